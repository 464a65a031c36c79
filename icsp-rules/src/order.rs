//! How the solver compares ground values.

use std::cmp::Ordering;

use chr_core::{Exception, FromTerm, Term};
use dashu_int::IBig;

pub(crate) fn is_number(term: &Term) -> bool {
    matches!(term, Term::Int(_) | Term::BigInt(_) | Term::Float(_))
}

pub(crate) fn integer(term: &Term) -> Option<IBig> {
    match term {
        Term::Int(value) => Some((*value).into()),
        Term::BigInt(value) => value.to_string().parse().ok(),
        _ => None,
    }
}

/// The order of two numbers, unless one is NaN.
pub(crate) fn order(a: &Term, b: &Term) -> Result<Option<Ordering>, Exception> {
    if let (Term::Int(a), Term::Int(b)) = (a, b) {
        return Ok(Some(a.cmp(b)));
    }
    match integer(a).zip(integer(b)) {
        Some((a, b)) => Ok(Some(a.cmp(&b))),
        None => Ok(f64::from_term(a)?.partial_cmp(&f64::from_term(b)?)),
    }
}

/// Whether two values are equal: numbers by value, and other terms structurally.
pub(crate) fn is_equal(a: &Term, b: &Term) -> bool {
    if is_number(a) && is_number(b) {
        matches!(order(a, b), Ok(Some(Ordering::Equal)))
    } else {
        a == b
    }
}

/// Compares two values as the guards `lt`, `le`, `gt` and `ge` do. A number has no order with a non-number, and NaN
/// has none at all.
pub(crate) fn compare(a: &Term, b: &Term) -> Option<Ordering> {
    if is_number(a) || is_number(b) {
        return order(a, b).ok()?;
    }
    let mut nodes = a
        .subterms()
        .zip(b.subterms())
        .map(|(a, b)| standard_order(a, b));
    nodes
        .find(|order| *order != Some(Ordering::Equal))
        .unwrap_or(Some(Ordering::Equal))
}

/// Compares the top nodes of two terms by standard order, ignoring their arguments.
fn standard_order(a: &Term, b: &Term) -> Option<Ordering> {
    let rank = |term: &Term| match term {
        Term::Compound(_) => 3,
        Term::Atom(_) => 2,
        Term::String(_) => 1,
        _ => 0,
    };
    let name = |term: &Term| {
        term.parts()
            .map(|(name, args)| (args.len(), name, *term != Term::NIL))
    };
    let is_exact = |term: &Term| !matches!(term, Term::Float(_));
    Some(match (a, b) {
        (Term::String(a), Term::String(b)) => a.cmp(b),
        _ if is_number(a) && is_number(b) => order(a, b).ok()??.then(is_exact(a).cmp(&is_exact(b))),
        _ => (rank(a), name(a)).cmp(&(rank(b), name(b))),
    })
}
