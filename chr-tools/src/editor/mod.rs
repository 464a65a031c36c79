//! The language server: findings while typing, quick fixes, navigation, renaming, hover, completion and colours.
//!
//! [`serve`] speaks the Language Server Protocol on any pair of streams. All that it knows of a program comes from a
//! [`chr_lang::analysis::Analysis`] of the editor's text, which runs nothing outside the loader's sandbox. `workspace`
//! holds the open documents and their analyses, `server` is the message loop, and each other file answers one family of
//! requests.
//!
//! ```no_run
//! use std::io;
//!
//! let loader = chr_lang::Loader::new().guard("too_hot", |n: i64| n > 90);
//! chr_tools::editor::serve(loader, io::BufReader::new(io::stdin()), io::stdout())?;
//! # Ok::<(), io::Error>(())
//! ```

mod colours;
mod completion;
mod findings;
mod hover;
mod manual;
mod outline;
mod positions;
mod references;
mod rename;
mod server;
mod uris;
mod workspace;

pub use server::{Ending, serve};
