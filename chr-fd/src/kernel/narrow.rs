//! Making a domain smaller, and telling its watchers.

use chr_core::Cell;

use super::agenda::Events;
use super::domain::{BIG, Domains, INF, Interval, SUP, Var, field, tree_of};
use super::holes::Tree;
use super::state::{Failed, Kernel, Narrowed, require, slot};

/// `X #> Y, Y #> X, X #> 0` would raise two lower bounds without end. So in one round of propagation, the one bound
/// of an endless domain wakes its watchers only so many times. No solution is gained, since a binding wakes them all.
pub(super) const MOST_CREEPING: i64 = 8;

/// The first arguments of a compiled sum that its advisors keep up to date. An advisor's weight is its coefficient.
pub(crate) mod advised_sum {
    pub(crate) const LEAST: usize = 1;
    pub(crate) const MOST: usize = 2;
    /// The number of terms with no value yet, and of those the number whose coefficient is 1 or -1.
    pub(crate) const OPEN: usize = 3;
    pub(crate) const OPEN_UNITS: usize = 4;
}

/// The same of a compiled constraint on a list. An advisor's weight is the term `fd(Position)`.
pub(crate) mod advised_list {
    /// The list of the weights of the items that have changed.
    pub(crate) const CHANGED: usize = 1;
}

