//! The [`Machine`](machine::Machine), and those of its parts that need no folder of their own.
//!
//! [`budget`] counts steps against the limits, and [`roots`] holds the terms that the host can ask about. [`world`],
//! [`bags`] and [`globals`] hold what backtracking does not undo. [`cycles`] stops endless loops on cyclic terms, and
//! [`extension`] switches to a program that has grown.

pub(super) mod bags;
pub(super) mod budget;
pub(super) mod cycles;
pub(super) mod extension;
pub(super) mod globals;
pub(super) mod machine;
pub(super) mod roots;
pub(super) mod transaction;
pub(super) mod viewing;
pub(super) mod world;
