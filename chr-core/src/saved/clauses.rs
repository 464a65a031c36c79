//! The run's edits of the database, a record each: `Edit(Module, Head :- Body)`.
//!
//! The edit is `first` or `last` for a clause that was asserted, and `withdrew` or `withdrew_sole` for a given clause
//! that was retracted. Restoring makes the same edits to what the program gives now, so nothing is doubled and a fact
//! that was changed in the text is taken up.
//!
//! A clause is *sole* if no other given clause has its *key*: its first argument, or with fewer than two arguments its
//! name. If the run has replaced a sole clause, as a counter does, and the text has changed it too, the run's stays.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::refusal::Unsavable;
use super::shapes::{arguments, as_name, compound, parts};
use super::terms::{decoded, encoded};
use crate::Indicator;
use crate::machine::{Machine, Origin, RunClause, RunEdit, TableId, dynamic};
use crate::term::atom;
use crate::term::packed::Packed;
use crate::term::word::{Functor, Word};

/// An edit apart from any database.
pub(super) struct Portable {
    pub(super) predicate: Indicator,
    clause: Packed,
    pub(super) edit: RunEdit,
    is_sole: bool,
}

/// All the run's edits that still count, by number.
pub(super) fn edits(machine: &Machine) -> BTreeMap<u64, RunClause> {
    let database = &machine.world.database;
    let clauses = database
        .dynamic_tables()
        .flat_map(|it| database.clauses_of(it));
    let asserted = clauses.filter_map(|it| match it.origin {
        Origin::Run(number) => Some((number, it)),
        _ => None,
    });
    asserted.chain(database.withdrawn.clone()).collect()
}

/// Bytes that are equal for two clauses if the parts that `select` gives are variants.
fn fingerprint(
    machine: &mut Machine,
    clause: &Packed,
    select: fn(&Machine, Word) -> Word,
) -> Vec<u8> {
    machine.tentatively(|machine| {
        let clause = machine.heap.unpack(clause);
        encoded(machine, select(machine, clause)).unwrap_or_default()
    })
}

fn key_of(machine: &mut Machine, clause: &Packed) -> Vec<u8> {
    fingerprint(machine, clause, |machine, clause| {
        match machine.heap.args(machine.heap.arg(clause, 0)) {
            [first, _, ..] => *first,
            _ => Word::NIL,
        }
    })
}

fn text_of(machine: &mut Machine, clause: &Packed) -> Vec<u8> {
    fingerprint(machine, clause, |_, clause| clause)
}

/// The given clauses of a table that are still there, in order.
fn given(machine: &Machine, table: TableId) -> Vec<RunClause> {
    let clauses = machine.world.database.clauses_of(table);
    let mut given: Vec<_> = clauses
        .filter(|it| !matches!(it.origin, Origin::Run(_)))
        .collect();
    given.sort_unstable_by_key(|it| it.rank);
    given
}

/// Makes edits portable. It counts the given clauses of each key once, so it serves one program only.
#[derive(Default)]
pub(super) struct Describer(HashMap<usize, HashMap<Vec<u8>, usize>>);

impl Describer {
    fn is_sole(&mut self, machine: &mut Machine, withdrawn: &RunClause) -> bool {
        let counts = self.0.entry(withdrawn.table.0).or_insert_with(|| {
            let mut clauses = given(machine, withdrawn.table);
            let others = machine.world.database.withdrawn.values();
            clauses.extend(others.filter(|it| it.table == withdrawn.table).cloned());
            let mut counts = HashMap::new();
            for it in clauses {
                *counts.entry(key_of(machine, &it.clause)).or_default() += 1;
            }
            counts
        });
        counts.get(&key_of(machine, &withdrawn.clause)) == Some(&1)
    }

    pub(super) fn portable(&mut self, machine: &mut Machine, clause: &RunClause) -> Portable {
        Portable {
            predicate: machine.world.database.table(clause.table).predicate,
            clause: Packed::clone(&clause.clause),
            edit: clause.edit(),
            is_sole: clause.edit() == RunEdit::Withdrew && self.is_sole(machine, clause),
        }
    }

    pub(super) fn record(
        &mut self,
        machine: &mut Machine,
        clause: &RunClause,
    ) -> Result<Vec<u8>, Unsavable> {
        let predicate = machine.world.database.table(clause.table).predicate;
        let edit = match clause.edit() {
            RunEdit::AddedFirst => "first",
            RunEdit::AddedLast => "last",
            RunEdit::Withdrew if self.is_sole(machine, clause) => "withdrew_sole",
            RunEdit::Withdrew => "withdrew",
        };
        let bytes = machine.tentatively(|machine| {
            let args = [
                Word::atom(predicate.module),
                machine.heap.unpack(&clause.clause),
            ];
            let term = compound(&mut machine.heap, edit, &args);
            encoded(machine, term)
        });
        bytes.map_err(|it| Unsavable(format!("{}, in a clause of {predicate}", it.0)))
    }
}

