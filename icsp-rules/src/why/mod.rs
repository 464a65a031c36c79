//! Why a goal of the solver failed: a small set of the user's constraints and domains that cannot hold together.
//!
//! While a query runs, `rules/icsp/report/why.chr` and `rules/why/` keep journals of the user's goals, one for
//! `library(icsp)` and one for `library(clpfd)`, and hand over a copy when a goal fails.
//!
//! Most failures are backtracked over, so nothing more is done until the query itself has failed. Then
//! [`explain`] runs parts of the last copy again, each on a store of its own and with the sources frozen at what they
//! had given. A conflict is reported only if such a trial of it has failed, so it is true whatever the search does.
//!
//! A host loads its program through [`with_journal`](crate::with_journal), runs [`watched_goals`] in place of a
//! query, and calls [`explain`] if that fails:
//!
//! ```
//! use chr_core::{Engine, Term};
//! use chr_lang::{Loader, parse_query};
//! use icsp_rules::{offer, why, with_journal};
//!
//! let program = with_journal(offer(Loader::new())).load_text("main.chr", ":- use_module(library(icsp)).")?;
//! let mut engine = Engine::new(&program);
//! let query = parse_query(&program, "X :: 1..9, X #> 5, X #> 1, X #< 3, label([X])")?;
//! assert!(engine.ask(Term::conjunction(why::watched_goals(&query, &query)))?.is_none());
//!
//! let report = why::explain(&mut engine, 4, None, &|_| None).expect("label/1 failed");
//! let conflict: Vec<&str> = report.conflict.iter().map(|goal| goal.text.as_str()).collect();
//! assert_eq!(conflict, ["X :: 1..9", "X #> 5", "X #< 3"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod case;
mod clauses;
mod integers;
mod naming;
mod report;
mod shrink;
mod trial;

use chr_core::{Call, Engine, Exception, Program, ProgramBuilder, Term};

use self::case::{Case, Kind};
pub use self::clauses::ClauseAt;
use self::integers::Values;
pub use self::report::{Finding, Report, SourceReport, Statement};
use self::shrink::Shrunk;
pub(crate) use self::trial::MODULE;
use self::trial::{Trials, Verdict};
use crate::sources::{self, Frozen};

/// How many subterms the copies of the `clpfd` journal may have, besides one for each step of the query.
const FREE_COPIES: u64 = 2_000_000;

/// The number of steps from recording a failure to `goal_failed/1`, if no alternative is tried between them.
const DIRECT_FAILURE_STEPS: u64 = 2;

/// A goal of the solver that had no solution.
struct Failure {
    /// The copy of the journal: `failure(Entry, Journal, Names, Sets)` or `fd_failure/4`, as the rules make it.
    copy: Term,
    /// The frozen source of each set in `Sets`, in the same order.
    sources: Vec<Option<Frozen>>,
    steps_taken: u64,
    noted_at: u64,
}

/// The solver's failures during one goal of a query.
#[derive(Default)]
struct GoalHistory {
    /// The last failure, unless a later goal of the solver has succeeded.
    last: Option<Failure>,
    failures: u64,
    refusal: Option<String>,
}

/// The furthest goal of the query that has had no solution.
struct FailedGoal {
    position: usize,
    history: GoalHistory,
    given_up_at: u64,
}

#[derive(Default)]
struct Watch {
    history: GoalHistory,
    failed_goal: Option<FailedGoal>,
    /// The subterms in the copies so far, for searches and for other goals. Many failures of the latter must not
    /// leave a search unexplained.
    copied: [u64; 2],
    /// The position in `copied` that the next copy is charged to.
    charged: Option<usize>,
}

pub(crate) fn register(builder: &mut ProgramBuilder) {
    builder.native("$why_place", 1, |call| {
        let place = call.place_of_caller();
        call.unify(
            0,
            place.map_or(Term::NIL, |it| Term::string(it.to_string())),
        )
    });
    builder.native("$why_held", 0, |call| {
        call.state::<Watch>().history.last = None;
        Ok(true)
    });
    builder.native("$why_failed", 4, note_failure);
    builder.native("$why_may_copy", 2, |call| {
        let account = usize::from(Kind::read(&call.arg(0)?) == Some(Kind::Search));
        let steps: u64 = call.get(1)?;
        let watch = call.state::<Watch>();
        watch.charged = Some(account).filter(|&it| watch.copied[it] <= FREE_COPIES + steps);
        Ok(watch.charged.is_some())
    });
    builder.native("$icsp_refused", 1, |call| {
        call.state::<Watch>().history.refusal = Some(call.get(0)?);
        Ok(true)
    });
    builder.native("$why_begin_query", 0, |call| {
        *call.state() = Watch::default();
        Ok(true)
    });
    builder.native("$why_begin_goal", 0, |call| {
        call.state::<Watch>().history = GoalHistory::default();
        Ok(true)
    });
    builder.native("$why_goal_failed", 2, |call| {
        let (position, given_up_at) = (call.get(0)?, call.get(1)?);
        let Watch {
            history,
            failed_goal,
            ..
        } = call.state();
        if failed_goal
            .as_ref()
            .is_none_or(|it| it.position <= position)
        {
            *failed_goal = Some(FailedGoal {
                position,
                history: std::mem::take(history),
                given_up_at,
            });
        }
        Ok(true)
    });
    trial::register(builder);
    builder.call_false_comparisons();
}

