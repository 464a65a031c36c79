//! An answer is whole, or it is the memory limit's error.

use chr::{Engine, Error, Limit, Loader, Term, Transcript, TranscriptError, parse_query};

use crate::support::{Folder, chr, run_in};

const RULES: &str = "\
:- chr_constraint row/1.
matrix(Size, Rows) :- numlist(1, Size, Row), length(Rows, Size), maplist(=(Row), Rows).
rows(Size) :- matrix(Size, Rows), maplist(row, Rows).
";

#[test]
fn the_command_refuses_an_answer_that_does_not_fit() {
    let folder = Folder::with(&[("p.chr", RULES)]);
    let run = |more: &[&str]| folder.chr(&[&["run", "p.chr", "--max-memory", "8M"], more].concat());
    for query in [
        "matrix(1000, M)",
        "rows(1000)",
        "matrix(1000, _M), freeze(X, _M = X)",
    ] {
        run(&["-q", query]).gives(4, "").says("--max-memory 8M");
        assert_eq!(run(&["-q", query, "--json"]).json()[0]["status"], "limit");
    }
    run(&["-q", "matrix(1000, _M), length(_M, N)"]).gives(0, "N = 1000.\n");
    run(&["-g", "matrix(1000, M)"]).gives(0, "");
    let whole = run(&["-q", "matrix(100, M)", "--json"]).json();
    assert_eq!(whole[0]["bindings"]["M"][99][99], 100);
    run(&["-g", "matrix(1000, M), row(M)", "--why"]).says("too large to explain");
    let arguments = ["repl", "p.chr", "--max-memory", "8M"];
    run_in(folder.path(), &arguments, "matrix(1000, M).\nX = 1.\n")
        .gives(0, "X = 1.\n")
        .says("--max-memory 8M");
}

#[test]
fn a_host_gets_whole_terms_or_the_limit() {
    let program = Loader::new().load_text("p.chr", RULES).unwrap();
    let goal = |text| parse_query(&program, text).unwrap();
    let mut engine = Engine::new(&program);
    engine.set_max_memory(8 << 20);
    let refused = engine.ask(goal("row(1), matrix(1000, M)"));
    assert!(matches!(refused, Err(Error::Limit(Limit::Memory))));
    assert_eq!(engine.store(), []);
    let hidden = engine.ask(goal("matrix(1000, _M)")).unwrap().unwrap();
    assert!(hidden.get::<Term>("_M").is_err());

    assert!(engine.tell(goal("matrix(1000, M), row(M)")).unwrap());
    let store = engine.store();
    let rows = store[0].args()[0].as_list().unwrap();
    assert_eq!(
        (rows.len(), rows[999].as_list().unwrap().len()),
        (1000, 1000)
    );

    let mut transcript =
        Transcript::new(&program).with_engines(|it| _ = it.set_max_memory(8 << 20));
    let refused = transcript.query("matrix(1000, M)");
    assert!(matches!(
        refused,
        Err(TranscriptError::Limit(Limit::Memory))
    ));
}

#[test]
fn a_cyclic_answer_is_whole() {
    let long = chr(&["run", "-q", "numlist(1, 2000, _L), X = f(_L, X)"]);
    assert!(
        long.stdout.ends_with("1999, 2000], X).\n"),
        "{}",
        long.stdout
    );
    chr(&["run", "-q", "_Y = f(_Y), X = g(_Y)"]).gives(0, "X = (g(_A)@[_A=f(_A)]).\n");
}
