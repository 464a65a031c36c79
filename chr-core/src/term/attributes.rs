//! The attributes of a variable, as `put_attr/3` gives them.
//!
//! Each is an attachment whose target is `[](Module, Value)`. Changing the value is an assignment to that term, and
//! deleting it replaces the module by a number, so backtracking undoes both as it undoes any assignment.

use super::atom::{self, Atom};
use super::attach::{Attachment, Owner, Role};
use super::heap::Heap;
use super::word::{Tag, Word};

const MODULE: usize = 0;
const VALUE: usize = 1;

#[derive(Clone, Copy)]
pub(crate) struct Attribute {
    pub(crate) module: Atom,
    /// The attribute's value, dereferenced.
    pub(crate) value: Word,
    target: Word,
}

impl Attachment {
    pub(crate) fn of_attribute(target: Word) -> Attachment {
        Attachment::new(Role::Attribute, target, Owner::ATTRIBUTES)
    }
}

impl Heap {
    /// The attribute that an attachment's target holds, or `None` if it has been deleted.
    pub(crate) fn attribute_in(&self, target: Word) -> Option<Attribute> {
        Some(Attribute {
            module: self.arg(target, MODULE).as_atom()?,
            value: self.arg(target, VALUE),
            target,
        })
    }

    /// The attributes of a dereferenced term, oldest first. Only a variable has any.
    pub(crate) fn attributes(&self, term: Word) -> Vec<Attribute> {
        let cell = if term.is(Tag::Ref) {
            self.cells[term.index()]
        } else {
            Word::NIL
        };
        let mut attributes: Vec<Attribute> = self
            .attachments(cell)
            .filter(|it| it.role == Role::Attribute)
            .filter_map(|it| self.attribute_in(it.target))
            .collect();
        attributes.reverse();
        attributes
    }

    #[inline]
    pub(crate) fn attribute(&self, term: Word, module: Atom) -> Option<Attribute> {
        let cell = self.cells[term.is(Tag::Ref).then(|| term.index())?];
        let is_wanted = |it: &Attachment| {
            it.role == Role::Attribute
                && self.cells[it.target.index() + 1 + MODULE] == Word::atom(module)
        };
        let target = self.attachments(cell).find(is_wanted)?.target;
        Some(Attribute {
            module,
            value: self.arg(target, VALUE),
            target,
        })
    }

    /// Adds or replaces a variable's attribute for a module. `is_live` is as for [`attach`](Self::attach).
    pub(crate) fn put_attribute(
        &mut self,
        variable: Word,
        module: Atom,
        value: Word,
        is_live: impl Fn(&Heap, Attachment) -> bool,
    ) {
        match self.attribute(variable, module) {
            Some(old) => self.assign(old.target.index() + 1 + VALUE, value),
            None => {
                let target = self.new_compound(atom::NIL, &[Word::atom(module), value]);
                self.attach(variable, Attachment::of_attribute(target), is_live);
            }
        }
    }

    pub(crate) fn delete_attribute(&mut self, attribute: Attribute) {
        self.assign(attribute.target.index() + 1 + MODULE, Word::ZERO);
    }
}
