//! The frames that the machine pushes for its own control constructs, and the built-in steps that resume them.

use super::site::{Address, Purpose, SiteId};
use crate::program::built_in::FRAMES;
use crate::program::definitions::SymbolId;

/// A built-in step of the machine, run by `Op::System`. Its operands are the arguments of its procedure or the words of
/// its `Frame`.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Step {
    Solved,
    Exhausted,
    Interpret,
    Apply,
    Catch,
    ExitCatch,
    RestoreCause,
    WakeBatch,
    Clause,
    Retract,
    Switch,
    NextClause,
    Retry,
    Resume,
    Unwatch,
    WithCleanup,
    ExitCleanup,
    CleanUpOnFailure,
    /// In a program with views, the entry of a constraint.
    CallConstraint(SymbolId),
    /// In a program with views, the start of a wake-up.
    Wake,
    Batch,
    ComeOutside,
    ActivateFacts,
}

macro_rules! frames {
    ($($(#[$doc:meta])* $name:ident holds $words:literal,)*) => {
        /// A kind of frame that the machine pushes for itself.
        #[derive(Clone, Copy)]
        pub(crate) enum Frame { $($(#[$doc])* $name,)* }

        impl Frame {
            /// Every kind of frame with its size in words, in the order of the sites of the procedure `FRAMES`.
            pub(super) const ALL: &[(Frame, u16)] = &[$((Frame::$name, $words),)*];
        }
    };
}

frames! {
    /// The bottom frame of a query. A return to it means that the query has an answer.
    Solved holds 0,
    /// The choice point below a query or a checkpoint, at which backtracking stops.
    Barrier holds 0,
    /// A choice point that a soft cut disabled.
    Disabled holds 0,
    /// A goal to interpret. The frame holds the arguments of `INTERPRET`.
    Goal holds 3,
    /// The then-branch of an interpreted if-then-else. The frame holds the arguments of `INTERPRET`, and a mark to cut
    /// to first.
    Then holds 4,
    SoftThen holds 4,
    /// The choice point of a `catch/3`. The frame holds the catcher, the recovery goal and the number of open `findall`
    /// bags.
    Catcher holds 3,
    /// The exit of a `catch/3`, which is active while this frame is in the continuation. The frame holds the position
    /// of its choice point.
    ExitCatch holds 1,
    /// A constraint to wake. The frame holds its key.
    Woken holds 1,
    /// A wake batch: many constraints to wake, not yet sorted. The frame holds where their keys lie, and their number.
    WakeBatch holds 2,
    /// The rule firing to report to observers as the current one, once the call above this frame returns.
    Cause holds 1,
    /// The state of a search through clauses by `clause/2` or `retract/1`.
    Search holds 6,
    /// The remaining clauses of a dynamic call. The frame holds where its arguments lie, the table, the generation and
    /// the last rank tried.
    Retry holds 4,
    /// The rest of a dynamic clause's body. The frame holds where its variables lie, the next action and the clause.
    Body holds 3,
    /// A call that is being watched for endless recursion on a cyclic term. The frame holds the call's number.
    Watched holds 1,
    /// The choice point of `setup_call_cleanup/3`, whose removal runs the cleanup goal that the frame holds.
    Cleanup holds 1,
    /// The exit of `setup_call_cleanup/3`. The frame holds the position of its choice point, which is cut if the goal
    /// left no other.
    ExitCleanup holds 1,
    /// The way back to a goal outside every rule, at which the views are updated.
    Outside holds 0,
    /// A stored constraint to make active, with no further step before that. The frame holds its key.
    Active holds 1,
    /// Facts of a view to make active. The frame holds the arguments of `'$activate'/3`.
    NewFacts holds 3,
}

impl Frame {
    pub(super) const fn site(self) -> SiteId {
        SiteId::at(self as usize)
    }

    #[inline]
    pub(crate) const fn address(self) -> Address {
        Address::new(FRAMES, self.site(), Purpose::Continuation)
    }
}
