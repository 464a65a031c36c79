//! `--facts NAME=FILE`: parses the flag, and turns what `chr-data` reports into a message and an exit status.

use chr_core::{Engine, Term};
use chr_data::rows::Spelling;
use chr_data::{Facts, FactsError, Output, PreparedFacts};

use super::limits::Limits;
use super::outcome::{Problem, Status, Stop};

pub const HELP: &str = "Call NAME for each row of a CSV or JSON Lines file, or of standard input for `-`, before any goal. \
    Options follow the file, as in `edge=roads.csv,header=false,text=zip`";

/// Parses one use of the flag.
pub fn parse(text: &str) -> Result<Facts, String> {
    let (name, (path, settings)) =
        split_name(text).map(|(name, rest)| (name, split_settings(rest)))?;
    let facts = Facts::new(name, path).spelling(Spelling::Flag);
    settings
        .into_iter()
        .try_fold(facts, |facts, (key, value)| facts.option(key, value))
}

/// Parses one use of `--output`, which has the same form.
pub fn parse_output(text: &str) -> Result<Output, String> {
    let (name, (path, settings)) =
        split_name(text).map(|(name, rest)| (name, split_settings(rest)))?;
    settings
        .into_iter()
        .try_fold(Output::new(name, path), |output, (key, value)| {
            output.option(key, value)
        })
}

fn split_name(text: &str) -> Result<(&str, &str), &'static str> {
    let parts = text
        .split_once('=')
        .filter(|(name, file)| !name.is_empty() && !file.is_empty());
    parts.ok_or("expected NAME=FILE, such as edge=roads.csv")
}

/// The file's name, and each `,key=value` after it. Any other comma belongs to the name or to a value.
fn split_settings(mut text: &str) -> (&str, Vec<(&str, &str)>) {
    let mut settings = Vec::new();
    for (comma, _) in text.rmatch_indices(',') {
        let setting = text[comma + 1..].split_once('=');
        if let Some(setting) =
            setting.filter(|(key, _)| key.bytes().all(|it| it.is_ascii_lowercase()))
        {
            settings.insert(0, setting);
            text = &text[..comma];
        }
    }
    (text, settings)
}

/// The query that a trace or an explanation shows for loading a file.
pub fn shown(file: &PreparedFacts) -> Term {
    let (name, path) = (file.facts().name(), file.facts().path().to_string_lossy());
    Term::compound("facts", [Term::Atom(name), Term::atom(&*path)])
}

/// Calls every row of a file, by a query that calls [`PreparedFacts::goal`]. After a problem the store is unchanged.
pub fn load(
    file: &PreparedFacts,
    engine: &mut Engine,
    query: Term,
    limits: &Limits,
) -> Result<Option<Problem>, Stop> {
    let (status, message) = match file.load_within(engine, query) {
        Ok(()) => return Ok(None),
        Err(FactsError::Stopped { place, error }) => {
            let mut problem = Problem::of(error, engine, limits)?;
            problem.message += &format!("\n  while loading the facts at {place}");
            return Ok(Some(problem));
        }
        Err(error @ FactsError::RowFailed { .. }) => (Status::FALSE, error.to_string()),
        Err(error) => (Status::USAGE, error.to_string()),
    };
    Ok(Some(Problem {
        status,
        message,
        was_cut_off: false,
        was_solving: false,
    }))
}
