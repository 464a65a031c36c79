//! The control stack: frames, and the choice points that share them.
//!
//! A frame is the saved registers, the position of the previous frame, then an address. A frame never changes once it
//! is pushed, so a choice point is only a frame and a few lengths. The newest choice point also decides what the heap
//! and the store must trail, so making or cutting one moves their boundaries.

mod choices;
mod frames;
mod memory;
mod position;
mod state;

pub(super) use memory::shrink;
pub(super) use position::Flow;
pub(crate) use position::Position;
pub(crate) use state::Control;
pub(super) use state::FrameId;
#[cfg(feature = "native")]
pub(crate) use state::layout;
