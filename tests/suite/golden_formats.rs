//! Golden files and libraries. The files in `tests/format1` are as the first release wrote them: never update them.

use std::fs;

use chr::{Loader, Transcript};

use crate::support::{Folder, chr, root};

fn format_1(name: &str) -> Folder {
    let read = |extension| {
        fs::read_to_string(root().join(format!("tests/format1/{name}.{extension}"))).unwrap()
    };
    Folder::with(&[("t.chr", &read("chr")), ("t.golden", &read("golden"))])
}

fn change(folder: &Folder, file: &str, old: &str, new: &str) {
    let text = folder.read(file);
    assert!(text.contains(old), "{old} is not in {file}");
    folder.write(file, &text.replace(old, new));
}

#[test]
fn files_of_format_1_pass() {
    let ended = chr(&["test", "tests/format1"]);
    assert!(
        ended.status == 0 && ended.stdout.contains("5 passed"),
        "{}",
        ended.stdout
    );
    for name in ["paper", "triangle", "queens", "mixed", "hidden_store"] {
        assert!(
            format_1(name)
                .read("t.golden")
                .starts_with("% chr golden 1"),
            "{name} has been updated"
        );
    }
}

#[test]
fn format_1_passes_though_the_library_did_other_things() {
    let folder = format_1("paper");
    change(
        &folder,
        "t.golden",
        "  add  resume\n",
        "  add  resume\n  add  agenda(_G99, [])\n  fail\n  undo 2\n",
    );
    change(&folder, "t.golden", "  add  iset_open(Dx)\n", "");
    assert_eq!(folder.chr(&["test", "t.chr"]).status, 0);
}

#[test]
fn format_1_still_finds_what_the_user_has_changed() {
    let changes = [
        ("united @ iset_union(A, _, _) ==> note(A, union).", ""),
        ("extend @ request(A, B) ==> link(A, B, _).", ""),
        ("link(A, B, _)", "link(A, B, B)"),
        ("reject @", "refuse @"),
        ("X :: 1..2", "X :: 1..3, X #\\= 2"),
        ("X :: [1], X #> 1", "note(1, 1), X :: [1], X #> 1"),
        ("_G9", "_G1"),
    ];
    for (old, new) in changes {
        let folder = format_1("mixed");
        change(&folder, "t.chr", old, new);
        let ended = folder.chr(&["test", "t.chr"]);
        assert!(
            ended.status == 1 && ended.stdout.contains("differs"),
            "{old}: {ended:?}"
        );
    }
    for (name, old, new) in [
        ("mixed", "| 2\n", "| 3\n"),
        ("mixed", "  fail reject\n", "  fail\n"),
        ("paper", "Dz={2}", "Dz={3}"),
        ("queens", "undo ", "undo 1"),
        ("hidden_store", "\nseen(X)", "\nseen(1)"),
    ] {
        let folder = format_1(name);
        change(&folder, "t.golden", old, new);
        assert_eq!(folder.chr(&["test", "t.chr"]).status, 1, "{old}");
    }
}

#[test]
fn a_difference_has_its_line_in_the_old_file() {
    let folder = format_1("paper");
    change(&folder, "t.golden", "Dz={2}", "Dz={3}");
    let ended = folder.chr(&["test", "t.chr"]);
    assert!(ended.stdout.contains("t.golden:442: differs"), "{ended:?}");
}

#[test]
fn a_failure_after_the_librarys_events_may_belong_to_a_rule_further_out() {
    let rules = ":- use_module(library(icsp)).\n:- chr_constraint a/0, b/0.
        outer @ a <=> b, fail.\ninner @ b <=> \\+ ( _ :: [1], fail ).\n%?- ( a ; true ).\n";
    let golden = "% chr golden 1\n\n?- (a;true).\n  add  a\n  fire outer: remove a\n  add  b\n  \
        fire inner: remove b\n  add  resume\n  fire stay_locked: remove resume\n  fail inner\n  undo 7\ntrue.\n";
    let folder = Folder::with(&[("t.chr", rules), ("t.golden", golden)]);
    assert_eq!(folder.chr(&["test", "t.chr"]).status, 0);
    change(&folder, "t.golden", "fail inner", "fail other");
    assert_eq!(folder.chr(&["test", "t.chr"]).status, 1);
}

#[test]
fn update_rewrites_format_1_with_the_users_events_alone() {
    let folder = format_1("mixed");
    assert!(
        folder
            .chr(&["test", "t.chr", "--update"])
            .stdout
            .starts_with("updated")
    );
    assert!(
        folder
            .chr(&["test", "t.chr", "--update"])
            .stdout
            .starts_with("ok")
    );
    insta::assert_snapshot!(folder.read("t.golden"));
}

#[test]
fn a_later_format_is_neither_read_nor_overwritten() {
    let folder = Folder::with(&[("t.chr", "%?- true.\n"), ("t.golden", "% chr golden 3\n")]);
    let ended = folder.chr(&["test", "t.chr", "--update"]);
    assert!(
        ended.status == 1 && ended.stdout.contains("needs a newer chr"),
        "{ended:?}"
    );
    assert_eq!(folder.read("t.golden"), "% chr golden 3\n");
}

fn transcript(library: &str, directive: &str) -> String {
    let rules = format!(
        ":- use_module(library(digits)).\n{directive}\n:- chr_constraint c/2.
         odd @ c(N, _) <=> N mod 2 =:= 0 | fail.\ngo @ c(1, _) <=> digit(3).\n%?- digit(N), c(N, _).\n"
    );
    let loader = Loader::new().library(
        "digits",
        format!(":- module(digits, [digit/1]).\n{library}"),
    );
    Transcript::of(&loader.read_text("t.chr", &rules).unwrap())
        .unwrap()
        .to_string()
}

const WITH_RULES: &str = "
    :- chr_constraint digit/1, c/2.
    odd @ digit(N) <=> c(N, _), member(N, [7, 0, 1, 5]).
    no_seven @ c(7, _) <=> fail.
    used @ c(N, _) <=> nonvar(N) | true.";

#[test]
fn a_transcript_is_the_same_however_a_library_is_written() {
    assert_eq!(
        transcript(WITH_RULES, ""),
        transcript("digit(N) :- member(N, [0, 1, 5]).", "")
    );
}

#[test]
fn a_program_can_ask_for_the_events_of_libraries() {
    let text = transcript(
        WITH_RULES,
        ":- set_prolog_flag(chr_golden_library_events, true).",
    );
    assert!(
        text.contains("  fire digits:odd: remove digit(N)\n  add  digits:c(N, _G1)\n"),
        "{text}"
    );
}
