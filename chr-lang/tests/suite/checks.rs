//! Each finding of `chr check`, and near misses that must stay quiet.

use chr_lang::Loader;

pub const DECLARATIONS: &str = ":- chr_constraint p/1, q/1, r/2, a/0, b/0.\n";

pub fn findings(text: &str) -> String {
    let found = Loader::new().check_text("test.chr", &format!("{DECLARATIONS}{text}"));
    found
        .iter()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join("\n\n")
}

#[track_caller]
pub fn quiet(texts: &[&str]) {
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
    quiet(&[
        "r(X, _Y) <=> q(X).",
        ":- style_check(-singleton).\nr(X, Y) <=> q(X).",
    ]);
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
    insta::assert_snapshot!(findings(
        "p(X) <=> X = 1 | true.\nr(X, Y) <=> Y is X + 1 | true."
    ));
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
    insta::assert_snapshot!(findings(
        "p(Limit) <=> Limt > 0 | q(Limit).\nq(X) <=> X == Y | p(Y)."
    ));
    quiet(&[
        "p(X) <=> Y is X + 1, Y > 0 | true.",
        "p(X) <=> member(Y, X), Y > 0 | true.",
    ]);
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
    insta::assert_snapshot!(findings(&format!(
        "{types}paint(gren) <=> sizes([1, -2]).\ngo :- paint(3)."
    )));
    quiet(&[&format!(
        "{types}paint(green) <=> sizes([1, _|_]), paint(_)."
    )]);
}

#[test]
fn an_example_is_checked_for_syntax() {
    insta::assert_snapshot!(findings("%?- p(1) q(2).\n"));
    quiet(&["%?- p(1),\n%   q(2).\n"]);
}

#[test]
fn an_unreadable_clause_does_not_make_its_predicate_undefined() {
    let found = Loader::new().check_text(
        "test.chr",
        "go :- helper(_).\nhelper(X) :- X = = .\nother :- (.",
    );
    assert!(
        !found.is_empty() && found.iter().all(|finding| finding.code == "syntax"),
        "{found:?}"
    );
}

#[track_caller]
pub fn each_has_one(code: &str, texts: &[&str]) {
    for text in texts {
        let found = Loader::new().check_text("test.chr", &format!("{DECLARATIONS}{text}"));
        assert_eq!(
            found.iter().map(|finding| finding.code).collect::<Vec<_>>(),
            [code],
            "checking {text}"
        );
    }
}

#[test]
fn constraint_in_guard_through_predicates() {
    insta::assert_snapshot!(findings(
        "p(X) <=> ok(X) | true.\nok(X) :- X > 0, note(X).\nnote(X) :- q(X)."
    ));
    each_has_one(
        "constraint-in-guard",
        &[
            "p(X) <=> maplist(ok, X) | true.\nok(X) :- forall(member(Y, X), q(Y)).",
            "p(X) <=> all(X) | true.\nall([]) :- a.\nall([_|T]) :- all(T).",
            "p(X) <=> phrase(word, X) | true.\nword --> [_], { a }.",
            "p(X) <=> m:ok(X) | true.\nm:ok(X) :- user:q(X).",
        ],
    );
    quiet(&[
        "p(X) <=> ok(X) | add(X).\nok(X) :- find_chr_constraint(q(X)).\nadd(X) :- q(X).",
        "p(X) <=> do(test, X) | do(add, X).\ndo(test, X) :- X > 0.\ndo(add, X) :- q(X).",
        "p(X) <=> even(X) | true.\neven(s(X)) :- odd(X).\nodd(s(X)) :- even(X).",
    ]);
}

