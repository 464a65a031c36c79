//! A child process whose lines of output are values.

use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;
use std::{io, thread};

use chr_core::{Call, Exception, Term};

use super::tree::ProcessTree;
use crate::sources::text::lines::{BackgroundLines, Decoding, POLL_INTERVAL};

pub(crate) struct Process {
    /// The program and its arguments. Never empty.
    words: Vec<String>,
    decoding: Decoding,
    state: State,
    /// A last line with no line end. It is whole only if the process goes on to exit with success.
    held: Option<String>,
}

enum State {
    Idle,
    Running(ProcessTree, BackgroundLines),
    Exited(ExitStatus),
}

impl Process {
    pub(crate) fn new(words: Vec<String>, decoding: Decoding) -> Process {
        Process {
            words,
            decoding,
            state: State::Idle,
            held: None,
        }
    }

    /// Does nothing if it has been started.
    pub(crate) fn start(&mut self) -> Result<(), Exception> {
        if matches!(self.state, State::Idle) {
            self.state = run(&self.words, self.decoding.clone())
                .map_err(|error| not_started("command", &self.words, &error))?;
        }
        Ok(())
    }

    /// Starts the process at the first call. Its output has ended only once it has exited with success.
    pub(crate) fn next_line(&mut self, call: &Call<'_>) -> Result<Option<String>, Exception> {
        self.start()?;
        let words = &self.words;
        let failed = |cause: String| {
            Exception::host_error(format!("the command `{}` {cause}", words.join(" ")))
        };
        let mut pause = Duration::from_micros(100);
        loop {
            match &mut self.state {
                State::Idle => return Err(failed("was not started".into())),
                State::Running(tree, lines) => match lines.next(call)? {
                    Some(Ok(line)) if line.is_unfinished => self.held = Some(line.text),
                    Some(Ok(line)) => return Ok(Some(line.text)),
                    Some(Err(error)) => return Err(failed(format!("cannot be read: {error}"))),
                    None => {
                        match tree
                            .child
                            .try_wait()
                            .map_err(|error| failed(format!("was lost: {error}")))?
                        {
                            Some(status) => self.state = State::Exited(status),
                            None => {
                                call.poll()?;
                                thread::sleep(pause);
                                pause = POLL_INTERVAL.min(pause * 2);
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

/// Starts a program whose output is read.
pub(super) fn start(words: &[String], input: Stdio) -> io::Result<ProcessTree> {
    ProcessTree::start(
        Command::new(&words[0])
            .args(&words[1..])
            .stdin(input)
            .stdout(Stdio::piped()),
    )
}

pub(super) fn not_started(role: &str, words: &[String], error: &io::Error) -> Exception {
    match error.kind() {
        io::ErrorKind::NotFound => {
            Exception::existence_error("program", Term::atom(words[0].as_str()))
        }
        _ => Exception::host_error(format!(
            "the {role} `{}` cannot start: {error}",
            words.join(" ")
        )),
    }
}

fn run(words: &[String], decoding: Decoding) -> io::Result<State> {
    let mut tree = start(words, Stdio::null())?;
    let output = tree.child.stdout.take();
    let lines = BackgroundLines::new(
        move || output.ok_or(io::ErrorKind::BrokenPipe.into()),
        decoding,
    )?;
    Ok(State::Running(tree, lines))
}
