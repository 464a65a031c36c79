//! Random set constraints, against plain set algebra. A set is a mask of the elements 0 to 2.

use proptest::collection::vec;
use proptest::prelude::*;

use crate::{result, seeded};

const SETS: usize = 4;
const ELEMENTS: u8 = 3;

#[derive(Clone, Copy, Debug)]
enum Goal {
    Member(u8, usize),
    Exactly(usize, u8),
    Inclusion(usize, usize),
    Union(usize, usize, usize),
    Intersection(usize, usize, usize),
    Difference(usize, usize, usize),
    Unify(usize, usize),
}

fn elements(mask: u8) -> Vec<u32> {
    (0..8).filter(|element| mask >> element & 1 == 1).collect()
}

impl Goal {
    fn text(self) -> String {
        match self {
            Goal::Member(element, set) => format!("iset_member({element}, S{set})"),
            Goal::Exactly(set, mask) => {
                format!("new_iset_object(S{set}, {:?}, closed)", elements(mask))
            }
            Goal::Inclusion(a, b) => format!("iset_inclusion(S{a}, S{b})"),
            Goal::Union(a, b, c) => format!("iset_union(S{a}, S{b}, S{c})"),
            Goal::Intersection(a, b, c) => format!("iset_intersection(S{a}, S{b}, S{c})"),
            Goal::Difference(a, b, c) => format!("iset_difference(S{a}, S{b}, S{c})"),
            Goal::Unify(a, b) => format!("S{a} = S{b}"),
        }
    }

    fn holds(self, sets: &[u8]) -> bool {
        match self {
            Goal::Member(element, set) => sets[set] >> element & 1 == 1,
            Goal::Exactly(set, mask) => sets[set] == mask,
            Goal::Inclusion(a, b) => sets[a] & !sets[b] == 0,
            Goal::Union(a, b, c) => sets[a] | sets[b] == sets[c],
            Goal::Intersection(a, b, c) => sets[a] & sets[b] == sets[c],
            Goal::Difference(a, b, c) => sets[a] & !sets[b] == sets[c],
            Goal::Unify(a, b) => sets[a] == sets[b],
        }
    }
}

fn conjunction(goals: &[Goal]) -> String {
    goals.iter().map(|goal| goal.text() + ", ").collect()
}

/// Each set's known elements and whether it is closed, unless the goals fail.
fn state(goals: &str, sets: usize) -> Option<Vec<(Vec<u32>, bool)>> {
    let sets: Vec<String> = (0..sets).map(|set| format!("S{set}")).collect();
    let each = format!(
        "member(S, [{}]), known(S, K), (is_closed(S) -> C = true ; C = false)",
        sets.join(",")
    );
    result(&format!("{goals} findall(K-C, ({each}), Result)"))
}

fn goal() -> impl Strategy<Value = Goal> {
    let set = || 0..SETS;
    prop_oneof![
        3 => (0..ELEMENTS, set()).prop_map(|(element, set)| Goal::Member(element, set)),
        3 => (set(), 0..1u8 << ELEMENTS).prop_map(|(set, mask)| Goal::Exactly(set, mask)),
        1 => (set(), set()).prop_map(|(a, b)| Goal::Inclusion(a, b)),
        2 => (set(), set(), set()).prop_map(|(a, b, c)| Goal::Union(a, b, c)),
        2 => (set(), set(), set()).prop_map(|(a, b, c)| Goal::Intersection(a, b, c)),
        2 => (set(), set(), set()).prop_map(|(a, b, c)| Goal::Difference(a, b, c)),
        1 => (set(), set()).prop_map(|(a, b)| Goal::Unify(a, b)),
    ]
}

/// Two given sets, three more that are each made from earlier ones, and the values of all five.
fn formula() -> impl Strategy<Value = (Vec<Goal>, Vec<u8>)> {
    (any::<[u8; 2]>(), vec((0..3, 0..12usize, 0..12usize), 3)).prop_map(|(given, steps)| {
        let (mut goals, mut sets) = (Vec::new(), given.to_vec());
        for (operation, a, b) in steps {
            let (a, b, c) = (a % sets.len(), b % sets.len(), sets.len());
            let (goal, value) = match operation {
                0 => (Goal::Union(a, b, c), sets[a] | sets[b]),
                1 => (Goal::Intersection(a, b, c), sets[a] & sets[b]),
                _ => (Goal::Difference(a, b, c), sets[a] & !sets[b]),
            };
            goals.push(goal);
            sets.push(value);
        }
        (goals, sets)
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_order_of_goals_does_not_matter(
        (goals, shuffled) in vec(goal(), 1..7).prop_flat_map(|goals| (Just(goals.clone()), Just(goals).prop_shuffle())),
    ) {
        let (goals, shuffled) = (conjunction(&goals), conjunction(&shuffled));
        prop_assert_eq!(state(&goals, SETS), state(&shuffled, SETS), "{} against {}", goals, shuffled);
    }

    #[test]
    fn what_is_derived_holds_in_every_model(goals in vec(goal(), 1..7)) {
        // One more element than the goals name shows whether a set could still grow.
        let all = (0..1u32 << (4 * SETS)).map(|bits| [0, 1, 2, 3].map(|set| (bits >> (4 * set) & 15) as u8));
        let models: Vec<_> = all.filter(|sets| goals.iter().all(|goal| goal.holds(sets))).collect();
        let Some(found) = state(&conjunction(&goals), SETS) else {
            prop_assert!(models.is_empty());
            return Ok(());
        };
        let known: Vec<u8> = found.iter().map(|(known, _)| known.iter().map(|element| 1 << element).sum::<u8>()).collect();
        for (set, (_, is_closed)) in found.iter().enumerate() {
            prop_assert!(models.iter().all(|model| known[set] & !model[set] == 0));
            prop_assert!(!is_closed || models.iter().all(|model| model[set] == known[set]));
        }
        if found.iter().all(|(_, is_closed)| *is_closed) {
            prop_assert!(goals.iter().all(|goal| goal.holds(&known)));
        }
    }

    #[test]
    fn closed_operands_give_the_plain_result(
        (goals, sets) in formula().prop_flat_map(|(mut goals, sets)| {
            goals.extend([Goal::Exactly(0, sets[0]), Goal::Exactly(1, sets[1])]);
            (Just(goals).prop_shuffle(), Just(sets))
        }),
    ) {
        let expected = sets.iter().map(|&mask| (elements(mask), true)).collect();
        prop_assert_eq!(state(&conjunction(&goals), sets.len()), Some(expected));
    }

    #[test]
    fn a_derived_domain_asks_its_operands((goals, sets) in formula()) {
        let sources = [0, 1].map(|set| format!("iset_source(S{set}, list({:?}))", elements(sets[set]))).join(", ");
        let query = format!("{} {sources}, X :: S4, findall(X, label([X]), All), msort(All, Result)", conjunction(&goals));
        prop_assert_eq!(result(&query), Some(elements(sets[4])), "{}", query);
    }
}
