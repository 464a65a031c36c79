//! A goal's request to load a file, as `lib/loading.pl` passes it.

use std::path::{Path, PathBuf};

use chr_core::{Atom, Call, Exception, Place, Term};

use crate::paths::{absolute, path_atom};

/// The arguments of `'$load'/4`.
pub(in crate::load) struct Request {
    /// `request(How, File, From, Line)`, which is ground. `From` and `Line` are those of the running directive.
    pub(in crate::load) key: Term,
    pub(in crate::load) module: Atom,
    pub(in crate::load) imports: Term,
    pub(in crate::load) search_paths: Vec<(Atom, PathBuf)>,
}

impl Request {
    pub(in crate::load) fn of(call: &mut Call) -> Result<Request, Exception> {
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

    /// The kind of request: `exists`, `once`, `reexport`, `always`, `changed`, `reload`, `text` or `typed`.
    pub(in crate::load) fn how(&self) -> &str {
        self.key.args()[0].parts().map_or("", |(name, _)| name)
    }

    pub(in crate::load) fn text(&self) -> Option<&str> {
        match self.key.args()[0].args() {
            [Term::String(text)] => Some(text),
            _ => None,
        }
    }

    pub(in crate::load) fn file(&self) -> &Term {
        &self.key.args()[1]
    }

    /// The directory of the running directive's file, or else the current directory.
    pub(in crate::load) fn directory(&self) -> PathBuf {
        let from = self.key.args()[2].as_atom().map_or("", Atom::as_str);
        let directory = Path::new(from).parent().unwrap_or(Path::new(""));
        let here = absolute(Path::new(""));
        directory.strip_prefix(here).unwrap_or(directory).to_owned()
    }

    pub(in crate::load) fn outcome(&self, is_found: bool) -> Result<bool, Exception> {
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
pub(in crate::load) struct Decisions(pub(in crate::load) Vec<(Term, bool)>);

impl Decisions {
    pub(in crate::load) fn on(&self, request: &Request) -> Option<Result<bool, Exception>> {
        let (_, is_found) = self.0.iter().find(|(key, _)| *key == request.key)?;
        Some(request.outcome(*is_found))
    }
}

/// Converts a list of `Alias-Directory` pairs.
pub(in crate::load) fn search_paths(pairs: &Term) -> Vec<(Atom, PathBuf)> {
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

/// The term `at(File, Line, Module)`, from which `prolog_load_context/2` answers.
pub(in crate::load) fn load_context(place: &Place, module: Atom) -> Term {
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

pub(in crate::load) fn is_search_path(term: &Term) -> bool {
    matches!(
        term.parts(),
        Some(("file_search_path", [_, _]) | ("library_directory", [_]))
    )
}
