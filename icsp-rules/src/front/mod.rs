//! A typed front to the rules, for those who write no CHR.
//!
//! A [`Solver`] holds an engine that runs `library(icsp)`, and solves nothing itself. It turns each call
//! into a goal, and each answer into Rust values. A [`Set`] or a [`Variable`] is a handle that carries the
//! type of its values, so that the closures which constrain them take plain Rust arguments.

mod comparisons;
mod expressions;
mod handles;
mod listener;
mod optimise;
mod results;
mod source;

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use chr_core::{Answer, Atom, Engine, Program, Term};
use chr_lang::Loader;
pub use expressions::Expression;
use handles::{Id, ids_of};
pub use handles::{Set, Value, Variable, Variables};
use hashbrown::HashMap;
pub use optimise::{Best, Options, Status};
use results::mistyped;
pub use results::{Domain, Error, Solution, Solutions};
pub use source::Source;

use crate::Host;

static PROGRAM: LazyLock<Program> = LazyLock::new(|| {
    let loader = crate::offer(Loader::new()).configure(listener::register);
    let loaded = loader.load_text("solver", ":- use_module(library(icsp)).");
    loaded.expect("the rules that are built into this crate load")
});

/// A problem whose values are acquired on demand. See the [crate's example](crate).
///
/// Stating the problem asks no source and cannot fail. More may be added at any time, and no value is ever
/// taken from a source twice.
#[derive(Debug)]
pub struct Solver {
    engine: Engine,
    next: Id,
    variables: Vec<Id>,
    source_names: HashMap<Id, Atom>,
    /// Goals that have not been told to the engine yet. If they fail, they stay here and fail every later call.
    pending: Vec<Term>,
    has_foreign_handle: bool,
}

impl Default for Solver {
    fn default() -> Solver {
        Solver::new()
    }
}

impl Solver {
    /// A problem with no variables.
    pub fn new() -> Solver {
        let mut engine = Engine::new(&PROGRAM);
        engine.remember_variables(true);
        let next = Id::first_of_new_solver();
        Solver {
            engine,
            next,
            variables: Vec::new(),
            source_names: HashMap::new(),
            pending: Vec::new(),
            has_foreign_handle: false,
        }
    }

    /// A set that is known in full.
    pub fn set<T: Value>(&mut self, values: impl IntoIterator<Item = T>) -> Set<T> {
        let id = self.new_id();
        self.state(
            "new_iset_object",
            [
                Term::var(id.name()),
                Term::list(values),
                Term::atom("closed"),
            ],
        );
        Set(id, PhantomData)
    }

    /// A set whose values are taken from an iterator, one at a time and only when needed. It may be endless.
    pub fn source<T: Value>(
        &mut self,
        values: impl IntoIterator<Item = T, IntoIter: Send + 'static>,
    ) -> Set<T> {
        self.fallible_source(values.into_iter().map(Ok::<T, std::convert::Infallible>))
    }

    /// Like [`source`](Self::source), for one that can break, which gives [`Error::Source`].
    pub fn fallible_source<T: Value, E: fmt::Display>(
        &mut self,
        values: impl IntoIterator<Item = Result<T, E>, IntoIter: Send + 'static>,
    ) -> Set<T> {
        self.open(Source::fallible(values))
    }

    /// A set whose source takes requests, or has an order, a cost or a cache.
    pub fn open<T: Value>(&mut self, source: Source<T>) -> Set<T> {
        let id = self.new_id();
        let mut name = source.name.unwrap_or(id.name());
        while Host::of(&mut self.engine).acquired(name).is_some() {
            name = Atom::new(&format!("{}_{}", name.as_str(), id.number));
        }
        self.source_names.insert(id, name);
        let written = source.install(&mut self.engine, name);
        self.state("iset_source", [Term::var(id.name()), written]);
        Set(id, PhantomData)
    }

    /// The integers of a range, whose width costs nothing.
    pub fn range(&mut self, range: RangeInclusive<i64>) -> Set<i64> {
        let id = self.new_id();
        let written = Term::compound("..", [*range.start(), *range.end()]);
        self.state("=", [Term::var(id.name()), written]);
        Set(id, PhantomData)
    }

    /// The elements that are in `a` or in `b`.
    pub fn union<T>(&mut self, a: Set<T>, b: Set<T>) -> Set<T> {
        self.combine("iset_union", a, b)
    }

    /// The elements that are in both `a` and `b`.
    pub fn intersection<T>(&mut self, a: Set<T>, b: Set<T>) -> Set<T> {
        self.combine("iset_intersection", a, b)
    }

    /// The elements of `a` that are not in `b`. None is certain until `b` has been read to its end.
    pub fn difference<T>(&mut self, a: Set<T>, b: Set<T>) -> Set<T> {
        self.combine("iset_difference", a, b)
    }

    /// States that each element of `part` is in `whole`, which so gains elements without asking its source.
    pub fn include<T>(&mut self, part: Set<T>, whole: Set<T>) {
        let sets = [self.stated(part.0), self.stated(whole.0)];
        self.state("iset_inclusion", sets);
    }

    /// A variable that takes its value from a set.
    pub fn variable<T>(&mut self, domain: Set<T>) -> Variable<T> {
        let (id, domain) = (self.new_id(), self.stated(domain.0));
        self.variables.push(id);
        self.state("icsp_def_domain", [Term::var(id.name()), domain]);
        Variable(id, PhantomData)
    }

