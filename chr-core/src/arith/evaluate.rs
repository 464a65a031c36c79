//! Evaluating a term on the heap.

use smallvec::SmallVec;

use super::apply::apply;
use super::context::Context;
use super::function::{Function, not_evaluable};
use crate::term::heap::{Heap, View};
use crate::term::number::Number;
use crate::term::word::{Functor, Word};
use crate::term::{Exception, Limit, Term, Var, VarIdentity};

/// The steps of an evaluation between two checks of the limits. The first check also looks for a cycle.
const STEPS_PER_POLL: usize = 1 << 14;

enum Step {
    Evaluate(Word),
    Apply(Function, usize),
}

/// The value of an expression. Arguments are evaluated last to first, as in SWI-Prolog, which decides
/// which of two errors is raised.
#[inline]
pub(crate) fn evaluate(
    heap: &Heap,
    term: Word,
    context: &mut Context,
) -> Result<Number, Exception> {
    match heap.number(term) {
        Some(number) => Ok(number),
        None => evaluate_expression(heap, term, context),
    }
}

fn evaluate_expression(
    heap: &Heap,
    term: Word,
    context: &mut Context,
) -> Result<Number, Exception> {
    let mut values = SmallVec::<[Number; 8]>::new();
    let mut pending = SmallVec::<[Step; 16]>::new();
    pending.push(Step::Evaluate(term));
    let (mut steps, mut held_bytes) = (0, 0);
    while let Some(step) = pending.pop() {
        steps += 1;
        if steps % STEPS_PER_POLL == 0 {
            context.poll()?;
            if steps == STEPS_PER_POLL && heap.tree_size(term).is_none() {
                return Err(Exception::type_error("expression", Term::atom("..."))
                    .with_message("cyclic term"));
            }
        }
        let value = match step {
            Step::Apply(function, arity) => {
                let first = values.len() - arity;
                values[first..].reverse();
                let value = apply(function, &values[first..], context)?;
                held_bytes -= values[first..].iter().map(big_bytes).sum::<usize>();
                values.truncate(first);
                value
            }
            Step::Evaluate(word) => {
                let word = heap.deref(word);
                match (heap.number(word), heap.callable(word)) {
                    (Some(number), _) => number,
                    (_, Some(functor)) if functor != Functor::CONS && word != Word::NIL => {
                        let function =
                            Function::lookup(functor).ok_or_else(|| not_evaluable(functor))?;
                        pending.push(Step::Apply(function, functor.arity()));
                        pending.extend(heap.args(word).iter().map(|&arg| Step::Evaluate(arg)));
                        continue;
                    }
                    _ => character_code(heap, word, context.room)?,
                }
            }
        };
        held_bytes += big_bytes(&value);
        if held_bytes > context.room {
            return Err(Limit::Memory.into());
        }
        values.push(value);
    }
    values.pop().ok_or_else(Exception::instantiation_error)
}

fn big_bytes(number: &Number) -> usize {
    match number {
        Number::Big(value) => size_of_val(value.as_sign_words().1),
        _ => 0,
    }
}

/// The value of `"a"`, `[a]` or `[0'a]`, and the error for what else is neither a number nor a function.
#[cold]
fn character_code(heap: &Heap, word: Word, room: usize) -> Result<Number, Exception> {
    let culprit = |word| {
        let exported = heap.export(word, room, |variable| {
            Var(VarIdentity::Cell(variable.index() as u32))
        });
        exported.unwrap_or_else(|_| Term::atom("..."))
    };
    let only_character = |text: &str| {
        text.parse::<char>()
            .ok()
            .map(|only| Number::Int(only as i64))
    };
    let too_long = || {
        Exception::error(Term::compound("type_error", [Term::NIL, culprit(word)]))
            .with_message("only text of one character is a number")
    };
    match heap.view(word) {
        View::String => only_character(&heap.string(word)).ok_or_else(too_long),
        View::Compound(_) if heap.arg(word, 1) != Word::NIL => Err(too_long()),
        View::Compound(_) => {
            let item = heap.arg(word, 0);
            let code = match heap.view(item) {
                View::Var => return Err(Exception::instantiation_error()),
                View::Int(code) => (0..=char::MAX as i64)
                    .contains(&code)
                    .then_some(Number::Int(code)),
                View::Atom(name) => only_character(name.as_str()),
                _ => None,
            };
            code.ok_or_else(|| Exception::type_error("character", culprit(item)))
        }
        View::Atom(_) => Err(Exception::type_error("evaluable", Term::NIL)),
        _ => Err(Exception::instantiation_error()),
    }
}
