//! Rules, declarations and directives in one text.

use chr_core::{Clause, Rule, Term};
use chr_lang::{Loader, parse_term};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{answer, codes};

#[track_caller]
fn check(text: &str, cases: &[(&str, &str)]) {
    let loaded = Loader::new().read_text("test.chr", text).unwrap();
    assert_eq!(loaded.warnings, []);
    for (query, expected) in cases {
        assert_eq!(answer(&loaded.program, query), *expected, "asking {query}");
    }
}

#[test]
fn the_three_kinds_of_rule() {
    check(
        ":- chr_constraint gcd/1, seen/1.\n\
         step-1 @ gcd(0) <=> true.\ngcd(N) \\ gcd(M) <=> N =< M | L is M mod N, gcd(L).\ngcd(3) ==> seen(3).",
        &[("gcd(9), gcd(6)", "gcd(3), seen(3)")],
    );
}

#[test]
fn passive_heads() {
    for rule in [
        "a # passive, b <=> c.",
        "a # I, b <=> c pragma passive(I).",
        "a # I, b <=> c pragma mpassive([I]).",
    ] {
        check(
            &format!(":- chr_constraint a/0, b/0, c/0.\n{rule}"),
            &[("a, b", "c"), ("b, a", "a, b")],
        );
    }
}

#[test]
fn guards_bind_only_if_the_option_says_so() {
    let rule = ":- chr_constraint p/1.\np(X) <=> X = 1 | true.\n";
    check(
        &format!("{rule}:- chr_option(check_guard_bindings, off)."),
        &[("p(X)", "X = 1")],
    );
    check(
        &format!("{rule}:- chr_option(optimize, full).\n:- chr_option(debug, off)."),
        &[("p(X)", "p(X)")],
    );
}

#[test]
fn older_declarations() {
    check(
        "handler order.\noperator(700, xfx, leq).\nconstraints (leq)/2.\noption(mode, leq(?, ?)).\n\
         :- option(debug, off).\nX leq X <=> true.\noption(colour, red).",
        &[("A leq A, option(colour, C)", "C = red")],
    );
}

const TYPED: &str = ":- chr_type colour ---> red ; green.\n:- chr_type list(T) ---> [] ; [T|list(T)].\n\
    :- chr_type size == natural.\n\
    :- chr_constraint paint(?colour), sizes(+list(size)), weigh(+float, -int), pick(?chr_enum([a, b])).\n\
    paint(_) <=> true. sizes(_) <=> true. weigh(_, _) <=> true. pick(_) <=> true.\n\
    try(G, E) :- catch(G, error(E, _), true).\n";

#[test]
fn types_are_checked_and_modes_are_not() {
    check(
        TYPED,
        &[
            (
                "paint(red), paint(_), sizes([1, _|_]), weigh(_, 1), pick(a), pick(_)",
                "true",
            ),
            ("try(paint(blue), E)", "E = type_error(colour,blue)"),
            ("try(sizes([1, -2]), E)", "E = type_error(natural,-2)"),
            ("try(sizes([1|x]), E)", "E = type_error(list(size),x)"),
            ("try(weigh(1, _), E)", "E = type_error(float,1)"),
            ("try(pick(c), E)", "E = type_error(chr_enum([a,b]),c)"),
            ("_L = [1|_L], sizes(_L)", "true"),
        ],
    );
    for option in ["debug, off", "optimize, full"] {
        check(
            &format!("{TYPED}:- chr_option({option})."),
            &[("paint(blue)", "true")],
        );
    }
}

#[test]
fn the_double_quotes_flag() {
    check(
        "t(\"a\").\n:- set_prolog_flag(double_quotes, codes).\nt(\"a\").\n:- set_prolog_flag(double_quotes, atom).\n\
         t(\"a\").\n:- set_prolog_flag(double_quotes, chars).\nt(\"a\").",
        &[
            ("findall(_X, t(_X), L)", "L = [\"a\",[97],a,[a]]"),
            ("X = \"ab\"", "X = [a,b]"),
        ],
    );
}

