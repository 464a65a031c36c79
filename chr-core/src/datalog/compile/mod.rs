//! Compiles the clauses of views, and finds their load errors.
//!
//! | File | Job |
//! |---|---|
//! | `refusal` | What is wrong with a clause |
//! | `modes` | Which variables a Prolog goal binds, and which it needs |
//! | `body` | Reads a body as alternatives, each a list of goals |
//! | `order` | Delays each goal until its variables are bound |
//! | `flatten` | Turns the terms of a rule into slots |
//! | `lower` | Turns goals into rules over hidden relations |
//! | `components` | Strongly connected components |
//! | `strata` | Refuses a circle through negation, and orders and plans the rules |
//! | `whole` | The steps for a whole program |

mod body;
mod components;
mod flatten;
mod lower;
mod modes;
mod order;
mod refusal;
mod strata;
mod whole;

pub(crate) use whole::compile;
