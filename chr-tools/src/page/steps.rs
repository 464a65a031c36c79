//! The steps of a page.
//!
//! Steps form a tree: each names the one whose state it starts from, which after backtracking is not the one before it.

use chr_core::Var;

#[derive(Default)]
pub struct Step {
    pub kind: &'static str,
    /// The step whose state this step starts from.
    pub parent: Option<usize>,
    /// The firing whose body was running.
    pub cause: Option<usize>,
    pub rule: Option<usize>,
    /// The entries that the step is about. For a firing, they are in the order of the heads.
    pub entries: Vec<usize>,
    pub text: Option<usize>,
    pub versions: Vec<Version>,
    /// The step's notes, as positions among the terms that are drawn.
    pub notes: Vec<usize>,
    /// The step that posted the constraint, or made the choice, for which a solver is working.
    pub post: Option<usize>,
    /// For a revision of a propagator, the last change to its variables. For any other constraint that no rule added,
    /// the query, if that holds the constraint.
    pub trigger: Option<usize>,
    /// What has become of propagators and posted constraints since the parent.
    pub changes: Vec<Change>,
    /// The variables that the step binds or narrows.
    pub variables: Vec<Var>,
    /// The propagator that the step calls.
    pub revised: Option<usize>,
}

/// How an entry reads from a step on.
pub struct Version {
    pub entry: usize,
    pub text: usize,
    pub drawn: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Change {
    /// A propagator has been made.
    Created(usize),
    /// A propagator has nothing more to do.
    Finished(usize),
    /// The constraint that a step posted has no variables left.
    Settled(usize),
}
