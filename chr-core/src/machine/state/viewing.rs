//! What a machine keeps for its views.

use std::any::Any;

use crate::program::definitions::SymbolId;
use crate::store::Key;
use crate::term::Reservation;

#[derive(Default)]
pub(crate) struct Viewing {
    /// The id of the newest constraint that the views may have read.
    pub(crate) seen: u64,
    /// The constraints that the views have read and that may be gone. Backtracking does not shorten the list.
    pub(crate) removed: Vec<(SymbolId, Key)>,
    /// Whether the machine runs the Prolog goals of another's views, and so has no store of its own.
    pub(crate) runs_tests: bool,
    /// The state of the views, which belongs to a higher layer.
    pub(crate) state: Option<Box<dyn Any + Send>>,
    pub(crate) memory: Option<Reservation>,
}
