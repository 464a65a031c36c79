//! `chr check` on the project's own programs, and its JSON.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::support::{Folder, chr, root};

fn programs(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let files = paths.flat_map(|path| {
        if path.is_dir() {
            programs(&path)
        } else {
            vec![path]
        }
    });
    files
        .filter(|it| it.extension().is_some_and(|it| it == "chr"))
        .collect()
}

#[test]
fn the_examples_and_the_libraries_have_no_finding() {
    let libraries = [
        "chr-fd/rules/propagators.chr",
        "chr-fd/rules/clpfd.chr",
        "icsp-rules/rules/icsp.chr",
    ];
    let files = [
        programs(&root().join("examples")),
        programs(&root().join("benches/programs")),
    ]
    .concat();
    let files = files.iter().map(|it| it.to_str().unwrap());
    let arguments: Vec<&str> = ["check", "--json"]
        .into_iter()
        .chain(files)
        .chain(libraries)
        .collect();
    chr(&arguments).gives(0, "");
}

#[test]
fn json_has_a_line_for_each_finding_and_the_usual_status() {
    let folder = Folder::with(&[("a.chr", "p('é', One).\n"), ("b.chr", "q :- r\nr.\n")]);
    let run = folder.chr(&["check", "--json", "a.chr"]);
    let edit = json!({"line": 1, "column": 8, "end_line": 1, "end_column": 11, "text": "_One"});
    assert_eq!((run.status, &*run.stderr), (1, ""));
    assert_eq!(
        run.json()[0]["fixes"],
        json!([{"title": "Change to `_One`", "edits": [edit]}])
    );

    let run = folder.chr(&["check", "--json", "b.chr", "none.chr"]);
    let summary =
        |it: &serde_json::Value| json!([it["severity"], it["code"], it["file"], it["line"]]);
    assert_eq!((run.status, &*run.stderr), (2, ""));
    assert_eq!(
        run.json().iter().map(summary).collect::<Vec<_>>(),
        [
            json!(["error", "syntax", "b.chr", 2]),
            json!(["error", "file", null, null])
        ]
    );
    folder
        .chr(&["check", "--json", "--confluence", "a.chr"])
        .gives(2, "");
}
