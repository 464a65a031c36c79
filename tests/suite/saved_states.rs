//! Saving, restoring and upgrading an engine, transactions and watches.

use chr::{Engine, Error, Loader, Permission, Program, StateError, Term, parse_query_with};

use crate::support::{Folder, root};

pub fn program(text: &str) -> Program {
    chr::icsp::offer(Loader::new())
        .load_text("rules.chr", text)
        .unwrap()
}

pub fn goal(engine: &Engine, text: &str) -> Term {
    parse_query_with(engine.program(), engine.operators(), text).unwrap()
}

/// What a goal writes. The goal must succeed.
#[track_caller]
fn output(engine: &mut Engine, text: &str) -> String {
    assert!(engine.tell(goal(engine, text)).unwrap(), "{text} failed");
    engine.take_output()
}

fn after(text: &str, goal: &str) -> Engine {
    let mut engine = Engine::new(&program(text));
    output(engine.remember_variables(true), goal);
    engine
}

pub fn saved(engine: &mut Engine) -> Vec<u8> {
    let mut bytes = Vec::new();
    engine.save(&mut bytes).unwrap();
    bytes
}

fn restarted(engine: &mut Engine, text: &str) -> Engine {
    Engine::restore(&program(text), &saved(engine)[..]).unwrap()
}

fn store(engine: &Engine) -> String {
    format!("{:?}", engine.store())
}

#[test]
fn terms_of_every_kind_come_back() {
    let text = ":- chr_constraint c/1, d/2.";
    let terms = r#"c([1, -7, 1152921504606846976, -123456789012345678901234567890, 1.5, -0.0, "téxt", 'a b', [], '[]',
                      f(), p{a:1, 2:b}, [x|y]]), X = f(X), c(X), numlist(1, 100000, L), d(L, L), S = s(0), d(S, S)"#;
    let mut engine = Engine::new(&program(text));
    output(&mut engine, terms);
    let mut restored = restarted(&mut engine, text);
    assert_eq!(saved(&mut restored), saved(&mut engine));
    assert_eq!(restored.store()[1..], engine.store()[1..]);
    let shared = "find_chr_constraint(d(A, B)), setarg(1, A, 9), print(B), find_chr_constraint(c(C)), cyclic_term(C)";
    assert_eq!(output(&mut restored, shared), "s(9)");
}

#[test]
fn new_rules_are_tried_oldest_first_in_the_order_of_the_text() {
    let old = ":- chr_constraint a/1, b/1.  old @ a(X), b(Y) ==> write(old(X, Y)).";
    let mut engine = after(old, "a(1), b(1), a(2)");
    let new = ":- chr_constraint b/1, a/1.
        both @ a(X), b(X) ==> write(both(X)).
        old  @ a(P), b(Q) ==> write(old(P, Q)).
        gone @ a(1) <=> write(gone), b(2).
        each @ b(X) ==> write(each(X)).";
    engine.upgrade(&program(new)).unwrap();
    assert_eq!(
        engine.take_output(),
        "both(1)goneboth(2)old(2,2)each(2)each(1)"
    );
    engine.upgrade(&program(new)).unwrap();
    assert_eq!(
        (engine.take_output(), engine.sequence()),
        (String::new(), 1)
    );
}

#[test]
fn an_unchanged_rule_stays_quiet_when_a_new_rule_wakes_its_constraints() {
    let old = ":- chr_constraint a/1, b/1.  old @ a(_), b(_) ==> write(old).";
    let new =
        format!("{old} new @ a(1) ==> write(new). pair @ a(X), b(_) ==> X == 1 | write(pair).");
    let mut engine = after(old, "a(X), b(0)");
    engine.upgrade(&program(&new)).unwrap();
    let mut engine = restarted(&mut engine, &new);
    assert_eq!(output(&mut engine, "X = 1"), "newpair");
}

