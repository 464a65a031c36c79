//! The command line, with a module for each subcommand.

mod check;
mod console;
mod explain;
mod interrupt;
mod keyboard;
mod outcome;
mod profile;
mod repl;
mod run;
mod setup;
mod test;
mod trace;

use std::io::ErrorKind;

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
    /// Report likely mistakes without running anything
    Check(check::Options),
    /// Compare what `%?-` queries do with the `.golden` files beside them
    Test(test::Options),
}

/// Runs the command, and gives its exit status.
pub fn main() -> i32 {
    let ended = match Arguments::parse().command {
        Command::Run(options) => run::main(&options),
        Command::Repl(options) => repl::main(&options),
        Command::Check(options) => check::main(&options),
        Command::Test(options) => test::main(&options),
    };
    let flushed = console::flush().map_err(Stop::from);
    match ended.and_then(|status| flushed.map(|()| status)) {
        Ok(status) | Err(Stop::Exit(status)) => status.0,
        // The reader has all that it wants, as with `chr run ... | head`.
        Err(Stop::Unwritable(error)) if error.kind() == ErrorKind::BrokenPipe => 0,
        Err(Stop::Unwritable(error)) => {
            console::note(format_args!("error: cannot write: {error}"));
            Status::ERROR.0
        }
    }
}
