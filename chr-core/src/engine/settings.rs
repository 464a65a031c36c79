//! An engine's limits, permissions and observers.

use std::any::Any;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::Engine;
use crate::machine::Tiering;
use crate::plan::unindexed_rules;
use crate::{Observer, Permission, Progress, RuleProfile};

/// A handle that stops an engine's query from another thread or a signal handler.
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<AtomicBool>, Option<fn() -> bool>);

/// Makes a canceller from a flag. Setting the flag cancels.
impl From<Arc<AtomicBool>> for Canceller {
    fn from(flag: Arc<AtomicBool>) -> Canceller {
        Canceller(flag, None)
    }
}

impl Canceller {
    /// The same canceller, which also cancels whenever `should_cancel` says so. A query calls that function on its own
    /// thread as it begins, every few hundred steps, and while it waits. This is for a host that must run its signal
    /// handlers there.
    #[must_use]
    pub fn asking(self, should_cancel: fn() -> bool) -> Canceller {
        Canceller(self.0, Some(should_cancel))
    }

    /// Ends the running query with [`Limit::Cancelled`](crate::Limit::Cancelled), or else the next one.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether there is a cancellation that no query has noticed yet.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed) || self.1.is_some_and(|should_cancel| should_cancel())
    }

    /// Takes back a cancellation that no query has noticed yet.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }
}

impl Engine {
    /// The memory limit of a new engine where the system sets none: 4 GiB, or half of a 32-bit address space.
    pub const DEFAULT_MAX_MEMORY: usize = crate::machine::DEFAULT_MAX_MEMORY;

    /// The memory limit of a new engine: [`DEFAULT_MAX_MEMORY`](Self::DEFAULT_MAX_MEMORY), or less if the resource
    /// limits or the cgroup of the process would end it before that.
    pub fn default_max_memory() -> usize {
        *super::system_memory::MAX_MEMORY
    }

    /// Seeds the random numbers, so that they repeat. A new engine takes its seed from the system.
    pub fn set_seed(&mut self, seed: u64) -> &mut Self {
        self.machine.world.context.rng.seed(seed);
        self.machine.world.is_seeded = true;
        self
    }

    /// Sets a check on each file that the program would open, load or name in a command. The check's error becomes
    /// the message of a permission error.
    pub fn check_files(
        &mut self,
        check: impl Fn(&Path) -> Result<(), String> + Send + Sync + 'static,
    ) -> &mut Self {
        self.machine.world.context.file_check = Some(Box::new(check));
        self
    }

    /// Limits the steps of each query. A step is a call or a wake-up of a constraint, a call of a predicate
    /// written in Prolog, or a return to a choice point.
    pub fn set_max_steps(&mut self, steps: Option<u64>) -> &mut Self {
        self.machine.budget.limits.steps = steps;
        self
    }

