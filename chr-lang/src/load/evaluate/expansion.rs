//! Applies the program's `term_expansion/2` and `goal_expansion/2` to what is read. `lib/expansion.pl` does the work.

use chr_core::{Atom, Indicator, ProgramBuilder, Term};
use hashbrown::HashSet;

use super::ahead::within;
use super::asserted::asserted;
use super::reach::name_of;
use crate::Diagnostic;
use crate::diagnostic::Checked;
use crate::forms::names::indicator;
use crate::load::define::directives::start_up_goal;
use crate::load::state::collected::{Collected, Hook};
use crate::load::state::session::{Context, Session};
use crate::reader::Written;

/// Built-ins with side effects. A hook that may call one is run again when the program starts, since the sandbox is
/// dropped.
const EFFECTS: &str = "assert asserta assertz retract retractall recorda recordz flag nb_setval \
    format print print_message write writeln writeq portray_clause";

/// The variable that receives an expansion. No source text can name it.
const RESULT: &str = "expanded terms";

/// Adds `'$meta_predicate'(+Module, +Name, +Arity, -Places)`, which tells how the program has declared what a goal calls.
pub(in crate::load) fn register(collected: &Collected, builder: &mut ProgramBuilder) {
    let declared = collected.meta_predicates.clone();
    builder.native("$meta_predicate", 4, move |call| {
        let goal = indicator(call.get(0)?, (call.get(1)?, call.get(2)?));
        let called = call.program().resolve(goal).unwrap_or(goal);
        let declares = |(module, head): &&(Atom, Term)| {
            head.functor().map(|it| indicator(*module, it)) == Some(called)
        };
        match declared.iter().find(declares) {
            Some((_, head)) => call.unify(3, Term::list(head.args().iter().cloned())),
            None => Ok(false),
        }
    });
}

