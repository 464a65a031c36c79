//! The rule files and their natives, as a library that a program can import.

use chr_fd::expand_includes;
use chr_lang::Loader;
use include_dir::{Dir, include_dir};

use crate::{guards, sources, why};

static RULES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/rules");

const MAIN: &str = include_str!("../rules/icsp.chr");

const GLOBALS: &str = include_str!("../rules/icsp_globals.pl");

/// Adds `library(icsp)`, `library(clpfd)` and `library(propagators)` to a loader. Each is read only by a program
/// that imports it.
pub fn offer(loader: Loader) -> Loader {
    chr_fd::offer(loader)
        .library_from("icsp_globals", || GLOBALS.into())
        .library_from("icsp", || expand_includes(MAIN, &RULES).into())
        .configure(|builder| {
            guards::register(builder);
            sources::register(builder);
        })
}

/// Makes `library(icsp)` keep the journal of goals that [`why::explain`] reads. Call it after [`offer`].
///
/// A program that is loaded without this call pays nothing for the journal.
pub fn with_journal(loader: Loader) -> Loader {
    let text = || {
        // The journal's clauses must see each goal first, so its file goes before all the others.
        let journal_first = ":- include('icsp/report/why.chr').\n:- include(";
        expand_includes(&MAIN.replacen(":- include(", journal_first, 1), &RULES).into()
    };
    loader.library_from("icsp", text).configure(why::register)
}
