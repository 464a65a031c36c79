//! The *storage functions*: for each constraint symbol, one native function that inserts into the store and one that
//! removes from it, specialised to the symbol's arity and indexes.

pub(super) mod insertion;
pub(super) mod removal;
pub(super) mod storage;
pub(super) mod watching;
