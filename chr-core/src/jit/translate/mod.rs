//! Translates the bytecode of a procedure into one Cranelift function.
//!
//! The function keeps the machine's address in a pinned register. It takes a
//! [`Transfer`](crate::code::transfer::Transfer) that selects an entry point: the start, the site that a frame names,
//! or the reactivation of a woken constraint. It exits by a tail call to another procedure's function, or by returning
//! a transfer to the bytecode, so the processor's stack never grows.
//!
//! Every bytecode register that an instruction writes is also written to the register *file* in memory, so the bytecode
//! can take over before any instruction. A read uses a *copy* in a processor register if [`known`](builder::known)
//! shows that every path to it has one.
//!
//! [`builder`] has the primitives, [`instructions`] the plain instructions, [`loops`] the partner loops, [`self_call`]
//! the self-tail-call loops and [`store`] the storage functions. [`function`] assembles whole functions from them.

mod builder;
mod function;
mod instructions;
mod loops;
mod self_call;
mod store;

pub(super) use builder::translator::{Links, Use};
pub(super) use function::{Setting, procedure, storage, stub, trampoline};
pub(super) use store::storage::Shape;
