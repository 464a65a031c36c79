//! Python values as terms, and back. Neither direction recurses, so depth is no limit.

mod export;
mod import;
mod kinds;

pub use export::{to_python, to_tuple};
pub use import::{Value, to_ground_term, to_term};
pub use kinds::{Origin, Var, is_ground};
