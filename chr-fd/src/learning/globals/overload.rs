//! `serialized`, by overload checking and edge finding. The order of each pair of tasks is a Boolean, and those alone
//! would need a conflict for every order to see that a period holds too much work.

use super::propagator::Global;
use crate::learning::literal::{Literal, View};
use crate::learning::meaning::{Meaning, Values};
use crate::learning::trail::{Propagated, Trail};

/// A task, with its window when the revision began.
#[derive(Clone, Copy)]
struct Window {
    start: View,
    duration: i64,
    release: i64,
    deadline: i64,
}

/// No two tasks overlap. A task is its start and its duration, which is positive.
pub(in crate::learning) struct Overload {
    /// The tasks with time running forwards and backwards. Each list stays nearly sorted between revisions.
    directions: [Vec<Window>; 2],
    reason: Vec<Literal>,
}

impl Overload {
    pub(in crate::learning) fn new(tasks: &[(View, i64)]) -> Overload {
        let window = |start, duration| Window {
            start,
            duration,
            release: 0,
            deadline: 0,
        };
        Overload {
            directions: [
                tasks.iter().map(|&(x, d)| window(x, d)).collect(),
                tasks.iter().map(|&(x, d)| window(-(x + d), d)).collect(),
            ],
            reason: Vec::new(),
        }
    }
}

/// Appends the bounds by which the tasks that had to end by `deadline` lie from `from` to `to`.
fn explain_within(
    tasks: &[Window],
    deadline: i64,
    (from, to): (i64, i64),
    reason: &mut Vec<Literal>,
) {
    for task in tasks.iter().filter(|it| it.deadline <= deadline) {
        reason.extend([
            task.start.at_least(from),
            task.start.at_most(to - task.duration),
        ]);
    }
}

/// Goes through the sets of tasks that must end by a deadline, from the latest release to the earliest. Such a set
/// must fit before the deadline, and another task that does not fit there along with it comes after all of it.
fn find_edges(
    tasks: &[Window],
    deadline: i64,
    number: u32,
    trail: &mut Trail,
    reason: &mut Vec<Literal>,
) -> Propagated {
    // The set that ends the latest is the first `count` tasks, and ends no earlier than `end`.
    let (mut work, mut end, mut count) = (0, i64::MIN, 0);
    // The longest task so far that may end after the deadline.
    let mut outsider: Option<Window> = None;
    for (at, &task) in tasks.iter().enumerate() {
        if task.deadline <= deadline {
            work += task.duration;
            if task.release + work > end {
                (end, count) = (task.release + work, at + 1);
            }
            if end > deadline {
                reason.clear();
                explain_within(&tasks[..=at], deadline, (task.release, end - 1), reason);
                return trail.deduce(Literal::FALSE, number, reason);
            }
        } else if task.release < deadline && outsider.is_none_or(|it| it.duration < task.duration) {
            outsider = Some(task);
        }
        let Some(last) =
            outsider.filter(|it| work > 0 && task.release + work + it.duration > deadline)
        else {
            continue;
        };
        outsider = None;
        if end > trail.min(last.start) {
            reason.clear();
            let period = (task.release, task.release + work + last.duration - 1);
            explain_within(
                &tasks[..count],
                deadline,
                (tasks[count - 1].release, period.1),
                reason,
            );
            explain_within(&tasks[count..=at], deadline, period, reason);
            reason.push(last.start.at_least(task.release));
            trail.deduce(last.start.at_least(end), number, reason)?;
        }
    }
    Ok(())
}

impl Global for Overload {
    fn propagate(&mut self, number: u32, trail: &mut Trail) -> Propagated {
        for tasks in &mut self.directions {
            trail.ticks += (tasks.len() * (tasks.len() + 4) / 2) as u64;
            for task in tasks.iter_mut() {
                task.release = trail.min(task.start);
                task.deadline = trail.max(task.start) + task.duration;
            }
            tasks.sort_by_key(|it| -it.release);
            for task in tasks.iter() {
                find_edges(tasks, task.deadline, number, trail, &mut self.reason)?;
            }
        }
        Ok(())
    }
}

impl Meaning for Overload {
    fn scope(&self) -> Vec<View> {
        self.directions[0].iter().map(|it| it.start).collect()
    }

    fn holds(&self, values: &Values) -> bool {
        let tasks = self.directions[0].iter();
        let mut spans: Vec<_> = tasks.map(|it| (values.of(it.start), it.duration)).collect();
        spans.sort_unstable();
        spans.windows(2).all(|it| it[0].0 + it[0].1 <= it[1].0)
    }
}
