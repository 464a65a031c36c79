//! Tiered compilation: [`tiers`] decides which procedures are hot enough to become native code.

pub(super) mod tiers;
