//! Data files, through `--facts` and as the solver's sources.

use std::fs;

use chr::{Engine, Loader};

use crate::support::{Folder, Run, run_in};

const PROGRAM: &str = "
    :- chr_constraint stock/2.
    negative @ stock(_, N) <=> N < 0 | fail.
    merge @ stock(Item, N), stock(Item, M) <=> Sum is N + M, stock(Item, Sum).
    p(A) :- print([A]), nl.
    p(A, B) :- print([A, B]), nl.
    p(A, B, C) :- print([A, B, C]), nl.";

const SOLVER: &str = "
    :- use_module(library(icsp)).
    all(Source) :- iset_source(Set, Source), X :: Set, forall(label([X]), (print(X), nl)).";

fn folder(data: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::with(&[("p.chr", PROGRAM), ("solver.chr", SOLVER)]);
    fs::write(folder.path().join("data"), data).unwrap();
    folder
}

/// Prints each row.
fn rows(data: impl AsRef<[u8]>, options: &str) -> Run {
    folder(data).chr(&[
        "run",
        "p.chr",
        "-g",
        "true",
        "--facts",
        &format!("p=data{options}"),
    ])
}

#[test]
fn untidy_files_give_the_values_of_the_clean_one() {
    let clean = "name,price,day\nCafé,1234.5,2024-01-31\nTea,3.2,2024-02-01\n";
    let wide = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: [Vec<u8>; 14] = [
        clean.replace("day", "day\n,-,---").into(),
        clean.into(),
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into(),
        wide(format!("\u{feff}{}", clean.replace(',', "\t"))),
        b"name,price,day\rCaf\xe9,1234.5,2024/01/31\rTea,3.2,2024/02/01".into(),
        clean.replace('é', "e\u{301}").into(),
        clean.replace('\n', ",,\n \n,,,,\n").into(),
        format!("Price list,,\n\n{clean}").into(),
        format!("Exported,2024-03-01\nBy,me\n\n{clean}").into(),
        clean.replace("Tea", "name,price,day\nTea").into(),
        "Name ;PRICE;Day\nCafé;1.234,5;31.01.2024\nTea;3,20;01.02.2024\n".into(),
        "sep=|\nname|price|day\nCafé|1234.5|31 Jan 2024\nTea|3.2|Feb 1, 2024\n".into(),
        "name, price, day\n\"Café\", \"1,234.50\" , 1/31/2024\nTea, 32e-1, 2/1/2024\n".into(),
        format!("```csv\n{clean}```\n").into(),
    ];
    for file in files {
        rows(file, "").gives(
            0,
            "['Café',1234.5,'2024-01-31']\n['Tea',3.2,'2024-02-01']\n",
        );
    }
}

#[test]
fn a_cell_is_a_number_only_where_nothing_is_lost() {
    for (data, values) in [
        ("zip\n130\n007\n", "['130']\n['007']\n"),
        ("phone\n+4930123\n", "['+4930123']\n"),
        ("version\n1.9\n1.10\n", "['1.9']\n['1.10']\n"),
        ("price\n1.9\n12.50\nn/a\n", "[1.9]\n[12.5]\n['n/a']\n"),
        (
            "n\n123456789012345678901234567890\n",
            "[123456789012345678901234567890]\n",
        ),
        ("a,b\n\"x\r\n\r\n\"\"y\"\"\",\n", "['x\\n\\n\"y\"','']\n"),
    ] {
        rows(data, "").gives(0, values);
    }
}

#[test]
fn what_is_ambiguous_names_its_place_and_the_option_that_settles_it() {
    for (data, place, option, last) in [
        (
            "x\n1.9\n1.10\n",
            "data:3: \"1.10\" in column 1 (x)",
            ",text=x",
            "['1.10']",
        ),
        (
            "a;x\nb;1.234\n",
            "data:2: \"1.234\" in column 2 (x)",
            ",decimal=comma",
            "[b,1234]",
        ),
        (
            "a,x\nb,\"1,234\"\n",
            "data:2: \"1,234\"",
            ",decimal=point",
            "[b,1234]",
        ),
        ("x\n1\n2\n$3\n", "data:4: \"$3\"", ",number=x", "[3]"),
        (
            "x\n0.12345678901234567890123\n",
            "data:2:",
            ",number=x",
            "[0.12345678901234568]",
        ),
        ("x\n5 kg\n12 kg\n", "data:2: \"5 kg\"", ",number=x", "[12]"),
        ("x\n01/02/2024\n", "data:2:", ",dates=mdy", "['2024-01-02']"),
        ("a,1\nb,2\n", "data:1:", ",header=false", "[b,2]"),
        ("a,x\nb,1\nTotal,1\n\n", "data:3:", ",totals=skip", "[b,1]"),
    ] {
        assert_eq!(rows(data, "").says(place).says(option).status, 2);
        assert_eq!(rows(data, option).stdout.lines().last(), Some(last));
    }
}

