//! Named variables that occur only once.

use chr_core::{Atom, Term};
use hashbrown::HashMap;

use super::checker::Checker;
use crate::Diagnostic;
use crate::fix::Suggestion;
use crate::load::Item;
use crate::suggest::nearest;

/// The most variables among which a misspelling is looked for, since that compares every pair of names.
const MAX_COMPARED_NAMES: usize = 100;
/// The most singletons reported for one clause, since locating each takes time in proportion to the clause.
const MAX_PER_CLAUSE: usize = 100;

impl Checker<'_> {
    pub(super) fn singletons<T>(&mut self, item: &Item<T>) {
        if self.collected.files[item.file].allows_singletons {
            return;
        }
        let written = &item.written;
        let named = || {
            written
                .term
                .subterms()
                .filter_map(|part| Some((part, name(part)?)))
        };
        let mut counts: HashMap<Atom, usize> = HashMap::new();
        named().for_each(|(_, name)| *counts.entry(name).or_default() += 1);
        let single =
            named().filter(|(_, name)| counts[name] == 1 && !name.as_str().starts_with('_'));
        for (part, name) in single.take(MAX_PER_CLAUSE) {
            let others = counts
                .keys()
                .filter(|&&other| other != name && counts.len() <= MAX_COMPARED_NAMES);
            let similar = nearest(name.as_str(), others.map(|other| (other.as_str(), other)));
            let help = match similar {
                Some(similar) => format!("did you mean `{similar}`? If not, write `_{name}`"),
                None => format!("if that is meant, write `_{name}` or `_`"),
            };
            let warning = Diagnostic::warning(
                "singleton",
                format!("the variable `{name}` occurs only once"),
            );
            let names = similar.map(|it| it.as_str().to_owned());
            let names = names.into_iter().chain([format!("_{}", name.as_str())]);
            let warning = warning
                .with_help(help)
                .suggesting(names.map(Suggestion::Replace));
            self.found.push(written.locate(part, warning));
        }
    }
}

fn name(term: &Term) -> Option<Atom> {
    if let Term::Var(var) = term {
        var.name()
    } else {
        None
    }
}
