//! The native predicates of tabling.
//!
//! An answer is `Bindings-Values`: the values of the subgoal's variables, and the list of its moded arguments.

use hashbrown::HashSet;
use slotmap::{Key, KeyData};

use super::space::{StoreState, TableKey, TableSpace};
use super::table::Table;
use crate::machine::{Continuation, Machine, Obstacle};
use crate::prolog::attributes::is_attributed;
use crate::term::atom;
use crate::term::heap::Heap;
use crate::term::variant::VariantKey;
use crate::term::word::Word;
use crate::{Atom, Call, Exception, ProgramBuilder, Term};

/// An engine's tables, with what the natives keep beside them.
#[derive(Default)]
pub(in crate::prolog) struct Tabling {
    space: TableSpace,
    /// Room for the key in hand.
    key: VariantKey,
    /// The bytes that have been counted against the memory limit.
    counted: usize,
    /// The number of procedures of the program that the tables belong to. A load makes more.
    edition: usize,
}

/// Whether the open query has called a tabled predicate.
#[derive(Default)]
struct HasTabled(bool);

type Native = fn(&mut Call<'_>, &mut Tabling) -> Result<bool, Exception>;

pub(in crate::prolog) fn register(builder: &mut ProgramBuilder) {
    let natives: [(&str, usize, Native); 11] = [
        ("$table_find", 4, find),
        ("$table_add", 2, add),
        ("$table_current", 2, current),
        ("$table_replace", 2, replace),
        ("$table_next", 1, next),
        ("$table_resume", 2, resume),
        ("$table_take", 3, take),
        ("$table_read", 2, read),
        ("$table_answer", 3, answer),
        ("$table_leave", 1, leave),
        ("$table_abolish", 1, abolish),
    ];
    for (name, arity, native) in natives {
        builder.native(name, arity, move |call| {
            let mut tabling = call
                .state::<Option<Box<Tabling>>>()
                .take()
                .unwrap_or_default();
            let outcome = native(call, &mut tabling);
            let counted = count_memory(call.machine, &mut tabling);
            *call.state() = Some(tabling);
            counted.and(outcome)
        });
    }
}

/// Brings the engine's count of its memory up to date with the tables.
fn count_memory(machine: &mut Machine, tabling: &mut Tabling) -> Result<(), Exception> {
    let (bytes, counted) = (tabling.space.bytes, tabling.counted);
    machine.world.other_bytes = machine.world.other_bytes + bytes - counted;
    tabling.counted = bytes;
    if bytes > counted {
        machine.reserve_lasting(0)?;
    }
    Ok(())
}

/// A key as a small integer. Its version would outgrow one only after a slot had held 2^27 tables.
fn word_of(key: TableKey) -> Word {
    Word::count(key.data().as_ffi() as usize)
}

fn table_at(call: &Call<'_>, position: usize) -> TableKey {
    KeyData::from_ffi(call.word(position).payload()).into()
}

/// The bindings and the values of the answer at an argument.
fn answer_at(call: &Call<'_>, position: usize) -> Result<[Word; 2], Exception> {
    let answer = call.word(position);
    let parts = call.machine.heap.args(answer).try_into();
    parts.map_err(|_| call.expected("pair", answer))
}

/// Makes the key of some terms, and returns the length of the first one's part. A table cannot hold constraints, so
/// a variable that has any is an error.
fn make_key(call: &mut Call<'_>, key: &mut VariantKey, terms: &[Word]) -> Result<usize, Exception> {
    key.clear();
    let (room, mut first_length) = (call.machine.world.context.room, None);
    for &term in terms {
        call.machine.heap.append_to_key(key, term, room)?;
        first_length.get_or_insert(key.words.len());
        if key.variables.iter().any(|&it| is_attributed(call, it)) {
            let error = Exception::type_error("free_of_attvar", call.culprit(term));
            return Err(
                error.with_message("a tabled goal or its answer has a constrained variable")
            );
        }
    }
    call.machine.budget.spend(key.words.len() as u64 / 16);
    Ok(first_length.unwrap_or(0))
}

/// Unifies the answer at an argument with a stored one.
fn unify_answer(
    call: &mut Call<'_>,
    position: usize,
    table: &Table,
    words: &[Word],
) -> Result<bool, Exception> {
    call.reserve(2 * size_of_val(words))?;
    let (wanted, heap) = (answer_at(call, position)?, call.heap());
    let terms = heap.terms_of_key(words, &table.atoms);
    Ok(wanted.into_iter().zip(terms).all(|(a, b)| heap.unify(a, b)))
}

/// `'$table_find'(+Subgoal, -Table, -Bindings, -Status)`. `Status` is `true` if the caller must evaluate the table.
fn find(call: &mut Call<'_>, tabling: &mut Tabling) -> Result<bool, Exception> {
    forget_what_is_stale(call, tabling);
    let Tabling { space, key, .. } = tabling;
    make_key(call, key, &[call.args[0]])?;
    let known = space.find(&key.words);
    let table = known.unwrap_or_else(|| {
        let (store, heap) = (&call.machine.store, &call.machine.heap);
        let state = StoreState {
            last_id: store.last_id,
            size: store.len(),
        };
        let table = space.begin(&key.words, state);
        heap.hold_atoms_for(&key.words, &mut space.tables[table].atoms);
        table
    });
    let bindings = call.heap().new_compound(atom::NIL, &key.variables);
    let is_new = if known.is_none() {
        atom::TRUE
    } else {
        atom::NIL
    };
    Ok(call.unify_word(1, word_of(table))
        && call.unify_word(2, bindings)
        && call.unify_word(3, Word::atom(is_new)))
}

/// Drops the incomplete tables of a query that a limit has ended, and all tables once a file has been loaded.
fn forget_what_is_stale(call: &mut Call<'_>, tabling: &mut Tabling) {
    if !std::mem::replace(&mut call.query_state::<HasTabled>().0, true) {
        tabling.space.abandon_from(0);
    }
    let edition = call.definitions.procedures.len();
    if tabling.edition != edition && !tabling.space.is_evaluating() {
        tabling.edition = edition;
        abolish_where(call.machine, &mut tabling.space, |_, _| true);
    }
}

/// Refuses an answer or a suspension that has changed the constraint store, which a table could not replay.
fn require_same_store(call: &mut Call<'_>, space: &TableSpace) -> Result<(), Exception> {
    let (store, mut symbols) = (&mut call.machine.store, call.definitions.symbol_ids());
    let is_same = |before: StoreState| {
        let is_unchanged = before.last_id == store.last_id;
        before.size == store.len()
            && (is_unchanged
                || symbols.all(|symbol| {
                    let (newest, _) = store.newest_below(symbol, u64::MAX, 1, |_| true);
                    newest
                        .iter()
                        .all(|&it| store.records.at(it).id() <= before.last_id)
                }))
    };
    if space.store_state().is_none_or(is_same) {
        return Ok(());
    }
    let error = Exception::permission_error("table", "chr_store", Term::atom("changed"));
    Err(error.with_message(
        "a tabled goal has added or removed a constraint, which its table cannot record",
    ))
}

/// `'$table_add'(+Table, +Answer)` stores an answer, unless one with the same bindings is there.
fn add(call: &mut Call<'_>, tabling: &mut Tabling) -> Result<bool, Exception> {
    store_answer(call, tabling, |table, key| table.find(key).is_none())
}

/// `'$table_replace'(+Table, +Answer)` stores an answer in place of that with the same bindings.
fn replace(call: &mut Call<'_>, tabling: &mut Tabling) -> Result<bool, Exception> {
    store_answer(call, tabling, |_, _| true)
}

fn store_answer(
    call: &mut Call<'_>,
    Tabling { space, key, .. }: &mut Tabling,
    is_wanted: impl Fn(&Table, &[Word]) -> bool,
) -> Result<bool, Exception> {
    require_same_store(call, space)?;
    let id = table_at(call, 0);
    let key_length = make_key(call, key, &answer_at(call, 1)?)?;
    // An exception may have made the table go while one of its continuations stayed.
    let table = space.tables.get_mut(id).filter(|it| it.position.is_some());
    let Some(table) = table.filter(|it| is_wanted(it, &key.words[..key_length])) else {
        return Ok(false);
    };
    call.machine
        .heap
        .hold_atoms_for(&key.words, &mut table.atoms);
    space.add_answer(id, &key.words, key_length);
    Ok(true)
}

/// `'$table_current'(+Table, +Bindings-?Values)` finds the stored values for these bindings.
fn current(
    call: &mut Call<'_>,
    Tabling { space, key, .. }: &mut Tabling,
) -> Result<bool, Exception> {
    make_key(call, key, &answer_at(call, 1)?[..1])?;
    let table = space.tables.get(table_at(call, 0));
    match table.and_then(|it| Some((it, it.answer(it.find(&key.words)?)?))) {
        Some((table, words)) => unify_answer(call, 1, table, words),
        None => Ok(false),
    }
}

/// `'$table_next'(-Goal)` returns a goal that resumes a consumer. It fails when the innermost generator is over.
fn next(call: &mut Call<'_>, tabling: &mut Tabling) -> Result<bool, Exception> {
    let Some((table, consumer)) = tabling.space.next_work() else {
        return Ok(false);
    };
    let goal = call.system_goal("$table_resume", &[word_of(table), Word::count(consumer)]);
    Ok(call.unify_word(0, goal))
}

/// `'$table_resume'(+Table, +Consumer)` returns into the consumer's continuation, so it must be called by `call/1`.
fn resume(call: &mut Call<'_>, tabling: &mut Tabling) -> Result<bool, Exception> {
    let table = tabling.space.tables.get(table_at(call, 0));
    let Some(consumer) = table.and_then(|it| it.consumers.get(call.word(1).index())) else {
        return Ok(false);
    };
    let answer = consumer.continuation.resume(call.machine)?;
    call.continue_in("$table_consume", &[call.args[0], call.args[1], answer])
}

/// `'$table_take'(+Table, +Consumer, -Answer)` returns the next answer that a consumer has not had.
fn take(call: &mut Call<'_>, tabling: &mut Tabling) -> Result<bool, Exception> {
    let (table, consumer) = (
        tabling.space.tables.get_mut(table_at(call, 0)),
        call.word(1).index(),
    );
    let Some(table) = table.filter(|it| consumer < it.consumers.len()) else {
        return Ok(false);
    };
    let unseen = table.consumers[consumer].cursor..table.len();
    let number = unseen.clone().find(|&it| table.answer(it).is_some());
    table.consumers[consumer].cursor = number.map_or(unseen.end, |it| it + 1);
    match number.and_then(|it| table.answer(it)) {
        Some(words) => unify_answer(call, 2, table, words),
        None => Ok(false),
    }
}

/// `'$table_read'(+Table, ?Answer)` enumerates a complete table, or suspends on an incomplete one. It must be the
/// last goal of its clause, so that the frames on the stack are the whole continuation.
fn read(call: &mut Call<'_>, tabling: &mut Tabling) -> Result<bool, Exception> {
    let (id, space) = (table_at(call, 0), &mut tabling.space);
    let Some(table) = space.tables.get(id) else {
        return Ok(false);
    };
    if table.position.is_none() {
        return match (table.len(), table.answer(0)) {
            (0, _) => Ok(false),
            (1, Some(words)) => unify_answer(call, 1, table, words),
            // The key itself goes into the reader's frame, not a variable bound to it: `abolish_where` looks there.
            (count, _) => call.continue_in(
                "$table_answers",
                &[word_of(id), Word::count(count - 1), call.args[1]],
            ),
        };
    }
    let delimiter = Atom::new("$table_evaluate");
    let captured = Continuation::capture(call.machine, call.definitions, delimiter, call.args[1]);
    let continuation = captured.map_err(|obstacle| not_stratified(call, table, obstacle))?;
    require_same_store(call, space)?;
    space.add_consumer(id, continuation);
    Ok(false)
}

/// The error for a call that needs all the answers of a table that depends on that call.
fn not_stratified(call: &mut Call<'_>, table: &Table, obstacle: Obstacle) -> Exception {
    let inside = match obstacle {
        Obstacle::Condition => "a negation or a condition",
        Obstacle::Aggregation => "findall/3 or its like",
        Obstacle::Boundary => "catch/3, a CHR rule, a woken goal or another engine",
    };
    let subgoal = call.heap().terms_of_key(&table.subgoal, &table.atoms)[0];
    Exception::permission_error("suspend", "incomplete_table", call.culprit(subgoal))
        .with_message(format!("a tabled goal depends on itself through {inside}"))
}

/// `'$table_answer'(+Table, +Number, ?Answer)`
fn answer(call: &mut Call<'_>, tabling: &mut Tabling) -> Result<bool, Exception> {
    let table = tabling.space.tables.get(table_at(call, 0));
    match table.and_then(|it| Some((it, it.answer(call.word(1).index())?))) {
        Some((table, words)) => unify_answer(call, 2, table, words),
        None => Ok(false),
    }
}

/// `'$table_leave'(+Table)` follows a generator, however it has ended.
fn leave(call: &mut Call<'_>, tabling: &mut Tabling) -> Result<bool, Exception> {
    tabling.space.abandon(table_at(call, 0));
    Ok(true)
}

/// `'$table_abolish'(?Subgoal)` abolishes the tables whose subgoals unify.
fn abolish(call: &mut Call<'_>, tabling: &mut Tabling) -> Result<bool, Exception> {
    forget_what_is_stale(call, tabling);
    let pattern = call.word(0);
    let is_chosen = |heap: &mut Heap, table: &Table| {
        heap.tentatively(|heap| {
            let subgoal = heap.terms_of_key(&table.subgoal, &table.atoms)[0];
            heap.unify(subgoal, pattern)
        })
    };
    let incomplete = tabling
        .space
        .tables
        .values()
        .filter(|it| it.position.is_some());
    if incomplete.into_iter().any(|it| is_chosen(call.heap(), it)) {
        let error =
            Exception::permission_error("abolish", "incomplete_table", call.culprit(pattern));
        return Err(error.with_message("a table cannot be abolished while it is being filled"));
    }
    abolish_where(call.machine, &mut tabling.space, is_chosen);
    Ok(true)
}

/// Abolishes tables, and frees those that no word of the control stack could name.
fn abolish_where(
    machine: &mut Machine,
    space: &mut TableSpace,
    is_chosen: impl Fn(&mut Heap, &Table) -> bool,
) {
    let is_alone = std::sync::Arc::strong_count(&machine.world.database.side_machines) == 1;
    // Only a key has its version in the upper half of its word.
    let could_be_key = |word: &&Word| word.as_small_int().is_some_and(|it| it >> 32 > 0);
    let named: HashSet<Word> = machine
        .control
        .words()
        .iter()
        .filter(could_be_key)
        .copied()
        .collect();
    space.abolish(
        |table| is_chosen(&mut machine.heap, table),
        |key| !is_alone || named.contains(&word_of(key)),
    );
}
