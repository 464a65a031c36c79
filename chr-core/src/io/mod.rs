//! An engine's streams, and the layout of what is written to them.

mod call;
mod engine;
pub(crate) mod format;
mod input;
mod output;
pub(crate) mod portray;
mod streams;

pub(crate) use input::Input;
pub(crate) use output::{Bounded, Output};
pub(crate) use streams::{Direction, Stream, StreamId, Streams};
