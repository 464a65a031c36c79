//! The arrays that an engine's state lives in.
//!
//! [`Array`] is a `Vec` with two differences. Its fields have a fixed order, so native code can read them. And on Linux
//! a large one has a mapping of its own, which grows by whole huge pages and is never copied. A program whose store
//! grows would else spend up to half its time in page faults, and in walking page tables to find a record.

#![allow(unsafe_code)]

mod array;
mod block;
#[cfg(target_os = "linux")]
mod mapping;
#[cfg(test)]
mod tests;

pub(crate) use array::Array;
#[cfg(feature = "native")]
pub(crate) use array::layout;
