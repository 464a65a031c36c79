//! Unification and comparison. Both run on a stack of their own and end on cyclic terms.

use std::cmp::Ordering;

use hashbrown::HashSet;
use smallvec::SmallVec;

use super::heap::{Binding, Heap, OccursCheck, View};
use super::word::{Tag, Word};

/// Notices when a walk over two terms meets a pair of compound terms again.
///
/// Remembering pairs is slow, so it starts only once a walk is long enough to suggest a cycle.
struct Revisits {
    patience: usize,
    seen: Option<HashSet<(Word, Word)>>,
}

impl Revisits {
    fn new(heap: &Heap) -> Revisits {
        Revisits {
            patience: heap.cells.len().min(1 << 22),
            seen: None,
        }
    }

    #[inline]
    fn is_repeat(&mut self, a: Word, b: Word) -> bool {
        if self.patience > 0 {
            self.patience -= 1;
            return false;
        }
        self.has_seen(a, b)
    }

    #[cold]
    fn has_seen(&mut self, a: Word, b: Word) -> bool {
        !self.seen.get_or_insert_default().insert((a, b))
    }
}

/// The cells of two terms' arguments that are still to be visited.
#[derive(Clone, Copy, Default)]
struct Arguments {
    first: [usize; 2],
    count: usize,
}

/// Walks two terms in step, depth first and from the left.
struct Walk {
    rest: Arguments,
    /// The arguments still to be visited in the enclosing terms. No entry is empty.
    outer: SmallVec<[Arguments; 8]>,
    revisits: Revisits,
}

impl Walk {
    #[inline(always)]
    fn new(heap: &Heap) -> Walk {
        Walk {
            rest: Arguments::default(),
            outer: SmallVec::new(),
            revisits: Revisits::new(heap),
        }
    }

    /// Continues the walk with the arguments of two terms that share a functor, unless it has met that pair before.
    #[inline(always)]
    fn descend(&mut self, heap: &Heap, a: Word, b: Word) {
        if self.revisits.is_repeat(a, b) {
            return;
        }
        if self.rest.count > 0 {
            self.outer.push(self.rest);
        }
        self.rest = Arguments {
            first: [a.index() + 1, b.index() + 1],
            count: heap.functor(a).arity(),
        };
    }

    /// The walk's next pair of corresponding subterms, dereferenced.
    #[inline(always)]
    fn next(&mut self, heap: &Heap) -> Option<(Word, Word)> {
        if self.rest.count == 0 {
            self.rest = self.outer.pop()?;
        }
        let Arguments {
            first: [a, b],
            count,
        } = self.rest;
        self.rest = Arguments {
            first: [a + 1, b + 1],
            count: count - 1,
        };
        Some((heap.deref(heap.cells[a]), heap.deref(heap.cells[b])))
    }
}

impl Heap {
    /// Binds an unbound variable to a dereferenced word. Fails only if a guard or the occurs check forbids that.
    #[inline(always)]
    pub(crate) fn bind(&mut self, variable: Word, value: Word) -> bool {
        let cell = self.cells[variable.index()];
        // One test serves guards and the occurs check, so that the latter costs nothing while it is off.
        if self.guard_floor | self.occurs_check as u64 != 0 {
            if self.serial_in_cell(cell) < self.guard_floor && !self.is_unlocked(cell, value) {
                return false;
            }
            if self.occurs_check != OccursCheck::Off
                && let Some(goes_on) = self.refuse_cycle(variable, value)
            {
                return goes_on;
            }
        }
        if cell.is(Tag::Attached) {
            self.bindings.push(Binding {
                variable,
                attachments: cell,
            });
        }
        self.assign(variable.index(), value);
        true
    }

    /// Applies the occurs check to a binding. Returns `None` if it makes no cycle. Otherwise the binding must be left
    /// out, and the result is whether unification goes on.
    #[cold]
    #[inline(never)]
    fn refuse_cycle(&mut self, variable: Word, value: Word) -> Option<bool> {
        self.occurs_in(variable, value).then(|| {
            let is_error = self.occurs_check == OccursCheck::Error;
            if is_error && self.occurs_error().is_none() {
                self.raise_at_wake_up(variable, value);
            }
            is_error
        })
    }

    /// Whether a guard may bind an old variable all the same. Either end of an alias may allow it.
    #[cold]
    fn is_unlocked(&self, cell: Word, value: Word) -> bool {
        self.unlocked_by(cell).is_some()
            || value.is(Tag::Ref) && self.unlocked_by(self.cells[value.index()]).is_some()
    }

