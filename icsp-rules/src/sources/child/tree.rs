//! A child process that ends together with whatever it has started.

use std::io::{self, Write};
use std::process::{Child, Command};

/// Dropping it ends the child, and on Unix its descendants.
pub(super) struct ProcessTree {
    watcher: Option<Watcher>,
    pub(super) child: Child,
}

/// The leader of the child's process group, which ends the tree when its input closes. That happens however
/// this process ends, even by a signal that leaves it no time to clean up.
struct Watcher(Child);

impl ProcessTree {
    pub(super) fn start(command: &mut Command) -> io::Result<ProcessTree> {
        #[cfg(unix)]
        keep_exit_statuses();
        let mut watcher = Watcher::around(command);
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
        // It says when it has begun to ignore the signals that the child may bring upon the group.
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
        // Waiting closes its input first.
        _ = self.0.wait();
    }
}

impl Drop for ProcessTree {
    fn drop(&mut self) {
        // The watcher goes first, since it finds the child's descendants through the child.
        self.watcher = None;
        // These fail only if there is nothing left to end.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
