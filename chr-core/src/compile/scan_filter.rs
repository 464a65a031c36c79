//! Lets a partner loop test the first goal of the guard itself, if that is `var`, `nonvar` or a simple comparison.
//!
//! This cannot be observed. The loop skips a constraint only when the goal is false, and for a comparison only
//! when every operand is a small integer. The guard would then have failed at once with no error. The whole
//! guard runs on the rest.

use super::assembler::Assembler;
use super::code::{Filter, IntegerTest, Operation, Source};
use super::goal::{Goal, classify};
use super::inline::{Comparison, Inline, TypeTest};
use crate::term::word::Word;
use crate::{Rule, Term};

impl Assembler<'_> {
    /// The filter for a loop over constraints that are to match `pattern`.
    pub(super) fn scan_filter(&mut self, rule: &Rule, pattern: &Term) -> Option<Filter> {
        let first = *rule.guard.conjuncts().first()?;
        // Otherwise an outer loop has tested it.
        (!self.knows_all(first)).then_some(())?;
        match classify(self.program, rule.module, first).2 {
            Goal::Inline(Inline::Compare(comparison), [left, right]) => self
                .integer_test(left, comparison, right, pattern)
                .map(Filter::Integers),
            Goal::Inline(Inline::Type(test @ (TypeTest::Var | TypeTest::Nonvar)), [term]) => {
                let position = pattern.args().iter().position(|arg| arg == term)? as u16;
                Some(Filter::Bound {
                    position,
                    expected: test == TypeTest::Nonvar,
                })
            }
            _ => None,
        }
    }

    fn integer_test(
        &mut self,
        left: &Term,
        comparison: Comparison,
        right: &Term,
        pattern: &Term,
    ) -> Option<IntegerTest> {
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
        let mut source = |term: &Term| match *term {
            Term::Int(value) => {
                Word::small_int(value).map(|value| Source::Register(self.constant(value)))
            }
            Term::Var(variable) => self
                .register_of(variable)
                .map(Source::Register)
                .or_else(|| {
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
        Some(IntegerTest {
            left: source(left)?,
            operation,
            comparison,
            right: source(right)?,
        })
    }
}
