//! Finds the joins that are written in a guard, as in `N2 =:= N1 + 1` or `T1 < T2, T2 - T1 =< 20`, so that a long
//! partner loop can ask a sorted index how far it may skip.
//!
//! This cannot be observed. The pass reads only a prefix of the guard that can neither raise an error nor bind, as long
//! as the values are small integers where it computes. A loop skips a constraint only if that is so of everything that
//! it could be joined with, and if that prefix then fails whatever the inner loops find.

use std::sync::Arc;

use hashbrown::HashSet;

use crate::plan::form::{
    Constraint, Expression, Goal, KeyPath, Occurrence, Seek, Sorting, Test, is_small,
};
use crate::plan::joins::{Joins, leaves};
use crate::plan::linear::{self, Bounds, Fact, Sum};
use crate::program::built_in::Comparison;
use crate::program::definitions::Definitions;
use crate::term::word::Word;
use crate::term::{Term, Var};

/// How many leading goals of a guard are searched for joins.
const LONGEST_START: usize = 12;

pub(crate) fn run(_: &Definitions, joins: &Joins, constraint: &mut Constraint) {
    for occurrence in constraint
        .occurrences
        .iter_mut()
        .filter(|it| !it.partners.is_empty())
    {
        let starts = starts(occurrence);
        for position in 0..occurrence.partners.len() {
            // A longer start makes more constraints odd, so it is taken only if it narrows the loop more.
            let seeks = starts
                .iter()
                .rev()
                .filter_map(|start| start.seek(joins, occurrence, position));
            occurrence.partners[position].seek = seeks.max_by_key(narrowness);
        }
    }
}

fn narrowness(seek: &Seek) -> usize {
    let is_closed = seek
        .range
        .iter()
        .any(|(_, bounds)| bounds.iter().all(|it| !it.is_empty()));
    seek.equal.len() + usize::from(is_closed)
}

/// A prefix of a guard: what it needs in order to raise no error and bind nothing, and the facts that follow if it
/// holds.
#[derive(Clone, Default)]
struct Start {
    of_heads: HashSet<Var>,
    /// The guard's own variables that `is` has given a value.
    computed: Vec<Var>,
    integers: Vec<Var>,
    immediates: Vec<Var>,
    facts: Vec<Fact>,
    identical: Vec<[Term; 2]>,
}

/// The prefixes of an occurrence's guard that this pass can analyse, shortest first.
fn starts(occurrence: &Occurrence) -> Vec<Start> {
    let mut start = Start {
        of_heads: occurrence.known_after(occurrence.partners.len()),
        ..Start::default()
    };
    let tests = occurrence.guard.tests.iter().cloned().map(Goal::Test);
    let goals = tests.chain(occurrence.guard.goals.iter().cloned());
    goals
        .take(LONGEST_START)
        .map_while(|goal| start.goal(&goal).map(|()| start.clone()))
        .collect()
}

/// Whether a test of a guard is known to hold, or is only required to raise no error and bind nothing.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Holds,
    Unknown,
}

impl Start {
    fn goal(&mut self, goal: &Goal) -> Option<()> {
        match goal {
            Goal::Test(test) => self.test(test, Verdict::Holds),
            Goal::Is(result, value) => self.evaluation(result, value, Verdict::Holds),
            Goal::Unify(a, b) | Goal::NotUnify(a, b) => {
                for side in [a, b] {
                    match side {
                        Term::Var(variable) if self.of_heads.contains(variable) => {
                            self.immediates.push(*variable)
                        }
                        _ => _ = Word::of_immediate(side)?,
                    }
                }
                self.identical
                    .extend(matches!(goal, Goal::Unify(..)).then(|| [a.clone(), b.clone()]));
                Some(())
            }
            _ => None,
        }
    }

    fn test(&mut self, test: &Test, outcome: Verdict) -> Option<()> {
        match test {
            Test::Identical {
                expected: true,
                left,
                right,
            }
            | Test::Match {
                value: left,
                pattern: right,
            } => {
                self.identical
                    .extend((outcome == Verdict::Holds).then(|| [left.clone(), right.clone()]));
            }
            Test::True
            | Test::Fail
            | Test::Type(..)
            | Test::Identical { .. }
            | Test::Order(..)
            | Test::Attribute { .. } => {}
            Test::Compare(comparison, left, right) => {
                self.comparison(*comparison, [left, right], outcome)?
            }
            Test::MatchNumber { value, pattern } => self.evaluation(pattern, value, outcome)?,
            Test::All(tests) => tests.iter().try_for_each(|test| self.test(test, outcome))?,
            Test::Not(test) => self.test(test, Verdict::Unknown)?,
            Test::Cases(cases) => {
                let mut tests = cases.iter().flat_map(|(condition, then)| [condition, then]);
                tests.try_for_each(|test| self.test(test, Verdict::Unknown))?
            }
            Test::Native(..) => return None,
        }
        Some(())
    }

