//! The ICSP solver through the command, its examples, and how many values it acquires.

#[path = "../../benches/icsp/problems.rs"]
mod problems;

use std::fs;

use chr::{Engine, Loader, Transcript, parse_query};

use crate::support::{Folder, chr, root, run_in};

const PAPER: &str = "examples/icsp/paper.chr";

fn loader() -> Loader {
    chr::icsp::offer(Loader::new())
}

#[test]
fn the_examples_pass_the_checks() {
    let files = ["examples/icsp", "examples/extending"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(root().join(folder)).unwrap())
        .map(|entry| entry.unwrap().path());
    let files: Vec<_> = files
        .filter(|file| file.extension().is_some_and(|it| it == "chr"))
        .collect();
    assert!(files.len() >= 7);
    files
        .iter()
        .for_each(|file| assert_eq!(loader().check_files([file]), []));
}

#[test]
fn parts_are_designed_on_demand() {
    let loaded = loader()
        .read_files([root().join("examples/icsp/configure.chr")])
        .unwrap();
    insta::assert_snapshot!(Transcript::of(&loaded).unwrap());
}

#[test]
fn piped_answers_give_the_result_of_the_paper() {
    let ended = run_in(
        root(),
        &["run", "examples/icsp/interactive.chr"],
        "1\n2\nend\n",
    );
    assert_eq!((ended.status, ended.stderr.as_str()), (0, ""));
    insta::assert_snapshot!(ended.stdout);
}

#[test]
fn the_repl_shares_its_input_with_the_source_and_keeps_the_sets() {
    let session = "iset_source(S, ask), X :: S, X #> 1, kac_unlock.\n1\n2\nX #> 2.\n3\n";
    let ended = run_in(root(), &["repl", PAPER], session);
    assert!(
        ended.stdout.contains("icsp_domain(X, [3], [1, 2])"),
        "{ended:?}"
    );
}

#[test]
fn a_spent_budget_is_a_limit_and_a_broken_source_an_error() {
    let run = |source: &str| {
        let query = format!(
            "icsp_budget(50), [X, Y] :: S, iset_source(S, {source}), X #< Y, Y #< X, label([X, Y])"
        );
        chr(&["run", PAPER, "-q", &query])
    };
    run("from(1)").gives(4, "").says("icsp_budget/1");
    run("list([1, 2])").gives(1, "false.\n");
    run("lines('absent.txt')").gives(3, "").says("absent.txt");
    chr(&["run", PAPER, "-q", "Width :: _, kac_unlock"])
        .gives(3, "")
        .says("Width");
}

#[test]
fn a_limit_says_what_was_read_and_what_had_no_bound() {
    let problem = "iset_source(S, from(1)), X :: S, maximize(X, [X])";
    let cut = chr(&["run", PAPER, "-q", problem, "--max-steps", "100000"]);
    let spent = chr(&["run", PAPER, "-q", &format!("icsp_budget(9), {problem}")]);
    for ended in [&cut, &spent] {
        ended
            .gives(4, "")
            .says("the source from(1) has had")
            .says("X has no upper bound");
        assert_eq!(ended.stderr.matches("best").count(), 1, "{ended:?}");
        assert!(!ended.stderr.contains("library(icsp)"), "{ended:?}");
    }
}

#[test]
fn an_error_in_the_solver_names_the_place_that_called_it() {
    let program = ":- use_module(library(icsp)).
loose(S) :- iset_member(f(_), S), close(S).
absent(X) :- iset_source(S, lines('absent.txt')), X :: S, label([X]).";
    let folder = Folder::with(&[("p.chr", program)]);
    folder
        .chr(&["run", "p.chr", "-q", "loose(S)"])
        .gives(3, "")
        .says("error: p.chr:2:1: ");
    let ended = folder.chr(&["run", "p.chr", "-q", "absent(X)"]);
    assert_eq!(ended.stderr, "error: p.chr:3:1: no such file: absent.txt\n");
}

