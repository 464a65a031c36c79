//! Turns the instructions of a procedure into one function of Cranelift's.
//!
//! The function has the machine in a pinned register. It takes a [`Transfer`](crate::code::transfer::Transfer), which says
//! where to go in: at the start, at a site that a frame names, or at a woken constraint. It leaves by a jump to the
//! function of another procedure, or returns a transfer for the bytecode. Nothing is left on the processor's stack.
//!
//! Every register that an instruction writes is also written to the file, so the bytecode can take over before any
//! instruction. What is read comes from the processor's registers wherever [`known`] has it on every way there.

mod builder;
mod function;
mod instructions;
mod loops;
mod self_call;
mod store;

pub(super) use builder::translator::{Links, Use};
pub(super) use function::{Setting, procedure, storage, stub, trampoline};
pub(super) use store::storage::Shape;
