//! The built-ins that read terms or change operators, and the library as a whole.

use std::io::Cursor;

use chr_core::Engine;
use chr_lang::{Loader, parse_query};

use crate::answer;

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    let program = Loader::new()
        .load_text("test", "try(G, E) :- catch(G, error(E, _), true).")
        .unwrap();
    for (query, expected) in cases {
        assert_eq!(answer(&program, query), *expected, "asking {query}");
    }
}

#[test]
fn terms_from_text() {
    check(&[
        ("term_to_atom(f(a, Y), 'f(X, X)')", "Y = a"),
        ("term_to_atom(f('a b', 1 + 2), A)", r"A = 'f(\'a b\',1+2)'"),
        ("term_to_atom(T, '')", "T = end_of_file"),
        ("term_to_atom(T, 12)", "T = 12"),
        ("term_string(T, \"a. b\")", "T = a"),
        ("term_string([1, \"s\"], S)", r#"S = "[1,\"s\"]""#),
        (
            "atom_to_term('p(X, _, Y, X)', p(1, 2, 3, Z), B)",
            "Z = 1, B = ['X'=1,'Y'=3]",
        ),
        (
            "term_string(f(1, 2, _), \"f(A, B, B)\", [singletons(S)])",
            "S = ['A'=1]",
        ),
        (
            "read_term_from_atom('\"a\"', T, [double_quotes(codes)])",
            "T = [97]",
        ),
        (
            "read_term_from_atom('a b', _, [syntax_errors(quiet)])",
            "false",
        ),
        (
            "try(term_to_atom(_, 'a b'), E)",
            "E = syntax_error(operator_expected)",
        ),
        ("try(atom_to_term(_, _, _), E)", "E = instantiation_error"),
    ]);
}

#[test]
fn operators_at_run_time() {
    check(&[
        (
            "op(700, xfx, [to, fro]), term_to_atom(_T, 'a to b'), _T = to(X, _)",
            "X = a",
        ),
        (
            "findall(_P-_T, current_op(_P, _T, -), L)",
            "L = [200-fy,500-yfx]",
        ),
        ("op(0, yfx, mod), current_op(_, _, mod)", "false"),
        (
            "try(op(1201, xfx, a), E)",
            "E = domain_error(operator_priority,1201)",
        ),
        ("try(op(a, xfx, a), E)", "E = type_error(integer,a)"),
        (
            "try(op(1, x, a), E)",
            "E = domain_error(operator_specifier,x)",
        ),
        ("try(op(1, xfx, f(x)), E)", "E = type_error(list,f(x))"),
        (
            "try(op(1, xfx, ','), E)",
            "E = permission_error(modify,operator,',')",
        ),
        ("try(op(_, xfx, a), E)", "E = instantiation_error"),
        ("try(current_op(_, _, 1), E)", "E = type_error(atom,1)"),
    ]);
}

#[test]
fn grammar_bodies_at_run_time() {
    check(&[
        ("phrase(([a], \"b\"), L)", "L = [a,98]"),
        ("try(phrase(1, []), E)", "E = type_error(callable,1)"),
        ("try(phrase([a], b), E)", "E = type_error(list,b)"),
        ("try(phrase(_, []), E)", "E = instantiation_error"),
        (
            "expand_term((a --> [b]), _C), assertz(_C), a(L, [])",
            "L = [b]",
        ),
    ]);
}

#[test]
fn terms_from_a_stream() {
    let program = Loader::new().load_text("test", "").unwrap();
    let mut engine = Engine::new(&program);
    engine.set_input(Cursor::new(
        "a('x. y', 1.5, 0'. ). % c. d\n/* e. f */ X =.. X.%\nb c. last.\n% end.\n",
    ));
    let mut read = |query| {
        let answer = engine
            .ask(parse_query(&program, query).unwrap())
            .unwrap()
            .unwrap();
        answer.bindings()[0].1.to_string()
    };
    assert_eq!(read("read(T)"), "a('x. y',1.5,46)");
    assert_eq!(
        read("T = T, read_term(T, [variable_names(['X' = 1])])"),
        "1=..1"
    );
    assert_eq!(
        read("E = E, catch(read(_), error(E, _), true)"),
        "syntax_error(operator_expected)"
    );
    assert_eq!(read("T = T, read(user_input, T)"), "last");
    assert_eq!(read("read(T)"), "end_of_file");
}

#[test]
fn a_large_store_is_enumerated_in_order_whatever_happens_between_solutions() {
    let rules = "
        :- chr_constraint a/2, b/1, clear/0.
        clear \\ a(_, _) <=> true.
        fill(0) :- !.
        fill(N) :- Parity is N mod 2, a(Parity, N), b(N), M is N - 1, fill(M).";
    let program = Loader::new().load_text("test", rules).unwrap();
    for query in [
        "findall(N, ( find_chr_constraint(a(_, N)), clear, a(0, 0) ), Ns), numlist(1, 50, Ns)",
        "findall(N, ( find_chr_constraint(C), ( C = a(_, N) ; C = b(N) ) ), Ns), numlist(1, 50, L), append(L, L, Ns)",
        "a(_, 0), findall(N, find_chr_constraint(a(0, N)), Ns), findall(N, ( between(0, 25, H), N is 2 * H ), Ns)",
    ] {
        assert_eq!(
            answer(
                &program,
                &format!("\\+ \\+ ( fill(50), {query} ), Holds = yes")
            )
            .rsplit(", ")
            .next(),
            Some("Holds = yes"),
            "{query}"
        );
    }
}

#[test]
fn a_loop_keeps_its_place_while_an_inner_one_closes_gaps() {
    let rules = "
        :- chr_constraint n/1, visit/0, take/0, seen/1.
        visit, n(N) ==> seen(N), ( N =:= 205 -> take_some(60) ; true ).
        take, n(N) <=> N =< 200 | true.
        fill(N, N) :- !.
        fill(I, N) :- J is I + 1, n(J), fill(J, N).
        take_some(0) :- !.
        take_some(K) :- take, L is K - 1, take_some(L).
        visited :-
            fill(0, 220), visit, findall(N, find_chr_constraint(seen(N)), Seen),
            numlist(1, 140, Old), numlist(201, 220, New), append(Old, New, Seen).";
    let program = Loader::new().load_text("test", rules).unwrap();
    assert_eq!(answer(&program, "findall(x, visited, Xs)"), "Xs = [x]");
}

#[test]
fn a_load_that_makes_a_constraint_wake_repeats_no_propagation() {
    let folder = tempfile::tempdir().unwrap();
    let later = folder.path().join("later.chr");
    std::fs::write(&later, "p(1) ==> write(one).").unwrap();
    let rules = ":- chr_constraint p/1, q/0.  p(_) ==> write(p).  p(_), q ==> write(pq).";
    let program = Loader::new().load_text("first.chr", rules).unwrap();
    let mut engine = Engine::new(&program);
    engine.allow(chr_core::Permission::Files);
    let goal = format!(
        "q, p(X), consult({:?}), X = 1, q",
        later.display().to_string()
    );
    assert!(engine.tell(parse_query(&program, &goal).unwrap()).unwrap());
    assert_eq!(engine.take_output(), "ppqonepq");
}
