//! The checks for slips that leave a valid program, near misses that must stay quiet, and the fixes of all checks.

use chr_lang::Loader;

use crate::checks::{DECLARATIONS, each_has_one, findings, quiet};

#[test]
fn unmatched_constant() {
    insta::assert_snapshot!(findings(
        "a <=> p(shipped), q(book).\np(shiped) <=> b.\nq(\"book\") <=> b."
    ));
    each_has_one(
        "unmatched-constant",
        &[
            "a <=> p(paid).\np(paid) ==> b.\np(piad) ==> b.",
            "a <=> p('Open').\np(open) <=> b.",
            "a <=> p(\"book\"), writeln(book).\np(book) <=> b.",
            "a <=> p(arrived(1)).\np(arived(X)) <=> q(X).",
            "a <=> p(f(1, green)).\np(f(_, gren)) <=> b.",
            "kind(urgent).\na <=> kind(K), p(K).\np(urgnt) <=> b.",
            "p(pendng) <=> b.\n%?- p(pending).",
            "a <=> p(done).\nb <=> p(dnoe).\np(done) <=> true.",
            "a <=> p(waiting).\np(waitng) <=> b.\np(start) <=> b.\np(quit) <=> b.",
        ],
    );
    let facts: String = (0..200).map(|it| format!("kind(k{it}).\n")).collect();
    quiet(&[
        "p(start) <=> b.\np(stop) <=> b.",
        "a <=> p(player1).\np(player2) <=> b.",
        "a <=> p(min), q(le).\np(max) <=> b.\nq(lt) <=> b.",
        "a <=> p(valid), q(max_x).\np(invalid) <=> b.\nq(max_y) <=> b.",
        "a <=> p(cold).\np(hold) <=> b.",
        "a <=> p(add).\np(add) <=> b.\np(addi) <=> b.\np(jump) <=> b.",
        "p(gray) <=> p(grey).",
        "p(\"yes\") <=> p(yes).\np(yes) <=> b.",
        "p(start) <=> writeln(\"start\"), q(\"start\").",
        "a <=> p(shipped), q(shiped).\np(shiped) <=> b.\np(shipped) <=> b.",
        "a <=> r(book, 1).\nr(_, \"book\") <=> b.",
        &format!(
            "{facts}kind(urgnt).\na <=> p(urgent), kind(K), p(K).\np(urgnt) <=> b.\np(urgent) <=> b."
        ),
    ]);
}

#[test]
fn unevaluated_expression() {
    insta::assert_snapshot!(findings("p(0) <=> true.\np(N) <=> M = N - 1, p(M)."));
    each_has_one(
        "unevaluated",
        &[
            "p(A) <=> X = A + 1, Y is X * 2, q(Y).",
            "p(A) <=> X = A + 1, X > 3 | a.",
            "p(N) <=> N > 0 | M = N - 1, p(M).",
            ":- chr_constraint s(+int).\np(A) <=> X = A * 2, s(X).",
            ":- chr_constraint s(+, ?int).\ns(A, X) <=> X = A + 1.",
            "go(A, L) :- ( A > 0 -> X = A - 1 ; X = 0 ), length(L, X).",
            "down(0) :- !.\ndown(N) :- M = N - 1, down(M).",
            "a <=> q(0).\nq(S), p(P) <=> T = S + P, q(T).",
        ],
    );
    quiet(&[
        "r(A, B) <=> K = A - B, q(K).",
        "p(K) <=> K = A - B, C is A + B, q(C).",
        "p(A) <=> E = A + 1, V is E, writeln(E = V).",
        "q(0) <=> true.\nq(A + B) <=> p(A), p(B).\nr(A, B) <=> S = A + B, q(S).",
        "value(E, V) :- V is E.\np(A) <=> E = A + 1, value(E, V), q(V).",
        "sum([], S, S).\nsum([X|Xs], S0, S) :- S1 = S0 + X, sum(Xs, S1, S).\ngo(S) :- sum([1], 0, S).",
        "r(E, A) <=> ( E = A + 1 -> a ; V is E * 2, q(V) ).",
    ]);
}

