//! Native code for hot procedures, from Cranelift.
//!
//! It is made from a procedure's instructions, which are its plan with registers and frames chosen. Both kinds of
//! code so use the same frames and the same register file, and either can go on where the other stops. Depth, limits,
//! steps, errors and the collector need to know nothing of it.
//!
//! [`translate`] specialises the common case of each instruction: small integers in machine registers, matching
//! against one functor, the kinds of lookup that a loop has been seen to do, a loop for a call of the same procedure. Any other case has the bytecode
//! loop execute that one instruction, so what an instruction means is written once. Where that proves to be frequent,
//! the procedure is compiled again, and then goes on natively afterwards.
//!
//! Native code reads the machine's parts at the offsets in [`layout`], and checks no index. It relies on what the
//! bytecode's own checks never find to be false: a word leads into the heap, a key to a record, a frame into the stack.

#![allow(unsafe_code)]

mod backend;
mod compiler;
mod layout;
mod prefetch;
mod runtime;
mod simd;
mod translate;

pub(crate) use backend::backend;
