//! Tests an [`Array`] against a `Vec`, on both sides of the size at which it gets a mapping.

use std::rc::Rc;

use super::Array;

/// An item whose size does not divide that of a huge page.
type Item = [u64; 3];

#[test]
fn it_holds_what_a_vec_would() {
    for seed in 0..6 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut array, mut expected) = (Array::<Item>::default(), Vec::new());
        for step in 0..120 {
            let most = 1 << rng.u32(..19);
            let (count, position) = (rng.usize(..most), rng.usize(..=expected.len()));
            let item = [step, seed, rng.u64(..)];
            let items = || (0..count).map(|it| [it as u64, step, seed]);
            match rng.u32(..11) {
                0 => {
                    items().for_each(|it| array.push(it));
                    expected.extend(items());
                }
                1 => {
                    array.extend(items());
                    expected.extend(items());
                }
                2 => {
                    array.extend_from_slice(&items().collect::<Vec<_>>());
                    expected.extend(items());
                }
                3 => {
                    array.extend_from_within(position / 2..position);
                    expected.extend_from_within(position / 2..position);
                }
                4 => {
                    array.resize(count, item);
                    expected.resize(count, item);
                }
                5 => {
                    array.insert(position, item);
                    expected.insert(position, item);
                }
                6 => {
                    array.retain_from(position, |it| it[0] % 3 == 0);
                    expected.extract_if(position.., |it| it[0] % 3 != 0).count();
                }
                7 => {
                    array.truncate(count);
                    expected.truncate(count);
                }
                8 => array.shrink_to(count),
                9 => array.reserve_exact(count),
                _ => assert_eq!(
                    array.pop_if(|it| it[0] % 2 == 0),
                    expected.pop_if(|it| it[0] % 2 == 0)
                ),
            }
            assert!(array[..] == expected, "seed {seed}, step {step}");
            assert!(array.capacity() >= array.len());
        }
    }
}

#[test]
fn each_item_is_dropped_once() {
    let (item, mut array) = (Rc::new(()), Array::default());
    array.extend((0..200_000).map(|_| item.clone()));
    let mut turns = [true, false].into_iter().cycle();
    array.retain(|_| turns.next() == Some(true));
    array.pop();
    assert_eq!(Rc::strong_count(&item), 100_000);
    array.truncate(9);
    array.shrink_to(0);
    assert_eq!((Rc::strong_count(&item), array.capacity()), (10, 9));
    drop(array);
    assert_eq!(Rc::strong_count(&item), 1);
}

#[test]
fn a_request_beyond_all_memory_loses_nothing() {
    for length in [0, 3, 300_000] {
        let mut array = Array::default();
        array.resize(length, 7u64);
        for more in [usize::MAX, usize::MAX / 8 - length, usize::MAX / 32] {
            assert!(!array.try_reserve(more));
        }
        array.push(7);
        assert!(array[..] == vec![7; length + 1]);
    }
}

#[test]
fn a_large_array_has_little_room_to_spare() {
    let mut array = Array::default();
    for item in 0..(1u64 << 21) + 1 {
        array.push(item);
    }
    assert!(array.capacity() <= array.len() + array.len() / 8);
}
