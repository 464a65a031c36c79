//! What each name in a program's text means, for an editor.
//!
//! An [`Analysis`] is a load and a check that keeps every clause as it was written, even one that cannot be read. The
//! names of a file are resolved when they are first asked for, so a keystroke pays only for the findings. Like a check,
//! it runs nothing outside the sandbox. All positions are bytes of a file's [text](File::text).
//!
//! ```
//! use std::path::Path;
//!
//! use chr_lang::analysis::Role;
//! use chr_lang::{Loader, Unsaved};
//!
//! let (path, mut unsaved) = (Path::new("count.chr"), Unsaved::default());
//! unsaved.insert(path, ":- chr_constraint n/1.  n(s(X)) <=> n(X).");
//! let analysis = Loader::new().analyse([path], &unsaved);
//! let file = analysis.file(path).unwrap();
//! let uses = file.names().iter().filter(|it| &file.text()[it.span.clone()] == "n");
//! let roles: Vec<Role> = uses.map(|it| it.role).collect();
//! assert_eq!(roles, [Role::Declaration, Role::Removed, Role::Call]);
//! ```

mod index;
mod lexemes;
mod names;
mod program;
mod read;
mod scope;
mod unread;

pub use lexemes::Lexeme;
pub use names::{Clause, Form, Name, Nature, Role, Symbol};
pub use program::{Analysis, File};
