//! Orders the literals of a rule for a join that starts from one row.
//!
//! A Prolog goal may raise an error, so it waits for every literal that is written before it: `Y =\= 0, Z is X / Y` is
//! safe from whichever row the join starts. Among the positive literals, the next is one that shares a bound variable.

use std::cmp::Reverse;

use hashbrown::HashSet;

use super::form::{
    Access, Literal, Match, Pattern, Plan, RelationId, Rule, Side, Slot, Step, Test,
};

/// What a plan needs to know of the program.
pub(super) struct Planner<'a> {
    pub(super) constants: &'a HashSet<Slot>,
    /// The stratum of each relation.
    pub(super) strata: &'a [usize],
    /// Gives the number of a relation's index on some columns.
    pub(super) index_on: &'a mut dyn FnMut(RelationId, Box<[usize]>) -> usize,
}

/// A plan under construction.
struct Draft<'a, 'p> {
    planner: &'a mut Planner<'p>,
    rule: &'a Rule,
    seed: Option<usize>,
    /// The slots that the steps so far have filled.
    filled: HashSet<Slot>,
    /// The positions of the literals that have no step yet.
    waiting: Vec<usize>,
}

impl Planner<'_> {
    /// The plan of the rule at position `number`, from a row of the literal `seed`, or else from a row of its head.
    pub(super) fn plan(&mut self, number: usize, rule: &Rule, seed: Option<usize>) -> Plan {
        let mut draft = Draft {
            planner: self,
            rule,
            seed,
            filled: HashSet::new(),
            waiting: Vec::from_iter((0..rule.body.len()).filter(|&it| Some(it) != seed)),
        };
        let pattern = seed.and_then(|it| rule.body[it].pattern());
        let seed_match = draft.matching(pattern.unwrap_or(&rule.head).args.iter().enumerate());
        let mut steps = Vec::new();
        while let Some(position) = draft.next_filter().or_else(|| draft.next_pattern()) {
            let literal = draft.waiting.remove(position);
            steps.push((draft.step(literal), literal));
        }
        debug_assert!(draft.waiting.is_empty(), "the written order is a plan");
        Plan {
            rule: number,
            literal: seed,
            seed: seed_match,
            steps: steps.into(),
        }
    }
}

impl Draft<'_, '_> {
    fn is_bound(&self, slot: &Slot) -> bool {
        self.filled.contains(slot) || self.planner.constants.contains(slot)
    }

    fn is_own(&self, pattern: &Pattern) -> bool {
        self.planner.strata[pattern.relation] == self.planner.strata[self.rule.head.relation]
    }

    /// Each waiting literal, with the number of Prolog goals that wait before it.
    fn in_segments(&self) -> impl Iterator<Item = (&Literal, usize)> {
        let literals = self.waiting.iter().map(|&it| &self.rule.body[it]);
        literals.scan(0, |goals, literal| {
            let before = *goals;
            *goals += usize::from(matches!(literal, Literal::Prolog(_)));
            Some((literal, before))
        })
    }

    /// The position in `waiting` of the first literal that can run now and is no positive pattern. A filter does not
    /// overtake a Prolog goal, so that an error does not depend on the order in which rows came.
    fn next_filter(&self) -> Option<usize> {
        let are_bound = |slots: &[Slot]| slots.iter().all(|it| self.is_bound(it));
        let is_ready = |(position, (literal, segment)): (usize, (&Literal, usize))| match literal {
            Literal::Present(_) => false,
            Literal::Absent(pattern) => segment == 0 && are_bound(&pattern.args),
            Literal::Equal(a, b) => self.is_bound(a) || self.is_bound(b),
            Literal::Compound { whole, parts, .. } => self.is_bound(whole) || are_bound(parts),
            Literal::Test(Test::Distinct(a, b) | Test::Order(_, a, b), _) => {
                segment == 0 && are_bound(&[*a, *b])
            }
            Literal::Test(Test::Type(_, slot), _) => segment == 0 && self.is_bound(slot),
            Literal::Prolog(_) => position == 0,
        };
        self.in_segments().enumerate().position(is_ready)
    }

    /// The position in `waiting` of the positive pattern that looks cheapest.
    fn next_pattern(&self) -> Option<usize> {
        let costs = self.in_segments().enumerate();
        let costs = costs.filter_map(|(position, (literal, segment))| {
            let Literal::Present(pattern) = literal else {
                return None;
            };
            let bound = pattern.args.iter().filter(|it| self.is_bound(it)).count();
            let is_loop = bound < pattern.args.len();
            let is_product = is_loop && !pattern.args.iter().any(|it| self.filled.contains(it));
            let rest = (is_loop, self.is_own(pattern), Reverse(bound));
            Some(((is_product, segment, rest), position))
        });
        costs.min().map(|(_, position)| position)
    }

    /// The match of some columns against their slots, which are bound from then on.
    fn matching<'s>(&mut self, columns: impl Iterator<Item = (usize, &'s Slot)>) -> Match {
        let mut matching = Match::default();
        for (column, &slot) in columns {
            if self.is_bound(&slot) {
                matching.checks.push((column, slot));
            } else {
                self.filled.insert(slot);
                matching.loads.push((column, slot));
            }
        }
        matching
    }

    fn access(&self, literal: usize, pattern: &Pattern, key: Box<[Slot]>) -> Access {
        let is_before = self.seed.is_some_and(|seed| literal < seed);
        let seed = self.seed.and_then(|it| self.rule.body[it].pattern());
        let side = match (self.is_own(pattern), is_before) {
            (true, _) => Side::Own,
            (false, true) => Side::Before,
            (false, false) => Side::After,
        };
        let is_as_seed = seed.is_some_and(|it| it.relation == pattern.relation);
        Access {
            relation: pattern.relation,
            key,
            side,
            skips_seed: side == Side::Own && is_before && is_as_seed,
        }
    }

    fn step(&mut self, literal: usize) -> Step {
        match &self.rule.body[literal] {
            Literal::Present(pattern) => {
                let columns = pattern.args.iter().enumerate();
                let (key, rest): (Vec<_>, Vec<_>) = columns.partition(|it| self.is_bound(it.1));
                let access = self.access(literal, pattern, key.iter().map(|it| *it.1).collect());
                if rest.is_empty() {
                    return Step::Lookup(access);
                }
                let columns = key.iter().map(|it| it.0).collect();
                Step::Scan {
                    access,
                    index: (self.planner.index_on)(pattern.relation, columns),
                    rest: self.matching(rest.into_iter()),
                }
            }
            Literal::Absent(pattern) => {
                Step::Absent(self.access(literal, pattern, pattern.args.clone()))
            }
            &Literal::Equal(a, b) => {
                let (from, to) = if self.is_bound(&a) { (a, b) } else { (b, a) };
                if self.is_bound(&to) {
                    return Step::Same(from, to);
                }
                self.filled.insert(to);
                Step::Copy { from, to }
            }
            Literal::Compound {
                whole,
                functor,
                parts,
            } => {
                let (whole, functor) = (*whole, *functor);
                if self.is_bound(&whole) {
                    let parts = self.matching(parts.iter().enumerate());
                    return Step::Decompose {
                        whole,
                        functor,
                        parts,
                    };
                }
                self.filled.insert(whole);
                Step::Compose {
                    whole,
                    functor,
                    parts: parts.clone(),
                }
            }
            Literal::Test(test, _) => Step::Test(*test),
            Literal::Prolog(goal) => Step::Prolog(self.matching(goal.outputs.iter().enumerate())),
        }
    }
}
