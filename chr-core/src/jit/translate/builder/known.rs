//! The facts that the translator knows about bytecode registers at a point in the code.

use smallvec::SmallVec;

use crate::code::site::Reg;
use crate::term::word::{Functor, Tag, Word};

/// What is known about the native copy of a register. The copy may be dereferenced further than the word in the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::jit::translate) enum Kind {
    Any,
    /// The word is dereferenced. It may be an unbound variable, so the fact holds only until the next binding.
    Dereferenced,
    /// The word is dereferenced, and is not a variable.
    Bound,
    Compound(Functor),
    Immediate,
    Integer,
    Constant(Word),
}

impl Kind {
    fn wider(self) -> Kind {
        match self {
            Kind::Constant(word) if word.is(Tag::Int) => Kind::Integer,
            Kind::Constant(_) | Kind::Integer => Kind::Immediate,
            Kind::Immediate | Kind::Compound(_) => Kind::Bound,
            Kind::Bound => Kind::Dereferenced,
            Kind::Dereferenced | Kind::Any => Kind::Any,
        }
    }

    pub(in crate::jit::translate) fn implies(self, other: Kind) -> bool {
        self == other || self != Kind::Any && self.wider().implies(other)
    }

    fn or(self, other: Kind) -> Kind {
        if other.implies(self) {
            self
        } else {
            self.wider().or(other)
        }
    }
}

/// The registers of which native code holds a copy, each with its [`Kind`], oldest first.
#[derive(Clone, Default)]
pub(in crate::jit::translate) struct Known(SmallVec<[(Reg, Kind); 12]>);

/// The most register copies that are kept between instructions. More would only be spilled to the stack.
const MOST_COPIES: usize = 12;

impl Known {
    pub(in crate::jit::translate) fn get(&self, register: Reg) -> Option<Kind> {
        self.0.iter().find(|it| it.0 == register).map(|it| it.1)
    }

    pub(in crate::jit::translate) fn set(&mut self, register: Reg, kind: Kind) {
        self.forget(register);
        self.0.push((register, kind));
    }

    pub(in crate::jit::translate) fn forget(&mut self, register: Reg) {
        self.0.retain(|it| it.0 != register);
    }

    pub(in crate::jit::translate) fn forget_oldest(&mut self) {
        self.0.drain(..self.0.len().saturating_sub(MOST_COPIES));
    }

    pub(in crate::jit::translate) fn note_bindings(&mut self) {
        for (_, kind) in self.0.iter_mut().filter(|it| it.1 == Kind::Dereferenced) {
            *kind = Kind::Any;
        }
    }

    /// Keeps only the facts that also hold in `other`, which describes another path to the same point.
    pub(in crate::jit::translate) fn merge(&mut self, other: &Known) {
        self.0.retain(|(register, kind)| {
            other
                .get(*register)
                .map(|other| *kind = kind.or(other))
                .is_some()
        });
    }
}
