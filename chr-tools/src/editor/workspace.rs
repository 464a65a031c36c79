//! The open documents, the program that each is part of, and the other files in the editor's folders.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use chr_lang::analysis::{Analysis, File};
use chr_lang::{Loader, Severity, Unsaved};
use lsp_types::{Location, TextDocumentContentChangeEvent, Uri};
use walkdir::WalkDir;

use super::positions::Lines;
use super::uris::{path_of, uri_of};
use crate::golden::with_companion;

/// The most files and folders that one search looks at.
pub(super) const MAX_ENTRIES: usize = 100_000;
/// How many folders above its own are searched for a file that loads a file.
const LOADER_LEVELS: usize = 3;
/// The most files that are analysed to see whether they load a file.
const MAX_LOADERS: usize = 20;
/// Folders that hold no files of the user's.
const GENERATED: [&str; 2] = ["target", "node_modules"];

pub(super) struct Document {
    pub(super) uri: Uri,
    pub(super) version: i32,
    text: String,
    /// The analysis of the document's program, unless a change has outdated it.
    analysis: Option<Rc<Analysis>>,
    /// The file whose program this one is a part of, once that has been looked for.
    main: Option<Option<PathBuf>>,
    /// Whether the editor lacks the findings of the current text.
    pub(super) is_due: bool,
}

pub(super) struct Workspace {
    loader: Loader,
    pub(super) folders: Vec<PathBuf>,
    /// The open documents, by the identity of their files.
    pub(super) documents: BTreeMap<PathBuf, Document>,
}

pub(super) fn identity(uri: &Uri) -> PathBuf {
    Unsaved::identity(&path_of(uri))
}

fn is_rule_file(path: &Path) -> bool {
    path.extension()
        .is_some_and(|it| it == "chr" || it == "pl" || it == "plt")
        && path.is_file()
}

/// Whether a text has a word, and not only as a part of a longer one.
fn has_word(text: &str, word: &str) -> bool {
    let continues = |it: char| it.is_alphanumeric() || it == '_';
    text.match_indices(word).any(|(start, _)| {
        !word.starts_with(continues)
            || !text[..start].ends_with(continues)
                && !text[start + word.len()..].starts_with(continues)
    })
}

/// The number of errors that an analysis has in one file. It is unbounded if the file is not part of the program.
fn errors_in(analysis: &Analysis, path: &Path) -> usize {
    let Some(file) = analysis.file(path) else {
        return usize::MAX;
    };
    let errors = analysis
        .findings()
        .iter()
        .filter(|it| it.severity == Severity::Error);
    errors
        .filter(|it| it.place.as_ref().is_some_and(|it| *it.file == *file.name()))
        .count()
}

impl Workspace {
    pub(super) fn new(loader: Loader, folders: Vec<PathBuf>) -> Workspace {
        Workspace {
            loader,
            folders,
            documents: BTreeMap::new(),
        }
    }

    pub(super) fn open(&mut self, uri: Uri, version: i32, text: String) {
        let document = Document {
            uri,
            version,
            text,
            analysis: None,
            main: None,
            is_due: true,
        };
        self.documents.insert(identity(&document.uri), document);
        self.files_changed();
    }

    pub(super) fn change(
        &mut self,
        uri: &Uri,
        version: i32,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) {
        let path = identity(uri);
        let Some(document) = self.documents.get_mut(&path) else {
            return;
        };
        for change in changes {
            let span = change
                .range
                .map(|range| Lines::new(&document.text).span(range));
            let span = span.unwrap_or(0..document.text.len());
            document.text.replace_range(span, &change.text);
        }
        document.version = version;
        for (own, document) in &mut self.documents {
            let reads = |analysis: &Rc<Analysis>| analysis.files().any(|file| file.path() == path);
            if *own == path || document.analysis.as_ref().is_some_and(reads) {
                (document.analysis, document.is_due) = (None, true);
            }
        }
    }

    pub(super) fn close(&mut self, uri: &Uri) {
        self.documents.remove(&identity(uri));
        self.files_changed();
    }

    /// Outdates every analysis, since any file may have come, gone or changed.
    pub(super) fn files_changed(&mut self) {
        for document in self.documents.values_mut() {
            (document.analysis, document.main, document.is_due) = (None, None, true);
        }
    }

    /// The texts of the open documents.
    pub(super) fn unsaved(&self) -> Unsaved {
        let mut unsaved = Unsaved::default();
        for (path, document) in &self.documents {
            // The loader would drop a byte-order mark, which has a column in the editor's text.
            match document.text.strip_prefix('\u{feff}') {
                Some(rest) => unsaved.insert(path, format!(" {rest}")),
                None => unsaved.insert(path, &*document.text),
            }
        }
        unsaved
    }

    /// The analysis of the program of an open document, or of a file on disk.
    pub(super) fn analysis(&mut self, uri: &Uri) -> Rc<Analysis> {
        let path = identity(uri);
        let document = self.documents.get(&path);
        if let Some(analysis) = document.and_then(|it| it.analysis.clone()) {
            return analysis;
        }
        let mut main = document.and_then(|it| it.main.clone());
        let analysis = Rc::new(self.analyse(&path_of(uri), &self.unsaved(), &mut main));
        if let Some(document) = self.documents.get_mut(&path) {
            (document.analysis, document.main) = (Some(analysis.clone()), main);
        }
        analysis
    }