    /// States that the values of some variables pass a test, which must give the same answer each time.
    pub fn constrain<V: Variables>(
        &mut self,
        variables: V,
        mut test: impl FnMut(V::Values) -> bool + Send + 'static,
    ) {
        let name = self.new_id().name();
        let args = Term::list(ids_of(&variables).into_iter().map(|id| self.stated(id)));
        Host::of(&mut self.engine).guard(name, move |values: Vec<Term>| {
            variables.read(&mut values.iter()).map(&mut test)
        });
        self.state("fd_constraint", [name.into(), args]);
    }

    /// Limits how many values one call of [`propagate`](Self::propagate), [`solve`](Self::solve) or
    /// [`solutions`](Self::solutions) may acquire. The default is 100,000.
    pub fn set_budget(&mut self, values: u64) {
        self.state("icsp_budget", [values.into()]);
    }

    /// The engine that runs the rules, to give it limits or an observer, or to cancel it.
    pub fn engine(&mut self) -> &mut Engine {
        &mut self.engine
    }

    /// Reaches known arc-consistency with a present value for each variable, or says that there is no solution.
    /// From then on, whatever is added to the problem is propagated too.
    pub fn propagate(&mut self) -> Result<bool, Error> {
        Ok(self.flush()? && self.engine.tell("kac_unlock")?)
    }

    /// The present and removed values of a variable. Before a [`propagate`](Self::propagate) has succeeded there
    /// are none, nor after the problem has turned out to be contradictory.
    pub fn domain<T: Value>(&mut self, variable: Variable<T>) -> Result<Domain<T>, Error> {
        let Some(answer) = self.inquire("icsp_domain", variable.0, &["Present", "Removed"])? else {
            return Ok(Domain {
                present: Vec::new(),
                removed: Vec::new(),
            });
        };
        let values = |name| answer.get(name).map_err(mistyped);
        Ok(Domain {
            present: values("Present")?,
            removed: values("Removed")?,
        })
    }

    /// The first solution, if there is one.
    pub fn solve(&mut self) -> Result<Option<Solution>, Error> {
        self.solutions().next().transpose()
    }

    /// The solutions, each once. With endless sources there may be no last one.
    pub fn solutions(&mut self) -> Solutions<'_> {
        let goal = Term::compound("label", [self.all_variables()]);
        self.search(goal)
    }

    /// How many values the source of a set has handed over. It is 0 for a set that has none in this solver.
    pub fn acquired<T>(&mut self, set: Set<T>) -> usize {
        let name = self.source_names.get(&set.0).copied();
        let count = name.and_then(|name| Host::of(&mut self.engine).acquired(name));
        count.unwrap_or_else(|| self.count("iset_acquired", set.0))
    }

    /// How often the source of a set has been asked. An empty reply counts, and a batch counts once.
    pub fn requests<T>(&mut self, set: Set<T>) -> usize {
        self.count("iset_requests", set.0)
    }

    /// What all the requests of this solver have [cost](Source::costs).
    pub fn spent(&mut self) -> f64 {
        crate::sources::spent(&mut self.engine)
    }

    /// Limits [`spent`](Self::spent). A request that would pass the limit is not made, and the budget counts as spent.
    pub fn set_spend_limit(&mut self, total: impl Into<f64>) {
        self.state("icsp_spend_limit", [Term::Float(total.into())]);
    }

    /// A count of a source, which is 0 while the engine has not been told of the source.
    fn count(&mut self, name: &str, set: Id) -> usize {
        if !self.source_names.contains_key(&set) {
            return 0;
        }
        let goal = Term::compound(name, [Term::var(set.name()), Term::var("Count")]);
        let answer = self.engine.query(goal).next().and_then(Result::ok);
        answer.and_then(|it| it.get("Count").ok()).unwrap_or(0)
    }

    fn all_variables(&self) -> Term {
        Term::list(self.variables.iter().map(|id| Term::var(id.name())))
    }

    /// Runs a goal that binds all the variables, and in which they come before any other.
    fn search(&mut self, goal: Term) -> Solutions<'_> {
        let answers = match self.flush() {
            Ok(true) => Ok(self.engine.query(goal)),
            outcome => Err(outcome.err()),
        };
        Solutions {
            answers,
            solver: self.next.solver,
            variables: &self.variables,
        }
    }

    fn new_id(&mut self) -> Id {
        self.next.number += 1;
        self.next
    }

    /// The variable that stands for a handle in a goal that adds to the problem.
    fn stated(&mut self, id: Id) -> Term {
        self.has_foreign_handle |= id.solver != self.next.solver;
        Term::var(id.name())
    }

    fn combine<T>(&mut self, operation: &str, a: Set<T>, b: Set<T>) -> Set<T> {
        let id = self.new_id();
        let sets = [self.stated(a.0), self.stated(b.0), Term::var(id.name())];
        self.state(operation, sets);
        Set(id, PhantomData)
    }

    fn state<const N: usize>(&mut self, name: &str, args: [Term; N]) {
        self.pending.push(Term::compound(name, args));
    }

    /// Tells the pending goals to the engine, and returns whether they succeed.
    fn flush(&mut self) -> Result<bool, Error> {
        if self.has_foreign_handle {
            return Err(Error::Foreign);
        }
        let holds = self
            .engine
            .tell(Term::conjunction(self.pending.iter().cloned()))?;
        if holds {
            self.pending.clear();
        }
        Ok(holds)
    }

    fn inquire(
        &mut self,
        name: &str,
        about: Id,
        results: &[&str],
    ) -> Result<Option<Answer>, Error> {
        if about.solver != self.next.solver {
            return Err(Error::Foreign);
        }
        let args = [Term::var(about.name())]
            .into_iter()
            .chain(results.iter().map(|&name| Term::var(name)));
        let goal = Term::compound(name, args);
        Ok(if self.flush()? {
            self.engine.query(goal).next().transpose()?
        } else {
            None
        })
    }
}
