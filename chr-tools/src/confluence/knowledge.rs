//! What is known of the variables of a state, and which tests follow from it.

use std::cell::{Cell, RefCell};

use chr_core::{Engine, Error, Term, Var};

use super::budget::Budget;
use super::goals::{
    ANY_KIND, ATOM, ATOMIC, COMPARISONS, COMPOUND, EMPTY_LIST, FLOAT, INTEGER, Kinds, Literal,
    NUMBER, Relation, STRING, VARIABLE,
};
use super::inequalities::{Orderings, is_contradictory};
use super::polynomial::{Rounding, Unknowns, takes_integers};
use super::terms::{
    Bindings, Obstacle, as_value, is_number, rewritten, value_of, variables_in, without_values,
};

/// Whether a test holds for every instance of its variables, holds for none, or is undecided.
#[derive(Clone, Copy, PartialEq)]
pub enum Truth {
    Yes,
    No,
    Unknown,
}

impl Truth {
    fn of(holds: bool) -> Truth {
        if holds { Truth::Yes } else { Truth::No }
    }

    /// This truth value if `holds`, and otherwise its negation.
    fn being(self, holds: bool) -> Truth {
        if self == Truth::Unknown {
            self
        } else {
            Truth::of((self == Truth::Yes) == holds)
        }
    }
}

/// Evaluates ground goals and expressions on an engine.
pub struct Oracle {
    engine: RefCell<Engine>,
    pub budget: Budget,
    /// Whether a proof has taken floats for exact numbers.
    pub has_ignored_rounding: Cell<bool>,
}

impl Oracle {
    pub fn new(engine: Engine) -> Oracle {
        Oracle {
            engine: RefCell::new(engine),
            budget: Budget::default(),
            has_ignored_rounding: Cell::new(false),
        }
    }

    /// The instances of `template` in the first solutions of a goal.
    pub fn solutions(&self, goal: &Term, template: &Term, most: usize) -> Result<Vec<Term>, Error> {
        let goal = Term::conjunction([
            goal.clone(),
            Term::compound("=", [Term::var("Found"), template.clone()]),
        ]);
        let mut engine = self.engine.borrow_mut();
        let answers = engine.query(goal).take(most);
        answers.map(|answer| Ok(answer?.get("Found")?)).collect()
    }

    /// Runs a ground test. An error does not count as true, since a guard that raises one does not let its rule fire.
    fn decide(&self, goal: &Term) -> Truth {
        match self.solutions(goal, &Term::NIL, 1) {
            Ok(found) => Truth::of(!found.is_empty()),
            Err(Error::Uncaught(_)) => Truth::No,
            Err(_) => Truth::Unknown,
        }
    }

    /// The value of an expression: a number, or a `'$value'` term if it has variables. Returns `None` if evaluation
    /// raises an error.
    pub fn value(&self, expression: &Term) -> Option<Term> {
        let (expression, result) = (without_values(expression), Term::fresh_var());
        if !expression.is_ground() {
            return Some(value_of(expression));
        }
        let goal = Term::compound("is", [result.clone(), expression]);
        self.solutions(&goal, &result, 1).ok()?.pop()
    }

    /// `term` with each `'$value'` term that has become ground replaced by its number.
    pub fn settled(&self, term: &Term) -> Term {
        rewritten(term, &mut |part| {
            as_value(part).and_then(|it| self.value(it))
        })
    }

    /// Whether a term has a part that is neither a number nor an arithmetic function, so that no instance can be
    /// evaluated.
    fn is_no_expression(&self, term: &Term) -> bool {
        let Some((name, args)) = term.parts() else {
            return false;
        };
        if !matches!(
            (name, args.len()),
            ("+" | "-" | "*" | "mod", 2) | ("$value", 1)
        ) {
            let sample = if args.is_empty() {
                term.clone()
            } else {
                Term::compound(name, args.iter().map(|_| 1))
            };
            let outcome = self.solutions(
                &Term::compound("is", [Term::fresh_var(), sample]),
                &Term::NIL,
                1,
            );
            let is_unknown = |it: &Term| it.parts() == Some(("evaluable", &[]));
            if matches!(outcome, Err(Error::Uncaught(it)) if it.term.subterms().any(is_unknown)) {
                return true;
            }
        }
        name != "[|]" && args.iter().any(|arg| self.is_no_expression(arg))
    }
}

