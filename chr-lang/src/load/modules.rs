//! Modules: their exports, imports and operators.

use chr_core::{Atom, Operator, Operators, Specifier, Term};

use super::clauses::expected;
use super::collected::{Functor, Module, indicator, members, named_functor, unqualified};
use super::session::{Context, Identity, Outcome, Session, path_text};
use crate::reader::{Syntax, Written};
use crate::suggest::{did_you_mean, nearest};
use crate::{Diagnostic, library};

/// What importing `library(chr)` defines again, over any earlier `op/3`.
const CHR_OPERATORS: [&str; 8] = ["==>", "<=>", "@", "pragma", "\\", "#", "?", "--->"];

/// `library(clpfd)` is not offered, but a file that imports it must still read, to be told so.
const CLPFD_OPERATORS: &[(u16, Specifier, &str)] = &[
    (760, Specifier::Yfx, "#<==>"),
    (750, Specifier::Xfy, "#==>"),
    (750, Specifier::Yfx, "#<=="),
    (740, Specifier::Yfx, "#\\/"),
    (730, Specifier::Yfx, "#\\"),
    (720, Specifier::Yfx, "#/\\"),
    (710, Specifier::Fy, "#\\"),
    (700, Specifier::Xfx, "#> #< #>= #=< #= #\\= in ins in_set"),
    (450, Specifier::Xfx, ".."),
];

/// What an import brings in.
#[derive(Default)]
struct Selection {
    /// Each with the name that it gets.
    predicates: Vec<(Functor, Atom)>,
    operators: Vec<(Atom, Operator)>,
}

/// The definitions that a term `op(Priority, Specifier, Names)` asks for, or the argument at fault and
/// what belongs there.
pub(crate) fn operator_definitions(
    args: &[Term],
) -> Result<Vec<(Atom, Operator)>, (&Term, &'static str)> {
    let priority = args[0]
        .as_int()
        .and_then(|value| u16::try_from(value).ok())
        .filter(|&value| value <= 1200);
    let priority = priority.ok_or((&args[0], "a priority from 0 to 1200"))?;
    let specifier = args[1]
        .as_atom()
        .and_then(|name| Specifier::from_name(name.as_str()));
    let specifier = specifier.ok_or((&args[1], "`xfx`, `xfy`, `yfx`, `fy`, `fx`, `xf` or `yf`"))?;
    let (_, names) = unqualified(Atom::USER, &args[2]);
    let definition = |name| match unqualified(Atom::USER, name).1.as_atom() {
        Some(atom) if atom == "," || atom == "|" && (1..=1000).contains(&priority) => {
            Err((name, "an operator that may be changed"))
        }
        Some(atom) => Ok((
            atom,
            Operator {
                priority,
                specifier,
            },
        )),
        None => Err((name, "an atom")),
    };
    names
        .as_list()
        .unwrap_or(vec![names])
        .into_iter()
        .map(definition)
        .collect()
}

fn define(operators: &mut Operators, definitions: impl IntoIterator<Item = (Atom, Operator)>) {
    for (
        name,
        Operator {
            priority,
            specifier,
        },
    ) in definitions
    {
        operators.define(priority, specifier, name);
    }
}