#[test]
fn a_failed_upgrade_changes_nothing() {
    let old = ":- chr_constraint a/1, b/1.  a(X) ==> write(X).";
    let mut engine = after(old, "a(1), b(2), assertz(f(1))");
    let before = saved(&mut engine);
    for (text, message) in [
        (":- chr_constraint a/1.", "the state holds b/1, for which"),
        (
            ":- chr_constraint a/1, b/1.  f(0).",
            "the state holds f/1, for which",
        ),
        (
            ":- chr_constraint a/1, b/1.  a(_) <=> true.  b(_) ==> fail.",
            "failed on the stored",
        ),
        (
            ":- chr_constraint a/1, b/1.  b(X) ==> atom_length(X, foo).",
            "rules.chr:1",
        ),
        (":- chr_constraint a/1, b/1.  :- throw(oops).", "oops"),
    ] {
        let error = engine.upgrade(&program(text)).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
        assert_eq!(saved(&mut engine), before);
    }
    assert_eq!(output(&mut engine, "a(3)"), "3");
    engine.watch("b", 1).unwrap().give_up("b").give_up("a");
    engine.upgrade(&program(":- chr_constraint a/1.")).unwrap();
    assert_eq!(store(&engine), "[a(3), a(1)]");
    assert_eq!(format!("{:?}", engine.take_changes().removed), "[b(2)]");
}

const GIVEN: &str = ":- dynamic count/1, stock/2, blocked/1.
    count(0).  stock(tea, 5).  stock(jam, 1).  blocked(ann).  blocked(bob).
    :- assertz(seen(start)), nb_setval(limit, 10), nb_setval(total, 0), retractall(log(_)).";
const EDITS: &str = "retract(count(0)), assertz(count(1)), retract(stock(tea, 5)), assertz(stock(tea, 4)),
    retract(blocked(ann)), asserta(seen(first)), assertz(seen(last)), nb_setval(total, 3), assertz(log(x)), gensym(n, _)";
const SHOW: &str = "forall(( member(G, [count(_), stock(_, _), blocked(_), seen(_), log(_)]), call(G) ), ( write(G), write(' ') )),
    nb_getval(limit, L), nb_getval(total, T), gensym(n, N), write(L-T-N)";
const EDITED: &str = "count(1) stock(jam,2) stock(tea,4) blocked(bob) blocked(cy) seen(first) seen(again) seen(last) log(x) 20-3-n2";

fn edited_text() -> String {
    let edits = [
        ("count(0)", "count(9)"),
        ("tea, 5", "tea, 7"),
        ("jam, 1", "jam, 2"),
        ("(bob).", "(bob). blocked(cy)."),
        ("start", "again"),
        ("10", "20"),
    ];
    edits.iter().fold(GIVEN.into(), |text: String, (old, new)| {
        text.replace(old, new)
    })
}

#[test]
fn what_the_program_gives_is_neither_doubled_nor_frozen() {
    let mut engine = after(GIVEN, EDITS);
    let (mut same, mut edited) = (
        restarted(&mut engine, GIVEN),
        restarted(&mut engine, &edited_text()),
    );
    assert_eq!(output(&mut same, SHOW), output(&mut engine, SHOW));
    assert_eq!(
        output(&mut restarted(&mut edited, &edited_text()), SHOW),
        EDITED
    );
}

fn with_file(text: &str, goal: &str) -> (Folder, Engine, String) {
    let folder = Folder::with(&[("rules.chr", text)]);
    let path = folder.path().join("rules.chr");
    let mut engine = Engine::new(&Loader::new().load_file(&path).unwrap());
    output(engine.allow(Permission::Files), goal);
    (folder, engine, format!("('{}')", path.display()))
}

#[test]
fn a_goal_reloads_a_file_as_a_start_would() {
    let (folder, mut engine, file) = with_file(GIVEN, EDITS);
    folder.write("rules.chr", &edited_text());
    output(&mut engine, &format!("chr_reload{file}, chr_reload{file}"));
    assert_eq!(
        output(&mut restarted(&mut engine, &edited_text()), SHOW),
        EDITED
    );
    assert_eq!(output(&mut engine, SHOW), EDITED);
}

