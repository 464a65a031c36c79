//! The machine that runs bytecode. It keeps its frames in a vector, and never recurses on the Rust stack.

mod arithmetic;
mod collector;
mod cycles;
mod database;
mod dynamic;
mod exceptions;
mod frames;
mod interpret;
mod limits;
mod names;
mod partners;
mod query;
mod registers;
mod rules;
mod run;
mod terms;
mod wake;
mod world;

use std::cell::RefCell;

pub(crate) use exceptions::Stopped;
use frames::Choice;
pub(crate) use frames::Position;
use limits::Budget;
pub use limits::Progress;
pub(crate) use names::Names;
pub(crate) use query::{Barrier, Query};
use world::World;

use crate::store::Store;
use crate::term::heap::Heap;
use crate::term::packed::Packed;
use crate::term::word::Word;
use crate::trace::Observers;
use crate::{Program, Var};

/// The heap's first cell, which always survives. It holds the backtrackable global variables.
pub(crate) const ROOT_CELL: usize = 0;

pub(crate) struct Machine {
    pub(crate) program: Program,
    pub(crate) heap: Heap,
    pub(crate) store: Store,
    /// Frames, which never change once pushed: the saved registers, the previous frame, then an address.
    stack: Vec<Word>,
    /// Where the frame to return to ends.
    frame: usize,
    /// Where the newest choice point's frame ends. Nothing below may be overwritten.
    protected: usize,
    choices: Vec<Choice>,
    /// What each running `findall` has found.
    bags: Vec<Vec<Packed>>,
    /// The variables and templates of the open queries, and the variables remembered from earlier ones.
    roots: Vec<(Option<Var>, Word)>,
    /// What native predicates want done to their state if the host undoes their query.
    pub(crate) undoers: Vec<world::Undoer>,
    pub(crate) names: RefCell<Names>,
    pub(crate) observers: Observers,
    pub(crate) budget: Budget,
    pub(crate) world: Box<World>,
    /// How many machines are waiting for this one.
    pub(crate) nesting: usize,
    cycles: cycles::Watch,
    scratch: Vec<Word>,
    woken: Vec<wake::Woken>,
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
            store: Store::new(program.0.symbols.iter().map(|it| &it.indexes[..])),
            stack: Vec::new(),
            frame: 0,
            protected: 0,
            choices: Vec::new(),
            bags: Vec::new(),
            roots: Vec::new(),
            undoers: Vec::new(),
            names: RefCell::default(),
            observers: Observers::new(program.rules().len()),
            budget: Budget::default(),
            world: Box::new(World::new(program)),
            nesting: 0,
            cycles: cycles::Watch::default(),
            scratch: Vec::new(),
            woken: Vec::new(),
        }
    }
}
