//! Validates the collected definitions as a whole, and builds the program and its outline.

pub(super) mod assemble;
pub(super) mod outline;
mod purity;
pub(super) mod validate;
mod views;
mod wrappers;
