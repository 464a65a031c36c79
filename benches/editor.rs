//! The time from a keystroke to the findings of `chr lsp`, on files of 2,000 rules.
//!
//! `cargo bench --bench editor` types a new rule into the middle of each file, one character at a time, and asks for
//! colours after each as an editor does. It times each keystroke by the clock until its findings have arrived, and by the
//! server's processor time, which other work on the machine disturbs less. The latter needs Linux.

use std::error::Error;
use std::fmt::Write as _;
use std::fs;
use std::io::BufReader;
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

const RULES: usize = 2_000;
const URI: &str = "untitled:rules.chr";
const TYPED: &str = "p(X, Y) <=> X > Y | q(Y, X).";

/// A name for a kind of file, what it declares beside `p/2` and `q/2`, and its rule of each number.
type Shape = (&'static str, fn() -> String, fn(usize) -> String);

const SHAPES: [Shape; 5] = [
    (
        "500 constraints",
        || {
            (0..=500)
                .map(|it| format!(":- chr_constraint c{it}/2.\n"))
                .collect()
        },
        |i| {
            format!(
                "c{}(X, Y), c{}(Y, Z) <=> X > {i} | W is X + Z, c{}(W, Y)",
                i % 500,
                (i * 7 + 1) % 500,
                i % 500 + 1
            )
        },
    ),
    ("A state machine", String::new, |i| {
        format!(
            "p(M, s{i}), q(M, e{}) <=> writeln(M), p(M, s{})",
            i % 40,
            (i + 1) % RULES
        )
    }),
    ("The same heads, with other guards", String::new, |i| {
        format!("p(X, Y), q(Y, Z) <=> X =:= {i}, Z > 0 | W is X + Z, p(W, Y)")
    }),
    (
        "Propagation, with `library(clpfd)`",
        || ":- use_module(library(clpfd)).\n".into(),
        |i| format!("p(k{i}, Y), q(Y, Z) ==> p(k{}, Z), Z #> Y", i + 1),
    ),
    ("A warning in every rule", String::new, |i| {
        format!("p({i}, Unused), q(Y, Z) <=> Y > Z | p({}, Z)", i + 1)
    }),
];

struct Client {
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Client {
    fn notify(&mut self, method: &str, params: Value) -> std::io::Result<()> {
        Message::from(Notification::new(method.into(), params)).write(&mut self.input)
    }

    fn ask(&mut self, method: &str, params: Value) -> std::io::Result<()> {
        Message::from(Request::new(1.into(), method.into(), params)).write(&mut self.input)
    }

    fn receive(&mut self) -> Result<Message, Box<dyn Error>> {
        Ok(Message::read(&mut self.output)?.ok_or("the server has ended")?)
    }

    /// Waits for the findings of a version of the document.
    fn findings(&mut self, version: usize) -> Result<Value, Box<dyn Error>> {
        match self.receive()? {
            Message::Notification(mut it) if it.params["version"] == version => {
                Ok(it.params["diagnostics"].take())
            }
            other => Err(format!("expected findings, and got {other:?}").into()),
        }
    }
}

/// The processor time that all threads of a process have used.
fn processor_time(process: u32) -> Result<Duration, Box<dyn Error>> {
    let mut total = Duration::ZERO;
    for thread in fs::read_dir(format!("/proc/{process}/task"))? {
        let counts = fs::read_to_string(thread?.path().join("schedstat"))?;
        total += Duration::from_nanos(counts.split(' ').next().unwrap_or_default().parse()?);
    }
    Ok(total)
}

/// For each keystroke, the time until the findings by the clock, and the processor time for findings and for colours.
fn type_into(text: &str) -> Result<[Vec<Duration>; 3], Box<dyn Error>> {
    let program = std::env::var_os("CHR_BIN").unwrap_or_else(|| env!("CARGO_BIN_EXE_chr").into());
    let mut server = Command::new(program)
        .arg("lsp")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (input, output) = server
        .stdin
        .take()
        .zip(server.stdout.take())
        .ok_or("no pipes")?;
    let mut client = Client {
        input,
        output: BufReader::new(output),
    };
    client.ask("initialize", json!({"capabilities": {}}))?;
    client.receive()?;
    let document = json!({"uri": URI, "languageId": "chr", "version": 0, "text": text});
    client.notify("textDocument/didOpen", json!({"textDocument": document}))?;
    client.findings(0)?;
    let line = text
        .lines()
        .position(str::is_empty)
        .ok_or("no line to type on")?;
    let [mut clock, mut findings, mut colours] = [const { Vec::new() }; 3];
    let mut broken = Vec::new();
    for (column, character) in TYPED.chars().enumerate() {
        let (at, version) = (json!({"line": line, "character": column}), column + 1);
        let change = json!({"range": {"start": at, "end": at}, "text": character});
        let (before, start) = (processor_time(server.id())?, Instant::now());
        let document = json!({"uri": URI, "version": version});
        client.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [change]}),
        )?;
        let found = client.findings(version)?;
        clock.push(start.elapsed());
        let between = processor_time(server.id())?;
        findings.push(between.saturating_sub(before));
        client.ask(
            "textDocument/semanticTokens/full",
            json!({"textDocument": {"uri": URI}}),
        )?;
        client.receive()?;
        colours.push(processor_time(server.id())?.saturating_sub(between));
        broken.push(
            found
                .as_array()
                .into_iter()
                .flatten()
                .any(|it| it["severity"] == 1),
        );
    }
    drop(client);
    server.wait()?;
    match broken[..] {
        [.., true, false] => Ok([clock, findings, colours]),
        _ => Err("the rule should be an error until its full stop, and no longer".into()),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    println!(
        "| File of {RULES} rules | Findings, median ms | Slowest, ms | Colours, median ms | Findings by the clock, median ms |\n|---|--:|--:|--:|--:|"
    );
    for (name, declarations, rule) in SHAPES {
        let mut text = declarations() + ":- chr_constraint p/2, q/2.\n";
        for number in 0..RULES {
            let gap = if number == RULES / 2 { "\n" } else { "" };
            writeln!(text, "{gap}r{number} @ {}.", rule(number))?;
        }
        let [clock, findings, colours] = type_into(&text)?.map(|mut times| {
            times.sort();
            [times[times.len() / 2], times[times.len() - 1]].map(|it| it.as_millis())
        });
        println!(
            "| {name} | {} | {} | {} | {} |",
            findings[0], findings[1], colours[0], clock[0]
        );
    }
    Ok(())
}
