//! Each finding of `chr check`, and near misses that must stay quiet.

use chr_lang::Loader;

const DECLARATIONS: &str = ":- chr_constraint p/1, q/1, r/2, a/0, b/0.\n";

fn findings(text: &str) -> String {
    let found = Loader::new().check_text("test.chr", &format!("{DECLARATIONS}{text}"));
    found.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n\n")
}

#[track_caller]
fn quiet(texts: &[&str]) {
    for text in texts {
        assert_eq!(findings(text), "", "checking {text}");
    }
}

#[test]
fn undeclared_constraint() {
    insta::assert_snapshot!(findings(
        ":- chr_constraint edge/2.\negde(X, X) <=> true.\nhelper, a <=> b.\nhelper."
    ));
    quiet(&["edge(X, X) <=> true.\n:- chr_constraint edge/2."]);
}

#[test]
fn wrong_arity() {
    insta::assert_snapshot!(findings("r(X) <=> p(X).\np(X) <=> q(X, X)."));
    quiet(&["p(X) <=> q(X, X).\nq(_, _)."]);
}

#[test]
fn undefined_predicate() {
    insta::assert_snapshot!(findings(
        "p(X) <=> memebr(X, [1]), memebr(X, [1]).\nq(X) <=> findall(Y, nowhere(X, Y), _), call(last, X).\n:- initialization(mian).\nmain."
    ));
    quiet(&[
        ":- dynamic seen/1.\np(X) <=> seen(X).",
        "p(X) <=> assertz(seen(X)), seen(X).",
        "p(X) <=> call(last, X, _), G = nowhere, G.",
        "p(X) <=> phrase(digits, X).\ndigits --> [].",
        "p(X) <=> findall(nowhere(Y), member(Y, X), _).",
        "p(X) <=> m:helper(X).\nm:helper(_).",
        "p(X) <=> ( current_predicate(hook/1) -> hook(X) ; true ).",
    ]);
}

#[test]
fn singleton_variable() {
    insta::assert_snapshot!(findings("p(Total) <=> q(Totl).\nhelper(X, Y) :- q(X)."));
    quiet(&["r(X, _Y) <=> q(X).", ":- style_check(-singleton).\nr(X, Y) <=> q(X)."]);
}

#[test]
fn shadowed_rule() {
    insta::assert_snapshot!(findings(
        "any @ p(_) <=> a.\np(0) <=> b.\np(X), q(X) ==> b.\nr(X, _) <=> X > 0 | a.\nr(Y, Z) <=> Y > 0, Z > 0 | b."
    ));
    quiet(&[
        "p(0) <=> b.\np(_) <=> a.",
        "p(X) <=> X > 0 | a.\np(_) <=> b.",
        "p(_) ==> a.\np(_) <=> b.",
        "r(X, X) <=> a.\nr(_, _) <=> b.",
        "a ==> b.\na <=> true.\na, b <=> p(1).",
        "a # passive, b <=> true.\na, b <=> p(1).",
        "p(X) <=> lucky(X) | a.\np(X) <=> lucky(X) | b.\nlucky(_).",
    ]);
}

#[test]
fn all_heads_passive() {
    insta::assert_snapshot!(findings("a # passive, b # Id <=> true pragma passive(Id)."));
    quiet(&["a # passive, b <=> true."]);
}

#[test]
fn constraint_in_guard() {
    insta::assert_snapshot!(findings("p(X) <=> \\+ q(X) | true."));
    quiet(&["p(X) <=> \\+ find_chr_constraint(q(X)) | q(X)."]);
}

#[test]
fn guard_binds_head() {
    insta::assert_snapshot!(findings("p(X) <=> X = 1 | true.\nr(X, Y) <=> Y is X + 1 | true."));
    quiet(&[
        "p(X) <=> X == 1 | true.",
        "p(X) <=> Y = X | q(Y).",
        "p(X) <=> X = f(Y) | q(Y).",
        "p(X) <=> \\+ X = 1 | true.",
        "p(X) <=> nonvar(X), X = 1 | true.",
        "p(X) <=> X > 5 | a.\np(X) <=> X = 1 | b.",
        "p(X) <=> X = on | p(off).",
        ":- chr_constraint s(+int).\ns(X) <=> X = 1 | true.",
        ":- chr_option(check_guard_bindings, off).\np(X) <=> X = 1 | true.",
    ]);
}

#[test]
fn unbound_guard_variable() {
    insta::assert_snapshot!(findings("p(Limit) <=> Limt > 0 | q(Limit).\nq(X) <=> X == Y | p(Y)."));
    quiet(&["p(X) <=> Y is X + 1, Y > 0 | true.", "p(X) <=> member(Y, X), Y > 0 | true."]);
}

#[test]
fn passive_without_head() {
    insta::assert_snapshot!(findings("a # _Id, b <=> true pragma passive(Other)."));
    quiet(&["a # Id, b <=> true pragma passive(Id)."]);
}

#[test]
fn constant_against_type() {
    let types = ":- chr_type colour ---> red ; green.\n:- chr_type list(T) ---> [] ; [T|list(T)].\n\
                 :- chr_constraint paint(?colour), sizes(+list(natural)).\n";
    insta::assert_snapshot!(findings(&format!("{types}paint(gren) <=> sizes([1, -2]).\ngo :- paint(3).")));
    quiet(&[&format!("{types}paint(green) <=> sizes([1, _|_]), paint(_).")]);
}

#[test]
fn an_example_is_checked_for_syntax() {
    insta::assert_snapshot!(findings("%?- p(1) q(2).\n"));
    quiet(&["%?- p(1),\n%   q(2).\n"]);
}

#[test]
fn an_unreadable_clause_does_not_make_its_predicate_undefined() {
    let found = Loader::new().check_text("test.chr", "go :- helper(_).\nhelper(X) :- X = = .\nother :- (.");
    assert!(!found.is_empty() && found.iter().all(|finding| finding.code == "syntax"), "{found:?}");
}
