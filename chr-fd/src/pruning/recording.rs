//! What one revision of a foreign propagator reads and narrows, and the reasons that follow.
//!
//! The revision runs on fresh variables that have the learner's domains, each in a numbered *slot*. It would do the same
//! on any wider domains that look the same to it. So the reason for a narrowing is what had been read by then, with the
//! values of the variables that were bound from the start, which are plain integers and so are read unseen.

use std::ops::BitOr;

use crate::kernel::{INF, Interval, SUP};

/// The parts of a domain that have been read.
#[derive(Clone, Copy, PartialEq, Default)]
pub(crate) struct Facets(u8);

impl Facets {
    pub(crate) const MIN: Facets = Facets(1);
    pub(crate) const MAX: Facets = Facets(2);
    pub(crate) const BOUNDS: Facets = Facets(3);
    pub(crate) const ALL: Facets = Facets(7);

    /// The widest set that has these facets in common with a domain.
    fn of(self, domain: &[Interval]) -> Vec<Interval> {
        let (min, max) = (domain[0].0, domain[domain.len() - 1].1);
        match self {
            Facets::ALL => domain.to_vec(),
            Facets::MIN => vec![(min, SUP)],
            Facets::MAX => vec![(INF, max)],
            _ => vec![(min, max)],
        }
    }
}

impl BitOr for Facets {
    type Output = Facets;

    fn bitor(self, other: Facets) -> Facets {
        Facets(self.0 | other.0)
    }
}

/// A slot, and a set in which its variable lies.
pub(crate) type Statement = (usize, Vec<Interval>);

/// If the premises hold then so does the conclusion. With none, they cannot hold.
pub(super) struct Deduction<'r> {
    pub(super) premises: &'r [Statement],
    pub(super) conclusion: Option<&'r Statement>,
}

/// A narrowing, and the number of reads before it.
#[derive(Clone)]
struct Narrowing {
    statement: Statement,
    reads: usize,
}

#[derive(Default)]
enum Ending {
    #[default]
    Failed,
    /// With these narrowings, after so many reads.
    Succeeded(Vec<Narrowing>, usize),
    /// The revision raised an error or had several solutions, so nothing follows from it.
    Void,
}

#[derive(Default)]
pub(crate) struct Recording {
    /// For each slot, its domain at the start, what has been read of it, and whether it has been narrowed.
    pub(crate) domains: Vec<Vec<Interval>>,
    facets: Vec<Facets>,
    is_narrowed: Vec<bool>,
    reads: Vec<Statement>,
    narrowings: Vec<Narrowing>,
    /// What `fd_because/2` has stated.
    stated: Vec<(Vec<Statement>, Option<Statement>)>,
    ending: Ending,
}

impl Recording {
    pub(super) fn new(domains: Vec<Vec<Interval>>) -> Recording {
        let is_fixed =
            |it: &(usize, &Vec<Interval>)| matches!(it.1[..], [(low, high)] if low == high);
        let fixed = domains.iter().enumerate().filter(is_fixed);
        Recording {
            reads: fixed.map(|(slot, domain)| (slot, domain.clone())).collect(),
            facets: vec![Facets::default(); domains.len()],
            is_narrowed: vec![false; domains.len()],
            domains,
            ..Recording::default()
        }
    }

    /// Notes a read. What is left of a domain that has been narrowed depends on all of it.
    pub(crate) fn read(&mut self, slot: usize, facets: Facets) {
        let Some(known) = self.facets.get_mut(slot) else {
            return;
        };
        let facets = if self.is_narrowed[slot] {
            Facets::ALL
        } else {
            facets
        };
        if *known | facets != *known {
            *known = *known | facets;
            self.reads.push((slot, facets.of(&self.domains[slot])));
        }
    }

    /// Notes a narrowing. Backtracking has undone all but the first `standing` of those before it.
    pub(crate) fn narrow(&mut self, statement: Statement, standing: usize) {
        self.is_narrowed[statement.0] = true;
        self.narrowings.truncate(standing);
        self.narrowings.push(Narrowing {
            statement,
            reads: self.reads.len(),
        });
    }

    pub(crate) fn state(&mut self, premises: Vec<Statement>, conclusion: Option<Statement>) {
        self.stated.push((premises, conclusion));
    }

    /// Notes a solution of the revision, and tells whether it is the first. `domains` has what is left in each slot. A
    /// variable that has been unified or given to another propagator may have been narrowed unseen.
    pub(crate) fn succeed(&mut self, standing: usize, domains: Vec<Vec<Interval>>) -> bool {
        let is_first = matches!(self.ending, Ending::Failed);
        self.narrowings.truncate(standing);
        let (mut narrowings, reads) = (std::mem::take(&mut self.narrowings), self.reads.len());
        let is_news = |(slot, left): &Statement| {
            self.facets[*slot] == Facets::ALL && *left != self.domains[*slot]
        };
        let unseen = domains.into_iter().enumerate().filter(is_news);
        narrowings.extend(unseen.map(|statement| Narrowing { statement, reads }));
        self.ending = if is_first {
            Ending::Succeeded(narrowings, reads)
        } else {
            Ending::Void
        };
        is_first
    }

    pub(crate) fn void(&mut self) {
        self.ending = Ending::Void;
    }

    /// What the revision has shown, with the stated reasons first.
    pub(super) fn deductions(&self) -> Vec<Deduction<'_>> {
        let stated = self.stated.iter().map(|(premises, conclusion)| Deduction {
            premises,
            conclusion: conclusion.as_ref(),
        });
        let recorded = |reads: usize, conclusion| Deduction {
            premises: &self.reads[..reads],
            conclusion,
        };
        match &self.ending {
            Ending::Void => Vec::new(),
            Ending::Failed => stated.chain([recorded(self.reads.len(), None)]).collect(),
            Ending::Succeeded(narrowings, reads) => {
                // Later reads come from alternatives, without whose failure no narrowing would be certain.
                let least = if self.reads.len() > *reads {
                    self.reads.len()
                } else {
                    0
                };
                let narrowed = narrowings
                    .iter()
                    .map(|it| recorded(it.reads.max(least), Some(&it.statement)));
                stated.chain(narrowed).collect()
            }
        }
    }
}
