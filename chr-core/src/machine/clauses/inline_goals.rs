//! Runs the arithmetic and the tests of a [prepared](crate::machine::database::prepared) clause inline, without a
//! call.

use crate::arith::{self, Function};
use crate::machine::database::prepared::{Expression, Pattern, Test};
use crate::machine::database::slots::Slots;
use crate::machine::instructions::arithmetic;
use crate::machine::instructions::terms;
use crate::machine::state::machine::Machine;
use crate::machine::unwinding::exceptions;
use crate::program::built_in::Inline;
use crate::term::exception::Exception;
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};

impl Slots {
    #[inline(always)]
    pub(in crate::machine) fn evaluate(
        &mut self,
        machine: &mut Machine,
        expression: &Expression,
    ) -> Result<Word, Exception> {
        match self.simple(&machine.heap, expression) {
            Some(value) => Ok(value),
            None => self.calculate(machine, expression),
        }
    }

    /// The value of an expression that is a small integer, or one operation on two small integers.
    #[inline(always)]
    fn simple(&self, heap: &Heap, expression: &Expression) -> Option<Word> {
        let Expression::Binary(function, operands) = expression else {
            return self.leaf(heap, expression);
        };
        on_small_integers(
            *function,
            [
                self.leaf(heap, &operands[0])?,
                self.leaf(heap, &operands[1])?,
            ],
        )
    }

    /// The value of an expression that is a number or a variable, if the value is a small integer.
    #[inline(always)]
    fn leaf(&self, heap: &Heap, expression: &Expression) -> Option<Word> {
        match *expression {
            Expression::Term(Pattern::Variable(slot)) => Some(heap.deref(self[slot])),
            Expression::Term(Pattern::Immediate(word)) => Some(word),
            _ => None,
        }
        .filter(|word| word.is(Tag::Int))
    }

    fn calculate(
        &mut self,
        machine: &mut Machine,
        expression: &Expression,
    ) -> Result<Word, Exception> {
        match *expression {
            Expression::Term(ref pattern) => {
                let term = self.build(&mut machine.heap, pattern);
                match machine.heap.deref(term) {
                    value if value.is(Tag::Int) => Ok(value),
                    term => arithmetic::evaluate(machine, term),
                }
            }
            Expression::Unary(function, ref operand) => {
                let operand = self.evaluate(machine, operand)?;
                arithmetic::apply_slowly(machine, function, [operand], |_| None)
            }
            Expression::Binary(function, ref operands) => {
                // From right to left, as `arith::evaluate` goes, so that both raise the same error.
                let right = self.evaluate(machine, &operands[1])?;
                let values = [self.evaluate(machine, &operands[0])?, right];
                match on_small_integers(function, values) {
                    Some(value) => Ok(value),
                    None => arithmetic::apply_slowly(machine, function, values, |_| None),
                }
            }
        }
    }

    #[inline(always)]
    pub(in crate::machine) fn holds(
        &mut self,
        machine: &mut Machine,
        test: &Test,
    ) -> Result<bool, Exception> {
        if let Test::Compare(comparison, a, b) = test
            && let Some(a) = self.simple(&machine.heap, a)
            && let Some(b) = self.leaf(&machine.heap, b)
        {
            return Ok(comparison.accepts(a.int_value().cmp(&b.int_value())));
        }
        self.decide(machine, test)
    }

    #[inline(never)]
    fn decide(&mut self, machine: &mut Machine, test: &Test) -> Result<bool, Exception> {
        let heap = &mut machine.heap;
        Ok(match *test {
            Test::Compare(comparison, ref a, ref b) => {
                let blame = |it| exceptions::raised_by(Inline::Compare(comparison), it);
                let a = self.evaluate(machine, a).map_err(blame)?;
                let b = self.evaluate(machine, b).map_err(blame)?;
                arithmetic::compare(machine, a, b, comparison).map_err(blame)?
            }
            Test::Identical(expected, ref a, ref b) => {
                let (a, b) = (self.build(heap, a), self.build(heap, b));
                heap.identical(a, b) == expected
            }
            Test::Order(comparison, ref a, ref b) => {
                let (a, b) = (self.build(heap, a), self.build(heap, b));
                comparison.accepts(heap.compare(a, b))
            }
            Test::Type(test, ref term) => {
                let term = self.build(heap, term);
                terms::has_type(machine, term, test)
            }
        })
    }
}

#[inline(always)]
fn on_small_integers(function: Function, values: [Word; 2]) -> Option<Word> {
    match function {
        Function::Add => arithmetic::add(values),
        Function::Subtract => arithmetic::subtract(values),
        Function::Multiply => arithmetic::multiply(values),
        Function::Mod => arithmetic::modulo(values),
        _ => {
            let (a, b) = (values[0].as_small_int()?, values[1].as_small_int()?);
            Word::small_int(arith::small(function, a, b)?)
        }
    }
}
