//! An engine's tables, and the scheduling that completes them.
//!
//! A table that is being filled is on the *completion stack*, in the order of the first calls. A *generator* is a
//! first call that has not returned. It is a *leader* if nothing above it on the completion stack has consumed from a
//! table below it. Those tables then depend only on each other, so once none of their consumers has an answer left,
//! they are all complete. Any other generator leaves its work to its caller's.

use std::collections::VecDeque;
use std::sync::Arc;

use hashbrown::HashTable;
use slotmap::{SlotMap, new_key_type};

use super::table::{Consumer, Table};
use crate::machine::Continuation;
use crate::term::variant::hash_of;
use crate::term::word::Word;

new_key_type! {
    pub(super) struct TableKey;
}

/// A table, and the number of one of its consumers.
pub(super) type Work = (TableKey, usize);

/// The constraint store as a generator found it.
#[derive(Clone, Copy)]
pub(super) struct StoreState {
    pub(super) last_id: u64,
    pub(super) size: usize,
}

struct Generator {
    table: TableKey,
    /// The position of its table on the completion stack.
    position: usize,
    /// The lowest position that its evaluation has consumed from.
    lowest: usize,
    /// The consumers that have answers left. First in, first out, which keeps a shortest path polynomial.
    work: VecDeque<Work>,
    /// The consumer that was resumed last. A cut may have stopped it short of its table's end.
    resumed: Option<Work>,
    store: StoreState,
}

#[derive(Default)]
pub(super) struct TableSpace {
    pub(super) tables: SlotMap<TableKey, Table>,
    by_subgoal: HashTable<TableKey>,
    completion_stack: Vec<TableKey>,
    generators: Vec<Generator>,
    /// Tables that have been abolished, but that a choice point may still be reading.
    abolished: Vec<TableKey>,
    pub(super) bytes: usize,
}

impl TableSpace {
    pub(super) fn find(&self, subgoal: &[Word]) -> Option<TableKey> {
        let is_it = |&key: &TableKey| *self.tables[key].subgoal == *subgoal;
        self.by_subgoal.find(hash_of(subgoal), is_it).copied()
    }

    /// Makes the table of a new subgoal, whose generator is about to run.
    pub(super) fn begin(&mut self, subgoal: &[Word], store: StoreState) -> TableKey {
        let position = self.completion_stack.len();
        let table = self.tables.insert(Table::new(subgoal, position));
        self.bytes += self.tables[table].bytes;
        let rehash = |&key: &TableKey| hash_of(&self.tables[key].subgoal);
        self.by_subgoal
            .insert_unique(hash_of(subgoal), table, rehash);
        self.completion_stack.push(table);
        self.generators.push(Generator {
            table,
            position,
            lowest: position,
            work: VecDeque::new(),
            resumed: None,
            store,
        });
        table
    }

    /// The constraint store as the innermost generator found it.
    pub(super) fn store_state(&self) -> Option<StoreState> {
        self.generators.last().map(|it| it.store)
    }

    /// Adds an answer to an incomplete table, and schedules the consumers that were waiting for one.
    pub(super) fn add_answer(&mut self, key: TableKey, answer: &[Word], key_length: usize) {
        let table = &mut self.tables[key];
        self.bytes -= table.bytes;
        table.insert(answer, key_length);
        self.bytes += table.bytes;
        if let Some(generator) = self.generators.last_mut() {
            let waiting = table.idle.drain(..);
            generator.work.extend(waiting.map(|it| (key, it)));
        }
    }

    /// Suspends a call of an incomplete table.
    pub(super) fn add_consumer(&mut self, key: TableKey, continuation: Continuation) {
        let table = &mut self.tables[key];
        table.bytes += continuation.bytes();
        self.bytes += continuation.bytes();
        table.consumers.push(Consumer {
            continuation: Arc::new(continuation),
            cursor: 0,
        });
        let work = (key, table.consumers.len() - 1);
        if let (Some(generator), Some(position)) = (self.generators.last_mut(), table.position) {
            generator.lowest = generator.lowest.min(position);
        }
        self.reschedule(work);
    }

