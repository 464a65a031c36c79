//! `chr lsp`

use std::io::{self, BufReader};

use chr_tools::editor::{Ending, serve};

use super::outcome::{Status, Stop};
use super::setup;

#[derive(clap::Args)]
pub struct Options {
    /// Use standard input and output, as it always does. Some editors pass this
    #[arg(long)]
    stdio: bool,
}

pub fn main(_: &Options) -> Result<Status, Stop> {
    let input = BufReader::new(io::stdin());
    Ok(match serve(setup::loader(), input, io::stdout())? {
        Ending::Orderly => Status::TRUE,
        Ending::Abrupt => Status::FALSE,
    })
}
