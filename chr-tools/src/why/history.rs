//! Watches an engine, and tells what led to its store or to its last failure.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chr_core::{Engine, Event, Observer, Program, Stored, Term};
use chr_lang::Substitution;
use icsp_rules::why as solver;

use super::progress::PassedGoals;
use super::records::{Failure, Records};
use super::solver::{clause_at, report_to_json};
use super::tree::Trees;
use super::{rule_with_place, show};
use crate::words::{as_written, counted, write_line};

/// The firings of an engine, as an [`Observer`] records them. Clones share the record: give one to [`Engine::observe`],
/// and keep one to ask.
#[derive(Clone)]
pub struct History {
    records: Arc<Mutex<Records>>,
    passed: PassedGoals,
}

impl History {
    /// An empty history for an engine of this program.
    pub fn new(program: &Program) -> History {
        History {
            records: Arc::new(Mutex::new(Records::new(program))),
            passed: PassedGoals::default(),
        }
    }

    /// Returns the goal to run in place of `query`, so that its failure can be explained. The program must have been
    /// loaded with [`with_marks`](super::with_marks). `shown` is the query as the user wrote it. Unless the run
    /// `is_traced`, the solver's events are turned off.
    pub fn watch(&self, engine: &mut Engine, query: &Term, shown: &Term, is_traced: bool) -> Term {
        let mut records = self.records();
        (records.query, records.report) = (Some(shown.clone()), None);
        let has_solver = solver::is_used(engine.program());
        engine.set_library_events(is_traced || !has_solver);
        self.passed.marked(
            engine,
            if has_solver {
                solver::watched_goals(query, shown)
            } else {
                query.conjuncts().into_iter().cloned().collect()
            },
        )
    }

    /// Asks `library(icsp)` or `library(clpfd)` for the conflict, if the last query failed in the solver and the program was loaded with
    /// [`with_journal`](icsp_rules::with_journal). `max_steps` is the engine's step limit, to be restored afterwards.
    pub fn consult_solver(&self, engine: &mut Engine, max_steps: Option<u64>) {
        let program = engine.program().clone();
        let clause_at = |place: &str| clause_at(&program, place);
        if let Some(report) = solver::explain(
            engine,
            self.passed.blocking_position(),
            max_steps,
            &clause_at,
        ) {
            self.records().report = Some(report);
        }
    }

    /// The conflict that [`consult_solver`](Self::consult_solver) found, as JSON.
    pub fn solver_json(&self) -> Option<String> {
        self.records().report.as_ref().map(report_to_json)
    }

    /// A point for [`go_back`](Self::go_back). The engine sends no event when its host undoes a query.
    pub fn mark(&self) -> u64 {
        self.records().last_event
    }

    /// Forgets the events since `mark`.
    pub fn go_back(&self, mark: u64) {
        self.records().undo_after(mark);
    }

    /// Writes the tree of firings that led to each of these constraints.
    pub fn explain(&self, constraints: &[Stored], mut out: impl Write) -> io::Result<()> {
        if constraints.is_empty() {
            return write_line(&mut out, "the store is empty");
        }
        Trees::new(&self.records(), constraints, &mut out).write_roots(constraints)
    }

    /// Like [`explain`](Self::explain) for a whole store. The solver's own constraints are only counted.
    pub fn explain_store(&self, mut store: Vec<Stored>, mut out: impl Write) -> io::Result<()> {
        let all = store.len();
        store.retain(|it| !self.records().is_unobserved(it));
        if store.len() == all {
            return self.explain(&store, &mut out);
        }
        Trees::new(&self.records(), &store, &mut out).write_roots(&store)?;
        let own = counted(all - store.len(), "constraint", "constraints");
        write_line(&mut out, format_args!("the solver keeps {own} of its own"))
    }

    /// Writes the last failure of the query that has just failed, and the firings that led to it.
    pub fn explain_failure(&self, mut out: impl Write) -> io::Result<()> {
        let records = self.records();
        let mut goals = records.query.iter().flat_map(Term::conjuncts);
        if let Some(goal) = goals.nth(self.passed.blocking_position()) {
            let goal = show(&records.program, &as_written(goal));
            write_line(
                &mut out,
                format_args!("the query never got past its goal {goal}"),
            )?;
        }
        if let Some(report) = &records.report {
            write_line(&mut out, report)?;
        }
        let Some(Failure {
            cause: Some(cause),
            rule: Some(rule),
            goal,
        }) = records.last_failure
        else {
            return Ok(());
        };
        let (program, firing) = (&records.program, records.firing(cause));
        // The solver's own firings would only bury what it has said.
        if records.report.is_some() && program.is_library_module(program.rules()[rule].module) {
            return Ok(());
        }
        write_line(
            &mut out,
            format_args!(
                "the last failure was in {}",
                rule_with_place(program, &records.names, rule)
            ),
        )?;
        let rule = &program.rules()[rule];
        let goals = rule.body.conjuncts();
        if let Some(goal) = goal
            .or((goals.len() == 1).then_some(0))
            .and_then(|goal| goals.get(goal))
        {
            let written = show(program, &as_written(goal));
            let mut heads = rule
                .heads
                .iter()
                .zip(firing.iter().flat_map(|firing| &firing.heads));
            let values = heads.try_fold(Substitution::default(), |mut values, (head, it)| {
                values.match_term(&head.pattern, &it.term).then_some(values)
            });
            let instance = values.map(|values| {
                show(
                    program,
                    &values.apply_or_else(goal, |it| as_written(&Term::Var(it))),
                )
            });
            let instance = instance
                .filter(|instance| *instance != written)
                .map(|it| format!(", here {it}"));
            write_line(
                &mut out,
                format_args!("at the goal {written}{}", instance.unwrap_or_default()),
            )?;
        }
        let Some(firing) = firing else { return Ok(()) };
        write_line(&mut out, "after it fired on")?;
        Trees::new(&records, &firing.heads, &mut out).write_branches(&firing.heads)
    }

    fn records(&self) -> MutexGuard<'_, Records> {
        self.records.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for History {
    fn loaded(&mut self, program: &dyn std::any::Any) {
        let mut records = self.records();
        records.names.follow(program);
        if let Some(program) = program.downcast_ref::<Program>() {
            records.program = program.clone();
        }
    }

    fn event(&mut self, event: &Event) -> io::Result<()> {
        self.records().add(event);
        Ok(())
    }

    fn allows_library_shortcuts(&self) -> bool {
        true
    }
}
