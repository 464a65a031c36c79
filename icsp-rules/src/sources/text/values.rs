//! The value that a line of text stands for.

use chr_core::{Call, Exception, FromTerm, Term};
use chr_data::rows::{LineValues, Options, Spelling};

use super::lines::{Decoding, excerpt};
use super::tables::set;

const OPTIONS: &str = "the options are as(text), as(number), as(term), as(json), decimal/1, dates/1, years/1 and encoding/1";

/// Turns a source's lines into values, and counts the lines.
#[derive(Default)]
pub(crate) struct LineParser {
    form: Form,
    options: Options,
    line: usize,
    /// The name of the file or command, for messages.
    name: String,
    /// The error for a line that could not be parsed. Every later request raises it again, so the line is never
    /// skipped.
    fault: Option<Exception>,
}

#[derive(Default)]
enum Form {
    /// Typed by a user: a term if the line is plainly one, and else an atom.
    #[default]
    Typed,
    /// Read like a cell of a CSV file.
    Cell(Box<LineValues>),
    /// Always an atom.
    Text,
    /// Always a term.
    Term,
    Json,
}

impl LineParser {
    pub(crate) fn new(name: String, written: Option<&Term>) -> Result<LineParser, Exception> {
        let (mut form, mut options) = (None, Options::new(Spelling::Line));
        let mut for_cells = None;
        let refusal =
            |option, words| Exception::domain_error("source_option", option).with_message(words);
        for option in written.map_or(Ok(Vec::new()), Vec::<Term>::from_term)? {
            match option.parts() {
                _ if !option.is_ground() => return Err(Exception::instantiation_error()),
                Some(("as", [Term::Atom(name)])) if *name == "text" => form = Some(Form::Text),
                Some(("as", [Term::Atom(name)])) if *name == "term" => form = Some(Form::Term),
                Some(("as", [Term::Atom(name)])) if *name == "json" => form = Some(Form::Json),
                Some(("as", [Term::Atom(name)])) if *name == "number" => {
                    set(&mut options, &Term::compound("number", [1]))?;
                    for_cells = Some(option);
                }
                Some(("decimal" | "dates" | "years", [_])) => {
                    set(&mut options, &option)?;
                    for_cells = Some(option);
                }
                Some(("encoding", [_])) => set(&mut options, &option)?,
                _ => return Err(refusal(option, OPTIONS)),
            }
        }
        if let Some(option) = for_cells.filter(|_| form.is_some()) {
            return Err(refusal(
                option,
                "it does not go with as(text), as(term) or as(json)",
            ));
        }
        Ok(LineParser {
            form: form.unwrap_or_else(|| Form::Cell(Box::new(LineValues::new(options.clone())))),
            options,
            name,
            ..LineParser::default()
        })
    }

    pub(crate) fn decoding(&self) -> Decoding {
        Decoding(self.options.clone())
    }

    /// The number of the last line that was read.
    pub(crate) fn line(&self) -> usize {
        self.line
    }

    /// The value on the next line that is not blank.
    pub(crate) fn next_value(
        &mut self,
        call: &mut Call<'_>,
        mut next_line: impl FnMut(&mut Call<'_>) -> Result<Option<String>, Exception>,
    ) -> Result<Option<Term>, Exception> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        while let Some(line) = next_line(call)? {
            self.line += 1;
            let line = line.trim();
            if !line.is_empty() {
                return self.form.value(line).map(Some).map_err(|cause| {
                    let message = format!("line {} of {} {cause}", self.line, self.name);
                    self.fault.insert(Exception::host_error(message)).clone()
                });
            }
            call.poll()?;
        }
        Ok(None)
    }
}

impl Form {
    fn value(&mut self, line: &str) -> Result<Term, String> {
        match self {
            Form::Cell(cells) => cells
                .value(line)
                .map_err(|cause| format!("is in doubt: {cause}")),
            Form::Typed => Ok(plain_term(line).unwrap_or_else(|| Term::atom(line))),
            Form::Text => Ok(Term::atom(line)),
            Form::Term => chr_lang::parse_term(line)
                .ok()
                .filter(Term::is_ground)
                .ok_or_else(|| format!("is not a ground term: {}", excerpt(line.as_bytes()))),
            Form::Json => {
                chr_data::rows::from_json(line).map_err(|cause| format!("is not JSON: {cause}"))
            }
        }
    }
}

fn plain_term(line: &str) -> Option<Term> {
    let term = chr_lang::parse_term(line).ok().filter(Term::is_ground)?;
    // A comment may follow a full stop, as it does in a file of facts.
    let written = &line[..chr_lang::clause_end(line).unwrap_or(line.len())];
    (!is_prose(written)).then_some(term)
}

/// Whether a line that parses does so by accident. It has a comment (`50% off`) or, outside all brackets, a
/// separator (`1,000`), two words in a row (`555 1234`, `table tennis`), or a radix (`5'10`).
fn is_prose(line: &str) -> bool {
    let mut characters = line.chars().peekable();
    let (mut depth, mut last, mut after_space) = (0, ' ', false);
    let mut word = String::new();
    while let Some(character) = characters.next() {
        let follows_digits = word.starts_with(|first: char| first.is_ascii_digit());
        match character {
            '%' => return true,
            '/' if characters.peek() == Some(&'*') => return true,
            ',' | ';' | '|' if depth == 0 => return true,
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            '\'' if word == "0" => {
                if matches!(characters.next(), Some('\\' | '\'')) {
                    characters.next();
                }
            }
            '\'' if follows_digits && depth == 0 => return true,
            '\'' if follows_digits => {}
            '\'' | '"' | '`' => {
                while let Some(inside) = characters.next().filter(|&it| it != character) {
                    if inside == '\\' {
                        characters.next();
                    }
                }
            }
            _ if depth == 0
                && after_space
                && last.is_alphanumeric()
                && character.is_alphanumeric() =>
            {
                return true;
            }
            _ => {}
        }
        if character.is_alphanumeric() {
            word.push(character)
        } else {
            word.clear()
        }
        after_space = character.is_whitespace();
        last = if after_space { last } else { character };
    }
    false
}
