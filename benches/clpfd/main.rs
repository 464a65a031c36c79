//! Runs models under `library(clpfd)`, here and in SWI-Prolog, and their MiniZinc twins in Gecode and CP-SAT. Compares the
//! answers and the times.
//!
//! `cargo bench --bench clpfd` runs every model in `models/` and `hard/`. `docs/performance.md` has the further arguments.

mod cap;
mod options;
#[path = "../support/mod.rs"]
#[expect(dead_code, reason = "memory is not compared here, and runs have a cap")]
mod support;
mod table;
mod twin;

use cap::{Cap, Timed};
use options::{Model, Options, Solver};
use support::{Outcome, System, chr, measure, swipl};
use table::Row;
use twin::{Twin, statistic};

const ROUNDS: usize = 3;
/// A run that takes longer is not repeated.
const LONG_SECONDS: f64 = 3.0;
const WITHOUT_LEARNING: &str = "set_prolog_flag(clpfd_learning, false), main";

fn main() -> Outcome<()> {
    let options = Options::from_arguments()?;
    table::print_headings();
    let mut rows = Vec::new();
    for model in &options.models {
        match compare(model, &options) {
            Ok(row) => {
                row.print();
                rows.push(row);
            }
            Err(error) => eprintln!("{}: {error}", model.name),
        }
    }
    let failed = options.models.len() - rows.len();
    if failed > 0 {
        return Err(format!("{failed} of the models failed").into());
    }
    table::print_means(&rows);
    Ok(())
}

/// Times a model in each solver. Answers that differ are an error.
fn compare<'a>(model: &'a Model, options: &Options) -> Outcome<Row<'a>> {
    let source = model.path.with_extension("mzn");
    let needs_twin = source.exists() && options.solvers.iter().any(|it| it.solves_twins());
    let twin = needs_twin.then(|| Twin::flatten(&source)).transpose()?;
    let times = median_runs(model, twin.as_ref(), options)?;
    let mut ended = times
        .iter()
        .filter_map(|(solver, run)| Some((*solver, run.output.as_deref()?)));
    let gecode = ended.clone().find(|(it, _)| *it == Solver::Gecode);
    let nodes = gecode.map(|(_, it)| statistic(it, "nodes")).transpose()?;
    if let Some((first @ (Solver::Chr | Solver::WithoutLearning), ours)) = ended.next() {
        if ours.is_empty() {
            return Err("it prints nothing".into());
        }
        for (peer, output) in ended {
            let (theirs, agrees) = match twin.as_ref().filter(|_| peer.solves_twins()) {
                Some(twin) => twin_answer(twin, peer, output, ours)?,
                None => (output.to_owned(), output == ours),
            };
            if !agrees {
                let (first, peer) = (first.name(), peer.name());
                return Err(format!("{first} prints\n{ours}\nand {peer}\n{theirs}").into());
            }
        }
    }
    if times.iter().any(|(_, run)| run.seconds <= 0.0) {
        return Err("it is too quick to be told from its loading".into());
    }
    Ok(Row {
        model,
        times,
        runs: twin.map(|it| it.runs),
        nodes,
    })
}

/// The median run of each solver that takes the model. The solvers take turns, so that a slow spell of the machine
/// weighs on all of them.
fn median_runs(
    model: &Model,
    twin: Option<&Twin>,
    options: &Options,
) -> Outcome<Vec<(Solver, Timed)>> {
    let cap = options.cap;
    let mut all: Vec<(Solver, Vec<Timed>)> =
        options.solvers.iter().map(|&it| (it, Vec::new())).collect();
    for round in 0..ROUNDS {
        for (solver, runs) in &mut all {
            let is_long = |run: &Timed| run.output.is_none() || run.seconds > LONG_SECONDS;
            if runs.first().is_some_and(is_long) {
                continue;
            }
            runs.push(match (*solver, twin) {
                (Solver::Chr, _) => run_goal(chr, model, "main", cap)?,
                (Solver::WithoutLearning, _) => run_goal(chr, model, WITHOUT_LEARNING, cap)?,
                (Solver::Gecode, Some(twin)) => twin.solve_by_gecode(cap)?,
                (Solver::CpSat, Some(twin)) => twin.solve_by_cp_sat(cap)?,
                (Solver::Swipl, _) if round == 0 && !model.is_hard => {
                    run_goal(swipl, model, "main", cap)?
                }
                _ => continue,
            });
        }
    }
    let median = |(solver, mut runs): (Solver, Vec<Timed>)| {
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let middle = runs.len() / 2;
        Some((solver, runs.into_iter().nth(middle)?))
    };
    Ok(all.into_iter().filter_map(median).collect())
}

/// A goal's run, less the time that loading the model takes.
fn run_goal(system: System, model: &Model, goal: &str, cap: Cap) -> Outcome<Timed> {
    let mut run = cap.run(&system(&model.path, goal))?;
    if run.output.is_some() {
        run.seconds -= measure(&mut system(&model.path, "true"))?.seconds;
    }
    Ok(run)
}

/// A peer's answer to a twin, and whether it agrees with ours. CP-SAT has a search of its own, so only its optimum, or
/// the numbers in all the solutions, must agree.
fn twin_answer(twin: &Twin, peer: Solver, output: &str, ours: &str) -> Outcome<(String, bool)> {
    let answer = twin.answer(output)?;
    let (mut found, once) = (numbers(ours), numbers(&answer));
    // A model that is solved several times prints the answer of each run, or only of the last.
    let mut expected = once.repeat(if found.len() > once.len() {
        twin.runs
    } else {
        1
    });
    let agrees = if peer == Solver::Gecode {
        found == expected
    } else if let Ok(optimum) = statistic(output, "objective") {
        let ours = if twin.has_optimum_last {
            found.last()
        } else {
            found.first()
        };
        ours.is_some_and(|it| it.parse() == Ok(optimum))
    } else if twin.wants_all() {
        found.sort_unstable();
        expected.sort_unstable();
        found == expected
    } else {
        found.len() == expected.len()
    };
    Ok((answer, agrees))
}

/// The numbers in an answer, which are all that Prolog and MiniZinc print alike. No answer has a negative one.
fn numbers(answer: &str) -> Vec<&str> {
    let words = answer.split(|it: char| !it.is_ascii_digit());
    words.filter(|it| !it.is_empty()).collect()
}
