//! Tests the start of a guard as soon as its variables are known, to skip the loops that would follow.
//!
//! This cannot be observed. Only a prefix of the guard is tested, only by tests that cannot raise an error,
//! and only to give up: every tuple that the skipped loops would find fails that same prefix. The whole guard
//! still runs on each tuple that is found.

use super::assembler::Assembler;
use super::code::{Label, Op};
use super::goal::{Goal, classify};
use super::inline::{Inline, TypeTest};
use super::terms::is_small;
use crate::{Rule, Term};

impl Assembler<'_> {
    /// `tested` goals were tested in an outer loop. Gives how many have been now.
    pub(super) fn early_guard(&mut self, rule: &Rule, tested: usize, otherwise: Label) -> usize {
        let tests = rule.guard.conjuncts().into_iter().map_while(|goal| {
            match classify(self.program, rule.module, goal).2 {
                _ if !is_small(goal) || !self.knows_all(goal) => None,
                Goal::Inline(inline @ Inline::Compare(_), args)
                    if args.iter().all(is_total_on_integers) =>
                {
                    Some((inline, args))
                }
                Goal::Inline(
                    inline @ (Inline::Type(_) | Inline::Identical(_) | Inline::Order(_)),
                    args,
                ) => Some((inline, args)),
                _ => None,
            }
        });
        let tests: Vec<(Inline, &[Term])> = tests.collect();
        if tests.len() > tested {
            let (scope, undecided) = (self.scope(), self.label());
            for &(inline, args) in &tests {
                if let Inline::Compare(_) = inline {
                    for variable in args.iter().flat_map(Term::variables) {
                        let src = self.variable(variable);
                        self.emit(Op::Type {
                            src,
                            test: TypeTest::Integer,
                            otherwise: undecided,
                        });
                    }
                }
                self.plain_test(inline, args, otherwise);
            }
            self.place(undecided);
            self.leave(scope);
        }
        tests.len()
    }
}

fn is_total_on_integers(expression: &Term) -> bool {
    expression.subterms().all(|term| {
        matches!(term, Term::Var(_) | Term::Int(_))
            || matches!(
                term.parts(),
                Some(("+" | "-" | "*" | "min" | "max", [_, _]) | ("-" | "abs", [_]))
            )
    })
}
