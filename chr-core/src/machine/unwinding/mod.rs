//! Leaving goals early: [`exceptions`], the [`cleanup`] goals of `setup_call_cleanup/3`, and suspending a
//! [`continuation`].

pub(super) mod cleanup;
pub(super) mod continuation;
pub(crate) mod exceptions;
