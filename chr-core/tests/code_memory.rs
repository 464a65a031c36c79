//! Tests the memory mappings of native code. The test inspects the whole process, so it has a binary to itself.

#![cfg(all(
    feature = "native",
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]

use std::ops::Range;

use chr_core::{Clause, Engine, Program, Term};

/// The addresses and the permissions of each mapping that no file backs.
fn anonymous_mappings() -> Vec<(Range<u64>, String)> {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let rows = maps
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>());
    let read = |row: Vec<&str>| {
        let (start, end) = row[0].split_once('-').unwrap();
        let [start, end] = [start, end].map(|it| u64::from_str_radix(it, 16).unwrap());
        (start..end, row[1].to_owned())
    };
    rows.filter(|row| row.get(5).is_none_or(|&name| name == "[heap]"))
        .map(read)
        .collect()
}

fn code_mappings() -> Vec<(Range<u64>, String)> {
    let mut mappings = anonymous_mappings();
    mappings.retain(|it| it.1.contains('x'));
    mappings
}

#[test]
fn code_is_made_only_when_hot_is_never_writable_and_goes_with_its_program() {
    let spin = Term::atom("spin");
    let mut builder = Program::builder();
    builder.clause(Clause::new(spin.clone(), spin.clone()));
    let mut engine = Engine::new(&builder.build().unwrap());
    let mut mappings_after = |steps: u64, is_native: bool| {
        engine
            .set_native(is_native)
            .set_max_steps(Some(steps))
            .tell(spin.clone())
            .unwrap_err();
        code_mappings()
    };
    assert!(
        mappings_after(1000, true).is_empty(),
        "a short run was compiled"
    );
    assert!(
        mappings_after(1_000_000, false).is_empty(),
        "the setting was ignored"
    );
    let mappings = mappings_after(1_000_000, true);
    assert!(
        !mappings.is_empty() && mappings.iter().all(|it| it.1 == "r-xp"),
        "{mappings:?}"
    );
    drop(engine);
    assert!(code_mappings().is_empty(), "code has outlived its program");
    let was_code =
        |it: &(Range<u64>, String)| mappings.iter().any(|code| it.0.contains(&code.0.start));
    assert!(
        !anonymous_mappings().iter().any(was_code),
        "code was in pages of the allocator's"
    );
}
