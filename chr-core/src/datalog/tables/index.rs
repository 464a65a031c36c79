//! The rows of a relation for each value of some columns. Adding or removing a row takes constant time, or logarithmic
//! time in a heap.

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::rows::{Row, Rows, State};
use super::sum::Sum;
use super::values::{Value, Values};
use crate::datalog::form::{IndexSchema, Summary};
use crate::memory::Array;
use crate::term::traverse::mix;

pub(in crate::datalog) struct Index {
    pub(in crate::datalog) schema: IndexSchema,
    /// The flags of which a row must have one to be listed.
    pub(super) listed_if: u64,
    buckets: HashTable<Bucket>,
    /// For each listed row, its position in its bucket.
    positions: Array<u32>,
    listed: usize,
}

/// The rows that have one key. No bucket is empty.
pub(in crate::datalog) struct Bucket {
    /// The key if it has one column, and else its hash.
    digest: u64,
    pub(in crate::datalog) rows: SmallVec<[Row; 4]>,
    pub(in crate::datalog) sum: Option<Box<Sum>>,
}

#[inline]
fn digest_of(key: impl Iterator<Item = Value>) -> u64 {
    let digest = key.map(|it| it.0).reduce(|hash, it| mix(mix(hash, 1), it));
    digest.unwrap_or_default()
}

#[inline]
fn hash_of(digest: u64) -> u64 {
    mix(digest, 1)
}

impl Bucket {
    #[inline]
    fn has_key(&self, rows: &Rows, columns: &[usize], key: impl Iterator<Item = Value>) -> bool {
        columns.len() < 2 || {
            let own = rows.tuple(self.rows[0]);
            key.zip(columns)
                .all(|(value, &column)| own[column] == value)
        }
    }
}

impl Index {
    pub(super) fn new(schema: &IndexSchema) -> Index {
        Index {
            schema: schema.clone(),
            listed_if: match schema.summary {
                Summary::None => State::IS | State::WAS,
                _ => State::IS,
            },
            buckets: HashTable::new(),
            positions: Array::default(),
            listed: 0,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let sum = usize::from(matches!(self.schema.summary, Summary::Sum(_))) * size_of::<Sum>();
        self.buckets.len() * (2 * size_of::<Bucket>() + sum) + 3 * self.listed * size_of::<Row>()
    }

    #[inline]
    pub(in crate::datalog) fn bucket(
        &self,
        rows: &Rows,
        key: impl Iterator<Item = Value> + Clone,
    ) -> Option<&Bucket> {
        let (digest, columns) = (digest_of(key.clone()), &self.schema.columns);
        let is_wanted = |it: &Bucket| it.digest == digest && it.has_key(rows, columns, key.clone());
        self.buckets.find(hash_of(digest), is_wanted)
    }

    /// Lists a row that is not listed, or drops one that is.
    #[inline]
    pub(super) fn set_listed(&mut self, rows: &Rows, values: &Values, row: Row, is_listed: bool) {
        let (IndexSchema { columns, summary }, tuple) = (&self.schema, rows.tuple(row));
        let key = columns.iter().map(|&it| tuple[it]);
        let digest = digest_of(key.clone());
        let is_wanted = |it: &Bucket| it.digest == digest && it.has_key(rows, columns, key.clone());
        let entry = self
            .buckets
            .entry(hash_of(digest), is_wanted, |it| hash_of(it.digest));
        let mut entry = entry.or_insert_with(|| Bucket {
            digest,
            rows: SmallVec::new(),
            sum: None,
        });
        let (bucket, positions) = (entry.get_mut(), &mut self.positions);
        let moved = if is_listed {
            while positions.len() <= row as usize {
                positions.push(0);
            }
            bucket.rows.push(row);
            self.listed += 1;
            bucket.rows.len() - 1
        } else {
            bucket.rows.swap_remove(positions[row as usize] as usize);
            self.listed -= 1;
            positions[row as usize] as usize
        };
        if let Some(&row) = bucket.rows.get(moved) {
            positions[row as usize] = moved as u32;
        }
        let value = |row: Row, column: usize| rows.tuple(row)[column];
        match *summary {
            _ if bucket.rows.is_empty() => _ = entry.remove(),
            Summary::None | Summary::Members => {}
            Summary::Sum(column) => {
                let (term, times) = (values.number(tuple[column]), if is_listed { 1 } else { -1 });
                bucket.sum.get_or_insert_default().add(term, times);
            }
            Summary::Least(column) => sift(&mut bucket.rows, positions, moved, |a, b| {
                values.compare(value(a, column), value(b, column)).is_lt()
            }),
            Summary::Greatest(column) => sift(&mut bucket.rows, positions, moved, |a, b| {
                values.compare(value(a, column), value(b, column)).is_gt()
            }),
        }
    }

    /// Gives back the room of buckets that have gone.
    pub(super) fn shrink(&mut self) {
        let room = 2 * self.buckets.len();
        self.buckets.shrink_to(room, |it| hash_of(it.digest));
    }
}

/// Restores a binary heap in which only the row at `position` may be out of place.
fn sift(
    heap: &mut [Row],
    positions: &mut [u32],
    mut position: usize,
    precedes: impl Fn(Row, Row) -> bool,
) {
    while position < heap.len() {
        let parent = position.saturating_sub(1) / 2;
        let children = (2 * position + 1..heap.len()).take(2);
        let first = children.reduce(|a, b| if precedes(heap[b], heap[a]) { b } else { a });
        let other = match first {
            _ if precedes(heap[position], heap[parent]) => parent,
            Some(child) if precedes(heap[child], heap[position]) => child,
            _ => return,
        };
        heap.swap(position, other);
        for at in [position, other] {
            positions[heap[at] as usize] = at as u32;
        }
        position = other;
    }
}
