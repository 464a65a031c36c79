//! Reading and changing dynamic predicates.

use crate::code::frames::Frame;
use crate::machine::control::Flow;
use crate::machine::database::tables::TableId;
use crate::machine::image::Image;
use crate::machine::state::machine::Machine;
use crate::program::Indicator;
use crate::program::built_in::is_control;
use crate::term::exception::Exception;
use crate::term::word::{Functor, Tag, Word};
use crate::term::{Atom, atom};

/// The action of `clause/2` on a clause whose head matches: read it.
const READ: Word = Word::count(1);
/// The action of `retract/1` on a clause whose head matches: erase it.
const RETRACT: Word = Word::count(2);

/// The state of a running `clause/2` or `retract/1`: the head, the body, the action, the table, the database
/// generation in which the search began, and the last rank tried.
type Search = [Word; 6];

/// A clause reference: the number of a table, and the rank of a clause in that table.
pub(crate) type Reference = (usize, i64);

const CLAUSE: Functor = Functor::new(atom::NECK, 2);

pub(in crate::machine) fn clause(
    machine: &mut Machine,
    program: &Image,
    head: Word,
    body: Word,
) -> Result<Flow, Exception> {
    let (module, head) = machine.unqualified(atom::USER, head)?;
    search_named(machine, program, module, head, body, READ)
}

pub(in crate::machine) fn retract(
    machine: &mut Machine,
    program: &Image,
    clause: Word,
) -> Result<Flow, Exception> {
    let (module, head, body) = clause_parts(machine, clause)?;
    search_named(machine, program, module, head, body, RETRACT)
}

fn search_named(
    machine: &mut Machine,
    program: &Image,
    module: Atom,
    head: Word,
    body: Word,
    action: Word,
) -> Result<Flow, Exception> {
    let functor = machine.callable(head)?;
    match machine.world.database.find(program, module, functor) {
        Some(table) if action == READ || machine.world.database.table(table).is_dynamic => {
            search(machine, table, head, body, action)
        }
        None if program.resolve(module, functor).is_none() && !is_control(functor) => {
            Ok(Flow::Backtrack)
        }
        _ => Err(Exception::permission_error(
            "access",
            "private_procedure",
            Indicator::of(module, functor).to_term(),
        )),
    }
}

pub(crate) fn assert(
    machine: &mut Machine,
    program: &Image,
    clause: Word,
    at_end: bool,
) -> Result<Reference, Exception> {
    let (module, head, body) = clause_parts(machine, clause)?;
    let table = dynamic_table(
        machine,
        program,
        Indicator::of(module, machine.callable(head)?),
    )?;
    let body = if body.is(Tag::Ref) {
        machine.heap.new_compound(atom::CALL, &[body])
    } else {
        body
    };
    machine.callable(body)?;
    let clause = machine.heap.new_compound(atom::NECK, &[head, body]);
    let packed = machine.heap.pack(clause);
    machine.reserve_lasting(packed.bytes())?;
    Ok((
        table.0,
        machine.world.database.insert(table, packed, at_end),
    ))
}

/// The table that `assert` and `retract` change for a predicate. An unknown predicate gets a new table.
pub(crate) fn dynamic_table(
    machine: &mut Machine,
    program: &Image,
    predicate: Indicator,
) -> Result<TableId, Exception> {
    let (database, functor) = (&mut machine.world.database, predicate.functor());
    let own = program.visible(predicate.module, functor);
    let is_free = own
        .or_else(|| program.visible(atom::SYSTEM, functor))
        .is_none()
        && !is_control(functor);
    let found = database
        .find(program, predicate.module, functor)
        .filter(|&id| {
            let table = database.table(id);
            table.is_dynamic && (own.is_some() || table.predicate == predicate)
        });
    match found {
        Some(table) => Ok(table),
        None if is_free => Ok(database.create(predicate, true)),
        None => Err(Exception::permission_error(
            "modify",
            "static_procedure",
            predicate.to_term(),
        )),
    }
}

/// The module, head and body of a clause or a fact.
fn clause_parts(machine: &Machine, clause: Word) -> Result<(Atom, Word, Word), Exception> {
    let (module, clause) = machine.unqualified(atom::USER, clause)?;
    if !machine.heap.has_functor(clause, CLAUSE) {
        return Ok((module, clause, Word::atom(atom::TRUE)));
    }
    let (module, head) = machine.unqualified(module, machine.heap.arg(clause, 0))?;
    Ok((module, head, machine.heap.arg(clause, 1)))
}

