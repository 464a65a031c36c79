//! The hash of a key. Neighbouring integers, or variables made one after another, get neighbouring places in a table,
//! so a program that works through them in order stays in the cache.

use crate::term::traverse::{MIXER, mix};

/// The number of parts from which a key is hashed as a point in a grid, whose neighbours lie in every direction.
const GRID: usize = 3;

/// The mask of the bits of a key's part `number` that choose among eight neighbouring slots, once they are shifted up
/// by that number.
#[inline(always)]
pub(crate) fn neighbour_bits(number: usize, parts: usize) -> u64 {
    match (number, parts) {
        (..GRID, GRID..) => 1 << 3,
        (0, _) => 7 << 3,
        _ => 0,
    }
}

#[inline(always)]
pub(super) fn key_hash(fingerprints: impl ExactSizeIterator<Item = u64>) -> u32 {
    let (parts, mut block, mut offset) = (fingerprints.len(), 0u64, 0);
    for (number, part) in fingerprints.enumerate() {
        let near = part & neighbour_bits(number, parts);
        offset |= near.wrapping_shl(number as u32);
        block = block.wrapping_mul(MIXER).wrapping_add(part ^ near);
    }
    let mixed = mix(0, block);
    ((mixed >> 32) as u32 ^ mixed as u32).wrapping_add(offset as u32 >> 3)
}
