//! `sqlite/2`, above all where SQL judges otherwise than the solver.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use chr_core::Term;
use rusqlite::Connection;
use tempfile::TempDir;

use crate::asking::{all, ask};
use crate::{answer, engine};

/// A name that must not be taken for a URI.
const NAME: &str = if cfg!(windows) {
    "a#b%41.db"
} else {
    "a?b%41.db"
};

struct Database {
    connection: Connection,
    folder: TempDir,
}

impl Database {
    fn new(statements: &str) -> Database {
        let folder = tempfile::tempdir().unwrap();
        let connection = Connection::open(folder.path().join(NAME)).unwrap();
        connection
            .execute_batch(&format!("PRAGMA synchronous = OFF; {statements}"))
            .unwrap();
        Database { connection, folder }
    }

    fn path(&self) -> PathBuf {
        self.folder.path().join(NAME)
    }

    fn table(&self, name: &str) -> String {
        format!(
            "sqlite({}, {})",
            Term::atom(self.path().to_str().unwrap()),
            Term::atom(name)
        )
    }

    fn table_with(&self, name: &str, options: &str) -> String {
        format!(
            "{}, {options})",
            self.table(name).strip_suffix(')').unwrap()
        )
    }

    /// Closes the owner's connection.
    fn close(&mut self) {
        self.connection = Connection::open_in_memory().unwrap();
    }

    fn file_count(&self) -> usize {
        fs::read_dir(&self.folder).unwrap().count()
    }
}

#[test]
fn rows_are_records_and_names_and_values_are_never_sql() {
    let database = Database::new(
        r#"CREATE TABLE "a ""t""; --" ("o""k", order_); INSERT INTO "a ""t""; --" VALUES ('x'' OR 1', NULL), (1.5, x'0aff')"#,
    );
    assert_eq!(
        ask(
            &mut engine(),
            &database.table("a \"t\"; --"),
            r#"[[eq('o"k', 'x\' OR 1')], [eq('o"k', 1.5), lt(absent, 3)]]"#
        ),
        r#"Values = [[row{'o"k':'x\' OR 1',order_:null}],[row{'o"k':1.5,order_:blob("0aff")}]], Requests = 2"#
    );
}

#[test]
fn no_condition_loses_a_row_and_the_orders_hold() {
    let cells = "(NULL), (1), (1.0), (2.5), (12), ('12'), ('9'), ('a'), ('A'), ('a '), ('null'), (''), ('ā'), (x'61'), \
                 (9007199254740993), ('[]')";
    let bounds = "[1, 12, 2.5, '12', '9', a, 'B', null, z, 'ÿ', '', [], 9007199254740992.0, \"a\", blob(\"61\")]";
    let kinds = [
        "",
        "TEXT",
        "INTEGER",
        "REAL",
        "TEXT COLLATE NOCASE",
        "COLLATE RTRIM",
    ];
    let utf16 = ("PRAGMA encoding = 'UTF-16le';", "TEXT");
    for (setup, kind) in kinds.map(|kind| ("", kind)).into_iter().chain([utf16]) {
        let database = Database::new(&format!(
            "{setup} CREATE TABLE t (c {kind}); CREATE INDEX i ON t (c); INSERT INTO t VALUES {cells};
             CREATE VIEW v AS SELECT c FROM t UNION ALL SELECT '12' UNION ALL SELECT 12"
        ));
        for name in ["t", "v"] {
            let table = database.table_with(name, "[text(c)]");
            // Each condition has a source of its own, so that none is answered from the record.
            let query = format!(
                "assertz((rows(_W, _Vs) :- flag(k, _K, _K + 1), '$icsp_open'(_K, batch(99, {table})),
                     findall(_V, (between(0, 99, _N), '$icsp_request'(_K, _W, _N, [], _R), _R \\== end, arg(1, _R, _D), get_dict(c, _D, _V)), _Vs))),
                 rows([], _All), length(_All, _Count), _Count >= 16,
                 findall(_C - _X, (
                     member(_Op, [lt, le, gt, ge, eq, ne]), member(_B, {bounds}), _C =.. [_Op, c, _B], rows([_C], _Got),
                     member(_X, _All), catch(fd_verify(_Op, [_X, _B]), _, fail), \\+ memberchk(_X, _Got)
                 ), Lost)"
            );
            assert_eq!(answer(&mut engine(), &query), "Lost = []", "{kind} {table}");
            for order in ["ascending", "descending"] {
                let found = ask(&mut engine(), &format!("{order}(c, {table})"), "[[]]");
                let expected = if setup.is_empty() {
                    "Values"
                } else {
                    "cannot be sorted in a UTF-16 database"
                };
                assert!(found.contains(expected), "{kind} {found}");
            }
        }
    }
}

