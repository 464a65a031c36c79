//! The state of an engine that backtracking does not touch.

use std::any::{Any, TypeId};

use hashbrown::HashMap;

use crate::arith;
use crate::machine::database::tables::Database;
use crate::program::definitions::Definitions;
use crate::stream::Streams;
use crate::term::account::Account;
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
