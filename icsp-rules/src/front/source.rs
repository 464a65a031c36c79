//! Where the values of a set come from, and what is promised of them.

use std::fmt;
use std::marker::PhantomData;

use chr_core::{Atom, Term};

use super::handles::Value;
use crate::Host;
use crate::request::{Reply, Request};

type Install = Box<dyn FnOnce(&mut Host, Atom) + Send>;

/// A source for [`Solver::open`](super::Solver::open).
#[must_use = "a source does nothing until a solver opens it"]
pub struct Source<T> {
    install: Install,
    /// The promised order: `ascending` or `descending`, and the field that is sorted on.
    order: Option<(&'static str, Option<Atom>)>,
    batch: Option<usize>,
    values: PhantomData<fn() -> T>,
}

impl<T: Value> Source<T> {
    /// A source that yields the values of an iterator, which may be endless.
    pub fn values(values: impl IntoIterator<Item = T, IntoIter: Send + 'static>) -> Source<T> {
        let values = values.into_iter();
        Source::new(Box::new(|host, name| _ = host.source(name, values)))
    }

    /// A source that calls a closure with each request. See [`Host::request_source`].
    pub fn requests(
        reply: impl FnMut(&Request) -> Result<Reply<T>, Box<dyn std::error::Error>> + Send + 'static,
    ) -> Source<T> {
        Source::new(Box::new(|host, name| _ = host.request_source(name, reply)))
    }

    fn new(install: Install) -> Source<T> {
        Source {
            install,
            order: None,
            batch: None,
            values: PhantomData,
        }
    }

    /// Promises that no value is less than the one before, so that the unread ones have a bound.
    pub fn ascending(self) -> Source<T> {
        Source {
            order: Some(("ascending", None)),
            ..self
        }
    }

    /// Promises that no value is greater than the one before.
    pub fn descending(self) -> Source<T> {
        Source {
            order: Some(("descending", None)),
            ..self
        }
    }

    /// Like [`ascending`](Self::ascending), for a field of records.
    pub fn ascending_by(self, field: impl Into<Atom>) -> Source<T> {
        Source {
            order: Some(("ascending", Some(field.into()))),
            ..self
        }
    }

    /// Like [`descending`](Self::descending), for a field of records.
    pub fn descending_by(self, field: impl Into<Atom>) -> Source<T> {
        Source {
            order: Some(("descending", Some(field.into()))),
            ..self
        }
    }

    /// Makes the solver ask for `count` values at a time, and at least one.
    pub fn batch(self, count: usize) -> Source<T> {
        Source {
            batch: Some(count.clamp(1, i32::MAX as usize)),
            ..self
        }
    }

    /// Registers the source with a host under `name`, and returns the term that `iset_source/2` takes for it.
    pub(super) fn install(self, host: &mut Host, name: Atom) -> Term {
        (self.install)(host, name);
        let mut written = Term::compound("native", [name]);
        if let Some((wrapper, field)) = self.order {
            written = Term::compound(wrapper, field.map(Term::Atom).into_iter().chain([written]));
        }
        if let Some(count) = self.batch {
            written = Term::compound("batch", [count.into(), written]);
        }
        written
    }
}

impl<T> fmt::Debug for Source<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source")
            .field("order", &self.order)
            .field("batch", &self.batch)
            .finish_non_exhaustive()
    }
}
