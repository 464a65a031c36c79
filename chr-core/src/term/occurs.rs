//! The occurs check, which keeps unification from making a cyclic term.
//!
//! Unification cannot raise an error. So under `OccursCheck::Error` a binding that would make a cycle is left out,
//! and in its place a variable is bound whose attribute has the machine throw at the next wake-up.

use super::atom;
use super::attach::Attachment;
use super::heap::{Binding, Heap};
use super::word::{Tag, Word};

impl Heap {
    /// Whether an unbound variable is a part of a dereferenced term.
    pub(super) fn occurs_in(&mut self, variable: Word, term: Word) -> bool {
        let mut variables = Vec::new();
        if term.is(Tag::Struct) {
            self.collect_variables(term, &mut variables);
        }
        variables.contains(&variable)
    }

    /// Makes the next wake-up begin by raising `occurs_check(Variable, Term)`.
    pub(super) fn raise_at_wake_up(&mut self, variable: Word, term: Word) {
        let formal = self.new_compound(atom::OCCURS_CHECK, &[variable, term]);
        let attribute = self.new_compound(atom::NIL, &[Word::atom(atom::OCCURS_ERROR), formal]);
        let carrier = self.new_var();
        self.attach(carrier, Attachment::of_attribute(attribute), |_, _| true);
        self.bindings.push(Binding {
            variable: carrier,
            attachments: self.cells[carrier.index()],
        });
        self.bindings.rotate_right(1);
        self.assign(carrier.index(), Word::NIL);
    }

    /// The error term that the next wake-up will raise, if a binding has been left out.
    pub(crate) fn occurs_error(&self) -> Option<Word> {
        let (attachment, _) = self.attachment(self.bindings.first()?.attachments)?;
        let attribute = attachment.target;
        (attribute.is(Tag::Struct) && self.arg(attribute, 0) == Word::atom(atom::OCCURS_ERROR))
            .then(|| self.arg(attribute, 1))
    }
}
