//! The instructions of CHR rules. [`activation`] stores constraints and fires rules, and [`partners`] loops over the
//! candidates for a head. A long loop skips entries by [`filters`] or by [`seeking`] in a sorted index.

pub(super) mod activation;
pub(super) mod filters;
pub(super) mod outside;
pub(super) mod partners;
pub(super) mod seeking;
