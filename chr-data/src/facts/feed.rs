//! The loop that calls the rows of a file.
//!
//! A whole file is one goal, in which a native predicate reads a row and `call/1` calls it. So no row costs a query or
//! leaves a choice point, and the limits hold as for any goal. The reader is kept in the engine's state, which
//! outlasts a failure or an error, so that a message can name the line.

use std::time::Instant;

use chr_core::{
    Call, Canceller, Clause, Engine, Exception, Indicator, LibraryPredicate, Limit, Program, Term,
};
use chr_lang::{Loader, parse_term};

use super::error::FactsError;
use super::request::Facts;
use crate::rows::{FileSample, Format, Poll, RowError, Rows};

const LOOP: &str = "$facts";
const NEXT_ROW: &str = "$next_row";

/// The cut leaves no choice point, under which the store would keep every constraint that a row removes.
const LOOP_BODY: &str = "'$next_row'(Row), ( Row == [] -> true ; call(Row), !, '$facts' )";

/// Adds to a loader the two internal predicates that [`Facts::load`] needs.
pub fn offer(loader: Loader) -> Loader {
    let define = |_| {
        let body = parse_term(LOOP_BODY).expect("the loop is a term");
        let mut predicate = LibraryPredicate::default();
        predicate.clauses.push(Clause::new(Term::atom(LOOP), body));
        predicate
    };
    loader
        .configure(|builder| _ = builder.library_predicate(LOOP, 0, define))
        .native(NEXT_ROW, 1, |call| {
            let Some(mut feed) = call.state::<CurrentFeed>().take() else {
                return Ok(false);
            };
            let result = feed.unify_next_row(call);
            *call.state() = Some(feed);
            result
        })
}

/// The goal that runs the loop, and updates the views once, at its end.
pub(super) fn goal() -> Term {
    Term::compound("$batch", [LOOP])
}

/// The file that an engine is loading. It is boxed, since it moves out of the engine's state for each row.
type CurrentFeed = Option<Box<Feed>>;

/// Samples of the files that an engine has loaded.
#[derive(Default)]
struct EarlierFiles(Vec<FileSample>);

/// A file that is being loaded.
pub(super) struct Feed {
    facts: Facts,
    /// Samples of the files that will be loaded after this one. `None` if this file is loaded alone.
    later: Option<Vec<FileSample>>,
    canceller: Canceller,
    rows: Rows,
    /// The line of the row that was called last, or 0.
    line: usize,
    /// The arity of the last row, which the program is known to define.
    arity: Option<usize>,
    /// Why the file cannot be used.
    refusal: Option<String>,
}

impl Feed {
    pub(super) fn new(facts: Facts, later: Option<Vec<FileSample>>, canceller: Canceller) -> Feed {
        Feed {
            rows: facts.rows(),
            facts,
            later,
            canceller,
            line: 0,
            arity: None,
            refusal: None,
        }
    }

    /// Runs a query that calls [`goal`], with this file as the source of rows.
    pub(super) fn run(self, engine: &mut Engine, query: Term) -> Result<(), FactsError> {
        if engine
            .program()
            .resolve(Indicator::new(NEXT_ROW, 1))
            .is_none()
        {
            return Err(FactsError::NotOffered);
        }
        *engine.state() = Some(Box::new(self));
        let told = engine.tell(query);
        let feed = engine.state::<CurrentFeed>().take();
        match (told, feed) {
            (Ok(true), _) | (_, None) => Ok(()),
            (Ok(false), Some(feed)) => Err(match feed.refusal {
                Some(message) => FactsError::Unusable(message),
                None => FactsError::RowFailed {
                    place: feed.place(),
                    name: feed.facts.name(),
                },
            }),
            (Err(error), Some(feed)) => Err(FactsError::Stopped {
                place: feed.place(),
                error,
            }),
        }
    }

    fn unify_next_row(&mut self, call: &mut Call<'_>) -> Result<bool, Exception> {
        // `Call::poll` cannot be used here, since `with_transient_atoms` borrows the call.
        let (deadline, canceller) = (call.deadline(), &self.canceller);
        let poll = || match deadline {
            _ if canceller.is_cancelled() => Err(Limit::Cancelled.into()),
            Some(deadline) if Instant::now() >= deadline => Err(Limit::Time.into()),
            _ => Ok(()),
        };
        // In JSON the writer chose the types, so a lone file needs no sample, for which a pipe would have to wait.
        let is_lone_json = self.facts.format == Format::JsonLines && self.later.is_none();
        let checked = match self.line {
            0 if !is_lone_json => check_joins(
                &mut self.rows,
                self.later.as_deref().unwrap_or_default(),
                call.state(),
                &poll,
            ),
            _ => Ok(()),
        };
        let cells = match checked
            .and_then(|()| call.with_transient_atoms(|| self.rows.next_cells(&poll)))
        {
            Ok(Some(cells)) => cells,
            Ok(None) => {
                // An error from here on is one of the views, and of no row.
                self.line = 0;
                return call.unify(0, Term::NIL);
            }
            Err(RowError::Stopped(exception)) => return Err(exception),
            Err(RowError::Unreadable(message)) => return self.refuse(message),
            Err(RowError::Unopened(error)) => {
                return self.refuse(format!(
                    "cannot read {}: {error}",
                    self.facts.path().display()
                ));
            }
        };
        self.line = self.rows.line();
        if self.arity.replace(cells.len()) != Some(cells.len())
            && let Some(message) = self.arity_error(call.program(), cells.len())
        {
            return self.refuse(format!("{}: {message}", self.place()));
        }
        call.unify(0, self.facts.goal_for(cells))
    }

    fn refuse(&mut self, message: String) -> Result<bool, Exception> {
        self.refusal = Some(message);
        Ok(false)
    }

    /// Says why the program cannot take rows of this many cells, if it cannot.
    fn arity_error(&self, program: &Program, arity: usize) -> Option<String> {
        let (name, wanted) = (self.facts.name(), self.facts.indicator(arity));
        if program.resolve(wanted).is_some() {
            return None;
        }
        let cells = if arity == 1 { "cell" } else { "cells" };
        let names = match self.rows.names().join(", ") {
            names if names.is_empty() => names,
            names => format!(" ({names})"),
        };
        let namesake = program
            .callables()
            .filter(|it| it.name == name)
            .min_by_key(|it| it.arity.abs_diff(arity));
        let hint = match namesake.or_else(|| program.nearest(wanted)) {
            Some(other) if other.name != name => format!("; did you mean {other}?"),
            Some(other) if other.arity < arity => {
                let option = self.facts.options.spell_with_place("columns", "Names");
                format!("; it has {other}, for which {option} chooses cells")
            }
            Some(other) => format!("; it has {other}"),
            None => String::new(),
        };
        Some(format!(
            "the row has {arity} {cells}{names}, but the program has no {wanted}{hint}"
        ))
    }

    fn place(&self) -> String {
        let path = self.facts.path().display();
        match self.line {
            0 => path.to_string(),
            line => format!("{path}:{line}"),
        }
    }
}

/// Refuses a file that has a key as text where the same file or another has that key as numbers, or the reverse.
fn check_joins(
    rows: &mut Rows,
    later: &[FileSample],
    EarlierFiles(earlier): &mut EarlierFiles,
    poll: Poll<'_>,
) -> Result<(), RowError> {
    let own = rows.sample(poll)?;
    let others = later.iter().chain(&*earlier);
    if let Some(message) = others.chain([&own]).find_map(|other| own.clash(other)) {
        return Err(RowError::Unreadable(message));
    }
    earlier.push(own);
    Ok(())
}
