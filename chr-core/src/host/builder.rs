//! Putting a program together.

use std::sync::Arc;

use super::call::Call;
use super::cells::Cell;
use super::native::Closure;
use super::typed::{self, Outcome, TypedFn};
use crate::datalog;
use crate::machine::{NativeCode, Program};
use crate::program::definitions::{Definition, Native};
use crate::program::views::UPDATE;
use crate::program::{
    BuildError, Clause, Directive, Indicator, LibraryPredicate, Parts, Rule, ViewClause, link,
};
use crate::term::exception::Exception;
use crate::term::{Atom, Operators, Term, atom};

/// What a native predicate may do to its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    MayBind,
    OnlyTests,
}

/// Collects the parts of a [`Program`], in any order except that rules, clauses and constraints keep theirs.
///
/// ```
/// use chr_core::{Engine, Indicator, Program, Rule, Term};
///
/// let reading = Term::compound("reading", [Term::var("N")]);
/// let odd = Term::compound("is_odd", [Term::var("N")]);
/// let mut builder = Program::builder();
/// builder.constraint(Indicator::new("reading", 1)).guard("is_odd", |n: i64| n % 2 != 0);
/// builder.rule(Rule::new([], [reading], Term::atom("true")).with_guard(odd));
///
/// let mut engine = Engine::new(&builder.build().unwrap());
/// engine.tell(Term::compound("reading", [1]))?;
/// engine.tell(Term::compound("reading", [2]))?;
/// assert_eq!(engine.store(), [Term::compound("reading", [2])]);
/// # Ok::<(), chr_core::Error>(())
/// ```
#[derive(Clone)]
pub struct ProgramBuilder {
    parts: Parts,
    natives: Vec<Arc<dyn NativeCode>>,
}

impl ProgramBuilder {
    /// A builder that holds only the constructs of the language, and no native built-ins.
    pub(crate) fn bare() -> ProgramBuilder {
        ProgramBuilder {
            parts: Parts::new(),
            natives: Vec::new(),
        }
    }

    /// Declares a constraint. Declaring it again changes nothing.
    pub fn constraint(&mut self, constraint: Indicator) -> &mut Self {
        self.parts.constraints.push(constraint);
        self
    }

    /// Adds a rule below the others.
    pub fn rule(&mut self, rule: Rule) -> &mut Self {
        self.parts.rules.push(rule);
        self
    }

    /// Adds a clause below the others of its predicate. The head may be qualified with another module. The clauses of
    /// a constraint are tried before the constraint itself.
    pub fn clause(&mut self, clause: Clause) -> &mut Self {
        self.parts.clauses.push(clause);
        self
    }

    /// Declares a view: a constraint whose facts the engine keeps equal to what its clauses derive from the store.
    pub fn view(&mut self, view: Indicator) -> &mut Self {
        self.parts.views.declared.push(view);
        self
    }

    /// Adds a clause of a view.
    pub fn view_clause(&mut self, clause: ViewClause) -> &mut Self {
        self.parts.views.clauses.push(clause);
        self
    }

    /// Has a module's constraint `lost/1` called for each fact that goes from a view that the module sees.
    pub fn report_losses_to(&mut self, module: impl Into<Atom>) -> &mut Self {
        self.parts.views.listeners.push(module.into());
        self
    }

    /// Lets `assert` and `retract` change a predicate. Each engine has its own copy.
    pub fn dynamic(&mut self, predicate: Indicator) -> &mut Self {
        self.parts.dynamic.push(predicate);
        self
    }

    /// Makes `local` stand for `exported`, which may itself be imported. A module's own definition wins, and
    /// so does the earlier of two imports.
    pub fn import(&mut self, local: Indicator, exported: Indicator) -> &mut Self {
        self.parts.imports.push((local, exported));
        self
    }

