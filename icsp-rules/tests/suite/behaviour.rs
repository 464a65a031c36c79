//! What each goal does, and that these cases between them fire every rule.

use std::fmt::Write;

use icsp_rules::Host;

use crate::{PROGRAM, answer, engine, engine_of, load};

/// Queries, each on a line or continued on indented ones, under headings that begin with `%`.
const CASES: &str = include_str!("cases.txt");

#[test]
fn the_cases_give_their_answers_and_fire_every_rule() {
    let program = load(
        "fd_verify(labels, [_]) :- Y :: 1..2, label([Y]).  fd_verify(even, [X]) :- X mod 2 =:= 0.
         doubles(A, B) :- iset_propagator(doubles(A, B), [A], [B]).
         doubles(A, B, inserted(S, E)) :- ( S == A -> Twice is 2 * E, s_member(Twice, B) ; true ).
         doubles(A, B, closed(S)) :- ( S == A -> close(B) ; true ).
         logs(Event) :- format(user_error, '~p ', [Event]).
         stock(Name, Rows, Where, E) :-
             logs(Name:Where), member(E, Rows),
             forall(( member(C, Where), C =.. [Op, F, V], Op \\== in ), ( get_dict(F, E, W), icsp:fd_verify(Op, [W, V]) )).
         flight(X) :-
             iset_source(S, ascending(p, query(E, C, stock(f, [f{to: a, p: 1}, f{to: b, p: 2}, f{to: c, p: 30}, f{to: a, p: 40}], C, E)))),
             X :: S.
         by_city(Name, Wrapper, X) :-
             Rows = [r{in: b, p: 3}, r{in: c, p: 4}, r{in: b, p: 5}, r{in: a, p: 9}],
             call(Wrapper, requires([in], query(E, C, stock(Name, Rows, C, E))), Source), iset_source(S, Source), X :: S,
             field(X, p) #>= 0.
         plain(Source, Source).  sorted(Source, ascending(p, Source)).  dear(Source, costs(10, ascending(p, Source))).",
    );
    let (mut text, mut firings) = (String::new(), vec![0; program.rules().len()]);
    for line in CASES.replace("\n    ", " ").lines() {
        if line.is_empty() || line.starts_with('%') {
            writeln!(text, "{line}").unwrap();
            continue;
        }
        let mut engine = engine_of(&program);
        engine.set_input(&b"4\nend\n"[..]);
        Host::of(&mut engine).set_terminal(line.ends_with("% at a terminal"));
        let answer = answer(&mut engine, line);
        writeln!(text, "?- {line}\n   {}{answer}", engine.take_error_output()).unwrap();
        firings
            .iter_mut()
            .zip(engine.profile())
            .for_each(|(total, rule)| *total += rule.firings);
    }
    let idle: Vec<_> = (0..firings.len())
        .filter(|&it| firings[it] == 0 && program.rules()[it].module == "icsp")
        .flat_map(|it| program.rule_label(it))
        .collect();
    insta::assert_snapshot!(text);
    assert_eq!(idle, [""; 0]);
}

#[test]
fn every_rule_has_a_name_of_its_own() {
    let rules = PROGRAM.rules().iter();
    let names: std::collections::HashSet<_> = rules
        .filter_map(|rule| Some((rule.module, rule.name.as_ref()?)))
        .collect();
    assert_eq!(names.len(), PROGRAM.rules().len());
}

#[test]
fn the_rules_pass_the_checks() {
    let loader = icsp_rules::offer(chr_lang::Loader::new());
    let findings = loader.check_files([concat!(env!("CARGO_MANIFEST_DIR"), "/rules/icsp.chr")]);
    assert!(findings.is_empty(), "{findings:#?}");
}

#[test]
fn own_clauses_win_for_their_name_only() {
    let program =
        load("fd_verify(lt, [A, B]) :- A @< B.  fd_verify(multiple(N), [A]) :- A mod N =:= 0.");
    let ask = |query| answer(&mut engine_of(&program), query);
    assert_eq!(
        ask("[X, Y] :: [b, a], fd_constraint(lt, [X, Y]), label([X, Y])"),
        "X = a, Y = b"
    );
    assert_eq!(
        ask("X :: 1..9, fd_constraint(multiple(4), [X]), fd_constraint(gt, [X, 4]), label([X])"),
        "X = 8"
    );
}

#[test]
fn a_module_has_its_own_clauses_and_then_those_of_user() {
    let module = ":- module(shop, [pick/1]).  :- use_module(library(icsp)).
        fd_verify(good, [2]).  fd_verify(good, [3]).
        pick(X) :- X :: 1..3, fd_constraint(good, [X]), fd_constraint(odd, [X]), label([X]).";
    let main = ":- use_module(library(shop)).  fd_verify(good, [1]).  fd_verify(odd, [X]) :- X mod 2 =:= 1.";
    let loader = icsp_rules::offer(chr_lang::Loader::new()).library("shop", module);
    assert_eq!(
        answer(
            &mut engine_of(&loader.load_text("main.chr", main).unwrap()),
            "pick(X)"
        ),
        "X = 3"
    );
}

#[test]
fn a_hopeless_problem_on_endless_sources_spends_the_default_budget() {
    for goal in ["kac_unlock", "label([X, Y])"] {
        let query = format!(
            "X :: _A, Y :: _B, iset_source(_A, from(1)), iset_source(_B, from(1)), X #< Y, Y #< X,
             catch({goal}, error(resource_error(What), _), true),
             iset_acquired(_A, _M), iset_acquired(_B, _N), Total is _M + _N"
        );
        assert!(
            answer(&mut engine(), &query).starts_with("What = acquisitions, Total = 100000,"),
            "{goal}"
        );
    }
}

#[test]
fn a_module_that_imports_both_solvers_is_told_to_choose() {
    for (first, second, goal) in [
        ("icsp", "clpfd", "X in 1..3, X #> 1"),
        ("clpfd", "icsp", "[X, Y] :: 1..3, X #< Y, label([X, Y])"),
    ] {
        let text = format!(":- use_module(library({first})).  :- use_module(library({second})).");
        let loaded = icsp_rules::offer(chr_lang::Loader::new()).read_text("both.chr", &text);
        let message = answer(&mut engine_of(&loaded.unwrap().program), goal);
        assert!(message.contains("import only one"), "{message}");
    }
}

#[test]
fn classic_models_give_their_known_solutions() {
    let models = include_str!("../../../benches/icsp/integers.chr");
    let mut engine = engine_of(&load(models));
    let goal = "with_output_to(atom(Out), (money, donald, golomb(6), ft06))";
    assert_eq!(
        answer(&mut engine, goal),
        r"Out = '[9,5,6,7,1,0,8,2]\n[5,2,6,4,8,1,9,7,3,0]\n[0,1,4,10,12,17]\n55\n'"
    );
}

#[test]
fn creeping_bounds_obey_the_step_limit() {
    let mut engine = engine();
    engine.set_max_steps(Some(200_000));
    let query = "[X, Y] :: 1..1000000000, abs(X) #< Y, abs(Y) #< X, label([X, Y])";
    let message = answer(&mut engine, query);
    assert!(message.contains("step"), "{message}");
}
