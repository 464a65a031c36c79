//! Modules: their exports and operators, and the files and libraries that they use.

use chr_core::{Atom, Operator, Operators, Specifier, Term};

use super::files::path_text;
use crate::diagnostic::Checked;
use crate::forms::clauses::expected;
use crate::forms::names::{members, named_functor, unqualified};
use crate::forms::operators::{define, operator_definitions};
use crate::load::state::session::{Context, Identity, Session};
use crate::reader::{Syntax, Written};
use crate::suggest::nearest;
use crate::{Diagnostic, library};

/// The operators that importing `library(chr)` defines again, over any earlier `op/3`.
const CHR_OPERATORS: [&str; 8] = ["==>", "<=>", "@", "pragma", "\\", "#", "?", "--->"];

/// The operators of the integer libraries. A file that imports one which the host does not offer must still parse, so
/// that the message is about the library.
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

impl Session<'_> {
    pub(in crate::load) fn operator(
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

    pub(in crate::load) fn begin_module(
        &mut self,
        context: &mut Context,
        written: &Written,
        name: &Term,
        exports: &Term,
    ) -> Checked {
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

    pub(in crate::load) fn export(
        &mut self,
        module: Atom,
        written: &Written,
        exports: &Term,
    ) -> Checked {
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
    pub(in crate::load) fn use_files(
        &mut self,
        context: &Context,
        module: Atom,
        written: &Written,
        files: &Term,
        imports: Option<&Term>,
        reexport: bool,
    ) -> Checked {
        let (module, files) = unqualified(module, files);
        for file in members(files) {
            let (module, file) = unqualified(module, file);
            let input = match library_name(file) {
                None => self.find(context, file),
                Some(name) => match self.setup.libraries.get(&name) {
                    Some(text) => {
                        self.text_input(Identity::Library(name), &file.to_string(), &text(), None)
                    }
                    None if !self.offers_library(&name)
                        && self.resolve_path(context, file).is_ok() =>
                    {
                        self.find(context, file)
                    }
                    None => {
                        self.use_standard_library(module, written, file, &name);
                        let import = (Atom::new(&name), imports.cloned());
                        self.collected.module(module).standard_imports.push(import);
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

    pub(in crate::load) fn offers_library(&self, name: &str) -> bool {
        self.setup.libraries.contains_key(name) || library::offered().any(|offered| offered == name)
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
        if name == "record" {
            operators.define(1150, Specifier::Fx, Atom::new("record"));
        }
        if library::offered().any(|offered| offered == name) {
            return;
        }
        if matches!(name, "clpfd" | "clpz" | "bounds") {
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
        let known = library::offered().chain(self.setup.libraries.keys().map(String::as_str));
        let is_swi_prologs = chr_core::Gap::covers(Atom::new(name));
        let meant = nearest(name, known.map(|known| (known, known))).filter(|_| !is_swi_prologs);
        let warning = Diagnostic::warning("unknown-library", format!("`{file}` is not offered"))
            .with_help("the program runs until it calls a predicate of that library")
            .did_you_mean_text(meant.map(|known| format!("library({known})")));
        self.report(written.locate(file, warning));
    }
}

/// The folders of SWI-Prolog's library that are searched too, so that their files have a name without them.
const SEARCHED_FOLDERS: [&str; 2] = ["clp/", "unicode/"];

/// The `Name` of `library(Name)` or `swi(library/Name)`, in its shortest spelling.
pub(in crate::load) fn library_name(file: &Term) -> Option<String> {
    let (alias @ ("library" | "swi"), [path]) = file.parts()? else {
        return None;
    };
    let path = path_text(path)?;
    let name = match alias {
        "swi" => path.strip_prefix("library/")?,
        _ => path.trim_start_matches("./"),
    };
    let mut folders = SEARCHED_FOLDERS.iter();
    let name = folders.find_map(|it| name.strip_prefix(it)).unwrap_or(name);
    Some(name.strip_suffix(".pl").unwrap_or(name).to_owned())
}
