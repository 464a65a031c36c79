//! The rules and their natives, as libraries that a program can import.

use chr_core::Indicator;
use chr_lang::Loader;

use crate::{guards, sources, why};

/// A library's name, its main file, and the files in its folder that this includes.
macro_rules! library {
    ($name:literal: $($part:literal)*) => {
        (
            $name,
            include_str!(concat!("../rules/", $name, ".chr")),
            &[$(include_str!(concat!("../rules/", $name, "/", $part))),*],
        )
    };
}

const LIBRARIES: [(&str, &str, &[&str]); 3] = [
    library!("propagators":
        "intervals.pl"
        "domains.pl"
        "agenda.pl"
        "linear.chr"
        "products.chr"
        "division.chr"
        "truth.chr"
        "lists.chr"
        "expressions.pl"
        "search.pl"
        "answers.pl"
    ),
    library!("clpfd":
        "basics.pl"
        "sets.pl"
        "matching.pl"
        "distinct.chr"
        "counting.chr"
        "circuit.chr"
        "scheduling.chr"
        "tables.chr"
        "order.chr"
        "answers.pl"
    ),
    library!("icsp":
        "sets.chr"
        "ranges.chr"
        "set_constraints.chr"
        "notation.chr"
        "extensions.chr"
        "sources.chr"
        "variables.chr"
        "constraints.chr"
        "comparisons.chr"
        "logic.chr"
        "fields.chr"
        "kac.chr"
        "relations.chr"
        "bounds.chr"
        "conditions.chr"
        "requests.chr"
        "walk.chr"
        "scout.chr"
        "label.chr"
        "search.chr"
        "model.chr"
        "network.chr"
        "differences.chr"
        "branching.chr"
        "optimise.chr"
        "prospects.chr"
        "answers.chr" "picture.chr"
    ),
];

/// The constraints of `library(clpfd)`, with what they are on integers.
const COMPARISONS: [(&str, &str); 6] = [
    ("#=", "=:="),
    ("#\\=", "=\\="),
    ("#<", "<"),
    ("#=<", "=<"),
    ("#>", ">"),
    ("#>=", ">="),
];

/// Adds `library(icsp)`, `library(clpfd)` and `library(propagators)` to a loader. Each is read only by a program
/// that imports it.
pub fn offer(loader: Loader) -> Loader {
    let loader = LIBRARIES
        .iter()
        .fold(loader, |loader, &(name, main, parts)| {
            loader.library_from(name, move || joined(main, parts).into())
        });
    loader.configure(|builder| {
        guards::register(builder);
        sources::register(builder);
        for (name, comparison) in COMPARISONS {
            builder.compares_integers(Indicator::new(name, 2).in_module("clpfd"), comparison);
        }
    })
}

/// Has the `library(icsp)` of a loader keep the journal that [`why::explain`] reads. Without this, it has no trace of one.
#[doc(hidden)]
pub fn with_journal(loader: Loader) -> Loader {
    let solver = LIBRARIES.iter().filter(|(name, ..)| *name == "icsp");
    let loader = solver.fold(loader, |loader, &(name, main, parts)| {
        let journal = include_str!("../rules/icsp/why.chr");
        loader.library_from(name, move || {
            joined(main, &[&[journal], parts].concat()).into()
        })
    });
    loader.configure(why::register)
}

/// A library may load no file, so its parts are joined into one text.
fn joined(main: &str, parts: &[&str]) -> String {
    let header = main.lines().filter(|line| !line.starts_with(":- include("));
    header
        .chain(parts.iter().copied())
        .collect::<Vec<_>>()
        .join("\n")
}
