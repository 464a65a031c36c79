//! Finds the programs to test, and the files that belong to each.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

/// Why [`find_files`] has no programs to return.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct SearchError(String);

/// The programs to test: each file in `paths`, and each file below a folder in `paths` that has a `%?-` query, a unit
/// test or a golden file. It is an error if there is none.
pub fn find_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, SearchError> {
    let unreadable =
        |path: &Path, error| SearchError(format!("cannot read {}: {error}", path.display()));
    let (mut files, mut seen) = (Vec::new(), HashSet::new());
    let mut pending: Vec<PathBuf> = paths.iter().rev().cloned().collect();
    while let Some(path) = pending.pop() {
        // A link can lead back to a folder that is being searched.
        if !seen.insert(
            path.canonicalize()
                .map_err(|error| unreadable(&path, error))?,
        ) {
            continue;
        }
        if !path.is_dir() {
            if path
                .extension()
                .is_some_and(|extension| extension == "golden")
            {
                return Err(SearchError(format!(
                    "{} is a golden file; name its program",
                    path.display()
                )));
            }
            files.push(path);
            continue;
        }
        let entries = fs::read_dir(&path)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut entries: Vec<PathBuf> = entries.map_err(|error| unreadable(&path, error))?;
        entries.sort();
        pending.extend(entries.into_iter().rev().filter(|entry| is_searched(entry)));
    }
    if files.is_empty() {
        return Err(SearchError(
            "found no `.chr` or `.pl` file with a `%?-` query or a unit test".to_owned(),
        ));
    }
    Ok(files)
}

fn is_searched(path: &Path) -> bool {
    if path
        .file_name()
        .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    {
        return false;
    }
    let is_program = path.is_file()
        && match path.extension().and_then(|it| it.to_str()) {
            Some("chr" | "pl") => true,
            // A `.plt` file beside a program is tested with that program.
            Some("plt") => with_companion(path).len() == 1,
            _ => false,
        };
    let has_query = |bytes: Vec<u8>| {
        chr_lang::decode(&bytes)
            .lines()
            .map(str::trim_start)
            .any(|it| it.starts_with("%?-") || it.starts_with(":-") && it.contains("begin_tests("))
    };
    path.is_dir()
        || is_program
            && (fs::read(path).map_or(true, has_query)
                || golden_path(path).exists()
                || with_companion(path).len() > 1)
}

/// The golden file of a program: `x.golden`, or `x.pl.golden` for an `x.pl` that has an `x.chr` beside it.
pub(super) fn golden_path(file: &Path) -> PathBuf {
    match file.extension() {
        Some(extension) if extension != "chr" && file.with_extension("chr").exists() => {
            file.with_extension(format!("{}.golden", extension.display()))
        }
        _ => file.with_extension("golden"),
    }
}

/// The files to load in order to test `file`: a program, and the `.plt` file beside it.
pub(crate) fn with_companion(file: &Path) -> Vec<PathBuf> {
    let beside = |ending: &str| Some(file.with_extension(ending)).filter(|it| it.is_file());
    if file.extension().is_some_and(|it| it == "plt") {
        beside("chr")
            .or_else(|| beside("pl"))
            .into_iter()
            .chain([file.to_owned()])
            .collect()
    } else {
        [file.to_owned()].into_iter().chain(beside("plt")).collect()
    }
}
