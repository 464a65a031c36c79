//! Where the values of a set come from, and what is promised of them.

use std::fmt;
use std::marker::PhantomData;
use std::path::PathBuf;

use chr_core::{Atom, Engine, Permission, Term};

use super::handles::Value;
use crate::Host;
use crate::request::{Op, Reply, Request};

/// Registers a source with a host under a name, and returns its term.
type Install = Box<dyn FnOnce(&mut Host, Atom) -> Term + Send>;

/// A source for [`Solver::open`](super::Solver::open).
#[must_use = "a source does nothing until a solver opens it"]
pub struct Source<T> {
    install: Install,
    /// The promised order: `ascending` or `descending`, and the field that is sorted on.
    order: Option<(&'static str, Option<Atom>)>,
    batch: Option<usize>,
    pub(super) name: Option<Atom>,
    required: Vec<Atom>,
    accepted: Option<Vec<Term>>,
    cost: Option<f64>,
    cache: Option<PathBuf>,
    values: PhantomData<fn() -> T>,
}

impl<T: Value> Source<T> {
    /// A source that yields the values of an iterator, which may be endless.
    pub fn values(values: impl IntoIterator<Item = T, IntoIter: Send + 'static>) -> Source<T> {
        Source::fallible(values.into_iter().map(Ok::<T, std::convert::Infallible>))
    }

    /// Like [`values`](Self::values), for an iterator that can break, which gives [`Error::Source`](super::Error::Source).
    pub fn fallible<E: fmt::Display>(
        values: impl IntoIterator<Item = Result<T, E>, IntoIter: Send + 'static>,
    ) -> Source<T> {
        let values = values.into_iter();
        Source::native(|host, name| _ = host.fallible_source(name, values))
    }

    /// A source that calls a closure with each request. See [`Host::request_source`].
    pub fn requests(
        reply: impl FnMut(&Request) -> Result<Reply<T>, Box<dyn std::error::Error>> + Send + 'static,
    ) -> Source<T> {
        Source::native(|host, name| _ = host.request_source(name, reply))
    }

    /// A source as `iset_source/2` takes it, such as `sqlite(File, Table)`. For a file or a child process, the solver's
    /// [engine](super::Solver::engine) must be given the permission.
    pub fn written(term: Term) -> Source<T> {
        Source::new(Box::new(|_, _| term))
    }

    fn native(add: impl FnOnce(&mut Host, Atom) + Send + 'static) -> Source<T> {
        Source::new(Box::new(|host, name| {
            add(host, name);
            Term::compound("native", [name])
        }))
    }

    fn new(install: Install) -> Source<T> {
        Source {
            install,
            order: None,
            batch: None,
            name: None,
            required: Vec::new(),
            accepted: None,
            cost: None,
            cache: None,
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

    /// States that the source can only be asked with an [`Op::Eq`] on each of these fields, which
    /// [`Request::key`] gives. The solver chooses their values from the comparisons. An order holds within each.
    pub fn requires<F: Into<Atom>>(mut self, fields: impl IntoIterator<Item = F>) -> Source<T> {
        self.required.extend(fields.into_iter().map(Into::into));
        self
    }

    /// States that the source understands only these conditions on fields, and those that it requires.
    pub fn accepts<F: Into<Atom>>(
        mut self,
        conditions: impl IntoIterator<Item = (Op, F)>,
    ) -> Source<T> {
        let written = |(op, field): (Op, F)| Term::compound(op.name(), [Term::atom(field)]);
        let accepted = self.accepted.get_or_insert_default();
        accepted.extend(conditions.into_iter().map(written));
        self
    }

    /// Like [`accepts`](Self::accepts), for conditions on the value itself. The two add up.
    pub fn accepts_on_value(mut self, operators: impl IntoIterator<Item = Op>) -> Source<T> {
        let accepted = self.accepted.get_or_insert_default();
        accepted.extend(operators.into_iter().map(|op| Term::atom(op.name())));
        self
    }

    /// Sets what one request costs, which is 1 by default. Where either of two sources would help, the cheaper is
    /// asked.
    pub fn costs(self, cost: impl Into<f64>) -> Source<T> {
        Source {
            cost: Some(cost.into()),
            ..self
        }
    }

    /// Keeps the replies in a file, for later runs, and so lets the solver's engine use files. The file belongs to the
    /// source's [name](Self::named).
    pub fn cached(self, file: impl Into<PathBuf>) -> Source<T> {
        Source {
            cache: Some(file.into()),
            ..self
        }
    }

    /// Names the source in messages and in its cache. The default name depends on how many handles came before.
    pub fn named(self, name: impl Into<Atom>) -> Source<T> {
        Source {
            name: Some(name.into()),
            ..self
        }
    }

    /// Registers the source with an engine under `name`, and returns the term that `iset_source/2` takes for it.
    pub(super) fn install(self, engine: &mut Engine, name: Atom) -> Term {
        let mut written = (self.install)(Host::of(engine), name);
        if let Some((wrapper, field)) = self.order {
            written = Term::compound(wrapper, field.map(Term::Atom).into_iter().chain([written]));
        }
        // A path that is not UTF-8 stays unbound, which iset_source/2 refuses.
        let cache = self.cache.map(|path| {
            engine.allow(Permission::Files);
            path.to_str().map_or_else(Term::fresh_var, Term::atom)
        });
        let required = (!self.required.is_empty()).then(|| self.required.into());
        let wrappers = [
            ("batch", self.batch.map(Term::from)),
            ("accepts", self.accepted.map(Term::list)),
            ("requires", required),
            ("costs", self.cost.map(Term::Float)),
            ("cached", cache),
        ];
        for (wrapper, setting) in wrappers {
            if let Some(setting) = setting {
                written = Term::compound(wrapper, [setting, written]);
            }
        }
        written
    }
}

impl<T> fmt::Debug for Source<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source")
            .field("name", &self.name)
            .field("required", &self.required)
            .field("cost", &self.cost)
            .field("order", &self.order)
            .field("batch", &self.batch)
            .finish_non_exhaustive()
    }
}
