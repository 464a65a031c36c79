//! Turns the instructions of a procedure into one function of Cranelift's.
//!
//! The function has the machine in a pinned register. It takes a [`Transfer`](crate::code::transfer::Transfer), which says
//! where to go in: at the start, at a site that a frame names, or at a woken constraint. It leaves by a jump to the
//! function of another procedure, or returns a transfer for the bytecode. Nothing is left on the processor's stack.
//!
//! Every register that an instruction writes is also written to the file, so the bytecode can take over before any
//! instruction. What is read comes from the processor's registers wherever [`known`] has it on every way there.

mod arithmetic;
mod circle;
mod circling;
mod control;
mod floats;
mod foresight;
mod function;
mod guard;
mod insertion;
mod instruction;
mod known;
mod lookup;
mod loop_state;
mod memory;
mod outlook;
mod partners;
mod removal;
mod rules;
mod scanning;
mod sieve;
mod skimming;
mod stepping;
mod storage;
mod terms;
mod translator;
mod unification;
mod watching;

pub(super) use function::{Setting, procedure, storage, stub, trampoline};
pub(super) use storage::Shape;
pub(super) use translator::{Links, Use};
