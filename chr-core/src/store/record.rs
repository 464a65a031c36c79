//! The stored constraints, side by side in one vector of words.
//!
//! A record is a header, the id and the arguments, so one of two arguments takes half a cache line. A record's place is
//! used again only by a record of the same size, so a header stays a header. The header counts the uses of its place
//! with a *version*, which is odd while the constraint is alive. A [`Key`] is a place and a version, so one comparison
//! tells whether it names a live constraint.

use crate::memory::Array;
use crate::program::MAX_ARGUMENTS;
use crate::program::definitions::SymbolId;
use crate::term::word::{Tag, Word};

/// A handle to a stored constraint: its record's place and version, which never matches again once the record is freed.
/// As a word it is tagged as an integer, which the collector leaves alone.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug)]
#[repr(transparent)]
pub(crate) struct Key(u64);

/// Where a record starts, in quarters of a word. Records have an even length, so this is a multiple of eight.
pub(super) type Place = u32;

/// The place of a sentinel record that is never alive.
pub(super) const NOWHERE: Place = 8;

/// The width in bits of a record's version, which counts the uses of its place. The tests use a narrow one, so that
/// they can exhaust a place.
const VERSION_BITS: u32 = if cfg!(test) { 5 } else { 32 };
/// The highest version that a live record can have, after which its place is retired.
pub(super) const LAST_VERSION: u32 = ((1u64 << VERSION_BITS) - 3) as u32;
/// One unit of the version in a header. The bit is set while the constraint is alive.
const VERSION: u64 = 1 << 32;

impl Key {
    /// The key that names no constraint.
    pub(super) const NULL: Key = Key(0);

    /// Whether a key has the last version of its place, so that reusing the place would repeat an earlier key.
    #[inline]
    pub(super) fn is_last_of_its_place(self) -> bool {
        self.version() == LAST_VERSION
    }

    #[inline]
    pub(crate) fn to_word(self) -> Word {
        Word(self.0)
    }

    /// The key held in a word, which must have come from `to_word`.
    #[inline]
    pub(crate) fn of_word(word: Word) -> Key {
        Key(word.0)
    }

    #[inline]
    pub(super) fn place(self) -> Place {
        self.0 as Place
    }

    #[inline]
    pub(super) fn start(self) -> usize {
        self.place() as usize / 4
    }

    #[inline]
    fn version(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// Header flag: the constraint watches a variable. Above the flags are the arity, the symbol from bit 16, and the
/// version from bit 32.
pub(super) const WATCHES: u64 = 1;
/// Header flag: the constraint may be filed under the hash that it had before a binding.
const STALE: u64 = 2;
/// Header flag: the constraint is removed, and is no longer in its runs and indexes.
const UNFILED: u64 = 4;
/// Header flag: some argument was not an atom or small integer when stored, so the record notes its index hashes after
/// the arguments.
pub(super) const NOTES_HASHES: u64 = 8;
/// Header flag: the record holds no constraint.
pub(super) const FREE: u64 = 16;
/// The position of the arity in a header, in bits.
const ARITY_SHIFT: u32 = 5;
const _: () = assert!(MAX_ARGUMENTS << ARITY_SHIFT < 1 << 16);

/// The offset in words of a record's id. In a free record, that word holds the place of the next free one.
pub(super) const ID: usize = 1;
/// The offset in words of a record's first argument.
pub(super) const ARGUMENTS: usize = 2;
/// The number of indexes whose hashes a record has room to note.
pub(super) const NOTED_HASHES: usize = 4;
/// How many words of records are taken to fit in the processor's cache. A debug build assumes none, so that the tests
/// reach the code for large stores.
pub(super) const CACHED_WORDS: usize = if cfg!(debug_assertions) { 0 } else { 1 << 17 };
/// The most words that records may take: what a `Place` can address, less what may be stored between two checks of the
/// limits.
const MOST_WORDS: usize = (1 << 30) - (1 << 24);

#[inline]
pub(super) const fn length(arity: usize, notes_hashes: bool) -> usize {
    (ARGUMENTS + arity).next_multiple_of(2) + if notes_hashes { NOTED_HASHES / 2 } else { 0 }
}

/// The header word of a new record, with a version of zero.
#[inline]
pub(super) fn header(symbol: SymbolId, arity: usize, notes_hashes: bool) -> u64 {
    u64::from(symbol.0) << 16
        | (arity as u64) << ARITY_SHIFT
        | if notes_hashes { NOTES_HASHES } else { 0 }
}

/// A borrowed view of one constraint's record.
#[derive(Clone, Copy)]
pub(crate) struct Record<'s> {
    header: u64,
    /// The store's words from the record's id on, running past the record's end.
    words: &'s [Word],
}

impl<'s> Record<'s> {
    #[inline]
    pub(crate) fn id(self) -> u64 {
        self.words[0].0
    }

