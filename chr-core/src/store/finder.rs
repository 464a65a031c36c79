//! Finders: hash indexes that `find_chr_constraint/1` creates on demand while a program runs.
//!
//! A finder files a constraint under a key only if no binding can change that key, which is so if the path to the key
//! and the key itself hold no variable, bound or not. The others are *open*, and are candidates for every key.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::backlog::Backlog;
use super::record::{Key, Record, Records};
use super::run::Entry;
use crate::plan::form::KeyPath;
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};

/// How many nodes of a key's part are hashed and searched for variables.
pub(super) const REACH: usize = 256;
/// How many levels of compound terms a finder's key may descend into an argument.
const MAX_DEPTH: usize = 3;
/// The most parts that a finder's key has.
const MAX_PARTS: usize = 8;

/// A list of constraints in the order of their ids, oldest first.
pub(super) type Entries = SmallVec<[Entry; 1]>;

pub(super) struct Finder {
    pub(super) paths: Vec<KeyPath>,
    pub(super) lists: Lists,
    pub(super) backlog: Backlog,
}

#[derive(Default)]
pub(super) struct Lists {
    buckets: HashMap<u64, Entries>,
    open: Entries,
}

/// Whether the first `REACH` nodes of a term hold no variable. `resolve` may dereference bound variables.
fn is_fixed(heap: &Heap, term: Word, resolve: impl Fn(Word) -> Word) -> bool {
    let mut has_variable = false;
    heap.visit_first_nodes(term, REACH, resolve, |node| {
        has_variable |= node.is(Tag::Ref)
    });
    !has_variable
}

/// The paths at which a pattern has a part without variables, and those parts: the key for a finder.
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

/// The subterm of a constraint at a path, or `None` if a binding could change it. If the path does not exist, the
/// result is the term that blocks it, since such a constraint matches no key.
pub(super) fn fixed_part(heap: &Heap, record: Record<'_>, path: &KeyPath) -> Option<Word> {
    let step = |term: Word, &(functor, position): &(_, usize)| {
        heap.has_functor(term, functor)
            .then(|| heap.args(term)[position])
            .ok_or(term)
    };
    let (Ok(part) | Err(part)) = path.steps.iter().try_fold(record.arg(path.argument), step);
    (part.is_immediate() || is_fixed(heap, part, |word| word)).then_some(part)
}

fn hash(heap: &Heap, parts: &[Word]) -> u64 {
    parts.iter().fold(0, |hash, &part| {
        crate::term::traverse::mix(hash, heap.fingerprint(part, REACH))
    })
}

/// Inserts a constraint into a list in the order of ids, and returns whether it was absent.
pub(super) fn add_entry(entries: &mut Entries, key: Key, record: Record<'_>) -> bool {
    let found = entries.binary_search_by_key(&record.id(), |it| it.id);
    if let Err(position) = found {
        entries.insert(
            position,
            Entry {
                id: record.id(),
                key,
            },
        );
    }
    found.is_err()
}

impl Lists {
    /// Lists a constraint under its key, or as open if a binding could change the key. Returns whether it was absent.
    pub(super) fn add(
        &mut self,
        heap: &Heap,
        records: &Records,
        paths: &[KeyPath],
        key: Key,
    ) -> bool {
        let record = records.at(key);
        let parts = paths.iter().map(|path| fixed_part(heap, record, path));
        let entries = match parts.collect::<Option<SmallVec<[Word; 4]>>>() {
            Some(parts) => self.buckets.entry(hash(heap, &parts)).or_default(),
            None => &mut self.open,
        };
        add_entry(entries, key, record)
    }

    /// The constraints with an id under `below` that may have `parts` as their key, newest first. Recent entries for
    /// which `exists` is false are dropped on the way.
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
            // A constraint that was settled, and then listed again, is both keyed and open.
            if id(keyed) == id(open) {
                keyed.split_off_last();
            }
            let newer = if id(keyed) > id(open) {
                &mut keyed
            } else {
                &mut open
            };
            newer.split_off_last().map(|it| it.key)
        })
    }
}
