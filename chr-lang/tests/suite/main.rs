//! Tests of `chr-lang` through its public interface.

mod checks;
mod dicts;
mod encodings;
mod files;
mod loading;
mod modules;
mod options;
mod reading;
mod run_time;
mod slips;
mod streams;
mod tables;
mod tabling;
mod writing;

use std::fs;
use std::path::PathBuf;

use chr_core::{Engine, Program, Term};
use chr_lang::{Diagnostic, LoadError, Loaded, Loader, parse_query};

/// The bindings and the store of a query's first answer, or `true`, `false` or `error: ...`.
fn answer(program: &Program, query: &str) -> String {
    let mut engine = Engine::new(program);
    let mut answers = engine.query(parse_query(program, query).unwrap());
    let answer = match answers.next() {
        Some(Ok(answer)) => answer,
        Some(Err(error)) => return format!("error: {error}"),
        None => return "false".into(),
    };
    let shown = answer
        .bindings()
        .iter()
        .filter(|(name, value)| !name.as_str().starts_with('_') && *value != Term::var(*name));
    let bindings = shown.map(|(name, value)| format!("{name} = {value}"));
    let parts: Vec<String> = bindings
        .chain(answers.engine().store().iter().map(Term::to_string))
        .collect();
    if parts.is_empty() {
        "true".into()
    } else {
        parts.join(", ")
    }
}

fn codes(diagnostics: &[Diagnostic]) -> Vec<&'static str> {
    diagnostics
        .iter()
        .map(|diagnostic| diagnostic.code)
        .collect()
}

/// A temporary directory of source files.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new(files: &[(&str, impl AsRef<[u8]>)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        for (name, contents) in files {
            fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            fs::write(folder.path(name), contents).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn load(&self, name: &str) -> Result<Loaded, LoadError> {
        Loader::new().read_files([self.path(name)])
    }
}
