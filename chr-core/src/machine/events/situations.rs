//! Collects the bindings and the notes that make up a [`Situation`](crate::trace::Situation).

use std::mem;

use crate::machine::state::machine::Machine;
use crate::term::word::Word;
use crate::term::{Term, atom};
use crate::trace::Follower;

/// The most variables that are checked for bindings at every event. When more have been shown, only some events check
/// them.
const VARIABLES_PER_EVENT: usize = 1_000;

impl Machine {
    /// Starts reporting situations to the observers. No query may be open.
    pub(crate) fn follow_closely(&mut self) {
        let counter = self.heap.new_compound(atom::NIL, &[Word::count(0)]);
        self.observers.follower = Some(Box::new(Follower::new(self.roots.add(None, counter))));
    }

    pub(crate) fn note(&mut self, term: Word) {
        if let Some(mut follower) = self.observers.follower.take() {
            let counter = self.roots.at(follower.counter);
            let standing = self.heap.arg(counter, 0).index();
            follower.note(standing, self.show_observed(term));
            self.heap
                .assign(counter.index() + 1, Word::count(standing + 1));
            self.observers.follower = Some(follower);
        }
    }

    fn show_observed(&mut self, word: Word) -> Term {
        let mut names = mem::take(&mut self.observers.names);
        let term = self.show_with(&mut names, word);
        self.observers.names = names;
        term
    }
}

/// The occasion on which a situation is reported: an event, or a query's outcome.
#[derive(PartialEq)]
pub(in crate::machine) enum Occasion {
    Event,
    Outcome,
}

pub(in crate::machine) fn take_stock(machine: &mut Machine, occasion: Occasion) {
    let Some(mut follower) = machine.observers.follower.take() else {
        return;
    };
    let ((standing, number), shown) =
        (machine.observers.position(), machine.observers.names.iter());
    follower.go_back(standing);
    let interval = 1 + shown.len() / VARIABLES_PER_EVENT;
    let is_due = occasion == Occasion::Outcome || number.is_multiple_of(interval as u64);
    let bound: Vec<_> = shown
        .take_while(|_| is_due)
        .filter(|&(cell, name)| machine.heap.deref(cell) != cell && !follower.has_told(name))
        .collect();
    let bound = bound
        .into_iter()
        .map(|(cell, name)| (name, machine.show_observed(cell)))
        .collect();
    let notes = machine
        .heap
        .arg(machine.roots.at(follower.counter), 0)
        .index();
    follower.prepare(standing, number, bound, notes);
    machine.observers.follower = Some(follower);
}
