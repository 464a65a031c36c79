//! A child process whose lines of output are values.

use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;
use std::{io, thread};

use chr_core::{Call, Exception, Term};

use super::family::Family;
use super::lines::{Awaited, PATIENCE};

pub(super) struct Process {
    /// The program and its arguments. Never empty.
    words: Vec<String>,
    state: State,
    /// A last line with no line end. It is whole only if the process goes on to exit with success.
    held: Option<String>,
}

enum State {
    Idle,
    Running(Family, Awaited),
    Exited(ExitStatus),
}

impl Process {
    pub(super) fn new(words: Vec<String>) -> Option<Process> {
        (!words.is_empty()).then_some(Process {
            words,
            state: State::Idle,
            held: None,
        })
    }

    /// Starts the process at the first call. Its output has ended only once it has exited with success.
    pub(super) fn next_line(&mut self, call: &Call<'_>) -> Result<Option<String>, Exception> {
        let words = &self.words;
        let failed = |cause: String| {
            Exception::host_error(format!("the command `{}` {cause}", words.join(" ")))
        };
        let mut pause = Duration::from_micros(100);
        loop {
            match &mut self.state {
                State::Idle => {
                    self.state = start(words).map_err(|error| match error.kind() {
                        io::ErrorKind::NotFound => {
                            Exception::existence_error("program", Term::atom(words[0].as_str()))
                        }
                        _ => failed(format!("cannot start: {error}")),
                    })?
                }
                State::Running(family, lines) => match lines.next(call)? {
                    Some(Ok(line)) if line.is_unfinished => self.held = Some(line.text),
                    Some(Ok(line)) => return Ok(Some(line.text)),
                    Some(Err(error)) => return Err(failed(format!("cannot be read: {error}"))),
                    None => {
                        match family
                            .child
                            .try_wait()
                            .map_err(|error| failed(format!("was lost: {error}")))?
                        {
                            Some(status) => self.state = State::Exited(status),
                            None => {
                                call.poll()?;
                                thread::sleep(pause);
                                pause = PATIENCE.min(pause * 2);
                            }
                        }
                    }
                },
                State::Exited(status) if status.success() => return Ok(self.held.take()),
                State::Exited(status) => return Err(failed(format!("failed with {status}"))),
            }
        }
    }
}

fn start(words: &[String]) -> io::Result<State> {
    let mut command = Command::new(&words[0]);
    let mut family = Family::start(
        command
            .args(&words[1..])
            .stdin(Stdio::null())
            .stdout(Stdio::piped()),
    )?;
    let output = family.child.stdout.take();
    let lines = Awaited::new(move || output.ok_or(io::ErrorKind::BrokenPipe.into()))?;
    Ok(State::Running(family, lines))
}
