//! Functions of one variable and a constant: powers of `products.chr`, and quotients and remainders of `division.chr`.

use chr_core::Cell;

use super::binary::parts;
use super::plan::{Kind, Plan, Revised, Revision, distinct_args, new_plan, small_arg};
use crate::kernel::{Domains, Kernel, LIMIT, require};

/// Compiles `power(X, N, Z)` for an exponent of 2 or more. Only an even power may have a negative base.
pub(super) fn compile_power(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    let ([x, z], n) = (
        distinct_args(kernel, goal, [0, 2])?,
        small_arg(kernel, goal, 1)?,
    );
    let (low, high) = kernel.bounds(x);
    let most = high.max(-low).checked_pow(n.try_into().ok()?)?;
    (n >= 2 && most <= LIMIT && (low >= 0 || n % 2 == 0)).then_some(())?;
    new_plan(kernel, Kind::Power, &[x.0, z.0, Cell::int(n)])
}

/// The greatest integer whose `n`th power is at most a natural number.
fn root_below(bound: i64, n: u32) -> i64 {
    if n == 2 {
        return bound.isqrt();
    }
    let above_guess = (bound as f64).powf(1.0 / f64::from(n)) as i64 + 1;
    let fits = |root: &i64| root.checked_pow(n).is_some_and(|it| it <= bound);
    (0..=above_guess).rev().find(fits).unwrap_or(0)
}

pub(super) fn power(kernel: &mut Kernel, plan: Plan) -> Revision {
    let (x, z, n) = parts(kernel, plan);
    let ((low, high), n) = (kernel.bounds(x), n as u32);
    kernel.between(z, low.max(-high).max(0).pow(n), high.max(-low).pow(n))?;
    let (least, most) = kernel.bounds(z);
    let (from, to) = (
        if least == 0 {
            0
        } else {
            root_below(least - 1, n) + 1
        },
        root_below(most, n),
    );
    require(from <= to)?;
    kernel.between(x, -to, to)?;
    kernel.remove(x, 1 - from, from - 1)?;
    Ok(Revised::done_if(least == most))
}

/// Compiles a goal `(Function, X, Y, Z)` for a positive `Y` and a natural `X`, on which both roundings agree.
pub(super) fn compile_division(kernel: &mut Kernel, goal: Cell, kind: Kind) -> Option<Cell> {
    let ([x, z], y) = (
        distinct_args(kernel, goal, [1, 3])?,
        small_arg(kernel, goal, 2)?,
    );
    (y > 0 && kernel.min(x) >= 0).then_some(())?;
    new_plan(kernel, kind, &[x.0, z.0, Cell::int(y)])
}

pub(super) fn quotient(kernel: &mut Kernel, plan: Plan) -> Revision {
    let (x, z, y) = parts(kernel, plan);
    kernel.between(z, kernel.min(x) / y, kernel.max(x) / y)?;
    let (least, most) = kernel.bounds(z);
    kernel.between(x, least * y, most * y + y - 1)?;
    Ok(Revised::done_if(least == most))
}

pub(super) fn remainder(kernel: &mut Kernel, plan: Plan) -> Revision {
    let (x, z, y) = parts(kernel, plan);
    let (low, high) = kernel.bounds(x);
    let (from, to) = if low / y == high / y {
        (low % y, high % y)
    } else {
        (0, y - 1)
    };
    kernel.between(z, from, to)?;
    let (least, most) = kernel.bounds(z);
    if !(least..=most).contains(&(low % y)) {
        kernel.at_least(x, low + (least - low).rem_euclid(y))?;
    }
    if !(least..=most).contains(&(high % y)) {
        kernel.at_most(x, high - (high - most).rem_euclid(y))?;
    }
    Ok(Revised::done_if(low == high))
}
