//! Code for the goals of a body.

use super::assembler::Assembler;
use super::code::{Label, NIL_REG, Op, Origin, Purpose, Reg};
use super::conditions::Condition;
use super::goal::{Branch, Goal, MAX_NESTING, classify, may_cut};
use super::inline::{Inline, TypeTest};
use super::system;
use super::terms::is_small;
use crate::program::definitions::{Definition, ProcedureId};
use crate::term::atom;
use crate::term::word::Word;
use crate::{Atom, Term};

const TRUE: Term = Term::Atom(atom::TRUE);

#[derive(Clone, Copy)]
pub(super) struct Context {
    module: Atom,
    /// Holds the mark that a cut goes back to, if there can be one.
    cut: Option<Reg>,
    /// Nothing follows, so the code ends by returning or with a jump to another procedure.
    last: bool,
    nesting: usize,
}

impl Context {
    pub(super) fn new(module: Atom, cut: Option<Reg>, last: bool) -> Context {
        Context {
            module,
            cut,
            last,
            nesting: 0,
        }
    }

    pub(super) fn in_last_position(self, last: bool) -> Context {
        Context { last, ..self }
    }
}

impl Assembler<'_> {
    pub(super) fn mark(&mut self) -> Reg {
        self.emit_value(|dst| Op::Mark { dst })
    }

    pub(super) fn wake(&mut self) {
        if let Some(Op::Unify { before_wake, .. } | Op::UnifyCompound { before_wake, .. }) =
            self.ops.last_mut()
        {
            *before_wake = true;
        }
        self.emit_resumable(Purpose::Continuation, |site| Op::Wake { site });
    }

    pub(super) fn goal(&mut self, goal: &Term, context: Context) {
        let (module, goal, kind) = classify(self.program, context.module, goal);
        let context = Context {
            module,
            nesting: context.nesting + 1,
            ..context
        };
        match kind {
            _ if context.nesting > MAX_NESTING => {
                let args = [self.build(goal), self.constant(Word::atom(module))];
                let mark = context.cut.unwrap_or_else(|| self.mark());
                self.call(system::INTERPRET, &[args[0], args[1], mark], context.last);
            }
            Goal::And(goals) => self.sequence(&goals, context),
            Goal::Or(branches) => self.branches(goal, &branches, None, context),
            Goal::Cut => {
                self.ops.extend(context.cut.map(|mark| Op::Cut { mark }));
                self.succeed(context);
            }
            Goal::Inline(inline, args) => self.inline(goal, inline, args, context),
            Goal::Call(callee, args) => self.call_goal(callee, args, context),
            Goal::Late => self.call_goal(system::CALL, std::slice::from_ref(goal), context),
        }
    }

    fn sequence(&mut self, goals: &[&Term], context: Context) {
        for (position, &goal) in goals.iter().enumerate() {
            // A last call is repeated in each of the branches before it. A variable that they share with it then
            // need not be made beforehand, only to be bound.
            if context.last
                && let [last] = goals[position + 1..]
                && is_small(last)
                && let (module, _, Goal::Call(..)) = classify(self.program, context.module, last)
                && let (same, whole, Goal::Or(branches)) =
                    classify(self.program, context.module, goal)
                && [module, same] == [context.module; 2]
            {
                return self.branches(whole, &branches, Some(last), context);
            }
            self.goal(
                goal,
                context.in_last_position(context.last && position + 1 == goals.len()),
            );
        }
    }

    /// A goal whose cuts reach no further than itself.
    pub(super) fn opaque_goal(&mut self, goal: &Term, context: Context) {
        let cut = may_cut(goal).then(|| self.mark());
        self.goal(
            goal,
            Context {
                cut,
                last: false,
                ..context
            },
        );
    }

    fn succeed(&mut self, context: Context) {
        if context.last {
            self.emit(Op::Return);
        }
    }

    fn inline(&mut self, goal: &Term, inline: Inline, args: &[Term], context: Context) {
        match (inline, args) {
            (Inline::Unify, [a, b]) => {
                if self.unify(a, b) {
                    self.wake();
                }
            }
            (Inline::Is, [result, expression]) => {
                let value = self.evaluate(expression);
                self.deliver(value, result);
            }
            (Inline::NotUnify, [a, b]) => self.not_unify(a, b),
            (Inline::Not, [negated]) => self.negation(negated, context),
            (Inline::Once, [condition]) => {
                let mark = self.mark();
                self.opaque_goal(condition, context);
                self.emit(Op::Cut { mark });
            }
            (Inline::Ignore, [condition]) => {
                let branches = [
                    Branch::If {
                        condition,
                        then: &TRUE,
                        soft: false,
                    },
                    Branch::Plain(&TRUE),
                ];
                return self.branches(goal, &branches, None, context);
            }
            (Inline::Forall, [generator, test]) => self.unless(|code| {
                code.opaque_goal(generator, context);
                code.negation(test, context);
            }),
            (Inline::Findall, [template, generator, result, tail @ ..]) => {
                let (bag, done) = (self.emit_value(|dst| Op::OpenBag { dst }), self.label());
                let scope = self.scope();
                self.emit_try(done);
                self.opaque_goal(generator, context);
                let src = self.build(template);
                self.ops.extend([Op::AddToBag { bag, src }, Op::Fail]);
                self.leave(scope);
                self.place(done);
                let tail = tail.first().map_or(NIL_REG, |tail| self.build(tail));
                let list = self.emit_value(|dst| Op::CloseBag { dst, bag, tail });
                self.deliver(list, result);
            }
            _ => {
                self.plain_test(inline, args, Label::FAIL);
            }
        }
        self.succeed(context);
    }

    fn deliver(&mut self, value: Reg, result: &Term) {
        if self.unify_register(value, result) {
            self.wake();
        }
    }

    fn negation(&mut self, goal: &Term, context: Context) {
        let (scope, holds) = (self.scope(), self.label());
        if self.try_test(goal, Condition::new(context.module, false), holds) {
            self.emit(Op::Fail);
            self.leave(scope);
        } else {
            self.unless(|code| code.opaque_goal(goal, context));
        }
        self.place(holds);
    }

    /// Goes on only if the code that `attempt` emits fails.
    fn unless(&mut self, attempt: impl FnOnce(&mut Self)) {
        let (scope, holds) = (self.scope(), self.label());
        let mark = self.mark();
        self.emit_try(holds);
        attempt(self);
        self.ops.extend([Op::Cut { mark }, Op::Fail]);
        self.place(holds);
        self.leave(scope);
    }

    fn not_unify(&mut self, a: &Term, b: &Term) {
        let (a, b, general, done) = (self.build(a), self.build(b), self.label(), self.label());
        self.ops.extend([a, b].map(|src| Op::Type {
            src,
            test: TypeTest::Immediate,
            otherwise: general,
        }));
        self.ops.extend([
            Op::Identical {
                a,
                b,
                expected: false,
                otherwise: Label::FAIL,
            },
            Op::Jump { to: done },
        ]);
        self.place(general);
        self.unless(|code| {
            code.emit(Op::Unify {
                a,
                b,
                before_wake: false,
            });
            code.wake();
        });
        self.place(done);
    }

    /// `after` is a goal that ends each branch.
    fn branches(
        &mut self,
        whole: &Term,
        branches: &[Branch<'_>],
        after: Option<&Term>,
        context: Context,
    ) {
        let inside = context.in_last_position(context.last && after.is_none());
        if !context.last {
            for variable in self.escaping_variables(whole) {
                self.variable(variable);
            }
        }
        let done = self.label();
        for (position, branch) in branches.iter().enumerate() {
            let scope = self.scope();
            let next = if position + 1 == branches.len() {
                Label::FAIL
            } else {
                self.label()
            };
            match *branch {
                Branch::Plain(goal) => {
                    if next != Label::FAIL {
                        self.emit_try(next);
                    }
                    self.goal(goal, inside);
                }
                Branch::If {
                    condition,
                    then,
                    soft,
                } => {
                    if soft
                        || !self.try_test(condition, Condition::new(context.module, false), next)
                    {
                        let mark = self.mark();
                        self.emit_try(next);
                        self.opaque_goal(condition, context);
                        self.emit(if soft {
                            Op::SoftCut { mark }
                        } else {
                            Op::Cut { mark }
                        });
                    }
                    self.goal(then, inside);
                }
            }
            if let Some(after) = after {
                self.goal(after, context);
            }
            self.leave(scope);
            if next != Label::FAIL {
                self.ops
                    .extend((!context.last).then_some(Op::Jump { to: done }));
                self.place(next);
            }
        }
        self.place(done);
    }

    fn call_goal(&mut self, callee: ProcedureId, args: &[Term], context: Context) {
        let procedure = self.program.procedure(callee);
        let mut registers = self.build_all(args);
        for &position in procedure.goal_args() {
            // A variable in library code is a caller's goal, which has its module already unless that is `user`.
            let is_callers =
                context.module == atom::SYSTEM && matches!(args.get(position), Some(Term::Var(_)));
            let is_default =
                procedure.is_built_in() && (context.module == atom::USER || is_callers);
            if let Some(register) = registers.get_mut(position).filter(|_| !is_default) {
                let (src, module) = (*register, Word::atom(context.module));
                *register = self.emit_value(|dst| Op::Qualify { dst, src, module });
            }
        }
        if let Definition::Native(_) = procedure.definition {
            self.emit_resumable(Purpose::Continuation, |site| Op::Native {
                callee,
                args: registers,
                site,
            });
            return self.succeed(context);
        }
        self.call(callee, &registers, context.last);
    }

    pub(super) fn call(&mut self, callee: ProcedureId, args: &[Reg], last: bool) {
        let moves = (0..).zip(args.iter().copied()).collect();
        if !last {
            return self.emit_resumable(Purpose::Continuation, |site| Op::Call {
                callee,
                moves,
                site,
            });
        }
        let procedure = self.program.procedure(callee);
        let is_checked = |symbol| self.program.symbol(symbol).precondition.is_some();
        let purpose = match (self.origin(), &procedure.definition) {
            (Origin::Rule { .. }, &Definition::Constraint(symbol)) if !is_checked(symbol) => None,
            (Origin::Rule { .. }, _) => Some(Purpose::RuleMark),
            (Origin::Clause(_), _) if procedure.is_built_in() || procedure.is_in_library() => {
                Some(Purpose::ClauseMark)
            }
            _ => None,
        };
        match purpose {
            Some(purpose) => {
                self.emit_resumable(purpose, |site| Op::MarkedCall {
                    callee,
                    moves,
                    site,
                });
                self.emit(Op::Return);
            }
            None => self.emit(Op::TailCall { callee, moves }),
        }
    }
}
