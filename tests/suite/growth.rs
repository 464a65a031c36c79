//! What a long run holds stays in proportion to what it keeps, and one limit covers all of it.

use chr::{Engine, Error, Limit, Loader, Program, Term, parse_query};

const PROGRAM: &str = r#"
    :- use_module(library(icsp)).
    :- chr_constraint key/1, name/1, drop/0.
    :- dynamic fact/1, pair/2.
    key(X) \ key(X) <=> true.
    drop, name(_) <=> true.

    times(0, _) :- !.
    times(N, Goal) :- call(Goal, N), M is N - 1, times(M, Goal).
    fresh(N, A) :- atom_concat(a_name_that_is_made_at_run_time_, N, A).
    made(concat, N) :- fresh(N, _).
    made(functor, N) :- fresh(N, A), functor(T, A, 1), T =.. [_|_].
    made(written, N) :- fresh(N, A), format(atom(B), "~w ~q ~a", [A, f(A), A]), upcase_atom(B, _).
    made(read, N) :- format(string(S), "f~w(a~w, V~w)", [N, N, N]), term_string(_, S).
    made(sorted, N) :- fresh(N, A), atom_concat(A, b, B), msort([B, A], _).
    made(asserted, N) :- fresh(N, A), assertz(fact(A)), retract(fact(A)).
    made(called, N) :- fresh(N, A), assertz((fact(X) :- atom(A), X = A)), fact(A), retract((fact(_) :- _)).
    made(stored, N) :- fresh(N, A), name(A), drop.
    made(global, N) :- fresh(N, A), nb_setval(last, A), findall(A, true, _).
    made(thrown, N) :- fresh(N, A), catch(throw(A), _, true).

    kept(N, A) :- fresh(N, A), assertz(fact(A)).
    source(_) :- iset_source(S, goal(E, (numlist(1, 50000, L), member(E, L)))), X :: S, once(label([X])).
    long_key(N) :- numlist(1, 600, Start), append(Start, [N], Key), key(Key).
"#;

fn program() -> Program {
    chr::icsp::offer(Loader::new())
        .load_text("growth.chr", PROGRAM)
        .unwrap()
}

fn tell(engine: &mut Engine, query: &str) -> Result<bool, Error> {
    engine.tell(parse_query(engine.program(), query).unwrap())
}

#[test]
fn atoms_that_a_run_makes_and_drops_are_freed() {
    let mut engine = Engine::new(&program());
    engine.set_max_memory(1 << 20);
    for way in [
        "concat", "functor", "written", "read", "sorted", "asserted", "called", "stored", "global",
        "thrown",
    ] {
        let outcome = tell(&mut engine, &format!("times(12000, made({way}))"));
        assert!(matches!(outcome, Ok(true)), "{way}: {outcome:?}");
    }
}

#[test]
fn an_atom_keeps_its_text_wherever_it_is_held() {
    let mut engine = Engine::new(&program());
    let query = "atom_concat(in_, store, S), name(S), \\+ \\+ (atom_concat(in_, clause, C), assertz(fact(C))), \
        \\+ \\+ (atom_concat(in_, global, G), nb_setval(g, G)), atom_concat(in_, functor, F), T =.. [F, 1], \
        findall(B, (member(B0, [bag, sack]), atom_concat(in_, B0, B), times(9000, made(concat))), Bag), \
        fact(Clause), nb_getval(g, Global), All = [T, Bag, Clause, Global]";
    let answer = engine
        .ask(parse_query(engine.program(), query).unwrap())
        .unwrap()
        .unwrap();
    assert!(tell(&mut engine, "times(9000, made(concat))").unwrap());
    assert_eq!(
        answer.get::<Term>("All").unwrap().to_string(),
        "[in_functor(1),[in_bag,in_sack],in_clause,in_global]"
    );
    assert_eq!(engine.store()[0].to_string(), "name(in_store)");
}

#[test]
fn the_memory_limit_leaves_the_engine_usable() {
    let mut engine = Engine::new(&program());
    engine.set_max_memory(8 << 20);
    let runaways = [
        "findall(A, (between(1, inf, N), fresh(N, A)), _)",
        "between(1, inf, N), kept(N, _), fail",
    ];
    for runaway in runaways.into_iter().cycle().take(4) {
        assert!(
            matches!(tell(&mut engine, runaway), Err(Error::Limit(Limit::Memory))),
            "{runaway}"
        );
        assert!(
            tell(&mut engine, "retractall(fact(_))").unwrap(),
            "after {runaway}"
        );
        assert!(
            tell(&mut engine, "numlist(1, 100000, _)").unwrap(),
            "after {runaway}"
        );
    }
}

#[test]
fn waiting_goal_sources_count_against_the_limit() {
    let mut engine = Engine::new(&program());
    engine.set_max_memory(8 << 20);
    assert!(matches!(
        tell(&mut engine, "times(40, source)"),
        Err(Error::Limit(Limit::Memory))
    ));
    assert!(tell(&mut engine, "numlist(1, 100000, _), times(2, source)").unwrap());
}

#[test]
fn keys_that_differ_only_far_in_are_still_told_apart() {
    let mut engine = Engine::new(&program());
    assert!(
        tell(
            &mut engine,
            "times(200, long_key), \\+ \\+ times(300, long_key), times(250, long_key)"
        )
        .unwrap()
    );
    assert_eq!(engine.constraints("key", 1).count(), 250);
}
