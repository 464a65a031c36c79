//! Linear facts about integers, and what they say of one unknown once the others are eliminated.
//!
//! A part of an expression that is not linear stands for itself, as a variable does. Facts are only ever weakened,
//! so one that would overflow is dropped.

use super::form::Expression;
use crate::arith::Function;
use crate::term::Term;

/// The most facts that variable elimination keeps, since each step can square their number.
const MOST_FACTS: usize = 64;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Sum {
    /// The terms of the sum with their coefficients, none of which is zero.
    parts: Vec<(Term, i64)>,
    constant: i64,
}

/// A linear equation `sum = 0`, or inequality `sum =< 0`.
#[derive(Clone, PartialEq)]
pub(super) struct Fact {
    pub(super) sum: Sum,
    pub(super) is_equation: bool,
}

/// What facts say of one unknown, in terms that are known.
#[derive(Default)]
pub(super) struct Bounds {
    pub(super) equal: Option<Term>,
    pub(super) lower: Vec<Term>,
    pub(super) upper: Vec<Term>,
}

impl Sum {
    pub(super) fn constant(constant: i64) -> Sum {
        Sum {
            parts: Vec::new(),
            constant,
        }
    }

    /// An expression as a linear sum, or `None` on overflow. Adds to `facts` how each `abs`, `min` and `max` relates to
    /// its arguments.
    pub(super) fn of(expression: &Expression, facts: &mut Vec<Fact>) -> Option<Sum> {
        let whole = Sum {
            parts: vec![(expression.written.clone(), 1)],
            constant: 0,
        };
        let Some((function, args)) = &expression.operation else {
            return Some(expression.written.as_int().map_or(whole, Sum::constant));
        };
        let args: Vec<Sum> = args
            .iter()
            .map(|arg| Sum::of(arg, facts))
            .collect::<Option<_>>()?;
        let mut at_most_zero = |sum: Option<Sum>| {
            facts.extend(sum.map(|sum| Fact {
                sum,
                is_equation: false,
            }))
        };
        match (function, &args[..]) {
            (Function::Add, [a, b]) => return a.plus(1, b),
            (Function::Subtract, [a, b]) => return a.plus(-1, b),
            (Function::Negate, [a]) => return a.times(-1),
            (Function::Multiply, [a, b]) if a.parts.is_empty() => return b.times(a.constant),
            (Function::Multiply, [a, b]) if b.parts.is_empty() => return a.times(b.constant),
            (Function::Abs, [a]) => [1, -1]
                .into_iter()
                .for_each(|sign| at_most_zero(a.times(sign).and_then(|it| it.plus(-1, &whole)))),
            (Function::Max, _) => args
                .iter()
                .for_each(|arg| at_most_zero(arg.plus(-1, &whole))),
            (Function::Min, _) => args
                .iter()
                .for_each(|arg| at_most_zero(whole.plus(-1, arg))),
            _ => {}
        }
        Some(whole)
    }

    pub(super) fn times(&self, factor: i64) -> Option<Sum> {
        Sum::default().plus(factor, self)
    }

    pub(super) fn plus(&self, factor: i64, other: &Sum) -> Option<Sum> {
        // Leaving out the least integer lets every coefficient be negated.
        let added = |own: i64, other: i64| {
            own.checked_add(factor.checked_mul(other)?)
                .filter(|&it| it != i64::MIN)
        };
        let mut parts = self.parts.clone();
        for (part, coefficient) in &other.parts {
            match parts.iter_mut().find(|own| own.0 == *part) {
                Some(own) => own.1 = added(own.1, *coefficient)?,
                None => parts.push((part.clone(), added(0, *coefficient)?)),
            }
        }
        parts.retain(|part| part.1 != 0);
        Some(Sum {
            parts,
            constant: added(self.constant, other.constant)?,
        })
    }

    fn coefficient(&self, part: &Term) -> i64 {
        self.parts
            .iter()
            .find(|own| own.0 == *part)
            .map_or(0, |own| own.1)
    }

