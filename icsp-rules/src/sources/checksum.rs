//! The 64-bit FNV-1a hash. Cache files store its values, so the algorithm must never change.

use std::hash::Hasher;

use fnv::FnvHasher;

/// The hash of the bytes that have been added so far. Unlike a hasher, it can be copied and compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Checksum(pub(super) u64);

impl Default for Checksum {
    fn default() -> Checksum {
        Checksum(FnvHasher::default().finish())
    }
}

impl Checksum {
    pub(super) fn add(&mut self, bytes: &[u8]) {
        let mut hasher = FnvHasher::with_key(self.0);
        hasher.write(bytes);
        self.0 = hasher.finish();
    }
}

pub(super) fn checksum(text: &str) -> u64 {
    let mut sum = Checksum::default();
    sum.add(text.as_bytes());
    sum.0
}
