//! Finds numbers that pass the comparisons of a case, with `library(clpfd)`.

use std::cell::OnceCell;

use chr_core::{Term, Var};
use chr_lang::Loader;
use dashu_ratio::RBig;

use super::goals::{COMPARISONS, FLOAT, Literal, NUMBER, Relation};
use super::inequalities::Orderings;
use super::knowledge::{Knowledge, Oracle};
use super::polynomial::{Polynomial, Rounding, Unknowns};
use super::terms::{Bindings, without_values};
use super::trial::limited;

const MAX_STEPS: u64 = 50_000;
const SOLUTIONS: usize = 3;

/// The set of numbers that are tried. Simpler numbers make a more readable witness.
#[derive(Clone, Copy, PartialEq)]
enum Range {
    Distinct,
    Positive,
    Natural,
    Integer,
    /// The fractions with this denominator.
    Fractions(i64),
}

/// Groups of ranges, each of which is tried only if the earlier groups have no solution.
const RANGES: [&[Range]; 5] = [
    &[Range::Distinct, Range::Positive, Range::Natural],
    &[Range::Integer],
    &[Range::Fractions(2)],
    &[Range::Fractions(10)],
    &[Range::Fractions(10_000)],
];

/// Finds sample numbers with `library(clpfd)`, which is loaded when it is first needed.
#[derive(Default)]
pub struct Numbers(OnceCell<Option<Oracle>>);

impl Numbers {
    /// A few ways to give each variable a number. A comparison that the solver cannot take is left to the run.
    pub fn find(&self, variables: &[Var], knowledge: &Knowledge) -> Vec<Bindings> {
        if variables.is_empty() {
            return vec![Bindings::default()];
        }
        let solutions = |ranges: &&[Range]| -> Vec<Bindings> {
            let problems = ranges.iter().map(|&range| Problem {
                variables,
                knowledge,
                range,
            });
            problems
                .flat_map(|problem| self.solve(&problem).unwrap_or_default())
                .collect()
        };
        RANGES
            .iter()
            .map(solutions)
            .find(|found| !found.is_empty())
            .unwrap_or_default()
    }

    fn solve(&self, problem: &Problem) -> Option<Vec<Bindings>> {
        let solver = self.0.get_or_init(|| {
            let program =
                chr_fd::offer(Loader::new()).load_text("numbers", ":- use_module(library(clpfd)).");
            Some(Oracle::new(limited(&program.ok()?, MAX_STEPS)))
        });
        let codes = Term::list(problem.variables.iter().copied().map(Term::Var));
        let found = solver
            .as_ref()?
            .solutions(&problem.goal(&codes), &codes, SOLUTIONS)
            .ok()?;
        Some(found.iter().map(|codes| problem.decoded(codes)).collect())
    }
}

/// The integer problem for one range. Each of its variables holds a *code*: the wanted number times its denominator.
struct Problem<'a> {
    variables: &'a [Var],
    knowledge: &'a Knowledge,
    range: Range,
}

