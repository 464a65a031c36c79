//! The options of streams: what they do to the bytes of a file.

use std::fs;

use chr_core::{Engine, Error, Permission, Term};
use chr_lang::{Loader, parse_query};

use crate::Folder;

/// Runs a goal in which `F` is a file with these bytes. Gives its output or its error, and the bytes after it.
fn on_file(bytes: &[u8], goal: &str) -> (String, Vec<u8>) {
    let folder = Folder::new(&[("f", bytes)]);
    let mut engine = Engine::new(&Loader::new().load_text("empty", "").unwrap());
    let file = Term::atom(folder.path("f").to_str().unwrap());
    let goal = parse_query(engine.program(), &format!("F = {file}, {goal}")).unwrap();
    let outcome = match engine.allow(Permission::Files).tell(goal) {
        Ok(true) => engine.take_output(),
        Ok(false) => "false".into(),
        Err(Error::Uncaught(uncaught)) => uncaught.term.args()[0].to_string(),
        Err(error) => panic!("{error}"),
    };
    (outcome, fs::read(folder.path("f")).unwrap())
}

#[test]
fn text_is_written_as_the_options_say() {
    for (options, text, bytes) in [
        ("", "é\\n", &b"\xc3\xa9\n"[..]),
        ("encoding(iso_latin_1)", "é", b"\xe9"),
        ("encoding = octet, bom(true)", "é", b"\xe9"),
        ("type(binary)", "é", b"\xe9"),
        ("bom(true)", "é", b"\xef\xbb\xbf\xc3\xa9"),
        ("encoding(utf16be)", "a😀", b"\0a\xd8\x3d\xde\0"),
        (
            "bom(true), encoding(unicode_le), newline(dos)",
            "a\\n",
            b"\xff\xfea\0\r\0\n\0",
        ),
        ("encoding(octet), encoding(utf8)", "é", b"\xc3\xa9"),
    ] {
        let goal = format!("open(F, write, S, [{options}]), write(S, '{text}'), close(S)");
        assert_eq!(
            on_file(b"old", &goal),
            (String::new(), bytes.to_vec()),
            "{options}"
        );
    }
    let append = "open(F, append, S, [bom(true)]), write(S, b), close(S)";
    assert_eq!(
        [on_file(b"", append).1, on_file(b"a", append).1],
        [&b"\xef\xbb\xbfb"[..], b"ab"]
    );
}

#[test]
fn text_is_read_as_the_options_say() {
    for (options, bytes, codes) in [
        ("", &b"\xef\xbb\xbf\xc3\xa9\r\n"[..], "[233,13,10]"),
        ("", b"\xff\xfea\0", "[97]"),
        ("encoding(utf8)", b"\xfe\xff\0a", "[97]"),
        ("", b"\xef\xbb", "[239,187]"),
        ("bom(false)", b"\xef\xbb\xbfa", "[65279,97]"),
        ("encoding(iso_latin_1)", b"\xc3\xa9", "[195,169]"),
        (
            "encoding(iso_latin_1), bom(true)",
            b"\xff\xfea",
            "[255,254,97]",
        ),
        ("type(binary)", b"\xef\xbb\xbf\r\n", "[239,187,191,13,10]"),
        ("encoding(utf16le)", b"\x3d\xd8\0\xde", "[128512]"),
        ("newline(detect)", b"a\r\nb", "[97,10,98]"),
    ] {
        for goal in [
            format!("open(F, read, S, [{options}]), read_stream_to_codes(S, Codes)"),
            format!("read_file_to_codes(F, Codes, [{options}])"),
            format!("read_file_to_string(F, Text, [{options}]), string_codes(Text, Codes)"),
            format!("phrase_from_file(remainder(Codes), F, [{options}])"),
        ] {
            assert_eq!(
                on_file(bytes, &format!("{goal}, write(Codes)")).0,
                codes,
                "{goal}"
            );
        }
    }
    let terms = "read_file_to_terms(F, T, [encoding(iso_latin_1), double_quotes(codes), tail([z])]), write(T)";
    assert_eq!(on_file(b"\"\xc3\xa9\".", terms).0, "[[195,169],z]");
}

