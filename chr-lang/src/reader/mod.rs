//! Text to terms, one clause at a time.
//!
//! Prolog has no fixed grammar, since a directive may define an operator for the clauses after it. So
//! `tokens` cuts out the text up to the next full stop, and `precedence` builds a term of it under the
//! [`Syntax`] that holds just then. A term holds no positions. A [`Written`] clause keeps its text, and
//! is read again if a message has to point at a part of it, so that a correct program pays nothing for
//! good errors.

mod clauses;
mod dicts;
mod encoding;
mod error;
mod examples;
mod explain;
mod fixes;
mod growing;
mod literal;
mod plain;
mod precedence;
mod rule_operators;
mod spans;
mod syntax;
mod terms;
mod token;
mod tokens;

pub(crate) use clauses::Reader;
pub(crate) use encoding::decoded_source;
pub(crate) use error::SyntaxError;
pub use examples::Example;
pub(crate) use growing::Growing;
pub(crate) use spans::Written;
pub(crate) use syntax::{DoubleQuotes, Syntax};
pub(crate) use terms::{Buffers, EXPAND_AND_CALL, clause_end, read_first, read_only, read_query};
pub(crate) use tokens::{Kind, Token, Tokens, spelling};
