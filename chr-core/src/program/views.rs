//! The clauses of views as data, and what a linked program knows of its views.

use std::any::Any;
use std::sync::Arc;

use super::ids::ProcedureId;
use super::source::{Indicator, Place};
use crate::{Atom, Term};

/// The native predicate that brings the views up to date.
pub(crate) const UPDATE: &str = "$update_views";
/// The primitive that runs a goal and then updates the views.
pub(crate) const BATCH: &str = "$batch";
/// The native predicate that hears of a constraint that a rule is about to remove, by its key.
pub(crate) const NOTE_REMOVAL: &str = "$note_removal";

/// A clause of a view: `name @ head <- body`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ViewClause {
    /// The clause's name, which may be any ground term.
    pub name: Option<Term>,
    /// The fact that the clause derives.
    pub head: Term,
    /// The query on the store that gives the head's variables their values.
    pub body: Term,
    /// The module in which the names of the head and the body are looked up.
    pub module: Atom,
    /// Where the clause was written, for error messages.
    pub place: Option<Place>,
}

impl ViewClause {
    /// A clause in the module `user`.
    pub fn new(head: Term, body: Term) -> ViewClause {
        ViewClause {
            name: None,
            head,
            body,
            module: Atom::USER,
            place: None,
        }
    }
}

/// The views of a program before linking.
#[derive(Clone, Default)]
pub(crate) struct ViewParts {
    pub(crate) declared: Vec<Indicator>,
    pub(crate) clauses: Vec<ViewClause>,
    /// The modules whose constraint `lost/1` is called for each fact that goes.
    pub(crate) listeners: Vec<Atom>,
}

/// What a program has only if it declares a view.
#[derive(Clone)]
pub(crate) struct Views {
    pub(crate) update: ProcedureId,
    pub(crate) note_removal: ProcedureId,
    /// The compiled clauses, which a higher layer makes after linking.
    pub(crate) compiled: Option<Arc<dyn Any + Send + Sync>>,
}
