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
    state: ProcessState,
    /// A last line with no line end. It is whole only if the process goes on to exit with success.
    held: Option<String>,
}

enum ProcessState {
    Idle,
    Running(ProcessTree, BackgroundLines),
    Exited(ExitStatus),
}

impl Process {
    pub(crate) fn new(words: Vec<String>, decoding: Decoding) -> Process {
        Process {
            words,
            decoding,
            state: ProcessState::Idle,
            held: None,
        }
    }

    /// Starts the process, unless it has already been started.
    pub(crate) fn start(&mut self) -> Result<(), Exception> {
        if matches!(self.state, ProcessState::Idle) {
            self.state = run(&self.words, self.decoding.clone())
                .map_err(|error| not_started("command", &self.words, &error))?;
        }
        Ok(())
    }

    /// Returns the next line, starting the process if need be. The output counts as ended only once the process has
    /// exited with success.
    pub(crate) fn next_line(&mut self, call: &Call<'_>) -> Result<Option<String>, Exception> {
        self.start()?;
        let words = &self.words;
        let failed = |cause: String| {
            Exception::host_error(format!("the command `{}` {cause}", words.join(" ")))
        };
        let mut pause = Duration::from_micros(100);
        loop {
            match &mut self.state {
                ProcessState::Idle => return Err(failed("was not started".into())),
                ProcessState::Running(tree, lines) => match lines.next(call)? {
                    Some(Ok(line)) if line.is_unfinished => self.held = Some(line.text),
                    Some(Ok(line)) => return Ok(Some(line.text)),
                    Some(Err(error)) => return Err(failed(format!("cannot be read: {error}"))),
                    None => {
                        match tree
                            .child
                            .try_wait()
                            .map_err(|error| failed(format!("was lost: {error}")))?
                        {
                            Some(status) => self.state = ProcessState::Exited(status),
                            None => {
                                call.poll()?;
                                thread::sleep(pause);
                                pause = POLL_INTERVAL.min(pause * 2);
                            }
                        }
                    }
                },
                ProcessState::Exited(status) if status.success() => return Ok(self.held.take()),
                ProcessState::Exited(status) => {
                    return Err(failed(format!("failed with {status}")));
                }
            }
        }
    }
}

/// Starts a program whose output is read.
pub(super) fn start(words: &[String], input: Stdio) -> io::Result<ProcessTree> {
    let mut command = Command::new(&words[0]);
    command
        .args(&words[1..])
        .stdin(input)
        .stdout(Stdio::piped());
    ProcessTree::start(command)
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

fn run(words: &[String], decoding: Decoding) -> io::Result<ProcessState> {
    let mut tree = start(words, Stdio::null())?;
    let output = tree.child.stdout().take();
    let lines = BackgroundLines::new(
        move || output.ok_or(io::ErrorKind::BrokenPipe.into()),
        decoding,
    )?;
    Ok(ProcessState::Running(tree, lines))
}