#[test]
fn a_bad_value_is_named_with_its_source_and_line() {
    let program = ":- use_module(library(icsp)).
sizes(X, S) :- iset_source(S, lines('sizes.txt')), X :: S.";
    let folder = Folder::with(&[("p.chr", program), ("sizes.txt", "1\n\n5\nn/a\n")]);
    let source = "from the source lines('sizes.txt') at p.chr:2:1";
    let unusable = folder.chr(&["run", "p.chr", "-q", "sizes(X, _), X #> 7, label([X])"]);
    unusable
        .gives(3, "")
        .says(&format!("'n/a' is at sizes.txt:4, {source}"));
    let query = "sizes(X, S), iset_inclusion(S, [1, 2]), X #> 1, label([X])";
    let forbidden = folder.chr(&["run", "p.chr", "-q", query, "--why"]);
    forbidden.gives(1, "false.\n").says(&format!(
        "5 is at sizes.txt:3, {source}, but a closed superset"
    ));
}

#[test]
fn a_bad_field_is_laid_to_its_own_record() {
    let goal =
        "iset_source(S, list([r{p: 1}])), iset_source(T, list([r{p: 'n/a'}])), X :: S, Y :: T,
                field(X, p) + field(Y, p) #< 9, label([X, Y])";
    let ended = chr(&["run", PAPER, "-g", goal]);
    ended.gives(3, "").says("r{p:'n/a'} is value 1");
    assert!(!ended.stderr.contains("r{p:1}"), "{ended:?}");
}

/// `timeout` moves into a process group of its own. The survivor would keep standard error open, and write to it.
#[cfg(target_os = "linux")]
#[test]
fn a_descendant_in_another_process_group_ends_with_the_run() {
    let work = "echo 1; sleep 20 && echo survived >&2";
    let folder = Folder::with(&[
        ("p.chr", ":- use_module(library(icsp))."),
        ("work.sh", work),
    ]);
    for command in [
        "timeout, 60, sh, 'work.sh'",
        "sh, '-c', 'timeout 60 sh work.sh; true'",
        "sh, '-c', 'setsid sh work.sh & wait'",
    ] {
        let goal = format!("X :: S, iset_source(S, command([{command}])), label([X])");
        let ended = folder.chr(&["run", "p.chr", "-g", &goal]);
        assert_eq!((ended.status, ended.stderr.as_str()), (0, ""), "{command}");
    }
}

/// The child shares standard error with the command, so that ends only when both are gone.
#[cfg(unix)]
#[test]
fn no_child_outlives_the_run_however_it_ends() {
    let folder = Folder::with(&[("p.chr", ":- use_module(library(icsp)).")]);
    let start = "X :: S, iset_source(S, command([sh, '-c', 'sleep 60 && echo survived >&2 & echo 1; wait'])), label([X])";
    for (ending, status) in [("true", 0), ("fail_now", 3), ("halt(7)", 7)] {
        let ended = folder.chr(&["run", "p.chr", "-g", &format!("{start}, {ending}")]);
        assert!(
            ended.status == status && !ended.stderr.contains("survived"),
            "{ended:?}"
        );
    }
    let goal = format!("{start}, writeln(ready), flush_output, read(_)");
    let mut running = crate::support::command(folder.path(), &["run", "p.chr", "-g", &goal])
        .spawn()
        .unwrap();
    std::io::Read::read_exact(running.stdout.as_mut().unwrap(), &mut [0; 5]).unwrap();
    running.kill().unwrap();
    assert_eq!(running.wait_with_output().unwrap().stderr, b"");
}

#[cfg(target_os = "linux")]
#[test]
fn a_child_has_its_exit_status_where_sigchld_is_ignored() {
    let folder = Folder::with(&[("p.chr", ":- use_module(library(icsp)).")]);
    for (source, status, said) in [
        ("command([printf, 7])", 0, "[7]"),
        ("command([sh, '-c', 'echo 7; exit 5'])", 3, "exit status: 5"),
        ("server([sh, '-c', 'exit 6'])", 3, "exit status: 6"),
    ] {
        let goal =
            format!("findall(X, (X :: S, iset_source(S, {source}), label([X])), L), print(L)");
        let ended = std::process::Command::new("env")
            .args([
                "--ignore-signal=CHLD",
                env!("CARGO_BIN_EXE_chr"),
                "run",
                "p.chr",
                "-g",
                &goal,
            ])
            .current_dir(folder.path())
            .output()
            .unwrap();
        let text = String::from_utf8([ended.stdout, ended.stderr].concat()).unwrap();
        assert!(
            ended.status.code() == Some(status) && text.contains(said),
            "{text}"
        );
    }
}

