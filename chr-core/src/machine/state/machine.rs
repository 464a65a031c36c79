//! The [`Machine`] and its [`Program`], with the few operations that involve several of the machine's parts.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Instant;

use smallvec::SmallVec;

use super::bags::Bags;
use super::budget::Budget;
use super::cycles::Watch;
use super::roots::Roots;
use super::viewing::Viewing;
use super::world::{Undoer, World};
use crate::code::procedure::Code;
use crate::code::transfer::Transfer;
use crate::machine::control::{Control, shrink};
use crate::machine::image::Image;
use crate::machine::registers::Registers;
use crate::machine::wake::queue::WakeQueue;
use crate::program::definitions::Definitions;
use crate::store::{Job, Key, Store};
use crate::term::exception::{Exception, Limit};
use crate::term::heap::Heap;
use crate::term::packed::Packed;
use crate::term::transfer::Unexportable;
use crate::term::word::{Functor, Word};
use crate::term::{Atom, Term, Var};
use crate::trace::{Names, Observers};

/// The size, in bytes, below which a request for memory is left for the next poll to notice.
const SMALL_REQUEST: usize = 1 << 12;
/// The most `Module:` qualifiers that are stripped from a term, since a cyclic term can have no end of them.
pub(in crate::machine) const MAX_QUALIFIERS: usize = 1 << 16;

/// A linked program: rules, clauses and native predicates. A program never changes, and is cheap to clone and to
/// share between threads.
#[derive(Clone)]
pub struct Program(
    pub(crate) Arc<Image>,
    pub(in crate::machine) Arc<[Arc<dyn NativeCode>]>,
    pub(in crate::machine) Option<Arc<dyn Backend>>,
);

impl Program {
    pub(crate) fn new(
        definitions: Definitions,
        natives: Vec<Arc<dyn NativeCode>>,
        backend: Option<Arc<dyn Backend>>,
    ) -> Program {
        Program(Arc::new(Image::new(definitions)), natives.into(), backend)
    }
}

/// The JIT back end, which compiles the hot procedures of one program to native code and runs that code.
pub(crate) trait Backend: Send + Sync {
    /// A new back end of the same kind, for another program.
    fn anew(&self) -> Arc<dyn Backend>;

    /// Whether the back end's compiler has been set up.
    fn has_started(&self) -> bool;

    /// Compiles a procedure to native code, and returns whether that succeeded.
    fn compile(&self, program: &Image, code: &Code) -> bool;

    /// Runs a vectorised scan as `Job::run` does, in this processor's own instructions.
    fn vector_scan(&self, job: &Job<'_>) -> usize;

    /// Enters or returns to a compiled procedure, and returns where the bytecode is to continue. An error comes with
    /// the position after its instruction.
    fn run(
        &self,
        machine: &mut Machine,
        program: &Program,
        regs: &mut Registers,
        transfer: Transfer,
    ) -> Result<Transfer, (Exception, Transfer)>;
}

/// A predicate written in Rust, as the machine sees it.
pub(crate) trait NativeCode: Send + Sync {
    fn run(
        &self,
        machine: &mut Machine,
        program: &Image,
        args: &[Word],
    ) -> Result<NativeOutcome, Exception>;
}

pub(crate) struct NativeOutcome {
    pub(crate) holds: bool,
    /// A goal that the native predicate wants run in place of its call.
    pub(crate) then: Option<Word>,
}

/// The whole state of a running program: its heap, constraint store, control stack, budget and world.
pub(crate) struct Machine {
    pub(crate) program: Program,
    pub(crate) heap: Heap,
    pub(crate) store: Store,
    pub(crate) control: Control,
    pub(crate) wakes: WakeQueue,
    pub(crate) budget: Budget,
    pub(crate) world: Box<World>,
    pub(crate) observers: Observers,
    pub(crate) viewing: Box<Viewing>,
    pub(crate) names: RefCell<Names>,
    pub(in crate::machine) bags: Bags,
    pub(in crate::machine) roots: Roots,
    pub(in crate::machine) cycles: Watch,
    /// The number of hand-overs from native code to bytecode since the last one that was sampled.
    pub(in crate::machine) handovers: u16,
    /// The fingerprint of the frame that was on top at the last sample.
    pub(in crate::machine) sampled_frame: u64,
    /// The cleanup goals that an exception passed before it turned out to be uncaught.
    pub(in crate::machine) due_cleanups: Vec<Packed>,
    pub(in crate::machine) is_cleaning_up: bool,
    /// The actions by which native predicates restore their state if the host undoes their query.
    pub(crate) undoers: Vec<Undoer>,
    /// How many rules there were before the last load that made the store adapt.
    pub(in crate::machine) rules_before_load: usize,
    /// How many machines are waiting for this one.
    pub(crate) nesting: usize,
    /// The term with which `engine_yield/1` suspends the machine.
    pub(crate) yielded: Option<Packed>,
    /// The position of the start-up goal that is running.
    pub(crate) starting: Option<usize>,
    /// The address of the register file that native code is running with.
    #[cfg(feature = "native")]
    pub(crate) register_file: usize,
}

impl Machine {
    pub(crate) fn new(program: &Program) -> Machine {
        // Serial numbers start at one, so that a guard's floor is never the zero that stands for none.
        let mut heap = Heap::default();
        heap.next_serial = 1;
        heap.cells.push(Word::NIL);
        Machine {
            program: program.clone(),
            heap,
            store: Store::new(program.0.joins.all().map(|access| &access.indexes[..])),
            control: Control::default(),
            wakes: WakeQueue::default(),
            budget: Budget::default(),
            world: Box::new(World::new(&program.0)),
            observers: Observers::new(program.0.rules.len()),
            viewing: Box::default(),
            names: RefCell::default(),
            bags: Bags::default(),
            roots: Roots::default(),
            cycles: Watch::default(),
            handovers: 0,
            sampled_frame: 0,
            due_cleanups: Vec::new(),
            is_cleaning_up: false,
            undoers: Vec::new(),
            rules_before_load: 0,
            nesting: 0,
            yielded: None,
            starting: None,
            #[cfg(feature = "native")]
            register_file: 0,
        }
    }

