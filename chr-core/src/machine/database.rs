//! Dynamic predicates, with indexes on their first arguments and the logical update view.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{Excluded, Unbounded};
use std::sync::Arc;

use hashbrown::HashMap;

use crate::program::definitions::{Definition, Definitions};
use crate::term::atom;
use crate::term::heap::Heap;
use crate::term::packed::Packed;
use crate::term::word::{Functor, Tag, Word};
use crate::{Atom, Indicator, Term};

/// The key of an argument that is unbound or absent.
const ANY: u64 = u64::MAX;
const INDEXED_ARGUMENTS: usize = 4;
const CLAUSE_OVERHEAD: usize = 256;

/// What the first arguments of a head or a call look like from outside.
pub(super) type Keys = [u64; INDEXED_ARGUMENTS];

pub(super) fn keys_of(heap: &Heap, head: Word) -> Keys {
    std::array::from_fn(|position| match heap.args(head).get(position).map(|&it| heap.deref(it)) {
        Some(argument) if argument.is(Tag::Struct) => heap.functor(argument).header().0,
        Some(argument) if !argument.is(Tag::Ref) => heap.fingerprint(argument),
        _ => ANY,
    })
}

/// The argument that a call is looked up by.
fn first_bound(call: &Keys) -> Option<usize> {
    call.iter().position(|&key| key != ANY)
}

struct Stored {
    /// `Head :- Body`.
    clause: Arc<Packed>,
    keys: Keys,
    born: u64,
}

impl Stored {
    fn may_match(&self, call: &Keys) -> bool {
        self.keys.iter().zip(call).all(|(&own, &wanted)| own == wanted || own == ANY || wanted == ANY)
    }
}

pub(crate) struct Table {
    pub(crate) predicate: Indicator,
    /// Otherwise it is a copy of a compiled predicate, for `clause/2` to read.
    pub(crate) is_dynamic: bool,
    /// By rank, which orders the clauses and is never used twice.
    clauses: BTreeMap<i64, Stored>,
    /// For each argument that a call has been looked up by, its keys with the ranks that have them.
    by_key: [Option<BTreeSet<(u64, i64)>>; INDEXED_ARGUMENTS],
    /// Retracted clauses and when that was. Calls that began earlier still see them.
    erased: BTreeMap<i64, (Stored, u64)>,
    last_erasure: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct TableId(pub(super) usize);

#[derive(Default)]
pub(crate) struct Database {
    tables: Vec<Table>,
    by_name: HashMap<(Atom, Functor), TableId>,
    /// Counts the changes.
    pub(super) generation: u64,
    /// How many clauses were retracted since the last purge, and how many that one had to look at again.
    pub(super) erasures: usize,
    pub(super) retained: usize,
    pub(super) bytes: usize,
}

impl Database {
    pub(crate) fn table(&self, id: TableId) -> &Table {
        &self.tables[id.0]
    }

    /// The dynamic predicates that have been used.
    pub(crate) fn predicates(&self) -> impl Iterator<Item = Indicator> {
        self.tables.iter().filter(|table| table.is_dynamic).map(|table| table.predicate)
    }

    /// The clauses that a name stands for in a module, unless it is unknown or not made of clauses.
    pub(crate) fn find(&mut self, program: &Definitions, module: Atom, functor: Functor) -> Option<TableId> {
        let known = |module: Atom| self.by_name.get(&(module, functor)).copied();
        let Some(id) = program.resolve(module, functor).filter(|_| known(module).is_none()) else {
            return known(module).or_else(|| known(atom::USER));
        };
        let procedure = program.procedure(id);
        let is_dynamic = match procedure.definition {
            Definition::Dynamic(_) => true,
            Definition::Clauses(_) => false,
            _ => return None,
        };
        known(procedure.indicator.module).or_else(|| {
            let table = self.create(procedure.indicator, is_dynamic);
            for clause in procedure.clauses() {
                let mut scratch = Heap::default();
                let root = scratch.import_fresh(&Term::compound(atom::NECK, [&clause.head, &clause.body]));
                let keys = keys_of(&scratch, scratch.arg(root, 0));
                self.insert(table, Packed::of_scratch(scratch, root), keys, true);
            }
            Some(table)
        })
    }

