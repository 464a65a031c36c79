//! The tuples of an engine's views, and of all that they are derived from.
//!
//! A *row* is a tuple with its [`State`]. A row outlives its tuple's presence, and is found again when the tuple comes
//! back, until the collector frees it. So undoing a change only has to put a row's state back, and the indexes follow
//! from the state.
//!
//! | File | Job |
//! |---|---|
//! | `values` | Ground terms, each held once, so that equal terms are equal words |
//! | `rows` | The rows of one relation, and the hash table that finds them |
//! | `sum` | A sum that does not depend on the order of its terms |
//! | `index` | The rows of each key, and their summaries |
//! | `relation` | Rows with their indexes |
//! | `sorting` | Rows in standard order |
//! | `database` | All relations, with the undo log and the collector |

mod database;
mod index;
mod relation;
mod rows;
mod sorting;
mod sum;
mod values;

pub(super) use database::Database;
pub(crate) use database::Fact;
pub(super) use relation::Relation;
pub(crate) use rows::Row;
pub(super) use rows::{State, hash_of};
pub(super) use sum::Undefined;
pub(crate) use values::{Unfit, Value, Values};