/// The server counts from 1, and writes each `skip` on standard error before it replies.
#[cfg(unix)]
#[test]
fn a_run_that_was_killed_leaves_a_cache_to_resume_from() {
    let server = r#"while read -r request; do
        skip=${request##*\"skip\":}; skip=${skip%%,*}; echo $skip >&2
        echo "{\"values\": [$((skip + 1))], \"more\": true}" 2>&-; done"#;
    let program = ":- use_module(library(icsp)).
        fd_verify(is(N), [N]).
        find(N) :- iset_source(S, cached(replies, server([sh, 'server.sh']))), X :: S,
            fd_constraint(is(N), [X]), label([X]), known(S, Known), numlist(1, N, Known).";
    let folder = Folder::with(&[("p.chr", program), ("server.sh", server)]);
    let mut run = crate::support::command(folder.path(), &["run", "p.chr", "-g", "find(0)"]);
    let mut running = run.spawn().unwrap();
    let log = std::io::BufReader::new(running.stderr.take().unwrap());
    let mut skips =
        std::io::BufRead::lines(log).map(|line| line.unwrap().parse::<usize>().unwrap());
    assert_eq!(skips.nth(100), Some(100));
    running.kill().unwrap();
    running.wait().unwrap();
    let last = skips.last().unwrap_or(100);

    let resumed = folder.chr(&["run", "p.chr", "-g", &format!("find({})", last + 3)]);
    let rest = format!("{}\n{}\n", last + 1, last + 2);
    let asked = &resumed.gives(0, "").stderr;
    assert!(
        *asked == rest || *asked == format!("{last}\n{rest}"),
        "{asked} after {last}"
    );
}

#[test]
fn random_problems_take_few_values() {
    for (forbidden, targets) in problems::TARGETS {
        let mut totals = [0.0; 2];
        for facts in problems::small(forbidden) {
            let program = loader()
                .load_text("random.chr", &(problems::ON_DEMAND.to_owned() + &facts))
                .unwrap();
            for (how, total) in ["kac_unlock", "label"].iter().zip(&mut totals) {
                let mut engine = Engine::new(&program);
                assert!(
                    engine
                        .tell(parse_query(&program, &format!("acquired({how})")).unwrap())
                        .unwrap()
                );
                *total += engine.take_output().trim().parse::<f64>().unwrap();
            }
        }
        let means = totals.map(|total| total / 10.0);
        assert!(
            means[0] <= targets[0] && means[1] <= targets[1],
            "{forbidden}: {means:?} against {targets:?}"
        );
    }
}

#[cfg(unix)]
#[test]
fn random_problems_take_few_requests() {
    // Loose problems have the largest tables and the least to search. The benchmark holds all ten to the target.
    for ((forbidden, target), count) in problems::REQUEST_TARGETS.into_iter().zip([1, 1, 1, 1, 3]) {
        let requests = |facts: String| {
            let text = problems::ON_DEMAND.to_owned() + &facts;
            let program = loader().load_text("random.chr", &text).unwrap();
            let mut engine = Engine::new(&program);
            engine.allow(chr::Permission::Processes);
            let goal = parse_query(&program, problems::ASK_SERVERS).unwrap();
            assert!(engine.tell(goal).unwrap());
            engine.take_output().trim().parse::<f64>().unwrap()
        };
        let counts = problems::sparse(forbidden).take(count).map(requests);
        let mean = counts.sum::<f64>() / count as f64;
        assert!(mean <= target, "{forbidden}: {mean} against {target}");
    }
}

#[test]
fn why_names_a_global_constraint() {
    let program = ":- use_module(library(icsp)).
        plan(A, B) :- [A, B] :: 0..2, A #\\= 7, cumulative([task(A, 3, _, 1, _), task(B, 3, _, 1, _)]).";
    let folder = Folder::with(&[("p.pl", program)]);
    let run = folder.chr(&["run", "p.pl", "-q", "plan(A, B), label([A, B])", "--why"]);
    let text = run.stdout + &run.stderr;
    assert!(text.contains("cannot hold together"), "{text}");
    assert!(text.contains("1, _D)])  (p.pl:2:"), "{text}");
    assert!(!text.contains('7'), "{text}");
}
