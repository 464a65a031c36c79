//! Streams: where a program's text comes from and goes to.
//!
//! A program names a stream by a term or an alias, and [`Streams`] is the engine's table of the open ones. Each is an
//! [`Input`] or an [`Output`], which turns bytes into characters or back by its [`Coding`]. An output also tracks its
//! column, for `format/2`, and may be kept in memory. Backtracking undoes none of this. A pipe or a terminal can keep
//! a query waiting past its limits, so a [`WaitingFile`] waits only a moment at a time, and the limits are polled in
//! between. What goes wrong is a [`StreamError`], which the table turns into an exception that names the stream.

mod bounded;
mod coding;
mod encoding;
mod error;
mod input;
mod output;
mod position;
mod streams;
mod waiting;

pub(crate) use bounded::Bounded;
pub(crate) use coding::{Coding, Newline};
pub use encoding::{Decoder, Encoding};
pub(crate) use error::StreamError;
pub(crate) use input::{Input, PastEnd, Reading};
pub(crate) use output::{Buffering, Escape, Output, column_after};
pub(crate) use position::Counts;
pub(crate) use streams::{Direction, Stream, StreamId, Streams};
pub use waiting::WaitingFile;
