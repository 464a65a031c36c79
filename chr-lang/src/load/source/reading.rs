//! Reads a file clause by clause, and the files that it loads on the way.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use chr_core::{Atom, Term};

use super::conditional::Conditions;
use super::files::Input;
use crate::Diagnostic;
use crate::diagnostic::Checked;
use crate::load::state::collected::File;
use crate::load::state::editing::{Editing, Unsaved};
use crate::load::state::session::{Context, Identity, Session};
use crate::load::state::setup::Setup;
use crate::reader::Reader;

impl Session<'_> {
    /// Loads what the host named into `user`, and imports it there if it is a module.
    fn load_top(&mut self, input: Result<Input, Box<Diagnostic>>) {
        match input.map(|input| self.load(input, Atom::USER)) {
            Ok(Some(module)) => self.import_all(module, Atom::USER),
            Ok(None) => {}
            Err(error) => self.report(*error),
        }
    }

    /// Loads a file unless it is loaded already, and returns the module that it declares.
    pub(in crate::load) fn load(&mut self, input: Input, module: Atom) -> Option<Atom> {
        let outcomes = self.loaded.entry(input.identity.clone()).or_default();
        if outcomes.declares.is_some() || outcomes.loaded_into.contains(&module) {
            return outcomes.declares;
        }
        outcomes.loaded_into.push(module);
        outcomes.files.push(self.collected.files.len());
        let (identity, file) = (input.identity.clone(), self.collected.files.len());
        let is_library = matches!(identity, Identity::Library(_));
        self.collected
            .files
            .push(File::new(input.source.name.clone(), is_library));
        let mut context = Context {
            identity,
            module,
            file,
            directory: None,
            fallback: None,
            initialization: Vec::new(),
        };
        self.read(input, &mut context);
        self.collected
            .directives
            .append(&mut context.initialization);
        self.loaded[&context.identity].declares
    }

    /// Reads a file as if its text stood in place of the directive.
    pub(in crate::load) fn include(
        &mut self,
        context: &mut Context,
        specification: &Term,
    ) -> Checked {
        let input = self.find(context, specification)?;
        if self.reading.contains(&input.identity) {
            let message = format!("{} includes itself", input.source.name);
            let help = "use `ensure_loaded/1` or `use_module/1`, which load a file only once";
            return Err(Diagnostic::error("include-cycle", message)
                .with_help(help)
                .into());
        }
        self.read(input, context);
        Ok(())
    }

    pub(in crate::load) fn read(&mut self, input: Input, context: &mut Context) {
        let Input {
            identity,
            source,
            directory,
        } = input;
        // A file's examples are its own: loading it from another does not run them.
        let keeps_examples = self.reading.is_empty();
        let record = match (&mut self.editing, &identity) {
            (Some(editing), Identity::File(path)) => editing.begin(path, &source),
            _ => None,
        };
        self.reading.push(identity);
        let outer_directory = std::mem::replace(&mut context.directory, directory);
        let (mut reader, mut conditions) = (Reader::new(source), Conditions::default());
        let mut last = None;
        while !self.has_given_up() {
            let syntax = &self.collected.module(context.module).syntax;
            let clause = reader.next(syntax);
            if let Some((editing, record)) = self.editing.as_mut().zip(record) {
                let read = (clause.as_ref()).map(|it| (reader.last_span(), it.as_ref().ok()));
                editing.readings[record].record(&reader.examples, read, (context.module, syntax));
            }
            if keeps_examples && !conditions.is_skipping() {
                self.collected.examples.append(&mut reader.examples);
            }
            reader.examples.clear();
            let outcome = match clause {
                None => break,
                Some(Err(_)) if conditions.is_skipping() => continue,
                Some(Err(error)) => Err(error),
                Some(Ok(written))
                    if written
                        .term
                        .parts()
                        .is_some_and(|parts| parts == ("end_of_file", &[])) =>
                {
                    break;
                }
                Some(Ok(written)) => match self.conditional(&mut conditions, context, &written) {
                    Some(outcome) => outcome,
                    None => self.expand_and_add(context, last.insert(written)),
                },
            };
            if let Err(error) = outcome {
                self.report(*error);
            }
            if let Err(limit) = self.budget.poll() {
                self.report(Diagnostic::of_limit(limit));
            }
        }
        if let Err(error) = conditions
            .finish()
            .and_then(|()| self.expand_end(context, last))
        {
            self.report(*error);
        }
        context.directory = outer_directory;
        self.reading.pop();
    }
}

impl<'a> Session<'a> {
    pub(crate) fn of_files(
        setup: &'a Arc<Setup>,
        paths: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Session<'a> {
        Session::new(setup).with_files(paths)
    }

    /// Like [`of_files`](Self::of_files), for an editor.
    pub(crate) fn of_edited_files(
        setup: &'a Arc<Setup>,
        paths: impl IntoIterator<Item: AsRef<Path>>,
        unsaved: &Unsaved,
    ) -> Session<'a> {
        let mut session = Session::new(setup);
        session.editing = Some(Editing {
            unsaved: unsaved.clone(),
            readings: Vec::new(),
        });
        session.with_files(paths)
    }

    fn with_files(mut self, paths: impl IntoIterator<Item: AsRef<Path>>) -> Session<'a> {
        for path in paths {
            let input = self.file_input(path.as_ref());
            self.load_top(input);
        }
        self
    }

    pub(crate) fn of_text(setup: &'a Arc<Setup>, name: &str, text: &str) -> Session<'a> {
        let mut session = Session::new(setup);
        let input = session.text_input(
            Identity::Text,
            name,
            text,
            setup.allows_files.then(PathBuf::new),
        );
        session.load_top(input);
        session
    }
}
