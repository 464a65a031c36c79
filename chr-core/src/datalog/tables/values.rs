//! Ground terms, each held once (*hash-consed*) and apart from any heap, so that equal terms are equal words.

use std::cmp::Ordering;

use hashbrown::{HashMap, HashTable};
use smallvec::SmallVec;

use crate::program::built_in::TypeTest;
use crate::term::heap::Heap;
use crate::term::leases::Leases;
use crate::term::number::Number;
use crate::term::variant::hash_of;
use crate::term::word::{Blob, BlobKind, Functor, Tag, Word};
use crate::term::{Atom, Term, Var, atom};

/// An atom or a small integer as on a heap, or else a `Struct` or `Boxed` word that points to a node of [`Values`].
pub(crate) type Value = Word;

/// A term's cells as on a heap, with values as its arguments. A free node has none.
type Node = SmallVec<[Word; 3]>;

/// How many nodes of a term are copied before the copies are remembered, which finds shared parts and cycles.
const UNSHARED_NODES: usize = 64;
/// The memory of a node apart from its cells, in bytes.
const NODE_BYTES: usize = size_of::<Node>() + 2 * size_of::<u32>();

/// Why a term cannot be a value.
#[derive(Clone, Copy)]
pub(crate) enum Unfit {
    NotGround,
    Cyclic,
}

#[derive(Default)]
pub(crate) struct Values {
    nodes: Vec<Node>,
    by_cells: HashTable<u32>,
    free: Vec<u32>,
    /// The leases on the transient atoms that values name.
    leases: Leases,
    /// How many cells the nodes have in all.
    cells: usize,
    /// A heap that is empty between calls.
    scratch: Heap,
}

/// The values that a collection has found in use.
pub(super) struct Marks(Vec<bool>);

impl Values {
    pub(crate) fn bytes(&self) -> usize {
        self.by_cells.len() * NODE_BYTES + self.cells * size_of::<Word>() + self.leases.bytes()
    }

    fn node(&mut self, tag: Tag, cells: &[Word]) -> Value {
        let (nodes, hash) = (&mut self.nodes, hash_of(cells));
        if let Some(&known) = self
            .by_cells
            .find(hash, |&it| *nodes[it as usize] == *cells)
        {
            return Word::pointer(tag, known as usize);
        }
        let number = self.free.pop().unwrap_or_else(|| {
            nodes.push(Node::new());
            nodes.len() as u32 - 1
        });
        nodes[number as usize] = Node::from_slice(cells);
        self.cells += cells.len();
        self.by_cells
            .insert_unique(hash, number, |&it| hash_of(&nodes[it as usize]));
        Word::pointer(tag, number as usize)
    }

    pub(in crate::datalog) fn compound(
        &mut self,
        functor: Functor,
        args: impl Iterator<Item = Value>,
    ) -> Value {
        let cells: SmallVec<[Word; 8]> = std::iter::once(functor.header()).chain(args).collect();
        self.node(Tag::Struct, &cells)
    }

    pub(in crate::datalog) fn list(&mut self, items: &[Value]) -> Value {
        let cons = |tail, &item| self.node(Tag::Struct, &[Functor::CONS.header(), item, tail]);
        items.iter().rfold(Word::NIL, cons)
    }

    /// The arguments of a value, if it is a compound term with this functor.
    #[inline]
    pub(in crate::datalog) fn arguments(&self, value: Value, functor: Functor) -> Option<&[Value]> {
        let node = value.is(Tag::Struct).then(|| &self.nodes[value.index()])?;
        (node[0] == functor.header()).then(|| &node[1..])
    }

    pub(in crate::datalog) fn of_number(&mut self, number: &Number) -> Value {
        if let Number::Int(int) = *number
            && let Some(value) = Word::small_int(int)
        {
            return value;
        }
        let boxed = self.scratch.new_number(number);
        let cells = Node::from_slice(self.scratch.blob_cells(boxed));
        self.scratch.cells.clear();
        self.node(Tag::Boxed, &cells)
    }

    fn blob(&self, value: Value) -> Option<(Blob, &[Word])> {
        let node = value.is(Tag::Boxed).then(|| &self.nodes[value.index()])?;
        Some((Blob::of_header(node[0]), node))
    }