#[test]
fn a_reload_keeps_the_store_and_a_consult_empties_it() {
    let old = ":- chr_constraint a/1, b/1.  a(X) ==> write(old(X)).";
    let (folder, mut engine, file) = with_file(old, "a(1), a(2), b(0)");
    let reload = goal(&engine, &format!("chr_reload{file}"));
    for (text, message) in [
        (":- chr_constraint a/1.".to_owned(), "the store holds b/1"),
        (
            format!("{old} a(X) ==> write(new(X)). a(2) ==> throw(oops)."),
            "oops",
        ),
    ] {
        folder.write("rules.chr", &text);
        let error = engine.tell(&reload).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
        engine.take_output();
        assert_eq!(output(&mut engine, "\\+ \\+ a(2)"), "old(2)");
    }
    folder.write("rules.chr", &format!("{old} a(X) ==> write(new(X))."));
    assert_eq!(
        output(&mut engine, &format!("chr_reload{file}, a(3)")),
        "new(1)new(2)old(3)new(3)"
    );
    assert_eq!(
        output(&mut engine, &format!("consult{file}, a(4)")),
        "old(4)new(4)"
    );
    assert_eq!(store(&engine), "[a(4)]");
}

#[test]
fn what_cannot_be_saved_is_named() {
    let folder = Folder::with(&[]);
    let log = folder.path().join("log.txt").display().to_string();
    let text = format!(
        ":- use_module(library(icsp)). :- chr_constraint c/1. :- open('{log}.own', write, _)."
    );
    for (goal, name) in [
        (
            format!("open('{log}', write, _)"),
            format!("the open stream of {log}"),
        ),
        (
            "assertz(f(1), R), c(R)".into(),
            "a reference to a clause".into(),
        ),
        (
            "engine_create(X, member(X, [1]), _)".into(),
            "the running engine".into(),
        ),
        (
            "iset_source(S, from(1)), _ :: S".into(),
            "the running source".into(),
        ),
    ] {
        let (mut engine, mut bytes) = (Engine::new(&program(&text)), Vec::new());
        saved(engine.allow(Permission::Files));
        output(&mut engine, &goal);
        let error = engine.save(&mut bytes).unwrap_err().to_string();
        assert!(error.contains(&name) && bytes.is_empty(), "{error}");
    }
}

/// The program and the goals of `tests/states/version1.state`, which must never be written again.
const VERSION_1: &str = include_str!("../states/version1.chr");

#[test]
fn a_state_of_version_1_goes_on() {
    let bytes = std::fs::read(root().join("tests/states/version1.state")).unwrap();
    let mut engine = Engine::restore(&program(VERSION_1), &bytes[..]).unwrap();
    assert_eq!(engine.take_output(), "");
    assert_eq!(
        output(&mut engine, "go_on"),
        output(&mut after(VERSION_1, "begin"), "go_on")
    );
}

#[test]
fn every_cut_and_every_altered_byte_is_refused() {
    let (program, bytes) = (program(VERSION_1), saved(&mut after(VERSION_1, "begin")));
    let refusal = |bytes: &[u8]| Engine::restore(&program, bytes).unwrap_err();
    for position in 0..bytes.len() {
        assert!(matches!(
            refusal(&bytes[..position]),
            StateError::Damaged(_)
        ));
        let mut altered = bytes.clone();
        altered[position] ^= 4;
        match refusal(&altered) {
            StateError::NotAState => assert!(position < 10),
            StateError::LaterVersion(_) => assert!(position < 14),
            error => assert!(matches!(error, StateError::Damaged(_))),
        }
    }
}

#[test]
fn a_transaction_that_does_not_succeed_changes_nothing() {
    let text = format!("{GIVEN} :- chr_constraint c/1.");
    let mut engine = Engine::new(&program(&text));
    output(
        &mut engine,
        "c(box(0)), c(X), dif(X, 1), nb_setval(cell, s(0)), assertz(seen(run))",
    );
    let before = saved(&mut engine);
    let changes = format!(
        "{EDITS}, retract(seen(run)), c(2), chr_retract(c(2)), find_chr_constraint(c(B)), nonvar(B), nb_setarg(1, B, f(_)),
         nb_getval(cell, S), nb_setarg(1, S, 1), nb_setval(cell, 2), op(700, xfx, likes), set_prolog_flag(occurs_check, true)"
    );
    engine.set_max_steps(Some(100_000));
    for ending in ["fail", "throw(oops)", "repeat, fail"] {
        let outcome = engine.transact(goal(&engine, &format!("{changes}, !, {ending}")));
        assert!(matches!(
            outcome,
            Ok(None) | Err(Error::Uncaught(_) | Error::Limit(_))
        ));
        let mut expected = Engine::restore(engine.program(), &before[..]).unwrap();
        let show = format!(
            "\\+ \\+ ( {SHOW} ), nb_getval(cell, S), write(S), \\+ current_op(_, _, likes), Y = f(Y), reset_gensym"
        );
        assert_eq!(output(&mut engine, &show), output(&mut expected, &show));
        assert_eq!(store(&engine), store(&expected));
    }
    assert_eq!(engine.sequence(), 0);
}

