//! Terms as bytes, in prefix order. Shared parts stay shared, so cycles are kept too.

use dashu_int::IBig;
use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use smallvec::SmallVec;

use super::bytes::{Reader, push_number, push_run};
use super::refusal::Unsavable;
use crate::machine::Machine;
use crate::term::heap::{Heap, View};
use crate::term::number::Number;
use crate::term::word::{Functor, Tag, Word};
use crate::{Atom, Term};

/// The byte that opens each kind of term.
mod tag {
    pub(super) const INTEGER: u8 = 0;
    pub(super) const BIG_INTEGER: u8 = 1;
    pub(super) const FLOAT: u8 = 2;
    pub(super) const STRING: u8 = 3;
    pub(super) const NEW_ATOM: u8 = 4;
    pub(super) const KNOWN_ATOM: u8 = 5;
    pub(super) const NIL: u8 = 6;
    pub(super) const DICT: u8 = 7;
    pub(super) const DOT: u8 = 8;
    pub(super) const COMPOUND: u8 = 9;
    pub(super) const LIST_CELL: u8 = 10;
    pub(super) const NEW_VARIABLE: u8 = 11;
    pub(super) const KNOWN_VARIABLE: u8 = 12;
    /// The term that follows occurs again.
    pub(super) const LABEL: u8 = 13;
    pub(super) const LABELLED: u8 = 14;
}

/// The most cells of a number or a string that is written out each time, and not shared.
const SMALL_BLOB: usize = 4;

/// The parts that occur more than once in some terms, each with its label once it has been written.
fn shared_parts(
    machine: &Machine,
    roots: &[Word],
) -> Result<HashMap<Word, Option<u64>>, Unsavable> {
    let heap = &machine.heap;
    let reference = (machine.world.has_references).then(|| Functor::named("$clause", 2));
    let (mut seen, mut shared) = (hashbrown::HashSet::new(), HashMap::new());
    let mut pending = SmallVec::<[Word; 16]>::from_slice(roots);
    while let Some(word) = pending.pop() {
        let word = heap.deref(word);
        let is_large_blob = word.is(Tag::Boxed) && heap.blob_cells(word).len() > SMALL_BLOB;
        if !(word.is(Tag::Struct) || is_large_blob) {
            continue;
        }
        if !seen.insert(word) {
            shared.insert(word, None);
        } else if reference.is_some_and(|it| heap.has_functor(word, it)) {
            return Err(Unsavable("a reference to a clause".into()));
        } else {
            pending.extend(
                heap.args(word)
                    .iter()
                    .copied()
                    .filter(|it| !it.is_immediate()),
            );
        }
    }
    Ok(shared)
}

/// The atoms that a record has spelled out, each with its number there. Most records have few.
#[derive(Default)]
struct Spelled {
    first: SmallVec<[Atom; 8]>,
    others: HashMap<Atom, u64>,
}

impl Spelled {
    /// The number of an atom that has been spelled out. Any other gets the next number.
    fn enter(&mut self, name: Atom) -> Option<u64> {
        if let Some(position) = self.first.iter().position(|&it| it == name) {
            return Some(position as u64);
        }
        if self.first.len() < self.first.inline_size() {
            self.first.push(name);
            return None;
        }
        let next = (self.first.len() + self.others.len()) as u64;
        self.others
            .try_insert(name, next)
            .err()
            .map(|it| *it.entry.get())
    }

    fn push(&mut self, heap: &Heap, name: Atom, bytes: &mut Vec<u8>) {
        match name {
            Atom::NIL => bytes.push(tag::NIL),
            Atom::DICT => bytes.push(tag::DICT),
            Atom::DOT => bytes.push(tag::DOT),
            _ => match self.enter(name) {
                Some(number) => push_tagged(bytes, tag::KNOWN_ATOM, number),
                None => {
                    bytes.push(tag::NEW_ATOM);
                    push_run(bytes, heap.leases.text(name).as_bytes());
                }
            },
        }
    }
}

