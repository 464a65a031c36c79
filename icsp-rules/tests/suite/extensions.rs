//! The paper's names beside a program's own, and the example constraints against their definitions.

use std::sync::LazyLock;

use chr_core::Program;
use proptest::prelude::*;

use crate::{answer, engine_of, load, seeded};

static SYMMETRIC: LazyLock<Program> = LazyLock::new(|| {
    load(include_str!(
        "../../../examples/extending/symmetric_difference.chr"
    ))
});

#[test]
fn a_program_keeps_its_own_predicates_of_the_papers_names() {
    let program = load(
        ":- chr_constraint union/3.
         :- dynamic inclusion/2.
         joined @ union(A, B, C) <=> C = A + B.
         difference(A, B, C) :- C is A - B.
         intersection(main, high, square).
         s_member(E, [E|_]).",
    );
    let query = "union(1, 2, U), difference(5, 3, D), intersection(A, B, C), s_member(E, [e]),
                 \\+ inclusion(_, _), iset_union({1}, {2}, _S), known(_S, K)";
    assert_eq!(
        answer(&mut engine_of(&program), query),
        "U = 1+2, D = 2, A = main, B = high, C = square, E = e, K = [1,2], _S={1,2}, iset_union({1},{2},_S)"
    );
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_constraint_of_ones_own_does_not_depend_on_the_order_of_events(
        a in prop::collection::btree_set(0..6, 0..5),
        b in prop::collection::btree_set(0..6, 0..5),
        order in Just(vec![0, 1, 2, 3]).prop_shuffle(),
    ) {
        let fill = |set, elements| format!("maplist(ensure_membership({set}), {elements:?}), close({set})");
        let steps = [
            fill("_A", Vec::from_iter(&a)),
            fill("_B", Vec::from_iter(&b)),
            "sym_difference(_A, _B, _C)".into(),
            "sym_difference(_C, _B, _D)".into(),
        ];
        let steps: Vec<&str> = order.iter().map(|&it: &usize| steps[it].as_str()).collect();
        let query = format!(
            "\\+ \\+ ({}, is_closed(_C), known(_C, {:?}), is_closed(_D), known(_D, {:?}))",
            steps.join(", "),
            Vec::from_iter(a.symmetric_difference(&b)),
            Vec::from_iter(&a),
        );
        prop_assert_eq!(answer(&mut engine_of(&SYMMETRIC), &query), "true");
    }
}