    #[inline]
    pub(crate) fn arg(self, position: usize) -> Word {
        self.words[1 + position]
    }

    #[inline]
    pub(crate) fn args(self) -> &'s [Word] {
        &self.words[1..=self.arity()]
    }

    #[inline]
    pub(crate) fn symbol(self) -> SymbolId {
        SymbolId((self.header >> 16) as u16)
    }

    /// Whether the constraint has not been removed. A removed one keeps its record for as long as backtracking could
    /// bring it back.
    #[inline]
    pub(crate) fn is_alive(self) -> bool {
        self.header & VERSION != 0
    }

    /// Whether the constraint watches no variable, and so is never woken.
    #[inline]
    pub(crate) fn is_inert(self) -> bool {
        self.header & WATCHES == 0
    }

    /// Whether the constraint is in its runs and indexes, being either alive or lingering.
    #[inline]
    pub(super) fn is_filed(self) -> bool {
        self.header & UNFILED == 0
    }

    /// Whether the indexes may still file the constraint under a variable that has since been bound.
    #[inline]
    pub(super) fn is_stale(self) -> bool {
        self.header & STALE != 0
    }

    /// Whether the record notes the hashes that it is filed under. If not, its arguments are all atoms and small
    /// integers, whose hashes never change.
    #[inline]
    pub(crate) fn notes_hashes(self) -> bool {
        self.header & NOTES_HASHES != 0
    }

    #[inline]
    pub(super) fn noted_hash(self, number: usize) -> u32 {
        (self.words[self.hash_position(number) - ID].0 >> (number % 2 * 32)) as u32
    }

    #[inline]
    fn hash_position(self, number: usize) -> usize {
        length(self.arity(), false) + number / 2
    }

    #[inline]
    fn arity(self) -> usize {
        usize::from(self.header as u16 >> ARITY_SHIFT)
    }

    #[inline]
    fn length(self) -> usize {
        length(self.arity(), self.notes_hashes())
    }
}

pub(crate) struct Records {
    pub(super) words: Array<Word>,
    /// How many words are not in free records.
    pub(super) used: usize,
    /// The free lists: for each record length divided by two, the place of the first free record, or zero.
    pub(super) free: [Place; length(MAX_ARGUMENTS, true) / 2 + 1],
}

impl Default for Records {
    fn default() -> Records {
        // Sentinel records for the null key and `NOWHERE`. They fill a cache line, so that real records start on a
        // line.
        let nothing = [Word((2 * VERSION) | UNFILED | FREE), Word::ZERO].repeat(4);
        Records {
            words: nothing[..].into(),
            used: 0,
            free: [0; length(MAX_ARGUMENTS, true) / 2 + 1],
        }
    }
}

