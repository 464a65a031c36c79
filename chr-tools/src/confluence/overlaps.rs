//! The least stores on which two rules compete, each with the tests that must hold there.

use chr_core::{Indicator, Term, Var};
use chr_lang::Sort;

use super::goals::{FLOAT, INTEGER, Literal, NUMBER, Relation, VARIABLE};
use super::inequalities::Orderings;
use super::knowledge::{Knowledge, Oracle, Truth};
use super::polynomial::Rounding;
use super::state::{Constraint, Instance, State};
use super::subject::Subject;
use super::terms::{Bindings, Obstacle, is_small, ranked_as, variables_in, without_values};

const MAX_OVERLAPS: usize = 400;
const MAX_ALTERNATIVES: usize = 16;

/// There are too many overlaps, or they are too large.
pub struct TooMany;

/// A minimal store on which two rules apply, with the tests that its variables must pass.
#[derive(Clone)]
pub struct Overlap {
    pub constraints: Vec<(Indicator, Term)>,
    pub sides: [Instance; 2],
    pub tests: Vec<Literal>,
}

/// An overlap whose equalities are solved, and whose other tests may all hold.
#[derive(Clone)]
pub struct Case {
    pub state: State,
    pub sides: [Instance; 2],
}

/// The critical pairs of two rules: the overlaps in which one rule removes a constraint that the other has in a head.
pub fn critical(subject: &Subject, pair: [usize; 2]) -> Result<Vec<Overlap>, TooMany> {
    let [first, second] = pair.map(|it| subject.rules[it].heads());
    overlaps(subject, pair, |shared| {
        let is_one_firing =
            pair[0] == pair[1] && shared.iter().enumerate().all(|(own, it)| *it == Some(own));
        let is_contested = |(own, other): (usize, &Option<usize>)| {
            other.is_some_and(|it| first[it].removed || second[own].removed)
        };
        !is_one_firing && shared.iter().enumerate().any(is_contested)
    })
}

/// The overlap for each sharing of heads that `wanted` accepts. A sharing gives, for each head of the second rule, the
/// head of the first that matches the same constraint. An overlap's constraints start with the first rule's heads.
pub fn overlaps(
    subject: &Subject,
    pair: [usize; 2],
    wanted: impl Fn(&[Option<usize>]) -> bool,
) -> Result<Vec<Overlap>, TooMany> {
    let rules = pair.map(|it| &subject.rules[it]);
    let mut sharings: Vec<Vec<Option<usize>>> = vec![Vec::new()];
    for symbol in &rules[1].symbols {
        let alike = || {
            (0..rules[0].symbols.len())
                .filter(|&it| rules[0].symbols[it] == *symbol)
                .map(Some)
        };
        let longer = sharings.iter().flat_map(|shared| {
            let choices = alike().filter(|it| !shared.contains(it)).chain([None]);
            choices.map(|choice| [&shared[..], &[choice]].concat())
        });
        sharings = longer.collect();
        if sharings.len() > MAX_OVERLAPS {
            return Err(TooMany);
        }
    }
    sharings.retain(|it| wanted(it));
    if sharings.is_empty() {
        return Ok(Vec::new());
    }
    if !rules
        .iter()
        .flat_map(|it| it.heads())
        .all(|head| is_small(&head.pattern))
    {
        return Err(TooMany);
    }
    let [these, those] = rules.map(|it| it.guard.alternatives(MAX_ALTERNATIVES).ok_or(TooMany));
    let (these, those, mut found) = (these?, those?, Vec::new());
    for shared in &sharings {
        for (this, that) in these
            .iter()
            .flat_map(|this| those.iter().map(move |that| (this, that)))
        {
            found.push(Overlap::new(subject, pair, shared, [this, that]));
        }
    }
    Ok(found)
}

impl Overlap {
    fn new(
        subject: &Subject,
        pair: [usize; 2],
        shared: &[Option<usize>],
        guards: [&[&Literal]; 2],
    ) -> Overlap {
        let sides = pair.map(|rule| Instance {
            rule,
            ids: Vec::new(),
            values: Bindings::default(),
        });
        let mut overlap = Overlap {
            constraints: Vec::new(),
            sides,
            tests: Vec::new(),
        };
        for (side, instance) in overlap.sides.iter_mut().enumerate() {
            let rule = &subject.rules[instance.rule];
            for (position, (head, symbol)) in rule.heads().iter().zip(&rule.symbols).enumerate() {
                let term = instance.values.instantiate(&head.pattern, &mut Vec::new());
                let same = if side == 0 { None } else { shared[position] };
                instance.ids.push(same.unwrap_or(overlap.constraints.len()));
                match same {
                    Some(id) => overlap
                        .tests
                        .push(identical(&overlap.constraints[id].1, &term)),
                    None => overlap.constraints.push((*symbol, term)),
                }
            }
        }
        for (instance, guard) in overlap.sides.iter_mut().zip(guards) {
            let tests = guard
                .iter()
                .map(|it| it.map(|term| instance.values.instantiate(term, &mut Vec::new())));
            overlap.tests.extend(tests);
        }
        overlap
    }

