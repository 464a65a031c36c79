//! A search's route, for `search.pl` and `learning.pl`, which describe each predicate.

use chr_core::{Call, Cell, Exception, ProgramBuilder, Term};

use super::calling::leave_to_rules;
use crate::kernel::{INF, LIMIT, Mode, SUP};
use crate::pruning::{Cut, FIRST_TURN, Learning, Route};
use crate::statistics::Statistics;

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$fd_route", 5, new_route);
    builder.native("$fd_take", 4, |call| decide(call, true));
    builder.native("$fd_refuse", 4, |call| decide(call, false));
    builder.native("$fd_retry", 2, |call| {
        let (route, wanted) = (route_at(call, 0)?, call.cell(1));
        count(call, Statistics::note_retry);
        let cells = &mut call.cells();
        if !route.is_open(cells) {
            return Ok(false);
        }
        let is_due = route.learning(cells) != Learning::Off && route.retry(cells);
        Ok(cells.unify(wanted, Cell::int(is_due.into())))
    });
    builder.native("$fd_is_open", 1, |call| {
        Ok(route_at(call, 0)?.is_open(&call.cells()))
    });
    builder.native("$fd_solved", 1, |call| {
        count(call, Statistics::note_success);
        route_at(call, 0)?.note_solution(&mut call.cells());
        Ok(true)
    });
    builder.native("$fd_resume_at_root", 1, |call| {
        let (route, cells) = (route_at(call, 0)?, &mut call.cells());
        let is_suspended = route.is_suspended(cells);
        if is_suspended {
            route.cut(cells, Cut::None);
        }
        Ok(is_suspended)
    });
    builder.native("$fd_report_cost", 4, report_cost);
    builder.native("$fd_report_no_cost", 0, |call| {
        call.cells().report_cost(None, None);
        Ok(true)
    });
}

#[inline]
pub(super) fn route_at(call: &mut Call, position: usize) -> Result<Route, Exception> {
    let term = call.cell(position);
    Route::of(&call.cells(), term).ok_or_else(|| call.wrong_type("fd_route", term))
}

/// Changes the statistics, which are kept only while the run is observed.
#[inline]
pub(super) fn count(call: &mut Call, change: impl FnOnce(&mut Statistics)) {
    if call.cells().is_observed() {
        change(call.state());
    }
}

/// An integer, moved into the range of a small domain. Anything else is `otherwise`.
fn small_or(term: Cell, otherwise: i64) -> i64 {
    term.as_int()
        .map_or(otherwise, |it| it.clamp(-LIMIT - 1, LIMIT + 1))
}

/// A trace shows the search that the rules describe, so a traced run learns only if it is told to.
fn new_route(call: &mut Call) -> Result<bool, Exception> {
    let (given, wanted) = ([0, 1, 2, 3].map(|it| call.cell(it)), call.cell(4));
    count(call, Statistics::note_retry);
    let is_traced = call.cells().is_traced();
    let learning = match call.flag("clpfd_learning").and_then(Term::parts) {
        _ if given[0] == Cell::NIL => Learning::Off,
        Some(("false", _)) => Learning::Off,
        Some(("eager", _)) => Learning::Eager,
        Some(("check", _)) => Learning::Checked,
        _ if is_traced => Learning::Off,
        _ => Learning::WhereItPays,
    };
    let cells = &mut call.cells();
    let route = Route::new(cells, given, learning, FIRST_TURN);
    Ok(cells.unify(wanted, route.0))
}

#[inline]
fn decide(call: &mut Call, is_first: bool) -> Result<bool, Exception> {
    let (route, [variable, low, high]) = (route_at(call, 0)?, [1, 2, 3].map(|it| call.cell(it)));
    count(call, Statistics::note_decision);
    let cells = &mut call.cells();
    if route.learning(cells) == Learning::Off {
        return Ok(true);
    }
    let proved = route.proved_bounds(cells, variable).filter(|_| !is_first);
    route.decide(
        cells,
        variable,
        (small_or(low, INF), small_or(high, SUP)),
        is_first,
    );
    // A wide domain would otherwise be cut one value at a time. Only some searches are not steered by domains.
    match proved.filter(|_| Mode::of(cells) >= Mode::Unordered) {
        Some((low, high)) => leave_to_rules(
            call,
            "fd_between",
            &[variable, Cell::int(low), Cell::int(high)],
        ),
        None => Ok(true),
    }
}

fn report_cost(call: &mut Call) -> Result<bool, Exception> {
    let (route, [best, low, high]) = (
        route_at(call, 0)?,
        [1, 2, 3].map(|it| call.cell(it).as_int()),
    );
    let cells = &mut call.cells();
    let [minimised, shown] = route.signs(cells);
    let least = if minimised < 0 {
        high.map(|it| -it)
    } else {
        low
    };
    let bound = route.raise_bound(cells, least.map_or(INF, |it| it.clamp(INF, SUP)));
    let bound = best.map_or(bound, |it| bound.min(it * minimised));
    cells.report_cost(
        best.map(|it| it * shown),
        (bound > INF).then_some(bound * minimised * shown),
    );
    Ok(true)
}
