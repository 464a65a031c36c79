//! Constraints on two variables: `at_most`, `differs`, `offset` and `mirror` of `linear.chr`.

use chr_core::Cell;

use super::plan::{Kind, Plan, Revised, Revision, distinct_args, new_plan, small_arg};
use crate::kernel::{Domains, Events, Failed, Interval, Kernel, Mode, Narrowed, Var, require};

const X: usize = 1;
const Y: usize = 2;
const C: usize = 3;
/// In an image, `X = Sign * Y + C`.
const SIGN: usize = 4;
/// The size of both domains when the one was last known to be the image of the other, or else 0.
const MATCHED_SIZE: usize = 5;

/// Compiles a goal `(X, Y, C)`. Only an image has a use for the sign.
pub(super) fn compile(kernel: &mut Kernel, goal: Cell, kind: Kind, sign: i64) -> Option<Cell> {
    let ([x, y], c) = (
        distinct_args(kernel, goal, [0, 1])?,
        small_arg(kernel, goal, 2)?,
    );
    new_plan(
        kernel,
        kind,
        &[x.0, y.0, Cell::int(c), Cell::int(sign), Cell::int(0)],
    )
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
            &[x.0, y.0, Cell::int(c), Cell::int(sign), Cell::int(0)],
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
    let (forth, back) = ((y, x, sign, c), (x, y, sign, -sign * c));
    let (matched, sizes) = (
        plan.number(kernel, MATCHED_SIZE),
        (kernel.size(x), kernel.size(y)),
    );
    let is_carried = sizes == (matched, matched - 1) && carry_last_hole(kernel, forth)?
        || sizes == (matched - 1, matched) && carry_last_hole(kernel, back)?;
    if !is_carried {
        carry(kernel, forth)?;
        if kernel.size(x) != kernel.size(y) {
            carry(kernel, back)?;
        }
    }
    kernel
        .cells
        .set_number(plan.term, MATCHED_SIZE, kernel.size(x));
    Ok(Revised::done_if(kernel.value(x).is_some()))
}

/// `(from, to, sign, c)` stands for `to = sign * from + c`.
type Mapping = (Var, Var, i64, i64);

/// Takes the image of the last hole of `from` out of `to`, and tells whether it was there. This spares a pass over
/// all the holes when there is one new one.
fn carry_last_hole(kernel: &mut Kernel, (from, to, sign, c): Mapping) -> Result<bool, Failed> {
    let hole = kernel.last_hole(from);
    let is_new = !kernel.contains(from, hole) && kernel.contains(to, sign * hole + c);
    if is_new {
        kernel.exclude(to, sign * hole + c)?;
    }
    Ok(is_new)
}

/// Keeps in `to` only the images of the values of `from`.
fn carry(kernel: &mut Kernel, (from, to, sign, c): Mapping) -> Narrowed {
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
