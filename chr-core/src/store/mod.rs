//! The constraint store: records, their indexes, the propagation history, and the trail that undoes them.

mod history;
mod index;
mod record;
mod rekey;
mod removal;
mod run;
mod trail;

use slotmap::SlotMap;

use history::History;
pub(crate) use index::KeyPath;
use index::{Index, KeyHash};
pub(crate) use record::{Key, Record};
use removal::Lingering;
use run::Runs;
pub(crate) use run::{Entry, RunId};
use trail::Change;

use crate::program::definitions::SymbolId;
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};

/// A bucket with more constraints is checked for keys that differ.
const CROWDED: usize = 8;

struct Table {
    indexes: Box<[Index]>,
    has_built_index: bool,
    /// Holds every constraint that is marked stale, and some that no longer are.
    stale: Vec<Key>,
    /// The id of the newest constraint that was added, even if it is gone.
    newest: u64,
}

/// The constraints that a lookup has to consider.
pub(crate) enum Candidates {
    None,
    One(Key),
    Many(RunId),
}

pub(crate) struct Store {
    pub(crate) records: SlotMap<Key, Record>,
    tables: Box<[Table]>,
    /// The first ones list all the constraints of each symbol. The others belong to indexes.
    runs: Runs,
    history: History,
    trail: Vec<Change>,
    lingering: Lingering,
    /// The id of the constraint that was called last. Backtracking does not lower it.
    pub(crate) last_id: u64,
    /// Constraints with an id up to this one are older than the newest choice point.
    pub(crate) boundary: u64,
    /// Changes with bindings and backtracking, after which a partner loop must find its place again.
    pub(crate) epoch: u64,
    /// How many entries the indexes hold.
    filed: usize,
}

