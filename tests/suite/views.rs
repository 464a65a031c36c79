//! Views: when they are updated, what they refuse, and how the tools show them.

use chr::{Engine, Error, Limit, Loader, Term, parse_query};

use crate::support::Folder;

const HEADER: &str = ":- use_module(library(views)).
:- chr_constraint a/1, b/1, e/2, del/1, set/2.
:- chr_view v/1, w/1.
del(a(X)), a(X) <=> true.
del(b(X)), b(X) <=> true.
del(e(X, Y)), e(X, Y) <=> true.
set(K, New), e(K, _) <=> e(K, New).
";

/// Rules that write each change of `v/1`.
const REPORTS: &str = "v(X) ==> write(+), write(X).\nlost(v(X)) <=> write(-), write(X).\n";

fn folder(text: &str) -> Folder {
    Folder::with(&[("p.chr", &format!("{HEADER}{text}\n"))])
}

fn engine(text: &str) -> Engine {
    let program = Loader::new().load_text("p.chr", &format!("{HEADER}{text}\n"));
    Engine::new(&program.unwrap_or_else(|error| panic!("{error}")))
}

fn tell(engine: &mut Engine, goal: &str) -> Result<bool, Error> {
    let goal = parse_query(engine.program(), goal).unwrap();
    engine.tell(goal)
}

fn facts(engine: &Engine) -> String {
    let facts = engine
        .constraints("v", 1)
        .map(|it| it.args()[0].to_string());
    let mut facts = Vec::from_iter(facts);
    facts.sort();
    facts.join(" ")
}

#[test]
fn bodies() {
    #[rustfmt::skip]
    let cases = [
        ("v(X-Y) <- a(X), a(Y).", "a(1)", "1-1"),
        ("v(X) <- \\+ b(X), X > 1, a(X).", "a(1), a(2), a(3), b(3)", "2"),
        ("v(X) <- big(X), a(X). big(X) :- X > 1.", "a(1), a(2)", "2"),
        ("v(none) <- \\+ a(_).", "true", "none"),
        ("v(start) <- true.", "true", "start"),
        ("v(N) <- aggregate_all(count, a(_), N).", "true", "0"),
        ("v(N) <- aggregate_all(count, a(_), N).", "a(1), a(1), a(2)", "3"),
        ("v(N) <- aggregate_all(count, w(_), N). w(X) <- a(X). w(X) <- b(X).", "a(1), a(1), b(1)", "1"),
        ("v(N) <- aggregate_all(count, (a(X), b(X)), N).", "a(1), a(1), b(1), b(1), b(1)", "6"),
        ("v(N) <- aggregate_all(max(X), a(X), N).", "true", ""),
        ("v(N) <- aggregate_all(max(X), a(X), N).", "a(c), a(e), a(3)", "e"),
        ("v(N) <- aggregate_all(min(P-I), e(I, P), N).", "e(x, 3), e(y, 2)", "2-y"),
        ("v(N) <- aggregate_all(min(P * I), e(I, P), N).", "e(2, 3), e(1, 7)", "6"),
        ("v(N) <- aggregate_all(sum(X), a(X), N).", "a(1.0e100), a(0.25), a(1), del(a(1.0e100))", "1.25"),
        ("v(N) <- aggregate_all(sum(X), a(X), N).", "X is 1 << 70, a(X), a(X), a(1)", "2361183241434822606849"),
        ("v(N) <- aggregate_all(set(X), a(X), N).", "a(f(2)), a(b), a(\"s\"), a(2.0), a(1), a(b)", "[1,2.0,\"s\",b,f(2)]"),
        ("v(X-N) <- a(X), aggregate_all(count, (a(Y), Y > X), N).", "a(5), a(7), a(6)", "5-2 6-1 7-0"),
        ("v(X) <- a(X), forall(e(X, Y), b(Y)).", "a(1), a(2), e(1, x), e(2, y), b(y)", "2"),
        ("v(X-P) <- a(X), ( e(X, P) -> true ; P = 0 ).", "a(1), a(2), e(1, 5)", "1-5 2-0"),
        ("v(X) <- ( a(X) ; b(X) ), X \\== 2.", "a(1), b(2), b(3)", "1 3"),
        ("v(X) <- a(L), member(X, L), \\+ b(X).", "a([1, 2, 3]), b(2)", "1 3"),
        ("v(N) <- a(X), atom_length(X, N).", "atom_concat(tran, sient, X), a(X)", "9"),
        ("v(X) <- a(X).", "a(1), a(1.0), a(\"1\"), a('1')", "\"1\" '1' 1 1.0"),
        // A test runs only on what the goals before it have let through, whichever constraint comes last.
        ("v(Z) <- a(X), \\+ b(X), e(X, Y), Z is Y / X.", "b(0), a(0), a(2), e(0, 1), e(2, 4)", "2"),
        ("v(A) <- aggregate_all(count, a(_), N), N > 0, aggregate_all(sum(X), a(X), S), A is S / N.", "a(4), del(a(4)), a(6)", "6"),
        ("v(0) <- true. v(Y) <- v(X), Y is X + 1, \\+ (b(L), Y > L), Y < 4.", "b(2)", "0 1 2"),
        // A row that is about to go must not raise an error with one that has just come.
        ("v(X) <- a(X). v(Y) <- v(X), e(X, Z), Y is Z // X.", "a(0), chr_batch((del(a(0)), e(0, 1), a(3)))", "3"),
    ];
    for (text, goal, expected) in cases {
        let mut engine = engine(text);
        assert!(tell(&mut engine, goal).unwrap_or_else(|it| panic!("{text}: {it}")));
        assert_eq!(facts(&engine), expected, "{text}");
    }
}

