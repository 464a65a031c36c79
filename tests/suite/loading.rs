//! Loading as a goal. Each `.out` in `tests/loading` is what SWI-Prolog 9 prints for `swipl -g main -t halt FILE.pl`.

use std::fs;
use std::path::Path;

use chr::{Engine, Error, Limit, Loader, Permission, Term};
use tempfile::TempDir;

use crate::support::{root, run_in};

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy(&entry.path(), &target);
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

fn programs() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    copy(&root().join("tests/loading"), folder.path());
    folder
}

#[test]
fn programs_print_what_swi_prolog_does() {
    let folder = programs();
    for name in [
        "clauses",
        "declarations",
        "directives",
        "running",
        "expansion",
        "in_turn",
        "sicstus",
        "wrappers",
    ] {
        let expected = fs::read_to_string(folder.path().join(format!("{name}.out"))).unwrap();
        let run = run_in(
            folder.path(),
            &["run", &format!("{name}.pl"), "-q", "\\+ \\+ main"],
            "",
        );
        assert_eq!(run.stdout, expected + "true.\n", "{name}: {}", run.stderr);
        assert_eq!(run.stderr.contains("constraint-clause"), name == "clauses");
    }
}

#[test]
fn a_trace_names_the_rules_that_a_goal_has_loaded() {
    let query = "use_module(lib/counter), count(1), count(2)";
    let run = run_in(
        programs().path(),
        &["run", "running.pl", "--trace", "-q", query],
        "",
    );
    assert!(
        run.stderr.contains("fire counter:rule 1: remove"),
        "{}",
        run.stderr
    );
}

#[test]
fn typed_rules_join_the_stored_constraints_even_after_undo() {
    let typed = ":- chr_constraint a/1, b/1.\na(X), a(2).\nb(0).\nhit @ a(1) <=> b(hit).\n:undo\nX = 1.\n:store\n";
    let run = run_in(programs().path(), &["repl"], typed);
    assert!(
        run.stdout.trim_end().ends_with("a(2),\nb(hit)."),
        "{}{}",
        run.stdout,
        run.stderr
    );
}

#[test]
fn a_load_needs_permission_keeps_to_limits_and_changes_one_engine() {
    let folder = programs();
    let consult = |name: &str, text: &str| {
        let path = folder.path().join(name);
        fs::write(&path, text).unwrap();
        Term::compound("consult", [Term::atom(path.to_str().unwrap())])
    };
    let program = Loader::new().load_text("empty", "").unwrap();
    let mut engine = Engine::new(&program);
    let good = consult("good.pl", "good.");
    assert!(
        engine
            .tell(good.clone())
            .unwrap_err()
            .to_string()
            .contains("no permission")
    );

    engine.allow(Permission::Files).set_max_steps(Some(100_000));
    let error = engine.tell(consult("bad.pl", "half.\nbad(.")).unwrap_err();
    assert!(error.to_string().contains("bad.pl:2:"), "{error}");
    assert!(engine.tell(Term::atom("half")).is_err());
    let endless = engine.tell(consult("endless.pl", ":- repeat, fail."));
    assert!(matches!(endless, Err(Error::Limit(Limit::Steps))));

    assert!(engine.tell(good).unwrap() && engine.tell(Term::atom("good")).unwrap());
    assert!(Engine::new(&program).tell(Term::atom("good")).is_err());
}

#[test]
fn the_check_allows_for_what_a_goal_will_load() {
    let run = run_in(programs().path(), &["check", "directives.pl"], "");
    let findings = run.stdout + &run.stderr;
    assert!(
        findings.contains("warning[undefined-predicate]: `late/1`"),
        "{findings}"
    );
    assert!(!findings.contains("error["), "{findings}");
}
