//! Linear constraints: the sums of `linear.chr`, and `sum_truth` of `truth.chr`.
//!
//! A long sum is incremental. Advisors keep its bounds up to date, and its terms are gone through only when the slack
//! is less than the width of one of them. The widest term, often a total, is first and is looked at on its own.

use chr_core::Cell;

use super::binary::become_image;
use super::plan::{Kind, Plan, Revised, Revision, are_distinct, new_plan, small_arg};
use crate::kernel::advised_sum::{LEAST, MOST, OPEN, OPEN_UNITS};
use crate::kernel::{
    Domains, Events, Interval, Kernel, LIMIT, Narrowed, Var, divide, gcd, require,
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Relation {
    Equal,
    AtMost,
    Differs,
    /// The opposite of `AtMost`, which only a truth value gives.
    Exceeds,
}

const RELATION: usize = 5;
const K: usize = 6;
/// The state of the truth value, or `[]`.
const TRUTH: usize = 7;
/// No term after the first is wider than this.
const WIDTH: usize = 8;
/// The greatest common divisor of all the coefficients.
const DIVISOR: usize = 9;
/// A coefficient and a state for each term follow.
const TERMS: usize = 10;

/// A sum of more terms than this is incremental.
const SHORT: usize = 24;

/// Compiles the arguments `Terms, K` that a goal has from a position on.
pub(super) fn compile(
    kernel: &mut Kernel,
    goal: Cell,
    first: usize,
    relation: Relation,
    truth: Option<Var>,
) -> Option<Cell> {
    let (mut k, mut terms) = (i128::from(small_arg(kernel, goal, first + 1)?), Vec::new());
    for term in kernel.cells.items(kernel.cells.arg(goal, first))? {
        (kernel.cells.arity(term) == 2).then_some(())?;
        let (coefficient, x) = (small_arg(kernel, term, 0)?, kernel.cells.arg(term, 1));
        match x.as_int() {
            Some(value) => k = k.checked_sub(i128::from(coefficient) * i128::from(value))?,
            None => terms.push((coefficient, kernel.finite(x)?)),
        }
    }
    let states: Vec<Var> = terms.iter().map(|it| it.1).chain(truth).collect();
    are_distinct(&states).then_some(())?;
    build(kernel, terms, relation, k.try_into().ok()?, truth)
}

/// The plan of a sum, unless its values could leave the range of a small domain.
pub(super) fn build(
    kernel: &mut Kernel,
    mut terms: Vec<(i64, Var)>,
    relation: Relation,
    k: i64,
    truth: Option<Var>,
) -> Option<Cell> {
    let magnitude = terms.iter().try_fold(k.checked_abs()?, |sum, &(c, x)| {
        let (low, high) = kernel.bounds(x);
        sum.checked_add(c.abs().checked_mul(high.max(-low).max(1))?)
    });
    magnitude.filter(|&it| it <= LIMIT && terms.iter().all(|it| it.0 != 0))?;
    let widest = (0..terms.len())
        .max_by_key(|&at| terms[at].0.abs() * (kernel.max(terms[at].1) - kernel.min(terms[at].1)));
    if let Some(widest) = widest {
        terms.swap(0, widest);
    }
    let all = measure(kernel, terms.iter().copied());
    let header = [
        all.least,
        all.most,
        all.open,
        all.open_units,
        relation as i64,
        k,
    ]
    .map(Cell::int);
    let mut fields = [
        &header[..],
        &[truth.map_or(Cell::NIL, |it| it.0), Cell::int(2 * LIMIT)],
    ]
    .concat();
    fields.push(Cell::int(
        terms.iter().fold(0, |all, it| gcd(all, it.0.abs())),
    ));
    fields.extend(terms.iter().flat_map(|&(c, x)| [Cell::int(c), x.0]));
    let plan = new_plan(kernel, Kind::Sum, &fields)?;
    if terms.len() > SHORT {
        for (c, x) in terms {
            kernel.add_advisor(x, plan, Cell::int(c));
        }
    }
    Some(plan)
}

/// The bounds of a sum, and the numbers of its terms with no value.
#[derive(Clone, Copy, Default)]
struct Extent {
    least: i64,
    most: i64,
    open: i64,
    open_units: i64,
}

#[inline]
fn term_bounds(kernel: &Kernel, c: i64, x: Var) -> Interval {
    let (a, b) = (c * kernel.min(x), c * kernel.max(x));
    (a.min(b), a.max(b))
}

#[inline]
fn measure(kernel: &Kernel, terms: impl Iterator<Item = (i64, Var)>) -> Extent {
    terms.fold(Extent::default(), |sum, (c, x)| {
        let (low, high) = term_bounds(kernel, c, x);
        Extent {
            least: sum.least + low,
            most: sum.most + high,
            open: sum.open + i64::from(low < high),
            open_units: sum.open_units + i64::from(low < high && c.abs() == 1),
        }
    })
}

#[derive(Clone, Copy)]
pub(super) struct Sum {
    plan: Plan,
    pub(super) length: usize,
    pub(super) k: i64,
}

impl Sum {
    #[inline]
    pub(super) fn of(kernel: &Kernel, plan: Plan) -> Sum {
        Sum {
            plan,
            length: (kernel.cells.arity(plan.term) - TERMS) / 2,
            k: plan.number(kernel, K),
        }
    }

    #[inline]
    fn term(self, kernel: &Kernel, at: usize) -> (i64, Var) {
        (
            self.plan.number(kernel, TERMS + 2 * at),
            self.plan.var(kernel, TERMS + 2 * at + 1),
        )
    }

    #[inline]
    pub(super) fn terms<'k>(self, kernel: &'k Kernel) -> impl Iterator<Item = (i64, Var)> + 'k {
        (0..self.length).map(move |at| self.term(kernel, at))
    }

    fn open_terms<'k>(self, kernel: &'k Kernel) -> impl Iterator<Item = (i64, Var)> + 'k {
        self.terms(kernel).filter(|it| kernel.value(it.1).is_none())
    }

    #[inline]
    fn extent(self, kernel: &Kernel) -> Extent {
        if self.length <= SHORT {
            return measure(kernel, self.terms(kernel));
        }
        let [least, most, open, open_units] =
            [LEAST, MOST, OPEN, OPEN_UNITS].map(|it| self.plan.number(kernel, it));
        Extent {
            least,
            most,
            open,
            open_units,
        }
    }

    /// The relation that must hold, unless the truth value is still unknown.
    #[inline]
    pub(super) fn required(self, kernel: &Kernel) -> Option<Relation> {
        let truth = self.plan.field(kernel, TRUTH);
        let holds = truth == Cell::NIL || kernel.value(Var(truth))? == 1;
        Some(match (self.stated(kernel), holds) {
            (stated, true) => stated,
            (Relation::Equal, false) => Relation::Differs,
            (_, false) => Relation::Exceeds,
        })
    }

    #[inline]
    fn stated(self, kernel: &Kernel) -> Relation {
        [Relation::Equal, Relation::AtMost, Relation::Differs]
            [self.plan.number(kernel, RELATION) as usize]
    }

    /// Whether the open terms have no greater common divisor than all the terms. The last few mostly show that.
    fn keeps_divisor(self, kernel: &Kernel) -> bool {
        let (all, mut divisor) = (self.plan.number(kernel, DIVISOR), 0);
        let terms = (0..self.length).rev().map(|at| self.term(kernel, at));
        terms
            .filter(|it| kernel.value(it.1).is_none())
            .any(|(c, _)| {
                divisor = gcd(divisor, c.abs());
                divisor == all
            })
    }

    /// The variable of the only open term, and the value that would make the sum equal, if there is one.
    fn last_variable(self, kernel: &Kernel, extent: Extent) -> Option<(Var, i64)> {
        let (c, x) = self.open_terms(kernel).next()?;
        let rest = self.k - extent.least + term_bounds(kernel, c, x).0;
        (rest % c == 0).then_some((x, rest / c))
    }

    /// Lets no term exceed its least value by more than `above`, or fall short of its greatest by more than `below`.
    #[inline]
    fn narrow(self, kernel: &mut Kernel, above: i64, below: i64) -> Narrowed {
        require(above >= 0 && below >= 0)?;
        let (slack, mut widest) = (above.min(below), 0);
        let is_slack_enough = self.length > SHORT && slack >= self.plan.number(kernel, WIDTH);
        let count = if is_slack_enough { 1 } else { self.length };
        for at in 0..count {
            let (c, x) = self.term(kernel, at);
            let (min, max) = kernel.bounds(x);
            let width = c.abs() * (max - min);
            if width > slack {
                let (up, down) = if c > 0 {
                    (above, below)
                } else {
                    (below, above)
                };
                kernel.between(
                    x,
                    max - divide::<false>(down, c.abs()),
                    min + divide::<false>(up, c.abs()),
                )?;
            }
            widest = widest.max(if at > 0 { width.min(slack) } else { 0 });
        }
        if count > SHORT {
            kernel.cells.set_number(self.plan.term, WIDTH, widest);
        }
        kernel.work += count / 4;
        Ok(())
    }
}

