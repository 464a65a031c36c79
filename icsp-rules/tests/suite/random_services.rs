//! Random problems on sources that require fields, against brute force. The problems and the checks are in
//! `services.pl`.

use std::sync::LazyLock;

use chr_core::Program;

use crate::{answer, engine_of, load, seeded};

static CHECKS: LazyLock<Program> = LazyLock::new(|| load(include_str!("services.pl")));

fn check(cases: u32, way: impl Fn() -> String) {
    for seed in 1..=seeded(cases).cases {
        let goal = format!("check({seed}, {})", way());
        assert_eq!(answer(&mut engine_of(&CHECKS), &goal), "true", "{goal}");
    }
}

#[test]
fn label_gives_every_solution_once() {
    check(100, || "label".into());
    check(50, || "some".into());
}

#[test]
fn no_solution_beats_the_optimum() {
    check(100, || "optimum".into());
    check(100, || "lexicographic".into());
}

#[test]
fn best_first_gives_every_solution_once_and_in_order() {
    check(100, || "best_first".into());
    check(30, || "integers".into());
}

#[test]
fn a_search_that_stops_early_has_a_true_bound() {
    for (cases, way) in [(60, "gap"), (60, "budget"), (60, "spending"), (25, "stall")] {
        check(cases, || way.into());
    }
}

#[test]
fn a_cache_answers_a_second_run() {
    let folders = std::cell::RefCell::new(Vec::new());
    check(40, || {
        let folder = tempfile::tempdir().unwrap();
        let way = format!("cached('{}')", folder.path().display()).replace('\\', "/");
        folders.borrow_mut().push(folder);
        way
    });
}
