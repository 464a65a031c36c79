//! A hash table from hashes to buckets, a word for each.
//!
//! A slot holds the whole hash, so a lookup reads one cache line before the constraint itself. It is probed in steps
//! of nine. Keys that are neighbours sit side by side, and with steps of one they would crowd each other.

use super::record::Place;
use super::run::RunId;

pub(super) const STEP: usize = 9;
/// Times `STEP`, it is one in the low 32 bits.
const INVERSE_STEP: usize = 0x38E3_8E39;
const FIRST_SIZE: usize = 32;

/// Most keys have one constraint, which needs no run.
#[derive(Clone, Copy)]
pub(super) enum Bucket {
    One(Place),
    Many(RunId),
}

/// The hash, above a place or an odd number that stands for a run. Zero is vacant.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub(super) struct Slot(pub(super) u64);

impl Slot {
    const VACANT: Slot = Slot(0);

    #[inline]
    pub(super) fn hash(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline]
    fn bucket(self) -> Option<Bucket> {
        match self.0 as u32 {
            0 => None,
            place if place & 1 == 0 => Some(Bucket::One(place)),
            run => Some(Bucket::Many(RunId(run >> 1))),
        }
    }
}

/// Where a hash is, or else where it would go.
#[derive(Clone, Copy)]
pub(super) struct Position(pub(super) usize);

pub(super) struct Buckets {
    /// A power of two of them.
    pub(super) slots: Vec<Slot>,
    /// How many more may be filled before it grows.
    pub(super) room: usize,
}

impl Default for Buckets {
    fn default() -> Buckets {
        Buckets {
            slots: vec![Slot::VACANT],
            room: 0,
        }
    }
}

impl Buckets {
    #[inline]
    pub(super) fn find(&self, hash: u32) -> (Position, Option<Bucket>) {
        let mask = self.slots.len() - 1;
        let mut position = hash as usize & mask;
        loop {
            let slot = self.slots[position];
            if slot.hash() == hash || slot == Slot::VACANT {
                return (Position(position), slot.bucket());
            }
            position = (position + STEP) & mask;
        }
    }

    /// Fills the vacant slot that `find` gave.
    #[inline]
    pub(super) fn add(&mut self, mut position: Position, hash: u32, bucket: Bucket) {
        if self.room == 0 {
            self.grow();
            position = self.find(hash).0;
        }
        self.room -= 1;
        self.replace(position, hash, bucket);
    }

    #[inline]
    pub(super) fn replace(&mut self, Position(position): Position, hash: u32, bucket: Bucket) {
        let low = match bucket {
            Bucket::One(place) => place,
            Bucket::Many(run) => run.0 << 1 | 1,
        };
        self.slots[position] = Slot(u64::from(hash) << 32 | u64::from(low));
    }

    /// Closes the gap with whichever of the following slots were pushed past it.
    #[inline]
    pub(super) fn remove(&mut self, Position(mut gap): Position) {
        let mask = self.slots.len() - 1;
        let steps =
            |from: usize, to: usize| to.wrapping_sub(from).wrapping_mul(INVERSE_STEP) & mask;
        let mut next = (gap + STEP) & mask;
        while self.slots[next] != Slot::VACANT {
            if steps(self.slots[next].hash() as usize, next) >= steps(gap, next) {
                self.slots[gap] = self.slots[next];
                gap = next;
            }
            next = (next + STEP) & mask;
        }
        self.slots[gap] = Slot::VACANT;
        self.room += 1;
    }

    #[cold]
    fn grow(&mut self) {
        let size = (2 * self.slots.len()).max(FIRST_SIZE);
        let old = std::mem::replace(&mut self.slots, vec![Slot::VACANT; size]);
        // A small table is kept emptier, since it costs little and its lookups are all in the cache.
        self.room = if size < 1 << 12 {
            size / 4
        } else {
            size / 8 * 5
        };
        for slot in old.into_iter().filter(|&slot| slot != Slot::VACANT) {
            let Position(position) = self.find(slot.hash()).0;
            self.slots[position] = slot;
            self.room -= 1;
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u32, Bucket)> {
        self.slots
            .iter()
            .filter_map(|slot| Some((slot.hash(), slot.bucket()?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_holds_what_a_set_would_however_the_hashes_collide() {
        for seed in 0..20 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (mut buckets, mut expected) =
                (Buckets::default(), std::collections::BTreeSet::new());
            for _ in 0..3000 {
                let hash = rng.u32(..200) << rng.u32(..12);
                let (position, found) = buckets.find(hash);
                assert_eq!(found.is_some(), expected.contains(&hash), "seed {seed}");
                if expected.insert(hash) {
                    buckets.add(position, hash, Bucket::One(8));
                } else {
                    expected.remove(&hash);
                    buckets.remove(position);
                }
            }
            assert_eq!(buckets.iter().count(), expected.len());
        }
    }
}
