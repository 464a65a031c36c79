//! The translator's state, and the primitives that all generated code is made of.

pub(super) mod calls;
pub(super) mod known;
pub(super) mod memory;
pub(super) mod stepping;
pub(super) mod translator;