/// Tests that are known to hold.
#[derive(Clone)]
pub struct Knowledge {
    pub facts: Vec<Literal>,
    pub rounding: Rounding,
}

impl Knowledge {
    /// Whether the known tests entail or refute a literal. `own` lists the guard's local variables that are still
    /// unbound.
    pub fn truth(&self, literal: &Literal, own: &[Var], oracle: &Oracle) -> Truth {
        let Literal {
            relation,
            left,
            right,
        } = literal;
        let is_known = literal.variables().next().is_none();
        let by_facts = || self.recalled(&closed(literal, own));
        match *relation {
            Relation::HasKind(kinds) => match self.kinds(left) {
                possible if possible & kinds == 0 => Truth::No,
                possible if possible & !kinds == 0 => Truth::Yes,
                _ => Truth::Unknown,
            },
            Relation::Ground(holds) if self.is_ground(left) => Truth::of(holds),
            Relation::Ground(holds)
                if left
                    .variables()
                    .any(|it| self.kinds(&Term::Var(it)) == VARIABLE) =>
            {
                Truth::of(!holds)
            }
            Relation::Identical(holds) => self.identity(left, right, oracle).being(holds),
            Relation::Unifies(holds) => {
                match Bindings::default().unify(left, right, &|it| own.contains(&it).then_some(0)) {
                    Ok(equations) if equations.is_empty() => Truth::of(holds),
                    _ if self.cannot_unify(left, right, oracle) => Truth::of(!holds),
                    _ => by_facts(),
                }
            }
            Relation::Is => match oracle.value(right) {
                Some(value) if self.recalled(literal) != Truth::Yes => {
                    self.identity(left, &value, oracle)
                }
                value => Truth::of(value.is_some()),
            },
            Relation::Numeric(orderings) | Relation::Standard(orderings) if is_known => {
                let names = COMPARISONS.iter().find(|it| it.2 == orderings);
                let name = names.map(|it| {
                    if *relation == Relation::Numeric(orderings) {
                        it.0
                    } else {
                        it.1
                    }
                });
                let sides = [left, right].map(without_values);
                name.map_or(Truth::Unknown, |name| {
                    oracle.decide(&Term::compound(name, sides))
                })
            }
            Relation::Numeric(_)
                if oracle.is_no_expression(left) || oracle.is_no_expression(right) =>
            {
                Truth::No
            }
            Relation::Numeric(_) | Relation::Standard(_) => self.comparison(literal, oracle),
            Relation::Succeeds(holds) if is_known => oracle.decide(left).being(holds),
            Relation::Succeeds(_) | Relation::Ground(_) => by_facts(),
        }
    }

    pub fn learn(&mut self, literal: &Literal, own: &[Var]) {
        self.facts.push(closed(literal, own));
    }

    /// Applies bindings to the known tests, and returns whether they are consistent. Tests that the bindings may have
    /// falsified are dropped.
    pub fn follow(&mut self, bindings: &Bindings, oracle: &Oracle) -> bool {
        let is_touched = |fact: &Literal| fact.variables().any(|it| bindings.has(it));
        let (touched, others): (Vec<Literal>, _) = self.facts.iter().cloned().partition(is_touched);
        let lasting: Vec<Literal> = touched.into_iter().filter(|it| self.lasts(it)).collect();
        self.facts = others;
        lasting.iter().all(|fact| {
            let fact = fact.map(|term| oracle.settled(&bindings.apply(term)));
            let truth = self.truth(&fact, &[], oracle);
            self.facts.extend((truth == Truth::Unknown).then_some(fact));
            truth != Truth::No
        })
    }

    /// Whether a test stays true whatever is bound later.
    pub fn lasts(&self, literal: &Literal) -> bool {
        match literal.relation {
            Relation::HasKind(kinds) if kinds & VARIABLE == 0 => true,
            Relation::Unifies(true) | Relation::Identical(true) | Relation::Ground(true) => true,
            Relation::Numeric(_) | Relation::Is => true,
            _ => self.is_ground(&literal.left) && self.is_ground(&literal.right),
        }
    }

