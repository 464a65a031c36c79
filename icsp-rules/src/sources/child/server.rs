//! A child process that is sent requests and writes replies, one JSON object a line.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::Stdio;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use chr_core::{Call, Exception};

use super::command::{not_started, start};
use super::protocol::{self, ServerError};
use super::tree::ProcessTree;
use crate::request::{Reply, Request};
use crate::sources::supply::{Capabilities, Supply};
use crate::sources::text::lines::{POLL_INTERVAL, excerpt};

const MAX_REPLY_BYTES: usize = 16 << 20;

pub(crate) struct Server {
    /// The program and its arguments. Never empty.
    words: Vec<String>,
    state: ServerState,
    pending: Option<Request>,
}

enum ServerState {
    Idle,
    Running(Link),
    /// The server's replies can no longer be matched with the requests, for this reason.
    Lost(String),
}

/// The connection to a running server. Threads write and read its pipes, so that the query can be stopped while
/// either blocks.
struct Link {
    tree: ProcessTree,
    requests: Sender<String>,
    replies: Receiver<io::Result<Vec<u8>>>,
}

impl Server {
    pub(crate) fn new(words: Vec<String>) -> Server {
        Server {
            words,
            state: ServerState::Idle,
            pending: None,
        }
    }

    fn error(&self, cause: &str) -> Exception {
        Exception::host_error(format!("the server `{}` {cause}", self.words.join(" ")))
    }
}

impl Supply for Server {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            takes: Some(protocol::can_send),
            takes_count: true,
            is_child: true,
            may_repeat: true,
            ..Capabilities::default()
        }
    }

    fn send(&mut self, request: &Request) -> Result<(), Exception> {
        match &self.state {
            ServerState::Idle => {
                let link = Link::new(&self.words)
                    .map_err(|error| not_started("server", &self.words, &error))?;
                self.state = ServerState::Running(link);
            }
            ServerState::Running(link) => {
                if let Ok(line) = link.replies.try_recv() {
                    let line = excerpt(&line.unwrap_or_default());
                    self.state =
                        ServerState::Lost(format!("wrote a line that was not asked for: {line}"));
                }
            }
            ServerState::Lost(_) => {}
        }
        if let ServerState::Running(link) = &self.state {
            // If the child has gone, the reader finds that out.
            _ = link.requests.send(protocol::request_line(request));
        }
        self.pending = Some(request.clone());
        Ok(())
    }

    fn pending(&self) -> Option<&Request> {
        self.pending.as_ref()
    }

    fn reply(&mut self, call: &mut Call<'_>, _: &Request) -> Result<Reply, Exception> {
        let outcome = match &mut self.state {
            ServerState::Running(link) => link.reply(call)?,
            ServerState::Lost(cause) => Err(ServerError::Protocol(cause.clone())),
            ServerState::Idle => Err(ServerError::Protocol("was not started".into())),
        };
        self.pending = None;
        outcome.map_err(|error| match error {
            ServerError::Reported(text) => self.error(&format!("reports: {text}")),
            ServerError::Protocol(cause) => {
                let error = self.error(&cause);
                self.state = ServerState::Lost(cause);
                error
            }
        })
    }
}

impl Link {
    fn new(words: &[String]) -> io::Result<Link> {
        let mut tree = start(words, Stdio::piped())?;
        let pipes = tree.child.stdin().take().zip(tree.child.stdout().take());
        let (mut input, output) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        let (requests, to_write) = mpsc::channel::<String>();
        thread::Builder::new().spawn(move || {
            to_write
                .iter()
                .try_for_each(|line| input.write_all(line.as_bytes()))
        })?;
        let (read, replies) = mpsc::sync_channel(0);
        thread::Builder::new().spawn(move || {
            let mut output = BufReader::new(output);
            std::iter::from_fn(|| next_line(&mut output).transpose())
                .try_for_each(|line| read.send(line))
        })?;
        Ok(Link {
            tree,
            requests,
            replies,
        })
    }

    /// Waits for the server's reply. The outer error is a limit of the query, after which the reply is still pending.
    fn reply(&mut self, call: &mut Call<'_>) -> Result<Result<Reply, ServerError>, Exception> {
        let cause = loop {
            match self.replies.recv_timeout(POLL_INTERVAL) {
                Ok(Ok(line)) => return Ok(protocol::reply(&line)),
                Ok(Err(error)) => break format!("cannot be read: {error}"),
                Err(RecvTimeoutError::Disconnected) => break self.ending(call)?,
                Err(RecvTimeoutError::Timeout) => call.poll()?,
            }
        };
        Ok(Err(ServerError::Protocol(cause)))
    }

    /// Describes why the server's output has ended, after waiting briefly for its exit status.
    fn ending(&mut self, call: &Call<'_>) -> Result<String, Exception> {
        for _ in 0..250 {
            if let Ok(Some(status)) = self.tree.child.try_wait() {
                return Ok(format!("ended without a reply, with {status}"));
            }
            call.poll()?;
            thread::sleep(Duration::from_millis(2));
        }
        Ok("closed its output without a reply".into())
    }
}

/// The next line that is not blank. Blank ones count towards its size, so that they cannot go on for ever.
fn next_line(output: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let (mut line, mut limited) = (Vec::new(), output.take(MAX_REPLY_BYTES as u64 + 1));
    while line.trim_ascii().is_empty() {
        line.clear();
        let count = limited.read_until(b'\n', &mut line)?;
        if limited.limit() == 0 {
            return Err(io::Error::other(format!(
                "a reply is longer than {} MiB",
                MAX_REPLY_BYTES >> 20
            )));
        }
        if count == 0 {
            return Ok(None);
        }
    }
    Ok(Some(line))
}
