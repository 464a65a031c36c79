//! Runs classic models under `library(clpfd)`, here and in SWI-Prolog, and compares the results and the times.
//!
//! `cargo bench --bench clpfd` runs every file in `models/`. Further arguments pick models by name.

#[path = "../support/mod.rs"]
#[expect(dead_code, reason = "memory is not compared here")]
mod support;

use std::path::{Path, PathBuf};
use std::{env, fs};

use support::{Outcome, chr, side_by_side, swipl, without_loading};

const ROUNDS: usize = 3;

fn main() -> Outcome<()> {
    let models = chosen_models()?;
    println!("| Model | `chr` (s) | SWI-Prolog (s) | Ratio |\n|---|---|---|---|");
    let ratios = models
        .iter()
        .map(|model| compare(model))
        .collect::<Outcome<Vec<f64>>>()?;
    let mean = ratios.iter().map(|it| it.ln()).sum::<f64>() / ratios.len() as f64;
    println!("| Geometric mean | | | {:.1} |", mean.exp());
    Ok(())
}

fn chosen_models() -> Outcome<Vec<PathBuf>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/clpfd/models");
    let mut all = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.path()))
        .collect::<Outcome<Vec<_>>>()?;
    all.retain(|path| path.extension().is_some_and(|it| it == "pl"));
    all.sort();
    let wanted: Vec<String> = env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    if wanted.is_empty() {
        return Ok(all);
    }
    let find = |wanted: &String| {
        let model = all.iter().find(|model| name(model) == *wanted).cloned();
        model.ok_or_else(|| {
            let names: Vec<_> = all.iter().map(|model| name(model)).collect();
            format!("no model {wanted}; there are {}", names.join(", ")).into()
        })
    };
    wanted.iter().map(find).collect()
}

fn name(model: &Path) -> String {
    model.file_stem().unwrap_or_default().display().to_string()
}

/// Prints a model's row, and gives how many times as long SWI-Prolog took.
fn compare(model: &Path) -> Outcome<f64> {
    let name = name(model);
    let (ours, theirs) = side_by_side(
        ROUNDS,
        || without_loading(chr, model, "main"),
        || without_loading(swipl, model, "main"),
    )?;
    if ours.output.is_empty() || ours.output != theirs.output {
        let (ours, theirs) = (ours.output, theirs.output);
        return Err(format!("{name} prints {ours:?}, and under SWI-Prolog {theirs:?}").into());
    }
    if ours.seconds <= 0.0 || theirs.seconds <= 0.0 {
        return Err(format!("{name} is too quick to be told from its loading").into());
    }
    let ratio = theirs.seconds / ours.seconds;
    println!(
        "| `{name}` | {:.3} | {:.3} | {ratio:.1} |",
        ours.seconds, theirs.seconds
    );
    Ok(ratio)
}
