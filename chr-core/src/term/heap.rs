//! The heap: where an engine's terms live, and the trail that undoes changes to them.

use dashu_int::IBig;

use super::atom::Atom;
use super::leases::Leases;
use super::number::Number;
use super::word::{Blob, BlobKind, Functor, Tag, Word};
use crate::memory::Array;

/// A dereferenced word, decoded.
#[derive(Clone, Copy, Debug)]
pub(crate) enum View {
    Var,
    Atom(Atom),
    Int(i64),
    /// An integer too large for one word. It may still fit in an `i64`.
    BigInt,
    Float(f64),
    String,
    Compound(Functor),
}

/// A variable with attachments that has just been bound.
#[derive(Clone, Copy)]
pub(crate) struct Binding {
    pub(crate) variable: Word,
    /// The variable's list of attachments, as its cell held it before the binding.
    pub(crate) attachments: Word,
}

/// What becomes of binding a variable to a term that holds it: the Prolog flag `occurs_check`.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
#[repr(u64)]
pub(crate) enum OccursCheck {
    /// The binding makes a cyclic term.
    #[default]
    Off = 0,
    Fail,
    Error,
}

/// A state of the heap that it can be returned to.
#[derive(Clone, Copy, Default)]
pub(crate) struct HeapMark {
    pub(crate) cells: usize,
    pub(crate) trail: usize,
}

/// The heap's state, boundary and pending bindings from before an experiment.
pub(crate) struct Experiment(HeapMark, usize, Array<Binding>);

/// An engine's terms, with the trail that undoes changes to them. Every variable has a cell of its own, so an argument
/// is never `Free` or `Attached`.
#[derive(Default)]
pub(crate) struct Heap {
    pub(crate) cells: Array<Word>,
    /// The changed cells, each as its index and the value that it held before.
    pub(crate) trail: Array<(usize, Word)>,
    /// Cells below this index are older than the newest choice point, so changes to them are trailed.
    pub(crate) boundary: usize,
    /// The serial number of the next new variable. Serial numbers order variables by age and identify them across
    /// collections.
    pub(crate) next_serial: u64,
    /// While a guard runs, variables with a lower serial number cannot be bound.
    pub(crate) guard_floor: u64,
    pub(crate) occurs_check: OccursCheck,
    /// Bindings whose watchers have not been woken yet.
    pub(crate) bindings: Array<Binding>,
    /// The heap's state and boundary from before the running attempt, which is a unification tried without a choice
    /// point.
    pub(crate) attempt: (HeapMark, usize),
    pub(crate) leases: Leases,

    pub(super) word_stack: Vec<Word>,
    pub(super) visited: Vec<usize>,
}

impl Heap {
    /// A heap that holds these cells and has an empty trail.
    pub(crate) fn of_cells(cells: Array<Word>) -> Heap {
        Heap {
            cells,
            ..Heap::default()
        }
    }

    #[inline]
    pub(crate) fn deref(&self, mut word: Word) -> Word {
        while word.is(Tag::Ref) {
            let value = self.cells[word.index()];
            if value.is_unbound_cell() {
                break;
            }
            word = value;
        }
        word
    }

    /// Decodes a word, dereferencing it first.
    #[inline]
    pub(crate) fn view(&self, word: Word) -> View {
        let word = self.deref(word);
        match word.tag() {
            Tag::Int => View::Int(word.int_value()),
            Tag::Atom => View::Atom(Atom(word.payload() as u32)),
            Tag::Struct => View::Compound(self.functor(word)),
            Tag::Boxed => match Blob::of_header(self.cells[word.index()]).kind {
                BlobKind::Float => View::Float(f64::from_bits(self.cells[word.index() + 1].0)),
                BlobKind::BigInt => View::BigInt,
                BlobKind::String => View::String,
            },
            _ => View::Var,
        }
    }

    /// The functor of a dereferenced compound term.
    #[inline]
    pub(crate) fn functor(&self, compound: Word) -> Functor {
        Functor::of_header(self.cells[compound.index()])
    }

    /// Whether a dereferenced word is a compound term with this functor.
    #[inline]
    pub(crate) fn has_functor(&self, word: Word, functor: Functor) -> bool {
        word.is(Tag::Struct) && self.functor(word) == functor
    }

    /// The functor of a dereferenced atom or compound term.
    #[inline]
    pub(crate) fn callable(&self, word: Word) -> Option<Functor> {
        match word.as_atom() {
            Some(name) => Some(Functor::new(name, 0)),
            None => word.is(Tag::Struct).then(|| self.functor(word)),
        }
    }

    /// An argument of a dereferenced compound term, counted from zero and itself dereferenced.
    #[inline]
    pub(crate) fn arg(&self, compound: Word, position: usize) -> Word {
        self.deref(self.cells[compound.index() + 1 + position])
    }

    /// The arguments of a dereferenced term, not themselves dereferenced.
    #[inline]
    pub(crate) fn args(&self, word: Word) -> &[Word] {
        if !word.is(Tag::Struct) {
            return &[];
        }
        &self.cells[word.index() + 1..][..self.functor(word).arity()]
    }

