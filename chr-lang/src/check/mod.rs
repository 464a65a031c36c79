//! Finds what is probably a mistake in a program, without running it.

mod calls;
mod dead_rules;
mod endless;
mod formats;
mod goals;
mod guard_calls;
mod guards;
mod patterns;
mod rule_names;
mod singletons;

use chr_core::{Atom, Indicator, Program};
use hashbrown::{HashMap, HashSet};

use crate::load::assemble::in_order;
use crate::load::collected::{Collected, Item, Signature};
use crate::load::session::Session;
use crate::{Diagnostic, Example};

struct Checker<'a> {
    collected: &'a Collected,
    program: Option<&'a Program>,
    signatures: HashMap<Indicator, Vec<&'a Signature>>,
    value_slots: HashSet<guards::Slot>,
    found: Vec<Diagnostic>,
}

impl Session<'_> {
    pub(crate) fn check(mut self) -> Vec<Diagnostic> {
        // After an error in reading, it is unknown what the program would have defined.
        let was_read = !self.has_errors();
        let program = self
            .assemble()
            .or_else(|| was_read.then(|| self.builder_of_predicates().build().ok())?);
        let collected = &self.collected;
        let mut checker = Checker {
            collected,
            program: program.as_ref(),
            signatures: HashMap::new(),
            value_slots: collected
                .rules
                .iter()
                .flat_map(|rule| guards::value_slots(&rule.value))
                .collect(),
            found: self.diagnostics,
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
        in_order(checker.found)
    }
}

impl Checker<'_> {
    fn run(&mut self) {
        let collected = self.collected;
        let is_users = |file: usize| !collected.files[file].is_library;
        self.calls();
        self.guard_calls();
        self.dead_rules();
        self.endless_rules();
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
        let explained: HashSet<_> = found
            .iter()
            .map(|finding| (&finding.place, &finding.span))
            .collect();
        self.found
            .retain(|finding| !explained.contains(&(&finding.place, &finding.span)));
        drop(explained);
        self.found.append(&mut found);
    }

    fn constraint(&self, called: Indicator) -> Option<Indicator> {
        self.collected
            .resolve(called)
            .filter(|found| self.collected.is_constraint.contains(found))
    }

    fn example(&mut self, example: &Example) {
        if let Some(Err(error)) = self.program.map(|program| example.parse(program)) {
            self.found.extend(error.0);
        }
    }
}

/// As the user of a module would write it there.
fn shown(indicator: Indicator) -> Indicator {
    indicator.in_module(Atom::USER)
}
