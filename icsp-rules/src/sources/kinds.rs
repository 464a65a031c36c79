//! Turns a source term into its supply. The supplies that take only a few lines are here too.

use chr_core::{Call, Exception, FromTerm, Permission, Term};
use chr_data::rows::Format;
use dashu_int::IBig;

use super::child::command::Process;
use super::child::server::Server;
use super::goals::Query;
use super::native::Native;
use super::sorting::Order;
use super::supply::{Capabilities, Stream, Streamed, Supply, not_ground, single};
use super::text::files::{self, Fingerprinted};
use super::text::lines::File;
use super::text::tables::TableFile;
use super::text::values::LineParser;
use crate::host::Host;
use crate::order::integer;
use crate::request::{Reply, Request};

const KINDS: &str = "a source is list/1, from/1, goal/2, lines/1,2, csv/1,2, jsonl/1,2, command/1,2, ask, native/1, query/3, server/1 or sqlite/2,3, \
                     or one of those in ascending/1,2, descending/1,2, batch/2, cached/2, requires/2, accepts/2 or costs/2";

/// Makes the supply for a source term without wrappers. Nothing is read or started yet.
pub(super) fn supply(
    call: &mut Call<'_>,
    written: &Term,
    order: Option<Order>,
) -> Result<Box<dyn Supply>, Exception> {
    let supply = plain_supply(call, written, order)?;
    Ok(match files::path_of(written) {
        Some(path) => Box::new(Fingerprinted::new(supply, path)),
        None => supply,
    })
}

fn plain_supply(
    call: &mut Call<'_>,
    written: &Term,
    order: Option<Order>,
) -> Result<Box<dyn Supply>, Exception> {
    Ok(match written.parts() {
        Some(("list", [values])) => {
            let values = Vec::<Term>::from_term(values)?;
            if let Some(value) = values.iter().find(|value| !value.is_ground()) {
                return Err(not_ground(value));
            }
            Box::new(List(values))
        }
        Some(("from", [_])) if order.is_some_and(|order| order.is_descending) => {
            let error = Exception::domain_error("descending", written.clone());
            return Err(error.with_message("from/1 is ascending"));
        }
        Some(("from", [first])) => match integer(first) {
            Some(first) => Box::new(Count(first)),
            None => Box::new(Count(i64::from_term(first)?.into())),
        },
        Some(("goal", [template, goal])) => Box::new(Query::new(template, None, goal)?),
        Some(("query", [template, conditions, goal])) => {
            Box::new(Query::new(template, Some(conditions), goal)?)
        }
        Some(("lines", [path, options @ ..])) if options.len() <= 1 => {
            let parser = LineParser::new(String::from_term(path)?, options.first())?;
            let file = File::new(String::from_term(path)?, parser.decoding());
            call.require(Permission::Files, path)?;
            Box::new(Streamed::new(ParsedLines(LineInput::File(file), parser)))
        }
        Some(("command", [command, options @ ..])) if options.len() <= 1 => {
            let words = words(call, command)?;
            let parser = LineParser::new(
                format!("the command `{}`", words.join(" ")),
                options.first(),
            )?;
            let process = Process::new(words, parser.decoding());
            let lines = ParsedLines(LineInput::Command(process), parser);
            Box::new(Streamed::with_capabilities(
                lines,
                Capabilities {
                    is_child: true,
                    ..Capabilities::default()
                },
            ))
        }
        Some((kind @ ("csv" | "jsonl"), [path, options @ ..])) if options.len() <= 1 => {
            let format = if kind == "csv" {
                Format::Csv
            } else {
                Format::JsonLines
            };
            Box::new(Streamed::new(TableFile::new(
                call,
                format,
                path,
                options.first(),
            )?))
        }
        Some(("server", [command])) => Box::new(Server::new(words(call, command)?)),
        Some(("sqlite", [path, table, options @ ..])) if options.len() <= 1 => {
            let (file, table) = (String::from_term(path)?, String::from_term(table)?);
            call.require(Permission::Files, path)?;
            sqlite(file, table, options.first(), order)?
        }
        Some(("ask", [])) => Box::new(Prompt(LineParser::default())),
        Some(("native", [name])) => Box::new(Native::new(call, name)?),
        _ => {
            return Err(Exception::domain_error("iset_source", written.clone()).with_message(KINDS));
        }
    })
}

