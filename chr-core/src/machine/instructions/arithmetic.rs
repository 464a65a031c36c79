//! Arithmetic instructions: small integers in place, and everything else through `arith`.

use smallvec::SmallVec;

use crate::arith::{self, Function};
use crate::code::site::Reg;
use crate::machine::registers::{RegisterFile, Registers};
use crate::machine::state::machine::Machine;
use crate::program::built_in::Comparison;
use crate::term::atom;
use crate::term::exception::Exception;
use crate::term::heap::Heap;
use crate::term::number::Number;
use crate::term::word::{Tag, Word};

/// The tagged values of two small integers, which are eight times the integers.
#[inline]
fn scaled([a, b]: [Word; 2]) -> Option<(i64, i64)> {
    a.both_ints(b).then_some((a.0 as i64, b.0 as i64))
}

#[inline]
fn on_scaled(args: [Word; 2], operation: impl FnOnce(i64, i64) -> Option<i64>) -> Option<Word> {
    let (a, b) = scaled(args)?;
    operation(a, b).map(|value| Word(value as u64))
}

#[inline]
pub(in crate::machine) fn add(args: [Word; 2]) -> Option<Word> {
    on_scaled(args, i64::checked_add)
}

#[inline]
pub(in crate::machine) fn subtract(args: [Word; 2]) -> Option<Word> {
    on_scaled(args, i64::checked_sub)
}

#[inline]
pub(in crate::machine) fn multiply(args: [Word; 2]) -> Option<Word> {
    on_scaled(args, |a, b| (a >> 3).checked_mul(b))
}

#[inline]
pub(in crate::machine) fn modulo(args: [Word; 2]) -> Option<Word> {
    on_scaled(args, |a, b| match (u32::try_from(a), u32::try_from(b)) {
        // Narrow division is several times quicker.
        (Ok(a), Ok(b)) => a.checked_rem(b).map(i64::from),
        _ => (b > 0).then(|| a.rem_euclid(b)),
    })
}

#[inline]
pub(in crate::machine) fn divide(args: [Word; 2]) -> Option<Word> {
    on_scaled(args, |a, b| (b > 0).then(|| (a / b) << 3))
}

#[inline]
pub(in crate::machine) fn minimum(args: [Word; 2]) -> Option<Word> {
    on_scaled(args, |a, b| Some(a.min(b)))
}

#[inline]
pub(in crate::machine) fn maximum(args: [Word; 2]) -> Option<Word> {
    on_scaled(args, |a, b| Some(a.max(b)))
}

#[inline]
pub(in crate::machine) fn absolute([a]: [Word; 1]) -> Option<Word> {
    on_scaled([a, a], |a, _| a.checked_abs())
}

/// How many levels of an expression `small_value` descends, which bounds the work wasted on a larger one.
const SMALL_DEPTH: u32 = 5;

/// The value of a term that is a short expression of the commonest functions on small integers.
#[inline]
fn small_value(heap: &Heap, term: Word, depth: u32) -> Option<Word> {
    let term = heap.deref(term);
    match term.tag() {
        Tag::Int => Some(term),
        Tag::Struct => small_compound_value(heap, term, depth.checked_sub(1)?),
        _ => None,
    }
}

fn small_compound_value(heap: &Heap, term: Word, depth: u32) -> Option<Word> {
    let value = |arg: Word| small_value(heap, arg, depth);
    match (heap.functor(term).name(), heap.args(term)) {
        (atom::PLUS, &[a, b]) => add([value(a)?, value(b)?]),
        (atom::MINUS, &[a, b]) => subtract([value(a)?, value(b)?]),
        (atom::TIMES, &[a, b]) => multiply([value(a)?, value(b)?]),
        (atom::MOD, &[a, b]) => modulo([value(a)?, value(b)?]),
        (atom::ABS, &[a]) => absolute([value(a)?]),
        _ => None,
    }
}