#[test]
fn when_views_are_updated() {
    #[rustfmt::skip]
    let cases = [
        ("v(X) <- a(X).", "a(2), write(;), a(1), del(a(2))", "+2;+1-2"),
        ("v(X) <- a(X).", "chr_batch((a(2), write(;), a(1), a(3), del(a(3))))", ";+1+2"),
        ("v(X) <- a(X).", "a(2), a(4), chr_batch((a(3), del(a(4)), a(1), del(a(2))))", "+2+4-2-4+1+3"),
        ("v(X) <- a(X).", "a(1), a(1), del(a(1)), write(;), del(a(1))", "+1;-1"),
        ("v(K) <- e(K, _).", "e(k, 1), set(k, 2)", "+k"),
        ("v(X) <- a(X).", "( a(1), fail ; a(1) )", "+1+1"),
        ("v(X) <- a(X). v(X) ==> X < 3 | Y is X + 1, a(Y), write(;).", "a(1)", ";+1;+2+3"),
        ("v(X) <- a(X). b(go) <=> a(2). b(go) <=> true. del(go) <=> a(1).", "b(X), del(X), X = go", "+1+2"),
        // Two facts that come together are both stored before either is active, and the pair fires once.
        ("v(X) <- a(X). w(X) <- a(X). v(X), w(X) ==> write(both).", "a(1)", "both+1"),
        ("v(none) <- \\+ a(_). :- true. :- true.", "a(1)", "+none-none"),
        ("v(X) <- a(X). :- initialization((a(1), find_chr_constraint(v(1)))).", "true", "+1"),
    ];
    for (text, goal, expected) in cases {
        folder(&format!("{text}\n{REPORTS}"))
            .chr(&["run", "p.chr", "-g", goal])
            .gives(0, expected);
    }
}

#[test]
fn a_file_of_facts_is_one_update() {
    let folder = folder(&format!(
        "v(N) <- aggregate_all(sum(X), a(X), N), N > 0.\n{REPORTS}"
    ));
    folder.write("a.csv", "amount\n1\n2\n3\n");
    folder
        .chr(&["run", "p.chr", "--facts", "a=a.csv", "-g", "true"])
        .gives(0, "+6");
}

#[test]
fn a_lost_that_no_rule_takes_is_dropped() {
    let mut engine = engine("v(X) <- a(X). lost(v(1)) ==> b(seen).");
    assert!(tell(&mut engine, "a(1), a(2), del(a(1)), del(a(2))").unwrap());
    assert_eq!(engine.store(), [Term::compound("b", ["seen"])]);
}

