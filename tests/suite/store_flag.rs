//! The flag `chr_toplevel_show_store`.

use serde_json::json;

use crate::support::{Folder, run_in};

const RULES: &str = "\
:- chr_constraint c/1, when/2.
:- set_prolog_flag(chr_toplevel_show_store, false).
%?- c(X), dif(X, a), Y = 1.
";

#[test]
fn answers_keep_their_bindings_and_delayed_goals_and_lose_the_store() {
    let folder = Folder::with(&[("c.chr", RULES)]);
    folder
        .chr(&["run", "c.chr", "-q", "c(X), dif(X, a), Y = 1"])
        .gives(0, "Y = 1,\ndif(X, a).\n");
    folder
        .chr(&["run", "c.chr", "-q", "c(1)"])
        .gives(0, "true.\n");
    folder
        .chr(&[
            "run",
            "c.chr",
            "-q",
            "c(1), set_prolog_flag(chr_toplevel_show_store, true)",
        ])
        .gives(0, "c(1).\n");

    let line = &folder
        .chr(&[
            "run",
            "c.chr",
            "--json",
            "-q",
            "c(X), when(a, b), dif(X, a)",
        ])
        .json()[0];
    assert_eq!(line["store"], json!([]));
    assert_eq!(
        line["delayed"],
        json!([{"functor": "dif", "args": [{"var": "X"}, "a"]}])
    );

    assert_eq!(folder.chr(&["test", "c.chr", "--update"]).status, 0);
    assert!(
        folder
            .read("c.golden")
            .ends_with("  add  c(X)\nY = 1,\ndif(X, a).\n")
    );
}

#[test]
fn the_repl_shows_the_store_only_when_asked() {
    let folder = Folder::with(&[("c.chr", RULES)]);
    let ended = run_in(folder.path(), &["repl", "c.chr"], "c(1).\n:store\n");
    assert_eq!(
        ended.stdout.split_whitespace().collect::<Vec<_>>(),
        ["true.", "c(1)."]
    );
}