pub(super) fn revise(kernel: &mut Kernel, plan: Plan) -> Revision {
    let sum = Sum::of(kernel, plan);
    let (extent, k) = (sum.extent(kernel), sum.k);
    let Some(relation) = sum.required(kernel) else {
        return decide_truth(kernel, sum, extent);
    };
    if plan.field(kernel, TRUTH) != Cell::NIL && extent.open > 0 && !plan.may_defer(kernel) {
        return Ok(Revised::ByRule);
    }
    let unlimited = 4 * LIMIT;
    match relation {
        Relation::AtMost if extent.most <= k => Ok(Revised::Done),
        Relation::AtMost => sum
            .narrow(kernel, k - extent.least, unlimited)
            .map(|()| Revised::done_if(extent.open <= 1)),
        Relation::Exceeds if extent.least > k => Ok(Revised::Done),
        Relation::Exceeds => sum
            .narrow(kernel, unlimited, extent.most - k - 1)
            .map(|()| Revised::done_if(extent.open <= 1)),
        Relation::Differs if extent.open > 1 => Ok(Revised::Pending),
        Relation::Differs => {
            match sum.last_variable(kernel, extent) {
                Some((x, value)) => kernel.exclude(x, value)?,
                None => require(extent.open == 1 || extent.least != k)?,
            }
            Ok(Revised::Done)
        }
        Relation::Equal => equal(kernel, sum, extent),
    }
}

