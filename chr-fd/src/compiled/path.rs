//! `path` of `circuit.chr`. Where the rule posts a longer path, the plan changes its own goal and watches the new end.

use chr_core::Cell;

use super::plan::{Kind, Plan, Revised, Revision, new_plan, small_arg};
use crate::kernel::{Domains, Events, Kernel, require};

/// The arguments of the goal.
const SUCCESSORS: usize = 0;
const FIRST: usize = 1;
const LAST: usize = 2;
const LENGTH: usize = 3;

pub(super) fn compile(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    [FIRST, LAST, LENGTH]
        .into_iter()
        .try_for_each(|it| small_arg(kernel, goal, it).map(drop))?;
    new_plan(kernel, Kind::Path, &[goal])
}

pub(super) fn revise(kernel: &mut Kernel, plan: Plan) -> Revision {
    let goal = plan.field(kernel, 1);
    let [first, before, mut length] =
        [FIRST, LAST, LENGTH].map(|it| small_arg(kernel, goal, it).unwrap_or(0));
    let (successors, mut last) = (kernel.cells.arg(goal, SUCCESSORS), before);
    let count = kernel.cells.arity(successors) as i64;
    while length < count {
        require((1..=count).contains(&last))?;
        let step = kernel.cells.arg(successors, last as usize - 1);
        kernel.work += 1;
        if let Some(next) = step.as_int() {
            require(next != first)?;
            (last, length) = (next, length + 1);
            continue;
        }
        let Some(x) = kernel.finite(step) else {
            return Ok(Revised::ByRule);
        };
        kernel.exclude(x, first)?;
        if kernel.value(x).is_none() {
            if last != before {
                kernel.cells.set(goal, LAST, Cell::int(last));
                kernel.cells.set(goal, LENGTH, Cell::int(length));
                kernel.watch(x, plan.handle, Events::VALUE);
            }
            return Ok(Revised::Pending);
        }
        // A state can have its value before the variable, while the hook of a unification is yet to run.
        if kernel
            .cells
            .arg(successors, last as usize - 1)
            .is_variable()
        {
            return Ok(Revised::ByRule);
        }
    }
    Ok(Revised::Done)
}
