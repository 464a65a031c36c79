//! `--state FILE` and `--drop NAME`: the flags, and the message and exit status for each problem with the file.

use std::path::{Path, PathBuf};

use chr::service::{FileError, FileProblem, StateFile};
use chr_core::{Engine, Error, StateError};

use super::console;
use super::limits::Limits;
use super::outcome::{Problem, Status, Stop};

#[derive(clap::Args)]
#[group(id = "saved_state")]
pub struct Options {
    /// Go on from the state in FILE if it exists, and keep the state there
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Give up the saved constraints of these names, if the program no longer declares them
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    pub drop: Vec<String>,
}

impl Options {
    pub fn path(&self) -> Option<&Path> {
        self.state.as_deref()
    }

    /// Claims the file, if there is to be one.
    pub fn open(&self) -> Result<Option<StateFile>, Stop> {
        let Some(path) = &self.state else {
            return Ok(None);
        };
        if path == Path::new("-") {
            return Err(Stop::usage(
                "--state takes a file, and not a standard stream",
            ));
        }
        // Past a limit on the size of files, a write is then an error and does not end the process.
        #[cfg(unix)]
        let _ = signal_hook::flag::register(
            signal_hook::consts::SIGXFSZ,
            std::sync::Arc::new(false.into()),
        );
        StateFile::open(path).map(Some).map_err(Stop::usage)
    }

    /// Like [`open`](Self::open), for a command in which only a state has anything to drop.
    pub fn open_for_queries(&self) -> Result<Option<StateFile>, Stop> {
        if self.state.is_none() && !self.drop.is_empty() {
            return Err(Stop::usage("--drop needs --state"));
        }
        self.open()
    }

    /// Gives an engine the state in the file.
    pub fn restore(
        &self,
        file: &mut StateFile,
        engine: &mut Engine,
        limits: &Limits,
    ) -> Result<(), Stop> {
        for name in &self.drop {
            engine.give_up(name);
            if !chr_data::constraints_named(engine.program(), name).is_empty() {
                console::note(format_args!(
                    "note: --drop keeps the constraints {name} that the program declares"
                ));
            }
        }
        file.restore(engine)
            .map(drop)
            .map_err(|error| report(error, engine, limits))
    }
}

/// Prints a problem with the file, and returns how the command ends.
pub fn report(error: FileError, engine: &mut Engine, limits: &Limits) -> Stop {
    let (status, message) = match &error.problem {
        FileProblem::State(StateError::Undeclared(names)) => {
            let names = Vec::from_iter(names.iter().map(|it| it.name.as_str()));
            (
                Status::USAGE,
                format!("{error}; `--drop {}` gives that up", names.join(",")),
            )
        }
        FileProblem::State(StateError::Stopped(limit @ Error::Limit(_))) => {
            match Problem::of(limit.clone(), engine, limits) {
                Ok(problem) => (
                    problem.status,
                    format!("{}: {}", error.path.display(), problem.message),
                ),
                Err(stop) => return stop,
            }
        }
        FileProblem::State(StateError::Stopped(_) | StateError::RuleFailed)
        | FileProblem::Unwritable(_) => (Status::ERROR, error.to_string()),
        _ => (Status::USAGE, error.to_string()),
    };
    console::note(format_args!("error: {message}"));
    Stop::Exit(status)
}