#[test]
fn format_arguments() {
    insta::assert_snapshot!(findings(
        "p(X) <=> format(\"~w and ~w~n\", [X]), format(\"~w ~w\", X, X)."
    ));
    each_has_one(
        "format-arguments",
        &[
            "a <=> format('~w').",
            "a <=> format(\"done~n\", [1]).",
            "go(S) :- format(atom(S), \"~a~*c\", [x, 1]).",
            ":- format(user_error, \"~w ~w\", one).",
            ":- set_prolog_flag(double_quotes, codes).\ngo :- forall(true, format(\"~w\", [1, 2])).",
        ],
    );
    quiet(&[
        "p(X) <=> format(\"~w~n\", X), format(\"~w ~w\", X), format(X, [1]), format(\"~w ~w\", [1|X]).",
        "a <=> format(\"100~~ ~`-t~20|~2n~t~w~8+~N\", hello), format(\"~s\", [[104]]), format(\"~s\", \"hi\").",
        "a <=> format(\"~*c~W~i~2f~:d\", [1, 0'x, t, [], skipped, 1.0, 1]), maplist(format(\"~w\"), [1]).",
        "a <=> format(\"~T~l\", [clear]).",
        "a <=> debug(\"~w\", x, y).\ndebug(_, _, _).",
    ]);
}

#[test]
fn endless_rule() {
    insta::assert_snapshot!(findings("p(X) ==> p(X).\na <=> b.\nb ==> a."));
    each_has_one(
        "endless-rule",
        &[
            "p(X) <=> p(X).",
            "p(X) ==> q(X), p(s(X)).",
            "r(X, Y) ==> r(Y, X).",
            "p(X) ==> writeln(X), Y is X + 1, p(Y).",
            "p(X) ==> X > 0 | p(X).",
            "p(X), q(X) ==> p(X).",
            "a \\ p(X) <=> p(X).",
            "p(X) ==> p(X).\np(X) \\ p(X) <=> true.",
            "p(X) ==> writeln(X).\np(X) ==> p(X).",
        ],
    );
    quiet(&[
        "p(X) \\ p(X) <=> true.\np(X) ==> p(X).",
        "r(X, Y) \\ r(X, Y) <=> true.\nr(X, Y) ==> r(Y, X).",
        "p(0) <=> true.\np(X) <=> Y is X - 1, p(Y).",
        "p(X) ==> X > 0 | Y is X - 1, p(Y).",
        "r(X, Y) <=> X > Y | r(Y, X).",
        "p(s(X)) ==> p(X).",
        "p(X) <=> true | X > 0, Y is X - 1, p(Y).",
        "p(X) <=> var(X) | X = 1, p(X).",
        "p(X), a <=> p(X).",
        "p(X) # passive, a ==> p(X).",
        "p(X) <=> a, p(X).\na <=> halt.",
        "a <=> random(2) =:= 0 | a.",
        "p(X) <=> q(X).\nq(X) <=> X > 0 | Y is X - 1, p(Y).",
    ]);
    // Whether this stops depends on the data.
    each_has_one("missing-duplicate-rule", &["r(X, Y), r(Y, Z) ==> r(X, Z)."]);
}

#[test]
fn a_changed_operator_of_rules_is_named() {
    let check = |operator: &str, rules: &str| {
        let loader = Loader::new().library(
            "ops",
            format!(":- module(ops, [{operator}, op(700, xfx, leq)])."),
        );
        let text = format!(
            "{DECLARATIONS}:- use_module(library(ops)).\n:- chr_constraint (leq)/2.\n{rules}"
        );
        loader
            .check_text("test.chr", &text)
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>()
            .join("\n\n")
    };
    let at = "op(200, xfy, @)";
    insta::assert_snapshot!(check(at, "one @ p(X) <=> q(X).\ntwo @ X leq X <=> true."));
    for (operator, name, rule) in [
        ("op(200, xfx, @)", "@", "one @ a, b ==> true."),
        ("op(0, xfx, @)", "@", "one @ a <=> b."),
        ("op(700, xfx, ==>)", "==>", "a ==> b, p(1)."),
        ("op(700, xfx, <=>)", "<=>", "p(X) <=> X = 1."),
        ("op(200, xfy, \\)", "\\", "a, b \\ p(_) <=> true."),
    ] {
        let found = check(operator, rule);
        assert!(
            found.contains("operator clash: ") && found.contains(&format!("made `{name}`")),
            "{found}"
        );
        assert_eq!(
            check(operator, &format!(":- use_module(library(chr)).\n{rule}")),
            ""
        );
    }
    assert_eq!(
        check(at, "p(a @ X) <=> q(X).\nhome @ X leq _ <=> q(home @ X)."),
        ""
    );
    assert!(check(at, "X @ X <=> true.").contains("add `:- chr_constraint (@)/2.`"));
}
