//! Steps, time, memory and cancellation. They are looked at together, every few hundred steps.

use std::time::{Duration, Instant};

use super::Machine;

use super::frames::Choice;
use crate::term::word::Word;
use crate::{Exception, Limit};

const POLL_INTERVAL: u64 = 512;
/// A request below this is left for the next poll to notice.
const SMALL_REQUEST: usize = 1 << 12;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// How far a running query has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Steps taken by this query.
    pub steps: u64,
    /// Rules fired since the engine was made.
    pub firings: u64,
    /// Constraints in the store.
    pub constraints: usize,
}

type ProgressListener = (Box<dyn FnMut(Progress) + Send>, Instant);

pub(crate) struct Budget {
    pub(crate) steps: u64,
    /// Work that is not a step lowers it too.
    next_poll: u64,
    pub(crate) max_steps: Option<u64>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) max_memory: usize,
    /// The weight of the heap and the trails at which to collect.
    pub(super) collect_at: usize,
    /// What the last collection kept.
    pub(super) live_cells: usize,

    pub(crate) collects_constantly: bool,
    /// With when it was last told.
    pub(crate) progress: Option<ProgressListener>,
    /// The height of the open query's barrier, which no cut may remove.
    pub(super) barrier: usize,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget {
            steps: 0,
            next_poll: 0,
            max_steps: None,
            timeout: None,
            max_memory: crate::Engine::DEFAULT_MAX_MEMORY,
            collect_at: super::collector::LEAST_GROWTH,
            live_cells: 0,

            collects_constantly: false,
            progress: None,
            barrier: 0,
        }
    }
}

impl Budget {
    /// Counts a step, and tells whether it is time to poll.
    #[inline(always)]
    pub(super) fn step(&mut self) -> bool {
        self.steps += 1;
        self.is_due()
    }

    #[inline(always)]
    pub(super) fn is_due(&self) -> bool {
        self.steps >= self.next_poll
    }

    #[inline(always)]
    pub(crate) fn spend(&mut self, work: u64) {
        self.next_poll = self.next_poll.saturating_sub(work);
    }

    /// Goes on with the limits of another machine.
    pub(crate) fn borrow_from(&mut self, outer: &Budget) {
        (self.steps, self.max_steps, self.next_poll) = (outer.steps, outer.max_steps, 0);
        self.max_memory = outer.max_memory;
    }
}

impl Machine {
    /// Gives the next query the whole of its steps and time.
    pub(crate) fn renew_budget(&mut self) {
        (self.budget.steps, self.budget.next_poll, self.cycles) = Default::default();
        self.budget.live_cells = self.heap.cells.len();
        self.world.lasting_atoms = Default::default();
        self.world.context.deadline = self
            .budget
            .timeout
            .and_then(|timeout| Instant::now().checked_add(timeout));
        self.world.context.room = self.budget.max_memory.saturating_sub(self.bytes());
    }

    pub(crate) fn bytes(&self) -> usize {
        self.own_bytes() + self.world.bytes()
    }

    /// Without what it shares with the machines of its engine.
    pub(crate) fn own_bytes(&self) -> usize {
        self.heap.bytes()
            + self.store.bytes()
            + self.stack.capacity() * size_of::<Word>()
            + self.choices.capacity() * size_of::<Choice>()
    }

    /// Like [`reserve`](Self::reserve), for data that the end of the query does not free. That must leave later
    /// queries the room to run, if only to delete it.
    pub(crate) fn reserve_lasting(&mut self, bytes: usize) -> Result<(), Limit> {
        let most = self.budget.max_memory - self.budget.max_memory / 8;
        let lasting = self.world.bytes().saturating_sub(self.heap.leases.bytes());
        if lasting + bytes > most {
            Err(Limit::Memory)
        } else {
            self.reserve(bytes)
        }
    }

    /// Checks that this many more bytes may be allocated.
    #[inline]
    pub(crate) fn reserve(&mut self, bytes: usize) -> Result<(), Limit> {
        if bytes < SMALL_REQUEST {
            return Ok(());
        }
        self.budget.spend((bytes / SMALL_REQUEST) as u64 * 16);
        if bytes > self.budget.max_memory.saturating_sub(self.bytes()) {
            return Err(Limit::Memory);
        }
        self.make_room(bytes / size_of::<Word>())
    }

    /// Grows the heap by little more than it needs, since doubling a large one could exhaust the address space.
    pub(super) fn make_room(&mut self, cells: usize) -> Result<(), Limit> {
        let heap = &mut self.heap.cells;
        if heap.capacity() - heap.len() >= cells {
            return Ok(());
        }
        heap.try_reserve_exact(cells + heap.len() / 8 + (1 << 10))
            .map_err(|_| Limit::Memory)
    }

    /// Follows whatever may have allocated a lot at once.
    #[inline]
    pub(super) fn notice_growth(&mut self) {
        if self.heap.cells.len() > self.budget.collect_at {
            self.budget.next_poll = 0;
        }
    }

    pub(super) fn poll_if_due(&mut self) -> Result<(), Exception> {
        if self.budget.is_due() {
            self.poll(&mut [])
        } else {
            Ok(())
        }
    }

    /// Checks the limits, and collects if that is due. No word may be held outside the machine but `live`.
    #[cold]
    #[inline(never)]
    pub(super) fn poll(&mut self, live: &mut [u64]) -> Result<(), Exception> {
        let budget = &mut self.budget;
        let steps_left = budget
            .max_steps
            .unwrap_or(u64::MAX)
            .checked_sub(budget.steps)
            .ok_or(Limit::Steps)?;
        let interval = if budget.collects_constantly {
            0
        } else if self.cycles.is_suspicious(budget.steps, budget.live_cells) {
            1
        } else {
            POLL_INTERVAL
        };
        budget.next_poll = budget.steps + interval.min(steps_left.saturating_add(1));
        self.world.context.poll()?;
        self.world.lasting_atoms.read();
        let mut bytes = self.bytes();
        if self.weight() > self.budget.collect_at
            || bytes > self.budget.max_memory
            || self.budget.collects_constantly
        {
            self.collect(live)?;
            bytes = self.bytes();
        }
        self.world.context.room = self
            .budget
            .max_memory
            .checked_sub(bytes)
            .ok_or(Limit::Memory)?;
        self.make_room(self.heap.cells.len().min(1 << 24) / 16)?;
        if let Some((listener, told)) = &mut self.budget.progress
            && told.elapsed() >= PROGRESS_INTERVAL
        {
            let firings = self.observers.profile.iter().map(|rule| rule.firings).sum();
            listener(Progress {
                steps: self.budget.steps,
                firings,
                constraints: self.store.len(),
            });
            *told = Instant::now();
        }
        Ok(())
    }
}
