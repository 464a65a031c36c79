//! Arithmetic expressions in a normal form, so that `A + (B + C)` and `(C + A) + B` are seen to be one.

use std::collections::BTreeMap;

use chr_core::Term;
use dashu_ratio::RBig;

use super::terms::{as_value, value_of};

/// A longer product is not multiplied out.
const MAX_MONOMIALS: usize = 64;

/// Whether the laws of arithmetic may be used on what could be a float, for which `X + 1 > X` does not always hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    Respected,
    Ignored,
}

/// A product of unknowns, as their sorted positions among the [`Unknowns`]. The empty product is 1.
pub type Monomial = Vec<usize>;

/// A sum of monomials, none with the coefficient 0.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Polynomial(pub BTreeMap<Monomial, RBig>);

impl Polynomial {
    pub fn constant(value: RBig) -> Polynomial {
        Polynomial::default().plus(&Polynomial::of(Vec::new()), &value)
    }

    pub fn of(monomial: Monomial) -> Polynomial {
        Polynomial(BTreeMap::from([(monomial, RBig::ONE)]))
    }

    pub fn as_constant(&self) -> Option<RBig> {
        let constant = self.0.get(&Vec::new()).cloned().unwrap_or_default();
        self.0.keys().all(Vec::is_empty).then_some(constant)
    }

    /// The sum `self + factor * other`.
    pub fn plus(mut self, other: &Polynomial, factor: &RBig) -> Polynomial {
        for (monomial, coefficient) in &other.0 {
            *self.0.entry(monomial.clone()).or_default() += coefficient * factor;
        }
        self.0.retain(|_, coefficient| !coefficient.is_zero());
        self
    }

    pub fn minus(self, other: &Polynomial) -> Polynomial {
        self.plus(other, &RBig::NEG_ONE)
    }

    pub fn scaled(&self, factor: &RBig) -> Polynomial {
        Polynomial::default().plus(self, factor)
    }

    fn times(&self, other: &Polynomial) -> Polynomial {
        let mut product = Polynomial::default();
        for (left, factor) in &self.0 {
            for (right, coefficient) in &other.0 {
                let mut monomial = [&left[..], right].concat();
                monomial.sort_unstable();
                product = product.plus(&Polynomial::of(monomial), &(factor * coefficient));
            }
        }
        product
    }
}

/// An indeterminate of a polynomial: a variable, or a call of a function that is not expanded.
pub struct Unknown {
    /// The term in which the unknown first occurred.
    pub term: Term,
    pub is_integer: bool,
    /// The name and the arguments of a function.
    pub function: Option<(&'static str, Vec<Polynomial>)>,
}

/// The unknowns of some polynomials that are compared with each other.
pub struct Unknowns<'a> {
    pub all: Vec<Unknown>,
    rounding: Rounding,
    /// The variables that are known to be integers.
    integers: &'a [Term],
}

/// Whether a function takes only integers.
pub fn takes_integers(name: &str) -> bool {
    matches!(
        name,
        "mod" | "rem" | "//" | "div" | "gcd" | ">>" | "<<" | "/\\" | "\\/" | "xor" | "msb" | "succ"
    )
}

impl Unknowns<'_> {
    pub fn new(rounding: Rounding, integers: &[Term]) -> Unknowns<'_> {
        Unknowns {
            all: Vec::new(),
            rounding,
            integers,
        }
    }

    pub fn is_integer(&self, term: &Term) -> bool {
        match term.parts() {
            Some(("truncate" | "round" | "integer" | "ceiling" | "floor", [_])) => true,
            Some(("+" | "-" | "*" | "min" | "max" | "abs" | "sign" | "$value", args @ [_, ..])) => {
                args.iter().all(|it| self.is_integer(it))
            }
            Some((name, [_, ..])) => takes_integers(name),
            _ => matches!(term, Term::Int(_) | Term::BigInt(_)) || self.integers.contains(term),
        }
    }

    pub fn polynomial(&mut self, term: &Term) -> Polynomial {
        if let Some(expression) = as_value(term) {
            return self.polynomial(expression);
        }
        if let Some(value) = rational(term) {
            return Polynomial::constant(value);
        }
        let Some((name, args @ [_, ..])) = term.parts() else {
            return self.unknown(term, None);
        };
        if self.rounding == Rounding::Respected && !self.is_integer(term) {
            // However a sum is rounded, it stays on its side of the first operand.
            let side = match (name, args) {
                ("+", [base, Term::Int(step)] | [Term::Int(step), base]) => {
                    Some((*step >= 0, base))
                }
                ("-", [base, Term::Int(step)]) => Some((*step <= 0, base)),
                _ => None,
            };
            let function = side.map(|(rises, base)| {
                let (base, whole) = (
                    self.polynomial(base),
                    self.unknown(&value_of(term.clone()), None),
                );
                (if rises { "max" } else { "min" }, vec![base, whole])
            });
            return self.unknown(term, function);
        }
        let parts: Vec<Polynomial> = args.iter().map(|arg| self.polynomial(arg)).collect();
        match (name, &parts[..]) {
            ("+", [a]) => a.clone(),
            ("-", [a]) => a.scaled(&RBig::NEG_ONE),
            ("+", [a, b]) => a.clone().plus(b, &RBig::ONE),
            ("-", [a, b]) => a.clone().minus(b),
            ("*", [a, b]) if a.0.len() * b.0.len() <= MAX_MONOMIALS => a.times(b),
            ("/", [a, b]) => match b.as_constant().filter(|it| !it.is_zero()) {
                Some(divisor) => a.scaled(&(RBig::ONE / divisor)),
                None => self.unknown(term, Some((name, parts))),
            },
            ("min" | "max", [_, _]) => {
                let mut all: Vec<Polynomial> = parts
                    .iter()
                    .flat_map(|it| self.operands(name, it))
                    .collect();
                all.sort();
                all.dedup();
                match <[Polynomial; 1]>::try_from(all) {
                    Ok([only]) => only,
                    Err(all) => self.unknown(term, Some((name, all))),
                }
            }
            _ => self.unknown(term, Some((name, parts))),
        }
    }

    /// If `polynomial` is just a call of the function `name`, the arguments of that call, and otherwise `polynomial`
    /// alone.
    fn operands(&self, name: &str, polynomial: &Polynomial) -> Vec<Polynomial> {
        let nested = self.all.iter().enumerate().find_map(|(position, it)| {
            let (own, operands) = it.function.as_ref()?;
            (*own == name && *polynomial == Polynomial::of(vec![position]))
                .then(|| operands.clone())
        });
        nested.unwrap_or_else(|| vec![polynomial.clone()])
    }

    fn unknown(
        &mut self,
        term: &Term,
        function: Option<(&'static str, Vec<Polynomial>)>,
    ) -> Polynomial {
        let is_same =
            |it: &Unknown| it.term == *term || function.is_some() && it.function == function;
        let position = self.all.iter().position(is_same).unwrap_or(self.all.len());
        if position == self.all.len() {
            let is_integer = self.is_integer(term);
            self.all.push(Unknown {
                term: term.clone(),
                is_integer,
                function,
            });
        }
        Polynomial::of(vec![position])
    }
}

fn rational(term: &Term) -> Option<RBig> {
    match term {
        Term::Int(value) => Some(RBig::from(*value)),
        Term::BigInt(value) => value.to_string().parse().ok(),
        Term::Float(value) => RBig::try_from(*value).ok(),
        _ => None,
    }
}
