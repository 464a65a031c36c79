//! The store and the naive one, changed in step as the machine would change them. Every answer is compared.

use super::naive::{Constraint, NaiveStore};
use super::partner_loop::PartnerLoop;
use crate::plan::form::KeyPath;
use crate::program::definitions::SymbolId;
use crate::store::Fired;
use crate::store::record::Key;
use crate::store::rekey::Bound;
use crate::store::state::Store;
use crate::term::attach::{Attachment, Owner, Role};
use crate::term::heap::{Heap, HeapMark};
use crate::term::word::Word;

/// The test state that backtracking restores from a copy. Loops are part of it, since the machine keeps them in frames.
#[derive(Clone, Default)]
pub(super) struct Branch {
    pub(super) naive: NaiveStore,
    pub(super) loops: Vec<PartnerLoop>,
    pub(super) variables: Vec<Word>,
}

pub(super) struct Choice {
    branch: Branch,
    heap: HeapMark,
    store_trail: usize,
    last_id: u64,
}

pub(super) struct Pair {
    pub(super) store: Store,
    pub(super) heap: Heap,
    pub(super) branch: Branch,
    pub(super) choices: Vec<Choice>,
}

impl Pair {
    /// An empty real store and naive store, given for each symbol the key of each of its indexes.
    pub(super) fn new(keys: &[Vec<Box<[KeyPath]>>]) -> Pair {
        Pair {
            store: Store::new(keys.iter().map(Vec::as_slice)),
            heap: Heap::default(),
            branch: Branch::default(),
            choices: Vec::new(),
        }
    }

    pub(super) fn insert(&mut self, symbol: SymbolId, args: Vec<Word>) {
        self.store.last_id += 1;
        let words: Vec<u64> = args.iter().map(|&arg| self.heap.deref(arg).0).collect();
        let key = self.store.insert(&self.heap, symbol, &words);
        args.iter().for_each(|&arg| self.attach(arg, key));
        let id = self.store.last_id;
        self.branch.naive.constraints.push(Constraint {
            id,
            key,
            symbol,
            args,
        });
    }

    fn attach(&mut self, term: Word, key: Key) {
        let attachment = Attachment::new(Role::Keyed, key.to_word(), Owner(0));
        for variable in self.heap.variables(term) {
            self.heap.attach(variable, attachment, |_, it| {
                self.store.live(Key::of_word(it.target)).is_some()
            });
        }
    }

    pub(super) fn remove_where(&mut self, mut is_chosen: impl FnMut(&Heap, &Constraint) -> bool) {
        let constraints = &mut self.branch.naive.constraints;
        for removed in constraints.extract_if(.., |it| is_chosen(&self.heap, it)) {
            self.store.remove(removed.key);
            assert!(self.store.live(removed.key).is_none());
        }
    }

    /// Solves the equations and then re-keys, making all the bindings first as one unification does. A clash leaves the
    /// bindings made before it.
    pub(super) fn unify(&mut self, equations: &[(Word, Word)]) {
        for &(left, right) in equations {
            self.heap.unify(left, right);
        }
        for binding in std::mem::take(&mut self.heap.bindings).iter() {
            self.store.epoch += 1;
            let value = self.heap.deref(binding.variable);
            let value = Bound::new(value, &self.heap.variables(value));
            let attachments: Vec<_> = self.heap.attachments(binding.attachments).collect();
            for key in attachments.iter().map(|it| Key::of_word(it.target)) {
                if self.store.live(key).is_some() {
                    self.store.rekey(&self.heap, key, value);
                    self.attach(binding.variable, key);
                }
            }
        }
    }

    /// Takes a loop to its next partner, and drops it if there is none.
    pub(super) fn advance(&mut self, number: usize) -> Option<u64> {
        let Branch { naive, loops, .. } = &mut self.branch;
        let expected = naive.next_match(&self.heap, &loops[number].pattern, loops[number].below);
        let found = loops[number].next(&mut self.store, &self.heap);
        assert_eq!(found, expected, "a loop's next partner");
        if found.is_none() {
            loops.remove(number);
        }
        found
    }

    pub(super) fn list_below(&mut self, symbol: SymbolId, below: u64, most: usize) {
        let all = self.branch.naive.newest_first(symbol);
        let wanted = all.filter(|it| it.id < below && it.id % 3 > 0);
        let expected: Vec<Key> = wanted.map(|it| it.key).take(most).collect();
        let (found, _) = self
            .store
            .newest_below(symbol, below, most, |it| it.id() % 3 > 0);
        assert_eq!(found, expected, "the newest below an id");
    }

    pub(super) fn consult_history(&mut self, rule: u32, heads: &[usize], record: bool) {
        let NaiveStore {
            constraints,
            history,
        } = &mut self.branch.naive;
        let keys: Vec<Key> = heads.iter().map(|&head| constraints[head].key).collect();
        let tuple = (
            rule,
            heads.iter().map(|&head| constraints[head].id).collect(),
        );
        let fired = Fired {
            rule,
            heads: keys.into(),
        };
        let is_unfired = !self.store.has_fired(&fired);
        assert_eq!(is_unfired, !history.contains(&tuple), "the history");
        if record && is_unfired {
            let ages = self.store.ages(&fired.heads, fired.heads[0]);
            self.store.note_fired(fired, ages);
            history.insert(tuple);
        }
    }

    pub(super) fn make_choice(&mut self) {
        self.choices.push(Choice {
            branch: self.branch.clone(),
            heap: self.heap.mark(),
            store_trail: self.store.trail_len(),
            last_id: self.store.last_id,
        });
        self.cut(self.choices.len());
    }

    /// Cuts away all but the oldest `height` choice points.
    pub(super) fn cut(&mut self, height: usize) {
        self.choices.truncate(height);
        (self.heap.boundary, self.store.boundary) = self
            .choices
            .last()
            .map_or((0, 0), |it| (it.heap.cells, it.last_id));
    }

    /// Goes back to a choice point and removes it.
    pub(super) fn restore(&mut self, height: usize) {
        let choice = &mut self.choices[height];
        self.heap.undo(choice.heap);
        if self.store.trail_len() > choice.store_trail {
            self.store
                .undo(&self.heap, choice.store_trail, choice.last_id);
        }
        self.branch = std::mem::take(&mut choice.branch);
        self.cut(height);
    }

    pub(super) fn tidy_trail(&mut self) {
        let choices = self.choices.iter_mut();
        self.store
            .tidy_trail(choices.map(|it| (&mut it.store_trail, it.last_id)));
    }

    /// Checks the store's invariants and compares it with the naive one. The check is read-only, so it cannot hide
    /// upkeep that was deferred for too long.
    pub(super) fn check(&self) {
        let (store, naive) = (&self.store, &self.branch.naive);
        store.check_invariants(&self.heap);
        assert_eq!(
            store.len(),
            naive.constraints.len(),
            "the number of constraints"
        );
        for symbol in (0..store.tables.len() as u16).map(SymbolId) {
            let expected = naive.newest_first(symbol).map(|it| it.key);
            assert!(
                store.newest_first(symbol).eq(expected),
                "a symbol's constraints"
            );
        }
        for Constraint { id, key, args, .. } in &naive.constraints {
            let record = store.records.at(*key);
            assert_eq!(record.id(), *id);
            for (position, &arg) in args.iter().enumerate() {
                assert!(self.heap.identical(record.arg(position), arg));
            }
        }
    }
}
