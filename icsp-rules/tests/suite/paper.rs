//! The examples of the paper, with their rule firings.

use chr_tools::golden::Transcript;

use crate::{PROGRAM, answer, engine};

const NUMERIC: &str =
    "X :: Dx, Y :: Dy, Z :: Dz, iset_intersection(Dx, Dy, Dz), fd_constraint(lt, [X, Z]),
    iset_source(Dx, list([1, 7])), iset_source(Dy, list([9])), iset_source(Dz, list([2]))";

const INTERSECTION: &str = "new_iset_object(Dx, [2, 4], open), new_iset_object(Dy, [3, 4], open),
    new_iset_object(Dz, [4], open), iset_intersection(Dx, Dy, Dz)";

/// The rules that `goal` fires after `setup`, a line each.
fn firings(setup: &str, goal: &str) -> String {
    let mut transcript = Transcript::new(&PROGRAM).with_library_events();
    transcript
        .query(&format!("chr_notrace, {setup}, chr_trace, {goal}"))
        .unwrap();
    transcript
        .as_str()
        .lines()
        .filter_map(|line| Some(format!("{}\n", line.strip_prefix("  fire ")?)))
        .collect()
}

#[test]
fn the_numeric_example_makes_three_requests() {
    let firings = firings(NUMERIC, "kac_unlock");
    let requests: Vec<&str> = firings
        .lines()
        .filter_map(|line| Some(line.split_once("remove acquired")?.1))
        .collect();
    assert_eq!(requests, ["(Dx, value(1))", "(Dz, value(2))", "(Dz, end)"]);
    insta::assert_snapshot!(firings);
}

#[test]
fn the_numeric_example_ends_in_the_state_of_the_paper() {
    let expected = "X::Dx, icsp_domain(X,[1],[2]), Y::Dy, icsp_domain(Y,[2],[]), Z::Dz, icsp_domain(Z,[2],[]), \
        Dx={1,2|_}, iset_acquired(Dx,1), Dy={2|_}, iset_acquired(Dy,0), Dz={2}, iset_acquired(Dz,1), \
        fd_constraint(lt,[X,Z]), iset_intersection(Dx,Dy,Dz)";
    assert_eq!(
        answer(&mut engine(), &format!("{NUMERIC}, kac_unlock")),
        expected
    );
}

#[test]
fn the_four_cases_of_the_intersection_example() {
    let cases = [
        (
            "ensure_membership(Dz, 5)",
            "Dx={2,4,5|_}, Dy={3,4,5|_}, Dz={4,5|_}",
        ),
        (
            "ensure_membership(Dz, 3)",
            "Dx={2,3,4|_}, Dy={3,4|_}, Dz={3,4|_}",
        ),
        (
            "ensure_membership(Dx, 3)",
            "Dx={2,3,4|_}, Dy={3,4|_}, Dz={3,4|_}",
        ),
        (
            "ensure_membership(Dx, 1)",
            "Dx={1,2,4|_}, Dy={3,4|_}, Dz={4|_}",
        ),
    ];
    let mut text = String::new();
    for (goal, sets) in cases {
        let found = answer(&mut engine(), &format!("{INTERSECTION}, {goal}"));
        assert_eq!(found, format!("{sets}, iset_intersection(Dx,Dy,Dz)"));
        text += &format!("?- {goal}.\n{}\n", firings(INTERSECTION, goal));
    }
    insta::assert_snapshot!(text);
}

#[test]
fn a_program_keeps_its_own_meaning_of_a_name_that_the_library_has_gained() {
    let own = ":- module(own, [union/3, sum/3]). union(a, b, c). sum(1, 2, 3).";
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("own.pl"), own).unwrap();
    let (library, own) = (":- use_module(library(icsp)).\n", ":- use_module(own).\n");
    for imports in [[library, own], [own, library]] {
        let file = folder.path().join("main.chr");
        std::fs::write(
            &file,
            imports.concat() + "note :- assertz(inclusion(x, y)).",
        )
        .unwrap();
        let loaded = icsp_rules::offer(chr_lang::Loader::new())
            .read_files([&file])
            .unwrap();
        assert!(loaded.warnings.is_empty(), "{:?}", loaded.warnings);
        let query = "union(a, b, U), sum(1, 2, S), note, inclusion(x, I)";
        assert_eq!(
            crate::answer(&mut crate::engine_of(&loaded.program), query),
            "U = c, S = 3, I = y"
        );
    }
}