impl Records {
    /// The record now at a key's place, without checking that the key still names it.
    #[inline]
    pub(crate) fn at(&self, key: Key) -> Record<'_> {
        let (header, words) = self.words[key.start()..]
            .split_first()
            .expect("a key leads to a record");
        Record {
            header: header.0,
            words,
        }
    }

    #[inline]
    pub(crate) fn live(&self, key: Key) -> Option<Record<'_>> {
        Some(self.at(key)).filter(|record| (record.header >> 32) as u32 == key.version())
    }

    /// The record that a key names, alive or removed, or `None` if it has been freed.
    #[inline]
    pub(super) fn get(&self, key: Key) -> Option<Record<'_>> {
        let is_own =
            |record: &Record| ((record.header >> 32) as u32).wrapping_sub(key.version()) <= 1;
        Some(self.at(key)).filter(|record| record.header & FREE == 0 && is_own(record))
    }

    /// Whether a key names a constraint that is alive or lingers.
    #[inline]
    pub(super) fn is_filed(&self, key: Key) -> bool {
        let header = self.words[key.start()].0;
        (header & (FREE | UNFILED) == 0)
            & (((header >> 32) as u32).wrapping_sub(key.version()) <= 1)
    }

    /// The key of the record at a place, which must not be free.
    #[inline]
    pub(super) fn key_at(&self, place: Place) -> Key {
        let version = (self.at(Key(place.into())).header >> 32).wrapping_sub(1) | 1;
        Key(version << 32 | u64::from(place))
    }

    /// The key of the record in a place, if that is of this symbol and not free.
    #[inline]
    pub(super) fn occupant(&self, place: Place, symbol: SymbolId) -> Option<Key> {
        let record = self.at(Key(place.into()));
        (record.header & FREE == 0 && record.symbol() == symbol).then(|| self.key_at(place))
    }

    #[inline]
    pub(super) fn insert(&mut self, id: u64, symbol: SymbolId, args: &[u64]) -> Key {
        let notes_hashes = !Word(args.iter().fold(0, |all, arg| all | arg)).is_immediate();
        let length = length(args.len(), notes_hashes);
        let mut place = self.free[length / 2];
        if place == 0 {
            place = (4 * self.words.len()) as Place;
            (0..length / 2).for_each(|_| self.words.extend_from_slice(&[Word::ZERO; 2]));
        }
        let words = &mut self.words[place as usize / 4..][..ARGUMENTS + args.len()];
        self.free[length / 2] = words[ID].0 as Place;
        self.used += length;
        let version = (words[0].0 & !(VERSION - 1)) + VERSION;
        words[0] = Word(version | header(symbol, args.len(), notes_hashes));
        words[ID] = Word(id);
        match *args {
            [a] => words[ARGUMENTS] = Word(a),
            [a, b] => words[ARGUMENTS..].copy_from_slice(&[a, b].map(Word)),
            [a, b, c] => words[ARGUMENTS..].copy_from_slice(&[a, b, c].map(Word)),
            [a, b, c, d] => words[ARGUMENTS..].copy_from_slice(&[a, b, c, d].map(Word)),
            _ => words[ARGUMENTS..]
                .iter_mut()
                .zip(args)
                .for_each(|(word, &arg)| *word = Word(arg)),
        }
        Key(version | u64::from(place))
    }

    /// Frees a record that is not filed. A place whose versions are used up is never used again.
    #[inline(always)]
    pub(super) fn release(&mut self, key: Key) {
        let [header, id] = self.words[key.start()..]
            .first_chunk_mut()
            .expect("a key leads to a record");
        let length = Record {
            header: header.0,
            words: &[],
        }
        .length();
        header.0 = u64::from(key.version() + 1) << 32 | header.0 & (VERSION - 1) | FREE;
        self.used -= length;
        if !key.is_last_of_its_place() {
            id.0 = std::mem::replace(&mut self.free[length / 2], key.place()).into();
        }
    }

    #[inline]
    fn header(&mut self, key: Key) -> &mut u64 {
        &mut self.words[key.start()].0
    }

    #[inline]
    pub(super) fn set_alive(&mut self, key: Key, is_alive: bool) {
        let (header, version) = (self.header(key), key.version() + u32::from(!is_alive));
        *header = u64::from(version) << 32 | *header & (VERSION - 1);
    }

    #[inline]
    pub(super) fn set_watching(&mut self, key: Key) {
        *self.header(key) |= WATCHES;
    }

    /// Marks a record as filed or unfiled, and in both cases clears its stale flag.
    #[inline]
    pub(super) fn set_filed(&mut self, key: Key, is_filed: bool) {
        let header = self.header(key);
        *header = *header & !(UNFILED | STALE) | if is_filed { 0 } else { UNFILED };
    }

    /// Sets or clears a record's stale flag, and returns the flag's former value.
    #[inline]
    pub(super) fn replace_stale(&mut self, key: Key, is_stale: bool) -> bool {
        let header = self.header(key);
        let was_stale = *header & STALE != 0;
        *header = *header & !STALE | if is_stale { STALE } else { 0 };
        was_stale
    }

    #[inline]
    pub(super) fn note_hash(&mut self, key: Key, number: usize, hash: u32) {
        let (position, shift) = (
            key.start() + self.at(key).hash_position(number),
            number % 2 * 32,
        );
        let word = &mut self.words[position].0;
        *word = *word & !(u64::from(u32::MAX) << shift) | u64::from(hash) << shift;
    }

    /// Replaces each argument of a live constraint that is a variable bound to an atom or small integer by that value.
    /// Returns whether any was replaced.
    #[inline]
    pub(super) fn resolve_arguments(&mut self, key: Key, resolve: impl Fn(Word) -> Word) -> bool {
        let arity = self
            .live(key)
            .filter(|it| it.notes_hashes())
            .map_or(0, Record::arity);
        let mut has_any = false;
        for argument in self.words[key.start() + ARGUMENTS..][..arity]
            .iter_mut()
            .filter(|it| it.is(Tag::Ref))
        {
            let value = resolve(*argument);
            if value.is_immediate() {
                (*argument, has_any) = (value, true);
            }
        }
        has_any
    }

    /// Every record that is not free.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Key, Record<'_>)> {
        let record_at = |start: usize| self.at(Key(4 * start as u64));
        let next = move |&start: &usize| {
            Some(start + record_at(start).length()).filter(|&it| it < self.words.len())
        };
        std::iter::successors(Some(0), next)
            .filter(move |&start| record_at(start).header & FREE == 0)
            .map(move |start| (self.key_at(4 * start as Place), record_at(start)))
    }

    /// Calls `visit` on each argument of every record that is not free, so that the collector sees their heap pointers
    /// and atoms.
    pub(crate) fn visit_arguments(&mut self, mut visit: impl FnMut(&mut Word)) {
        let mut rest = &mut self.words[..];
        while let Some(header) = rest.first() {
            let record = Record {
                header: header.0,
                words: &[],
            };
            let (words, after) = std::mem::take(&mut rest).split_at_mut(record.length());
            if record.header & FREE == 0 {
                words[ARGUMENTS..][..record.arity()]
                    .iter_mut()
                    .for_each(&mut visit);
            }
            rest = after;
        }
    }

    /// Whether the records are too large in total for the processor's cache.
    #[inline]
    pub(super) fn are_distant(&self) -> bool {
        self.words.len() > CACHED_WORDS
    }

    /// The length of the record vector in words, free records included.
    pub(crate) fn extent(&self) -> usize {
        self.words.len()
    }

    /// How many words the records in use take. Once places are about to run out, the result exceeds every memory limit.
    pub(super) fn used(&self) -> usize {
        if self.words.len() > MOST_WORDS {
            usize::MAX / 256
        } else {
            self.used
        }
    }

    #[cfg(test)]
    pub(super) fn has_retired_place(&self) -> bool {
        self.words
            .iter()
            .any(|word| word.0 >> 32 == u64::from(LAST_VERSION + 1) && word.0 & FREE != 0)
    }
}
