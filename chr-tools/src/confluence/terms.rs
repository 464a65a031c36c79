//! Unification and matching of symbolic terms.
//!
//! A variable stands for any term. `'$value'(E)` stands for the number that the expression `E` comes to, which is not
//! known while `E` has variables.

use chr_core::{Term, Var};
use chr_lang::Substitution;

const VALUE: &str = "$value";

/// The most subterms that a term may have. The limit bounds the work, and the depth of recursion in this folder.
pub const MAX_PARTS: usize = 1_000;

pub fn is_small(term: &Term) -> bool {
    term.subterms().nth(MAX_PARTS).is_none()
}

pub fn value_of(expression: Term) -> Term {
    Term::compound(VALUE, [expression])
}

/// The expression `E` of a term `'$value'(E)`.
pub fn as_value(term: &Term) -> Option<&Term> {
    match term.parts()? {
        (VALUE, [expression]) => Some(expression),
        _ => None,
    }
}

/// A copy of `term` in which each subterm, outermost first, is replaced if `replace` returns a term for it.
pub fn rewritten(term: &Term, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Term {
    match (replace(term), term) {
        (Some(other), _) => other,
        (None, Term::Compound(it)) => Term::compound(
            it.name(),
            it.args().iter().map(|arg| rewritten(arg, replace)),
        ),
        (None, _) => term.clone(),
    }
}

/// `term` with each `'$value'(E)` replaced by `E`, so that the engine can evaluate it.
pub fn without_values(term: &Term) -> Term {
    rewritten(term, &mut |part| as_value(part).map(without_values))
}

pub fn is_number(term: &Term) -> bool {
    matches!(term, Term::Int(_) | Term::BigInt(_) | Term::Float(_))
}

/// The distinct variables of some terms, in order of first occurrence.
pub fn variables_in<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<Var> {
    let mut found = Vec::new();
    for variable in terms.into_iter().flat_map(Term::variables) {
        if !found.contains(&variable) {
            found.push(variable);
        }
    }
    found
}

/// A ranking for [`Bindings::unify`] under which the variable that is earlier in `order` survives. Variables that are
/// not in `order` rank last.
pub fn ranked_as(order: &[Var]) -> impl Fn(Var) -> Option<usize> {
    move |variable| {
        Some(
            order
                .iter()
                .position(|it| *it == variable)
                .unwrap_or(usize::MAX),
        )
    }
}

/// An idempotent substitution: no value contains a variable that has a value.
#[derive(Clone, Default)]
pub struct Bindings(Substitution);

/// Why two terms were not made equal.
#[derive(Clone, PartialEq)]
pub enum Obstacle {
    /// The terms have no common instance.
    Clash,
    /// The terms fail the occurs check.
    Cycle,
    /// Unification would bind a variable that must not be bound.
    Locked,
    TooLarge,
}

/// What two terms still need in order to be equal: that each of these pairs is the same number.
pub type Equations = Vec<(Term, Term)>;

impl Bindings {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, variable: Var) -> bool {
        self.0.get(variable).is_some()
    }

    pub fn set(&mut self, variable: Var, value: Term) {
        self.0.insert(variable, value);
    }

    pub fn apply(&self, term: &Term) -> Term {
        self.0.apply(term)
    }

    /// Applies the bindings to a part of a rule. Each variable without a value is bound to a fresh variable, which is
    /// added to `new`.
    pub fn instantiate(&mut self, term: &Term, new: &mut Vec<Var>) -> Term {
        term.map_variables(|it| {
            self.0.get(it).cloned().unwrap_or_else(|| {
                let fresh = Term::fresh_var();
                new.extend(fresh.variables());
                self.0.insert(it, fresh.clone());
                fresh
            })
        })
    }

    /// Applies later bindings to the values.
    pub fn follow(&mut self, later: &Bindings) {
        self.0
            .values_mut()
            .for_each(|value| *value = later.apply(value));
    }

    /// Extends the bindings so that `pattern` becomes `term`, as [`Substitution::match_modulo`] does.
    pub fn matches(
        &mut self,
        pattern: &Term,
        term: &Term,
        are_same: &impl Fn(&Term, &Term) -> bool,
    ) -> bool {
        self.0.match_modulo(pattern, term, are_same)
    }

    /// Unifies two terms. Of two variables, the one with the higher `rank` is bound, and a variable with no rank is
    /// never bound.
    pub fn unify(
        &mut self,
        a: &Term,
        b: &Term,
        rank: &impl Fn(Var) -> Option<usize>,
    ) -> Result<Equations, Obstacle> {
        let (mut pending, mut equations) = (vec![(a.clone(), b.clone())], Vec::new());
        let rank_of = |term: &Term| match term {
            Term::Var(it) => rank(*it),
            _ => None,
        };
        let is_numeric = |term: &Term| is_number(term) || as_value(term).is_some();
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.apply(&a), self.apply(&b));
            let (a, b) = if rank_of(&a) >= rank_of(&b) {
                (a, b)
            } else {
                (b, a)
            };
            match (&a, &b) {
                _ if a == b => {}
                (Term::Var(it), _) if rank(*it).is_some() => {
                    if b.variables().all(|other| other != *it) {
                        self.bind(*it, b)?;
                    } else if is_numeric(&b) {
                        equations.push((a, b));
                    } else {
                        return Err(Obstacle::Cycle);
                    }
                }
                (Term::Var(_), _) | (_, Term::Var(_)) => return Err(Obstacle::Locked),
                _ if is_number(&a) && is_number(&b) => return Err(Obstacle::Clash),
                _ if is_numeric(&a) && is_numeric(&b) => equations.push((a, b)),
                (Term::Compound(_), Term::Compound(_)) if a.functor() == b.functor() => {
                    pending.extend(a.args().iter().cloned().zip(b.args().iter().cloned()));
                }
                _ => return Err(Obstacle::Clash),
            }
        }
        Ok(equations
            .iter()
            .map(|(a, b)| (self.apply(a), self.apply(b)))
            .collect())
    }

    fn bind(&mut self, variable: Var, value: Term) -> Result<(), Obstacle> {
        let mut one = Bindings::default();
        one.set(variable, value.clone());
        self.follow(&one);
        self.set(variable, value);
        self.0
            .values_mut()
            .all(|it| is_small(it))
            .then_some(())
            .ok_or(Obstacle::TooLarge)
    }
}
