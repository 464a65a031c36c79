//! `chr test --filter` and `--junit`.

use crate::support::Folder;

const RULES: &str = ":- chr_constraint p/1.\nshow @ p(X) <=> writeln(X).\n%?- p(apple).\n%?- p(pear).\n%?- p(plum).\n";
const UNITS: &str = ":- begin_tests(sums).\ntest(small) :- 2 =:= 1 + 1.\ntest('a <b> & \\e', X == \"<&>\") :- X = 1.\n\
    test(later, blocked(why)) :- fail.\ntest(each, forall(member(X, [1, 2]))) :- X > 0.\n:- end_tests(sums).\n";

fn folder() -> Folder {
    let folder = Folder::with(&[("fruit.chr", RULES), ("units.pl", UNITS)]);
    assert_eq!(folder.chr(&["test", "fruit.chr", "--update"]).status, 0);
    folder
}

#[test]
fn a_filter_chooses_files_queries_and_unit_tests() {
    let folder = folder();
    let chosen = |text| folder.chr(&["test", ".", "--filter", text]);
    chosen("fruit").gives(0, "ok      ./fruit.chr\n\n1 passed, 0 failed\n");
    chosen("sums:sm").gives(
        0,
        "ok      ./units.pl  (1 unit test)\n\n1 passed, 0 failed\n",
    );
    assert_eq!(chosen("sums").status, 1);
    chosen("banana").gives(2, "").says("`banana` in its name");

    folder.write(
        "fruit.chr",
        &RULES.replace("show @", "p(pear) <=> p(pear).\nshow @"),
    );
    chosen("plum").gives(0, "ok      ./fruit.chr\n\n1 passed, 0 failed\n");
    folder.write("fruit.chr", &RULES.replace("writeln(X)", "print(X)"));
    let run = chosen("plum");
    assert!(
        run.status == 1
            && run.stdout.contains("fruit.golden:18: differs")
            && !run.stdout.contains("apple"),
        "{run:?}"
    );
}

#[test]
fn a_filter_updates_only_its_own_queries() {
    let folder = folder();
    let before = folder.read("fruit.golden");
    folder.write("fruit.chr", &RULES.replace("writeln(X)", "writeln(X-X)"));
    assert_eq!(
        folder
            .chr(&["test", "fruit.chr", "-k", "pear", "--update"])
            .status,
        0
    );
    assert_eq!(
        folder.read("fruit.golden"),
        before.replace("| pear", "| pear-pear")
    );

    folder.write("fruit.golden", &before);
    folder.write(
        "fruit.chr",
        &RULES.replace("%?- p(pear)", "%?- p(fig).\n%?- p(pear)"),
    );
    assert!(
        folder
            .chr(&["test", "fruit.chr", "-k", "fig"])
            .stdout
            .contains("has no `?- p(fig).`")
    );
    assert_eq!(
        folder
            .chr(&["test", "fruit.chr", "-k", "fig", "--update"])
            .status,
        0
    );
    assert_eq!(folder.chr(&["test", "fruit.chr"]).status, 0);
}

#[test]
fn junit_has_a_case_for_each_query_and_unit_test() {
    let folder = folder();
    folder.write(
        "fruit.golden",
        &folder.read("fruit.golden").replace("| pear", "| peach"),
    );
    folder.write("broken.chr", "%?- true.\np(.\n");
    assert_eq!(
        folder
            .chr(&["test", ".", "--junit", "out/report.xml"])
            .status,
        1
    );
    let report = folder.read("out/report.xml");
    let pieces = report
        .split(" time=\"")
        .map(|it| it.trim_start_matches(|it: char| it.is_ascii_digit() || it == '.'));
    insta::assert_snapshot!(pieces.collect::<Vec<_>>().join(" time=\""));
}

#[test]
fn a_stale_section_fails_the_report_though_every_query_passes() {
    let folder = folder();
    folder.write("fruit.chr", &RULES.replace("%?- p(pear).\n", ""));
    assert_eq!(
        folder
            .chr(&["test", "fruit.chr", "--junit", "report.xml"])
            .status,
        1
    );
    let report = folder.read("report.xml");
    assert!(
        report.contains(r#"tests="3" failures="1""#) && report.contains(r#"name="golden file""#),
        "{report}"
    );
}

#[test]
fn a_report_overwrites_no_program() {
    let folder = folder();
    for name in ["fruit.chr", "fruit.golden"] {
        let before = folder.read(name);
        folder
            .chr(&["test", "--junit", name, "units.pl"])
            .gives(2, "")
            .says("is a program or a golden file");
        assert_eq!(folder.read(name), before);
    }
}