#[test]
fn pages_join_without_a_gap() {
    let database = Database::new(
        "CREATE TABLE t (n PRIMARY KEY, p) WITHOUT ROWID;
         WITH RECURSIVE c(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM c WHERE n < 299) INSERT INTO t SELECT n, n % 3 FROM c",
    );
    let rows = [1, 0]
        .into_iter()
        .flat_map(|p| (0..100).map(move |n| format!("row{{n:{},p:{p}}}", 3 * n + p)));
    assert_eq!(
        ask(
            &mut engine(),
            &format!("descending(p, {})", database.table("t")),
            "[[lt(p, 2)]]"
        ),
        format!(
            "Values = [[{}]], Requests = 200",
            rows.collect::<Vec<_>>().join(",")
        )
    );
}

#[test]
fn faults_are_named() {
    let database =
        Database::new("CREATE TABLE parts (name); INSERT INTO parts VALUES (CAST(x'ff' AS TEXT))");
    for (source, expected) in [
        (
            database.table("part"),
            "there is no such table; the database has parts",
        ),
        (
            database.table("parts"),
            "the column name holds text that is not UTF-8",
        ),
        (
            format!("ascending(price, {})", database.table("parts")),
            "must name one of its columns: name",
        ),
        (
            "sqlite('Cargo.toml', t)".into(),
            "cannot read the table t of Cargo.toml: file is not a database",
        ),
        ("sqlite('absent.db', t)".into(), "absent.db"),
    ] {
        let error = all(&mut engine(), &source);
        assert!(
            error.starts_with("error") && error.contains(expected),
            "{error}"
        );
    }
}

#[test]
fn a_database_can_be_written_meanwhile_and_then_is_not_trusted() {
    let database = Database::new("CREATE TABLE t (n); INSERT INTO t VALUES (1), (2)");
    let mut engine = engine();
    assert_eq!(
        ask(&mut engine, &database.table("t"), "[[eq(n, 1)]]"),
        "Values = [[row{n:1}]], Requests = 1"
    );
    database.connection.execute("DELETE FROM t", []).unwrap();
    assert!(ask(&mut engine, &database.table("t"), "[[]]").contains("the database has changed"));
}

#[test]
fn an_endless_view_obeys_the_time_limit() {
    let database = Database::new(
        "CREATE VIEW v AS WITH RECURSIVE c(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM c) SELECT n FROM c WHERE n < 0",
    );
    let mut engine = engine();
    engine.set_timeout(Some(Duration::from_millis(100)));
    assert!(all(&mut engine, &database.table("v")).contains("time"));
}

const HUNDRED: &str = "CREATE TABLE t (n);
    WITH RECURSIVE c(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM c WHERE n < 99) INSERT INTO t SELECT n FROM c;";

/// One field of every row, in the order of the source.
fn column(source: &str, field: &str) -> String {
    let query = format!(
        "findall(_V, (iset_source(_S, {source}), _X :: _S, label([_X]), get_dict({field}, _X, _V)), Column)"
    );
    answer(&mut engine(), &query)
}

#[test]
fn a_column_name_that_is_not_utf8_is_an_error() {
    let database = Database::new(
        "CREATE TABLE t (a); PRAGMA writable_schema = ON;
         UPDATE sqlite_schema SET sql = 'CREATE TABLE t (caf' || CAST(x'e9' AS TEXT) || ')'",
    );
    let error = all(&mut engine(), &database.table("t"));
    assert!(
        error.ends_with(r"the name of the column caf\xe9 is not UTF-8"),
        "{error}"
    );
}

#[test]
fn a_database_in_wal_mode_gains_no_file() {
    let mut database = Database::new(&format!("PRAGMA journal_mode = WAL; {HUNDRED}"));
    let expected = column(&database.table("t"), "n");
    assert!(expected.ends_with("98,99]"), "{expected}");

    // A copy of an open database has its rows in the log alone.
    let mut copy = Database::new("");
    copy.close();
    for name in [NAME, &format!("{NAME}-wal")] {
        fs::copy(
            database.folder.path().join(name),
            copy.folder.path().join(name),
        )
        .unwrap();
    }
    assert_eq!(
        (column(&copy.table("t"), "n"), copy.file_count()),
        (expected.clone(), 2)
    );

    database.close();
    assert_eq!(
        (column(&database.table("t"), "n"), database.file_count()),
        (expected, 1)
    );
}

#[test]
fn only_a_change_to_what_was_read_is_an_error() {
    for (write, expected) in [
        ("PRAGMA wal_checkpoint(TRUNCATE)", "row{n:99}]]"),
        (
            "CREATE TABLE other (n); INSERT INTO other VALUES (1); VACUUM",
            "row{n:99}]]",
        ),
        ("INSERT INTO t VALUES (100)", "row{n:100}]]"),
        ("DELETE FROM t WHERE n = 0", "the database has changed"),
        ("ALTER TABLE t RENAME n TO m", "the database has changed"),
    ] {
        for is_kept_open in [true, false] {
            let mut database = Database::new(&format!("PRAGMA journal_mode = WAL; {HUNDRED}"));
            if !is_kept_open {
                database.close();
            }
            let (mut engine, source) = (engine(), database.table("t"));
            let first =
                format!("'$icsp_open'(1000, {source}), '$icsp_request'(1000, [], 0, [], Reply)");
            assert_eq!(answer(&mut engine, &first), "Reply = value(row{n:0})");
            Connection::open(database.path())
                .unwrap()
                .execute_batch(write)
                .unwrap();
            let found = ask(&mut engine, &source, "[[]]");
            assert!(found.contains(expected), "{write}: {found}");
        }
    }
}

