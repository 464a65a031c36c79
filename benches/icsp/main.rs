//! Measures the ICSP solver: the values it acquires, how set propagation scales, and its speed beside `clpfd`.
//!
//! `cargo bench --bench icsp` runs all three. A last argument `acquired`, `chain` or `clpfd` picks one.

mod problems;
#[path = "../support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};

use std::{env, fs};

use support::{Outcome, chr, measure, side_by_side, swipl, without_loading};

const ROUNDS: usize = 3;

const WITH_ICSP: &str = "
:- use_module(library(icsp)).
domain(Xs, N) :- Xs :: 1..N.
related(Pairs, X, Y) :- fd_constraint(table(Pairs), [X, Y]).
search(Xs) :- label(Xs).
";

const WITH_CLPFD: &str = "
:- use_module(library(clpfd)).
domain(Xs, N) :- Xs ins 1..N.
related(Pairs, X, Y) :- tuples_in([[X, Y]], Pairs).
search(Xs) :- labeling([ff], Xs).
";

type Part = fn() -> Outcome<()>;

fn main() -> Outcome<()> {
    let parts: [(&str, Part); 3] = [
        ("acquired", acquired),
        ("chain", chain),
        ("clpfd", beside_clpfd),
    ];
    let wanted = env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'));
    let chosen: Vec<_> = parts
        .iter()
        .filter(|(name, _)| wanted.as_ref().is_none_or(|it| it == name))
        .collect();
    if chosen.is_empty() {
        return Err("the parts are acquired, chain and clpfd".into());
    }
    chosen.iter().try_for_each(|(_, run)| run())
}

/// The programs stay in the build directory, where they can be profiled.
fn program(name: &str, parts: &[&str]) -> Outcome<PathBuf> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::write(&path, parts.concat())?;
    Ok(path)
}

fn acquired() -> Outcome<()> {
    println!(
        "10 variables of 50 values; mean of ten problems; the slowest whole process, with loading\n"
    );
    println!(
        "| Pairs forbidden | Goal | Values acquired | Target | Slowest (s) |\n|---|---|---|---|---|"
    );
    for (forbidden, targets) in problems::TARGETS {
        for (how, target) in ["kac_unlock", "label"].into_iter().zip(targets) {
            let (mut counts, mut slowest) = (Vec::new(), 0f64);
            for facts in problems::small(forbidden) {
                let file = program("icsp_on_demand.chr", &[problems::ON_DEMAND, &facts])?;
                let run = measure(&mut chr(&file, &format!("acquired({how})")))?;
                counts.push(run.output.parse::<f64>()?);
                slowest = slowest.max(run.seconds);
            }
            let mean = counts.iter().sum::<f64>() / counts.len() as f64;
            println!("| {forbidden} | `{how}` | {mean:.1} | {target:.1} | {slowest:.3} |");
        }
    }
    Ok(())
}

fn chain() -> Outcome<()> {
    println!(
        "\n| Elements through five set constraints | CPU (s) | Peak (MB) | Against the first |\n|---|---|---|---|"
    );
    let file = program("icsp_chain.chr", &[include_str!("chain.chr")])?;
    let adding = |count: usize| without_loading(chr, &file, &format!("chain({count})"));
    let (few, many) = side_by_side(3 * ROUNDS, || adding(10_000), || adding(100_000))?;
    for (count, run) in [(10_000, &few), (100_000, &many)] {
        if run.output != count.to_string() {
            return Err(
                format!("{} of {count} elements came through the chain", run.output).into(),
            );
        }
        println!(
            "| {count} | {:.3} | {:.0} | {:.1} |",
            run.seconds,
            run.megabytes,
            run.seconds / few.seconds
        );
    }
    Ok(())
}

fn beside_clpfd() -> Outcome<()> {
    let (model, facts) = (include_str!("closed.pl"), problems::facts(1, 30, 10, 0.38));
    let ours = program("icsp_closed.chr", &[WITH_ICSP, model, &facts])?;
    let theirs = program("icsp_closed.pl", &[WITH_CLPFD, model, &facts])?;
    println!(
        "\n| All solutions, closed domains | Solutions | `chr` (s) | `clpfd` (s) | Ratio |\n|---|---|---|---|---|"
    );
    for (name, goal) in [
        ("8 queens, ten times", "queens(8, 10)"),
        ("30 variables of 10 values", "random_problem"),
    ] {
        let (ours, theirs) = side_by_side(
            ROUNDS,
            || without_loading(chr, &ours, goal),
            || without_loading(swipl, &theirs, goal),
        )?;
        if ours.output != theirs.output {
            return Err(format!(
                "{name}: {} solutions, but clpfd has {}",
                ours.output, theirs.output
            )
            .into());
        }
        let count = ours.output.lines().next().unwrap_or_default();
        let ratio = theirs.seconds / ours.seconds;
        println!(
            "| {name} | {count} | {:.3} | {:.3} | {ratio:.1} |",
            ours.seconds, theirs.seconds
        );
    }
    Ok(())
}
