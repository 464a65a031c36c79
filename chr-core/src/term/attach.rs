//! What a variable carries: a list, newest first, of the things that its binding concerns.
//!
//! The nodes are ordinary heap terms, so backtracking and the collector need no special case for them.

use super::atom::Atom;
use super::heap::Heap;
use super::word::{Functor, Tag, Word};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Role {
    /// A constraint to wake.
    Watcher,
    /// A constraint that has the variable only in an index key: re-keyed, never woken.
    Keyed,
    /// A goal delayed by `freeze`, `dif` or `when`.
    Goal,
}

#[derive(Clone, Copy)]
pub(crate) struct Attachment {
    pub(crate) role: Role,
    pub(crate) target: Word,
}

/// A node's cells are a header, the target, the next node and the variable's serial number. In place of
/// a name, the header holds the role and how many more nodes may be added before dead ones are pruned.
const NODE_ARITY: usize = 3;
const LEAST_ALLOWANCE: u32 = 16;

impl Heap {
    #[inline]
    pub(super) fn attached_serial(&self, cell: Word) -> u64 {
        self.cells[cell.index() + 3].payload()
    }

    /// The attachments, newest first, that an unbound variable's cell leads to.
    #[inline]
    pub(crate) fn attachments(&self, cell: Word) -> impl Iterator<Item = Attachment> {
        std::iter::successors(self.attachment(cell), |&(_, older)| self.attachment(older)).map(|(it, _)| it)
    }

    /// The first attachment that a cell leads to, and what leads to the older ones.
    #[inline(always)]
    pub(crate) fn attachment(&self, cell: Word) -> Option<(Attachment, Word)> {
        if !cell.is(Tag::Attached) {
            return None;
        }
        let node = &self.cells[cell.index()..][..NODE_ARITY];
        let role = match Functor::of_header(node[0]).name().0 & 3 {
            0 => Role::Watcher,
            1 => Role::Keyed,
            _ => Role::Goal,
        };
        Some((Attachment { role, target: node[1] }, node[2]))
    }

    /// Adds an attachment to an unbound variable. `is_live` tells which older ones are still needed.
    #[inline]
    pub(crate) fn attach(
        &mut self,
        variable: Word,
        new: Attachment,
        is_live: impl Fn(&Heap, Attachment) -> bool,
    ) {
        let cell = self.cells[variable.index()];
        let serial = self.serial_in_cell(cell);
        let (mut next, mut allowance) = (Word::NIL, LEAST_ALLOWANCE);
        if cell.is(Tag::Attached) {
            let covers = |old: Attachment| {
                old.target == new.target && (old.role == new.role || new.role == Role::Keyed)
            };
            if self.attachment(cell).is_some_and(|(newest, _)| covers(newest)) {
                return;
            }
            (next, allowance) = match self.functor(cell).name().0 >> 2 {
                0 => self.prune(cell, is_live),
                left => (cell, left - 1),
            };
        }
        let node = self.new_node(new, next, serial, allowance);
        if cell.is(Tag::Attached) && cell.index() >= self.boundary {
            // The cell has been trailed since the newest choice point already.
            self.cells[variable.index()] = node;
        } else {
            self.assign(variable.index(), node);
        }
    }

    #[cold]
    fn prune(&mut self, cell: Word, is_live: impl Fn(&Heap, Attachment) -> bool) -> (Word, u32) {
        let serial = self.attached_serial(cell);
        let mut total = 0;
        let all = self.attachments(cell).inspect(|_| total += 1);
        let mut live: Vec<Attachment> = all.filter(|&it| is_live(self, it)).collect();
        let mut seen = hashbrown::HashSet::with_capacity(live.len());
        live.retain(|it| seen.insert((it.target, it.role as u8)));
        let allowance = (live.len() as u32).clamp(LEAST_ALLOWANCE, u32::MAX >> 2);
        if live.len() * 4 > total * 3 {
            return (cell, allowance);
        }
        (live.into_iter().rfold(Word::NIL, |next, kept| self.new_node(kept, next, serial, 0)), allowance)
    }

    #[inline]
    fn new_node(&mut self, attachment: Attachment, next: Word, serial: u64, allowance: u32) -> Word {
        let node = Word::pointer(Tag::Attached, self.cells.len());
        let header = Functor::new(Atom(allowance << 2 | attachment.role as u32), NODE_ARITY).header();
        self.cells.extend([header, attachment.target, next, Word::new(Tag::Int, serial)]);
        node
    }
}