    /// Puts a consumer on the innermost generator's work list, or else among its table's idle ones.
    fn reschedule(&mut self, work @ (key, number): Work) {
        match (self.tables.get_mut(key), self.generators.last_mut()) {
            (Some(table), Some(generator)) if table.consumers[number].cursor < table.len() => {
                generator.work.push_back(work);
            }
            (Some(table), _) => table.idle.push(number),
            (None, _) => {}
        }
    }

    /// The next consumer for the innermost generator to resume. Without one the generator is over, and has completed
    /// its tables if it is a leader.
    pub(super) fn next_work(&mut self) -> Option<Work> {
        if let Some(resumed) = self.generators.last_mut()?.resumed.take() {
            self.reschedule(resumed);
        }
        let generator = self.generators.last_mut()?;
        if generator.lowest < generator.position {
            self.hand_over();
            return None;
        }
        while let Some(work) = generator.work.pop_front() {
            if self.tables.contains_key(work.0) {
                generator.resumed = Some(work);
                return Some(work);
            }
        }
        for key in self.completion_stack.drain(generator.position..) {
            let table = &mut self.tables[key];
            self.bytes -= table.bytes;
            table.complete();
            self.bytes += table.bytes;
        }
        self.generators.pop();
        None
    }

    /// Ends the innermost generator, and leaves its dependencies and its work to the next.
    fn hand_over(&mut self) {
        let Some(mut inner) = self.generators.pop() else {
            return;
        };
        let Some(outer) = self.generators.last_mut() else {
            return;
        };
        outer.lowest = outer.lowest.min(inner.lowest);
        // Moving the shorter list keeps a long chain of generators linear.
        if outer.work.len() < inner.work.len() {
            std::mem::swap(&mut outer.work, &mut inner.work);
        }
        outer.work.extend(inner.work);
    }

    /// Forgets the tables of a generator that an exception has left, and of those inside it.
    pub(super) fn abandon(&mut self, table: TableKey) {
        let Some(position) = self.tables.get(table).and_then(|it| it.position) else {
            return;
        };
        let depth = self.generators.partition_point(|it| it.position < position);
        if self
            .generators
            .get(depth)
            .is_some_and(|it| it.table == table)
        {
            self.abandon_from(depth);
        }
    }

    /// Forgets the tables of the generators from this depth on.
    pub(super) fn abandon_from(&mut self, depth: usize) {
        let Some(position) = self.generators.get(depth).map(|it| it.position) else {
            return;
        };
        self.generators.truncate(depth);
        for key in self.completion_stack.split_off(position) {
            self.unlist(key);
            self.free(key);
        }
    }

    pub(super) fn is_evaluating(&self) -> bool {
        !self.generators.is_empty()
    }

    /// Makes later calls evaluate anew the complete tables that `is_chosen` accepts. `is_in_use` says which of the
    /// abolished ones must stay readable.
    pub(super) fn abolish(
        &mut self,
        mut is_chosen: impl FnMut(&Table) -> bool,
        is_in_use: impl Fn(TableKey) -> bool,
    ) {
        let chosen = self
            .by_subgoal
            .extract_if(|key| is_chosen(&self.tables[*key]));
        self.abolished.extend(chosen);
        let unused: Vec<_> = self
            .abolished
            .extract_if(.., |it| !is_in_use(*it))
            .collect();
        unused.into_iter().for_each(|key| self.free(key));
    }

    fn unlist(&mut self, key: TableKey) {
        let hash = hash_of(&self.tables[key].subgoal);
        if let Ok(entry) = self.by_subgoal.find_entry(hash, |&it| it == key) {
            entry.remove();
        }
    }

    fn free(&mut self, key: TableKey) {
        self.bytes -= self.tables.remove(key).map_or(0, |it| it.bytes);
    }
}
