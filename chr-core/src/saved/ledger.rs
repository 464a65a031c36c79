//! Writes a state: whole, or as the records that transactions have changed.

use hashbrown::HashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::bytes::push_number;
use super::catalogue::Catalogue;
use super::clauses::{self, Describer};
use super::graph::{self, Linked};
use super::records::{Delta, Edit, Snapshot, key, kind};
use super::refusal::Unsavable;
use super::terms::{encode, encoded_term};
use super::{globals, settings};
use crate::machine::{Barrier, Machine, Origin};
use crate::program::definitions::{Definition, Definitions};
use crate::store::{Key, NetChange};
use crate::term::word::Tag;
use crate::{Atom, Program, Term};

/// The predicates that change a term in place, or keep a table in one that is.
const MUTATORS: [&str; 13] = [
    "setarg",
    "nb_setarg",
    "nb_linkarg",
    "b_set_dict",
    "nb_set_dict",
    "nb_link_dict",
    "ht_put",
    "ht_put_new",
    "ht_update",
    "ht_del",
    "add_nb_set",
    "nb_rb_insert",
    "nb_rb_set_node_value",
];

/// Whether ground constraints keep the parts that they share with each other.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sharing {
    Always,
    /// Only a program that changes terms in place can tell, and for any other each ground constraint has a record.
    IfObservable,
}

fn names_mutator(program: &Definitions) -> bool {
    let rules = program
        .rules
        .iter()
        .filter(|it| !program.library_modules.contains(&it.module));
    let written = program.current_procedures().filter(|it| {
        matches!(
            it.definition,
            Definition::Clauses(_) | Definition::Dynamic(_)
        ) && !it.is_in_library()
    });
    let bodies = written.flat_map(|it| it.clauses()).map(|it| &it.body);
    let names = MUTATORS.map(Atom::new);
    (rules.flat_map(|it| [&it.guard, &it.body]).chain(bodies))
        .flat_map(Term::subterms)
        .any(|it| it.functor().is_some_and(|(name, _)| names.contains(&name)))
}

/// Whether a constraint belongs in the graph. The terms of any other get their marks of groundness here, by which a
/// change to one is noticed.
pub(super) fn is_linked(machine: &mut Machine, key: Key, shares: bool) -> bool {
    let (heap, record) = (&mut machine.heap, machine.store.records.at(key));
    record.notes_hashes()
        && record
            .args()
            .iter()
            .any(|&arg| shares && heap.deref(arg).is(Tag::Struct) || !heap.is_ground(arg))
}

/// The record of a ground constraint: its position in the catalogue, and its arguments.
fn push_constraint(machine: &Machine, key: Key, bytes: &mut Vec<u8>) -> Result<(), Unsavable> {
    let record = machine.store.records.at(key);
    push_number(bytes, record.symbol().0.into());
    encode(machine, record.args(), bytes).map_err(|it| {
        let name = machine.program.0.symbol(record.symbol()).indicator;
        Unsavable(format!("{}, in a constraint {name}", it.0))
    })
}

fn insertion(machine: &Machine, id: u64, constraint: Key) -> Result<(i64, Edit), Unsavable> {
    let mut bytes = Vec::with_capacity(32);
    push_constraint(machine, constraint, &mut bytes)?;
    Ok((key(kind::CONSTRAINT, id), Edit::Insert(bytes)))
}

/// Refuses a machine that holds something outside its records.
fn check_obstacles(machine: &mut Machine) -> Result<(), Unsavable> {
    let streams = &machine.world.streams;
    if let Some(stream) = streams.opened_after(machine.world.given_streams).next() {
        let name = streams
            .path(stream)
            .map_or_else(|| stream.term().to_string(), |it| format!("of {it}"));
        return Err(Unsavable(format!("the open stream {name}")));
    }
    for position in 0..machine.program.0.saving.obstacles.len() {
        machine.tentatively(|machine| {
            let (hook, name) = (
                machine.program.0.saving.obstacles[position],
                machine.heap.new_var(),
            );
            match machine.run_native(hook, &[name]) {
                true => Err(Unsavable(machine.heap.string(machine.heap.deref(name)))),
                false => Ok(()),
            }
        })?;
    }
    Ok(())
}

