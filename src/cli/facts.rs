//! `--facts NAME=FILE`: calls `NAME` for each row of a file.
//!
//! A whole file is one goal: a loop in which a native reads a row, and that is called. So no row costs a query or
//! leaves a choice point, and the limits hold as for any goal. Where it has got to is kept in the engine's state,
//! which outlasts a failure or an error.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Instant;

use chr_core::{
    Atom, Call, Clause, Engine, Error, Exception, Indicator, LibraryPredicate, Limit, Program, Term,
};
use chr_lang::rows::{Declared, Fault, Format, Options, Poll, Rows, Spelling, Survey};
use chr_lang::{Loaded, Loader, Outline, Sort, parse_term};

use super::interrupt;
use super::limits::Limits;
use super::outcome::{Problem, Status, Stop, counted};

const FEED: &str = "$facts";
const NEXT_ROW: &str = "$next_row";

/// A cut needs no choice point, under which the store would keep all that a row removes.
const FEED_BODY: &str = "'$next_row'(Row), ( Row == [] -> true ; call(Row), !, '$facts' )";

pub const HELP: &str = "Call NAME for each row of a CSV or JSON Lines file, before any goal. \
    Options follow the file, as in `edge=roads.csv,header=false,text=zip`";

/// One use of the flag.
#[derive(Clone)]
pub struct Facts {
    module: Option<Atom>,
    name: Atom,
    pub path: PathBuf,
    format: Format,
    options: Options,
    /// The files that are loaded after it, as far as they can be looked at beforehand. `None` if it is the only one.
    later: Option<Vec<Survey>>,
}

impl FromStr for Facts {
    type Err = String;

    fn from_str(text: &str) -> Result<Facts, String> {
        let parts = text
            .split_once('=')
            .filter(|(name, file)| !name.is_empty() && !file.is_empty());
        let (name, rest) = parts.ok_or("expected NAME=FILE, such as edge=roads.csv")?;
        let (path, settings) = split_settings(rest);
        let (path, mut options) = (PathBuf::from(path), Options::new(Spelling::Flag));
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_json = ["jsonl", "ndjson", "json"]
            .iter()
            .any(|it| extension == *it);
        let mut format = if is_json {
            Format::JsonLines
        } else {
            Format::Csv
        };
        for setting in settings {
            match setting {
                ("format", "csv") => format = Format::Csv,
                ("format", "jsonl") => format = Format::JsonLines,
                ("format", _) => return Err("format takes csv or jsonl".into()),
                (key @ "separator", mark) => options.set(key, &[mark])?,
                (key, values) => options.set(key, &values.split(',').collect::<Vec<_>>())?,
            }
        }
        let (module, name) = name
            .split_once(':')
            .map_or((None, name), |(module, name)| (Some(module), name));
        Ok(Facts {
            module: module.map(Atom::new),
            name: Atom::new(name),
            path,
            format,
            options,
            later: None,
        })
    }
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

/// The uses of the flag, each with the types that the program declares for it and with a view of those after it.
pub fn prepared(all: &[Facts], loaded: &Loaded) -> Vec<Facts> {
    let (mut all, mut outline) = (all.to_vec(), None);
    let (has_several, mut later) = (all.len() > 1, Vec::new());
    for (position, facts) in all.iter_mut().enumerate().rev() {
        for constraint in loaded.program.constraints() {
            if loaded.program.resolve(facts.indicator(constraint.arity)) == Some(constraint) {
                let arguments = outline
                    .get_or_insert_with(|| Outline::of(loaded))
                    .arguments(constraint);
                facts
                    .options
                    .declare(arguments.iter().map(|it| declared(&it.sort)).collect());
            }
        }
        facts.later = has_several.then(|| later.clone());
        // A pipe can be read only once. What is wrong with a file is reported when its turn comes.
        if position > 0 && facts.path.is_file() {
            later.extend(facts.rows().survey(&|| Ok(())));
        }
    }
    all
}

fn declared(sort: &Sort) -> Option<Declared> {
    match sort {
        Sort::Integer | Sort::Natural => Some(Declared::Integer),
        Sort::Number => Some(Declared::Number),
        Sort::Float => Some(Declared::Float),
        Sort::Like(values) if values.iter().all(|it| it.as_atom().is_some()) => {
            Some(Declared::Text)
        }
        Sort::Like(values) if values.iter().all(|it| matches!(it, Term::Int(_))) => {
            Some(Declared::Number)
        }
        Sort::Like(_) | Sort::Any => None,
    }
}

impl Facts {
    fn rows(&self) -> Rows {
        Rows::new(&self.path, self.format, self.options.clone())
    }

    fn indicator(&self, arity: usize) -> Indicator {
        let plain = Indicator::new(self.name, arity);
        self.module.map_or(plain, |module| plain.in_module(module))
    }

    /// What a trace or an explanation shows as the query.
    pub fn shown(&self) -> Term {
        Term::compound(
            "facts",
            [
                Term::Atom(self.name),
                Term::atom(&*self.path.to_string_lossy()),
            ],
        )
    }

    /// The goal that [`load`](Self::load) must be given, alone or with others around it.
    pub fn goal() -> Term {
        Term::atom(FEED)
    }

