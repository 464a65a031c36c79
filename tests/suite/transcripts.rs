//! Replays the sessions that the documentation shows.
//!
//! A `prolog` block whose first line is `% NAME` writes that file, and one with `% add to NAME` adds to it. In a
//! `console` block, each line that starts with `$ ` is run, and the lines up to the next must be all that it
//! prints. Lines that start with `?- ` after `chr repl` are typed into it.

use std::fs;
use std::io::{self, Read, Write};

use crate::support::{Folder, command, root};

fn replay(page: &str) {
    let folder = Folder::with(&[]);
    for entry in fs::read_dir(root().join("examples"))
        .unwrap()
        .map(Result::unwrap)
    {
        if entry.path().is_file() {
            let name = format!("examples/{}", entry.file_name().display());
            folder.write(&name, &fs::read_to_string(entry.path()).unwrap());
        }
    }
    let text = fs::read_to_string(root().join(page))
        .unwrap()
        .replace("\r\n", "\n");
    let mut commands = 0;
    for block in text.split("\n```").skip(1).step_by(2) {
        match block.split_once('\n') {
            Some(("prolog", program)) => write_file(&folder, program),
            Some(("console", session)) => {
                for step in format!("\n{session}").split("\n$ ").skip(1) {
                    let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
                    check(&folder, line, shown);
                    commands += 1;
                }
            }
            _ => {}
        }
    }
    assert!(commands > 0, "{page} shows no command");
}

fn write_file(folder: &Folder, program: &str) {
    let (first, rest) = program.split_once('\n').unwrap_or((program, ""));
    if let Some(name) = first.strip_prefix("% add to ") {
        folder.write(name, &format!("{}\n{rest}\n", folder.read(name)));
    } else if let Some(name) = first
        .strip_prefix("% ")
        .filter(|name| name.ends_with(".chr"))
    {
        folder.write(name, &format!("{program}\n"));
    }
}

fn check(folder: &Folder, line: &str, shown: &str) {
    let words = line.split('\'').enumerate();
    let words = words.flat_map(|(index, part)| {
        if index % 2 == 1 {
            vec![part]
        } else {
            part.split_whitespace().collect()
        }
    });
    let words: Vec<&str> = words.collect();
    let is_typed = |line: &&str| words[1] == "repl" && line.starts_with("?- ");
    let (typed, expected): (Vec<&str>, Vec<&str>) = shown.lines().partition(is_typed);
    let printed = match words[..] {
        ["cat", name] => folder.read(name),
        ["chr", ref arguments @ .., "<", name] => {
            run_with_one_output(folder, arguments, &folder.read(name))
        }
        ["chr", ref arguments @ ..] => run_with_one_output(folder, arguments, &typed.join("\n")),
        _ => panic!("cannot replay {line}"),
    };
    // A blank line between the queries of a session is there only for the reader.
    let is_compared = |line: &&str| typed.is_empty() || !line.is_empty();
    let printed: Vec<&str> = printed.trim_end().lines().filter(is_compared).collect();
    let expected: Vec<&str> = expected.into_iter().filter(is_compared).collect();
    assert!(
        printed == expected,
        "$ {line}\n{}\nis shown as\n{shown}",
        printed.join("\n")
    );
}

fn run_with_one_output(folder: &Folder, arguments: &[&str], input: &str) -> String {
    let (mut reader, writer) = io::pipe().unwrap();
    let mut child = command(folder.path(), arguments)
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let mut printed = String::new();
    reader.read_to_string(&mut printed).unwrap();
    child.wait().unwrap();
    printed
}

#[cfg(feature = "sqlite")]
#[test]
fn service() {
    replay("docs/service.md");
}

#[test]
fn the_tutorial_is_true() {
    replay("docs/tutorial.md");
}

#[test]
fn the_page_on_traces_is_true() {
    replay("docs/traces.md");
}

#[test]
fn the_page_on_the_command_is_true() {
    replay("docs/command.md");
}

#[test]
fn the_architecture_shows_real_output() {
    replay("docs/architecture.md");
}

#[test]
fn the_page_on_the_icsp_solver_is_true() {
    replay("docs/icsp.md");
}

#[test]
fn the_page_on_sources_is_true() {
    replay("docs/sources.md");
}

#[test]
fn the_page_on_extending_the_solvers_is_true() {
    replay("docs/extending.md");
}

#[test]
fn the_page_on_data_files_is_true() {
    replay("docs/data.md");
}

#[test]
fn views() {
    replay("docs/views.md");
}

#[test]
fn the_page_on_integers_is_true() {
    replay("docs/clpfd.md");
}

#[test]
fn the_pages_on_seeing_a_run_and_on_confluence_are_true() {
    replay("docs/page.md");
    replay("docs/confluence.md");
}

#[test]
fn the_page_on_checks_is_true() {
    replay("docs/checks.md");
}

#[test]
fn the_readme_is_true() {
    replay("README.md");
}
