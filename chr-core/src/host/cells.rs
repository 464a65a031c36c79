//! Direct access to an engine's heap, for a solver whose kernel is written in Rust.
//!
//! A kernel that keeps its state in compound terms gets backtracking, garbage collection, copying and the memory
//! limit from the engine. These functions check no more than array bounds, so a kernel must check the shape of any
//! term that a program hands it.

use super::call::Call;
use crate::machine::{Machine, wake};
use crate::term::attach::Role;
use crate::term::word::{Functor, Tag, Word};
use crate::{Atom, Exception};

/// A term on an engine's heap. The collector moves terms, so a cell must not be kept after its [`Call`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Cell(pub(super) Word);

impl Cell {
    /// The empty list.
    pub const NIL: Cell = Cell(Word::NIL);

    /// An integer, which must fit in 61 bits.
    #[inline]
    pub const fn int(value: i64) -> Cell {
        Cell(Word::new(Tag::Int, value as u64))
    }

    /// An atom.
    #[inline]
    pub const fn atom(name: Atom) -> Cell {
        Cell(Word::atom(name))
    }

    /// The value of an integer that fits in 61 bits.
    #[inline]
    pub fn as_int(self) -> Option<i64> {
        self.0.as_small_int()
    }

    /// Whether the term is an unbound variable.
    #[inline]
    pub fn is_variable(self) -> bool {
        self.0.is(Tag::Ref)
    }

    /// Whether the term is compound.
    #[inline]
    pub fn is_compound(self) -> bool {
        self.0.is(Tag::Struct)
    }
}

/// The heap of the engine that is calling a native predicate.
pub struct Cells<'m>(pub(super) &'m mut Machine);

impl Call<'_> {
    /// An argument, as a term on the heap.
    #[inline]
    pub fn cell(&self, position: usize) -> Cell {
        Cell(self.word(position))
    }

    /// The engine's heap.
    #[inline]
    pub fn cells(&mut self) -> Cells<'_> {
        Cells(self.machine)
    }

    /// Like [`then`](Self::then), for a goal on the heap.
    pub fn then_cell(&mut self, goal: Cell) {
        self.then = Some(goal.0);
    }

    /// The instantiation error or type error for a term that is not of the `expected` type.
    pub fn wrong_type(&self, expected: &str, found: Cell) -> Exception {
        self.expected(expected, found.0)
    }

    /// Makes the program's own constraints that watch these variables active again, once the call has succeeded.
    /// Inside a guard, nothing is woken.
    pub fn wake_watchers(&mut self, variables: &[Cell]) {
        let variables: Vec<Word> = variables
            .iter()
            .map(|it| self.machine.heap.deref(it.0))
            .collect();
        self.wake_own_watchers(&variables);
    }
}

