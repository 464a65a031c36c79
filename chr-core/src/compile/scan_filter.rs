//! Lets a partner loop test the first goal of the guard itself, if that is a simple comparison of integers.
//!
//! This cannot be observed. The loop skips a constraint only when every operand is a small integer and the goal
//! is false, in which case the guard would have failed at once with no error. The whole guard runs on the rest.

use super::assembler::Assembler;
use super::code::{Filter, Operation, Source};
use super::goal::{Goal, classify};
use super::inline::Inline;
use crate::term::word::Word;
use crate::{Rule, Term};

impl Assembler<'_> {
    /// The filter for a loop over constraints that are to match `pattern`.
    pub(super) fn scan_filter(&mut self, rule: &Rule, pattern: &Term) -> Option<Filter> {
        let first = *rule.guard.conjuncts().first()?;
        let Goal::Inline(Inline::Compare(comparison), [left, right]) =
            classify(self.program, rule.module, first).2
        else {
            return None;
        };
        let (left, right, comparison) = if right.args().is_empty() {
            (left, right, comparison)
        } else {
            (right, left, comparison.reversed())
        };
        let (left, operation) = match left.parts() {
            Some(("+", [a, b])) => (a, Some((Operation::Add, b))),
            Some(("-", [a, b])) => (a, Some((Operation::Subtract, b))),
            Some(("*", [a, b])) => (a, Some((Operation::Multiply, b))),
            Some(("mod", [a, b])) => (a, Some((Operation::Modulo, b))),
            _ => (left, None),
        };
        // Otherwise an outer loop has tested it.
        (!self.knows_all(first)).then_some(())?;
        let mut source = |term: &Term| match *term {
            Term::Int(value) => Word::small_int(value).map(|value| Source::Register(self.constant(value))),
            Term::Var(variable) => self.register_of(variable).map(Source::Register).or_else(|| {
                pattern
                    .args()
                    .iter()
                    .position(|arg| arg == term)
                    .map(|position| Source::Argument(position as u16))
            }),
            _ => None,
        };
        let operation = match operation {
            Some((operation, operand)) => Some((operation, source(operand)?)),
            None => None,
        };
        Some(Filter { left: source(left)?, operation, comparison, right: source(right)? })
    }
}
