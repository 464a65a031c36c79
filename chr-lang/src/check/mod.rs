//! Finds what is probably a mistake in a program, without running it.
//!
//! Each file is one check. A check reads what a load has collected, so it knows the declarations and can point at the
//! text, and adds its findings to the [`Checker`]. Whether a rule can fire or a program terminates is undecidable, so a
//! check looks for a pattern that is nearly always a mistake, bounds its own work, and says nothing where it is unsure.

mod bodies;
mod calls;
mod checker;
mod constants;
mod dead_rules;
mod directives;
mod duplicates;
mod endless;
mod formats;
mod functions;
mod guard_calls;
mod guards;
mod lookups;
mod missing_guards;
mod negations;
mod patterns;
mod rule_names;
mod singletons;
mod unevaluated;

use chr_core::Program;
use hashbrown::{HashMap, HashSet};

use self::checker::Checker;
pub(crate) use self::lookups::looked_up;
use crate::diagnostic::in_order;
use crate::load::{Item, Session};
use crate::{Diagnostic, Example};

pub(crate) struct Report {
    /// What loading would report, and the findings of every check.
    pub(crate) findings: Vec<Diagnostic>,
    /// The program, if it loads.
    pub(crate) program: Option<Program>,
}

pub(crate) fn check(session: &mut Session) -> Report {
    // After an error in reading, it is unknown what the program would have defined.
    let was_read = !session.has_errors();
    let program = session.assemble();
    let predicates = (program.clone())
        .or_else(|| was_read.then(|| session.builder_of_predicates().build().ok())?);
    let found = std::mem::take(&mut session.diagnostics);
    let collected = &session.collected;
    let mut checker = Checker {
        collected,
        program: predicates.as_ref(),
        signatures: HashMap::new(),
        value_slots: collected
            .rules
            .iter()
            .flat_map(|rule| guards::value_slots(&rule.value))
            .collect(),
        found,
    };
    for Item {
        value: signature, ..
    } in &collected.signatures
    {
        checker
            .signatures
            .entry(signature.constraint)
            .or_default()
            .push(signature);
    }
    checker.run();
    Report {
        findings: in_order(checker.found),
        program,
    }
}

impl Checker<'_> {
    fn run(&mut self) {
        let collected = self.collected;
        let is_users = |file: usize| !collected.files[file].is_library;
        let bodies = bodies::of(collected);
        self.calls(&bodies);
        self.store_lookups(&bodies);
        self.unmatched_constants(&bodies);
        self.unevaluated_expressions(&bodies);
        self.lost_constraints(&bodies);
        self.negated_constraints(&bodies);
        self.guard_calls();
        self.dead_rules();
        let endless = self.endless_rules();
        self.duplicate_rules(&endless);
        self.missing_guards();
        self.swallowed_names();
        collected
            .rules
            .iter()
            .filter(|rule| is_users(rule.file))
            .for_each(|rule| self.guard(rule));
        collected
            .examples
            .iter()
            .for_each(|example| self.example(example));

        // A variable that another finding has explained is not also a singleton.
        let mut found = std::mem::take(&mut self.found);
        collected
            .rules
            .iter()
            .filter(|rule| is_users(rule.file))
            .for_each(|rule| self.singletons(rule));
        collected
            .clauses
            .iter()
            .filter(|clause| is_users(clause.file))
            .for_each(|clause| self.singletons(clause));
        let view_clauses = collected.views.clauses.iter();
        view_clauses
            .filter(|clause| is_users(clause.file))
            .for_each(|clause| self.singletons(clause));
        let explained: HashSet<_> = found
            .iter()
            .map(|finding| (&finding.place, &finding.span))
            .collect();
        self.found
            .retain(|finding| !explained.contains(&(&finding.place, &finding.span)));
        drop(explained);
        self.found.append(&mut found);
    }

    fn example(&mut self, example: &Example) {
        if let Some(Err(error)) = self.program.map(|program| example.parse(program)) {
            self.found.extend(error.0);
        }
    }
}