#[cfg(feature = "sqlite")]
fn sqlite(
    path: String,
    table: String,
    options: Option<&Term>,
    order: Option<Order>,
) -> Result<Box<dyn Supply>, Exception> {
    Ok(Box::new(super::sqlite::Sqlite::new(
        path, table, options, order,
    )?))
}

#[cfg(not(feature = "sqlite"))]
fn sqlite(
    _: String,
    _: String,
    _: Option<&Term>,
    _: Option<Order>,
) -> Result<Box<dyn Supply>, Exception> {
    Err(Exception::existence_error("feature", Term::atom("sqlite"))
        .with_message("the source sqlite/2 needs a build with the Cargo feature `sqlite`"))
}

/// Converts a command to a program name and its arguments, and checks the permission to start it.
fn words(call: &Call<'_>, command: &Term) -> Result<Vec<String>, Exception> {
    let word = |term: &Term| match term {
        Term::Int(_) | Term::BigInt(_) | Term::Float(_) => Ok(term.to_string()),
        _ => String::from_term(term),
    };
    let words = Vec::<Term>::from_term(command)?
        .iter()
        .map(word)
        .collect::<Result<Vec<_>, _>>()?;
    if words.is_empty() {
        return Err(Exception::domain_error("non_empty_list", command.clone()));
    }
    call.require(Permission::Processes, command)?;
    Ok(words)
}

struct List(Vec<Term>);

impl Supply for List {
    fn reply(&mut self, _: &mut Call<'_>, request: &Request) -> Result<Reply, Exception> {
        Ok(single(self.0.get(request.skip).cloned()))
    }

    fn is_at_end(&self, skip: usize) -> bool {
        skip >= self.0.len()
    }
}

struct Count(IBig);

impl Supply for Count {
    fn reply(&mut self, _: &mut Call<'_>, request: &Request) -> Result<Reply, Exception> {
        let value = &self.0 + request.skip;
        let small = i64::try_from(&value).ok().map(Term::Int);
        Ok(single(
            small.or_else(|| Term::integer(&value.to_string(), 10)),
        ))
    }
}

/// The sources `lines` and `command`: a value for each line of the input.
struct ParsedLines(LineInput, LineParser);

enum LineInput {
    File(File),
    Command(Process),
}

impl Stream for ParsedLines {
    fn next(&mut self, call: &mut Call<'_>) -> Result<Option<Term>, Exception> {
        self.1.next_value(call, |call| match &mut self.0 {
            LineInput::File(file) => file.next_line(call),
            LineInput::Command(process) => process.next_line(call),
        })
    }

    fn line(&self) -> Option<usize> {
        Some(self.1.line())
    }

    fn prepare(&mut self) -> Result<(), Exception> {
        match &mut self.0 {
            LineInput::File(_) => Ok(()),
            LineInput::Command(process) => process.start(),
        }
    }
}

/// The source `ask`. It is not a stream, because a user does not retype the values that a cache already holds.
struct Prompt(LineParser);

impl Supply for Prompt {
    fn reply(&mut self, call: &mut Call<'_>, _: &Request) -> Result<Reply, Exception> {
        self.0.next_value(call, ask).map(single)
    }
}

/// What the next prompt says that the value is for.
#[derive(Default)]
pub(super) struct PromptSubject(pub(super) Option<Term>);

fn ask(call: &mut Call<'_>) -> Result<Option<String>, Exception> {
    let has_terminal = call.state::<Host>().has_terminal;
    if has_terminal {
        let subject = call
            .state::<PromptSubject>()
            .0
            .clone()
            .filter(|subject| *subject != Term::NIL);
        let subject = subject.map_or(Ok("a set".into()), |subject| String::from_term(&subject))?;
        call.write_error(&format!("Value for {subject} (or end): "))?;
    }
    let line = call.read_line(Some(&Term::atom("user_input")))?;
    if has_terminal && line.is_none() {
        call.write_error("\n")?;
    }
    // Ctrl-C during the wait must stop the query, and not close the set.
    call.poll()?;
    Ok(line.filter(|line| !matches!(line.trim(), "end" | "end.")))
}
