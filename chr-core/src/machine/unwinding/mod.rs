//! Leaving goals early: [`exceptions`], and the [`cleanup`] goals of `setup_call_cleanup/3`.

pub(super) mod cleanup;
pub(crate) mod exceptions;