#[test]
fn conditional_loading() {
    check(
        "yes.\n:- if(\\+ yes).\nt(1). this is ) no term.\n:- if(true).\nt(2).\n:- else.\nt(3).\n:- endif.\n\
         :- elif((exists_source(library(lists)), \\+ exists_source(library(clpfd)))).\nt(4).\n\
         :- elif(true).\nt(5).\n:- else.\nt(6).\n:- endif.\nt(7).\nend_of_file.\nt(8).",
        &[("findall(_X, t(_X), L)", "L = [4,7]")],
    );
}

#[test]
fn directives_run_in_order_and_initialization_last() {
    let text = ":- dynamic log/1.\n:- initialization(assertz(log(last))).\n:- assertz(log(1)), assertz(log(2)).\n\
                :- initialization(main, main).\n?- assertz(log(3)).\nmain.";
    check(text, &[("findall(_X, log(_X), L)", "L = [1,2,3,last]")]);
    let loaded = Loader::new().read_text("test.chr", text).unwrap();
    assert!(loaded.has_initialization);
    assert_eq!(loaded.main, Some(Term::atom("main")));
}

#[test]
fn grammar_rules() {
    check(
        "as([a|T]) --> [a], !, as(T).\nas([]) --> [].\nhi --> \"h\", ( `i` | `o` ), \\+ [_].\n\
         peek(X), [X] --> [X].\nwith(G) --> G, { true }, call(peek, _).",
        &[
            ("as(L, [a, a, b], R)", "L = [a,a], R = [b]"),
            ("phrase(hi, `ho`), \\+ phrase(hi, `hio`, _)", "true"),
            ("phrase((peek(X), [Y]), [1, 2], R)", "X = 1, Y = 1, R = [2]"),
            ("phrase(with([1]), [1, 2], R)", "R = [2]"),
        ],
    );
}

#[test]
fn single_sided_clauses() {
    check(
        "sign(0, S) => S = zero.\nsign(N, S), integer(N), N > 0 => S = plus.",
        &[
            ("sign(0, A), sign(2, B)", "A = zero, B = plus"),
            (
                "catch(sign(_, _), error(existence_error(K, _), _), true)",
                "K = matching_rule",
            ),
        ],
    );
}

#[test]
fn a_program_shadows_the_library() {
    check(
        ":- chr_constraint member/2.\nlast(_, mine).",
        &[("last([1], X), member(a, b)", "X = mine, member(a,b)")],
    );
}

#[test]
fn a_host_adds_rules_and_keeps_the_library() {
    let term = |text| parse_term(text).unwrap();
    let rule =
        Rule::new([], [term("total(L)")], term("add(L, S), total(S)")).with_guard(term("small(L)"));
    let loader = Loader::new()
        .constraint("total", 1)
        .rule(rule)
        .clause(Clause::new(term("add(L, S)"), term("sum_list(L, S)")))
        .guard("small", |list: Term| {
            list.as_list().is_some_and(|items| items.len() < 5)
        });
    assert_eq!(
        answer(&loader.load_text("empty", "").unwrap(), "total([1, 2])"),
        "total(3)"
    );
}

#[test]
fn example_queries() {
    let text = "%?- a.  % one\np. %?- not at the start.\n/*\n%?- in a comment.\n*/\n  %?- b('.'),\n  %   c.\n% Prose.\n\
                %?- d\n% More prose.\n:- if(fail).\n%?- skipped.\n:- endif.\n%?-\n% e.";
    let examples = Loader::new().read_text("test.chr", text).unwrap().examples;
    let found: Vec<_> = examples
        .iter()
        .map(|example| (example.place.line, example.text.as_str()))
        .collect();
    assert_eq!(
        found,
        [(1, "a."), (6, "b('.'),\n   c."), (9, "d"), (14, "e.")]
    );
}

