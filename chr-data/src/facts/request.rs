//! Which file to load, how to read it, and what to call for its rows.

use std::path::{Path, PathBuf};

use chr_core::{Atom, Indicator, Term};

use crate::rows::{Format, Options, Rows, Spelling};

/// A data file, and the constraint or predicate to call with the cells of each row.
#[derive(Clone, Debug)]
#[must_use = "nothing is read until `load` is called"]
pub struct Facts {
    module: Option<Atom>,
    name: Atom,
    path: PathBuf,
    pub(super) format: Format,
    has_format_option: bool,
    pub(super) options: Options,
}

impl Facts {
    /// Names the constraint or predicate, as `name` or `module:name`, and the file. The file is JSON if its name ends
    /// in `.jsonl`, `.ndjson` or `.json`, and otherwise CSV. The path `-` is standard input, which is JSON if it opens
    /// with a bracket or a brace.
    pub fn new(name: &str, path: impl Into<PathBuf>) -> Facts {
        let path = path.into();
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let format = match extension.to_str() {
            Some("jsonl" | "ndjson" | "json") => Format::JsonLines,
            _ => Format::Csv,
        };
        let (module, name) = name
            .split_once(':')
            .map_or((None, name), |(module, name)| (Some(module), name));
        Facts {
            module: module.map(Atom::new),
            name: Atom::new(name),
            path,
            format,
            has_format_option: false,
            options: Options::new(Spelling::Method),
        }
    }

    /// Sets one of the manual's options, as in `option("columns", "from,to")`. The error lists the valid choices.
    pub fn option(mut self, key: &str, value: &str) -> Result<Facts, String> {
        self.has_format_option |= key == "format";
        match (key, value) {
            ("format", "csv" | "tsv") => self.format = Format::Csv,
            ("format", "jsonl") => self.format = Format::JsonLines,
            ("format", _) => return Err("format takes csv or jsonl".into()),
            ("separator", mark) => self.options.set(key, &[mark])?,
            _ => self.options.set(key, &Vec::from_iter(value.split(',')))?,
        }
        Ok(self)
    }

    /// Sets the syntax in which messages suggest options, for a host whose users do not write Rust.
    pub fn spelling(mut self, spelling: Spelling) -> Facts {
        self.options.spelling = spelling;
        self
    }

    /// The name of the constraint or predicate, without its module.
    pub fn name(&self) -> Atom {
        self.name
    }

    /// The path of the data file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn rows(&self) -> Rows {
        let mut rows = Rows::new(&self.path, self.format, self.options.clone());
        rows.may_be_json = self.path == Path::new("-") && !self.has_format_option;
        rows
    }

    pub(super) fn indicator(&self, arity: usize) -> Indicator {
        let plain = Indicator::new(self.name, arity);
        self.module.map_or(plain, |module| plain.in_module(module))
    }

    /// The goal to call for a row.
    pub(super) fn goal_for(&self, cells: Vec<Term>) -> Term {
        let goal = Term::compound(self.name, cells);
        match self.module {
            Some(module) => Term::compound(":", [Term::Atom(module), goal]),
            None => goal,
        }
    }
}
