//! Applies the program's `term_expansion/2` and `goal_expansion/2` to what is read. `lib/expansion.pl` does the work.

use chr_core::{Atom, Error, Indicator, Term};
use hashbrown::{HashMap, HashSet};

use super::ahead::within;
use super::collected::Hook;
use super::directives::start_up_goal;
use super::session::{Context, Session};
use crate::Diagnostic;
use crate::diagnostic::Outcome;
use crate::reader::Written;

/// A hook that may call one of these is run again when the program starts, since the trial's engine is dropped.
const EFFECTS: &str = "assert asserta assertz retract retractall recorda recordz flag nb_setval \
    format print print_message write writeln writeq portray_clause";

/// No text can name this variable.
const RESULT: &str = "expanded terms";

impl Session<'_> {
    /// Takes note of a new clause, if it bears on expansion.
    pub(super) fn note_hook(&mut self, predicate: Indicator, head: &Term) {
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
            self.outdate_trial();
        } else if self
            .trial
            .as_ref()
            .is_some_and(|it| it.reach.contains(&predicate.name))
        {
            self.outdate_trial();
        }
    }

    pub(super) fn expand_and_add(&mut self, context: &mut Context, written: &Written) -> Outcome {
        match self.expansion(context, written)? {
            None => self.add(context, written),
            Some(terms) => self.add_all(context, written, terms),
        }
    }

    /// Expands `end_of_file`, at the place of the last clause.
    pub(super) fn expand_end(&mut self, context: &mut Context, last: Option<Written>) -> Outcome {
        let Some(last) = last.filter(|_| !self.collected.hooks.is_empty() && !self.has_given_up())
        else {
            return Ok(());
        };
        let written = last.rewritten(Term::atom("end_of_file"));
        let terms = self.expansion(context, &written)?;
        self.add_all(context, &written, terms.unwrap_or_default())
    }

    fn add_all(&mut self, context: &mut Context, written: &Written, terms: Vec<Term>) -> Outcome {
        terms
            .into_iter()
            .filter(|term| term.as_atom().is_none_or(|name| name != "end_of_file"))
            .try_for_each(|term| self.add(context, &written.rewritten(term)))
    }

    /// `None` if the term stays as it is.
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
        if self.trial.as_ref().is_some_and(|it| has_effects(&it.reach)) {
            let again = Term::compound("$expand_again", [module, term.clone()]);
            self.collected
                .directives
                .push(start_up_goal(context, written, &again)?);
        }
        match outcome {
            Ok(answer) => Ok(answer.and_then(|answer| answer.get::<Vec<Term>>(RESULT).ok())),
            Err(Error::Limit(limit)) if self.budget.is_from_host(limit) => {
                Err(written.locate(term, Diagnostic::of_limit(limit)).into())
            }
            Err(error) => {
                let warning = Diagnostic::warning(
                    "expansion",
                    "expanding this did not finish, so it is loaded as written",
                );
                self.report(written.locate(term, warning.with_help(error.to_string())));
                Ok(None)
            }
        }
    }

    /// Every name in the bodies of the hooks, of the predicates with those names, and so on.
    pub(super) fn reach_of_hooks(&self) -> HashSet<Atom> {
        let mut bodies = HashMap::<Option<Atom>, Vec<&Term>>::new();
        for clause in self.collected.clauses.iter().map(|it| &it.value) {
            bodies
                .entry(name_of(&clause.head))
                .or_default()
                .push(&clause.body);
        }
        let (mut reach, mut pending) = (
            HashSet::new(),
            ["term_expansion", "goal_expansion"].map(Atom::new).to_vec(),
        );
        while let Some(name) = pending.pop() {
            if reach.insert(name) {
                let bodies = bodies.remove(&Some(name)).unwrap_or_default();
                pending.extend(
                    bodies
                        .into_iter()
                        .flat_map(Term::subterms)
                        .filter_map(name_of),
                );
            }
        }
        reach
    }
}

fn name_of(term: &Term) -> Option<Atom> {
    term.functor().map(|(name, _)| name)
}
