//! Numbers for the literals of each side. A narrow domain has one for each bound, and in a wide one neighbouring bounds
//! share a *bucket*. Watches and activities are kept by bucket.

use super::literal::{Literal, Side};

#[derive(Clone, Copy)]
struct Range {
    /// The least bound that was not true from the start.
    base: i64,
    first: u32,
    /// The logarithm of the number of bounds in a bucket.
    shift: u32,
}

pub(super) struct Buckets {
    ranges: Vec<Range>,
    count: usize,
    /// The logarithm of the most buckets of one side.
    resolution: u32,
}

impl Buckets {
    /// Few variables can afford many buckets each.
    pub(super) fn for_variables(count: usize) -> Buckets {
        Buckets {
            ranges: Vec::new(),
            count: 0,
            resolution: ((1 << 18) / count.max(1)).clamp(4, 256).ilog2(),
        }
    }

    pub(super) fn add_variable(&mut self, low: i64, high: i64) {
        let last = (high - low - 1).max(0);
        let shift = (i64::BITS - last.leading_zeros()).saturating_sub(self.resolution);
        for base in [low + 1, 1 - high] {
            self.ranges.push(Range {
                base,
                first: self.count as u32,
                shift,
            });
            self.count += (last >> shift) as usize + 1;
        }
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// The bucket of a literal that was neither true nor false from the start.
    #[inline]
    pub(super) fn of(&self, literal: Literal) -> usize {
        let range = self.ranges[literal.side.index()];
        range.first as usize + ((literal.bound - range.base) >> range.shift) as usize
    }

    /// The buckets of the literals that become true when a side's bound rises.
    #[inline]
    pub(super) fn between(&self, side: Side, old: i64, new: i64) -> std::ops::Range<usize> {
        self.of(side.at_least(old + 1))..self.of(side.at_least(new)) + 1
    }
}
