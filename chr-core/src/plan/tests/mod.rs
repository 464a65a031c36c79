//! Each pass on a sample: the form before it, and after.

mod sample;

use super::joins::Joins;
use super::passes::{
    self, ConstraintPass, PredicatePass, attempts, clause_selection, early_guards, empty_tables,
    guard_joins, history, indexes, last_calls, late_storage, plain_tests, scan_filters,
    vector_scans,
};
use super::{Printer, lower};
use crate::program::definitions::SymbolId;
use crate::term::atom;
use crate::term::word::Functor;

fn before_and_after(mut print_and_rewrite: impl FnMut() -> String) -> String {
    let (before, after) = (print_and_rewrite(), print_and_rewrite());
    assert_ne!(before, after);
    format!("BEFORE\n{before}\nAFTER\n{after}")
}

/// Prints the plan of the first head's constraint before and after `pass`, once the `earlier` passes have run.
fn on_rules(text: &str, earlier: &[ConstraintPass], pass: ConstraintPass) -> String {
    let program = sample::program(text);
    let joins = Joins::new(&program);
    let mut constraint = lower::constraint(&program, &joins, SymbolId(0));
    earlier
        .iter()
        .for_each(|pass| pass(&program, &joins, &mut constraint));
    before_and_after(|| {
        let mut printer = Printer::new(&program);
        printer.constraint(&constraint, |_| true);
        pass(&program, &joins, &mut constraint);
        printer.finish()
    })
}

/// Prints the plan of the predicate `p/2` before and after `pass`.
fn on_clauses(text: &str, pass: PredicatePass) -> String {
    let program = sample::program(text);
    let id = program.resolve(atom::USER, Functor::named("p", 2)).unwrap();
    let mut predicate = lower::predicate(&program, id);
    before_and_after(|| {
        let mut printer = Printer::new(&program);
        printer.predicate(id, &predicate);
        pass(&program, &mut predicate);
        printer.finish()
    })
}

const TESTS: &[ConstraintPass] = &[plain_tests::in_constraint];

#[test]
fn indexes() {
    insta::assert_snapshot!(on_rules(
        "a(X), c(Z), b(f(X), 1, Y) <=> true \n a(X), c(Z) <=> atom(X), Z == X | true",
        &[],
        indexes::run
    ));
}

#[test]
fn empty_tables() {
    insta::assert_snapshot!(on_rules("a, b, c, d <=> true", &[], empty_tables::run));
}

#[test]
fn last_calls_of_rules() {
    let rules = "a(X) <=> a(1), a(2) \n a(X), b ==> a(3) \n a(X) ==> a(4)";
    insta::assert_snapshot!(on_rules(rules, &[], last_calls::in_constraint));
}

#[test]
fn last_calls_of_clauses() {
    insta::assert_snapshot!(on_clauses(
        "p(X, Y) :- p(Y, X), (X > 0 -> p(a, Y) ; p(b, Y))",
        last_calls::in_predicate
    ));
}

#[test]
fn plain_tests_in_guards() {
    let rules = "a(X) <=> X = f(Y), (Y > 0 -> true ; atom(Y)), other(Y), Y < 9 | true \n a(X) <=> (X = 1 ; X = 2), X > 1 | true";
    insta::assert_snapshot!(on_rules(rules, &[], plain_tests::in_constraint));
}

#[test]
fn plain_tests_in_clauses() {
    let clause = "p(X, Y) :- (X < Y -> true ; X = Y -> true ; not(X == Y))";
    insta::assert_snapshot!(on_clauses(clause, plain_tests::in_predicate));
}

#[test]
fn history_by_age() {
    let rules = "a(X), b(Y) ==> X < Y | true \n a(X), b(Y) ==> X < random(Y) | true";
    insta::assert_snapshot!(on_rules(rules, TESTS, history::go_by_age));
}

#[test]
fn older_partners() {
    let rules = "a(X), b(Y) ==> X < Y | true \n a(X), b(Y) ==> X < random(Y) | true";
    let before: &[ConstraintPass] = &[plain_tests::in_constraint, history::go_by_age];
    insta::assert_snapshot!(on_rules(rules, before, history::skip_younger));
}

#[test]
fn history_after_the_guard() {
    let rules = "a(X) ==> X > 0 | true \n a(X) ==> other(X) | true";
    insta::assert_snapshot!(on_rules(rules, TESTS, history::ask_last));
}

#[test]
fn early_guards() {
    let rule = "a(X), b(Y), c(Z) <=> atom(X), Y + 1 > 2, 1 / Y > 0, Z > 0 | true";
    insta::assert_snapshot!(on_rules(rule, TESTS, early_guards::run));
}

#[test]
fn scan_filters() {
    let rules = "a(X), b(Y) <=> 0 =:= Y mod X | true \n a(X), b(Y) <=> Y / X > 1 | true";
    insta::assert_snapshot!(on_rules(rules, TESTS, scan_filters::run));
}

#[test]
fn vector_scans() {
    let rules = "a(X), b(Y) <=> Y mod X =:= 0 | true \n a(X), b(Y) <=> Y > X | true \n a(X), d(X, Y) <=> X * Y > 9 | true";
    let earlier = [
        indexes::run,
        plain_tests::in_constraint,
        scan_filters::run,
        guard_joins::run,
    ];
    insta::assert_snapshot!(on_rules(rules, &earlier, vector_scans::run));
}

#[test]
fn late_storage() {
    let rules = "a(0) <=> true \n a(X) <=> other(X) | true \n a(X) \\ b(X) <=> true";
    insta::assert_snapshot!(on_rules(rules, passes::FOR_CONSTRAINTS, late_storage::run));
}

#[test]
fn clause_selection() {
    insta::assert_snapshot!(on_clauses(
        "p(a, 1) \n p(f(X), 2) \n p(_, 1)",
        clause_selection::run
    ));
}

#[test]
fn attempts() {
    let clauses = "p(0, Y) :- Z is Y + 1, Z > 0, !, other(Z) \n p(X, Y) :- X > 0, Y = a \n p(X, Y) :- (X = f(Y) -> true ; X > 0, Y = a -> true)";
    insta::assert_snapshot!(on_clauses(clauses, attempts::in_predicate));
}

#[test]
fn guard_joins() {
    let rules = "a(X), b(Y), c(Z) ==> Y =:= X + 1, Z is Y + 1 | true
        a(X), e(U, T), e(U, S) ==> T < S, S - T =< 20 | true
        a(X), d(f(Y), Z) ==> abs(X - 2 * Y) < 3, Z == X | true
        a(X), b(Y) ==> Y / X > 1, Y < X | true";
    let earlier = [indexes::run, plain_tests::in_constraint];
    insta::assert_snapshot!(on_rules(rules, &earlier, guard_joins::run));
}
