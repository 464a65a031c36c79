//! The guards and sources that a Rust program gives to an engine.

mod source;

use std::fmt;

use chr_core::{Atom, Engine, Exception, FromTerm, Term};
use hashbrown::HashMap;
use slotmap::{SlotMap, new_key_type};

use self::source::HostSource;
use crate::request::{Reply, Request};

new_key_type! {
    /// The handle by which a set reads a host's source, even after another source has taken its name.
    pub(crate) struct SourceKey;
}

pub(crate) type Test = Box<dyn FnMut(&[Term]) -> Result<bool, Exception> + Send>;

/// The guards and sources that a Rust program gives to one engine. See the [crate's example](crate).
#[derive(Default)]
pub struct Host {
    /// The rules hold a guard's index as an integer, which traces show. No guard is ever removed.
    pub(crate) guards: Vec<Test>,
    pub(crate) guard_numbers: HashMap<Atom, usize>,
    pub(crate) sources: SlotMap<SourceKey, HostSource>,
    pub(crate) source_keys: HashMap<Atom, SourceKey>,
    pub(crate) has_terminal: bool,
    pub(crate) interrupted: Option<String>,
}

impl Host {
    /// Returns the guards and sources of an engine.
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
    /// Each value is taken from the iterator once, however many sets and queries read it. While an optimisation has a
    /// `time_limit`, the iterator is called on another thread, so that a wait for it can end.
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
        self.add(name.into(), HostSource::of_values(rest))
    }

    /// Adds the source `native(name)`, which is told what is needed.
    ///
    /// For the same conditions it must give the same values in the same order, less the first [`Request::skip`].
    /// A set never repeats a request that was answered. An error ends the query and leaves the set open.
    /// While an optimisation has a `time_limit`, the closure is called on another thread.
    pub fn request_source<T: Into<Term>>(
        &mut self,
        name: impl Into<Atom>,
        mut reply: impl FnMut(&Request) -> Result<Reply<T>, Box<dyn std::error::Error>> + Send + 'static,
    ) -> &mut Host {
        let reply = Box::new(move |request: &Request| {
            let Reply { values, has_more } = reply(request).map_err(Exception::host_error)?;
            Ok(Reply {
                values: values.into_iter().map(Into::into).collect(),
                has_more,
            })
        });
        self.add(name.into(), HostSource::of_requests(reply))
    }

    fn add(&mut self, name: Atom, source: HostSource) -> &mut Host {
        self.source_keys.insert(name, self.sources.insert(source));
        self
    }

    /// How many values the source `native(name)` has handed over, if there is one of that name.
    pub fn acquired(&self, name: impl Into<Atom>) -> Option<usize> {
        self.source_keys
            .get(&name.into())
            .map(|&key| self.sources[key].acquired())
    }

    /// Returns the description of the child process or request source whose wait a time limit or a cancellation last
    /// interrupted, and clears it.
    pub fn take_interrupted_source(&mut self) -> Option<String> {
        self.interrupted.take()
    }

    /// Sets whether the engine's input is a terminal. If so, a set that has no source asks the user, and `ask`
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
            .field("sources", &self.source_keys.keys())
            .finish_non_exhaustive()
    }
}