#[test]
fn modules_hear_of_the_views_that_they_see() {
    let module = |name| {
        format!(
            ":- module({name}, [{name}/1, un{name}/0]). :- use_module(library(views)).
             :- chr_constraint {name}/1, un{name}/0. :- chr_view v/1.
             v(X) <- {name}(X). un{name}, {name}(_) <=> true. lost(F) <=> writeln({name}:F)."
        )
    };
    let folder = Folder::with(&[("m.chr", &module("m")), ("n.chr", &module("n"))]);
    let run = folder.chr(&["run", "m.chr", "n.chr", "-g", "m(1), n(2), unm, unn"]);
    run.gives(0, "m:v(1)\nn:v(2)\n");
}

#[test]
fn a_goal_can_load_views_over_a_store() {
    let views = ":- use_module(library(views)). :- chr_view v/1. v(X) <- a(X).";
    let rules = ":- chr_constraint a/1, del/1. del(X), a(X) <=> true.";
    let folder = Folder::with(&[("p.chr", rules), ("v.chr", &format!("{views}\n{REPORTS}"))]);
    let goal = "a(1), a(2), del(2), del(X), consult('v.chr'), a(3), X = 1";
    folder.chr(&["run", "p.chr", "-g", goal]).gives(0, "+1+3-1");
}

#[test]
fn a_file_without_the_library_is_read_as_before() {
    let text = ":- op(700, xfx, <-). :- chr_constraint lost/1. x <- y. chr_batch(own).";
    let folder = Folder::with(&[("p.chr", text)]);
    let run = folder.chr(&["run", "p.chr", "-q", "x <- Y, chr_batch(Z), lost(key)"]);
    run.gives(0, "Y = y,\nZ = own,\nlost(key).\n");
}

#[test]
fn load_errors() {
    let texts = [
        "v(X) <- a(X), \\+ w(X).\nw(X) <- b(X), v(X).",
        "v(N) <- aggregate_all(count, v(_), N).",
        "v(X) <- \\+ a(X).",
        "v(X) <- a(X), X > Limit.",
        "v(Y) <- a(X), Y is X + Z.",
        "v(C-N) <- aggregate_all(count, e(C, _), N).",
        "v(N) <- aggregate_all(sum(Y), a(X), N).",
        "v(L) <- aggregate_all(bag(X), a(X), L).",
        "v(X) <- e(X).",
        "v(X) <- a(X), !.",
        "u(X) <- a(X).",
        "a(X) <- b(X).",
        "v(X) <=> true.",
        "a(X) ==> v(X).",
        "v(1) :- true.",
        "lost(a(X)) <=> true.",
        "v(X) <- lost(X).\nlost(_) ==> true.",
        "v(L) <- findall(X, a(X), L).",
        "v(X) <- a(X), ok(X).\nok(X) :- \\+ find_chr_constraint(b(X)).",
        ":- dynamic limit/1.\nv(X) <- a(X), limit(L), X > L.",
        "v(Y) <- a(X), Y is random(X).",
        ":- chr_view b/1.",
    ];
    let error = |text: &&str| {
        let loaded = Loader::new().load_text("p.chr", &format!("{HEADER}{text}\n"));
        loaded.expect_err(text).to_string()
    };
    insta::assert_snapshot!(Vec::from_iter(texts.iter().map(error)).join("\n\n"));
}

#[test]
fn large_clauses_are_refused() {
    let [goals, choices] = ["a(X)", "(a(X) ; b(X))"].map(|it| vec![it; 5000].join(", "));
    let nested = format!("a(X), {}b(X){}", "\\+ (".repeat(500), ")".repeat(500));
    let list = format!("a([{}])", vec!["X"; 5000].join(", "));
    for body in [goals, choices, nested, list] {
        let loaded = Loader::new().load_text("p.chr", &format!("{HEADER}v(X) <- {body}."));
        assert!(
            loaded
                .unwrap_err()
                .to_string()
                .contains("this clause of a view has")
        );
    }
}

