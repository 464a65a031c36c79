//! What a search keeps on the heap.
//!
//! Only the path is undone by backtracking. The *clock* counts the steps of the search itself: it stands still during
//! the learner's turns, and while the program goes on from a solution.

use std::sync::atomic::{AtomicI64, Ordering};

use chr_core::{Cell, Cells};

use crate::kernel::{Domains, INF, Interval, NAMES, SUP, Var};

/// The arguments of a route. The first four are those that [`Route::new`] is given.
const ITEMS: usize = 0;
const HINT: usize = 1;
const COST: usize = 2;
/// What the cost is multiplied by to give what is minimised, and to give what the user is shown.
const SIGNS: usize = 3;
/// A number that no other route has.
const ID: usize = 4;
/// The number of choice points when the search began.
const CHOICES: usize = 5;
const LEARNING: usize = 6;
/// The newest decision, or `[]`.
const PATH: usize = 7;
/// The number of decisions that are not known to lead nowhere, or one of the values below.
const CUT: usize = 8;
/// The steps that the clock has left out, and the step at which it was stopped, or -1.
const IDLE: usize = 9;
const STOPPED_AT: usize = 10;
/// The clock at the last solution or turn, and how much later the next turn is due.
const QUIET_SINCE: usize = 11;
const QUANTUM: usize = 12;
/// The clock at the last solution.
const SOLVED_AT: usize = 13;
/// The branches that have been left since the last solution or turn.
const RETRIES: usize = 14;
/// What is minimised is at least this.
const BOUND: usize = 15;
/// The serial number of the variable whose decision was last cut, and its bounds under the decisions before that one.
const CUT_SERIAL: usize = 16;
const CUT_LOW: usize = 17;
const CUT_HIGH: usize = 18;
/// The cost of the last witness for which the search returned to its root, or 0 if there are no costs. It is kept here so
/// that a search which has lost its learner cannot be sent back for the same witness without end.
const PROPOSED: usize = 19;
const ARITY: usize = 20;

const NOT_CUT: i64 = SUP;
const REFUTED: i64 = -1;
const SUSPENDED: i64 = -2;

/// The arguments of a decision.
mod decision {
    pub(super) const SERIAL: usize = 0;
    pub(super) const LOW: usize = 1;
    pub(super) const HIGH: usize = 2;
    pub(super) const BRANCH: usize = 3;
    pub(super) const CLOCK: usize = 4;
    pub(super) const DEPTH: usize = 5;
    /// The number of choice points when the decision was made.
    pub(super) const CHOICES: usize = 6;
    pub(super) const PARENT: usize = 7;
}

/// A search that only descends has nothing to learn from, so a turn also waits for a failure for every so many steps of
/// its quantum, up to a limit.
const STEPS_PER_RETRY: i64 = 4_000;
const MOST_RETRIES: i64 = 24;
/// Deeper decisions are not recorded, so that a search which leaves no choice point runs in constant memory.
const MOST_DEPTH: i64 = 1 << 16;

/// The values of the flag `clpfd_learning`.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Learning {
    Off,
    WhereItPays,
    /// From the first failure on.
    Eager,
    /// Eager, with each reason checked.
    Checked,
}

/// Which part of a domain a decision takes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Branch {
    /// The values in a range. The others are still to be tried.
    First,
    /// The values in a range, which are all that were left.
    Last,
    /// The values outside a range, which lies between the bounds.
    Around,
}

pub(super) struct Decision {
    /// The variable's serial number, or 0 if it already had a value.
    pub(super) serial: u64,
    pub(super) range: Interval,
    pub(super) branch: Branch,
    /// How long the decision has been in force, in steps, and how much of that was after the last solution.
    pub(super) tenure: u64,
    pub(super) age: u64,
}

/// What is to become of the branches that are open.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cut {
    None,
    /// The decision at this depth, counted from 0, leads to no solution.
    At(usize),
    /// The search has no more solutions.
    Refuted,
    /// The search is to return to its root, to confirm a witness.
    Suspended,
}

#[derive(Clone, Copy)]
pub(crate) struct Route(pub(crate) Cell);

impl Route {
    pub(crate) fn new(
        cells: &mut Cells,
        given: [Cell; 4],
        learning: Learning,
        quantum: u64,
    ) -> Route {
        static COUNT: AtomicI64 = AtomicI64::new(0);
        let mut fields = [Cell::int(0); ARITY];
        fields[..given.len()].copy_from_slice(&given);
        fields[PATH] = Cell::NIL;
        for (field, number) in [
            (ID, COUNT.fetch_add(1, Ordering::Relaxed)),
            (CHOICES, cells.choices() as i64),
            (LEARNING, learning as i64),
            (CUT, NOT_CUT),
            (IDLE, cells.steps() as i64),
            (STOPPED_AT, -1),
            (QUANTUM, quantum as i64),
            (BOUND, INF),
            (PROPOSED, SUP),
        ] {
            fields[field] = Cell::int(number);
        }
        Route(cells.compound(NAMES.fd, &fields))
    }

