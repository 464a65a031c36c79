//! Choosing the variable to branch on, for the search.

use chr_core::{Atom, Call, Cell, Exception, ProgramBuilder};

use super::calling::{unify, with_kernel};
use crate::kernel::{Domains, Kernel, Var};

type Rank = fn(&Kernel, Var) -> i64;

pub(super) fn register(builder: &mut ProgramBuilder) {
    let [ff, min, max, weighted] =
        ["ff", "min", "max", "weighted"].map(|it| Cell::atom(Atom::new(it)));
    builder.native("$fd_select", 5, move |call| match call.cell(0) {
        how if how == ff => select(call, |kernel, x| kernel.size(x), true),
        how if how == min => select(call, |kernel, x| kernel.min(x), false),
        how if how == max => select(call, |kernel, x| -kernel.max(x), false),
        how if how == weighted => select_weighted(call),
        _ => Ok(false),
    });
}

/// `'$fd_select'(+How, +Xs, +Floor0, -Chosen, -Floor)`: the leftmost unbound variable of the least rank, or `[]` if
/// a domain is big. No size was less than `Floor0` at the last choice, so under `ff` the scan can stop at one that is
/// no more than that and than all that have been narrowed since.
#[inline]
fn select(call: &mut Call, rank: Rank, is_by_size: bool) -> Result<bool, Exception> {
    let [mut list, floor, chosen, new_floor] = [1, 2, 3, 4].map(|it| call.cell(it));
    with_kernel(call, |kernel| {
        let narrowed = kernel.take_least_size();
        let floor = floor
            .as_int()
            .filter(|_| is_by_size)
            .map_or(i64::MIN, |it| it.min(narrowed).max(2));
        let (mut best, mut least, mut scanned) = (Cell::NIL, i64::MAX, 0);
        while let Some((item, rest)) = kernel.cells.uncons(list).filter(|_| least > floor) {
            (list, scanned) = (rest, scanned + 1);
            if item.is_variable() {
                let Some(x) = kernel.finite(item) else {
                    best = Cell::NIL;
                    break;
                };
                if rank(kernel, x) < least {
                    (best, least) = (item, rank(kernel, x));
                }
            }
        }
        kernel.work += scanned / 8;
        unify(kernel, chosen, best)?;
        unify(
            kernel,
            new_floor,
            Cell::int(if best == Cell::NIL { 0 } else { least }),
        )
    })
}

/// The same for a list of `choice/4` and `either/3`: the leftmost with the fewest values for its weight (dom/wdeg), or
/// `[]` if none that is undecided has bounds. `Floor` is an integer only if all that were read are variables of weight 1.
fn select_weighted(call: &mut Call) -> Result<bool, Exception> {
    let [mut list, floor, chosen, new_floor] = [1, 2, 3, 4].map(|it| call.cell(it));
    with_kernel(call, |kernel| {
        let narrowed = kernel.take_least_size();
        let floor = floor.as_int().map_or(0, |it| it.min(narrowed).max(2));
        let (mut best, mut is_even, mut scanned) = (None, true, 0);
        while let Some((item, rest)) = kernel.cells.uncons(list) {
            (list, scanned) = (rest, scanned + 1);
            let Some((size, weight)) = size_and_weight(kernel, item) else {
                continue;
            };
            is_even &= weight == 1 && kernel.cells.arity(item) == CHOICE_ARITY;
            let score = size as f64 / weight as f64;
            if best.is_none_or(|(_, _, least)| score < least) {
                best = Some((item, size, score));
            }
            if size <= floor {
                break;
            }
        }
        kernel.work += scanned / 4;
        unify(kernel, chosen, best.map_or(Cell::NIL, |it| it.0))?;
        unify(
            kernel,
            new_floor,
            best.filter(|_| is_even)
                .map_or(Cell::NIL, |it| Cell::int(it.1)),
        )
    })
}

const CHOICE_ARITY: usize = 4;

/// The size and the weight of a choice that is undecided and has bounds. A disjunction's size is the total width of
/// the variables that it compares.
fn size_and_weight(kernel: &Kernel, choice: Cell) -> Option<(i64, i64)> {
    let cells = &kernel.cells;
    let items = |list: Cell| {
        std::iter::successors(cells.uncons(list), |it| cells.uncons(it.1)).map(|it| it.0)
    };
    let size = match cells.arity(choice) {
        CHOICE_ARITY => {
            let (width, holes) =
                kernel.extent(Some(cells.arg(choice, 2)).filter(|it| it.is_variable())?)?;
            width - holes
        }
        3 => {
            let truths = cells.arg(choice, 1);
            (items(truths).any(Cell::is_variable) && items(truths).all(|it| it != Cell::int(1)))
                .then_some(())?;
            items(cells.arg(choice, 2)).try_fold(0i64, |total, it| {
                Some(total.saturating_add(kernel.extent(it)?.0))
            })?
        }
        _ => return None,
    };
    Some((size, cells.arg(choice, 0).as_int()?))
}
