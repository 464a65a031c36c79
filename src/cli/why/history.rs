//! Watches an engine, and tells what led to its store or to its last failure.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chr_core::{Event, Observer, Program, Stored, Term};

use super::matching::{Substitution, as_written};
use super::records::{Failure, Records, SOLVER};
use super::tree::Trees;
use super::{progress, rule_with_place, show};
use crate::cli::console::Stream;

/// A handle to what an engine has done. It observes that engine.
#[derive(Clone)]
pub struct History(Arc<Mutex<Records>>);

impl History {
    pub fn new(program: &Program) -> History {
        History(Arc::new(Mutex::new(Records::new(program))))
    }

    /// What to run in place of a query, so that its failure can be explained. `shown` is how the user wrote it.
    pub fn watch(&self, query: &Term, shown: &Term) -> Term {
        let mut records = self.records();
        (records.query, records.refusal) = (Some(shown.clone()), None);
        progress::marked(query)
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

    /// Writes where the query that has just failed did so last, and what led there.
    pub fn explain_failure(&self, stream: Stream) -> io::Result<()> {
        let records = self.records();
        if let Some(goal) = records.query.as_ref().and_then(progress::blocking_goal) {
            let goal = show(&records.program, &as_written(goal));
            stream.line(format_args!("the query never got past its goal {goal}"))?;
        }
        if let Some(refusal) = &records.refusal {
            stream.line(refusal)?;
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
        if records.refusal.is_some() && program.rules()[rule].module == SOLVER {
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
