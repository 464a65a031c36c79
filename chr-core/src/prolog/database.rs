//! Adding to the database. The machine itself runs `clause/2` and `retract/1`, which have several solutions.

use crate::machine::dynamic::{self, Reference};
use crate::term::atom;
use crate::{Call, Exception, FromTerm, Indicator, ProgramBuilder, Term};

pub(super) fn register(builder: &mut ProgramBuilder) {
    for (name, at_end) in [("assert", true), ("assertz", true), ("asserta", false)] {
        builder.native(name, 1, move |call| {
            dynamic::assert(call.machine, call.definitions, call.args[0], at_end).map(|_| true)
        });
        builder.takes_goals(name, 1, &[0]);
    }
    // `lib/references.pl` builds its predicates on `'$reference'/3`.
    builder.native("$reference", 3, references);
    // Makes the predicate of a head dynamic, unless it is already.
    builder.native("$make_dynamic", 1, |call| {
        let (module, head) = call.machine.unqualified(atom::USER, call.args[0])?;
        let predicate = Indicator::of(module, call.machine.callable(head)?);
        dynamic::dynamic_table(call.machine, call.definitions, predicate).map(|_| true)
    });
}

/// `'$reference'(Operation, Given, Result)` performs one operation on clause references.
fn references(call: &mut Call<'_>) -> Result<bool, Exception> {
    let as_term =
        |(table, rank): Reference| Term::compound("$clause", [table.into(), Term::Int(rank)]);
    let (operation, given) = (call.atom_at(0)?, call.args[1]);
    call.machine.world.has_references = true;
    match operation.as_str() {
        end @ ("first" | "last") => {
            let added = dynamic::assert(call.machine, call.definitions, given, end == "last")?;
            call.unify(2, as_term(added))
        }
        "candidates" => {
            let found = dynamic::references(call.machine, call.definitions, given)?;
            call.unify(2, Term::list(found.into_iter().map(as_term)))
        }
        operation => {
            let term = call.arg(1)?;
            let Some(("$clause", [table, rank])) = term.parts() else {
                return Err(call.expected("db_reference", given));
            };
            let reference = (i64::from_term(table)? as usize, i64::from_term(rank)?);
            if operation == "erase" {
                return dynamic::erase_referenced(call.machine, reference);
            }
            let clause = dynamic::referenced(call.machine, reference)?;
            Ok(clause.is_some_and(|clause| call.unify_word(2, clause)))
        }
    }
}
