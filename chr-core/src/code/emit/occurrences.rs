//! Code for a constraint: its occurrences in order, each a nest of partner loops around a guard and a body.

use std::sync::Arc;

use super::assembler::Assembler;
use super::goals::Context;
use crate::code::op::{Active, Counter, Elders, LoopState, Op, Scan, Source, Then, Tuple, Upon};
use crate::code::procedure::{Matched, Origin};
use crate::code::site::{Label, Purpose, Reg};
use crate::plan::Counting;
use crate::plan::form::{
    After, Constraint, EarlyTest, Goal, Occurrence, Operand, Partner, Position, Slot, Stage,
};
use crate::program::built_in::TypeTest;
use crate::term::Term;
use crate::term::word::Word;

/// A head of a rule for which the code so far has found a constraint.
struct Filled<'o> {
    slot: &'o Slot,
    constraint: Reg,
    /// The registers with the constraint's arguments, or `None` if they are to be read from the store.
    args: Option<Box<[Reg]>>,
    /// The positions of the arguments that were loaded, each with its register.
    loads: Box<[(u16, Reg)]>,
    /// The label that looks for another constraint to fill the head.
    next: Label,
}

/// How the arguments of a rule's kept heads survive its guard or body.
#[derive(Clone, Copy, PartialEq)]
enum Arguments {
    AreKept,
    /// The arguments are read from the store again, which keeps the frames of a deep recursion small.
    AreReloaded,
}

/// An occurrence whose code is being emitted.
struct Nest<'o> {
    occurrence: &'o Occurrence,
    active: Active,
    counting: Counting,
    /// The label to jump to once the active constraint has been removed.
    done: Label,
    /// The filled heads: the active constraint first, then the partners from the outermost loop inwards.
    filled: Vec<Filled<'o>>,
}

impl Nest<'_> {
    fn innermost(&self) -> Label {
        self.filled.last().map_or(self.done, |filled| filled.next)
    }

    fn in_head_order(&self) -> impl Iterator<Item = &Filled<'_>> {
        let mut filled: Vec<&Filled> = self.filled.iter().collect();
        filled.sort_by_key(|filled| filled.slot.head);
        filled.into_iter()
    }

    fn tuple(&self) -> Box<Tuple> {
        let goes_by_age = self
            .occurrence
            .history
            .is_some_and(|history| history.goes_by_age);
        Box::new(Tuple {
            rule: self.occurrence.rule as u32,
            heads: self.in_head_order().map(|it| it.constraint).collect(),
            removed: self
                .in_head_order()
                .filter(|it| it.slot.is_removed)
                .map(|it| it.constraint)
                .collect(),
            active: self.active.key(),
            goes_by_age,
            is_retried_by_age: self
                .occurrence
                .history
                .is_some_and(|it| it.is_retried_by_age),
            firing: Default::default(),
        })
    }

    fn elders(&self) -> Option<Box<Elders>> {
        self.occurrence.history?.skips_younger.then(|| {
            Box::new(Elders {
                active: self.active.key(),
                symbols: self.occurrence.slots().map(|slot| slot.symbol).collect(),
            })
        })
    }

    /// Returns where an error message finds each matched constraint. `is_stored` says which can be read from the store,
    /// which takes fewer registers.
    fn matched(&self, is_stored: impl Fn(&Slot) -> bool) -> Arc<[Matched]> {
        let source = |filled: &Filled| match &filled.args {
            Some(args) if !is_stored(filled.slot) => {
                Matched::Arguments(filled.slot.symbol, args.clone())
            }
            _ => Matched::Stored(filled.constraint),
        };
        self.in_head_order().map(source).collect()
    }

    fn origin(&self, goal: Option<usize>, matched: Arc<[Matched]>) -> Origin {
        Origin::Rule {
            rule: self.occurrence.rule as u32,
            goal: goal.map(|it| it as u32),
            matched,
        }
    }

    fn count(&self, counter: Counter) -> Option<Op> {
        (self.counting == Counting::On).then_some(Op::Count {
            rule: self.occurrence.rule as u32,
            counter,
        })
    }

    fn store_before(&self, stage: Stage) -> Option<Op> {
        let store = Op::Store {
            symbol: self.occurrence.active.symbol,
            active: self.active,
        };
        self.occurrence
            .stored_before
            .contains(&stage)
            .then_some(store)
    }
}

