//! Constraints on two variables: `at_most`, `differs`, `offset` and `mirror` of `linear.chr`.

use chr_core::Cell;

use super::plan::{Kind, Plan, Revised, Revision, distinct_args, new_plan, require, small_arg};
use crate::kernel::{Domains, Events, Interval, Kernel, Mode, Narrowed, Var};

const X: usize = 1;
const Y: usize = 2;
const C: usize = 3;
/// In an image, `X = Sign * Y + C`.
const SIGN: usize = 4;

/// Compiles a goal `(X, Y, C)`. Only an image has a use for the sign.
pub(super) fn compile(kernel: &mut Kernel, goal: Cell, kind: Kind, sign: i64) -> Option<Cell> {
    let ([x, y], c) = (
        distinct_args(kernel, goal, [0, 1])?,
        small_arg(kernel, goal, 2)?,
    );
    new_plan(kernel, kind, &[x.0, y.0, Cell::int(c), Cell::int(sign)])
}

#[inline]
pub(super) fn parts(kernel: &Kernel, plan: Plan) -> (Var, Var, i64) {
    (
        plan.var(kernel, X),
        plan.var(kernel, Y),
        plan.number(kernel, C),
    )
}

/// The `X`, `Y` and `C` of an image that is `X = Y + C`.
pub(super) fn offset_parts(kernel: &Kernel, plan: Plan) -> Option<(Var, Var, i64)> {
    (plan.number(kernel, SIGN) == 1).then(|| parts(kernel, plan))
}

/// Turns any plan into `x = sign * y + c`, where a rule would post that or unify the two.
pub(super) fn become_image(
    kernel: &mut Kernel,
    plan: Plan,
    [x, y]: [Var; 2],
    sign: i64,
    c: i64,
) -> Revision {
    plan.rewrite(kernel, |kernel| {
        // Unification tells other propagators more than equal domains do, and that could steer the search.
        (kernel.mode >= Mode::Unordered || (sign, c) != (1, 0)).then_some(())?;
        for end in [x, y] {
            // Two values can change only by a binding, which every watcher hears of.
            if kernel.size(end) > 2 {
                kernel.watch(end, plan.handle, Events::DOMAIN);
            }
        }
        new_plan(
            kernel,
            Kind::Image,
            &[x.0, y.0, Cell::int(c), Cell::int(sign)],
        )
    })
}

/// `X =< Y + C`.
#[inline]
pub(super) fn at_most(kernel: &mut Kernel, plan: Plan) -> Revision {
    let (x, y, c) = parts(kernel, plan);
    kernel.at_most(x, kernel.max(y) + c)?;
    kernel.at_least(y, kernel.min(x) - c)?;
    Ok(Revised::done_if(kernel.max(x) <= kernel.min(y) + c))
}

/// `X \= Y + C`.
#[inline]
pub(super) fn differs(kernel: &mut Kernel, plan: Plan) -> Revision {
    let (x, y, c) = parts(kernel, plan);
    match (kernel.value(x), kernel.value(y)) {
        (Some(value), _) => kernel.exclude(y, value - c)?,
        (_, Some(value)) => kernel.exclude(x, value + c)?,
        _ => return Ok(Revised::Pending),
    }
    Ok(Revised::Done)
}

/// `X = Sign * Y + C`, with the holes of each carried to the other.
pub(super) fn image(kernel: &mut Kernel, plan: Plan) -> Revision {
    let ((x, y, c), sign) = (parts(kernel, plan), plan.number(kernel, SIGN));
    if x == y {
        return require(c == 0).map(|()| Revised::Done);
    }
    carry(kernel, y, x, sign, c)?;
    if kernel.size(x) != kernel.size(y) {
        carry(kernel, x, y, sign, -sign * c)?;
    }
    Ok(Revised::done_if(kernel.value(x).is_some()))
}

/// Keeps in `to` only the values `sign * from + c`.
fn carry(kernel: &mut Kernel, from: Var, to: Var, sign: i64, c: i64) -> Narrowed {
    let image = |(low, high): Interval| {
        if sign > 0 {
            (low + c, high + c)
        } else {
            (c - high, c - low)
        }
    };
    if kernel.holes(from) == 0 {
        let (low, high) = image(kernel.bounds(from));
        return kernel.between(to, low, high);
    }
    kernel.restrict_to(to, |kernel, allowed| {
        allowed.extend(kernel.intervals(from).map(image));
        if sign < 0 {
            allowed.reverse();
        }
    })
}
