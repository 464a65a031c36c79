//! Finds rules that are misread because an operator that rules are written with has been changed.

use std::sync::LazyLock;

use chr_core::{Atom, Operator, Operators, Term};

use super::precedence::{self, Stacks};
use super::syntax::Syntax;
use super::tokens::{Kind, Token};

const RULE_OPERATORS: [&str; 6] = ["@", "<=>", "==>", "\\", "#", "pragma"];

static STANDARD: LazyLock<Operators> = LazyLock::new(Operators::default);

/// An operator of rules that has another definition than rules need.
pub(crate) struct Clash {
    pub(crate) name: Atom,
    /// The operator's current definition, or `None` if it is no longer infix.
    pub(crate) now: Option<Operator>,
    needed: Operator,
}

impl Clash {
    /// The redefined operator whose standard definition would make the tokens a rule, and a term other than `read`.
    pub(super) fn in_clause(
        text: &str,
        tokens: &[Token],
        syntax: &Syntax,
        read: Option<&Term>,
    ) -> Option<Clash> {
        let is_written = |name: &&str| {
            tokens
                .iter()
                .any(|it| it.kind == Kind::Name && text[it.span()] == **name)
        };
        let mut clashes = RULE_OPERATORS
            .into_iter()
            .filter(is_written)
            .map(Atom::new)
            .filter_map(|name| {
                let clash = Clash {
                    name,
                    now: syntax.operators.infix(name),
                    needed: STANDARD.infix(name)?,
                };
                (clash.now != Some(clash.needed)).then_some(clash)
            });
        let mut restored = syntax.clone();
        clashes.find(|clash| {
            restored
                .operators
                .define(clash.needed.priority, clash.needed.specifier, clash.name);
            let meant = precedence::parse(text, tokens, &restored, &mut Stacks::default(), None);
            meant.is_ok_and(|meant| {
                is_rule(&meant) && !read.is_some_and(|read| has_same_shape(read, &meant))
            })
        })
    }

    /// Advice on the redefined operator. `exporter` is the module that the definition came from, where that is known.
    pub(crate) fn help(&self, exporter: Option<Atom>) -> String {
        let name = self.name.as_str();
        let now = match self.now {
            Some(now) => format!(
                "an operator of priority {} ({})",
                now.priority,
                now.specifier.name()
            ),
            None => "no infix operator".to_owned(),
        };
        let culprit = exporter.map_or("`op/3` or an import".to_owned(), |it| {
            format!("importing `{it}`")
        });
        format!(
            "operator clash: {culprit} has made `{name}` {now}, but rules need priority {} ({}); \
             to restore it, put `:- use_module(library(chr)).` after that",
            self.needed.priority,
            self.needed.specifier.name()
        )
    }
}

/// Whether a term is a rule. One that starts with `Variable @` is meant as a constraint.
fn is_rule(term: &Term) -> bool {
    let unnamed = match term.parts() {
        Some(("@", [name, rule])) if !matches!(name, Term::Var(_)) => rule,
        _ => term,
    };
    matches!(unnamed.parts(), Some(("<=>" | "==>" | "pragma", [_, _])))
}

/// Whether two terms are equal apart from their variables. Two readings of one text differ in their anonymous
/// variables.
fn has_same_shape(left: &Term, right: &Term) -> bool {
    left.subterms()
        .map(Term::functor)
        .eq(right.subterms().map(Term::functor))
}
