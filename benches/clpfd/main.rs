//! Runs models under `library(clpfd)`, here and in SWI-Prolog, and their MiniZinc twins in Gecode. Compares the answers and
//! the times.
//!
//! `cargo bench --bench clpfd` runs every model in `models/`. Further arguments pick models by name, and `--no-swipl`
//! leaves out SWI-Prolog, which takes most of the time.

mod gecode;
#[path = "../support/mod.rs"]
#[expect(dead_code, reason = "memory is not compared here")]
mod support;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use gecode::{Twin, statistic};
use support::{Outcome, Run, chr, side_by_side, swipl, without_loading};

const ROUNDS: usize = 3;

/// The systems that run beside `chr`.
struct Peers {
    gecode: bool,
    swipl: bool,
}

/// A model's times, in seconds.
struct Row {
    ours: f64,
    gecode: Option<Search>,
    swipl: Option<f64>,
}

/// What a twin cost Gecode. The time is that of all the runs, and the nodes are those of one.
struct Search {
    seconds: f64,
    nodes: f64,
    runs: usize,
}

impl Row {
    fn times_as_long_as_gecode(&self) -> Option<f64> {
        Some(self.ours / self.gecode.as_ref()?.seconds)
    }

    fn times_as_fast_as_swipl(&self) -> Option<f64> {
        Some(self.swipl? / self.ours)
    }

    fn print(&self, name: &str) {
        let gecode = self.gecode.as_ref();
        let nodes = gecode.map(|search| match search.runs {
            1 => search.nodes.to_string(),
            runs => format!("{runs} × {}", search.nodes),
        });
        println!(
            "| `{name}` | {:.3} | {} | {} | {} | {} | {} |",
            self.ours,
            cell(gecode.map(|search| search.seconds), 3),
            nodes.unwrap_or_default(),
            cell(self.times_as_long_as_gecode(), 2),
            cell(self.swipl, 3),
            cell(self.times_as_fast_as_swipl(), 1),
        );
    }
}

fn main() -> Outcome<()> {
    let (flags, names): (Vec<_>, Vec<_>) = env::args().skip(1).partition(|it| it.starts_with('-'));
    // Cargo passes `--bench`.
    if let Some(flag) = flags
        .iter()
        .find(|it| !["--bench", "--no-swipl"].contains(&it.as_str()))
    {
        return Err(format!("no option {flag}; there is --no-swipl").into());
    }
    let models = chosen_models(&names)?;
    let peers = Peers {
        gecode: installed("minizinc", "--version", "Gecode")
            && installed("fzn-gecode", "-help", "Gecode"),
        swipl: !flags.iter().any(|it| it == "--no-swipl")
            && installed("swipl", "--version", "SWI-Prolog"),
    };
    println!(
        "| Model | chr, s | Gecode, s | Its nodes | Times as long | SWI-Prolog, s | Times as fast |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let mut rows = Vec::new();
    for model in &models {
        match compare(model, &peers) {
            Ok(row) => {
                row.print(&name(model));
                rows.push(row);
            }
            Err(error) => eprintln!("{}: {error}", name(model)),
        }
    }
    if rows.len() < models.len() {
        return Err(format!("{} of the models failed", models.len() - rows.len()).into());
    }
    print_means("Geometric mean", &rows);
    let count = rows.len();
    rows.retain(|row| row.gecode.as_ref().is_some_and(|search| search.runs == 1));
    if (1..count).contains(&rows.len()) {
        print_means("Of those that Gecode solves once", &rows);
    }
    Ok(())
}

fn installed(program: &str, harmless_flag: &str, peer: &str) -> bool {
    let started = Command::new(program).arg(harmless_flag).output();
    if let Err(error) = &started {
        eprintln!("{peer} is left out: cannot start {program}: {error}");
    }
    started.is_ok()
}

fn chosen_models(wanted: &[String]) -> Outcome<Vec<PathBuf>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/clpfd/models");
    let mut all = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.path()))
        .collect::<Outcome<Vec<_>>>()?;
    all.retain(|path| path.extension().is_some_and(|it| it == "pl"));
    all.sort();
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

/// Times a model in each system. Answers that differ are an error.
fn compare(model: &Path, peers: &Peers) -> Outcome<Row> {
    let run_ours = || without_loading(chr, model, "main");
    let source = model.with_extension("mzn");
    let (ours, gecode) = if peers.gecode && source.exists() {
        let twin = Twin::flatten(&source)?;
        let (ours, theirs) = side_by_side(ROUNDS, run_ours, || twin.solve())?;
        let answer = twin.answer(&theirs)?;
        // A model that is solved several times prints the answer of each run, or only of the last.
        let (found, expected) = (numbers(&ours.output), numbers(&answer));
        if found != expected && found != expected.repeat(twin.runs) {
            return Err(disagreement(&ours, "Gecode", &answer).into());
        }
        let search = Search {
            seconds: theirs.seconds,
            nodes: statistic(&theirs, "nodes")?,
            runs: twin.runs,
        };
        (ours, Some(search))
    } else {
        let mut runs = (0..ROUNDS)
            .map(|_| run_ours())
            .collect::<Outcome<Vec<Run>>>()?;
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        (runs.swap_remove(ROUNDS / 2), None)
    };
    if ours.output.is_empty() {
        return Err("it prints nothing".into());
    }
    let theirs = peers
        .swipl
        .then(|| without_loading(swipl, model, "main"))
        .transpose()?;
    if let Some(theirs) = theirs.as_ref().filter(|it| it.output != ours.output) {
        return Err(disagreement(&ours, "SWI-Prolog", &theirs.output).into());
    }
    if theirs.iter().chain([&ours]).any(|run| run.seconds <= 0.0) {
        return Err("it is too quick to be told from its loading".into());
    }
    Ok(Row {
        ours: ours.seconds,
        gecode,
        swipl: theirs.map(|run| run.seconds),
    })
}

/// The numbers in an answer, which are all that Prolog and MiniZinc print alike. No answer has a negative one.
fn numbers(answer: &str) -> Vec<&str> {
    let words = answer.split(|it: char| !it.is_ascii_digit());
    words.filter(|it| !it.is_empty()).collect()
}

fn disagreement(ours: &Run, peer: &str, answer: &str) -> String {
    format!("chr prints\n{}\nand {peer}\n{answer}", ours.output)
}

fn print_means(title: &str, rows: &[Row]) {
    let mean = |ratio: fn(&Row) -> Option<f64>| {
        let logarithms: Vec<f64> = rows.iter().filter_map(ratio).map(f64::ln).collect();
        (!logarithms.is_empty())
            .then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
    };
    println!(
        "| {title} | | | | {} | | {} |",
        cell(mean(Row::times_as_long_as_gecode), 2),
        cell(mean(Row::times_as_fast_as_swipl), 1),
    );
}

fn cell(figure: Option<f64>, decimals: usize) -> String {
    figure.map_or_else(String::new, |it| format!("{it:.decimals$}"))
}
