//! A child process that ends together with its descendants.
//!
//! On Windows, `process-wrap` puts the child in a job object. On Unix the descendants must end even if this process
//! is killed by `SIGKILL`, and even if they have moved to another process group. Only a second process can see to
//! that: `process-wrap` signals one group, and only while this process runs, and Linux's parent-death signal reaches
//! only the child. A library has no program of its own to start, and `fork` needs `unsafe`, so that watcher is the
//! shell script `watcher.sh`.

use std::io::{self, Write};
use std::process::{Child, Command};

use process_wrap::std::{ChildWrapper, CommandWrap};

/// A running child process. Dropping this value ends the child and its descendants.
pub(super) struct ProcessTree {
    watcher: Option<Watcher>,
    pub(super) child: Box<dyn ChildWrapper>,
}

/// The leader of the child's process group, which ends the tree when its input closes. That happens however
/// this process ends, even by a signal that leaves it no time to clean up.
struct Watcher(Child);

impl ProcessTree {
    pub(super) fn start(mut command: Command) -> io::Result<ProcessTree> {
        #[cfg(unix)]
        keep_exit_statuses();
        let mut watcher = Watcher::around(&mut command);
        let mut command = CommandWrap::from(command);
        #[cfg(windows)]
        command.wrap(process_wrap::std::JobObject);
        let child = command.spawn()?;
        if let Some(input) = watcher
            .as_mut()
            .and_then(|watcher| watcher.0.stdin.as_mut())
        {
            // This fails only if the child has already ended its whole group.
            _ = writeln!(input, "{}", child.id());
        }
        Ok(ProcessTree { watcher, child })
    }
}

/// A process that ignores `SIGCHLD`, as it may have inherited, is never told how a child ended. Any handler undoes
/// that, but also interrupts the host's system calls, so one is installed only where a child's status gets lost.
#[cfg(unix)]
fn keep_exit_statuses() {
    static CHECKED: std::sync::Once = std::sync::Once::new();
    CHECKED.call_once(|| {
        if let Ok(mut probe) = Command::new("/bin/sh").args(["-c", ":"]).spawn()
            && probe.wait().is_err()
        {
            // If this fails too, the wait for the source's own child reports the loss.
            _ = signal_hook::flag::register(
                signal_hook::consts::SIGCHLD,
                std::sync::Arc::default(),
            );
        }
    });
}

impl Watcher {
    /// Starts a watcher, and sets `command` to run in the watcher's process group.
    #[cfg(unix)]
    fn around(command: &mut Command) -> Option<Watcher> {
        use std::io::Read;
        use std::os::unix::process::CommandExt;
        use std::process::Stdio;

        let mut shell = Command::new("/bin/sh");
        shell
            .args(["-c", include_str!("watcher.sh")])
            .process_group(0);
        let mut watcher = Watcher(
            shell
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .ok()?,
        );
        // The watcher writes a line once it ignores the signals that the child may send to the group.
        watcher.0.stdout.take()?.read_exact(&mut [0]).ok()?;
        command.process_group(watcher.0.id().try_into().ok()?);
        Some(watcher)
    }

    #[cfg(not(unix))]
    fn around(_: &mut Command) -> Option<Watcher> {
        None
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        // `wait` first closes the watcher's input, which makes it end the tree.
        _ = self.0.wait();
    }
}

impl Drop for ProcessTree {
    fn drop(&mut self) {
        // The watcher goes first, since it finds the child's descendants through the child.
        self.watcher = None;
        // `kill` and `wait` fail only if there is nothing left to end.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