impl Session<'_> {
    pub(super) fn operator(
        &mut self,
        module: Atom,
        written: &Written,
        goal: &Term,
    ) -> Result<Vec<(Atom, Operator)>, Box<Diagnostic>> {
        let definitions = operator_definitions(goal.args())
            .map_err(|(found, wanted)| expected(written, "bad-declaration", wanted, found))?;
        let (target, _) = unqualified(module, &goal.args()[2]);
        for module in [module, target] {
            define(
                &mut self.collected.module(module).syntax.operators,
                definitions.iter().copied(),
            );
        }
        Ok(definitions)
    }

    pub(super) fn begin_module(
        &mut self,
        context: &mut Context,
        written: &Written,
        name: &Term,
        exports: &Term,
    ) -> Outcome {
        let module = name
            .as_atom()
            .ok_or_else(|| expected(written, "bad-declaration", "the name of a module", name))?;
        if let Some(header) = &self.collected.module(module).header {
            let error = Diagnostic::error(
                "module-clash",
                format!("there is already a module `{name}`"),
            );
            return Err(written
                .locate(
                    name,
                    error.with_help(format!("it begins at {}", header.place())),
                )
                .into());
        }
        if module != Atom::USER {
            // A module sees the operators that `user` has added, but no change to a standard one.
            let mut operators = self.collected.module(Atom::USER).syntax.operators.clone();
            define(&mut operators, Operators::default().iter());
            self.collected.module(module).syntax = Syntax {
                operators,
                ..Syntax::default()
            };
        }
        let record = self.collected.module(module);
        (record.header, record.file) = (Some(written.clone()), context.file);
        context.module = module;
        self.loaded
            .entry(context.identity.clone())
            .or_default()
            .declares = Some(module);
        self.export(module, written, exports)
    }

    pub(super) fn export(&mut self, module: Atom, written: &Written, exports: &Term) -> Outcome {
        for export in members(exports) {
            match (named_functor(export), export.parts()) {
                (Some(functor), _) => self.collected.module(module).exports.push(functor),
                (_, Some(("op", [_, _, _]))) => {
                    let definitions = self.operator(module, written, export)?;
                    self.collected
                        .module(module)
                        .exported_operators
                        .extend(definitions);
                }
                _ => self.report(*expected(
                    written,
                    "bad-declaration",
                    "`Name/Arity` or `op/3`",
                    export,
                )),
            }
        }
        Ok(())
    }

    /// Loads files and libraries into `module`, and imports from those that are modules.
    pub(super) fn use_files(
        &mut self,
        context: &Context,
        module: Atom,
        written: &Written,
        files: &Term,
        imports: Option<&Term>,
        reexport: bool,
    ) -> Outcome {
        let (module, files) = unqualified(module, files);
        for file in members(files) {
            let (module, file) = unqualified(module, file);
            let input = match library_name(file) {
                None => self.find(context, file),
                Some(name) => match self.loader.libraries.get(&name) {
                    Some(text) => {
                        self.text_input(Identity::Library(name), &file.to_string(), text, None)
                    }
                    None => {
                        self.use_standard_library(module, written, file, &name);
                        continue;
                    }
                },
            };
            let input = input.map_err(|error| written.locate(file, *error))?;
            if let Some(from) = self.load(input, module).filter(|&from| from != module) {
                let selection = self.select(from, written, imports)?;
                for warning in self.import(from, module, selection, reexport) {
                    self.report(written.locate(file, warning));
                }
            }
        }
        Ok(())
    }

    pub(super) fn offers_library(&self, name: &str) -> bool {
        self.loader.libraries.contains_key(name)
            || library::offered().any(|offered| offered == name)
    }

    /// The standard libraries are visible everywhere, so importing one has little to do.
    fn use_standard_library(&mut self, module: Atom, written: &Written, file: &Term, name: &str) {
        let operators = &mut self.collected.module(module).syntax.operators;
        if name == "chr" {
            define(
                operators,
                Operators::default()
                    .iter()
                    .filter(|(name, _)| CHR_OPERATORS.contains(&name.as_str())),
            );
        }
        if library::offered().any(|offered| offered == name) {
            return;
        }
        if matches!(name, "clpfd" | "clp/clpfd" | "clpz" | "bounds") {
            for &(priority, specifier, names) in CLPFD_OPERATORS {
                names
                    .split(' ')
                    .for_each(|name| operators.define(priority, specifier, Atom::new(name)));
            }
        }
        if !self
            .collected
            .missing_libraries
            .iter()
            .any(|missing| *missing == name)
        {
            self.collected.missing_libraries.push(Atom::new(name));
        }
        let known = library::offered().chain(self.loader.libraries.keys().map(String::as_str));
        let help = match nearest(name, known.map(|known| (known, known))) {
            Some(known) => format!("did you mean `library({known})`?"),
            None => "the program runs until it calls a predicate of that library".to_owned(),
        };
        let warning = Diagnostic::warning("unknown-library", format!("`{file}` is not offered"))
            .with_help(help);
        self.report(written.locate(file, warning));
    }

    pub(super) fn import_all(&mut self, from: Atom, into: Atom) {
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
    fn select(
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
                .with_optional_help(did_you_mean(functor, exports.iter().copied()));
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

    /// Gives a warning for each name that is already imported from elsewhere. The first import stays.
    fn import(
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
            if self.collected.definition(present) != self.collected.definition(wanted) {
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
}

/// The `Name` of `library(Name)`.
pub(super) fn library_name(file: &Term) -> Option<String> {
    let ("library", [name]) = file.parts()? else {
        return None;
    };
    path_text(name).map(|name| name.strip_suffix(".pl").unwrap_or(&name).to_owned())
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
