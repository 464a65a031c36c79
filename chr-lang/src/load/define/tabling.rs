//! The directive `table`.

use chr_core::{Atom, Term};

use super::declarations::not_offered;
use crate::Diagnostic;
use crate::diagnostic::Checked;
use crate::forms::clauses::expected;
use crate::forms::names::{indicator, members, named_functor, qualified, unqualified};
use crate::load::state::session::{Context, Session};
use crate::load::state::tabled::Tabled;
use crate::reader::Written;

/// The most arguments that a predicate can have.
const MOST_ARGUMENTS: usize = 1024;

impl Session<'_> {
    pub(super) fn table(
        &mut self,
        context: &Context,
        module: Atom,
        written: &Written,
        list: &Term,
    ) -> Checked {
        let mut pending = vec![(module, list)];
        while let Some((module, term)) = pending.pop() {
            let (module, term) = unqualified(module, term);
            match term.parts() {
                Some(("," | "[|]", [first, rest])) => {
                    pending.extend([(module, rest), (module, first)])
                }
                Some(("as", [inner, options])) => {
                    // With one thread, these are all the same as no option.
                    let is_default = |it: &&Term| {
                        matches!(it.parts(), Some(("variant" | "private" | "shared", [])))
                    };
                    if let Some(option) = members(options).into_iter().find(|it| !is_default(it)) {
                        let help = "tables are by variant, and `abolish_all_tables` empties them after a change";
                        return Err(not_offered(written, option, help));
                    }
                    pending.push((module, inner));
                }
                _ if term.as_atom() == Some(Atom::NIL) => {}
                _ => {
                    let tabled = declared(module, written, term)?;
                    self.collected
                        .tabled
                        .retain(|it| it.value.predicate != tabled.predicate);
                    self.collected.tabled.push(context.item(tabled, written));
                }
            }
        }
        Ok(())
    }
}

/// Reads `Name/Arity`, `Name//Arity`, or a head with a mode for each argument.
fn declared(module: Atom, written: &Written, term: &Term) -> Result<Tabled, Box<Diagnostic>> {
    let is_indicator = matches!(term.parts(), Some(("/" | "//", [_, _])));
    let functor = if is_indicator {
        named_functor(term)
    } else {
        term.functor()
    };
    let wanted = "a predicate such as `path/2` or `path(_, _, min)`";
    let functor = functor.filter(|it| it.1 <= MOST_ARGUMENTS);
    let functor = functor.ok_or_else(|| expected(written, "bad-declaration", wanted, term))?;
    let modes = match is_indicator {
        true => Ok(vec![None; functor.1]),
        false => term
            .args()
            .iter()
            .map(|it| mode(module, written, it))
            .collect(),
    };
    Ok(Tabled {
        predicate: indicator(module, functor),
        modes: modes?,
    })
}

fn mode(module: Atom, written: &Written, term: &Term) -> Result<Option<Term>, Box<Diagnostic>> {
    let wanted =
        "a mode: `_`, `first`, `last`, `min`, `max`, `sum`, `lattice(Name/3)` or `po(Name/2)`";
    let misfit = || expected(written, "bad-declaration", wanted, term);
    Ok(match term.parts() {
        None if matches!(term, Term::Var(_)) => None,
        Some(("index" | "+", [])) => None,
        Some(("-", [])) => Some(Term::atom("first")),
        Some(("first" | "last" | "min" | "max" | "sum", [])) => Some(term.clone()),
        Some((kind @ ("lattice" | "po"), [predicate])) => {
            let (module, predicate) = unqualified(module, predicate);
            let arity = if kind == "po" { 2 } else { 3 };
            let named = named_functor(predicate).or_else(|| predicate.functor());
            let (name, _) = named
                .filter(|it| it.1 == arity || predicate.as_atom().is_some())
                .ok_or_else(misfit)?;
            Some(Term::compound(kind, [qualified(module, Term::Atom(name))]))
        }
        _ => return Err(misfit()),
    })
}