    #[inline]
    pub(in crate::datalog) fn number(&self, value: Value) -> Option<Number> {
        if let Some(int) = value.as_small_int() {
            return Some(Number::Int(int));
        }
        let (blob, cells) = self.blob(value)?;
        match blob.kind {
            BlobKind::Float => Some(Number::Float(f64::from_bits(cells[1].0))),
            BlobKind::BigInt => Heap::of_cells(cells.into()).number(Word::pointer(Tag::Boxed, 0)),
            BlobKind::String => None,
        }
    }

    pub(in crate::datalog) fn has_type(&self, value: Value, test: TypeTest) -> bool {
        let kind = self.blob(value).map(|it| it.0.kind);
        let is_integer = value.is(Tag::Int) || kind == Some(BlobKind::BigInt);
        let is_atom = value.as_atom().is_some_and(|it| it != atom::NIL);
        match test {
            TypeTest::Var => false,
            TypeTest::Nonvar | TypeTest::Ground => true,
            TypeTest::Atom => is_atom,
            TypeTest::Number => is_integer || kind == Some(BlobKind::Float),
            TypeTest::Integer => is_integer,
            TypeTest::Float => kind == Some(BlobKind::Float),
            TypeTest::String => kind == Some(BlobKind::String),
            TypeTest::Atomic => !value.is(Tag::Struct),
            TypeTest::Compound => value.is(Tag::Struct),
            TypeTest::Callable => is_atom || value.is(Tag::Struct),
            TypeTest::Immediate => value.is_immediate(),
        }
    }

    /// Compares two values in the standard order.
    #[inline]
    pub(in crate::datalog) fn compare(&self, a: Value, b: Value) -> Ordering {
        if a.both_ints(b) {
            return a.int_value().cmp(&b.int_value());
        }
        self.compare_terms(a, b)
    }

    fn compare_terms(&self, mut a: Value, mut b: Value) -> Ordering {
        // Equal arguments are equal words, so the first pair that differs decides.
        while a != b && a.is(Tag::Struct) && b.is(Tag::Struct) {
            let (ours, theirs) = (&self.nodes[a.index()], &self.nodes[b.index()]);
            let [f, g] = [ours, theirs].map(|it| Functor::of_header(it[0]));
            match ours.iter().zip(theirs).find(|(x, y)| x != y) {
                Some((&x, &y)) if f == g => (a, b) = (x, y),
                _ => {
                    let by_name = || self.leases.compare(f.name(), g.name());
                    return f.arity().cmp(&g.arity()).then_with(by_name);
                }
            }
        }
        let text = |value| {
            let (blob, cells) = self
                .blob(value)
                .filter(|it| it.0.kind == BlobKind::String)?;
            let bytes = cells[1..].iter().flat_map(|it| it.0.to_le_bytes());
            Some(bytes.take(blob.bytes))
        };
        let rank = |value: Value| match value.tag() {
            Tag::Struct => 3,
            Tag::Atom => 2,
            _ => usize::from(text(value).is_some()),
        };
        if a == b {
            Ordering::Equal
        } else if let Some((a, b)) = a.as_atom().zip(b.as_atom()) {
            self.leases.compare(a, b)
        } else if let Some((a, b)) = self.number(a).zip(self.number(b)) {
            a.standard_order(&b)
        } else if let Some((a, b)) = text(a).zip(text(b)) {
            a.cmp(b)
        } else {
            rank(a).cmp(&rank(b))
        }
    }

    /// The value of a term on a heap.
    #[inline]
    pub(crate) fn of_word(&mut self, heap: &Heap, term: Word) -> Result<Value, Unfit> {
        let term = heap.deref(term);
        if !term.is_immediate() {
            return self.of_indirect(heap, term);
        }
        self.leases.share_cell(&heap.leases, term);
        Ok(term)
    }

    fn of_indirect(&mut self, heap: &Heap, term: Word) -> Result<Value, Unfit> {
        let mut pending = SmallVec::<[(Word, bool); 8]>::from_elem((term, false), 1);
        let (mut done, mut count) = (SmallVec::<[Value; 8]>::new(), 0);
        // A compound term's entry is `None` while its arguments are being copied.
        let mut copies = HashMap::<Word, Option<Value>>::new();
        while let Some((word, has_args)) = pending.pop() {
            let word = heap.deref(word);
            let value = match (word.tag(), copies.get(&word)) {
                (Tag::Ref, _) => return Err(Unfit::NotGround),
                (Tag::Boxed, _) => self.node(Tag::Boxed, heap.blob_cells(word)),
                (Tag::Struct, known) if has_args => {
                    let (functor, is_remembered) = (heap.functor(word), known.is_some());
                    self.leases.share_cell(&heap.leases, functor.header());
                    let value = self.compound(functor, done.drain(done.len() - functor.arity()..));
                    if is_remembered {
                        copies.insert(word, Some(value));
                    }
                    value
                }
                (Tag::Struct, Some(copy)) => copy.ok_or(Unfit::Cyclic)?,
                (Tag::Struct, None) => {
                    count += 1;
                    if count > UNSHARED_NODES {
                        copies.insert(word, None);
                    }
                    pending.push((word, true));
                    pending.extend(heap.args(word).iter().rev().map(|&it| (it, false)));
                    continue;
                }
                _ => self.of_word(heap, word)?,
            };
            done.push(value);
        }
        Ok(done[0])
    }

