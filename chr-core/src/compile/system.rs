//! The machine's own procedures, and the frames that it pushes for itself.

use super::assembler::Assembler;
use super::code::{Address, Op, Purpose, Reg, SiteId};
use crate::program::definitions::{Definition, ProcedureId};
use crate::term::atom;
use crate::term::word::Functor;
use crate::{Atom, ProgramBuilder};

/// `register` defines these first, in this order.
pub(crate) const FRAMES: ProcedureId = ProcedureId(0);
/// `'$call'(Goal, Module, Mark)`: a cut in the goal goes back to the mark.
pub(crate) const INTERPRET: ProcedureId = ProcedureId(1);
pub(crate) const CALL: ProcedureId = ProcedureId(2);
const MAX_CALL_ARITY: usize = 11;

#[derive(Clone, Copy)]
pub(crate) enum Primitive {
    Frames,
    Step(Step),
}

/// Each takes the registers of its procedure, or those of its `Frame`.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    Solved,
    Exhausted,
    Interpret,
    Apply,
    Catch,
    ExitCatch,
    RestoreCause,
    Clause,
    Retract,
    NextClause,
    Unwatch,
}

/// A kind of frame, by what it holds.
#[derive(Clone, Copy)]
pub(crate) enum Frame {
    /// Nothing: the query has an answer.
    Solved,
    /// Nothing: the choice point below a query or a checkpoint.
    Barrier,
    /// Nothing: a choice point that a soft cut disabled.
    Disabled,
    /// The arguments of `INTERPRET`.
    Goal,
    /// The same, and a mark to cut to first.
    Then,
    SoftThen,
    /// The catcher, the recovery and the number of open bags: the choice point that a throw goes back to.
    Catcher,
    /// The position of that choice point. It is in force while this frame is in the continuation.
    ExitCatch,
    /// A constraint to wake.
    Woken,
    /// The firing that observers are told is running, once the call above has returned.
    Cause,
    /// A `machine::dynamic::Search`.
    Search,
    /// The number of a call that `machine::cycles` watches, which has returned.
    Watched,
}

impl Frame {
    #[inline(always)]
    pub(crate) const fn address(self) -> Address {
        Address::new(FRAMES, SiteId(self as u32), Purpose::Continuation)
    }
}

pub(crate) fn register(builder: &mut ProgramBuilder) {
    builder.define(
        Atom::new("$frames"),
        0,
        Definition::Primitive(Primitive::Frames),
    );
    let mut define = |name: &str, arity: usize, step: Step, goal_args: &[usize]| {
        builder.define(
            Atom::new(name),
            arity,
            Definition::Primitive(Primitive::Step(step)),
        );
        builder.takes_goals(name, arity, goal_args);
    };
    define("$call", 3, Step::Interpret, &[]);
    (1..=MAX_CALL_ARITY).for_each(|arity| define("call", arity, Step::Apply, &[0]));
    define("catch", 3, Step::Catch, &[0, 2]);
    define("clause", 2, Step::Clause, &[0]);
    define("retract", 1, Step::Retract, &[0]);
}

/// Whether the functor is one that no program can give a meaning of its own.
#[inline]
pub(crate) fn is_control(functor: Functor) -> bool {
    matches!(
        (functor.name(), functor.arity()),
        (
            atom::COMMA
                | atom::SEMICOLON
                | atom::BAR
                | atom::ARROW
                | atom::SOFT_ARROW
                | atom::COLON,
            2
        ) | (atom::CUT, 0)
    )
}

impl Assembler<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive) {
        let step = Op::System;
        match primitive {
            Primitive::Step(only) => self.emit(step(only)),
            Primitive::Frames => {
                self.frame(Frame::Solved, 0, [step(Step::Solved)]);
                self.frame(Frame::Barrier, 0, [step(Step::Exhausted)]);
                self.frame(Frame::Disabled, 0, [Op::Fail]);
                self.frame(Frame::Goal, 3, [step(Step::Interpret)]);
                self.frame(Frame::Then, 4, [Op::Cut { mark: 3 }, step(Step::Interpret)]);
                self.frame(
                    Frame::SoftThen,
                    4,
                    [Op::SoftCut { mark: 3 }, step(Step::Interpret)],
                );
                self.frame(Frame::Catcher, 3, [Op::Fail]);
                self.frame(Frame::ExitCatch, 1, [step(Step::ExitCatch)]);
                self.frame(Frame::Woken, 1, [Op::Reactivate]);
                self.frame(Frame::Cause, 1, [step(Step::RestoreCause)]);
                self.frame(Frame::Search, 6, [step(Step::NextClause)]);
                self.frame(Frame::Watched, 1, [step(Step::Unwatch)]);
            }
        }
        self.seal_as_given();
    }

    fn frame(&mut self, frame: Frame, saved: Reg, ops: impl IntoIterator<Item = Op>) {
        let resume = self.label_here();
        let site = self.site_saving(resume, 0..saved);
        debug_assert_eq!(
            site.0, frame as u32,
            "frames are listed in the order of their declaration"
        );
        self.ops.extend(ops);
    }
}
