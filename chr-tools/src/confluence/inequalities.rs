//! Finds that comparisons cannot all hold, by Fourier-Motzkin elimination over the rationals.
//!
//! Each monomial counts as a variable of its own. The procedure is sound but incomplete: it may miss a contradiction.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::budget::Budget;
use super::polynomial::{Monomial, Polynomial, Unknowns};

const MAX_ROWS: usize = 200;

/// How many `=\=` are tried as both `<` and `>` at once.
const MAX_UNEQUAL: usize = 3;

/// The subset of less, equal and greater that a comparison accepts.
#[derive(Clone, Copy, PartialEq)]
pub struct Orderings {
    pub less: bool,
    pub equal: bool,
    pub greater: bool,
}

impl Orderings {
    pub const EQUAL: Orderings = Orderings::of([false, true, false]);
    pub const AT_LEAST: Orderings = Orderings::of([false, true, true]);

    pub const fn of([less, equal, greater]: [bool; 3]) -> Orderings {
        Orderings {
            less,
            equal,
            greater,
        }
    }

    pub fn negated(self) -> Orderings {
        Orderings::of([!self.less, !self.equal, !self.greater])
    }
}

/// An inequality: a polynomial is greater than 0, or at least 0.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Row {
    sum: Polynomial,
    is_strict: bool,
}

/// Whether some comparisons, each of a polynomial with 0, provably cannot all hold.
pub fn is_contradictory(
    comparisons: &[(Polynomial, Orderings)],
    unknowns: &Unknowns,
    budget: &Budget,
) -> bool {
    let (mut rows, mut unequal) = (ranges(unknowns), Vec::new());
    for (sum, orderings) in comparisons {
        let is_strict = !orderings.equal;
        if !orderings.less {
            rows.push(Row {
                sum: sum.clone(),
                is_strict,
            });
        }
        if !orderings.greater {
            rows.push(Row {
                sum: sum.scaled(&RBig::NEG_ONE),
                is_strict,
            });
        }
        if orderings.less && orderings.greater && is_strict {
            unequal.push(sum);
        }
    }
    let rows: Vec<Row> = rows
        .into_iter()
        .map(|row| tightened(row, unknowns))
        .collect();
    let system = System { unknowns, budget };
    // Only disequalities on the same unknowns can imply more together than apart, as `X =\= 0` and `X =\= 1` do.
    let on = |sum: &Polynomial| {
        sum.0
            .keys()
            .filter(|it| !it.is_empty())
            .cloned()
            .collect::<Vec<Monomial>>()
    };
    unequal.sort_by_cached_key(|it| on(it));
    let mut groups = unequal.chunk_by(|a, b| on(a) == on(b));
    system.fails(rows.clone())
        || system.fails_at_extremes(&rows)
        || groups.any(|it| system.fails_each_way(&rows, &it[..it.len().min(MAX_UNEQUAL)]))
}

struct System<'a> {
    unknowns: &'a Unknowns<'a>,
    budget: &'a Budget,
}

