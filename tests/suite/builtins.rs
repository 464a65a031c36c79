//! The tables in `tests/builtins/`: a goal on each line, and after `%>` what SWI-Prolog makes of it.
//!
//! `driver.chr` words the outcome for both systems. The goals of a table run in order, in one engine.
//! With `SWIPL=check` the tables are also checked against a live `swipl`, and `SWIPL=record` rewrites them.
//! `ours.txt` holds the deliberate differences, and is left out of both.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use chr_core::{Engine, Error, Indicator, Limit, Permission, Program, Term};
use chr_lang::{Loader, parse_query};

const SEPARATOR: &str = "  %> ";

fn directory() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/builtins")
}

/// The goal and the recorded outcome, unless the line is blank or a comment.
fn row(line: &str) -> Option<(&str, &str)> {
    (!line.is_empty() && !line.starts_with('%'))
        .then(|| line.split_once(SEPARATOR).unwrap_or((line, "")))
}

fn driver() -> Program {
    Loader::new()
        .load_file(directory().join("driver.chr"))
        .unwrap()
}

fn our_outcomes(engine: &mut Engine, table: &str) -> Vec<String> {
    engine.set_max_steps(Some(10_000_000));
    let outcome = |(goal, _)| match engine.ask(Term::compound(
        "outcome",
        [Term::string(goal), Term::var("Text")],
    )) {
        Ok(answer) => answer
            .expect("the driver always succeeds")
            .get("Text")
            .unwrap(),
        Err(error) => error.to_string(),
    };
    table.lines().filter_map(row).map(outcome).collect()
}

fn swipl_outcomes(table: &str) -> Vec<String> {
    let goals = tempfile::NamedTempFile::new().unwrap();
    fs::write(
        &goals,
        table
            .lines()
            .filter_map(row)
            .map(|(goal, _)| format!("{goal}\n"))
            .collect::<String>(),
    )
    .unwrap();
    let output = Command::new("swipl")
        .args([
            "-q",
            "-g",
            "consult('driver.chr'), print_outcomes",
            "-t",
            "halt",
        ])
        .current_dir(directory())
        .env("LC_ALL", "C.UTF-8")
        .stdin(goals.reopen().unwrap())
        .output()
        .expect("SWIPL is set, so swipl must be installed");
    let outcomes: Vec<String> = String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .map(str::to_owned)
        .collect();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert_eq!(
        outcomes.len(),
        table.lines().filter_map(row).count(),
        "after {:?}: {errors}",
        outcomes.last()
    );
    outcomes
}

fn with_outcomes(table: &str, outcomes: Vec<String>) -> String {
    let mut outcomes = outcomes.into_iter();
    let lines = table.lines().map(|line| match row(line) {
        Some((goal, _)) => format!("{goal}{SEPARATOR}{}\n", outcomes.next().unwrap()),
        None => format!("{line}\n"),
    });
    lines.collect()
}

fn differences(path: &Path, table: &str, system: &str, outcomes: Vec<String>) -> Vec<String> {
    let name = path.file_name().unwrap().to_string_lossy();
    let rows = (1..)
        .zip(table.lines())
        .filter_map(|(number, line)| Some((number, row(line)?)));
    rows.zip(outcomes)
        .filter(|((_, (_, recorded)), found)| recorded != found)
        .map(|((number, (goal, recorded)), found)| {
            format!("{name}:{number}: {goal}\n  table: {recorded}\n  {system:>5}: {found}")
        })
        .collect()
}

#[test]
fn built_ins_behave_as_in_swi_prolog() {
    let mut paths: Vec<PathBuf> = fs::read_dir(directory())
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "txt"));
    paths.sort();
    let (mut found, mut rows) = (Vec::new(), 0);
    for path in paths {
        let mut table = fs::read_to_string(&path).unwrap();
        match std::env::var("SWIPL").as_deref() {
            _ if path.ends_with("ours.txt") => {}
            Ok("check") => {
                found.extend(differences(&path, &table, "swipl", swipl_outcomes(&table)))
            }
            Ok("record") => {
                table = with_outcomes(&table, swipl_outcomes(&table));
                fs::write(&path, &table).unwrap();
            }
            Ok(other) => panic!("SWIPL must be check or record, not {other}"),
            Err(_) => {}
        }
        rows += table.lines().filter_map(row).count();
        let mut engine = Engine::new(&driver());
        if path.ends_with("system.txt") {
            engine
                .allow(Permission::Files)
                .allow(Permission::Environment)
                .allow(Permission::Processes);
        }
        found.extend(differences(
            &path,
            &table,
            "chr",
            our_outcomes(&mut engine, &table),
        ));
    }
    assert!(rows >= 300, "only {rows} goals were found");
    assert!(
        found.is_empty(),
        "{} of {rows} goals differ:\n{}",
        found.len(),
        found.join("\n")
    );
}

#[test]
fn changed_arguments_and_global_variables_survive_the_collector() {
    for name in [
        "terms.txt",
        "dicts.txt",
        "database.txt",
        "waking.txt",
        "attributes.txt",
        "tabling.txt",
    ] {
        assert_table_holds(name, Engine::new(&driver()).collect_constantly());
    }
}

