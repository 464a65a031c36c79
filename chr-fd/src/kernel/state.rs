//! The kernel, as one native call sees it.

use chr_core::{Cell, Cells};

use super::domain::{Domains, INF, Interval, LIMIT, STATE_ARITY, SUP, Var, field};
use super::holes::NO_HOLES;
use super::names::{NAMES, Names};

/// A constraint cannot hold. The native call must fail, which undoes all that the kernel has done.
pub(crate) struct Failed;

pub(crate) type Narrowed = Result<(), Failed>;

/// Fails unless a condition holds.
#[inline]
pub(crate) fn require(holds: bool) -> Narrowed {
    holds.then_some(()).ok_or(Failed)
}

/// How much of what the rules would do can be seen afterwards, and so must be done just as they do it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mode {
    /// Domains, aliases and the set of pending propagators all count.
    Exact,
    /// Only domains count until the search has a solution, since they steer its choice of variable.
    Searching,
    /// Domains count only once the search has a solution, since they do not steer it.
    Unordered,
    /// Only the solutions count.
    Free,
}

impl Mode {
    /// In the order of their numbers.
    pub(crate) const ALL: [Mode; 4] = [Mode::Exact, Mode::Searching, Mode::Unordered, Mode::Free];

    /// The mode that is in force.
    pub(crate) fn of(cells: &Cells) -> Mode {
        let agenda = cells.global(NAMES.agenda);
        agenda.map_or(Mode::Exact, |it| {
            Mode::ALL[cells.number(it, slot::MODE) as usize]
        })
    }
}

/// The arguments of the agenda's term.
pub(super) mod slot {
    /// The quick propagators that are being run, and those that have become due meanwhile.
    pub(in super::super) const NOW: usize = 0;
    pub(in super::super) const NEXT: usize = 1;
    /// The slow ones, as a queue of two lists.
    pub(in super::super) const SLOW_FRONT: usize = 2;
    pub(in super::super) const SLOW_BACK: usize = 3;
    /// The number of calls of `fd_propagate/0`.
    pub(in super::super) const ROUND: usize = 4;
    pub(in super::super) const MODE: usize = 5;
    /// The handles whose rules have a rewriting to catch up on when the search ends.
    pub(in super::super) const DEFERRED: usize = 6;
    /// The least size that a domain has been narrowed to since a variable was last chosen, apart from 1.
    pub(in super::super) const LEAST_SIZE: usize = 7;
    /// The idempotent propagator whose rule is running.
    pub(in super::super) const RUNNING: usize = 8;
}

/// Buffers that outlast a call, so that it allocates nothing. Between calls their contents mean nothing.
#[derive(Default)]
pub(crate) struct Scratch {
    /// The handles in front of the agenda's two quick lists, the next to run last.
    pub(super) now: Vec<Cell>,
    pub(super) next: Vec<Cell>,
    /// The narrowed variables that the program's own constraints may be watching.
    pub(crate) watched: Vec<Cell>,
    pub(super) kept: Vec<Interval>,
    pub(crate) intervals: Vec<Interval>,
    pub(crate) numbers: Vec<i64>,
    pub(crate) rows: Vec<i64>,
}

pub(crate) struct Kernel<'k> {
    pub(crate) cells: Cells<'k>,
    pub(crate) names: &'static Names,
    pub(crate) scratch: &'k mut Scratch,
    pub(crate) mode: Mode,
    /// An estimate of the work that this call has done, in revisions of a small propagator.
    pub(crate) work: usize,
    /// The handle of the running propagator if it is idempotent, and so is not woken by its own narrowing.
    pub(crate) running: Cell,
    pub(super) agenda: Cell,
    pub(super) least_size: i64,
}

impl Domains for Kernel<'_> {
    #[inline]
    fn cells(&self) -> &Cells<'_> {
        &self.cells
    }
}

/// Replaces the agenda by an empty one, until backtracking.
#[cold]
fn new_agenda(cells: &mut Cells) -> Cell {
    let (nil, zero) = (Cell::NIL, Cell::int(0));
    let agenda = cells.compound(NAMES.fd, &[nil, nil, nil, nil, zero, zero, nil, zero, nil]);
    cells.set_global(NAMES.agenda, agenda);
    agenda
}

