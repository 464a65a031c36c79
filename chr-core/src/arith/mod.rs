//! Arithmetic, as `is/2` does it, on unbounded integers and floats.
//!
//! An expression is an ordinary term until something asks for its value. [`evaluate()`] then walks it, looks each
//! functor up as a [`Function`], and has [`apply()`] combine the values of its arguments. Compiled code knows its
//! functions beforehand, so it skips the walk, and tries [`small`] first: the common case of two machine integers
//! whose result is one too. An integer grows rather than wraps, and a float that overflows is by default an error. One power
//! can take any time and memory, so all that may be long gets a [`Context`], which says how much room is left and
//! when to stop.

mod apply;
mod clock;
mod context;
mod error;
mod evaluate;
mod float;
mod float_flags;
mod function;
mod integer;
#[cfg(test)]
mod tests;

pub(crate) use apply::apply;
pub(crate) use clock::{cpu_time, wall_time};
pub(crate) use context::Context;
pub(crate) use evaluate::evaluate;
pub(crate) use float_flags::FloatFlags;
pub(crate) use function::Function;
pub use function::why_function_is_missing;
pub(crate) use integer::small;
