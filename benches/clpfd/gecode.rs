//! Flattens the MiniZinc twin of a model, and runs Gecode on it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Outcome, Run, measure};

const SHORT_SECONDS: f64 = 0.05;
const SHORT_TRIES: usize = 7;

/// A twin that is ready to be solved. Its comment lines `% solutions: N` (or `all`) and `% runs: N` say what its model's
/// `main` asks for. Without them, it is solved once, for the first or the best solution.
pub struct Twin {
    flatzinc: PathBuf,
    /// As Gecode's `-n` takes it.
    solutions: i64,
    /// How many times the model posts its constraints and searches.
    pub runs: usize,
}

impl Twin {
    pub fn flatten(source: &Path) -> Outcome<Twin> {
        let text = fs::read_to_string(source)?;
        let solutions = match after(&text, "% solutions: ") {
            None => -1,
            Some("all") => 0,
            Some(count) => count.parse()?,
        };
        let runs = after(&text, "% runs: ").map_or(Ok(1), str::parse)?;
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("clpfd");
        fs::create_dir_all(&folder)?;
        let flatzinc = folder
            .join(source.file_name().unwrap_or_default())
            .with_extension("fzn");
        minizinc(
            Command::new("minizinc")
                .args(["--compile", "--solver", "gecode"])
                .arg(source)
                .arg("--fzn")
                .arg(&flatzinc)
                .arg("--ozn")
                .arg(flatzinc.with_extension("ozn")),
        )?;
        Ok(Twin {
            flatzinc,
            solutions,
            runs,
        })
    }

    /// What Gecode printed for one search, and the time of all the runs. One interruption can outlast a short search, so
    /// that is tried several times, and the best time counts.
    pub fn solve(&self) -> Outcome<Run> {
        let mut best = self.search()?;
        if best.seconds < SHORT_SECONDS {
            for _ in 1..SHORT_TRIES {
                best.seconds = best.seconds.min(self.search()?.seconds);
            }
        }
        best.seconds *= self.runs as f64;
        Ok(best)
    }

    fn search(&self) -> Outcome<Run> {
        let run = measure(
            Command::new("fzn-gecode")
                .args(["-s", "-n", &self.solutions.to_string()])
                .arg(&self.flatzinc),
        )?;
        let reported = statistic(&run, "initTime")? + statistic(&run, "solveTime")?;
        // Gecode reads the clock, which other work on the machine can push past the processor time of the whole process.
        let seconds = reported.min(run.seconds);
        Ok(Run { seconds, ..run })
    }

    /// The solutions of a search, as the twin's `output` item words them.
    pub fn answer(&self, run: &Run) -> Outcome<String> {
        let printed = self.flatzinc.with_extension("out");
        let lines = run.output.lines().filter(|line| !line.starts_with('%'));
        fs::write(&printed, lines.collect::<Vec<_>>().join("\n") + "\n")?;
        minizinc(
            Command::new("minizinc")
                .arg("--ozn-file")
                .arg(self.flatzinc.with_extension("ozn"))
                .stdin(File::open(printed)?),
        )
    }
}

/// A figure that Gecode reports after a search, such as `nodes`.
pub fn statistic(run: &Run, name: &str) -> Outcome<f64> {
    let figure = after(&run.output, &format!("%%%mzn-stat: {name}="));
    Ok(figure.ok_or(format!("Gecode reports no {name}"))?.parse()?)
}

/// The rest of the first line that starts with `prefix`.
fn after<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    text.lines().find_map(|line| line.strip_prefix(prefix))
}

/// What the command prints. Its warnings are about Gecode's library, so they are shown only if it fails.
fn minizinc(command: &mut Command) -> Outcome<String> {
    let ended = command.output()?;
    if !ended.status.success() {
        let messages = String::from_utf8_lossy(&ended.stderr);
        return Err(format!("{command:?} ended with {}\n{messages}", ended.status).into());
    }
    Ok(String::from_utf8(ended.stdout)?)
}