pub(super) fn read(machine: &mut Machine, bytes: &[u8]) -> Option<Portable> {
    machine.tentatively(|machine| {
        let (term, heap) = (decoded(machine, bytes)?, &machine.heap);
        let ((name, _), [module, clause]) = (parts(heap, term)?, arguments(heap, term)?);
        heap.has_functor(clause, Functor::new(atom::NECK, 2))
            .then_some(())?;
        heap.callable(heap.arg(clause, 1))?;
        let predicate = Indicator::of(as_name(module)?, heap.callable(heap.arg(clause, 0))?);
        let edit = match name {
            "first" => RunEdit::AddedFirst,
            "last" => RunEdit::AddedLast,
            "withdrew" | "withdrew_sole" => RunEdit::Withdrew,
            _ => return None,
        };
        predicate.name.kept();
        Some(Portable {
            predicate,
            clause: heap.pack(clause),
            edit,
            is_sole: name == "withdrew_sole",
        })
    })
}

/// The table that `assert` would change for a predicate, unless the program forbids that.
pub(super) fn table_of(machine: &mut Machine, predicate: Indicator) -> Option<TableId> {
    let program = machine.program.0.clone();
    dynamic::dynamic_table(machine, &program, predicate).ok()
}

/// Makes edits, which keep their numbers. Those of a predicate that cannot be changed are left out. Returns whether
/// each edit was made just as it had been.
pub(super) fn apply(machine: &mut Machine, edits: Vec<(u64, Portable)>) -> bool {
    let (mut withdrawals, mut is_exact) = (HashMap::<Indicator, Vec<(u64, Portable)>>::new(), true);
    let mut last_edit = machine.world.database.last_edit;
    for (number, edit) in edits {
        last_edit = last_edit.max(number);
        if edit.edit == RunEdit::Withdrew {
            withdrawals
                .entry(edit.predicate)
                .or_default()
                .push((number, edit));
        } else if let Some(table) = table_of(machine, edit.predicate) {
            let database = &mut machine.world.database;
            database.last_edit = number.saturating_sub(1);
            database.insert(table, edit.clause, edit.edit == RunEdit::AddedLast);
        } else {
            is_exact = false;
        }
    }
    for (predicate, edits) in withdrawals {
        is_exact &=
            table_of(machine, predicate).is_some_and(|table| withdraw(machine, table, edits));
    }
    machine.world.database.last_edit = last_edit;
    is_exact
}

/// Retracts given clauses again, and returns whether the table had each.
fn withdraw(machine: &mut Machine, table: TableId, edits: Vec<(u64, Portable)>) -> bool {
    let erase = |machine: &mut Machine, number: u64, rank| {
        machine.world.database.last_edit = number.saturating_sub(1);
        machine.world.database.erase(table, rank);
    };
    let (given, mut by_text) = (given(machine, table), HashMap::<Vec<u8>, Vec<i64>>::new());
    for it in given.iter().rev() {
        by_text
            .entry(text_of(machine, &it.clause))
            .or_default()
            .push(it.rank);
    }
    let mut changed = Vec::new();
    for (number, edit) in edits {
        match by_text
            .get_mut(&text_of(machine, &edit.clause))
            .and_then(Vec::pop)
        {
            Some(rank) => erase(machine, number, rank),
            None => changed.push((number, edit)),
        }
    }
    if changed.is_empty() {
        return true;
    }
    let mut by_key = HashMap::<Vec<u8>, Vec<i64>>::new();
    for it in &given {
        by_key
            .entry(key_of(machine, &it.clause))
            .or_default()
            .push(it.rank);
    }
    let own: Vec<RunClause> = machine.world.database.clauses_of(table).collect();
    let own = own.iter().filter(|it| matches!(it.origin, Origin::Run(_)));
    let replaced: HashSet<Vec<u8>> = own.map(|it| key_of(machine, &it.clause)).collect();
    for (number, edit) in changed.into_iter().filter(|it| it.1.is_sole) {
        let key = key_of(machine, &edit.clause);
        if let (Some(&[rank]), true) =
            (by_key.get(&key).map(Vec::as_slice), replaced.contains(&key))
        {
            erase(machine, number, rank);
        }
    }
    false
}
