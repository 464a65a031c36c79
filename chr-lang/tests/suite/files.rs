//! Files as editors save them, and files that load one another.

use std::io::Read;

use chr_lang::{Lines, Loader, MAX_SOURCE_BYTES};

use crate::{Folder, answer, codes};

const CLEAN: &str = ":- chr_constraint word/1.\nword(X) \\ word(X) <=> true. % café €\ngo :- word('é€'), word('é€').\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// The forms that decode to exactly the lines of `text`.
fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (marked, crlf) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    vec![
        ("UTF-8", text.into()),
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE with a mark", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE with a mark", utf16(&marked, u16::to_be_bytes)),
        ("CRLF", crlf.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no last newline", text.trim_end().into()),
    ]
}

#[test]
fn every_form_of_a_file_gives_the_same_program() {
    let mut forms = encodings(CLEAN);
    forms.push(("#! line", format!("#!/usr/bin/env chr\n{CLEAN}").into()));
    forms.push(("no-break spaces", CLEAN.replace(' ', "\u{a0}").into()));
    for (form, bytes) in forms {
        let program = Folder::new(&[("main.chr", bytes)])
            .load("main.chr")
            .unwrap()
            .program;
        assert_eq!(answer(&program, "go"), "word('é€')", "{form}");
    }
}

#[test]
fn a_file_is_read_in_the_encoding_that_it_states() {
    let forms: [(&[u8], &str); 6] = [
        (b":- encoding(cp1251).\nword('\xd5\xeb\xe5\xe1').", "'Хлеб'"),
        (b"% \xff\n:- encoding(gbk).\nword(\xc5\xae).", "女"),
        (b":- encoding(shift_jis).\r\nword('\x95\x5c').", "表"),
        (b"other. :- encoding('ISO-8859-1'). word(caf\xe9).", "café"),
        (b"% caf\xe9\nword(/* \xff */ caf\xc3\xa9). % \xc3", "café"),
        (
            b"% :- encoding(gbk).\nword('\xef\xbf\xbd\xc3\xa9').",
            "'\u{fffd}é'",
        ),
    ];
    for (bytes, word) in forms {
        let loaded = Folder::new(&[("main.chr", bytes)])
            .load("main.chr")
            .unwrap();
        assert_eq!(answer(&loaded.program, "word(W)"), format!("W = {word}"));
    }
}

#[test]
fn bytes_that_do_not_decode_are_an_error_outside_comments() {
    let forms: [(&[u8], &str, &str); 4] = [
        (
            b"a.\nword('\xd5\xeb').",
            "main.chr:2:7",
            "`:- encoding(Name).`",
        ),
        (
            b":- encoding(gbk).\n\nword('\xff').",
            "main.chr:3:7",
            "are not GBK",
        ),
        (
            b":- encoding(ebcdic).",
            "main.chr:1:1",
            "`ebcdic` is no encoding",
        ),
        (
            b":- encoding(gbk).\n:- encoding(utf8).",
            "main.chr:2:1",
            "cannot change to UTF-8",
        ),
    ];
    for (bytes, place, words) in forms {
        let error = Folder::new(&[("main.chr", bytes)])
            .load("main.chr")
            .err()
            .unwrap()
            .to_string();
        assert!(error.contains(place) && error.contains(words), "{error}");
    }
    let loaded = Folder::new(&[("main.chr", b"%?- X = 'caf\xe9'.")])
        .load("main.chr")
        .unwrap();
    let error = loaded.examples[0].parse(&loaded.program).unwrap_err();
    assert!(error.to_string().contains("are not UTF-8"), "{error}");
}

#[test]
fn a_line_that_is_not_text_is_an_error_for_good() {
    for bytes in [
        &b"one\r\nt\xe9\nthree"[..],
        b"one\nt\0w\0o\0",
        b"one\nt\xc3",
    ] {
        let mut lines = Lines::new(bytes);
        assert_eq!(lines.next().unwrap().unwrap(), "one");
        for line in lines.take(2) {
            assert!(line.unwrap_err().to_string().starts_with("line 2 "));
        }
    }
}

/// Gives one byte at a time, as a slow pipe does.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

#[test]
fn every_form_of_a_stream_gives_the_same_lines() {
    for (form, bytes) in encodings("one\n\ncafé €\nlast\n") {
        let lines: Vec<String> = Lines::new(Trickle(&bytes)).map(Result::unwrap).collect();
        assert_eq!(lines, ["one", "", "café €", "last"], "{form}");
    }
    for (form, bytes) in encodings("\nafter an empty line\n") {
        let lines: Vec<String> = Lines::new(&bytes[..]).map(Result::unwrap).collect();
        assert_eq!(lines, ["", "after an empty line"], "{form}");
    }
}

