//! One bucket's run against a set. A whole store seldom leaves a long run unsorted for long.

use std::collections::BTreeSet;

use crate::program::definitions::SymbolId;
use crate::store::record::{Key, Records};
use crate::store::run::{Entry, Run};

#[test]
fn a_run_holds_what_came_and_went_in_any_order() {
    let mut records = Records::default();
    let keys: Vec<Key> = (0..200)
        .map(|id| records.insert(id, SymbolId(0), &[]))
        .collect();
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut run, mut expected) = (Run::default(), BTreeSet::new());
        for _ in 0..50 {
            for _ in 0..rng.usize(..100) {
                let id = rng.u64(..keys.len() as u64);
                if expected.insert(id) {
                    run.insert(Entry {
                        id,
                        key: keys[id as usize],
                    });
                } else {
                    expected.remove(&id);
                    run.remove(id, &records);
                }
            }
            run.sort();
            let held = run.entries().iter().filter(|entry| entry.key != Key::NULL);
            assert!(held.map(|entry| &entry.id).eq(&expected), "seed {seed}");
            assert_eq!(run.len(), expected.len(), "seed {seed}");
        }
    }
}
