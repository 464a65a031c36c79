//! A heap's cache of the short names that it has interned repeatedly, as it does for a column of a table.
//!
//! The process's table takes a lock, and several cache misses, to tell that a heap has a name already. This cache takes
//! one miss.

use hashbrown::HashMap;

/// A name's bytes, padded with zeros, and its length. A tuple hashes quicker than an array.
type Spelling = (u64, u64, u64);

#[derive(Default)]
pub(super) struct Familiar(HashMap<Spelling, u32>);

/// Packs up to eight bytes into a word. Copying them through memory would stall the processor until they are stored.
#[inline]
fn word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(whole) => u64::from_le_bytes(*whole),
        None => bytes
            .iter()
            .rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

#[inline]
fn spelling(text: &str) -> Option<Spelling> {
    let from = |start: usize| word(text.as_bytes().get(start..).unwrap_or_default());
    (text.len() < size_of::<Spelling>())
        .then(|| (from(0), from(8), from(16) | (text.len() as u64) << 56))
}

impl Familiar {
    #[inline]
    pub(super) fn number(&self, text: &str) -> Option<u32> {
        self.0.get(&spelling(text)?).copied()
    }

    /// Caches a name's number. The name must be permanent, or the heap must have a lease on it.
    pub(super) fn add(&mut self, text: &str, number: u32) {
        self.0.extend(spelling(text).map(|it| (it, number)));
    }

    pub(super) fn retain(&mut self, is_held: impl Fn(u32) -> bool) {
        self.0.retain(|_, number| is_held(*number));
        self.0.shrink_to(4 * self.0.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_differ_in_any_byte_or_in_length_are_told_apart() {
        let mut names = vec![String::new()];
        for length in 1..30 {
            let with = |at| {
                (0..length)
                    .map(|it| if it == at { 'a' } else { '\0' })
                    .collect()
            };
            names.extend((0..=length).map(with));
        }
        let mut familiar = Familiar::default();
        (0..)
            .zip(&names)
            .for_each(|(number, name)| familiar.add(name, number));
        for (number, name) in (0..).zip(&names) {
            assert_eq!(familiar.number(name), (name.len() < 24).then_some(number));
        }
    }
}
