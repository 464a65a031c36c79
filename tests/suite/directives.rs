//! What a file asks for while it loads is obeyed, or the run says that it was not.

use crate::support::{Folder, Run};

fn query(program: &str, query: &str) -> Run {
    Folder::with(&[("p.chr", program)]).chr(&["run", "p.chr", "-q", query])
}

#[test]
fn no_run_succeeds_after_a_directive_has_raised() {
    let unit = ":- begin_tests(u).\ntest(t) :- consult(p).\n:- end_tests(u).\n";
    let folder = Folder::with(&[
        ("p.chr", ":- throw(oops).\np(1).\n"),
        ("fails.chr", ":- fail.\n"),
        ("unit.chr", unit),
        ("example.chr", "%?- consult(p).\n"),
    ]);
    for arguments in [&["p.chr", "-q", "p(X)"][..], &["-q", "consult(p), p(X)"]] {
        let run = folder.chr(&[&["run", "--json"], arguments].concat());
        let line = &run.json()[0];
        assert_eq!((run.status, &line["bindings"]["X"]), (3, &1.into()));
        assert!(
            line["directive_errors"][0]
                .as_str()
                .unwrap()
                .contains("oops")
        );
    }
    for (goal, status) in [("fail", 3), ("halt", 3), ("halt(7)", 7)] {
        folder.chr(&["run", "p.chr", "-g", goal]).gives(status, "");
    }
    folder
        .chr(&["run", "fails.chr", "-q", "true"])
        .gives(0, "true.\n")
        .says("warning");
    for file in ["unit.chr", "example.chr"] {
        let run = folder.chr(&["test", file, "--update"]);
        assert!(run.status == 1 && run.stdout.contains("oops"), "{run:?}");
    }
}

#[test]
fn a_trial_that_does_not_finish_is_a_load_error() {
    let constraint = ":- chr_constraint c/1.\nc(X) <=> X = 1.\n";
    let unset = ":- dynamic on/0.\n:- open('p.chr', read, _), assertz(on).\n";
    for (program, words) in [
        (":- if((repeat, fail)).\n:- endif.\n", "step limit"),
        (":- if(fail).\n:- elif(throw(oops)).\n:- endif.\n", "oops"),
        (
            &format!("{constraint}:- if((c(X), X == 1)).\n:- endif.\n"),
            "no rule runs",
        ),
        (&format!("{unset}:- if(on).\n:- endif.\n"), "p.chr:2:1"),
        ("term_expansion(a, _) :- throw(oops).\na.\n", "oops"),
        (
            "goal_expansion(a, _) :- length(_, 100000000).\nb :- a.\n",
            "memory limit",
        ),
        (
            "file_search_path(x, _) :- throw(oops).\n:- use_module(x(p)).\n",
            "oops",
        ),
    ] {
        query(program, "true").gives(2, "").says(words);
    }
    query(&format!("{unset}:- if(true).\np.\n:- endif.\n"), "p, on").gives(0, "true.\n");
    let indirect = ":- dynamic on/0.\ninit :- assertz(on).\n:- init.\n:- if(on).\np.\n:- endif.\n";
    query(indirect, "p").gives(0, "true.\n");
}

#[test]
fn what_could_change_a_result_is_never_ignored() {
    for text in [
        "c # I, c ==> true pragma history(h, [I]).",
        "c # I ==> true pragma history(h, [I]).\nc # I ==> true pragma history(h, [I]).",
        "c ==> true pragma unheard_of.",
        ":- chr_option(check_guard_bindings, error).",
        "option(already_in_store, on).",
        ":- chr_constraint d/0 # default(fail).",
        ":- chr_preprocessor(x).",
        ":- det(c/0).",
        ":- module(m, []).\n:- dynamic p/0.\n:- module_transparent(p/0).",
        ":- expects_dialect(xsb).",
        ":- initialization(true, sometime).",
    ] {
        query(&format!(":- chr_constraint c/0.\n{text}\n"), "true").gives(2, "");
    }
    query(":- initialization(writeln(x), restore_state).", "true").gives(0, "true.\n");
    let hidden = ":- chr_option(toplevel_show_store, off).\n:- chr_constraint c/1.\n";
    query(hidden, "c(1), find_chr_constraint(c(X))").gives(0, "X = 1.\n");
}