impl Cells<'_> {
    /// An argument of a compound term, counted from zero, with any binding followed.
    #[inline]
    pub fn arg(&self, term: Cell, position: usize) -> Cell {
        Cell(self.0.heap.arg(term.0, position))
    }

    /// Like [`arg`](Self::arg), for an argument that is never a variable and that only the kernel changes.
    #[inline]
    pub fn field(&self, term: Cell, position: usize) -> Cell {
        Cell(self.0.heap.cells[term.0.index() + 1 + position])
    }

    /// A [`field`](Self::field) that is known to be an integer.
    #[inline]
    pub fn number(&self, term: Cell, position: usize) -> i64 {
        self.field(term, position).0.int_value()
    }

    /// Changes an argument until backtracking. If the term has no variable, the value must have none.
    #[inline]
    pub fn set(&mut self, term: Cell, position: usize, value: Cell) {
        self.0.heap.assign(term.0.index() + 1 + position, value.0);
    }

    /// Like [`set`](Self::set), for an integer. Nothing is trailed if the value is the same.
    #[inline]
    pub fn set_number(&mut self, term: Cell, position: usize, value: i64) {
        if self.field(term, position) != Cell::int(value) {
            self.set(term, position, Cell::int(value));
        }
    }

    /// Changes an argument in a way that backtracking does not undo. The value must be no younger than the term.
    #[inline]
    pub fn overwrite(&mut self, term: Cell, position: usize, value: Cell) {
        self.0.heap.cells[term.0.index() + 1 + position] = value.0;
    }

    /// The name and the arity of a compound term.
    #[inline]
    pub fn functor(&self, term: Cell) -> Option<(Atom, usize)> {
        let functor = term.is_compound().then(|| self.0.heap.functor(term.0))?;
        Some((functor.name(), functor.arity()))
    }

    /// The number of a term's arguments.
    #[inline]
    pub fn arity(&self, term: Cell) -> usize {
        self.0.heap.args(term.0).len()
    }

    /// Builds a compound term, unless it has more arguments than a term can.
    pub fn try_compound(&mut self, name: Atom, args: &[Cell]) -> Option<Cell> {
        let fits = args.len() <= Functor::MAX_ARITY && self.0.reserve(size_of_val(args)).is_ok();
        fits.then(|| self.compound(name, args))
    }

    /// Builds a compound term of few arguments.
    #[inline]
    pub fn compound(&mut self, name: Atom, args: &[Cell]) -> Cell {
        let cells = &mut self.0.heap.cells;
        let term = Word::pointer(Tag::Struct, cells.len());
        cells.push(Functor::new(name, args.len()).header());
        cells.extend(args.iter().map(|it| it.0));
        Cell(term)
    }

    /// Builds the list `[items... | tail]`.
    pub fn list(&mut self, items: &[Cell], tail: Cell) -> Cell {
        items
            .iter()
            .rfold(tail, |tail, &item| self.cons(item, tail))
    }

    /// Builds the list `[item | tail]`.
    #[inline]
    pub fn cons(&mut self, item: Cell, tail: Cell) -> Cell {
        self.compound(Functor::CONS.name(), &[item, tail])
    }

    /// The first item of a list and the rest, unless the term is not a list cell.
    #[inline]
    pub fn uncons(&self, list: Cell) -> Option<(Cell, Cell)> {
        let is_cell = self.0.heap.has_functor(list.0, Functor::CONS);
        is_cell.then(|| (self.arg(list, 0), self.arg(list, 1)))
    }

    /// The items of a term that is a proper list.
    pub fn items(&self, list: Cell) -> Option<Vec<Cell>> {
        let mut items = Vec::new();
        let end = self.0.heap.walk_list(list.0, |item| items.push(Cell(item)));
        (end == Word::NIL).then_some(items)
    }

    /// The unbound variables of a term, each once, in the order written.
    pub fn variables(&mut self, term: Cell) -> Vec<Cell> {
        self.0
            .heap
            .variables(term.0)
            .into_iter()
            .map(Cell)
            .collect()
    }

    /// Prolog's `==`.
    pub fn are_identical(&self, a: Cell, b: Cell) -> bool {
        self.0.heap.identical(a.0, b.0)
    }

    /// Prolog's `=`. What waits for a binding is woken after the call. If this fails, so must the call.
    #[inline]
    pub fn unify(&mut self, a: Cell, b: Cell) -> bool {
        self.0.heap.unify(a.0, b.0)
    }

    /// The value of a variable's attribute.
    #[inline]
    pub fn attribute(&self, variable: Cell, module: Atom) -> Option<Cell> {
        Some(Cell(self.0.heap.attribute(variable.0, module)?.value))
    }

    /// `put_attr/3`, on an unbound variable.
    pub fn put_attribute(&mut self, variable: Cell, module: Atom, value: Cell) {
        let Machine { heap, store, .. } = &mut *self.0;
        heap.put_attribute(variable.0, module, value.0, |heap, it| {
            wake::is_live(store, heap, it)
        });
        heap.note_residue(variable.0);
    }

    /// Binds a variable to an atomic value, without calling the hook of its attribute in `module`.
    #[inline]
    pub fn bind_past(&mut self, variable: Cell, module: Atom, value: Cell) -> bool {
        let Some(attribute) = self.0.heap.attribute(variable.0, module) else {
            return self.unify(variable, value);
        };
        let (is_alone, heap) = (!self.is_shared(variable), &mut self.0.heap);
        if !is_alone {
            heap.delete_attribute(attribute);
        }
        let is_bound = heap.bind(variable.0, value.0);
        if is_bound && is_alone {
            heap.bindings.pop();
        }
        is_bound
    }

    /// Whether the binding of an unbound variable would concern more than one attribute or constraint.
    #[inline]
    pub fn is_shared(&self, variable: Cell) -> bool {
        let newest = self.0.heap.link(self.0.heap.cells[variable.0.index()]);
        newest.is_some_and(|(_, _, older)| older.is(Tag::Attached))
            && self.live_roles(variable).nth(1).is_some()
    }

    /// Whether a constraint watches an unbound variable that has an attribute.
    #[inline]
    pub fn is_watched(&self, variable: Cell) -> bool {
        self.0.heap.has_many_owners(variable.0)
            && self.live_roles(variable).any(|it| it == Role::Watcher)
    }

    fn live_roles(&self, variable: Cell) -> impl Iterator<Item = Role> {
        let Machine { heap, store, .. } = &*self.0;
        let attachments = heap.attachments(heap.cells[variable.0.index()]);
        attachments
            .filter(|&it| wake::is_live(store, heap, it))
            .map(|it| it.role)
    }

    /// The value of a global variable that is only ever set by [`set_global`](Self::set_global).
    #[inline]
    pub fn global(&self, name: Atom) -> Option<Cell> {
        Some(Cell(self.0.heap.global(name)?.value))
    }

    /// `b_setval/2`.
    pub fn set_global(&mut self, name: Atom, value: Cell) {
        self.0.set_backtrackable(name, value.0);
    }

    /// Whether a trace, a profile or another observer would miss a rule that the kernel stood in for.
    #[inline]
    pub fn is_observed(&self) -> bool {
        self.0.observers.needs_library_rules
    }

    /// Counts work that is worth about so many steps. The limits are checked once the call has returned.
    #[inline]
    pub fn spend(&mut self, steps: u64) {
        self.0.budget.count_in_runtime(steps);
    }
}
