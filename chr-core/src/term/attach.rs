//! Attachments: a variable's list, newest first, of the things that its binding concerns.
//!
//! The nodes are ordinary heap terms, so backtracking and the collector need no special case for them.

use smallvec::SmallVec;

use super::atom::Atom;
use super::heap::Heap;
use super::traverse::mix;
use super::word::{Functor, Tag, Word};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Role {
    /// A constraint to wake.
    Watcher,
    /// A constraint that has the variable only in an index key: re-keyed, never woken.
    Keyed,
    /// An attribute of the variable, as `put_attr/3` gives it.
    Attribute,
    /// A permission for the running guard to bind the variable. The target is `[](Done, Held)`: `Done` is unbound until
    /// the guard has succeeded, and `Held` lists the constraints to wake then.
    Unlocked,
}

/// Whom an attachment belongs to: the constraints of one module, or no constraint.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Owner(pub(crate) u32);

/// The width of the owner in a standing, in bits.
const OWNER_BITS: u32 = 17;
/// The width of a turn in a standing, in bits.
const TURN_BITS: u32 = 22;
const LAST_TURN: u64 = (1 << TURN_BITS) - 1;

impl Owner {
    /// The owner of a guard's `Unlocked` attachments. Its number is above that of any module with constraints.
    pub(crate) const GUARDS: Owner = Owner(1 << (OWNER_BITS - 1));
    /// The owner of all attributes, each of which has a turn of its own. Its number is above that of any module with
    /// constraints.
    pub(crate) const ATTRIBUTES: Owner = Owner(Owner::GUARDS.0 + 1);
}

/// An attachment's owner, the owner's turn among those of its variable, and the latest turn given out by then.
/// Owners take their turns in the order in which they came to the variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Standing(Word);

impl Standing {
    /// The standing of the first module's constraints on a variable that has no other owner.
    const FIRST: Standing = Standing::new(Owner(0), 0, 0);

    #[inline]
    const fn new(owner: Owner, turn: u64, latest: u64) -> Standing {
        Standing(Word::new(
            Tag::Int,
            (latest << TURN_BITS | turn) << OWNER_BITS | owner.0 as u64,
        ))
    }

    pub(crate) fn owner(self) -> Owner {
        Owner(self.0.payload() as u32 & ((1 << OWNER_BITS) - 1))
    }

    pub(crate) fn turn(self) -> u64 {
        self.0.payload() >> OWNER_BITS & LAST_TURN
    }

    /// Whether the variable has had nothing but the constraints of one module.
    #[inline]
    pub(crate) fn is_of_one_module(self) -> bool {
        self.0.payload() < Owner::GUARDS.0.into()
    }