impl Kernel<'_> {
    #[inline]
    pub(crate) fn at_least(&mut self, x: Var, low: i64) -> Narrowed {
        if low <= self.min(x) {
            Ok(())
        } else {
            self.shrink(x, low, SUP)
        }
    }

    #[inline]
    pub(crate) fn at_most(&mut self, x: Var, high: i64) -> Narrowed {
        if high >= self.max(x) {
            Ok(())
        } else {
            self.shrink(x, INF, high)
        }
    }

    #[inline]
    pub(crate) fn between(&mut self, x: Var, low: i64, high: i64) -> Narrowed {
        if low <= self.min(x) && high >= self.max(x) {
            Ok(())
        } else {
            self.shrink(x, low, high)
        }
    }

    #[inline]
    pub(crate) fn assign(&mut self, x: Var, value: i64) -> Narrowed {
        self.between(x, value, value)
    }

    #[inline]
    pub(crate) fn exclude(&mut self, x: Var, value: i64) -> Narrowed {
        if self.contains(x, value) {
            self.remove(x, value, value)
        } else {
            Ok(())
        }
    }

    /// Moves at least one bound inwards.
    fn shrink(&mut self, x: Var, low: i64, high: i64) -> Narrowed {
        let old @ (old_min, old_max) = self.bounds(x);
        let (mut min, mut max, holes) = (low.max(old_min), high.min(old_max), self.holes(x));
        if min > max {
            return Err(Failed);
        }
        if holes > 0 {
            if old_min == INF || old_max == SUP {
                // The domain may become finite, and then gets a tree of its own size.
                return self.restrict(x, &[(min, max)]);
            }
            let ((tree, base), cells) = (tree_of(&self.cells, x), &self.cells);
            let mut passed = 0;
            if min > old_min {
                min = tree
                    .seek::<false>(cells, min - base, max - base, false)
                    .ok_or(Failed)?
                    + base;
            }
            if max < old_max {
                max = tree
                    .seek::<true>(cells, min - base, max - base, false)
                    .ok_or(Failed)?
                    + base;
            }
            if min == max {
                passed = holes;
            } else {
                if min > old_min + 1 {
                    passed += tree.count(cells, old_min - base, min - base);
                }
                if max < old_max - 1 {
                    passed += tree.count(cells, max - base, old_max - base);
                }
            }
            self.cells.set_number(x.0, field::HOLES, holes - passed);
        }
        self.set_bounds(x, old, (min, max))
    }

    /// Takes out the values from `low` to `high`.
    pub(crate) fn remove(&mut self, x: Var, low: i64, high: i64) -> Narrowed {
        let bounds @ (min, max) = self.bounds(x);
        if low > high || low > max || high < min {
            Ok(())
        } else if low <= min {
            self.shrink(x, high + 1, SUP)
        } else if high >= max {
            self.shrink(x, INF, low - 1)
        } else if self.add_holes(x, bounds, low, high) {
            self.cells.overwrite(x.0, field::LAST_HOLE, Cell::int(low));
            self.set_bounds(x, bounds, bounds)
        } else {
            Ok(())
        }
    }

    /// Makes holes of some values between the bounds, and tells whether any is new.
    fn add_holes(&mut self, x: Var, (min, max): Interval, low: i64, high: i64) -> bool {
        let holes = self.holes(x);
        let (tree, base) = if holes > 0 {
            tree_of(&self.cells, x)
        } else {
            let tree = Tree::empty(max - min);
            self.cells.set_number(x.0, field::BASE, min);
            self.cells
                .set_number(x.0, field::HEIGHT, tree.height.into());
            (tree, min)
        };
        let (node, added) = tree.add(&mut self.cells, self.names.fd, low - base, high - base);
        if node != self.cells.field(x.0, field::TREE) {
            self.cells.set(x.0, field::TREE, node);
        }
        self.cells.set_number(x.0, field::HOLES, holes + added);
        added > 0
    }

    /// Keeps only the values in these intervals, which are in order and do not overlap.
    pub(crate) fn restrict(&mut self, x: Var, allowed: &[Interval]) -> Narrowed {
        let mut kept = std::mem::take(&mut self.scratch.kept);
        kept.clear();
        for &(low, high) in allowed {
            kept.extend(self.intervals_within(x, low, high));
        }
        self.work += kept.len() / 4;
        let size: i64 = kept.iter().map(|(low, high)| high - low + 1).sum();
        let narrowed = if size < self.size(x) {
            self.replace(x, &kept)
        } else {
            Ok(())
        };
        self.scratch.kept = kept;
        narrowed
    }

    /// Like [`restrict`](Self::restrict), for the intervals that `fill` lists.
    #[inline]
    pub(crate) fn restrict_to(
        &mut self,
        x: Var,
        fill: impl FnOnce(&Self, &mut Vec<Interval>),
    ) -> Narrowed {
        let mut allowed = std::mem::take(&mut self.scratch.intervals);
        allowed.clear();
        fill(self, &mut allowed);
        let narrowed = self.restrict(x, &allowed);
        self.scratch.intervals = allowed;
        narrowed
    }

    /// Gives a variable, whose domain may be big, a smaller one that is small.
    pub(crate) fn replace(&mut self, x: Var, intervals: &[Interval]) -> Narrowed {
        let (first, last) = intervals.first().zip(intervals.last()).ok_or(Failed)?;
        let (bounds, was_small) = ((first.0, last.1), self.is_small(x));
        self.cells.set_number(x.0, field::HOLES, 0);
        for pair in intervals.windows(2).filter(|it| it[0].1 + 1 < it[1].0) {
            self.add_holes(x, bounds, pair[0].1 + 1, pair[1].0 - 1);
        }
        if was_small {
            self.set_bounds(x, self.bounds(x), bounds)
        } else {
            self.set_bound_terms(x, self.bound_term(bounds.0), self.bound_term(bounds.1))
        }
    }

    /// Gives a variable a smaller domain that is big: a list of intervals, with these bounds.
    pub(crate) fn replace_by_big(
        &mut self,
        x: Var,
        intervals: Cell,
        min: Cell,
        max: Cell,
    ) -> Narrowed {
        self.cells.set_number(x.0, field::HOLES, BIG);
        self.cells.set(x.0, field::TREE, intervals);
        self.set_bound_terms(x, min, max)
    }

    /// Ends a narrowing of a small domain.
    #[inline]
    fn set_bounds(&mut self, x: Var, old: Interval, new @ (min, max): Interval) -> Narrowed {
        let mut moved = Events(0);
        if min != old.0 {
            self.cells.set(x.0, field::MIN, Cell::int(min));
            moved.0 |= Events::MIN.0;
        }
        if max != old.1 {
            self.cells.set(x.0, field::MAX, Cell::int(max));
            moved.0 |= Events::MAX.0;
        }
        if self.cells.field(x.0, field::ADVISORS) != Cell::NIL {
            self.advise(x, old, new);
        }
        if min == max {
            return self.bind(x, Cell::int(min));
        }
        self.least_size = self.least_size.min(max - min + 1 - self.holes(x));
        self.notify(
            x,
            moved,
            min == INF && old.1 != SUP || max == SUP && old.0 != INF,
        );
        Ok(())
    }

    /// Ends a narrowing from or to a big domain.
    fn set_bound_terms(&mut self, x: Var, min: Cell, max: Cell) -> Narrowed {
        let (names, mut moved) = (self.names, Events(0));
        let [old_min, old_max] = [field::MIN, field::MAX].map(|it| self.cells.field(x.0, it));
        for (end, old, new, event) in [
            (field::MIN, old_min, min, Events::MIN),
            (field::MAX, old_max, max, Events::MAX),
        ] {
            if !self.cells.are_identical(old, new) {
                self.cells.set(x.0, end, new);
                moved.0 |= event.0;
            }
        }
        if self.cells.are_identical(min, max) {
            return self.bind(x, min);
        }
        self.least_size = 0;
        self.notify(
            x,
            moved,
            min == names.inf && old_max != names.sup || max == names.sup && old_min != names.inf,
        );
        Ok(())
    }

    /// Schedules the watchers of a variable that still has several values.
    #[inline]
    fn notify(&mut self, x: Var, moved: Events, is_creeping: bool) {
        let variable = self.cells.arg(x.0, field::VARIABLE);
        if variable.is_variable() && self.cells.is_watched(variable) {
            self.scratch.watched.push(variable);
        }
        if is_creeping && moved.0 != 0 && self.has_crept_enough(x) {
            return;
        }
        self.schedule_chain(x, field::ON_DOMAIN, Events::ALL);
        if moved.0 != 0 {
            self.schedule_chain(x, field::ON_BOUNDS, moved);
        }
    }

    #[cold]
    fn has_crept_enough(&mut self, x: Var) -> bool {
        // The count of this round starts above every count of an earlier one.
        let start = self.cells.number(self.agenda, slot::ROUND) * (MOST_CREEPING + 1);
        let count = (self.cells.number(x.0, field::CREEP) - start).max(0);
        self.cells
            .set_number(x.0, field::CREEP, start + MOST_CREEPING.min(count + 1));
        count >= MOST_CREEPING
    }

    /// Binds the variable of a state that has one value left.
    #[inline]
    fn bind(&mut self, x: Var, value: Cell) -> Narrowed {
        self.schedule_all(x);
        let (variable, module) = (self.cells.arg(x.0, field::VARIABLE), self.names.module);
        // A unification whose hook is yet to run may have given the variable a value, or another's state.
        let holds = if self.cells.attribute(variable, module) == Some(x.0) {
            if self.cells.is_shared(variable) {
                self.scratch.watched.push(variable);
            }
            self.cells.bind_past(variable, module, value)
        } else if variable.is_variable() {
            self.scratch.watched.push(variable);
            self.cells.unify(variable, value)
        } else {
            // The hook judges any other value, and raises the error for one that is no integer.
            variable.as_int().is_none() || variable == value
        };
        require(holds)
    }

    /// Has a compiled propagator told of each change to a variable.
    pub(crate) fn add_advisor(&mut self, x: Var, plan: Cell, weight: Cell) {
        let advisor = [plan, weight, self.cells.field(x.0, field::ADVISORS)];
        let advisor = self.cells.compound(self.names.fd, &advisor);
        self.cells.set(x.0, field::ADVISORS, advisor);
    }

    fn advise(&mut self, x: Var, old: Interval, (min, max): Interval) {
        let cells = &mut self.cells;
        let mut advisor = cells.field(x.0, field::ADVISORS);
        while advisor != Cell::NIL {
            let (plan, weight) = (cells.field(advisor, 0), cells.field(advisor, 1));
            advisor = cells.field(advisor, 2);
            let Some(coefficient) = weight.as_int() else {
                let longer = cells.cons(weight, cells.field(plan, advised_list::CHANGED));
                cells.set(plan, advised_list::CHANGED, longer);
                continue;
            };
            let (rise, fall) = (coefficient * (min - old.0), coefficient * (max - old.1));
            let is_known = i64::from(min == max);
            for (total, change) in [
                (advised_sum::LEAST, rise.max(fall)),
                (advised_sum::MOST, rise.min(fall)),
                (advised_sum::OPEN, -is_known),
                (
                    advised_sum::OPEN_UNITS,
                    -is_known * i64::from(coefficient.abs() == 1),
                ),
            ] {
                if change != 0 {
                    cells.set_number(plan, total, cells.number(plan, total) + change);
                }
            }
        }
    }
}