#[test]
fn only_a_transaction_that_changes_the_state_is_counted() {
    let text = ":- use_module(library(clpfd)). :- chr_constraint c/1, ask/1.
        :- nb_setval(table, [1, 2]).  c(X) \\ c(X) <=> true.  ask(_) <=> true.";
    let mut engine = Engine::new(&program(text));
    for (text, sequence) in [
        ("c(1)", 1),
        (
            "c(1), ask(2), nb_getval(table, _), assertz(f(1)), retract(f(1))",
            1,
        ),
        ("X in 1..5, c(v(X))", 2),
        (
            "Y in 1..3, Y #> 2, find_chr_constraint(c(v(X))), X #< 9, ask(X)",
            2,
        ),
        ("find_chr_constraint(c(v(X))), X #< 4", 3),
        ("b_setval(table, [])", 4),
    ] {
        assert!(engine.transact(goal(&engine, text)).unwrap().is_some());
        assert_eq!(engine.sequence(), sequence, "{text}");
    }
}

#[test]
fn a_watch_gives_net_changes() {
    let text = ":- chr_constraint n/2, other/1.  n(K, _) \\ n(K, _) <=> true.  other(K), n(K, V) <=> n(K, V).";
    let mut engine = Engine::new(&program(text));
    assert!(engine.watch("n", 3).is_err());
    engine.watch("n", 2).unwrap();
    let changes = |engine: &mut Engine, text| {
        _ = engine.tell(goal(engine, text));
        let changes = engine.take_changes();
        format!("+{:?} -{:?}", changes.added, changes.removed)
    };
    assert_eq!(
        changes(&mut engine, "n(a, 1), n(b, X), n(a, 2)"),
        "+[n(a,1), n(b,_G1)] -[]"
    );
    assert_eq!(changes(&mut engine, "other(a)"), "+[] -[]");
    assert_eq!(changes(&mut engine, "n(c, 1), fail"), "+[] -[]");
    let checkpoint = engine.checkpoint();
    let binding = "find_chr_constraint(n(b, X)), X = f(Y), chr_retract(n(_, 1))";
    assert_eq!(
        changes(&mut engine, binding),
        "+[n(b,f(_G2))] -[n(b,_G1), n(a,1)]"
    );
    engine.rollback(checkpoint).unwrap();
    assert_eq!(
        changes(&mut engine, "true"),
        "+[n(b,_G1), n(a,1)] -[n(b,f(_G2))]"
    );
}

#[test]
fn the_newest_constraint_that_unifies_is_retracted() {
    let text = ":- chr_constraint c/2, d/1.  d(X) ==> chr_retract(c(X, _)) | true.";
    let mut engine = after(
        text,
        "forall(between(1, 9, _), true), c(a, 1), c(a, 2), c(b, f(1)), c(b, f(2)), c(a, 3)",
    );
    assert_eq!(
        output(
            &mut engine,
            "dif(X, 3), chr_retract(c(a, X)), write(X), \\+ \\+ chr_retract(c(_, _))"
        ),
        "2"
    );
    assert!(engine.retract(goal(&engine, "c(_, f(1))")).unwrap());
    assert!(!engine.retract(goal(&engine, "c(z, _)")).unwrap());
    assert_eq!(store(&engine), "[c(a,3), c(b,f(2)), c(a,1)]");
    assert!(engine.retract("nothing").is_err() && engine.tell(goal(&engine, "d(a)")).is_err());
}
