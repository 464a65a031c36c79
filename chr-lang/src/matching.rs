//! One-way matching of terms, for code that reasons about rules without running them.

use chr_core::{Term, Var};
use hashbrown::HashMap;

/// A finite map from variables to terms.
///
/// ```
/// use chr_lang::{Substitution, parse_term};
///
/// let mut values = Substitution::default();
/// assert!(values.match_term(&parse_term("edge(X, X)")?, &parse_term("edge(a, a)")?));
/// assert_eq!(values.apply(&parse_term("loop(X)")?), parse_term("loop(a)")?);
/// assert!(!values.match_term(&parse_term("X")?, &parse_term("b")?));
/// # Ok::<(), chr_lang::LoadError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Substitution(HashMap<Var, Term>);

impl Substitution {
    /// Whether no variable has a value.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The value of a variable.
    pub fn get(&self, variable: Var) -> Option<&Term> {
        self.0.get(&variable)
    }

    /// Gives a variable a value, in place of any that it had.
    pub fn insert(&mut self, variable: Var, value: Term) {
        self.0.insert(variable, value);
    }

    /// The values, in no particular order.
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.0.values_mut()
    }

    /// `term` with each variable that has a value replaced by that value.
    pub fn apply(&self, term: &Term) -> Term {
        self.apply_or_else(term, Term::Var)
    }

    /// Like [`apply`](Self::apply), but each variable without a value is replaced by what `unbound` returns for it.
    pub fn apply_or_else(&self, term: &Term, mut unbound: impl FnMut(Var) -> Term) -> Term {
        term.map_variables(|it| self.get(it).cloned().unwrap_or_else(|| unbound(it)))
    }

    /// Extends the substitution so that it turns `pattern` into `term`, whose own variables count as constants.
    /// Returns whether that is possible. After `false`, the substitution may hold values from the attempt.
    pub fn match_term(&mut self, pattern: &Term, term: &Term) -> bool {
        self.match_modulo(pattern, term, |_, _| false)
    }

    /// Like [`match_term`](Self::match_term), from left to right and modulo an equality: where a constant of the
    /// pattern or the value of a variable is not identical to its part of `term`, `are_equal` decides.
    pub fn match_modulo(
        &mut self,
        pattern: &Term,
        term: &Term,
        are_equal: impl Fn(&Term, &Term) -> bool,
    ) -> bool {
        let (mut next, mut pending) = (Some((pattern, term)), Vec::new());
        while let Some((pattern, term)) = next.take().or_else(|| pending.pop()) {
            let wanted = match (pattern, term) {
                (Term::Var(variable), _) => self.0.entry(*variable).or_insert_with(|| term.clone()),
                (Term::Compound(_), Term::Compound(_)) if pattern.functor() == term.functor() => {
                    pending.extend(pattern.args().iter().zip(term.args()).rev());
                    continue;
                }
                (Term::Compound(_), _) => return false,
                _ => pattern,
            };
            if wanted != term && !are_equal(wanted, term) {
                return false;
            }
        }
        true
    }
}