    /// The serial number of an unbound variable.
    #[inline]
    pub(crate) fn serial(&self, variable: Word) -> u64 {
        self.serial_in_cell(self.cells[variable.index()])
    }

    #[inline]
    pub(crate) fn serial_in_cell(&self, cell: Word) -> u64 {
        if cell.is(Tag::Free) {
            cell.payload()
        } else {
            self.attached_serial(cell)
        }
    }

    #[inline]
    pub(crate) fn new_var(&mut self) -> Word {
        let variable = Word::pointer(Tag::Ref, self.cells.len());
        self.cells.push(Word::new(Tag::Free, self.next_serial));
        self.next_serial += 1;
        variable
    }

    #[inline]
    pub(crate) fn new_compound(&mut self, name: Atom, args: &[Word]) -> Word {
        let compound = Word::pointer(Tag::Struct, self.cells.len());
        self.cells.push(Functor::new(name, args.len()).header());
        self.cells.extend_from_slice(args);
        compound
    }

    /// The list `[items... | tail]`.
    pub(crate) fn new_list(&mut self, items: &[Word], tail: Word) -> Word {
        self.cells.reserve(3 * items.len());
        items.iter().rfold(tail, |tail, &item| {
            self.new_compound(Functor::CONS.name(), &[item, tail])
        })
    }

    #[inline]
    pub(crate) fn new_int(&mut self, value: i64) -> Word {
        Word::small_int(value).unwrap_or_else(|| self.new_wide_int(value.into()))
    }

    /// Makes an integer of any size. Every integer has one representation, so that equal integers have equal cells.
    pub(crate) fn new_big_int(&mut self, value: &IBig) -> Word {
        let small = i64::try_from(value).ok().and_then(Word::small_int);
        small.unwrap_or_else(|| match i128::try_from(value) {
            Ok(wide) => self.new_wide_int(wide),
            Err(_) => self.new_blob(BlobKind::BigInt, &value.to_le_bytes()),
        })
    }

    /// Boxes an integer of up to 128 bits without allocating. Hashes and random numbers often need a few bits more than
    /// a word has.
    fn new_wide_int(&mut self, value: i128) -> Word {
        let bits = 1 + i128::BITS - (value ^ value >> (i128::BITS - 1)).leading_zeros();
        let (bytes, boxed) = (
            bits.div_ceil(8),
            Word::pointer(Tag::Boxed, self.cells.len()),
        );
        let padded = value as u128 & u128::MAX >> (i128::BITS - 8 * bytes);
        let header = Blob {
            kind: BlobKind::BigInt,
            bytes: bytes as usize,
        }
        .header();
        self.cells.extend([header, Word(padded as u64)]);
        if bytes > 8 {
            self.cells.push(Word((padded >> 64) as u64));
        }
        boxed
    }

    /// The value of a dereferenced integer that is boxed.
    fn big_int(&self, boxed: Word) -> Number {
        match *self.blob_cells(boxed) {
            [_, only] => Number::Int(only.0 as i64),
            [header, low, high] => {
                let padding = 128 - 8 * Blob::of_header(header).bytes;
                let padded = i128::from(high.0) << 64 | i128::from(low.0);
                Number::Big(IBig::from(padded << padding >> padding))
            }
            _ => Number::Big(IBig::from_le_bytes(&self.blob_bytes(boxed))),
        }
    }

    #[inline]
    pub(crate) fn new_float(&mut self, value: f64) -> Word {
        let boxed = Word::pointer(Tag::Boxed, self.cells.len());
        self.cells
            .extend([Blob::FLOAT.header(), Word(value.to_bits())]);
        boxed
    }

    pub(crate) fn new_number(&mut self, number: &Number) -> Word {
        match number {
            Number::Int(value) => self.new_int(*value),
            Number::Big(value) => self.new_big_int(value),
            Number::Float(value) => self.new_float(*value),
        }
    }

    pub(crate) fn new_string(&mut self, text: &str) -> Word {
        self.new_blob(BlobKind::String, text.as_bytes())
    }

    fn new_blob(&mut self, kind: BlobKind, bytes: &[u8]) -> Word {
        let boxed = Word::pointer(Tag::Boxed, self.cells.len());
        self.cells.push(
            Blob {
                kind,
                bytes: bytes.len(),
            }
            .header(),
        );
        self.cells.extend(bytes.chunks(8).map(|chunk| {
            let mut padded = [0; 8];
            padded[..chunk.len()].copy_from_slice(chunk);
            Word(u64::from_le_bytes(padded))
        }));
        boxed
    }

    /// The header and contents of a dereferenced boxed word.
    pub(crate) fn blob_cells(&self, boxed: Word) -> &[Word] {
        &self.cells[boxed.index()..][..1 + Blob::cells_after(self.cells[boxed.index()])]
    }

    fn blob_bytes(&self, boxed: Word) -> Vec<u8> {
        let cells = self.blob_cells(boxed);
        let mut bytes: Vec<u8> = cells[1..]
            .iter()
            .flat_map(|cell| cell.0.to_le_bytes())
            .collect();
        bytes.truncate(Blob::of_header(cells[0]).bytes);
        bytes
    }

