//! The language server on messages that no editor should send, and on any text. `tests/editor` drives it from Neovim.

use std::fs;
use std::io::{self, BufReader, Cursor, Write};
use std::sync::mpsc;

use chr::Loader;
use chr::tools::editor::{Ending, serve};
use lsp_server::{Message, Notification, Request, Response};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{Folder, root, run_in};

const URI: &str = "untitled:rules";

fn framed(message: impl Into<Message>) -> Vec<u8> {
    let mut bytes = Vec::new();
    message.into().write(&mut bytes).unwrap();
    bytes
}

fn request(method: &str, params: Value) -> Vec<u8> {
    framed(Request::new(1.into(), method.into(), params))
}

fn notification(method: &str, params: Value) -> Vec<u8> {
    framed(Notification::new(method.into(), params))
}

fn opening(text: &str) -> Vec<u8> {
    let document = json!({"uri": URI, "languageId": "chr", "version": 1, "text": text});
    let open = notification("textDocument/didOpen", json!({"textDocument": document}));
    let start = framed(Request::new(0.into(), "initialize".into(), json!({})));
    [start, open].concat()
}

/// A request with the parameters of all kinds of request.
fn request_at(method: &str, line: u32, character: u32) -> Vec<u8> {
    let at = json!({"line": line, "character": character});
    let params = json!({
        "textDocument": {"uri": URI}, "position": at, "range": {"start": at, "end": at}, "newName": "fresh",
        "context": {"includeDeclaration": true, "diagnostics": [], "triggerKind": 1},
    });
    request(&format!("textDocument/{method}"), params)
}

fn session(loader: Loader, input: Vec<u8>) -> (Ending, Vec<Response>, Vec<Notification>) {
    let mut output = Vec::new();
    let ending = serve(loader, Cursor::new(input), &mut output).unwrap();
    let (responses, notifications) = messages(&output);
    (ending, responses, notifications)
}

fn messages(mut output: &[u8]) -> (Vec<Response>, Vec<Notification>) {
    let (mut responses, mut notifications) = (Vec::new(), Vec::new());
    while let Some(message) = Message::read(&mut output).unwrap() {
        match message {
            Message::Response(it) => responses.push(it),
            Message::Notification(it) => notifications.push(it),
            Message::Request(it) => panic!("{it:?}"),
        }
    }
    (responses, notifications)
}

fn codes(responses: &[Response]) -> Vec<i32> {
    let code = |it: &Response| it.response_result.as_ref().err().map_or(0, |it| it.code);
    responses.iter().map(code).collect()
}

#[test]
fn a_bad_message_gets_an_error_and_the_session_goes_on() {
    let input = [
        request_at("hover", 0, 0),
        opening("p."),
        b"Content-Length: 5\r\n\r\n{oops".to_vec(),
        request("textDocument/hover", json!({"position": "here"})),
        request("no/such", json!({})),
        notification("textDocument/didChange", json!(3)),
        request_at("hover", 99, 99),
        request("shutdown", Value::Null),
        request_at("hover", 0, 0),
        notification("exit", Value::Null),
    ];
    let (ending, responses, notifications) = session(Loader::new(), input.concat());
    assert_eq!(ending, Ending::Orderly);
    assert_eq!(codes(&responses), [-32002, 0, -32602, -32601, 0, 0, -32600]);
    let shown = notifications
        .iter()
        .filter(|it| it.method == "window/showMessage");
    assert_eq!(shown.count(), 2);
}

#[test]
fn a_request_that_a_later_message_outdates_is_refused() {
    struct Input(Cursor<Vec<u8>>, mpsc::Sender<()>);
    impl io::Read for Input {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let count = self.0.read(buffer)?;
            if count == 0 {
                self.1.send(()).ok();
            }
            Ok(count)
        }
    }
    /// Holds the first answer back until all input has been read.
    struct Output(Vec<u8>, mpsc::Receiver<()>);
    impl Write for Output {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            if self.0.is_empty() {
                self.1.recv().unwrap();
            }
            self.0.write(bytes)
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let change =
        json!({"textDocument": {"uri": URI, "version": 2}, "contentChanges": [{"text": "q."}]});
    let input = [
        opening("p."),
        request_at("hover", 0, 0),
        notification("$/cancelRequest", json!({"id": 1})),
        request_at("semanticTokens/full", 0, 0),
        request_at("hover", 0, 0),
        notification("textDocument/didChange", change),
        request_at("semanticTokens/full", 0, 0),
    ];
    let (sender, receiver) = mpsc::channel();
    let mut output = Output(Vec::new(), receiver);
    serve(
        Loader::new(),
        BufReader::new(Input(Cursor::new(input.concat()), sender)),
        &mut output,
    )
    .unwrap();
    assert_eq!(codes(&messages(&output.0).0), [0, -32800, -32801, 0, 0]);
}

