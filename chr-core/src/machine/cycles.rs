//! Stops a library predicate that goes round a cyclic term for ever.
//!
//! A check at each call would make `member/2` and its like linear in the whole list. So the polls look instead:
//! once nothing but the library has run for far longer than any finite term could keep it busy, a cyclic
//! argument is an error.

use super::Machine;
use super::limits::Budget;
use crate::Exception;
use crate::compile::code::Code;
use crate::term::transfer::Unexportable;
use crate::term::word::Word;

const LEAST_PATIENCE: u64 = 1 << 18;
/// Makes a look at the arguments cheap beside the steps before it.
const STEPS_PER_CELL: u64 = 256;
/// A single poll might fall on a helper that does not hold the term.
const LOOKS: u32 = 4;

#[derive(Default)]
pub(super) struct LibraryStreak {
    /// The step at which other code was last seen to run.
    since: u64,
    looks: u32,
}

impl Budget {
    /// Whether only the library has been seen to run for long. The next poll should then be at a call.
    pub(super) fn suspects_cycle(&self) -> bool {
        let patience = LEAST_PATIENCE + STEPS_PER_CELL * self.live_cells as u64;
        self.steps.saturating_sub(self.library_streak.since) > patience
    }
}

impl Machine {
    /// The poll at the start of a procedure.
    #[cold]
    #[inline(never)]
    pub(super) fn poll_on_entry(&mut self, code: &Code, args: &mut [u64]) -> Result<(), Exception> {
        let budget = &mut self.budget;
        if !code.is_built_in || budget.library_streak.looks == LOOKS {
            budget.library_streak = LibraryStreak { since: budget.steps, looks: 0 };
        } else if budget.suspects_cycle() {
            budget.library_streak.looks += 1;
            if args.iter().any(|&arg| self.heap.tree_size(Word(arg)).is_none()) {
                return Err(Unexportable::Cyclic.into());
            }
        }
        self.poll(args)
    }
}