/// `'$why_failed'(Copy, Variables, Start, Now)`. A copy that is too large to make must not end the user's query.
fn note_failure(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (start, noted_at): (u64, u64) = (call.get(2)?, call.get(3)?);
    let last = call.arg_before_binding(0, 1).ok().map(|copy| {
        let numbers = case::sets(&copy).map(|(_, number)| number);
        Failure {
            sources: numbers.map(|it| sources::freeze(call, it)).collect(),
            copy,
            steps_taken: noted_at.saturating_sub(start),
            noted_at,
        }
    });
    let watch = call.state::<Watch>();
    if let (Some(account), Some(failure)) = (watch.charged.take(), &last) {
        watch.copied[account] += failure.copy.subterms().count() as u64;
    }
    let history = &mut watch.history;
    (history.last, history.failures) = (last, history.failures + 1);
    Ok(true)
}

/// Whether a program has imported a solver that keeps a journal. `library(icsp)` imports `library(clpfd)`.
pub fn is_used(program: &Program) -> bool {
    program.is_library_module(MODULE.into()) && program.is_library_module("clpfd".into())
}

/// Returns the goals to run in place of a query's conjuncts, so that [`explain`] can be called if the query fails.
///
/// The program must have been loaded through [`with_journal`](crate::with_journal). `shown` is the same query with
/// the variable names that a report should use, and may be `query` itself.
pub fn watched_goals(query: &Term, shown: &Term) -> Vec<Term> {
    let mut seen = hashbrown::HashSet::new();
    let variables = query.variables().zip(shown.variables());
    let names = variables
        .filter(|(variable, _)| seen.insert(*variable))
        .filter_map(|(it, shown)| Some([Term::Atom(shown.name()?), Term::Var(it)]))
        .map(|pair| Term::compound("=", pair));
    let begin = in_solver(Term::compound("begin_goal", [Term::list(names)]));
    let watched = |(position, goal): (usize, &Term)| {
        let first = (position == 0).then(|| Term::atom("$why_begin_query"));
        let failed = in_solver(Term::compound("goal_failed", [position]));
        // The condition of `*->` is opaque to cut, so a goal that cuts is not wrapped.
        let goal = if cuts(goal) {
            goal.clone()
        } else {
            let solved = Term::compound("*->", [goal.clone(), Term::atom("true")]);
            Term::compound(";", [solved, failed])
        };
        Term::conjunction(first.into_iter().chain([begin.clone(), goal]))
    };
    query
        .conjuncts()
        .into_iter()
        .enumerate()
        .map(watched)
        .collect()
}

fn cuts(goal: &Term) -> bool {
    let mut pending = vec![goal];
    while let Some(goal) = pending.pop() {
        match goal.parts() {
            Some(("!", [])) => return true,
            Some(("," | ";" | "|", parts @ [_, _])) => pending.extend(parts),
            Some(("->" | "*->" | ":", [_, last])) => pending.push(last),
            _ => {}
        }
    }
    false
}

fn in_solver(goal: Term) -> Term {
    Term::compound(":", [Term::atom(MODULE), goal])
}

/// Explains why the conjunct at `position` (from 0) of the last query failed. Returns `None` unless that is the
/// furthest conjunct that failed, and the solver's last goal in it failed.
///
/// This runs queries of its own, and leaves the engine's limit on steps at `max_steps`. `clause_at` supplies the
/// names of variables in clauses; `&|_| None` will do without them.
pub fn explain(
    engine: &mut Engine,
    position: usize,
    max_steps: Option<u64>,
    clause_at: ClauseAt<'_>,
) -> Option<Report> {
    let failed_goal = engine.state::<Watch>().failed_goal.take();
    let failed_goal = failed_goal.filter(|it| it.position == position)?;
    let failure = failed_goal.history.last?;
    let noted_at = failure.noted_at;
    let found = find_conflict(engine, failure);
    engine.set_max_steps(max_steps);
    let (case, outcome) = found?;
    Some(Report {
        refusal: failed_goal.history.refusal,
        failures: failed_goal.history.failures,
        went_on: failed_goal.given_up_at > noted_at + DIRECT_FAILURE_STEPS,
        ..Report::new(&case, &outcome, engine.operators(), clause_at)
    })
}

fn find_conflict(engine: &mut Engine, failure: Failure) -> Option<(Case, Shrunk)> {
    let (copy, steps) = (&failure.copy, failure.steps_taken);
    let mut tried = |case: Case| {
        let outcome = shrink::conflict(&case, &mut Trials::new(engine, &case, steps));
        (case, outcome)
    };
    if !integers::is_journal(copy) {
        return Some(tried(Case::read(copy, failure.sources)?));
    }
    match tried(integers::read(copy, Values::Stated)?) {
        (case, Shrunk::NoConflict(_)) if integers::is_partial(copy) => {
            Some((case, Shrunk::NoConflict(Verdict::Unknown)))
        }
        (_, Shrunk::NoConflict(Verdict::Holds)) => Some(tried(integers::read(copy, Values::All)?)),
        found => Some(found),
    }
}
