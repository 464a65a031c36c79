//! `apart` and `timetable` of `scheduling.chr`.

use chr_core::Cell;

use super::plan::{Kind, Plan, Revised, Revision, args_of, finite_all, new_plan, small_arg};
use crate::kernel::{Domains, Failed, Kernel, LIMIT, Mode, Narrowed, Var, require};

/// The states of the first `count` arguments of each term of a list.
fn states_of_items(kernel: &mut Kernel, list: Cell, count: usize) -> Option<Vec<Cell>> {
    let mut states = Vec::new();
    for item in kernel.cells.items(list)? {
        let args = args_of(kernel, item);
        states.extend(
            finite_all(kernel, args.get(..count)?.iter().copied())?
                .iter()
                .map(|it| it.0),
        );
    }
    Some(states)
}

/// Takes out the values between `before` and `after`. Holes tell a task little, so they are made only where a
/// domain's size may be read.
#[inline]
fn keep_outside(kernel: &mut Kernel, plan: Plan, x: Var, before: i64, after: i64) -> Narrowed {
    let is_hole = before >= kernel.min(x) && after <= kernel.max(x);
    if is_hole && kernel.mode >= Mode::Unordered && plan.may_defer(kernel) {
        Ok(())
    } else {
        kernel.remove(x, before + 1, after - 1)
    }
}

/// `apart(Ways)` has three states for each `before(A, Size, B)`.
pub(super) fn compile_apart(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    let states = states_of_items(kernel, kernel.cells.arg(goal, 0), 3)?;
    new_plan(kernel, Kind::Apart, &states)
}

pub(super) fn apart(kernel: &mut Kernel, plan: Plan) -> Revision {
    let (mut count, mut left) = (0, [[Var(Cell::NIL); 3]; 2]);
    for first in (1..kernel.cells.arity(plan.term)).step_by(3) {
        let way @ [a, size, b] = [0, 1, 2].map(|it| plan.var(kernel, first + it));
        let (least, most) = kernel.bounds(size);
        if a == b && least > 0 || kernel.min(a) + least > kernel.max(b) {
            continue;
        }
        if kernel.max(a) + most <= kernel.min(b) {
            return Ok(Revised::Done);
        }
        (count, left) = (count + 1, [left[1], way]);
    }
    let is_same = |x: Var, y: Var| {
        x == y
            || kernel
                .value(x)
                .is_some_and(|it| kernel.value(y) == Some(it))
    };
    match (count, left) {
        (0, _) => return Err(Failed),
        (1, [_, [a, size, b]]) => {
            if a == b || a == size || b == size || !plan.may_defer(kernel) {
                return Ok(Revised::ByRule);
            }
            kernel.at_most(a, kernel.max(b) - kernel.min(size))?;
            kernel.at_most(size, kernel.max(b) - kernel.min(a))?;
            kernel.at_least(b, kernel.min(a) + kernel.min(size))?;
        }
        (2, [[a, d, b], [c, e, f]]) if is_same(b, c) && is_same(a, f) => {
            for (x, own, y, other) in [(a, d, b, e), (b, e, a, d)] {
                keep_outside(
                    kernel,
                    plan,
                    y,
                    kernel.max(x) - kernel.min(other),
                    kernel.min(x) + kernel.min(own),
                )?;
            }
        }
        _ => {}
    }
    Ok(Revised::Pending)
}

/// `timetable(Tasks, Limit)` has the limit, and then the start, duration, end and use of each task.
pub(super) fn compile_timetable(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    let limit = small_arg(kernel, goal, 1)?;
    let states = states_of_items(kernel, kernel.cells.arg(goal, 0), 4)?;
    limit
        .checked_mul(states.len() as i64)
        .filter(|it| it.abs() <= LIMIT)?;
    new_plan(
        kernel,
        Kind::Timetable,
        &[&[Cell::int(limit)], &states[..]].concat(),
    )
}

pub(super) fn timetable(kernel: &mut Kernel, plan: Plan) -> Revision {
    let mut profile = std::mem::take(&mut kernel.scratch.intervals);
    let mut parts = std::mem::take(&mut kernel.scratch.rows);
    let revised = fit_tasks(kernel, plan, &mut profile, &mut parts);
    (kernel.scratch.intervals, kernel.scratch.rows) = (profile, parts);
    revised.map(|()| Revised::Pending)
}

/// `profile` is for each time at which the use changes, with what is spare from then on. `parts` is for each task's
/// compulsory part as it was when the profile was made: from, to and least use.
fn fit_tasks(
    kernel: &mut Kernel,
    plan: Plan,
    profile: &mut Vec<(i64, i64)>,
    parts: &mut Vec<i64>,
) -> Narrowed {
    let (limit, tasks) = (
        plan.number(kernel, 1),
        (2..kernel.cells.arity(plan.term)).step_by(4),
    );
    let task = |kernel: &Kernel, first: usize| [0, 1, 2, 3].map(|it| plan.var(kernel, first + it));
    profile.clear();
    parts.clear();
    for [start, _, end, amount] in tasks.clone().map(|it| task(kernel, it)) {
        let (from, to, least) = (kernel.max(start), kernel.min(end), kernel.min(amount));
        parts.extend([from, to, least]);
        if from < to && least > 0 {
            profile.extend([(from, least), (to, -least)]);
        }
    }
    profile.sort_unstable();
    let mut spare = limit;
    for (_, change) in profile.iter_mut() {
        spare -= *change;
        *change = spare;
        require(spare >= 0)?;
    }
    kernel.work += parts.len() / 2;
    for (first, part) in tasks.zip(parts.chunks(3)) {
        let ([start, duration, end, amount], &[sure_from, sure_to, least]) =
            (task(kernel, first), part)
        else {
            continue;
        };
        if [start, end, amount]
            .iter()
            .all(|&it| kernel.value(it).is_some())
        {
            continue;
        }
        let shortest = kernel.min(duration);
        let earliest = kernel.min(start).min(kernel.min(end) - shortest);
        let first_period = profile
            .partition_point(|it| it.0 <= earliest)
            .saturating_sub(1);
        for period in profile[first_period..].windows(2) {
            let ((from, spare), to) = (period[0], period[1].0);
            if from >= kernel.max(end).max(kernel.max(start) + shortest) {
                break;
            } else if from == to || spare == limit {
            } else if sure_from <= from && to <= sure_to {
                kernel.at_most(amount, least + spare)?;
            } else if least > spare {
                keep_outside(kernel, plan, start, from - shortest, to)?;
                keep_outside(kernel, plan, end, from, to + shortest)?;
            }
        }
    }
    Ok(())
}
