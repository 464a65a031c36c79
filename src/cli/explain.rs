//! `chr explain`

use std::path::PathBuf;

use chr_tools::explain::{Detail, explain};

use super::console::{self, Stream};
use super::limits::Limits;
use super::outcome::{Status, Stop};
use super::setup;

#[derive(clap::Args)]
pub struct Options {
    /// The file of the program
    file: PathBuf,
    /// Rules, or constraints and predicates as `name` or `name/arity` [default: all its constraints]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// List the bytecode in place of the plan
    #[arg(long)]
    code: bool,
    #[command(flatten)]
    limits: Limits,
}

pub fn main(options: &Options) -> Result<Status, Stop> {
    let program = setup::load(
        setup::loader(),
        std::slice::from_ref(&options.file),
        &[],
        &options.limits,
    )?
    .program;
    let detail = if options.code {
        Detail::Code
    } else {
        Detail::Plan
    };
    let texts = explain(&program, &options.names, detail).map_err(Stop::usage)?;
    if texts.is_empty() && options.names.is_empty() {
        console::note("the program declares no constraints; name a predicate to see how it runs");
    } else if texts.is_empty() {
        console::note("every head of that rule is passive, so it is never tried");
    } else {
        Stream::Output.line(texts.join("\n").trim_end())?;
    }
    Ok(Status::TRUE)
}
