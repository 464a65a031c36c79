//! Dynamic predicates, with first-argument indexing and the logical update view.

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

/// The key of a clause or a call whose first argument is unbound or absent.
const ANY: u64 = u64::MAX;
const CLAUSE_OVERHEAD: usize = 160;

/// What a head's first argument looks like from outside.
pub(super) fn key_of(heap: &Heap, head: Word) -> u64 {
    match heap.args(head).first().map(|&first| heap.deref(first)) {
        Some(first) if first.is(Tag::Struct) => heap.functor(first).header().0,
        Some(first) if !first.is(Tag::Ref) => heap.fingerprint(first),
        _ => ANY,
    }
}

struct Stored {
    /// `Head :- Body`.
    clause: Arc<Packed>,
    key: u64,
    born: u64,
}

pub(crate) struct Table {
    pub(crate) predicate: Indicator,
    /// Otherwise it is a copy of a compiled predicate, for `clause/2` to read.
    pub(crate) is_dynamic: bool,
    /// By rank, which orders the clauses and is never used twice.
    clauses: BTreeMap<i64, Stored>,
    by_key: BTreeSet<(u64, i64)>,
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
                let key = key_of(&scratch, scratch.arg(root, 0));
                self.insert(table, Packed::of_scratch(scratch, root), key, true);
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

    pub(super) fn insert(&mut self, table: TableId, clause: Packed, key: u64, at_end: bool) {
        self.generation += 1;
        self.bytes += clause.bytes() + CLAUSE_OVERHEAD;
        let rank = if at_end { self.generation as i64 } else { -(self.generation as i64) };
        let table = &mut self.tables[table.0];
        table.by_key.insert((key, rank));
        table.clauses.insert(rank, Stored { clause: Arc::new(clause), key, born: self.generation });
    }

    /// Tells whether the clause was still there.
    pub(super) fn erase(&mut self, table: TableId, rank: i64) -> bool {
        let table = &mut self.tables[table.0];
        let Some(stored) = table.clauses.remove(&rank) else { return false };
        self.generation += 1;
        self.erasures += 1;
        table.by_key.remove(&(stored.key, rank));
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

    /// The first clause after a rank that a call with this key, made in this generation, could match.
    pub(super) fn after(&self, rank: i64, key: u64, generation: u64) -> Option<(i64, &Arc<Packed>)> {
        // Clauses added since have the ranks beyond this one, or else lie before where the call started.
        let last = generation as i64;
        let with_key =
            |key: u64| self.by_key.range((key, rank + 1)..).next().filter(|it| it.0 == key).map(|it| it.1);
        let live = match key {
            ANY => self.clauses.range((Excluded(rank), Unbounded)).next(),
            _ => with_key(key)
                .into_iter()
                .chain(with_key(ANY))
                .min()
                .and_then(|it| self.clauses.get_key_value(&it)),
        };
        let live = live.map(|(&rank, stored)| (rank, stored)).filter(|&(rank, _)| rank <= last);
        let end = live.map_or(last + 1, |(rank, _)| rank);
        let is_visible = |(stored, died): &(Stored, u64)| {
            *died > generation && (key == ANY || [key, ANY].contains(&stored.key))
        };
        let erased = (self.last_erasure > generation && rank + 1 < end)
            .then(|| self.erased.range(rank + 1..end).find(|(_, erased)| is_visible(erased)))
            .flatten();
        erased
            .map(|(&rank, (stored, _))| (rank, stored))
            .or(live)
            .map(|(rank, stored)| (rank, &stored.clause))
    }
}
