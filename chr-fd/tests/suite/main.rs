//! The integer libraries work with no other crate's natives.

use chr_core::Engine;
use chr_lang::{Loader, parse_query};

/// The value of `Result` in the first answer to a query, in a program that imports one library.
fn result(library: &str, query: &str) -> Vec<i64> {
    let text = format!(":- use_module(library({library})).");
    let loader = chr_fd::offer(Loader::new());
    let loaded = loader.read_text("test.chr", &text).unwrap();
    assert!(loaded.warnings.is_empty(), "{:?}", loaded.warnings);
    let goal = parse_query(&loaded.program, query).unwrap();
    let answer = Engine::new(&loaded.program).ask(goal).unwrap();
    answer.unwrap().get("Result").unwrap()
}

#[test]
fn clpfd_searches() {
    let query =
        "Result = [X, Y], Result ins 1..9, X + Y #= 10, X #> Y, labeling([max(X * Y)], Result)";
    assert_eq!(result("clpfd", query), [6, 4]);
}

#[test]
fn all_distinct_keeps_the_values_of_each_component() {
    let query = "[A, B] ins 1..2, [C, D] ins 1..4, E in 1..6, all_distinct([A, B, C, D, E]),
                 maplist(fd_inf, [A, B, C, D, E], Result)";
    assert_eq!(result("clpfd", query), [1, 1, 3, 3, 5]);
}

#[test]
fn propagators_narrow_bounds() {
    let query =
        "fd_post(X in 1..9), fd_post(X #> 4), fd_propagate, fd_bounds(X, L, H), Result = [L, H]";
    assert_eq!(result("propagators", query), [5, 9]);
}
