//! The arguments of `chr run`.

use std::num::NonZeroU64;
use std::path::PathBuf;

use crate::cli::facts;
use crate::cli::limits::Limits;
use crate::cli::state;

#[derive(clap::Args)]
pub struct Options {
    /// The files of the program
    #[arg(value_name = "FILE", required_unless_present_any = ["query", "goal"])]
    pub(super) files: Vec<PathBuf>,
    /// Answer this query, with its bindings and the constraints that remain
    #[arg(short, long, allow_hyphen_values = true)]
    pub(super) query: Vec<String>,
    /// Run this goal for its output alone, before any query
    #[arg(short, long, allow_hyphen_values = true)]
    pub(super) goal: Vec<String>,
    #[arg(long, value_name = "NAME=FILE", help = facts::HELP, value_parser = facts::parse)]
    pub(super) facts: Vec<chr_data::Facts>,
    /// After success, write the remaining constraints NAME to a .csv, .tsv, .jsonl or .json file, or for `-` to standard output
    #[arg(long, value_name = "NAME=FILE", value_parser = facts::parse_output)]
    pub(super) output: Vec<chr_data::Output>,
    #[command(flatten)]
    pub(super) state: state::Options,
    /// Give every answer
    #[arg(long, conflicts_with = "answers")]
    pub(super) all: bool,
    /// Give at most N answers
    #[arg(short = 'n', long, value_name = "N")]
    pub(super) answers: Option<NonZeroU64>,
    /// Print each answer as a line of JSON, and trace as JSON Lines
    #[arg(long)]
    pub(super) json: bool,
    /// The program's own arguments, for the flag `argv`
    #[arg(value_name = "ARGUMENT", last = true)]
    pub(super) arguments: Vec<String>,

    /// Write a line for each event to standard error, or to FILE
    #[arg(
        long,
        value_name = "FILE",
        require_equals = true,
        help_heading = "Looking inside"
    )]
    pub(super) trace: Option<Option<PathBuf>>,
    /// Trace only these rules, constraints or modules
    #[arg(
        long,
        value_name = "NAME,...",
        value_delimiter = ',',
        help_heading = "Looking inside"
    )]
    pub(super) trace_only: Vec<String>,
    /// Write a page on which to step through the run, in a browser
    #[arg(long, value_name = "FILE", help_heading = "Looking inside")]
    pub(super) html: Option<PathBuf>,
    /// Show the firings that led to each remaining constraint, or to failure
    #[arg(long, help_heading = "Looking inside")]
    pub(super) why: bool,
    /// Count each rule's partners tried, guard failures and firings
    #[arg(long, help_heading = "Looking inside")]
    pub(super) profile: bool,

    #[command(flatten)]
    pub(super) limits: Limits,
}

impl Options {
    /// Whether the store is wanted after the run.
    pub(super) fn keeps_results(&self) -> bool {
        self.state.path().is_some() || !self.output.is_empty()
    }
}