#[test]
fn every_error_appears_in_one_run() {
    let text = "\
:- chr_constraint p/1, 7.
p(X <=> true.
\tp(X) <=> write('oops), nl.
p(1) <=> write('fine').
p(2) <=> true
p(3) <=> true.
p(X) \\ p(X) ==> true.
X <=> X.
name @ p(4).
p(5) <=> 5.
a, b.
s --> 1.
:- op(1300, xfx, big).
:- chr_type t == t.
:- else.
:- if(true).
last(clause)";
    insta::assert_snapshot!(Loader::new().load_text("test.chr", text).unwrap_err());
}

#[test]
fn warnings_do_not_stop_loading() {
    let text = "\
:- use_module(library(lsits)).
:- chr_constraint p(+itn), q/0.";
    let warnings = Loader::new().read_text("test.chr", text).unwrap().warnings;
    insta::assert_snapshot!(
        warnings
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>()
            .join("\n\n")
    );
}

#[test]
fn what_cannot_be_obeyed_stops_loading() {
    let text = "\
:- chr_option(optimise, full).
:- chr_option(debug, maybe).
:- chr_constraint p/1, q/0.
p(_) # I, q # pasive ==> true pragma pasive(I), history(once, [I]).
:- if(nowhere).
:- endif.";
    insta::assert_snapshot!(Loader::new().read_text("test.chr", text).unwrap_err());
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let error = Loader::new()
        .load_text("test.chr", &"a b.\n".repeat(10_000))
        .unwrap_err();
    assert_eq!(
        codes(&error.diagnostics()[199..]),
        ["syntax", "too-many-errors"]
    );
}

#[test]
fn long_and_deep_clauses_load() {
    let size = 50_000;
    let text = format!(
        "list([{}0]).\ndeep({}0{}).\nlong :- {}true.\nwords --> {}[].",
        "0,".repeat(size),
        "s(".repeat(size),
        ")".repeat(size),
        "true, ".repeat(size),
        "[], ".repeat(size),
    );
    check(
        &text,
        &[(
            "list(_L), length(_L, N), deep(s(_)), long, words([], [])",
            "N = 50001",
        )],
    );
    assert_eq!(Loader::new().check_text("test.chr", &text), []);
}

const VALID: &str = r#":- module(m, [p/1, op(700, xfx, ~>), g//0]).
:- use_module(library(lists), [append/3 as join]).
:- chr_type list(T) ---> [] ; [T | list(T)].
:- chr_type n == natural.
:- chr_constraint p(+list(n)), (~>)/2.
:- chr_option(debug, on), dynamic([d/1]).
:- meta_predicate t(0).
option(mode, p(?)).
r-1 @ p([X | _]) # I \ X ~> Y <=> X > 0'a, Y \== "é\n" | p([-1.5e3, 0x1F]) pragma passive(I).
:- if(true). /* c */ t(G) :- ( G -> ! ; \+ user:d({G}) ). :- else. :- endif.
g, [a] --> `b`, { true }, ( g | [] ).
s(X), X = 'q' => findall(Y, Z^t(Y-Z), _).
%?- p([1]),
%   t(true).
"#;

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    /// Each edit replaces a few characters by a few from elsewhere in the text.
    #[test]
    fn no_mutation_of_a_valid_program_panics(edits in prop::collection::vec((0..600usize, 0..6usize, 0..600usize, 0..6usize), 0..4)) {
        let original: Vec<char> = VALID.chars().collect();
        let mut text = original.clone();
        for &(at, removed, from, inserted) in &edits {
            let at = at % text.len();
            text.splice(at..text.len().min(at + removed), original.iter().cycle().skip(from).take(inserted).copied());
        }
        let text = String::from_iter(text);
        let findings = Loader::new().check_text("test.chr", &text);
        prop_assert!(findings.iter().all(|finding| finding.to_string().contains(&finding.message)));
        if let Err(error) = Loader::new().load_text("test.chr", &text) {
            prop_assert!(!edits.is_empty(), "{error}");
            prop_assert!(error.diagnostics().iter().any(|found| found.severity == chr_lang::Severity::Error));
        }
    }
}

#[test]
fn asserting_under_the_name_of_a_built_in_shadows_it() {
    check(
        "note(X) :- assertz(last(X, seen)).\nrecall(X) :- last(X, _).\n\
         clobber(E) :- catch(assertz(length(a, b)), error(permission_error(E, _, _), _), true).",
        &[
            ("note(a), recall(X)", "X = a"),
            ("clobber(E), length([a], N)", "E = modify, N = 1"),
        ],
    );
}
