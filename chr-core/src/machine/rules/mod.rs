//! The instructions of CHR rules: activation, partner search and firing.

pub(super) mod activation;
pub(super) mod filters;
pub(super) mod partners;
pub(super) mod seeking;
