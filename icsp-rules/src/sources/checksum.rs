//! The 64-bit FNV-1a hash, since a stored format cannot use one that a library may change.

/// The hash of the bytes that have been added so far.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Checksum(pub(super) u64);

impl Default for Checksum {
    fn default() -> Checksum {
        Checksum(0xcbf2_9ce4_8422_2325)
    }
}

impl Checksum {
    pub(super) fn add(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }
}

pub(super) fn checksum(text: &str) -> u64 {
    let mut sum = Checksum::default();
    sum.add(text.as_bytes());
    sum.0
}
