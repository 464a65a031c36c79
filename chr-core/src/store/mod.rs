//! The constraint store: records, their indexes, the propagation history, and the trail that undoes them.

mod history;
mod index;
mod record;
mod run;
mod trail;

use slotmap::SlotMap;

use history::History;
use index::Index;
pub(crate) use index::{KeyHash, KeyPath};
pub(crate) use record::{Key, Record};
pub(crate) use run::{Entry, RunId};
use run::{Run, Runs};
use trail::Change;

use crate::program::definitions::{Definitions, SymbolId};
use crate::term::heap::Heap;

/// A table this small is scanned. An index is built when a lookup first meets a larger one.
const SCANNED_UP_TO: usize = 8;

struct Table {
    indexes: Box<[Index]>,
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
    /// The id of the constraint that was called last. Backtracking does not lower it.
    pub(crate) last_id: u64,
    /// Constraints with an id up to this one are older than the newest choice point.
    pub(crate) boundary: u64,
    /// Changes when constraints enter a run other than at its end, so a partner loop must find its place again.
    pub(crate) epoch: u64,
    /// How many entries the indexes hold.
    filed: usize,
}

impl Store {
    pub(crate) fn new(program: &Definitions) -> Store {
        let tables = program.symbols.iter().map(|symbol| Table {
            indexes: symbol.indexes.iter().enumerate().map(|(number, key)| Index::new(number, key)).collect(),
            newest: 0,
        });
        Store {
            records: SlotMap::with_key(),
            tables: tables.collect(),
            runs: Runs::new(program.symbols.len()),
            history: History::default(),
            trail: Vec::new(),
            last_id: 0,
            boundary: 0,
            epoch: 0,
            filed: 0,
        }
    }

    #[inline(always)]
    pub(crate) fn all(&self, symbol: SymbolId) -> &Run {
        &self.runs[RunId::of(symbol)]
    }

    /// The constraints of a symbol, newest first.
    pub(crate) fn newest_first(&self, symbol: SymbolId) -> impl Iterator<Item = Key> + use<> {
        self.all(symbol).keys(&self.records).into_iter().rev()
    }

    pub(crate) fn len(&self) -> usize {
        (0..self.tables.len() as u16).map(|symbol| self.all(SymbolId(symbol)).len()).sum()
    }

    #[inline(always)]
    pub(crate) fn live(&self, key: Key) -> Option<&Record> {
        self.records.get(key).filter(|record| record.is_alive)
    }

    /// Stores the constraint that was called last.
    #[inline]
    pub(crate) fn insert(&mut self, heap: &mut Heap, symbol: SymbolId, args: &[u64]) -> Key {
        let id = self.last_id;
        let previous = std::mem::replace(&mut self.tables[usize::from(symbol.0)].newest, id);
        if previous <= self.boundary {
            self.trail.push(Change::Grew { symbol, previous });
        }
        let key = self.records.insert(Record::new(heap, id, symbol, args));
        self.file(heap, key);
        key
    }

    #[inline]
    pub(crate) fn remove(&mut self, key: Key) {
        if self.unfile(key) <= self.boundary {
            self.trail.push(Change::Removed(key));
        } else {
            self.records.remove(key);
        }
    }

    /// Moves a live constraint to where its arguments now belong.
    #[inline]
    pub(crate) fn rekey(&mut self, heap: &Heap, key: Key) {
        let record = &self.records[key];
        if !self.tables[usize::from(record.symbol.0)].indexes.is_empty() {
            // Even an index that is not built yet may be by the time that the binding is undone.
            if record.id <= self.boundary {
                self.trail.push(Change::Rekeyed(key));
            }
            self.refile(heap, key);
        }
    }

    /// `hash` gives the hash of the key, which a small table does not need.
    #[inline(always)]
    pub(crate) fn candidates(
        &mut self,
        heap: &Heap,
        symbol: SymbolId,
        index: Option<u16>,
        hash: impl FnOnce() -> KeyHash,
    ) -> Candidates {
        let all = RunId::of(symbol);
        let size = self.runs[all].len();
        match index.map(|index| &mut self.tables[usize::from(symbol.0)].indexes[usize::from(index)]) {
            Some(index) if index.is_built || size > SCANNED_UP_TO => {
                if !index.is_built {
                    self.filed += size;
                    index.build(heap, &mut self.records, &mut self.runs, all);
                }
                index.candidates(hash())
            }
            _ => Candidates::Many(all),
        }
    }

    /// Puts a run in order, and tells how many entries it has.
    #[inline(always)]
    pub(crate) fn open(&mut self, run: RunId) -> usize {
        self.runs[run].sort();
        self.runs[run].entries().len()
    }

    #[inline(always)]
    pub(crate) fn entries(&self, run: RunId) -> &[Entry] {
        self.runs[run].entries()
    }

    #[inline]
    fn file(&mut self, heap: &Heap, key: Key) {
        let record = &mut self.records[key];
        record.is_alive = true;
        let symbol = record.symbol;
        self.runs[RunId::of(symbol)].insert(Entry { id: record.id, key });
        for index in self.tables[usize::from(symbol.0)].indexes.iter_mut().filter(|index| index.is_built) {
            let hash = index.hash_of(heap, &self.records[key]);
            index.insert(&mut self.records, &mut self.runs, key, hash);
            self.filed += 1;
        }
    }

    /// Does not look at the heap. Gives the constraint's id.
    #[inline]
    fn unfile(&mut self, key: Key) -> u64 {
        self.records[key].is_alive = false;
        let record = &self.records[key];
        self.runs[RunId::of(record.symbol)].remove_lazily(record.id, &self.records);
        for index in
            self.tables[usize::from(record.symbol.0)].indexes.iter_mut().filter(|index| index.is_built)
        {
            index.remove(record, &mut self.runs, key);
            self.filed -= 1;
        }
        record.id
    }

    fn refile(&mut self, heap: &Heap, key: Key) {
        let symbol = self.records[key].symbol;
        for index in self.tables[usize::from(symbol.0)].indexes.iter_mut().filter(|index| index.is_built) {
            let record = &self.records[key];
            let hash = index.hash_of(heap, record);
            if hash != index.filed_under(record, key) {
                index.remove(record, &mut self.runs, key);
                index.insert(&mut self.records, &mut self.runs, key, hash);
                self.epoch += 1;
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
