//! The learner's foreign propagators: those that the engine runs for it, as rules.

use chr_core::Term;

use super::recording::{Deduction, Recording, Statement};
use crate::kernel::{INF, Interval, SUP};
use crate::learning::{Solver, View};

/// A propagator that the engine runs.
pub(super) struct Foreign {
    pub(super) goal: Term,
    /// The goal's variables, and the learner's for them.
    pub(super) variables: Vec<Term>,
    pub(super) views: Vec<View>,
    /// The number that the learner has for it.
    pub(super) propagator: u32,
}

pub(super) struct Foreigns {
    all: Vec<Foreign>,
    /// The number of the one that is being revised.
    revising: usize,
    /// The reasons that are yet to be checked, if they are to be.
    claims: Option<Vec<Term>>,
}

impl Foreigns {
    pub(super) fn new(all: Vec<Foreign>, is_checking: bool) -> Foreigns {
        Foreigns {
            all,
            revising: 0,
            claims: is_checking.then(Vec::new),
        }
    }

    /// The term `revise(Goal, Variables)` for a propagator, and a recording that has the domains for those variables.
    pub(super) fn revise(&mut self, number: usize, solver: &Solver) -> (Term, Recording) {
        let foreign = &self.all[number];
        self.revising = number;
        let domains = foreign.views.iter().map(|&it| solver.domain(it)).collect();
        let parts = [foreign.goal.clone(), Term::list(foreign.variables.clone())];
        (Term::compound("revise", parts), Recording::new(domains))
    }

    /// Gives the solver what the revision has shown.
    pub(super) fn conclude(&mut self, recording: &Recording, solver: &mut Solver) {
        let foreign = &self.all[self.revising];
        for deduction in recording.deductions() {
            if solver.has_conflict() {
                break;
            }
            if let Some(claims) = &mut self.claims {
                claims.push(claim(foreign, &deduction, solver));
            }
            let premises = deduction
                .premises
                .iter()
                .map(|(slot, set)| (foreign.views[*slot], &set[..]));
            let conclusion = match deduction.conclusion {
                Some((slot, set)) => (foreign.views[*slot], &set[..]),
                None => (View::constant(0), &[][..]),
            };
            solver.deduce(foreign.propagator, premises, conclusion);
        }
    }

    pub(super) fn take_claim(&mut self) -> Option<Term> {
        self.claims.as_mut()?.pop()
    }
}

/// The term `claim(Goal, Domains, Premises, Conclusions)`. The last three are lists of `X-Set`, and the last has one or none.
fn claim(foreign: &Foreign, deduction: &Deduction, solver: &Solver) -> Term {
    let end = |bound: i64| match bound {
        INF => Term::atom("inf"),
        SUP => Term::atom("sup"),
        _ => Term::Int(bound),
    };
    let interval = |&(low, high): &Interval| Term::compound("-", [end(low), end(high)]);
    let pair = |(slot, set): &Statement| {
        Term::compound(
            "-",
            [
                foreign.variables[*slot].clone(),
                Term::list(set.iter().map(interval)),
            ],
        )
    };
    let domains = foreign
        .views
        .iter()
        .map(|&it| solver.root_domain(it))
        .enumerate();
    let parts = [
        foreign.goal.clone(),
        Term::list(domains.map(|it| pair(&it))),
        Term::list(deduction.premises.iter().map(pair)),
        Term::list(deduction.conclusion.map(pair)),
    ];
    Term::compound("claim", parts)
}
