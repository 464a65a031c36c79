//! What is left of a query, in the terms that its program wants shown.

use super::{Answers, Engine, Error};
use crate::machine::{Barrier, Query, wake};
use crate::program::definitions::SymbolId;
use crate::term::atom;
use crate::term::unqualified;
use crate::term::word::{Functor, Word};
use crate::{Atom, Term};

impl Engine {
    /// Whether answers show the store: they do until the flag `chr_toplevel_show_store` is `false` or `off`.
    pub fn shows_store(&self) -> bool {
        let flag = self.flag("chr_toplevel_show_store");
        !matches!(flag.and_then(Term::parts), Some(("false" | "off", [])))
    }
}

impl Answers<'_> {
    /// What a toplevel shows after the bindings: the [`residual`](Self::residual) if the engine
    /// [shows its store](Engine::shows_store), and else only the goals delayed on the query's variables.
    pub fn shown(&mut self) -> Result<Vec<Term>, Error> {
        if self.engine.shows_store() {
            return self.residual();
        }
        let template = self
            .query
            .as_ref()
            .map(|query| query.template(&self.engine.machine));
        Ok(self.delayed_on(template.as_slice()))
    }

    fn delayed_on(&mut self, terms: &[Word]) -> Vec<Term> {
        let machine = &mut *self.engine.machine;
        let goals = wake::delayed_goals(&mut machine.heap, &machine.store, terms).into_iter();
        goals
            .map(|goal| unqualified(atom::USER, &machine.show(goal)).1.clone())
            .collect()
    }

    /// The constraints of the last answer as its user should see them, then the goals that `freeze`, `dif` and
    /// `when` still delay.
    ///
    /// A module that defines `chr_answer(Constraints, Shown)` has its constraints replaced by the list `Shown`.
    /// Whatever that predicate does is undone.
    pub fn residual(&mut self) -> Result<Vec<Term>, Error> {
        let Some(template) = self
            .query
            .as_ref()
            .map(|query| query.template(&self.engine.machine))
        else {
            return Ok(self.engine.store());
        };
        let records = self
            .engine
            .machine
            .store
            .records
            .values()
            .filter(|record| record.is_alive);
        let terms: Vec<Word> = records
            .flat_map(|it| it.words)
            .filter(|it| !it.is_immediate())
            .chain([template])
            .collect();
        let delayed = self.delayed_on(&terms);

        let program = self.engine.program().clone();
        let (mut shown, mut seen) = (Vec::new(), hashbrown::HashSet::new());
        for module in program
            .constraints()
            .map(|it| it.module)
            .filter(|&module| seen.insert(module))
        {
            let symbols = program
                .0
                .symbol_ids()
                .filter(|&id| program.0.symbol(id).indicator.module == module);
            let symbols: Vec<SymbolId> = symbols.collect();
            match self.replacement(module, &symbols)? {
                Some(list) => shown.extend(list.list_prefix().0.into_iter().cloned()),
                None => shown.extend(
                    symbols
                        .into_iter()
                        .flat_map(|id| self.engine.stored_of(id))
                        .map(|it| it.term),
                ),
            }
        }
        shown.extend(delayed);
        Ok(shown)
    }

    /// The terms with each part that `portray/1` prints replaced by a variable whose name is that text.
    /// `None` if the program has no such predicate.
    #[doc(hidden)]
    pub fn portrayed(&mut self, terms: &[Term]) -> Result<Option<Vec<Term>>, Error> {
        let (program, machine) = (self.engine.program().clone(), &mut *self.engine.machine);
        let hook = Functor::named("portray", 1);
        if machine
            .world
            .database
            .find(&program.0, atom::USER, hook)
            .is_none()
        {
            return Ok(None);
        }
        let terms = Term::list(terms.iter().cloned());
        let names = terms
            .variables()
            .filter_map(|it| Some(Term::compound("=", [Term::Atom(it.name()?), Term::Var(it)])));
        let goal = Term::compound(
            "$portrayed",
            [
                terms.clone(),
                Term::fresh_var(),
                Term::fresh_var(),
                Term::list(names),
            ],
        );
        let barrier = Barrier::push(machine);
        let goal = machine.heap.import_fresh(&goal);
        let solved = self.aside(barrier, goal, goal)?;
        let Some([_, copy, names, _]) = solved.as_ref().map(Term::args) else {
            return Ok(None);
        };
        let names = names
            .list_prefix()
            .0
            .into_iter()
            .filter_map(|pair| match pair.args() {
                [Term::Atom(name), Term::Var(variable)] => Some((*variable, Term::var(*name))),
                _ => None,
            });
        let names: hashbrown::HashMap<_, _> = names.collect();
        let copy = copy.map_variables(|it| names.get(&it).cloned().unwrap_or(Term::Var(it)));
        Ok(Some(copy.list_prefix().0.into_iter().cloned().collect()))
    }

    /// What a module's hook makes of its constraints, if it has a hook and that succeeds.
    fn replacement(&mut self, module: Atom, symbols: &[SymbolId]) -> Result<Option<Term>, Error> {
        let (machine, hook) = (&mut *self.engine.machine, Functor::named("chr_answer", 2));
        if machine.program.0.visible(module, hook).is_none() {
            return Ok(None);
        }
        let barrier = Barrier::push(machine);
        let keys: Vec<_> = symbols
            .iter()
            .flat_map(|&id| machine.store.newest_first(id))
            .collect();
        let constraints: Vec<Word> = keys
            .into_iter()
            .map(|key| machine.constraint_term(key))
            .collect();
        let args = [
            machine.heap.new_list(&constraints, Word::NIL),
            machine.heap.new_var(),
        ];
        let goal = machine.heap.new_compound(hook.name(), &args);
        let goal = machine
            .heap
            .new_compound(atom::COLON, &[Word::atom(module), goal]);
        self.aside(barrier, goal, args[1])
    }

    /// The value of `result` if the goal succeeds. It runs unobserved, and all since the barrier is undone.
    fn aside(&mut self, barrier: Barrier, goal: Word, result: Word) -> Result<Option<Term>, Error> {
        let machine = &mut *self.engine.machine;
        let mut query = Query::above(barrier, machine, goal, result);
        machine.observers.configure(|it| it.is_paused = true);
        let outcome = self.run(&mut query);
        let machine = &mut *self.engine.machine;
        let replacement =
            outcome.map(|solved| solved.then(|| machine.show(query.template(machine))));
        barrier.roll_back(machine);
        machine.observers.configure(|it| it.is_paused = false);
        replacement
    }
}
