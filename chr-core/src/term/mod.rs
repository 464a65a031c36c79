//! Terms: the data of every program, in the three forms that they take.
//!
//! A running program works on *words*. A [`word::Word`] is 64 tagged bits that hold a small integer or an atom, or
//! point into the engine's [`heap::Heap`], a vector of cells that grows at its end. A variable is a cell, and to bind
//! it is to overwrite it. Backtracking cuts the vector short, and restores the older cells from a trail. A variable
//! can carry *attachments*, which tell the machine whom its binding concerns.
//!
//! A word means nothing outside its heap, and the collector moves what it points to. So a host gets a [`Term`], an
//! ordinary Rust value, and a term that must outlive backtracking is *packed* into a block that is quick to copy
//! back. All three forms name an [`Atom`] by its number in one table for the whole process. A term may be very deep,
//! and on a heap even cyclic, so nothing here recurses over one.
//!
//! | Subject | Files |
//! |---|---|
//! | Names | `interner`, `atom`, `recent`, `familiar`, `leases`, `account` |
//! | On a heap | `word`, `heap`, `attach`, `attributes`, `globals`, `unify`, `occurs`, `traverse`, `compact`, `clause_index` |
//! | Outside it | `owned`, `dict`, `number`, `convert`, `packed`, `fact_table`, `transfer` |
//! | As text | `operators`, `write` |
//! | As errors | `exception`, `message`, `spelling` |

pub(crate) mod account;
pub(crate) mod atom;
pub(crate) mod attach;
pub(crate) mod attributes;
pub(crate) mod clause_index;
pub(crate) mod compact;
mod convert;
pub(crate) mod dict;
pub(crate) mod exception;
pub(crate) mod fact_table;
mod familiar;
pub(crate) mod globals;
pub(crate) mod heap;
pub(crate) mod interner;
pub(crate) mod leases;
pub(crate) mod message;
pub(crate) mod number;
mod occurs;
mod operators;
mod owned;
pub(crate) mod packed;
mod recent;
pub(crate) mod spelling;
pub(crate) mod transfer;
pub(crate) mod traverse;
mod unify;
pub(crate) mod variant;
pub(crate) mod word;
pub(crate) mod write;

pub use account::Reservation;
pub use atom::Atom;
pub use convert::FromTerm;
pub use dict::Dict;
pub(crate) use exception::{Exception, Limit};
pub use operators::{Operator, Operators, Specifier};
pub use owned::{BigInt, Compound, Term, Var};
pub(crate) use owned::{VarIdentity, unqualified};
pub use write::TermDisplay;
