//! Runs goals at load time, while their file is still being read, because they decide what else is read.
//!
//! Such a goal runs in the sandbox, and stops at the first file that it asks for. The session loads that file, records
//! the decision, and runs the goal again. When the program starts the directive runs for real, and finds its files
//! loaded.

use std::path::PathBuf;

use chr_core::{Answer, Atom, Error, Exception, Limit, Place, Term};
use hashbrown::HashSet;

use super::reach::Bodies;
use crate::Diagnostic;
use crate::diagnostic::Checked;
use crate::forms::names::{qualified, unqualified};
use crate::load::source::modules::library_name;
use crate::load::state::request::{Request, is_load, is_search_path, load_context, search_paths};
use crate::load::state::sandbox::{Sandbox, Unfinished, lock};
use crate::load::state::session::{Context, Session};
use crate::reader::Written;

/// The most files that one directive may load ahead. Any more are loaded when it runs.
const MAX_REQUESTS: usize = 1000;

impl Session<'_> {
    /// Loads the files that a directive will ask for, so that the text after it can use their operators and constraints.
    pub(in crate::load) fn load_ahead(
        &mut self,
        context: &Context,
        written: &Written,
        goal: &Term,
    ) -> Checked {
        if !names_a_load(goal) {
            return Ok(());
        }
        match self.run_ahead(context, written, goal) {
            Err(Error::Limit(limit)) if self.budget.is_from_host(limit) => {
                Err(written.locate(goal, Diagnostic::of_limit(limit)).into())
            }
            // Any other error is reported when the directive runs for real.
            _ => Ok(()),
        }
    }

    pub(in crate::load) fn run_ahead(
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
            self.outdate_sandbox();
            let outcome = self.try_goal(goal.clone(), context.directory.is_some());
            let request = self
                .sandbox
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
                self.load_requested(context, written, &request);
            }
            self.decisions.0.push((request.key, is_found));
        }
        let too_many = Term::compound("resource_error", ["files_loaded_by_one_condition"]);
        Err(Exception::error(too_many).into())
    }

    /// Returns an error if the last sandboxed goal may have ended otherwise than it would in the running program: if it
    /// called a constraint, or `needs` a name that an unfinished directive was to set.
    pub(in crate::load) fn check_sandbox_result(
        &self,
        needs: impl FnOnce(&Self) -> HashSet<Atom>,
    ) -> Result<(), Error> {
        let Some(sandbox) = &self.sandbox else {
            return Ok(());
        };
        if let Some(constraint) = lock(&sandbox.exchange).constraint.take() {
            let refusal = Exception::permission_error("call", "constraint", constraint);
            return Err(refusal
                .with_message("no rule runs while files are read")
                .into());
        }
        if sandbox.unfinished.is_empty() {
            return Ok(());
        }
        let needs = needs(self);
        let is_needed = |name: &Option<Atom>| match name {
            Some(name) => needs.contains(name),
            None => (self.collected.dynamic.iter()).any(|it| needs.contains(&it.name)),
        };
        let mut unfinished = sandbox.unfinished.iter();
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

    /// The load error for a sandboxed goal that did not finish.
    pub(in crate::load) fn sandbox_error(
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

    pub(in crate::load) fn finds(&mut self, context: &Context, file: &Term) -> bool {
        library_name(file).is_some_and(|name| self.offers_library(&name))
            || self.resolve_path(context, file).is_ok()
    }

    pub(in crate::load) fn load_requested(
        &mut self,
        context: &Context,
        written: &Written,
        request: &Request,
    ) {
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
    pub(in crate::load) fn search_path(&mut self, alias: &str) -> Vec<PathBuf> {
        let mut pairs = self.search_paths.clone();
        let mut clauses = self.collected.clauses.iter().map(|it| &it.value);
        if clauses.any(|it| is_search_path(&it.head) || it.body.subterms().any(is_search_path))
            || self
                .collected
                .directives
                .iter()
                .any(|it| it.value.goal.subterms().any(is_search_path))
        {
            self.outdate_sandbox();
            let answer = self.try_goal(Term::compound("$search_paths", [Term::var("Pairs")]), true);
            let answer = answer.unwrap_or_else(|error| {
                let message = format!("the search for the directories of `{alias}` did not finish");
                self.report(self.sandbox_error("file", &message, &error));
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

    pub(in crate::load) fn outdate_sandbox(&mut self) {
        self.sandbox
            .iter_mut()
            .for_each(|sandbox| sandbox.is_outdated = true);
    }

    /// The first answer of a goal, after the earlier directives that set something. It has none if the program
    /// cannot be built, which is reported when loading ends.
    pub(in crate::load) fn try_goal(
        &mut self,
        goal: Term,
        may_look: bool,
    ) -> Result<Option<Answer>, Error> {
        let Some(mut sandbox) = self.current_sandbox() else {
            return Ok(None);
        };
        {
            let mut exchange = lock(&sandbox.exchange);
            (exchange.may_look, exchange.decisions) = (may_look, self.decisions.clone());
        }
        let outcome = self.catch_up(&mut sandbox).and_then(|()| {
            self.begin_goal(&mut sandbox);
            sandbox.engine.query(goal).next().transpose()
        });
        sandbox.engine.take_output();
        sandbox.engine.take_error_output();
        self.sandbox = Some(sandbox);
        outcome
    }

    /// Runs the directives that the sandbox has not passed yet, if they may set something.
    fn catch_up(&self, sandbox: &mut Sandbox) -> Result<(), Error> {
        let directives = &self.collected.directives;
        let passed = std::mem::replace(&mut sandbox.directives, directives.len());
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
            self.begin_goal(sandbox);
            let goal = Term::compound("\\+", [within(&place, module, goal.clone())]);
            let outcome = sandbox.engine.tell(goal);
            let exchange = lock(&sandbox.exchange);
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
            sandbox.unfinished.push(Unfinished {
                place,
                sets,
                reason,
            });
        }
        Ok(())
    }

    fn begin_goal(&self, sandbox: &mut Sandbox) {
        let mut exchange = lock(&sandbox.exchange);
        (exchange.request, exchange.constraint) = (None, None);
        self.budget.impose(&mut sandbox.engine);
    }

    fn current_sandbox(&mut self) -> Option<Sandbox> {
        let mut sandbox = match self.sandbox.take() {
            Some(sandbox) if !sandbox.is_outdated => return Some(sandbox),
            Some(mut sandbox) => {
                // The limits are for the program's goals.
                sandbox.engine.set_max_steps(None);
                sandbox
                    .update(self.builder_of_predicates())
                    .then_some(sandbox)?
            }
            None => Sandbox::new(self.builder_of_predicates())?,
        };
        sandbox.reach = self.reach_of_hooks();
        Some(sandbox)
    }
}

/// Wraps a goal so that it runs as if in a directive at this place.
pub(in crate::load) fn within(place: &Place, module: Atom, goal: Term) -> Term {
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