    pub(super) fn create(&mut self, predicate: Indicator, is_dynamic: bool) -> TableId {
        let (clauses, by_key, erased) = Default::default();
        self.tables.push(Table { predicate, is_dynamic, clauses, by_key, erased, last_erasure: 0 });
        self.by_name.insert((predicate.module, predicate.functor()), TableId(self.tables.len() - 1));
        self.bytes += 2 * size_of::<Table>();
        TableId(self.tables.len() - 1)
    }

    pub(super) fn insert(&mut self, table: TableId, clause: Packed, keys: Keys, at_end: bool) {
        self.generation += 1;
        self.bytes += clause.bytes() + CLAUSE_OVERHEAD;
        let rank = if at_end { self.generation as i64 } else { -(self.generation as i64) };
        let table = &mut self.tables[table.0];
        table.indexes(keys).for_each(|(index, key)| _ = index.insert((key, rank)));
        table.clauses.insert(rank, Stored { clause: Arc::new(clause), keys, born: self.generation });
    }

    /// Builds the index that a call needs, unless an earlier call has.
    pub(super) fn prepare(&mut self, table: TableId, call: &Keys) {
        let Table { clauses, by_key, .. } = &mut self.tables[table.0];
        if let Some(position) = first_bound(call) {
            let entries = || clauses.iter().map(|(&rank, stored)| (stored.keys[position], rank)).collect();
            by_key[position].get_or_insert_with(entries);
        }
    }

    /// Tells whether the clause was still there.
    pub(super) fn erase(&mut self, table: TableId, rank: i64) -> bool {
        let table = &mut self.tables[table.0];
        let Some(stored) = table.clauses.remove(&rank) else { return false };
        self.generation += 1;
        self.erasures += 1;
        table.indexes(stored.keys).for_each(|(index, key)| _ = index.remove(&(key, rank)));
        table.erased.insert(rank, (stored, self.generation));
        table.last_erasure = self.generation;
        true
    }

    /// Frees the retracted clauses that no call from one of these generations, in order, can see.
    pub(super) fn purge(&mut self, open: &[u64]) {
        for table in &mut self.tables {
            table.erased.retain(|_, (stored, died)| {
                let is_seen =
                    open.get(open.partition_point(|&it| it < stored.born)).is_some_and(|it| it < died);
                self.bytes -= if is_seen { 0 } else { stored.clause.bytes() + CLAUSE_OVERHEAD };
                is_seen
            });
        }
        (self.erasures, self.retained) = (0, self.tables.iter().map(|table| 1 + table.erased.len()).sum());
    }
}

impl Table {
    pub(crate) fn len(&self) -> usize {
        self.clauses.len()
    }

    /// The indexes that have been built, each with its key from these.
    fn indexes(&mut self, keys: Keys) -> impl Iterator<Item = (&mut BTreeSet<(u64, i64)>, u64)> {
        self.by_key.iter_mut().zip(keys).filter_map(|(index, key)| Some((index.as_mut()?, key)))
    }

    /// The first clause after a rank that a call, made in this generation, could match.
    pub(super) fn after(&self, rank: i64, call: &Keys, generation: u64) -> Option<(i64, &Arc<Packed>)> {
        // Clauses added since have the ranks beyond this one, or else lie before where the call started.
        let last = generation as i64;
        let live = match first_bound(call).and_then(|it| Some((self.by_key[it].as_ref()?, call[it]))) {
            None => self.clauses.range((Excluded(rank), Unbounded)).next(),
            Some((index, key)) => {
                let with_key = |key: u64| index.range((key, rank + 1)..).next().filter(|it| it.0 == key);
                let first = [key, ANY].into_iter().filter_map(with_key).map(|it| it.1).min();
                first.and_then(|it| self.clauses.get_key_value(&it))
            }
        };
        let live = live.map(|(&rank, stored)| (rank, stored)).filter(|&(rank, _)| rank <= last);
        let end = live.map_or(last + 1, |(rank, _)| rank);
        let is_visible = |(stored, died): &(Stored, u64)| *died > generation && stored.may_match(call);
        let erased = (self.last_erasure > generation && rank + 1 < end)
            .then(|| self.erased.range(rank + 1..end).find(|(_, erased)| is_visible(erased)))
            .flatten();
        erased
            .map(|(&rank, (stored, _))| (rank, stored))
            .or(live)
            .map(|(rank, stored)| (rank, &stored.clause))
    }
}
