//! Conversions between terms and Rust values.

use dashu_int::IBig;

use super::atom::Atom;
use super::exception::Exception;
use super::owned::Term;

/// A Rust value that can be read from a term. The other direction is `Into<Term>`.
///
/// ```
/// use chr_core::{FromTerm, Term};
///
/// assert_eq!(Vec::<i64>::from_term(&Term::list([1, 2])).unwrap(), [1, 2]);
/// assert!(i64::from_term(&Term::atom("one")).is_err());
/// ```
pub trait FromTerm: Sized {
    /// Reads the value, or gives the error that a built-in would raise for such an argument.
    fn from_term(term: &Term) -> Result<Self, Exception>;
}

fn expected(kind: &str, found: &Term) -> Exception {
    match found {
        Term::Var(_) => Exception::instantiation_error(),
        _ => Exception::type_error(kind, found.clone()),
    }
}

macro_rules! integer_conversions {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Term {
            fn from(value: $integer) -> Term {
                i64::try_from(value).map_or_else(|_| Term::from_big(IBig::from(value)), Term::Int)
            }
        }

        impl FromTerm for $integer {
            fn from_term(term: &Term) -> Result<Self, Exception> {
                let value = match term {
                    Term::Int(value) => Self::try_from(*value).ok(),
                    Term::BigInt(value) => Self::try_from(&*value.0).ok(),
                    _ => return Err(expected("integer", term)),
                };
                value.ok_or_else(|| Exception::domain_error(stringify!($integer), term.clone()))
            }
        }
    )*};
}

integer_conversions!(i32, i64, i128, u32, u64, usize);

impl FromTerm for Term {
    fn from_term(term: &Term) -> Result<Self, Exception> {
        Ok(term.clone())
    }
}

impl From<&Term> for Term {
    fn from(term: &Term) -> Term {
        term.clone()
    }
}

impl From<f64> for Term {
    fn from(value: f64) -> Term {
        Term::Float(value)
    }
}

/// Converts any number to the nearest float.
impl FromTerm for f64 {
    fn from_term(term: &Term) -> Result<Self, Exception> {
        match term {
            Term::Float(value) => Ok(*value),
            Term::Int(value) => Ok(*value as f64),
            Term::BigInt(value) => Ok(super::number::nearest_float(&value.0)),
            _ => Err(expected("number", term)),
        }
    }
}

impl From<bool> for Term {
    fn from(value: bool) -> Term {
        Term::atom(if value { "true" } else { "false" })
    }
}

impl FromTerm for bool {
    fn from_term(term: &Term) -> Result<Self, Exception> {
        match term.as_atom().map(Atom::as_str) {
            Some("true") => Ok(true),
            Some("false") => Ok(false),
            _ => Err(expected("bool", term)),
        }
    }
}

impl From<Atom> for Term {
    fn from(name: Atom) -> Term {
        Term::Atom(name)
    }
}

impl FromTerm for Atom {
    fn from_term(term: &Term) -> Result<Self, Exception> {
        term.as_atom().ok_or_else(|| expected("atom", term))
    }
}

/// A `&str` is a name, so it becomes an atom.
impl From<&str> for Term {
    fn from(name: &str) -> Term {
        Term::atom(name)
    }
}

/// A `String` is data, so it becomes a string, which the collector can free.
impl From<String> for Term {
    fn from(text: String) -> Term {
        Term::string(text)
    }
}

/// Converts an atom or a string to its text.
impl FromTerm for String {
    fn from_term(term: &Term) -> Result<Self, Exception> {
        match term {
            Term::Atom(name) => Ok(name.to_string()),
            Term::String(text) => Ok(text.to_string()),
            _ => Err(expected("text", term)),
        }
    }
}

impl<T: Into<Term>> From<Vec<T>> for Term {
    fn from(items: Vec<T>) -> Term {
        Term::list(items)
    }
}

impl<T: FromTerm> FromTerm for Vec<T> {
    fn from_term(term: &Term) -> Result<Self, Exception> {
        match term.list_prefix() {
            (items, Term::Atom(Atom::NIL)) => items.into_iter().map(T::from_term).collect(),
            (_, Term::Var(_)) => Err(Exception::instantiation_error()),
            _ => Err(expected("list", term)),
        }
    }
}

/// A pair is `Key-Value`.
impl<K: Into<Term>, V: Into<Term>> From<(K, V)> for Term {
    fn from((key, value): (K, V)) -> Term {
        Term::compound("-", [key.into(), value.into()])
    }
}

impl<K: FromTerm, V: FromTerm> FromTerm for (K, V) {
    fn from_term(term: &Term) -> Result<Self, Exception> {
        match term.parts() {
            Some(("-", [key, value])) => Ok((K::from_term(key)?, V::from_term(value)?)),
            _ => Err(expected("pair", term)),
        }
    }
}
