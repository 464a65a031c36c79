//! The library as a host uses it.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use chr::{
    Engine, Error, Event, EventKind, Exception, Limit, Loader, Permission, Program, Rule, Term,
    parse_query,
};

const RULES: &str = "
    :- chr_constraint item/1, leq/2, spin/0, take/1, job/2.
    unique       @ item(X) \\ item(X) <=> true.
    negative     @ item(N) <=> integer(N), N < 0 | fail.
    taken        @ take(X), item(X) <=> true.
    reflexivity  @ leq(X, X) <=> true.
    antisymmetry @ leq(X, Y), leq(Y, X) <=> X = Y.
    spin <=> spin.
    retire       @ take(Key), job(Key, _) <=> true.
    jobs(N, N) :- !.
    jobs(I, N) :- number_string(I, Text), job(key(I), note(Text, [I])), take(key(I)), J is I + 1, jobs(J, N).
";

fn program() -> Program {
    Loader::new().load_text("rules.chr", RULES).unwrap()
}

fn goal(engine: &Engine, text: &str) -> Term {
    parse_query(engine.program(), text).unwrap()
}

fn tell(engine: &mut Engine, text: &str) -> Result<bool, Error> {
    engine.tell(goal(engine, text))
}

fn store(engine: &Engine) -> String {
    Term::list(engine.store()).to_string()
}

#[test]
fn a_call_that_does_not_succeed_leaves_the_store_as_it_was() {
    let mut engine = Engine::new(&program());
    engine.set_max_steps(Some(1000));
    assert!(tell(&mut engine, "item(1), item(2), leq(A, B)").unwrap());
    let before = store(&engine);
    assert!(!tell(&mut engine, "take(1), item(3), item(-1)").unwrap());
    assert!(matches!(
        tell(&mut engine, "take(2), item(4), X is foo + 1"),
        Err(Error::Uncaught(_))
    ));
    assert!(matches!(
        tell(&mut engine, "take(2), catch(spin, _, true)"),
        Err(Error::Limit(Limit::Steps))
    ));
    assert!(matches!(
        tell(&mut engine, "take(1), halt(7)"),
        Err(Error::Halted(7))
    ));
    assert_eq!(store(&engine), before);
    assert_eq!(before, "[item(2),item(1),leq(_G1,_G2)]");
}

#[test]
fn checkpoints_nest() {
    let mut engine = Engine::new(&program());
    tell(&mut engine, "item(1)").unwrap();
    let outer = engine.checkpoint();
    tell(&mut engine, "take(1), item(2)").unwrap();
    let released = engine.checkpoint();
    tell(&mut engine, "item(3)").unwrap();
    engine.release(released).unwrap();
    assert_eq!(store(&engine), "[item(3),item(2)]");
    let inner = engine.checkpoint();
    engine.rollback(outer).unwrap();
    assert_eq!(store(&engine), "[item(1)]");
    assert!(matches!(
        engine.rollback(inner),
        Err(Error::InvalidCheckpoint)
    ));
    let foreign = Engine::new(&program()).checkpoint();
    assert!(matches!(
        engine.rollback(foreign),
        Err(Error::InvalidCheckpoint)
    ));
}

#[test]
fn answers_are_lazy_and_undone_unless_committed() {
    let mut engine = Engine::new(&program());
    let endless = goal(&engine, "between(1, inf, N), item(N)");
    let numbers = engine
        .query(&endless)
        .take(3)
        .map(|answer| answer.unwrap().get::<i64>("N").unwrap());
    assert_eq!(numbers.collect::<Vec<_>>(), [1, 2, 3]);
    assert_eq!(store(&engine), "[]");

    let mut answers = engine.query(&endless);
    answers.nth(4).unwrap().unwrap();
    answers.commit();
    assert_eq!(store(&engine), "[item(5)]");

    let mut leaked = engine.query(&endless);
    leaked.next();
    std::mem::forget(leaked);
    tell(&mut engine, "true").unwrap();
    assert_eq!(store(&engine), "[item(5)]");
}

#[test]
fn variables_read_from_the_store_keep_their_identity() {
    let mut engine = Engine::new(&program());
    engine.collect_constantly();
    tell(&mut engine, "leq(A, B), leq(B, C)").unwrap();
    let [newer, older] = &engine.constraints("leq", 2).collect::<Vec<_>>()[..] else {
        panic!("two were told")
    };
    assert_eq!(older.args()[1], newer.args()[0]);
    assert_ne!(older.args()[0], newer.args()[1]);
    engine
        .tell(Term::compound("leq", [&older.args()[1], &older.args()[0]]))
        .unwrap();
    assert_eq!(
        engine.store(),
        [Term::compound("leq", [&older.args()[0], &newer.args()[1]])]
    );
}

#[test]
fn named_variables_last_only_when_asked_to() {
    for (remember, expected) in [(false, 2), (true, 0)] {
        let mut engine = Engine::new(&program());
        engine.remember_variables(remember);
        tell(&mut engine, "leq(A, B)").unwrap();
        tell(&mut engine, "leq(B, A)").unwrap();
        assert_eq!(engine.store().len(), expected);
    }
}

