//! What the Tab key offers.

use chr_core::{Indicator, Program};
use chr_tools::format::TraceFormat;
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use super::help::COMMANDS;

pub struct Completion(pub Program);

impl Completion {
    /// The names that start with `word`, where `before` is the line up to that.
    fn names(&self, before: &str, word: &str) -> Vec<String> {
        let program = &self.0;
        let starting = |names: &mut dyn Iterator<Item = String>| -> Vec<String> {
            names.filter(|name| name.starts_with(word)).collect()
        };
        let call = |it: Indicator| {
            format!(
                "{}{}",
                it.name.as_str(),
                if it.arity > 0 { "(" } else { "" }
            )
        };
        let labels = TraceFormat::text(program);
        let mut rules = (0..program.rules().len()).map(|rule| labels.rule(rule).to_owned());
        let mut constraints = program.constraints().map(|it| it.name.as_str().to_owned());
        match before.split_whitespace().next() {
            Some(":") => {
                starting(&mut COMMANDS.iter().map(|(command, ..)| command[1..].to_owned()))
            }
            Some(":whynot") => starting(&mut rules),
            Some(":why") => starting(&mut constraints),
            Some(":trace") => starting(&mut rules.chain(constraints)),
            _ => {
                let is_visible =
                    |it: &Indicator| program.resolve(Indicator::new(it.name, it.arity)).is_some();
                // Constraints are what is wanted most, so predicates are offered only where none fits.
                let found = starting(&mut program.constraints().filter(is_visible).map(call));
                if !found.is_empty() || word.is_empty() {
                    return found;
                }
                starting(&mut program.callables().filter(is_visible).map(call))
            }
        }
    }
}

impl Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        if line.starts_with(":load ") {
            let (start, files) = FilenameCompleter::new().complete_path(line, cursor)?;
            return Ok((
                start,
                files.into_iter().map(|file| file.replacement).collect(),
            ));
        }
        let before = line[..cursor].trim_end_matches(|it: char| it.is_alphanumeric() || it == '_');
        let mut names = self.names(before, &line[before.len()..cursor]);
        names.sort();
        names.dedup();
        Ok((before.len(), names))
    }
}

impl Hinter for Completion {
    type Hint = String;
}

impl Highlighter for Completion {}

impl Validator for Completion {}

impl Helper for Completion {}
