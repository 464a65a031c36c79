//! Maxima, minima, absolute values and products of natural numbers, as in `products.chr`.

use chr_core::Cell;

use super::plan::{Kind, Plan, Revised, Revision, distinct_args, new_plan};
use super::sum::{self, Relation};
use super::truth::equate;
use crate::kernel::{Domains, Interval, Kernel, LIMIT, Narrowed, SUP, Var, divide, normalise};

/// A maximum has the sign 1. A minimum, with the sign -1, is the maximum of the negated values.
pub(super) fn compile_extreme(kernel: &mut Kernel, goal: Cell, sign: i64) -> Option<Cell> {
    let [x, y, z] = distinct_args(kernel, goal, [0, 1, 2])?;
    new_plan(kernel, Kind::Extreme, &[x.0, y.0, z.0, Cell::int(sign)])
}

pub(super) fn extreme(kernel: &mut Kernel, plan: Plan) -> Revision {
    let ([x, y, z], sign) = (
        [1, 2, 3].map(|it| plan.var(kernel, it)),
        plan.number(kernel, 4),
    );
    let signed = |(low, high): Interval| if sign > 0 { (low, high) } else { (-high, -low) };
    let ((a, b), (c, d)) = (signed(kernel.bounds(x)), signed(kernel.bounds(y)));
    let (low, high) = signed((a.max(c), b.max(d)));
    kernel.between(z, low, high)?;
    let (e, f) = signed(kernel.bounds(z));
    let (low, high) = signed((-SUP, f));
    kernel.between(x, low, high)?;
    kernel.between(y, low, high)?;
    if a >= d || d < e {
        equate(kernel, plan, x, z)
    } else if c >= b || b < e {
        equate(kernel, plan, y, z)
    } else {
        Ok(Revised::Pending)
    }
}

pub(super) fn compile_absolute(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    let [x, z] = distinct_args(kernel, goal, [0, 1])?;
    new_plan(kernel, Kind::Absolute, &[x.0, z.0])
}

pub(super) fn absolute(kernel: &mut Kernel, plan: Plan) -> Revision {
    let (x, z) = (plan.var(kernel, 1), plan.var(kernel, 2));
    kernel.at_least(z, 0)?;
    for (from, to) in [(x, z), (z, x)] {
        kernel.restrict_to(to, |kernel, allowed| {
            allowed.extend(
                kernel
                    .intervals(from)
                    .flat_map(|(low, high)| [(low, high), (-high, -low)]),
            );
            normalise(allowed);
        })?;
    }
    Ok(Revised::done_if(kernel.value(z).is_some()))
}

/// Compiles a product of two factors that are not negative.
pub(super) fn compile_product(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    let [x, y, z] = distinct_args(kernel, goal, [0, 1, 2])?;
    let most = kernel.max(x).checked_mul(kernel.max(y))?;
    (kernel.min(x) >= 0 && kernel.min(y) >= 0 && most <= LIMIT).then_some(())?;
    new_plan(kernel, Kind::Product, &[x.0, y.0, z.0])
}

pub(super) fn product(kernel: &mut Kernel, plan: Plan) -> Revision {
    let [x, y, z] = [1, 2, 3].map(|it| plan.var(kernel, it));
    let known = kernel
        .value(x)
        .map(|it| (it, y))
        .or(kernel.value(y).map(|it| (it, x)));
    match known.map(|(factor, other)| (factor, other, kernel.value(other))) {
        Some((0, ..)) => kernel.assign(z, 0)?,
        Some((factor, _, Some(value))) => kernel.assign(z, factor * value)?,
        Some((factor, other, None)) => {
            return plan.rewrite(kernel, |kernel| {
                sum::build(
                    kernel,
                    vec![(factor, other), (-1, z)],
                    Relation::Equal,
                    0,
                    None,
                )
            });
        }
        None => {
            kernel.between(
                z,
                kernel.min(x) * kernel.min(y),
                kernel.max(x) * kernel.max(y),
            )?;
            if kernel.min(z) > 0 {
                kernel.at_least(x, 1)?;
                kernel.at_least(y, 1)?;
            }
            narrow_factor(kernel, x, y, z)?;
            narrow_factor(kernel, y, x, z)?;
            return Ok(Revised::Pending);
        }
    }
    Ok(Revised::Done)
}

/// `x` is `z` divided by `y`, or anything if `y` may be zero.
fn narrow_factor(kernel: &mut Kernel, x: Var, y: Var, z: Var) -> Narrowed {
    match kernel.bounds(y) {
        (0, _) => Ok(()),
        (least, most) => kernel.between(
            x,
            divide::<true>(kernel.min(z), most),
            kernel.max(z) / least,
        ),
    }
}
