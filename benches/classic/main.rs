//! The classic CHR programs, as whole processes beside SWI-Prolog.
//!
//! `cargo bench --bench classic [-- WORD...]`, where a word is a program or one of the tables `peer`, `more`, `native`,
//! `bare`, `scaling`, `joins`, `slow`, `loading`, `facts`, `views` and `datalog`. With no word of a kind, all of that kind run,
//! except `datalog`, which builds another crate. That, `native`, `bare`, `scaling` and `joins` need no `swipl`.

mod datalog;
mod joins;
mod slow;
#[path = "../support/mod.rs"]
mod support;
mod views;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use support::{Outcome, Run, chr, measure, side_by_side, swipl, without_loading};

const ROUNDS: usize = 5;
/// For runs that all take a few seconds at most.
const SHORT_ROUNDS: usize = 11;
const TABLES: [&str; 11] = [
    "peer", "more", "native", "bare", "scaling", "joins", "slow", "loading", "facts", "views",
    "datalog",
];
/// The programs whose work grows in proportion to their size.
const LINEAR: [&str; 5] = ["gcd", "ram", "fib", "union_find", "adder"];

struct Benchmark {
    name: String,
    file: PathBuf,
    size: u64,
    output: String,
}

impl Benchmark {
    fn goal(&self) -> String {
        format!("main({})", self.size)
    }

    fn ours(&self, runs: usize, file: &Path) -> Outcome<Run> {
        self.checked(mean_of(runs, &mut chr(file, &self.goal()))?)
    }

    fn checked(&self, run: Run) -> Outcome<Run> {
        if run.output != self.output {
            return Err(format!(
                "{} printed {:?} in place of {:?}",
                self.name, run.output, self.output
            )
            .into());
        }
        Ok(run)
    }
}

/// The mean time of several runs, for one that is short beside the run that it is compared with.
fn mean_of(runs: usize, command: &mut Command) -> Outcome<Run> {
    let mut total = measure(command)?;
    for _ in 1..runs {
        total.seconds += measure(command)?.seconds;
    }
    Ok(Run {
        seconds: total.seconds / runs as f64,
        ..total
    })
}

fn agree(label: &str, ours: &Run, theirs: &Run) -> Outcome<()> {
    if ours.output != theirs.output {
        return Err(format!(
            "{label}: printed {:?} in place of {:?}",
            ours.output, theirs.output
        )
        .into());
    }
    Ok(())
}

fn main() -> Outcome<()> {
    let words: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    let (tables, names): (Vec<&str>, Vec<&str>) = words
        .iter()
        .map(String::as_str)
        .partition(|word| TABLES.contains(word));
    let (mut benchmarks, mut more) = (read_sizes("sizes.tsv")?, read_sizes("more_sizes.tsv")?);
    if let Some(unknown) = names
        .iter()
        .find(|name| benchmarks.iter().chain(&more).all(|it| it.name != **name))
    {
        return Err(format!("{unknown} is neither a program nor one of {TABLES:?}").into());
    }
    for list in [&mut benchmarks, &mut more] {
        list.retain(|it| names.is_empty() || names.contains(&it.name.as_str()));
    }
    let scratch = tempfile::tempdir()?;
    for table in TABLES
        .into_iter()
        .filter(|table| tables.is_empty() && *table != "datalog" || tables.contains(table))
    {
        match table {
            "peer" => beside_peer(&benchmarks)?,
            "more" => beside_peer(&more)?,
            "native" => beside_bytecode(benchmarks.iter().chain(&more))?,
            "joins" => joins::table()?,
            "slow" => slow::table(scratch.path())?,
            "datalog" => datalog::table()?,
            "bare" => without_declarations(&benchmarks, scratch.path())?,
            "scaling" => at_ten_times_the_size(&benchmarks)?,
            "views" => views::table()?,
            "facts" => facts(scratch.path())?,
            _ => loading(scratch.path())?,
        }
        println!();
    }
    Ok(())
}

fn programs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs")
}

