//! Decides whether two stores are variants: equal up to the order of constraints and the renaming of variables.

use chr_core::{Term, Var};

use super::terms::as_value;

/// A search for the pairing of two stores gives up after this many tries.
const MAX_TRIES: usize = 5_000;

pub struct Comparison<'a> {
    /// The variables that cannot be renamed.
    pub fixed: &'a [Var],
    /// Decides whether two terms are equal when they are not identical and have only fixed variables.
    pub are_equal: &'a dyn Fn(&Term, &Term) -> bool,
}

type Renaming = Vec<(Var, Var)>;

impl Comparison<'_> {
    /// The comparison in which any variable may be renamed and nothing else may differ.
    pub const UP_TO_RENAMING: Comparison<'static> = Comparison {
        fixed: &[],
        are_equal: &|_, _| false,
    };

    /// Whether two sides are variants. Each has terms that are compared in order, and a store that is compared as a
    /// multiset. Returns `None` if the search gives up.
    pub fn are_alike(&self, ordered: [&[Term]; 2], stores: [&[Term]; 2]) -> Option<bool> {
        let mut renaming = Renaming::new();
        let mut pairs = ordered[0].iter().zip(ordered[1]);
        if stores[0].len() != stores[1].len()
            || !pairs.all(|(a, b)| self.agree(a, b, &mut renaming))
        {
            return Some(false);
        }
        let (mut these, mut those): (Vec<&Term>, Vec<&Term>) =
            (Vec::new(), stores[1].iter().collect());
        // Constraints with no variable to rename need no search.
        for term in stores[0] {
            match those
                .iter()
                .position(|it| *it == term && self.is_fixed(term))
            {
                Some(position) => _ = those.swap_remove(position),
                None => these.push(term),
            }
        }
        self.pair(&these, &mut those, &mut renaming, &mut { MAX_TRIES })
    }

    fn is_fixed(&self, term: &Term) -> bool {
        term.variables().all(|it| self.fixed.contains(&it))
    }

    fn pair(
        &self,
        these: &[&Term],
        those: &mut Vec<&Term>,
        renaming: &mut Renaming,
        tries: &mut usize,
    ) -> Option<bool> {
        let Some((first, rest)) = these.split_first() else {
            return Some(true);
        };
        for position in 0..those.len() {
            *tries = tries.checked_sub(1)?;
            let (other, known) = (those.remove(position), renaming.len());
            if self.agree(first, other, renaming) && self.pair(rest, those, renaming, tries)? {
                return Some(true);
            }
            those.insert(position, other);
            renaming.truncate(known);
        }
        Some(false)
    }

    fn agree(&self, a: &Term, b: &Term, renaming: &mut Renaming) -> bool {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let is_whole =
                |term: &Term| !matches!(term, Term::Compound(_)) || as_value(term).is_some();
            let agree = match (a, b) {
                _ if (is_whole(a) || is_whole(b)) && self.is_fixed(a) && self.is_fixed(b) => {
                    a == b || (self.are_equal)(a, b)
                }
                (Term::Var(x), Term::Var(y))
                    if self.fixed.contains(x) || self.fixed.contains(y) =>
                {
                    false
                }
                (Term::Var(x), Term::Var(y)) => {
                    match renaming.iter().find(|it| it.0 == *x || it.1 == *y) {
                        Some(known) => *known == (*x, *y),
                        None => {
                            renaming.push((*x, *y));
                            true
                        }
                    }
                }
                (Term::Compound(_), Term::Compound(_)) => {
                    pending.extend(a.args().iter().zip(b.args()));
                    a.functor() == b.functor()
                }
                _ => false,
            };
            if !agree {
                return false;
            }
        }
        true
    }
}
