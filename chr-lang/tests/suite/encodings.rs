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
        ("encoding = octet", "é", b"\xe9"),
        ("encoding(cp1251)", "Хлеб", b"\xd5\xeb\xe5\xe1"),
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
        ("encoding(gbk)", b"\xc5\xaea", "[22899,97]"),
        ("encoding(big5)", b"\x88\x62a", "[202,772,97]"),
        ("bom(false)", b"\xef\xbb\xbfa", "[65279,97]"),
        ("encoding(iso_latin_1)", b"\xc3\xa9", "[195,169]"),
        ("encoding(iso_latin_1)", b"\xff\xfea", "[255,254,97]"),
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
        (
            "open(F, write, _, [encoding(octet), bom(true)])",
            "domain_error(stream_option,bom(true))",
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

/// The explanation that comes with the error of a goal on the stream `S`.
fn message(bytes: &[u8], options: &str, goal: &str) -> String {
    let goal = format!(
        "open(F, read, S, [{options}]), catch(({goal}), error(_, context(_, M)), write(M))"
    );
    on_file(bytes, &goal).0
}

#[test]
fn bytes_that_do_not_decode_are_an_error_that_names_their_line() {
    for (bytes, options, words) in [
        (&b"a\n\xe9t"[..], "", "f: line 2 is not UTF-8; give open/4"),
        (b"\xef\xbb", "", "f: line 1 is not UTF-8"),
        (
            b"a\r\n\r\n\xe9",
            "encoding(ascii), newline(dos)",
            "f: line 3 is not ASCII",
        ),
        (
            b"\0\n\xd8\x3d\0a",
            "encoding(utf16be)",
            "f: line 2 is not UTF-16BE",
        ),
    ] {
        let message = message(bytes, options, "read_stream_to_codes(S, _)");
        assert!(message.contains(words), "{message}");
    }
    let retry = "open(F, read, S), catch(get_char(S, _), _, set_stream(S, encoding(cp1251))), get_char(S, C), write(C)";
    assert_eq!(on_file(b"\xd5", retry).0, "Х");
}

#[test]
fn a_syntax_error_names_the_stream_and_its_line() {
    for read in [
        "read(S, T)",
        "set_input(S), read(T)",
        "read_term(S, T, [variable_names(_)])",
    ] {
        for (text, line) in [
            ("a.\n% é\nb(1,\n  x y,\n  4).\nc.", "4"),
            ("a.\n\nb(1\n\n", "3"),
        ] {
            let goal = format!(
                "open(F, read, S), Error = error(syntax_error(_), context(input(F, Line), _)),
                 catch((repeat, {read}, T == end_of_file), Error, write(Line))"
            );
            assert_eq!(on_file(text.as_bytes(), &goal).0, line, "{read}");
        }
    }
    let mut engine = Engine::new(&Loader::new().load_text("empty", "").unwrap());
    engine.set_input(&b"\nx y."[..]);
    let error = engine
        .tell(parse_query(engine.program(), "read(_)").unwrap())
        .unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("cannot read user_input:2: syntax error"),
        "{error}"
    );
}
