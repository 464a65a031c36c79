//! Global constraints.

use super::arithmetic::Inequality;
use super::builder::Model;
use crate::kernel::{Interval, LIMIT, normalise};
use crate::learning::globals::{Circuit, Overload, Task, Timetable};
use crate::learning::literal::{Literal, View};
use crate::learning::network::{Cost, Propagator};

/// An item of a list gets a literal for each value if it has no more than this.
const MOST_ITEM_VALUES: i64 = 1024;
/// A list of no more items than this can afford a Boolean for each pair.
const MOST_PAIRED: usize = 64;

/// The set of some values.
fn set_of(values: impl Iterator<Item = i64>) -> Vec<Interval> {
    let mut set: Vec<Interval> = values.map(|it| (it, it)).collect();
    normalise(&mut set);
    set
}

/// The sum of some literals' truths, with a bound.
fn count_of(literals: impl Iterator<Item = Literal>, most: i64) -> Inequality {
    Inequality {
        terms: literals.map(|it| (1, it.indicator())).collect(),
        most,
    }
}

fn pairs<T: Copy>(items: &[T]) -> impl Iterator<Item = (T, T)> {
    (0..items.len()).flat_map(move |at| items[..at].iter().map(move |&it| (it, items[at])))
}

impl Model {
    pub(crate) fn all_different(&mut self, xs: &[View]) -> Option<()> {
        let is_wide = |&x: &View| self.bounds(x).1 - self.bounds(x).0 > 16 * xs.len() as i64;
        if xs.len() <= MOST_PAIRED && xs.iter().any(is_wide) {
            return pairs(xs).try_for_each(|(x, y)| self.unequal(Literal::TRUE, x, y));
        }
        let mut all = Vec::new();
        for &x in xs {
            all.extend(self.values(x, MOST_ITEM_VALUES)?);
        }
        all.sort_unstable();
        let by_value = all.chunk_by(|a, b| a.0 == b.0);
        let is_permutation = by_value.clone().count() <= xs.len();
        for takers in by_value {
            let takers: Vec<Literal> = takers.iter().map(|it| it.1).collect();
            self.at_most(Literal::TRUE, &count_of(takers.iter().copied(), 1))?;
            if is_permutation {
                self.clause(&takers);
            }
        }
        Some(())
    }

    /// `count` of the integers are `key`.
    pub(crate) fn occurs(&mut self, key: i64, xs: &[View], count: View) -> Option<()> {
        let is_key = xs.iter().map(|&x| self.equality(x, key, MOST_ITEM_VALUES));
        let mut sum = count_of(is_key.collect::<Option<Vec<_>>>()?.into_iter(), 0);
        sum.terms.push((-1, count));
        self.equal(Literal::TRUE, &sum)
    }

    /// The item at `index`, counted from 1, is `value`.
    pub(crate) fn element(&mut self, index: View, items: &[View], value: View) -> Option<()> {
        let count = items.len() as i64;
        self.restrict(Literal::TRUE, index, &[(1, count.max(1))]);
        let positions = self.values(index, count)?.into_iter();
        let item = |(at, chosen): (i64, Literal)| {
            Some((chosen, *items.get(usize::try_from(at - 1).ok()?)?))
        };
        let options: Vec<(Literal, View)> = positions.filter_map(item).collect();
        let constants = options
            .iter()
            .map(|&(chosen, x)| Some((self.value(x)?, chosen)));
        if let Some(constants) = constants.collect::<Option<Vec<_>>>() {
            return self.column(value, constants);
        }
        for &(chosen, x) in &options {
            self.same(chosen, x, value)?;
        }
        self.hull(
            options.iter().map(|&(chosen, x)| (chosen, -x)).collect(),
            -value,
        );
        self.hull(options, value);
        Some(())
    }

    /// The tuple is one of the rows.
    pub(crate) fn table(&mut self, tuple: &[View], rows: &[Vec<i64>]) -> Option<()> {
        let mut chosen = Vec::new();
        for _ in rows {
            (!self.is_too_large()).then_some(())?;
            chosen.push(self.boolean());
        }
        self.clause(&chosen);
        tuple.iter().enumerate().try_for_each(|(position, &x)| {
            let values = rows.iter().map(|row| row[position]);
            self.column(x, values.zip(chosen.iter().copied()).collect())
        })
    }

    /// Some row is chosen, and `x` has the value of each that is.
    fn column(&mut self, x: View, mut rows: Vec<(i64, Literal)>) -> Option<()> {
        rows.sort_unstable();
        self.restrict(Literal::TRUE, x, &set_of(rows.iter().map(|it| it.0)));
        for same in rows.chunk_by(|a, b| a.0 == b.0) {
            let has_it = self.equality(x, same[0].0, rows.len() as i64)?;
            same.iter().for_each(|it| self.clause(&[!it.1, has_it]));
            self.clause(
                &same
                    .iter()
                    .map(|it| it.1)
                    .chain([!has_it])
                    .collect::<Vec<_>>(),
            );
        }
        Some(())
    }

    /// The successors, which are counted from 1, make one round. That they differ is another constraint.
    pub(crate) fn circuit(&mut self, successors: &[View]) -> Option<()> {
        let count = successors.len() as i64;
        let mut steps: Vec<Vec<Literal>> = Vec::new();
        for &x in successors {
            self.restrict(Literal::TRUE, x, &[(1, count)]);
            let row = (1..=count).map(|node| self.equality(x, node, count));
            steps.push(row.collect::<Option<_>>()?);
        }
        let sides: Vec<_> = steps.iter().flatten().map(|it| it.side).collect();
        let circuit = Box::new(Circuit {
            successors: successors.iter().map(|&it| it + -1).collect(),
            steps,
        });
        (self.network).add(Propagator::Global(circuit), Cost::Sorting, sides);
        Some(())
    }

    /// The tasks, which all last, never use more than the limit. Two that are too greedy to overlap get an order.
    pub(crate) fn cumulative(&mut self, tasks: Vec<Task>, limit: i64) -> Option<()> {
        limit
            .checked_mul(tasks.len() as i64)
            .filter(|it| it.abs() <= LIMIT)?;
        for (a, b) in pairs(&tasks).filter(|_| tasks.len() <= MOST_PAIRED) {
            if self.bounds(a.amount).0 + self.bounds(b.amount).0 > limit {
                let before =
                    |x: Task, y: Task| Inequality::before(x.end, View::constant(0), y.start);
                self.any_of(&[before(a, b), before(b, a)])?;
            }
        }
        let views = tasks
            .iter()
            .flat_map(|it| [it.start, -it.start, it.end, -it.end, it.amount]);
        let sides: Vec<_> = views.map(|it| it.side).collect();
        let timetable = Box::new(Timetable::new(tasks, limit, &self.network.trail));
        (self.network).add(Propagator::Global(timetable), Cost::Sorting, sides);
        Some(())
    }

    /// Tasks, each a start and a duration, do not overlap. The order of each pair is another constraint.
    pub(crate) fn one_at_a_time(&mut self, tasks: &[(View, View)]) -> Option<()> {
        let shortest = tasks
            .iter()
            .map(|&(x, duration)| (x, self.bounds(duration).0));
        let tasks: Vec<(View, i64)> = shortest.filter(|it| it.1 > 0).collect();
        (tasks.iter()).try_fold(0, |total, it| Some(total + it.1).filter(|&it| it <= LIMIT))?;
        let sides = tasks.iter().flat_map(|it| [it.0.side, -it.0.side]);
        let overload = Box::new(Overload::new(&tasks));
        (self.network).add(Propagator::Global(overload), Cost::Quadratic, sides);
        Some(())
    }
}