    #[inline]
    pub(in crate::machine) fn make_choice(&mut self) {
        self.control
            .make_choice(&mut self.heap, &mut self.store, self.observers.moment);
    }

    #[inline]
    pub(in crate::machine) fn cut(&mut self, height: usize) {
        self.control.cut(height, &mut self.heap, &mut self.store);
    }

    #[inline]
    pub(in crate::machine) fn restore(&mut self, height: usize) {
        let moment = self
            .control
            .restore(height, &mut self.heap, &mut self.store);
        self.names.get_mut().forget_from(self.heap.cells.len());
        self.observers.go_back(moment, self.heap.cells.len());
        if self.store.needs_adapting {
            self.adapt_store();
        }
    }

    /// Whether `program` is still the machine's program, which loading a file replaces.
    pub(in crate::machine) fn runs(&self, program: &Image) -> bool {
        std::ptr::eq(program, &*self.program.0)
    }

    /// Pushes a frame for each constraint and goal that the bindings since the last wake-up wake.
    #[inline(never)]
    pub(crate) fn wake(&mut self) {
        let Machine {
            heap,
            store,
            control,
            wakes,
            ..
        } = self;
        let count = wakes.wake(heap, store, control);
        self.budget.spend(count as u64);
    }
}

/// What saving and restoring need of the machine's private parts.
impl Machine {
    /// The variables that are remembered from earlier queries, with their values.
    pub(crate) fn remembered(&self) -> Vec<(Var, Word)> {
        self.roots.named().collect()
    }

    pub(crate) fn remember(&mut self, name: Var, value: Word) {
        self.roots.add(Some(name), value);
    }

    /// Runs a native predicate outside any query, and returns whether it succeeds.
    pub(crate) fn run_native(&mut self, number: usize, args: &[Word]) -> bool {
        let Program(image, natives, _) = self.program.clone();
        let outcome = natives[number].run(self, &image, args);
        outcome.is_ok_and(|it| it.holds)
    }

    /// Runs `experiment`, then undoes all that it did to the heap.
    pub(crate) fn tentatively<T>(&mut self, experiment: impl FnOnce(&mut Machine) -> T) -> T {
        let before = self.heap.begin_experiment();
        let result = experiment(self);
        self.heap.end_experiment(before);
        result
    }

    /// Runs `look` on the heap as it was when its trail had `length` entries, apart from the cells that are newer.
    pub(crate) fn as_before<T>(
        &mut self,
        length: usize,
        look: impl FnOnce(&mut Machine) -> T,
    ) -> T {
        let exchange = |heap: &mut Heap, position: usize| {
            let (cell, old) = &mut heap.trail[position];
            std::mem::swap(&mut heap.cells[*cell], old);
        };
        let changes = length..self.heap.trail.len();
        for position in changes.clone().rev() {
            exchange(&mut self.heap, position);
        }
        let result = self.tentatively(look);
        changes.for_each(|position| exchange(&mut self.heap, position));
        result
    }
}

/// Memory accounting.
impl Machine {
    /// Resets the step count and the deadline for the next query.
    pub(crate) fn renew_budget(&mut self) {
        self.budget.renew(self.heap.cells.len());
        (self.cycles, self.world.lasting_atoms) = Default::default();
        self.world.context.deadline = self
            .budget
            .limits
            .time
            .and_then(|timeout| Instant::now().checked_add(timeout));
        self.world.context.room = self.room();
        self.world.context.cancel_alarms();
        self.world.step_alarm = None;
    }

    pub(crate) fn bytes(&self) -> usize {
        self.own_bytes() + self.world.bytes()
    }

    /// The bytes that [`tidy_store_trail`](Self::tidy_store_trail) reads.
    pub(crate) fn bytes_of_trails(&self) -> usize {
        (2 * self.store.trail_len() + self.control.height()) * size_of::<Word>()
    }

    /// Drops the entries of the store's trail that no choice point needs.
    pub(crate) fn tidy_store_trail(&mut self) {
        self.control.tidy_store_trail(&mut self.store);
    }

