//! The abstract machine that runs bytecode. The machine never recurses on the Rust stack.
//!
//! A [`Machine`] is a few parts, each of which keeps its own invariants: the heap, the store, the control stack, the
//! wake queue, the budget, and the *world*, which holds what backtracking does not undo. The rest of this module is
//! functions that make the parts work together. Start reading at [`execution::run`], the instruction loop.
//!
//! | Module | Job |
//! |---|---|
//! | [`state`] | The [`Machine`] itself, its budget, roots, global variables and world |
//! | [`image`], [`registers`] | A program with its bytecode, and the register file |
//! | [`control`] | The stack of frames and choice points |
//! | [`execution`] | Queries, the instruction loop, and hand-overs to and from native code |
//! | [`instructions`] | Instructions on terms and numbers, and calls of predicates written in Rust |
//! | [`rules`] | Instructions of CHR rules: activation, partner loops and firing |
//! | [`wake`] | Waking constraints and delayed goals when a variable is bound |
//! | [`database`] | The storage of dynamic predicates |
//! | [`clauses`] | Running `call/N` and dynamic predicates |
//! | [`unwinding`] | Exceptions and cleanup goals |
//! | [`polling`] | The periodic check of the limits, and garbage collection |
//! | [`tiering`] | Choosing the procedures to compile to native code |
//! | [`events`] | Reports to observers |
//!
//! Whatever is to happen later is a frame. A binding pushes a frame for each constraint that it wakes, and the
//! running code then "returns" to them, so waking, `call/1` and `catch/3` need no loop of their own.

mod clauses;
mod control;
mod database;
mod events;
mod execution;
mod image;
mod instructions;
mod polling;
mod registers;
mod rules;
mod state;
mod tiering;
mod unwinding;
pub(crate) mod wake;

pub(crate) use clauses::dynamic;
pub(crate) use database::tables::{Origin, RunClause, RunEdit, TableId};
pub(crate) use events::report::report_woken;
pub(crate) use execution::query::{Barrier, Query};
pub(crate) use image::Image;
pub use state::budget::Progress;
pub(crate) use state::budget::{DEFAULT_MAX_MEMORY, Tiering};
pub use state::machine::Program;
pub(crate) use state::machine::{Machine, NativeCode, NativeOutcome};
pub use state::world::Permission;
pub(crate) use state::world::{Globals, OnUnknown};
pub(crate) use unwinding::continuation::{Continuation, Obstacle};
pub(crate) use unwinding::exceptions;
pub(crate) use unwinding::exceptions::Stopped;

#[cfg(feature = "native")]
pub(crate) use {
    control::Position, control::layout as control_layout, registers::Registers,
    rules::partners::NO_LIMIT, rules::partners::SHORT_RUN, rules::seeking::SHORT_LOOP,
    state::budget::layout as budget_layout, state::machine::Backend,
};

/// The machine's operations that native code calls.
#[cfg(feature = "native")]
pub(crate) mod for_native_code {
    pub(crate) use super::execution::run::go_back;
    pub(crate) use super::execution::single_step::execute_one;
    pub(crate) use super::rules::activation::{is_unfired, store_new, watch};
    pub(crate) use super::rules::filters::{part_of, vector_scan};
    pub(crate) use super::rules::partners::{look_up, note_scan};
}
