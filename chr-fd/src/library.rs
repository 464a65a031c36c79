//! The rule files, as libraries that a program can import.

use chr_core::Indicator;
use chr_lang::Loader;
use include_dir::{Dir, include_dir};

use crate::embedded::expand_includes;
use crate::natives;

static RULES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/rules");

/// Each library's name and main file.
const LIBRARIES: [(&str, &str); 2] = [
    ("propagators", include_str!("../rules/propagators.chr")),
    ("clpfd", include_str!("../rules/clpfd.chr")),
];

/// Each comparison of `library(clpfd)`, with the arithmetic comparison that it equals on integers.
const COMPARISONS: [(&str, &str); 6] = [
    ("#=", "=:="),
    ("#\\=", "=\\="),
    ("#<", "<"),
    ("#=<", "=<"),
    ("#>", ">"),
    ("#>=", ">="),
];

/// The main file of `library(clpfd)` or `library(propagators)`, changed by `edit`, with the files that it includes.
/// A tool that watches a library offers such a text in its place.
pub fn library_text(name: &str, edit: impl FnOnce(&str) -> String) -> Option<String> {
    let (_, main) = LIBRARIES.iter().find(|(known, _)| *known == name)?;
    Some(expand_includes(&edit(main), &RULES))
}

/// Adds `library(clpfd)` and `library(propagators)` to a loader. Each is read only by a program that imports it.
pub fn offer(loader: Loader) -> Loader {
    let loader = LIBRARIES.iter().fold(loader, |loader, &(name, main)| {
        loader.library_from(name, move || expand_includes(main, &RULES).into())
    });
    loader.configure(|builder| {
        natives::register(builder);
        for (name, comparison) in COMPARISONS {
            builder.compares_integers(Indicator::new(name, 2).in_module("clpfd"), comparison);
        }
    })
}
