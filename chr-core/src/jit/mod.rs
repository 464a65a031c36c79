//! The just-in-time compiler: native code for hot procedures, generated with Cranelift.
//!
//! Native code is translated from a procedure's bytecode, and uses the same frames and the same register file. Either
//! kind of code can therefore continue where the other stops, and limits, errors and the collector need no special
//! cases. These terms are used throughout:
//!
//! - The *host* is the Rust side of the runtime, and a *helper* is a Rust function that native code calls
//!   ([`runtime`]).
//! - The *fast path* (or common case) of an instruction is the part that [`translate`] specialises: small integers, a
//!   match against one functor, the kinds of lookup that a loop's profile has recorded.
//! - A *miss* is an execution that leaves the fast path. The bytecode interpreter then executes that one instruction,
//!   so the meaning of each instruction is written once. After many misses the procedure is compiled again, with code
//!   that resumes natively after the instruction.
//! - A *transfer* is one word that says where execution continues ([`Transfer`](crate::code::transfer::Transfer)).
//!
//! Native code reads the machine at the offsets in [`layout`], and checks no bounds. It relies on invariants that the
//! bytecode does check: a word points into the heap, a key to a record, and a frame into the stack.

#![allow(unsafe_code)]

mod backend;
mod compiler;
mod layout;
mod prefetch;
mod runtime;
mod simd;
mod translate;
mod unwind;

pub(crate) use backend::backend;