    fn recalled(&self, literal: &Literal) -> Truth {
        if self.facts.contains(literal) {
            Truth::Yes
        } else if literal.negated().is_some_and(|it| self.facts.contains(&it)) {
            Truth::No
        } else {
            Truth::Unknown
        }
    }

    pub fn kinds(&self, term: &Term) -> Kinds {
        match term {
            Term::Var(variable) => {
                self.facts
                    .iter()
                    .fold(ANY_KIND, |kinds, fact| match fact.relation {
                        Relation::HasKind(allowed) if fact.left == *term => kinds & allowed,
                        _ if fact.variables().all(|it| it != *variable) => kinds,
                        // An argument may hold an expression.
                        Relation::Numeric(_) => kinds & (NUMBER | COMPOUND),
                        Relation::Ground(true) => kinds & !VARIABLE,
                        _ => kinds,
                    })
            }
            Term::Int(_) | Term::BigInt(_) => INTEGER,
            Term::Float(_) => FLOAT,
            Term::String(_) => STRING,
            Term::Atom(_) if *term == Term::NIL => EMPTY_LIST,
            Term::Atom(_) => ATOM,
            _ if as_value(term).is_none() => COMPOUND,
            _ if self.is_integer(term) => INTEGER,
            _ => NUMBER,
        }
    }

    pub fn is_ground(&self, term: &Term) -> bool {
        let says_so = |fact: &&Literal| match fact.relation {
            Relation::HasKind(kinds) => kinds & !ATOMIC == 0,
            relation => matches!(relation, Relation::Ground(true) | Relation::Numeric(_)),
        };
        let is_ground = |variable| {
            self.facts
                .iter()
                .filter(says_so)
                .flat_map(Literal::variables)
                .any(|it| it == variable)
        };
        let has_atomic_kind = |variable| self.kinds(&Term::Var(variable)) & !ATOMIC == 0;
        as_value(term).is_some()
            || term
                .variables()
                .all(|it| is_ground(it) || has_atomic_kind(it))
    }

    pub fn is_integer(&self, term: &Term) -> bool {
        Unknowns::new(self.rounding, &self.integers()).is_integer(term)
    }

    /// The variables that are known to evaluate to integers.
    pub fn integers(&self) -> Vec<Term> {
        let sides = || self.facts.iter().flat_map(|fact| [&fact.left, &fact.right]);
        let compared = self
            .facts
            .iter()
            .filter(|fact| matches!(fact.relation, Relation::Numeric(_)));
        let functions = compared.flat_map(|fact| fact.left.subterms().chain(fact.right.subterms()));
        let operands = functions
            .filter(|it| it.parts().is_some_and(|it| takes_integers(it.0)))
            .flat_map(Term::args);
        let typed = variables_in(sides())
            .into_iter()
            .map(Term::Var)
            .filter(|it| self.kinds(it) & !VARIABLE == INTEGER);
        typed
            .chain(operands.filter(|it| matches!(it, Term::Var(_))).cloned())
            .collect()
    }

    fn identity(&self, a: &Term, b: &Term, oracle: &Oracle) -> Truth {
        let said = |a, b| self.recalled(&Literal::new(Relation::Identical(true), a, b));
        let is_whole = |term| self.kinds(term) == INTEGER;
        let is_ordered = self
            .facts
            .iter()
            .any(|it| matches!(it.relation, Relation::Standard(_)));
        if a == b {
            Truth::Yes
        } else if said(a, b) == Truth::No
            || said(b, a) == Truth::No
            || self.kinds(a) & self.kinds(b) == 0
            || self.cannot_unify(a, b, oracle)
        {
            Truth::No
        } else if is_whole(a) && is_whole(b) {
            self.comparison(
                &Literal::new(Relation::Numeric(Orderings::EQUAL), a, b),
                oracle,
            )
        } else if is_ordered {
            self.comparison(
                &Literal::new(Relation::Standard(Orderings::EQUAL), a, b),
                oracle,
            )
        } else {
            Truth::Unknown
        }
    }

