//! The machine that runs bytecode. It never recurses on the Rust stack.
//!
//! A [`Machine`] is a few parts, each of which keeps its own invariants behind private fields: the heap, the store,
//! the [`control`] stack of frames and choice points, the [`wake`] queue, the [`budget`], and in its [`world`] what
//! backtracking leaves alone, such as the [`database`]. [`run`] is the instruction loop. The files between them are
//! functions that make parts work together: a partner loop, a throw, a collection, a query.
//!
//! Whatever is to happen later is a frame. A binding pushes one for each constraint that it wakes, and the running
//! code then "returns" to them, so waking, `call/1` and `catch/3` need no loop of their own.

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
pub(crate) use execution::query::{Barrier, Query};
pub(crate) use image::Image;
pub use state::budget::Progress;
pub(crate) use state::budget::{DEFAULT_MAX_MEMORY, Tiering};
pub use state::machine::Program;
pub(crate) use state::machine::{Machine, NativeCode, NativeOutcome};
pub(crate) use state::world::OnUnknown;
pub use state::world::Permission;
pub(crate) use unwinding::exceptions;
pub(crate) use unwinding::exceptions::Stopped;

#[cfg(feature = "native")]
pub(crate) use {
    control::Position, control::layout as control_layout, registers::Registers,
    rules::partners::NO_LIMIT, rules::partners::SHORT_RUN, rules::seeking::SHORT_LOOP,
    state::budget::layout as budget_layout, state::machine::Backend,
};

/// What native code has the machine do for it.
#[cfg(feature = "native")]
pub(crate) mod for_native_code {
    pub(crate) use super::execution::run::go_back;
    pub(crate) use super::execution::single_step::execute_one;
    pub(crate) use super::rules::activation::{is_unfired, store_new, watch};
    pub(crate) use super::rules::filters::{part_of, vector_scan};
    pub(crate) use super::rules::partners::{look_up, note_scan};
}
