//! Finds the clauses whose heads could unify with a call, in their order, for compiled and dynamic predicates.
//!
//! The index is a tree that grows on demand. A node lists some clauses. When a call reaches a node that lists many,
//! they are *split* by the next place in the head where the call has a value: an argument, or a part of one. The call
//! goes on in two children, that of the clauses with its own value there, and that of those with a variable.
//!
//! ```text
//! g(a,1). g(a,2). ... g(_,9).     ?- g(a, 2).
//!
//! all ── argument 1 ─┬─ a ────── argument 2 ── 2 ── g(a,2)
//!                    └─ variable ───────────────── g(_,9)
//! ```
//!
//! This cannot be observed, since only clauses that could not unify are left out.

use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};
use std::sync::OnceLock;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::heap::Heap;
use super::owned::Term;
use super::traverse::mix;
use super::word::{Blob, Functor, Tag, Word};
use crate::memory::Array;

/// A clause's sort key within its predicate: clauses are tried by ascending rank.
pub(crate) type Rank = i64;

/// The most clauses that a node of the index may list and still be scanned instead of split.
const FEW: usize = 8;
/// How many places of a call are tried on the way down the tree.
const MOST_PLACES: usize = 64;

/// A term in a heap, or in any block of cells that is laid out as one.
#[derive(Clone, Copy)]
pub(crate) struct Part<'c> {
    cells: &'c [Word],
    /// The term's word, dereferenced.
    word: Word,
}

impl<'c> Part<'c> {
    #[inline]
    pub(crate) fn new(cells: &'c [Word], mut word: Word) -> Part<'c> {
        while word.is(Tag::Ref) && !cells[word.index()].is_unbound_cell() {
            word = cells[word.index()];
        }
        Part { cells, word }
    }

    /// The term for a word that is dereferenced already.
    #[inline]
    pub(crate) fn of_value(cells: &'c [Word], word: Word) -> Part<'c> {
        Part { cells, word }
    }

    #[inline]
    pub(crate) fn args(self) -> &'c [Word] {
        if !self.word.is(Tag::Struct) {
            return &[];
        }
        &self.cells[self.word.index() + 1..]
            [..Functor::of_header(self.cells[self.word.index()]).arity()]
    }

    pub(crate) fn at(self, path: &[u16]) -> Option<Part<'c>> {
        path.iter().try_fold(self, |part, &at| {
            Some(Part::new(self.cells, *part.args().get(usize::from(at))?))
        })
    }

    /// The index key of a term's principal functor: its word, its functor's header or a hash of its bytes. A variable
    /// has none.
    #[inline(always)]
    pub(crate) fn key(self) -> Option<u64> {
        match self.word.tag() {
            Tag::Ref => None,
            Tag::Struct => Some(Functor::of_header(self.cells[self.word.index()]).header().0),
            Tag::Boxed => Some(Part::hash_of_bytes(self.cells, self.word)),
            _ => Some(self.word.0),
        }
    }

    #[inline(never)]
    fn hash_of_bytes(cells: &[Word], boxed: Word) -> u64 {
        let cells = &cells[boxed.index()..];
        cells[..=Blob::cells_after(cells[0])]
            .iter()
            .fold(0, |hash, cell| mix(hash, cell.0))
    }

    /// A hash of the whole term and its number of nodes, if it is ground and has no more than `most_nodes`.
    fn whole_key(self, most_nodes: usize) -> Option<(u64, usize)> {
        let (mut pending, mut hash, mut nodes) =
            (SmallVec::<[Word; 16]>::from_elem(self.word, 1), 0, 0);
        while let Some(word) = pending.pop() {
            let part = Part::new(self.cells, word);
            (hash, nodes) = (mix(hash, part.key()?), nodes + 1);
            (nodes + part.args().len() <= most_nodes).then_some(())?;
            pending.extend(part.args().iter().rev().copied());
        }
        Some((hash, nodes))
    }
}

