//! Prolog's engines run under the limits and the program of the query that asks them.

use crate::support::Folder;

#[test]
fn an_engine_is_stopped_by_the_limits_of_its_caller() {
    let folder = Folder::with(&[]);
    for (flag, limit, query) in [
        (
            "--max-steps",
            "10000",
            "engine_create(_, (repeat, fail), E), engine_next(E, _)",
        ),
        (
            "--max-memory",
            "8M",
            "engine_create(L, length(L, 10000000), E), engine_next(E, _)",
        ),
        (
            "--max-memory",
            "8M",
            "repeat, engine_create(_, true, _), fail",
        ),
    ] {
        folder.chr(&["run", flag, limit, "-q", query]).gives(4, "");
    }
}

#[test]
fn an_engine_sees_what_is_loaded_after_it_was_made() {
    let query =
        "engine_create(_X, late(_X), _E), atom_concat(la, te, _F), consult(_F), engine_next(_E, X)";
    Folder::with(&[("late.pl", "late(7).\n")])
        .chr(&["run", "-q", query])
        .gives(0, "X = 7.\n");
}

#[test]
fn an_engine_cannot_resume_itself() {
    let query = "engine_create(_, engine_next(e, _), e), engine_next(e, _)";
    Folder::with(&[])
        .chr(&["run", "-q", query])
        .gives(3, "")
        .says("no permission to resume");
}
