//! Watches an engine, and tells what led to its store or to its last failure.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chr::icsp::why as solver;
use chr_core::{Engine, Event, Observer, Program, Stored, Term};

use super::matching::{Substitution, as_written};
use super::records::{Failure, Records, SOLVER};
use super::solver::{clause_at, report_to_json};
use super::tree::Trees;
use super::{progress, rule_with_place, show};
use crate::cli::console::Stream;
use crate::cli::limits::Limits;
use crate::cli::outcome::counted;

/// A handle to what an engine has done. It observes that engine.
#[derive(Clone)]
pub struct History(Arc<Mutex<Records>>);

impl History {
    pub fn new(program: &Program) -> History {
        History(Arc::new(Mutex::new(Records::new(program))))
    }

    /// What to run in place of a query, so that its failure can be explained. `shown` is how the user wrote it.
    /// Only a trace has a use for the solver's events.
    pub fn watch(&self, engine: &mut Engine, query: &Term, shown: &Term, is_traced: bool) -> Term {
        let mut records = self.records();
        (records.query, records.report) = (Some(shown.clone()), None);
        let has_solver = solver::is_used(engine.program());
        engine.set_library_events(is_traced || !has_solver);
        progress::marked(if has_solver {
            solver::watched_goals(query, shown)
        } else {
            query.conjuncts().into_iter().cloned().collect()
        })
    }

    /// Has the solver look for its reason, if it is where the last query failed.
    pub fn consult_solver(&self, engine: &mut Engine, limits: &Limits) {
        let program = engine.program().clone();
        let clause_at = |place: &str| clause_at(&program, place);
        if let Some(report) = solver::explain(
            engine,
            progress::blocking_position(),
            limits.max_steps,
            &clause_at,
        ) {
            self.records().report = Some(report);
        }
    }

    /// That reason as JSON.
    pub fn solver_json(&self) -> Option<String> {
        self.records().report.as_ref().map(report_to_json)
    }

    /// A point to go back to when the host undoes a query, of which the engine sends no event.
    pub fn mark(&self) -> u64 {
        self.records().last_event
    }

    pub fn go_back(&self, mark: u64) {
        self.records().undo_after(mark);
    }

    /// Writes the tree of firings that led to each of these constraints.
    pub fn explain(&self, constraints: &[Stored], stream: Stream) -> io::Result<()> {
        if constraints.is_empty() {
            return stream.line("the store is empty");
        }
        Trees::new(&self.records(), constraints, stream).write_roots(constraints)
    }

    /// The same for a whole store, of which the solver's own part is only counted.
    pub fn explain_store(&self, mut store: Vec<Stored>, stream: Stream) -> io::Result<()> {
        let all = store.len();
        store.retain(|it| !self.records().is_unobserved(it));
        if store.len() == all {
            return self.explain(&store, stream);
        }
        Trees::new(&self.records(), &store, stream).write_roots(&store)?;
        let own = counted(all - store.len(), "constraint", "constraints");
        stream.line(format_args!("the solver keeps {own} of its own"))
    }

    /// Writes where the query that has just failed did so last, and what led there.
    pub fn explain_failure(&self, stream: Stream) -> io::Result<()> {
        let records = self.records();
        let mut goals = records.query.iter().flat_map(Term::conjuncts);
        if let Some(goal) = goals.nth(progress::blocking_position()) {
            let goal = show(&records.program, &as_written(goal));
            stream.line(format_args!("the query never got past its goal {goal}"))?;
        }
        if let Some(report) = &records.report {
            stream.line(report)?;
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
        if records.report.is_some() && program.rules()[rule].module == SOLVER {
            return Ok(());
        }
        stream.line(format_args!(
            "the last failure was in {}",
            rule_with_place(program, &records.names, rule)
        ))?;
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
            let values = heads.try_fold(Substitution::default(), |values, (head, it)| {
                values.matching(&head.pattern, &it.term)
            });
            let instance = values.map(|values| {
                show(
                    program,
                    &values.apply(goal, |it| as_written(&Term::Var(it))),
                )
            });
            let instance = instance
                .filter(|instance| *instance != written)
                .map(|it| format!(", here {it}"));
            stream.line(format_args!(
                "at the goal {written}{}",
                instance.unwrap_or_default()
            ))?;
        }
        let Some(firing) = firing else { return Ok(()) };
        stream.line("after it fired on")?;
        Trees::new(&records, &firing.heads, stream).write_branches(&firing.heads)
    }

    fn records(&self) -> MutexGuard<'_, Records> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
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
}
