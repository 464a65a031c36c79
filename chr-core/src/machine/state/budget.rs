//! A query's budget: its count of steps, its limits, and when to poll and collect next.

use std::time::{Duration, Instant};

use crate::term::exception::Limit;

/// The default memory limit, in bytes.
pub(crate) const DEFAULT_MAX_MEMORY: usize = if usize::BITS > 32 {
    (4u64 << 30) as usize
} else {
    1 << 31
};
/// The steps between two polls. The number is prime, so that polls fall on each procedure of a loop in turn.
const POLL_INTERVAL: u64 = 509;
/// The steps after which a query has been sampled often enough to be polled at [`LONG_INTERVAL`].
const LONG_QUERY: u64 = 1 << 19;
/// The steps between two polls of a long query.
const LONG_INTERVAL: u64 = 2039;
/// The most steps before a poll that is wanted soon.
const SOON: u64 = 7;
/// The least time between two reports of progress.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// The least growth, in cells, between two collections. A heap that keeps little stays within the processor's cache.
const LEAST_GROWTH: usize = 1 << 16;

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
    /// The cost of the best solution so far, while a solver is optimising an integer.
    pub best_cost: Option<i64>,
    /// The cost that the solver has proved no solution to beat.
    pub cost_bound: Option<i64>,
}

/// The limits and execution settings that the host has chosen.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub(crate) steps: Option<u64>,
    pub(crate) time: Option<Duration>,
    pub(crate) memory: usize,
    pub(crate) collects_constantly: bool,
    pub(crate) tiering: Tiering,
}

/// Which procedures run as native code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tiering {
    Off,
    WhenHot,
    /// Compile the whole program before it runs, so that tests exercise native code.
    AtOnce,
}

/// The byte offsets at which native code finds the step count and the next poll.
#[cfg(feature = "native")]
pub(crate) mod layout {
    pub(crate) const STEPS: usize = std::mem::offset_of!(super::Budget, steps);
    pub(crate) const NEXT_POLL: usize = std::mem::offset_of!(super::Budget, next_poll);
}

type Listener = Box<dyn FnMut(Progress) + Send>;

pub(crate) struct Budget {
    pub(crate) limits: Limits,
    steps: u64,
    /// The step count at which to poll next. Work that is not a step lowers it.
    next_poll: u64,
    /// The weight of the heap and the trails at which to collect.
    collect_at: usize,
    /// How many heap cells the last collection kept.
    live_cells: usize,
    /// The time of this query's last poll.
    polled_at: Option<Instant>,
    /// The steps that the last query left of its poll interval, so that polls also fall inside a series of short
    /// queries.
    carried: u64,
    turns: u8,
    /// Whether the next poll is an early one that is only for sampling, and so counts for more than its few steps.
    is_looking_around: bool,
    /// The length, in steps, of the current poll interval.
    interval: u64,
    /// How many steps of the interval have gone on work that native code would not shorten.
    runtime_work: u64,
    /// The host's progress listener, and when it was last called.
    progress: Option<(Listener, Instant)>,
    /// The best cost and the bound of a running optimisation, for the listener.
    pub(crate) cost: (Option<i64>, Option<i64>),
}

/// How soon the next poll is wanted.
#[derive(Clone, Copy)]
pub(in crate::machine) enum Pace {
    Usual,
    /// Poll after a few steps, whose number varies.
    Soon,
    EveryStep,
}

impl Default for Budget {
    fn default() -> Budget {
        let limits = Limits {
            steps: None,
            time: None,
            memory: DEFAULT_MAX_MEMORY,
            collects_constantly: false,
            tiering: Tiering::WhenHot,
        };
        Budget {
            limits,
            steps: 0,
            next_poll: 0,
            collect_at: LEAST_GROWTH,
            live_cells: 0,
            polled_at: None,
            carried: 0,
            turns: 0,
            is_looking_around: false,
            interval: 0,
            runtime_work: 0,
            progress: None,
            cost: (None, None),
        }
    }
}

impl Budget {
    /// Counts a step, and returns whether a poll is due.
    #[inline]
    pub(in crate::machine) fn step(&mut self) -> bool {
        self.steps += 1;
        self.is_due()
    }

    /// Counts a step unless that would make a poll due, and returns whether the step was counted.
    #[inline]
    pub(in crate::machine) fn step_unless_due(&mut self) -> bool {
        let is_taken = self.steps + 1 < self.next_poll;
        self.steps += u64::from(is_taken);
        is_taken
    }

    #[inline]
    pub(in crate::machine) fn is_due(&self) -> bool {
        self.steps >= self.next_poll
    }

    /// Brings the next poll closer, for work that is not a step.
    #[inline]
    pub(crate) fn spend(&mut self, work: u64) {
        self.next_poll = self.next_poll.saturating_sub(work);
    }

    /// Like [`spend`](Self::spend), for work that native code also leaves to the runtime, and that therefore makes no
    /// procedure hot.
    #[inline]
    pub(in crate::machine) fn spend_in_runtime(&mut self, work: u64) {
        self.spend(work);
        self.runtime_work += work;
    }

    /// Counts steps that a native predicate has taken by itself, which make no procedure hot.
    #[inline]
    pub(crate) fn count_in_runtime(&mut self, steps: u64) {
        self.steps += steps;
        self.runtime_work += steps;
    }

