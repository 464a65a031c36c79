//! The store's data types, and its read-only queries.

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
    /// Every constraint of the table that is marked stale, and some that no longer are.
    pub(super) stale: Array<Key>,
    /// The id of the newest constraint that was added to the table, even if it has been removed.
    pub(super) newest: u64,
    pub(super) finders: Vec<Finder>,
    #[expect(clippy::vec_box, reason = "each use takes one out and puts it back")]
    pub(super) sorters: Vec<Box<Sorter>>,
    #[expect(clippy::vec_box, reason = "each use takes one out and puts it back")]
    pub(super) columns: Vec<Box<Columns>>,
    /// Whether some index has a key inside a compound term.
    pub(super) has_inner_keys: bool,
    /// Whether any constraint of the table has ever watched a variable.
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

/// A table's progress in settling, which replaces bound variables in its records by their values.
#[derive(Clone, Copy, Default)]
pub(super) struct Settling {
    /// The range of ids to settle at the next poll: above the first, and up to the second. Newer constraints get one
    /// more poll for their variables to be bound.
    pub(super) due: [u64; 2],
    /// How many more polls settling skips this table, as a back-off after finding nothing.
    pub(super) rest: u8,
    /// The length of the latest back-off, in polls.
    pub(super) last_rest: u8,
}

/// An entry of the store's trail: a change that backtracking must undo.
pub(super) enum Change {
    /// Constraints were added to a table: every one of `symbol` with an id above `previous`.
    Grew {
        symbol: SymbolId,
        previous: u64,
    },
    Removed(Key),
    Rekeyed(Key),
    /// A constraint was marked stale instead of being re-keyed.
    Outdated {
        key: Key,
        was_stale: bool,
    },
    Fired(Box<Fired>),
    /// The stored constraints were adapted to rules that were loaded after them.
    Adapted,
    /// The fields of an earlier [`ViewProgress`], side by side so that an entry stays two words.
    Viewed {
        version: u64,
        program: u32,
        is_deferred: bool,
    },
}

/// How far the views have followed the store.
#[derive(Clone, Copy, PartialEq, Default)]
pub(crate) struct ViewProgress {
    /// How many updates have not been undone.
    pub(crate) version: u64,
    /// The stamp of the program under which the views were last updated.
    pub(crate) program: u32,
    /// Whether an update is to come, because a rule or a batch is running.
    pub(crate) is_deferred: bool,
}

/// The removed constraints that are still filed.
#[derive(Default)]
pub(super) struct Lingering {
    pub(super) count: usize,
    /// The trail position at or after which every lingering constraint has its `Change::Removed`.
    pub(super) since: usize,
    pub(super) allowance: i64,
}

pub(crate) struct Store {
    pub(crate) records: Records,
    pub(super) tables: Box<[Table]>,
    /// All runs: first one for each symbol, which lists all its constraints, and then those of index buckets.
    pub(super) runs: Runs,
    pub(super) history: History,
    pub(super) trail: Array<Change>,
    pub(super) lingering: Lingering,
    /// The id of the constraint that was called last. Backtracking does not lower it.
    pub(crate) last_id: u64,
    /// The value of `last_id` when a constraint was last woken.
    pub(crate) last_id_at_waking: u64,
    /// Constraints with an id up to this one are older than the newest choice point.
    pub(crate) boundary: u64,
    /// A counter raised by bindings, backtracking and index rebuilds. A partner loop that sees it change must look its
    /// key up again.
    pub(crate) epoch: u64,
    /// How many entries the indexes hold.
    pub(super) filed: usize,
    /// Whether backtracking has undone a `Change::Adapted`, so that the constraints must be adapted to the loaded rules
    /// again.
    pub(crate) needs_adapting: bool,
    pub(crate) view_progress: ViewProgress,
    /// By id, the constraints that were inert until a load made them watch a variable.
    pub(super) once_inert: hashbrown::HashMap<u64, InertUntil>,
    pub(crate) seniority: Seniority,
    /// The id of the newest constraint from before the latest retrial of new rules.
    pub(crate) last_retried: u64,
}

impl Store {
    /// An empty store, given for each symbol the key of each of its indexes.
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
            view_progress: ViewProgress::default(),
            once_inert: hashbrown::HashMap::new(),
            seniority: Seniority::default(),
            last_retried: 0,
        }
    }

    /// The number of filed constraints of a symbol: the live ones and those that linger.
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

    /// An estimate of the store's size in bytes, for the memory limit. Vectors double, so each item counts twice.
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
pub(crate) struct InertUntil {
    pub(crate) last_id: u64,
    /// The [`Seniority`] of the first rule that came with the load that made the constraint watch a variable.
    pub(crate) rules: usize,
}

/// Numbers the rules in the order in which they came to the store. That is by position, unless the store was restored.
#[derive(Default)]
pub(crate) struct Seniority {
    /// The number of each rule that the program had when the store was restored.
    pub(crate) restored: Vec<usize>,
    /// What is added to the position of any later rule.
    pub(crate) base: usize,
}

impl Seniority {
    pub(crate) fn of(&self, rule: usize) -> usize {
        self.restored.get(rule).copied().unwrap_or(self.base + rule)
    }
}