#[test]
fn missing_guard() {
    insta::assert_snapshot!(findings("p(N) \\ p(M) <=> N =< M, R is M mod N, p(R)."));
    each_has_one(
        "missing-guard",
        &[
            "p(T) ==> T > 90, a.",
            "r(L, H) <=> L > H, fail.",
            "r(X, Y) <=> nonvar(X), X \\== Y, q(X).",
            "r(L, H) <=> L > H | fail.\nr(L, H), a <=> L =:= H, q(L).",
        ],
    );
    quiet(&[
        "p(X) <=> X > 0.",
        "r(X, Y) ==> X \\== Y, D is abs(X - Y), D > 1.",
        "p(X) <=> nonvar(X) | X > 0, q(X).",
        "p(X) <=> true | X > 0, q(X).",
        "p(X) <=> X > 0, a ; b.",
        "p(X) <=> ( X > 0 -> a ; b ), q(X).",
        "r([], K) <=> K =:= 0.\nr([C], K) <=> K mod C =:= 0, q(K).",
    ]);
}

#[test]
fn a_search_for_an_undeclared_constraint() {
    insta::assert_snapshot!(findings(
        ":- chr_constraint edge/2.\na <=> find_chr_constraint(egde(_, _)) | b.\ngo(L) :- findall(X, find_chr_constraint(edge(X)), L)."
    ));
    each_has_one(
        "undeclared-constraint",
        &[
            "go :- \\+ current_chr_constraint(user:nothing).",
            "fact(1).\ngo :- find_chr_constraint(fact(_)).",
        ],
    );
    quiet(&[
        "go(C) :- find_chr_constraint(C), find_chr_constraint(_:p(_)).",
        "m:go :- find_chr_constraint(p(_)).",
        "go :- consult(more), find_chr_constraint(later(_)).",
    ]);
    let helper = "count(N) :- aggregate_all(count, find_chr_constraint(theirs(_)), N).";
    assert_eq!(Loader::new().check_text("helper.pl", helper), []);
}

const CLOSURE: &str = "r(X, Y), r(Y, Z) ==> r(X, Z).\n";
const DUPLICATES: &str = "r(X, Y) \\ r(X, Y) <=> true.\n";
const WEIGHTED: &str =
    ":- chr_constraint d/3.\nd(X, Y, C), d(Y, Z, D) ==> S is C + D, d(X, Z, S).\n";
const CHEAPEST: &str = "d(X, Y, C) \\ d(X, Y, D) <=> C =< D | true.\n";

#[test]
fn duplicate_rule() {
    insta::assert_snapshot!(
        [
            findings(CLOSURE),
            findings(&format!("{CLOSURE}{DUPLICATES}"))
        ]
        .join("\n\n")
    );
    each_has_one(
        "missing-duplicate-rule",
        &[
            &format!("r(X, X) <=> true.\nr(X, Y), r(Y, X) <=> X = Y.\n{CLOSURE}"),
            "p(X), r(X, Y) ==> p(Y).",
            "p(X), r(X, Y) ==> q(Y).\nq(X), r(X, Y) ==> p(Y).",
            &format!("{DUPLICATES}p(X), r(X, Y) ==> p(Y)."),
            WEIGHTED,
        ],
    );
    each_has_one("late-duplicate-rule", &[&format!("{WEIGHTED}{CHEAPEST}")]);
    quiet(&[
        &format!("{DUPLICATES}{CLOSURE}"),
        &format!("{CHEAPEST}{WEIGHTED}"),
        &format!("r(A, B) \\ r(X, Y) <=> A-B == X-Y | true.\n{CLOSURE}"),
        "q(X) \\ q(X) <=> true.\np(X), r(X, Y) ==> q(Y).\nq(X), r(X, Y) ==> p(Y).",
        "q(X) \\ p(X) <=> true.\np(X) ==> q(X).\np(X), r(X, Y) ==> p(Y).",
        "p(X), r(X, Y) ==> X < Y | p(Y).",
        "p(X), r(X, Y) ==> \\+ find_chr_constraint(p(Y)) | p(Y).",
        ":- chr_constraint depth/2.\ndepth(X, D), r(X, Y) ==> E is D + 1, depth(Y, E).",
        "r(X, red), p(X) ==> r(X, blue).",
        "r(X, Y), r(Y, Z) ==> p(X), q(Z).",
    ]);
}

