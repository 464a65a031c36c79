//! Reading arguments and giving results, as several families of built-ins do.

use crate::host::Effect;
use crate::term::heap::{Heap, View};
use crate::term::number::Number;
use crate::term::word::{Tag, Word};
use crate::{Atom, Call, Exception, ProgramBuilder};

/// The cells that an item adds to a list.
pub(super) const LIST_CELLS: usize = 3;

/// Adds a built-in that binds nothing, so that a guard can call it with no choice point.
pub(super) fn define_test(
    builder: &mut ProgramBuilder,
    name: &str,
    arity: usize,
    holds: impl Fn(&mut Call<'_>) -> Result<bool, Exception> + Send + Sync + 'static,
) {
    builder.define_native(Atom::new(name), arity, Effect::OnlyTests, holds);
}

/// Runs an experiment that may bind any variable, even in a guard, and undoes it.
pub(super) fn supposing<T>(heap: &mut Heap, experiment: impl FnOnce(&mut Heap) -> T) -> T {
    let floor = std::mem::take(&mut heap.guard_floor);
    let result = heap.tentatively(experiment);
    heap.guard_floor = floor;
    result
}

impl Call<'_> {
    /// An integer argument, clamped to the range of 64 bits.
    pub(super) fn saturated(&self, position: usize) -> Result<i64, Exception> {
        match self.machine.heap.number(self.args[position]) {
            Some(Number::Int(value)) => Ok(value),
            Some(big @ Number::Big(_)) => Ok(if big.to_f64() < 0.0 {
                i64::MIN
            } else {
                i64::MAX
            }),
            _ => Err(self.expected("integer", self.word(position))),
        }
    }

    /// An argument that must be a non-negative integer.
    pub(super) fn natural(&self, position: usize) -> Result<usize, Exception> {
        usize::try_from(self.saturated(position)?).map_err(|_| {
            Exception::domain_error("not_less_than_zero", self.culprit(self.word(position)))
        })
    }

    pub(super) fn byte(&self, word: Word) -> Result<u8, Exception> {
        let byte = word.as_small_int().and_then(|code| u8::try_from(code).ok());
        byte.ok_or_else(|| self.expected("byte", word))
    }

    pub(super) fn compound_at(&self, position: usize) -> Result<Word, Exception> {
        let term = self.word(position);
        if term.is(Tag::Struct) {
            Ok(term)
        } else {
            Err(self.expected("compound", term))
        }
    }

    pub(super) fn atom_at(&self, position: usize) -> Result<Atom, Exception> {
        self.brief_atom_at(position).map(Atom::kept)
    }

    /// An atom argument that is not made permanent, and so may go nowhere but back on the heap.
    pub(super) fn brief_atom_at(&self, position: usize) -> Result<Atom, Exception> {
        match self.machine.heap.view(self.args[position]) {
            View::Atom(name) => Ok(name),
            _ => Err(self.expected("atom", self.word(position))),
        }
    }

    pub(super) fn reserve_cells(&mut self, cells: usize) -> Result<(), Exception> {
        self.reserve(cells.saturating_mul(size_of::<Word>()))
    }

    pub(super) fn unify_items(
        &mut self,
        position: usize,
        items: &[Word],
    ) -> Result<bool, Exception> {
        self.reserve_cells(LIST_CELLS * items.len())?;
        let list = self.heap().new_list(items, Word::NIL);
        Ok(self.unify_word(position, list))
    }

    /// A copy that shares nothing with the term, and whose variables keep their attributes.
    pub(super) fn duplicate(&mut self, term: Word) -> Result<Word, Exception> {
        let packed = self.heap().pack_with_attributes(term);
        Ok(self.machine.unpack(&packed)?)
    }

    /// Leaves the rest of the call to a predicate of the library, which may have several solutions.
    pub(super) fn continue_in(
        &mut self,
        predicate: &str,
        args: &[Word],
    ) -> Result<bool, Exception> {
        self.then = Some(self.system_goal(predicate, args));
        Ok(true)
    }
}
