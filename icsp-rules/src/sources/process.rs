//! A child process whose lines of output are values.

use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{io, thread};

use chr_core::{Call, Exception, Term};

use super::lines::{Awaited, PATIENCE};

pub(super) struct Process {
    /// The program and its arguments. Never empty.
    words: Vec<String>,
    running: Option<(Running, Awaited)>,
}

/// Dropping it ends the child, and on Unix whatever the child has started.
struct Running {
    child: Child,
    _group: Option<Group>,
}

/// A process group whose leader ends the whole group when its input closes. That happens however this process
/// ends, even by a signal that leaves it no time to clean up.
struct Group(Child);

impl Process {
    pub(super) fn new(words: Vec<String>) -> Option<Process> {
        (!words.is_empty()).then_some(Process { words, running: None })
    }

    /// Starts the process at the first call. Its output has ended only once it has exited with success.
    pub(super) fn next_line(&mut self, call: &Call<'_>) -> Result<Option<String>, Exception> {
        let words = &self.words;
        let failed =
            |cause: String| Exception::host_error(format!("the command `{}` {cause}", words.join(" ")));
        let (running, lines) = match &mut self.running {
            Some(running) => running,
            idle => idle.insert(start(words).map_err(|error| match error.kind() {
                io::ErrorKind::NotFound => {
                    Exception::existence_error("program", Term::atom(words[0].as_str()))
                }
                _ => failed(format!("cannot start: {error}")),
            })?),
        };
        if let Some(line) = lines.next(call)? {
            return line.map(Some).map_err(|error| failed(format!("cannot be read: {error}")));
        }
        let mut pause = Duration::from_micros(100);
        loop {
            match running.child.try_wait().map_err(|error| failed(format!("was lost: {error}")))? {
                Some(status) if status.success() => return Ok(None),
                Some(status) => return Err(failed(format!("failed with {status}"))),
                None => call.poll()?,
            }
            thread::sleep(pause);
            pause = PATIENCE.min(pause * 2);
        }
    }
}

fn start(words: &[String]) -> io::Result<(Running, Awaited)> {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).stdin(Stdio::null()).stdout(Stdio::piped());
    let _group = Group::around(&mut command);
    let mut running = Running { child: command.spawn()?, _group };
    let output = running.child.stdout.take();
    let lines = Awaited::new(move || output.ok_or(io::ErrorKind::BrokenPipe.into()))?;
    Ok((running, lines))
}

impl Group {
    #[cfg(unix)]
    fn around(command: &mut Command) -> Option<Group> {
        use std::os::unix::process::CommandExt;

        let mut leader = Command::new("/bin/sh");
        leader.args(["-c", "read line; kill -s KILL 0"]).process_group(0);
        let group =
            Group(leader.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?);
        command.process_group(group.0.id().try_into().ok()?);
        Some(group)
    }

    #[cfg(not(unix))]
    fn around(_: &mut Command) -> Option<Group> {
        None
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // Waiting closes its input first.
        _ = self.0.wait();
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // These fail only if there is nothing left to end.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
