//! Predicates written in Rust. The built-ins and a host's own are registered and called the same way.

mod call;
mod solutions;
mod streams;
mod typed;

use std::sync::Arc;

pub use call::{Call, Permission};
pub use solutions::Solutions;
pub use typed::{Outcome, TypedFn};

use crate::Exception;

type Run = dyn Fn(&mut Call<'_>) -> Result<bool, Exception> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Native {
    pub(crate) run: Arc<Run>,
    /// It binds nothing, so it can decide a guard or a condition with no choice point.
    pub(crate) is_test: bool,
}
