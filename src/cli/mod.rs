//! The command line: a host of the libraries like any other, with a module for each subcommand.
//!
//! The modules that are no subcommand hold what all must do alike: `console` is the only way to the
//! terminal, `interrupt` turns Ctrl-C into a cancelled query, and `setup` makes every loader and engine. A
//! subcommand returns a [`Status`] or a [`Stop`] and does not exit, so that [`main`] can flush the output
//! and let a failed write decide the status.

mod check;
mod console;
mod explain;
mod facts;
mod interrupt;
mod limits;
mod lsp;
mod outcome;
mod repl;
mod run;
mod serve;
mod setup;
mod state;
mod stdin;
mod test;
mod waiting;

use std::io::{self, ErrorKind};

use clap::{Parser, Subcommand};
use outcome::{Status, Stop};

const EXIT_STATUSES: &str = "\
Exit status:
  0  true
  1  false, a failed test, or findings from `check`
  2  bad usage, or a file that does not load
  3  an uncaught error
  4  a limit was reached";

/// Runs, tests and checks Constraint Handling Rules programs.
#[derive(Parser)]
#[command(name = "chr", version, after_help = EXIT_STATUSES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Load files and answer a query, or else their `%?-` queries
    #[command(after_help = EXIT_STATUSES)]
    Run(run::Options),
    /// Answer queries one after another, on a store that lasts
    Repl(repl::Options),
    /// Answer JSON requests from standard input, on a store that can outlive the process
    Serve(serve::Options),
    /// Report likely mistakes, or rules whose order of firing matters
    Check(check::Options),
    /// Show how rules will run: their partners, indexes, guards and history
    Explain(explain::Options),
    /// Compare what `%?-` queries do with the `.golden` files beside them
    Test(test::Options),
    /// Serve an editor by the Language Server Protocol: findings, navigation, hover and colours
    Lsp(lsp::Options),
}

/// Runs the command, and returns its exit status.
pub fn main() -> i32 {
    let command = Arguments::parse().command;
    // `check` and `explain` have no query to cancel and no file to flush, and `repl` listens once it has its input.
    if matches!(
        command,
        Command::Run(_) | Command::Serve(_) | Command::Test(_)
    ) {
        interrupt::listen();
    }
    let ended = match &command {
        Command::Run(options) => run::main(options),
        Command::Repl(options) => repl::main(options),
        Command::Serve(options) => serve::main(options),
        Command::Check(options) => check::main(options),
        Command::Explain(options) => explain::main(options),
        Command::Test(options) => test::main(options),
        Command::Lsp(options) => lsp::main(options),
    };
    let status = conclude(&command, ended);
    // SIGTERM is how a service is asked to end, so doing that is a success.
    let has_ended_as_asked = matches!(command, Command::Serve(_))
        && interrupt::ending().is_some()
        && status == Status::TRUE;
    if interrupt::is_pending() && !has_ended_as_asked {
        interrupt::end_by_signal();
    }
    status.0
}

/// The exit status, given all that could not be written.
fn conclude(command: &Command, ended: Result<Status, Stop>) -> Status {
    let (status, failure) = match ended {
        Ok(status) | Err(Stop::Exit(status)) => (status, None),
        Err(Stop::Unwritable(error)) => (Status::TRUE, Some(error)),
    };
    // The reader has all that it wants, as with `chr run ... | head`.
    let is_harmless =
        |error: &io::Error| matches!(command, Command::Run(_)) && console::is_closed_output(error);
    match failure
        .into_iter()
        .chain(console::finish())
        .find(|error| !is_harmless(error))
    {
        Some(error) => {
            console::note(format_args!("error: cannot write: {error}"));
            let is_told = status != Status::TRUE && error.kind() == ErrorKind::BrokenPipe;
            if is_told || status == Status::LIMIT {
                status
            } else {
                Status::ERROR
            }
        }
        None => status,
    }
}
