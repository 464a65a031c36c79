//! The declarations `chr_constraint`, `chr_type` and `chr_option`, and their older forms.

use chr_core::{Clause, Specifier, Term};

use crate::Diagnostic;
use crate::diagnostic::{Checked, abridged};
use crate::forms::clauses::expected;
use crate::forms::names::{indicator, members, named_functor};
use crate::load::state::collected::Signature;
use crate::load::state::session::{Context, Session};
use crate::load::state::types::Definition;
use crate::reader::Written;
use crate::suggest::nearest;

/// SWI-Prolog's CHR options. Any that [`Session::option`] does not handle only steer SWI-Prolog's compiler.
const OPTIONS: &str = "check_guard_bindings debug optimize mode type_declaration type_definition \
    check_impossible_rules check_unnecessary_active declare_stored_constraints dump dynattr experiment \
    experimental functional_dependency_analysis guard_simplification ht_removal inline_insertremove \
    late_allocation line_numbers mixed_stores observation occurrence_subsumption reduced_indexing \
    set_semantics_rule solver_events sss storage_analysis store store_counter store_in_guards stored \
    term_indexing toplevel_show_store verbose verbosity";

/// Options of the CHR system that SICStus Prolog 3 had.
const OLD_OPTIONS: [&str; 3] = ["already_in_store", "already_in_heads", "debug_compile"];

/// Whether a term without `:-` is a declaration all the same. A fact that merely has such a name is not.
pub(in crate::load) fn is_old_declaration(term: &Term) -> bool {
    match term.parts() {
        Some(("constraints" | "chr_constraint", [list])) => members(list)
            .iter()
            .all(|member| matches!(member, Term::Compound(_))),
        Some(("chr_type", [_]) | ("handler", [Term::Atom(_)])) => true,
        Some(("rules", [names])) => names
            .conjuncts()
            .iter()
            .all(|name| name.as_atom().is_some()),
        Some(("option", [Term::Atom(name), _])) => OPTIONS
            .split(' ')
            .chain(OLD_OPTIONS)
            .any(|option| *name == option),
        Some(("operator", [Term::Int(_), Term::Atom(kind), _])) => {
            Specifier::from_name(kind.as_str()).is_some()
        }
        _ => false,
    }
}

