//! The data of a load: its setup and limits, the definitions collected so far, and the sandbox engine.

pub(super) mod collected;
pub(super) mod editing;
pub(super) mod goals;
pub(super) mod item;
pub(super) mod limits;
pub(super) mod request;
pub(super) mod sandbox;
pub(super) mod session;
pub(super) mod setup;
pub(super) mod tabled;
pub(super) mod types;
pub(super) mod views;
