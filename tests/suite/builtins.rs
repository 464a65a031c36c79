//! The tables in `tests/builtins/`: a goal on each line, and after `%>` what SWI-Prolog makes of it.
//!
//! `driver.chr` words the outcome for both systems. The goals of a table run in order, in one engine.
//! With `SWIPL=check` the tables are also checked against a live `swipl`, and `SWIPL=record` rewrites them.
//! `ours.txt` holds the deliberate differences, and is left out of both.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use chr_core::{Engine, Term};
use chr_lang::Loader;

const SEPARATOR: &str = "  %> ";

fn directory() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/builtins")
}

/// The goal and the recorded outcome, unless the line is blank or a comment.
fn row(line: &str) -> Option<(&str, &str)> {
    (!line.is_empty() && !line.starts_with('%')).then(|| line.split_once(SEPARATOR).unwrap_or((line, "")))
}

fn our_outcomes(table: &str) -> Vec<String> {
    let program = Loader::new().load_file(directory().join("driver.chr")).unwrap();
    let mut engine = Engine::new(&program);
    engine.set_max_steps(Some(10_000_000));
    let outcome =
        |(goal, _)| match engine.ask(Term::compound("outcome", [Term::string(goal), Term::var("Text")])) {
            Ok(answer) => answer.expect("the driver always succeeds").get("Text").unwrap(),
            Err(error) => error.to_string(),
        };
    table.lines().filter_map(row).map(outcome).collect()
}

fn swipl_outcomes(table: &str) -> Vec<String> {
    let goals = tempfile::NamedTempFile::new().unwrap();
    fs::write(&goals, table.lines().filter_map(row).map(|(goal, _)| format!("{goal}\n")).collect::<String>())
        .unwrap();
    let output = Command::new("swipl")
        .args(["-q", "-g", "consult('driver.chr'), print_outcomes", "-t", "halt"])
        .current_dir(directory())
        .env("LC_ALL", "C.UTF-8")
        .stdin(goals.reopen().unwrap())
        .output()
        .expect("SWIPL is set, so swipl must be installed");
    let outcomes: Vec<String> =
        String::from_utf8(output.stdout).unwrap().lines().map(str::to_owned).collect();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert_eq!(
        outcomes.len(),
        table.lines().filter_map(row).count(),
        "after {:?}: {errors}",
        outcomes.last()
    );
    outcomes
}

fn with_outcomes(table: &str, outcomes: Vec<String>) -> String {
    let mut outcomes = outcomes.into_iter();
    let lines = table.lines().map(|line| match row(line) {
        Some((goal, _)) => format!("{goal}{SEPARATOR}{}\n", outcomes.next().unwrap()),
        None => format!("{line}\n"),
    });
    lines.collect()
}

fn differences(path: &Path, table: &str, system: &str, outcomes: Vec<String>) -> Vec<String> {
    let name = path.file_name().unwrap().to_string_lossy();
    let rows = (1..).zip(table.lines()).filter_map(|(number, line)| Some((number, row(line)?)));
    rows.zip(outcomes)
        .filter(|((_, (_, recorded)), found)| recorded != found)
        .map(|((number, (goal, recorded)), found)| {
            format!("{name}:{number}: {goal}\n  table: {recorded}\n  {system:>5}: {found}")
        })
        .collect()
}

#[test]
fn built_ins_behave_as_in_swi_prolog() {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(directory()).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "txt"));
    paths.sort();
    let (mut found, mut rows) = (Vec::new(), 0);
    for path in paths {
        let mut table = fs::read_to_string(&path).unwrap();
        match std::env::var("SWIPL").as_deref() {
            _ if path.ends_with("ours.txt") => {}
            Ok("check") => found.extend(differences(&path, &table, "swipl", swipl_outcomes(&table))),
            Ok("record") => {
                table = with_outcomes(&table, swipl_outcomes(&table));
                fs::write(&path, &table).unwrap();
            }
            Ok(other) => panic!("SWIPL must be check or record, not {other}"),
            Err(_) => {}
        }
        rows += table.lines().filter_map(row).count();
        found.extend(differences(&path, &table, "chr", our_outcomes(&table)));
    }
    assert!(rows >= 300, "only {rows} goals were found");
    assert!(found.is_empty(), "{} of {rows} goals differ:\n{}", found.len(), found.join("\n"));
}