impl Problem<'_> {
    fn denominator(&self, term: &Term) -> i64 {
        match self.range {
            Range::Fractions(parts) if !self.knowledge.is_integer(term) => parts,
            _ => 1,
        }
    }

    fn goal(&self, codes: &Term) -> Term {
        let call = |name: &str, a: &Term, b: Term| Term::compound(name, [a.clone(), b]);
        let parts = self
            .knowledge
            .facts
            .iter()
            .flat_map(|it| it.left.subterms().chain(it.right.subterms()));
        let sizes = parts.map(|it| match it {
            Term::Int(value) => value.saturating_abs(),
            Term::Float(value) => value.abs() as i64,
            _ => 0,
        });
        let largest = sizes
            .fold(20, i64::saturating_add)
            .saturating_mul(self.denominator(&Term::NIL))
            .saturating_mul(2);
        let least = match self.range {
            Range::Distinct | Range::Positive => 1,
            Range::Natural => 0,
            Range::Integer | Range::Fractions(_) => -largest,
        };
        let mut goals = vec![call(
            "ins",
            codes,
            call("..", &least.into(), largest.into()),
        )];
        goals.extend(
            (self.range == Range::Distinct)
                .then(|| Term::compound("all_different", [codes.clone()])),
        );
        goals.extend(
            self.knowledge
                .facts
                .iter()
                .filter_map(|fact| self.constraint(fact)),
        );
        for code in self.variables.iter().copied().map(Term::Var) {
            let label = |order: &str| {
                call(
                    "labeling",
                    &Term::list([Term::atom(order)]),
                    Term::list([code.clone()]),
                )
            };
            let upwards = Term::conjunction([call("#>=", &code, 0.into()), label("up")]);
            goals.push(call(
                ";",
                &upwards,
                Term::conjunction([call("#<", &code, 0.into()), label("down")]),
            ));
        }
        Term::conjunction(goals)
    }

    fn constraint(&self, fact: &Literal) -> Option<Term> {
        let is_code = |term: &Term| {
            matches!(term, Term::Int(_)) || self.variables.iter().any(|it| Term::Var(*it) == *term)
        };
        let orderings = match fact.relation {
            Relation::Numeric(orderings) => orderings,
            _ if !is_code(&fact.left) || !is_code(&fact.right) => return None,
            Relation::Standard(orderings) => orderings,
            Relation::Identical(false) => Orderings::EQUAL.negated(),
            _ => return None,
        };
        let name = match COMPARISONS.iter().find(|it| it.2 == orderings)?.0 {
            "=:=" => "#=".to_owned(),
            "=\\=" => "#\\=".to_owned(),
            name => format!("#{name}"),
        };
        let integers = self.knowledge.integers();
        let mut unknowns = Unknowns::new(Rounding::Ignored, &integers);
        let difference = unknowns
            .polynomial(&fact.left)
            .minus(&unknowns.polynomial(&fact.right));
        Some(Term::compound(
            name.as_str(),
            [self.expression(&difference, &unknowns)?, Term::Int(0)],
        ))
    }

    /// A polynomial as an expression over the codes, scaled so that its coefficients are integers.
    fn expression(&self, polynomial: &Polynomial, unknowns: &Unknowns) -> Option<Term> {
        let mut summands = Vec::new();
        for (monomial, coefficient) in &polynomial.0 {
            let factors: Vec<Term> = monomial
                .iter()
                .map(|&it| without_values(&unknowns.all[it].term))
                .collect();
            if !factors
                .iter()
                .all(|it| matches!(it, Term::Var(_)) || self.is_on_integers(it))
            {
                return None;
            }
            let variables = factors.iter().filter(|it| matches!(it, Term::Var(_)));
            summands.push((
                variables.fold(coefficient.clone(), |it, code| {
                    it / RBig::from(self.denominator(code))
                }),
                factors,
            ));
        }
        let scale = summands.iter().fold(RBig::ONE, |scale, it| {
            &scale * RBig::from((&it.0 * &scale).denominator().clone())
        });
        summands
            .into_iter()
            .try_fold(Term::Int(0), |sum, (coefficient, factors)| {
                let whole = Term::integer(&(coefficient * &scale).to_string(), 10)?;
                Some(Term::compound(
                    "+",
                    [
                        sum,
                        factors
                            .into_iter()
                            .fold(whole, |a, b| Term::compound("*", [a, b])),
                    ],
                ))
            })
    }

    fn is_on_integers(&self, expression: &Term) -> bool {
        expression.subterms().all(|part| match part.parts() {
            Some((name, args)) => matches!(
                (name, args.len()),
                (
                    "+" | "-" | "*" | "//" | "div" | "mod" | "rem" | "min" | "max" | "^",
                    2
                ) | ("-" | "abs", 1)
            ),
            None => {
                matches!(part, Term::Int(_))
                    || matches!(part, Term::Var(_)) && self.denominator(part) == 1
            }
        })
    }

    fn decoded(&self, codes: &Term) -> Bindings {
        let mut numbers = Bindings::default();
        for (&variable, code) in self.variables.iter().zip(codes.list_prefix().0) {
            let (parts, kinds) = (
                self.denominator(&Term::Var(variable)),
                self.knowledge.kinds(&Term::Var(variable)),
            );
            numbers.set(
                variable,
                match code.as_int() {
                    Some(code) if code % parts != 0 || kinds & NUMBER == FLOAT => {
                        Term::Float(code as f64 / parts as f64)
                    }
                    Some(code) => Term::Int(code / parts),
                    None => code.clone(),
                },
            );
        }
        numbers
    }
}