/// All the records of a machine, and the ledger that follows on from them.
pub(crate) fn snapshot(
    machine: &mut Machine,
    sharing: Sharing,
) -> Result<(Snapshot, Ledger), Unsavable> {
    check_obstacles(machine)?;
    let mut ledger = Ledger::empty(machine);
    let shares = ledger.shares || sharing == Sharing::Always;
    let mut all = machine.store.oldest_first();
    ledger.linked = all
        .extract_if(.., |it| is_linked(machine, it.1, shares))
        .collect();

    let (mut snapshot, mut journal) = (Snapshot::default(), Journal::at(machine));
    snapshot.push(key(kind::COUNTERS, 0), &settings::counters(machine));
    for (kind, term) in [
        (kind::CATALOGUE, Catalogue::of(machine).1),
        (kind::SETTINGS, settings::changed(machine)),
    ] {
        snapshot.push(key(kind, 0), &encoded_term(machine, &term)?);
    }
    for (number, clause) in clauses::edits(machine) {
        snapshot.push(
            key(kind::CLAUSE, number),
            &ledger.describer.record(machine, &clause)?,
        );
    }
    let mut names: Vec<Atom> = machine.global_names().collect();
    names.sort_by_cached_key(Atom::to_string);
    names.dedup();
    for name in names {
        if let Some(bytes) = globals::record(machine, name)? {
            snapshot.push(journal.add_global(name, journal.last_global + 1), &bytes);
        }
    }
    if let Some(bytes) = graph::record(machine, &ledger.catalogue, &ledger.linked)? {
        snapshot.push(key(kind::GRAPH, 0), &bytes);
        journal.note_graph(&bytes);
    }
    let mut bytes = Vec::new();
    for (id, constraint) in all {
        bytes.clear();
        push_constraint(machine, constraint, &mut bytes)?;
        snapshot.push(key(kind::CONSTRAINT, id), &bytes);
    }
    ledger.journal = Some(journal);
    Ok((snapshot, ledger))
}

/// What a store of records has, and how the machine has changed since.
pub(super) struct Journal {
    edits: Vec<(i64, Edit)>,
    /// Whether any transaction has changed the state.
    is_due: bool,
    /// The number of each global variable's record.
    globals: HashMap<Atom, u64>,
    last_global: u64,
    /// A hash of the store's graph, if it has one.
    graph: Option<u128>,
    is_graph_due: bool,
    /// Whether the history has grown, perhaps by a tuple that the graph needs.
    is_history_due: bool,
    /// The last id, and the number of the database's tables, when the store was last brought up to date.
    last_id: u64,
    tables: usize,
    are_settings_due: bool,
}

impl Journal {
    pub(super) fn at(machine: &Machine) -> Journal {
        Journal {
            edits: Vec::new(),
            is_due: false,
            globals: HashMap::new(),
            last_global: 0,
            graph: None,
            is_graph_due: false,
            is_history_due: false,
            last_id: machine.store.last_id,
            tables: machine.world.database.table_count(),
            are_settings_due: false,
        }
    }

    /// Notes the record of a global variable, and returns its key.
    pub(super) fn add_global(&mut self, name: Atom, number: u64) -> i64 {
        self.globals.insert(name, number);
        self.last_global = number;
        key(kind::GLOBAL, number)
    }

    pub(super) fn note_graph(&mut self, bytes: &[u8]) {
        self.graph = Some(xxh3_128(bytes));
    }

    fn set_global(&mut self, name: Atom, record: Option<Vec<u8>>) {
        let edit = match (
            self.globals.get(&name).map(|&it| key(kind::GLOBAL, it)),
            record,
        ) {
            (Some(key), Some(bytes)) => (key, Edit::Replace(bytes)),
            (None, Some(bytes)) => (
                self.add_global(name, self.last_global + 1),
                Edit::Insert(bytes),
            ),
            (Some(key), None) => {
                self.globals.remove(&name);
                (key, Edit::Delete)
            }
            (None, None) => return,
        };
        self.edits.push(edit);
    }
}

/// What transactions know of a machine's state, by which each finds its net change without a look at the rest.
pub(crate) struct Ledger {
    program: Program,
    catalogue: Catalogue,
    shares: bool,
    pub(super) linked: Linked,
    describer: Describer,
    history_additions: u64,
    /// `None` if no store is known to have the state from before the changes.
    pub(super) journal: Option<Journal>,
}

/// The records that a transaction changes, apart from the graph.
#[derive(Default)]
struct Records {
    edits: Vec<(i64, Edit)>,
    globals: Vec<(Atom, Option<Vec<u8>>)>,
}

