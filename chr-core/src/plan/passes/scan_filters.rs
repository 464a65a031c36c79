//! Lets a partner loop try the first test of the guard itself, if that is `var`, `nonvar` or a simple comparison.
//!
//! This cannot be observed. The loop skips a constraint only when the test is false, and for a comparison only when
//! every operand is a small integer. The guard would then have failed at once with no error. The whole guard runs on
//! the rest.

use hashbrown::HashSet;

use crate::arith::Function;
use crate::plan::form::{Constraint, Expression, Filter, IntegerTest, Operand, Operation, Test};
use crate::plan::joins::Joins;
use crate::program::built_in::{Comparison, TypeTest};
use crate::program::definitions::Definitions;
use crate::term::word::Word;
use crate::term::{Term, Var};

pub(crate) fn run(_: &Definitions, _: &Joins, constraint: &mut Constraint) {
    for occurrence in &mut constraint.occurrences {
        for position in 0..occurrence.partners.len() {
            let known = occurrence.known_after(position);
            let partner = &mut occurrence.partners[position];
            let scope = Scope {
                known,
                pattern: &partner.slot.pattern,
            };
            partner.filter = occurrence
                .guard
                .tests
                .first()
                .and_then(|first| scope.filter(first));
        }
    }
}

/// What a loop over constraints that are to match `pattern` can see.
struct Scope<'p> {
    known: HashSet<Var>,
    pattern: &'p Term,
}

impl Scope<'_> {
    fn filter(&self, test: &Test) -> Option<Filter<Operand>> {
        // A test with no new variable has been made by an outer loop already.
        let is_new = |term: &Term| term.variables().any(|it| !self.known.contains(&it));
        match test {
            Test::Compare(comparison, left, right)
                if is_new(&left.written) || is_new(&right.written) =>
            {
                self.integer_test(left, *comparison, right)
                    .map(Filter::Integers)
            }
            Test::Type(test @ (TypeTest::Var | TypeTest::Nonvar), term) if is_new(term) => {
                Some(Filter::Bound {
                    position: self.argument(term)?,
                    expected: *test == TypeTest::Nonvar,
                })
            }
            _ => None,
        }
    }

    fn integer_test(
        &self,
        left: &Expression,
        comparison: Comparison,
        right: &Expression,
    ) -> Option<IntegerTest<Operand>> {
        let (left, comparison, right) = match right.operation {
            None => (left, comparison, right),
            Some(_) => (right, comparison.reversed(), left),
        };
        let (left, operation) = match &left.operation {
            None => (left, None),
            Some((function, args)) => {
                let operation = match function {
                    Function::Add => Operation::Add,
                    Function::Subtract => Operation::Subtract,
                    Function::Multiply => Operation::Multiply,
                    Function::Mod => Operation::Modulo,
                    _ => return None,
                };
                (&args[0], Some((operation, self.operand(&args[1])?)))
            }
        };
        Some(IntegerTest {
            left: self.operand(left)?,
            operation,
            comparison,
            right: self.operand(right)?,
        })
    }

    fn operand(&self, expression: &Expression) -> Option<Operand> {
        let term = &expression.written;
        match *term {
            Term::Int(value) => Word::small_int(value).map(|_| Operand::Known(term.clone())),
            Term::Var(variable) if self.known.contains(&variable) => {
                Some(Operand::Known(term.clone()))
            }
            Term::Var(_) => self.argument(term).map(Operand::Argument),
            _ => None,
        }
    }

    fn argument(&self, term: &Term) -> Option<u16> {
        self.pattern
            .args()
            .iter()
            .position(|arg| arg == term)
            .map(|position| position as u16)
    }
}
