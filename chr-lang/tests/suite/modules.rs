//! Modules as namespaces.

use chr_lang::Loader;

use crate::{Folder, answer, codes};

#[test]
fn two_solvers_keep_a_private_constraint_of_the_same_name() {
    let solver = |name: &str, operation: &str| {
        format!(
            ":- module({name}, [{name}/2]).\n:- chr_constraint item/1, result/1.\n\
             item(X), item(Y) <=> Z is {operation}, item(Z).\nitem(X) \\ result(R) <=> R = X.\n\
             {name}(N, R) :- item(N), result(R)."
        )
    };
    let folder = Folder::new(&[
        ("sum.chr", solver("sum", "X + Y")),
        ("product.chr", solver("product", "X * Y")),
        ("main.chr", ":- use_module([sum, product]).".into()),
    ]);
    let program = folder.load("main.chr").unwrap().program;
    let found = answer(
        &program,
        "sum(3, _), product(3, _), sum(4, S), product(4, P)",
    );
    assert!(found.starts_with("S = 7, P = 12"), "{found}");
    assert!(answer(&program, "item(1)").starts_with("error"));
}

#[test]
fn operators_stay_in_their_module_unless_exported() {
    let folder = Folder::new(&[
        (
            "main.pl",
            ":- op(200, xfy, *), op(0, yfx, #).\n:- use_module(one), use_module(two).\nmine(a likes b).",
        ),
        (
            "one.pl",
            ":- module(one, [op(700, xfx, likes)]).\n:- op(700, xfx, hates), op(200, xfy, -).",
        ),
        (
            "two.pl",
            ":- module(two, [sums/2]).\n:- chr_constraint a/0, b/0.\na # passive, b <=> true.\n\
                    sums(X, Y) :- X is 10 - 3 - 2, Y is 2 * 3 ** 2 * 5 // 2.",
        ),
    ]);
    let program = folder.load("main.pl").unwrap().program;
    assert_eq!(
        answer(&program, "sums(X, Y), mine(_ likes Z)"),
        "X = 5, Y = 45, Z = b"
    );
    assert!(chr_lang::parse_query(&program, "a hates b").is_err());
}

const NUMBERS: &str =
    ":- module(numbers, [one/1, two/1, three/1]).\none(1). two(2). three(3). secret(4).";

#[test]
fn import_lists_choose_and_rename() {
    let folder = Folder::new(&[
        ("numbers.pl", NUMBERS),
        ("some.pl", ":- use_module(numbers, [one/1, two/1 as pair])."),
        (
            "most.pl",
            ":- use_module(numbers, except([one/1, two/1 as pair])).",
        ),
    ]);
    let some = folder.load("some.pl").unwrap().program;
    assert_eq!(
        answer(&some, "one(X), pair(Y), numbers:secret(Z)"),
        "X = 1, Y = 2, Z = 4"
    );
    assert!(answer(&some, "three(_)").starts_with("error"));
    let most = folder.load("most.pl").unwrap().program;
    assert_eq!(answer(&most, "pair(X), three(Y)"), "X = 2, Y = 3");
    assert!(
        answer(&most, "one(_)").starts_with("error")
            && answer(&most, "two(_)").starts_with("error")
    );
}

#[test]
fn a_reexport_passes_names_on() {
    let folder = Folder::new(&[
        ("numbers.pl", NUMBERS),
        (
            "front.pl",
            ":- module(front, []).\n:- reexport(numbers, [two/1]).",
        ),
    ]);
    assert_eq!(
        answer(&folder.load("front.pl").unwrap().program, "two(X)"),
        "X = 2"
    );
}

#[test]
fn a_local_definition_beats_an_import_and_the_first_import_beats_the_second() {
    let folder = Folder::new(&[
        ("numbers.pl", NUMBERS),
        ("words.pl", ":- module(words, [two/1]).\ntwo(two)."),
        ("main.pl", ":- use_module([numbers, words]).\none(mine)."),
    ]);
    let loaded = folder.load("main.pl").unwrap();
    assert_eq!(codes(&loaded.warnings), ["import-clash"]);
    assert_eq!(answer(&loaded.program, "one(X), two(Y)"), "X = mine, Y = 2");
}

#[test]
fn a_clause_for_another_module_runs_its_body_at_home() {
    let text = ":- module(m, []).\nuser:hook(X) :- private(X).\nprivate(m).\nother:fact(1).";
    let program = Loader::new().load_text("m.pl", text).unwrap();
    assert_eq!(answer(&program, "hook(X), other:fact(Y)"), "X = m, Y = 1");
}

#[test]
fn a_meta_predicate_calls_back_into_its_caller() {
    let folder = Folder::new(&[
        (
            "twice.pl",
            ":- module(twice, [twice/3]).\n:- meta_predicate twice(2, +, -).\n\
                      twice(G, X, Z) :- call(G, X, Y), call(G, Y, Z).\nstep(_, wrong).",
        ),
        (
            "main.pl",
            ":- module(main, [go/1]).\n:- use_module(twice).\ngo(X) :- twice(step, 0, X).\nstep(N, s(N)).",
        ),
    ]);
    assert_eq!(
        answer(&folder.load("main.pl").unwrap().program, "go(X)"),
        "X = s(s(0))"
    );
}

#[test]
fn two_files_may_not_declare_one_module() {
    let folder = Folder::new(&[
        ("a.pl", ":- module(m, []).\n:- use_module(b)."),
        ("b.pl", ":- module(m, [])."),
    ]);
    assert_eq!(
        codes(folder.load("a.pl").unwrap_err().diagnostics()),
        ["module-clash"]
    );
}

#[test]
fn a_host_offers_a_library() {
    let loader = Loader::new().library("numbers", NUMBERS);
    let program = loader
        .clone()
        .load_text("main", ":- use_module(library(numbers)).")
        .unwrap();
    assert_eq!(answer(&program, "two(X)"), "X = 2");
    assert!(answer(&loader.load_text("main", "").unwrap(), "two(_)").starts_with("error"));
}

#[test]
fn a_library_that_is_not_offered_is_named_when_imported_and_when_called() {
    let text = ":- use_module(library(clpfd)).\n:- use_module(library(odd), [odd/1]).\nfive(X) :- X #= 2 + 3.\nfine.";
    let loaded = Loader::new().read_text("main", text).unwrap();
    assert_eq!(codes(&loaded.warnings), ["unknown-library"; 2]);
    assert_eq!(answer(&loaded.program, "fine"), "true");
    for (query, library) in [("five(_)", "library(clpfd)"), ("odd(_)", "library(odd)")] {
        let found = answer(&loaded.program, query);
        assert!(
            found.starts_with("error") && found.contains(library),
            "{found}"
        );
    }
}
