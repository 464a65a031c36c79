//! Trials: runs of a subset of a case's constraints and domains, under a limit on steps.

use std::mem;

use chr_core::{Call, Engine, Error, Exception, FromTerm, Limit, ProgramBuilder, Term};
use hashbrown::{HashMap, HashSet};

use super::case::{Case, Kind, Solver};
use crate::sources::{self, Frozen};

/// The library and module of `rules/why/journal.pl`.
pub(crate) const MODULE: &str = "why_journal";

/// The step limit of one trial, to which twice the steps of the failure are added.
const MAX_STEPS_PER_TRIAL: u64 = 2_000_000;
/// The step limit of all trials together, to which eight times the steps of the failure are added.
const MAX_TOTAL_STEPS: u64 = 20_000_000;
/// How many times higher both limits are for `library(clpfd)`, whose steps are mostly the kernel's cheap ones.
const CLPFD_FACTOR: u64 = 5;
/// The steps that a trial is charged for its new store.
const STEPS_TO_START: u64 = 2_000;
/// The steps that a trial is charged for each goal that is copied into its store.
const STEPS_TO_COPY: u64 = 20;

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum Verdict {
    Fails,
    Holds,
    /// The search would ask the source at this position for more.
    Unread(usize),
    /// There was an error, as when a variable has lost what defined it.
    #[default]
    Unknown,
    OutOfSteps,
}

pub(super) struct Trials<'a> {
    engine: &'a mut Engine,
    case: &'a Case,
    steps_per_trial: u64,
    steps_left: u64,
    verdicts: HashMap<Vec<usize>, Verdict>,
}

/// The input and the result of `'$why_trial'`, passed through the engine's state.
#[derive(Default)]
struct Running {
    goal: Option<Term>,
    sources: Vec<Frozen>,
    verdict: Verdict,
    steps: u64,
}

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$why_trial", 0, run);
}

fn run(call: &mut Call<'_>) -> Result<bool, Exception> {
    let Running { goal, sources, .. } = mem::take(call.state());
    let Some(goal) = goal else { return Ok(true) };
    let outcome = Term::fresh_var();
    let trial = Term::compound("trial", [goal, outcome.clone()]);
    let mut solutions = call.solutions(&outcome, &Term::compound(":", [MODULE.into(), trial]));
    let outcome = sources::with_frozen(call, sources, |call| solutions.next(call))?;
    if let Some([verdict, steps]) = outcome.as_ref().map(Term::args) {
        let running = call.state::<Running>();
        running.steps = u64::from_term(steps)?;
        running.verdict = match verdict.parts() {
            Some(("fails", _)) => Verdict::Fails,
            Some(("holds", _)) => Verdict::Holds,
            Some((_, [ball])) => Frozen::position(ball).map_or(Verdict::Unknown, Verdict::Unread),
            _ => Verdict::Unknown,
        };
    }
    Ok(true)
}

impl<'a> Trials<'a> {
    pub(super) fn new(engine: &'a mut Engine, case: &'a Case, steps_of_failure: u64) -> Trials<'a> {
        let factor = match case.solver {
            Solver::Icsp => 1,
            Solver::Clpfd => CLPFD_FACTOR,
        };
        Trials {
            engine,
            case,
            steps_per_trial: factor * MAX_STEPS_PER_TRIAL + 2 * steps_of_failure,
            steps_left: factor * MAX_TOTAL_STEPS + 8 * steps_of_failure,
            verdicts: HashMap::new(),
        }
    }

    pub(super) fn are_spent(&self) -> bool {
        self.steps_left == 0
    }

    /// Whether the entries at these positions can hold together, with all that was said of the sets.
    pub(super) fn verdict(&mut self, chosen: &[usize]) -> Verdict {
        if let Some(&verdict) = self.verdicts.get(chosen) {
            return verdict;
        }
        let verdict = self.run(self.goals(chosen, self.ending(chosen)));
        self.verdicts.insert(chosen.to_vec(), verdict);
        verdict
    }

    /// Like [`verdict`](Self::verdict), but runs the search that failed, which asks the sources only for what it did
    /// before.
    pub(super) fn verdict_of_search(&mut self, chosen: &[usize]) -> Verdict {
        let search = self.case.failed.replay();
        let search = match self.case.solver {
            Solver::Icsp => search,
            Solver::Clpfd => Term::compound("search_again", [search]),
        };
        self.run(self.goals(chosen, search))
    }

    fn run(&mut self, goals: Vec<Term>) -> Verdict {
        if self.are_spent() {
            return Verdict::OutOfSteps;
        }
        let limit = self.steps_per_trial.min(self.steps_left);
        let module = match self.case.solver {
            Solver::Icsp => "icsp",
            Solver::Clpfd => "clpfd",
        };
        let overhead = STEPS_TO_START + STEPS_TO_COPY * goals.len() as u64;
        *self.engine.state() = Running {
            goal: Some(Term::compound(
                ":",
                [module.into(), Term::conjunction(goals)],
            )),
            sources: self.case.sources.iter().map(|it| it.1.clone()).collect(),
            ..Running::default()
        };
        self.engine.set_max_steps(Some(limit));
        let ended = self.engine.query(Term::atom("$why_trial")).next();
        let Running { verdict, steps, .. } = mem::take(self.engine.state());
        let (verdict, steps) = match ended {
            Some(Ok(_)) => (verdict, steps),
            Some(Err(Error::Limit(Limit::Steps))) => (Verdict::OutOfSteps, limit),
            // The user's own limits, and Ctrl-C, end all the trials.
            _ => (Verdict::OutOfSteps, self.steps_left),
        };
        self.steps_left = self.steps_left.saturating_sub(steps + overhead);
        verdict
    }

    fn goals(&self, chosen: &[usize], ending: Term) -> Vec<Term> {
        let case = self.case;
        let sources = case.sources.iter().enumerate().map(|(number, (set, _))| {
            Term::compound("iset_source", [Term::Var(*set), Frozen::written(number)])
        });
        let mut positions = [chosen, &case.positions(&[Kind::Sets])].concat();
        positions.sort_unstable();
        let stated = case.joined(&positions).into_iter().map(|it| it.replay());
        sources.chain(stated).chain([ending]).collect()
    }

    /// The last goal of a trial. For `library(icsp)` it searches only if the goal that failed was a search.
    fn ending(&self, chosen: &[usize]) -> Term {
        let (case, mut seen) = (self.case, HashSet::new());
        let variables = chosen.iter().flat_map(|&it| case.entries[it].variables());
        let variables = variables.filter(|it| seen.insert(*it)).map(Term::Var);
        match case.failed.kind {
            _ if case.solver == Solver::Clpfd => {
                Term::compound("trial_search", [Term::list(variables)])
            }
            Kind::Search if !chosen.is_empty() => Term::compound("label", [Term::list(variables)]),
            _ if case.is_unlocked => Term::atom("kac_unlock"),
            _ => Term::atom("true"),
        }
    }
}
