//! Random numbers differ from run to run, except under a seed and in tests.

use chr::{Engine, Loader, Transcript, parse_query};

use crate::support::{Folder, chr};

const DRAW: &str = "X is random(1 << 60)";

#[test]
fn runs_differ_unless_they_have_a_seed() {
    let draw = |more: &[&str]| chr(&[&["run", "-q", DRAW], more].concat()).stdout;
    assert_ne!(draw(&[]), draw(&[]));
    assert_eq!(draw(&["--seed", "7"]), draw(&["--seed", "7", "--why"]));
    assert_eq!(draw(&["--seed", "7"]), draw(&["-g", "set_random(seed(7))"]));
    assert_ne!(draw(&["--seed", "7"]), draw(&["--seed", "8"]));
}

#[test]
fn tests_repeat() {
    let text = format!("%?- {DRAW}.\n");
    let loaded = Loader::new().read_text("p.chr", &text).unwrap();
    let draw = || {
        let goal = parse_query(&loaded.program, DRAW).unwrap();
        Engine::new(&loaded.program).ask(goal).unwrap()
    };
    assert_ne!(draw(), draw());
    let transcript = Transcript::of(&loaded).unwrap();
    let seeded = chr(&["run", "-q", DRAW, "--seed", "1991"]).stdout;
    assert!(transcript.as_str().ends_with(&seeded));

    let unit = format!(":- begin_tests(u).\ntest(t) :- {DRAW}, {seeded}:- end_tests(u).\n");
    let folder = Folder::with(&[
        ("p.chr", &(text + &unit)),
        ("p.golden", transcript.as_str()),
    ]);
    assert_eq!(folder.chr(&["test", "p.chr"]).status, 0);
    assert_eq!(folder.chr(&["test", "p.chr", "--seed", "2"]).status, 1);
}
