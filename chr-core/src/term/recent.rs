//! A per-thread cache of the permanent names that were interned last. A file of facts repeats most of its names, and
//! the process's table takes a lock for each.

use std::cell::Cell;

/// The number of slots in each thread's cache of names.
const PLACES: usize = 256;

thread_local! {
    static RECENT: [Cell<Option<(&'static str, u32)>>; PLACES] = const { [const { Cell::new(None) }; PLACES] };
}

/// The cache slot for a name. Names that differ only in a number, as keys do, share a few slots, and so do not evict
/// the others.
fn place(text: &str) -> usize {
    let start = text
        .bytes()
        .take(3)
        .fold(0, |hash, byte| 31 * hash + usize::from(byte));
    (start + 7 * text.len()) % PLACES
}

#[inline]
pub(super) fn number(text: &str) -> Option<u32> {
    let entry = RECENT.with(|recent| recent[place(text)].get());
    entry.filter(|it| it.0 == text).map(|it| it.1)
}

#[inline]
pub(super) fn note(text: &'static str, number: u32) {
    RECENT.with(|recent| recent[place(text)].set(Some((text, number))));
}
