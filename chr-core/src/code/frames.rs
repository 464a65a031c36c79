//! The frames that the machine pushes for itself, and the steps that it takes for itself.

use super::site::{Address, Purpose, SiteId};
use crate::program::built_in::FRAMES;

/// Each takes the registers of its procedure, or those of its `Frame`.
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
}

macro_rules! frames {
    ($($(#[$doc:meta])* $name:ident holds $words:literal,)*) => {
        /// A kind of frame, by what it holds.
        #[derive(Clone, Copy)]
        pub(crate) enum Frame { $($(#[$doc])* $name,)* }

        impl Frame {
            /// Each with how many words it holds. They are the sites of `FRAMES`.
            pub(super) const ALL: &[(Frame, u16)] = &[$((Frame::$name, $words),)*];
        }
    };
}

frames! {
    /// The query has an answer.
    Solved holds 0,
    /// The choice point below a query or a checkpoint.
    Barrier holds 0,
    /// A choice point that a soft cut disabled.
    Disabled holds 0,
    /// The arguments of `INTERPRET`.
    Goal holds 3,
    /// The same, and a mark to cut to first.
    Then holds 4,
    SoftThen holds 4,
    /// The catcher, the recovery and the number of open bags: the choice point that a throw goes back to.
    Catcher holds 3,
    /// The position of that choice point. It is in force while this frame is in the continuation.
    ExitCatch holds 1,
    /// A constraint to wake.
    Woken holds 1,
    /// Many, in no order: where their keys lie, and how many they are.
    WakeBatch holds 2,
    /// The firing that observers are told is running, once the call above has returned.
    Cause holds 1,
    /// A search by `clause/2` or `retract/1`.
    Search holds 6,
    /// A call of a dynamic predicate: where its arguments lie, the table, the generation and the last rank tried.
    Retry holds 4,
    /// The rest of a dynamic clause: where its variables lie, the next action and the clause.
    Body holds 3,
    /// The number of a call that is watched for going round a cyclic term.
    Watched holds 1,
    /// A cleanup goal: the choice point that makes it due by going.
    Cleanup holds 1,
    /// The position of that choice point, which is cut if the goal leaves no other.
    ExitCleanup holds 1,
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
