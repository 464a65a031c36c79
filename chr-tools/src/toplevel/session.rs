//! Queries, definitions and undo.

use std::io::Write;

use chr_core::{Answers, Checkpoint, Engine, Error, Limit, Term};

use super::variables::{self, Renaming, Variables};
use crate::format::{Reply, TraceFormat, Tracer};
use crate::why::History;
use crate::words::UnknownName;

/// An engine whose queries build on each other, and can be undone.
pub struct Toplevel {
    pub(super) engine: Engine,
    pub(super) history: Option<History>,
    variables: Variables,
    /// The state before each query that has been kept, oldest first.
    kept: Vec<Snapshot>,
    /// The history's mark from before the last query, if that query failed. Its firings are kept to explain it.
    pub(super) failed_from: Option<u64>,
    /// While tracing is on, the names that the trace is narrowed to. An empty list traces everything.
    traced: Option<Vec<String>>,
}

/// The state before a query.
struct Snapshot {
    query: String,
    checkpoint: Checkpoint,
    variables: Variables,
    mark: u64,
}

/// Whether a term is a rule, a clause with a body or a directive, and so is for [`Toplevel::define`].
pub fn is_definition(term: &Term) -> bool {
    matches!(
        term.parts(),
        Some((":-", [_]) | (":-" | "-->" | "=>" | "<=>" | "==>" | "@" | "pragma", [_, _]))
    )
}

impl Toplevel {
    /// Takes over an engine, and has it remember variables from query to query.
    pub fn new(mut engine: Engine) -> Toplevel {
        engine.remember_variables(true);
        Toplevel {
            variables: Variables::of(&engine),
            engine,
            history: None,
            kept: Vec::new(),
            failed_from: None,
            traced: None,
        }
    }

    /// The engine, for its settings, its output and its program.
    pub fn engine(&mut self) -> &mut Engine {
        &mut self.engine
    }

    /// Records firings from now on, for [`why`](Self::why). The program must have been loaded with
    /// [`with_marks`](crate::why::with_marks).
    pub fn record_history(&mut self) {
        let history = History::new(self.engine.program());
        self.engine.observe(Renaming(history.clone()));
        self.history = Some(history);
    }

    /// Sends the trace to `out`. With `Some` names, turns tracing on for those rules and constraints, or for everything
    /// if the list is empty. With `None`, turns it off until a query calls `chr_trace`.
    pub fn set_trace(
        &mut self,
        names: Option<Vec<String>>,
        out: impl Write + Send + 'static,
    ) -> Result<(), UnknownName> {
        let format = TraceFormat::text(self.engine.program())
            .narrowed(names.as_deref().unwrap_or_default())?;
        let tracer = Renaming(Tracer::new(format, out).without_header());
        self.engine.set_tracer(tracer).set_tracing(names.is_some());
        self.traced = names;
        Ok(())
    }

    /// The names last given to [`set_trace`](Self::set_trace).
    pub fn traced(&self) -> Option<&[String]> {
        self.traced.as_deref()
    }

    /// Offers each answer of `goal` to `accept` until that returns `true`, and keeps the store of the accepted answer.
    /// Returns whether one was accepted; if not, the store is as it was. [`undo`](Self::undo) returns `text`.
    pub fn query<E: From<Error>>(
        &mut self,
        text: &str,
        goal: &Term,
        accept: impl FnMut(Reply, &mut Answers<'_>) -> Result<bool, E>,
    ) -> Result<bool, E> {
        if let Some(mark) = self.failed_from.take() {
            self.forget_after(mark);
        }
        let mark = self.history.as_ref().map_or(0, History::mark);
        let snapshot = Snapshot {
            query: text.to_owned(),
            checkpoint: self.engine.checkpoint(),
            variables: self.variables.clone(),
            mark,
        };
        let mut renamed = self.variables.adopt(goal, &mut self.engine);
        if let Some(history) = &self.history {
            renamed = history.watch(&mut self.engine, &renamed, goal, self.traced.is_some());
        }
        let accepted = self.offer_answers(renamed, accept);
        match accepted {
            Ok(true) => self.kept.push(snapshot),
            Ok(false) => {
                self.restore(snapshot);
                self.failed_from = Some(mark);
            }
            Err(_) => {
                self.restore(snapshot);
                self.forget_after(mark);
            }
        }
        accepted
    }

    fn offer_answers<E: From<Error>>(
        &mut self,
        goal: Term,
        mut accept: impl FnMut(Reply, &mut Answers<'_>) -> Result<bool, E>,
    ) -> Result<bool, E> {
        let mut answers = self.engine.query(goal);
        while let Some(answer) = answers.next() {
            let (answer, residual) = (answer?, answers.shown()?);
            let reply =
                variables::reply(answer.bindings(), &residual, answers.engine().operators());
            if accept(reply, &mut answers)? {
                answers.commit();
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Adds a rule, a clause or a directive to the program, and keeps the store. The full stop is optional.
    pub fn define(&mut self, text: &str) -> Result<(), Error> {
        let stop = if chr_lang::clause_end(text).is_some() {
            ""
        } else {
            "\n."
        };
        let typed = Term::compound("typed", [Term::string(format!("{text}{stop}"))]);
        let request = [
            typed,
            Term::atom("user"),
            Term::atom("<typed>"),
            Term::atom("all"),
        ];
        self.engine
            .tell(Term::compound("$load_one", request))
            .map(drop)
    }

    /// Undoes the last query that was kept, and returns its text.
    pub fn undo(&mut self) -> Option<String> {
        let snapshot = self.kept.pop()?;
        let query = snapshot.query.clone();
        self.failed_from = None;
        self.forget_after(snapshot.mark);
        self.restore(snapshot);
        Some(query)
    }

    /// The store as an answer shows it, with the delayed goals.
    pub fn store(&mut self) -> Result<Reply, Error> {
        let mut answers = self.engine.query(self.variables.probe());
        answers.next().transpose()?;
        Ok(variables::reply(
            &[],
            &answers.residual()?,
            answers.engine().operators(),
        ))
    }

    /// Every constraint in the store, including those that a solver hides from its answers.
    pub fn constraints(&self) -> Result<Reply, Limit> {
        let stored = self.engine.stored_for_display()?;
        let terms = Vec::from_iter(stored.into_iter().map(|it| it.term));
        Ok(variables::reply(&[], &terms, self.engine.operators()))
    }

    fn restore(&mut self, snapshot: Snapshot) {
        // Snapshots are restored newest first, so the checkpoint is valid.
        _ = self.engine.rollback(snapshot.checkpoint);
        self.variables = snapshot.variables;
    }

    fn forget_after(&self, mark: u64) {
        self.history
            .iter()
            .for_each(|history| history.go_back(mark));
    }
}