fn read_sizes(list: &str) -> Outcome<Vec<Benchmark>> {
    let table = fs::read_to_string(programs().join(list))?;
    let rows = table
        .lines()
        .skip(1)
        .map(|row| match row.split('\t').collect::<Vec<_>>()[..] {
            [name, size, output] => {
                let file = programs().join(name).with_extension("chr");
                Ok(Benchmark {
                    name: name.into(),
                    file,
                    size: size.parse()?,
                    output: output.into(),
                })
            }
            _ => Err(format!("{list} has a row without three columns: {row}").into()),
        });
    rows.collect()
}

fn beside_peer(benchmarks: &[Benchmark]) -> Outcome<()> {
    if benchmarks.is_empty() {
        return Ok(());
    }
    println!(
        "| Program | Size | chr, s | SWI-Prolog, s | Times as fast | chr, MB | SWI-Prolog, MB |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let mut logarithms = 0.0;
    for benchmark in benchmarks {
        let Benchmark {
            name, size, file, ..
        } = benchmark;
        let peer = || benchmark.checked(without_loading(swipl, file, &benchmark.goal())?);
        let (ours, theirs) = side_by_side(ROUNDS, || benchmark.ours(3, file), peer)?;
        let running = theirs.seconds;
        let ratio = running / ours.seconds;
        logarithms += ratio.ln();
        let (seconds, megabytes) = (ours.seconds, ours.megabytes);
        println!(
            "| {name} | {size} | {seconds:.3} | {running:.2} | {ratio:.1} | {megabytes:.0} | {:.0} |",
            theirs.megabytes
        );
    }
    println!(
        "| Geometric mean | | | | {:.1} | | |",
        (logarithms / benchmarks.len() as f64).exp()
    );
    Ok(())
}

fn beside_bytecode<'a>(benchmarks: impl Iterator<Item = &'a Benchmark>) -> Outcome<()> {
    println!("| Program | Native, s | Bytecode, s | Times as fast |\n|---|--:|--:|--:|");
    let mut logarithms = Vec::new();
    for benchmark in benchmarks {
        let Benchmark { name, file, .. } = benchmark;
        let bytecode =
            || benchmark.checked(measure(chr(file, &benchmark.goal()).arg("--no-native"))?);
        let (native, bytecode) = side_by_side(SHORT_ROUNDS, || benchmark.ours(1, file), bytecode)?;
        let (native, bytecode) = (native.seconds, bytecode.seconds);
        let ratio = bytecode / native;
        logarithms.push(ratio.ln());
        println!("| {name} | {native:.3} | {bytecode:.3} | {ratio:.2} |");
    }
    let mean = logarithms.iter().sum::<f64>() / logarithms.len() as f64;
    println!("| Geometric mean | | | {:.2} |", mean.exp());
    Ok(())
}

fn without_declarations(benchmarks: &[Benchmark], scratch: &Path) -> Outcome<()> {
    println!(
        "| Program | As written, s | Without modes and options, s | Ratio |\n|---|--:|--:|--:|"
    );
    for benchmark in benchmarks {
        let bare = scratch.join("bare.chr");
        fs::write(
            &bare,
            strip_declarations(&fs::read_to_string(&benchmark.file)?),
        )?;
        let (written, stripped) = side_by_side(
            SHORT_ROUNDS,
            || benchmark.ours(1, &benchmark.file),
            || benchmark.ours(1, &bare),
        )?;
        let (written, stripped) = (written.seconds, stripped.seconds);
        println!(
            "| {} | {written:.3} | {stripped:.3} | {:.2} |",
            benchmark.name,
            stripped / written
        );
    }
    Ok(())
}

/// Drops the options, and turns `c(+int, ?int)` into `c/2`.
fn strip_declarations(source: &str) -> String {
    let with_arity = |declaration: &str| match declaration.split_once('(') {
        Some((name, modes)) => format!("{name}/{}", modes.split(',').count()),
        None => declaration.to_string(),
    };
    let lines = source
        .lines()
        .filter(|line| !line.starts_with(":- chr_option"))
        .map(|line| {
            if line.starts_with(":- chr_constraint") {
                line.split(')').map(with_arity).collect()
            } else {
                line.to_string()
            }
        });
    lines.collect::<Vec<String>>().join("\n")
}

