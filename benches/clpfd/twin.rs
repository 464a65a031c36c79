//! Flattens the MiniZinc twin of a model, and runs Gecode or CP-SAT on it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::cap::{Cap, Timed};
use crate::support::Outcome;

const SHORT_SECONDS: f64 = 0.05;
const SHORT_TRIES: usize = 7;
/// The time beyond the cap in which Python may start and build a model.
const PYTHON_SECONDS: u32 = 2;

/// A twin that is ready to be solved. Its comment lines `% solutions: N` (or `all`) and `% runs: N` say what its model's
/// `main` asks for. Without them, it is solved once, for the first or the best solution.
pub struct Twin {
    flatzinc: PathBuf,
    /// As Gecode's `-n` takes it.
    solutions: i64,
    /// How many times the model posts its constraints and searches.
    pub runs: usize,
    /// Whether the optimum is the last number of the answer, as `% optimum: last` says, and not the first.
    pub has_optimum_last: bool,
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
            has_optimum_last: after(&text, "% optimum: ") == Some("last"),
        })
    }

    /// What Gecode printed for one search, and the time of all the runs. One interruption can outlast a short search, so
    /// that is tried several times, and the best time counts.
    pub fn solve_by_gecode(&self, cap: Cap) -> Outcome<Timed> {
        let mut best = self.search_by_gecode(cap)?;
        if best.seconds < SHORT_SECONDS {
            for _ in 1..SHORT_TRIES {
                best.seconds = best.seconds.min(self.search_by_gecode(cap)?.seconds);
            }
        }
        Ok(self.for_all_runs(best, cap))
    }

    fn search_by_gecode(&self, cap: Cap) -> Outcome<Timed> {
        let mut run = cap.run(
            Command::new("fzn-gecode")
                .args(["-s", "-n", &self.solutions.to_string()])
                .arg(&self.flatzinc),
        )?;
        if let Some(output) = &run.output {
            let reported = statistic(output, "initTime")? + statistic(output, "solveTime")?;
            // Gecode reads the clock, which other work on the machine can push past the processor time of the whole process.
            run.seconds = reported.min(run.seconds);
        }
        Ok(run)
    }

    /// What CP-SAT printed for one search, and the time of all the runs, without Python's start or the building of the model.
    pub fn solve_by_cp_sat(&self, cap: Cap) -> Outcome<Timed> {
        let mut run = Cap(cap.0 + PYTHON_SECONDS).run(
            python()
                .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/clpfd/cp_sat.py"))
                .arg(&self.flatzinc)
                .arg(self.solutions.to_string()),
        )?;
        if let Some(output) = &run.output {
            run.seconds = statistic(output, "solveTime")?;
        }
        Ok(self.for_all_runs(run, cap))
    }

    fn for_all_runs(&self, mut one: Timed, cap: Cap) -> Timed {
        one.seconds *= self.runs as f64;
        cap.applied_to(one)
    }

    /// Whether the twin asks for every solution.
    pub fn wants_all(&self) -> bool {
        self.solutions == 0
    }

    /// The solutions of a search, as the twin's `output` item words them.
    pub fn answer(&self, output: &str) -> Outcome<String> {
        let printed = self.flatzinc.with_extension("out");
        let lines = output.lines().filter(|line| !line.starts_with('%'));
        fs::write(&printed, lines.collect::<Vec<_>>().join("\n") + "\n")?;
        minizinc(
            Command::new("minizinc")
                .arg("--ozn-file")
                .arg(self.flatzinc.with_extension("ozn"))
                .stdin(File::open(printed)?),
        )
    }
}

/// The Python that `CP_SAT_PYTHON` names, or else `python3`.
pub fn python() -> Command {
    Command::new(std::env::var_os("CP_SAT_PYTHON").unwrap_or_else(|| "python3".into()))
}

/// A figure that a solver reports after a search, such as `nodes`.
pub fn statistic(output: &str, name: &str) -> Outcome<f64> {
    let figure = after(output, &format!("%%%mzn-stat: {name}="));
    Ok(figure
        .ok_or(format!("the solver reports no {name}"))?
        .parse()?)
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
