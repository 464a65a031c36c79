//! Sorts rows into the standard order of their tuples.
//!
//! Comparing tuples would wait for memory at each step. So each value is replaced by a small number that sorts as it
//! does, and the numbers of a row are packed into one integer.

use hashbrown::HashMap;

use super::rows::{Row, Rows};
use super::values::{Value, Values};
use crate::term::word::Tag;

/// The most rows that are sorted by comparing their tuples.
const FEW_ROWS: usize = 16;

/// How the values of one column become numbers.
enum Code {
    /// The values are small integers, and this is the least.
    Offset(i64),
    /// The position of each distinct value in the standard order.
    Positions(HashMap<Value, u64>),
}

impl Code {
    /// The code for some values, and the width of its numbers in bits.
    fn of(values: &Values, column: impl Iterator<Item = Value> + Clone) -> (Code, u32) {
        let range = column
            .clone()
            .try_fold((i64::MAX, i64::MIN), |(least, most), it| {
                let int = it.is(Tag::Int).then(|| it.int_value())?;
                Some((least.min(int), most.max(int)))
            });
        let width = |most: u64| u64::BITS - most.leading_zeros();
        if let Some((least, most)) = range {
            return (Code::Offset(least), width(most.abs_diff(least)));
        }
        let mut positions = HashMap::new();
        column.for_each(|it| _ = positions.insert(it, 0));
        let mut distinct = Vec::from_iter(positions.keys().copied());
        distinct.sort_unstable_by(|&a, &b| values.compare(a, b));
        positions.extend(distinct.iter().copied().zip(0..));
        (Code::Positions(positions), width(distinct.len() as u64))
    }

    #[inline]
    fn number(&self, value: Value) -> u64 {
        match self {
            Code::Offset(least) => value.int_value().abs_diff(*least),
            Code::Positions(positions) => positions[&value],
        }
    }
}

impl Rows {
    pub(super) fn sort(&self, values: &Values, rows: &mut [Row]) {
        let by_tuple = |&a: &Row, &b: &Row| {
            let mut pairs = self.tuple(a).iter().zip(self.tuple(b));
            let difference = pairs.find(|(a, b)| a != b);
            difference.map_or(std::cmp::Ordering::Equal, |(&a, &b)| values.compare(a, b))
        };
        if rows.len() <= FEW_ROWS {
            return rows.sort_unstable_by(by_tuple);
        }
        let (mut codes, mut bits) = (Vec::new(), Row::BITS);
        for column in 0..self.arity() {
            let (code, width) = Code::of(values, rows.iter().map(|&it| self.tuple(it)[column]));
            if bits + width > u128::BITS {
                break;
            }
            bits += width;
            codes.push((code, width));
        }
        let packed = |&row: &Row| {
            let columns = codes.iter().zip(self.tuple(row));
            let key = columns.fold(0, |key, ((code, width), &value)| {
                key << width | u128::from(code.number(value))
            });
            key << Row::BITS | u128::from(row)
        };
        if bits <= u64::BITS && codes.len() == self.arity() {
            let mut keys = Vec::from_iter(rows.iter().map(|it| packed(it) as u64));
            keys.sort_unstable();
            return rows
                .iter_mut()
                .zip(keys)
                .for_each(|(row, key)| *row = key as Row);
        }
        let mut keys = Vec::from_iter(rows.iter().map(packed));
        keys.sort_unstable();
        // The columns that did not fit decide among the rows that agree on the others.
        for tie in keys.chunk_by_mut(|a, b| a >> Row::BITS == b >> Row::BITS) {
            tie.sort_unstable_by(|&a, &b| by_tuple(&(a as Row), &(b as Row)));
        }
        rows.iter_mut()
            .zip(keys)
            .for_each(|(row, key)| *row = key as Row);
    }
}