    /// Unifies two terms, and returns whether that succeeded. After a failure some bindings may remain, for
    /// backtracking to undo.
    #[inline(always)]
    pub(crate) fn unify(&mut self, a: Word, b: Word) -> bool {
        let (a, b) = (self.deref(a), self.deref(b));
        a == b
            || if a.is(Tag::Struct) && b.is(Tag::Struct) {
                self.unify_compounds(a, b)
            } else {
                self.unify_leaves(a, b)
            }
    }

    /// Unifies two different dereferenced words that do not share a functor.
    #[inline(always)]
    fn unify_leaves(&mut self, a: Word, b: Word) -> bool {
        match (a.is(Tag::Ref), b.is(Tag::Ref)) {
            // The older variable always survives, so that no optimisation can change how variables sort.
            (true, true) if self.serial(a) < self.serial(b) => self.bind(b, a),
            (true, _) => self.bind(a, b),
            (_, true) => self.bind(b, a),
            _ => self.same_blob(a, b),
        }
    }

    #[inline(never)]
    fn same_blob(&self, a: Word, b: Word) -> bool {
        a.is(Tag::Boxed) && b.is(Tag::Boxed) && self.blob_cells(a) == self.blob_cells(b)
    }

    fn unify_compounds(&mut self, a: Word, b: Word) -> bool {
        let (mut walk, mut pair) = (Walk::new(self), Some((a, b)));
        while let Some((a, b)) = pair {
            if a != b {
                if a.is(Tag::Struct) && self.has_functor(b, self.functor(a)) {
                    walk.descend(self, a, b);
                } else if !self.unify_leaves(a, b) {
                    return false;
                }
            }
            pair = walk.next(self);
        }
        true
    }

    /// Whether two terms are identical, as by Prolog's `==`.
    #[inline]
    pub(crate) fn identical(&self, a: Word, b: Word) -> bool {
        if a == b {
            return true;
        }
        if a.is_immediate() && b.is_immediate() {
            return false;
        }
        let (a, b) = (self.deref(a), self.deref(b));
        a == b
            || a.tag() == b.tag()
                && matches!(a.tag(), Tag::Struct | Tag::Boxed)
                && self.same_contents(a, b)
    }

    #[inline(never)]
    fn same_contents(&self, a: Word, b: Word) -> bool {
        let differ = |a, b| {
            if self.same_blob(a, b) {
                Ordering::Equal
            } else {
                Ordering::Less
            }
        };
        self.first_difference(a, b, differ).is_eq()
    }

    /// Compares two terms in the standard order.
    #[inline]
    pub(crate) fn compare(&self, a: Word, b: Word) -> Ordering {
        if a.both_ints(b) {
            return a.int_value().cmp(&b.int_value());
        }
        self.first_difference(a, b, |a, b| self.compare_nodes(a, b))
    }

    /// Walks two terms in step, asking `order` about each pair of different words that do not share a functor.
    fn first_difference(
        &self,
        a: Word,
        b: Word,
        order: impl Fn(Word, Word) -> Ordering,
    ) -> Ordering {
        let (mut walk, mut pair) = (Walk::new(self), Some((self.deref(a), self.deref(b))));
        while let Some((a, b)) = pair {
            if a != b {
                if a.is(Tag::Struct) && self.has_functor(b, self.functor(a)) {
                    walk.descend(self, a, b);
                } else if let difference @ (Ordering::Less | Ordering::Greater) = order(a, b) {
                    return difference;
                }
            }
            pair = walk.next(self);
        }
        Ordering::Equal
    }

    fn compare_nodes(&self, a: Word, b: Word) -> Ordering {
        let rank = |view: View| match view {
            View::Var => 0,
            View::Int(_) | View::BigInt | View::Float(_) => 1,
            View::String => 2,
            View::Atom(_) => 3,
            View::Compound(_) => 4,
        };
        match (self.view(a), self.view(b)) {
            (View::Var, View::Var) => self.serial(a).cmp(&self.serial(b)),
            (View::Int(x), View::Int(y)) => x.cmp(&y),
            (View::Atom(x), View::Atom(y)) => self.leases.compare(x, y),
            (View::String, View::String) => self.string(a).cmp(&self.string(b)),
            (View::Compound(f), View::Compound(g)) => f
                .arity()
                .cmp(&g.arity())
                .then_with(|| self.leases.compare(f.name(), g.name())),
            (x, y) => match (self.number(a), self.number(b)) {
                (Some(a), Some(b)) => a.standard_order(&b),
                _ => rank(x).cmp(&rank(y)),
            },
        }
    }
}
