//! `chr test`, and the same transcripts from Rust.

use std::fs;

use chr::{Loader, Transcript};

use crate::support::{Folder, chr, command, root};

const RULES: &str = "\
:- chr_constraint n/1, unused/0.
down  @ n(N) <=> N > 0 | M is N - 1, n(M).
never @ unused <=> true.
%?- n(2).
";

fn recorded(rules: &str) -> Folder {
    let folder = Folder::with(&[("n.chr", rules)]);
    assert_eq!(folder.chr(&["test", ".", "--update"]).status, 0);
    folder
}

#[test]
fn the_examples_match_their_golden_files() {
    let ended = chr(&["test", "examples"]);
    assert_eq!(ended.status, 0, "{}{}", ended.stdout, ended.stderr);
}

#[test]
fn the_examples_pass_the_checks_fire_every_rule_and_match_their_snapshots() {
    let files = fs::read_dir(root().join("examples"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files: Vec<_> = files
        .filter(|file| file.extension().is_some_and(|it| it == "chr"))
        .collect();
    assert!(files.len() >= 6);
    for file in files {
        assert_eq!(Loader::new().check_files([&file]), []);
        let transcript = Transcript::of(&Loader::new().read_files([&file]).unwrap()).unwrap();
        assert!(
            !transcript.firings().contains(&0),
            "{} has a rule that no query fires",
            file.display()
        );
        insta::assert_snapshot!(
            file.file_stem().unwrap().to_str().unwrap(),
            transcript,
            "the `%?-` queries"
        );
    }
}

#[test]
fn a_missing_golden_file_fails_until_it_is_written() {
    let folder = Folder::with(&[("deep/n.chr", RULES), ("helper.pl", "not even Prolog")]);
    let ended = folder.chr(&["test", "."]);
    assert!(
        ended.status == 1 && ended.stdout.contains("n.golden is missing"),
        "{ended:?}"
    );
    assert_eq!(folder.chr(&["test", ".", "--update"]).status, 0);
    assert_eq!(fs::read_dir(folder.path().join("deep")).unwrap().count(), 2);
    let summary = "ok      deep/n.chr\n\n1 passed, 0 failed\n1 rule that no query fired:\n  never  (deep/n.chr:3:1)\n";
    folder.chr(&["test", "deep/n.chr"]).gives(0, summary);
}

#[test]
fn another_way_to_the_same_answer_fails_at_the_first_event_that_differs() {
    let folder = recorded(RULES);
    folder.write("n.chr", &RULES.replace("M is N - 1", "M is 0 * N"));
    let ended = folder.chr(&["test", "n.chr"]);
    assert_eq!(ended.status, 1);
    insta::assert_snapshot!(ended.stdout, @r"
    FAILED  n.chr
        n.golden:6: differs (- golden, + now)
          ?- n(2).
            add  n(2)
            fire down: remove n(2)
        -   add  n(1)
        -   fire down: remove n(1)
            add  n(0)

    0 passed, 1 failed
    1 rule that no query fired:
      never  (n.chr:3:1)
    ");
}

#[test]
fn comments_layout_and_line_ends_change_nothing() {
    let rules = format!("{RULES}%?- n(a).\n%?- format(\"a \\r~nb\").\n");
    let folder = recorded(&rules);
    folder.write(
        "n.chr",
        &format!("% A comment.\n\n{}", rules.replace("n(2).", "n( 2 ).")),
    );
    folder.write("n.golden", &folder.read("n.golden").replace('\n', "\r\n"));
    assert_eq!(folder.chr(&["test", "n.chr"]).status, 0);
}

#[test]
fn a_transcript_records_output_errors_and_directives() {
    let rules = "
        :- chr_constraint c/1.
        :- writeln(loading).
        :- dynamic(fact/0).
        check @ c(N) <=> N > 0 | true.
        %?- c(_).
        %?- assertz(fact), format(\"a ~n~nb\").
        %?- fact.
        %?- halt(3).
    ";
    insta::assert_snapshot!(
        Transcript::of(&Loader::new().read_text("c.chr", rules).unwrap()).unwrap()
    );
}

#[test]
fn a_runaway_query_fails_and_the_other_files_still_run() {
    let folder = recorded(RULES);
    folder.write("a.chr", "loop :- loop.\n%?- loop.\n");
    folder.write("b.chr", "%?- repeat, format(\"~`xt~10000|~n\"), fail.\n");
    let timed = folder.chr(&["test", "a.chr", "n.chr", "--timeout", "0.2", "--update"]);
    assert!(
        timed.stdout.contains("(--timeout 0.2)\nok      n.chr"),
        "{timed:?}"
    );
    let long = folder.chr(&["test", "b.chr", "--update"]);
    assert!(long.stdout.contains("longer than 16 MiB"), "{long:?}");
    assert_eq!((timed.status, long.status), (1, 1));
    assert!(!folder.path().join("a.golden").exists());
}

#[test]
fn nothing_to_test_is_no_pass() {
    let folder = Folder::with(&[
        ("plain.chr", "fact."),
        ("sub/broken.chr", "p :- (.\n%?- p.\n"),
    ]);
    assert_eq!(folder.chr(&["test", "plain.chr"]).status, 1);
    assert_eq!(folder.chr(&["test", "sub"]).status, 1);
    folder.chr(&["test", "absent"]).gives(2, "").says("absent");
    Folder::with(&[])
        .chr(&["test", "."])
        .gives(2, "")
        .says("found no");
}

#[test]
fn the_exit_status_is_true_though_nobody_reads_the_report() {
    let folder = recorded(RULES);
    let status = || {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        command(folder.path(), &["test", "."])
            .stdout(writer)
            .output()
            .unwrap()
            .status
            .code()
    };
    assert_eq!(status(), Some(3));
    folder.write("z.chr", RULES);
    assert_eq!(status(), Some(1));
}

#[cfg(unix)]
#[test]
fn update_writes_through_symbolic_links() {
    let folder = Folder::with(&[("src/n.chr", RULES), ("kept/note", "")]);
    let links = [("../kept/link", "src/n.golden"), ("n.txt", "kept/link")];
    links
        .iter()
        .for_each(|(to, at)| std::os::unix::fs::symlink(to, folder.path().join(at)).unwrap());
    // At first the links lead to no file.
    for query in ["n(2)", "n(3)"] {
        folder.write("src/n.chr", &RULES.replace("n(2)", query));
        assert_eq!(folder.chr(&["test", "src", "--update"]).status, 0);
        assert!(folder.read("kept/n.txt").contains(query));
        assert!(
            links
                .iter()
                .all(|(_, at)| folder.path().join(at).is_symlink())
        );
    }
}