    /// Calls every row. After a problem the store is as it was.
    pub fn load(
        &self,
        engine: &mut Engine,
        goal: Term,
        limits: &Limits,
    ) -> Result<Option<Problem>, Stop> {
        *engine.state() = Some(Box::new(Feed {
            facts: self.clone(),
            rows: self.rows(),
            arity: None,
            refusal: None,
            line: 0,
        }));
        let told = engine.tell(goal);
        match (told, engine.state::<Loading>().take()) {
            (Ok(true), _) | (_, None) => Ok(None),
            (Ok(false), Some(feed)) => Ok(Some(feed.failure())),
            (Err(error), Some(feed)) => feed.error(error, engine, limits).map(Some),
        }
    }
}

/// Adds the predicate that feeds rows.
pub fn with_feed(loader: Loader) -> Loader {
    let feed = |_| {
        let body = parse_term(FEED_BODY).expect("the loop is a term");
        let mut predicate = LibraryPredicate::default();
        predicate.clauses.push(Clause::new(Facts::goal(), body));
        predicate
    };
    loader
        .configure(|builder| _ = builder.library_predicate(FEED, 0, feed))
        .native(NEXT_ROW, 1, |call| {
            let Some(mut feed) = call.state::<Loading>().take() else {
                return Ok(false);
            };
            let fed = feed.give_next(call);
            *call.state() = Some(feed);
            fed
        })
}

/// Boxed, since it leaves the state for each row.
type Loading = Option<Box<Feed>>;

/// The files that an engine has been given.
#[derive(Default)]
struct Earlier(Vec<Survey>);

/// A file that is being loaded.
struct Feed {
    facts: Facts,
    rows: Rows,
    /// The line of the row that was called last, or 0.
    line: usize,
    /// That of the last row, which the program is known to have.
    arity: Option<usize>,
    /// Why the file cannot be used.
    refusal: Option<String>,
}

impl Feed {
    fn give_next(&mut self, call: &mut Call<'_>) -> Result<bool, Exception> {
        // As `Call::poll`, which cannot be borrowed while atoms are made that count against the memory limit.
        let deadline = call.deadline();
        let poll = || match deadline {
            _ if interrupt::is_pending() => Err(Limit::Cancelled.into()),
            Some(deadline) if Instant::now() >= deadline => Err(Limit::Time.into()),
            _ => Ok(()),
        };
        let checked = match self.line {
            0 => self.check_joins(call.state(), &poll),
            _ => Ok(()),
        };
        let cells = match checked
            .and_then(|()| call.with_transient_atoms(|| self.rows.next_cells(&poll)))
        {
            Ok(Some(cells)) => cells,
            Ok(None) => return call.unify(0, Term::NIL),
            Err(Fault::Stopped(exception)) => return Err(exception),
            Err(Fault::Unreadable(words)) => return self.refuse(words),
            Err(Fault::Unopened(error)) => {
                return self.refuse(format!(
                    "cannot read {}: {error}",
                    self.facts.path.display()
                ));
            }
        };
        self.line = self.rows.line();
        if self.arity.replace(cells.len()) != Some(cells.len())
            && let Some(words) = self.misfit(call.program(), cells.len())
        {
            return self.refuse(format!("{}: {words}", self.place()));
        }
        let row = Term::compound(self.facts.name, cells);
        let row = match self.facts.module {
            Some(module) => Term::compound(":", [Term::Atom(module), row]),
            None => row,
        };
        call.unify(0, row)
    }

    /// Refuses a file that has a key as text where it or another has that key as numbers, or the reverse.
    fn check_joins(&mut self, Earlier(earlier): &mut Earlier, poll: Poll<'_>) -> Result<(), Fault> {
        // In JSON the writer chose the types, and a lone pipe of it need not be waited for.
        if self.facts.format == Format::JsonLines && self.facts.later.is_none() {
            return Ok(());
        }
        let own = self.rows.survey(poll)?;
        let others = self.facts.later.iter().flatten().chain(&*earlier);
        if let Some(words) = others.chain([&own]).find_map(|other| own.clash(other)) {
            return Err(Fault::Unreadable(words));
        }
        earlier.push(own);
        Ok(())
    }

    fn refuse(&mut self, words: String) -> Result<bool, Exception> {
        self.refusal = Some(words);
        Ok(false)
    }

    /// Says why the program cannot take rows of this many cells, if it cannot.
    fn misfit(&self, program: &Program, arity: usize) -> Option<String> {
        let name = self.facts.name;
        let wanted = self.facts.indicator(arity);
        if program.resolve(wanted).is_some() {
            return None;
        }
        let cells = counted(arity, "cell", "cells");
        let names = match self.rows.names().join(", ") {
            names if names.is_empty() => names,
            names => format!(" ({names})"),
        };
        let namesake = program
            .callables()
            .filter(|it| it.name == name)
            .min_by_key(|it| it.arity.abs_diff(arity));
        let hint = match namesake.or_else(|| program.nearest(wanted)) {
            Some(other) if other.name != name => format!("; did you mean {other}?"),
            Some(other) if other.arity < arity => {
                format!(
                    "; it has {other}, for which `,columns=Names` after the file's name chooses cells"
                )
            }
            Some(other) => format!("; it has {other}"),
            None => String::new(),
        };
        Some(format!(
            "the row has {cells}{names}, but the program has no {wanted}{hint}"
        ))
    }

    fn place(&self) -> String {
        match self.line {
            0 => self.facts.path.display().to_string(),
            line => format!("{}:{line}", self.facts.path.display()),
        }
    }

    fn failure(self) -> Problem {
        let failed = format!("{}: {} failed for this row", self.place(), self.facts.name);
        Problem {
            status: if self.refusal.is_some() {
                Status::USAGE
            } else {
                Status::FALSE
            },
            message: self.refusal.unwrap_or(failed),
            was_cut_off: false,
        }
    }

    fn error(self, error: Error, engine: &mut Engine, limits: &Limits) -> Result<Problem, Stop> {
        let mut problem = Problem::of(error, engine, limits)?;
        problem.message += &format!("\n  while loading the facts at {}", self.place());
        Ok(problem)
    }
}