/// Gives the head of a clause that is in the index.
pub(crate) trait Heads {
    fn head(&self, rank: Rank) -> Part<'_>;
}

/// Whether a head could unify with a call, judging by the principal functors of their arguments.
#[inline]
pub(crate) fn may_match(head: Part<'_>, cells: &[Word], args: &[Word]) -> bool {
    head.args().iter().zip(args).all(|(&own, &given)| {
        let (own, given) = (Part::new(head.cells, own), Part::new(cells, given));
        own.word.is(Tag::Ref) || given.word.is(Tag::Ref) || own.key() == given.key()
    })
}

enum Ranks {
    /// A short list of ranks, in ascending order.
    Few(SmallVec<[Rank; 2]>),
    Many(BTreeSet<Rank>),
}

impl Default for Ranks {
    fn default() -> Ranks {
        Ranks::Few(SmallVec::new())
    }
}

impl Ranks {
    fn len(&self) -> usize {
        match self {
            Ranks::Few(ranks) => ranks.len(),
            Ranks::Many(ranks) => ranks.len(),
        }
    }

    fn insert(&mut self, rank: Rank) {
        match self {
            Ranks::Few(ranks) if ranks.len() < FEW => {
                ranks.insert(ranks.partition_point(|&it| it < rank), rank)
            }
            Ranks::Few(ranks) => *self = Ranks::Many(ranks.iter().copied().chain([rank]).collect()),
            Ranks::Many(ranks) => _ = ranks.insert(rank),
        }
    }

    fn remove(&mut self, rank: Rank) {
        match self {
            Ranks::Few(ranks) => ranks.retain(|it| *it != rank),
            Ranks::Many(ranks) => _ = ranks.remove(&rank),
        }
    }

    /// The lowest rank above `rank` that is `wanted`.
    fn find(&self, rank: Rank, mut wanted: impl FnMut(Rank) -> bool) -> Option<Rank> {
        match self {
            Ranks::Few(ranks) => ranks.iter().copied().find(|&it| it > rank && wanted(it)),
            Ranks::Many(ranks) => ranks
                .range((Excluded(rank), Unbounded))
                .copied()
                .find(|&it| wanted(it)),
        }
    }
}

/// Where a split looks: an argument, then positions within compound terms.
type Path = SmallVec<[u16; 8]>;

#[derive(Clone, Copy, PartialEq)]
enum View {
    Outside,
    /// A split on the whole of a ground compound term, so that long keys with a common start cost one split.
    Whole,
}

/// A node of the tree. Growing it needs no `&mut`, so that the engines of a program can share it.
#[derive(Default)]
pub(crate) struct ClauseIndex {
    ranks: Ranks,
    splits: OnceLock<Box<Split>>,
}

struct Split {
    path: Path,
    view: View,
    /// For `View::Whole`, the size of the largest key. A call's term is not hashed any further.
    most_nodes: usize,
    by_key: HashMap<u64, ClauseIndex>,
    /// The clauses that have no key at the split's path.
    rest: ClauseIndex,
    /// The node's next split.
    next: OnceLock<Box<Split>>,
}

impl Split {
    fn key_of(&mut self, head: Part<'_>) -> Option<u64> {
        let part = head.at(&self.path)?;
        match self.view {
            View::Outside => part.key(),
            // A head that has more nodes than cells is cyclic, or mostly shared parts.
            View::Whole => part.whole_key(part.cells.len()).map(|(key, nodes)| {
                self.most_nodes = self.most_nodes.max(nodes);
                key
            }),
        }
    }

    fn insert(&mut self, rank: Rank, head: Part<'_>) {
        match self.key_of(head) {
            Some(key) => self.by_key.entry(key).or_default().insert(rank, head),
            None => self.rest.insert(rank, head),
        }
    }

    fn remove(&mut self, rank: Rank, head: Part<'_>) {
        let Some(key) = self.key_of(head) else {
            return self.rest.remove(rank, head);
        };
        if let hashbrown::hash_map::Entry::Occupied(mut child) = self.by_key.entry(key) {
            child.get_mut().remove(rank, head);
            if child.get().ranks.len() == 0 {
                child.remove();
            }
        }
    }
}

