//! A solver that learns from its failures: lazy clause generation (Ohrimenko, Stuckey and Codish, "Propagation via lazy
//! clause generation", 2009).
//!
//! It knows nothing of the engine. Each bound that it narrows has a *reason*: other bounds that imply it under one
//! constraint. A failure is traced back through the reasons to a clause, which then rules out every failure of that kind.
//! A literal is a bound, as in Aries (Bit-Monnot, 2023), so a wide domain needs no Boolean for each of its values.
//!
//! | File | Holds |
//! |---|---|
//! | `literal` | Bounds as literals, and views of variables |
//! | `trail` | The bounds, and the reason for each change to them |
//! | `values` | The holes of a domain |
//! | `meaning` | What a constraint says of values, and the check of a reason against that |
//! | `buckets`, `clauses` | The clause store and its watches |
//! | `edges`, `linear` | Inequalities, whose reasons are worked out only when a conflict needs them |
//! | `globals` | Global constraints, which list their reasons at once |
//! | `network` | Propagation to a fixpoint |
//! | `model` | From integer constraints to those that the network has |
//! | `analysis` | From a conflict to a clause |
//! | `branching` | Activities and saved phases |
//! | `search` | Decisions, assumptions and restarts |

mod analysis;
mod branching;
mod buckets;
mod clauses;
mod edges;
mod globals;
mod linear;
mod literal;
mod meaning;
mod model;
mod network;
mod search;
mod trail;
mod values;

pub(crate) use globals::Task;
pub(crate) use literal::{Literal, View};
pub(crate) use model::{Inequality, Model, Wake};
pub(crate) use search::{Counts, Outcome, Solver, Witness};
