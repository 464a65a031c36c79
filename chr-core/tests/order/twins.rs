//! Runs a program beside a twin that hides the same code from the compiler, for what the reference interpreter
//! does not know: clauses, cuts, arithmetic and its errors.

use std::sync::{Arc, Mutex};

use chr_core::{Engine, Exception, Program, ProgramBuilder, Term};

use crate::{Mode, canonical};

const MOST_LINES: usize = 1500;

pub fn term<const N: usize>(name: &str, args: [Term; N]) -> Term {
    Term::compound(name, args)
}

pub fn log(entry: Term) -> Term {
    term("log", [entry])
}

/// Runs a goal for its first solution, and logs a failure or an error in place of passing it on.
pub fn guarded(goal: Term) -> Term {
    // Which of two faults in one comparison is named is not specified.
    let error = term("error", [Term::fresh_var(), Term::fresh_var()]);
    let attempt = term(
        "->",
        [
            term("catch", [goal, error, log(Term::atom("error"))]),
            Term::atom("true"),
        ],
    );
    term(";", [attempt, log(Term::atom("failed"))])
}

/// Runs a query on the program that `define` builds. Returns what it logs, then how it ends.
pub fn run(define: impl FnOnce(&mut ProgramBuilder), query: &Term, mode: Mode) -> Vec<String> {
    let lines = Arc::new(Mutex::new(Vec::new()));
    let (mut builder, logged) = (Program::builder(), lines.clone());
    define(&mut builder);
    builder.native("log", 1, move |call| {
        let mut lines = logged.lock().unwrap();
        if lines.len() == MOST_LINES {
            return Err(Exception::throw(Term::atom("enough")));
        }
        lines.push(call.arg(0).map_or("cyclic".into(), |it| canonical(&it)));
        Ok(true)
    });
    let mut engine = Engine::new(&builder.build().unwrap());
    mode.set_up(&mut engine);
    let ending = engine.tell(query.clone()).map_err(drop);
    let mut lines = lines.lock().unwrap().clone();
    lines.push(format!("{ending:?}"));
    lines
}

pub fn assert_same(expected: &[String], found: &[String], describe: impl Fn() -> String) {
    if let Some(line) = (0..=expected.len()).find(|&it| expected.get(it) != found.get(it)) {
        panic!(
            "{}\nline {line}: expected {:?}\nfound {:?}",
            describe(),
            expected.get(line),
            found.get(line)
        );
    }
}