#[test]
fn an_error_names_its_view_and_changes_nothing() {
    let text =
        "v(X) <- a(X), X > 1.\nw(S) <- aggregate_all(sum(X), b(X), S).\nw(X) <- e(G, X), call(G).";
    let mut engine = engine(text);
    assert!(tell(&mut engine, "a(2)").unwrap());
    let before = engine.store();
    #[rustfmt::skip]
    let cases = [
        ("a(f(_))", "a view reads a(f(_G1)), which is not ground; in the view v/1 clause 1 at p.chr:8:1"),
        ("X = f(X), a(X)", "which is cyclic"),
        ("a(many)", "in the view v/1 clause 1 at p.chr:8:1, at the goal many>1"),
        ("b(some)", "expected number, found some (in the view w/1 clause 1 at p.chr:9:1)"),
        ("e(a(5), 1)", "a Prolog goal of a view cannot use the store"),
        ("e(find_chr_constraint(a(2)), 1)", "a Prolog goal of a view cannot use the store"),
        ("v(3)", "no permission to call view v/1"),
    ];
    for (goal, message) in cases {
        let error = tell(&mut engine, &format!("a(7), {goal}"))
            .unwrap_err()
            .to_string();
        assert!(error.contains(message), "{error}");
        assert_eq!(engine.store(), before);
    }
    assert!(
        tell(
            &mut engine,
            "catch(a(x), _, a(3)), chr_batch((a(Y), Y = 4))"
        )
        .unwrap()
    );
    assert_eq!(facts(&engine), "2 3 4");
}

#[test]
fn an_endless_view_meets_the_limits_and_the_engine_goes_on() {
    type Setter = fn(&mut Engine) -> &mut Engine;
    let limits: [(Setter, _); 3] = [
        (|it| it.set_max_steps(Some(100_000)), Limit::Steps),
        (|it| it.set_max_memory(8 << 20), Limit::Memory),
        (
            |it| it.set_timeout(Some(std::time::Duration::from_millis(300))),
            Limit::Time,
        ),
    ];
    for (limit, expected) in limits {
        let mut engine = engine("v(X) <- a(X). v(Y) <- v(X), X > 0, Y is X + 1.");
        assert!(tell(limit(&mut engine), "a(0)").unwrap());
        assert!(matches!(tell(&mut engine, "a(1)"), Err(Error::Limit(it)) if it == expected));
        assert!(tell(&mut engine, "a(-1)").unwrap());
        assert_eq!(facts(&engine), "-1 0");
    }
}

#[test]
fn a_long_run_takes_no_more_memory_than_its_store() {
    let mut engine = engine(
        "v(K-X) <- e(K, X). w(N) <- aggregate_all(set(X), e(_, X), N).
         churn(0) :- !.
         churn(N) :- F is N / 7, atom_concat(name, N, A), set(k, f(F, A)), M is N - 1, churn(M).",
    );
    assert!(tell(engine.set_max_memory(4 << 20), "e(k, 0), churn(30000)").unwrap());
    assert_eq!(facts(&engine), "k-f(0.14285714285714285,name1)");
}

/// Steps stand in for time. They are counted some thousands at once, which is far less than evaluating again would take.
#[test]
fn a_small_change_takes_few_steps() {
    let file = crate::support::root().join("benches/programs/views/updates.chr");
    let program = Loader::new().load_file(file).unwrap();
    for case in [
        "circle", "detour", "reroute", "shortcut", "rings", "least", "orders",
    ] {
        let mut engine = Engine::new(&program);
        let parts = format!("case({case}, 30000, Fill, Changes), chr_batch(Fill)");
        let answer = engine
            .ask(parse_query(&program, &parts).unwrap())
            .unwrap()
            .unwrap();
        engine.set_max_steps(Some(10_000));
        for change in answer.get::<Vec<Term>>("Changes").unwrap() {
            assert!(
                engine
                    .tell(&change)
                    .unwrap_or_else(|it| panic!("{case}, {change}: {it}"))
            );
        }
    }
}

#[test]
fn retracting_updates_the_views_and_a_view_cannot_be_retracted() {
    let mut engine = engine("v(X) <- a(X).");
    engine.watch("v", 1).unwrap();
    let [one, two] = [1, 2].map(|it| Term::compound("v", [it]));
    assert!(
        tell(
            &mut engine,
            "a(1), a(2), chr_retract(a(2)), \\+ find_chr_constraint(v(2))"
        )
        .unwrap()
    );
    assert_eq!(engine.take_changes().added, std::slice::from_ref(&one));
    assert!(
        engine
            .retract(&one)
            .unwrap_err()
            .to_string()
            .contains("retract view v/1")
    );
    assert!(tell(&mut engine, "chr_batch((chr_retract(a(_)), a(2)))").unwrap());
    let changes = engine.take_changes();
    assert_eq!((changes.added, changes.removed), (vec![two], vec![one]));
}

