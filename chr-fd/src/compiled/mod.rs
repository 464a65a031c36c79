//! The compiled forms of the library's commonest propagators.
//!
//! The rules in `rules/` define every propagator, on any integers. Once all the variables of one are finite and fit a
//! machine word, and while nobody observes the run, the agenda revises a *plan* of it here in place of calling them.
//! A plan reaches the same domains as the rules, which a property test checks. Where a rule would rewrite its
//! propagator or unify two variables, the plan hands that revision back to it. Only inside a search, where nothing can
//! tell, does the plan go on in the rewritten form, and the rule catches up at each solution.
//!
//! | File | Holds |
//! |---|---|
//! | `plan` | What all plans share |
//! | `binary`, `sum`, `truth`, `functions`, `constants` | Arithmetic and reification |
//! | `lists`, `path`, `table`, `scheduling` | Global constraints |
//! | `cycles` | The check that ends a slow creep of bounds round a cycle of inequalities |
//! | `run` | The loop that revises until nothing is due |

mod binary;
mod constants;
mod cycles;
mod functions;
mod lists;
mod path;
mod plan;
mod run;
mod scheduling;
mod sum;
mod table;
mod truth;

pub(crate) use plan::uncompile;
pub(crate) use run::{Stop, run};
