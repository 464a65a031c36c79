//! Reification and the connectives, as in `truth.chr`.

use chr_core::Cell;

use super::binary::{self, become_image};
use super::plan::{Kind, Plan, Revised, Revision, distinct_args, new_plan, small_arg};
use crate::kernel::{Domains, Interval, Kernel, Var, gaps_of};

/// `in_set(X, Set, B)` is `X`, `B`, and then the ends of the set's intervals.
pub(super) fn compile_in_set(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    let ([x, truth], mut set) = (distinct_args(kernel, goal, [0, 2])?, Vec::new());
    kernel.read_intervals(kernel.cells.arg(goal, 1), &mut set)?;
    let ends = set
        .iter()
        .flat_map(|&(low, high)| [low, high].map(Cell::int));
    let fields: Vec<Cell> = [x.0, truth.0].into_iter().chain(ends).collect();
    new_plan(kernel, Kind::InSet, &fields)
}

#[inline]
fn set_of<'k>(kernel: &'k Kernel, plan: Plan) -> impl Iterator<Item = Interval> + 'k {
    let starts = (3..kernel.cells.arity(plan.term)).step_by(2);
    starts.map(move |at| (plan.number(kernel, at), plan.number(kernel, at + 1)))
}

pub(super) fn in_set(kernel: &mut Kernel, plan: Plan) -> Revision {
    let (x, truth) = (plan.var(kernel, 1), plan.var(kernel, 2));
    match kernel.value(truth) {
        Some(0) => kernel.restrict_to(x, |kernel, allowed| {
            allowed.extend(gaps_of(set_of(kernel, plan)))
        })?,
        Some(_) => kernel.restrict_to(x, |kernel, allowed| allowed.extend(set_of(kernel, plan)))?,
        None => {
            let has_some = |(low, high)| kernel.value_within::<false>(x, low, high).is_some();
            let is_inside = set_of(kernel, plan).any(has_some);
            if is_inside && gaps_of(set_of(kernel, plan)).any(has_some) {
                return Ok(Revised::Pending);
            }
            kernel.assign(truth, is_inside.into())?;
        }
    }
    Ok(Revised::Done)
}

/// `pair_truth(X, Y, C, B)` has its arguments in that order.
pub(super) fn compile_pair_truth(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    let ([x, y, truth], c) = (
        distinct_args(kernel, goal, [0, 1, 3])?,
        small_arg(kernel, goal, 2)?,
    );
    new_plan(kernel, Kind::PairTruth, &[x.0, y.0, Cell::int(c), truth.0])
}

pub(super) fn pair_truth(kernel: &mut Kernel, plan: Plan) -> Revision {
    let ((x, y, c), truth) = (binary::parts(kernel, plan), plan.var(kernel, 4));
    let holds = match kernel.value(truth) {
        Some(0) => {
            return match binary::differs(kernel, plan)? {
                Revised::Pending if !plan.may_defer(kernel) => Ok(Revised::ByRule),
                revised => Ok(revised),
            };
        }
        Some(_) => return become_image(kernel, plan, [x, y], 1, c),
        None if !kernel.meets(x, y, c) => false,
        None if kernel.value(x).and(kernel.value(y)).is_some() => true,
        None => return Ok(Revised::Pending),
    };
    kernel.assign(truth, holds.into())?;
    Ok(Revised::Done)
}

pub(super) fn compile_negation(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    let [a, b] = distinct_args(kernel, goal, [0, 1])?;
    new_plan(kernel, Kind::Negation, &[a.0, b.0])
}

pub(super) fn negation(kernel: &mut Kernel, plan: Plan) -> Revision {
    let (a, b) = (plan.var(kernel, 1), plan.var(kernel, 2));
    match (kernel.value(a), kernel.value(b)) {
        (Some(value), _) => kernel.assign(b, 1 - value)?,
        (_, Some(value)) => kernel.assign(a, 1 - value)?,
        _ => return Ok(Revised::Pending),
    }
    Ok(Revised::Done)
}

/// A conjunction or a disjunction is its three variables, and the value of an operand that decides the result.
pub(super) fn compile_connective(kernel: &mut Kernel, goal: Cell, decisive: i64) -> Option<Cell> {
    let [a, b, result] = distinct_args(kernel, goal, [0, 1, 2])?;
    new_plan(
        kernel,
        Kind::Connective,
        &[a.0, b.0, result.0, Cell::int(decisive)],
    )
}

pub(super) fn connective(kernel: &mut Kernel, plan: Plan) -> Revision {
    let ([a, b, result], decisive) = (
        [1, 2, 3].map(|it| plan.var(kernel, it)),
        plan.number(kernel, 4),
    );
    match [a, b, result].map(|it| kernel.value(it).map(|value| value == decisive)) {
        [Some(true), _, _] | [_, Some(true), _] => kernel.assign(result, decisive)?,
        [Some(false), _, _] => return equate(kernel, plan, b, result),
        [_, Some(false), _] => return equate(kernel, plan, a, result),
        [_, _, Some(false)] => {
            kernel.assign(a, 1 - decisive)?;
            kernel.assign(b, 1 - decisive)?;
        }
        _ => return Ok(Revised::Pending),
    }
    Ok(Revised::Done)
}

/// Ends a propagator whose rule unifies two variables.
pub(super) fn equate(kernel: &mut Kernel, plan: Plan, x: Var, y: Var) -> Revision {
    match (kernel.value(x), kernel.value(y)) {
        (Some(value), _) => kernel.assign(y, value)?,
        (_, Some(value)) => kernel.assign(x, value)?,
        _ => return become_image(kernel, plan, [x, y], 1, 0),
    }
    Ok(Revised::Done)
}
