//! Measures `chr serve` and saved states: `cargo bench --bench service [rate] [size] [restore] [memory]`.
//!
//! `CHR_BIN` names another build of the command.

use std::fs;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

const MILLION: u64 = 1_000_000;
/// The example service, and the same service as rules alone.
const CARDS: &str = include_str!("../examples/cards.chr");
const CARDS_BY_RULES: &str = include_str!("programs/views/cards_by_rules.chr");
/// A store that stays as large as it is, since each request replaces one account.
const ACCOUNTS: &str = ":- chr_constraint account/3, pay/2.
    pay(Id, Amount), account(Id, Name, Old) <=> New is Old + Amount, account(Id, Name, New).";
/// A window of a hundred events, each with an atom and a variable of its own.
const WINDOW: &str = ":- chr_constraint event/3, held/3.
    event(N, _, _) \\ held(Old, _, _) # passive <=> Old =< N - 100 | true.
    event(N, Name, X) <=> dif(X, Name), held(N, Name, X).
    held(_, Name, done) ==> writeln(Name).";

/// What one process cost.
struct Cost {
    seconds: f64,
    /// User and system time, which other work on the machine disturbs less than it does the clock.
    processor_seconds: f64,
    megabytes: f64,
}

/// Runs the command in a folder, and pipes it a line for each number below `count`. Each reply must be `true`.
fn run(folder: &Path, arguments: &str, count: u64, line: fn(u64) -> String) -> io::Result<Cost> {
    let program = std::env::var_os("CHR_BIN").unwrap_or_else(|| env!("CARGO_BIN_EXE_chr").into());
    let (mut command, start) = (Command::new(program), Instant::now());
    command.args(arguments.split(' ')).current_dir(folder);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (input, output) = child
        .stdin
        .take()
        .zip(child.stdout.take())
        .expect("both are pipes");
    let writer = std::thread::spawn(move || {
        let mut input = BufWriter::with_capacity(1 << 16, input);
        (0..count).try_for_each(|number| writeln!(input, "{}", line(number)))
    });
    let mut replies = 0;
    for reply in BufReader::with_capacity(1 << 16, output).lines() {
        let reply = reply?;
        assert!(reply.starts_with("{\"status\": \"true\""), "{reply}");
        replies += 1;
    }
    writer.join().expect("the writer does not panic")?;
    let ended = child.wait4()?;
    assert!(ended.status.success() && replies == count);
    Ok(Cost {
        seconds: start.elapsed().as_secs_f64(),
        processor_seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
        megabytes: ended.rusage.maxrss as f64 / 1e6,
    })
}

fn rate(folder: &Path) -> io::Result<()> {
    let payment = |it| {
        format!(
            r#"{{"tell": "payment", "args": [{it}, "card{}", 30, {}]}}"#,
            it * it % 1009,
            it / 20
        )
    };
    for arguments in [
        "rules.chr",
        "rules.chr --state rules.state",
        "views.chr",
        "views.chr --state views.state",
    ] {
        let cost = run(
            folder,
            &format!("serve {arguments} --watch alert"),
            MILLION,
            payment,
        )?;
        let [by_clock, by_processor] =
            [cost.seconds, cost.processor_seconds].map(|it| MILLION as f64 / it);
        println!(
            "serve {arguments}: {by_clock:.0} events a second, {by_processor:.0} a second of processor time"
        );
    }
    Ok(())
}

/// Saves a store of so many accounts, as a stream and as a database, and returns the cost of loading them as facts.
fn accounts(folder: &Path, count: u64) -> io::Result<Cost> {
    let rows =
        String::from_iter((0..count).map(|it| format!("{it},name{},{}\n", it % 50_000, it % 997)));
    fs::write(
        folder.join("accounts.csv"),
        format!("id,name,amount\n{rows}"),
    )?;
    _ = fs::remove_file(folder.join("stream.state"));
    let facts = "run accounts.chr --facts account=accounts.csv -g true";
    run(folder, &format!("{facts} --state stream.state"), 0, |_| {
        String::new()
    })?;
    fs::copy(folder.join("stream.state"), folder.join("database.state"))?;
    run(
        folder,
        "serve accounts.chr --state database.state",
        0,
        |_| String::new(),
    )?;
    run(folder, facts, 0, |_| String::new())
}

fn size(folder: &Path) -> io::Result<()> {
    const REQUESTS: u64 = 300_000;
    fn payment<const ACCOUNTS: u64>(number: u64) -> String {
        format!(
            r#"{{"tell": "pay", "args": [{}, 1]}}"#,
            number * 7919 % ACCOUNTS
        )
    }
    for (count, line) in [
        (1000, payment::<1000> as fn(u64) -> String),
        (MILLION, payment::<MILLION>),
    ] {
        accounts(folder, count)?;
        let serve = |requests| {
            run(
                folder,
                "serve accounts.chr --watch account --state database.state",
                requests,
                line,
            )
        };
        let (start, all) = (serve(100)?, serve(REQUESTS)?);
        let [by_clock, by_processor] = [
            all.seconds - start.seconds,
            all.processor_seconds - start.processor_seconds,
        ]
        .map(|it| it * 1e6 / REQUESTS as f64);
        println!(
            "a request with --state on {count} constraints: {by_clock:.1} µs, {by_processor:.1} µs of processor time"
        );
    }
    Ok(())
}

fn restore(folder: &Path) -> io::Result<()> {
    let facts = accounts(folder, MILLION)?;
    let database = run(
        folder,
        "serve accounts.chr --state database.state",
        0,
        |_| String::new(),
    )?;
    let stream = run(
        folder,
        "run accounts.chr --state stream.state -g true",
        0,
        |_| String::new(),
    )?;
    for (name, cost) in [
        ("--facts", facts),
        ("restore a database", database),
        ("restore a stream and save it", stream),
    ] {
        println!(
            "a million constraints, {name}: {:.2} s, {:.2} s of processor time",
            cost.seconds, cost.processor_seconds
        );
    }
    Ok(())
}

fn memory(folder: &Path) -> io::Result<()> {
    let event =
        |it| format!(r#"{{"tell": "event", "args": [{it}, "name{it}", {{"var": "X{it}"}}]}}"#);
    for (count, state) in [
        (MILLION, " --state one.state"),
        (10 * MILLION, " --state ten.state"),
    ] {
        let cost = run(
            folder,
            &format!("serve window.chr --watch held{state}"),
            count,
            event,
        )?;
        println!(
            "{count} events on a window, with --state: at most {:.1} MB",
            cost.megabytes
        );
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let folder = tempfile::tempdir()?;
    for (name, text) in [
        ("views.chr", CARDS),
        ("rules.chr", CARDS_BY_RULES),
        ("accounts.chr", ACCOUNTS),
        ("window.chr", WINDOW),
    ] {
        fs::write(folder.path().join(name), text)?;
    }
    let wanted = Vec::from_iter(std::env::args().skip(1).filter(|it| !it.starts_with('-')));
    type Measure = fn(&Path) -> io::Result<()>;
    let all: [(&str, Measure); 4] = [
        ("rate", rate),
        ("size", size),
        ("restore", restore),
        ("memory", memory),
    ];
    let mut chosen = all
        .into_iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|it| it == name));
    chosen.try_for_each(|(_, measure)| measure(folder.path()))
}
