//! `--output`, `-` for `--facts`, and terms from serde.

use crate::support::{Folder, run_in};

const RULES: &str = ":- chr_constraint r/3, one/1.";
const FORMATS: [&str; 4] = ["csv", "tsv", "jsonl", "json"];

#[test]
fn rows_are_read_back_as_the_same_terms() {
    let texts = r#"['007', '12', '', ' a ', 'x,y;"z"', 'two\nlines', '=1+1', '-', '@a', '''q', '31/01/2024', '2024-01-31', '9:30', 'e\x301\',
                    total, 'arg1:text', '---', '```', '1.10', 'n/a', '\ta', '[]', null]"#;
    let terms = r#"[f(x, 'A b'), "text", [], [1, [a]], row{k: '1/2/2024'}, row{'$term': a}, t{a: 1}, 'a\rb', 'a\0\b', -(1), - a, 1.0Inf, 'It''s',
                    '$VAR'(1), g(X, X), [a|b], (a :- b), f(), 3, abc]"#;
    let folder = Folder::with(&[("rules.chr", RULES)]);
    for (name, goal) in [
        (
            "r",
            format!(
                "foldl([T, N, M]>>( r(T, N, T), M is N * -999 ), {texts}, 1, _), r(a, 1.0e20, b), r(a, -0.10, b)"
            ),
        ),
        ("r", format!("maplist([T]>>r(1, T, a), {terms})")),
        ("one", format!("maplist(one, {texts})")),
        ("one", "one(row{a: 1})".into()),
        ("one", "one([1, 2])".into()),
        ("one", "true".into()),
    ] {
        let expected = folder.chr(&["run", "rules.chr", "-q", &goal.replace("X", "_X"), "--json"]);
        for format in FORMATS {
            let file = format!("{name}=out.{format}");
            folder
                .chr(&["run", "rules.chr", "-g", &goal, "--output", &file])
                .gives(0, "");
            let found = folder.chr(&["run", "rules.chr", "--facts", &file, "--json"]);
            let store =
                |run: &crate::support::Run| run.json()[0]["store"].to_string().replace("_X", "_A");
            assert_eq!(
                store(&found),
                store(&expected),
                "{}\n{}",
                found.stderr,
                folder.read(&format!("out.{format}"))
            );
        }
    }
}

#[test]
fn a_formula_stays_text() {
    let folder = Folder::with(&[("rules.chr", RULES)]);
    let goal = "r('=1+1', -5, -a), r(' @x', 2.5, 1), r('+1', 0, 'A')";
    let table = "arg1:text,arg2:number,arg3:term\n'=1+1,-5,'-a\n' @x,2.5,1\n'+1,0,''A'\n";
    folder
        .chr(&["run", "rules.chr", "-g", goal, "--output", "r=-"])
        .gives(0, table);
}

#[test]
fn a_dash_is_the_standard_stream() {
    let folder = Folder::with(&[("rules.chr", RULES)]);
    let pipe = |output, input| {
        run_in(
            folder.path(),
            &["run", "rules.chr", "--facts", "r=-", "--output", output],
            input,
        )
    };
    let (json, csv) = (
        "[\"ayr\", \"perth\", 95]\n",
        "arg1:text,arg2:text,arg3:number\nayr,perth,95\n",
    );
    for input in [
        json,
        csv,
        "From;To;Km\r\nayr;perth;95\r\n",
        "{\"a\": \"ayr\", \"b\": \"perth\", \"km\": 95}",
    ] {
        pipe("r=-", input).gives(0, csv);
        pipe("r=-,format=jsonl", input).gives(0, json);
    }
    pipe("r=-", "arg1:text,arg2:text,arg3:number\na,b,c\n")
        .gives(2, "")
        .says("-:2: \"c\" in column 3 is not a number");
}

#[test]
fn an_output_is_written_whole_or_not_at_all() {
    let folder = Folder::with(&[("rules.chr", RULES), ("out.csv", "old")]);
    for (more, status, message) in [
        (["-g", "one(1), fail"], 1, "the goal failed"),
        (["-g", "one(X), one(X)"], 3, "shares a variable"),
        (
            ["--output", "two=other.csv"],
            2,
            "declares no constraint two",
        ),
        (["--output", "one=other.txt"], 2, "does not tell its format"),
        (["--facts", "one=./out.csv"], 2, "would be overwritten"),
    ] {
        let run =
            folder.chr(&[&["run", "rules.chr", "--output", "one=out.csv"], &more[..]].concat());
        run.gives(status, "").says(message);
        assert_eq!(folder.read("out.csv"), "old");
    }
}

#[cfg(feature = "serde")]
#[test]
fn values_are_terms_and_terms_are_values() {
    use std::collections::BTreeMap;

    use chr::{from_term, parse_term, to_term};

    #[derive(serde::Serialize, serde::Deserialize, PartialEq, Debug)]
    #[serde(rename_all = "snake_case")]
    enum Payment {
        Cash,
        Card(String),
        Split(u8, f64),
        Later { days: u128 },
    }

    #[derive(serde::Serialize, serde::Deserialize, PartialEq, Debug)]
    struct Order {
        id: u64,
        notes: Vec<Option<String>>,
        paid: Vec<Payment>,
        at: BTreeMap<(i8, bool), ()>,
    }

    let order = Order {
        id: u64::MAX,
        notes: vec![None, Some("null".into()), Some("true".into())],
        paid: vec![
            Payment::Cash,
            Payment::Card("A b".into()),
            Payment::Split(1, 0.5),
            Payment::Later { days: u128::MAX },
        ],
        at: BTreeMap::from([((-1, true), ())]),
    };
    let text = format!(
        "row{{at:[[-1,true]-null],id:{},notes:[null,some(null),true],paid:[cash,card('A b'),split(1,0.5),later{{days:{}}}]}}",
        u64::MAX,
        u128::MAX
    );
    let term = to_term(&order).unwrap();
    assert_eq!((term.to_string(), from_term(&term)), (text, Ok(order)));

    let read = |text| from_term::<Order>(&parse_term(text).unwrap()).map_err(|it| it.to_string());
    assert_eq!(
        read("order(7, [\"text\"], [], [])").unwrap().notes,
        [Some("text".into())]
    );
    assert!(
        read("order(X, [], [], [])")
            .unwrap_err()
            .contains("unbound")
    );
    assert!(
        read("order(7, [], [], [], extra)").is_err()
            && read("_{id: 7}").unwrap_err().contains("notes")
    );
    let deep = (0..100_000).fold(chr::Term::NIL, |inner, _| chr::Term::list([inner]));
    assert!(from_term::<serde_json::Value>(&deep).is_err());
}