    /// Limits the time that each query may run for, over all its answers.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) -> &mut Self {
        self.machine.budget.limits.time = timeout;
        self
    }

    /// Limits the bytes that the engine may hold, by its own estimate.
    pub fn set_max_memory(&mut self, bytes: usize) -> &mut Self {
        self.machine.budget.limits.memory = bytes;
        self
    }

    /// A handle that stops this engine's queries.
    pub fn canceller(&self) -> Canceller {
        let context = &self.machine.world.context;
        Canceller(context.cancelled.clone(), context.should_cancel)
    }

    /// Replaces the handle that stops the engine's queries.
    pub fn set_canceller(&mut self, canceller: Canceller) -> &mut Self {
        let context = &mut self.machine.world.context;
        (context.cancelled, context.should_cancel) = (canceller.0, canceller.1);
        self
    }

    /// Lets the program touch something outside the engine.
    pub fn allow(&mut self, permission: Permission) -> &mut Self {
        self.machine.world.permissions.push(permission);
        self
    }

    /// Sets whether the named variables of a committed query keep their meaning in later queries, as in a
    /// conversation.
    pub fn remember_variables(&mut self, remember: bool) -> &mut Self {
        self.remembers_variables = remember;
        self
    }

    /// The names of the variables that the engine [remembers](Self::remember_variables), oldest first.
    pub fn remembered_variables(&self) -> Vec<crate::Atom> {
        let remembered = self.machine.remembered().into_iter();
        remembered
            .filter_map(|(variable, _)| variable.name())
            .collect()
    }

    /// Sets whether a query that ends in `halt(0)` keeps the store as it is then, for a host that will save or show it.
    pub fn commit_on_halt(&mut self, commits: bool) -> &mut Self {
        self.commits_on_halt = commits;
        self
    }

    /// Runs `build`, whose new atoms are freed once the engine no longer holds them, for a host that handles an
    /// endless stream of names.
    ///
    /// Such an atom is for the engine's next query, after which it may change its text. [`Atom::as_str`](crate::Atom::as_str)
    /// makes one last for good, and `Display` does not.
    pub fn with_transient_atoms<T>(&mut self, build: impl FnOnce() -> T) -> T {
        let machine = &mut *self.machine;
        (machine.heap.leases).intern_during(&machine.world.account, build)
    }

    /// One atom as [`with_transient_atoms`](Self::with_transient_atoms) makes them, for a host that runs other code
    /// while it builds a goal.
    pub fn transient_atom(&mut self, text: &str) -> crate::Atom {
        let machine = &mut *self.machine;
        machine.heap.leases.intern(text, &machine.world.account)
    }

    /// Sets whether the atoms of answers, constraints and changes are only lent to the host, and so can be freed.
    /// They are then as those of [`with_transient_atoms`](Self::with_transient_atoms): good until the next query.
    pub fn lend_atoms(&mut self, lends: bool) -> &mut Self {
        self.machine.world.lends_atoms = lends;
        self
    }

    /// The value that native predicates get from [`Call::state`](crate::Call::state).
    pub fn state<T: Any + Default + Send>(&mut self) -> &mut T {
        self.machine.world.state.get()
    }

    /// Adds an observer that is told of every event.
    pub fn observe(&mut self, observer: impl Observer + 'static) -> &mut Self {
        self.machine
            .observers
            .configure(|it| it.always.push(Box::new(observer)));
        self
    }

    /// Tells the observers of each [`Situation`](crate::Situation) as well as each event, for tools that replay a
    /// run. Call this before the engine has run anything.
    pub fn follow_closely(&mut self) -> &mut Self {
        self.machine.follow_closely();
        self
    }

    /// Sets the observer that is told of events only while tracing is on.
    pub fn set_tracer(&mut self, tracer: impl Observer + 'static) -> &mut Self {
        self.machine
            .observers
            .configure(|it| it.tracer = Some(Box::new(tracer)));
        self
    }

    /// Switches tracing on or off, as `chr_trace/0` and `chr_notrace/0` do. It starts off.
    pub fn set_tracing(&mut self, on: bool) -> &mut Self {
        self.machine.observers.configure(|it| it.is_tracing = on);
        self
    }

    /// Sets whether the rules and constraints of [library modules](crate::Program::is_library_module) make
    /// events, as they do at first. Without them, events are numbered, caused and undone as if the libraries
    /// were built-in predicates.
    pub fn set_library_events(&mut self, on: bool) -> &mut Self {
        self.machine
            .observers
            .configure(|it| it.skips_libraries = !on);
        self
    }

    /// Switches on or off the counting of partners and guard failures. Firings are always counted.
    pub fn set_profiling(&mut self, on: bool) -> &mut Self {
        self.machine.observers.configure(|it| it.is_profiling = on);
        self
    }

    /// The work of each rule since the engine was made, in the order of [`Program::rules`](crate::Program::rules).
    pub fn profile(&self) -> Vec<RuleProfile> {
        let mut profile = self.machine.observers.profile.to_vec();
        if self.machine.observers.is_profiling {
            let program = &self.program().0;
            let has_joined = |rule: usize| profile[rule].partners_tried > 0;
            for rule in unindexed_rules(program, &program.joins, has_joined) {
                profile[rule].has_unindexed_join = true;
            }
        }
        profile
    }

    /// Sets a listener that is called about ten times a second while a query runs.
    pub fn on_progress(&mut self, listener: impl FnMut(Progress) + Send + 'static) -> &mut Self {
        self.machine.budget.on_progress(Box::new(listener));
        self
    }

    /// Whether hot rules and clauses are compiled to native code, which they are by default. No answer, error or
    /// count of steps depends on it. Without the feature `native`, everything runs as bytecode in any case.
    pub fn set_native(&mut self, on: bool) -> &mut Self {
        self.machine.budget.limits.tiering = if on { Tiering::WhenHot } else { Tiering::Off };
        self
    }

    /// For testing only: compiles the whole program to native code before it runs, so that a short test exercises the
    /// compiler. This method may change in any release.
    pub fn compile_at_once(&mut self) -> &mut Self {
        self.machine.budget.limits.tiering = Tiering::AtOnce;
        self
    }

    /// For testing only: collects garbage at every step, which is very slow but exposes a missed root at once. This
    /// method may change in any release.
    pub fn collect_constantly(&mut self) -> &mut Self {
        self.machine.budget.limits.collects_constantly = true;
        self
    }
}
