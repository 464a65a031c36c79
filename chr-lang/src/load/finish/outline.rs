//! The view of a program that tools need and an engine does not: its text, clauses and declarations.

use std::ops::Range;
use std::sync::Arc;

use chr_core::{Clause, Indicator, Place, Program, ProgramBuilder, Term};

use super::assemble::{Loaded, add_type_checks};
use crate::forms::names::indicator;
use crate::load::state::collected::Collected;
use crate::load::state::sandbox::lock;
use crate::load::state::session::{Kept, Session};
use crate::load::state::setup::Setup;
use crate::load::state::types::Sort;
use crate::reader::Written;

/// A program as it was written, for tools that analyse or display it.
pub struct Outline(Kept);

/// A rule as it was written.
pub struct RuleText<'a> {
    /// The source text of the rule, without its full stop.
    pub text: &'a str,
    /// The byte range of each head in `text`. Empty if the rule is the result of term expansion.
    pub heads: Vec<Range<usize>>,
}

/// A clause or a rule with the names of its variables, and the text of its parts.
pub struct Wording<'a>(&'a Written);

impl<'a> Wording<'a> {
    /// The whole clause or rule.
    pub fn term(&self) -> &'a Term {
        &self.0.term
    }

    /// The line on which a subterm of [`term`](Self::term) starts, and its text, unless an expansion has made it.
    pub fn excerpt(&self, part: &Term) -> Option<(u32, &'a str)> {
        self.0.excerpt(part)
    }
}

/// What the declaration of a constraint says of one argument.
#[derive(Clone, Default)]
pub struct Argument {
    /// Whether the argument's mode is `+`.
    pub is_ground: bool,
    /// The argument's declared type.
    pub sort: Sort,
}

impl Outline {
    /// The outline of the files that were read, without those that goals have loaded since.
    pub fn of(loaded: &Loaded) -> Outline {
        let kept = lock(&loaded.kept.0).clone();
        Outline(kept.expect("a load keeps what it has collected"))
    }

    /// The text of each rule, in the order of the program's rules.
    pub fn rules(&self) -> impl Iterator<Item = RuleText<'_>> {
        self.0.collected.rules.iter().map(|rule| {
            let heads = rule
                .written
                .spans_of_heads(rule.value.heads.iter().map(|head| &head.pattern));
            RuleText {
                text: rule.written.text(),
                heads: heads.unwrap_or_default(),
            }
        })
    }

    /// The clauses of the program and of the libraries that its host offers. One clause may stand for a run of facts:
    /// see [`Clause::unpacked`].
    pub fn clauses(&self) -> impl Iterator<Item = &Clause> {
        self.0.collected.clauses.iter().map(|clause| &clause.value)
    }

    /// The clause or rule that starts at a place.
    pub fn wording(&self, place: &Place) -> Option<Wording<'_>> {
        let collected = &self.0.collected;
        let rules = collected
            .rules
            .iter()
            .map(|it| (&it.value.place, &it.written));
        let mut all = rules.chain(
            collected
                .clauses
                .iter()
                .map(|it| (&it.value.place, &it.written)),
        );
        all.find(|it| it.0.as_ref() == Some(place))
            .map(|it| Wording(it.1))
    }

    /// Whether a predicate is declared dynamic.
    pub fn is_dynamic(&self, predicate: Indicator) -> bool {
        self.0.collected.dynamic.contains(&predicate)
    }

    /// The declared mode and type of each argument of a constraint.
    pub fn arguments(&self, constraint: Indicator) -> Vec<Argument> {
        let collected = &self.0.collected;
        let mut arguments = vec![Argument::default(); constraint.arity];
        let signatures = collected.signatures.iter().map(|it| &it.value);
        for signature in signatures.filter(|it| it.constraint == constraint) {
            for (argument, is_ground) in arguments.iter_mut().zip(&signature.ground) {
                argument.is_ground |= is_ground;
            }
            for (argument, declared) in arguments.iter_mut().zip(&signature.types) {
                argument.sort = collected.modules[&constraint.module].types.sort(declared);
            }
        }
        arguments
    }

    /// The program without its rules and its start-up goals.
    pub fn without_rules(&self) -> ProgramBuilder {
        let mut session = Session::new(&self.0.setup);
        session.collected = self.0.collected.clone();
        let mut builder = session.builder_of_predicates();
        add_type_checks(&session.collected, &mut builder);
        builder
    }
}

impl Collected {
    /// The program of whatever could be read, without the rules that have an undeclared head.
    pub(crate) fn salvaged_program(&self, setup: &Arc<Setup>) -> Option<Program> {
        let mut session = Session::new(setup);
        session.collected = self.clone();
        session.collected.rules.retain(|rule| {
            rule.value.heads.iter().all(|head| {
                let called = head.pattern.functor();
                let found = called.and_then(|it| self.resolve(indicator(rule.value.module, it)));
                found.is_some_and(|it| self.is_constraint.contains(&it))
            })
        });
        session
            .assemble()
            .or_else(|| session.builder_of_predicates().build().ok())
    }
}