impl<'k> Kernel<'k> {
    #[inline]
    pub(crate) fn open(mut cells: Cells<'k>, scratch: &'k mut Scratch) -> Kernel<'k> {
        let names = &*NAMES;
        let agenda = cells
            .global(names.agenda)
            .unwrap_or_else(|| new_agenda(&mut cells));
        Kernel {
            mode: Mode::ALL[cells.number(agenda, slot::MODE) as usize],
            running: cells.field(agenda, slot::RUNNING),
            least_size: cells.number(agenda, slot::LEAST_SIZE),
            work: 2,
            cells,
            names,
            scratch,
            agenda,
        }
    }

    /// Leaves the propagators that are due aside until backtracking, so that a goal can run apart from them.
    pub(crate) fn isolate(&mut self) {
        (self.agenda, self.mode, self.running) =
            (new_agenda(&mut self.cells), Mode::Exact, Cell::NIL);
    }

    pub(crate) fn set_slot(&mut self, x: Var, slot: usize) {
        self.cells.set_number(x.0, field::SLOT, slot as i64);
    }

    /// Changes the mode until backtracking, and returns the one before.
    pub(crate) fn set_mode(&mut self, mode: Mode) -> Mode {
        self.cells.set_number(self.agenda, slot::MODE, mode as i64);
        // A search that this one is inside no longer knows what has been narrowed.
        self.least_size = 0;
        std::mem::replace(&mut self.mode, mode)
    }

    /// The least size that a domain has been narrowed to since this was last asked, apart from 1.
    pub(crate) fn take_least_size(&mut self) -> i64 {
        std::mem::replace(&mut self.least_size, SUP)
    }

    fn new_state(&mut self, variable: Cell, min: Cell, max: Cell) -> Var {
        let mut state = [Cell::NIL; STATE_ARITY];
        state[..=field::VARIABLE].copy_from_slice(&[
            min,
            max,
            Cell::int(0),
            NO_HOLES,
            Cell::int(0),
            Cell::int(0),
            variable,
        ]);
        state[field::CREEP] = Cell::int(-1);
        state[field::LAST_HOLE] = Cell::int(0);
        Var(self.cells.compound(self.names.state, &state))
    }

    /// The state of a term that is a variable and has one.
    #[inline]
    pub(crate) fn known_state(&self, term: Cell) -> Option<Var> {
        Var::of(&self.cells, term)
    }

    /// The state of an unbound variable, which gets the domain of all integers if it has none.
    pub(crate) fn state_of(&mut self, variable: Cell) -> Var {
        self.known_state(variable).unwrap_or_else(|| {
            let state = self.new_state(variable, self.names.inf, self.names.sup);
            self.cells
                .put_attribute(variable, self.names.module, state.0);
            state
        })
    }

    /// The state of a variable or an integer, if its domain is finite.
    pub(crate) fn finite(&mut self, term: Cell) -> Option<Var> {
        match term.as_int() {
            Some(value) => (value.abs() <= LIMIT).then(|| self.new_state(term, term, term)),
            None => self.known_state(term).filter(|&it| self.is_finite(it)),
        }
    }

    /// The width and the number of holes of a variable's or an integer's domain, if it has both ends. A big domain
    /// counts as wider than any other.
    pub(crate) fn extent(&self, term: Cell) -> Option<(i64, i64)> {
        if !term.is_variable() {
            return Some((1, 0));
        }
        let x = self.known_state(term)?;
        let has_ends = self.cells.field(x.0, field::MIN) != self.names.inf
            && self.cells.field(x.0, field::MAX) != self.names.sup;
        has_ends.then(|| {
            if self.is_small(x) {
                (self.max(x) - self.min(x) + 1, self.holes(x))
            } else {
                (SUP - INF, 0)
            }
        })
    }

    /// A bound of a small domain as a term.
    #[inline]
    pub(crate) fn bound_term(&self, bound: i64) -> Cell {
        match bound {
            INF => self.names.inf,
            SUP => self.names.sup,
            _ => Cell::int(bound),
        }
    }

    /// The bound that a term stands for, if a small domain can have it.
    #[inline]
    pub(crate) fn small_bound(&self, term: Cell) -> Option<i64> {
        match term.as_int() {
            Some(value) => (value.abs() <= LIMIT).then_some(value),
            None if term == self.names.inf => Some(INF),
            None => (term == self.names.sup).then_some(SUP),
        }
    }

    /// Appends the intervals of a list of `Low-High`, unless it is no such list, or is not small or in order.
    pub(crate) fn read_intervals(
        &self,
        mut list: Cell,
        intervals: &mut Vec<Interval>,
    ) -> Option<()> {
        let mut free = INF;
        while let Some((pair, rest)) = self.cells.uncons(list) {
            self.cells
                .functor(pair)
                .filter(|&it| it == (self.names.minus, 2))?;
            let low = self.small_bound(self.cells.arg(pair, 0))?;
            let high = self.small_bound(self.cells.arg(pair, 1))?;
            (free <= low && low <= high && low != SUP && high != INF).then_some(())?;
            intervals.push((low, high));
            (list, free) = (rest, high + 1);
        }
        (list == Cell::NIL).then_some(())
    }

    /// The list of `Low-High` of any domain.
    pub(crate) fn intervals_term(&mut self, x: Var) -> Cell {
        if !self.is_small(x) {
            return self.big_intervals(x);
        }
        let mut intervals = std::mem::take(&mut self.scratch.kept);
        intervals.clear();
        intervals.extend(self.intervals(x));
        let list = intervals.iter().rfold(Cell::NIL, |rest, &(low, high)| {
            let ends = [low, high].map(|it| self.bound_term(it));
            let pair = self.cells.compound(self.names.minus, &ends);
            self.cells.cons(pair, rest)
        });
        self.scratch.kept = intervals;
        list
    }
}
