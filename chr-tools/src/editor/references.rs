//! Where a name is defined and used: in its file, in its program, and in the other programs of the workspace.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use chr_core::{Atom, Indicator};
use chr_lang::Unsaved;
use chr_lang::analysis::{Analysis, File, Name, Nature, Role, Symbol};
use lsp_types::{DocumentHighlight, DocumentHighlightKind, Location};

use super::positions::Lines;
use super::workspace::Workspace;

/// Whether an occurrence introduces its symbol.
pub(super) fn introduces(name: &Name) -> bool {
    matches!(name.role, Role::Declaration | Role::Definition)
}

/// The occurrences in one file of the symbol of a name. A variable's are those in its clause.
pub(super) fn in_file<'a>(file: File<'a>, name: &Name) -> impl Iterator<Item = &'a Name> {
    let (symbol, names) = match name.symbol {
        Symbol::Variable(_) => (name.symbol, file.names_in(name.clause)),
        symbol => (symbol, file.names()),
    };
    names.iter().filter(move |it| it.symbol == symbol)
}

/// The occurrences in a whole program of the symbol of a name.
pub(super) fn in_program<'a>(file: File<'a>, name: &Name) -> Vec<(File<'a>, Vec<&'a Name>)> {
    let files: Vec<File> = match name.symbol {
        Symbol::Variable(_) => vec![file],
        _ => file.analysis().files().collect(),
    };
    let found = files
        .into_iter()
        .map(|file| (file, in_file(file, name).collect::<Vec<_>>()));
    found.filter(|(_, names)| !names.is_empty()).collect()
}

pub(super) fn definition(workspace: &Workspace, file: File, name: &Name) -> Vec<Location> {
    let found = in_program(file, name);
    let first_with = |role| -> Vec<Location> {
        let firsts = found
            .iter()
            .map(|(file, names)| (*file, names.iter().find(|it| it.role == role)));
        firsts
            .flat_map(|(file, first)| workspace.locations(file, first.map(|it| &it.span)))
            .collect()
    };
    let roles = match name.symbol {
        Symbol::File(position) => {
            let loaded = file.analysis().files().nth(position);
            return loaded.map_or(Vec::new(), |it| workspace.locations(it, [&(0..0)]));
        }
        Symbol::Variable(_) => return first_with(Role::Mention),
        Symbol::Callable(it) if file.analysis().nature(it) == Nature::Constraint => {
            [Role::Declaration, Role::Definition]
        }
        _ => [Role::Definition, Role::Declaration],
    };
    roles
        .into_iter()
        .map(first_with)
        .find(|it| !it.is_empty())
        .unwrap_or_default()
}

/// The occurrences in a file. A head that is removed and a call both change the store, and so count as writes.
pub(super) fn highlights(file: File, name: &Name) -> Vec<DocumentHighlight> {
    let lines = Lines::new(file.text());
    let is_constraint = matches!(name.symbol, Symbol::Callable(it) if file.analysis().nature(it) == Nature::Constraint);
    let highlight = |it: &Name| DocumentHighlight {
        range: lines.range(&it.span),
        kind: Some(match it.role {
            Role::Removed | Role::Call if is_constraint => DocumentHighlightKind::WRITE,
            Role::Kept | Role::Lookup | Role::Call => DocumentHighlightKind::READ,
            _ => DocumentHighlightKind::TEXT,
        }),
    };
    let uses = in_file(file, name).filter(|it| it.role != Role::Data || it.span == name.span);
    uses.map(highlight).collect()
}

/// The occurrences in one file, in order.
pub(super) struct Uses {
    pub(super) text: String,
    pub(super) names: Vec<Name>,
}

impl Uses {
    pub(super) fn ranges<'a>(
        &self,
        spans: impl Iterator<Item = &'a Range<usize>>,
    ) -> Vec<lsp_types::Range> {
        let lines = Lines::new(&self.text);
        spans.map(|span| lines.range(span)).collect()
    }
}

