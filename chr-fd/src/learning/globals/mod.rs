//! Global constraints, which list their reasons at once.

mod circuit;
mod hull;
mod overload;
mod propagator;
mod timetable;

pub(super) use circuit::Circuit;
pub(super) use hull::Hull;
pub(super) use overload::Overload;
pub(super) use propagator::Global;
pub(crate) use timetable::Task;
pub(super) use timetable::Timetable;
