//! Tools that work on a Constraint Handling Rules program or on a run of one.
//!
//! The command `chr` is flags and printing around these modules, so a Rust host can do all that it does. No tool
//! touches the terminal or keeps global state: each returns its result, or writes to the writer that it is given.
//!
//! | Module | Command |
//! |---|---|
//! | [`mod@format`] | Answers, `--json` and `--trace` |
//! | [`golden`] | `chr test` |
//! | [`confluence`] | `chr check --confluence` |
//! | [`explain`], [`profile`] | `chr explain`, `--profile` |
//! | [`why`] | `--why`, `:why` and `:whynot` |
//! | [`page`] | `--html` |
//! | [`toplevel`] | `chr repl` |
//! | `editor`, with the feature of that name | `chr lsp` |

pub mod confluence;
#[cfg(feature = "editor")]
pub mod editor;
pub mod explain;
pub mod format;
pub mod golden;
pub mod output_files;
pub mod page;
pub mod profile;
pub mod toplevel;
pub mod why;
mod words;

pub use words::{UnknownName, counted, describe_load_error, suggestion};
