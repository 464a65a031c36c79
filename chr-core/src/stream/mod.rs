//! An engine's streams, and the layout of what is written to them.

mod coding;
mod encoding;

mod fault;

mod input;
mod output;

mod streams;
mod waiting;

pub(crate) use coding::{Coding, Newline};
pub(crate) use encoding::Encoding;
pub(crate) use fault::Fault;
pub(crate) use input::{Input, PastEnd, Reading};
pub(crate) use output::{Bounded, Buffering, Escape, Output, column_after};
pub(crate) use streams::{Direction, Stream, StreamId, Streams};
pub use waiting::WaitingFile;
pub(crate) use waiting::WaitingWriter;