#[test]
#[cfg(feature = "native")]
fn outcomes_are_the_same_with_everything_compiled_at_once() {
    let program = driver();
    for name in [
        "control.txt",
        "flags.txt",
        "tabling.txt",
        "lists.txt",
        "waking.txt",
        "attributes.txt",
    ] {
        assert_table_holds(name, Engine::new(&program).compile_at_once());
    }
}

#[track_caller]
fn assert_table_holds(name: &str, engine: &mut Engine) {
    let path = directory().join(name);
    let table = fs::read_to_string(&path).unwrap();
    let outcomes = our_outcomes(engine, &table);
    assert_eq!(differences(&path, &table, "chr", outcomes), [""; 0]);
}

#[test]
fn the_last_solution_leaves_no_choice_point() {
    let program = driver();
    let goals = "member(c, [a,b,c]) & between(1, 1, _) & append([a], [b], _) & nth1(_, [a,b], b) & nth0(1, [a,b], _) \
        & select(b, [a,b], _) & reverse([a,b], _) & length(_, 2) & maplist(double, [1,2], _) & foldl(add, [1], 0, _) \
        & exclude(even, [1,2], _) & predsort(compare, [c,a,b], _) & setof(X, member(X, [b,a]), _) \
        & aggregate_all(max(A), age(_, A), _) & ord_union([a,c], [b], _) & pairs_keys_values(_, [a], [1]) \
        & list_to_assoc([a-1,b-2], A), put_assoc(c, A, 3, B), put_assoc(d, B, 4, C), del_assoc(a, C, _, _) \
        & must_be(text, a) & must_be(boolean, true) & dif(X, a), when(ground(X), true), X = b \
        & setup_call_cleanup(true, true, true) & flag(k, _, 1) & retractall(stock(_, _)) & maplist([_]>>true, [a]) \
        & limit(1, repeat) & item(1), find_chr_constraint(item(_)) & arg(_, f(a,b), b) & subtract([a,b], [a], _)";
    for goal in goals.split(" & ") {
        let mut engine = Engine::new(&program);
        let mut answers = engine.query(parse_query(&program, goal).unwrap());
        assert!(
            matches!(answers.next(), Some(Ok(_))),
            "{goal} should succeed"
        );
        assert!(!answers.may_have_more(), "{goal} leaves a choice point");
    }
}

#[test]
fn a_global_variable_that_is_changed_in_place_outlasts_its_query() {
    let program = driver();
    let mut engine = Engine::new(&program);
    let run = |engine: &mut Engine, goal| engine.ask(parse_query(&program, goal).unwrap());
    run(&mut engine, "nb_setval(n, c(0))").unwrap();
    let checkpoint = engine.checkpoint();
    assert!(run(&mut engine, "count_in(n), fail").unwrap().is_none());
    run(&mut engine, "count_in(n), throw(stop)").unwrap_err();
    run(&mut engine, "forall(true, count_in(n))").unwrap();
    run(&mut engine, "choices(1000), count_in(n)").unwrap();
    engine.rollback(checkpoint).unwrap();
    let answer = run(&mut engine, "nb_getval(n, c(N))").unwrap().unwrap();
    assert_eq!(answer.get::<i64>("N").unwrap(), 4);
}

#[test]
fn the_system_is_closed_until_the_host_allows_it() {
    let (program, directory) = (driver(), tempfile::tempdir().unwrap());
    let file = directory.path().join("kept");
    fs::write(&file, "text").unwrap();
    let goals = "delete_file(F) & rename_file(F, N) & make_directory(N) & make_directory_path(N) & copy_file(F, N) \
        & delete_directory_and_contents(D) & link_file(F, N, symbolic) & chmod(F, 0) & set_time_file(F, [], [modified(0)]) \
        & size_file(F, _) & tmp_file(a, _) & csv_write_file(N, []) & directory_member(D, _, []) & getenv('PATH', _) \
        & setenv(a, b) & expand_file_name('$PATH', _) & shell(true)";
    for goal in goals.split(" & ") {
        let (old, new) = (directory.path(), directory.path().join("new"));
        let text = format!(
            "D = {old:?}, F = {file:?}, N = {new:?}, catch(({goal}, fail), error(permission_error(_, _, _), _), true)"
        );
        let is_refused = Engine::new(&program).tell(parse_query(&program, &text).unwrap());
        assert!(is_refused.unwrap(), "{goal}");
    }
    assert_eq!(directory.path().read_dir().unwrap().count(), 1);
    assert_eq!(fs::read_to_string(file).unwrap(), "text");
}

#[test]
fn a_failed_assertion_names_its_goal() {
    let program = driver();
    let error = Engine::new(&program)
        .tell(parse_query(&program, "assertion(even(3))").unwrap())
        .unwrap_err();
    assert_eq!(error.to_string(), "assertion failed: even(3)");
}