/// A place where a call may have a value.
#[derive(Clone)]
struct Place<'c> {
    path: Path,
    view: View,
    part: Part<'c>,
}

/// The nodes that together list every clause that a call could match.
pub(crate) struct Selection<'i>(SmallVec<[&'i Ranks; 4]>);

impl ClauseIndex {
    pub(crate) fn insert(&mut self, rank: Rank, head: Part<'_>) {
        self.ranks.insert(rank);
        self.each_split(|split| split.insert(rank, head));
    }

    pub(crate) fn remove(&mut self, rank: Rank, head: Part<'_>) {
        self.ranks.remove(rank);
        self.each_split(|split| split.remove(rank, head));
    }

    fn each_split(&mut self, mut change: impl FnMut(&mut Split)) {
        let mut link = &mut self.splits;
        while let Some(split) = link.get_mut() {
            change(split);
            link = &mut split.next;
        }
    }

    /// Selects the clauses that a call could match, given its arguments and the `cells` that they point into.
    pub(crate) fn select(
        &self,
        heads: &impl Heads,
        cells: &[Word],
        args: &[Word],
    ) -> Selection<'_> {
        let mut selection = Selection(SmallVec::new());
        if self.ranks.len() <= FEW {
            selection.0.push(&self.ranks);
        } else {
            let mut places = SmallVec::new();
            add_places(&mut places, &[], cells, args);
            self.descend(heads, &mut places, 0, &mut selection);
        }
        selection
    }

    /// Adds to `selection` the clauses under this node that a call could match, splitting by the call's places from
    /// `next` on, breadth first.
    fn descend<'i>(
        &'i self,
        heads: &impl Heads,
        places: &mut SmallVec<[Place<'_>; 4]>,
        next: usize,
        selection: &mut Selection<'i>,
    ) {
        let Some(place) = places
            .get(next)
            .filter(|_| self.ranks.len() > FEW && next < MOST_PLACES)
            .cloned()
        else {
            return selection
                .0
                .extend((self.ranks.len() > 0).then_some(&self.ranks));
        };
        let (split, known) = (self.split(heads, &place), places.len());
        let Place { path, view, part } = place;
        match view {
            View::Outside => {
                if let Some(child) = part.key().and_then(|key| split.by_key.get(&key)) {
                    places.extend(part.word.is(Tag::Struct).then_some(Place {
                        path,
                        view: View::Whole,
                        part,
                    }));
                    child.descend(heads, places, next + 1, selection);
                    places.truncate(known);
                }
                split.rest.descend(heads, places, next + 1, selection);
            }
            View::Whole => {
                let key = part.whole_key(split.most_nodes);
                if let Some(child) = key.and_then(|(key, _)| split.by_key.get(&key)) {
                    child.descend(heads, places, next + 1, selection);
                }
                add_places(places, &path, part.cells, part.args());
                // Without a key, the call's term has a variable or is larger than any key.
                if key.is_some() { &split.rest } else { self }.descend(
                    heads,
                    places,
                    next + 1,
                    selection,
                );
                places.truncate(known);
            }
        }
    }

    fn split(&self, heads: &impl Heads, place: &Place<'_>) -> &Split {
        let mut link = &self.splits;
        loop {
            let split = link.get_or_init(|| {
                let (by_key, rest, next) = Default::default();
                let mut split = Split {
                    path: place.path.clone(),
                    view: place.view,
                    most_nodes: 0,
                    by_key,
                    rest,
                    next,
                };
                self.ranks.find(Rank::MIN, |rank| {
                    split.insert(rank, heads.head(rank));
                    false
                });
                Box::new(split)
            });
            if split.path == place.path && split.view == place.view {
                return split;
            }
            link = &split.next;
        }
    }
}

