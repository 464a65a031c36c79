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
        "name,price,day\rCafé,1234.5,2024/01/31\rTea,3.2,2024/02/01".into(),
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
        ("id\n1.0\n12.0\n", "[1]\n[12]\n"),
        ("n\n2.\n3.5\n", "[2.0]\n[3.5]\n"),
        (
            "name,note\n---,---\na,b\n-,-\n```c,d\n--,--\n",
            "[a,b]\n[-,-]\n['```c',d]\n[--,--]\n",
        ),
        ("name\n-\na\n```\n", "[-]\n[a]\n['```']\n"),
        (
            "name,note\n\"x\r\n\r\n\"\"y\"\"\",\n",
            "['x\\n\\n\"y\"','']\n",
        ),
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
        (
            "x\n09\n8\n10\n",
            "data:3: \"8\" in column 1 (x)",
            ",number=x",
            "[10]",
        ),
        (
            "x\ntbd\ntbd\ntbd\n9\n10\n",
            "data:2: \"tbd\" in column 1 (x)",
            ",number=x",
            "[10]",
        ),
        (
            "x\n5 kg\n500 g\n",
            "data:2: \"5 kg\"",
            ",text=x",
            "['500 g']",
        ),
        ("x\n1.10\n1.1\n", "data:2:", ",text=x", "['1.1']"),
        ("x\n31/01/24\n", "data:2:", ",dates=dmy", "['2024-01-31']"),
        ("x\n31 Jan 55\n", "data:2:", ",years=1930", "['1955-01-31']"),
        (
            "x\n31/01/2024\n31/02/2024\n",
            "data:3:",
            ",text=x",
            "['31/02/2024']",
        ),
        (
            "alice,bob\nbob,carol\n",
            "data:1:",
            ",header=false",
            "[bob,carol]",
        ),
        (
            "alice,bob\ncarol,dave\n",
            "data:1:",
            ",header=false",
            "[carol,dave]",
        ),
        ("ann,n/a\nbob,2\n", "data:1:", ",header=false", "[bob,2]"),
        (
            "Exported by,admin\nfrom,to\na,b\n",
            "data:1:",
            ",skip=1",
            "[a,b]",
        ),
        (
            "Exported by,admin\nsorte,stück\na,1\nb,2\n",
            "data:1:",
            ",skip=1",
            "[b,2]",
        ),
        ("x\n9 000\n10 000\n", "data:2:", ",number=x", "[10000]"),
        ("apple,tbd\npear,3\n", "data:1:", ",header=true", "[pear,3]"),
        ("start,a\nc,b\n", "data:1:", ",header=false", "[c,b]"),
        (
            "Kansas City,MO\nAustin,TX\n",
            "data:1:",
            ",header=false",
            "['Austin','TX']",
        ),
        (
            "Report date,today\nemployee,manager\na,b\n",
            "data:1:",
            ",skip=1",
            "[a,b]",
        ),
        ("date\n45322\n", "data:2:", ",number=date", "[45322]"),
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
        ("n\n1\0", "data:2: line 2 has a zero byte"),
        ("a,b\nx,1,5\ny,2,5\n", "data:2: the row has 3 cells"),
        (
            "name,b\nx,\"y\nz,w\n",
            "data:2: the cell in column 2 opens a quote",
        ),
        (
            "name,b\n\"x,y\n\"z\",w\n",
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
    rows("a,b\n1,2\n", ",text=c")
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

#[test]
fn bytes_are_decoded_as_stated_and_never_by_a_guess() {
    rows(b"name\nok\n\xd5\xeb\xe5\xe1\n", "")
        .gives(2, "")
        .says("data:3:")
        .says("`,encoding=Name`");
    rows(b"name\n\xc5\xae\n", ",encoding=gbk").gives(0, "[女]\n");
    rows(b"n\0\n\x001\0", ",encoding=utf16le").gives(0, "[1]\n");
    rows(b"[\"\xe9\"]", ",format=jsonl,encoding=cp1252").gives(0, "[é]\n");
}

#[test]
fn dates_and_times_sort() {
    for (cells, values) in [
        (
            "31/01/2024 10:00|1/2/2024 9:05:07|tbd",
            "2024-01-31 10:00|2024-02-01 09:05:07|tbd",
        ),
        (
            "1/31/2024 12:30 AM|2/1/2024 1:30 pm",
            "2024-01-31 00:30|2024-02-01 13:30",
        ),
        ("31-Jan-24|Thu 1st February 2024", "2024-01-31|2024-02-01"),
        (
            "2024-01-31T23:30:00Z|2024-02-01 00:15:00+01:00",
            "2024-01-31T23:30:00Z|2024-01-31T23:15:00Z",
        ),
        ("Jan 2024|February 2024", "2024-01|2024-02"),
        ("9:30|10:00|1:15 PM", "09:30|10:00|13:15"),
    ] {
        let run = rows(format!("when\n{}\n", cells.replace('|', "\n")), "");
        let found = run.stdout.replace(['[', ']', '\''], "");
        assert_eq!(found.trim().replace('\n', "|"), values, "{}", run.stderr);
    }
}

#[test]
fn a_key_that_is_text_on_one_side_only_is_refused() {
    let rules =
        ":- chr_constraint agent/2, job/2.\nagent(Id, Name), job(Id, Task) ==> writeln(Name-Task).";
    let folder = Folder::with(&[
        ("p.chr", rules),
        ("typed.chr", &rules.replace("/2", "(+int, +any)")),
        ("a.csv", "id,name\n007,bond\n12,smith\n"),
        ("b.csv", "who,task\n12,file\n"),
        ("c.jsonl", "{\"id\": 12, \"task\": \"file\"}\n"),
        ("links.csv", "from,to\n007,12\n12,13\n"),
    ]);
    let join = |rules, first, second| {
        folder.chr(&[
            "run", rules, "-g", "true", "--facts", first, "--facts", second,
        ])
    };
    for (first, second, column) in [
        ("agent=a.csv", "job=b.csv", "who of b.csv"),
        ("job=b.csv", "agent=a.csv", "who of b.csv"),
        ("agent=a.csv", "job=c.jsonl", "id of c.jsonl"),
    ] {
        join("p.chr", first, second)
            .gives(2, "")
            .says("id of a.csv")
            .says(column);
        join("typed.chr", first, second).gives(0, "smith-file\n");
    }
    join("p.chr", "agent=a.csv,text=id", "job=b.csv,text=who").gives(0, "smith-file\n");
    join("p.chr", "agent=a.csv,text=id", "job=c.jsonl,text=id").gives(0, "smith-file\n");
    let links = folder.chr(&["run", "p.chr", "--facts", "job=links.csv"]);
    links
        .gives(2, "")
        .says("from of links.csv")
        .says("to of links.csv");
}

#[test]
fn declared_types_settle_columns() {
    let folder = Folder::with(&[
        (
            "p.chr",
            ":- chr_type grade ---> '1' ; '2'.\n:- chr_constraint p(+natural, +float, +grade).",
        ),
        ("data", "a,b,c\n09,2,1\n"),
    ]);
    folder
        .chr(&["run", "p.chr", "--facts", "p=data"])
        .gives(0, "p(9, 2.0, '1').\n");
}

#[test]
fn one_json_array_holds_rows() {
    let json = |text: &str, options: &str| {
        let folder = Folder::with(&[("p.chr", PROGRAM), ("d.json", text)]);
        folder.chr(&[
            "run",
            "p.chr",
            "-g",
            "true",
            "--facts",
            &format!("p=d.json{options}"),
        ])
    };
    for text in [
        r#"[{"a": "x]\"", "b": 1}, {"b": 2, "a": "y"}]"#,
        "\n[\n  {\n    \"a\": \"x]\\\"\",\n    \"b\": 1\n  },\n  {\"a\": \"y\", \"b\": 2}\n]\n",
        r#"[["x]\"", 1], ["y", 2]]"#,
        "[\"x]\\\"\", 1]\n[\"y\", 2]\n",
    ] {
        json(text, "").gives(0, "['x]\"',1]\n[y,2]\n");
    }
    json("[]", "").gives(0, "");
    json("{\"a\": \"\\n\u{301}e\u{301}\"}", "")
        .gives(0, &format!("[{}]\n", chr::Term::atom("\n\u{301}é")));
    json(r#"{"a": "09", "b": 1.10}"#, ",number=a,text=b").gives(0, "[9,'1.10']\n");
    json(r#"{"a": "31/01/2024"}"#, "").gives(0, "['2024-01-31']\n");
    for (text, options, words) in [
        (
            "[\n[1],\n[2]\n",
            "",
            "d.json:1: the array that opens here is never closed",
        ),
        ("[\n[1]\n]\n[2]", "", "d.json:4: there is more after"),
        ("[\n[1]\n[2]\n]", "", "d.json:2: the line cannot be read"),
        (r#"{"a": 1, "a": 2}"#, "", "the key \"a\" occurs twice"),
        (r#"[[{"a": 1, "a": 2}]]"#, "", "the key \"a\" occurs twice"),
        (r#"{"a": "01/02/2024"}"#, "", ",dates=dmy"),
        (
            r#"{"a": 1}"#,
            ",columns=b",
            "no row has given the key \"b\"",
        ),
        (r#"{"a": 1}"#, ",separator=tab", "separator does not apply"),
    ] {
        assert_eq!(json(text, options).says(words).status, 2);
    }
}

#[test]
fn the_solver_never_orders_a_column_of_numbers_as_text() {
    let least = |cells: &str, options: &str| {
        let goal = format!(
            "iset_source(S, csv(data, [column(size){options}])), X :: S, minimize(X, [X]), print(X), nl"
        );
        folder(format!("size\n{cells}\n")).chr(&["run", "solver.chr", "-g", &goal])
    };
    for cells in [
        "09\n8\n10",
        "tbd\ntbd\ntbd\n9\n10",
        "tbd\nask\nlater\n9\n10",
        "5 kg\n500 g",
    ] {
        least(cells, "").gives(3, "").says("number([size])");
    }
    least("09\n8\n10", ", number([size])").gives(0, "8\n");
    least("5 kg\n500 g", ", number([size])")
        .gives(3, "")
        .says("another unit");
}
