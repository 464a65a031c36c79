//! Tries new rules on what is stored. Each constraint becomes active again, oldest first, for those rules alone. What
//! their bodies add or wake meets all rules.

use crate::machine::{Machine, report_woken};
use crate::program::views::BATCH;
use crate::store::Key;
use crate::term::atom;
use crate::term::word::Word;
use crate::{Call, Exception, Indicator, ProgramBuilder, Term};

const NEXT: &str = "$retry_next";

/// The constraints that the running retrial goes through, and each symbol's procedure for it.
#[derive(Default)]
struct Retrial {
    keys: Vec<Key>,
    procedures: Vec<Option<Indicator>>,
}

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native(NEXT, 1, next);
}

/// Prepares to try the marked rules, and returns the goal that does so, unless they have nothing to be tried on.
pub(crate) fn begin_retrial(machine: &mut Machine, rules: &[bool]) -> Option<Term> {
    rules.contains(&true).then_some(())?;
    let (program, procedures) = machine.program.0.with_retrials(rules);
    let keys = machine.store.oldest_first().into_iter().map(|it| it.1);
    let has_retrial =
        |&key: &Key| procedures[usize::from(machine.store.records.at(key).symbol().0)].is_some();
    let keys: Vec<Key> = keys.filter(has_retrial).collect();
    keys.first()?;
    machine.add_procedures(program);
    machine.store.last_retried = machine.store.last_id;
    *machine.world.query_state.get() = Retrial { keys, procedures };
    Some(Term::conjunction([
        Term::atom("$switch"),
        // The views are brought in line with the new program first, and then wait for the whole retrial.
        Term::compound(BATCH, [Term::compound(NEXT, [0])]),
    ]))
}

/// `'$retry_next'(Position)` goes through the constraints from a position on, and keeps the first solution for each.
fn next(call: &mut Call<'_>) -> Result<bool, Exception> {
    let start: usize = call.get(0)?;
    let Machine {
        world, store, heap, ..
    } = &mut *call.machine;
    let retrial: &Retrial = world.query_state.get();
    let mut keys = retrial.keys.iter().copied().enumerate().skip(start);
    let Some((position, key, record)) =
        keys.find_map(|(at, key)| Some((at, key, store.live(key)?)))
    else {
        return Ok(true);
    };
    let Some(procedure) = retrial.procedures[usize::from(record.symbol().0)] else {
        return Ok(true);
    };
    let args = record
        .args()
        .iter()
        .map(|&it| heap.deref(it))
        .chain([key.to_word()]);
    let args: Vec<Word> = args.collect();
    let goal = heap.new_compound(procedure.name, &args);
    let goal = heap.new_compound(atom::COLON, &[Word::atom(procedure.module), goal]);
    let rest = heap.new_compound(NEXT.into(), &[Word::count(position + 1)]);
    call.then = Some(heap.new_compound(atom::ARROW, &[goal, rest]));
    store.last_id_at_waking = store.last_id;
    if call.machine.observers.is_listening() {
        report_woken(call.machine, call.definitions, key)?;
    }
    Ok(true)
}