impl System<'_> {
    fn fails_each_way(&self, rows: &[Row], unequal: &[&Polynomial]) -> bool {
        let Some((last, others)) = unequal.split_last() else {
            return self.fails(rows.to_vec());
        };
        [RBig::ONE, RBig::NEG_ONE].iter().all(|sign| {
            let row = Row {
                sum: last.scaled(sign),
                is_strict: true,
            };
            self.fails_each_way(&[rows, &[tightened(row, self.unknowns)]].concat(), others)
        })
    }

    /// Whether, for some `min` or `max`, the rows are contradictory whichever of its arguments it equals.
    fn fails_at_extremes(&self, rows: &[Row]) -> bool {
        self.unknowns
            .all
            .iter()
            .enumerate()
            .any(|(position, unknown)| {
                let (sign, args) = match &unknown.function {
                    Some(("max", args)) => (RBig::ONE, args),
                    Some(("min", args)) => (RBig::NEG_ONE, args),
                    _ => return false,
                };
                args.iter().all(|arg| {
                    let sum = arg
                        .clone()
                        .minus(&Polynomial::of(vec![position]))
                        .scaled(&sign);
                    self.fails(
                        [
                            rows,
                            &[Row {
                                sum,
                                is_strict: false,
                            }],
                        ]
                        .concat(),
                    )
                })
            })
    }

    fn fails(&self, mut rows: Vec<Row>) -> bool {
        while rows.len() <= MAX_ROWS && self.budget.spend(rows.len()) {
            rows.sort();
            rows.dedup();
            let is_false = |row: &Row| {
                let constant = row.sum.as_constant();
                constant.is_some_and(|it| it < RBig::ZERO || row.is_strict && it.is_zero())
            };
            if rows.iter().any(is_false) {
                return true;
            }
            let Some(monomial) = cheapest(&rows) else {
                return false;
            };
            rows = self.eliminated(rows, &monomial);
        }
        false
    }

    fn eliminated(&self, rows: Vec<Row>, monomial: &Monomial) -> Vec<Row> {
        let (holding, mut rest): (Vec<Row>, Vec<Row>) = rows
            .into_iter()
            .partition(|it| it.sum.0.contains_key(monomial));
        let (above, below): (Vec<Row>, Vec<Row>) = holding
            .into_iter()
            .partition(|it| it.sum.0[monomial] > RBig::ZERO);
        for a in above
            .iter()
            .take_while(|_| self.budget.spend(4 * below.len()))
        {
            rest.extend(below.iter().map(|b| {
                let sum = a
                    .sum
                    .clone()
                    .plus(&b.sum, &-(&a.sum.0[monomial] / &b.sum.0[monomial]));
                tightened(
                    Row {
                        sum,
                        is_strict: a.is_strict || b.is_strict,
                    },
                    self.unknowns,
                )
            }));
        }
        rest
    }
}

/// The monomial whose elimination makes the fewest rows.
fn cheapest(rows: &[Row]) -> Option<Monomial> {
    let mut counts: BTreeMap<&Monomial, [usize; 2]> = BTreeMap::new();
    for (monomial, factor) in rows
        .iter()
        .flat_map(|row| &row.sum.0)
        .filter(|it| !it.0.is_empty())
    {
        counts.entry(monomial).or_default()[usize::from(*factor > RBig::ZERO)] += 1;
    }
    counts
        .into_iter()
        .min_by_key(|(_, [below, above])| below * above)
        .map(|it| it.0.clone())
}

/// The inequalities that hold of the functions among `unknowns`, whatever their arguments.
fn ranges(unknowns: &Unknowns) -> Vec<Row> {
    let mut sums = Vec::new();
    for (position, unknown) in unknowns.all.iter().enumerate() {
        let own = Polynomial::of(vec![position]);
        match unknown
            .function
            .as_ref()
            .map(|(name, args)| (*name, &args[..]))
        {
            Some(("abs", [_])) => sums.push(own),
            Some(("max", args)) => sums.extend(args.iter().map(|it| own.clone().minus(it))),
            Some(("min", args)) => sums.extend(args.iter().map(|it| it.clone().minus(&own))),
            Some(("mod", [_, modulus])) => {
                if let Some(modulus) = modulus.as_constant().filter(|it| *it > RBig::ZERO) {
                    sums.extend([Polynomial::constant(modulus - RBig::ONE).minus(&own), own]);
                }
            }
            _ => {}
        }
    }
    sums.into_iter()
        .map(|sum| Row {
            sum,
            is_strict: false,
        })
        .collect()
}

/// Scales a row so that its first coefficient is 1 or -1. If its sum is then an integer, rounds the bound: `X > 0.5`
/// becomes `X >= 1`.
fn tightened(row: Row, unknowns: &Unknowns) -> Row {
    let Some((_, first)) = row.sum.0.iter().find(|(monomial, _)| !monomial.is_empty()) else {
        return row;
    };
    let size = if *first > RBig::ZERO {
        first.clone()
    } else {
        -first
    };
    let sum = row.sum.scaled(&(RBig::ONE / size));
    let is_whole = |(monomial, factor): (&Monomial, &RBig)| {
        let has_integers = monomial.iter().all(|&it| unknowns.all[it].is_integer);
        monomial.is_empty() || has_integers && factor.is_int()
    };
    if !sum.0.iter().all(is_whole) {
        return Row { sum, ..row };
    }
    let constant = sum.0.get(&Vec::new()).cloned().unwrap_or_default();
    let whole = if row.is_strict {
        RBig::from(constant.ceil()) - RBig::ONE
    } else {
        constant.floor().into()
    };
    Row {
        sum: sum.plus(&Polynomial::constant(whole - constant), &RBig::ONE),
        is_strict: false,
    }
}
