//! `cumulative`, by a timetable with pointwise reasons (Schutt, Feydy, Stuckey and Wallace, "Explaining the cumulative
//! propagator", 2011).

use super::propagator::Global;
use crate::learning::literal::{Literal, View};
use crate::learning::meaning::{Meaning, Values};
use crate::learning::trail::{Propagated, Trail};

/// A task that is pushed by more than so many of its own lengths gets there in one step, with a less general reason.
const MOST_STEPS: i64 = 4;

/// A task uses `amount`, which is not negative, from its start until just before its end.
#[derive(Clone, Copy)]
pub(crate) struct Task {
    pub(crate) start: View,
    pub(crate) end: View,
    pub(crate) amount: View,
}

impl Task {
    /// The same task with time running backwards.
    fn mirrored(self) -> Task {
        Task {
            start: -self.end,
            end: -self.start,
            ..self
        }
    }
}

/// A period from `from` until just before `to`, in which `amount` is surely in use.
#[derive(Clone, Copy)]
struct Period {
    from: i64,
    to: i64,
    amount: i64,
}

impl Period {
    fn mirrored(self) -> Period {
        Period {
            from: -self.to,
            to: -self.from,
            ..self
        }
    }

    fn covers(self, other: Period) -> bool {
        self.from <= other.from && other.to <= self.to
    }
}

/// At no time do the tasks use more than the limit.
pub(in crate::learning) struct Timetable {
    /// The greediest task is first, so that reasons are short.
    tasks: Vec<Task>,
    limit: i64,
    /// Each task's compulsory part, as it was when the profile was made.
    parts: Vec<Period>,
    changes: Vec<(i64, i64)>,
    /// The periods that leave too little for some task.
    profile: Vec<Period>,
    reason: Vec<Literal>,
}

impl Timetable {
    pub(in crate::learning) fn new(mut tasks: Vec<Task>, limit: i64, trail: &Trail) -> Timetable {
        tasks.sort_by_key(|it| -trail.max(it.amount));
        Timetable {
            tasks,
            limit,
            parts: Vec::new(),
            changes: Vec::new(),
            profile: Vec::new(),
            reason: Vec::new(),
        }
    }

    fn make_profile(&mut self, trail: &Trail) {
        self.parts.clear();
        self.parts.extend(self.tasks.iter().map(|it| Period {
            from: trail.max(it.start),
            to: trail.min(it.end),
            amount: trail.min(it.amount),
        }));
        self.changes.clear();
        for part in self.parts.iter().filter(|it| it.from < it.to) {
            (self.changes).extend([(part.from, part.amount), (part.to, -part.amount)]);
        }
        self.changes.sort_unstable_by_key(|it| it.0);
        let greediest = self.parts.iter().map(|it| it.amount).max().unwrap_or(0);
        self.profile.clear();
        let mut amount = 0;
        for pair in self.changes.windows(2) {
            let ((from, change), to) = (pair[0], pair[1].0);
            amount += change;
            if from < to && amount + greediest > self.limit {
                self.profile.push(Period { from, to, amount });
            }
        }
    }

    /// Makes the reason the bounds by which the tasks other than `spared` use more than `period.amount` throughout it.
    fn explain_use(&mut self, period: Period, spared: Option<usize>, trail: &mut Trail) {
        self.reason.clear();
        trail.ticks += self.tasks.len() as u64;
        let mut left = period.amount;
        for (at, (task, part)) in self.tasks.iter().zip(&self.parts).enumerate() {
            if left >= 0 && Some(at) != spared && part.amount > 0 && part.covers(period) {
                left -= part.amount;
                self.reason.extend([
                    task.start.at_most(period.from),
                    task.end.at_least(period.to),
                    task.amount.at_least(part.amount),
                ]);
            }
        }
    }

    /// Makes a task start after each period in which it would otherwise run and not fit. With `IS_MIRRORED`, makes it
    /// end before them.
    fn push<const IS_MIRRORED: bool>(
        &mut self,
        at: usize,
        number: u32,
        trail: &mut Trail,
    ) -> Propagated {
        let turned = |it: Period| if IS_MIRRORED { it.mirrored() } else { it };
        let (task, own) = (self.tasks[at], turned(self.parts[at]));
        let task = if IS_MIRRORED { task.mirrored() } else { task };
        for step in 0..self.profile.len() {
            let period = turned(
                self.profile[if IS_MIRRORED {
                    self.profile.len() - 1 - step
                } else {
                    step
                }],
            );
            if period.from >= trail.min(task.end) {
                break;
            }
            if period.amount + own.amount <= self.limit || own.covers(period) {
                continue;
            }
            loop {
                let (start, end) = (trail.min(task.start), trail.min(task.end));
                if start >= period.to || start >= end {
                    break;
                }
                let from = end.min(period.to) - 1;
                let is_far = (period.to - end) / MOST_STEPS > end - start;
                let to = if is_far { period.to } else { from + 1 };
                let amount = self.limit - own.amount;
                self.explain_use(turned(Period { from, to, amount }), Some(at), trail);
                (self.reason).extend([
                    task.end.at_least(from + 1),
                    task.amount.at_least(own.amount),
                ]);
                trail.deduce(task.start.at_least(to), number, &self.reason)?;
            }
        }
        Ok(())
    }
}

impl Global for Timetable {
    fn propagate(&mut self, number: u32, trail: &mut Trail) -> Propagated {
        self.make_profile(trail);
        trail.ticks +=
            (self.tasks.len() * (8 + self.profile.len()) / 4 + 4 * self.changes.len()) as u64;
        if let Some(&period) = self.profile.iter().find(|it| it.amount > self.limit) {
            let from = period.from + (period.to - period.from) / 2;
            let moment = Period {
                from,
                to: from + 1,
                amount: self.limit,
            };
            self.explain_use(moment, None, trail);
            return trail.deduce(Literal::FALSE, number, &self.reason);
        }
        for at in 0..self.tasks.len() {
            let task = self.tasks[at];
            if trail.min(task.start) < trail.max(task.start) {
                self.push::<false>(at, number, trail)?;
            }
            if trail.min(task.end) < trail.max(task.end) {
                self.push::<true>(at, number, trail)?;
            }
        }
        Ok(())
    }
}

impl Meaning for Timetable {
    fn scope(&self) -> Vec<View> {
        let views = self.tasks.iter().map(|it| [it.start, it.end, it.amount]);
        views.flatten().collect()
    }

    fn holds(&self, values: &Values) -> bool {
        let span = |task: &Task| values.of(task.start)..values.of(task.end);
        self.tasks.iter().map(span).all(|own| {
            let running = self.tasks.iter().filter(|it| span(it).contains(&own.start));
            !own.is_empty() && running.map(|it| values.of(it.amount)).sum::<i64>() <= self.limit
        })
    }
}
