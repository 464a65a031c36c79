//! Reading and narrowing a domain, for `domains.pl`.

use chr_core::{Call, Cell, Exception, ProgramBuilder};

use super::calling::{leave_to_rules, unify, variable_at, with_kernel};
use crate::compiled::uncompile;
use crate::kernel::{Domains, Failed, INF, Kernel, NAMES, Narrowed, STATE_ARITY, SUP, Var};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$fd_state", 2, |call| {
        let (x, wanted) = (variable_at(call, 0)?, call.cell(1));
        with_kernel(call, |kernel| {
            let state = kernel.state_of(x);
            unify(kernel, wanted, state.0)
        })
    });
    builder.native("$fd_intervals", 2, |call| {
        let (x, wanted) = (state_at(call, 0)?, call.cell(1));
        with_kernel(call, |kernel| {
            let set = kernel.intervals_term(x);
            unify(kernel, wanted, set)
        })
    });
    builder.native("$fd_at_least", 2, |call| {
        narrow(call, "raise_slowly", |kernel, x, low| {
            Some(kernel.at_least(x, integer(kernel, low)?))
        })
    });
    builder.native("$fd_at_most", 2, |call| {
        narrow(call, "lower_slowly", |kernel, x, high| {
            Some(kernel.at_most(x, integer(kernel, high)?))
        })
    });
    builder.native("$fd_exclude", 2, |call| {
        narrow(call, "exclude_slowly", |kernel, x, value| {
            Some(kernel.exclude(x, integer(kernel, value)?))
        })
    });
    builder.native("$fd_restrict", 2, |call| {
        narrow(call, "restrict_slowly", |kernel, x, set| {
            with_intervals(kernel, set, |kernel, set| kernel.restrict(x, set))
        })
    });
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

/// Narrows the variable of a call `(X, Limit)`. The predicate `slowly` does it for big integers, and for observers.
#[inline]
fn narrow(
    call: &mut Call,
    slowly: &str,
    quickly: impl FnOnce(&mut Kernel, Var, Cell) -> Option<Narrowed>,
) -> Result<bool, Exception> {
    let (variable, limit, mut is_done) = (variable_at(call, 0)?, call.cell(1), false);
    let holds = with_kernel(call, |kernel| {
        let x = kernel.state_of(variable);
        let is_plain = kernel.is_small(x) && !kernel.cells.is_observed();
        let narrowed = is_plain.then(|| quickly(kernel, x, limit)).flatten();
        is_done = narrowed.is_some();
        narrowed.unwrap_or(Ok(()))
    })?;
    if is_done {
        Ok(holds)
    } else {
        leave_to_rules(call, slowly, &[variable, limit])
    }
}

/// `'$fd_bound'(+State, +Integer)`: the state's variable has been bound.
fn bound(call: &mut Call) -> Result<bool, Exception> {
    let (x, term, mut is_done) = (state_at(call, 0)?, call.cell(1), false);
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