    fn to_term(&self) -> Term {
        let mut parts: Vec<&(Term, i64)> = self.parts.iter().collect();
        parts.sort_by_key(|part| part.1 < 0);
        let scaled = |(part, coefficient): &(Term, i64)| match coefficient.abs() {
            1 => part.clone(),
            size => Term::compound("*", [size.into(), part.clone()]),
        };
        let constant = (self.constant != 0).then(|| (self.constant.abs().into(), self.constant));
        let mut summands = parts
            .into_iter()
            .map(|it| (scaled(it), it.1))
            .chain(constant);
        let first = match summands.next() {
            _ if self.parts.is_empty() => return self.constant.into(),
            Some((term, sign)) if sign < 0 => Term::compound("-", [term]),
            first => first.map_or(0.into(), |it| it.0),
        };
        summands.fold(first, |sum, (term, sign)| {
            Term::compound(if sign < 0 { "-" } else { "+" }, [sum, term])
        })
    }
}

/// The bounds on `target` that follow from the facts, whatever values the other unknowns have.
pub(super) fn bounds(facts: &[Fact], target: &Term, is_known: impl Fn(&Term) -> bool) -> Bounds {
    let mut facts = facts.to_vec();
    let other_unknown = |facts: &[Fact]| {
        let mut parts = facts.iter().flat_map(|fact| &fact.sum.parts);
        parts
            .find(|it| it.0 != *target && !is_known(&it.0))
            .map(|it| it.0.clone())
    };
    while let Some(unknown) = other_unknown(&facts) {
        facts = without(facts, &unknown);
    }
    let mut bounds = Bounds::default();
    for Fact {
        mut sum,
        is_equation,
    } in facts
    {
        let coefficient = sum.coefficient(target);
        sum.parts.retain(|part| part.0 != *target);
        // The target is at least `sum / -coefficient`, rounded up, or at most `-sum / coefficient`, rounded down.
        let (size, is_lower) = (coefficient.abs(), coefficient < 0);
        let rounding = if is_lower && !is_equation {
            size - 1
        } else {
            0
        };
        let Some(dividend) = Sum::constant(rounding)
            .plus(-coefficient.signum(), &sum)
            .filter(|_| size > 0)
        else {
            continue;
        };
        let bound = match size {
            1 => dividend.to_term(),
            _ => Term::compound("div", [dividend.to_term(), size.into()]),
        };
        match (is_equation, is_lower) {
            (true, _) => bounds.equal = Some(bound),
            (false, true) => bounds.lower.push(bound),
            (false, false) => bounds.upper.push(bound),
        }
    }
    bounds
}

/// Eliminates an unknown from the facts, by substitution where there is an equation, and otherwise by Fourier-Motzkin
/// elimination.
fn without(facts: Vec<Fact>, unknown: &Term) -> Vec<Fact> {
    let of = |fact: &Fact| fact.sum.coefficient(unknown);
    let (with, mut rest): (Vec<Fact>, Vec<Fact>) = facts.into_iter().partition(|it| of(it) != 0);
    let combined = |fact: &Fact, pivot: &Fact| {
        let sum = fact
            .sum
            .times(of(pivot).abs())?
            .plus(-of(fact) * of(pivot).signum(), &pivot.sum)?;
        Some(Fact { sum, ..*fact })
    };
    let pairs: Vec<(&Fact, &Fact)> = match with.iter().find(|it| it.is_equation) {
        Some(pivot) => with.iter().map(|fact| (fact, pivot)).collect(),
        None => {
            let signed = |sign: i64| with.iter().filter(move |it| of(it).signum() == sign);
            signed(1)
                .flat_map(|upper| signed(-1).map(move |lower| (upper, lower)))
                .collect()
        }
    };
    for fact in pairs
        .into_iter()
        .filter_map(|(fact, pivot)| combined(fact, pivot))
    {
        if !fact.sum.parts.is_empty() && !rest.contains(&fact) && rest.len() < MOST_FACTS {
            rest.push(fact);
        }
    }
    rest
}
