//! Libraries whose rule files are compiled into a crate.

use include_dir::Dir;

/// Returns `main` with each line `:- include('PATH').` replaced by the text of that file in `files`.
///
/// A library that a host adds to a loader may read no file, so it must be one text. With this function the
/// directives in a library's main file are the only list of its parts. It is public for solvers in other crates
/// that build on `library(propagators)`.
///
/// # Panics
///
/// If `files` has no UTF-8 file at an included path.
pub fn expand_includes(main: &str, files: &Dir<'_>) -> String {
    let expanded = main.lines().map(|line| match included_path(line) {
        Some(path) => files
            .get_file(path)
            .and_then(|file| file.contents_utf8())
            .unwrap_or_else(|| panic!("the rule file {path} is not embedded")),
        None => line,
    });
    expanded.collect::<Vec<_>>().join("\n")
}

fn included_path(line: &str) -> Option<&str> {
    line.strip_prefix(":- include('")?.strip_suffix("').")
}
