//! The rules and their natives, as a library that a program can import.

use chr_lang::Loader;

use crate::{guards, sources};

/// The files that `rules/icsp.chr` includes. A library may load no file, so they are joined into one text.
const PARTS: [&str; 10] = [
    include_str!("../rules/icsp/sets.chr"),
    include_str!("../rules/icsp/set_constraints.chr"),
    include_str!("../rules/icsp/sources.chr"),
    include_str!("../rules/icsp/variables.chr"),
    include_str!("../rules/icsp/constraints.chr"),
    include_str!("../rules/icsp/comparisons.chr"),
    include_str!("../rules/icsp/kac.chr"),
    include_str!("../rules/icsp/label.chr"),
    include_str!("../rules/icsp/search.chr"),
    include_str!("../rules/icsp/answers.chr"),
];

/// Adds `library(icsp)` to a loader. The rules are read only by a program that imports it.
pub fn offer(loader: Loader) -> Loader {
    let header = include_str!("../rules/icsp.chr")
        .lines()
        .filter(|line| !line.starts_with(":- include("));
    let text = header.chain(PARTS).collect::<Vec<_>>().join("\n");
    loader.library("icsp", text).configure(|builder| {
        guards::register(builder);
        sources::register(builder);
    })
}
