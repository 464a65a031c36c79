//! Why a state is not written, or not read.

use crate::{Atom, Indicator, Limit};

/// Names something that a state cannot hold.
pub(crate) struct Unsavable(pub(crate) String);

/// Why a state is not restored. `StateError` explains each.
pub(crate) enum Refusal {
    NotAState,
    Database,
    Damaged(&'static str),
    LaterVersion(u32),
    Undeclared(Vec<Indicator>),
    MissingLibrary(Atom),
    Limit(Limit),
}

/// The refusal of a record that has the right checksum, and yet does not follow the format.
pub(super) const MALFORMED: Refusal = Refusal::Damaged("a record does not follow the format");
