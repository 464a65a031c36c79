//! Expands functional notation on dicts in the terms that are read.

use chr_core::Atom;

use crate::forms::dicts::expand_clause;
use crate::forms::names::indicator;
use crate::library;
use crate::load::state::collected::Collected;
use crate::reader::Written;

/// The term with its functional notation expanded, or `None` if it has none. As in SWI-Prolog, only the
/// `meta_predicate` declarations so far count.
pub(in crate::load) fn expanded(
    collected: &Collected,
    module: Atom,
    written: &Written,
) -> Option<Written> {
    let meta_head = |functor| {
        let called = indicator(module, functor);
        let own = collected.resolve(called);
        let declared = collected.meta_predicates.iter().find(|(module, head)| {
            head.functor().map(|it| indicator(*module, it)) == own.or(Some(called))
        });
        match (declared, own) {
            (Some((_, head)), _) => Some(head.clone()),
            (None, Some(_)) => None,
            (None, None) => library::built_in_meta_head(functor),
        }
    };
    written
        .has_dots
        .then(|| written.rewritten(expand_clause(&written.term, &meta_head)))
}
