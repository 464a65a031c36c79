//! Directives. Declarations take effect at once, and any other goal waits for the program to start.

use chr_core::{Atom, Directive, Indicator, Specifier, Term, checked_flag_value};

use super::declarations::not_offered;
use crate::Diagnostic;
use crate::diagnostic::Checked;
use crate::forms::clauses::{expected, require_goals};
use crate::forms::names::{indicator, members, named_functor, qualified, unqualified};
use crate::load::state::collected::Property;
use crate::load::state::item::Item;
use crate::load::state::request::{is_load, is_search_path};
use crate::load::state::session::{Context, Session};
use crate::reader::{DoubleQuotes, Written};

/// The prefix operators that the dialects of SICStus add, with their priorities.
const SICSTUS_OPERATORS: [(u16, Specifier, &str); 4] = [
    (1150, Specifier::Fx, "block"),
    (1150, Specifier::Fx, "mode"),
    (900, Specifier::Fy, "spy"),
    (900, Specifier::Fy, "nospy"),
];

impl Session<'_> {
    pub(in crate::load) fn directive(
        &mut self,
        context: &mut Context,
        written: &Written,
        directive: &Term,
    ) -> Checked {
        let mut goals = Vec::new();
        for goal in directive.conjuncts() {
            let declared = if must_wait(goal, &goals) {
                None
            } else {
                self.declaration(context, written, goal)
            };
            match declared {
                Some(outcome) => outcome?,
                None => goals.push(goal.clone()),
            }
        }
        if !goals.is_empty() {
            let goal = start_up_goal(context, written, &Term::conjunction(goals))?;
            self.load_ahead(context, written, &goal.value.goal)?;
            self.note_asserted_hooks(context.module, &goal.value.goal);
            self.collected.directives.push(goal);
        }
        Ok(())
    }

    /// Obeys a declaration, or returns `None` if `goal` is not one.
    fn declaration(
        &mut self,
        context: &mut Context,
        written: &Written,
        goal: &Term,
    ) -> Option<Checked> {
        let (module, goal) = unqualified(context.module, goal);
        Some(match goal.parts()? {
            ("chr_constraint" | "constraints", [list]) => self.constraints(context, written, list),
            ("chr_view", [list]) if self.collected.imports_views(context.module) => {
                self.declare_views(context, written, list)
            }
            ("chr_type", [definition]) => self.type_definition(context, written, definition),
            ("chr_option" | "option", [name, value]) => self.option(context, written, name, value),

            ("expects_dialect", [dialect]) => self.dialect(context, written, dialect),
            ("module", [name, exports, dialects @ ..]) if dialects.len() < 2 => self
                .begin_module(context, written, name, exports)
                .and_then(|()| {
                    let mut dialects = dialects.iter().flat_map(members);
                    dialects.try_for_each(|it| self.dialect(context, written, it))
                }),
            ("export", [exports]) => self.export(module, written, exports),
            ("use_module" | "ensure_loaded" | "consult" | "autoload" | "compile", [files])
            | ("load_files", [files]) => {
                self.use_files(context, module, written, files, None, false)
            }
            ("[|]", [_, _]) => self.use_files(context, module, written, goal, None, false),
            (name @ ("use_module" | "autoload" | "reexport"), [files, imports @ ..])
                if imports.len() < 2 =>
            {
                self.use_files(
                    context,
                    module,
                    written,
                    files,
                    imports.first(),
                    name == "reexport",
                )
            }
            ("include", [file]) => {
                let path = self.resolve_path(context, file);
                self.collected.included.extend(path.as_ref().ok().cloned());
                path.and_then(|_| self.include(context, file))
                    .map_err(|error| written.locate(file, *error).into())
            }

            // With variables, `op/3` depends on the goals around it, so it can only run with them.
            ("op" | "operator", [_, _, _]) if goal.is_ground() => {
                self.operator(module, written, goal).map(drop)
            }
            ("set_prolog_flag", [Term::Atom(flag), value]) => {
                return self.flag(context, written, *flag, value);
            }

            ("dynamic" | "thread_local", [list] | [list, _]) => predicates(module, written, list)
                .map(|list| {
                    self.collected.open.extend(&list);
                    self.collected.dynamic.extend(list);
                }),
            ("multifile", [list]) => predicates(module, written, list).map(|list| {
                self.collected.open.extend(&list);
                self.collected.declared.extend(list);
            }),
            ("discontiguous", [list]) => {
                predicates(module, written, list).map(|list| self.collected.declared.extend(list))
            }
            ("meta_predicate", [list]) => members(list).into_iter().try_for_each(|member| {
                let (module, head) = unqualified(module, member);
                head.functor().ok_or_else(|| {
                    expected(
                        written,
                        "bad-declaration",
                        "a head such as `twice(0)`",
                        head,
                    )
                })?;
                self.collected.meta_predicates.push((module, head.clone()));
                self.outdate_sandbox();
                Ok(())
            }),

            ("initialization", [goal, when @ ..]) if when.len() < 2 => {
                self.initialization(context, written, goal, when.first())
            }
            ("chr_preprocessor", [_]) => Err(not_offered(
                written,
                goal,
                "rewrite rules with `term_expansion/2`",
            )),
            (name @ ("det" | "module_transparent"), [list]) => {
                let property = match name {
                    "det" => Property::Det,
                    _ => Property::Transparent,
                };
                predicates(module, written, list).map(|list| {
                    let items = list.iter().map(|&it| context.item((property, it), written));
                    self.collected.properties.extend(items);
                    self.outdate_sandbox();
                })
            }
            ("table", [list]) => self.table(context, module, written, list),
            ("style_check", [style]) if style.to_string() == "-singleton" => {
                self.collected.files[context.file].allows_singletons = true;
                Ok(())
            }
            // The encoding is known from the bytes, and the others advise tools that are not here.
            (
                "encoding" | "handler" | "rules" | "chr_declaration" | "style_check" | "public"
                | "volatile" | "mode" | "require" | "license" | "noprofile",
                [_],
            ) => Ok(()),
            _ => return None,
        })
    }

    fn dialect(&mut self, context: &Context, written: &Written, dialect: &Term) -> Checked {
        match dialect.parts() {
            Some(("swi", [])) => return Ok(()),
            Some(("sicstus" | "sicstus4", [])) => {}
            _ => {
                let help = "the dialects are `swi`, `sicstus` and `sicstus4`";
                return Err(not_offered(written, dialect, help));
            }
        }
        let operators = &mut self.collected.module(context.module).syntax.operators;
        for (priority, specifier, name) in SICSTUS_OPERATORS {
            operators.define(priority, specifier, Atom::new(name));
        }
        let unquoted = Term::compound(
            "set_prolog_flag",
            ["chr_print_quoted", "false"].map(Term::atom),
        );
        let goal = start_up_goal(context, written, &unquoted)?;
        self.collected.directives.push(goal);
        Ok(())
    }

    /// Sets a flag that affects reading, or returns `None` for any other flag.
    fn flag(
        &mut self,
        context: &Context,
        written: &Written,
        flag: Atom,
        value: &Term,
    ) -> Option<Checked> {
        let setting = value.as_atom().map_or("", Atom::as_str);
        match (flag.as_str(), DoubleQuotes::from_name(setting)) {
            ("double_quotes", Some(meaning)) => {
                self.collected.module(context.module).syntax.double_quotes = meaning
            }
            ("double_quotes", None) => {
                return Some(Err(expected(
                    written,
                    "bad-directive",
                    "`string`, `codes`, `chars` or `atom`",
                    value,
                )));
            }
            ("generate_debug_info", _) => {
                self.collected.files[context.file].checks_types &= setting != "false"
            }
            ("encoding", _) if setting != "utf8" => {
                let help = "start each such file with `:- encoding(Name).`";
                return Some(Err(not_offered(written, value, help)));
            }
            // The text that follows would be misread if this were refused only when the directive runs.
            (
                "allow_dot_in_atom"
                | "allow_variable_name_as_functor"
                | "back_quotes"
                | "character_escapes"
                | "encoding"
                | "iso"
                | "prefer_rationals"
                | "rational_syntax"
                | "var_prefix",
                _,
            ) if value.is_ground() && checked_flag_value(flag, value).is_err() => {
                let message =
                    format!("the flag `{flag}` cannot be `{value}`: only its default is offered");
                return Some(Err(written
                    .locate(value, Diagnostic::error("not-offered", message))
                    .into()));
            }
            _ => return None,
        }
        Some(Ok(()))
    }

    fn initialization(
        &mut self,
        context: &mut Context,
        written: &Written,
        goal: &Term,
        when: Option<&Term>,
    ) -> Checked {
        let goal = start_up_goal(context, written, goal)?;
        self.collected.has_initialization |= !self.collected.files[context.file].is_library;
        let when = when.cloned().unwrap_or_else(|| Term::atom("after_load"));
        match when.as_atom().map_or("", Atom::as_str) {
            "main" => self.collected.main = Some(goal),
            "now" => self.collected.directives.push(goal),
            "after_load" | "program" => context.initialization.push(goal),
            // These run when a state is saved or restored, which never happens.
            "prepare_state" | "restore_state" | "restore" => {}
            _ => {
                let wanted = "`main`, `now`, `after_load` or `program`";
                return Err(expected(written, "bad-directive", wanted, &when));
            }
        }
        Ok(())
    }
}