    #[inline]
    pub(crate) fn of(cells: &Cells, term: Cell) -> Option<Route> {
        (cells.functor(term) == Some((NAMES.fd, ARITY))).then_some(Route(term))
    }

    #[inline]
    fn get(self, cells: &Cells, field: usize) -> i64 {
        cells.number(self.0, field)
    }

    #[inline]
    fn put(self, cells: &mut Cells, field: usize, number: i64) {
        cells.overwrite(self.0, field, Cell::int(number));
    }

    pub(crate) fn id(self, cells: &Cells) -> i64 {
        self.get(cells, ID)
    }

    pub(crate) fn items(self, cells: &Cells) -> Cell {
        cells.arg(self.0, ITEMS)
    }

    /// A list of `X-Value` that is thought to be a solution.
    pub(crate) fn hint(self, cells: &Cells) -> Cell {
        cells.arg(self.0, HINT)
    }

    pub(crate) fn cost(self, cells: &Cells) -> Cell {
        cells.arg(self.0, COST)
    }

    /// What the cost is multiplied by to give what is minimised, which is 0 if there is none, and to give what is shown.
    pub(crate) fn signs(self, cells: &Cells) -> [i64; 2] {
        let signs = cells.arg(self.0, SIGNS);
        let sign = |at| {
            (cells.arity(signs) == 2)
                .then(|| cells.arg(signs, at).as_int())
                .flatten()
        };
        [0, 1].map(|at| sign(at).map_or(0, i64::signum))
    }

    pub(crate) fn choices(self, cells: &Cells) -> usize {
        self.get(cells, CHOICES) as usize
    }

    #[inline]
    pub(crate) fn learning(self, cells: &Cells) -> Learning {
        use Learning::*;
        [Off, WhereItPays, Eager, Checked][self.get(cells, LEARNING) as usize]
    }

    /// Gives the learner no more turns. The path is still kept, since a cut may be in force.
    pub(crate) fn postpone_for_good(self, cells: &mut Cells) {
        self.put(cells, LEARNING, Learning::WhereItPays as i64);
        self.set_quantum(cells, u64::MAX);
    }

    /// Starts the clock if it was stopped, and reads it.
    #[inline]
    fn run_clock(self, cells: &mut Cells) -> i64 {
        let (now, stopped_at) = (cells.steps() as i64, self.get(cells, STOPPED_AT));
        if stopped_at >= 0 {
            self.put(cells, IDLE, self.get(cells, IDLE) + now - stopped_at);
            self.put(cells, STOPPED_AT, -1);
        }
        now - self.get(cells, IDLE)
    }

    /// Stops the clock until the search goes on. Returns the steps since the last solution or turn.
    pub(crate) fn stop_clock(self, cells: &mut Cells) -> u64 {
        let clock = self.run_clock(cells);
        let quiet = clock - self.get(cells, QUIET_SINCE);
        self.put(cells, STOPPED_AT, cells.steps() as i64);
        self.put(cells, QUIET_SINCE, clock);
        self.put(cells, RETRIES, 0);
        quiet.max(0) as u64
    }

    /// A solution puts off the next turn, unless it is only one on the way to the best.
    pub(crate) fn note_solution(self, cells: &mut Cells) {
        let clock = self.run_clock(cells);
        self.put(cells, SOLVED_AT, clock);
        if self.signs(cells)[0] == 0 {
            self.stop_clock(cells);
        }
    }

    /// Has the next turn come after so many steps without a solution.
    pub(crate) fn set_quantum(self, cells: &mut Cells, steps: u64) {
        self.put(cells, QUANTUM, steps.min(SUP as u64) as i64);
    }

    #[inline]
    fn depth(self, cells: &Cells) -> i64 {
        let path = cells.field(self.0, PATH);
        if path == Cell::NIL {
            0
        } else {
            cells.number(path, decision::DEPTH)
        }
    }

    /// Records that the search is about to keep a variable within a range, or with `is_first` false outside it.
    #[inline]
    pub(crate) fn decide(
        self,
        cells: &mut Cells,
        variable: Cell,
        (low, high): Interval,
        is_first: bool,
    ) {
        let (clock, depth) = (self.run_clock(cells), self.depth(cells));
        if depth <= self.get(cells, CUT) {
            self.put(cells, CUT, NOT_CUT);
        }
        if depth == MOST_DEPTH {
            return;
        }
        let state = variable
            .is_variable()
            .then(|| Var::of(cells, variable))
            .flatten();
        let state = state.filter(|&it| cells.is_finite(it));
        let (serial, (min, max)) = state.map_or((0, (INF, SUP)), |it| {
            (cells.serial(variable), cells.bounds(it))
        });
        // A bound that the decision does not move follows from the earlier decisions.
        let (low, high) = (
            if low > min { low } else { INF },
            if high < max { high } else { SUP },
        );
        let (low, high, branch) = match (low, high) {
            _ if is_first => (low, high, Branch::First),
            (INF, _) => (high + 1, SUP, Branch::Last),
            (_, SUP) => (INF, low - 1, Branch::Last),
            _ => (low, high, Branch::Around),
        };
        let (parent, choices) = (cells.field(self.0, PATH), cells.choices() as i64);
        // To try the values of a variable in turn is one decision, unless a woken goal has left a choice point between.
        let is_same = |(field, number)| cells.number(parent, field) == number;
        let shared = [
            (decision::SERIAL, serial as i64),
            (decision::BRANCH, Branch::Last as i64),
            (decision::CHOICES, choices),
            if high == SUP {
                (decision::HIGH, SUP)
            } else {
                (decision::LOW, INF)
            },
        ];
        let (parent, depth, clock) =
            if branch == Branch::Last && depth > 0 && shared.into_iter().all(is_same) {
                (
                    cells.field(parent, decision::PARENT),
                    depth,
                    cells.number(parent, decision::CLOCK),
                )
            } else {
                (parent, depth + 1, clock)
            };
        let mut fields = [parent; decision::PARENT + 1];
        let numbers = [
            serial as i64,
            low,
            high,
            branch as i64,
            clock,
            depth,
            choices,
        ];
        fields[..decision::PARENT].copy_from_slice(&numbers.map(Cell::int));
        let decision = cells.compound(NAMES.fd, &fields);
        cells.set(self.0, PATH, decision);
    }

