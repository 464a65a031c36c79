//! Incremental Datalog, which is what keeps views equal to their queries. This layer knows no store and no machine.
//!
//! [`compile`] turns the clauses of views into plain rules over sets of tuples, and orders those in *strata*. Bags,
//! nested negation and aggregates all become *hidden* relations on the way. [`tables`] holds the tuples, with an undo
//! log. [`evaluate`] carries a change of the inputs through the strata, by counting each tuple's derivations.
//!
//! | Module | Job |
//! |---|---|
//! | `form` | A compiled program: relations, rules, aggregates and join plans |
//! | `planner` | The order of a rule's literals, from one that has changed |
//! | `compile` | From clauses to that form, with the load errors |
//! | `print` | The text of `chr explain` |
//! | `tables` | Values, rows, indexes and the undo log |
//! | `evaluate` | Joins, maintenance and derivations |

mod compile;
mod evaluate;
mod form;
mod planner;
mod print;
mod tables;

pub(crate) use compile::compile;
pub(crate) use evaluate::{Evaluator, Host};
pub(crate) use form::{Datalog, PrologGoal, RelationId, Role, UNIT, View};
pub(crate) use tables::{Fact, Row, Unfit, Value, Values};