#[test]
fn the_options_of_load_files_are_obeyed() {
    let program = ":- load_files(m, [imports([a/0])]).\n:- load_files([none], [if(exists)]).\n";
    let folder = Folder::with(&[
        ("p.pl", program),
        ("m.pl", ":- module(m, [a/0, b/0]).\na. b.\n"),
    ]);
    folder.chr(&["run", "p.pl", "-q", "a"]).gives(0, "true.\n");
    folder.chr(&["run", "p.pl", "-q", "b"]).gives(3, "");
    folder
        .chr(&["run", "-q", "load_files(m, [sandboxed(true)])"])
        .gives(3, "");
}

#[test]
fn a_file_is_loaded_again_if_it_has_changed() {
    let folder = Folder::with(&[("m.pl", ":- writeln(read).\np(1).\n")]);
    let file = std::fs::File::options()
        .write(true)
        .open(folder.path().join("m.pl"));
    file.unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    let load = "load_files(m, [if(changed)])";
    let edit = "open('m.pl', write, _S), writeln(_S, 'p(2).'), close(_S)";
    folder
        .chr(&[
            "run",
            "-q",
            &format!("{load}, {load}, {edit}, {load}, p(X)"),
        ])
        .gives(0, "read\nX = 2.\n");
}

#[test]
fn a_rule_with_no_history_fires_whenever_it_is_tried() {
    let rules = ":- chr_constraint a/1, n/0.\na(f(_)) ==> n pragma no_history.\n";
    query(rules, "a(f(X)), X = 1").gives(0, "X = 1,\na(f(1)),\nn,\nn.\n");
    let run = Folder::with(&[("p.chr", rules)]).chr(&["check", "--confluence", "p.chr"]);
    assert!(run.stdout.contains("keeps no history"), "{run:?}");
}

#[test]
fn a_file_that_is_read_again_keeps_its_place() {
    let shared = ":- chr_constraint order/1, said/1, seen/1.\n:- multifile p/1.\n";
    let first =
        format!("{shared}p(a).\norder(blocked) <=> said(rejected).\nseen(f(_)) ==> said(once).\n");
    let folder = Folder::with(&[
        ("a.chr", &first),
        ("b.chr", "p(b).\norder(_) <=> said(accepted).\n"),
        ("empty.chr", shared),
    ]);
    let run = |first: &str, query: &str| folder.chr(&["run", first, "b.chr", "-q", query]);
    run(
        "a.chr",
        "consult(a), consult(a), order(blocked), findall(X, p(X), L)",
    )
    .gives(0, "L = [a, b],\nsaid(rejected).\n");
    run("a.chr", "seen(f(_X)), chr_reload(a), _X = 1").gives(0, "said(once),\nseen(f(1)).\n");
    run("a.chr", "seen(f(_X)), consult(a), _X = 1").gives(0, "true.\n");
    for file in ["a.chr", "empty.chr"] {
        let edit = format!(
            "open('{file}', append, _S), writeln(_S, 'order(new) <=> said(new).'), close(_S)"
        );
        run(file, &format!("{edit}, consult('{file}'), order(new)")).gives(0, "said(new).\n");
    }
}

#[test]
fn expanding_a_goal_leaves_the_control_around_it_alone() {
    let program = "\
goal_expansion(first(G), (G -> true)).
goal_expansion(soft(G), (G *-> true)).
:- meta_predicate run(0).
run(G) :- G.
either(X) :- ( first(X = a) ; soft(X = b) ; X = c ).
branch(X) :- ( first(true) -> X = then ; X = else ).
sign(N, S), first(N > 0) => S = plus.
passed(X) :- run(first(member(X, [1, 2]))).
";
    query(
        program,
        "findall(X, (either(X) ; branch(X) ; sign(1, X) ; passed(X)), L)",
    )
    .gives(0, "L = [a, b, c, then, plus, 1].\n");
}

#[test]
fn asserted_hooks_and_the_beginning_of_a_file_are_expanded() {
    let hooks = ":- assertz(term_expansion(old, new)).\nold.\n";
    query(hooks, "new").gives(0, "true.\n");
    let hooks = "term_expansion(begin_of_file, [begin_of_file, p(0)]).\n:- consult(more).\n";
    Folder::with(&[("p.pl", hooks), ("more.pl", "p(1).\n")])
        .chr(&["run", "p.pl", "-q", "findall(X, p(X), L)"])
        .gives(0, "L = [0, 1].\n");
}
