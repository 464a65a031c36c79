//! Matches the heads of a rule with constraints that were read from the store.

use std::collections::HashMap;

use chr_core::{Term, Var};

/// The values of a rule's variables.
#[derive(Clone, Default)]
pub struct Substitution(HashMap<Var, Term>);

impl Substitution {
    /// This substitution, extended so that it turns `pattern` into `term`, if it can be.
    pub fn matching(&self, pattern: &Term, term: &Term) -> Option<Substitution> {
        let (mut extended, mut pending) = (self.clone(), vec![(pattern, term)]);
        while let Some((pattern, term)) = pending.pop() {
            let matches = match (pattern, term) {
                (Term::Var(variable), _) => {
                    extended.0.entry(*variable).or_insert_with(|| term.clone()) == term
                }
                (Term::Compound(_), Term::Compound(_)) => pattern.functor() == term.functor(),
                _ => pattern == term,
            };
            if !matches {
                return None;
            }
            pending.extend(pattern.args().iter().zip(term.args()));
        }
        Some(extended)
    }

    /// A part of the rule with the values put in, and what `other` gives for the variables that have none.
    pub fn apply(&self, term: &Term, mut other: impl FnMut(Var) -> Term) -> Term {
        term.map_variables(|variable| {
            self.0
                .get(&variable)
                .cloned()
                .unwrap_or_else(|| other(variable))
        })
    }

    /// The same for showing. The variables that have no value are `_`, so that they are not taken for the
    /// query's variables of the same names.
    pub fn shown(&self, term: &Term) -> Term {
        self.apply(term, |_| Term::var("_"))
    }
}

/// A part of a rule under the names that it was written with.
pub fn as_written(term: &Term) -> Term {
    term.map_variables(|variable| Term::var(variable.name().unwrap_or_else(|| "_".into())))
}
