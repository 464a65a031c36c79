//! Exports terms to the host whole, or not at all.
//!
//! A cyclic term has a finite form too. A part that contains itself is written as the query's variable that has it as
//! its value, or else as a new variable that the whole defines: `@(Term, [Variable = Part, ...])`.

use hashbrown::HashMap;

use crate::machine::Machine;
use crate::term::heap::View;
use crate::term::transfer::Unexportable;
use crate::term::word::Word;
use crate::{Atom, Limit, Term};

/// The bytes that an answer may take however little room the engine has left.
const LEAST_ROOM: usize = 1 << 22;
/// The size, in bytes, below which a term is not counted: it is in proportion to the constraint that holds it, which
/// the engine has counted.
const UNCOUNTED: usize = 1 << 12;

/// Exports the terms of one answer, which share the memory that the limit leaves.
pub(super) struct Exporter {
    room: usize,
    /// The values of the query's variables, by which a cycle can be named.
    named: Vec<(Atom, Word)>,
}

impl Exporter {
    pub(super) fn new(machine: &Machine, named: Vec<(Atom, Word)>) -> Exporter {
        let room = machine.world.context.room.max(LEAST_ROOM);
        Exporter { room, named }
    }

    /// Exports a term, if there is room to write it out.
    pub(super) fn bounded(&mut self, machine: &Machine, word: Word) -> Result<Term, Limit> {
        let (term, bytes) = match plain(machine, word, self.room) {
            Ok(term) => {
                let bytes = tree_bytes(&term);
                (term, bytes)
            }
            Err(Unexportable::Cyclic) => self.shared(machine, word),
            Err(Unexportable::TooLarge) => return Err(Limit::Memory),
        };
        if bytes > UNCOUNTED {
            self.room = self.room.checked_sub(bytes).ok_or(Limit::Memory)?;
        }
        Ok(term)
    }

    /// Exports a term, however large it would be when written out.
    pub(super) fn unbounded(&self, machine: &Machine, word: Word) -> Term {
        plain(machine, word, self.room).unwrap_or_else(|_| self.shared(machine, word).0)
    }

    /// Exports a term with each shared part made once, and returns also the bytes that it would take with none
    /// shared.
    fn shared(&self, machine: &Machine, root: Word) -> (Term, usize) {
        let heap = &machine.heap;
        // A compound term's entry is `None` while its arguments are being made.
        let mut made = HashMap::<Word, Option<(Term, usize)>>::new();
        let mut knots = HashMap::<Word, Term>::new();
        let (mut done, mut equations) = (Vec::<(Term, usize)>::new(), Vec::new());
        let (mut pending, mut equation_bytes) = (vec![(root, false)], 0usize);
        let leaf = |term: Term| {
            let bytes = own_bytes(&term);
            (term, bytes)
        };
        while let Some((word, has_args)) = pending.pop() {
            let word = heap.deref(word);
            let part = match (heap.view(word), made.get(&word)) {
                (View::Compound(functor), _) if has_args => {
                    let args = done.split_off(done.len() - functor.arity());
                    let sizes = args.iter().map(|it| it.1);
                    let bytes = sizes.fold(size_of::<Term>(), usize::saturating_add);
                    let args = args.into_iter().map(|it| it.0);
                    let term = Term::compound(functor.name().kept(), args);
                    match knots.remove(&word) {
                        Some(knot) => {
                            equations.push(Term::compound("=", [knot.clone(), term]));
                            equation_bytes = equation_bytes.saturating_add(bytes);
                            leaf(knot)
                        }
                        None => (term, bytes),
                    }
                }
                (_, Some(Some(part))) => part.clone(),
                (_, Some(None)) => {
                    let name = self.named.iter().find(|it| heap.deref(it.1) == word);
                    done.push(leaf(match name {
                        Some(&(name, _)) => Term::var(name),
                        None => knots.entry(word).or_insert_with(Term::fresh_var).clone(),
                    }));
                    continue;
                }
                (View::Compound(_), None) => {
                    made.insert(word, None);
                    pending.push((word, true));
                    pending.extend(heap.args(word).iter().rev().map(|&arg| (arg, false)));
                    continue;
                }
                (_, None) => {
                    leaf(plain(machine, word, usize::MAX).expect("an atomic term fits any room"))
                }
            };
            if !word.is_immediate() {
                made.insert(word, Some(part.clone()));
            }
            done.push(part);
        }
        let (term, bytes) = done.pop().expect("the root has been made");
        if equations.is_empty() {
            return (term, bytes);
        }
        let whole = Term::compound("@", [term, Term::list(equations)]);
        (whole, bytes.saturating_add(equation_bytes))
    }
}

fn plain(machine: &Machine, word: Word, room: usize) -> Result<Term, Unexportable> {
    let mut names = machine.names.borrow_mut();
    if machine.world.lends_atoms {
        machine
            .heap
            .export_briefly(word, room, |cell| names.of(cell))
    } else {
        machine.heap.export(word, room, |cell| names.of(cell))
    }
}

/// The memory of a term with no part shared. Most constraints are flat, and need no walk.
fn tree_bytes(term: &Term) -> usize {
    if term.args().iter().all(|it| it.args().is_empty()) {
        own_bytes(term) + term.args().iter().map(own_bytes).sum::<usize>()
    } else {
        term.subterms().map(own_bytes).sum()
    }
}

/// The memory of a term apart from its arguments.
fn own_bytes(term: &Term) -> usize {
    match term {
        Term::String(text) => size_of::<Term>() + text.len(),
        Term::Compound(_) => 3 * size_of::<Term>(),
        _ => size_of::<Term>(),
    }
}