impl Session<'_> {
    /// Records a new clause if it is an expansion hook, or if a hook may call it.
    pub(in crate::load) fn note_hook(&mut self, predicate: Indicator, head: &Term) {
        if let Some((name @ ("term_expansion" | "goal_expansion"), [old, _] | [old, _, _, _])) =
            head.parts()
        {
            let hook = Hook {
                is_for_goals: name == "goal_expansion",
                name: name_of(old),
            };
            if !self.collected.hooks.contains(&hook) {
                self.collected.hooks.push(hook);
            }
            self.outdate_sandbox();
        } else if self
            .sandbox
            .as_ref()
            .is_some_and(|it| it.reach.contains(&predicate.name))
        {
            self.outdate_sandbox();
        }
    }

    /// Records the hooks that a directive asserts in its own text.
    pub(in crate::load) fn note_asserted_hooks(&mut self, module: Atom, goal: &Term) {
        for (predicate, head) in goal.subterms().filter_map(|part| asserted(module, part)) {
            self.note_hook(predicate, head);
        }
    }

    pub(in crate::load) fn expand_and_add(
        &mut self,
        context: &mut Context,
        written: &Written,
    ) -> Checked {
        if self.collected.files[context.file].rank.is_none() {
            self.mark_beginning(context);
            self.expand_beginning(context, written)?;
        }
        if let Some(declaration) = self.library_declaration(context.module, &written.term) {
            return self.expand_declaration(context, written, declaration);
        }
        match self.expansion(context, written)? {
            None => self.add(context, written),
            Some(terms) => self.add_all(context, written, terms),
        }
    }

    /// The goal of a directive that stands for clauses, if the module has imported the library that expands it.
    fn library_declaration<'t>(&self, module: Atom, term: &'t Term) -> Option<&'t Term> {
        let (":-", [goal]) = term.parts()? else {
            return None;
        };
        let library = match goal.parts()? {
            ("record", [_]) => "record",
            ("arithmetic_function", [_]) => return Some(goal),
            _ => return None,
        };
        let imports = &self.collected.modules.get(&module)?.standard_imports;
        imports.iter().any(|it| it.0 == library).then_some(goal)
    }

    /// Adds the clauses that `lib/on_demand/declarations.pl` makes of a declaration.
    fn expand_declaration(
        &mut self,
        context: &mut Context,
        written: &Written,
        declaration: &Term,
    ) -> Checked {
        let arguments = [declaration.clone(), Term::var(RESULT)];
        let outcome = self.try_goal(Term::compound("$declared_clauses", arguments), false);
        let terms = outcome
            .and_then(|answer| Ok(answer.map(|it| it.get::<Vec<Term>>(RESULT)).transpose()?))
            .map_err(|error| error.to_string())
            .and_then(|terms| terms.ok_or_else(|| "it cannot be expanded".to_owned()));
        match terms {
            Ok(terms) => self.add_all(context, written, terms),
            Err(reason) => {
                let message = format!("this declaration is not valid: {reason}");
                let error = Diagnostic::error("bad-declaration", message);
                Err(written.locate(declaration, error).into())
            }
        }
    }

    /// Expands `begin_of_file`, at the place of the first clause, if a hook names it.
    fn expand_beginning(&mut self, context: &mut Context, first: &Written) -> Checked {
        let beginning = Term::atom("begin_of_file");
        if !self
            .collected
            .hooks
            .iter()
            .any(|it| it.name == beginning.as_atom())
        {
            return Ok(());
        }
        let written = first.rewritten(beginning);
        let mut terms = self.expansion(context, &written)?.unwrap_or_default();
        terms.retain(|term| *term != written.term);
        self.add_all(context, &written, terms)
    }

    /// Expands `end_of_file`, at the place of the last clause.
    pub(in crate::load) fn expand_end(
        &mut self,
        context: &mut Context,
        last: Option<Written>,
    ) -> Checked {
        let Some(last) = last.filter(|_| !self.collected.hooks.is_empty() && !self.has_given_up())
        else {
            return Ok(());
        };
        let written = last.rewritten(Term::atom("end_of_file"));
        let terms = self.expansion(context, &written)?;
        self.add_all(context, &written, terms.unwrap_or_default())
    }

    fn add_all(&mut self, context: &mut Context, written: &Written, terms: Vec<Term>) -> Checked {
        terms
            .into_iter()
            .filter(|term| term.as_atom().is_none_or(|name| name != "end_of_file"))
            .try_for_each(|term| self.add(context, &written.rewritten(term)))
    }

    /// The terms that the hooks expand a term to, or `None` if it stays as it is.
    fn expansion(
        &mut self,
        context: &Context,
        written: &Written,
    ) -> Result<Option<Vec<Term>>, Box<Diagnostic>> {
        let term = &written.term;
        let may_apply = |hook: &Hook| match hook.name {
            None => true,
            name if hook.is_for_goals => term.subterms().any(|part| name_of(part) == name),
            name => name_of(term) == name,
        };
        if !self.collected.hooks.iter().any(may_apply)
            || self.collected.files[context.file].is_library
        {
            return Ok(None);
        }
        let module = Term::Atom(context.module);
        let goal = Term::compound(
            "$expand_changed",
            [module.clone(), term.clone(), Term::var(RESULT)],
        );
        let outcome = self.try_goal(
            within(&written.place(), context.module, goal),
            context.directory.is_some(),
        );
        let has_effects = |reach: &HashSet<Atom>| {
            EFFECTS
                .split_whitespace()
                .any(|it| reach.contains(&Atom::new(it)))
        };
        if self
            .sandbox
            .as_ref()
            .is_some_and(|it| has_effects(&it.reach))
        {
            let again = Term::compound("$expand_again", [module, term.clone()]);
            self.collected
                .directives
                .push(start_up_goal(context, written, &again)?);
        }
        let terms = outcome.and_then(|answer| {
            self.check_sandbox_result(Session::reach_of_hooks)?;
            Ok(answer.map(|it| it.get::<Vec<Term>>(RESULT)).transpose()?)
        });
        terms.map_err(|error| {
            let error = self.sandbox_error("expansion", "expanding this did not finish", &error);
            written.locate(term, error).into()
        })
    }

    /// The names that are reachable from the expansion hooks.
    pub(in crate::load) fn reach_of_hooks(&self) -> HashSet<Atom> {
        self.reach_of(&["term_expansion", "goal_expansion"].map(Term::atom))
    }
}
