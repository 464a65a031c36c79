//! Tasks that cannot overlap: overload checking, edge finding, detectable precedences and not-last, as Vilím defines
//! them in "O(n log n) filtering algorithms for unary resource constraint" (2004). These are the quadratic forms, which
//! are the quicker for the tens of tasks that a machine has.

/// A task runs for at least `duration`, somewhere from `release` to `deadline`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Task {
    pub(crate) release: i64,
    pub(crate) deadline: i64,
    pub(crate) duration: i64,
}

impl Task {
    fn latest_start(self) -> i64 {
        self.deadline - self.duration
    }

    fn earliest_end(self) -> i64 {
        self.release + self.duration
    }
}

/// Earlier than any time, with room to add durations.
const LONG_AGO: i64 = i64::MIN / 2;

/// Narrows the tasks' windows once in each direction of time, and tells whether they can still all run.
pub(crate) fn narrow_windows(tasks: &mut [Task]) -> bool {
    let mut by_release: Vec<(Task, usize)> = Vec::with_capacity(tasks.len());
    let mut ends = vec![0; tasks.len()];
    (0..2).all(|_| {
        by_release.clear();
        by_release.extend(tasks.iter().copied().zip(0..));
        by_release.sort_unstable_by_key(|it| it.0.release);
        let fits = find_edges(&by_release, &mut ends, tasks);
        order_pairs(&by_release, tasks);
        for task in tasks.iter_mut() {
            (task.release, task.deadline) = (-task.deadline, -task.release);
        }
        fits && tasks.iter().all(|it| it.release <= it.latest_start())
    })
}

/// For each deadline, takes the set of the tasks that must end by then. It must fit before the deadline. And another
/// task that does not fit there along with a part of the set must come after all of that part.
fn find_edges(by_release: &[(Task, usize)], ends: &mut [i64], narrowed: &mut [Task]) -> bool {
    by_release.iter().all(|&(Task { deadline, .. }, _)| {
        // `ends[at]` is the earliest end of the set's tasks from `at` on.
        let (mut work, mut end) = (0, LONG_AGO);
        for (at, (task, _)) in by_release.iter().enumerate().rev() {
            if task.deadline <= deadline {
                work += task.duration;
                end = end.max(task.release + work);
            }
            ends[at] = end;
        }
        // The earliest end of the parts that begin before the task in hand.
        let mut earlier_end = LONG_AGO;
        for (at, &(task, number)) in by_release.iter().enumerate() {
            let release = &mut narrowed[number].release;
            if task.deadline <= deadline {
                earlier_end = earlier_end.max(task.release + work);
                work -= task.duration;
            } else if earlier_end + task.duration > deadline {
                *release = end.max(*release);
            } else if task.earliest_end() + work > deadline {
                *release = ends[at].max(*release);
            }
        }
        end <= deadline
    })
}

/// A task comes after all those that must start before it can end. And it is not the last of those that must start
/// before its deadline, if they cannot end by its own latest start.
fn order_pairs(by_release: &[(Task, usize)], narrowed: &mut [Task]) {
    for &(task, number) in by_release {
        let (mut predecessors_end, mut rivals_end, mut last_start) = (LONG_AGO, LONG_AGO, LONG_AGO);
        for &(other, _) in by_release.iter().filter(|it| it.1 != number) {
            if other.latest_start() < task.earliest_end() {
                predecessors_end = predecessors_end.max(other.release) + other.duration;
            }
            if other.latest_start() < task.deadline {
                rivals_end = rivals_end.max(other.release) + other.duration;
                last_start = last_start.max(other.latest_start());
            }
        }
        let own = &mut narrowed[number];
        own.release = own.release.max(predecessors_end);
        if rivals_end > task.latest_start() {
            own.deadline = own.deadline.min(last_start);
        }
    }
}
