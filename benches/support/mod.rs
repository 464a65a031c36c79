//! Runs whole processes and measures them, for every benchmark.

use std::error::Error;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use wait4::Wait4;

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// Makes the command that runs a goal of a file.
pub type System = fn(&Path, &str) -> Command;

/// What one run of a process printed and cost.
#[derive(Clone)]
pub struct Run {
    pub output: String,
    /// User and system time, which other work on the machine disturbs less than it does the clock.
    pub seconds: f64,
    pub megabytes: f64,
}

/// The command that `CHR_BIN` names, or else the one that was built for this benchmark, to run a goal of a file.
pub fn chr(file: &Path, goal: &str) -> Command {
    let program = std::env::var_os("CHR_BIN").unwrap_or_else(|| env!("CARGO_BIN_EXE_chr").into());
    let mut command = Command::new(program);
    command.arg("run").arg(file).args(["-g", goal]);
    command
}

/// SWI-Prolog at its best, to run a goal of a file.
pub fn swipl(file: &Path, goal: &str) -> Command {
    let mut command = Command::new("swipl");
    command
        .args([
            "-O",
            "-q",
            "--stack-limit=16g",
            "-g",
            goal,
            "-t",
            "halt",
            "-s",
        ])
        .arg(file);
    command
}

/// Runs both, one right after the other, several times, and gives the pair whose ratio of times is the median.
/// A slow spell of the machine then weighs on both, which it would not if each kept its own best time.
pub fn side_by_side(
    rounds: usize,
    mut first: impl FnMut() -> Outcome<Run>,
    mut second: impl FnMut() -> Outcome<Run>,
) -> Outcome<(Run, Run)> {
    let mut pairs = (0..rounds)
        .map(|_| Ok((first()?, second()?)))
        .collect::<Outcome<Vec<(Run, Run)>>>()?;
    pairs.sort_by(|a, b| (a.1.seconds / a.0.seconds).total_cmp(&(b.1.seconds / b.0.seconds)));
    Ok(pairs.swap_remove(rounds / 2))
}

/// A goal's run, less the time that loading its program takes.
pub fn without_loading(system: System, file: &Path, goal: &str) -> Outcome<Run> {
    let (loading, run) = (
        measure(&mut system(file, "true"))?,
        measure(&mut system(file, goal))?,
    );
    Ok(Run {
        seconds: run.seconds - loading.seconds,
        ..run
    })
}

/// A run that does not succeed is an error.
pub fn measure(command: &mut Command) -> Outcome<Run> {
    match run_to_end(command)? {
        (run, status) if status.success() => Ok(run),
        (_, status) => Err(format!("{command:?} ended with {status}").into()),
    }
}

/// Measures a run however it ends.
pub fn run_to_end(command: &mut Command) -> Outcome<(Run, ExitStatus)> {
    let started = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
    let mut child =
        started.map_err(|error| format!("cannot start {:?}: {error}", command.get_program()))?;
    let output = child
        .stdout
        .take()
        .map(std::io::read_to_string)
        .transpose()?
        .unwrap_or_default();
    let ended = child.wait4()?;
    let seconds = (ended.rusage.utime + ended.rusage.stime).as_secs_f64();
    let run = Run {
        output: output.trim().to_string(),
        seconds,
        megabytes: ended.rusage.maxrss as f64 / f64::from(1 << 20),
    };
    Ok((run, ended.status))
}
