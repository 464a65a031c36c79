//! Collects the bindings and the notes that make up a [`Situation`](crate::trace::Situation).

use std::mem;

use crate::machine::state::machine::Machine;
use crate::program::Place;
use crate::term::word::{Tag, Word};
use crate::term::{Term, atom};
use crate::trace::{Cause, Follower, Note};

/// The most variables that are checked for bindings on every occasion. When more have been shown, only some occasions
/// check them.
const VARIABLES_PER_OCCASION: usize = 1_000;

impl Machine {
    /// Starts reporting situations to the observers. No query may be open.
    pub(crate) fn follow_closely(&mut self) {
        let counter = self.heap.new_compound(atom::NIL, &[Word::count(0)]);
        self.observers.follower = Some(Box::new(Follower::new(self.roots.add(None, counter))));
    }

    /// Reports a call of `chr_note/1`. `caller` is asked only for a note that announces a call.
    pub(crate) fn note(
        &mut self,
        word: Word,
        caller: impl FnOnce(&Machine) -> Option<(Place, usize)>,
    ) {
        if self.observers.follower.is_none() || !self.observers.is_listening() {
            return;
        }
        let (word, term) = (self.heap.deref(word), self.show_aside(word));
        let first = (!term.args().is_empty()).then(|| self.heap.deref(self.heap.arg(word, 0)));
        let note = Note {
            subject: first
                .filter(|it| it.is(Tag::Struct))
                .map(|it| self.observers.names.subject(it)),
            caller: matches!(term.parts(), Some(("$call", [_])))
                .then(|| caller(self))
                .flatten(),
            term,
        };
        take_stock(self, Occasion::Note(note));
        self.observers.tell_situation();
    }

    fn show_aside(&mut self, word: Word) -> Term {
        let mut names = mem::take(&mut self.observers.names);
        names.is_aside = true;
        let term = self.show_with(&mut names, word);
        names.is_aside = false;
        self.observers.names = names;
        term
    }
}

/// Reports the bindings of a body that ends here, and returns to the body of `cause`.
pub(in crate::machine) fn return_to(machine: &mut Machine, cause: Cause) {
    if machine.observers.is_listening() && machine.observers.moment.cause != cause {
        take_stock(machine, Occasion::Return);
        machine.observers.tell_situation();
    }
    machine.observers.return_to(cause);
}

/// The occasion on which a situation is reported.
pub(in crate::machine) enum Occasion {
    Event,
    Note(Note),
    /// A rule's body has ended.
    Return,
    Outcome,
}

pub(in crate::machine) fn take_stock(machine: &mut Machine, occasion: Occasion) {
    let Some(mut follower) = machine.observers.follower.take() else {
        return;
    };
    let (mut situation, counter) = (
        machine.observers.bare_situation(),
        machine.roots.at(follower.counter),
    );
    situation.earlier = machine.heap.arg(counter, 0).index() as u64;
    follower.go_back(situation.earlier);
    let shown = machine.observers.names.iter();
    let is_due = matches!(occasion, Occasion::Outcome)
        || follower.skipped >= shown.len() / VARIABLES_PER_OCCASION;
    situation.is_late = follower.skipped > 0;
    follower.skipped = if is_due { 0 } else { follower.skipped + 1 };
    let bound: Vec<_> = shown
        .take_while(|_| is_due)
        .filter(|&(cell, name)| machine.heap.deref(cell) != cell && !follower.has_told(name))
        .collect();
    situation.bound = bound
        .into_iter()
        .map(|(cell, name)| (name, machine.show_aside(cell)))
        .collect();
    if let Occasion::Note(note) = occasion {
        situation.note = Some(note);
    }
    let number = follower.prepare(situation, &mut machine.observers.names);
    if number > 0 {
        machine
            .heap
            .assign(counter.index() + 1, Word::count(number as usize));
    }
    machine.observers.follower = Some(follower);
}