fn public_built_ins(program: &Program) -> impl Iterator<Item = Indicator> {
    program
        .callables()
        .filter(|it| it.module == "system" && !it.name.as_str().starts_with('$'))
}

/// Calls with `X` as each argument in turn while the others are plain, and with `X` as all of them.
fn calls_with_x(program: &Program) -> Vec<Term> {
    let (x, mut calls) = (Term::var("X"), Vec::new());
    for Indicator { name, arity, .. } in public_built_ins(program).filter(|it| it.arity > 0) {
        calls.push(Term::compound(name, vec![&x; arity]));
        for other in [Term::var("V"), Term::Int(1), Term::list(["a"])]
            .iter()
            .filter(|_| arity > 1)
        {
            let with_x_at =
                |at| Term::compound(name, (0..arity).map(|it| if it == at { &x } else { other }));
            calls.extend((0..arity).map(with_x_at));
        }
    }
    calls
}

/// Whether a call ends, in whatever way, within a number of steps.
fn ends(engine: &mut Engine, making_x: &str, call: &Term, steps: u64) -> bool {
    let goal = Term::conjunction([
        parse_query(engine.program(), making_x).unwrap(),
        call.clone(),
    ]);
    // A long run may be a quadratic search, which must reach its limit soon.
    engine
        .set_max_steps(Some(steps))
        .set_max_memory(if steps > SHORT { 1 << 18 } else { 1 << 26 });
    match engine.query(goal).next() {
        Some(Err(Error::Limit(limit))) => limit == Limit::Memory && steps > SHORT,
        _ => true,
    }
}

const SHORT: u64 = 1000;

#[test]
fn a_cyclic_term_makes_no_built_in_loop() {
    let (mut engine, mut looping) = (Engine::new(&driver()), Vec::new());
    for call in calls_with_x(&driver()) {
        // Some search without end whatever `X` is, such as `append(V, X, V)`.
        let mut holds = |cyclic: &str, finite: &str, steps: u64| {
            ends(&mut engine, cyclic, &call, SHORT)
                || !ends(&mut engine, finite, &call, SHORT)
                || ends(&mut engine, cyclic, &call, steps)
        };
        for (cyclic, finite, steps) in [
            ("X = f(X)", "X = f(a)", SHORT),
            ("X = [b|X]", "X = [b]", 5_000_000),
        ] {
            looping.extend((!holds(cyclic, finite, steps)).then(|| format!("{call} on {cyclic}")));
        }
    }
    assert!(looping.is_empty(), "these loop: {looping:#?}");
}

#[test]
fn odd_arguments_leave_the_engine_usable() {
    let mut engine = Engine::new(&driver());
    let odd = [
        "X = [a|X]",
        "X = 1 + X",
        "X = [a|b]",
        "X is -(7 ** 70)",
        "X is -(1 << 60)",
        "X = f()",
        "X = \"\"",
        "X = m:_",
    ];
    for making_x in odd {
        for call in calls_with_x(&driver()) {
            ends(&mut engine, making_x, &call, SHORT);
            assert!(
                engine.tell(Term::compound("even", [2])).unwrap(),
                "after {making_x}, {call}"
            );
        }
    }
}

/// The predicates that a first column of the reference names, as `name/1`, `name/1,3` or `name/2-5`.
fn documented(reference: &str) -> BTreeSet<String> {
    let cells = reference
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split(" | ").next());
    let mut found = BTreeSet::new();
    for (name, arities) in cells
        .flat_map(|cell| cell.split('`').step_by(2))
        .filter_map(|it| it.rsplit_once('/'))
    {
        for range in arities.split(',') {
            let (low, high) = range.split_once('-').unwrap_or((range, range));
            found.extend(
                (low.parse::<usize>().unwrap()..=high.parse().unwrap())
                    .map(|it| format!("{name}/{it}")),
            );
        }
    }
    found
}

#[test]
fn the_reference_lists_exactly_the_built_ins() {
    let documented = documented(&include_str!("../../docs/builtins.md").replace("\\|", "|"));
    let registered: BTreeSet<String> = public_built_ins(&driver())
        .map(|it| format!("{}/{}", it.name, it.arity))
        .collect();
    let (missing, unknown) = (&registered - &documented, &documented - &registered);
    assert!(
        missing.is_empty() && unknown.is_empty(),
        "docs/builtins.md lacks {missing:?} and invents {unknown:?}"
    );
}

#[test]
fn the_check_for_cycles_stops_no_loop_that_ends() {
    for finite in [
        "X = f(X), forall(between(1, 400000, _), member(X, [X]))",
        "X = [a|X], call_nth(member(_, X), 400000)",
        "X = [a|X], length(L, 100000), forall(between(1, 8, _), append(L, _, X))",
        "X = [a|X], C = c(0), member(_, X), arg(1, C, N), M is N + 1, nb_setarg(1, C, M), M = 400000",
    ] {
        let mut engine = Engine::new(&driver());
        assert!(
            engine
                .tell(parse_query(engine.program(), finite).unwrap())
                .unwrap(),
            "{finite}"
        );
    }
}