    fn latest(self) -> u64 {
        self.0.payload() >> (OWNER_BITS + TURN_BITS)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Attachment {
    pub(crate) role: Role,
    pub(crate) target: Word,
    pub(crate) standing: Standing,
}

impl Attachment {
    #[inline]
    pub(crate) fn new(role: Role, target: Word, owner: Owner) -> Attachment {
        Attachment {
            role,
            target,
            standing: Standing::new(owner, 0, 0),
        }
    }
}

/// The arity of an attachment node with the standing `Standing::FIRST`.
///
/// A node's cells are a header, the target, the next node, the variable's serial number, and any other standing. In
/// place of a name, the header holds the role and how many more nodes may be added before dead ones are pruned.
const NODE_ARITY: usize = 3;
/// The fewest nodes that may be added to a variable's attachments between two prunings.
const LEAST_ALLOWANCE: u32 = 16;

/// The layout of attachment nodes, for native code, which makes those of the first module's watchers.
#[cfg(feature = "native")]
pub(crate) mod layout {
    use super::{Atom, Functor, LEAST_ALLOWANCE, NODE_ARITY, Role, Word};

    pub(crate) const LENGTH: usize = 1 + NODE_ARITY;
    /// The header of a variable's first attachment node, if that is a watcher.
    pub(crate) const FIRST_HEADER: Word = Functor::new(
        Atom(LEAST_ALLOWANCE << 2 | Role::Watcher as u32),
        NODE_ARITY,
    )
    .header();
    /// The mask of the role in a node's header. The bits are clear for a watcher.
    pub(crate) const ROLE: u64 = 3 << 32;
    /// One unit, in a node's header, of the count of nodes that may be added before the next pruning.
    pub(crate) const ALLOWANCE: u64 = 4 << 32;
}

fn allowance_for(nodes: usize) -> u32 {
    nodes.clamp(LEAST_ALLOWANCE as usize, u32::MAX as usize >> 2) as u32
}

/// A close lower bound on the number of different targets of the nodes. It sets a bit for each hash, where a set would
/// miss the cache.
fn count_surely_distinct(nodes: &[Word], target_of: impl Fn(Word) -> Word) -> usize {
    let mut seen = vec![0u64; (nodes.len() / 4).next_power_of_two()];
    for &node in nodes {
        let hash = mix(0, target_of(node).0) as usize;
        let position = (hash / 64) & (seen.len() - 1);
        seen[position] |= 1 << (hash % 64);
    }
    seen.iter().map(|it| it.count_ones() as usize).sum()
}

impl Heap {
    #[inline]
    pub(super) fn attached_serial(&self, cell: Word) -> u64 {
        self.cells[cell.index() + 3].payload()
    }

    #[inline]
    fn standing(&self, node: Word) -> Standing {
        if self.functor(node).arity() == NODE_ARITY {
            Standing::FIRST
        } else {
            Standing(self.cells[node.index() + 1 + NODE_ARITY])
        }
    }

    /// The attachments, newest first, that an unbound variable's cell leads to.
    #[inline]
    pub(crate) fn attachments(&self, mut cell: Word) -> impl Iterator<Item = Attachment> {
        std::iter::from_fn(move || {
            let attachment;
            (attachment, cell) = self.attachment(cell)?;
            Some(attachment)
        })
    }

    /// The first attachment that a cell leads to, and what leads to the older ones.
    #[inline(always)]
    pub(crate) fn attachment(&self, cell: Word) -> Option<(Attachment, Word)> {
        let (role, target, older) = self.link(cell)?;
        Some((
            Attachment {
                role,
                target,
                standing: self.standing(cell),
            },
            older,
        ))
    }

    /// The role and target of the first attachment that a cell leads to, and the link to the older ones.
    #[inline(always)]
    pub(crate) fn link(&self, cell: Word) -> Option<(Role, Word, Word)> {
        let start = cell.is(Tag::Attached).then_some(cell.index())?;
        let [header, target, older] = self.cells[start..start + NODE_ARITY] else {
            return None;
        };
        let role = match Functor::of_header(header).name().0 & 3 {
            0 => Role::Watcher,
            1 => Role::Keyed,
            2 => Role::Attribute,
            _ => Role::Unlocked,
        };
        Some((role, target, older))
    }

    /// Adds an attachment, fresh from `Attachment::new`, to an unbound variable. `is_live` tells which older ones are still needed.
    #[inline(always)]
    pub(crate) fn attach(
        &mut self,
        variable: Word,
        mut new: Attachment,
        is_live: impl Fn(&Heap, Attachment) -> bool,
    ) {
        let cell = self.cells[variable.index()];
        if !cell.is(Tag::Attached) {
            let node = self.new_node(new, Word::NIL, cell.payload(), LEAST_ALLOWANCE);
            return self.assign(variable.index(), node);
        }
        let [header, target, older, serial] = self.cells[cell.index()..][..=NODE_ARITY] else {
            return;
        };
        let name = Functor::of_header(header).name().0;
        if target == new.target && (name & 3 == new.role as u32 || new.role == Role::Keyed) {
            return;
        }
        let is_alike = self.standing(cell) == new.standing;
        if !is_alike {
            new.standing = self.standing_among(cell, new.standing.owner(), &is_live);
        }
        let (next, allowance) = match name >> 2 {
            // A rule often replaces the constraint that came last.
            left if is_alike
                && name & 3 <= Role::Keyed as u32
                && !is_live(
                    self,
                    Attachment {
                        role: Role::Watcher,
                        target,
                        ..new
                    },
                ) =>
            {
                (older, left)
            }
            0 => self.prune(cell, is_live),
            left => (cell, left - 1),
        };
        let node = self.new_node(new, next, serial.payload(), allowance);
        if cell.index() >= self.boundary {
            // The cell has been trailed since the newest choice point already.
            self.cells[variable.index()] = node;
        } else {
            self.assign(variable.index(), node);
        }
    }

    /// Moves the attachments of a variable that has just been bound, given by `node`, to an unbound one that has none.
    /// Returns false if it has some. Only the newest node has to name its variable, so the others are shared.
    #[inline]
    pub(crate) fn inherit_attachments(&mut self, variable: Word, mut node: Word) -> bool {
        let cell = self.cells[variable.index()];
        if cell.is(Tag::Attached) {
            return false;
        }
        if node.index() < self.boundary {
            let (start, copy) = (node.index(), Word::pointer(Tag::Attached, self.cells.len()));
            self.cells
                .extend_from_within(start..start + 1 + self.functor(node).arity());
            node = copy;
        }
        self.cells[node.index() + NODE_ARITY] = Word::new(Tag::Int, cell.payload());
        self.assign(variable.index(), node);
        true
    }

    /// The standing for an owner's new attachment among those that `cell` leads to. A module with no live constraint on
    /// the variable loses its turn, as it loses its attribute in SWI-Prolog.
    #[cold]
    fn standing_among(
        &self,
        cell: Word,
        owner: Owner,
        is_live: impl Fn(&Heap, Attachment) -> bool,
    ) -> Standing {
        let latest = self.standing(cell).latest();
        let holds_turn = |it: &Attachment| {
            // The latest turn is as good as a new one, which spares short-lived constraints a walk past all the others.
            it.standing.owner() == owner
                && it.role != Role::Attribute
                && (it.standing.turn() == latest || is_live(self, *it))
        };
        match self.attachments(cell).find(holds_turn) {
            Some(held) => Standing::new(owner, held.standing.turn(), latest),
            None => Standing::new(owner, LAST_TURN.min(latest + 1), LAST_TURN.min(latest + 1)),
        }
    }

    /// Whether a variable that has an attachment has ever had those of another owner.
    pub(crate) fn has_many_owners(&self, variable: Word) -> bool {
        self.standing(self.cells[variable.index()]).latest() > 0
    }

    /// The target of the `Unlocked` attachment by which the running guard may bind a variable, given the variable's
    /// cell.
    pub(crate) fn unlocked_by(&self, cell: Word) -> Option<Word> {
        let is_unlocked =
            |it: &Attachment| it.role == Role::Unlocked && self.arg(it.target, 0).is(Tag::Ref);
        self.attachments(cell).find(is_unlocked).map(|it| it.target)
    }

    #[cold]
    fn prune(&mut self, cell: Word, is_live: impl Fn(&Heap, Attachment) -> bool) -> (Word, u32) {
        let serial = self.attached_serial(cell);
        let (mut total, mut live) = (0, SmallVec::<[Word; 2 * LEAST_ALLOWANCE as usize]>::new());
        let mut node = cell;
        while let Some((attachment, older)) = self.attachment(node) {
            if is_live(self, attachment) {
                live.push(node);
            }
            (total, node) = (total + 1, older);
        }
        let target_of = |node: Word| self.cells[node.index() + 1];
        if live.len() > LEAST_ALLOWANCE as usize
            && count_surely_distinct(&live, target_of) < live.len() - live.len() / 8
        {
            let mut seen = hashbrown::HashSet::with_capacity(live.len());
            live.retain(|&mut it| {
                seen.insert(self.link(it).map(|(role, target, _)| (target, role as u8)))
            });
        }
        if live.len() * 4 > total * 3 {
            return (cell, allowance_for(2 * live.len()));
        }
        let mut newest = Word::NIL;
        for &node in live.iter().rev() {
            if let Some((kept, _)) = self.attachment(node) {
                newest = self.new_node(kept, newest, serial, 0);
            }
        }
        (newest, allowance_for(live.len()))
    }

    #[inline(always)]
    fn new_node(
        &mut self,
        attachment: Attachment,
        next: Word,
        serial: u64,
        allowance: u32,
    ) -> Word {
        let node = Word::pointer(Tag::Attached, self.cells.len());
        let name = Atom(allowance << 2 | attachment.role as u32);
        self.cells.extend([
            Functor::new(name, NODE_ARITY).header(),
            attachment.target,
            next,
            Word::new(Tag::Int, serial),
        ]);
        if attachment.standing != Standing::FIRST {
            self.cells[node.index()] = Functor::new(name, NODE_ARITY + 1).header();
            self.cells.push(attachment.standing.0);
        }
        node
    }
}