/// The small integer that a simple expression evaluates to, or else the term unchanged.
#[inline]
fn simplified(machine: &Machine, term: Word) -> Word {
    small_value(&machine.heap, term, SMALL_DEPTH).unwrap_or(term)
}

/// The slow path of an arithmetic instruction. Tries `fast` again first, since the operands may only have needed
/// simplifying.
#[inline(never)]
pub(in crate::machine) fn apply_slowly<const N: usize>(
    machine: &mut Machine,
    function: Function,
    args: [Word; N],
    fast: impl FnOnce([Word; N]) -> Option<Word>,
) -> Result<Word, Exception> {
    match fast(args.map(|word| simplified(machine, word))) {
        Some(value) => Ok(value),
        None => apply(machine, function, &args),
    }
}

#[inline(never)]
pub(in crate::machine) fn apply_to_registers(
    machine: &mut Machine,
    function: Function,
    args: &[Reg],
    regs: &Registers,
) -> Result<Word, Exception> {
    if let [a, b] = *args
        && let [Some(a), Some(b)] =
            [a, b].map(|register| machine.heap.deref(regs.at(register)).as_small_int())
        && let Some(value) = arith::small(function, a, b).and_then(Word::small_int)
    {
        return Ok(value);
    }
    let args: SmallVec<[Word; 2]> = args.iter().map(|&register| regs.at(register)).collect();
    apply(machine, function, &args)
}

#[inline(never)]
fn apply(machine: &mut Machine, function: Function, args: &[Word]) -> Result<Word, Exception> {
    // From right to left, as `arith::evaluate` goes, so that both raise the same error.
    let value = match *args {
        [only] => arith::apply(
            function,
            &[number(machine, only)?],
            &mut machine.world.context,
        )?,
        [left, right] => {
            let (right, left) = (number(machine, right)?, number(machine, left)?);
            arith::apply(function, &[left, right], &mut machine.world.context)?
        }
        _ => {
            let mut args = args
                .iter()
                .rev()
                .map(|&word| number(machine, word))
                .collect::<Result<Vec<Number>, _>>()?;
            args.reverse();
            arith::apply(function, &args, &mut machine.world.context)?
        }
    };
    Ok(keep_number(machine, &value))
}

#[inline(never)]
pub(in crate::machine) fn evaluate(
    machine: &mut Machine,
    expression: Word,
) -> Result<Word, Exception> {
    let expression = simplified(machine, expression);
    if expression.is(Tag::Int) {
        return Ok(expression);
    }
    let value = number(machine, expression)?;
    Ok(keep_number(machine, &value))
}

#[inline]
pub(in crate::machine) fn compare(
    machine: &mut Machine,
    a: Word,
    b: Word,
    comparison: Comparison,
) -> Result<bool, Exception> {
    match scaled([a, b]) {
        Some((a, b)) => Ok(comparison.accepts(a.cmp(&b))),
        None => compare_slowly(machine, a, b, comparison),
    }
}

#[inline(never)]
fn compare_slowly(
    machine: &mut Machine,
    a: Word,
    b: Word,
    comparison: Comparison,
) -> Result<bool, Exception> {
    let order = match scaled([simplified(machine, a), simplified(machine, b)]) {
        Some((a, b)) => Some(a.cmp(&b)),
        None => number(machine, a)?.compare(&number(machine, b)?),
    };
    Ok(order.map_or(comparison.accepts_unordered(), |order| {
        comparison.accepts(order)
    }))
}

#[inline]
fn number(machine: &mut Machine, expression: Word) -> Result<Number, Exception> {
    match machine.heap.number(expression) {
        Some(number) => Ok(number),
        None => arith::evaluate(&machine.heap, expression, &mut machine.world.context),
    }
}

fn keep_number(machine: &mut Machine, value: &Number) -> Word {
    let word = machine.heap.new_number(value);
    if let Number::Big(_) = value {
        machine.budget.spend(16);
        machine.budget.notice_growth(machine.heap.cells.len());
    }
    word
}
