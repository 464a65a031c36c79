//! What events leave out, for an observer that shows the whole state at each: bindings, and the program's notes.
//!
//! Neither is an event, so following them changes no trace. Each is told with the next event, and counts as untold
//! again if backtracking undoes that event but not the binding or the note.

use hashbrown::HashSet;

use crate::{Term, Var};

/// The bindings and notes that were made since the last event.
#[derive(Default)]
pub struct Situation {
    /// The number of the last event that still stands, or 0.
    pub standing: u64,
    /// The variables that events have shown and that now have a value.
    pub bound: Vec<(Var, Term)>,
    /// The arguments of `chr_note/1`.
    pub notes: Vec<Term>,
}

pub(crate) struct Follower {
    /// The position among the machine's roots of a term whose argument counts the notes that backtracking has not
    /// undone.
    pub(crate) counter: usize,
    /// The program's notes, each with the number of the event that it was reported with, if any.
    notes: Vec<(Term, Option<u64>)>,
    told: Vec<(Var, u64)>,
    is_told: HashSet<Var>,
    /// The situation to send to the observers, once any backtracking has been reported.
    pub(crate) next: Situation,
}

impl Follower {
    pub(crate) fn new(counter: usize) -> Follower {
        Follower {
            counter,
            notes: Vec::new(),
            told: Vec::new(),
            is_told: HashSet::new(),
            next: Situation::default(),
        }
    }

    /// Adds a note after the first `standing` notes, and drops the others, which backtracking has undone.
    pub(crate) fn note(&mut self, standing: usize, term: Term) {
        self.notes.truncate(standing);
        self.notes.push((term, None));
    }

    /// Marks as unreported the bindings that were reported after the event `standing`.
    pub(crate) fn go_back(&mut self, standing: u64) {
        while let Some((variable, _)) = self.told.pop_if(|it| it.1 > standing) {
            self.is_told.remove(&variable);
        }
    }

    pub(crate) fn has_told(&self, variable: Var) -> bool {
        self.is_told.contains(&variable)
    }

    /// Prepares the situation to send with the event `number`. `notes` is how many notes backtracking has not undone.
    pub(crate) fn prepare(
        &mut self,
        standing: u64,
        number: u64,
        bound: Vec<(Var, Term)>,
        notes: usize,
    ) {
        self.told.extend(bound.iter().map(|it| (it.0, number)));
        self.is_told.extend(bound.iter().map(|it| it.0));
        self.notes.truncate(notes);
        let told = self
            .notes
            .iter()
            .rposition(|it| it.1.is_some_and(|event| event <= standing));
        let new = &mut self.notes[told.map_or(0, |last| last + 1)..];
        new.iter_mut().for_each(|it| it.1 = Some(number));
        self.next = Situation {
            standing,
            bound,
            notes: new.iter().map(|it| it.0.clone()).collect(),
        };
    }
}
