//! What a native predicate can see and do.

use std::any::Any;

use hashbrown::HashMap;

use crate::machine::{Image, Machine, Permission, exceptions};

use crate::term::VarIdentity;
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};
use crate::{
    Atom, Exception, FromTerm, Indicator, Limit, Operators, Place, Program, Reservation, Term, Var,
};

/// One call of a native predicate. Arguments are counted from zero.
///
/// ```
/// use chr_core::{Engine, Program, Term};
///
/// let mut builder = Program::builder();
/// builder.native("next_ticket", 1, |call| {
///     let issued = call.state::<u64>();
///     *issued += 1;
///     let ticket = *issued;
///     call.unify(0, ticket)
/// });
/// let mut engine = Engine::new(&builder.build().unwrap());
/// assert!(engine.tell(Term::compound("next_ticket", [1]))?);
/// assert!(engine.tell(Term::compound("next_ticket", [2]))?);
/// # Ok::<(), chr_core::Error>(())
/// ```
pub struct Call<'m> {
    pub(crate) machine: &'m mut Machine,
    pub(crate) definitions: &'m Image,
    /// The arguments, not dereferenced. No word moves during a call, and none may be kept after it.
    pub(crate) args: &'m [Word],
    /// A goal to run once the call has succeeded.
    pub(crate) then: Option<Word>,
    variables: Option<Box<HashMap<Var, Word>>>,
}