#[test]
fn a_line_is_given_without_reading_past_it() {
    let mut stream = Trickle(b"one\rtwo");
    assert_eq!(Lines::new(&mut stream).next().unwrap().unwrap(), "one");
    assert_eq!(stream.0, b"two");
}

#[test]
fn paths_are_relative_to_the_importing_file() {
    let folder = Folder::new(&[
        ("main.chr", ":- use_module(lib/one).\n:- ['lib/plain.pl']."),
        (
            "lib/one.pl",
            ":- module(one, [one/1]).\n:- ensure_loaded(two).\n:- include('deep/part').",
        ),
        ("lib/two.chr", "two(2)."),
        (
            "lib/deep/part.pl",
            ":- consult(three).\none(X-Y) :- two(X), three(Y).",
        ),
        ("lib/deep/three.pl", "three(3)."),
        ("lib/plain.pl", "plain(0)."),
    ]);
    assert_eq!(
        answer(
            &folder.load("main.chr").unwrap().program,
            "one(X), plain(Y)"
        ),
        "X = 2-3, Y = 0"
    );
}

#[test]
fn an_alias_names_the_directories_of_its_search_path() {
    let folder = Folder::new(&[
        (
            "main.pl",
            "user:file_search_path(solvers, 'lib/solvers').\n:- ensure_loaded(solvers(one)).",
        ),
        ("lib/solvers/one.pl", "one(1)."),
    ]);
    assert_eq!(
        answer(&folder.load("main.pl").unwrap().program, "one(X)"),
        "X = 1"
    );
}

#[test]
fn an_import_cycle_is_harmless() {
    let folder = Folder::new(&[
        (
            "even.pl",
            ":- module(even, [even/1]).\n:- use_module(odd).\neven(0).\neven(s(N)) :- odd(N).",
        ),
        (
            "odd.pl",
            ":- module(odd, [odd/1]).\n:- use_module(even).\nodd(s(N)) :- even(N).",
        ),
        ("plain.pl", ":- [plain, even].\nonly(once)."),
    ]);
    let loaded = folder.load("plain.pl").unwrap();
    assert_eq!(loaded.warnings, []);
    assert_eq!(
        answer(&loaded.program, "even(s(s(0))), findall(_X, only(_X), L)"),
        "L = [once]"
    );
}

#[test]
fn an_include_cycle_is_an_error() {
    let folder = Folder::new(&[("a.pl", ":- include(b)."), ("b.pl", ":- include(a).")]);
    assert_eq!(
        codes(folder.load("a.pl").unwrap_err().diagnostics()),
        ["include-cycle"]
    );
}

#[test]
fn a_missing_file_is_named_with_the_nearest_one() {
    let folder = Folder::new(&[("main.pl", ":- use_module(solvr)."), ("solver.chr", "")]);
    for name in ["main.pl", "solvr.chr"] {
        let message = folder.load(name).unwrap_err().to_string();
        assert!(
            message.contains("cannot find") && message.contains("solver.chr?"),
            "{message}"
        );
    }
}

#[test]
fn a_second_file_replaces_a_predicate_unless_it_is_multifile() {
    let folder = Folder::new(&[
        ("a.pl", ":- multifile m/1.\nm(a). p(a).\n:- [b]."),
        ("b.pl", "m(b). p(b)."),
    ]);
    let loaded = folder.load("a.pl").unwrap();
    assert_eq!(codes(&loaded.warnings), ["redefinition"]);
    assert_eq!(
        answer(&loaded.program, "findall(_X, (m(_X) ; p(_X)), L)"),
        "L = [a,b,b]"
    );
}

#[test]
fn text_loads_files_only_if_the_host_allows_it() {
    let folder = Folder::new(&[("facts.pl", "fact(1).")]);
    let file = chr_core::Term::atom(&*folder.path("facts.pl").to_string_lossy());
    for directive in ["include", "consult", "use_module"] {
        let text = format!(":- {directive}({file}).");
        assert_eq!(
            codes(
                Loader::new()
                    .load_text("text", &text)
                    .unwrap_err()
                    .diagnostics()
            ),
            ["file-access"]
        );
        let program = Loader::new()
            .allow_files(true)
            .load_text("text", &text)
            .unwrap();
        assert_eq!(answer(&program, "fact(X)"), "X = 1");
    }
}

#[test]
fn a_file_past_the_size_limit_is_refused_unread() {
    let folder = Folder::new(&[("huge.pl", "")]);
    std::fs::File::create(folder.path("huge.pl"))
        .unwrap()
        .set_len(MAX_SOURCE_BYTES as u64 + 1)
        .unwrap();
    assert_eq!(
        codes(folder.load("huge.pl").unwrap_err().diagnostics()),
        ["source-limit"]
    );
}
