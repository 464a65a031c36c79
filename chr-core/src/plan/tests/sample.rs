//! Links a small program from text, since this crate has no reader. It knows infix operators and little else.

use std::iter::Peekable;

use crate::program::definitions::Definitions;
use crate::program::{Clause, Indicator, Parts, Rule, link};
use crate::term::{Atom, Operators, Term};

type Tokens<'t> = Peekable<std::vec::IntoIter<&'t str>>;

/// Links a program from text with one rule or clause on each line, and no full stops. Every head of a rule is a
/// constraint.
pub(super) fn program(text: &str) -> Definitions {
    let mut parts = Parts::new();
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        let whole = term(&mut tokens(line), 1200);
        match whole.parts().unwrap() {
            (":-", [head, body]) => parts.clauses.push(Clause::new(head.clone(), body.clone())),
            (arrow @ ("<=>" | "==>"), [heads, right]) => {
                parts.rules.push(rule(arrow, heads, right))
            }
            _ => parts
                .clauses
                .push(Clause::new(whole.clone(), Term::atom("true"))),
        }
    }
    let heads = parts
        .rules
        .iter()
        .flat_map(|rule| &rule.heads)
        .filter_map(|head| head.pattern.functor());
    parts.constraints = heads
        .map(|(name, arity)| Indicator::new(name, arity))
        .collect();
    link(parts, None).unwrap_or_else(|errors| panic!("{errors:?}"))
}

fn rule(arrow: &str, heads: &Term, right: &Term) -> Rule {
    let all = |heads: &Term| heads.conjuncts().into_iter().cloned().collect::<Vec<_>>();
    let (kept, removed) = match heads.parts() {
        Some(("\\", [kept, removed])) => (all(kept), all(removed)),
        _ if arrow == "==>" => (all(heads), Vec::new()),
        _ => (Vec::new(), all(heads)),
    };
    match right.parts() {
        Some(("|", [guard, body])) => {
            Rule::new(kept, removed, body.clone()).with_guard(guard.clone())
        }
        _ => Rule::new(kept, removed, right.clone()),
    }
}

/// Splits a line into tokens. Operators must stand between spaces.
fn tokens(line: &str) -> Tokens<'_> {
    let pieces = line
        .split_whitespace()
        .flat_map(|word| word.split_inclusive(['(', ')', ',']));
    let split = pieces.flat_map(|piece| match piece.strip_suffix([')', ',']) {
        Some(start) => [start, &piece[start.len()..]],
        None => [piece, ""],
    });
    split
        .filter(|token| !token.is_empty())
        .collect::<Vec<_>>()
        .into_iter()
        .peekable()
}

fn term(tokens: &mut Tokens<'_>, most: u16) -> Term {
    let mut left = match tokens.next().unwrap() {
        "(" => (term(tokens, 1200), tokens.next()).0,
        "_" => Term::fresh_var(),
        name if name.ends_with('(') => {
            let mut args = vec![term(tokens, 999)];
            while tokens.next() == Some(",") {
                args.push(term(tokens, 999));
            }
            Term::compound(name.trim_end_matches('('), args)
        }
        name if name.starts_with(char::is_uppercase) => Term::var(name),
        name => Term::integer(name, 10).unwrap_or_else(|| Term::atom(name)),
    };
    let infix = |name: &&str| {
        Operators::default()
            .infix(Atom::new(name))
            .filter(|it| it.priority <= most)
    };
    while let Some(operator) = tokens.peek().and_then(infix) {
        left = Term::compound(
            tokens.next().unwrap(),
            [left, term(tokens, operator.right_priority())],
        );
    }
    left
}
