//! Register bytecode: the instruction set, its listing, and in [`emit`] the back end that makes it from a plan.
//!
//! A procedure receives its arguments in the first registers. A test jumps to a label if it is false, and a
//! unification backtracks. Before a call or a choice point, the registers that will be needed afterwards are saved in
//! a *frame*, which a `Site` describes. A frame never changes, so a choice point can share the frames below it.

mod emit;
pub(crate) mod frames;
mod heat;
mod listing;
pub(crate) mod loop_profile;
pub(crate) mod op;
mod operands;
pub(crate) mod procedure;
pub(crate) mod seek;
pub(crate) mod site;
pub(crate) mod transfer;
pub(crate) mod vector_scan;

pub(crate) use emit::compile;
pub(crate) use listing::listing;