fn add_places<'c>(
    places: &mut SmallVec<[Place<'c>; 4]>,
    parent: &[u16],
    cells: &'c [Word],
    args: &[Word],
) {
    let parts = (0..u16::MAX)
        .zip(args)
        .map(|(position, &arg)| (position, Part::new(cells, arg)));
    for (position, part) in parts
        .filter(|(_, part)| !part.word.is(Tag::Ref))
        .take(MOST_PLACES)
    {
        let mut path = Path::from_slice(parent);
        path.push(position);
        places.push(Place {
            path,
            view: View::Outside,
            part,
        });
    }
}

impl Selection<'_> {
    /// The first clause after `rank` that is `wanted`.
    pub(crate) fn after(&self, rank: Rank, wanted: impl Fn(Rank) -> bool) -> Option<Rank> {
        self.0
            .iter()
            .filter_map(|ranks| ranks.find(rank, &wanted))
            .min()
    }
}

/// The heads of a compiled predicate, each with its position as its rank.
#[derive(Default)]
pub(crate) struct FixedClauses {
    cells: Array<Word>,
    heads: Vec<Word>,
    /// The clause index over the heads, built on first use.
    index: OnceLock<ClauseIndex>,
}

impl Heads for FixedClauses {
    fn head(&self, rank: Rank) -> Part<'_> {
        Part::new(&self.cells, self.heads[rank as usize])
    }
}