#[test]
fn lost_constraint() {
    insta::assert_snapshot!(findings(":- p(1), p(2).\np(X), q(X) <=> writeln(X)."));
    each_has_one(
        "lost-constraint",
        &[
            ":- p(1).",
            ":- initialization(p(1)).\np(X) ==> q(X).",
            ":- initialization(stock).\nstock :- forall(member(X, [1, 2]), p(X)).",
            ":- p(1).\np(X) ==> X > 9 | writeln(X).\np(X), q(X) <=> a.",
        ],
    );
    quiet(&[
        ":- a.\na <=> writeln(hello).",
        ":- p(1), chr_show_store(user).",
        ":- initialization(main).\nmain :- p(1), find_chr_constraint(p(X)), print(X).\np(X), q(X) <=> a.",
        ":- p(1), a.\na \\ p(X) <=> assertz(seen(X)).\np(X), q(X) <=> b.",
        ":- r(X, Y), X == Y.\nr(X, Y) <=> X = Y.",
        ":- \\+ p(0).\np(0) <=> fail.",
        ":- initialization(a, main).",
    ]);
}

/// The text after each fix of the first finding.
fn fixed(text: &str) -> Vec<String> {
    let text = format!("{DECLARATIONS}{text}");
    let found = Loader::new().check_text("test.chr", &text);
    let apply = |fix: &chr_lang::Fix| {
        let mut text = text.clone();
        for edit in fix.edits.iter().rev() {
            text.replace_range(edit.span.clone(), &edit.text);
        }
        text[DECLARATIONS.len()..].to_owned()
    };
    found[0].fixes.iter().map(apply).collect()
}

#[test]
fn a_fix_carries_out_the_help() {
    #[rustfmt::skip]
    let cases: &[(&str, &[&str])] = &[
        ("p(Total) <=> q(Total), q(Totl).", &["p(Total) <=> q(Total), q(Total).", "p(Total) <=> q(Total), q(_Totl)."]),
        ("% Why.\nfresh(_) <=> a.", &[":- chr_constraint fresh/1.\n% Why.\nfresh(_) <=> a."]),
        ("p(X) <=> maplist(wrteln, X).", &["p(X) <=> maplist(writeln, X).", ":- chr_constraint wrteln/1.\np(X) <=> maplist(wrteln, X)."]),
        ("p(X) <=> (X)=1 | a.", &["p(X) <=> (X) == 1 | a."]),
        ("p(N) <=> N>0 | M=N-1, p(M).", &["p(N) <=> N>0 | M is N-1, p(M)."]),
        ("r(X, Y) <=> X > 0, Y > 0, a.", &["r(X, Y) <=> X > 0, Y > 0 | a.", "r(X, Y) <=> true | X > 0, Y > 0, a."]),
        ("a <=> p(book).\np(\"book\") <=> b.", &["a <=> p(book).\np(book) <=> b."]),
        ("a <=> p('é tés'(1)).\np('é téz'(_)) <=> b.", &["a <=> p('é tés'(1)).\np('é tés'(_)) <=> b."]),
        ("% Why.\np(X), r(X, Y) ==> p(Y).", &["p(A) \\ p(A) <=> true.\n% Why.\np(X), r(X, Y) ==> p(Y)."]),
        ("p(X), r(X, Y) ==> p(Y).\n% Once.\np(X) \\ p(X) <=> true. % So.\na <=> b.", &["% Once.\np(X) \\ p(X) <=> true. % So.\np(X), r(X, Y) ==> p(Y).\na <=> b."]),
        ("a <=> b\nb <=> a.", &["a <=> b.\nb <=> a.", "a <=> b,\nb <=> a."]),
        ("p(X) <=> X <= 1 | a.", &["p(X) <=> X =< 1 | a."]),
        ("%?- p (1).", &["%?- p(1)."]),
        ("a \\ b ==> true.", &["a \\ b <=> true."]),
        (":- use_module(library(lsits)).", &[":- use_module(library(lists))."]),
        (":- chr_option(optimise, off).", &[":- chr_option(optimize, off)."]),
        (":- chr_constraint s(+natral).", &[":- chr_constraint s(+natural)."]),
    ];
    for (text, expected) in cases {
        assert_eq!(fixed(text), *expected, "fixing {text}");
    }
}