#[test]
fn a_saved_state_goes_on_under_the_same_views_and_under_others() {
    let folder = folder("");
    let run = |text: &str, goal: &str, expected: &str| {
        folder.write("p.chr", &format!("{HEADER}{REPORTS}{text}"));
        folder
            .chr(&["run", "p.chr", "--state", "s", "-g", goal])
            .gives(0, expected);
    };
    let more = ":- chr_view u/1. u(X) <- b(X). v(X) <- a(X), \\+ u(X).";
    run(more, "a(1), a(2), a(3), b(2)", "+1+2+3-2");
    run(more, "write(;), del(b(2)), b(3)", ";+2-3");
    // A view that is gone needs no `--drop`, and a new rule sees each fact of the new views once.
    run(
        "v(X) <- a(X), X > 1. v(X) ==> write(new(X)).",
        "write(;)",
        "-1+3new(3)new(2);",
    );
}

#[test]
fn a_reload_changes_the_views_by_their_difference() {
    let folder = folder(&format!(
        "{REPORTS}:- chr_view u/1. u(X) <- a(X). v(X) <- u(X), X < 3."
    ));
    folder.write(
        "q.chr",
        &format!("{HEADER}{REPORTS}v(X) <- a(X), X > 1. v(X) ==> write(new(X))."),
    );
    let goal = "a(1), a(2), a(3), copy_file('q.chr', 'p.chr'), chr_reload('p.chr'), \\+ find_chr_constraint(u(_)), del(a(2))";
    folder
        .chr(&["run", "p.chr", "-g", goal])
        .gives(0, "+1+2-1+3new(3)new(2)-2");
}

#[test]
fn the_tools_show_views() {
    let folder = folder(
        "near @ v(Y) <- a(X), e(X, Y), \\+ b(Y).
v(Z) <- v(Y), e(Y, Z), Z \\== 1.
w(X-N) <- e(X, _), aggregate_all(count, (e(X, Y), \\+ v(Y)), N), N > 0.
note @ lost(v(3)) ==> b(gone).
%?- e(1, 2), e(2, 3), a(1), b(2).",
    );
    let goal = "e(1, 2), e(2, 3), e(4, 5), a(1)";
    let commands: [&[&str]; 6] = [
        &["test", "p.chr", "--update"],
        &["run", "p.chr", "-g", goal, "--why"],
        &["run", "p.chr", "-g", goal, "--trace-only", "near", "--json"],
        &["explain", "p.chr", "v", "w/1 clause 1"],
        &["check", "p.chr"],
        &["check", "p.chr", "--confluence"],
    ];
    let texts = commands.map(|arguments| {
        let run = folder.chr(arguments);
        format!(
            "$ chr {}\n{}{}",
            arguments.join(" "),
            run.stdout,
            run.stderr
        )
    });
    insta::assert_snapshot!(texts.join("\n") + "\n" + &folder.read("p.golden"));
    assert_eq!(folder.chr(&["test", "p.chr"]).status, 0);
}

#[test]
fn checks_point_to_views() {
    let findings = |text: &str| {
        let text =
            format!(":- chr_constraint order/1, paid/1, leq/2.\nleq(X, X) <=> fail.\n{text}");
        Vec::from_iter(
            Loader::new()
                .check_text("p.chr", &text)
                .iter()
                .map(ToString::to_string),
        )
    };
    let slips = [
        "order(X), \\+ paid(X) ==> writeln(X).",
        "order(X) ==> ( \\+ paid(X) -> writeln(X) ; true ).",
        "late(X) :- not(paid(X)).",
        "late(X) <- order(X).",
        ":- use_module(library(views)).\n:- chr_view v/2.\nv(X, N) <- aggregate_all(count, paid(X), N), order(X).",
    ];
    insta::assert_snapshot!(slips.map(findings).concat().join("\n\n"));
    for meant in [
        "try(X) :- \\+ \\+ paid(X).",
        "differ(X, Y) :- \\+ leq(X, Y).",
    ] {
        assert_eq!(findings(meant), [""; 0]);
    }
}
