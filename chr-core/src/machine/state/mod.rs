//! The [`Machine`](machine::Machine), and those of its parts that need no folder of their own.

pub(super) mod bags;
pub(super) mod budget;
pub(super) mod cycles;
pub(super) mod extension;
pub(super) mod globals;
pub(super) mod machine;
pub(super) mod roots;
pub(super) mod world;
