//! A large predicate of facts is held as a table, and must answer as a compiled one does.

use chr_core::{Explanation, Indicator, Program};
use chr_lang::Loader;

use crate::answer;

const RULES: &str = "
    :- chr_constraint watch/1, seen/1.
    watch(X) <=> nonvar(X) | seen(X).
    leaves_choice(G) :- call_cleanup(G, Done = true), (var(Done) -> ! ; !, fail).
";

const QUERIES: &[&str] = &[
    "row(1234, A, B)",
    "row(1234, name_1, B)",
    "row(-1, A, B)",
    "row(A, name_77, B)",
    "findall(B, row(7, _, B), L)",
    "findall(A, row(A, _, [96, _]), L)",
    "findall(A, row(many, A, _), L)",
    "findall(B, row(f(2), _, B), L)",
    "aggregate_all(count, row(_, _, _), N)",
    "row(2.5, A, B)",
    "row(\"text\", A, B)",
    "row(same, 1, B)",
    "row(same, A, f(B, C)), row(same, D, f(E, F)), msort([F, D, C, A], L), L == [A, C, D, F]",
    "watch(A), watch(B), row(12, A, B)",
    "freeze(A, A == 5), row(A, _, [_, _])",
    "leaves_choice(row(1234, _, _))",
    "leaves_choice(row(7, _, _))",
    "row(3, _, B), setarg(1, B, changed), row(3, _, C)",
];

fn program(last: &str) -> Program {
    let mut text = String::from(RULES);
    for number in 0..2000 {
        text += &format!("row({number}, name_{number}, [{}, x]).\n", number % 97);
    }
    (0..40).for_each(|number| text += &format!("row(many, {number}, []).\n"));
    text += "row(7, again, 1). row(f(1), a, 1). row(f(X), X, 2). row(same, X, f(X, _)).
        row(2.5, 123456789012345678901234567890, \"a string\"). row(\"text\", -0.0, g(1.5, h(a))).\n";
    Loader::new().load_text("rows.pl", &(text + last)).unwrap()
}

#[test]
fn a_table_answers_as_compiled_clauses_do() {
    for last in ["", "row(_, any, key)."] {
        let table = program(last);
        let compiled = program(&format!("{last} row(unasked, unasked, unasked) :- fail."));
        let is_table = |program: &Program| {
            let plan = program.explain(Indicator::new("row", 3), Explanation::Plan);
            plan.unwrap().contains("is a table")
        };
        assert!(is_table(&table) && !is_table(&compiled));
        assert_eq!(
            answer(&table, "row(1234, A, B)"),
            "A = name_1234, B = [70,x]"
        );
        for query in QUERIES {
            assert_eq!(
                answer(&table, query),
                answer(&compiled, query),
                "asking {query}"
            );
        }
    }
}

#[test]
fn a_long_run_of_facts_answers_as_scattered_ones_do() {
    let fact = |number: u32| match number % 50 {
        7 => format!("row({number}, X, f(X))."),
        8 => format!("row({number}, 1.5, [\"text\", 123456789012345678901234567890])."),
        9 if number == 109 => "row(N, rule, []) :- N == 109.".into(),
        _ => format!("row({number}, name_{}, [x, {number}]).", number % 9),
    };
    let queries = [
        (
            "row(258, A, B)",
            "A = 1.5, B = [\"text\",123456789012345678901234567890]",
        ),
        ("row(257, a, B)", "B = f(a)"),
        ("row(109, A, _)", "A = rule"),
        (
            "findall(_N, (row(_N, name_3, [x, _]), _N > 270), L)",
            "L = [273,282,291]",
        ),
        (
            "aggregate_all(count, clause(row(_, _, _), _), N)",
            "N = 300",
        ),
        (
            "predicate_property(row(_, _, _), number_of_clauses(N))",
            "N = 300",
        ),
    ];
    for declaration in [":- discontiguous row/3, gap/0.", ":- dynamic row/3, gap/0."] {
        let [run, scattered] = ["\n", "\ngap.\n"].map(|between| {
            let facts: Vec<String> = (0..300).map(fact).collect();
            let text = format!("{declaration}\n{}", facts.join(between));
            Loader::new().load_text("rows.pl", &text).unwrap()
        });
        for (query, expected) in queries {
            assert_eq!(answer(&run, query), expected, "asking {query}");
        }
        let all = "findall(_H-_B, (_H = row(_, _, _), clause(_H, _B), numbervars(_H, 0, _)), L)";
        assert_eq!(answer(&run, all), answer(&scattered, all));
    }
}
