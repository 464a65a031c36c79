//! A variable's state, and how its domain is read.
//!
//! The state is the value of the attribute `propagators`. Its first two arguments are the bounds, as `fd_bounds/3`
//! returns them. A domain is *small* if every end of its intervals is `inf`, `sup` or within [`LIMIT`]. Any other is
//! *big*: it is kept as a list of intervals, which only the rules compute with.

use chr_core::{Cell, Cells};

use super::holes::Tree;
use super::names::NAMES;

/// The greatest magnitude of an integer in a small domain. It leaves room to add two without overflowing a cell.
pub(crate) const LIMIT: i64 = 1 << 56;
/// The bounds of a small domain that has no end.
pub(crate) const INF: i64 = -2 * LIMIT;
pub(crate) const SUP: i64 = 2 * LIMIT;

/// The arguments of a state.
pub(super) mod field {
    pub(in super::super) const MIN: usize = 0;
    pub(in super::super) const MAX: usize = 1;
    /// The number of holes between the bounds, or `BIG`.
    pub(in super::super) const HOLES: usize = 2;
    /// While there are holes, their tree. For a big domain, its list of intervals.
    pub(in super::super) const TREE: usize = 3;
    /// The value at the tree's position zero.
    pub(in super::super) const BASE: usize = 4;
    pub(in super::super) const HEIGHT: usize = 5;
    pub(in super::super) const VARIABLE: usize = 6;
    /// The three chains of watchers.
    pub(in super::super) const ON_VALUE: usize = 7;
    pub(in super::super) const ON_BOUNDS: usize = 8;
    pub(in super::super) const ON_DOMAIN: usize = 9;
    /// The chain of the incremental propagators that are told of each change at once.
    pub(in super::super) const ADVISORS: usize = 10;
    /// How often the one bound of an endless domain has moved in the present round of propagation.
    pub(in super::super) const CREEP: usize = 11;
    /// The value that was last made a hole. Backtracking does not restore it, so it is only a hint.
    pub(in super::super) const LAST_HOLE: usize = 12;
    /// The variable's slot in a revision that is being recorded, or `[]`.
    pub(in super::super) const SLOT: usize = 13;
}

pub(crate) const STATE_ARITY: usize = field::SLOT + 1;

/// In place of the number of holes, marks a big domain.
pub(super) const BIG: i64 = -1;

/// The integers from the first to the second.
pub(crate) type Interval = (i64, i64);

/// The state of an integer variable. It outlasts the binding of the variable, as a domain of one value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Var(pub(crate) Cell);

impl Var {
    /// The state of a term that is a variable and has one.
    #[inline]
    pub(crate) fn of(cells: &Cells, term: Cell) -> Option<Var> {
        let attribute = cells.attribute(term, NAMES.module);
        attribute
            .filter(|&it| cells.functor(it) == Some((NAMES.state, STATE_ARITY)))
            .map(Var)
    }

    /// The variable's slot, if it belongs to a revision that is being recorded.
    #[inline]
    pub(crate) fn slot(self, cells: &Cells) -> Option<usize> {
        cells
            .field(self.0, field::SLOT)
            .as_int()
            .map(|it| it as usize)
    }
}

/// Reads domains, which must be small unless a function says otherwise.
pub(crate) trait Domains {
    fn cells(&self) -> &Cells<'_>;

    #[inline]
    fn min(&self, x: Var) -> i64 {
        self.cells().field(x.0, field::MIN).as_int().unwrap_or(INF)
    }

    #[inline]
    fn max(&self, x: Var) -> i64 {
        self.cells().field(x.0, field::MAX).as_int().unwrap_or(SUP)
    }

    #[inline]
    fn bounds(&self, x: Var) -> Interval {
        (self.min(x), self.max(x))
    }

    /// The number of values that are missing between the bounds.
    #[inline]
    fn holes(&self, x: Var) -> i64 {
        self.cells().number(x.0, field::HOLES)
    }

    #[inline]
    fn size(&self, x: Var) -> i64 {
        self.max(x) - self.min(x) + 1 - self.holes(x)
    }

    /// The value, if only one is left.
    #[inline]
    fn value(&self, x: Var) -> Option<i64> {
        let min = self.cells().field(x.0, field::MIN);
        min.as_int()
            .filter(|_| min == self.cells().field(x.0, field::MAX))
    }

    /// Whether any domain is small.
    #[inline]
    fn is_small(&self, x: Var) -> bool {
        self.holes(x) != BIG
    }

    /// Whether any domain is small and has both ends. It then stays so.
    #[inline]
    fn is_finite(&self, x: Var) -> bool {
        self.is_small(x) && self.min(x) != INF && self.max(x) != SUP
    }