    /// The text of a dereferenced string.
    pub(crate) fn string(&self, boxed: Word) -> String {
        String::from_utf8(self.blob_bytes(boxed)).unwrap_or_default()
    }

    /// The number that a word stands for, if it is one.
    #[inline]
    pub(crate) fn number(&self, word: Word) -> Option<Number> {
        match self.view(word) {
            View::Int(value) => Some(Number::Int(value)),
            View::Float(value) => Some(Number::Float(value)),
            View::BigInt => Some(self.big_int(self.deref(word))),
            _ => None,
        }
    }

    /// Calls `visit` on the leading items of a list, dereferenced, and gives what follows them. A cyclic
    /// list ends the walk at one of its own cells.
    #[inline]
    pub(crate) fn walk_list(&self, list: Word, mut visit: impl FnMut(Word)) -> Word {
        let mut rest = self.deref(list);
        // Brent's method: a cycle comes back to a remembered cell.
        let (mut remembered, mut length) = (Word::NIL, 0usize);
        while self.has_functor(rest, Functor::CONS) && rest != remembered {
            length += 1;
            if length.is_power_of_two() {
                remembered = rest;
            }
            visit(self.arg(rest, 0));
            rest = self.arg(rest, 1);
        }
        rest
    }

    /// Changes a cell in a way that backtracking undoes.
    #[inline]
    pub(crate) fn assign(&mut self, index: usize, value: Word) {
        let old = std::mem::replace(&mut self.cells[index], value);
        if index < self.boundary {
            self.trail.push((index, old));
        }
    }

    #[inline]
    pub(crate) fn mark(&self) -> HeapMark {
        HeapMark {
            cells: self.cells.len(),
            trail: self.trail.len(),
        }
    }

    #[inline]
    pub(crate) fn undo(&mut self, mark: HeapMark) {
        for &(index, old) in self.trail[mark.trail..].iter().rev() {
            self.cells[index] = old;
        }
        self.trail.truncate(mark.trail);
        self.cells.truncate(mark.cells);
        self.bindings.clear();
    }

    /// Exchanges a cell with the value that an entry of the trail has for it. This undoes the change, or redoes it.
    pub(crate) fn exchange(&mut self, entry: usize) {
        let (index, other) = &mut self.trail[entry];
        std::mem::swap(&mut self.cells[*index], other);
    }

    /// Starts an attempt: every change is trailed until the boundary is set again, so that `undo_attempt` can revert
    /// it.
    #[inline]
    pub(crate) fn begin_attempt(&mut self) {
        self.attempt = (self.mark(), self.boundary);
        self.boundary = self.cells.len();
    }

    #[inline]
    pub(crate) fn keep_attempt(&mut self) {
        self.boundary = self.attempt.1;
    }

    #[inline]
    pub(crate) fn undo_attempt(&mut self) {
        self.undo(self.attempt.0);
        self.keep_attempt();
    }

    /// Changes an argument of a compound term that is not marked ground, or else to a ground value.
    #[inline]
    pub(crate) fn assign_argument(&mut self, cell: usize, mut value: Word) {
        if cell < self.boundary {
            // The value goes behind a binding, so that a ground mark which depends on it is undone with it.
            self.cells.push(value);
            value = Word::pointer(Tag::Ref, self.cells.len() - 1);
        }
        self.assign(cell, value);
    }

    /// Runs `experiment`, then undoes all that it did to the heap. Nothing is woken.
    pub(crate) fn tentatively<T>(&mut self, experiment: impl FnOnce(&mut Heap) -> T) -> T {
        let before = self.begin_experiment();
        let result = experiment(self);
        self.end_experiment(before);
        result
    }

    /// Has every change trailed, and returns what [`end_experiment`](Self::end_experiment) needs to undo them.
    #[inline]
    pub(crate) fn begin_experiment(&mut self) -> Experiment {
        let boundary = std::mem::replace(&mut self.boundary, self.cells.len());
        Experiment(self.mark(), boundary, std::mem::take(&mut self.bindings))
    }

    #[inline]
    pub(crate) fn end_experiment(&mut self, Experiment(mark, boundary, bindings): Experiment) {
        self.undo(mark);
        (self.boundary, self.bindings) = (boundary, bindings);
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.cells[..]) + size_of_val(&self.trail[..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_boxed_integer_has_the_bytes_that_the_library_gives_it() {
        let around = |bits: usize| (-2..=2).map(move |it| (IBig::ONE << bits) + IBig::from(it));
        for value in (61..140).flat_map(around).flat_map(|it| [-&it, it]) {
            let mut heap = Heap::default();
            let word = heap.new_number(&value.clone().into());
            let expected = heap.new_blob(BlobKind::BigInt, &value.to_le_bytes());
            assert_eq!(heap.blob_cells(word), heap.blob_cells(expected), "{value}");
            assert_eq!(heap.number(word), Some(value.into()));
        }
    }
}
