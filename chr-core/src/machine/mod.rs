//! The machine that runs bytecode. It never recurses on the Rust stack.
//!
//! A [`Machine`] is a few parts, each of which keeps its own invariants behind private fields: the heap, the store,
//! the [`control`] stack of frames and choice points, the [`wake`] queue, the [`budget`], and in its [`world`] what
//! backtracking leaves alone, such as the [`database`]. [`run`] is the instruction loop. The files between them are
//! functions that make parts work together: a partner loop, a throw, a collection, a query.
//!
//! Whatever is to happen later is a frame. A binding pushes one for each constraint that it wakes, and the running
//! code then "returns" to them, so waking, `call/1` and `catch/3` need no loop of their own.

mod activation;
mod arithmetic;
mod bags;
mod budget;
mod callees;
mod cleanup;
mod collector;
mod control;
mod cycles;
mod database;
mod determinate;
mod drive;
pub(crate) mod dynamic;
pub(crate) mod exceptions;
mod extension;
mod filters;
mod following;
mod globals;
mod image;
mod in_place;
mod interpret;
mod limits;
mod native_calls;
mod outline;
mod partners;
mod perform;
mod prepared;
mod preparing;
mod query;
mod registers;
mod report;
mod roots;
mod run;
mod seeking;
mod shelf;
#[cfg(feature = "native")]
mod single_step;
mod slots;
mod state;
mod terms;
mod tiers;
pub(crate) mod wake;
mod woken;
mod world;

pub use budget::Progress;
pub(crate) use budget::{DEFAULT_MAX_MEMORY, Tiering};
pub(crate) use exceptions::Stopped;
pub(crate) use image::Image;
pub(crate) use query::{Barrier, Query};
pub use state::Program;
pub(crate) use state::{Machine, NativeCode, NativeOutcome};
pub(crate) use world::OnUnknown;
pub use world::Permission;

#[cfg(feature = "native")]
pub(crate) use {
    budget::layout as budget_layout, control::Position, control::layout as control_layout,
    partners::NO_LIMIT, partners::SHORT_RUN, registers::Registers, seeking::SHORT_LOOP,
    state::Backend,
};

/// What native code has the machine do for it.
#[cfg(feature = "native")]
pub(crate) mod for_native_code {
    pub(crate) use super::activation::{is_unfired, store_new, watch};
    pub(crate) use super::filters::{part_of, skim};
    pub(crate) use super::partners::{look_up, note_scan};
    pub(crate) use super::run::go_back;
    pub(crate) use super::single_step::execute_one;
}
