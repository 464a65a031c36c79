//! Spelling suggestions for unknown names.

use std::fmt::Display;

use chr_core::{Atom, Indicator, Misspelling};

use crate::Diagnostic;
use crate::fix::Suggestion;

/// The candidate whose name is closest to `wanted`, if a typo could explain the difference.
pub(crate) fn nearest<T>(
    wanted: &str,
    candidates: impl IntoIterator<Item = (impl AsRef<str>, T)>,
) -> Option<T> {
    let scored = candidates
        .into_iter()
        .filter_map(|(name, value)| Some((edit_distance(wanted, name.as_ref())?, name, value)));
    scored
        .min_by(|a, b| (a.0, a.1.as_ref()).cmp(&(b.0, b.1.as_ref())))
        .map(|(_, _, value)| value)
}

/// The edit distance between two names, if it is small for their length. A difference of case does not count.
fn edit_distance(wanted: &str, name: &str) -> Option<usize> {
    const LONGEST_COMPARED: usize = 100;
    let allowed = (wanted.len() / 3).min(3);
    if wanted.len() > LONGEST_COMPARED || wanted.len().abs_diff(name.len()) > allowed {
        return None;
    }
    Misspelling::new(&wanted.to_lowercase(), allowed).slips_from(&name.to_lowercase())
}

/// The known functor with the same name and the nearest arity, or else with the nearest name.
pub(crate) fn nearest_functor(
    wanted: (Atom, usize),
    known: impl IntoIterator<Item = (Atom, usize)>,
) -> Option<Indicator> {
    let scored = known
        .into_iter()
        .filter(|&known| known != wanted)
        .filter_map(|(name, arity)| {
            Some((
                edit_distance(wanted.0.as_str(), name.as_str())?,
                arity.abs_diff(wanted.1),
                name.as_str(),
                arity,
            ))
        });
    scored
        .min()
        .map(|(_, _, name, arity)| Indicator::new(name, arity))
}

impl Diagnostic {
    /// Asks whether `known` was meant. If it has the `arity` that was written, a fix changes the name.
    pub(crate) fn did_you_mean(self, known: Indicator, arity: usize) -> Diagnostic {
        self.with_help(format!("did you mean `{known}`?"))
            .suggesting((known.arity == arity).then(|| Suggestion::name(known.name)))
    }

    /// Asks whether `text` was meant, with a fix that puts it in place of the whole term.
    pub(crate) fn did_you_mean_text(self, text: Option<impl Display>) -> Diagnostic {
        let Some(text) = text else { return self };
        self.with_help(format!("did you mean `{text}`?"))
            .suggesting([Suggestion::Replace(text.to_string())])
    }
}
