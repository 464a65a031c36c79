//! The two functions of each constraint symbol that insert into the store and remove from it.

pub(super) mod insertion;
pub(super) mod removal;
pub(super) mod storage;
pub(super) mod watching;
