//! Terms, in their owned form and as words on a heap.

pub(crate) mod account;
pub(crate) mod atom;
pub(crate) mod attach;
pub(crate) mod clause_index;
pub(crate) mod compact;
mod convert;
pub(crate) mod exception;
pub(crate) mod heap;
pub(crate) mod interner;
pub(crate) mod leases;
pub(crate) mod message;
pub(crate) mod number;
mod operators;
mod owned;
pub(crate) mod packed;
pub(crate) mod spelling;
pub(crate) mod transfer;
pub(crate) mod traverse;
mod unify;
pub(crate) mod word;
pub(crate) mod write;

pub use account::Reservation;
pub use atom::Atom;
pub use convert::FromTerm;
pub use operators::{Operator, Operators, Specifier};
pub use owned::{BigInt, Compound, Term, Var};
pub(crate) use owned::{VarIdentity, unqualified};
pub use write::TermDisplay;
