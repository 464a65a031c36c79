//! The terms that a page keeps up to date as their variables are bound.

use std::collections::HashMap;

use chr_core::{Indicator, Term, Var};

/// The most subterms of a term that is drawn, and updated when its variables are bound.
const MAX_PARTS: usize = 2_000;

/// The number of subterms of a term, unless it has too many to draw or to follow.
pub fn size(term: &Term) -> Option<usize> {
    Some(term.subterms().take(MAX_PARTS).count()).filter(|&it| it < MAX_PARTS)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Constraint(Indicator),
    /// A propagator's constraint, whose last argument is a handle that is not worth showing.
    Revision(Indicator),
    /// `Name = Value` for a variable of a query.
    Variable,
    /// A variable whose domain is drawn. It has no text, like the next.
    Domain,
    /// The variables of the constraint that a step posted.
    Posted(usize),
}

#[derive(Default)]
pub struct Entries {
    pub kinds: Vec<Kind>,
    /// The current term of each entry, unless that is removed, ground or too large to follow.
    terms: Vec<Option<Term>>,
    /// The entries that have held each variable.
    holders: HashMap<Var, Vec<usize>>,
    /// Each change to an entry's term, with its step and what it replaced.
    trail: Vec<(usize, usize, Option<Term>)>,
    /// The approximate size of the terms that have been kept.
    pub bytes: usize,
}

impl Entries {
    pub fn add(&mut self, kind: Kind) -> usize {
        self.kinds.push(kind);
        self.terms.push(None);
        self.kinds.len() - 1
    }

    pub fn term(&self, entry: usize) -> Option<&Term> {
        self.terms[entry].as_ref()
    }

    /// Gives an entry a term from a step on, or with `None` removes it.
    pub fn set(&mut self, step: usize, entry: usize, term: Option<&Term>) {
        let followed = term.and_then(|it| Some((it, size(it).filter(|_| !it.is_ground())?)));
        for variable in followed.iter().flat_map(|(term, _)| term.variables()) {
            let holders = self.holders.entry(variable).or_default();
            holders.extend((holders.last() != Some(&entry)).then_some(entry));
        }
        self.bytes += followed.map_or(0, |(_, parts)| parts * size_of::<Term>());
        let old = std::mem::replace(
            &mut self.terms[entry],
            followed.map(|(term, _)| term.clone()),
        );
        self.trail.push((step, entry, old));
    }

    /// Returns to the terms as they were after a step.
    pub fn go_back(&mut self, step: Option<usize>) {
        while let Some((_, entry, term)) = self.trail.pop_if(|it| Some(it.0) > step) {
            self.terms[entry] = term;
        }
    }

    /// The entries that hold a variable now.
    pub fn holding(&self, variable: Var) -> impl Iterator<Item = usize> {
        let holders = self.holders.get(&variable).into_iter().flatten().copied();
        holders.filter(move |&it| {
            self.term(it)
                .is_some_and(|term| term.variables().any(|it| it == variable))
        })
    }

    /// Forgets which entries held some variables, whose names are about to be used again.
    pub fn release(&mut self, is_released: impl Fn(Var) -> bool) {
        self.holders.retain(|&variable, _| !is_released(variable));
    }
}
