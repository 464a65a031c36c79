//! Code for the goals of a body.

use super::assembler::Assembler;
use crate::code::op::{Op, Then, Unified};
use crate::code::site::{Label, Purpose, Reg};
use crate::plan::form::{Call, Choice, Condition, Goal, Position, Test};
use crate::program::built_in::{self, TypeTest};
use crate::program::definitions::{Definition, ProcedureId};
use crate::term::word::Word;
use crate::term::{Term, Var};

#[derive(Clone, Copy)]
pub(super) struct Context {
    /// The register with the mark that a cut goes back to, if the goal can contain a cut.
    pub(super) cut: Option<Reg>,
    pub(super) then: Then,
}

impl Context {
    /// The context of the goal at `position` in a conjunction of `count` goals.
    pub(super) fn at(self, position: usize, count: usize) -> Context {
        if position + 1 == count {
            self
        } else {
            Context {
                then: Then::Continue,
                ..self
            }
        }
    }
}

impl Assembler<'_> {
    pub(super) fn mark(&mut self) -> Reg {
        self.emit_value(|dst| Op::Mark { dst })
    }

    pub(super) fn cut(&mut self, mark: Reg) {
        self.emit_resumable(Purpose::Continuation, |site| Op::Cut { mark, site });
    }

    pub(super) fn goal(&mut self, goal: &Goal, context: Context) {
        match goal {
            Goal::All(goals) => {
                return goals.iter().enumerate().for_each(|(position, goal)| {
                    self.goal(goal, context.at(position, goals.len()))
                });
            }
            Goal::Choice(choice) => return self.choice(choice, context),
            Goal::Call(call) => return self.call_goal(call, context.then),
            Goal::Interpret {
                goal,
                module,
                position,
            } => {
                let (goal, module) = (self.build(goal), self.constant(Word::atom(*module)));
                let mark = context.cut.unwrap_or_else(|| self.mark());
                return self.call(
                    built_in::INTERPRET,
                    &[goal, module, mark],
                    *position,
                    context.then,
                );
            }
            Goal::Test(Test::True) => {}
            Goal::Test(Test::Fail) => self.emit(Op::Fail),
            Goal::Test(test) => {
                let failure = self.failure();
                self.test(test, failure);
            }
            Goal::Unify(a, b) => self.unify(a, b),
            Goal::NotUnify(a, b) => self.not_unify(a, b),
            Goal::Is(result, expression) => {
                let value = self.evaluate(expression);
                self.unify_all([(value, result)]);
            }
            Goal::Cut => context.cut.into_iter().for_each(|mark| self.cut(mark)),
            Goal::Once(goal) => {
                let mark = self.mark();
                self.sealed(std::slice::from_ref(goal));
                self.cut(mark);
            }
            Goal::Not(goal) => self.unless(|code| code.sealed(std::slice::from_ref(goal))),
            Goal::Findall {
                template,
                generator,
                result,
                tail,
            } => self.findall(template, generator, result, tail),
        }
        self.end_with(context.then);
    }

    fn end_with(&mut self, then: Then) {
        self.emit_all((then == Then::Return).then_some(Op::Return));
    }

    /// Emits a conjunction that is opaque to cut: a cut inside it removes only the conjunction's own choice points.
    pub(super) fn sealed(&mut self, goals: &[Goal]) {
        let cut = goals.iter().any(Goal::cuts).then(|| self.mark());
        goals.iter().for_each(|goal| {
            self.goal(
                goal,
                Context {
                    cut,
                    then: Then::Continue,
                },
            )
        });
    }

    fn findall(&mut self, template: &Term, generator: &Goal, result: &Term, tail: &Term) {
        let (bag, done) = (self.emit_value(|dst| Op::OpenBag { dst }), self.label());
        self.apart(|code| {
            code.emit_try(done);
            code.sealed(std::slice::from_ref(generator));
            let src = code.build(template);
            code.emit_all([Op::AddToBag { bag, src }, Op::Fail]);
        });
        self.place(done);
        let tail = self.build(tail);
        let list = self.emit_value(|dst| Op::CloseBag { dst, bag, tail });
        self.unify_all([(list, result)]);
    }

    /// Emits negation as failure: execution continues only if the code that `attempt` emits fails.
    fn unless(&mut self, attempt: impl FnOnce(&mut Self)) {
        self.apart(|code| {
            let (holds, mark) = (code.label(), code.mark());
            code.emit_try(holds);
            attempt(code);
            code.cut(mark);
            code.emit(Op::Fail);
            code.place(holds);
        });
    }

    fn not_unify(&mut self, a: &Term, b: &Term) {
        let (a, b, general, done) = (self.build(a), self.build(b), self.label(), self.label());
        self.emit_all([a, b].map(|src| Op::Type {
            src,
            test: TypeTest::Immediate,
            otherwise: general,
        }));
        let otherwise = self.failure();
        self.emit_all([
            Op::Identical {
                a,
                b,
                expected: false,
                otherwise,
            },
            Op::Jump { to: done },
        ]);
        self.place(general);
        self.unless(|code| {
            code.emit_resumable(Purpose::Continuation, |site| Op::Unify {
                a,
                b,
                then: Unified::Wake(site),
            })
        });
        self.place(done);
    }

    fn choice(&mut self, choice: &Choice, context: Context) {
        let mut results: Vec<(Var, Reg)> = Vec::new();
        for &variable in &choice.shared {
            if context.then == Then::Continue && self.register_of(variable).is_none() {
                results.push((variable, self.new_registers(1)));
            }
        }
        let done = self.label();
        for (position, branch) in choice.branches.iter().enumerate() {
            let next = (position + 1 < choice.branches.len()).then(|| self.label());
            self.apart(|code| {
                code.condition(&branch.condition, next);
                code.goal(&branch.goal, context);
                for &(variable, dst) in &results {
                    let src = code.variable(variable);
                    code.emit(Op::Move { dst, src });
                }
            });
            if let Some(next) = next {
                self.emit_all((context.then == Then::Continue).then_some(Op::Jump { to: done }));
                self.place(next);
            }
        }
        self.place(done);
        for (variable, register) in results {
            self.assign(variable, register);
        }
    }

    /// Emits the condition of a branch. `next` is the label of the following branch, if there is one.
    fn condition(&mut self, condition: &Condition, next: Option<Label>) {
        let goal = match condition {
            Condition::None => return next.into_iter().for_each(|next| self.emit_try(next)),
            Condition::Test(test) => {
                let otherwise = next.unwrap_or_else(|| self.failure());
                return self.test(test, otherwise);
            }
            Condition::FirstSolution(goal)
            | Condition::Attempt(goal)
            | Condition::Mostly { goal, .. }
            | Condition::EverySolution(goal) => std::slice::from_ref(goal),
        };
        let otherwise = next.unwrap_or_else(|| self.failure());
        let (mark, holds) = (self.new_registers(1), self.label());
        if let Condition::Attempt(_) = condition {
            let retreat = self.label();
            self.emit(Op::Attempt);
            self.tentatively(retreat, |code| code.sealed(goal));
            self.emit(Op::Commit { to: holds });
            self.place(retreat);
            self.emit(Op::Retreat { failed: otherwise });
        }
        if let Condition::Mostly { applies, test, .. } = condition {
            let general = self.label();
            self.apart(|code| {
                code.test(applies, general);
                code.test(test, otherwise);
            });
            self.emit(Op::Jump { to: holds });
            self.place(general);
        }
        self.emit(Op::Mark { dst: mark });
        self.emit_try(otherwise);
        self.sealed(goal);
        match condition {
            Condition::EverySolution(_) => self.emit(Op::SoftCut { mark }),
            _ => self.cut(mark),
        }
        self.place(holds);
    }

    fn call_goal(&mut self, call: &Call, then: Then) {
        let (callee, mut args) = (call.callee, self.build_all(&call.args));
        for &position in &call.qualified {
            let (src, module) = (args[position], Word::atom(call.module));
            args[position] = self.emit_value(|dst| Op::Qualify { dst, src, module });
        }
        let procedure = self.program.procedure(callee);
        if let Definition::Native(_) = procedure.definition {
            let done = self.label();
            if procedure.is_native("setarg")
                && let Some(Ok(position @ 1..)) = call.args[0].as_int().map(u16::try_from)
            {
                self.emit(Op::SetArg {
                    position,
                    term: args[1],
                    value: args[2],
                    done,
                });
            }
            self.emit_resumable(Purpose::Continuation, |site| Op::Native {
                callee,
                args,
                site,
                then,
            });
            self.place(done);
            return self.end_with(then);
        }
        self.call(callee, &args, call.position, then);
    }

    pub(super) fn call(
        &mut self,
        callee: ProcedureId,
        args: &[Reg],
        position: Position,
        then: Then,
    ) {
        let moves = (0..).zip(args.iter().copied()).collect();
        match position {
            Position::Last => return self.emit(Op::TailCall { callee, moves }),
            Position::Inner => self.emit_resumable(Purpose::Continuation, |site| Op::Call {
                callee,
                moves,
                site,
            }),
            Position::LastOfRule => self.emit_resumable(Purpose::RuleMark, |site| Op::MarkedCall {
                callee,
                moves,
                site,
            }),
            Position::LastOfClause => {
                self.emit_resumable(Purpose::ClauseMark, |site| Op::MarkedCall {
                    callee,
                    moves,
                    site,
                })
            }
        }
        self.end_with(then);
    }
}