    /// The machine's memory in bytes, without what it shares with the other machines of its engine.
    pub(crate) fn own_bytes(&self) -> usize {
        self.heap.bytes() + self.store.bytes() + self.control.bytes() + self.bags.bytes()
    }

    fn room(&self) -> usize {
        self.budget.limits.memory.saturating_sub(self.bytes())
    }

    /// Checks that this many more bytes may be allocated.
    #[inline]
    pub(crate) fn reserve(&mut self, bytes: usize) -> Result<(), Limit> {
        if bytes < SMALL_REQUEST {
            return Ok(());
        }
        self.budget.spend((bytes / SMALL_REQUEST) as u64 * 16);
        if bytes > self.room() {
            return Err(Limit::Memory);
        }
        self.make_room(bytes / size_of::<Word>())
    }

    /// Like [`reserve`](Self::reserve), for data that the end of the query does not free. Such data must leave later
    /// queries the room to run, if only to delete it.
    pub(crate) fn reserve_lasting(&mut self, bytes: usize) -> Result<(), Limit> {
        let most = self.budget.limits.memory - self.budget.limits.memory / 8;
        let lasting = self.world.bytes().saturating_sub(self.heap.leases.bytes());
        if lasting + bytes > most {
            Err(Limit::Memory)
        } else {
            self.reserve(bytes)
        }
    }

    /// Grows the heap ahead of its need, while a lack of memory can still be reported.
    pub(in crate::machine) fn make_room(&mut self, cells: usize) -> Result<(), Limit> {
        let has_room = self.heap.cells.try_reserve(cells);
        has_room.then_some(()).ok_or(Limit::Memory)
    }

    /// Releases the memory that a query allocated and no longer uses, so that it does not count against the next.
    pub(crate) fn release_spare_memory(&mut self) {
        self.control.release_spare_memory();
        shrink(&mut self.heap.cells);
        shrink(&mut self.heap.trail);
    }

    pub(crate) fn unpack(&mut self, packed: &Packed) -> Result<Word, Limit> {
        self.reserve(packed.bytes())?;
        let term = self.heap.unpack(packed);
        self.budget.notice_growth(self.heap.cells.len());
        Ok(term)
    }
}

/// Operations on terms that need the names of variables, for display or for errors.
impl Machine {
    /// The owned form of a word, abridged if it is cyclic or would not fit in memory.
    pub(crate) fn show(&self, word: Word) -> Term {
        self.show_with(&mut self.names.borrow_mut(), word)
    }

    pub(in crate::machine) fn show_with(&self, names: &mut Names, word: Word) -> Term {
        let room = self.world.context.room.max(1 << 22);
        self.heap
            .export(word, room, |variable| names.of(variable))
            .unwrap_or_else(|_| {
                let name_of = |part: Word| {
                    Some(
                        self.roots
                            .named()
                            .find(|root| self.heap.deref(root.1) == part)?
                            .0,
                    )
                };
                self.heap
                    .export_abridged(word, |variable| names.of(variable), name_of)
            })
    }

    /// A stored constraint as an owned term, without its module.
    pub(crate) fn show_constraint(&self, names: &mut Names, key: Key) -> Term {
        let (name, args) = self.constraint_parts(key);
        Term::goal(
            name,
            args.into_iter()
                .map(|arg| self.show_with(names, arg))
                .collect(),
        )
    }

    /// A stored constraint as a term on the heap, without its module.
    pub(crate) fn constraint_term(&mut self, key: Key) -> Word {
        let (name, args) = self.constraint_parts(key);
        if args.is_empty() {
            Word::atom(name)
        } else {
            self.heap.new_compound(name, &args)
        }
    }

    pub(in crate::machine) fn constraint_parts(&self, key: Key) -> (Atom, SmallVec<[Word; 8]>) {
        let record = self.store.records.at(key);
        (
            self.program.0.symbol(record.symbol()).indicator.name,
            record.args().into(),
        )
    }

    /// The error for a word that is not of the expected kind: an instantiation error if it is unbound, else a type
    /// error.
    pub(crate) fn expected(&self, kind: &str, found: Word) -> Exception {
        match self.show(found) {
            Term::Var(_) => Exception::instantiation_error(),
            found => Exception::type_error(kind, found),
        }
    }

    /// Strips the `Module:` qualifiers from a term, and returns the innermost module with the rest.
    pub(crate) fn unqualified(
        &self,
        mut module: Atom,
        term: Word,
    ) -> Result<(Atom, Word), Exception> {
        let mut term = self.heap.deref(term);
        for _ in 0..MAX_QUALIFIERS {
            if !self.heap.has_functor(term, Functor::QUALIFIED) {
                return Ok((module, term));
            }
            let name = self.heap.arg(term, 0);
            module = name
                .as_atom()
                .ok_or_else(|| self.expected("module", name))?;
            term = self.heap.arg(term, 1);
        }
        Err(Unexportable::Cyclic.into())
    }

    /// The name and arity of a dereferenced goal or head.
    pub(crate) fn callable(&self, term: Word) -> Result<Functor, Exception> {
        self.heap
            .callable(term)
            .ok_or_else(|| self.expected("callable", term))
    }
}
