//! What the views need of the store: how far they have followed it, which backtracking undoes, and what is new.

use super::record::Key;
use super::run::RunId;
use super::state::{Change, Store, ViewProgress};
use crate::program::definitions::SymbolId;

impl Store {
    /// Changes how far the views have followed the store, until backtracking.
    pub(crate) fn set_view_progress(&mut self, progress: ViewProgress) {
        let old = std::mem::replace(&mut self.view_progress, progress);
        if old != progress {
            self.trail.push(Change::Viewed {
                version: old.version,
                program: old.program,
                is_deferred: old.is_deferred,
            });
        }
    }

    /// The versions of the views that backtracking could go back to, in ascending order.
    pub(crate) fn earlier_view_versions(&self) -> Vec<u64> {
        let version = |change: &Change| match *change {
            Change::Viewed { version, .. } => Some(version),
            _ => None,
        };
        self.trail.iter().filter_map(version).collect()
    }

    /// Whether a constraint of a symbol has been added with an id above this one, even if it has been removed.
    #[inline]
    pub(crate) fn has_grown_since(&self, symbol: SymbolId, id: u64) -> bool {
        self.tables[usize::from(symbol.0)].newest > id
    }

    /// The constraints of a symbol that have an id above this one, oldest first.
    pub(crate) fn newer_than(&mut self, symbol: SymbolId, id: u64) -> Vec<Key> {
        let start = self.open(RunId::of(symbol), id + 1);
        let newer = self.entries(RunId::of(symbol))[start..].iter();
        let keys = newer.map(|it| it.key);
        keys.filter(|&key| self.live(key).is_some()).collect()
    }

    /// The constraint of a symbol that has an id, if it is stored.
    pub(crate) fn with_id(&mut self, symbol: SymbolId, id: u64) -> Option<Key> {
        let position = self.open(RunId::of(symbol), id);
        let entry = self.entries(RunId::of(symbol)).get(position)?;
        Some(entry.key).filter(|&key| entry.id == id && self.live(key).is_some())
    }
}
