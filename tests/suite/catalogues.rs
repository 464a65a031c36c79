//! The examples that pick from three catalogues or services, against brute force, and servers that are asked together.

#[path = "../../examples/icsp/catalogue/parts.rs"]
mod parts;

use std::path::Path;
use std::{env, iter};

use crate::support::{Folder, command, root};

fn cheapest(folder: &Folder, format: &str, budget: u64) -> (Option<i32>, String) {
    example(
        folder,
        "computer.chr",
        &format!("cheapest({format}, '.', {budget})"),
    )
}

/// What an example prints, with this `chr` as the one that runs its servers.
fn example(folder: &Folder, file: &str, goal: &str) -> (Option<i32>, String) {
    let program = root().join("examples/icsp").join(file);
    let ours = Path::new(env!("CARGO_BIN_EXE_chr")).parent().unwrap();
    let others = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths(iter::once(ours.into()).chain(env::split_paths(&others)));
    let mut run = command(
        folder.path(),
        &["run", program.to_str().unwrap(), "-g", goal],
    );
    let ended = run.env("PATH", path.unwrap()).output().unwrap();
    (
        ended.status.code(),
        String::from_utf8(ended.stdout).unwrap(),
    )
}

fn optimum([cpus, boards, memories]: &[Vec<parts::Part>; 3]) -> u64 {
    let mut best = u64::MAX;
    for board in boards {
        if board.cents >= best - cpus[0].cents - memories[0].cents {
            break;
        }
        let fitting: Vec<_> = memories
            .iter()
            .filter(|it| it.columns[0] == board.columns[1])
            .collect();
        for cpu in cpus.iter().filter(|it| it.columns[0] == board.columns[0]) {
            let cool = fitting
                .iter()
                .filter(|it| cpu.columns[1] + it.columns[1] <= 100);
            best = cool.fold(best, |best, it| {
                best.min(cpu.cents + board.cents + it.cents)
            });
        }
    }
    best
}

#[test]
fn every_format_gives_the_optimum_from_few_rows() {
    let (folder, catalogues) = (Folder::with(&[]), parts::catalogues(1));
    parts::write(folder.path(), &catalogues).unwrap();
    let best = optimum(&catalogues);
    let slack = best - catalogues.iter().map(|it| it[0].cents).sum::<u64>();
    let needed = |parts: &Vec<parts::Part>| {
        1 + parts.partition_point(|it| it.cents < parts[0].cents + slack)
    };
    let least: usize = catalogues.iter().map(needed).sum();
    for format in ["csv", "sqlite", "server"] {
        let (status, text) = cheapest(&folder, format, 200);
        let total = format!("total {}.{:02}\n", best / 100, best % 100);
        assert!(
            status == Some(0) && text.ends_with(&total),
            "{format}: {text}"
        );
        let counts = text
            .lines()
            .filter_map(|line| line.strip_suffix(" read")?.rsplit(' ').next());
        let read: usize = counts.map(|count| count.parse::<usize>().unwrap()).sum();
        assert!(
            read > 0 && 4 * read <= 5 * least,
            "{format}: {read} against {least}"
        );
        assert_eq!(
            cheapest(&folder, format, best / 100),
            (Some(1), String::new())
        );
    }
}

#[test]
fn the_trip_is_the_cheapest_that_the_agency_has() {
    let folder = Folder::with(&[]);
    let brute_force = "offers(flights, oslo, 0, Fs), aggregate_all(min(T), (member(F, Fs), get_dict(to, F, To),
        offers(hotels, To, 3, [H|_]), offers(cars, To, 0, [C|_]), maplist(get_dict(price), [F, H, C], Ps),
        sum_list(Ps, T)), Least), print(Least)";
    assert_eq!(
        example(&folder, "agency.chr", brute_force),
        (Some(0), "326".into())
    );
    let found = "madrid for 326 = 80 + 143 + 103, after 15 requests\n";
    assert_eq!(
        example(&folder, "trip.chr", "cheapest"),
        (Some(0), found.into())
    );
}

/// No server replies until all of them have been asked, so one request at a time would wait for ever.
#[test]
fn first_values_are_asked_for_together() {
    let server = r#"read request; : > $2$1; until [ $(ls $2* | wc -l) -eq 8 ]; do sleep 0.05; done
        echo "{\"values\": [$1], \"more\": true}"; read request"#;
    let program = ":- use_module(library(icsp)).
        served(Run, N, X) :- X :: S, iset_source(S, server([sh, 'server.sh', N, Run])).
        eight(Run, Xs) :- numlist(1, 8, Ns), maplist(served(Run), Ns, Xs), all_different(Xs), sum(Xs, #<, 100).";
    let folder = Folder::with(&[("p.chr", program), ("server.sh", server)]);
    for goal in ["eight(a, Xs), label(Xs)", "eight(b, Xs), kac_unlock"] {
        folder
            .chr(&["run", "p.chr", "--timeout", "30", "-g", goal])
            .gives(0, "");
    }
}
