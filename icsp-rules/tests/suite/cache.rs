//! `cached/2`, and its stored format.

use std::fs;
use std::path::PathBuf;

use chr_core::Term;
use icsp_rules::Host;
use tempfile::TempDir;

use crate::asking::{all, ask};
use crate::engine;

struct Cache(TempDir);

impl Cache {
    fn new() -> Cache {
        Cache(tempfile::tempdir().unwrap())
    }

    fn path(&self) -> PathBuf {
        self.0.path().join("cache")
    }

    fn around(&self, source: &str) -> String {
        format!(
            "cached({}, {source})",
            Term::atom(self.path().to_str().unwrap())
        )
    }

    /// A run in which the one source has these values.
    fn run(&self, values: &'static [i64]) -> String {
        let mut engine = engine();
        Host::of(&mut engine).source("some", values.iter().copied());
        ask(&mut engine, &self.around("native(some)"), "[[]]")
    }
}

#[cfg(unix)]
#[test]
fn a_second_run_starts_no_child() {
    let cache = Cache::new();
    let starts = cache.0.path().join("starts");
    let source = cache.around(&crate::servers::server(&format!(
        r#"echo >> {}; while read -r line; do echo '{{"values": [{{"p": 1}}, "a b"], "more": false}}'; done"#,
        starts.display()
    )));
    let values = "Values = [[row{p:1},'a b'],[row{p:1},'a b']]";
    for requests in [2, 0] {
        assert_eq!(
            ask(&mut engine(), &source, "[[le(p, 3)], []]"),
            format!("{values}, Requests = {requests}")
        );
    }
    assert_eq!(fs::read_to_string(starts).unwrap(), "\n");
}

#[test]
fn every_kind_of_value_comes_back_the_same() {
    let values = r#"list(['a\nb', "s", [], '[]', - 1, -(1), -(-(1)), 1 - -1, (a :- b, c), '$VAR'(1), {x}, t{a: 0.1}, f(-),
        1.0Inf, 1.5NaN, -0.0, 123456789012345678901234567890, 'é\x0\', #=(a, b), '\r'])"#;
    let source = Cache::new();
    let first = ask(&mut engine(), &source.around(values), "[[]]");
    assert!(first.ends_with("Requests = 20"), "{first}");
    assert_eq!(
        ask(&mut engine(), &source.around(values), "[[]]"),
        first.replace("= 20", "= 0")
    );
}

/// A kill or a full disk can end the file anywhere.
#[test]
fn a_torn_file_loses_only_its_last_line() {
    let cache = Cache::new();
    cache.run(&[5, 6]);
    let whole = fs::read_to_string(cache.path()).unwrap();
    for length in 0..=whole.len() {
        fs::write(cache.path(), &whole[..length]).unwrap();
        let kept = whole[..length].matches('\n').count().saturating_sub(2);
        let found = cache.run(&[5, 6]);
        let requests: usize = found
            .strip_prefix("Values = [[5,6]], Requests = ")
            .expect(&found)
            .parse()
            .unwrap();
        assert!(requests <= 3 - kept, "{length}: {found}");
        assert_eq!(cache.run(&[]), "Values = [[5,6]], Requests = 0", "{length}");
    }
}

#[test]
fn two_runs_that_got_different_values_are_not_mixed() {
    let (one, other) = (Cache::new(), Cache::new());
    one.run(&[1, 2, 3]);
    other.run(&[2, 1]);
    let [first, second] = [&one, &other].map(|cache| fs::read_to_string(cache.path()).unwrap());
    let mixed: String = first
        .lines()
        .zip(second.lines())
        .map(|(a, b)| format!("{a}\n{b}\n"))
        .collect();
    fs::write(one.path(), mixed).unwrap();
    assert_eq!(one.run(&[1, 2, 3]), "Values = [[1,2,3]], Requests = 1");
}

#[test]
fn runs_at_once_leave_a_whole_cache() {
    let cache = Cache::new();
    let run = || {
        ask(
            &mut engine(),
            &cache.around("goal(_E, between(1, 200, _E))"),
            "[[]]",
        )
    };
    let values = format!("Values = [{:?}], Requests", Vec::from_iter(1..=200))
        .replace(", ", ",")
        .replace(",R", ", R");
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert!(run().starts_with(&values)));
        }
    });
    assert_eq!(run(), format!("{values} = 0"));
}