    /// Says which arguments of a predicate, counted from zero, name something in the caller's module. They
    /// arrive as `Module:Argument`, except that a built-in gets those from `user` unqualified.
    pub fn meta_predicate(&mut self, predicate: Indicator, goal_args: &[usize]) -> &mut Self {
        let within = goal_args
            .iter()
            .copied()
            .filter(|&position| position < predicate.arity);
        self.parts.goal_args.insert(predicate, within.collect());
        self
    }

    /// Makes every call of a constraint begin with a call of `check`, a predicate of the same module and arity.
    pub fn precondition(&mut self, constraint: Indicator, check: impl Into<Atom>) -> &mut Self {
        self.parts.preconditions.insert(constraint, check.into());
        self
    }

    /// Declares that a predicate of two arguments is the arithmetic `comparison`, such as `=<`, whenever both are
    /// expressions on integers, so that calls compile to that comparison. For `=:=` the predicate must also bind a
    /// side that is a variable. Constraint libraries use this.
    pub fn compares_integers(&mut self, predicate: Indicator, comparison: &str) -> &mut Self {
        let comparison = crate::program::built_in::Comparison::named(comparison)
            .filter(|_| predicate.arity == 2);
        self.parts
            .on_integers
            .extend(comparison.map(|comparison| (predicate, comparison)));
        self
    }

    /// Makes a predicate of [`compares_integers`](Self::compares_integers) be called after all where its comparison
    /// is false, for a host that explains failures. Conditions, negations and guards are exempt.
    pub fn call_false_comparisons(&mut self) -> &mut Self {
        self.parts.calls_false_comparisons = true;
        self
    }

    /// Makes `chr_note/1` pass its argument to an engine that [follows closely](crate::Engine::follow_closely).
    pub fn keep_notes(&mut self) -> &mut Self {
        self.define_native(Atom::new("chr_note"), 1, Effect::OnlyTests, |call| {
            let program = call.definitions;
            call.machine.note(call.args[0], |machine| {
                crate::machine::exceptions::call_site(machine, program)
            });
            Ok(true)
        })
    }

    /// Adds a goal that each engine runs before its first query.
    pub fn startup(&mut self, directive: Directive) -> &mut Self {
        self.parts.startup.push(directive);
        self
    }

    /// Sets the operators that the option `module(Name)` of reading and writing stands for.
    pub fn module_operators(&mut self, module: Atom, operators: Operators) -> &mut Self {
        self.parts.module_operators.insert(module, operators);
        self
    }

    /// Sets the operators that engines start with.
    pub fn operators(&mut self, operators: Operators) -> &mut Self {
        self.parts.operators = operators;
        self
    }

    /// Sets the value of a Prolog flag that engines start with.
    pub fn flag(&mut self, name: impl Into<Atom>, value: Term) -> &mut Self {
        self.parts.flags.insert(name.into(), value);
        self
    }

    /// Records that the program asked for a library that is not offered, for errors on unknown predicates.
    pub fn missing_library(&mut self, name: impl Into<Atom>) -> &mut Self {
        self.parts.missing_libraries.push(name.into());
        self
    }

    /// Sets the function that finds a library predicate when nothing else defines it, for libraries that load on
    /// demand.
    pub fn on_demand(
        &mut self,
        find: fn(Indicator) -> Option<&'static LibraryPredicate>,
    ) -> &mut Self {
        self.parts.on_demand = Some(find);
        self
    }

    /// Records that a module comes from a library that the host offers, and is not the user's own.
    pub fn library_module(&mut self, name: impl Into<Atom>) -> &mut Self {
        self.parts.library_modules.push(name.into());
        self
    }

    /// Adds a built-in that is written in Prolog. `source` is asked for its definition on first use.
    pub fn library_predicate(
        &mut self,
        name: impl Into<Atom>,
        arity: usize,
        source: impl Fn(Indicator) -> LibraryPredicate + Send + Sync + 'static,
    ) -> &mut Self {
        self.parts.define(
            name.into(),
            arity,
            Definition::Library(Arc::new(source), Arc::default()),
        );
        self
    }