impl Session<'_> {
    pub(in crate::load) fn constraints(
        &mut self,
        context: &Context,
        written: &Written,
        list: &Term,
    ) -> Checked {
        for member in members(list) {
            if let Err(error) = self.constraint(context, written, member) {
                self.report(*error);
            }
        }
        Ok(())
    }

    fn constraint(&mut self, context: &Context, written: &Written, declared: &Term) -> Checked {
        let declared = match declared.parts() {
            Some(("#", [declared, annotation]))
                if matches!(annotation.parts(), Some(("stored" | "default", _))) =>
            {
                match annotation.parts() {
                    Some(("stored", _)) => declared,
                    _ => {
                        let help = "for `# default(Goal)`, end the program with a rule `Constraint <=> Goal`";
                        return Err(not_offered(written, annotation, help));
                    }
                }
            }
            _ => declared,
        };
        if let Some(functor) = named_functor(declared) {
            self.collected
                .declare(indicator(context.module, functor), context.file);
            return Ok(());
        }
        let types: Option<Vec<Term>> = declared.args().iter().map(argument_type).collect();
        let (Some(functor), Some(types)) = (declared.functor(), types) else {
            let wanted = "a constraint such as `leq/2` or `leq(+int, ?int)`";
            return Err(expected(written, "bad-declaration", wanted, declared));
        };
        let constraint = indicator(context.module, functor);
        self.collected.declare(constraint, context.file);
        self.collected.signatures.push(context.item(
            Signature {
                constraint,
                types,
                ground: ground_arguments(declared),
            },
            written,
        ));
        Ok(())
    }

    pub(in crate::load) fn type_definition(
        &mut self,
        context: &Context,
        written: &Written,
        term: &Term,
    ) -> Checked {
        let (name, definition) = match term.parts() {
            Some(("--->", [name, cases])) => (name, Definition::Cases(alternatives(cases))),
            Some(("==", [name, meaning])) => (name, Definition::Alias(meaning.clone())),
            _ => (term, Definition::Cases(Vec::new())),
        };
        self.define_type(context, written, name, definition)
    }

    fn define_type(
        &mut self,
        context: &Context,
        written: &Written,
        name: &Term,
        definition: Definition,
    ) -> Checked {
        if name.functor().is_none()
            || name
                .args()
                .iter()
                .any(|parameter| !matches!(parameter, Term::Var(_)))
        {
            return Err(expected(
                written,
                "bad-declaration",
                "the name of a type, such as `list(T)`",
                name,
            ));
        }
        self.collected
            .module(context.module)
            .types
            .define(name, context.item(definition, written));
        Ok(())
    }

    pub(in crate::load) fn option(
        &mut self,
        context: &Context,
        written: &Written,
        name: &Term,
        value: &Term,
    ) -> Checked {
        let file = &mut self.collected.files[context.file];
        let option = name.as_atom().map_or("", |name| name.as_str());
        match (option, value.parts().unwrap_or_default()) {
            ("check_guard_bindings", (setting @ ("on" | "off"), [])) => {
                file.guards_may_bind = setting == "off";
            }
            ("check_guard_bindings", ("error", [])) => {
                let help = "with `on`, a guard that would bind a variable of the heads fails";
                return Err(not_offered(written, value, help));
            }
            ("already_in_store" | "already_in_heads", ("off", []))
            | ("debug_compile", _)
            | ("toplevel_show_store", ("on", [])) => {}
            ("already_in_store" | "already_in_heads", _) => {
                let help = "drop duplicates with a first rule such as `c(X) \\ c(X) <=> true`";
                return Err(not_offered(written, name, help));
            }
            ("toplevel_show_store", ("off", [])) => {
                let head = Term::compound("chr_answer", [Term::fresh_var(), Term::NIL]);
                let clause = Clause::new(head, Term::atom("true"));
                self.generated(context, written, context.module, clause);
            }
            ("debug", (setting @ ("on" | "off"), [])) => file.checks_types = setting == "on",
            ("optimize", ("full" | "experimental", [])) => file.checks_types = false,
            ("optimize", ("off", [])) => {}
            ("type_definition", ("type", [name, cases])) => {
                let cases = cases
                    .as_list()
                    .ok_or_else(|| expected(written, "bad-declaration", "a list", cases))?;
                return self.define_type(
                    context,
                    written,
                    name,
                    Definition::Cases(cases.into_iter().cloned().collect()),
                );
            }
            ("type_declaration" | "mode", (_, args)) => {
                let functor = value
                    .functor()
                    .ok_or_else(|| expected(written, "bad-declaration", "a constraint", value))?;
                let types = if option == "mode" {
                    Vec::new()
                } else {
                    args.to_vec()
                };
                let signature = Signature {
                    constraint: indicator(context.module, functor),
                    types,
                    ground: ground_arguments(value),
                };
                self.collected
                    .signatures
                    .push(context.item(signature, written));
            }
            ("check_guard_bindings" | "debug" | "optimize" | "toplevel_show_store", _) => {
                let message = format!("`{}` is no value of the option `{option}`", abridged(value));
                let help = if option == "optimize" {
                    "write `full` or `off`"
                } else {
                    "write `on` or `off`"
                };
                self.report(written.locate(
                    value,
                    Diagnostic::error("unknown-option", message).with_help(help),
                ));
            }
            _ if OPTIONS.split(' ').any(|known| known == option) => {}
            _ => {
                let message = format!("the option `{}` is unknown", abridged(name));
                let help = nearest(option, OPTIONS.split(' ').map(|known| (known, known)));
                let error = Diagnostic::error("unknown-option", message).did_you_mean_text(help);
                self.report(written.locate(name, error));
            }
        }
        Ok(())
    }
}

/// The error for something that SWI-Prolog obeys, and that could change a result if it were ignored.
pub(in crate::load) fn not_offered(written: &Written, part: &Term, help: &str) -> Box<Diagnostic> {
    let error = Diagnostic::error(
        "not-offered",
        format!("`{}` is not offered", abridged(part)),
    );
    written.locate(part, error.with_help(help)).into()
}

/// The type in `+type`, `-type` or `?type`. Either the mode or the type may be left out.
fn argument_type(argument: &Term) -> Option<Term> {
    match argument.parts()? {
        ("+" | "-" | "?", []) => Some(Term::atom("any")),
        ("+" | "-" | "?", [declared]) => Some(declared.clone()),
        _ => Some(argument.clone()),
    }
}

fn ground_arguments(declared: &Term) -> Vec<bool> {
    declared
        .args()
        .iter()
        .map(|argument| matches!(argument.parts(), Some(("+", _))))
        .collect()
}

fn alternatives(cases: &Term) -> Vec<Term> {
    let (mut found, mut pending) = (Vec::new(), vec![cases]);
    while let Some(case) = pending.pop() {
        match case.parts() {
            Some((";", [first, rest])) => pending.extend([rest, first]),
            _ => found.push(case.clone()),
        }
    }
    found
}