    /// The value of a ground term of the program.
    pub(in crate::datalog) fn of_term(&mut self, term: &Term) -> Value {
        let mut heap = Heap::default();
        let word = heap.import_fresh(term);
        self.of_word(&heap, word).unwrap_or(Word::NIL)
    }

    /// Builds a value on a heap.
    #[inline]
    pub(crate) fn to_word(&self, heap: &mut Heap, value: Value) -> Word {
        if !value.is_immediate() {
            return self.to_indirect(heap, value);
        }
        heap.leases.share_cell(&self.leases, value);
        value
    }

    fn to_indirect(&self, heap: &mut Heap, value: Value) -> Word {
        let root = Word::pointer(value.tag(), heap.cells.len());
        let mut pending = SmallVec::<[(Value, Option<usize>); 8]>::from_elem((value, None), 1);
        let (mut copies, mut count) = (HashMap::new(), 0);
        while let Some((value, cell)) = pending.pop() {
            let (start, node) = (heap.cells.len(), &self.nodes[value.index()]);
            let mut copy = Word::pointer(value.tag(), start);
            count += 1;
            if count > UNSHARED_NODES {
                copy = *copies.entry(value).or_insert(copy);
            }
            if let Some(cell) = cell {
                heap.cells[cell] = copy;
            }
            if copy.index() != start {
                continue;
            }
            heap.cells.extend_from_slice(node);
            for (offset, &part) in node.iter().enumerate().filter(|_| value.is(Tag::Struct)) {
                if part.is_pointer() {
                    pending.push((part, Some(start + offset)));
                } else {
                    heap.leases.share_cell(&self.leases, part);
                }
            }
        }
        root
    }

    /// A value as an owned term, which is abridged if it would take more than `room` bytes.
    pub(crate) fn to_term(&self, value: Value, room: usize) -> Term {
        let mut heap = Heap::default();
        let word = self.to_word(&mut heap, value);
        let term = heap.export(word, room, |_| Var::fresh());
        term.unwrap_or_else(|_| heap.export_abridged(word, |_| Var::fresh(), |_| None))
    }

    /// Builds the fact that has this name and these arguments on a heap.
    pub(crate) fn to_fact(&self, heap: &mut Heap, name: Atom, args: &[Value]) -> Word {
        let args: SmallVec<[Word; 8]> = args.iter().map(|&it| self.to_word(heap, it)).collect();
        match args[..] {
            [] => Word::atom(name),
            _ => heap.new_compound(name, &args),
        }
    }

    /// Whether a collection could free anything.
    pub(super) fn has_any(&self) -> bool {
        !self.by_cells.is_empty() || !self.leases.is_empty()
    }

    pub(super) fn new_marks(&self) -> Marks {
        Marks(vec![false; self.nodes.len()])
    }

    /// Marks some values as in use, with all their parts.
    pub(super) fn mark(&mut self, marks: &mut Marks, values: &[Value]) {
        let mut pending = SmallVec::<[Word; 16]>::from_slice(values);
        while let Some(value) = pending.pop() {
            if !value.is_pointer() {
                self.leases.mark(value);
            } else if !std::mem::replace(&mut marks.0[value.index()], true) && value.is(Tag::Struct)
            {
                pending.extend_from_slice(&self.nodes[value.index()]);
            }
        }
    }

    /// Frees the values that are not marked.
    pub(super) fn sweep(&mut self, Marks(marks): Marks) {
        for number in self.by_cells.extract_if(|it| !marks[*it as usize]) {
            self.cells -= std::mem::take(&mut self.nodes[number as usize]).len();
            self.free.push(number);
        }
        self.leases.sweep();
    }
}