#[test]
fn a_view_has_its_own_order_and_the_mathematical_functions() {
    let database = Database::new(&format!(
        "{HUNDRED} CREATE VIEW down AS SELECT n FROM t ORDER BY n DESC;
         CREATE VIEW shuffled AS SELECT n FROM t ORDER BY random();
         CREATE VIEW v (x) AS VALUES (sqrt(16)), (sqrt(-1)), (pow('2', 3)), (floor(-1.5)), (ceil(7)), (log(100)),
             (log(2, 32)), (mod(7, 4)), (coalesce(ln(0), sin('a'), 'none'))"
    ));
    let down = format!("Column = {:?}", Vec::from_iter((0..100).rev())).replace(", ", ",");
    assert_eq!(column(&database.table("down"), "n"), down);
    assert!(column(&database.table("shuffled"), "n").contains("a view whose rows vary"));
    assert_eq!(
        column(&database.table("v"), "x"),
        "Column = [4.0,null,8.0,-2.0,7,2.0,5.0,3.0,none]"
    );
}

#[test]
fn the_collation_of_an_application_is_needed_only_to_compare_by_it() {
    let database = Database::new("");
    database
        .connection
        .create_collation("backwards", |a, b| b.cmp(a))
        .unwrap();
    let statements = "CREATE TABLE t (n COLLATE backwards, s COLLATE backwards); CREATE INDEX i ON t (s);
        INSERT INTO t VALUES (10, 'b'), (9, 'c'), (11, 'a');
        CREATE TABLE keyed (n, s COLLATE backwards PRIMARY KEY) WITHOUT ROWID; INSERT INTO keyed SELECT * FROM t;
        CREATE VIEW plain AS SELECT * FROM t; CREATE VIEW filtered AS SELECT * FROM t WHERE s > 'b'";
    database.connection.execute_batch(statements).unwrap();
    for table in ["t", "keyed", "plain"].map(|name| database.table(name)) {
        assert_eq!(
            column(&format!("ascending(n, {table})"), "n"),
            "Column = [9,10,11]"
        );
        assert_eq!(
            column(&format!("ascending(s, {table})"), "s"),
            "Column = [a,b,c]"
        );
    }
    assert!(column(&database.table("filtered"), "n").contains("by the collation backwards"));
}

#[test]
fn numbers_in_a_text_column_are_ordered_as_an_option_says() {
    for cells in ["('9'), ('10')", "('10'), ('9')"] {
        let database = Database::new(&format!(
            "CREATE TABLE t (p TEXT); INSERT INTO t VALUES {cells}"
        ));
        for wrapper in ["batch(1", "ascending(p"] {
            let outcome = |options, goal| {
                let source = format!("{wrapper}, {})", database.table_with("t", options));
                let query = format!(
                    "findall(_P, (iset_source(_S, {source}), _X :: _S, {goal}, get_dict(p, _X, _P)), P)"
                );
                answer(&mut engine(), &query)
            };
            let least = "minimize(field(_X, p), [_X])";
            for goal in [
                least,
                "field(_X, p) #< '10', label([_X])",
                "field(_X, p) #> tbd, label([_X])",
            ] {
                let error = outcome("[]", goal);
                assert!(
                    error.contains("the option number([p]) or text([p])"),
                    "{wrapper} {goal}: {error}"
                );
            }
            assert_eq!(outcome("[number([p])]", least), "P = [9]");
            assert_eq!(
                outcome("[number([p])]", "field(_X, p) #< 10, label([_X])"),
                "P = [9]"
            );
            assert_eq!(outcome("[text([p])]", least), "P = ['10']");
            assert!(
                outcome("[text([q])]", least)
                    .contains("q, in the options, must name one of its columns: p")
            );
            assert!(outcome("[txt([p])]", least).contains("the options are"));
        }
    }
}

#[test]
fn a_cache_of_a_database_is_never_stale() {
    let database = Database::new("CREATE TABLE t (n); INSERT INTO t VALUES (1)");
    let cache = Term::atom(database.folder.path().join("cache").to_str().unwrap());
    let source = format!("cached({cache}, {})", database.table("t"));
    for (write, expected) in [
        ("", "[[row{n:1}]], Requests = 1"),
        ("CREATE TABLE other (n)", "[[row{n:1}]], Requests = 0"),
        ("UPDATE t SET n = 2", "[[row{n:2}]], Requests = 1"),
        ("ALTER TABLE t RENAME n TO m", "[[row{m:2}]], Requests = 1"),
    ] {
        database.connection.execute_batch(write).unwrap();
        assert_eq!(
            ask(&mut engine(), &source, "[[]]"),
            format!("Values = {expected}")
        );
    }
}