impl Ledger {
    pub(super) fn empty(machine: &mut Machine) -> Ledger {
        machine.world.shares_terms |= names_mutator(&machine.program.0);
        Ledger {
            program: machine.program.clone(),
            catalogue: Catalogue::of(machine).0,
            shares: machine.world.shares_terms,
            linked: Linked::new(),
            describer: Describer::default(),
            history_additions: machine.store.history_additions(),
            journal: None,
        }
    }

    pub(crate) fn new(machine: &mut Machine) -> Ledger {
        let (mut ledger, all) = (Ledger::empty(machine), machine.store.oldest_first());
        ledger.linked = all
            .into_iter()
            .filter(|it| is_linked(machine, it.1, ledger.shares))
            .collect();
        ledger
    }

    pub(crate) fn has_loaded(&self, machine: &Machine) -> bool {
        !std::sync::Arc::ptr_eq(&self.program.0, &machine.program.0)
    }

    /// Whether the ledger still suits the machine, as it does until a load or the first change to a ground term.
    pub(crate) fn suits(&self, machine: &Machine) -> bool {
        !self.has_loaded(machine) && self.shares == machine.world.shares_terms
    }

    pub(crate) fn drop_journal(&mut self) {
        self.journal = None;
    }

    /// Whether [`write`](Self::write) has only records to write whose cost is in proportion to the changes.
    pub(crate) fn is_cheap_to_write(&self) -> bool {
        self.journal
            .as_ref()
            .is_some_and(|it| !it.is_graph_due && !it.is_history_due)
    }

    /// Enters the open transaction, which is about to be committed, and returns whether it has changed the state. If
    /// the state `is_saved` and no longer could be, the ledger is as it was.
    pub(crate) fn enter(
        &mut self,
        machine: &mut Machine,
        barrier: Barrier,
        is_saved: bool,
    ) -> Result<bool, Unsavable> {
        if is_saved {
            check_obstacles(machine)?;
        }
        if !self.suits(machine) {
            if is_saved && machine.world.has_references {
                snapshot(machine, Sharing::Always)?;
            }
            return Ok(true);
        }
        let (heap_mark, store_trail, boundary) = barrier.marks(machine);
        let is_lasting = |&(cell, old): &(usize, crate::term::word::Word)| {
            cell < heap_mark.cells && !old.is(Tag::Header)
        };
        let has_touched_heap = machine.heap.trail[heap_mark.trail..].iter().any(is_lasting);
        let NetChange { mut added, removed } = machine.store.net_change(store_trail, boundary);
        let log = machine.world.database.log.as_ref();
        let has_assigned = machine
            .world
            .undo
            .as_ref()
            .is_some_and(|it| !it.globals.is_empty());
        let has_changed = !(added.is_empty() && removed.is_empty())
            || log.is_some_and(|it| !(it.made.is_empty() && it.erased.is_empty()))
            || has_assigned
            || machine.has_changed_settings()
            || machine.has_overwritten()
            || has_touched_heap && self.has_graph_changed(machine, heap_mark.trail);
        if !has_changed {
            return Ok(false);
        }

        let id_of = |machine: &Machine, key| machine.store.records.at(key).id();
        let linking: Vec<Key> = added
            .extract_if(.., |it| is_linked(machine, *it, self.shares))
            .collect();
        let linking: Vec<(u64, Key)> = linking
            .into_iter()
            .map(|it| (id_of(machine, it), it))
            .collect();
        let mut records = Records::default();
        if is_saved {
            records = self.records(machine, &added)?;
            if machine.world.has_references {
                let linked = self
                    .linked
                    .clone()
                    .into_iter()
                    .chain(linking.iter().copied());
                let linked = linked
                    .filter(|it| machine.store.live(it.1).is_some())
                    .collect();
                graph::record(machine, &self.catalogue, &linked)?;
            }
        }
        let mut is_graph_due = has_touched_heap || machine.has_overwritten() || !linking.is_empty();
        self.linked.extend(linking);
        for id in removed.into_iter().map(|it| id_of(machine, it)) {
            match self.linked.remove(&id) {
                Some(_) => is_graph_due = true,
                None => records
                    .edits
                    .push((key(kind::CONSTRAINT, id), Edit::Delete)),
            }
        }
        let additions = std::mem::replace(
            &mut self.history_additions,
            machine.store.history_additions(),
        );
        if let Some(journal) = &mut self.journal {
            journal.is_due = true;
            journal.edits.append(&mut records.edits);
            records
                .globals
                .into_iter()
                .for_each(|(name, record)| journal.set_global(name, record));
            // An assignment for good voids a value that the graph may hold.
            journal.is_graph_due |= is_graph_due || has_assigned && journal.graph.is_some();
            journal.is_history_due |=
                additions != self.history_additions && !self.linked.is_empty();
            journal.are_settings_due |= machine.has_changed_settings();
        }
        Ok(true)
    }