fn equal(kernel: &mut Kernel, sum: Sum, extent: Extent) -> Revision {
    let k = sum.k;
    if extent.open <= 1 {
        match sum.last_variable(kernel, extent) {
            Some((x, value)) => kernel.assign(x, value)?,
            None => require(extent.open == 0 && extent.least == k)?,
        }
        return Ok(Revised::Done);
    }
    if extent.open > 2 && extent.open_units == 0 && sum.keeps_divisor(kernel) {
        require(k % sum.plan.number(kernel, DIVISOR) == 0)?;
    } else if extent.open == 2 || extent.open_units == 0 {
        let (mut rest, mut divisor, mut last) = (k - extent.least, 0, [(0, Var(Cell::NIL)); 2]);
        for (c, x) in sum.open_terms(kernel) {
            (rest, divisor, last) = (
                rest + term_bounds(kernel, c, x).0,
                gcd(divisor, c.abs()),
                [last[1], (c, x)],
            );
        }
        require(rest % divisor == 0)?;
        // Two terms with the same coefficient, or with 1 and -1, carry each other's holes.
        let [(c, x), (d, y)] = last;
        if extent.open == 2 && (c == d || c.abs() == 1 && c == -d) {
            return become_image(kernel, sum.plan, [x, y], -d / c, rest / c);
        }
    }
    sum.narrow(kernel, k - extent.least, extent.most - k)?;
    Ok(Revised::Pending)
}

/// Gives the truth value its value, if the sum's bounds or its last variable's domain decide it.
fn decide_truth(kernel: &mut Kernel, sum: Sum, extent: Extent) -> Revision {
    let (plan, k) = (sum.plan, sum.k);
    let holds = match sum.stated(kernel) {
        _ if extent.least > k => false,
        Relation::AtMost if extent.most <= k => true,
        Relation::AtMost => return Ok(Revised::Pending),
        _ if extent.most < k => false,
        _ if extent.open > 1 => return Ok(Revised::Pending),
        _ if extent.open == 0 => true,
        _ => match sum
            .last_variable(kernel, extent)
            .filter(|&(x, value)| kernel.contains(x, value))
        {
            None => false,
            Some(_) if plan.is_deferred(kernel) => return Ok(Revised::Pending),
            Some(_) if !plan.may_defer(kernel) => return Ok(Revised::ByRule),
            Some((x, _)) => {
                kernel.watch(x, plan.handle, Events::DOMAIN);
                return Ok(Revised::Pending);
            }
        },
    };
    kernel.assign(plan.var(kernel, TRUTH), holds.into())?;
    Ok(Revised::Done)
}
