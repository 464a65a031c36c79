//! What a running program can learn of its declarations. `lib/on_demand/modules.pl` builds on these natives.

use std::path::Path;

use chr_core::{Atom, Indicator, ProgramBuilder, Term};

use crate::library;
use crate::load::state::collected::{Collected, Property};
use crate::load::state::sandbox::lock;
use crate::load::state::session::KeptSlot;
use crate::paths::{absolute, path_atom};

pub(in crate::load) fn register(builder: &mut ProgramBuilder, keeping: &KeptSlot) {
    // `'$autoloads'(Name, Arity)` holds for a predicate that loads on demand.
    builder.native("$autoloads", 2, |call| {
        let predicate = Indicator::new(call.get::<Atom>(0)?, call.get(1)?);
        Ok(library::on_demand(predicate).is_some())
    });
    // `'$modules'(List)` gives `module(Name, File, Class, Exports)` for each module that a file declares.
    let kept = keeping.clone();
    builder.native("$modules", 1, move |call| {
        let modules = lock(&kept).as_ref().map(|it| modules(&it.collected));
        call.unify(0, Term::list(modules.unwrap_or_default()))
    });
    // `'$declared'(Module, Name, Arity, List)` gives the properties that directives have given a predicate.
    let kept = keeping.clone();
    builder.native("$declared", 4, move |call| {
        let predicate = Indicator::new(call.get::<Atom>(1)?, call.get(2)?);
        let predicate = predicate.in_module(call.get::<Atom>(0)?);
        let found = lock(&kept)
            .as_ref()
            .map(|it| declared(&it.collected, predicate));
        call.unify(3, Term::list(found.unwrap_or_default()))
    });
}

fn modules(collected: &Collected) -> Vec<Term> {
    let declared = collected.modules.iter().filter(|it| it.1.header.is_some());
    let mut declared: Vec<_> = declared.collect();
    declared.sort_by_key(|it| (it.1.file, it.0.as_str()));
    let entries = declared.into_iter().map(|(&name, module)| {
        let file = &collected.files[module.file];
        let exports = module.exports.iter();
        let parts = [
            Term::Atom(name),
            path_atom(&absolute(Path::new(&*file.name))),
            Term::atom(if file.is_library { "library" } else { "user" }),
            Term::list(exports.map(|it| Indicator::new(it.0, it.1).to_term())),
        ];
        Term::compound("module", parts)
    });
    entries.collect()
}

fn declared(collected: &Collected, predicate: Indicator) -> Vec<Term> {
    let functor = (predicate.name, predicate.arity);
    let module = collected.modules.get(&predicate.module);
    let is_exported = module.is_some_and(|it| it.exports.contains(&functor));
    let mut found = Vec::from_iter(is_exported.then(|| Term::atom("exported")));
    let defined = collected.resolve(predicate);
    let mut heads = collected.meta_predicates.iter();
    let head = match defined {
        Some(own) => heads
            .find(|it| it.0 == own.module && it.1.functor() == Some((own.name, own.arity)))
            .map(|it| it.1.clone()),
        None => library::built_in_meta_head(functor),
    };
    found.extend(head.map(|head| Term::compound("meta_predicate", [head])));
    let properties = collected.properties.iter().map(|it| it.value);
    found.extend(properties.filter(|it| Some(it.1) == defined).map(|it| {
        Term::atom(match it.0 {
            Property::Det => "det",
            Property::Transparent => "transparent",
        })
    }));
    found
}
