//! Tests the start of a guard as soon as its variables are known, to skip the loops that would follow.
//!
//! This cannot be observed. Only a prefix of the guard is tested, only by tests that cannot raise an error, and only
//! to give up: every tuple that the skipped loops would find fails that same prefix. The whole guard still runs on
//! each tuple that is found.

use hashbrown::HashSet;

use crate::plan::form::{Constraint, EarlyTest, Test, is_small};
use crate::plan::joins::Joins;
use crate::program::definitions::Definitions;
use crate::term::{Term, Var};

pub(crate) fn run(_: &Definitions, _: &Joins, constraint: &mut Constraint) {
    for occurrence in &mut constraint.occurrences {
        let mut tested = 0;
        for position in 0..occurrence.partners.len() {
            let known = occurrence.known_after(position);
            let prefix: Vec<EarlyTest> = occurrence
                .guard
                .tests
                .iter()
                .map_while(|test| early(test, &known))
                .collect();
            if prefix.len() > tested {
                tested = prefix.len();
                occurrence.partners[position].early_tests = prefix;
            }
        }
    }
}

fn early(test: &Test, known: &HashSet<Var>) -> Option<EarlyTest> {
    let terms = match test {
        Test::Type(_, term) => [term, term],
        Test::Identical { left, right, .. } | Test::Order(_, left, right) => [left, right],
        Test::Compare(_, left, right)
            if left.is_total_on_integers() && right.is_total_on_integers() =>
        {
            [&left.written, &right.written]
        }
        _ => return None,
    };
    let variables = || terms.into_iter().flat_map(Term::variables);
    (terms.into_iter().all(is_small) && variables().all(|it| known.contains(&it))).then(|| {
        EarlyTest {
            integers: variables()
                .filter(|_| matches!(test, Test::Compare(..)))
                .collect(),
            test: test.clone(),
        }
    })
}
