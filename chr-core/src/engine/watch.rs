//! The net changes in the watched constraints, which are read from the trails just before a query is committed.

use std::convert::Infallible;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::export::Exporter;
use crate::machine::{Barrier, Machine};
use crate::store::{Key, NetChange};
use crate::term::leases::Leases;
use crate::term::word::Word;
use crate::{Atom, Limit, Term};

/// The least number of variables at which those of constraints that have gone are forgotten.
const FIRST_SWEEP: usize = 1024;
/// The most pairs of an added and a removed constraint that are compared one by one, which is quicker than hashing.
const FEW_PAIRS: usize = 16;

/// The net change in the [watched](crate::Engine::watch) constraints, each list oldest first.
///
/// A constraint that came and went is in neither list, and nor is one that was replaced by an identical one. A
/// constraint whose variable was bound is removed as it was, and added as it is.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub struct Changes {
    /// The constraints that are new in the store.
    pub added: Vec<Term>,
    /// The constraints that have left the store.
    pub removed: Vec<Term>,
}

impl Changes {
    /// Whether nothing has changed.
    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.removed.is_empty()
    }

    /// Takes out each pair of an added and a removed constraint that are identical.
    pub(super) fn net(mut self) -> Changes {
        let are_few = self.added.len().saturating_mul(self.removed.len()) <= FEW_PAIRS;
        if are_few && !self.added.iter().any(|it| self.removed.contains(it)) {
            return self;
        }
        // For each term, how often it was removed, and how many of those an addition has cancelled.
        let mut counts = HashMap::<Term, [usize; 2]>::new();
        for term in &self.removed {
            counts.entry(term.clone()).or_default()[0] += 1;
        }
        self.added.retain(|term| {
            let open = counts
                .get_mut(term)
                .filter(|[removed, cancelled]| cancelled < removed);
            open.map(|[_, cancelled]| *cancelled += 1).is_none()
        });
        self.removed.retain(|term| {
            let cancelled = counts.get_mut(term).filter(|it| it[1] > 0);
            cancelled.map(|it| it[1] -= 1).is_none()
        });
        self
    }
}

#[derive(Default)]
pub(super) struct Watch {
    pub(super) names: Vec<(Atom, usize)>,
    /// Whether each symbol is watched.
    symbols: Vec<bool>,
    /// The watched constraints that have had a variable, by its serial number.
    by_variable: HashMap<u64, SmallVec<[Key; 2]>>,
    sweep_at: usize,
    pub(super) changes: Changes,
    /// Keeps the lent atoms of `changes`, which later queries could otherwise free.
    pub(super) leases: Leases,
}

/// A query's change in the watched constraints, before it is known to be kept.
pub(super) struct Pending {
    changes: Changes,
    /// The constraints of `changes.added`.
    keys: Vec<Key>,
    /// The serial numbers of the watched variables that were bound.
    bound: Vec<u64>,
}

impl Watch {
    /// A watch that takes over from an earlier one, from the machine's present state on.
    pub(super) fn new(machine: &mut Machine, earlier: Watch) -> Watch {
        let mut watch = Watch {
            names: earlier.names,
            changes: earlier.changes,
            leases: earlier.leases,
            ..Watch::default()
        };
        watch.follow_program(machine);
        for symbol in machine.program.0.symbol_ids() {
            if watch.symbols[usize::from(symbol.0)] {
                machine
                    .store
                    .newest_first(symbol)
                    .for_each(|key| watch.follow_variables(machine, key));
            }
        }
        watch
    }

    /// Marks the symbols that a load has added.
    fn follow_program(&mut self, machine: &Machine) {
        let added = machine.program.0.symbols[self.symbols.len()..].iter();
        self.symbols.extend(added.map(|it| {
            self.names
                .contains(&(it.indicator.name, it.indicator.arity))
        }));
    }

    fn follow_variables(&mut self, machine: &mut Machine, key: Key) {
        let (heap, store, mut variables) = (&mut machine.heap, &machine.store, Vec::new());
        for &arg in store.records.at(key).args() {
            heap.collect_variables(arg, &mut variables);
        }
        for variable in variables {
            let keys = self.by_variable.entry(heap.serial(variable)).or_default();
            if keys.len() == keys.capacity() {
                keys.retain(|it| store.may_hold(*it));
                keys.sort_unstable();
                keys.dedup();
                keys.reserve(keys.len());
            }
            keys.push(key);
        }
        if self.by_variable.len() > self.sweep_at {
            self.by_variable
                .retain(|_, keys| keys.iter().any(|&it| store.may_hold(it)));
            self.sweep_at = FIRST_SWEEP.max(2 * self.by_variable.len());
        }
    }

