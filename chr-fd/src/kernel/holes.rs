//! The holes of a domain, as a radix tree of bit sets.
//!
//! A tree of height 0 is an integer whose low 32 bits say which of 32 values are holes. A higher tree is a term of 16
//! trees, or `0` if it has no hole, or `-1` if it has nothing else. So a narrow domain is a plain bit set, and in a
//! wide one a hole or a whole range costs a few nodes. Positions are counted from the tree's first value.

use chr_core::{Atom, Cell, Cells};

const LEAF_BITS: u32 = 5;
const FAN_BITS: u32 = 4;
const FAN: usize = 1 << FAN_BITS;

pub(super) const NO_HOLES: Cell = Cell::int(0);
const ALL_HOLES: Cell = Cell::int(-1);

#[derive(Clone, Copy)]
pub(super) struct Tree {
    pub(super) node: Cell,
    pub(super) height: u32,
}

/// The bits from `low` to `high` of a leaf.
#[inline]
fn bits(low: i64, high: i64) -> u32 {
    (u32::MAX << low) & (u32::MAX >> (31 - high))
}

impl Tree {
    /// A tree with no holes that has room for the positions up to `last`.
    pub(super) fn empty(last: i64) -> Tree {
        let needed = i64::BITS - last.leading_zeros();
        Tree {
            node: NO_HOLES,
            height: needed.saturating_sub(LEAF_BITS).div_ceil(FAN_BITS),
        }
    }

    /// The logarithm of the number of positions in each child.
    #[inline]
    fn shift(self) -> u32 {
        LEAF_BITS + FAN_BITS * (self.height - 1)
    }

    #[inline]
    fn child(self, cells: &Cells, number: i64) -> Tree {
        Tree {
            node: cells.field(self.node, number as usize),
            height: self.height - 1,
        }
    }

    /// Each child that has some of the positions from `low` to `high`, with its number and its own part of those.
    #[inline]
    fn parts(self, low: i64, high: i64) -> impl DoubleEndedIterator<Item = (i64, i64, i64)> {
        let shift = self.shift();
        (low >> shift..(high >> shift) + 1).map(move |number| {
            let first = number << shift;
            (
                number,
                (low - first).max(0),
                (high - first).min((1 << shift) - 1),
            )
        })
    }

    #[inline]
    pub(super) fn has(mut self, cells: &Cells, position: i64) -> bool {
        loop {
            match self.node.as_int() {
                Some(leaf) => return leaf >> (position & 31) & 1 != 0,
                None => self = self.child(cells, position >> self.shift() & (FAN as i64 - 1)),
            }
        }
    }

    /// The first position from `low` to `high` that is a hole, or that is none. With `LAST`, the last such.
    pub(super) fn seek<const LAST: bool>(
        self,
        cells: &Cells,
        low: i64,
        high: i64,
        is_hole: bool,
    ) -> Option<i64> {
        match self.node.as_int() {
            Some(leaf) if self.height == 0 => {
                let found = (if is_hole { leaf } else { !leaf }) as u32 & bits(low, high);
                let position = if LAST {
                    found.checked_ilog2()?
                } else {
                    found.trailing_zeros()
                };
                (found != 0).then_some(position.into())
            }
            Some(uniform) => ((uniform != 0) == is_hole).then_some(if LAST { high } else { low }),
            None => {
                let inside = |(number, low, high)| {
                    let found = self
                        .child(cells, number)
                        .seek::<LAST>(cells, low, high, is_hole)?;
                    Some(found + (number << self.shift()))
                };
                let mut parts = self.parts(low, high);
                if LAST {
                    parts.rev().find_map(inside)
                } else {
                    parts.find_map(inside)
                }
            }
        }
    }

    /// The number of holes from `low` to `high`.
    pub(super) fn count(self, cells: &Cells, low: i64, high: i64) -> i64 {
        match self.node.as_int() {
            Some(leaf) if self.height == 0 => (leaf as u32 & bits(low, high)).count_ones().into(),
            Some(0) => 0,
            Some(_) => high - low + 1,
            None => {
                let inside =
                    |(number, low, high)| self.child(cells, number).count(cells, low, high);
                self.parts(low, high).map(inside).sum()
            }
        }
    }

    /// Makes holes of the positions from `low` to `high`. Returns the node to put in this one's place, which may be the
    /// same, and the number of new holes.
    pub(super) fn add(mut self, cells: &mut Cells, name: Atom, low: i64, high: i64) -> (Cell, i64) {
        match self.node.as_int() {
            Some(leaf) if self.height == 0 => {
                let new = bits(low, high) & !(leaf as u32);
                return (Cell::int(leaf | i64::from(new)), new.count_ones().into());
            }
            Some(-1) => return (ALL_HOLES, 0),
            _ if high - low + 1 == 1 << (self.shift() + FAN_BITS) => {
                return (ALL_HOLES, high - low + 1 - self.count(cells, low, high));
            }
            Some(_) => self.node = cells.compound(name, &[NO_HOLES; FAN]),
            None => {}
        }
        let mut added = 0;
        for (number, low, high) in self.parts(low, high) {
            let child = self.child(cells, number);
            let (node, new) = child.add(cells, name, low, high);
            if node != child.node {
                cells.set(self.node, number as usize, node);
            }
            added += new;
        }
        (self.node, added)
    }
}