fn push_tagged(bytes: &mut Vec<u8>, tag: u8, number: u64) {
    bytes.push(tag);
    push_number(bytes, number);
}

fn push_integer(bytes: &mut Vec<u8>, value: i64) {
    push_tagged(bytes, tag::INTEGER, (value << 1 ^ value >> 63) as u64);
}

/// Appends the terms of one record. Attributes are not followed.
pub(super) fn encode(
    machine: &Machine,
    roots: &[Word],
    bytes: &mut Vec<u8>,
) -> Result<(), Unsavable> {
    let (heap, mut shared) = (&machine.heap, shared_parts(machine, roots)?);
    let (mut atoms, mut variables, mut labels) = (Spelled::default(), HashMap::new(), 0);
    let mut pending: SmallVec<[Word; 16]> = roots.iter().rev().copied().collect();
    while let Some(word) = pending.pop() {
        let word = heap.deref(word);
        match shared.get_mut(&word) {
            Some(Some(label)) => {
                push_tagged(bytes, tag::LABELLED, *label);
                continue;
            }
            Some(label) => {
                bytes.push(tag::LABEL);
                (*label, labels) = (Some(labels), labels + 1);
            }
            None => {}
        }
        let next_variable = variables.len() as u64;
        match heap.view(word) {
            View::Int(value) => push_integer(bytes, value),
            View::Atom(name) => atoms.push(heap, name, bytes),
            View::Float(value) => {
                bytes.push(tag::FLOAT);
                bytes.extend(value.to_le_bytes());
            }
            View::String => {
                bytes.push(tag::STRING);
                push_run(bytes, heap.string(word).as_bytes());
            }
            View::BigInt => match heap.number(word) {
                Some(Number::Big(value)) => {
                    bytes.push(tag::BIG_INTEGER);
                    push_run(bytes, &value.to_le_bytes());
                }
                Some(Number::Int(value)) => push_integer(bytes, value),
                _ => unreachable!("the word is an integer"),
            },
            View::Var => match variables.entry(word) {
                Entry::Occupied(known) => push_tagged(bytes, tag::KNOWN_VARIABLE, *known.get()),
                Entry::Vacant(new) => {
                    new.insert(next_variable);
                    bytes.push(tag::NEW_VARIABLE);
                }
            },
            View::Compound(functor) => {
                if functor == Functor::CONS {
                    bytes.push(tag::LIST_CELL);
                } else {
                    push_tagged(bytes, tag::COMPOUND, functor.arity() as u64);
                    atoms.push(heap, functor.name(), bytes);
                }
                pending.extend(heap.args(word).iter().rev().copied());
            }
        }
    }
    Ok(())
}

/// The bytes of a record that is one term.
pub(super) fn encoded(machine: &Machine, term: Word) -> Result<Vec<u8>, Unsavable> {
    let mut bytes = Vec::new();
    encode(machine, &[term], &mut bytes)?;
    Ok(bytes)
}

/// Like [`encoded`], for an owned term.
pub(super) fn encoded_term(machine: &mut Machine, term: &Term) -> Result<Vec<u8>, Unsavable> {
    machine.tentatively(|machine| {
        let term = machine.heap.import_fresh(term);
        encoded(machine, term)
    })
}

/// Builds the terms of records on a heap. Their atoms are transient, and their variables are as old as their first
/// occurrences.
#[derive(Default)]
pub(super) struct Decoder {
    atoms: Vec<Atom>,
    variables: Vec<Word>,
    labelled: Vec<Word>,
    /// The cells that await arguments, the next last.
    slots: Vec<usize>,
}