#[test]
fn bytes_pass_unchanged() {
    let all: Vec<u8> = (0..=255).collect();
    let write =
        "open(F, write, S, [type(binary)]), forall(between(0, 255, B), put_byte(S, B)), close(S)";
    assert_eq!(on_file(b"", write).1, all);
    let read = "open(F, read, S, [type(binary)]), peek_byte(S, A), get_byte(S, B), set_input(S), get_byte(C),
                peek_byte(D), write([A, B, C, D])";
    assert_eq!(on_file(b"\xff\xfe", read).0, "[255,255,254,-1]");
}

#[test]
fn a_stream_can_be_changed_while_it_is_open() {
    let read = "open(F, read, S), get_code(S, A), peek_code(S, _), set_stream(S, type(binary)), get_byte(S, B),
                \\+ set_stream(S, encoding(bom)), get_byte(S, _), set_stream(S, encoding(bom)), get_code(S, C),
                write([A, B, C])";
    assert_eq!(
        on_file(b"\xc3\xa9\xc3\xa9\xfe\xff\x20\xac", read).0,
        "[233,195,8364]"
    );
    for (escape, bytes) in [
        ("prolog", &b"\xe9\\x20AC\\"[..]),
        ("unicode", b"\xe9\\u20AC"),
        ("xml", b"\xe9&#8364;"),
    ] {
        let write = format!(
            "open(F, write, S), set_stream(S, encoding(iso_latin_1)),
             set_stream(S, representation_errors({escape})), write(S, 'é€')"
        );
        assert_eq!(on_file(b"", &write).1, bytes);
    }
    for (mode, seen) in [("full", ""), ("line", "a\n"), ("false", "a\nb")] {
        let goal = format!(
            "open(F, write, S, [buffer({mode})]), writeln(S, a), write(S, b), read_file_to_string(F, T, []), write(T)"
        );
        assert_eq!(on_file(b"", &goal).0, seen);
    }
}

#[test]
fn what_cannot_be_obeyed_is_an_error() {
    for (goal, error) in [
        (
            "open(F, write, _, [colour(red)])",
            "domain_error(stream_option,colour(red))",
        ),
        (
            "open(F, write, _, [lock(write)])",
            "domain_error(stream_option,lock(write))",
        ),
        (
            "open(F, write, _, [encoding(ebcdic)])",
            "domain_error(encoding,ebcdic)",
        ),
        (
            "open(F, write, _, [encoding(utf8), type(binary)])",
            "domain_error(encoding,utf8)",
        ),
        ("open(F, write, _, [type(_)])", "instantiation_error"),
        (
            "read_file_to_string(F, _, [colour(red)])",
            "domain_error(stream_option,colour(red))",
        ),
        (
            "set_stream(user_input, timeout(1))",
            "domain_error(stream_attribute,timeout(1))",
        ),
        (
            "close(user_input, [gently(true)])",
            "domain_error(close_option,gently(true))",
        ),
        (
            "open(F, append, S, [encoding(ascii)]), write(S, é)",
            "io_error(write,'$stream'(3))",
        ),
        (
            "open(F, read, S), get_byte(S, _)",
            "permission_error(input,text_stream,'$stream'(3))",
        ),
        (
            "put_byte(65)",
            "permission_error(output,text_stream,user_output)",
        ),
        ("put_byte(256)", "type_error(byte,256)"),
        (
            "open(F, read, S, [eof_action(error)]), skip(S, z), at_end_of_stream(S), get_char(S, _)",
            "permission_error(input,past_end_of_stream,'$stream'(3))",
        ),
    ] {
        assert_eq!(
            on_file(b"kept", goal),
            (error.into(), b"kept".to_vec()),
            "{goal}"
        );
    }
}
