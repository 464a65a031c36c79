//! Fits files of facts to a program's declarations, and loads them into an engine.

use chr_core::{Engine, Term};
use chr_lang::{Loaded, Outline, Sort};

use super::error::FactsError;
use super::feed::{self, Feed};
use super::request::Facts;
use crate::rows::{Declared, FileSample};

/// A file of facts that knows its declared column types, and the files that will be loaded after it.
#[derive(Clone)]
pub struct PreparedFacts {
    facts: Facts,
    /// Samples of the later files that can be read ahead. `None` if this file is loaded alone.
    later: Option<Vec<FileSample>>,
}

impl Facts {
    /// Calls every row in `engine`, which must run the program of `loaded`. The whole file is one query, under the
    /// engine's limits. After an error the store is unchanged.
    pub fn load(&self, engine: &mut Engine, loaded: &Loaded) -> Result<(), FactsError> {
        let facts = self.clone().with_declared_types(loaded, &mut None);
        PreparedFacts { facts, later: None }.load(engine)
    }

    /// Prepares files that will be loaded in this order. A key that is text in one file and numbers in another is
    /// then refused before either is loaded.
    pub fn prepare(all: impl IntoIterator<Item = Facts>, loaded: &Loaded) -> Vec<PreparedFacts> {
        let all = Vec::from_iter(all);
        let has_several = all.len() > 1;
        let (mut prepared, mut later, mut outline) = (Vec::new(), Vec::new(), None);
        for (position, facts) in all.into_iter().enumerate().rev() {
            let facts = facts.with_declared_types(loaded, &mut outline);
            let after_this = has_several.then(|| later.clone());
            // A pipe can be read only once. An error in a file is reported when that file is loaded.
            if position > 0 && facts.path().is_file() && facts.path().as_os_str() != "-" {
                later.extend(facts.rows().sample(&|| Ok(())));
            }
            prepared.push(PreparedFacts {
                facts,
                later: after_this,
            });
        }
        prepared.reverse();
        prepared
    }

    /// Adds the argument types of each constraint with this name. `outline` caches the program's outline.
    fn with_declared_types(mut self, loaded: &Loaded, outline: &mut Option<Outline>) -> Facts {
        for constraint in loaded.program.constraints() {
            if loaded.program.resolve(self.indicator(constraint.arity)) == Some(constraint) {
                let outline = outline.get_or_insert_with(|| Outline::of(loaded));
                let arguments = outline.arguments(constraint);
                self.options
                    .declare(arguments.iter().map(|it| column_type(&it.sort)).collect());
            }
        }
        self
    }
}

impl PreparedFacts {
    /// The file and its options.
    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    /// Calls every row, as [`Facts::load`] does.
    pub fn load(&self, engine: &mut Engine) -> Result<(), FactsError> {
        self.load_within(engine, PreparedFacts::goal())
    }

    /// The goal that calls the rows, for [`load_within`](Self::load_within).
    pub fn goal() -> Term {
        feed::goal()
    }

    /// Like [`load`](Self::load), but runs `query`, which must call [`goal`](Self::goal) once. A tool uses this to
    /// run goals of its own before and after the rows.
    pub fn load_within(&self, engine: &mut Engine, query: Term) -> Result<(), FactsError> {
        Feed::new(self.facts.clone(), self.later.clone(), engine.canceller()).run(engine, query)
    }
}

fn column_type(sort: &Sort) -> Option<Declared> {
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