#[test]
fn version_one_can_be_read() {
    let cache = Cache::new();
    let stored = "chr-cache 1\n\
                  b63c15be9977fd74 source native(some)\n\
                  15f2ca1b0f9d6d2f df9a19bcdc74831b reply([],0,[5],more)\n\
                  83171ac249cb85c4 15f2ca1b0f9d6d2f reply([],1,[],end)\n";
    cache.run(&[5]);
    assert_eq!(fs::read_to_string(cache.path()).unwrap(), stored);
    assert_eq!(cache.run(&[]), "Values = [[5]], Requests = 0");
    fs::write(cache.path(), stored.replace("[5]", "[4]")).unwrap();
    assert_eq!(cache.run(&[5]), "Values = [[5]], Requests = 1");
}

#[test]
fn another_file_is_refused_and_left_alone() {
    let cache = Cache::new();
    cache.run(&[1]);
    for (text, expected) in [
        (
            fs::read_to_string(cache.path()).unwrap().as_str(),
            "belongs to another source, native(some)",
        ),
        ("chr-cache 2\n", "version 2"),
        ("name,price", "not a cache"),
        ("\nnotes\n", "not a cache"),
        ("c\nnotes\n", "not a cache"),
    ] {
        fs::write(cache.path(), text).unwrap();
        let error = all(&mut engine(), &cache.around("list([1])"));
        assert!(error.contains(expected), "{error}");
        assert_eq!(fs::read_to_string(cache.path()).unwrap(), text);
    }
}

#[test]
fn nothing_is_asked_for_a_cache_that_cannot_be_written() {
    let (cache, mut engine) = (Cache::new(), engine());
    let source = cache.around("goal(1, write(asked))");
    drop(cache);
    assert!(all(&mut engine, &source).contains("cannot write the cache"));
    assert_eq!(engine.take_output(), "");
}

#[test]
fn a_cache_that_the_first_release_wrote_answers_in_full() {
    let cache = Cache::new();
    fs::write(cache.path(), include_str!("cache1.txt")).unwrap();
    let source = cache.around("command([printf, '%s\\\\n', 12, 2.5, 'New York', café])");
    assert_eq!(
        ask(&mut engine(), &source, "[[]]"),
        "Values = [[12,2.5,'New York',café]], Requests = 0"
    );
}

#[test]
fn a_cache_of_a_file_is_never_stale() {
    let cache = Cache::new();
    let file = cache.0.path().join("values");
    for (kind, options, header) in [
        ("lines", "[]", ""),
        ("jsonl", "[]", ""),
        ("csv", "[column(p)]", "p\n"),
    ] {
        let source = cache.around(&format!(
            "{kind}({}, {options})",
            Term::atom(file.to_str().unwrap())
        ));
        for (text, expected) in [
            ("1\n2\n", "[[1,2]], Requests = 3"),
            ("1\n2\n", "[[1,2]], Requests = 0"),
            ("1\n3\n", "[[1,3]], Requests = 3"),
            ("1\n2\n", "[[1,2]], Requests = 0"),
        ] {
            fs::write(&file, format!("{header}{text}")).unwrap();
            assert_eq!(
                ask(&mut engine(), &source, "[[]]"),
                format!("Values = {expected}")
            );
        }
        fs::remove_file(&file).unwrap();
        assert!(all(&mut engine(), &source).contains("no such file"));
        fs::remove_file(cache.path()).unwrap();
    }
}

#[test]
fn values_that_are_passed_over_must_be_those_in_the_cache() {
    let cache = Cache::new();
    cache.run(&[5, 6, 7]);
    let whole = fs::read_to_string(cache.path()).unwrap();
    let two_values: String = whole.split_inclusive('\n').take(4).collect();
    for (values, expected) in [
        (
            &[4, 5, 6, 7][..],
            "now gives 4 where its value 1 was 5; if its data has changed, remove the cache",
        ),
        (&[5], "now gives nothing where its value 2 was 6"),
        (&[5, 6, 8], "Values = [[5,6,8]]"),
    ] {
        fs::write(cache.path(), &two_values).unwrap();
        let found = cache.run(values);
        assert!(found.contains(expected), "{found}");
    }
}

#[cfg(unix)]
#[test]
fn a_new_cache_is_its_owners_alone() {
    use std::os::unix::fs::PermissionsExt;

    let cache = Cache::new();
    cache.run(&[1]);
    assert_eq!(
        fs::metadata(cache.path()).unwrap().permissions().mode() & 0o777,
        0o600
    );
}