/// The occurrences of one symbol in a workspace.
#[derive(Default)]
pub(super) struct Search {
    pub(super) files: BTreeMap<PathBuf, Uses>,
    /// Each other program that has the symbol: the file that it was analysed for, and the symbol's name in it.
    pub(super) programs: Vec<(PathBuf, Analysis, Vec<Indicator>)>,
    /// Whether the workspace was too large to look at every file.
    pub(super) is_cut_short: bool,
}

impl Search {
    fn add<'a>(&mut self, file: File, names: impl Iterator<Item = &'a Name>) {
        let mut names = names.cloned().peekable();
        if names.peek().is_some() {
            let empty = || Uses {
                text: file.text().to_owned(),
                names: Vec::new(),
            };
            let uses = self
                .files
                .entry(file.path().to_owned())
                .or_insert_with(empty);
            uses.names.extend(names);
            uses.names
                .sort_by_key(|it| (it.span.start, it.role == Role::Data));
            uses.names.dedup_by_key(|it| it.span.start);
        }
    }

    fn has(&self, path: &Path, name: &Name) -> bool {
        let names = self.files.get(path).map_or(&[][..], |uses| &uses.names);
        let found = names.binary_search_by_key(&name.span.start, |it| it.span.start);
        found.is_ok_and(|position| names[position].role != Role::Data)
    }

    /// The callables of another program that share an occurrence with those found so far.
    fn shared_with(&self, analysis: &Analysis, (name, arity): (Atom, usize)) -> Vec<Indicator> {
        let files = analysis
            .files()
            .filter(|file| self.files.contains_key(file.path()));
        let shared = files.flat_map(|file| {
            file.names()
                .iter()
                .filter(move |it| self.has(file.path(), it))
        });
        let callables = shared.filter_map(|it| match it.symbol {
            Symbol::Callable(it) => Some(it).filter(|it| (it.name, it.arity) == (name, arity)),
            _ => None,
        });
        callables.collect::<HashSet<_>>().into_iter().collect()
    }
}

/// Finds the symbol of a name everywhere. Two programs have the same symbol if they share one of its occurrences, as a
/// module and a file that imports it do.
pub(super) fn search(workspace: &Workspace, unsaved: &Unsaved, file: File, name: &Name) -> Search {
    let mut search = Search::default();
    for (file, names) in in_program(file, name) {
        search.add(file, names.into_iter());
    }
    let Symbol::Callable(callable) = name.symbol else {
        return search;
    };
    if matches!(
        file.analysis().nature(callable),
        Nature::BuiltIn | Nature::Library
    ) {
        return search;
    }
    let (paths, is_all) = workspace.files_with(callable.name.as_str(), file.path(), unsaved);
    search.is_cut_short = !is_all;
    let elsewhere = paths
        .into_iter()
        .filter(|path| file.analysis().file(path).is_none());
    let mut others: Vec<_> = elsewhere
        .map(|path| (workspace.analyse(&path, unsaved, &mut None), path))
        .collect();
    let functor = (callable.name, callable.arity);
    while let Some(position) = others
        .iter()
        .position(|it| !search.shared_with(&it.0, functor).is_empty())
    {
        let (analysis, path) = others.swap_remove(position);
        let shared = search.shared_with(&analysis, functor);
        for file in analysis.files() {
            let is_shared =
                |it: &&Name| matches!(it.symbol, Symbol::Callable(it) if shared.contains(&it));
            search.add(file, file.names().iter().filter(is_shared));
        }
        search.programs.push((path, analysis, shared));
    }
    search
}

pub(super) fn references(
    workspace: &Workspace,
    file: File,
    name: &Name,
    with_declaration: bool,
) -> Vec<Location> {
    let mut locations = Vec::new();
    for (path, uses) in search(workspace, &workspace.unsaved(), file, name).files {
        let names = uses
            .names
            .iter()
            .filter(|it| it.role != Role::Data && (with_declaration || !introduces(it)));
        let ranges = uses.ranges(names.map(|it| &it.span)).into_iter();
        if let Some(uri) = workspace.uri(&path) {
            locations.extend(ranges.map(|range| Location::new(uri.clone(), range)));
        }
    }
    locations
}
