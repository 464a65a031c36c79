//! All the relations of an engine, with the log that undoes changes to them, and the collector.
//!
//! A *mark* is a position in the log. Between two marks the log has a row's former state once, and nothing for a row
//! that is *young*: added at the end of its relation since the first of them.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::relation::Relation;
use super::rows::{Row, State};
use super::values::{Value, Values};
use crate::datalog::form::{Datalog, RelationId};
use crate::term::word::Word;

/// The least growth, in bytes, between two collections. A debug build collects small databases too, for the tests.
const LEAST_GARBAGE: usize = if cfg!(debug_assertions) {
    1 << 9
} else {
    1 << 20
};

/// A row of a relation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Fact {
    pub(crate) relation: RelationId,
    pub(crate) row: Row,
}

#[derive(Clone, Copy)]
enum Entry {
    Changed {
        fact: Fact,
        state: State,
        rank: u64,
        key: Word,
    },
    /// The rows from `first` to `end` were added. The end is known only at the next mark.
    Grew { first: Fact, end: Row },
}

pub(in crate::datalog) struct Database {
    pub(in crate::datalog) relations: Vec<Relation>,
    pub(in crate::datalog) values: Values,
    log: Vec<Entry>,
    /// The latest mark.
    marked: usize,
    /// An estimate of the bytes of the rows that have died since the last collection.
    dead_bytes: usize,
    /// The bytes of the log and of the values that the last collection left.
    survivors: usize,
}

impl Database {
    pub(in crate::datalog) fn new(datalog: &Datalog) -> Database {
        Database {
            relations: datalog.relations.iter().map(Relation::new).collect(),
            values: Values::default(),
            log: Vec::new(),
            marked: 0,
            dead_bytes: 0,
            survivors: 0,
        }
    }

    /// The bytes of the relations, without the values.
    pub(in crate::datalog) fn bytes_of(relations: &[Relation]) -> usize {
        let bytes = relations.iter().map(Relation::bytes);
        bytes.fold(0, usize::saturating_add)
    }

    pub(in crate::datalog) fn bytes(&self) -> usize {
        Database::bytes_of(&self.relations).saturating_add(self.loose_bytes())
    }

    /// The bytes of the log and of the values.
    pub(in crate::datalog) fn loose_bytes(&self) -> usize {
        size_of_val(&self.log[..]) + self.values.bytes()
    }

    #[inline]
    pub(in crate::datalog) fn state(&self, fact: Fact) -> State {
        self.relations[fact.relation].rows.state(fact.row)
    }

    #[inline]
    pub(in crate::datalog) fn rank(&self, fact: Fact) -> u64 {
        self.relations[fact.relation].rows.rank(fact.row)
    }

    #[inline]
    pub(in crate::datalog) fn tuple(&self, fact: Fact) -> &[Value] {
        self.relations[fact.relation].rows.tuple(fact.row)
    }

    #[inline]
    pub(in crate::datalog) fn key(&self, fact: Fact) -> Word {
        self.relations[fact.relation].key(fact.row)
    }

    /// The row of a tuple whose identifying columns have this hash. A new row does not hold.
    #[inline]
    pub(in crate::datalog) fn find_or_add(
        &mut self,
        relation: RelationId,
        hash: u32,
        tuple: &[Value],
    ) -> Fact {
        let Relation { rows, young, .. } = &mut self.relations[relation];
        let (end, row) = (rows.end(), rows.find_or_add(hash, tuple));
        let fact = Fact { relation, row };
        if row == end && row == *young {
            self.log.push(Entry::Grew { first: fact, end });
        }
        fact
    }

    /// Replaces the columns of a dead row that do not identify it.
    pub(in crate::datalog) fn overwrite(&mut self, fact: Fact, tuple: &[Value]) {
        self.relations[fact.relation]
            .rows
            .write_tuple(fact.row, tuple);
    }