/// Whether a goal loads a file whose name depends on the goals `before` it.
fn must_wait(goal: &Term, before: &[Term]) -> bool {
    let goal = unqualified(Atom::USER, goal).1;
    let names_path = |goal: &Term| goal.subterms().any(is_search_path);
    is_load(goal) && (!goal.args()[0].is_ground() || before.iter().any(names_path))
}

pub(in crate::load) fn start_up_goal(
    context: &Context,
    written: &Written,
    goal: &Term,
) -> Result<Item<Directive>, Box<Diagnostic>> {
    require_goals(written, goal)?;
    let goal = if context.module == Atom::USER {
        goal.clone()
    } else {
        qualified(context.module, goal.clone())
    };
    let mut directive = Directive::new(goal);
    directive.place = Some(written.place());
    Ok(context.item(directive, written))
}

/// The predicates that a declaration such as `dynamic` lists.
fn predicates(
    module: Atom,
    written: &Written,
    list: &Term,
) -> Result<Vec<Indicator>, Box<Diagnostic>> {
    let (mut found, mut pending) = (Vec::new(), vec![(module, list)]);
    while let Some((module, term)) = pending.pop() {
        let (module, term) = unqualified(module, term);
        match (term.parts(), named_functor(term)) {
            (_, Some(functor)) => found.push(indicator(module, functor)),
            (Some(("," | "[|]", [first, rest])), _) => {
                pending.extend([(module, rest), (module, first)])
            }
            (Some(("as", [inner, _])), _) => pending.push((module, inner)),
            _ if term.as_atom() == Some(Atom::NIL) => {}
            _ => {
                return Err(expected(
                    written,
                    "bad-declaration",
                    "a predicate such as `edge/2`",
                    term,
                ));
            }
        }
    }
    Ok(found)
}
