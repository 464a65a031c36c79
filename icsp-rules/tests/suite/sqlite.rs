//! `sqlite/2`, above all where SQL judges otherwise than the solver.

use std::time::Duration;

use chr_core::Term;
use rusqlite::Connection;
use tempfile::TempDir;

use crate::asking::{all, ask};
use crate::{answer, engine};

struct Database {
    connection: Connection,
    folder: TempDir,
}

impl Database {
    fn new(statements: &str) -> Database {
        let folder = tempfile::tempdir().unwrap();
        let connection = Connection::open(folder.path().join("a?b.db")).unwrap();
        connection
            .execute_batch(&format!("PRAGMA synchronous = OFF; {statements}"))
            .unwrap();
        Database { connection, folder }
    }

    fn table(&self, name: &str) -> String {
        let path = self.folder.path().join("a?b.db");
        format!(
            "sqlite({}, {})",
            Term::atom(path.to_str().unwrap()),
            Term::atom(name)
        )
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
        for table in ["t", "v"].map(|name| database.table(name)) {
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
        "CREATE VIEW v AS WITH RECURSIVE c(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM c) SELECT n FROM c",
    );
    let mut engine = engine();
    engine.set_timeout(Some(Duration::from_millis(100)));
    assert!(all(&mut engine, &database.table("v")).contains("time"));
}
