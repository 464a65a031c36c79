//! What a goal asks of the loader, in the terms that `lib/loading.pl` passes.

use std::path::{Path, PathBuf};

use chr_core::{Atom, Call, Exception, Place, Term};

use crate::paths::{absolute, path_atom};

/// The arguments of `'$load'/4`.
pub(super) struct Request {
    /// `request(How, File, From, Line)`, which is ground. `From` and `Line` are those of the running directive.
    pub(super) key: Term,
    pub(super) module: Atom,
    pub(super) imports: Term,
    pub(super) search_paths: Vec<(Atom, PathBuf)>,
}

impl Request {
    pub(super) fn of(call: &mut Call) -> Result<Request, Exception> {
        let key = call.arg(0)?;
        if key.args().len() != 4 {
            return Err(Exception::type_error("request", key));
        }
        Ok(Request {
            key,
            module: call.get(1)?,
            imports: call.arg(2)?,
            search_paths: search_paths(&call.arg(3)?),
        })
    }

    /// `exists`, `once`, `reexport`, `always`, `changed`, `text` or `typed`.
    pub(super) fn how(&self) -> &str {
        self.key.args()[0].parts().map_or("", |(name, _)| name)
    }

    pub(super) fn text(&self) -> Option<&str> {
        match self.key.args()[0].args() {
            [Term::String(text)] => Some(text),
            _ => None,
        }
    }

    pub(super) fn file(&self) -> &Term {
        &self.key.args()[1]
    }

    /// That of the running directive, or else the current one.
    pub(super) fn directory(&self) -> PathBuf {
        let from = self.key.args()[2].as_atom().map_or("", Atom::as_str);
        let directory = Path::new(from).parent().unwrap_or(Path::new(""));
        let here = absolute(Path::new(""));
        directory.strip_prefix(here).unwrap_or(directory).to_owned()
    }

    pub(super) fn outcome(&self, is_found: bool) -> Result<bool, Exception> {
        if is_found || self.how() == "exists" {
            Ok(is_found)
        } else {
            Err(Exception::existence_error(
                "source_sink",
                self.file().clone(),
            ))
        }
    }
}

/// The requests of directives that were met while their file was read, each with whether the file was found.
#[derive(Clone, Default)]
pub(super) struct Decisions(pub(super) Vec<(Term, bool)>);

impl Decisions {
    pub(super) fn on(&self, request: &Request) -> Option<Result<bool, Exception>> {
        let (_, is_found) = self.0.iter().find(|(key, _)| *key == request.key)?;
        Some(request.outcome(*is_found))
    }
}

/// From a list of `Alias-Directory`.
pub(super) fn search_paths(pairs: &Term) -> Vec<(Atom, PathBuf)> {
    let pair = |pair: &Term| match pair.args() {
        [Term::Atom(alias), Term::Atom(directory)] => Some((*alias, directory.as_str().into())),
        _ => None,
    };
    pairs
        .as_list()
        .into_iter()
        .flatten()
        .filter_map(pair)
        .collect()
}

/// `at(File, Line, Module)`, from which `prolog_load_context/2` answers.
pub(super) fn load_context(place: &Place, module: Atom) -> Term {
    let file = path_atom(&absolute(Path::new(&*place.file)));
    Term::compound(
        "at",
        [file, Term::Int(place.line.into()), Term::Atom(module)],
    )
}

pub(crate) fn is_load(goal: &Term) -> bool {
    matches!(
        goal.parts(),
        Some((
            "use_module" | "ensure_loaded" | "consult" | "load_files" | "reexport",
            [_] | [_, _]
        ))
    )
}

pub(super) fn is_search_path(term: &Term) -> bool {
    matches!(
        term.parts(),
        Some(("file_search_path", [_, _]) | ("library_directory", [_]))
    )
}