    /// Makes a poll due if the heap needs collecting. Call this after anything that may have allocated a lot at once.
    #[inline]
    pub(in crate::machine) fn notice_growth(&mut self, heap_cells: usize) {
        if heap_cells > self.collect_at {
            self.next_poll = 0;
        }
    }

    pub(crate) fn steps(&self) -> u64 {
        self.steps
    }

    pub(in crate::machine) fn live_cells(&self) -> usize {
        self.live_cells
    }

    /// Resets the step count for the next query.
    pub(in crate::machine) fn renew(&mut self, heap_cells: usize) {
        (self.polled_at, self.carried) = (None, self.next_poll.saturating_sub(self.steps + 1));
        (self.steps, self.next_poll, self.live_cells) = (0, 0, heap_cells);
        self.cost = (None, None);
    }

    /// The microseconds to attribute to the steps since the last poll. Waits and collections are left out.
    pub(in crate::machine) fn lap(&mut self) -> u32 {
        let (now, least) = (Instant::now(), if self.is_looking_around { 10 } else { 1 });
        let elapsed = self.polled_at.replace(now).map(|then| now - then);
        let all = elapsed.map_or(0, |it| it.as_micros().clamp(least, 1000) as u64);
        let interval = self.interval.max(1);
        (all - all * self.runtime_work.min(interval) / interval) as u32
    }

    /// Whether to follow this poll with an early one for sampling, which is true of one call in four.
    pub(in crate::machine) fn is_time_to_look_around(&mut self) -> bool {
        self.turns = self.turns.wrapping_add(1);
        self.turns.is_multiple_of(4)
    }

    /// Continues from the limits and the step count of another machine's budget, with a poll due at once.
    pub(crate) fn take_over(&mut self, other: &Budget) {
        (self.limits, self.steps, self.next_poll) = (other.limits, other.steps, 0);
    }

    /// Takes the limits and the progress listener of another machine's budget.
    pub(in crate::machine) fn take_settings(&mut self, other: &mut Budget) {
        (self.limits, self.progress) = (other.limits, other.progress.take());
    }

    pub(in crate::machine) fn plan_next_poll(&mut self, pace: Pace) -> Result<(), Limit> {
        let steps_left = self
            .limits
            .steps
            .unwrap_or(u64::MAX)
            .checked_sub(self.steps)
            .ok_or(Limit::Steps)?;
        self.is_looking_around = matches!(pace, Pace::Soon);
        let interval = match pace {
            _ if self.limits.collects_constantly => 0,
            Pace::EveryStep => 1,
            Pace::Soon => 1 + self.steps % SOON,
            Pace::Usual if self.carried > 0 => std::mem::take(&mut self.carried),
            Pace::Usual if self.steps >= LONG_QUERY => LONG_INTERVAL,
            Pace::Usual => POLL_INTERVAL,
        };
        self.next_poll = self.steps + interval.min(steps_left.saturating_add(1));
        (self.interval, self.runtime_work) = (interval, 0);
        Ok(())
    }

    pub(in crate::machine) fn wants_collection(&self, weight: usize, bytes: usize) -> bool {
        weight > self.collect_at || bytes > self.limits.memory || self.limits.collects_constantly
    }

    /// Schedules the next collection, and returns the weight at which it is due. The heap may grow in proportion to
    /// the work of a collection, which keeps the total linear.
    pub(in crate::machine) fn plan_next_collection(
        &mut self,
        live_cells: usize,
        weight: usize,
        work: usize,
        bytes: usize,
    ) -> Result<usize, Limit> {
        let room = self.limits.memory.saturating_sub(bytes) / size_of::<u64>();
        // With less room than this, the engine would do little but collect.
        if room < work / 16 {
            return Err(Limit::Memory);
        }
        (self.live_cells, self.collect_at) =
            (live_cells, weight + (2 * work).max(LEAST_GROWTH).min(room));
        Ok(self.collect_at)
    }

    pub(crate) fn on_progress(&mut self, listener: Listener) {
        self.progress = Some((listener, Instant::now()));
    }

    /// Calls the progress listener if a report is due. `counts` returns the numbers of firings and of constraints.
    pub(in crate::machine) fn report_progress(&mut self, counts: impl FnOnce() -> (u64, usize)) {
        if let Some((listener, told)) = &mut self.progress
            && told.elapsed() >= PROGRESS_INTERVAL
        {
            let (firings, constraints) = counts();
            listener(Progress {
                steps: self.steps,
                firings,
                constraints,
                best_cost: self.cost.0,
                cost_bound: self.cost.1,
            });
            *told = Instant::now();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_in_the_runtime_makes_nothing_hot() {
        let lap_with = |runtime_work| {
            let mut budget = Budget::default();
            budget.plan_next_poll(Pace::Usual).unwrap();
            // Two milliseconds is longer than a lap can count for.
            budget.polled_at = Some(Instant::now() - Duration::from_millis(2));
            budget.spend_in_runtime(runtime_work);
            budget.lap()
        };
        let shares = [0, POLL_INTERVAL / 2, POLL_INTERVAL, 9 * POLL_INTERVAL];
        assert_eq!(shares.map(lap_with), [1000, 501, 0, 0]);
    }

    #[test]
    fn a_poll_falls_on_the_first_step_past_the_limit() {
        for limit in [0, 1, 508, 509, 510, 2000] {
            let mut budget = Budget::default();
            budget.limits.steps = Some(limit);
            while !budget.step() || budget.plan_next_poll(Pace::Usual).is_ok() {}
            assert_eq!(budget.steps(), limit + 1);
        }
    }
}
