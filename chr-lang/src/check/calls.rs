//! Calls of what does not exist, and arguments that contradict their types.

use chr_core::{Atom, Gap, Indicator, Term};
use hashbrown::HashSet;

use super::bodies::{Body, Owner};
use super::checker::{Checker, shown};
use crate::diagnostic::abridged;
use crate::fix::Suggestion;
use crate::forms::names::{Functor, indicator, named_functor, unqualified};
use crate::load::Goal;
use crate::load::is_load;
use crate::reader::Written;
use crate::{Diagnostic, library};

impl Checker<'_> {
    pub(super) fn calls(&mut self, bodies: &[Body]) {
        for body in bodies
            .iter()
            .filter(|it| matches!(it.owner, Owner::Rule(_)))
        {
            for term in body.owner.heads() {
                if let Some(functor) = term.functor() {
                    let called = indicator(body.module, functor);
                    self.argument_types(body.written, &Goal { called, term });
                }
            }
        }
        let goals: Vec<(&Written, &Goal)> = bodies
            .iter()
            .flat_map(|body| body.goals.iter().map(|goal| (body.written, goal)))
            .collect();

        let mut excused: HashSet<Functor> = goals
            .iter()
            .filter_map(|(_, goal)| provided_for(goal.term))
            .collect();
        let loads_later = goals
            .iter()
            .find(|(written, goal)| loads_when_run(written, goal.term));
        for (written, goal) in &goals {
            self.argument_types(written, goal);
            self.format_arguments(written, goal);
            self.missing_functions(written, goal);
            if self
                .program
                .is_some_and(|program| program.resolve(goal.called).is_none())
                && library::on_demand(goal.called).is_none()
                && excused.insert((goal.called.name, goal.called.arity))
            {
                self.undefined(written, goal, loads_later.map(|(_, load)| load.term));
            }
        }
    }

    fn undefined(&mut self, written: &Written, Goal { called, term }: &Goal, load: Option<&Term>) {
        let Some(program) = self.program else { return };
        let nearest = program.nearest(*called);
        let missing = &self.collected.missing_libraries;
        let is_own = nearest.is_some_and(|it| it.name == called.name && it.module != "system");
        if let Some(gap) = Gap::of(*called, missing).filter(|_| !is_own) {
            let finding = Diagnostic::error(
                "not-offered",
                format!("`{}` is not offered", shown(*called)),
            );
            return self
                .found
                .push(written.locate(term, finding.with_help(gap.to_string())));
        }
        let suspect = missing.iter().find(|&&library| !Gap::covers(library));
        let is_constraint = |known: &Indicator| self.collected.is_constraint.contains(known);
        let finding = match nearest
            .filter(|known| known.name == called.name && known.arity != called.arity)
        {
            Some(known) if is_constraint(&known) => Diagnostic::error(
                "wrong-arity",
                format!("`{}` is not declared as a constraint", shown(*called)),
            ),
            _ if load.is_some() => Diagnostic::warning(
                "undefined-predicate",
                format!(
                    "`{}` is not defined, unless by `{}`",
                    shown(*called),
                    load.map(abridged).unwrap_or_default()
                ),
            ),
            _ if suspect.is_some() => Diagnostic::warning(
                "undefined-predicate",
                format!(
                    "`{}` is not defined, unless by `library({})`, which is not offered",
                    shown(*called),
                    suspect.map_or("", |it| it.as_str())
                ),
            ),
            _ => Diagnostic::error(
                "undefined-predicate",
                format!("`{}` is not defined", shown(*called)),
            ),
        };
        let declaration = [Suggestion::Declare(called.name, called.arity)];
        let finding = match nearest {
            Some(known) if shown(known) == shown(*called) => finding.with_help(format!(
                "the module `{}` has it, but it is not imported here",
                known.module
            )),
            Some(known) => finding
                .did_you_mean(shown(known), called.arity)
                .suggesting(declaration),
            None => finding
                .with_help("give it clauses, or declare it with `chr_constraint` or `dynamic`")
                .suggesting(declaration),
        };
        self.found.push(written.locate(term, finding));
    }

    fn argument_types(&mut self, written: &Written, goal: &Goal) {
        let Some(constraint) = self.constraint(goal.called) else {
            return;
        };
        for signature in self.signatures.get(&constraint).into_iter().flatten() {
            let types = &self.collected.modules[&constraint.module].types;
            for (position, (declared, argument)) in
                signature.types.iter().zip(goal.term.args()).enumerate()
            {
                if let Some((part, wanted)) = types.mismatch(declared, argument) {
                    let message = format!(
                        "`{}` is not of the type `{}`",
                        abridged(part),
                        abridged(&wanted)
                    );
                    let case = types.nearest_case(&wanted, part);
                    let help = case.map_or_else(
                        || {
                            format!(
                                "argument {} of `{}` is declared `{}`",
                                position + 1,
                                shown(constraint),
                                abridged(declared)
                            )
                        },
                        |case| format!("did you mean `{case}`?"),
                    );
                    self.found.push(
                        written.locate(
                            part,
                            Diagnostic::warning("type-mismatch", message)
                                .with_help(help)
                                .suggesting(case.map(Suggestion::name)),
                        ),
                    );
                }
            }
        }
    }
}

/// The predicate that a goal creates, or whose existence it asks about.
fn provided_for(goal: &Term) -> Option<Functor> {
    let (name, [subject, ..]) = goal.parts()? else {
        return None;
    };
    let subject = unqualified(Atom::USER, subject).1;
    match (name, subject.parts()) {
        ("assert" | "asserta" | "assertz", Some((":-", [head, _]))) => {
            unqualified(Atom::USER, head).1.functor()
        }
        ("assert" | "asserta" | "assertz" | "retractall" | "predicate_property", _) => {
            subject.functor()
        }
        ("current_predicate" | "dynamic", _) => named_functor(subject),
        _ => None,
    }
}

/// Whether a goal loads a file that the check has not read.
pub(super) fn loads_when_run(written: &Written, goal: &Term) -> bool {
    let was_read = match written.term.parts() {
        Some((":-", [directive])) => !matches!(directive.parts(), Some(("initialization", _))),
        _ => false,
    };
    !was_read && is_load(goal) && !matches!(goal.args()[0].parts(), Some(("library", [_])))
}
