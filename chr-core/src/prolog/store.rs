//! Reading the constraint store, and switching the trace.

use crate::program::views::UPDATE;
use crate::term::atom;
use crate::term::word::{Functor, Tag, Word};
use crate::{Call, Exception, ProgramBuilder};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$constraints", 4, constraints);
    builder.native("$has_constraints", 1, |call| {
        let module = call.brief_atom_at(0)?;
        Ok(call
            .definitions
            .symbols
            .iter()
            .any(|it| it.indicator.module == module))
    });
    builder.native("$last_constraint", 1, |call| {
        call.unify(0, call.machine.store.last_id)
    });
    // `'$constraints_since'(Id, List)` lists the stored constraints with a higher id, oldest first.
    builder.native("$constraints_since", 2, |call| {
        let (since, records) = (call.get::<u64>(0)?, &call.machine.store.records);
        let mut newer: Vec<_> = records
            .iter()
            .filter(|(_, it)| it.is_alive() && it.id() > since)
            .map(|(key, it)| (it.id(), key))
            .collect();
        newer.sort_unstable();
        let terms: Vec<Word> = newer
            .into_iter()
            .map(|(_, key)| call.machine.constraint_term(key))
            .collect();
        call.unify_items(1, &terms)
    });
    for (name, on) in [("chr_trace", true), ("chr_notrace", false)] {
        builder.native(name, 0, move |call| {
            call.machine.observers.configure(|it| it.is_tracing = on);
            Ok(true)
        });
    }
}

/// The most constraints in one batch, so that a search that takes only its first solution does not pay for the whole
/// store.
const BATCH: usize = 16;

/// `'$constraints'(Module:Pattern, From, Batch, Next)`: as `Module:Constraint`, some of the stored constraints
/// that could unify with the pattern. `From` is `[]` or an earlier `Next`, which is `[]` after the last batch.
fn constraints(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (qualified, from, program) = (call.word(0), call.word(1), call.definitions);
    call.machine
        .require_store("read", || call.culprit(qualified))?;
    if call.machine.has_stale_views(program) {
        let again = call
            .machine
            .heap
            .new_compound("$constraints".into(), call.args);
        call.then = Some(
            call.heap()
                .new_compound(atom::COMMA, &[Word::atom(UPDATE.into()), again]),
        );
        return Ok(true);
    }
    let heap = call.heap();
    if !heap.has_functor(qualified, Functor::QUALIFIED) {
        return Err(call.expected("qualified_term", qualified));
    }
    let (module, pattern) = (heap.arg(qualified, 0), heap.arg(qualified, 1));
    // A position is the number of a symbol, and the id that its constraints are yet to be visited below.
    let (first, below) = match *heap.args(from) {
        [symbol, below] => (symbol.index(), below.payload()),
        _ => (0, u64::MAX),
    };
    let (mut found, mut next) = (Vec::new(), Word::NIL);
    for id in program.symbol_ids().skip(first) {
        let constraint = program.symbol(id).indicator;
        let (machine, own_module) = (&mut *call.machine, Word::atom(constraint.module));
        let is_named =
            pattern.is(Tag::Ref) || machine.heap.callable(pattern) == Some(constraint.functor());
        if !is_named || !module.is(Tag::Ref) && module != own_module {
            continue;
        }
        let below = if usize::from(id.0) == first {
            below
        } else {
            u64::MAX
        };
        // One more than is handed over shows that there is a next batch.
        let room = BATCH - found.len();
        let (keys, scanned) =
            machine
                .store
                .newest_like(&machine.heap, id, pattern, below, room + 1);
        machine.budget.spend(scanned as u64);
        for &key in keys.iter().take(room) {
            let term = machine.constraint_term(key);
            found.push(machine.heap.new_compound(atom::COLON, &[own_module, term]));
        }
        if let Some(&key) = keys.get(room) {
            let position = [
                usize::from(id.0),
                machine.store.records.at(key).id() as usize + 1,
            ];
            next = machine
                .heap
                .new_compound(atom::MINUS, &position.map(Word::count));
            break;
        }
    }
    let list = call.heap().new_list(&found, Word::NIL);
    Ok(call.unify_word(2, list) && call.unify_word(3, next))
}
