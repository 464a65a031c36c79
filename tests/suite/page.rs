//! What `chr run --html` does to a run and to files. `tests/page` looks at the page itself, in a browser.

use serde_json::{Value, json};

use crate::support::{Folder, chr, root};

/// The data of the page `run.html`.
fn data(folder: &Folder) -> Value {
    let page = folder.read("run.html");
    let (_, rest) = page.split_once(r#"id="run">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn kinds(data: &Value) -> Vec<&str> {
    data["steps"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it[0].as_str().unwrap())
        .collect()
}

#[test]
fn a_page_changes_no_answer_and_no_trace() {
    // The page meets these variables in another order than the trace does.
    let model = ":- use_module(library(clpfd)).\n%?- length(L, 3), L ins 1..3, reverse(L, R), chain(R, #<), label(L).";
    let folder = Folder::with(&[("model.chr", model)]);
    let (page, model) = (
        folder.path().join("run.html"),
        folder.path().join("model.chr"),
    );
    for file in [
        "examples/queens.chr",
        "examples/icsp/paper.chr",
        "examples/icsp/triangle.chr",
        model.to_str().unwrap(),
    ] {
        let plain = chr(&["run", file, "--trace", "--json"]);
        let paged = chr(&[
            "run",
            file,
            "--trace",
            "--json",
            "--html",
            page.to_str().unwrap(),
        ]);
        assert_eq!((plain.status, plain.stdout), (paged.status, paged.stdout));
        assert!(plain.stderr == paged.stderr, "{file}");
        assert!(kinds(&data(&folder)).contains(&"fire"));
    }
}

#[test]
fn a_page_is_written_however_the_run_ends() {
    let folder = Folder::with(&[("p.chr", ":- chr_constraint p/1.\np(loop) <=> p(loop).\n")]);
    for (query, status, last) in [
        ("p(1)", 0, "answer"),
        ("p(1), fail", 1, "false"),
        ("p(1), throw(oops)", 3, "stopped"),
        ("p(loop)", 4, "stopped"),
        ("p(1), halt(7)", 7, "stopped"),
        ("p(Y), X = f(X), p(X), Y = X", 0, "answer"),
    ] {
        let run = folder.chr(&[
            "run",
            "p.chr",
            "-q",
            query,
            "--html",
            "run.html",
            "--max-steps",
            "99",
        ]);
        let data = data(&folder);
        let kinds = kinds(&data);
        assert_eq!(
            (run.status, kinds[1], kinds.last()),
            (status, "add", Some(&last)),
            "{query}"
        );
    }
}

#[test]
fn no_input_is_overwritten() {
    let folder = Folder::with(&[("a.chr", "a."), ("b.chr", "b."), ("c.txt", "c.")]);
    folder
        .chr(&["run", "--html", "a.chr", "b.chr"])
        .gives(2, "")
        .says("a.chr is that of a program");
    folder
        .chr(&["run", "c.txt", "--html", "c.txt"])
        .gives(2, "")
        .says("the page would overwrite");
    folder
        .chr(&["run", "a.chr", "--html", "no/run.html"])
        .gives(2, "")
        .says("cannot write no/run.html");
    assert_eq!([folder.read("a.chr"), folder.read("c.txt")], ["a.", "c."]);
}

#[test]
fn a_fault_of_the_picture_is_only_a_warning() {
    for (hook, warning) in [
        (
            "chr_picture(p(X), circle(X)).",
            "chr_picture/2 gave circle(1), which is none of row/2",
        ),
        (
            "chr_picture(p(X), _) :- atom_length(_, X).",
            "chr_picture/2 did not finish on p(1)",
        ),
        ("chr_picture(X, Y) :- chr_picture(X, Y).", "the step limit"),
    ] {
        let folder = Folder::with(&[("p.chr", &format!(":- chr_constraint p/1.\n{hook}"))]);
        let run = folder.chr(&["run", "p.chr", "-g", "p(1), p(2)", "--html", "run.html"]);
        assert_eq!(run.gives(0, "").says(warning).stderr.lines().count(), 1);
        assert_eq!(kinds(&data(&folder)), ["query", "add", "add", "answer"]);
    }
}

#[test]
fn the_solver_draws_without_a_fault() {
    let folder = Folder::with(&[]);
    let program = root().join("examples/icsp/triangle.chr");
    let query = "[X, Y] :: 1..500, X * Y #= 391, X #> Y, Y #> 1, label([X, Y])";
    let run = folder.chr(&[
        "run",
        program.to_str().unwrap(),
        "-q",
        query,
        "--html",
        "run.html",
    ]);
    assert_eq!(run.gives(0, "X = 23,\nY = 17.\n").stderr, "");
    let shapes = data(&folder)["shapes"].to_string();
    assert!(
        shapes.contains(r#"["range","domains","#) && shapes.contains(r#"["X"]]"#),
        "{shapes}"
    );
}

#[test]
fn a_rule_is_cut_at_its_heads_whatever_else_has_their_name() {
    let rules = ":- chr_constraint a/0, f/1.\nterm_expansion(b, (f(X) ==> X)).\n\
        a @ f(a), a # passive \\ /* é */ a <=> a.\nb.";
    let folder = Folder::with(&[("p.chr", rules)]);
    folder
        .chr(&["run", "p.chr", "-g", "true", "--html", "run.html"])
        .gives(0, "");
    let rules = &data(&folder)["rules"];
    assert_eq!(
        rules[0]["pieces"],
        json!([
            "a @ ",
            "f(a)",
            ", ",
            "a",
            " # passive \\ /* é */ ",
            "a",
            " <=> a"
        ])
    );
    assert_eq!(rules[1]["pieces"].as_array().unwrap().len(), 3);
}
