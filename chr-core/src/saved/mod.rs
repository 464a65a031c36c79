//! Saved states: a machine's lasting state as *records*, each a key and some bytes.
//!
//! Every later release must open what this one writes, so `docs/state-format.md` is the specification. No record holds
//! a word, an address, the number of an atom or a position in a program: only names, terms and the ids that traces show.
//!
//! A ground constraint, an edit of the database and a global variable each have a record of their own, so that a store
//! can follow a change at a cost in proportion to it. A constraint with a variable is *linked*: all those share one
//! record, the *graph*, with the attributes, the history and the backtrackable global variables. What the program and
//! its directives *give* at each start is not saved, only what the run has done with it.
//!
//! | File | Job |
//! |---|---|
//! | `refusal` | Why a state is not written or not read |
//! | `bytes`, `terms`, `shapes` | Numbers and terms as bytes; building and taking apart the terms of records |
//! | `records` | Keys, a [`Snapshot`] of all records, and a [`Delta`] of some |
//! | `catalogue` | The names of the constraints and the texts of the rules, by which programs are matched |
//! | `variables`, `graph`, `clauses`, `globals`, `settings` | One kind of record each, in both directions |
//! | `ledger` | Writing: all records, or those that transactions have changed |
//! | `restore` | Reading |
//! | `retrial`, `reload` | Trying new rules on what is stored; the same for a goal that reads a file again |

mod bytes;
mod catalogue;
mod clauses;
mod globals;
mod graph;
mod ledger;
mod records;
mod refusal;
mod reload;
mod restore;
mod retrial;
mod settings;
mod shapes;
mod terms;
mod variables;

pub(crate) use ledger::{Ledger, Sharing, snapshot};
pub use records::{Delta, Edit, Snapshot};
pub(crate) use refusal::{Refusal, Unsavable};
pub(crate) use restore::{Options, restore};
pub(crate) use retrial::begin_retrial;

pub(crate) fn register(builder: &mut crate::ProgramBuilder) {
    reload::register(builder);
    retrial::register(builder);
}
