//! The kinds of source.

use chr_core::{Atom, Call, Exception, FromTerm, Permission, Solutions, Term};
use dashu_int::IBig;

use super::lines::File;
use super::process::Process;
use super::reading::Reading;
use crate::Host;

pub(super) enum Supply {
    List(Vec<Term>),
    From(IBig),
    Goal(Solutions),
    Lines(File, Reading),
    Command(Process, Reading),
    Ask(Reading),
    Native(usize),
}

impl Supply {
    /// Checks a source as it was written. It reads nothing and starts nothing.
    pub(super) fn new(call: &mut Call<'_>, written: &Term) -> Result<Supply, Exception> {
        match written.parts() {
            Some(("list", [values])) => {
                let values = Vec::<Term>::from_term(values)?;
                match values.iter().find(|value| !value.is_ground()) {
                    Some(value) => Err(not_ground(value)),
                    None => Ok(Supply::List(values)),
                }
            }
            Some(("from", [first])) => match (first, first.to_string().parse()) {
                (Term::Int(_) | Term::BigInt(_), Ok(first)) => Ok(Supply::From(first)),
                _ => i64::from_term(first).map(|first| Supply::From(first.into())),
            },
            Some(("goal", [template, goal])) => Ok(Supply::Goal(call.solutions(template, goal))),
            Some(("lines", [path, options @ ..])) if options.len() <= 1 => {
                let reading = Reading::new(options.first())?;
                let file = File::new(String::from_term(path)?);
                call.require(Permission::Files, path)
                    .map(|()| Supply::Lines(file, reading))
            }
            Some(("command", [command, options @ ..])) if options.len() <= 1 => {
                let reading = Reading::new(options.first())?;
                let words = Vec::<Term>::from_term(command)?
                    .iter()
                    .map(word)
                    .collect::<Result<Vec<_>, _>>()?;
                let process = Process::new(words);
                let process = process
                    .ok_or_else(|| Exception::domain_error("non_empty_list", command.clone()))?;
                call.require(Permission::Processes, command)
                    .map(|()| Supply::Command(process, reading))
            }
            Some(("ask", [])) => Ok(Supply::Ask(Reading::default())),
            Some(("native", [name])) => {
                let number = call
                    .state::<Host>()
                    .source_numbers
                    .get(&Atom::from_term(name)?)
                    .copied();
                number
                    .map(Supply::Native)
                    .ok_or_else(|| Exception::existence_error("native_source", name.clone()))
            }
            _ => Err(
                Exception::domain_error("iset_source", written.clone()).with_message(
                    "a source is list/1, from/1, goal/2, lines/1,2, command/1,2, ask or native/1",
                ),
            ),
        }
    }

    /// Whether it is known to have no more values without being asked.
    pub(super) fn is_at_end(&self, position: usize) -> bool {
        matches!(self, Supply::List(values) if position >= values.len())
    }

    /// Whether asking again after an error goes on from the right place. A goal that raised one is over.
    pub(super) fn survives_errors(&self) -> bool {
        !matches!(self, Supply::Goal(_))
    }

    /// The number of the line that gave the last value, if it is read from a file or a process.
    pub(super) fn line(&self) -> Option<usize> {
        match self {
            Supply::Lines(_, reading) | Supply::Command(_, reading) => Some(reading.line()),
            _ => None,
        }
    }

    /// The next value, which has this position.
    pub(super) fn next(
        &mut self,
        call: &mut Call<'_>,
        position: usize,
    ) -> Result<Option<Term>, Exception> {
        match self {
            Supply::List(values) => Ok(values.get(position).cloned()),
            Supply::From(first) => {
                let value = &*first + position;
                Ok(i64::try_from(&value)
                    .ok()
                    .map(Term::Int)
                    .or_else(|| Term::integer(&value.to_string(), 10)))
            }
            Supply::Goal(solutions) => solutions.next(call),
            Supply::Lines(file, reading) => reading.next_value(call, |call| file.next_line(call)),
            Supply::Command(process, reading) => {
                reading.next_value(call, |call| process.next_line(call))
            }
            Supply::Ask(reading) => reading.next_value(call, ask),
            Supply::Native(number) => call.state::<Host>().sources[*number].get(position),
        }
    }
}

fn word(term: &Term) -> Result<String, Exception> {
    match term {
        Term::Int(_) | Term::BigInt(_) | Term::Float(_) => Ok(term.to_string()),
        _ => String::from_term(term),
    }
}

fn ask(call: &mut Call<'_>) -> Result<Option<String>, Exception> {
    let has_terminal = call.state::<Host>().has_terminal;
    if has_terminal {
        let subject: String = call.get(2)?;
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

pub(super) fn not_ground(value: &Term) -> Exception {
    let shown = value.map_variables(|_| Term::var("_"));
    Exception::instantiation_error()
        .with_message(format!("the element {shown} from a source is not ground"))
}