#[test]
fn the_exit_status_tells_whether_the_editor_shut_the_server_down() {
    let folder = Folder::with(&[]);
    let [start, stop, exit] = [
        opening("p."),
        request("shutdown", Value::Null),
        notification("exit", Value::Null),
    ];
    for (messages, status) in [
        (vec![&start, &stop, &exit], 0),
        (vec![&start, &exit], 1),
        (vec![&start], 1),
    ] {
        let input = String::from_utf8(messages.into_iter().flatten().copied().collect()).unwrap();
        let run = run_in(folder.path(), &["lsp", "--stdio"], &input);
        assert_eq!((run.status, &*run.stderr), (status, ""));
    }
}

#[test]
fn the_server_knows_its_hosts_natives() {
    let input = [opening("go :- too_hot(1)."), request_at("hover", 0, 0)].concat();
    let host = Loader::new().guard("too_hot", |n: i64| n > 90);
    let findings = [Loader::new(), host].map(|loader| {
        let (_, _, notifications) = session(loader, input.clone());
        notifications[0].params["diagnostics"]
            .as_array()
            .unwrap()
            .len()
    });
    assert_eq!(findings, [1, 0]);
}

#[test]
fn every_built_in_has_its_row_of_the_manual() {
    let program = Loader::new().load_text("empty.chr", "").unwrap();
    let goals = program
        .callables()
        .filter(|it| it.name.as_str().starts_with(char::is_lowercase));
    let goals = goals.map(|it| chr::Term::goal(it.name, vec![chr::Term::Int(1); it.arity]));
    let lines: Vec<String> = goals
        .map(|it| {
            format!(
                "go :- {}.",
                it.display(program.operators()).ignore_ops(true)
            )
        })
        .collect();
    let hovers = (0..lines.len() as u32).flat_map(|line| request_at("hover", line, 6));
    let input = opening(&lines.join("\n"))
        .into_iter()
        .chain(hovers)
        .collect();
    let (_, responses, _) = session(Loader::new(), input);
    let is_bare = |it: &Response| {
        !it.response_result.as_ref().unwrap()["contents"]["value"]
            .to_string()
            .contains("`: ")
    };
    let bare: Vec<_> = lines
        .iter()
        .zip(&responses[1..])
        .filter(|it| is_bare(it.1))
        .map(|it| it.0)
        .collect();
    assert!(bare.is_empty(), "{bare:?}");
}

const SOURCES: [&str; 4] = [
    "examples/queens.chr",
    "examples/leq.chr",
    "tests/cases/syntax.chr",
    "tests/loading/expansion.pl",
];
#[rustfmt::skip]
const PIECES: &[&str] = &[
    "", "'", "\"", "(", ")", "[", "{", ".", ". ", "%", "\n%?- ", "/*", "*/", "0'", "\\", "|", "@", "#", " <=> ", ":- ", "é", "😀",
    "\r", "\n", "\u{feff}", "\u{a0}", "_{a:1}.a", "end_of_file. ", ":- op(200, xfy, @). ", "/ 99999999999", "f()",
];
#[rustfmt::skip]
const METHODS: &[&str] = &[
    "hover", "completion", "definition", "references", "documentHighlight", "prepareRename", "rename", "codeAction",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("CHR_SEEDS").map_or(40, |it| it.parse().unwrap()),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_text_and_no_position_is_an_internal_error(
        source in prop::sample::select(&SOURCES[..]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..30_usize, prop::sample::select(PIECES)), 0..6),
        asked in prop::collection::vec((prop::sample::select(METHODS), 0..36_u32, 0..50_u32), 30),
    ) {
        let mut text: Vec<char> = fs::read_to_string(root().join(source)).unwrap().chars().collect();
        for (start, length, piece) in edits {
            let start = start.index(text.len());
            text.splice(start..text.len().min(start + length), piece.chars());
        }
        let whole = [("semanticTokens/full", 0, 0), ("documentSymbol", 0, 0)];
        let requests = asked.into_iter().chain(whole).flat_map(|(method, line, column)| request_at(method, line, column));
        let input = opening(&String::from_iter(text)).into_iter().chain(requests).collect();
        let (_, responses, notifications) = session(Loader::new(), input);
        prop_assert_eq!(responses.len(), 33);
        prop_assert!(codes(&responses).iter().all(|code| [0, -32803].contains(code)));
        prop_assert!(notifications.iter().all(|it| it.params["type"] != 1));
    }
}