    /// Adds a predicate written in Rust, which returns whether the call succeeds. Like every built-in it is in the
    /// module `system`, which all modules see unless they define the name themselves.
    pub fn native(
        &mut self,
        name: impl Into<Atom>,
        arity: usize,
        run: impl Fn(&mut Call<'_>) -> Result<bool, Exception> + Send + Sync + 'static,
    ) -> &mut Self {
        self.define_native(name.into(), arity, Effect::MayBind, run)
    }

    /// Like [`native`](Self::native), for a predicate that binds nothing and runs no goal, and so needs no choice point
    /// in a guard. This is [`guard`](Self::guard) for an arity that is known only at run time.
    pub fn native_test(
        &mut self,
        name: impl Into<Atom>,
        arity: usize,
        test: impl Fn(&Call<'_>) -> Result<bool, Exception> + Send + Sync + 'static,
    ) -> &mut Self {
        self.define_native(name.into(), arity, Effect::OnlyTests, move |call| {
            test(call)
        })
    }

    /// Adds a test on Rust values. `test` takes up to six [`FromTerm`](crate::FromTerm) arguments, and returns `bool`
    /// or `Result<bool, Exception>`.
    ///
    /// An unbound argument where a value is needed makes the test false, so a rule waits until it is bound.
    pub fn guard<Args, F>(&mut self, name: impl Into<Atom>, test: F) -> &mut Self
    where
        F: TypedFn<Args>,
        F::Output: Outcome<bool>,
    {
        self.define_native(name.into(), F::ARITY, Effect::OnlyTests, typed::guard(test))
    }

    /// Adds a predicate whose last argument is computed from the others. `compute` takes up to six
    /// [`FromTerm`](crate::FromTerm) arguments, and returns an [`Outcome`].
    pub fn function<Args, F, T>(&mut self, name: impl Into<Atom>, compute: F) -> &mut Self
    where
        F: TypedFn<Args>,
        F::Output: Outcome<T>,
        T: Into<Term>,
    {
        self.define_native(
            name.into(),
            F::ARITY + 1,
            Effect::MayBind,
            typed::function(compute),
        )
    }

    /// Has saved states hold a description in place of the value of the attribute, or the backtrackable global
    /// variable, of this name. A library can then change its private terms, and still open older states.
    ///
    /// `describe` is given the value, and what it changes on the heap is undone. `rebuild` is given the variable, or
    /// for a global variable its name, and the description. It sets the value, or returns `false` for a description
    /// that it does not understand. It must bind nothing and wake nothing.
    pub fn describes(
        &mut self,
        name: impl Into<Atom>,
        describe: impl Fn(&mut Call<'_>, Cell) -> Cell + Send + Sync + 'static,
        rebuild: impl Fn(&mut Call<'_>, Cell, Cell) -> bool + Send + Sync + 'static,
    ) -> &mut Self {
        let describe = self.add_native(move |call| {
            let (value, wanted) = (call.cell(0), call.cell(1));
            let description = describe(call, value);
            Ok(call.cells().unify(wanted, description))
        });
        let rebuild = self.add_native(move |call| {
            let (owner, description) = (call.cell(0), call.cell(1));
            Ok(rebuild(call, owner, description))
        });
        let hooks = &mut self.parts.saving.descriptions;
        hooks.insert(name.into(), [describe, rebuild]);
        self
    }

    /// Adds a check that runs before an engine is saved. It names anything in the [`state`](Call::state) of native
    /// predicates that the run needs and a saved state would lack, as in "the open connection to the printer".
    pub fn obstacle_to_saving(
        &mut self,
        find: impl Fn(&mut Call<'_>) -> Option<String> + Send + Sync + 'static,
    ) -> &mut Self {
        let find =
            self.add_native(move |call| find(call).map_or(Ok(false), |it| call.unify(0, it)));
        self.parts.saving.obstacles.push(find);
        self
    }

    fn add_native(
        &mut self,
        run: impl Fn(&mut Call<'_>) -> Result<bool, Exception> + Send + Sync + 'static,
    ) -> usize {
        self.natives.push(Arc::new(Closure(run)));
        self.natives.len() - 1
    }

    /// Checks the parts against each other and plans the rules. Returns every error that it finds.
    pub fn build(self) -> Result<Program, Vec<BuildError>> {
        #[cfg(feature = "native")]
        let backend = Some(crate::jit::backend());
        #[cfg(not(feature = "native"))]
        let backend = None;
        let definitions = datalog::compile(link(self.parts, None)?)?;
        Ok(Program::new(definitions, self.natives, backend))
    }

    /// Makes the builder's program that of the engine that a native predicate runs in, and runs `then` in place of
    /// the call. Loading a file at run time uses this.
    ///
    /// The store, the database and the running goal stay. The new program must begin with the built-ins and the rules
    /// of the engine's program. After an error nothing has changed.
    pub fn extend(self, call: &mut Call<'_>, then: &Term) -> Result<(), Vec<BuildError>> {
        self.extend_after(call, |_| {}, then)
    }

    /// Like [`extend`](Self::extend), and runs `prepare` once it is certain that the engine will switch.
    #[doc(hidden)]
    pub fn extend_after(
        mut self,
        call: &mut Call<'_>,
        prepare: impl FnOnce(&mut Call<'_>),
        then: &Term,
    ) -> Result<(), Vec<BuildError>> {
        let machine = &mut *call.machine;
        if machine.nesting > 0 {
            let message = "a goal that a native predicate runs cannot load".into();
            return Err(vec![BuildError::new(None, message)]);
        }
        // What `assert` has made stays dynamic when a file gives it clauses.
        let has_clauses = |it: &Indicator| {
            let is_its = |clause: &Clause| {
                clause.module == it.module && clause.head.functor() == Some((it.name, it.arity))
            };
            self.parts.clauses.iter().any(is_its)
        };
        let asserted: Vec<Indicator> = machine
            .world
            .database
            .predicates()
            .filter(has_clauses)
            .collect();
        self.parts.dynamic.extend(asserted);
        let definitions = datalog::compile(link(self.parts, Some(&machine.program.0))?)?;
        prepare(call);
        let machine = &mut *call.machine;
        for id in call.definitions.symbol_ids() {
            if call.definitions.symbol(id).is_view && !definitions.symbol(id).is_view {
                machine
                    .store
                    .newest_first(id)
                    .for_each(|key| machine.store.remove(key));
            }
        }
        // A rule or a batch is followed by an update anyway. A reload has one of its own, and a directive waits.
        let is_due = definitions.views.is_some()
            && !machine.store.view_progress.is_deferred
            && machine.world.database.giver.is_none();
        machine.switch_to(definitions, self.natives);
        let goals = [Term::atom("$switch"), then.clone()].into_iter();
        call.then(&Term::conjunction(
            goals.chain(is_due.then(|| Term::atom(UPDATE))),
        ));
        Ok(())
    }

    pub(crate) fn define_native(
        &mut self,
        name: Atom,
        arity: usize,
        effect: Effect,
        run: impl Fn(&mut Call<'_>) -> Result<bool, Exception> + Send + Sync + 'static,
    ) -> &mut Self {
        let native = Native {
            number: self.add_native(run),
            is_test: effect == Effect::OnlyTests,
        };
        self.parts.define(name, arity, Definition::Native(native));
        self
    }

    /// [`meta_predicate`](Self::meta_predicate) for a built-in.
    pub(crate) fn takes_goals(
        &mut self,
        name: &str,
        arity: usize,
        goal_args: &[usize],
    ) -> &mut Self {
        self.meta_predicate(
            Indicator::new(name, arity).in_module(atom::SYSTEM),
            goal_args,
        )
    }
}
