//! Indexes that `find_chr_constraint/1` asks for while a program runs.
//!
//! A rule's index follows every change to its table. A finder must cost nothing until it is used, so it only catches
//! up when it is, and what it lists may be gone. It files a constraint under a key only if no binding can change
//! that key, which is so if the way to it and the key itself hold no variable, bound or not. The others are *open*,
//! and are candidates for every key.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::record::{Key, Record};
use super::run::Entry;
use crate::plan::joins::KeyPath;
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};

/// How many nodes of a key's part are hashed and searched for variables.
const REACH: usize = 256;
const MAX_DEPTH: usize = 3;
const MAX_PARTS: usize = 8;

/// Oldest first.
type Entries = SmallVec<[Entry; 1]>;

pub(super) struct Finder {
    pub(super) paths: Vec<KeyPath>,
    buckets: HashMap<u64, Entries>,
    open: Entries,
    /// Every filed constraint up to this id is listed, or is in `revived`.
    pub(super) seen: u64,
    /// Those that backtracking has filed again.
    pub(super) revived: Vec<Key>,
    pub(super) count: usize,
}

/// Whether the start of a term holds no variable. `resolve` may look through those that are bound.
fn is_fixed(heap: &Heap, term: Word, resolve: impl Fn(Word) -> Word) -> bool {
    let mut pending = SmallVec::<[Word; 16]>::from_elem(term, 1);
    for left in (0..REACH).rev() {
        match pending.pop().map(&resolve) {
            None => break,
            Some(word) if word.is(Tag::Ref) => return false,
            Some(word) => pending.extend(heap.args(word).iter().take(left).rev().copied()),
        }
    }
    true
}

/// The places where a pattern is known, with what it has there.
pub(super) fn known_parts(heap: &Heap, pattern: Word) -> (Vec<KeyPath>, Vec<Word>) {
    let top = heap.args(pattern).iter().enumerate();
    let mut pending: Vec<_> = top
        .rev()
        .map(|(argument, &part)| {
            (
                KeyPath {
                    argument,
                    steps: Vec::new(),
                },
                heap.deref(part),
            )
        })
        .collect();
    let (mut paths, mut parts) = (Vec::new(), Vec::new());
    while paths.len() < MAX_PARTS
        && let Some((path, part)) = pending.pop()
    {
        if is_fixed(heap, part, |word| heap.deref(word)) {
            paths.push(path);
            parts.push(part);
        } else if path.steps.len() < MAX_DEPTH {
            for position in (0..heap.args(part).len().min(MAX_PARTS)).rev() {
                let steps = [&path.steps[..], &[(heap.functor(part), position)]].concat();
                pending.push((KeyPath { steps, ..path }, heap.arg(part, position)));
            }
        }
    }
    (paths, parts)
}

fn hash(heap: &Heap, parts: &[Word]) -> u64 {
    parts.iter().fold(0, |hash, &part| {
        crate::term::traverse::mix(hash, heap.fingerprint(part, REACH))
    })
}

impl Finder {
    pub(super) fn new(paths: Vec<KeyPath>) -> Finder {
        Finder {
            paths,
            buckets: HashMap::new(),
            open: Entries::new(),
            seen: 0,
            revived: Vec::new(),
            count: 0,
        }
    }

    pub(super) fn add(&mut self, heap: &Heap, key: Key, record: &Record) {
        let part = |path: &KeyPath| {
            let part = path.steps.iter().try_fold(
                record.arg(heap, path.argument),
                |term, &(functor, position)| {
                    heap.has_functor(term, functor)
                        .then(|| heap.args(term)[position])
                        .ok_or(term)
                },
            );
            // One that lacks the part matches no key, and can go under any.
            let part = part.unwrap_or_else(|obstacle| obstacle);
            is_fixed(heap, part, |word| word).then_some(part)
        };
        let entries = match self
            .paths
            .iter()
            .map(part)
            .collect::<Option<SmallVec<[Word; 4]>>>()
        {
            Some(parts) => self.buckets.entry(hash(heap, &parts)).or_default(),
            None => &mut self.open,
        };
        if let Err(position) = entries.binary_search_by_key(&record.id, |it| it.id) {
            entries.insert(position, Entry { id: record.id, key });
            self.count += 1;
        }
    }

    /// Newest first, from below an id. `exists` tells which may still be needed.
    pub(super) fn candidates(
        &mut self,
        heap: &Heap,
        parts: &[Word],
        below: u64,
        exists: impl Fn(Key) -> bool,
    ) -> impl Iterator<Item = Key> {
        let bucket = self.buckets.get_mut(&hash(heap, parts));
        let [mut keyed, mut open] = [bucket, Some(&mut self.open)].map(|entries| {
            let Some(entries) = entries else {
                return &[][..];
            };
            // A key whose constraint keeps being replaced would otherwise be ever slower to find.
            let recent = entries.len().saturating_sub(8);
            let kept: Entries = entries
                .drain(recent..)
                .filter(|it| exists(it.key))
                .collect();
            entries.extend(kept);
            &entries[..entries.partition_point(|it| it.id < below)]
        });
        std::iter::from_fn(move || {
            let id = |entries: &[Entry]| entries.last().map(|it| it.id);
            let newer = if id(keyed) > id(open) {
                &mut keyed
            } else {
                &mut open
            };
            newer.split_off_last().map(|it| it.key)
        })
    }
}
