//! Imports of predicates and operators from one module into another.

use chr_core::{Atom, Indicator, Operator, Term};

use crate::Diagnostic;
use crate::forms::clauses::expected;
use crate::forms::names::{Functor, indicator, members, named_functor};
use crate::forms::operators::define;
use crate::load::state::collected::Module;
use crate::load::state::session::Session;
use crate::reader::Written;
use crate::suggest::nearest_functor;

/// The predicates and operators that an import selects.
#[derive(Default)]
pub(in crate::load) struct Selection {
    /// The imported predicates, each with its local name.
    predicates: Vec<(Functor, Atom)>,
    operators: Vec<(Atom, Operator)>,
}

/// The claim of an exported predicate to its name, the weakest first.
#[derive(PartialEq, PartialOrd)]
enum Claim {
    /// A library re-exports the predicate from another library.
    Reexported,
    Library,
    Program,
}

impl Session<'_> {
    pub(in crate::load) fn import_all(&mut self, from: Atom, into: Atom) {
        let selection = everything(self.collected.module(from));
        for warning in self.import(from, into, selection, false) {
            let warning = match &self.collected.module(from).header {
                Some(header) => header.locate(&header.term, warning),
                None => warning,
            };
            self.report(warning);
        }
    }

    /// What an import list, or `except(List)`, picks from a module.
    pub(in crate::load) fn select(
        &mut self,
        from: Atom,
        written: &Written,
        imports: Option<&Term>,
    ) -> Result<Selection, Box<Diagnostic>> {
        let all = everything(self.collected.module(from));
        let (is_exception, list) = match imports.map(|imports| (imports.parts(), imports)) {
            None | Some((Some(("all", [])), _)) => return Ok(all),
            Some((Some(("except", [list])), _)) => (true, list),
            Some((_, list)) => (false, list),
        };
        let mut listed = Selection::default();
        for member in members(list) {
            let (named, new_name) = match member.parts() {
                Some(("op", pattern @ [_, _, _])) => {
                    listed.operators.extend(
                        all.operators
                            .iter()
                            .filter(|operator| fits(pattern, operator)),
                    );
                    continue;
                }
                Some(("as", [named, Term::Atom(new_name)])) => (named, Some(*new_name)),
                _ => (member, None),
            };
            let functor = named_functor(named).ok_or_else(|| {
                expected(written, "bad-declaration", "`Name/Arity` or `op/3`", member)
            })?;
            let exports = &self.collected.module(from).exports;
            if !exports.contains(&functor) {
                let warning = Diagnostic::warning(
                    "not-exported",
                    format!("`{from}` does not export `{named}`"),
                )
                .did_you_mean_text(nearest_functor(functor, exports.iter().copied()));
                self.report(written.locate(named, warning));
            }
            listed
                .predicates
                .push((functor, new_name.unwrap_or(functor.0)));
        }
        if !is_exception {
            return Ok(listed);
        }
        let Selection {
            mut predicates,
            mut operators,
        } = all;
        predicates.retain(|(functor, _)| {
            listed
                .predicates
                .iter()
                .all(|(excepted, _)| excepted != functor)
        });
        predicates.extend(
            listed
                .predicates
                .into_iter()
                .filter(|(functor, new_name)| functor.0 != *new_name),
        );
        operators.retain(|operator| !listed.operators.contains(operator));
        Ok(Selection {
            predicates,
            operators,
        })
    }

    /// Gives a warning for each name that is already imported from elsewhere. The first import stays, but a name of
    /// the program's own wins over a library's, and one that a library defines over one that a library re-exports.
    /// So a library can gain names.
    pub(in crate::load) fn import(
        &mut self,
        from: Atom,
        into: Atom,
        selection: Selection,
        reexport: bool,
    ) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for &(functor, name) in &selection.predicates {
            let (local, wanted) = ((name, functor.1), indicator(from, functor));
            let present = *self
                .collected
                .module(into)
                .imports
                .entry(local)
                .or_insert(wanted);
            let definitions = [present, wanted].map(|it| self.collected.definition(it));
            let [old_claim, new_claim] = [present, wanted].map(|it| self.claim_of(it));
            if new_claim > old_claim {
                self.collected.module(into).imports.insert(local, wanted);
            } else if new_claim == old_claim && definitions[0] != definitions[1] {
                let shown = indicator(Atom::USER, local);
                let message = format!("`{shown}` is already imported from `{}`", present.module);
                let help = format!(
                    "call this one as `{from}:Goal`, or import it with `{shown} as new_name`"
                );
                warnings.push(Diagnostic::warning("import-clash", message).with_help(help));
            }
        }
        let module = self.collected.module(into);
        define(
            &mut module.syntax.operators,
            selection.operators.iter().copied(),
        );
        if reexport {
            for (functor, name) in selection.predicates {
                if !module.exports.contains(&(name, functor.1)) {
                    module.exports.push((name, functor.1));
                }
            }
            for operator in selection.operators {
                module
                    .exported_operators
                    .retain(|present| *present != operator);
                module.exported_operators.push(operator);
            }
        }
        warnings
    }

    fn claim_of(&self, export: Indicator) -> Claim {
        match self.collected.definition(export) {
            Some(definition) if !self.collected.is_library(definition.module) => Claim::Program,
            Some(definition)
                if definition != export && self.collected.is_library(export.module) =>
            {
                Claim::Reexported
            }
            Some(_) => Claim::Library,
            None => Claim::Program,
        }
    }
}

fn everything(module: &Module) -> Selection {
    Selection {
        predicates: module
            .exports
            .iter()
            .map(|&functor| (functor, functor.0))
            .collect(),
        operators: module.exported_operators.clone(),
    }
}

/// Whether the arguments of an `op/3` in an import list, which may be variables, describe an operator.
fn fits(pattern: &[Term], &(name, operator): &(Atom, Operator)) -> bool {
    let actual = [
        Term::Int(operator.priority.into()),
        Term::atom(operator.specifier.name()),
        Term::Atom(name),
    ];
    pattern
        .iter()
        .zip(&actual)
        .all(|(wanted, actual)| matches!(wanted, Term::Var(_)) || wanted == actual)
}
