//! Executing bytecode. [`run`] is the instruction loop, [`drive`](mod@drive) passes control between that loop and
//! native code, [`single_step`] runs one instruction for native code, and [`query`] opens, runs and ends queries.

pub(super) mod drive;
pub(super) mod query;
pub(super) mod run;
#[cfg(feature = "native")]
pub(super) mod single_step;