    /// The change since a barrier, with each argument as `export` gives it.
    fn since<E>(
        &mut self,
        machine: &mut Machine,
        barrier: Barrier,
        mut export: impl FnMut(&Machine, Word) -> Result<Term, E>,
    ) -> Result<Pending, E> {
        self.follow_program(machine);
        let (heap_mark, store_trail, boundary) = barrier.marks(machine);
        let NetChange {
            mut added,
            mut removed,
        } = machine.store.net_change(store_trail, boundary);
        let (heap, store, mut bound) = (&machine.heap, &machine.store, Vec::new());
        for &(cell, old) in heap.trail[heap_mark.trail..]
            .iter()
            .filter(|_| !self.by_variable.is_empty())
        {
            if cell < heap_mark.cells
                && old.is_unbound_cell()
                && !heap.cells[cell].is_unbound_cell()
            {
                bound.push(heap.serial_in_cell(old));
            }
        }
        let altered = bound
            .iter()
            .filter_map(|it| self.by_variable.get(it))
            .flatten()
            .copied();
        let altered = altered.filter(|&key| store.live(key).is_some_and(|it| it.id() <= boundary));
        for keys in [&mut added, &mut removed] {
            keys.retain(|&key| self.symbols[usize::from(store.records.at(key).symbol().0)]);
            keys.extend(altered.clone());
            keys.sort_by_key(|&key| store.records.at(key).id());
            keys.dedup();
        }
        let mut terms = |machine: &Machine, keys: &[Key]| {
            let term = |&key: &Key| {
                let record = machine.store.records.at(key);
                let args = record.args().iter().map(|&it| export(machine, it));
                let name = machine.program.0.symbol(record.symbol()).indicator.name;
                Ok(Term::goal(name, args.collect::<Result<_, E>>()?))
            };
            keys.iter().map(term).collect::<Result<Vec<Term>, E>>()
        };
        let changes = Changes {
            removed: match removed.is_empty() {
                true => Vec::new(),
                false => machine.as_before(heap_mark.trail, |machine| terms(machine, &removed))?,
            },
            added: terms(machine, &added)?,
        };
        Ok(Pending {
            changes,
            keys: added,
            bound,
        })
    }

    fn whole_since(&mut self, machine: &mut Machine, barrier: Barrier) -> Pending {
        let exporter = Exporter::new(machine, Vec::new());
        let export =
            |machine: &Machine, word| Ok::<_, Infallible>(exporter.unbounded(machine, word));
        let Ok(pending) = self.since(machine, barrier, export);
        pending
    }

    /// The change of a query that is about to be committed, if there is room to write it out.
    pub(super) fn bounded_since(
        &mut self,
        machine: &mut Machine,
        barrier: Barrier,
    ) -> Result<Pending, Limit> {
        let mut exporter = Exporter::new(machine, Vec::new());
        self.since(machine, barrier, |machine, word| {
            exporter.bounded(machine, word)
        })
    }

    /// Adds the change of the query above this barrier, which is about to be committed.
    pub(super) fn keep(&mut self, machine: &mut Machine, barrier: Barrier, pending: Pending) {
        if barrier.is_outermost() {
            pending
                .bound
                .iter()
                .for_each(|it| _ = self.by_variable.remove(it));
        }
        pending
            .keys
            .into_iter()
            .for_each(|key| self.follow_variables(machine, key));
        self.add(machine, pending.changes.added, pending.changes.removed);
    }

    pub(super) fn add(&mut self, machine: &Machine, mut added: Vec<Term>, mut removed: Vec<Term>) {
        if machine.world.lends_atoms {
            for term in added.iter().chain(&removed) {
                self.leases.share(&machine.heap.leases, term);
            }
        }
        self.changes.added.append(&mut added);
        self.changes.removed.append(&mut removed);
    }

    pub(super) fn note_commit(
        &mut self,
        machine: &mut Machine,
        barrier: Barrier,
        remembers_variables: bool,
    ) {
        if !remembers_variables {
            // A variable must have one name in all changes, so it cannot keep the query's.
            barrier.release_names(machine);
        }
        let pending = self.whole_since(machine, barrier);
        self.keep(machine, barrier, pending);
    }

    pub(super) fn note_rollback(&mut self, machine: &mut Machine, barrier: Barrier) {
        let undone = self.whole_since(machine, barrier).changes;
        self.add(machine, undone.removed, undone.added);
    }
}
