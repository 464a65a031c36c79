//! Runs a solver under a limit on its processor time.

use std::process::Command;

use crate::support::{Outcome, run_to_end};

/// The share of the cap that a killed process must have used. The kernel's count for the limit is coarser than its report.
const NEARLY_ALL: f64 = 0.9;

/// The limit, in seconds.
#[derive(Clone, Copy)]
pub struct Cap(pub u32);

/// A solver's run. One that reached the cap has that as its time, and no output.
pub struct Timed {
    pub seconds: f64,
    pub output: Option<String>,
}

impl Cap {
    pub fn run(self, command: &Command) -> Outcome<Timed> {
        let (run, status) = run_to_end(
            Command::new("prlimit")
                .arg(format!("--cpu={}", self.0))
                .arg(command.get_program())
                .args(command.get_args()),
        )?;
        match status.code() {
            Some(0) => Ok(Timed {
                seconds: run.seconds,
                output: Some(run.output),
            }),
            None if run.seconds >= NEARLY_ALL * f64::from(self.0) => Ok(self.reached()),
            _ => Err(format!("{command:?} ended with {status}").into()),
        }
    }

    pub fn applied_to(self, run: Timed) -> Timed {
        if run.seconds < f64::from(self.0) {
            run
        } else {
            self.reached()
        }
    }

    fn reached(self) -> Timed {
        Timed {
            seconds: f64::from(self.0),
            output: None,
        }
    }
}
