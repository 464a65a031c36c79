//! Files and text to programs.
//!
//! A [`Session`] is one load. It handles each clause as it is read, because a directive changes how the text after it
//! reads and may load another file on the spot. Definitions go into [`Collected`], each [`Item`] with its text, and are
//! validated only at the end, because a declaration may follow its use. An error is recorded and reading goes on, so
//! that the user sees all errors at once.
//!
//! The folders, lowest first: `state` is the data of a load, `source` finds and reads files, `define` turns terms into
//! definitions, `evaluate` runs the goals that decide what is read, and `finish` builds the program.

mod define;
mod evaluate;
mod finish;
mod source;
mod state;
pub use finish::assemble::Loaded;
pub use finish::outline::{Argument, Outline, RuleText, Wording};
pub(crate) use source::files::path_text;
pub(crate) use state::collected::{Collected, Signature};
pub use state::editing::Unsaved;
pub(crate) use state::editing::{ReadClause, Reading};
pub(crate) use state::goals::{Goal, Walker};
pub(crate) use state::item::Item;
pub(crate) use state::limits::Limits;
pub(crate) use state::request::is_load;
pub(crate) use state::session::Session;
pub(crate) use state::setup::Setup;
pub use state::types::Sort;
pub(crate) use state::views::LIBRARY as VIEWS_LIBRARY;
