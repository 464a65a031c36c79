//! A plan: the term that holds a compiled propagator's kind, its variables' states and what it keeps between revisions.

use chr_core::Cell;
use hashbrown::HashSet;

use crate::kernel::{Failed, Handle, Kernel, LIMIT, Mode, PLAN, Var};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    AtMost,
    Differs,
    Image,
    Sum,
    InSet,
    PairTruth,
    Negation,
    Connective,
    Extreme,
    Absolute,
    Product,
    Power,
    Quotient,
    Remainder,
    Different,
    Occurs,
    Element,
    Table,
    Apart,
    Timetable,
    Path,
}

impl Kind {
    /// In the order of their numbers.
    const ALL: [Kind; 21] = {
        use Kind::*;
        [
            AtMost, Differs, Image, Sum, InSet, PairTruth, Negation, Connective, Extreme, Absolute,
            Product, Power, Quotient, Remainder, Different, Occurs, Element, Table, Apart,
            Timetable, Path,
        ]
    };

    /// Whether a second revision straight after the first would narrow nothing.
    #[inline]
    pub(super) fn is_idempotent(self) -> bool {
        use Kind::*;
        matches!(
            self,
            AtMost | Differs | Image | InSet | Different | Table | Path
        )
    }
}

/// The first argument of a plan is its kind, with this bit once its rule has a rewriting to catch up on.
const KIND: usize = 0;
const DEFERRED: i64 = 64;

/// How a revision has ended.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Revised {
    Pending,
    /// The constraint holds whatever values are left.
    Done,
    /// The rules must do this revision.
    ByRule,
    /// The handle has another plan, which is to be revised now.
    Rewritten,
}

impl Revised {
    #[inline]
    pub(super) fn done_if(is_done: bool) -> Revised {
        if is_done {
            Revised::Done
        } else {
            Revised::Pending
        }
    }
}

pub(super) type Revision = Result<Revised, Failed>;

#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub(super) term: Cell,
    pub(super) handle: Handle,
}

impl Plan {
    #[inline]
    pub(super) fn kind(self, kernel: &Kernel) -> Kind {
        Kind::ALL[(self.number(kernel, KIND) & !DEFERRED) as usize]
    }

    #[inline]
    pub(super) fn is_deferred(self, kernel: &Kernel) -> bool {
        self.number(kernel, KIND) & DEFERRED != 0
    }

    #[inline]
    pub(super) fn field(self, kernel: &Kernel, position: usize) -> Cell {
        kernel.cells.field(self.term, position)
    }

    #[inline]
    pub(super) fn var(self, kernel: &Kernel, position: usize) -> Var {
        Var(self.field(kernel, position))
    }

    #[inline]
    pub(super) fn number(self, kernel: &Kernel, position: usize) -> i64 {
        kernel.cells.number(self.term, position)
    }

    /// Tells whether the plan may go on where its rule would rewrite the propagator, and notes that it has.
    #[inline]
    pub(super) fn may_defer(self, kernel: &mut Kernel) -> bool {
        if kernel.mode != Mode::Exact && !self.is_deferred(kernel) {
            kernel
                .cells
                .set_number(self.term, KIND, self.number(kernel, KIND) | DEFERRED);
            kernel.defer(self.handle);
        }
        kernel.mode != Mode::Exact
    }

    /// Replaces the plan by the one that `build` makes, unless the rule must do the rewriting.
    pub(super) fn rewrite(
        self,
        kernel: &mut Kernel,
        build: impl FnOnce(&mut Kernel) -> Option<Cell>,
    ) -> Revision {
        let Some(term) = self.may_defer(kernel).then(|| build(kernel)).flatten() else {
            return Ok(Revised::ByRule);
        };
        let kind = kernel.cells.number(term, KIND);
        kernel.cells.set_number(term, KIND, kind | DEFERRED);
        kernel.cells.set(self.handle, PLAN, term);
        Ok(Revised::Rewritten)
    }
}

/// Builds a plan. Its `fields` are numbered from 1.
pub(super) fn new_plan(kernel: &mut Kernel, kind: Kind, fields: &[Cell]) -> Option<Cell> {
    let all: smallvec::SmallVec<[Cell; 16]> = std::iter::once(Cell::int(kind as i64))
        .chain(fields.iter().copied())
        .collect();
    kernel.work += all.len() / 4;
    kernel.cells.try_compound(kernel.names.fd, &all)
}

/// Has a handle's rules revise it, until it is compiled again from its goal.
pub(crate) fn uncompile(kernel: &mut Kernel, handle: Handle) {
    let term = kernel.cells.field(handle, PLAN);
    if term.is_compound() {
        let is_slow = Plan { term, handle }.kind(kernel) == Kind::Timetable;
        kernel.cells.set(
            handle,
            PLAN,
            if is_slow {
                kernel.names.slow
            } else {
                kernel.names.quick
            },
        );
    }
}

/// The state of a goal's argument, if that is finite.
pub(super) fn finite_arg(kernel: &mut Kernel, goal: Cell, position: usize) -> Option<Var> {
    kernel.finite(kernel.cells.arg(goal, position))
}

/// The states of these arguments of a goal, if they are finite and no variable is there twice.
pub(super) fn distinct_args<const N: usize>(
    kernel: &mut Kernel,
    goal: Cell,
    positions: [usize; N],
) -> Option<[Var; N]> {
    let mut states = [Var(Cell::NIL); N];
    for (count, position) in positions.into_iter().enumerate() {
        states[count] = finite_arg(kernel, goal, position).filter(|it| !states.contains(it))?;
    }
    Some(states)
}

/// The states of some terms, if they are all finite.
pub(super) fn finite_all(
    kernel: &mut Kernel,
    terms: impl IntoIterator<Item = Cell>,
) -> Option<Vec<Var>> {
    terms.into_iter().map(|term| kernel.finite(term)).collect()
}

pub(super) fn are_distinct(states: &[Var]) -> bool {
    match states.len() {
        ..=16 => (1..states.len()).all(|at| !states[..at].contains(&states[at])),
        count => states.iter().collect::<HashSet<_>>().len() == count,
    }
}

/// An integer argument of a goal, if it is small.
pub(super) fn small_arg(kernel: &Kernel, goal: Cell, position: usize) -> Option<i64> {
    kernel
        .cells
        .arg(goal, position)
        .as_int()
        .filter(|it| it.abs() <= LIMIT)
}

/// The arguments of a term.
pub(super) fn args_of(kernel: &Kernel, term: Cell) -> Vec<Cell> {
    (0..kernel.cells.arity(term))
        .map(|it| kernel.cells.arg(term, it))
        .collect()
}