impl Assembler<'_> {
    pub(super) fn constraint(&mut self, constraint: &Constraint, counting: Counting) {
        let (symbol, done) = (constraint.symbol, self.label());
        let arity = self.program.symbol(symbol).indicator.arity;
        let active = Active::of_arity(arity);
        let args: Box<[Reg]> = active.arguments().collect();
        // A retrial has the key as one more argument, since its constraint is stored already.
        if usize::from(self.arity()) == arity {
            self.new_registers(1);
            if let Some(check) = self.program.symbol(symbol).precondition {
                self.call(check, &args, Position::Inner, Then::Continue);
            }
            self.emit(Op::Activate { symbol, active });
            self.note_activated();
        }
        for occurrence in &constraint.occurrences {
            let next = self.label();
            let filled = vec![Filled {
                slot: &occurrence.active,
                constraint: active.key(),
                args: Some(args.clone()),
                loads: active.arguments().map(|it| (it, it)).collect(),
                next,
            }];
            self.apart(|code| {
                code.occurrence(Nest {
                    occurrence,
                    active,
                    counting,
                    done,
                    filled,
                })
            });
            self.place(next);
        }
        self.set_origin(Origin::BuiltIn);
        self.emit(Op::Store { symbol, active });
        self.place(done);
        self.emit(Op::Return);
        self.end_stretch();
    }

    fn occurrence(&mut self, mut nest: Nest<'_>) {
        let (occurrence, otherwise) = (nest.occurrence, nest.innermost());
        self.set_origin(nest.origin(None, Arc::default()));
        self.singletons.clone_from(&occurrence.singletons);
        for (src, pattern) in nest
            .active
            .arguments()
            .zip(occurrence.active.pattern.args())
        {
            self.match_pattern(src, pattern, otherwise);
        }
        self.emit_all(nest.store_before(Stage::Partners));
        self.emit_all(
            occurrence
                .needed
                .iter()
                .map(|&symbol| Op::Inhabited { symbol, otherwise }),
        );
        for partner in &occurrence.partners {
            self.early_tests(&partner.early_tests, nest.innermost());
            self.partner_loop(partner, &mut nest);
        }
        self.set_origin(nest.origin(
            None,
            nest.matched(|slot| slot.head != occurrence.active.head),
        ));
        let held = self.guard(&nest);
        self.note_removals(&nest);
        self.emit(Op::Fire(nest.tuple()));
        self.emit_all(nest.store_before(Stage::Body));
        if let Some(held) = held {
            self.emit_resumable(Purpose::Continuation, |site| Op::Relock { held, site });
        }
        self.body(&nest);
    }

    /// Emits the calls that tell the views of the constraints that they read and that a firing removes.
    fn note_removals(&mut self, nest: &Nest<'_>) {
        let program = self.program;
        let Some(views) = &program.views else { return };
        let is_noted =
            |it: &&Filled| it.slot.is_removed && program.symbol(it.slot.symbol).is_read_by_view;
        for filled in nest.filled.iter().filter(is_noted) {
            self.emit(Op::NativeTest {
                callee: views.note_removal,
                args: Box::new([filled.constraint]),
                otherwise: nest.innermost(),
            });
        }
    }

    fn early_tests(&mut self, tests: &[EarlyTest], otherwise: Label) {
        let undecided = self.label();
        self.apart(|code| {
            for early in tests {
                for &variable in &early.integers {
                    let src = code.variable(variable);
                    code.emit(Op::Type {
                        src,
                        test: TypeTest::Integer,
                        otherwise: undecided,
                    });
                }
                code.test(&early.test, otherwise);
            }
        });
        self.place(undecided);
    }

    fn partner_loop<'o>(&mut self, partner: &'o Partner, nest: &mut Nest<'o>) {
        let (slot, parts) = (
            &partner.slot,
            partner.lookup.as_ref().map_or(&[][..], |it| &it.key),
        );
        let key = self.build_all(parts);
        let (mut checks, mut loads, mut nested, mut args) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (position, pattern) in (0..).zip(slot.pattern.args()) {
            match pattern {
                // The message of an error shows all of a removed constraint, which is then no longer in the store.
                Term::Var(variable) if self.singletons.contains(variable) && !slot.is_removed => {}
                _ if Word::of_immediate(pattern).is_some()
                    || matches!(pattern, Term::Var(it) if self.register_of(*it).is_some()) =>
                {
                    let in_key = parts
                        .iter()
                        .position(|part| part == pattern)
                        .map(|part| key[part]);
                    let register = in_key.unwrap_or_else(|| self.build(pattern));
                    checks.push((position, register));
                    args.push(register);
                }
                _ => {
                    let register = self.new_registers(1);
                    loads.push((position, register));
                    nested.push((register, pattern));
                    args.push(register);
                }
            }
        }
        let filter = partner.filter.as_ref().map(|filter| {
            filter.map(|operand| match operand {
                Operand::Known(term) => Source::Register(self.build(term)),
                Operand::Argument(position) => Source::Argument(*position),
            })
        });
        let seek = partner.seek.as_ref().map(|seek| self.seek(seek, &key));
        let rivals = nest
            .filled
            .iter()
            .filter(|filled| filled.slot.symbol == slot.symbol);
        let scan = Box::new(Scan {
            symbol: slot.symbol,
            index: partner.lookup.as_ref().map(|lookup| lookup.index),
            key,
            state: LoopState(self.new_registers(LoopState::REGISTERS)),
            taken: rivals.map(|filled| filled.constraint).collect(),
            checks: checks.into(),
            loads: loads.into(),
            filter,
            seek,
            stretch: partner.vector_scans.then(Arc::default),
            exhausted: nest.innermost(),
            elders: nest.elders(),
            loop_profile: Default::default(),
        });
        let (constraint, loads, found) = (scan.state.partner(), scan.loads.clone(), self.label());
        self.emit(Op::First {
            scan: scan.clone(),
            found,
        });
        let next = self.label_here();
        let site = self.site(next, Purpose::Continuation);
        self.emit(Op::Next { scan, site });
        self.place(found);
        self.emit_all(nest.count(Counter::Partner));
        for (src, pattern) in nested {
            self.match_pattern(src, pattern, next);
        }
        nest.filled.push(Filled {
            slot,
            constraint,
            args: slot.is_removed.then(|| args.into()),
            loads,
            next,
        });
    }

    /// Emits an occurrence's guard and its propagation history checks. Returns the register of its `Unlock`, if it has
    /// one.
    fn guard(&mut self, nest: &Nest<'_>) -> Option<Reg> {
        let (Occurrence { guard, history, .. }, otherwise) = (nest.occurrence, nest.innermost());
        let unfired = |upon: Upon| Op::Unfired {
            tuple: nest.tuple(),
            upon,
            otherwise,
        };
        self.emit_all(nest.store_before(Stage::AskingHistory));
        self.emit_all(
            history
                .filter(|it| it.is_asked_first)
                .map(|_| unfired(Upon::Ask)),
        );
        self.emit_all(nest.count(Counter::GuardTried));
        guard
            .tests
            .iter()
            .for_each(|test| self.test(test, otherwise));
        let held =
            (!guard.goals.is_empty() && !guard.unlocked.is_empty()).then(|| self.new_registers(1));
        match (&guard.if_ground, held) {
            (Some(tests), Some(held)) => {
                let (not_ground, passed) = (self.label(), self.label());
                for &variable in &guard.unlocked {
                    let src = self.variable(variable);
                    self.emit(Op::Type {
                        src,
                        test: TypeTest::Ground,
                        otherwise: not_ground,
                    });
                }
                let mut results = self
                    .variables_of(|code| tests.iter().for_each(|test| code.test(test, otherwise)));
                // Both ways leave the guard's own variables in the same registers.
                for (_, register) in &mut results {
                    *register = self.emit_value(|dst| Op::Move {
                        dst,
                        src: *register,
                    });
                }
                self.emit_all([
                    Op::Constant {
                        dst: held,
                        value: Word::NIL,
                    },
                    Op::Jump { to: passed },
                ]);
                self.place(not_ground);
                self.apart(|code| {
                    code.guard_goals(nest, Some(held));
                    for &(variable, dst) in &results {
                        let src = code.variable(variable);
                        code.emit(Op::Move { dst, src });
                    }
                });
                self.place(passed);
                results
                    .into_iter()
                    .for_each(|(variable, register)| self.assign(variable, register));
            }
            _ if guard.goals.is_empty() => {}
            _ => self.guard_goals(nest, held),
        }
        self.emit_all(nest.count(Counter::GuardPassed));
        self.emit_all(nest.store_before(Stage::NotingHistory));
        self.emit_all(history.map(|_| unfired(Upon::Note)));
        held
    }

    fn guard_goals(&mut self, nest: &Nest<'_>, held: Option<Reg>) {
        let guard = &nest.occurrence.guard;
        self.emit_all(nest.store_before(Stage::GuardGoals));
        let mark = self.mark();
        self.emit_try(nest.innermost());
        if let Some(dst) = held {
            let locked = guard.locked.iter().filter(|_| guard.is_protected);
            let terms = guard
                .unlocked
                .iter()
                .chain(locked)
                .map(|&it| self.variable(it))
                .collect();
            self.emit(Op::Unlock {
                dst,
                terms,
                free: guard.unlocked.len() as u16,
            });
        }
        let previous = guard
            .is_protected
            .then(|| self.emit_value(|previous| Op::Protect { previous }));
        self.sealed(&guard.goals);
        self.emit_all(previous.map(|previous| Op::Unprotect { previous }));
        self.cut(mark);
        // A guard can call a constraint, whose rules may have removed one of these.
        self.require_alive(&nest.filled, nest.done, Arguments::AreKept);
    }

    fn body(&mut self, nest: &Nest<'_>) {
        let Occurrence { body, after, .. } = nest.occurrence;
        // Each goal fails at a label of its own, so that an observer can be told which one it was.
        let mut failures: Vec<_> = self
            .take_failure()
            .map(|it| (it, nest.origin(None, Arc::default())))
            .into_iter()
            .collect();

        let cut = body.iter().any(Goal::cuts).then(|| self.mark());
        let context = Context {
            cut,
            then: if *after == After::Return {
                Then::Return
            } else {
                Then::Continue
            },
        };
        let matched = nest.matched(|slot| !slot.is_removed);
        let has_calls = self.calls_in(|code| {
            for (position, goal) in body.iter().enumerate() {
                let origin = nest.origin(Some(position), matched.clone());
                code.set_origin(origin.clone());
                code.goal(goal, context.at(position, body.len()));
                failures.extend(code.take_failure().map(|label| (label, origin)));
            }
        });
        if let After::Resume { kept_slots } = *after {
            let (kept, rest) = nest.filled.split_at(kept_slots);
            let arguments = if has_calls {
                Arguments::AreReloaded
            } else {
                Arguments::AreKept
            };
            self.require_alive(kept, nest.done, arguments);
            self.emit(Op::Jump {
                to: rest.first().unwrap_or(&nest.filled[0]).next,
            });
        }
        for (label, origin) in failures {
            self.set_origin(origin);
            self.place(label);
            self.emit(Op::Fail);
        }
    }

    /// Emits tests that the filled heads are all still stored. On failure, the outermost loop that lost its constraint
    /// resumes.
    fn require_alive(&mut self, filled: &[Filled<'_>], done: Label, arguments: Arguments) {
        for (position, filled) in filled.iter().enumerate() {
            let otherwise = if position == 0 { done } else { filled.next };
            self.emit(Op::Alive {
                constraint: filled.constraint,
                loads: if arguments == Arguments::AreReloaded {
                    filled.loads.clone()
                } else {
                    Box::default()
                },
                otherwise,
            });
        }
    }
}
