//! Goals that are tried while their file is read, because they decide what else is.
//!
//! A goal on trial stops at the first file that it asks for. The session loads that, notes the decision, and tries
//! the goal again. When the program starts the directive runs for real, and finds its requests already met.

use std::path::PathBuf;

use chr_core::{Answer, Atom, Error, Exception, Limit, Place, Term};
use hashbrown::HashSet;

use super::modules::library_name;
use super::reach::Bodies;
use super::request::{Request, is_load, is_search_path, load_context, search_paths};
use super::session::{Context, Session};
use super::trial::{Trial, Unfinished, lock};
use crate::Diagnostic;
use crate::diagnostic::Outcome;
use crate::forms::names::{qualified, unqualified};
use crate::reader::Written;

/// The files that one directive may load ahead. Any more are loaded when it runs.
const MAX_REQUESTS: usize = 1000;

impl Session<'_> {
    /// Loads the files that a directive will ask for, so that the text after it can use their operators and constraints.
    pub(super) fn load_ahead(
        &mut self,
        context: &Context,
        written: &Written,
        goal: &Term,
    ) -> Outcome {
        if !names_a_load(goal) {
            return Ok(());
        }
        match self.run_ahead(context, written, goal) {
            Err(Error::Limit(limit)) if self.budget.is_from_host(limit) => {
                Err(written.locate(goal, Diagnostic::of_limit(limit)).into())
            }
            // It will be heard of when the directive runs.
            _ => Ok(()),
        }
    }

    pub(super) fn run_ahead(
        &mut self,
        context: &Context,
        written: &Written,
        goal: &Term,
    ) -> Result<bool, Error> {
        let is_guarded = goal
            .subterms()
            .any(|it| matches!(it.parts(), Some(("catch", [_, _, _]))));
        let goal = within(&written.place(), context.module, goal.clone());
        for _ in 0..MAX_REQUESTS {
            self.outdate_trial();
            let outcome = self.try_goal(goal.clone(), context.directory.is_some());
            let request = self
                .trial
                .as_ref()
                .and_then(|it| lock(&it.exchange).request.take());
            let Some(request) = request.filter(|it| it.text().is_none() && !self.has_given_up())
            else {
                return outcome.map(|answer| answer.is_some());
            };
            // With no `catch/3` to choose another, a library that is not offered is only a warning.
            let is_excused =
                !is_guarded && request.how() != "exists" && library_name(request.file()).is_some();
            let is_found = is_excused || self.finds(context, request.file());
            if is_found && request.how() != "exists" {
                self.meet(context, written, &request);
            }
            self.decisions.0.push((request.key, is_found));
        }
        let too_many = Term::compound("resource_error", ["files_loaded_by_one_condition"]);
        Err(Exception::error(too_many).into())
    }

    /// Gives an error if the last goal on trial may have ended otherwise than it would in the running program: if it
    /// called a constraint, or `needs` a name that an unfinished directive was to set.
    pub(super) fn vouch_for_trial(
        &self,
        needs: impl FnOnce(&Self) -> HashSet<Atom>,
    ) -> Result<(), Error> {
        let Some(trial) = &self.trial else {
            return Ok(());
        };
        if let Some(constraint) = lock(&trial.exchange).constraint.take() {
            let refusal = Exception::permission_error("call", "constraint", constraint);
            return Err(refusal
                .with_message("no rule runs while files are read")
                .into());
        }
        if trial.unfinished.is_empty() {
            return Ok(());
        }
        let needs = needs(self);
        let is_needed = |name: &Option<Atom>| match name {
            Some(name) => needs.contains(name),
            None => (self.collected.dynamic.iter()).any(|it| needs.contains(&it.name)),
        };
        let mut unfinished = trial.unfinished.iter();
        match unfinished.find(|it| it.sets.iter().any(is_needed)) {
            None => Ok(()),
            Some(Unfinished { place, reason, .. }) => {
                let message = format!(
                    "the directive at {place} did not finish while files were read: {reason}"
                );
                let directive = Term::atom(&*place.to_string());
                let refusal = Exception::permission_error("rely_on", "directive", directive);
                Err(refusal.with_message(message).into())
            }
        }
    }

    /// The load error for a goal on trial that did not finish.
    pub(super) fn trial_error(
        &self,
        code: &'static str,
        message: &str,
        error: &Error,
    ) -> Diagnostic {
        match error {
            Error::Limit(limit) if self.budget.is_from_host(*limit) => Diagnostic::of_limit(*limit),
            error => Diagnostic::error(code, message).with_help(error.to_string()),
        }
    }

    pub(super) fn finds(&mut self, context: &Context, file: &Term) -> bool {
        library_name(file).is_some_and(|name| self.offers_library(&name))
            || self.resolve_path(context, file).is_ok()
    }

    pub(super) fn meet(&mut self, context: &Context, written: &Written, request: &Request) {
        let (imports, reexport) = (Some(&request.imports), request.how() == "reexport");
        if let Err(error) = self.use_files(
            context,
            request.module,
            written,
            request.file(),
            imports,
            reexport,
        ) {
            self.report(*error);
        }
    }

    /// The directories that the program gives for a name such as `solvers(order)`.
    pub(super) fn search_path(&mut self, alias: &str) -> Vec<PathBuf> {
        let mut pairs = self.search_paths.clone();
        let mut clauses = self.collected.clauses.iter().map(|it| &it.value);
        if clauses.any(|it| is_search_path(&it.head) || it.body.subterms().any(is_search_path))
            || self
                .collected
                .directives
                .iter()
                .any(|it| it.value.goal.subterms().any(is_search_path))
        {
            self.outdate_trial();
            let answer = self.try_goal(Term::compound("$search_paths", [Term::var("Pairs")]), true);
            let answer = answer.unwrap_or_else(|error| {
                let message = format!("the search for the directories of `{alias}` did not finish");
                self.report(self.trial_error("file", &message, &error));
                None
            });
            let found = answer.and_then(|it| it.get::<Term>("Pairs").ok());
            pairs.extend(found.iter().flat_map(search_paths));
        }
        pairs
            .into_iter()
            .filter(|(name, _)| *name == alias)
            .map(|(_, path)| path)
            .collect()
    }

    pub(super) fn outdate_trial(&mut self) {
        self.trial
            .iter_mut()
            .for_each(|trial| trial.is_outdated = true);
    }

    /// The first answer of a goal, after the earlier directives that set something. It has none if the program
    /// cannot be built, which is reported when loading ends.
    pub(super) fn try_goal(&mut self, goal: Term, may_look: bool) -> Result<Option<Answer>, Error> {
        let Some(mut trial) = self.current_trial() else {
            return Ok(None);
        };
        {
            let mut exchange = lock(&trial.exchange);
            (exchange.may_look, exchange.decisions) = (may_look, self.decisions.clone());
        }
        let outcome = self.catch_up(&mut trial).and_then(|()| {
            self.begin_goal(&mut trial);
            trial.engine.query(goal).next().transpose()
        });
        trial.engine.take_output();
        trial.engine.take_error_output();
        self.trial = Some(trial);
        outcome
    }

    /// Runs the directives that the trial has not passed yet, if they may set something.
    fn catch_up(&self, trial: &mut Trial) -> Result<(), Error> {
        let directives = &self.collected.directives;
        let passed = std::mem::replace(&mut trial.directives, directives.len());
        let bodies = std::cell::LazyCell::new(|| Bodies::of(&self.collected));
        for directive in directives.get(passed..).unwrap_or_default() {
            let (module, goal) = unqualified(Atom::USER, &directive.value.goal);
            if matches!(goal.parts(), Some(("$expand_again", _))) {
                continue;
            }
            let (sets, place) = (bodies.set_by(goal), directive.written.place());
            if sets.is_empty() {
                continue;
            }
            self.begin_goal(trial);
            let goal = Term::compound("\\+", [within(&place, module, goal.clone())]);
            let outcome = trial.engine.tell(goal);
            let exchange = lock(&trial.exchange);
            let reason = match (outcome, &exchange.constraint) {
                _ if exchange.request.is_some() => "it loads a file".to_owned(),
                // The directive has limits of its own when it runs, but the load has only one deadline.
                (Err(error @ Error::Limit(Limit::Time | Limit::Cancelled)), _) => {
                    return Err(error);
                }
                (Err(error), _) => error.to_string(),
                (Ok(_), Some(constraint)) => format!("it calls the constraint {constraint}"),
                (Ok(_), None) => continue,
            };
            trial.unfinished.push(Unfinished {
                place,
                sets,
                reason,
            });
        }
        Ok(())
    }

    fn begin_goal(&self, trial: &mut Trial) {
        let mut exchange = lock(&trial.exchange);
        (exchange.request, exchange.constraint) = (None, None);
        self.budget.impose(&mut trial.engine);
    }

    fn current_trial(&mut self) -> Option<Trial> {
        let mut trial = match self.trial.take() {
            Some(trial) if !trial.is_outdated => return Some(trial),
            Some(mut trial) => {
                // The limits are for the program's goals.
                trial.engine.set_max_steps(None);
                trial
                    .update(self.builder_of_predicates())
                    .then_some(trial)?
            }
            None => Trial::new(self.builder_of_predicates())?,
        };
        trial.reach = self.reach_of_hooks();
        Some(trial)
    }
}

/// A goal that runs as if in a directive at this place.
pub(super) fn within(place: &Place, module: Atom, goal: Term) -> Term {
    Term::compound(
        "$within",
        [load_context(place, module), qualified(module, goal)],
    )
}

/// Whether a goal loads a file in its own text, and not only through a predicate that it calls.
fn names_a_load(goal: &Term) -> bool {
    let mut pending = vec![goal];
    while let Some(goal) = pending.pop() {
        match goal.parts() {
            _ if is_load(goal) => return true,
            Some(("[|]", [_, _])) => return true,
            Some(("maplist", [Term::Atom(name), files]))
                if is_load(&Term::compound(*name, [files])) =>
            {
                return true;
            }
            Some((
                "," | ";" | "|" | "->" | "*->" | "\\+" | ":" | "catch" | "forall" | "once"
                | "ignore" | "call",
                parts,
            )) => pending.extend(parts),
            _ => {}
        }
    }
    false
}
