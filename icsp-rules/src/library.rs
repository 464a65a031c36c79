//! The rule files and their natives, as a library that a program can import.

use chr_fd::expand_includes;
use chr_lang::Loader;
use include_dir::{Dir, include_dir};

use crate::{guards, sources, why};

static RULES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/rules");

const MAIN: &str = include_str!("../rules/icsp.chr");

const GLOBALS: &str = include_str!("../rules/icsp_globals.pl");

const JOURNAL: &str = include_str!("../rules/why/journal.pl");

/// The journal's clauses for each library of `chr-fd`.
const FD_JOURNALS: [(&str, &str); 2] = [
    ("propagators", include_str!("../rules/why/propagators.pl")),
    ("clpfd", include_str!("../rules/why/clpfd.pl")),
];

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

/// Makes `library(icsp)` and `library(clpfd)` keep the journals of goals that [`why::explain`] reads. Call it after
/// [`offer`].
///
/// A program that is loaded without this call pays nothing for the journals.
pub fn with_journal(loader: Loader) -> Loader {
    let icsp = || {
        let main = journal_first(MAIN, ":- include('icsp/report/why.chr').");
        expand_includes(&main, &RULES).into()
    };
    let loader = FD_JOURNALS.iter().fold(loader, |loader, &(name, journal)| {
        loader.library_from(name, move || {
            let text = chr_fd::library_text(name, |main| journal_first(main, journal));
            text.expect("chr-fd has the library").into()
        })
    });
    loader
        .library_from(why::MODULE, || JOURNAL.into())
        .library_from("icsp", icsp)
        .configure(why::register)
}

/// A journal's clauses must see each goal first, so they go before all the files of a library.
fn journal_first(main: &str, journal: &str) -> String {
    main.replacen(":- include(", &format!("{journal}\n:- include("), 1)
}
