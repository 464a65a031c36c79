//! What a store holds, and the questions about it that change nothing.

use super::backlog::Backlog;
use super::columns::Columns;
use super::finder::Finder;
use super::fired::{Fired, History};
use super::index::Index;
use super::record::{Key, Record, Records};
use super::run::{Entry, RunId, Runs};
use crate::memory::Array;

use super::sorter::Sorter;
use crate::plan::form::KeyPath;
use crate::program::definitions::SymbolId;

/// What the store keeps for one symbol, apart from its run.
pub(super) struct Table {
    pub(super) indexes: Box<[Index]>,
    pub(super) has_built_index: bool,
    /// Holds every constraint that is marked stale, and some that no longer are.
    pub(super) stale: Array<Key>,
    /// The id of the newest constraint that was added, even if it is gone.
    pub(super) newest: u64,
    pub(super) finders: Vec<Finder>,
    #[expect(clippy::vec_box, reason = "each use takes one out and puts it back")]
    pub(super) sorters: Vec<Box<Sorter>>,
    #[expect(clippy::vec_box, reason = "each use takes one out and puts it back")]
    pub(super) columns: Vec<Box<Columns>>,
    /// Whether some index has a key inside a compound term.
    pub(super) has_inner_keys: bool,
    /// Whether one of its constraints has ever watched a variable.
    pub(super) has_watched: bool,
    pub(super) settling: Settling,
}

impl Table {
    pub(super) fn new(keys: &[Box<[KeyPath]>]) -> Table {
        Table {
            indexes: keys
                .iter()
                .enumerate()
                .map(|(number, key)| Index::new(number, key))
                .collect(),
            has_built_index: false,
            stale: Array::default(),
            newest: 0,
            finders: Vec::new(),
            sorters: Vec::new(),
            columns: Vec::new(),
            has_watched: false,
            settling: Settling::default(),
            has_inner_keys: keys.iter().flatten().any(|path| !path.steps.is_empty()),
        }
    }
}

/// How far a table has been settled.
#[derive(Clone, Copy, Default)]
pub(super) struct Settling {
    /// The ids of the constraints whose turn is next lie above the first, and up to the second. Newer ones are given
    /// until the poll after that for their bindings.
    pub(super) due: [u64; 2],
    /// For how many polls it rests, since it has found nothing, and for how many it last did.
    pub(super) rest: u8,
    pub(super) last_rest: u8,
}

/// An entry of the trail.
pub(super) enum Change {
    /// Stands for every constraint of the symbol with an id above `previous`.
    Grew {
        symbol: SymbolId,
        previous: u64,
    },
    Removed(Key),
    Rekeyed(Key),
    /// It was marked stale in place of being re-keyed.
    Outdated {
        key: Key,
        was_stale: bool,
    },
    Fired(Box<Fired>),
    /// The constraints were fitted to rules that are newer than they are.
    Adapted,
}

/// The removed constraints that are still filed.
#[derive(Default)]
pub(super) struct Lingering {
    pub(super) count: usize,
    /// The trail names them all from this position on.
    pub(super) since: usize,
    pub(super) allowance: i64,
}

pub(crate) struct Store {
    pub(crate) records: Records,
    pub(super) tables: Box<[Table]>,
    /// The first ones list all the constraints of each symbol. The others belong to indexes.
    pub(super) runs: Runs,
    pub(super) history: History,
    pub(super) trail: Array<Change>,
    pub(super) lingering: Lingering,
    /// The id of the constraint that was called last. Backtracking does not lower it.
    pub(crate) last_id: u64,
    /// What that was when a constraint was last woken.
    pub(crate) last_id_at_waking: u64,
    /// Constraints with an id up to this one are older than the newest choice point.
    pub(crate) boundary: u64,
    /// Changes with bindings and backtracking, after which a partner loop must find its place again.
    pub(crate) epoch: u64,
    /// How many entries the indexes hold.
    pub(super) filed: usize,
    /// Backtracking has passed a `Change::Adapted`.
    pub(crate) needs_adapting: bool,
    /// By id, the constraints that were inert until a load made them watch a variable.
    pub(super) once_inert: hashbrown::HashMap<u64, InertUntil>,
}

impl Store {
    /// Takes, for each symbol, the key of each of its indexes.
    pub(crate) fn new<'k>(symbols: impl ExactSizeIterator<Item = &'k [Box<[KeyPath]>]>) -> Store {
        let count = symbols.len();
        let tables = symbols.map(Table::new);
        Store {
            records: Records::default(),
            tables: tables.collect(),
            runs: Runs::new(count),
            history: History::default(),
            trail: Array::default(),
            lingering: Lingering::default(),
            last_id: 0,
            last_id_at_waking: 0,
            boundary: 0,
            epoch: 0,
            filed: 0,
            needs_adapting: false,
            once_inert: hashbrown::HashMap::new(),
        }
    }

    /// At least the number of constraints of a symbol, since it counts those that linger.
    #[inline]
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

    pub(crate) fn len(&self) -> usize {
        let filed: usize = (0..self.tables.len() as u16)
            .map(|symbol| self.filed_count(SymbolId(symbol)))
            .sum();
        filed - self.lingering.count
    }

    #[inline]
    pub(crate) fn live(&self, key: Key) -> Option<Record<'_>> {
        self.records.live(key)
    }

    #[inline]
    pub(crate) fn entries(&self, run: RunId) -> &[Entry] {
        self.runs[run].entries()
    }

    /// An estimate, for the memory limit. Vectors double, so each item counts twice.
    pub(crate) fn bytes(&self) -> usize {
        let listed = |table: &Table| {
            let finders = table.finders.iter().map(|it| &it.backlog);
            finders
                .chain(table.sorters.iter().map(|it| &it.backlog))
                .chain(table.columns.iter().map(|it| &it.backlog))
                .map(Backlog::entries)
                .sum::<usize>()
        };
        self.records.used() * (2 * size_of::<u64>() + size_of::<Entry>() / 2)
            + self.filed * 2 * size_of::<Entry>()
            + self.runs.bytes()
            + self.tables.iter().map(listed).sum::<usize>() * 4 * size_of::<Entry>()
            + self.history.bytes()
            + self.trail.len() * 2 * size_of::<Change>()
    }
}

/// The moment at which a constraint stopped being inert. Until then its tuples needed no history.
#[derive(Clone, Copy)]
pub(super) struct InertUntil {
    pub(super) last_id: u64,
    /// The number of rules before the load.
    pub(super) rules: usize,
}
