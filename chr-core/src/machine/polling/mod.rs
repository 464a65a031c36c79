//! The periodic poll, which enforces the [`limits`] and runs the garbage [`collector`].

pub(super) mod collector;
pub(super) mod limits;
