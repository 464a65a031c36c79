//! The instruction loop, its hand-overs to and from native code, and the queries that it runs.

pub(super) mod drive;
pub(super) mod query;
pub(super) mod run;
#[cfg(feature = "native")]
pub(super) mod single_step;