    /// Logs a row that is about to change, if that is needed, and returns its relation.
    #[inline]
    fn about_to_change(&mut self, fact: Fact) -> &mut Relation {
        let relation = &mut self.relations[fact.relation];
        if fact.row < relation.young {
            let (state, rank, _) = relation.rows.get(fact.row);
            if state.flags(State::LOGGED) == 0 {
                relation
                    .rows
                    .write_state(fact.row, state.with(State::LOGGED, true));
                self.log.push(Entry::Changed {
                    fact,
                    state,
                    rank,
                    key: relation.key(fact.row),
                });
            }
        }
        relation
    }

    /// Changes a row's counts, and returns its new state. The change must leave the flags alone.
    #[inline]
    pub(in crate::datalog) fn count(
        &mut self,
        fact: Fact,
        change: impl FnOnce(State) -> State,
    ) -> State {
        let rows = &mut self.about_to_change(fact).rows;
        let state = change(rows.state(fact.row));
        rows.write_state(fact.row, state);
        state
    }

    /// Sets or clears [`State::IS`] or [`State::WAS`] for a row.
    #[inline]
    pub(in crate::datalog) fn set_flag(&mut self, fact: Fact, flag: u64, is_set: bool) {
        let relation = self.about_to_change(fact);
        let state = relation.rows.state(fact.row).with(flag, is_set);
        if !is_set {
            self.dead_bytes += size_of_val(self.tuple(fact)) + size_of::<Entry>();
        }
        self.relations[fact.relation].write_state(&self.values, fact.row, state);
    }

    #[inline]
    pub(in crate::datalog) fn set_rank(&mut self, fact: Fact, rank: u64) {
        self.about_to_change(fact).rows.write_rank(fact.row, rank);
    }

    #[inline]
    pub(in crate::datalog) fn set_key(&mut self, fact: Fact, key: Word) {
        self.about_to_change(fact).write_key(fact.row, key);
    }

    pub(in crate::datalog) fn sort(&self, relation: RelationId, rows: &mut [Row]) {
        self.relations[relation].rows.sort(&self.values, rows);
    }

    /// Returns a mark for the present state.
    pub(in crate::datalog) fn mark(&mut self) -> usize {
        for entry in &mut self.log[self.marked..] {
            match entry {
                Entry::Changed { fact, .. } => {
                    let rows = &mut self.relations[fact.relation].rows;
                    rows.write_state(fact.row, rows.state(fact.row).with(State::LOGGED, false));
                }
                Entry::Grew { first, end } => {
                    let relation = &mut self.relations[first.relation];
                    (*end, relation.young) = (relation.rows.end(), relation.rows.end());
                }
            }
        }
        self.marked = self.log.len();
        self.marked
    }

    /// Goes back to the state of a mark, and calls `revived` on each row that holds again.
    pub(in crate::datalog) fn undo(
        &mut self,
        mark: usize,
        mut revived: impl FnMut(Fact, &[Value]),
    ) {
        self.mark();
        for entry in self.log.drain(mark..).rev() {
            match entry {
                Entry::Changed {
                    fact,
                    state,
                    rank,
                    key,
                } => {
                    let relation = &mut self.relations[fact.relation];
                    relation.write_state(&self.values, fact.row, state);
                    relation.rows.write_rank(fact.row, rank);
                    relation.write_key(fact.row, key);
                    if state.holds() {
                        revived(fact, relation.rows.tuple(fact.row));
                    }
                }
                Entry::Grew { first, end } => {
                    let relation = &mut self.relations[first.relation];
                    for row in first.row..end {
                        if relation.rows.state(row).flags(State::FREE) == 0 {
                            relation.write_state(&self.values, row, State::default());
                            relation.write_key(row, Word::ZERO);
                            self.dead_bytes += size_of_val(relation.rows.tuple(row));
                            self.dead_bytes += size_of::<Entry>();
                        }
                    }
                }
            }
        }
        self.marked = mark;
    }

    /// Whether enough may have become garbage to pay for a collection, which also frees `garbage` bytes and reads
    /// `other_bytes` elsewhere.
    pub(in crate::datalog) fn wants_collection(&self, garbage: usize, other_bytes: usize) -> bool {
        let garbage = garbage + self.dead_bytes + self.loose_bytes().saturating_sub(self.survivors);
        garbage > LEAST_GARBAGE && garbage > (self.bytes() + other_bytes) / 4
    }

