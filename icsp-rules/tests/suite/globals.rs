//! The global constraints of `library(clpfd)`, as `library(icsp)` offers them.

use chr_lang::Loader;

use crate::{answer, engine, engine_of, load};

#[test]
fn each_has_the_solutions_and_the_optimum_that_brute_force_finds() {
    let program = load(include_str!("globals.pl"));
    for way in ["range", "source", "ordered", "field", "nested"] {
        let query = format!("faults({way}, Faults)");
        assert_eq!(answer(&mut engine_of(&program), &query), "Faults = []");
    }
}

#[test]
fn results_are_bound_and_sources_are_read_no_further_than_needed() {
    for (query, expected) in [
        (
            "[A, B] :: 0..1000000, cumulative([task(A, 2, E, 1, _), task(B, 3, F, 1, _)]), A #< B, label([A, B])",
            "A = 0, B = 2, E = 2, F = 5",
        ),
        (
            "[A, B] :: [2], global_cardinality([A, B], [1-M, 2-N]), label([A, B])",
            "A = 2, B = 2, M = 0, N = 2",
        ),
        ("circuit([A, B]), label([A, B])", "A = 2, B = 1"),
        ("zcompare(Order, 1, 2)", "Order = <"),
        (
            "[A, B] :: _S, iset_source(_S, from(1)), chain([A, B, 2], #<), label([A, B])",
            "false",
        ),
        (
            "findall(_L-_N, (length(_L, 3), _L :: _S, iset_source(_S, from(1)), circuit(_L), label(_L),
                             iset_acquired(_S, _N)), _All), msort(_All, All)",
            "All = [[2,3,1]-3,[3,1,2]-3]",
        ),
        (
            "\\+ \\+ (length(_L, 9), _L :: 1..9, all_distinct(_L), kac_unlock,
                      _L = [1, 2, 3, 4, 5, 6, 7, 8, _X], icsp_domain(_X, [9], _))",
            "true",
        ),
        (
            "A :: [r{d: 1}, r{d: x}], field(A, d) #\\= x, cumulative([task(0, field(A, d), E, 1, _)]), label([A])",
            "A = r{d:1}, E = 1",
        ),
    ] {
        assert_eq!(answer(&mut engine(), query), expected, "{query}");
    }
}

#[test]
fn an_error_names_its_cause() {
    let task = "cumulative([task(0, field(A, d), _, 1, _)]), label([A])";
    for (query, cause) in [
        ("circuit(round)".into(), "round"),
        ("chain([_, _], below)".into(), "below"),
        (
            "[A, B] :: [1, one], all_distinct([A, B]), label([A, B])".into(),
            "found one",
        ),
        (format!("A :: [r{{d: 1}}, r{{e: 2}}], {task}"), "no key d"),
        (
            format!("A :: S, iset_source(S, list([r{{d: 2.5}}])), {task}"),
            "found 2.5",
        ),
    ] {
        let message = answer(&mut engine(), &query);
        assert!(
            message.starts_with("error") && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn a_program_keeps_these_names_for_itself() {
    let own = ":- module(own, [chain/2]).  chain(a, b).";
    let by_clpfd = "all_distinct([X, Y]), [X, Y] ins 1..2, labeling([down], [X, Y])";
    for (text, query, expected) in [
        ("chain(a, b).", "chain(a, X)", "X = b"),
        ("add :- assertz(chain(a, b)).", "add, chain(a, X)", "X = b"),
        (":- dynamic circuit/1.", "circuit(_)", "false"),
        (
            ":- chr_constraint chain/2.  chain(X, Y) <=> X = Y.",
            "chain(a, X)",
            "X = a",
        ),
        (":- use_module(own).", "chain(a, X)", "X = b"),
        (":- use_module(library(clpfd)).", by_clpfd, "X = 2, Y = 1"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let main = folder.path().join("main.chr");
        std::fs::write(folder.path().join("own.pl"), own).unwrap();
        std::fs::write(&main, format!("{}{text}", crate::IMPORT)).unwrap();
        let program = icsp_rules::offer(Loader::new()).load_file(&main).unwrap();
        assert_eq!(answer(&mut engine_of(&program), query), expected, "{text}");
    }
}
