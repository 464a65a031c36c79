//! An engine's streams, and the layout of what is written to them.

mod call;
mod coding;
mod encoding;
mod engine;
mod fault;
pub(crate) mod format;
mod input;
mod output;
pub(crate) mod portray;
mod streams;
mod waiting;

pub(crate) use coding::{Coding, Newline};
pub(crate) use encoding::Encoding;
pub(crate) use fault::Fault;
pub(crate) use input::{Input, PastEnd, Reading};
pub(crate) use output::{Bounded, Buffering, Escape, Output};
pub(crate) use streams::{Direction, Stream, StreamId, Streams};
pub use waiting::WaitingFile;
pub(crate) use waiting::WaitingWriter;