    pub fn with(&self, test: Literal) -> Overlap {
        let mut narrower = self.clone();
        narrower.tests.push(test);
        narrower
    }

    /// The overlap's constraints, with its equalities solved.
    pub fn store(&self, oracle: &Oracle) -> Vec<Term> {
        let solved = self.solved(oracle).map(|it| it.0).unwrap_or_default();
        self.constraints
            .iter()
            .map(|it| without_values(&solved.apply(&it.1)))
            .collect()
    }

    /// The overlap with its equalities solved, or `None` if no store passes its tests.
    pub fn case(
        &self,
        subject: &Subject,
        oracle: &Oracle,
        rounding: Rounding,
    ) -> Result<Option<Case>, TooMany> {
        let (solved, tests) = match self.solved(oracle) {
            Ok(it) => it,
            Err(Obstacle::TooLarge) => return Err(TooMany),
            Err(_) => return Ok(None),
        };
        let apply = |term: &Term| oracle.settled(&solved.apply(term));
        let constraints = self.constraints.iter().enumerate();
        let constraints: Vec<Constraint> = constraints
            .map(|(id, (symbol, term))| Constraint {
                id,
                symbol: *symbol,
                term: apply(term),
            })
            .collect();
        let mut tests: Vec<Literal> = tests.iter().map(|it| it.map(apply)).collect();
        let given = tests
            .iter()
            .filter(|it| it.gives_values())
            .map(|it| &it.left);
        let shared = variables_in(constraints.iter().map(|it| &it.term).chain(given));
        tests.splice(
            0..0,
            constraints.iter().flat_map(|it| declared(subject, it)),
        );
        // What is known of types decides how comparisons are read.
        tests.sort_by_key(|it| {
            !matches!(it.relation, Relation::HasKind(_) | Relation::Ground(true))
        });
        let mut knowledge = Knowledge {
            facts: Vec::new(),
            rounding,
        };
        for test in &tests {
            let own: Vec<Var> = test.variables().filter(|it| !shared.contains(it)).collect();
            knowledge.learn(test, &own);
        }
        for (position, test) in tests.iter().enumerate() {
            let own: Vec<Var> = test.variables().filter(|it| !shared.contains(it)).collect();
            let mut others = knowledge.clone();
            others.facts.remove(position);
            if others.truth(test, &own, oracle) == Truth::No {
                return Ok(None);
            }
        }
        let mut sides = self.sides.clone();
        sides
            .iter_mut()
            .for_each(|side| side.values.follow(&solved));
        let state = State {
            knowledge,
            ..State::new(constraints, shared, rounding)
        };
        Ok(Some(Case { state, sides }))
    }

    /// The unifier of the overlap's equalities, and the tests that remain.
    fn solved(&self, oracle: &Oracle) -> Result<(Bindings, Vec<Literal>), Obstacle> {
        let matched = variables_in(self.constraints.iter().map(|it| &it.1));
        let rank = ranked_as(&matched);
        let equal =
            |(a, b): (Term, Term)| Literal::new(Relation::Numeric(Orderings::EQUAL), &a, &b);
        let (mut solved, mut rest) = (Bindings::default(), Vec::new());
        for test in &self.tests {
            let (left, right) = (solved.apply(&test.left), solved.apply(&test.right));
            let is_new = |variable: &Var| {
                self.constraints
                    .iter()
                    .all(|it| solved.apply(&it.1).variables().all(|it| it != *variable))
            };
            let right = match (test.relation, &left) {
                (Relation::Unifies(true) | Relation::Identical(true), _) => right,
                (Relation::Is, Term::Var(result)) if is_new(result) => {
                    oracle.value(&right).ok_or(Obstacle::Clash)?
                }
                (Relation::Is, _) => {
                    rest.extend([test.clone(), equal((left, right))]);
                    continue;
                }
                _ => {
                    rest.push(test.clone());
                    continue;
                }
            };
            rest.extend(solved.unify(&left, &right, &rank)?.into_iter().map(equal));
        }
        Ok((solved, rest))
    }
}

pub fn identical(a: &Term, b: &Term) -> Literal {
    Literal::new(Relation::Identical(true), a, b)
}

/// What the modes and types of a constraint say of its arguments.
fn declared(subject: &Subject, constraint: &Constraint) -> Vec<Literal> {
    let mut tests = Vec::new();
    let arguments = subject
        .arguments
        .get(&constraint.symbol)
        .into_iter()
        .flatten();
    for (argument, term) in arguments.zip(constraint.term.args()) {
        tests.extend(
            argument
                .is_ground
                .then(|| Literal::on(Relation::Ground(true), term)),
        );
        let kinds = match argument.sort {
            Sort::Integer | Sort::Natural => INTEGER,
            Sort::Float => FLOAT,
            Sort::Number => NUMBER,
            Sort::Any | Sort::Like(_) => continue,
        };
        tests.push(Literal::on(Relation::HasKind(kinds | VARIABLE), term));
        if argument.is_ground && argument.sort == Sort::Natural {
            tests.push(Literal::new(
                Relation::Numeric(Orderings::AT_LEAST),
                term,
                &Term::Int(0),
            ));
        }
    }
    tests
}
