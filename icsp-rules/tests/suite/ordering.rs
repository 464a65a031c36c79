//! Orders that the solver relies on: those that sources promise, and that of numbers which come as text.

use std::fs;

use chr_core::Term;

use crate::{answer, engine};

/// The outcome of a goal on `_X`, which takes its value from `_S`. In the source, `FILE` holds this text.
fn outcome(text: &str, source: &str, goal: &str) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    let source = source.replace(
        "FILE",
        &Term::atom(file.path().to_str().unwrap()).to_string(),
    );
    let query = format!("findall(_R, (iset_source(_S, {source}), _X :: _S, {goal}), Found)");
    answer(&mut engine(), &query)
}

#[test]
fn the_order_of_a_list_or_a_file_is_checked_in_full_at_no_cost() {
    let least = "icsp_budget(2), minimize(field(_X, p), [_X]), iset_acquired(_S, _N), get_dict(p, _X, _P), _R = _P/_N";
    for (text, source, place) in [
        (
            "",
            "list([r{p: 2}, r{p: 5}, r{p: 7}, r{p: LAST}])",
            "value 4",
        ),
        ("p,q\n2,a\n5,a\n7,a\nLAST,a\n", "csv(FILE)", ":5"),
        (
            "{\"p\": 2}\n{\"p\": 5}\n{\"p\": 7}\n{\"p\": LAST}\n",
            "jsonl(FILE)",
            ":4",
        ),
        (
            "r{p: 2}\nr{p: 5}\nr{p: 7}\nr{p: LAST}\n",
            "lines(FILE, [as(term)])",
            ":4",
        ),
    ] {
        let with_last = |last| {
            let source = format!("ascending(p, {})", source.replace("LAST", last));
            outcome(&text.replace("LAST", last), &source, least)
        };
        assert_eq!(with_last("7"), "Found = [2/1]");
        let error = with_last("1");
        assert!(
            error.contains("out of order after") && error.contains(place),
            "{error}"
        );
    }
    assert!(outcome("", "descending(from(1))", "true").contains("from/1 is ascending"));
}

#[test]
fn numbers_in_text_are_not_ordered_as_text() {
    for cells in [
        ["9", "10"],
        ["10", "9"],
        ["09", "8"],
        ["tbd", "9"],
        ["5 kg", "500 g"],
        ["$900", "$1,200"],
        ["-1", "-2"],
        ["9:30", "10:15"],
        ["31/01/2024 10:00", "01/02/2024 10:00"],
        ["31.01.2024", "01.02.2024"],
    ] {
        let [a, b] = cells;
        let text = format!("{{\"p\": \"{a}\"}}\n{{\"p\": \"{b}\"}}\n");
        for goal in [
            "minimize(field(_X, p), [_X])",
            "maximize(field(_X, p), [_X])",
            "_Y :: _S, field(_X, p) #< field(_Y, p), label([_X, _Y])",
        ] {
            let error = outcome(&text, "lines(FILE, [as(json)])", goal);
            assert!(
                error.contains("in the column p are text"),
                "{cells:?}, {goal}: {error}"
            );
        }
    }
    let error = outcome(
        "\"10\"\n\"9\"\n",
        "ascending(lines(FILE, [as(json)]))",
        "minimize(_X, [_X])",
    );
    assert!(error.contains("'10' and '9' are text"), "{error}");
}

#[test]
fn text_is_ordered_where_that_is_not_in_doubt() {
    let least = "minimize(_X, [_X]), _R = _X";
    for (text, source, expected) in [
        ("\"010\"\n\"009\"", "lines(FILE, [as(json)])", "'009'"),
        ("\"Acme\"\n\"3M\"", "lines(FILE, [as(json)])", "'3M'"),
        (
            "\"2024-02-01\"\n\"2024-01-31\"",
            "lines(FILE, [as(json)])",
            "'2024-01-31'",
        ),
        ("9\n10", "lines(FILE, [as(text)])", "'10'"),
        ("10\n9", "ascending(lines(FILE, [as(text)]))", "'10'"),
        ("p\n9\n10", "csv(FILE, [column(p), text([p])])", "'10'"),
        ("", "list(['9', '10'])", "'10'"),
    ] {
        assert_eq!(
            outcome(text, source, least),
            format!("Found = [{expected}]")
        );
    }
    assert_eq!(
        outcome("\"10:15\"\n\"09:30\"", "lines(FILE, [as(json)])", least),
        "Found = ['09:30']"
    );
    let equal = "_X #= '9', label([_X]), _R = _X";
    assert_eq!(
        outcome("\"10\"\n\"9\"", "lines(FILE, [as(json)])", equal),
        "Found = ['9']"
    );
}

#[test]
fn a_cost_that_is_no_number_is_laid_to_its_column() {
    for text in ["p\n5\nn/a\n3\n", "p\nn/a\n5\n3\n"] {
        let error = outcome(text, "csv(FILE)", "minimize(field(_X, p), [_X])");
        assert!(
            error.contains("found 'n/a' (it is in the column p; row{p:'n/a'} is at"),
            "{error}"
        );
    }
}