fn search(
    machine: &mut Machine,
    table: TableId,
    head: Word,
    body: Word,
    action: Word,
) -> Result<Flow, Exception> {
    let generation = machine.world.database.generation() as usize;
    let before_all = machine.heap.new_int(-(generation as i64) - 1);
    next_clause(
        machine,
        [
            head,
            body,
            action,
            Word::count(table.0),
            Word::count(generation),
            before_all,
        ],
    )
}

pub(in crate::machine) fn next_clause(
    machine: &mut Machine,
    search: Search,
) -> Result<Flow, Exception> {
    let [head, body, action, table, generation, tried] = search;
    let id = TableId(table.index());
    machine.cycles.forget();
    let clauses = machine.world.database.table(id);
    let Some((rank, clause, has_more)) = clauses.after(
        tried.int_value(),
        (&machine.heap.cells, machine.heap.args(head)),
        generation.payload(),
    ) else {
        return Ok(Flow::Backtrack);
    };
    let clause = clause.clone();
    if has_more {
        let tried = machine.heap.new_int(rank);
        machine.control.push(
            Frame::Search,
            &[head, body, action, table, generation, tried],
        );
        machine.make_choice();
    }
    let clause = machine.unpack(&clause)?;
    let (found_head, found_body) = (machine.heap.arg(clause, 0), machine.heap.arg(clause, 1));
    let heads_unify = (0..machine.heap.args(head).len()).all(|position| {
        machine.heap.unify(
            machine.heap.arg(head, position),
            machine.heap.arg(found_head, position),
        )
    });
    if !heads_unify || !machine.heap.unify(body, found_body) {
        return Ok(Flow::Backtrack);
    }
    // Under the logical update view, a clause that has been erased since the search began is still a solution.
    if action == RETRACT && machine.heap.occurs_error().is_none() {
        erase(machine, id, rank);
    }
    machine.wake();
    Ok(Flow::Return)
}

fn erase(machine: &mut Machine, table: TableId, rank: i64) -> bool {
    let was_there = machine.world.database.erase(table, rank);
    let control = &machine.control;
    if machine.world.database.wants_purge(control.height()) {
        let choices = (0..control.height()).filter_map(|it| control.alternative(it));
        let searches =
            choices.filter(|&it| control.is(it, Frame::Search) || control.is(it, Frame::Retry));
        let generation_of = |[generation, _]: [Word; 2]| generation.payload();
        let mut open: Vec<u64> = searches
            .map(|frame| generation_of(control.words_of(frame)))
            .collect();
        open.sort_unstable();
        machine.world.database.purge(&open);
        machine.world.database.sweep(machine.control.words());
    }
    was_there
}

/// References to the clauses that a head might match.
pub(crate) fn references(
    machine: &mut Machine,
    program: &Image,
    head: Word,
) -> Result<Vec<Reference>, Exception> {
    let (module, head) = machine.unqualified(atom::USER, head)?;
    let functor = machine.callable(head)?;
    let database = &mut machine.world.database;
    let Some(id) = database.find(program, module, functor) else {
        return Ok(Vec::new());
    };
    let now = database.generation();
    let call = (&machine.heap.cells[..], machine.heap.args(head));
    let after = |rank: &i64| Some(database.table(id).after(*rank, call, now)?.0);
    let ranks = std::iter::successors(after(&(-(now as i64) - 1)), after);
    Ok(ranks.map(|rank| (id.0, rank)).collect())
}

/// The clause that a reference names, as `Module:(Head :- Body)`, or `None` if the clause is erased.
pub(crate) fn referenced(
    machine: &mut Machine,
    (table, rank): Reference,
) -> Result<Option<Word>, Exception> {
    let Some(clause) = machine.world.database.clause(TableId(table), rank).cloned() else {
        return Ok(None);
    };
    let module = machine
        .world
        .database
        .table(TableId(table))
        .predicate
        .module;
    let parts = [Word::atom(module), machine.unpack(&clause)?];
    Ok(Some(machine.heap.new_compound(atom::COLON, &parts)))
}

/// Erases the clause that a reference names, and returns whether the clause was still there.
pub(crate) fn erase_referenced(
    machine: &mut Machine,
    (table, rank): Reference,
) -> Result<bool, Exception> {
    let (database, id) = (&machine.world.database, TableId(table));
    if database.clause(id, rank).is_none() {
        return Ok(false);
    }
    if !database.table(id).is_dynamic {
        let predicate = database.table(id).predicate.to_term();
        return Err(Exception::permission_error(
            "clause",
            "static_procedure",
            predicate,
        ));
    }
    Ok(erase(machine, id, rank))
}
