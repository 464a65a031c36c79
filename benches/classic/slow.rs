//! What is easily slow in the Prolog around the rules, beside SWI-Prolog.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use crate::support::{Outcome, chr, measure, side_by_side, swipl, without_loading};
use crate::{SHORT_ROUNDS, agree, programs};

/// What a row shows, its program and its size.
const PROGRAMS: [(&str, &str, u64); 8] = [
    ("Dynamic clauses: arithmetic", "dynamic_arithmetic", 30_000),
    ("Dynamic clauses: lists", "dynamic_lists", 1000),
    ("`heaps`", "heaps", 100_000),
    ("`rbtrees`", "rbtrees", 100_000),
    ("A tabled closure of 100,000 answers", "tabled_closure", 447),
    ("Tabled Fibonacci of 10,000", "tabled_fib", 10_000),
    ("`nb_getval/2` of a large term", "global", 1_000_000),
    (
        "A `+` argument that is bound cell by cell",
        "growing_key",
        10_000,
    ),
];

/// The goals of `lists.chr`, and how often each runs.
const LIST_GOALS: [(&str, u64); 12] = [
    ("member", 100_000),
    ("append", 100_000),
    ("select", 100_000),
    ("memberchk", 200_000),
    ("nth", 200_000),
    ("length", 500_000),
    ("maplist", 40_000),
    ("foldl", 60_000),
    ("between", 100_000),
    ("findall", 30_000),
    ("assoc", 5000),
    ("call", 60_000),
];

const TERMS_READ: u64 = 200_000;

pub fn table(scratch: &Path) -> Outcome<()> {
    println!("| What | chr, s | SWI-Prolog, s | Times as fast |\n|---|--:|--:|--:|");
    for (label, program, size) in PROGRAMS {
        row(label, program, &format!("main({size})"))?;
    }
    for (name, size) in LIST_GOALS {
        row(
            &format!("`{name}`"),
            "lists",
            &format!("main({name}, {size})"),
        )?;
    }
    let (file, mut terms) = (scratch.join("terms.pl"), String::new());
    for number in 0..TERMS_READ {
        writeln!(
            terms,
            "item({number}, 'Name {}', [a, X, X + 1.5]).",
            number % 97
        )?;
    }
    fs::write(&file, terms)?;
    row("`read/1`", "read", &format!("main({file:?})"))
}

fn row(label: &str, program: &str, goal: &str) -> Outcome<()> {
    let file = programs().join("slow").join(program).with_extension("chr");
    let (ours, theirs) = side_by_side(
        SHORT_ROUNDS,
        || measure(&mut chr(&file, goal)),
        || without_loading(swipl, &file, goal),
    )?;
    agree(label, &ours, &theirs)?;
    let (ours, theirs) = (ours.seconds, theirs.seconds);
    println!(
        "| {label} | {ours:.3} | {theirs:.3} | {:.1} |",
        theirs / ours
    );
    Ok(())
}