    /// Frees what neither the present state nor that of one of `marks` needs, and updates those, which must ascend. The
    /// `constants` are kept.
    pub(in crate::datalog) fn collect(&mut self, marks: &mut [usize], constants: &[Value]) {
        self.merge_log(marks);
        let is_alive = |entry: &Entry| match *entry {
            Entry::Changed { fact, state, .. } => (!state.is_dead()).then_some(fact),
            Entry::Grew { .. } => None,
        };
        let needed: HashSet<Fact> = self.log.iter().filter_map(is_alive).collect();
        for (relation, table) in self.relations.iter_mut().enumerate() {
            table
                .rows
                .free_dead(|row| needed.contains(&Fact { relation, row }));
            table.indexes.iter_mut().for_each(|it| it.shrink());
        }
        let relations = &self.relations;
        retain(&mut self.log, marks, |_, entry| match entry {
            Entry::Changed { fact, .. } => {
                relations[fact.relation]
                    .rows
                    .state(fact.row)
                    .flags(State::FREE)
                    == 0
            }
            Entry::Grew { .. } => true,
        });
        self.marked = self.log.len();
        self.log.shrink_to(2 * self.marked);
        if self.values.has_any() {
            self.collect_values(constants);
        }
        (self.dead_bytes, self.survivors) = (0, self.loose_bytes());
    }

    /// Keeps only the first entry for each row between two marks, and none before the first mark.
    fn merge_log(&mut self, marks: &mut [usize]) {
        self.mark();
        let (mut stretch, mut changed) = (0, HashSet::new());
        // For each relation, the young rows of the stretch so far and the new position of their entry. Rows beyond them
        // may exist too, since an undo leaves the rows that it kills.
        let mut young = HashMap::<RelationId, (Range<Row>, usize)>::new();
        let (mut ends, mut kept) = (Vec::new(), 0);
        retain(&mut self.log, marks, |passed, entry| {
            if passed != std::mem::replace(&mut stretch, passed) {
                (changed, young) = Default::default();
            }
            let is_needed = passed > 0
                && match *entry {
                    Entry::Changed { fact, .. } => {
                        young
                            .get(&fact.relation)
                            .is_none_or(|it| !it.0.contains(&fact.row))
                            && changed.insert(fact)
                    }
                    Entry::Grew { first, end } => {
                        let (rows, position) = young
                            .entry(first.relation)
                            .or_insert((first.row..end, kept));
                        rows.end = end;
                        ends.push((*position, end));
                        *position == kept
                    }
                };
            kept += usize::from(is_needed);
            is_needed
        });
        for (position, latest) in ends {
            if let Entry::Grew { end, .. } = &mut self.log[position] {
                *end = latest;
            }
        }
    }

    fn collect_values(&mut self, constants: &[Value]) {
        let mut marks = self.values.new_marks();
        self.values.mark(&mut marks, constants);
        for Relation { rows, .. } in &self.relations {
            for (state, _, tuple) in (0..rows.end()).map(|row| rows.get(row)) {
                if state.flags(State::FREE) == 0 {
                    self.values.mark(&mut marks, tuple);
                }
            }
        }
        self.values.sweep(marks);
    }
}

/// Keeps the entries that pass a test, which is also told how many marks are before each, and moves the marks along.
fn retain(log: &mut Vec<Entry>, marks: &mut [usize], mut test: impl FnMut(usize, &Entry) -> bool) {
    let (mut position, mut kept, mut passed) = (0, 0, 0);
    log.retain(|entry| {
        while let Some(mark) = marks.get_mut(passed).filter(|it| **it <= position) {
            (*mark, passed) = (kept, passed + 1);
        }
        let is_kept = test(passed, entry);
        (position, kept) = (position + 1, kept + usize::from(is_kept));
        is_kept
    });
    marks[passed..].fill(kept);
}
