//! What observers see. Events follow the execution order alone, whatever the engine optimises.

use std::io;

use crate::{Atom, Place, Term, Var};

/// A constraint in the store.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Stored {
    /// The constraint's id, which counts the constraints that the engine has called, from 1. No id is used twice.
    pub id: u64,
    /// The module that declares the constraint.
    pub module: Atom,
    /// The constraint as it is now. A variable keeps its name from event to event.
    pub term: Term,
}

/// One step of a run, as observers see it.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Event {
    /// The event's number, which counts the events that were observed, from 1.
    pub number: u64,
    /// The number of the `Fired` event whose body was running, unless it was the query.
    pub cause: Option<u64>,
    /// The kind of event, with its details.
    pub kind: EventKind,
}

/// The kinds of event. A rule is given by its position in [`Program::rules`](crate::Program::rules).
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum EventKind {
    /// A constraint was called, and entered the store.
    Added(Stored),
    /// A constraint became active again because a variable that it watches was bound.
    Woken(Stored),
    /// A rule fired. Its body has yet to run.
    #[non_exhaustive]
    Fired {
        /// The position of the rule that fired.
        rule: usize,
        /// The constraints in the rule's kept heads, in the order written.
        kept: Vec<Stored>,
        /// The constraints in the rule's removed heads, in the order written.
        removed: Vec<Stored>,
    },
    /// A fact of a view entered the store. Those of one update are all stored before the first is reported.
    #[non_exhaustive]
    Derived {
        /// The new fact.
        fact: Stored,
        /// The position in [`Program::view_clauses`](crate::Program::view_clauses) of a clause that gives the fact.
        clause: usize,
        /// The constraints and facts that fill the clause's positive goals. None of them rests on this fact.
        premises: Vec<Stored>,
        /// The clause's negations and aggregates, with the values that their variables have here.
        conditions: Vec<Term>,
    },
    /// A fact of a view left the store, since no clause gives it any more.
    Withdrawn(Stored),
    /// A `lost/1` that no rule had taken left the store.
    Dropped(Stored),
    /// A goal failed. Only a failure that undoes an event, or that ends the query, is reported.
    #[non_exhaustive]
    Failed {
        /// The rule in whose body the goal failed, which is that of the event's `cause`.
        rule: Option<usize>,
        /// The position of the goal among the body's [`conjuncts`](Term::conjuncts), where that is known.
        goal: Option<usize>,
    },
    /// Execution goes on from an earlier state, after a failure or an exception.
    #[non_exhaustive]
    Backtracked {
        /// The number of the last event that still stands, or 0. All later ones are undone.
        to: u64,
    },
}

/// The bindings that were made since the last situation, and then perhaps a note.
#[derive(Default)]
#[non_exhaustive]
pub struct Situation {
    /// The situation's number, counted from 1. One with no binding and no note only tells what stands, and has 0.
    pub number: u64,
    /// The number of the last situation that still stands, or 0.
    pub earlier: u64,
    /// The number of the last event that still stands, or 0.
    pub standing: u64,
    /// The number of the `Fired` event whose body is running, unless it is the query.
    pub cause: Option<u64>,
    /// A failure since the last event. It is reported as an event only with the next, and has no number yet.
    pub failure: Option<Event>,
    /// The variables that have been shown and that now have a value.
    pub bound: Vec<(Var, Term)>,
    /// Whether the bindings may be older than the last situation, because there are too many variables to look at each
    /// time.
    pub is_late: bool,
    /// The call of `chr_note/1` that is the occasion, if one is.
    pub note: Option<Note>,
    /// The variables that only situations had shown, each with the name that events give it from now on.
    pub renamed: Vec<(Var, Var)>,
}

/// A call of `chr_note/1`.
#[non_exhaustive]
pub struct Note {
    /// The argument of the call.
    pub term: Term,
    /// If the term's first argument is compound, a number that tells it from any other term, even an equal one.
    pub subject: Option<u64>,
    /// For a term `'$call'(Goal)`, the program's own clause or rule that is running. Its number is the greater, the
    /// later in that clause's text the running goal is.
    pub caller: Option<(Place, usize)>,
}

/// A receiver of events as they happen. Closures are observers too.
pub trait Observer: Send {
    /// Called when the engine has loaded more source. `program` is its new [`Program`](crate::Program), which has the
    /// rules of the old one in the same positions.
    fn loaded(&mut self, _program: &dyn std::any::Any) {}

    /// Receives one event. Returning an error stops the query with [`Error::Output`](crate::Error::Output).
    fn event(&mut self, event: &Event) -> io::Result<()>;

    /// Receives new bindings and notes, if the engine [follows closely](crate::Engine::follow_closely). There is a
    /// situation before each answer, and before each event other than `Failed` and `Backtracked`.
    fn situation(&mut self, _situation: &Situation) {}

    /// Whether the observer wants no more events, ever. It is asked only if the engine follows closely.
    fn has_had_enough(&self) -> bool {
        false
    }

    /// Whether a library may use its fastest methods while [its own events are off](crate::Engine::set_library_events),
    /// though the program's rules may then meet other failures on the way to the same answers.
    fn allows_library_shortcuts(&self) -> bool {
        false
    }

    /// Writes whatever the observer has buffered. Called when the query has an answer or has ended.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<F: FnMut(&Event) + Send> Observer for F {
    fn event(&mut self, event: &Event) -> io::Result<()> {
        self(event);
        Ok(())
    }
}

/// The work that one rule has caused.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub struct RuleProfile {
    /// How often the rule fired.
    pub firings: u64,
    /// How many constraints were tried as the rule's partners, while profiling was on.
    pub partners_tried: u64,
    /// How often the rule's guard failed, while profiling was on.
    pub guard_failures: u64,
    /// Whether one of the rule's joins has no index, and so scans every constraint of a name. Set only while profiling
    /// is on, for a rule that has tried a partner.
    pub has_unindexed_join: bool,
}