impl Store {
    /// Takes, for each symbol, the key of each of its indexes.
    pub(crate) fn new<'k>(symbols: impl ExactSizeIterator<Item = &'k [Box<[KeyPath]>]>) -> Store {
        let count = symbols.len();
        let tables = symbols.map(|keys| Table {
            indexes: keys
                .iter()
                .enumerate()
                .map(|(number, key)| Index::new(number, key))
                .collect(),
            has_built_index: false,
            stale: Vec::new(),
            newest: 0,
        });
        Store {
            records: SlotMap::with_key(),
            tables: tables.collect(),
            runs: Runs::new(count),
            history: History::default(),
            trail: Vec::new(),
            lingering: Lingering::default(),
            last_id: 0,
            boundary: 0,
            epoch: 0,
            filed: 0,
        }
    }

    /// At least the number of constraints of a symbol, since it counts those that linger.
    #[inline(always)]
    pub(crate) fn filed_count(&self, symbol: SymbolId) -> usize {
        self.runs[RunId::of(symbol)].len()
    }

    /// The constraints of a symbol, newest first.
    pub(crate) fn newest_first(&self, symbol: SymbolId) -> impl Iterator<Item = Key> + use<> {
        self.runs[RunId::of(symbol)]
            .keys(&self.records)
            .into_iter()
            .rev()
    }

    /// The newest constraints below an id that pass a test, up to a number, and how many entries that took.
    pub(crate) fn newest_below(
        &mut self,
        symbol: SymbolId,
        below: u64,
        most: usize,
        test: impl Fn(&Record) -> bool,
    ) -> (Vec<Key>, usize) {
        let (count, mut scanned) = (self.open(RunId::of(symbol), below), 0);
        let older = self.entries(RunId::of(symbol))[..count].iter().rev();
        let keys = older.inspect(|_| scanned += 1).map(|entry| entry.key);
        let found = keys
            .filter(|&key| self.live(key).is_some_and(&test))
            .take(most)
            .collect();
        self.note_scanned(scanned);
        (found, scanned)
    }

    pub(crate) fn len(&self) -> usize {
        let filed: usize = (0..self.tables.len() as u16)
            .map(|symbol| self.filed_count(SymbolId(symbol)))
            .sum();
        filed - self.lingering.count
    }

    #[inline(always)]
    pub(crate) fn live(&self, key: Key) -> Option<&Record> {
        self.records.get(key).filter(|record| record.is_alive)
    }

    /// Stores the constraint that was called last.
    #[inline(always)]
    pub(crate) fn insert(&mut self, heap: &mut Heap, symbol: SymbolId, args: &[u64]) -> Key {
        let id = self.last_id;
        let previous = std::mem::replace(&mut self.tables[usize::from(symbol.0)].newest, id);
        if previous <= self.boundary {
            self.trail.push(Change::Grew { symbol, previous });
        }
        let key = self.records.insert(Record::new(heap, id, symbol, args));
        self.file(heap, key, symbol, id);
        key
    }

    /// The constraints that may have these parts as their key in an index, or all of them if there is no index.
    #[inline(always)]
    pub(crate) fn candidates(
        &mut self,
        heap: &Heap,
        symbol: SymbolId,
        index: Option<u16>,
        parts: impl Iterator<Item = Word> + Clone,
    ) -> Candidates {
        let all = RunId::of(symbol);
        if let Some(only) = self.runs[all].only() {
            return Candidates::One(only);
        }
        let Some(number) = index.map(usize::from) else {
            return Candidates::Many(all);
        };
        let table = &mut self.tables[usize::from(symbol.0)];
        if !table.indexes[number].is_built {
            if !table.indexes[number].would_pay(self.runs[all].len(), table.newest) {
                return Candidates::Many(all);
            }
            self.build_index(heap, symbol, number);
        } else if !table.stale.is_empty()
            && !parts.clone().all(|part| heap.deref(part).is(Tag::Ref))
        {
            self.refile_stale(heap, symbol);
        }
        let index = &self.tables[usize::from(symbol.0)].indexes[number];
        let (mut hash, mut is_compound) = (KeyHash::default(), false);
        for part in parts.clone() {
            hash.add(if part.is_immediate() {
                part.0
            } else {
                is_compound = true;
                heap.fingerprint(part, index.reach)
            });
        }
        match index.candidates(hash.finish()) {
            Candidates::Many(run) if is_compound && self.runs[run].len() > CROWDED => self
                .split_if_mixed(
                    heap,
                    symbol,
                    number,
                    run,
                    &parts.collect::<smallvec::SmallVec<[Word; 4]>>(),
                ),
            found => found,
        }
    }

    /// Hashes more of each key if a crowded bucket holds one that differs from the key that was looked up.
    #[inline(never)]
    fn split_if_mixed(
        &mut self,
        heap: &Heap,
        symbol: SymbolId,
        number: usize,
        run: RunId,
        parts: &[Word],
    ) -> Candidates {
        let index = &self.tables[usize::from(symbol.0)].indexes[number];
        let is_large = |&part: &Word| matches!(heap.deref(part).tag(), Tag::Struct | Tag::Boxed);
        // Beyond the size of the heap, a key is cyclic or mostly shared parts, and hashing might never end.
        let is_mixed = parts.iter().any(is_large)
            && index.reach < heap.cells.len()
            && self
                .entries(run)
                .iter()
                .rev()
                .take(CROWDED)
                .find_map(|entry| self.live(entry.key))
                .is_some_and(|newest| !index.has_key(heap, newest, parts.iter().copied()));
        if !is_mixed {
            return Candidates::Many(run);
        }
        self.unfile_lingering();
        self.refile_stale(heap, symbol);
        self.filed -= self.filed_count(symbol);
        self.tables[usize::from(symbol.0)].indexes[number].reach_further(&mut self.runs);
        self.build_index(heap, symbol, number);
        self.epoch += 1;
        self.candidates(heap, symbol, Some(number as u16), parts.iter().copied())
    }

    #[cold]
    fn build_index(&mut self, heap: &Heap, symbol: SymbolId, number: usize) {
        // Undoing takes it that a constraint that is stale or lingers is in every index, and has not moved.
        self.unfile_lingering();
        self.refile_stale(heap, symbol);
        self.filed += self.filed_count(symbol);
        let table = &mut self.tables[usize::from(symbol.0)];
        table.has_built_index = true;
        table.indexes[number].build(heap, &mut self.records, &mut self.runs, RunId::of(symbol));
    }

    /// Puts a run in order, and tells how many of its entries have an id below this one.
    #[inline(always)]
    pub(crate) fn open(&mut self, run: RunId, below: u64) -> usize {
        self.runs[run].sort();
        let entries = self.entries(run);
        if below == u64::MAX {
            entries.len()
        } else {
            entries.partition_point(|entry| entry.id < below)
        }
    }

    #[inline(always)]
    pub(crate) fn entries(&self, run: RunId) -> &[Entry] {
        self.runs[run].entries()
    }

    #[inline(always)]
    fn file(&mut self, heap: &Heap, key: Key, symbol: SymbolId, id: u64) {
        self.runs[RunId::of(symbol)].insert(Entry { id, key });
        let table = &mut self.tables[usize::from(symbol.0)];
        if table.has_built_index {
            for index in table.indexes.iter_mut().filter(|index| index.is_built) {
                let hash = index.hash_of(heap, &self.records[key]);
                index.insert(&mut self.records, &mut self.runs, key, hash);
                self.filed += 1;
            }
        }
    }

    /// An estimate, for the memory limit. Vectors double, so each item counts twice.
    pub(crate) fn bytes(&self) -> usize {
        self.records.len() * 2 * (size_of::<Record>() + 8)
            + (self.records.len() + self.filed) * 2 * size_of::<Entry>()
            + self.runs.bytes()
            + self.history.bytes()
            + self.trail.len() * 2 * size_of::<Change>()
    }
}
