//! The guards and sources that a Rust program gives to an engine.

use std::fmt;

use chr_core::{Atom, Engine, Exception, FromTerm, Term};
use hashbrown::HashMap;

pub(crate) type Test = Box<dyn FnMut(&[Term]) -> Result<bool, Exception> + Send>;

/// The guards and sources that a Rust program gives to one engine. See the [crate's example](crate).
#[derive(Default)]
pub struct Host {
    pub(crate) guards: Vec<Test>,
    pub(crate) guard_numbers: HashMap<Atom, usize>,
    pub(crate) sources: Vec<Native>,
    pub(crate) source_numbers: HashMap<Atom, usize>,
    pub(crate) has_terminal: bool,
}

/// A host's source, with all that it has given, since several sets may read it.
pub(crate) struct Native {
    /// `None` once it has ended.
    rest: Option<Box<dyn Iterator<Item = Result<Term, Exception>> + Send>>,
    given: Vec<Term>,
}

impl Native {
    /// The value at a position, which is at most one past the last that was given.
    pub(crate) fn get(&mut self, position: usize) -> Result<Option<Term>, Exception> {
        if position == self.given.len() {
            match self.rest.as_mut().and_then(Iterator::next) {
                Some(value) => self.given.push(value?),
                None => self.rest = None,
            }
        }
        Ok(self.given.get(position).cloned())
    }
}

impl Host {
    /// That of an engine.
    pub fn of(engine: &mut Engine) -> &mut Host {
        engine.state()
    }

    /// Adds a name for `fd_constraint/2`. `test` gets the values of the arguments, as many as were written.
    pub fn guard<T: FromTerm>(
        &mut self,
        name: impl Into<Atom>,
        mut test: impl FnMut(Vec<T>) -> Result<bool, Exception> + Send + 'static,
    ) -> &mut Host {
        self.guard_numbers.insert(name.into(), self.guards.len());
        self.guards.push(Box::new(move |values| {
            test(values.iter().map(T::from_term).collect::<Result<_, _>>()?)
        }));
        self
    }

    /// Adds the source `native(name)`. For a closure, use [`std::iter::from_fn`].
    ///
    /// Each value is taken from the iterator once, however many sets and queries read it.
    pub fn source<I>(&mut self, name: impl Into<Atom>, values: I) -> &mut Host
    where
        I: IntoIterator<Item: Into<Term> + 'static, IntoIter: Send + 'static>,
    {
        self.fallible_source(
            name,
            values.into_iter().map(Ok::<_, std::convert::Infallible>),
        )
    }

    /// Like [`source`](Self::source), for one that can break. An error ends the query and leaves the set open,
    /// and the next request goes to the iterator again.
    pub fn fallible_source<I, T, E>(&mut self, name: impl Into<Atom>, values: I) -> &mut Host
    where
        I: IntoIterator<Item = Result<T, E>, IntoIter: Send + 'static>,
        T: Into<Term>,
        E: fmt::Display,
    {
        let rest = values
            .into_iter()
            .map(|value| value.map(Into::into).map_err(Exception::host_error));
        self.source_numbers.insert(name.into(), self.sources.len());
        self.sources.push(Native {
            rest: Some(Box::new(rest)),
            given: Vec::new(),
        });
        self
    }

    /// How many values the source `native(name)` has handed over, if there is one of that name.
    pub fn acquired(&self, name: impl Into<Atom>) -> Option<usize> {
        self.source_numbers
            .get(&name.into())
            .map(|&number| self.sources[number].given.len())
    }

    /// Says whether a person is at the engine's input. If so, a set that has no source asks them, and `ask`
    /// prompts on `user_error`. If not, which is the default, a set that has no source is an error.
    pub fn set_terminal(&mut self, has_terminal: bool) -> &mut Host {
        self.has_terminal = has_terminal;
        self
    }
}

impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Host")
            .field("guards", &self.guard_numbers.keys())
            .field("sources", &self.source_numbers.keys())
            .finish_non_exhaustive()
    }
}
