//! A relation: its rows, and the indexes that follow their states.

use super::index::{Bucket, Index};
use super::rows::{Row, Rows, State};
use super::values::{Value, Values};
use crate::datalog::form::{IndexSchema, Role, Schema};
use crate::memory::Array;
use crate::term::word::Word;

pub(in crate::datalog) struct Relation {
    pub(in crate::datalog) rows: Rows,
    pub(in crate::datalog) indexes: Vec<Index>,
    /// For a row of a view, the key of its fact in the store. Zero, or no entry, stands for none.
    keys: Array<Word>,
    /// How many rows hold now.
    pub(in crate::datalog) holding: usize,
    /// How many rows held before the running update.
    pub(in crate::datalog) held: usize,
    /// The first row that has been added since the undo log's latest mark.
    pub(super) young: Row,
}

impl Relation {
    pub(super) fn new(schema: &Schema) -> Relation {
        let identity = match schema.role {
            Role::Input(_) => 1,
            _ => schema.arity,
        };
        Relation {
            rows: Rows::new(schema.arity, identity),
            indexes: schema.indexes.iter().map(Index::new).collect(),
            keys: Array::default(),
            holding: 0,
            held: 0,
            young: 0,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let keys = self.keys.len().min(self.rows.in_use()) * size_of::<Word>();
        self.rows.bytes() + keys + self.indexes.iter().map(Index::bytes).sum::<usize>()
    }

    #[inline]
    pub(in crate::datalog) fn bucket(
        &self,
        index: usize,
        key: impl Iterator<Item = Value> + Clone,
    ) -> Option<&Bucket> {
        self.indexes[index].bucket(&self.rows, key)
    }

    /// The row of a tuple that holds now.
    pub(in crate::datalog) fn present(
        &self,
        tuple: impl Iterator<Item = Value> + Clone,
    ) -> Option<Row> {
        self.rows
            .find(tuple)
            .filter(|&it| self.rows.state(it).holds())
    }

    #[inline]
    pub(super) fn key(&self, row: Row) -> Word {
        self.keys.get(row as usize).copied().unwrap_or_default()
    }

    #[inline]
    pub(super) fn write_key(&mut self, row: Row, key: Word) {
        if key != self.key(row) {
            if self.keys.len() <= row as usize {
                self.keys.resize(self.rows.end() as usize, Word::ZERO);
            }
            self.keys[row as usize] = key;
        }
    }

    /// Changes a row's state, and lists it in the indexes or drops it from them as that requires.
    #[inline]
    pub(super) fn write_state(&mut self, values: &Values, row: Row, new: State) {
        let old = self.rows.state(row);
        self.rows.write_state(row, new);
        let both = State::IS | State::WAS;
        if old.flags(both) != new.flags(both) {
            self.refile(values, row, old, new);
        }
    }

    fn refile(&mut self, values: &Values, row: Row, old: State, new: State) {
        let count = |state: State, flag| usize::from(state.flags(flag) != 0);
        self.holding = self.holding + count(new, State::IS) - count(old, State::IS);
        self.held = self.held + count(new, State::WAS) - count(old, State::WAS);
        for index in &mut self.indexes {
            let is_listed = new.flags(index.listed_if) != 0;
            if is_listed != (old.flags(index.listed_if) != 0) {
                index.set_listed(&self.rows, values, row, is_listed);
            }
        }
    }

    /// The number of an index, which is built now if the relation lacks it.
    pub(in crate::datalog) fn index(&mut self, values: &Values, schema: &IndexSchema) -> usize {
        if let Some(known) = self.indexes.iter().position(|it| it.schema == *schema) {
            return known;
        }
        let mut index = Index::new(schema);
        for row in 0..self.rows.end() {
            if self.rows.state(row).flags(index.listed_if) != 0 {
                index.set_listed(&self.rows, values, row, true);
            }
        }
        self.indexes.push(index);
        self.indexes.len() - 1
    }
}
