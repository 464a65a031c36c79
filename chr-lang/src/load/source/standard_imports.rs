//! Imports from the standard libraries. They matter only where `user` has a predicate of the same name, which a
//! module would otherwise inherit.

use chr_core::{Atom, Clause, Gap, Indicator, ProgramBuilder, Term};

use crate::forms::names::{indicator, members, most_general, named_functor, qualified};
use crate::library;
use crate::load::state::collected::Collected;

pub(in crate::load) fn import_hidden(collected: &Collected, builder: &mut ProgramBuilder) {
    let Some(user) = collected.modules.get(&Atom::USER) else {
        return;
    };
    for (&name, module) in &collected.modules {
        if name == Atom::USER || module.standard_imports.is_empty() {
            continue;
        }
        let defined = collected
            .defined_in
            .keys()
            .chain(&collected.is_constraint)
            .chain(&collected.open);
        let own = defined
            .filter(|it| it.module == Atom::USER)
            .map(|it| (it.name, it.arity));
        let inherited: hashbrown::HashSet<_> = own.chain(user.imports.keys().copied()).collect();
        for local in inherited
            .into_iter()
            .map(|functor| indicator(name, functor))
        {
            let brings = |(library, list): &(Atom, Option<Term>)| {
                selects(list.as_ref(), local) && Gap::is_in(*library, local)
            };
            if collected.definition(local).is_none() && module.standard_imports.iter().any(brings) {
                import(local, builder);
            }
        }
    }
}

fn selects(list: Option<&Term>, predicate: Indicator) -> bool {
    let names = |list| {
        members(list)
            .into_iter()
            .any(|it| named_functor(it) == Some((predicate.name, predicate.arity)))
    };
    match list.map(|list| (list.parts(), list)) {
        None => true,
        Some((Some(("except", [list])), _)) => !names(list),
        Some((_, list)) => names(list),
    }
}

fn import(local: Indicator, builder: &mut ProgramBuilder) {
    let Some(predicate) = library::on_demand(local) else {
        builder.import(local, local.in_module("system"));
        return;
    };
    // The library predicate is not linked, so a clause forwards the call.
    let head = most_general(local.name, local.arity);
    let mut clause = Clause::new(head.clone(), qualified(Atom::new("$library"), head));
    clause.module = local.module;
    builder.clause(clause);
    builder.meta_predicate(local, &predicate.goal_args);
}