impl Decoder {
    /// Replaces `terms` by those in the rest of a record. Returns `None` if the bytes are not terms.
    pub(super) fn decode(
        &mut self,
        machine: &mut Machine,
        mut reader: Reader<'_>,
        terms: &mut Vec<Word>,
    ) -> Option<()> {
        self.atoms.clear();
        self.variables.clear();
        self.labelled.clear();
        self.slots.clear();
        terms.clear();
        while !reader.0.is_empty() {
            let slot = self.slots.pop();
            let word = self.node(machine, &mut reader)?;
            match slot {
                Some(cell) => machine.heap.cells[cell] = word,
                None => terms.push(word),
            }
        }
        self.slots.is_empty().then_some(())
    }

    /// One term, whose arguments are left to come.
    #[inline]
    fn node(&mut self, machine: &mut Machine, reader: &mut Reader<'_>) -> Option<Word> {
        let first = reader.byte()?;
        let kind = if first == tag::LABEL {
            reader.byte()?
        } else {
            first
        };
        let heap = &mut machine.heap;
        let word = match kind {
            tag::INTEGER => {
                let zigzag = reader.number()?;
                heap.new_int((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
            }
            tag::BIG_INTEGER => heap.new_big_int(&IBig::from_le_bytes(reader.run()?)),
            tag::FLOAT => heap.new_float(f64::from_le_bytes(reader.array()?)),
            tag::STRING => heap.new_string(reader.text()?),
            tag::NEW_VARIABLE => {
                self.variables.push(heap.new_var());
                *self.variables.last()?
            }
            tag::KNOWN_VARIABLE => *self.variables.get(reader.count()?)?,
            tag::LABELLED => *self.labelled.get(reader.count()?)?,
            tag::LIST_CELL => self.compound(heap, Functor::CONS),
            tag::COMPOUND => {
                // Each argument that is awaited takes a byte at least, which bounds what a record can allocate.
                let room = reader.0.len().saturating_sub(self.slots.len());
                let arity = reader
                    .count()
                    .filter(|&it| it <= room.min(Functor::MAX_ARITY))?;
                let name = self.atom(machine, reader.byte()?, reader)?;
                self.compound(&mut machine.heap, Functor::new(name, arity))
            }
            _ => Word::atom(self.atom(machine, kind, reader)?),
        };
        if first == tag::LABEL {
            self.labelled.push(word);
        }
        Some(word)
    }

    fn compound(&mut self, heap: &mut Heap, functor: Functor) -> Word {
        let start = heap.cells.len();
        heap.cells.push(functor.header());
        heap.cells.resize(start + 1 + functor.arity(), Word::NIL);
        self.slots.extend((start + 1..heap.cells.len()).rev());
        Word::pointer(Tag::Struct, start)
    }

    fn atom(&mut self, machine: &mut Machine, kind: u8, reader: &mut Reader<'_>) -> Option<Atom> {
        match kind {
            tag::NIL => Some(Atom::NIL),
            tag::DICT => Some(Atom::DICT),
            tag::DOT => Some(Atom::DOT),
            tag::KNOWN_ATOM => self.atoms.get(reader.count()?).copied(),
            tag::NEW_ATOM => {
                let name = (machine.heap.leases).intern(reader.text()?, &machine.world.account);
                self.atoms.push(name);
                Some(name)
            }
            _ => None,
        }
    }
}

/// The term of a record that is one term.
pub(super) fn decoded(machine: &mut Machine, bytes: &[u8]) -> Option<Word> {
    let mut terms = Vec::new();
    Decoder::default().decode(machine, Reader(bytes), &mut terms)?;
    terms.pop().filter(|_| terms.is_empty())
}

/// Like [`decoded`], as an owned term.
pub(super) fn decoded_term(machine: &mut Machine, bytes: &[u8]) -> Option<Term> {
    machine.tentatively(|machine| {
        let (term, mut variables) = (decoded(machine, bytes)?, HashMap::new());
        let variable = |cell| *variables.entry(cell).or_insert_with(crate::Var::fresh);
        machine
            .heap
            .export(term, machine.budget.limits.memory, variable)
            .ok()
    })
}
