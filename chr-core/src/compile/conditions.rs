//! Code for guards and conditions that need no choice point, because they bind nothing.

use super::assembler::Assembler;
use super::code::{Label, Op};
use super::goal::{Branch, Goal, classify};
use super::inline::Inline;
use crate::program::definitions::Definition;
use crate::{Atom, Term};

const MAX_NESTING: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Condition {
    module: Atom,
    /// Every variable that exists cannot be bound, which turns unification into matching.
    protected: bool,
    /// No later test can fail and come back for another solution.
    last: bool,
    nesting: usize,
}

impl Condition {
    pub(super) fn new(module: Atom, protected: bool) -> Condition {
        Condition {
            module,
            protected,
            last: true,
            nesting: 0,
        }
    }

    pub(super) fn followed(self, is_followed: bool) -> Condition {
        Condition {
            last: self.last && !is_followed,
            ..self
        }
    }
}

impl Assembler<'_> {
    /// Compiles a goal as a test that jumps to `otherwise`. If it is no such test, emits nothing and says so.
    pub(super) fn try_test(&mut self, goal: &Term, context: Condition, otherwise: Label) -> bool {
        let snapshot = self.snapshot();
        let is_test = self.test(goal, context, otherwise).is_some();
        if !is_test {
            self.revert(snapshot);
        }
        is_test
    }

    fn test(&mut self, goal: &Term, context: Condition, otherwise: Label) -> Option<()> {
        let (module, goal, kind) = classify(self.program, context.module, goal);
        let context = Condition {
            module,
            nesting: context.nesting + 1,
            ..context
        };
        match kind {
            _ if context.nesting > MAX_NESTING => None,
            Goal::And(goals) => (1..).zip(&goals).try_for_each(|(count, goal)| {
                self.test(goal, context.followed(count < goals.len()), otherwise)
            }),
            Goal::Or(branches) if self.escaping_variables(goal).is_empty() => {
                self.test_branches(&branches, context, otherwise)
            }
            Goal::Inline(Inline::Not, [negated]) => self.negated(otherwise, |code, holds| {
                code.test(
                    negated,
                    Condition {
                        last: true,
                        ..context
                    },
                    holds,
                )
            }),
            Goal::Inline(inline, args) => {
                self.test_inline(inline, args, context.protected, otherwise)
            }
            Goal::Call(callee, args) if self.knows_all(goal) => {
                match &self.program.procedure(callee).definition {
                    Definition::Native(native) if native.is_test => {
                        self.has_impure_test = true;
                        let args = self.build_all(args);
                        self.emit(Op::NativeTest {
                            callee,
                            args,
                            otherwise,
                        });
                        Some(())
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Commits to the first branch that holds. A later one might raise an error, so none may be owed a retry.
    fn test_branches(
        &mut self,
        branches: &[Branch<'_>],
        context: Condition,
        otherwise: Label,
    ) -> Option<()> {
        let may_retry = branches
            .iter()
            .rev()
            .skip(1)
            .any(|branch| matches!(branch, Branch::Plain(_)));
        (context.last || !may_retry).then_some(())?;
        let holds = self.label();
        for branch in branches {
            let (scope, next) = (self.scope(), self.label());
            match *branch {
                Branch::Plain(goal) => self.test(goal, context, next)?,
                Branch::If { soft: true, .. } => return None,
                Branch::If {
                    condition, then, ..
                } => {
                    self.test(
                        condition,
                        Condition {
                            last: true,
                            ..context
                        },
                        next,
                    )?;
                    self.test(then, context, otherwise)?;
                }
            }
            self.emit(Op::Jump { to: holds });
            self.place(next);
            self.leave(scope);
        }
        self.emit(Op::Jump { to: otherwise });
        self.place(holds);
        Some(())
    }

    fn negated(
        &mut self,
        otherwise: Label,
        test: impl FnOnce(&mut Self, Label) -> Option<()>,
    ) -> Option<()> {
        let (scope, holds) = (self.scope(), self.label());
        test(self, holds)?;
        self.emit(Op::Jump { to: otherwise });
        self.place(holds);
        self.leave(scope);
        Some(())
    }

    fn test_inline(
        &mut self,
        inline: Inline,
        args: &[Term],
        protected: bool,
        otherwise: Label,
    ) -> Option<()> {
        match (inline, args) {
            (Inline::Unify, [a, b]) => self.test_unify(a, b, protected, otherwise),
            (Inline::NotUnify, [a, b]) => self.negated(otherwise, |code, holds| {
                code.test_unify(a, b, protected, holds)
            }),
            (Inline::Is, [result, expression]) if self.knows_all(expression) => {
                (protected || self.as_new_variable(result).is_some()).then_some(())?;
                let value = self.evaluate(expression);
                self.match_pattern(value, result, otherwise);
                Some(())
            }
            _ if args.iter().all(|arg| self.knows_all(arg)) => {
                self.plain_test(inline, args, otherwise)
            }
            _ => None,
        }
    }

    fn test_unify(&mut self, a: &Term, b: &Term, protected: bool, otherwise: Label) -> Option<()> {
        let (value, pattern) = [(a, b), (b, a)].into_iter().find(|(value, pattern)| {
            self.knows_all(value) && (protected || self.as_new_variable(pattern).is_some())
        })?;
        let src = self.build(value);
        self.match_pattern(src, pattern, otherwise);
        Some(())
    }

    /// Compiles a built-in that never binds anything. Emits nothing for any other.
    pub(super) fn plain_test(
        &mut self,
        inline: Inline,
        args: &[Term],
        otherwise: Label,
    ) -> Option<()> {
        let op = match (inline, args) {
            (Inline::True, _) => return Some(()),
            (Inline::Fail, _) => Op::Jump { to: otherwise },
            (Inline::Type(test), [term]) => Op::Type {
                src: self.build(term),
                test,
                otherwise,
            },
            (Inline::Identical(expected), [a, b]) => Op::Identical {
                a: self.build(a),
                b: self.build(b),
                expected,
                otherwise,
            },
            (Inline::Order(comparison), [a, b]) => Op::Order {
                a: self.build(a),
                b: self.build(b),
                comparison,
                otherwise,
            },
            (Inline::Compare(comparison), [a, b]) => Op::Compare {
                a: self.operand(a),
                b: self.operand(b),
                comparison,
                otherwise,
            },
            _ => return None,
        };
        self.emit(op);
        Some(())
    }
}