#[test]
fn natives_are_typed_hold_state_and_raise_errors() {
    let calls = Arc::new(AtomicU32::new(0));
    let counted = calls.clone();
    let program = Loader::new()
        .guard("is_even", move |n: i64| {
            counted.fetch_add(1, Ordering::Relaxed);
            n % 2 == 0
        })
        .function("total", |items: Vec<i64>| items.iter().sum::<i64>())
        .function("initial", |text: String| text.get(..1).map(str::to_string))
        .function("port", |text: String| {
            text.parse::<u32>().map_err(Exception::host_error)
        })
        .load_text(
            "even.chr",
            ":- chr_constraint n/1.\neven @ n(N) <=> is_even(N) | true.",
        )
        .unwrap();
    let mut engine = Engine::new(&program);
    assert!(tell(&mut engine, "n(1), n(2), n(Later), Later = 4").unwrap());
    assert_eq!(
        (store(&engine).as_str(), calls.load(Ordering::Relaxed)),
        ("[n(1)]", 3)
    );
    assert!(
        tell(
            &mut engine,
            "total([1, 2, 3], 6), initial(abc, \"a\"), \\+ initial('', _), port('80', 80)"
        )
        .unwrap()
    );
    let message = |engine: &mut Engine, text: &str| tell(engine, text).unwrap_err().to_string();
    assert_eq!(
        message(&mut engine, "n(two)"),
        "even.chr:2:1: is_even/1: type error: expected integer, found two\n  in rule even\n  on n(two)"
    );
    assert_eq!(
        message(&mut engine, "port(x, _)"),
        "port/2: invalid digit found in string"
    );
}

#[test]
fn rules_can_be_built_in_rust() {
    let number = |name: &str| Term::compound("min", [Term::var(name)]);
    let smaller = Term::compound("=<", [Term::var("A"), Term::var("B")]);
    let rule = Rule::new([number("A")], [number("B")], Term::atom("true")).with_guard(smaller);
    let program = Loader::new()
        .constraint("min", 1)
        .rule(rule)
        .load_text("empty", "")
        .unwrap();
    let mut engine = Engine::new(&program);
    tell(&mut engine, "maplist(min, [3, 1, 2])").unwrap();
    assert_eq!(store(&engine), "[min(1)]");
}

#[test]
fn a_program_is_shared_and_an_engine_moves() {
    let program = program();
    let workers = (0..3).map(|number| {
        let mut engine = Engine::new(&program);
        thread::spawn(move || {
            engine
                .tell(Term::compound("item", [number]))
                .map(|_| engine)
        })
    });
    let engines: Vec<_> = workers.collect();
    let stores: Vec<String> = engines
        .into_iter()
        .map(|it| store(&it.join().unwrap().unwrap()))
        .collect();
    assert_eq!(stores, ["[item(0)]", "[item(1)]", "[item(2)]"]);
}

#[test]
fn another_thread_can_cancel_once() {
    let mut engine = Engine::new(&program());
    let canceller = engine.canceller();
    let waiter = thread::spawn(move || {
        thread::sleep(Duration::from_millis(20));
        canceller.cancel();
    });
    assert!(matches!(
        tell(&mut engine, "catch(spin, _, true)"),
        Err(Error::Limit(Limit::Cancelled))
    ));
    waiter.join().unwrap();
    assert!(tell(&mut engine, "item(1)").unwrap());
}

#[test]
fn an_engine_works_on_after_running_out_of_memory() {
    let mut engine = Engine::new(&program());
    engine.set_max_memory(16 << 20);
    for endless in [
        "forall(true, (numlist(1, 200000, L), maplist(item, L)))",
        "findall(N, between(1, inf, N), _)",
    ] {
        assert!(
            matches!(tell(&mut engine, endless), Err(Error::Limit(Limit::Memory))),
            "{endless}"
        );
        assert!(tell(&mut engine, "numlist(1, 100000, _), item(1)").unwrap());
    }
}

#[test]
fn retired_constraints_are_freed() {
    let mut engine = Engine::new(&program());
    engine.set_max_memory(3 << 20);
    assert!(tell(&mut engine, "jobs(0, 200000)").unwrap());
    for number in 0..50_000 {
        let key = Term::compound("key", [number]);
        engine
            .tell(Term::compound(
                "job",
                [key.clone(), format!("note {number}").into()],
            ))
            .unwrap();
        engine.tell(Term::compound("take", [key])).unwrap();
    }
    assert_eq!(store(&engine), "[]");
}

#[test]
fn observers_see_causes_and_backtracking() {
    let mut engine = Engine::new(&program());
    let lines = Arc::new(Mutex::new(Vec::new()));
    let seen = lines.clone();
    engine.observe(move |event: &Event| {
        let what = match &event.kind {
            EventKind::Added(added) => format!("add {}", added.term),
            EventKind::Woken(woken) => format!("wake {}", woken.term),
            EventKind::Fired { rule, .. } => format!("fire {rule}"),
            EventKind::Failed { rule, goal, .. } => format!("fail {rule:?} {goal:?}"),
            EventKind::Backtracked { to, .. } => format!("back to {to}"),
            _ => return,
        };
        seen.lock()
            .unwrap()
            .push(format!("{} {what} by {:?}", event.number, event.cause));
    });
    tell(&mut engine, "item(X), member(X, [-1, 2])").unwrap();
    let expected = [
        "1 add item(X) by None",
        "2 wake item(-1) by None",
        "3 fire 1 by None",
        "4 fail Some(1) Some(0) by Some(3)",
        "5 back to 1 by None",
        "6 wake item(2) by None",
    ];
    assert_eq!(*lines.lock().unwrap(), expected);
}

#[test]
fn nothing_outside_is_touched_unless_allowed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("written.txt");
    let mut engine = Engine::new(&program());
    assert!(tell(&mut engine, "writeln(hello), read(end_of_file)").unwrap());
    assert_eq!(engine.take_output(), "hello\n");

    let write = format!(
        "open({}, write, S), write(S, hi), close(S)",
        Term::atom(path.to_str().unwrap())
    );
    assert!(
        tell(&mut engine, &write)
            .unwrap_err()
            .to_string()
            .contains("no permission to open")
    );
    assert!(!path.exists());
    assert!(tell(engine.allow(Permission::Files), &write).unwrap());
    assert_eq!(std::fs::read_to_string(path).unwrap(), "hi");
}
