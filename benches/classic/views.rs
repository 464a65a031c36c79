//! What views cost after their first evaluation, and beside the rules that they replace.

use std::path::Path;

use crate::support::{Outcome, chr, measure, side_by_side};
use crate::{SHORT_ROUNDS, agree, programs};

const FACTS: u64 = 1_000_000;
const PAYMENTS: u64 = 1_000_000;
const CASES: [&str; 7] = [
    "circle", "detour", "reroute", "shortcut", "rings", "least", "orders",
];

pub fn table() -> Outcome<()> {
    let folder = programs().join("views");
    println!("| Case | First evaluation, s | Slowest change, µs | Share |");
    println!("|---|--:|--:|--:|");
    for case in CASES {
        let run = measure(&mut chr(
            &folder.join("updates.chr"),
            &format!("main({case}, {FACTS})"),
        ))?;
        let (first, slowest) = run.output.split_once(' ').ok_or("expected two times")?;
        let (first, slowest): (f64, f64) = (first.parse()?, slowest.parse()?);
        println!(
            "| {case} | {first:.2} | {:.0} | 1/{:.0} |",
            slowest * 1e6,
            first / slowest
        );
    }
    let service = |file: &Path| {
        let mut command = chr(file, &format!("main({PAYMENTS})"));
        measure(command.arg(folder.join("payments.pl")))
    };
    let (views, rules) = side_by_side(
        SHORT_ROUNDS,
        || service(&Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/cards.chr")),
        || service(&folder.join("cards_by_rules.chr")),
    )?;
    agree("cards", &views, &rules)?;
    println!(
        "\n{PAYMENTS} payments, without the service: {:.2} s with views, {:.2} s with rules",
        views.seconds, rules.seconds
    );
    Ok(())
}