    /// Whether the changes to the heap since its trail had `length` entries show in the graph. Many do not, such as a
    /// constraint that came to a variable and went.
    fn has_graph_changed(&self, machine: &mut Machine, length: usize) -> bool {
        let graph =
            |machine: &mut Machine| graph::record(machine, &self.catalogue, &self.linked).ok();
        let before = machine.as_before(length, graph);
        before.is_none() || before != graph(machine)
    }

    /// The records of these new ground constraints, and those of the open transaction's clauses and global variables.
    fn records(&mut self, machine: &mut Machine, added: &[Key]) -> Result<Records, Unsavable> {
        let mut records = Records::default();
        for &constraint in added {
            let id = machine.store.records.at(constraint).id();
            records.edits.push(insertion(machine, id, constraint)?);
        }
        let log = machine.world.database.log.iter();
        for clause in log.clone().flat_map(|it| &it.erased) {
            if let Origin::Run(number) = clause.origin {
                records
                    .edits
                    .push((key(kind::CLAUSE, number), Edit::Delete));
            }
        }
        for (number, clause) in Vec::from_iter(log.flat_map(|it| it.made.clone())) {
            let bytes = self.describer.record(machine, &clause)?;
            records
                .edits
                .push((key(kind::CLAUSE, number), Edit::Insert(bytes)));
        }
        let undo = machine.world.undo.iter();
        for name in Vec::from_iter(undo.flat_map(|it| it.globals.keys().copied())) {
            records
                .globals
                .push((name, globals::record(machine, name)?));
        }
        Ok(records)
    }

    /// Adds to a delta what has changed since the last time. Returns `false` if that is not known, or cannot be
    /// written, and then only a [`snapshot`] will do.
    pub(crate) fn write(&mut self, machine: &mut Machine, delta: &mut Delta) -> bool {
        let Some(mut journal) = self.journal.take() else {
            return false;
        };
        if std::mem::take(&mut journal.is_due) {
            if self.catch_up(machine, &mut journal).is_err() {
                return false;
            }
            journal
                .edits
                .drain(..)
                .for_each(|(key, edit)| delta.add(key, edit));
        }
        self.journal = Some(journal);
        true
    }

    /// Adds the edits of the records that are written once for any number of transactions.
    fn catch_up(&mut self, machine: &mut Machine, journal: &mut Journal) -> Result<(), Unsavable> {
        journal.edits.push((
            key(kind::COUNTERS, 0),
            Edit::Replace(settings::counters(machine)),
        ));
        let tables = std::mem::replace(&mut journal.tables, machine.world.database.table_count());
        if std::mem::take(&mut journal.are_settings_due) || tables != journal.tables {
            let settings = settings::changed(machine);
            journal.edits.push((
                key(kind::SETTINGS, 0),
                Edit::Replace(encoded_term(machine, &settings)?),
            ));
        }
        let last_id = std::mem::replace(&mut journal.last_id, machine.store.last_id);
        if std::mem::take(&mut journal.is_history_due) && !journal.is_graph_due {
            // Only a wake-up, which changes the heap, adds a tuple of old constraints.
            let heads = graph::history(machine, &self.linked)
                .into_iter()
                .flat_map(|it| it.heads);
            journal.is_graph_due = heads
                .into_iter()
                .any(|it| machine.store.records.at(it).id() > last_id);
        }
        if !std::mem::take(&mut journal.is_graph_due) {
            return Ok(());
        }
        let linked = self.linked.iter().map(|(&id, &key)| (id, key));
        for (id, constraint) in
            Vec::from_iter(linked.filter(|it| !is_linked(machine, it.1, self.shares)))
        {
            self.linked.remove(&id);
            journal.edits.push(insertion(machine, id, constraint)?);
        }
        let graph = graph::record(machine, &self.catalogue, &self.linked)?;
        let old = std::mem::replace(&mut journal.graph, graph.as_deref().map(xxh3_128));
        let edit = match (old, graph) {
            _ if old == journal.graph => return Ok(()),
            (_, None) => Edit::Delete,
            (None, Some(bytes)) => Edit::Insert(bytes),
            (Some(_), Some(bytes)) => Edit::Replace(bytes),
        };
        journal.edits.push((key(kind::GRAPH, 0), edit));
        Ok(())
    }
}
