//! Writing terms as text.

use std::fmt;

use super::Term;

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for term in self.subterms() {
            match term {
                Term::Var(var) => write!(f, "{var} "),
                Term::Int(value) => write!(f, "{value} "),
                Term::BigInt(value) => write!(f, "{value} "),
                Term::Float(value) => write!(f, "{value:?} "),
                Term::String(text) => write!(f, "{text:?} "),
                Term::Atom(name) => write!(f, "{name} "),
                Term::Compound(compound) => write!(f, "{}/{} ", compound.name(), compound.args().len()),
            }?;
        }
        Ok(())
    }
}
