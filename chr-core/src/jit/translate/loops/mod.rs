//! Partner loops, and the special forms of them. Each special form can be deleted on its own.

pub(super) mod guard;
pub(super) mod lookahead;
pub(super) mod lookup;
pub(super) mod loop_state;
pub(super) mod partners;
pub(super) mod scanning;
pub(super) mod semi_join;
pub(super) mod speculation;
pub(super) mod vector_scanning;
