//! Reading and narrowing a domain, for `domains.pl`.

use chr_core::{Call, Cell, Exception, ProgramBuilder};

use super::calling::{leave_to_rules, unify, variable_at, with_kernel};
use super::recording::{self, read_all};
use crate::compiled::uncompile;
use crate::kernel::{
    Domains, Failed, INF, Interval, Kernel, NAMES, Narrowed, STATE_ARITY, SUP, Var,
};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$fd_state", 2, |call| {
        let (x, wanted) = (variable_at(call, 0)?, call.cell(1));
        with_kernel(call, |kernel| {
            let state = kernel.state_of(x);
            unify(kernel, wanted, state.0)
        })
    });
    builder.native("$fd_intervals", 2, |call| {
        let x = state_at(call, 0)?;
        read_all(call, x);
        intervals(call)
    });
    builder.native("$fd_peek", 2, intervals);
    builder.native("$fd_at_least", 2, |call| narrow(call, Narrowing::AtLeast));
    builder.native("$fd_at_most", 2, |call| narrow(call, Narrowing::AtMost));
    builder.native("$fd_exclude", 2, |call| narrow(call, Narrowing::Exclude));
    builder.native("$fd_restrict", 2, |call| narrow(call, Narrowing::Restrict));
    builder.native("$fd_replace", 4, |call| {
        let [x, set, min, max] = [
            variable_at(call, 0)?,
            call.cell(1),
            call.cell(2),
            call.cell(3),
        ];
        with_kernel(call, |kernel| {
            let x = kernel.state_of(x);
            let small = with_intervals(kernel, set, |kernel, set| kernel.replace(x, set));
            small.unwrap_or_else(|| kernel.replace_by_big(x, set, min, max))
        })
    });
    builder.native("$fd_bound", 2, bound);
    builder.native("$fd_aliased", 2, aliased);
    builder.native("$fd_wake", 1, |call| {
        let x = state_at(call, 0)?;
        with_kernel(call, |kernel| {
            kernel.running = Cell::NIL;
            kernel.schedule_all(x);
            Ok(())
        })
    });
}

pub(super) fn state_at(call: &mut Call, position: usize) -> Result<Var, Exception> {
    let term = call.cell(position);
    let is_state = call.cells().functor(term) == Some((NAMES.state, STATE_ARITY));
    is_state
        .then_some(Var(term))
        .ok_or_else(|| call.wrong_type("fd_state", term))
}

fn integer(kernel: &Kernel, term: Cell) -> Option<i64> {
    kernel
        .small_bound(term)
        .filter(|it| ![INF, SUP].contains(it))
}

/// Runs `work` on the intervals of a list, unless they are not those of a small domain.
fn with_intervals(
    kernel: &mut Kernel,
    list: Cell,
    work: impl FnOnce(&mut Kernel, &[(i64, i64)]) -> Narrowed,
) -> Option<Narrowed> {
    let mut set = std::mem::take(&mut kernel.scratch.intervals);
    set.clear();
    let narrowed = kernel
        .read_intervals(list, &mut set)
        .map(|()| work(kernel, &set));
    kernel.scratch.intervals = set;
    narrowed
}

#[inline]
fn intervals(call: &mut Call) -> Result<bool, Exception> {
    let (x, wanted) = (state_at(call, 0)?, call.cell(1));
    with_kernel(call, |kernel| {
        let set = kernel.intervals_term(x);
        unify(kernel, wanted, set)
    })
}

/// How a call `(X, Limit)` narrows its variable. A method returns `None` if the limit is not small.
#[derive(Clone, Copy)]
enum Narrowing {
    AtLeast,
    AtMost,
    Exclude,
    Restrict,
}

impl Narrowing {
    #[inline(always)]
    fn apply(self, kernel: &mut Kernel, x: Var, limit: Cell) -> Option<Narrowed> {
        match self {
            Narrowing::AtLeast => Some(kernel.at_least(x, integer(kernel, limit)?)),
            Narrowing::AtMost => Some(kernel.at_most(x, integer(kernel, limit)?)),
            Narrowing::Exclude => Some(kernel.exclude(x, integer(kernel, limit)?)),
            Narrowing::Restrict => {
                with_intervals(kernel, limit, |kernel, set| kernel.restrict(x, set))
            }
        }
    }

    /// The values that the narrowing leaves of all integers.
    fn allowed(self, kernel: &Kernel, limit: Cell) -> Option<Vec<Interval>> {
        let (value, mut set) = (integer(kernel, limit), Vec::new());
        match self {
            Narrowing::AtLeast => set.push((value?, SUP)),
            Narrowing::AtMost => set.push((INF, value?)),
            Narrowing::Exclude => set.extend([(INF, value? - 1), (value? + 1, SUP)]),
            Narrowing::Restrict => kernel.read_intervals(limit, &mut set)?,
        }
        Some(set)
    }

    /// The predicate that does it for big integers, and for observers.
    fn slowly(self) -> &'static str {
        match self {
            Narrowing::AtLeast => "raise_slowly",
            Narrowing::AtMost => "lower_slowly",
            Narrowing::Exclude => "exclude_slowly",
            Narrowing::Restrict => "restrict_slowly",
        }
    }
}

#[inline(always)]
fn narrow(call: &mut Call, how: Narrowing) -> Result<bool, Exception> {
    let (variable, limit) = (variable_at(call, 0)?, call.cell(1));
    let (mut is_done, mut recorded) = (false, None);
    let holds = with_kernel(call, |kernel| {
        let x = kernel.state_of(variable);
        if x.slot(&kernel.cells).is_some() {
            recorded = how.allowed(kernel, limit).map(|set| (x, set));
            return Ok(());
        }
        let is_plain = kernel.is_small(x) && !kernel.cells.is_observed();
        let narrowed = is_plain.then(|| how.apply(kernel, x, limit)).flatten();
        is_done = narrowed.is_some();
        narrowed.unwrap_or(Ok(()))
    })?;
    match recorded {
        Some((x, set)) => recording::narrow(call, variable, x, set),
        None if is_done => Ok(holds),
        None => leave_to_rules(call, how.slowly(), &[variable, limit]),
    }
}

/// `'$fd_bound'(+State, +Integer)`: the state's variable has been bound.
fn bound(call: &mut Call) -> Result<bool, Exception> {
    let (x, term, mut is_done) = (state_at(call, 0)?, call.cell(1), false);
    read_all(call, x);
    let holds = with_kernel(call, |kernel| {
        let value = integer(kernel, term).filter(|_| kernel.is_small(x));
        (kernel.running, is_done) = (Cell::NIL, value.is_some());
        value.map_or(Ok(()), |value| kernel.assign(x, value))
    })?;
    if is_done {
        Ok(holds)
    } else {
        leave_to_rules(call, "bound_slowly", &[x.0, term])
    }
}

/// `'$fd_aliased'(+State, +Other)`: the first state's variable has been bound to the second's, which takes its watchers.
/// Their plans name the old state, so they go.
fn aliased(call: &mut Call) -> Result<bool, Exception> {
    let (x, other) = (state_at(call, 0)?, state_at(call, 1)?);
    read_all(call, other);
    with_kernel(call, |kernel| -> Result<(), Failed> {
        kernel.running = Cell::NIL;
        kernel.schedule_all(other);
        if x != other {
            for handle in kernel.pending(x, false) {
                uncompile(kernel, handle);
            }
            kernel.pass_watchers(x, other);
        }
        Ok(())
    })
}
