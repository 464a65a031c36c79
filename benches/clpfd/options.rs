//! The arguments of the benchmark: which models run, in which solvers, and for how long.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::cap::Cap;
use crate::support::Outcome;
use crate::twin::python;

const DEFAULT_CAP: Cap = Cap(60);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Solver {
    Chr,
    WithoutLearning,
    Gecode,
    CpSat,
    Swipl,
}

/// Each solver that runs beside `chr`, with the flag that leaves it out.
const PEERS: [(Solver, &str); 4] = [
    (Solver::WithoutLearning, "--no-baseline"),
    (Solver::Gecode, "--no-gecode"),
    (Solver::CpSat, "--no-cp-sat"),
    (Solver::Swipl, "--no-swipl"),
];

impl Solver {
    pub fn name(self) -> &'static str {
        match self {
            Solver::Chr => "chr",
            Solver::WithoutLearning => "chr without learning",
            Solver::Gecode => "Gecode",
            Solver::CpSat => "CP-SAT",
            Solver::Swipl => "SWI-Prolog",
        }
    }

    pub fn solves_twins(self) -> bool {
        matches!(self, Solver::Gecode | Solver::CpSat)
    }

    /// Whether the solver can run here. If not, a message says why.
    fn is_installed(self) -> bool {
        let works = |command: &mut Command| {
            let problem = match command.output() {
                Ok(ended) if ended.status.success() => return true,
                Ok(ended) => ended.status.to_string(),
                Err(error) => error.to_string(),
            };
            eprintln!("{} is left out: {command:?}: {problem}", self.name());
            false
        };
        let has_solver = match self {
            Solver::Chr | Solver::WithoutLearning => true,
            Solver::Gecode => works(Command::new("fzn-gecode").arg("-help")),
            Solver::CpSat => works(python().args(["-c", "import ortools"])),
            Solver::Swipl => works(Command::new("swipl").arg("--version")),
        };
        has_solver && (!self.solves_twins() || works(Command::new("minizinc").arg("--version")))
    }
}

#[derive(Clone)]
pub struct Model {
    pub name: String,
    pub path: PathBuf,
    pub is_hard: bool,
}

pub struct Options {
    pub models: Vec<Model>,
    /// `chr`, and then its peers.
    pub solvers: Vec<Solver>,
    pub cap: Cap,
}

impl Options {
    pub fn from_arguments() -> Outcome<Options> {
        let (mut names, mut peers, mut cap) = (Vec::new(), PEERS.to_vec(), DEFAULT_CAP);
        // Cargo passes `--bench`.
        for argument in env::args().skip(1).filter(|it| it != "--bench") {
            if let Some(seconds) = argument.strip_prefix("--cap=") {
                let seconds = seconds.parse::<u16>().ok().filter(|&it| it > 0);
                cap = Cap(seconds
                    .ok_or("--cap takes a whole number of seconds, from 1")?
                    .into());
            } else if PEERS.iter().any(|(_, flag)| *flag == argument) {
                peers.retain(|(_, flag)| *flag != argument);
            } else if argument.starts_with('-') {
                let flags = PEERS.map(|(_, flag)| flag).join(", ");
                return Err(
                    format!("no option {argument}; there are {flags}, --cap=SECONDS").into(),
                );
            } else {
                names.push(argument);
            }
        }
        let peers = peers.into_iter().map(|(solver, _)| solver);
        let solvers = [Solver::Chr].into_iter().chain(peers);
        Ok(Options {
            models: chosen_models(&names)?,
            solvers: solvers.filter(|it| it.is_installed()).collect(),
            cap,
        })
    }
}

fn chosen_models(wanted: &[String]) -> Outcome<Vec<Model>> {
    let all = [models_in("models")?, models_in("hard")?].concat();
    if wanted.is_empty() {
        return Ok(all);
    }
    let find = |wanted: &String| {
        let model = all.iter().find(|model| model.name == *wanted).cloned();
        model.ok_or_else(|| {
            let names: Vec<_> = all.iter().map(|model| model.name.as_str()).collect();
            format!("no model {wanted}; there are {}", names.join(", ")).into()
        })
    };
    wanted.iter().map(find).collect()
}

fn models_in(folder: &str) -> Outcome<Vec<Model>> {
    let benchmark = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/clpfd");
    let mut paths = fs::read_dir(benchmark.join(folder))?
        .map(|entry| Ok(entry?.path()))
        .collect::<Outcome<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|it| it == "pl"));
    paths.sort();
    let model = |path: PathBuf| Model {
        name: path.file_stem().unwrap_or_default().display().to_string(),
        path,
        is_hard: folder == "hard",
    };
    Ok(paths.into_iter().map(model).collect())
}
