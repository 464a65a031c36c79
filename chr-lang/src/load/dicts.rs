//! Takes functional notation on dicts out of what has been read.

use chr_core::Atom;

use super::collected::Collected;
use crate::forms::dicts::expand_clause;
use crate::forms::names::indicator;
use crate::library;
use crate::reader::Written;

/// `None` if there is none. As in SWI-Prolog, only the `meta_predicate` declarations so far count.
pub(super) fn expanded(collected: &Collected, module: Atom, written: &Written) -> Option<Written> {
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
