//! Text to terms. The expected terms are those of SWI-Prolog 9, except where a test says otherwise.

use chr_core::{Atom, Term};
use chr_lang::{MAX_NESTING, parse_term};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The term with no operators, no list syntax and no quotes, so that it does not rest on the writer.
fn structure(term: &Term) -> String {
    match term {
        Term::Atom(name) => name.to_string(),
        Term::String(text) => format!("{text:?}"),
        Term::Float(value) => format!("{value:?}"),
        Term::Compound(compound) => {
            let args: Vec<String> = compound.args().iter().map(structure).collect();
            format!("{}({})", compound.name(), args.join(" "))
        }
        _ => term.to_string(),
    }
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let term = parse_term(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(structure(&term), *expected, "reading {text}");
    }
}

#[test]
fn numbers() {
    check(&[
        ("0'a", "97"),
        ("0''", "39"),
        ("0'''", "39"),
        ("0' ", "32"),
        ("0'%", "37"),
        ("0'\\n", "10"),
        ("0'\\x41\\", "65"),
        ("-0'a", "-97"),
        ("0x1F", "31"),
        ("0x1_F", "31"),
        ("0o17", "15"),
        ("0b101", "5"),
        ("16'ff", "255"),
        ("36'z", "35"),
        ("1_000_000", "1000000"),
        ("1 000 000", "1000000"),
        ("1_\n  000", "1000"),
        ("-9223372036854775808", "-9223372036854775808"),
        ("0x10000000000000000", "18446744073709551616"),
        ("1e10", "10000000000.0"),
        ("1E5", "100000.0"),
        ("0.1e+2", "10.0"),
        ("1e-400", "0.0"),
        ("-1.0Inf", "-inf"),
        ("1.5NaN", "NaN"),
        ("1.", "1"),
    ]);
    assert_eq!(
        parse_term("-9223372036854775808").unwrap().as_int(),
        Some(i64::MIN)
    );
}

#[test]
fn minus_signs() {
    check(&[
        ("-1", "-1"),
        ("- 1", "-(1)"),
        ("-(1)", "-(1)"),
        ("+1", "+(1)"),
        ("a -1", "-(a 1)"),
        ("2- -1", "-(2 -1)"),
        ("-1^2", "^(-1 2)"),
        ("- 1^2", "-(^(1 2))"),
        ("- (a,b)", "-(,(a b))"),
        ("-(a,b)", "-(a b)"),
    ]);
}

