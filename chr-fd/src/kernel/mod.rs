//! The kernel: domains, watchers and the agenda.
//!
//! All of its lasting state is terms on the engine's heap, changed in place and trailed by the engine. So it
//! backtracks, is collected and is copied by `findall/3` like any attribute. Every narrowing ends in
//! `Kernel::notify` or `Kernel::bind`, which tell the variable's watchers.
//!
//! | File | Holds |
//! |---|---|
//! | `names` | The atoms that the terms are made of |
//! | `holes` | The set of values that are missing between a domain's bounds |
//! | `domain` | A variable's state, and how its domain is read |
//! | `state` | The [`Kernel`], which lives for one native call |
//! | `agenda` | Watchers, and the propagators that are due |
//! | `narrow` | Making a domain smaller, and telling its watchers |
//! | `description` | Domains, watchers and the agenda as a saved state holds them |

mod agenda;
mod description;
mod domain;
mod holes;
mod names;
mod narrow;
mod state;

pub(crate) use agenda::{Events, GOAL, HANDLE_ARITY, Handle, PLAN, pending_watchers};
pub(crate) use domain::{
    Domains, INF, Interval, LIMIT, STATE_ARITY, SUP, Var, divide, gaps_of, gcd, normalise,
};
pub(crate) use names::NAMES;
pub(crate) use narrow::{advised_list, advised_sum};
pub(crate) use state::{Failed, Kernel, Mode, Narrowed, Scratch, require};