impl FixedClauses {
    pub(crate) fn new<'t>(heads: impl Iterator<Item = &'t Term>) -> FixedClauses {
        let mut clauses = FixedClauses::default();
        heads.for_each(|head| clauses.add(head));
        clauses
    }

    pub(crate) fn add(&mut self, head: &Term) {
        let mut scratch = Heap::of_cells(std::mem::take(&mut self.cells));
        self.heads.push(scratch.import_fresh(head));
        self.cells = scratch.cells;
    }

    /// Adds ground heads that lie one after another in a block of cells.
    pub(crate) fn add_block(&mut self, cells: &[Word], heads: &[Word]) {
        let (distance, mut raw_cells) = (self.cells.len() as u64, 0);
        self.heads
            .extend(heads.iter().map(|head| head.offset(distance)));
        self.cells.extend(cells.iter().map(|&cell| {
            if raw_cells > 0 {
                raw_cells -= 1;
                return cell;
            }
            raw_cells = Blob::cells_after(cell);
            if cell.is_pointer() {
                cell.offset(distance)
            } else {
                cell
            }
        }));
    }

    pub(super) fn len(&self) -> usize {
        self.heads.len()
    }

    /// The cells of a compound head, and where they start. The serial numbers of its variables start at zero.
    pub(super) fn block(&self, rank: Rank) -> (usize, &[Word]) {
        let (start, next) = (
            self.heads[rank as usize].index(),
            self.heads.get(rank as usize + 1),
        );
        (
            start,
            &self.cells[start..next.map_or(self.cells.len(), |next| next.index())],
        )
    }

    /// The first split of the tree by an argument, for a switch: each key with its clauses, and those with none.
    pub(crate) fn by_argument(&self, argument: usize) -> (Vec<(u64, Vec<usize>)>, Vec<usize>) {
        let (mut keyed, mut open, mut positions) = (Vec::new(), Vec::new(), HashMap::new());
        for clause in 0..self.heads.len() {
            let Some(key) = self
                .head(clause as Rank)
                .at(&[argument as u16])
                .and_then(Part::key)
            else {
                open.push(clause);
                continue;
            };
            let position = *positions.entry(key).or_insert_with(|| {
                keyed.push((key, Vec::new()));
                keyed.len() - 1
            });
            keyed[position].1.push(clause);
        }
        (keyed, open)
    }

    /// The first clause after a rank that a call could match, and whether there is another.
    pub(crate) fn after(&self, rank: Rank, cells: &[Word], args: &[Word]) -> Option<(Rank, bool)> {
        let index = self.index.get_or_init(|| ClauseIndex {
            ranks: Ranks::Many((0..self.heads.len() as Rank).collect()),
            splits: OnceLock::new(),
        });
        let selection = index.select(self, cells, args);
        let after = |rank| selection.after(rank, |it| may_match(self.head(it), cells, args));
        after(rank).map(|rank| (rank, after(rank).is_some()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::atom;

    struct InHeap<'h>(&'h Heap, &'h [Word]);

    impl Heads for InHeap<'_> {
        fn head(&self, rank: Rank) -> Part<'_> {
            Part::new(&self.0.cells, self.1[rank as usize])
        }
    }

    fn random_term(heap: &mut Heap, rng: &mut fastrand::Rng, depth: u32) -> Word {
        match rng.u32(..10) {
            0 => heap.new_var(),
            1 => heap.new_float(rng.u8(..2).into()),
            2..6 if depth > 0 => {
                let args: Vec<Word> = (0..rng.usize(1..=2))
                    .map(|_| random_term(heap, rng, depth - 1))
                    .collect();
                heap.new_compound(atom::PLUS, &args)
            }
            _ => Word::count(rng.usize(..2)),
        }
    }

    fn selected(index: &ClauseIndex, heap: &Heap, heads: &[Word], call: Word) -> Vec<Rank> {
        let selection = index.select(&InHeap(heap, heads), &heap.cells, heap.args(call));
        std::iter::successors(Some(-1), |&rank| selection.after(rank, |_| true))
            .skip(1)
            .collect()
    }

    #[test]
    fn every_clause_that_unifies_is_selected_while_clauses_come_and_go() {
        for seed in 0..20 {
            let (mut rng, mut heap, mut index) = (
                fastrand::Rng::with_seed(seed),
                Heap::default(),
                ClauseIndex::default(),
            );
            let (mut heads, mut present) = (Vec::new(), BTreeSet::new());
            for _ in 0..600 {
                let args = [0; 2].map(|_| random_term(&mut heap, &mut rng, 3));
                let term = heap.new_compound(atom::CALL, &args);
                let found = selected(&index, &heap, &heads, term);
                assert!(
                    found.iter().all(|rank| present.contains(rank)),
                    "seed {seed}"
                );
                for &rank in &present {
                    let unifies = heap.tentatively(|heap| heap.unify(term, heads[rank as usize]));
                    assert!(!unifies || found.contains(&rank), "seed {seed}");
                }
                index.insert(heads.len() as Rank, Part::new(&heap.cells, term));
                present.insert(heads.len() as Rank);
                heads.push(term);
                let gone = rng.usize(..3 * heads.len());
                if present.remove(&(gone as Rank)) {
                    index.remove(gone as Rank, Part::new(&heap.cells, heads[gone]));
                }
            }
        }
    }

    #[test]
    fn a_call_selects_few_clauses_wherever_they_differ() {
        let shapes: [fn(&mut Heap, Word) -> Vec<Word>; 4] = [
            |_, key| vec![Word::NIL, Word::NIL, Word::NIL, Word::NIL, Word::NIL, key],
            |heap, key| {
                [
                    heap.new_var(),
                    heap.new_compound(atom::PLUS, &[Word::NIL, key]),
                ]
                .into()
            },
            |heap, key| {
                let other = heap.new_var();
                vec![heap.new_compound(atom::PLUS, &[other, key])]
            },
            |heap, key| vec![heap.new_list(&[Word::ZERO; 200], key)],
        ];
        for shape in shapes {
            let (mut heap, mut index) = (Heap::default(), ClauseIndex::default());
            let mut head = |key| {
                let args = shape(&mut heap, Word::count(key));
                heap.new_compound(atom::CALL, &args)
            };
            let (heads, call): (Vec<Word>, Word) = ((0..100).map(&mut head).collect(), head(42));
            (0..)
                .zip(&heads)
                .for_each(|(rank, &head)| index.insert(rank, Part::new(&heap.cells, head)));
            assert_eq!(selected(&index, &heap, &heads, call), [42]);
        }
    }
}
