//! Writing terms as text that reads back as the same term.
//!
//! Writing needs two kinds of care. `layout` orders a term's tokens, and brackets an operand whose priority is too high
//! for its place. `token` spells each one, in quotes if need be, and knows which neighbours would run together without
//! a space. A [`Style`] gives up some of that care for a reader's sake, and [`TermDisplay`] lets a host choose one.

mod display;
mod layout;
mod style;
#[cfg(test)]
mod tests;
pub(crate) mod token;

pub use display::TermDisplay;
pub(crate) use style::{Lists, Style};
