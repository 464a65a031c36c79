//! The state of an engine that backtracking does not touch.

use std::any::{Any, TypeId};

use hashbrown::{HashMap, HashSet};

use crate::arith::{self, FloatFlags};
use crate::machine::database::tables::Database;
use crate::program::definitions::Definitions;
use crate::stream::Streams;
use crate::term::account::Account;
use crate::term::heap::OccursCheck;
use crate::term::packed::Packed;
use crate::term::word::Word;
use crate::term::{Atom, Operators, Term, interner};

pub(crate) struct World {
    pub(crate) streams: Streams,
    pub(crate) database: Database,
    /// The context of arithmetic, which also holds the deadline, the cancellation flag and the memory that is left.
    pub(crate) context: arith::Context,
    pub(crate) operators: Operators,
    /// The Prolog flags that have been set since loading.
    pub(crate) flags: HashMap<Atom, Term>,
    pub(crate) globals: Globals,
    /// The value of the flag `unknown` in each module that has set it.
    pub(crate) on_unknown: HashMap<Atom, OnUnknown>,
    /// The step count after which `inference_limit_exceeded` is thrown.
    pub(crate) step_alarm: Option<u64>,
    pub(crate) permissions: Vec<Permission>,
    pub(crate) state: States,
    pub(crate) query_state: States,
    /// The bytes that built-ins hold outside the heap.
    pub(crate) other_bytes: usize,
    /// The memory account for transient atoms, waiting machines, and what hosts reserve.
    pub(crate) account: Account,
    /// The memory of the atoms that the open query has made permanent.
    pub(crate) lasting_atoms: Meter,
    /// The counters of `gensym/2`: the last number given to each base.
    pub(crate) gensyms: HashMap<String, u64>,
    /// Whether the random numbers were started from a seed, and so are part of a saved state.
    pub(crate) is_seeded: bool,
    /// The settings as the directives left them, once they have run.
    pub(crate) given: Option<Box<Settings>>,
    /// The number of the last stream that a directive opened.
    pub(crate) given_streams: i64,
    /// How to undo the open transaction, if there is one.
    pub(crate) undo: Option<Undo>,
    /// How many transactions have changed the state.
    pub(crate) sequence: u64,
    /// Whether ground terms may be changed in place, so that a saved state must keep what they share.
    pub(crate) shares_terms: bool,
    /// Whether the program has been given a reference to a clause.
    pub(crate) has_references: bool,
    /// Whether the terms that the host gets leave their atoms transient.
    pub(crate) lends_atoms: bool,
}

/// A copy of the flags, the operators and the counters of `gensym/2`.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) flags: HashMap<Atom, Term>,
    pub(crate) on_unknown: HashMap<Atom, OnUnknown>,
    pub(crate) operators: Operators,
    pub(crate) gensyms: HashMap<String, u64>,
    pub(super) occurs_check: OccursCheck,
    pub(super) floats: FloatFlags,
}

/// What a [transaction](super::transaction) has replaced in the world. The database keeps a log of its own.
pub(crate) struct Undo {
    /// The height of the transaction's barrier.
    pub(super) height: usize,
    pub(super) operators: Operators,
    /// The settings from before the first change to a flag or a counter.
    pub(super) settings: Option<Box<Settings>>,
    /// The old entry of each global variable that has been assigned.
    pub(crate) globals: HashMap<Atom, Option<(Option<Packed>, usize)>>,
    pub(super) last_stream: i64,
    pub(super) seed: u64,
}

impl World {
    pub(in crate::machine) fn new(program: &Definitions) -> World {
        World {
            streams: Streams::default(),
            database: Database::default(),
            context: arith::Context::default(),
            operators: program.operators.clone(),
            flags: HashMap::new(),
            globals: Globals::default(),
            on_unknown: HashMap::new(),
            step_alarm: None,
            permissions: Vec::new(),
            state: States::default(),
            query_state: States::default(),
            other_bytes: 0,
            account: Account::default(),
            lasting_atoms: Meter::default(),
            gensyms: HashMap::new(),
            is_seeded: false,
            given: None,
            given_streams: 0,
            undo: None,
            sequence: 0,
            shares_terms: false,
            has_references: false,
            lends_atoms: false,
        }
    }

    /// What a call of an undefined predicate does in a module. A module that has not set the flag `unknown` follows
    /// `user`.
    pub(crate) fn on_unknown_in(&self, module: Atom) -> OnUnknown {
        let setting = self.on_unknown.get(&module);
        let setting = setting.or_else(|| self.on_unknown.get(&Atom::USER));
        setting.copied().unwrap_or(OnUnknown::Error)
    }

    /// The bytes of all the memory that is not one running machine's own.
    pub(crate) fn bytes(&self) -> usize {
        self.database.bytes()
            + self.streams.bytes()
            + self.other_bytes
            + self.account.bytes()
            + self.lasting_atoms.bytes
    }
}

/// The non-backtrackable values of global variables, each with the number of the assignment that made it.
#[derive(Default)]
pub(crate) struct Globals {
    pub(in crate::machine) values: HashMap<Atom, (Option<Packed>, usize)>,
    pub(in crate::machine) assignments: usize,
    /// The number of the last assignment that a directive made to each name.
    pub(crate) given: HashMap<Atom, usize>,
    /// The names that the directives of a file that is being read again must leave as they are.
    pub(crate) protected: HashSet<Atom>,
}

impl Globals {
    pub(in crate::machine) fn assignment(&self, name: Atom) -> Word {
        Word::count(self.values.get(&name).map_or(0, |it| it.1))
    }
}

/// What the call of an undefined predicate does: the Prolog flag `unknown`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnUnknown {
    Error,
    Warning,
    Fail,
}

/// A count of the bytes of the atoms that are made permanent while a query runs, on whichever threads it runs.
#[derive(Default)]
pub(crate) struct Meter {
    bytes: usize,
    last_reading: usize,
}

impl Meter {
    /// Resumes counting, and skips the atoms that the host has made since the query last ran.
    pub(crate) fn resume(&mut self) {
        self.last_reading = interner::lasting_bytes();
    }

    pub(in crate::machine) fn read(&mut self) {
        let reading = interner::lasting_bytes();
        self.bytes += reading.wrapping_sub(std::mem::replace(&mut self.last_reading, reading));
    }
}

pub(crate) type Undoer = Box<dyn FnOnce(&mut States) + Send>;

/// The state of native predicates: a map that holds at most one value of each type.
#[derive(Default)]
pub(crate) struct States(Vec<(TypeId, Box<dyn Any + Send>)>);

impl States {
    pub(crate) fn get<T: Any + Default + Send>(&mut self) -> &mut T {
        let position = self
            .0
            .iter()
            .position(|(id, _)| *id == TypeId::of::<T>())
            .unwrap_or_else(|| {
                self.0.push((TypeId::of::<T>(), Box::new(T::default())));
                self.0.len() - 1
            });
        self.0[position]
            .1
            .downcast_mut()
            .expect("the value has the type that it is filed under")
    }

    /// Exchanges the values with those of another map, except that each keeps its values of these types.
    pub(crate) fn exchange(&mut self, other: &mut States, except: &[TypeId]) {
        let moves = |it: &mut (TypeId, _)| !except.contains(&it.0);
        let own: Vec<_> = self.0.extract_if(.., moves).collect();
        self.0.extend(other.0.extract_if(.., moves));
        other.0.extend(own);
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }
}

/// Something outside the engine that a program may touch only if its host allows it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Permission {
    /// Reading and writing files.
    Files,
    /// Starting other programs.
    Processes,
    /// Reading environment variables, and setting them for the engine.
    Environment,
}
