//! Which code runs first when a variable is bound, what a guard may bind, and what an error in a rule shows.

use crate::support::Folder;

const FILES: [(&str, &str); 2] = [
    (
        "main.chr",
        r"
        :- use_module(other).
        :- chr_constraint inv/2, near/1, gone/1, size(+,+), both(+,?), alias(+,?), pick(+), told(+), seen/1.
        inv(X, Y) <=> nonvar(X) | Y is 1/X.
        gone(X), near(X) <=> true.
        near(X) <=> nonvar(X) | write(n).
        size(L, N) <=> length(L, N) | true.
        both(A, B) <=> A = 1, B = 2 | true.
        alias(A, B) <=> A = B | true.
        pick(X) <=> X = 1 | ( write(a) ; write(b) ).
        told(X) ==> X = f(Y) | seen(Y).
    ",
    ),
    (
        "other.chr",
        ":- module(other, [far/1]).\n:- chr_constraint far/1.\nfar(X) <=> nonvar(X) | write(f).",
    ),
];

#[test]
fn owners_wake_in_the_order_in_which_they_came_to_the_variable() {
    let folder = Folder::with(&FILES);
    folder
        .chr(&[
            "run",
            "main.chr",
            "-q",
            "dif(X,0), inv(X,Y), member(X,[0,2])",
        ])
        .gives(0, "X = 2,\nY = 0.5.\n");
    folder
        .chr(&[
            "run",
            "main.chr",
            "-q",
            "inv(X,Y), dif(X,0), member(X,[0,2])",
        ])
        .gives(3, "");
    for (goals, order) in [
        ("near(X), far(X)", "nf"),
        ("far(X), near(X)", "fn"),
        (
            "far(X), freeze(X, write(z)), near(X), when(nonvar(X), write(w)), far(X), freeze(X, write(y))",
            "ffzynw",
        ),
        ("near(X), far(X), gone(X), near(X)", "fn"),
        (
            "_ = f(X, Y), freeze(Y, write(z)), near(Y), far(Y), X = Y",
            "znf",
        ),
        ("far(Y), freeze(Y, write(z)), near(Y), Y = g(X)", "fzn"),
    ] {
        folder
            .chr(&["run", "main.chr", "-g", &format!("{goals}, X = 1, nl")])
            .gives(0, &format!("{order}\n"));
    }
}

#[test]
fn a_guard_may_bind_an_argument_that_is_declared_ground() {
    let folder = Folder::with(&FILES);
    for (query, answer) in [
        ("size([a,b], N)", "N = 2.\n"),
        ("both(A, B)", "both(A, B).\n"),
        ("both(A, 2)", "A = 1.\n"),
        ("alias(A, B)", "A = B.\n"),
        ("( pick(_), fail ; nl )", "ab\ntrue.\n"),
        ("told(X), X = f(1)", "X = f(1),\ntold(f(1)),\nseen(1).\n"),
        (
            "dif(N, 2), size([a,b], N), N = 3",
            "N = 3,\nsize([a, b], 3).\n",
        ),
    ] {
        folder
            .chr(&["run", "main.chr", "-q", query])
            .gives(0, answer);
    }
}

#[test]
fn an_error_in_a_rule_shows_the_constraints_that_it_matched() {
    let folder = Folder::with(&[(
        "shop.chr",
        r"
        :- chr_constraint price/2, order/2, note/1, check/1, last/1, audit/1.
        total @ price(_, P) \ order(_, N) <=> note(N), T is P * N, note(T).
        check(Limit), price(_, P) ==> P > Limit | true.
        last(f(X, _)) <=> note(1), helper(X).
        audit(X), note(_) <=> helper(X) | true.
        helper(X) :- _ is X + 1, true.
    ",
    )]);
    for (query, matched) in [
        (
            "price(tea, cheap), order(ann, 2)",
            "price(tea,cheap), order(ann,2)",
        ),
        ("check(L), price(tea, 3)", "check(L), price(tea,3)"),
        ("last(f(a, _))", "last(f(a,_1))"),
        ("note(7), audit(b)", "audit(b), note(7)"),
    ] {
        folder
            .chr(&["run", "shop.chr", "-q", query])
            .gives(3, "")
            .says(&format!("\n  on {matched}\n"));
    }
}

#[test]
fn an_answer_shows_the_goals_that_stand_for_attributes() {
    let folder = Folder::with(&[(
        "tags.chr",
        r"
        :- chr_constraint dif/2.
        tag:attribute_goals(X) --> { get_attr(X, tag, T) }, [tagged(X, T)].
    ",
    )]);
    let query = "put_attr(X, tag, red), put_attr(Y, raw, X), dif(1, 2), freeze(Y, true)";
    folder.chr(&["run", "tags.chr", "-q", query]).gives(
        0,
        "dif(1, 2),\nfreeze(Y, true),\ntagged(X, red),\nput_attr(Y, raw, X).\n",
    );
    let answer = &folder
        .chr(&["run", "tags.chr", "--json", "-q", query])
        .json()[0];
    assert_eq!(
        ["store", "delayed"].map(|it| answer[it].as_array().unwrap().len()),
        [1, 3]
    );
}

#[test]
fn a_cleanup_runs_however_its_query_ends() {
    let folder = Folder::with(&[("spin.chr", "spin :- spin.")]);
    for (goal, status) in [("member(_, [1,2])", 0), ("throw(x)", 3), ("spin", 4)] {
        let goal = format!("call_cleanup({goal}, writeln(closed))");
        folder
            .chr(&["run", "spin.chr", "--max-steps", "1000", "-g", &goal])
            .gives(status, "closed\n");
    }
}

#[test]
fn attributes_and_cleanups_survive_the_collector() {
    let program = chr::Loader::new()
        .load_text("m.chr", "m:attr_unify_hook(V, W) :- write(V-W).")
        .unwrap();
    let query = "atom_concat(a, b, A), put_attr(X, m, f(A, 1.5)), findall(X, true, [Y]), \
        once(call_cleanup(member(Y, [1,2]), write(g(A)))), X = 3";
    let mut engine = chr::Engine::new(&program);
    assert!(
        engine
            .collect_constantly()
            .tell(chr::parse_query(&program, query).unwrap())
            .unwrap()
    );
    assert_eq!(engine.take_output(), "f(ab,1.5)-1g(ab)f(ab,1.5)-3");
}
