//! The store against a naive one. For a long run:
//! `CHR_STORE_SEEDS=20000 cargo test -p chr-core --lib store::tests`.

mod naive;
mod pair;
mod partner_loop;
mod runs;
mod walk;

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::index::FIRST_REACH;
use super::run::RunId;
use super::state::Store;
use crate::program::definitions::SymbolId;
use crate::term::word::Word;
use naive::Pattern;
use pair::Pair;
use partner_loop::PartnerLoop;
use walk::Walk;

const SEEDS: u64 = 100;
const STEPS: usize = 300;

type Sign = fn(&Store) -> bool;

/// Each lazy scheme of the store, with a check that it is in use. The random walks must trigger every one to prove
/// anything about it.
const SCHEMES: [(&str, Sign); 9] = [
    ("a built index", |store| store.filed > 0),
    ("a reach that grew twice", |store| {
        let mut indexes = store.tables.iter().flat_map(|table| &table.indexes);
        indexes.any(|index| index.reach > 4 * FIRST_REACH)
    }),
    ("a stale constraint that lingers", |store| {
        store
            .records
            .iter()
            .any(|(_, it)| it.is_stale() && !it.is_alive())
    }),
    ("a settled constraint", |store| {
        store
            .records
            .iter()
            .any(|(_, it)| it.notes_hashes() && it.args().iter().all(|it| it.is_immediate()))
    }),
    ("a dead entry", |store| {
        let run = &store.runs[RunId(0)];
        run.entries().len() > run.len()
    }),
    ("an unsorted run", |store| {
        let run = &store.runs[RunId(0)];
        run.sorted_part().len() < run.entries().len()
    }),
    ("an unfiled constraint that may come back", |store| {
        store.records.iter().any(|(_, it)| !it.is_filed())
    }),
    ("a retired place", |store| store.records.has_retired_place()),
    ("a sweep of a large history", |store| {
        store.history.sweep_at > 1024
    }),
];

#[test]
fn the_store_agrees_with_a_naive_one() {
    let seeds = std::env::var("CHR_STORE_SEEDS").map_or(SEEDS, |seeds| seeds.parse().unwrap());
    let mut unseen = SCHEMES.to_vec();
    for seed in 0..seeds.max(SEEDS) {
        let mut walk = Walk::new(seed);
        for step in 0..STEPS {
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                walk.step();
                walk.pair.check();
            }));
            assert!(outcome.is_ok(), "seed {seed} fails at step {step}");
            unseen.retain(|(_, shows_in)| !shows_in(&walk.pair.store));
        }
    }
    let unseen: Vec<_> = unseen.iter().map(|(name, _)| name).collect();
    assert!(unseen.is_empty(), "no walk led to {unseen:?}");
}

#[test]
fn a_loop_whose_bucket_empties_meets_no_other_symbol() {
    let (keys, own, other) = (walk::keys(), SymbolId(0), SymbolId(1));
    let mut pair = Pair::new(&keys);
    let insert = |pair: &mut Pair, symbol, key| pair.insert(symbol, vec![Word::count(key); 2]);
    for key in 0..10 {
        insert(&mut pair, other, key);
        insert(&mut pair, own, key);
    }
    insert(&mut pair, own, 0);
    for symbol in [own, other] {
        let parts = vec![(keys[0][0][0].clone(), Word::ZERO)];
        pair.branch
            .loops
            .push(PartnerLoop::new(Pattern { symbol, parts }, Some(0)));
        assert!(pair.advance(usize::from(symbol.0)).is_some());
    }
    pair.remove_where(|_, it| it.symbol == own && it.args[0] == Word::ZERO);
    // This bucket now needs a run, just after the first loop's has been released.
    insert(&mut pair, other, 0);
    assert_eq!(pair.advance(0), None);
}

#[test]
fn a_long_list_of_stale_constraints_does_not_disturb_backtracking() {
    let (keys, symbol) = (walk::keys(), SymbolId(0));
    // The list overflows after one of these numbers of failures, just as the last binding is being passed on.
    for failures in 0..60 {
        let mut pair = Pair::new(&keys);
        let [early, late] = [(); 2].map(|()| pair.heap.new_var());
        pair.insert(symbol, vec![late, early]);
        (0..10).for_each(|_| pair.insert(symbol, vec![late, Word::ZERO]));
        let look_up = |pair: &mut Pair| {
            let parts = vec![(keys[0][0][0].clone(), late)];
            pair.branch.loops = vec![PartnerLoop::new(Pattern { symbol, parts }, Some(0))];
            std::iter::from_fn(|| pair.advance(0)).count()
        };
        assert_eq!(look_up(&mut pair), 11);
        let fail_after_binding = |pair: &mut Pair, variable| {
            pair.make_choice();
            pair.unify(&[(variable, Word::ZERO)]);
            pair.restore(0);
        };
        (0..failures).for_each(|_| fail_after_binding(&mut pair, early));
        pair.unify(&[(early, Word::ZERO)]);
        fail_after_binding(&mut pair, late);
        assert_eq!(look_up(&mut pair), 11);
    }
}

#[test]
fn a_constraint_that_was_settled_and_came_back_is_found_once() {
    let (keys, symbol) = (walk::keys(), SymbolId(0));
    let mut pair = Pair::new(&keys);
    let (result, wanted) = (pair.heap.new_var(), Word::count(99));
    (0..20).for_each(|key| pair.insert(symbol, vec![Word::count(key); 2]));
    pair.insert(symbol, vec![Word::count(20), result]);
    let parts = vec![(keys[0][0][0].clone(), Word::ZERO)];
    pair.branch
        .loops
        .push(PartnerLoop::new(Pattern { symbol, parts }, Some(0)));
    pair.advance(0);
    let any = pair.heap.new_var();
    let pattern = pair
        .heap
        .new_compound(crate::term::Atom::new("c"), &[any, wanted]);
    let count = |pair: &mut Pair| {
        pair.store
            .newest_like(&pair.heap, symbol, pattern, u64::MAX, 9)
            .0
            .len()
    };
    assert_eq!(count(&mut pair), 1);

    pair.unify(&[(result, wanted)]);
    (0..3).for_each(|_| pair.store.settle(&pair.heap));
    assert!(pair.store.records.iter().any(|(_, it)| it.arg(1) == wanted));
    pair.make_choice();
    pair.remove_where(|_, it| it.id == 21);
    pair.store.unfile_lingering();
    pair.restore(0);
    assert_eq!(count(&mut pair), 1);
}
