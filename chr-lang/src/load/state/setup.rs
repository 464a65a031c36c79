//! The configuration that every load starts from.

use std::sync::Arc;

use chr_core::{Atom, Indicator, ProgramBuilder};
use hashbrown::{HashMap, HashSet};

use super::limits::Limits;

/// Returns the text of a library, when a program imports it.
type LibraryText = Arc<dyn Fn() -> Arc<str> + Send + Sync>;

/// All that the host has added, offered or limited.
#[derive(Clone)]
pub(crate) struct Setup {
    pub(crate) builder: ProgramBuilder,
    /// The constraints that the host has declared, which rules in text may have as heads.
    pub(crate) constraints: HashSet<Indicator>,
    pub(crate) libraries: HashMap<String, LibraryText>,
    /// The library predicates, by module and name, whose calls and exits are noted.
    pub(crate) announced: HashSet<(Atom, Atom)>,
    pub(crate) allows_files: bool,
    pub(crate) limits: Limits,
}
