//! The predicates on atoms, strings and lists of characters.
//!
//! Nearly all of them take text in any form and give it in one, so each reads its arguments as a Rust string through
//! `text_forms`, works on that, and makes a term of the result. Positions and lengths count characters.

mod classes;
mod convert;
mod join;
mod number;
mod slice;

use crate::ProgramBuilder;

pub(super) fn register(builder: &mut ProgramBuilder) {
    classes::register(builder);
    convert::register(builder);
    join::register(builder);
    slice::register(builder);
}