    fn evaluation(&mut self, result: &Term, value: &Expression, outcome: Verdict) -> Option<()> {
        if let Term::Var(variable) = result
            && !self.of_heads.contains(variable)
            && !self.computed.contains(variable)
        {
            // The variable may have come from a match, or be known in one case alone.
            let is_matched = self
                .identical
                .iter()
                .flatten()
                .any(|it| it.variables().any(|it| it == *variable));
            if is_matched
                || outcome == Verdict::Unknown
                || value.written.variables().any(|it| it == *variable)
            {
                return None;
            }
            self.computed.push(*variable);
        }
        let result = Expression {
            written: result.clone(),
            operation: None,
        };
        self.comparison(Comparison::EQUAL, [&result, value], outcome)
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        sides: [&Expression; 2],
        outcome: Verdict,
    ) -> Option<()> {
        for side in sides {
            (is_small(&side.written) && side.is_total_on_integers()).then_some(())?;
            for variable in side
                .written
                .variables()
                .filter(|it| !self.computed.contains(it))
            {
                self.integers.push(*self.of_heads.get(&variable)?);
            }
        }
        if outcome == Verdict::Holds {
            let fact = self.fact(comparison, sides);
            self.facts.extend(fact);
        }
        Some(())
    }

    fn fact(&mut self, comparison: Comparison, [left, right]: [&Expression; 2]) -> Option<Fact> {
        let difference =
            Sum::of(left, &mut self.facts)?.plus(-1, &Sum::of(right, &mut self.facts)?)?;
        let (sign, gap) = match comparison.outcomes() {
            [false, true, false] => {
                return Some(Fact {
                    sum: difference,
                    is_equation: true,
                });
            }
            [true, or_equal, false] => (1, i64::from(!or_equal)),
            [false, or_equal, true] => (-1, i64::from(!or_equal)),
            _ => return None,
        };
        Some(Fact {
            sum: Sum::constant(gap).plus(sign, &difference)?,
            is_equation: false,
        })
    }

    fn bounds(&self, variable: Var, known: &HashSet<Var>) -> Bounds {
        let is_known = |term: &Term| term.variables().all(|it| known.contains(&it));
        let target = Term::Var(variable);
        let mut pairs = self.identical.iter().flat_map(|[a, b]| [[a, b], [b, a]]);
        let is_plain =
            |term: &Term| matches!(term, Term::Var(_)) || Word::of_immediate(term).is_some();
        match pairs.find(|&[own, other]| *own == target && is_known(other) && is_plain(other)) {
            Some([_, other]) => Bounds {
                equal: Some(other.clone()),
                ..Bounds::default()
            },
            None => linear::bounds(&self.facts, &target, is_known),
        }
    }

    /// The sorting for the partner at `position`, with only the paths that decide which constraints are odd: no group
    /// and no value.
    fn sorting(&self, occurrence: &Occurrence, position: usize) -> Option<Sorting> {
        let (known, slot) = (
            occurrence.known_after(position),
            &occurrence.partners[position].slot,
        );
        let paths = |needed: &[Var]| {
            let mut seen = known.clone();
            let own = slot
                .pattern
                .variables()
                .filter(|it| needed.contains(it) && seen.insert(*it));
            own.map(|variable| path_of(&slot.pattern, variable))
                .collect::<Option<_>>()
        };
        Some(Sorting {
            symbol: slot.symbol,
            group: Vec::new(),
            value: None,
            integers: paths(&self.integers)?,
            immediates: paths(&self.immediates)?,
        })
    }

    fn seek(&self, joins: &Joins, occurrence: &Occurrence, position: usize) -> Option<Seek> {
        let (known, partner) = (
            occurrence.known_after(position),
            &occurrence.partners[position],
        );
        let mut sorting = self.sorting(occurrence, position)?;
        if let Some(lookup) = &partner.lookup {
            sorting.group = joins.of(sorting.symbol).indexes[usize::from(lookup.index)].to_vec();
        }
        let (mut seen, mut equal, mut range) = (known.clone(), Vec::new(), None);
        let sides =
            |bounds: &[Vec<Expression>; 2]| bounds.iter().filter(|it| !it.is_empty()).count();
        for variable in partner
            .slot
            .pattern
            .variables()
            .filter(|it| seen.insert(*it))
        {
            let Some(path) =
                path_of(&partner.slot.pattern, variable).filter(|it| !sorting.group.contains(it))
            else {
                continue;
            };
            let found = self.bounds(variable, &known);
            let bounds =
                [found.lower, found.upper].map(|it| it.iter().map(Expression::of).collect());
            if let Some(value) = found.equal {
                equal.push((variable, Expression::of(&value)));
                sorting.group.push(path);
            } else if sides(&bounds) > range.as_ref().map_or(0, |(_, best)| sides(best)) {
                (range, sorting.value) = (Some((variable, bounds)), Some(path));
            }
        }
        let inner =
            (position + 1..occurrence.partners.len()).map(|it| self.sorting(occurrence, it));
        let mut inner: Vec<Sorting> = inner.collect::<Option<_>>()?;
        inner.retain(|it| !it.integers.is_empty() || !it.immediates.is_empty());
        let of_known = |needed: &[Var]| {
            needed
                .iter()
                .copied()
                .filter(|it| known.contains(it))
                .collect()
        };
        (!equal.is_empty() || range.is_some()).then(|| Seek {
            sorting: Arc::new(sorting),
            equal,
            range,
            integers: of_known(&self.integers),
            immediates: of_known(&self.immediates),
            inner: inner.into_iter().map(Arc::new).collect(),
        })
    }
}

fn path_of(pattern: &Term, variable: Var) -> Option<KeyPath> {
    leaves(pattern)
        .find(|(_, leaf)| **leaf == Term::Var(variable))
        .map(|(path, _)| path)
}