    /// Analyses a file as a program of its own. If that has errors which it does not have as a part of a file that loads
    /// it, the result is the analysis of that `main` file, which is looked for unless it is known.
    pub(super) fn analyse(
        &self,
        path: &Path,
        unsaved: &Unsaved,
        main: &mut Option<Option<PathBuf>>,
    ) -> Analysis {
        let alone = self.analyse_alone(path, unsaved);
        let errors = errors_in(&alone, path);
        if errors == 0 || alone.file(path).is_none_or(File::is_module) {
            return alone;
        }
        let main = main.get_or_insert_with(|| self.main_file(path, unsaved));
        let whole = main.as_ref().map(|main| self.analyse_alone(main, unsaved));
        whole
            .filter(|it| errors_in(it, path) < errors)
            .unwrap_or(alone)
    }

    fn analyse_alone(&self, path: &Path, unsaved: &Unsaved) -> Analysis {
        match path.extension().is_some_and(|it| it == "plt") {
            true => self.loader.analyse(with_companion(path), unsaved),
            false => self.loader.analyse([path], unsaved),
        }
    }

    /// Of the files nearby that load a file, directly or through others, the one that leaves it the fewest errors.
    fn main_file(&self, path: &Path, unsaved: &Unsaved) -> Option<PathBuf> {
        let path = Unsaved::identity(path);
        let is_inside = |folder: &Path| self.folders.iter().any(|it| folder.starts_with(it));
        let folders = path.ancestors().skip(1).take(1 + LOADER_LEVELS).enumerate();
        let folders = folders.filter(|&(level, it)| level <= 1 || is_inside(it));
        let entries = folders.flat_map(|(_, it)| fs::read_dir(it).into_iter().flatten().flatten());
        let nearby = entries
            .take(MAX_ENTRIES)
            .map(|it| it.path())
            .filter(|it| is_rule_file(it));
        let mut others: BTreeSet<PathBuf> = nearby.chain(self.documents.keys().cloned()).collect();
        others.remove(&path);
        let (mut pending, mut loaders, mut tried) = (vec![path.clone()], Vec::new(), 0);
        while let Some(loaded) = pending.pop() {
            let stem = loaded.file_stem()?.to_string_lossy();
            let naming = others.iter().filter(|it| mentions(it, unsaved, &stem));
            for candidate in naming
                .take(MAX_LOADERS - tried)
                .cloned()
                .collect::<Vec<_>>()
            {
                tried += 1;
                others.remove(&candidate);
                let errors = errors_in(&self.analyse_alone(&candidate, unsaved), &path);
                if errors < usize::MAX {
                    pending.push(candidate.clone());
                    loaders.push((errors, candidate));
                }
            }
        }
        loaders.into_iter().min().map(|(_, main)| main)
    }

    /// The open documents and the rule files of the editor's folders that have a word, and whether that is all of them.
    /// The folder of `near` is searched too.
    pub(super) fn files_with(
        &self,
        word: &str,
        near: &Path,
        unsaved: &Unsaved,
    ) -> (Vec<PathBuf>, bool) {
        let is_searched = |entry: &walkdir::DirEntry| {
            let name = entry.file_name().to_string_lossy();
            entry.depth() == 0 || !name.starts_with('.') && !GENERATED.contains(&&*name)
        };
        let beside = near.parent().map(|it| WalkDir::new(it).max_depth(1));
        let walks = beside
            .into_iter()
            .chain(self.folders.iter().map(WalkDir::new));
        let mut entries = walks
            .flat_map(|walk| walk.into_iter().filter_entry(is_searched))
            .flatten();
        let paths = entries
            .by_ref()
            .take(MAX_ENTRIES)
            .map(walkdir::DirEntry::into_path);
        let on_disk = paths
            .filter(|it| is_rule_file(it))
            .map(|it| Unsaved::identity(&it));
        let mut paths: BTreeSet<PathBuf> = on_disk.chain(self.documents.keys().cloned()).collect();
        paths.retain(|path| mentions(path, unsaved, word));
        (paths.into_iter().collect(), entries.next().is_none())
    }

    /// The URI of a file, spelt as the editor has if the file is open.
    pub(super) fn uri(&self, path: &Path) -> Option<Uri> {
        self.documents
            .get(path)
            .map(|it| it.uri.clone())
            .or_else(|| uri_of(path))
    }

    /// The locations of some spans of a file.
    pub(super) fn locations<'s>(
        &self,
        file: File,
        spans: impl IntoIterator<Item = &'s std::ops::Range<usize>>,
    ) -> Vec<Location> {
        let (lines, Some(uri)) = (Lines::new(file.text()), self.uri(file.path())) else {
            return Vec::new();
        };
        spans
            .into_iter()
            .map(|span| Location::new(uri.clone(), lines.range(span)))
            .collect()
    }
}

fn mentions(path: &Path, unsaved: &Unsaved, word: &str) -> bool {
    let is_readable = || {
        path.metadata()
            .is_ok_and(|it| it.len() <= chr_lang::MAX_SOURCE_BYTES as u64)
    };
    match unsaved.get(path) {
        Some(text) => has_word(text, word),
        None => {
            is_readable() && fs::read(path).is_ok_and(|it| has_word(&chr_lang::decode(&it), word))
        }
    }
}