fn at_ten_times_the_size(benchmarks: &[Benchmark]) -> Outcome<()> {
    println!(
        "| Program | Seconds | At ten times the size | Ratio | MB at ten times the size |\n|---|--:|--:|--:|--:|"
    );
    for benchmark in benchmarks
        .iter()
        .filter(|it| LINEAR.contains(&it.name.as_str()))
    {
        let larger = || {
            measure(&mut chr(
                &benchmark.file,
                &format!("main({})", 10 * benchmark.size),
            ))
        };
        let (Run { seconds: small, .. }, large) =
            side_by_side(ROUNDS, || benchmark.ours(10, &benchmark.file), larger)?;
        let ratio = large.seconds / small;
        println!(
            "| {} | {small:.3} | {:.3} | {ratio:.1} | {:.0} |",
            benchmark.name, large.seconds, large.megabytes
        );
    }
    Ok(())
}

fn loading(scratch: &Path) -> Outcome<()> {
    println!(
        "| Loading and running | chr, ms | SWI-Prolog, ms | Times as fast |\n|---|--:|--:|--:|"
    );
    let row = |label: &str, file: &Path, goal: &str| -> Outcome<()> {
        let (ours, theirs) = side_by_side(
            SHORT_ROUNDS,
            || mean_of(3, &mut chr(file, goal)),
            || measure(&mut swipl(file, goal)),
        )?;
        agree(label, &ours, &theirs)?;
        let ratio = theirs.seconds / ours.seconds;
        println!(
            "| {label} | {:.1} | {:.0} | {ratio:.1} |",
            1e3 * ours.seconds,
            1e3 * theirs.seconds
        );
        Ok(())
    };
    row(
        "`adder`, 11 rules, at size 1",
        &programs().join("adder.chr"),
        "main(1)",
    )?;
    for count in [20_000, 200_000] {
        let (file, mut facts) = (scratch.join("facts.pl"), String::new());
        (0..count).try_for_each(|number| {
            writeln!(
                facts,
                "item({number}, name_{number}, [a, b, {}]).",
                number % 97
            )
        })?;
        fs::write(&file, facts)?;
        row(
            &format!("{count} facts"),
            &file,
            "item(1234, Name, _), writeln(Name)",
        )?;
    }
    Ok(())
}

/// `--facts` beside `csv_read_file/3` and a call of each row.
fn facts(scratch: &Path) -> Outcome<()> {
    println!("| Rows of CSV | chr, s | SWI-Prolog, s | Times as fast | chr, MB | SWI-Prolog, MB |");
    println!("|--:|--:|--:|--:|--:|--:|");
    let (rules, file) = (programs().join("sales.chr"), scratch.join("sales.csv"));
    for count in [100_000, 1_000_000] {
        let mut rows = String::from("number,customer,shop,price\n");
        for number in 0..count {
            let (customer, shop, cents) = (number % 50_021, number % 97, number % 9_973);
            writeln!(
                rows,
                "{number},customer {customer},shop_{shop},{}.{:02}",
                cents / 100,
                cents % 100
            )?;
        }
        fs::write(&file, rows)?;
        let flag = format!("sale={}", file.display());
        let goal = format!(
            "csv_read_file({file:?}, [_|Rows], [functor(sale)]), maplist(call, Rows), report"
        );
        let (ours, theirs) = side_by_side(
            ROUNDS,
            || measure(chr(&rules, "report").args(["--facts", &flag])),
            || measure(&mut swipl(&rules, &goal)),
        )?;
        agree("sales", &ours, &theirs)?;
        println!(
            "| {count} | {:.2} | {:.1} | {:.1} | {:.0} | {:.0} |",
            ours.seconds,
            theirs.seconds,
            theirs.seconds / ours.seconds,
            ours.megabytes,
            theirs.megabytes
        );
    }
    Ok(())
}
