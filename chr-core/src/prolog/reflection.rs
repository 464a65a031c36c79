//! What a program can learn and set about itself: its predicates, modules and random seed.

use crate::program::built_in::is_control;
use crate::program::definitions::Definition;
use crate::term::atom;
use crate::term::word::{Functor, Word};
use crate::{Atom, Call, Exception, Indicator, ProgramBuilder, Term};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder
        .native("strip_module", 3, strip_module)
        .takes_goals("strip_module", 3, &[0]);
    builder.native("$predicates", 1, predicates);
    builder.native("$properties", 2, properties);
    builder.native("$goal_arguments", 2, goal_arguments);
    builder.native("$seed_random", 1, |call| {
        let seed = call.saturated(0)?;
        call.machine.world.context.rng.seed(seed as u64);
        call.machine.world.is_seeded = true;
        Ok(true)
    });
}

fn strip_module(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (mut module, mut term, heap) = (atom::USER, call.word(0), call.heap());
    // A cyclic term can be qualified without end.
    for _ in 0..heap.cells.len() {
        match heap
            .has_functor(term, Functor::QUALIFIED)
            .then(|| heap.arg(term, 0).as_atom())
        {
            Some(Some(name)) => (module, term) = (name, heap.arg(term, 1)),
            _ => break,
        }
    }
    Ok(call.unify_word(1, Word::atom(module)) && call.unify_word(2, term))
}

/// Lists the program's own predicates and constraints as `Module:Name/Arity`, some of them twice.
fn predicates(call: &mut Call<'_>) -> Result<bool, Exception> {
    let known = call
        .definitions
        .current_procedures()
        .map(|it| it.indicator)
        .chain(call.machine.world.database.predicates());
    let listed = known.filter(|it| it.module != atom::SYSTEM).map(|it| {
        let plain = Term::compound(atom::SLASH, [Term::Atom(it.name), it.arity.into()]);
        Term::compound(atom::COLON, [Term::Atom(it.module), plain])
    });
    let list = Term::list(listed);
    call.unify(0, list)
}

/// `'$goal_arguments'(Module:Head, List)` gives the positions, from zero, of the arguments that belong to the caller's
/// module.
fn goal_arguments(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (module, head) = call.machine.unqualified(atom::USER, call.args[0])?;
    let (program, functor) = (call.definitions, call.machine.callable(head)?);
    let on_demand = || program.on_demand?(Indicator::of(module, functor));
    let positions = match program.resolve(module, functor) {
        Some(id) => program.procedure(id).goal_args(),
        None => on_demand().map_or(&[][..], |it| &it.goal_args),
    };
    call.unify(1, positions.to_vec())
}

/// `'$properties'(Module:Head, List)` fails if the head means nothing in that module.
fn properties(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (module, head) = call.machine.unqualified(atom::USER, call.args[0])?;
    let (program, database) = (call.definitions, &mut call.machine.world.database);
    let Some(functor) = call.machine.heap.callable(head) else {
        return Ok(false);
    };
    let (home, is_dynamic, clauses) = match program
        .resolve(module, functor)
        .map(|id| program.procedure(id))
    {
        Some(procedure) if !matches!(procedure.definition, Definition::Dynamic(_)) => {
            let clauses = (!procedure.is_built_in()).then(|| procedure.clause_count().max(1));
            (procedure.indicator.module, false, clauses)
        }
        _ if is_control(functor) => (atom::SYSTEM, false, None),
        _ => {
            let Some(id) = database.find(program, module, functor) else {
                return Ok(false);
            };
            let Indicator { module: home, .. } = database.table(id).predicate;
            (home, true, Some(database.table(id).len()))
        }
    };
    let mut names = vec![
        "defined",
        "visible",
        if is_dynamic { "dynamic" } else { "static" },
    ];
    names.extend(if home == atom::SYSTEM {
        &["built_in", "system"][..]
    } else {
        &["interpreted"]
    });
    let mut found: Vec<Term> = names.into_iter().map(Atom::new).map(Term::Atom).collect();
    found.extend(clauses.map(|count| Term::compound("number_of_clauses", [count])));
    found.extend((home != module).then(|| Term::compound("imported_from", [home])));
    found.push(Term::compound("implementation_module", [home]));
    call.unify(1, Term::list(found))
}