impl<'m> Call<'m> {
    #[inline]
    pub(crate) fn new(
        machine: &'m mut Machine,
        definitions: &'m Image,
        args: &'m [Word],
    ) -> Call<'m> {
        Call {
            machine,
            definitions,
            args,
            then: None,
            variables: None,
        }
    }

    /// The current value of an argument. A variable in the term stands for that variable until the call returns.
    #[inline]
    pub fn arg(&mut self, position: usize) -> Result<Term, Exception> {
        let word = self.checked(position)?;
        self.term(word)
    }

    /// A copy of an argument that is only for looking at. Unlike [`arg`](Self::arg) it does not make its atoms last for
    /// good, so it must not be kept after the call, and its variables stand for nothing.
    pub fn lent_arg(&self, position: usize) -> Result<Term, Exception> {
        self.brief_term(self.checked(position)?)
    }

    /// Like [`arg`](Self::arg), as if the items of the list at the position `variables` were still unbound. Only those
    /// count that were put in the list as variables, and have not become compound terms. An occurrence that was made
    /// from a variable's value, as by unification, stays that value.
    pub fn arg_before_binding(
        &mut self,
        position: usize,
        variables: usize,
    ) -> Result<Term, Exception> {
        let (argument, mut rest) = (self.checked(position)?, self.checked(variables)?);
        let heap = &mut self.machine.heap;
        let (mut length, mut bound) = (0, Vec::new());
        heap.walk_list(rest, |_| length += 1);
        for _ in 0..length {
            let cell = heap.args(heap.deref(rest));
            let item = cell[0];
            rest = cell[1];
            if item.is(Tag::Ref) && !heap.deref(item).is(Tag::Struct) {
                bound.push((item.index(), heap.cells[item.index()]));
            }
        }
        for &(index, _) in &bound {
            heap.cells[index] = Word::new(Tag::Free, 0);
        }
        let term = self.term(argument);
        for (index, value) in bound {
            self.machine.heap.cells[index] = value;
        }
        term
    }

    /// An argument as a Rust value.
    pub fn get<T: FromTerm>(&mut self, position: usize) -> Result<T, Exception> {
        T::from_term(&self.arg(position)?)
    }

    /// Unifies an argument with a value. If that fails, so must the call.
    pub fn unify(&mut self, position: usize, value: impl Into<Term>) -> Result<bool, Exception> {
        let (argument, value) = (self.checked(position)?, self.import(&value.into()));
        Ok(self.heap().unify(argument, value))
    }

    /// Runs a goal in place of the call, if the call succeeds. The goal may have several solutions.
    pub fn then(&mut self, goal: &Term) {
        self.then = Some(self.import(goal));
    }

    /// The engine's own value of type `T`, made on first use. Backtracking does not touch it.
    pub fn state<T: Any + Default + Send>(&mut self) -> &mut T {
        self.machine.world.state.get()
    }

    /// Like [`state`](Self::state), but dropped when the query ends.
    pub fn query_state<T: Any + Default + Send>(&mut self) -> &mut T {
        self.machine.world.query_state.get()
    }

    /// Registers a change to make to a [`state`](Self::state) if the whole query is undone, as when it fails or is
    /// stopped.
    pub fn on_query_undone<T: Any + Default + Send>(
        &mut self,
        undo: impl FnOnce(&mut T) + Send + 'static,
    ) {
        self.machine
            .undoers
            .push(Box::new(|states| undo(states.get())));
    }

    /// The program that is running.
    pub fn program(&self) -> &Program {
        &self.machine.program
    }

    /// Whether the store holds a constraint of this name.
    pub fn has_stored(&self, constraint: Indicator) -> bool {
        let mut symbols = self.definitions.symbol_ids();
        symbols.any(|id| {
            self.definitions.symbol(id).indicator == constraint && self.machine.store.has_any(id)
        })
    }

    /// The place of the program's own clause or rule that called the library that this native predicate serves, if
    /// one did.
    pub fn place_of_caller(&self) -> Option<Place> {
        exceptions::place_of_caller(self.machine, self.definitions)
    }

    /// The start-up goal that the engine is running, if any.
    pub fn directive(&self) -> Option<&crate::Directive> {
        self.definitions.startup.get(self.machine.starting?)
    }

    /// When the query will be out of time.
    pub fn deadline(&self) -> Option<std::time::Instant> {
        self.machine.world.context.deadline
    }

    /// The engine's operators.
    pub fn operators(&mut self) -> &mut Operators {
        &mut self.machine.world.operators
    }

    /// The operators of a module. A module that has none of its own has the engine's.
    pub fn operators_of(&self, module: Atom) -> &Operators {
        let own = self.definitions.module_operators.get(&module);
        own.unwrap_or(&self.machine.world.operators)
    }

    /// The value of a Prolog flag, if it has been set.
    pub fn flag(&self, name: &str) -> Option<&Term> {
        let name = Atom::new(name);
        self.machine
            .world
            .flags
            .get(&name)
            .or_else(|| self.definitions.flags.get(&name))
    }

    /// Returns a permission error unless the host allows the use of `subject`, which is a file's name or a command.
    pub fn require(&self, permission: Permission, subject: &Term) -> Result<(), Exception> {
        self.require_in_general(permission, subject)?;
        let Some(check) = &self.machine.world.context.file_check else {
            return Ok(());
        };
        let is_command = permission == Permission::Processes;
        let ends_word = |it: char| is_command && (it.is_whitespace() || "<>|&;()='\"".contains(it));
        let texts = subject.subterms().filter_map(|part| match part {
            Term::Atom(name) => Some(name.as_str()),
            Term::String(text) => Some(&**text),
            _ => None,
        });
        texts
            .flat_map(|text| std::iter::once(text).chain(text.split(ends_word)))
            .try_for_each(|name| check(name.as_ref()))
            .map_err(|reason| {
                Exception::permission_error("open", "source_sink", subject.clone())
                    .with_message(reason)
            })
    }

    /// Like [`require`](Self::require), for a predicate that only looks at names and opens nothing.
    pub fn require_in_general(
        &self,
        permission: Permission,
        subject: &Term,
    ) -> Result<(), Exception> {
        if self.machine.world.permissions.contains(&permission) {
            return Ok(());
        }
        let (action, kind) = match permission {
            Permission::Files => ("open", "source_sink"),
            Permission::Processes => ("create", "process"),
            Permission::Environment => ("access", "environment"),
        };
        let refusal = Exception::permission_error(action, kind, subject.clone());
        Err(refusal.with_message(format!(
            "the host has not allowed Permission::{permission:?}"
        )))
    }

    /// Returns an error once the query is out of time or cancelled. A predicate that takes long calls this often.
    pub fn poll(&self) -> Result<(), Exception> {
        self.machine.world.context.poll()
    }

    /// Counts memory that the predicate holds beyond this call against the engine's limit.
    pub fn reserve_memory(&mut self, bytes: usize) -> Result<Reservation, Exception> {
        let reservation = self.machine.world.account.reserve(bytes);
        self.machine.budget.spend(bytes as u64 >> 8);
        if self.machine.world.bytes() > self.machine.budget.limits.memory {
            Err(Limit::Memory.into())
        } else {
            Ok(reservation)
        }
    }

    /// Runs `build`, whose new atoms are freed once the program no longer holds them, as when it reads terms.
    ///
    /// Such an atom is for handing to the program. It must not be kept after the call, or it may change its text.
    pub fn with_transient_atoms<T>(&mut self, build: impl FnOnce() -> T) -> T {
        self.machine
            .heap
            .leases
            .intern_during(&self.machine.world.account, build)
    }

    /// One atom as [`with_transient_atoms`](Self::with_transient_atoms) makes them.
    pub fn transient_atom(&mut self, text: &str) -> Atom {
        let machine = &mut *self.machine;
        machine.heap.leases.intern(text, &machine.world.account)
    }

    fn checked(&self, position: usize) -> Result<Word, Exception> {
        self.args
            .get(position)
            .copied()
            .ok_or_else(|| Exception::existence_error("argument", position.into()))
    }

    /// An argument, dereferenced.
    #[inline]
    pub(crate) fn word(&self, position: usize) -> Word {
        self.machine.heap.deref(self.args[position])
    }

    #[inline]
    pub(crate) fn heap(&mut self) -> &mut Heap {
        &mut self.machine.heap
    }

    #[inline]
    pub(crate) fn unify_word(&mut self, position: usize, value: Word) -> bool {
        self.machine.heap.unify(self.args[position], value)
    }

    /// The owned form of a word, in which variables keep their identity.
    #[inline]
    pub(crate) fn term(&mut self, word: Word) -> Result<Term, Exception> {
        let word = self.machine.heap.deref(word);
        match word
            .as_small_int()
            .map(Term::Int)
            .or_else(|| word.as_atom().map(|name| Term::Atom(name.kept())))
        {
            Some(term) => Ok(term),
            None => self.export(word),
        }
    }

    fn export(&mut self, word: Word) -> Result<Term, Exception> {
        let variables = &mut self.variables;
        let exported = self
            .machine
            .heap
            .export(word, self.machine.world.context.room, |cell| {
                let variable = Var(VarIdentity::Cell(cell.index() as u32));
                variables.get_or_insert_default().insert(variable, cell);
                variable
            });
        Ok(exported?)
    }

    /// The owned form of a word, for a use that is over before the collector next runs.
    pub(crate) fn brief_term(&self, word: Word) -> Result<Term, Exception> {
        let variable = |cell: Word| Var(VarIdentity::Cell(cell.index() as u32));
        Ok(self
            .machine
            .heap
            .export_briefly(word, self.machine.world.context.room, variable)?)
    }

    /// The owned form of a word for printing at once, in which variables have the names that answers give them.
    pub(crate) fn shown(&mut self, word: Word) -> Result<Term, Exception> {
        let machine = &mut *self.machine;
        Ok(machine
            .heap
            .export_briefly(word, machine.world.context.room, |cell| {
                machine.names.get_mut().of(cell)
            })?)
    }

    /// The owned form of a word for an error term. It is abridged if it is cyclic or huge.
    pub(crate) fn culprit(&self, word: Word) -> Term {
        self.machine.show(word)
    }

    pub(crate) fn import(&mut self, term: &Term) -> Word {
        let variables = &mut self.variables;
        self.machine.heap.import(term, |heap, variable| {
            *variables
                .get_or_insert_default()
                .entry(variable)
                .or_insert_with(|| heap.new_var())
        })
    }

    /// The error for a word that is not of the expected kind: an instantiation error if it is unbound, else a type
    /// error.
    pub(crate) fn expected(&self, kind: &str, found: Word) -> Exception {
        self.machine.expected(kind, found)
    }

    /// The items of a proper list, dereferenced.
    pub(crate) fn list(&self, list: Word) -> Result<Vec<Word>, Exception> {
        let mut items = Vec::new();
        match self.machine.heap.walk_list(list, |item| items.push(item)) {
            Word::NIL => Ok(items),
            tail if tail.is(Tag::Ref) => Err(Exception::instantiation_error()),
            _ => Err(self.expected("list", list)),
        }
    }

    /// Returns `Limit::Memory` unless this many more bytes may be allocated, on the heap or beside it.
    pub(crate) fn reserve(&mut self, bytes: usize) -> Result<(), Exception> {
        Ok(self.machine.reserve(bytes)?)
    }

    /// Interns a transient atom, which is freed once it is no longer in use.
    pub(crate) fn intern(&mut self, text: &str) -> Word {
        Word::atom(self.transient_atom(text))
    }
}