#[test]
fn broken_files_are_refused() {
    let late = format!("n\n{}007\n", "1\n".repeat(1500));
    for (data, words) in [
        (
            "a,b\nx,1\ny\n",
            "data:3: the row has 1 cell, and that on line 1 has 2",
        ),
        ("a,b\nx,1,5\ny,2,5\n", "data:2: the row has 3 cells"),
        (
            "a,b\nx,\"y\nz,w\n",
            "data:2: the cell in column 2 opens a quote",
        ),
        (
            "a,b\n\"x,y\n\"z\",w\n",
            "data:2: the cell in column 1 goes on after",
        ),
        ("", "data:1: the file is empty"),
        ("PK\x03\x04", "save it as CSV"),
        (&late, "data:1502: \"007\" in column 1 (n) would lose"),
    ] {
        assert_eq!(rows(data, "").says(words).status, 2);
    }
}

#[test]
fn options_choose_columns_and_the_code_page() {
    rows(
        b"N,Full Name,x\n1,\xc4\xe0,y\n",
        ",columns=full_name,1,encoding=cp1251",
    )
    .gives(0, "['Да',1]\n");
    rows("a,b\n", ",text=c")
        .gives(2, "")
        .says("no column c; the columns are a, b");
}

#[test]
fn json_objects_give_their_cells_by_key() {
    let data = "{\"b\": 1, \"a\": [\"x\"]}\n\n{\"a\": null, \"b\": 2.5}\n{\"b\": 3}\n";
    rows(data, ",format=jsonl")
        .gives(2, "[1,[x]]\n[2.5,null]\n")
        .says("data:4: the key \"a\"");
    rows(data, ",format=jsonl,columns=a,b").gives(0, "[[x],1]\n[null,2.5]\n[null,3]\n");
}

#[test]
fn facts_come_before_queries_and_a_problem_names_its_row() {
    let stock = |data: &str, more: &[&str]| {
        folder(data).chr(&[&["run", "p.chr", "--facts", "stock=data"], more].concat())
    };
    let good = "item,n\nnut,1\nnut,2\n";
    stock(good, &[]).gives(0, "stock(nut, 3).\n");
    stock(good, &["--facts", "stock=data", "-q", "stock(nut, 1)"]).gives(0, "stock(nut, 7).\n");
    stock(good, &["--trace"]).says("?- facts(stock, data).\nadd  stock(nut, 1)");
    stock("item,n\nnut,1\nnut,-2\n", &["--why"])
        .gives(1, "")
        .says("data:3: stock failed")
        .says("negative");
    stock("item,n\nnut,many\n", &[])
        .gives(3, "")
        .says("the facts at data:2");
    stock("item\nnut\n", &[])
        .gives(2, "")
        .says("no stock/1; it has stock/2");
    let long = format!("item,n\n{}", "nut,1\n".repeat(5000));
    let stopped = stock(&long, &["--max-steps", "1000", "--json"]);
    assert_eq!(
        (stopped.status, &stopped.json()[0]["status"]),
        (4, &"limit".into())
    );
    let typed = run_in(
        folder(good).path(),
        &["repl", "p.chr", "--facts", "stock=data"],
        "stock(nut, 1).\n",
    );
    typed.gives(0, "stock(nut, 4).\n");
}

#[test]
fn sources_give_records_or_one_column() {
    let all = |data: &str, source: &str| {
        folder(data).chr(&["run", "solver.chr", "-g", &format!("all({source})")])
    };
    let data = "Name;Unit Price\ntea;1,5\n";
    all(data, "csv(data)").gives(0, "row{name:tea,unit_price:1.5}\n");
    all(data, "csv(data, [column('Unit Price')])").gives(0, "1.5\n");
    all("{\"name\": \"tea\"}\n", "jsonl(data)").gives(0, "row{name:tea}\n");
    all("x\n1.9\n1.10\n", "csv(data)")
        .says("data:3:")
        .says("text([x]) or number([x])");
    all("1\n{\n", "jsonl(data)").says("data:2: the line cannot be read");
}

#[test]
fn a_source_needs_permission() {
    let program = chr::icsp::offer(Loader::new())
        .load_text("solver.chr", SOLVER)
        .unwrap();
    let goal = chr::parse_query(&program, "all(csv('examples/menu.csv'))").unwrap();
    let refusal = Engine::new(&program).tell(goal).unwrap_err().to_string();
    assert!(refusal.contains("Permission::Files"), "{refusal}");
}