    /// The decisions in force, the oldest first. The clock must have been stopped.
    pub(super) fn path(self, cells: &Cells) -> Vec<Decision> {
        let (now, solved_at) = (self.get(cells, QUIET_SINCE), self.get(cells, SOLVED_AT));
        let linked = |term: Cell| Some(term).filter(|&it| it != Cell::NIL);
        let terms = std::iter::successors(linked(cells.field(self.0, PATH)), |&it| {
            linked(cells.field(it, decision::PARENT))
        });
        let read = |term: Cell| {
            let number = |field| cells.number(term, field);
            Decision {
                serial: number(decision::SERIAL) as u64,
                range: (number(decision::LOW), number(decision::HIGH)),
                branch: [Branch::First, Branch::Last, Branch::Around]
                    [number(decision::BRANCH) as usize],
                tenure: (now - number(decision::CLOCK)).max(0) as u64,
                age: (now - number(decision::CLOCK).max(solved_at)).max(0) as u64,
            }
        };
        let mut path: Vec<Decision> = terms.map(read).collect();
        path.reverse();
        path
    }

    /// Whether the decisions in force are not known to lead nowhere.
    #[inline]
    pub(crate) fn is_open(self, cells: &Cells) -> bool {
        self.depth(cells) <= self.get(cells, CUT)
    }

    /// Notes that the search has left a branch, and tells whether the learner's turn is due.
    #[inline]
    pub(crate) fn retry(self, cells: &mut Cells) -> bool {
        let (clock, retries) = (self.run_clock(cells), self.get(cells, RETRIES) + 1);
        self.put(cells, RETRIES, retries);
        let quantum = self.get(cells, QUANTUM);
        let is_late = clock - self.get(cells, QUIET_SINCE) >= quantum;
        is_late && retries >= MOST_RETRIES.min(quantum / STEPS_PER_RETRY)
            || self.learning(cells) >= Learning::Eager
    }

    /// The last cost given to [`propose`](Self::propose), or `SUP`.
    pub(super) fn proposed(self, cells: &Cells) -> i64 {
        self.get(cells, PROPOSED)
    }

    pub(super) fn propose(self, cells: &mut Cells, cost: i64) {
        self.put(cells, PROPOSED, cost);
    }

    pub(crate) fn is_suspended(self, cells: &Cells) -> bool {
        self.get(cells, CUT) == SUSPENDED
    }

    pub(crate) fn cut(self, cells: &mut Cells, cut: Cut) {
        let number = match cut {
            Cut::None => NOT_CUT,
            Cut::At(depth) => depth as i64,
            Cut::Refuted => REFUTED,
            Cut::Suspended => SUSPENDED,
        };
        self.put(cells, CUT, number);
        self.put(cells, CUT_SERIAL, 0);
    }

    /// Notes the bounds that the variable of the decision which has just been cut has without that decision.
    pub(super) fn note_bounds(self, cells: &mut Cells, serial: u64, (low, high): Interval) {
        for (field, number) in [
            (CUT_SERIAL, serial as i64),
            (CUT_LOW, low),
            (CUT_HIGH, high),
        ] {
            self.put(cells, field, number);
        }
    }

    /// The bounds that the learner has proved for a variable, if the search is just leaving a decision on it that was cut.
    #[inline]
    pub(crate) fn proved_bounds(self, cells: &Cells, variable: Cell) -> Option<Interval> {
        let is_at_cut = self.depth(cells) == self.get(cells, CUT) && variable.is_variable();
        (is_at_cut && cells.serial(variable) as i64 == self.get(cells, CUT_SERIAL))
            .then(|| (self.get(cells, CUT_LOW), self.get(cells, CUT_HIGH)))
    }

    /// Notes that what is minimised is at least so much, and returns the best such bound.
    pub(crate) fn raise_bound(self, cells: &mut Cells, least: i64) -> i64 {
        let bound = self.get(cells, BOUND).max(least);
        self.put(cells, BOUND, bound);
        bound
    }
}