    #[inline]
    fn contains(&self, x: Var, value: i64) -> bool {
        (self.min(x)..=self.max(x)).contains(&value)
            && (self.holes(x) == 0 || {
                let (tree, base) = tree_of(self.cells(), x);
                !tree.has(self.cells(), value - base)
            })
    }

    /// The least value of the domain from `low` to `high`, or with `LAST` the greatest.
    #[inline]
    fn value_within<const LAST: bool>(&self, x: Var, low: i64, high: i64) -> Option<i64> {
        let (low, high) = (low.max(self.min(x)), high.min(self.max(x)));
        if low > high || self.holes(x) == 0 {
            return (low <= high).then_some(if LAST { high } else { low });
        }
        let (tree, base) = tree_of(self.cells(), x);
        Some(tree.seek::<LAST>(self.cells(), low - base, high - base, false)? + base)
    }

    /// The first run of the domain's values from `low` to `high`.
    #[inline]
    fn run_within(&self, x: Var, low: i64, high: i64) -> Option<Interval> {
        let (first, high) = (
            self.value_within::<false>(x, low, high)?,
            high.min(self.max(x)),
        );
        if self.holes(x) == 0 {
            return Some((first, high));
        }
        let (tree, base) = tree_of(self.cells(), x);
        let hole = tree.seek::<false>(self.cells(), first - base, high - base, true);
        Some((first, hole.map_or(high, |it| it + base - 1)))
    }

    /// The intervals of the domain from `low` to `high`, in order.
    #[inline]
    fn intervals_within(&self, x: Var, mut low: i64, high: i64) -> impl Iterator<Item = Interval> {
        std::iter::from_fn(move || self.run_within(x, low, high).inspect(|it| low = it.1 + 2))
    }

    #[inline]
    fn intervals(&self, x: Var) -> impl Iterator<Item = Interval> {
        self.intervals_within(x, INF, SUP)
    }

    /// The values of a finite domain, in order.
    #[inline]
    fn values(&self, x: Var) -> impl Iterator<Item = i64> {
        self.intervals(x).flat_map(|(low, high)| low..high + 1)
    }

    /// Whether `x` can be `y + offset`.
    fn meets(&self, x: Var, y: Var, offset: i64) -> bool {
        let mut runs = self.intervals_within(y, self.min(x) - offset, self.max(x) - offset);
        runs.any(|(low, high)| {
            self.value_within::<false>(x, low + offset, high + offset)
                .is_some()
        })
    }

    /// A value that may be the last that the domain lost.
    #[inline]
    fn last_hole(&self, x: Var) -> i64 {
        self.cells().number(x.0, field::LAST_HOLE)
    }

    /// The list of intervals of a big domain.
    fn big_intervals(&self, x: Var) -> Cell {
        self.cells().field(x.0, field::TREE)
    }
}

impl Domains for Cells<'_> {
    #[inline]
    fn cells(&self) -> &Cells<'_> {
        self
    }
}

/// The tree of a domain that has holes, and the value at its position zero.
#[inline]
pub(super) fn tree_of(cells: &Cells, x: Var) -> (Tree, i64) {
    let tree = Tree {
        node: cells.field(x.0, field::TREE),
        height: cells.number(x.0, field::HEIGHT) as u32,
    };
    (tree, cells.number(x.0, field::BASE))
}

/// Sorts intervals, and joins those that overlap or touch.
pub(crate) fn normalise(intervals: &mut Vec<Interval>) {
    intervals.sort_unstable();
    intervals.dedup_by(|later, earlier| {
        let joins = later.0 <= earlier.1 + 1;
        if joins {
            earlier.1 = earlier.1.max(later.1);
        }
        joins
    });
}

/// Rounds a quotient down, or with `UP` up.
#[inline]
pub(crate) fn divide<const UP: bool>(dividend: i64, divisor: i64) -> i64 {
    if divisor.abs() == 1 {
        return dividend * divisor;
    }
    let (quotient, rest) = (dividend / divisor, dividend % divisor);
    let is_too_high = (rest < 0) != (divisor < 0);
    match rest {
        0 => quotient,
        _ if UP => quotient + i64::from(!is_too_high),
        _ => quotient - i64::from(is_too_high),
    }
}

/// The intervals between those of a set, and beyond its ends.
#[inline]
pub(crate) fn gaps_of(set: impl Iterator<Item = Interval>) -> impl Iterator<Item = Interval> {
    let gaps = set.chain([(SUP + 1, SUP)]).scan(INF, |free, (low, high)| {
        Some((std::mem::replace(free, high + 1), low - 1))
    });
    gaps.filter(|(low, high)| low <= high)
}

/// The greatest common divisor of two natural numbers.
pub(crate) fn gcd(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
