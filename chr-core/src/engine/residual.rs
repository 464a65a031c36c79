//! The residual constraints and goals of a query, in the form that its program wants shown.

use super::{Answers, Engine, Error};
use crate::machine::{Barrier, Machine, Query};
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
        Ok(self.shown_apart()?.concat())
    }

    /// Like [`shown`](Self::shown), in two parts: the constraints, and the goals that stand for attributes.
    pub fn shown_apart(&mut self) -> Result<[Vec<Term>; 2], Error> {
        if self.engine.shows_store() {
            self.residual_apart()
        } else {
            Ok([Vec::new(), self.attribute_goals(Vec::new())?])
        }
    }

    /// The goals that stand for the attributes of the variables in the query and in `terms`.
    fn attribute_goals(&mut self, mut terms: Vec<Word>) -> Result<Vec<Term>, Error> {
        let machine = &mut *self.engine.machine;
        terms.splice(
            0..0,
            self.query.as_ref().map(|query| query.template(machine)),
        );
        let mut variables = Vec::new();
        terms
            .iter()
            .for_each(|&term| machine.heap.collect_variables(term, &mut variables));
        variables.retain(|&variable| !machine.heap.attributes(variable).is_empty());
        if variables.is_empty() {
            return Ok(Vec::new());
        }
        let goals = self.ask_aside(atom::SYSTEM, "$residual_goals", |_| variables)?;
        let goals = goals.iter().flat_map(|list| list.list_prefix().0);
        Ok(goals
            .map(|goal| unqualified(atom::USER, goal).1.clone())
            .collect())
    }

    /// The constraints of the last answer as its user should see them, then the goals that `freeze`, `dif` and
    /// `when` still delay, and those that `attribute_goals//1` gives for any other attributes.
    ///
    /// A module that defines `chr_answer(Constraints, Shown)` has its constraints replaced by the list `Shown`.
    /// Whatever that predicate does is undone.
    pub fn residual(&mut self) -> Result<Vec<Term>, Error> {
        Ok(self.residual_apart()?.concat())
    }

    fn residual_apart(&mut self) -> Result<[Vec<Term>; 2], Error> {
        if self.query.is_none() {
            return Ok([self.engine.store(), Vec::new()]);
        }
        let records = self
            .engine
            .machine
            .store
            .records
            .iter()
            .filter(|(_, record)| record.is_alive());
        let delayed = self.attribute_goals(
            records
                .flat_map(|(_, it)| it.args().iter().copied())
                .filter(|it| !it.is_immediate())
                .collect(),
        )?;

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
            let constraints = |machine: &mut Machine| {
                let keys: Vec<_> = symbols
                    .iter()
                    .flat_map(|&id| machine.store.newest_first(id))
                    .collect();
                keys.into_iter()
                    .map(|key| machine.constraint_term(key))
                    .collect()
            };
            match self.ask_aside(module, "chr_answer", constraints)? {
                Some(list) => shown.extend(list.list_prefix().0.into_iter().cloned()),
                None => {
                    let stored = self.engine.stored_within(symbols, &mut self.exporter())?;
                    shown.extend(stored.into_iter().map(|it| it.term));
                }
            }
        }
        Ok([shown, delayed])
    }

    /// Applies `portray/1` to terms, for a toplevel or a transcript: each part that it prints is replaced by a
    /// variable whose name is the printed text. Returns `None` if the program has no such predicate.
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

    /// The result of a module's hook predicate for a list, if the module has the hook and it succeeds. The call
    /// leaves no trace.
    fn ask_aside(
        &mut self,
        module: Atom,
        name: &str,
        items: impl FnOnce(&mut Machine) -> Vec<Word>,
    ) -> Result<Option<Term>, Error> {
        let (machine, hook) = (&mut *self.engine.machine, Functor::named(name, 2));
        if machine.program.0.visible(module, hook).is_none() {
            return Ok(None);
        }
        let barrier = Barrier::push(machine);
        let items = items(machine);
        let args = [
            machine.heap.new_list(&items, Word::NIL),
            machine.heap.new_var(),
        ];
        let goal = machine.heap.new_compound(hook.name(), &args);
        let goal = machine
            .heap
            .new_compound(atom::COLON, &[Word::atom(module), goal]);
        self.aside(barrier, goal, args[1])
    }

    /// Runs a goal unobserved, and returns the value of `result` if it succeeds. All since the barrier is then
    /// undone.
    fn aside(&mut self, barrier: Barrier, goal: Word, result: Word) -> Result<Option<Term>, Error> {
        let machine = &mut *self.engine.machine;
        let mut query = Query::above(barrier, machine, goal, result);
        machine.observers.configure(|it| it.is_paused = true);
        let outcome = self.run(&mut query);
        let (machine, mut exporter) = (&*self.engine.machine, self.exporter());
        let replacement = outcome.and_then(|solved| {
            let value = solved.then(|| exporter.bounded(machine, query.template(machine)));
            Ok(value.transpose()?)
        });
        let machine = &mut *self.engine.machine;
        barrier.roll_back(machine);
        machine.observers.configure(|it| it.is_paused = false);
        replacement
    }
}
