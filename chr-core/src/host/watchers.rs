//! The constraints that a solver wakes when it narrows a variable without binding it.

use super::call::Call;
use crate::store::{Key, Record};
use crate::term::atom;
use crate::term::attach::Role;
use crate::term::word::{Tag, Word};

impl Call<'_> {
    /// The program's own constraints that watch any of some variables, oldest first.
    pub(crate) fn own_watchers(&self, variables: &[Word]) -> Vec<Key> {
        let (heap, store, program) = (&self.machine.heap, &self.machine.store, self.definitions);
        let attachments = variables
            .iter()
            .filter(|it| it.is(Tag::Ref))
            .flat_map(|it| heap.attachments(heap.cells[it.index()]));
        let is_own = |record: Record<'_>| {
            !program
                .library_modules
                .contains(&program.symbol(record.symbol()).indicator.module)
        };
        let mut keys = Vec::new();
        for watcher in attachments.filter(|it| it.role == Role::Watcher) {
            keys.extend(
                Some(Key::of_word(watcher.target))
                    .filter(|&key| store.live(key).is_some_and(is_own)),
            );
        }
        keys.sort_unstable_by_key(|&key| store.records.at(key).id());
        keys.dedup();
        keys
    }

    /// Has the [`own_watchers`](Self::own_watchers) wake after the call, unless a guard is running.
    pub(crate) fn wake_own_watchers(&mut self, variables: &[Word]) {
        if self.machine.heap.guard_floor != 0 {
            return;
        }
        let mut keys = self.own_watchers(variables);
        keys.sort_by_key(|&key| self.machine.store.records.at(key).symbol());
        if !keys.is_empty() {
            self.machine.wakes.wake_next(keys);
            self.then = Some(Word::atom(atom::TRUE));
        }
    }
}
