//! The leases on the transient atoms that one heap may hold. The collector releases those of atoms that are no longer
//! in use.

use std::cmp::Ordering;
use std::sync::Arc;

use hashbrown::HashTable;

use super::account::Account;
use super::atom::Atom;
use super::familiar::Familiar;
use super::interner::{self, Lease, Text};
use super::owned::Term;
use super::word::{Functor, Tag, Word};

#[derive(Default)]
pub(crate) struct Leases {
    /// The heap's leases, each with whether the running collection has found its atom in use.
    held: HashTable<(Arc<Lease>, bool)>,
    familiar: Familiar,
    bytes: usize,
}

fn hash(number: u32) -> u64 {
    u64::from(number).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// The transient atom that a cell may name. Raw bytes can pass for one, which at worst keeps it too long.
pub(super) fn named_by(cell: Word) -> Option<u32> {
    let name = if cell.is(Tag::Header) {
        Functor::of_header(cell).name()
    } else {
        cell.as_atom()?
    };
    interner::is_transient(name.0).then_some(name.0)
}

impl Leases {
    pub(crate) fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The atom with this text. If it is new, it lasts only while it is in use.
    pub(crate) fn intern(&mut self, text: &str, account: &Account) -> Atom {
        let (number, lease) = interner::lease(text, account, &mut self.familiar);
        self.extend(lease);
        Atom(number)
    }

    /// Runs `work`, making the atoms that it interns transient and leasing them to this heap.
    pub(crate) fn intern_during<T>(&mut self, account: &Account, work: impl FnOnce() -> T) -> T {
        let (result, leases) = interner::collecting_leases(account, &mut self.familiar, work);
        self.extend(leases);
        result
    }

    pub(super) fn extend(&mut self, leases: impl IntoIterator<Item = Arc<Lease>>) {
        for lease in leases {
            if self.find(lease.number).is_none() {
                self.bytes += lease.reservation.bytes();
                self.held
                    .insert_unique(hash(lease.number), (lease, false), |it| hash(it.0.number));
            }
        }
    }

    fn find(&self, number: u32) -> Option<&Arc<Lease>> {
        self.held
            .find(hash(number), |it| it.0.number == number)
            .map(|it| &it.0)
    }

    /// An atom's text, as from [`Atom::text`], but without locking the process's table if the heap leases the atom.
    pub(crate) fn text(&self, name: Atom) -> Text {
        let lease = interner::is_transient(name.0)
            .then(|| self.find(name.0))
            .flatten();
        lease.map_or_else(|| name.text(), |lease| Text::Shared(lease.text.clone()))
    }

    /// Compares two atoms by their text, and then by number, which tells `[]` from `'[]'`.
    pub(crate) fn compare(&self, a: Atom, b: Atom) -> Ordering {
        (&*self.text(a), a.0).cmp(&(&*self.text(b), b.0))
    }

    /// Takes a share in the lease that `other` has on the atom that a cell names, if it has one.
    #[inline]
    pub(crate) fn share_cell(&mut self, other: &Leases, cell: Word) {
        if let Some(number) = named_by(cell).filter(|&it| self.find(it).is_none()) {
            self.extend(other.find(number).cloned());
        }
    }

    /// The leases that a copy of these cells must hold to keep their atoms alive.
    pub(super) fn needed_by(&self, cells: impl Iterator<Item = Word>) -> Box<[Arc<Lease>]> {
        if self.is_empty() {
            return Box::default();
        }
        cells
            .filter_map(|cell| self.find(named_by(cell)?))
            .cloned()
            .collect()
    }

    /// Takes another's leases on the atoms of a term, which then last for as long as these leases do.
    pub(crate) fn share(&mut self, from: &Leases, term: &Term) {
        let names = term.subterms().filter_map(Term::functor);
        let transient = names.filter(|(name, _)| interner::is_transient(name.0));
        self.extend(transient.filter_map(|(name, _)| from.find(name.0).cloned()));
    }

    /// Takes over all the leases of another.
    pub(crate) fn absorb(&mut self, other: Leases) {
        self.extend(other.held.into_iter().map(|it| it.0));
    }

    /// Marks the atom that a cell names as in use, so that the next [`sweep`](Self::sweep) keeps it.
    pub(crate) fn mark(&mut self, cell: Word) {
        if let Some(number) = named_by(cell)
            && let Some((_, is_used)) = self.held.find_mut(hash(number), |it| it.0.number == number)
        {
            *is_used = true;
        }
    }

    pub(crate) fn sweep(&mut self) {
        let before = self.held.len();
        self.held.retain(|(_, is_used)| std::mem::take(is_used));
        let held = &self.held;
        let is_held = |number| {
            held.find(hash(number), |it| it.0.number == number)
                .is_some()
        };
        if held.len() < before {
            self.familiar
                .retain(|number| !interner::is_transient(number) || is_held(number));
        }
        self.held
            .shrink_to(4 * self.held.len(), |it| hash(it.0.number));
        self.bytes = self.held.iter().map(|it| it.0.reservation.bytes()).sum();
    }
}