#[test]
fn quoted_text() {
    check(&[
        ("'a''b'", "a'b"),
        (r#""a""b'""#, r#""a\"b'""#),
        (r"'\x41\\101\\u00e9\U0001F600\s\e'", "AAé😀 \x1b"),
        (r"'\x41'", "A"),
        ("'a\\\n   b'", "ab"),
        ("'a\\c \n  b'", "ab"),
        ("'a\nb'", "a\nb"),
        ("`ab`", "[|](97 [|](98 []))"),
        ("'%. /*'", "%. /*"),
    ]);
    assert_eq!(parse_term("[ ]").unwrap(), Term::NIL);
    assert_ne!(parse_term("'[]'").unwrap(), Term::NIL);
}

#[test]
fn operators() {
    check(&[
        ("1 - 2 - 3", "-(-(1 2) 3)"),
        ("a:b:c", ":(a :(b c))"),
        ("\\+ a = b", "\\+(=(a b))"),
        ("a->b|c", "|(->(a b) c)"),
        ("dynamic a, b", "dynamic(,(a b))"),
        ("a is(b,c)", "is(a ,(b c))"),
        ("a ',' b", ",(a b)"),
        (
            "n @ a \\ b <=> g | c pragma p",
            "@(n pragma(<=>(\\(a b) |(g c)) p))",
        ),
    ]);
}

#[test]
fn operators_as_atoms() {
    check(&[
        ("- = a", "=(- a)"),
        ("a = -", "=(a -)"),
        ("- - -", "-(-(-))"),
        ("* * *", "*(* *)"),
        ("- mod a", "mod(- a)"),
        ("- =(b)", "-(=(b))"),
        ("dynamic mod/2, is/2", "dynamic(,(/(mod 2) /(is 2)))"),
        ("dynamic - /1", "dynamic(/(- 1))"),
        ("- = =", "=(- =)"),
        ("dynamic is", "dynamic(is)"),
        ("dynamic - a", "dynamic(-(a))"),
        ("'-' - a", "-(- a)"),
        ("f(dynamic, ;)", "f(dynamic ;)"),
        ("[- | -]", "[|](- -)"),
    ]);
}

#[test]
fn text_with_one_sensible_reading_that_swi_prolog_refuses() {
    check(&[
        ("X = \\+ a, b", ",(=(X \\+(a)) b)"),
        ("X = table/2", "=(X /(table 2))"),
        ("\\+{a}", "\\+({}(a))"),
    ]);
}

#[test]
fn brackets_and_arguments() {
    check(&[
        ("f(a:-b,c)", "f(:-(a b) c)"),
        ("c(?int,+list(int))", "c(?(int) +(list(int)))"),
        ("f(a|b)", "f(|(a b))"),
        ("[a:-b|c]", "[|](:-(a b) c)"),
        ("{a,b}", "{}(,(a b))"),
        ("{ }", "{}"),
        ("{}(a)", "{}(a)"),
        ("[](a)", "[](a)"),
        ("foo()", "foo()"),
    ]);
}

#[test]
fn unicode_and_layout() {
    check(&[
        ("été(É, 日本, →+, €)", "été(É 日本 →+ €)"),
        ("a\u{a0}=\u{202f}b", "=(a b)"),
        ("a /* /* x */ */ + /* a/*/b */ b % c", "+(a b)"),
        ("a.% c", "a"),
    ]);
    assert_eq!(parse_term("É").unwrap(), Term::var("É"));
}

#[test]
fn each_anonymous_variable_is_new() {
    let term = parse_term("f(_, _, _A, _A)").unwrap();
    assert_ne!(term.args()[0], term.args()[1]);
    assert_eq!(term.args()[2], term.args()[3]);
}

#[test]
fn syntax_errors() {
    let texts = [
        "",
        "a = b = c",
        "f(a :- b :- c)",
        "2**3**4",
        "[a|b|c]",
        "[a|b,c]",
        "f(,)",
        "f(a",
        "f(a]",
        "(a))",
        "X(a)",
        "f (a)",
        "a b",
        "a → b",
        "X <= 1",
        "a.b",
        "a. b",
        "p{x:1, y:2, x:3}",
        "1r3",
        "1e400",
        "2'2",
        r"'\z'",
        r"'\xD800\'",
        r"'\u12'",
        "'abc",
        "a /* b",
        "write(“hi there”)",
        "f(‘a’)",
        "a\u{200b}b",
        "日本(語 x)",
    ];
    let shown = texts.map(|text| parse_term(text).expect_err(text).to_string());
    insta::assert_snapshot!(shown.join("\n\n"));
}

#[test]
fn a_long_list_reads() {
    let term = parse_term(&format!("[{}0]", "1,".repeat(99_999))).unwrap();
    assert_eq!(term.as_list().unwrap().len(), 100_000);
}

#[test]
fn deep_brackets_read_up_to_the_limit() {
    let term = parse_term(&format!("{}a{}", "f(".repeat(100_000), ")".repeat(100_000))).unwrap();
    assert_eq!(term.subterms().count(), 100_001);
    let error = parse_term(&"[".repeat(MAX_NESTING + 1)).unwrap_err();
    assert_eq!(error.diagnostics()[0].code, "source-limit");
    assert!(error.to_string().len() < 1000);
}

fn any_atom() -> impl Strategy<Value = Atom> {
    let awkward =
        "- + * = \\+ \\ :- --> dynamic mod is , | ; ! {} [] . a B _ @ # ? ^ ** : $ é → /* %"
            .split(' ');
    prop_oneof![
        8 => prop::sample::select(awkward.map(Atom::new).chain([Atom::NIL]).collect::<Vec<_>>()),
        1 => any_text().prop_map(|text| Atom::new(&text)),
    ]
}

fn any_text() -> impl Strategy<Value = String> {
    prop::collection::vec(any::<char>(), 0..4).prop_map(String::from_iter)
}

fn any_term() -> impl Strategy<Value = Term> {
    let leaf = prop_oneof![
        6 => any_atom().prop_map(Term::Atom),
        2 => (-2..3i64).prop_map(Term::Int),
        1 => any::<i128>().prop_map(|value| Term::integer(&value.to_string(), 10).unwrap()),
        1 => any::<f64>().prop_map(Term::Float),
        1 => any_text().prop_map(Term::string),
        1 => prop::sample::select(&["X", "_y"][..]).prop_map(Term::var),
    ];
    leaf.prop_recursive(4, 24, 3, |inner| {
        let items = prop::collection::vec(inner.clone(), 0..3);
        prop_oneof![
            6 => (any_atom(), items.clone()).prop_map(|(name, args)| Term::compound(name, args)),
            1 => (items, inner).prop_map(|(items, tail)| Term::list_with_tail(items, tail)),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_written_term_reads_back(term in any_term()) {
        let text = term.to_string();
        let read = parse_term(&text).map_err(|error| error.to_string());
        prop_assert_eq!(read.as_ref(), Ok(&term), "{} is {}", text, structure(&term));
    }
}

#[test]
fn an_error_far_along_a_line_shows_its_true_column_and_an_excerpt() {
    let text = format!("f({}x y)", "a,\t".repeat(1000));
    let shown = chr_lang::parse_term(&text).unwrap_err().to_string();
    let lines: Vec<&str> = shown.lines().collect();
    assert_eq!(lines[1], " --> <term>:1:3005");
    assert!(
        lines[3].starts_with("1 | …") && lines[3].len() < 300,
        "{shown}"
    );
    assert_eq!(
        lines[3].chars().position(|it| it == 'y'),
        lines[4].find('^')
    );
}