    fn cannot_unify(&self, a: &Term, b: &Term, oracle: &Oracle) -> bool {
        let mut bindings = Bindings::default();
        let differ = |(a, b): &(Term, Term)| {
            self.comparison(
                &Literal::new(Relation::Numeric(Orderings::EQUAL), a, b),
                oracle,
            ) == Truth::No
        };
        match bindings.unify(a, b, &|_| Some(0)) {
            Ok(equations) => {
                let is_on_values = |it: &&Literal| {
                    matches!(
                        it.relation,
                        Relation::Numeric(_) | Relation::HasKind(_) | Relation::Ground(true)
                    )
                };
                let facts = self.facts.iter().filter(is_on_values).cloned().collect();
                equations.iter().any(differ)
                    || !Knowledge { facts, ..*self }.follow(&bindings, oracle)
            }
            Err(obstacle) => obstacle == Obstacle::Clash,
        }
    }

    /// Whether two terms are known to be identical, where numbers of equal value count as identical.
    pub fn are_equal(&self, a: &Term, b: &Term, oracle: &Oracle) -> bool {
        let may_be_number =
            |term: &Term| self.kinds(term) & NUMBER != 0 && !matches!(term, Term::Float(_));
        if self.identity(a, b, oracle) == Truth::Yes {
            return true;
        }
        let equal = Literal::new(Relation::Numeric(Orderings::EQUAL), a, b);
        let are_equal = may_be_number(a)
            && may_be_number(b)
            && !(is_number(a) && is_number(b))
            && self.comparison(&equal, oracle) == Truth::Yes;
        oracle.has_ignored_rounding.update(|has| has || are_equal);
        are_equal
    }

    fn comparison(&self, literal: &Literal, oracle: &Oracle) -> Truth {
        let decide = |rounding| {
            if self.contradicts(Some(literal), rounding, oracle) {
                Truth::No
            } else if self.contradicts(literal.negated().as_ref(), rounding, oracle) {
                Truth::Yes
            } else {
                Truth::Unknown
            }
        };
        let mut truth = decide(Rounding::Respected);
        if truth == Truth::Unknown && self.rounding == Rounding::Ignored {
            truth = decide(Rounding::Ignored);
            oracle
                .has_ignored_rounding
                .update(|has| has || truth != Truth::Unknown);
        }
        truth
    }

    /// Whether the known comparisons, together with `more`, cannot all hold.
    pub fn contradicts(&self, more: Option<&Literal>, rounding: Rounding, oracle: &Oracle) -> bool {
        if !oracle.budget.spend(4 * self.facts.len()) {
            return false;
        }

        let integers = self.integers();
        let mut unknowns = Unknowns::new(rounding, &integers);
        // The standard order is total, so it is like that of numbers, with a number for each term.
        let rank = |term: &Term| Term::string(term.to_string());
        let mut comparisons = Vec::new();
        for Literal {
            relation,
            left,
            right,
        } in self.facts.iter().chain(more)
        {
            let (left, right, orderings) = match *relation {
                Relation::Numeric(orderings) => (left.clone(), right.clone(), orderings),
                Relation::Standard(orderings) => (rank(left), rank(right), orderings),
                Relation::Identical(false) if self.kinds(left) | self.kinds(right) == INTEGER => {
                    (left.clone(), right.clone(), Orderings::EQUAL.negated())
                }
                _ => continue,
            };
            comparisons.push((
                unknowns
                    .polynomial(&left)
                    .minus(&unknowns.polynomial(&right)),
                orderings,
            ));
        }
        is_contradictory(&comparisons, &unknowns, &oracle.budget)
    }
}

/// A literal with placeholders for the guard's local variables, so that it can be compared with another literal.
fn closed(literal: &Literal, own: &[Var]) -> Literal {
    let mut placeholders = Bindings::default();
    let variables = variables_in([&literal.left, &literal.right]);
    for (number, variable) in variables
        .into_iter()
        .filter(|it| own.contains(it))
        .enumerate()
    {
        placeholders.set(variable, Term::compound("$any", [number]));
    }
    literal.map(|term| placeholders.apply(term))
}
