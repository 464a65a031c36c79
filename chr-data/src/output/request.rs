//! Which constraints to write, where and in which format.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use chr_core::{Engine, Indicator, Program, Term};
use hashbrown::HashMap;

use super::{csv, json};
use crate::rows::MAX_ROW_BYTES;

#[derive(Clone, Copy, Debug)]
enum Format {
    Csv,
    Tsv,
    JsonLines,
    Json,
}

impl Format {
    fn named(name: &str) -> Option<Format> {
        match &*name.to_ascii_lowercase() {
            "csv" => Some(Format::Csv),
            "tsv" => Some(Format::Tsv),
            "jsonl" | "ndjson" => Some(Format::JsonLines),
            "json" => Some(Format::Json),
            _ => None,
        }
    }
}

/// Why constraints were not written. A file is then as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OutputError {
    /// The request names no one constraint or no format, or the rows could not be read back.
    #[error("{0}")]
    Unusable(String),
    /// The file could not be written.
    #[error("cannot write {}: {error}", path.display())]
    Unwritable {
        /// The file.
        path: PathBuf,
        /// What the system reported.
        error: io::Error,
    },
}

/// The constraints that `name`, `name/arity`, or either after `module:` stands for in a program.
pub fn constraints_named(program: &Program, name: &str) -> Vec<Indicator> {
    let is_meant = |it: &Indicator| {
        let plain = name
            .strip_prefix(it.module.as_str())
            .and_then(|rest| rest.strip_prefix(':'));
        let rest = plain.unwrap_or(name).strip_prefix(it.name.as_str());
        rest.is_some_and(|rest| rest.is_empty() || rest == format!("/{}", it.arity))
    };
    let mut found = Vec::from_iter(program.constraints().filter(is_meant));
    // The program's own constraint hides a library's.
    if found.iter().any(|it| !program.is_library_module(it.module)) {
        found.retain(|it| !program.is_library_module(it.module));
    }
    found
}

/// A constraint, and the file that is to have a row for each of that name in the store, oldest first.
#[derive(Clone, Debug)]
#[must_use = "nothing is written until `write` is called"]
pub struct Output {
    name: String,
    path: PathBuf,
    format: Option<Format>,
}

impl Output {
    /// Names the constraint, as for [`constraints_named`], and the file, whose name ends in `.csv`, `.tsv`, `.jsonl`,
    /// `.ndjson` or `.json`. The path `-` is standard output, in CSV.
    pub fn new(name: &str, path: impl Into<PathBuf>) -> Output {
        let path: PathBuf = path.into();
        let extension = path.extension().and_then(|it| it.to_str());
        Output {
            name: name.into(),
            format: if path == Path::new("-") {
                Some(Format::Csv)
            } else {
                extension.and_then(Format::named)
            },
            path,
        }
    }

    /// Sets the one option, `format`, to `csv`, `tsv`, `jsonl` or `json`.
    pub fn option(mut self, key: &str, value: &str) -> Result<Output, String> {
        if key != "format" {
            return Err(format!(
                "{key} is no option of an output; the only one is format"
            ));
        }
        self.format = Some(Format::named(value).ok_or("format takes csv, tsv, jsonl or json")?);
        Ok(self)
    }

    /// The path of the file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the rows go to standard output.
    pub fn is_standard(&self) -> bool {
        self.path == Path::new("-")
    }

    /// Checks, before a program runs, that the request has a format and names one of its constraints.
    pub fn check(&self, program: &Program) -> Result<(), OutputError> {
        self.plan(program).map(drop).map_err(OutputError::Unusable)
    }

    fn plan(&self, program: &Program) -> Result<(Indicator, Format), String> {
        let (name, path) = (&self.name, self.path.display());
        let advice = "end it in .csv, .tsv, .jsonl or .json, or give the option format";
        let format = self
            .format
            .ok_or_else(|| format!("the name {path} does not tell its format; {advice}"))?;
        match constraints_named(program, name)[..] {
            [] => Err(format!("the program declares no constraint {name}")),
            [only] if only.arity == 0 => Err(format!("{only} has no arguments to make a row of")),
            [only] => Ok((only, format)),
            [one, other, ..] => Err(format!(
                "{name} may be {one} or {other}; write the one that you mean"
            )),
        }
    }

    /// The contents of the file.
    pub fn text(&self, engine: &Engine) -> Result<String, OutputError> {
        let (constraint, format) = self.plan(engine.program()).map_err(OutputError::Unusable)?;
        let lines = rows(engine, constraint).and_then(|rows| match format {
            Format::Csv => csv::lines(&rows, constraint.arity, ','),
            Format::Tsv => csv::lines(&rows, constraint.arity, '\t'),
            Format::JsonLines => json::lines(&rows),
            Format::Json => json::document(&rows),
        });
        let refusal =
            |words| OutputError::Unusable(format!("cannot write {constraint} as rows: {words}"));
        let lines = lines.map_err(refusal)?;
        if lines.iter().any(|it| it.len() > MAX_ROW_BYTES) {
            return Err(refusal(format!(
                "a row is longer than {} MiB",
                MAX_ROW_BYTES >> 20
            )));
        }
        Ok(lines.iter().flat_map(|line| [line, "\n"]).collect())
    }

    /// Writes the file. A regular one is replaced in one step.
    pub fn write(&self, engine: &Engine) -> Result<(), OutputError> {
        self.write_text(&self.text(engine)?)
    }

    /// Writes what [`text`](Self::text) has given, for a host that wants all of several files or none.
    pub fn write_text(&self, text: &str) -> Result<(), OutputError> {
        let written = match self.is_standard() {
            true => io::stdout().write_all(text.as_bytes()),
            false => replace(&self.path, text),
        };
        written.map_err(|error| OutputError::Unwritable {
            path: self.path.clone(),
            error,
        })
    }
}

/// The stored constraints of one name, oldest first.
fn rows(engine: &Engine, constraint: Indicator) -> Result<Vec<Term>, String> {
    let stored = engine.constraints_for_display(constraint.name, constraint.arity);
    let stored = stored.map_err(|limit| limit.to_string())?.into_iter().rev();
    let rows = Vec::from_iter(
        stored
            .filter(|it| it.module == constraint.module)
            .map(|it| it.term),
    );
    let mut first_rows = HashMap::new();
    for (position, row) in rows.iter().enumerate() {
        if row
            .variables()
            .any(|it| *first_rows.entry(it).or_insert(position) != position)
        {
            return Err(format!(
                "{row} shares a variable with an earlier one, which rows cannot"
            ));
        }
    }
    Ok(rows)
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let (target, old) = (
        path.canonicalize().unwrap_or_else(|_| path.to_owned()),
        path.metadata().ok(),
    );
    if old.as_ref().is_some_and(|it| !it.is_file()) || path.starts_with("/dev") && path.is_symlink()
    {
        return File::options()
            .append(true)
            .open(path)?
            .write_all(text.as_bytes());
    }
    if old.is_some() {
        // Renaming would pass over a file's own protection.
        File::options().write(true).open(path)?;
    }
    let folder = std::path::absolute(&target)?.with_file_name("");
    let mut draft = tempfile::Builder::new().make_in(folder, |it| File::create_new(it))?;
    draft.write_all(text.as_bytes())?;
    old.map_or(Ok(()), |it| {
        fs::set_permissions(draft.path(), it.permissions())
    })?;
    draft.as_file().sync_all()?;
    draft.persist(target).map(drop).map_err(|it| it.error)
}
