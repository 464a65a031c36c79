//! Measures the ICSP solver: the values it acquires, and how set propagation scales.
//!
//! `cargo bench --bench icsp` runs all. A last argument `acquired`, `requests`, `trip` or `chain` picks one.

mod problems;
#[path = "../support/mod.rs"]
#[expect(dead_code, reason = "SWI-Prolog has no such solver")]
mod support;

use std::path::{Path, PathBuf};

use std::{env, fs};

use support::{Outcome, chr, measure, side_by_side, without_loading};

const ROUNDS: usize = 9;

type Part = fn() -> Outcome<()>;

fn main() -> Outcome<()> {
    let parts: [(&str, Part); 4] = [
        ("acquired", acquired),
        ("requests", requests),
        ("trip", trip),
        ("chain", chain),
    ];
    let wanted = env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'));
    let chosen: Vec<_> = parts
        .iter()
        .filter(|(name, _)| wanted.as_ref().is_none_or(|it| it == name))
        .collect();
    if chosen.is_empty() {
        return Err("the parts are acquired, requests, trip and chain".into());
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
            if mean > target {
                return Err(format!("{mean} values miss the target of {target}").into());
            }
        }
    }
    Ok(())
}

fn requests() -> Outcome<()> {
    println!("\n| Pairs forbidden | Requests | Target |\n|---|---|---|");
    for (forbidden, target) in problems::REQUEST_TARGETS {
        let mut counts = Vec::new();
        for facts in problems::sparse(forbidden) {
            let file = program("icsp_requests.chr", &[problems::ON_DEMAND, &facts])?;
            let run = measure(&mut chr(&file, problems::ASK_SERVERS))?;
            counts.push(run.output.parse::<f64>()?);
        }
        let mean = counts.iter().sum::<f64>() / counts.len() as f64;
        println!("| {forbidden} | {mean:.1} | {target:.1} |");
        if mean > target {
            return Err(format!("{mean} requests miss the target of {target}").into());
        }
    }
    Ok(())
}

fn trip() -> Outcome<()> {
    let file = program("icsp_trip.chr", &[include_str!("trip.chr")])?;
    println!("\n{}", measure(&mut chr(&file, "compare(20)"))?.output);
    Ok(())
}

fn chain() -> Outcome<()> {
    println!(
        "\n| Elements through five set constraints | CPU (s) | Peak (MB) | Against the first |\n|---|---|---|---|"
    );
    let file = program("icsp_chain.chr", &[include_str!("chain.chr")])?;
    let adding = |count: usize| without_loading(chr, &file, &format!("chain({count})"));
    let (few, many) = side_by_side(ROUNDS, || adding(10_000), || adding(100_000))?;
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
