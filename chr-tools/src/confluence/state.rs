//! Symbolic states, each of which stands for all its instances, and the firing of rules on them in any order.
//!
//! A rule applies only if it does so whatever the variables stand for. So a sequence of firings that is found here can
//! be repeated on each of those stores, and on any larger one.

use std::cell::RefCell;

use chr_core::{Indicator, Term, Var};

use super::goals::{Goal, INTEGER, Literal, Relation, Test};
use super::inequalities::Orderings;
use super::knowledge::{Knowledge, Oracle, Truth};
use super::polynomial::Rounding;
use super::subject::{Rule, Subject};
use super::terms::{Bindings, Obstacle, is_number, is_small, ranked_as};

const MAX_CONSTRAINTS: usize = 24;

#[derive(Clone)]
pub struct Constraint {
    pub id: usize,
    pub symbol: Indicator,
    pub term: Term,
}

#[derive(Clone)]
pub struct State {
    pub constraints: Vec<Constraint>,
    /// The state's global variables: those of the initial state, which the rest of a store could share.
    pub shared: Vec<Var>,
    /// The current value of each variable in `shared`.
    pub values: Vec<Term>,
    pub knowledge: Knowledge,
    /// The propagation rules that have fired since the initial state, each with the ids of its heads.
    pub history: Vec<(usize, Vec<usize>)>,
    /// The constraints of the initial state have the ids below this number.
    pub originals: usize,
    pub next_id: usize,
    pub has_failed: bool,
}

/// A rule with the constraints that match its heads.
#[derive(Clone)]
pub struct Instance {
    pub rule: usize,
    pub ids: Vec<usize>,
    pub values: Bindings,
}

/// Why a firing could not be followed.
#[derive(Clone)]
pub enum Stuck {
    Effect(usize),
    Opaque(usize, Term),
    Unsure,
}

/// Matches and fires the rules of one program on symbolic states.
pub struct Prover<'a> {
    pub subject: &'a Subject,
    pub oracle: &'a Oracle,
    /// The tests that could not be decided, which a split into cases would settle.
    pub doubts: RefCell<Vec<Literal>>,
}

impl Prover<'_> {
    pub fn spend(&self, work: usize) -> bool {
        self.oracle.budget.spend(work)
    }

    /// The instances of `rule` in `state` whose guard is entailed. Each records `position` as the number of its rule.
    pub fn instances(&self, state: &State, rule: &Rule, position: usize) -> Vec<Instance> {
        let are_same = |a: &Term, b: &Term| self.are_same_integer(state, a, b);
        let mut found = vec![Instance {
            rule: position,
            ids: Vec::new(),
            values: Bindings::default(),
        }];
        for (head, symbol) in rule.heads().iter().zip(&rule.symbols) {
            let partners = || state.constraints.iter().filter(|it| it.symbol == *symbol);
            let pairs = found
                .iter()
                .flat_map(|instance| partners().map(move |it| (instance, it)));
            let extend = |(instance, partner): (&Instance, &Constraint)| {
                let mut longer = (!instance.ids.contains(&partner.id)).then(|| instance.clone())?;
                longer.ids.push(partner.id);
                longer
                    .values
                    .matches(&head.pattern, &partner.term, &are_same)
                    .then_some(longer)
            };
            found = pairs
                .take_while(|_| self.spend(1))
                .filter_map(extend)
                .collect();
        }
        found.retain_mut(|it| {
            self.truth(state, &rule.guard, &mut it.values, &mut Vec::new()) == Truth::Yes
        });
        found
    }

    fn are_same_integer(&self, state: &State, a: &Term, b: &Term) -> bool {
        if [a, b].iter().any(|it| state.knowledge.kinds(it) != INTEGER)
            || is_number(a) && is_number(b)
        {
            return false;
        }
        let equal = Literal::new(Relation::Numeric(Orderings::EQUAL), a, b);
        let truth = state.knowledge.truth(&equal, &[], self.oracle);
        if truth == Truth::Unknown {
            self.doubt(state, equal);
        }
        truth == Truth::Yes
    }

    /// Whether `state` entails a test. Bindings that the test makes are added to `values`, and `own` lists the guard's
    /// local variables that are still unbound.
    fn truth(
        &self,
        state: &State,
        test: &Test,
        values: &mut Bindings,
        own: &mut Vec<Var>,
    ) -> Truth {
        match test {
            Test::One(literal) => self.literal_truth(state, literal, values, own),
            Test::All(tests) => {
                let mut truths = tests.iter().map(|it| self.truth(state, it, values, own));
                truths.find(|it| *it != Truth::Yes).unwrap_or(Truth::Yes)
            }
            Test::Any(tests) => {
                let mut truth = Truth::No;
                for test in tests {
                    let mut tried = values.clone();
                    match self.truth(state, test, &mut tried, own) {
                        Truth::No => {}
                        Truth::Yes => {
                            *values = tried;
                            return Truth::Yes;
                        }
                        // The bindings that an undecided test would make are unknown.
                        Truth::Unknown if test.literals().iter().any(|it| it.gives_values()) => {
                            return Truth::Unknown;
                        }
                        Truth::Unknown => truth = Truth::Unknown,
                    }
                }
                truth
            }
        }
    }

    fn literal_truth(
        &self,
        state: &State,
        literal: &Literal,
        values: &mut Bindings,
        own: &mut Vec<Var>,
    ) -> Truth {
        let mut literal = literal.map(|term| values.instantiate(term, own));
        if !self.spend(1 + state.knowledge.facts.len())
            || !is_small(&literal.left)
            || !is_small(&literal.right)
        {
            return Truth::Unknown;
        }
        let has_own = literal.variables().any(|it| own.contains(&it));
        if let (Relation::Is, Term::Var(result)) = (literal.relation, &literal.left)
            && own.contains(result)
        {
            let Some(value) = self.oracle.value(&literal.right) else {
                return Truth::No;
            };
            (literal.relation, literal.right) = (Relation::Unifies(true), value);
        }
        let truth = match literal.relation {
            Relation::Succeeds(true) if has_own => Truth::Unknown,
            _ => state.knowledge.truth(&literal, own, self.oracle),
        };
        if (truth, literal.relation) == (Truth::Yes, Relation::Unifies(true)) {
            let mut made = Bindings::default();
            if made
                .unify(&literal.left, &literal.right, &|it| {
                    own.contains(&it).then_some(0)
                })
                .is_err()
            {
                return Truth::Unknown;
            }
            values.follow(&made);
        }
        if truth == Truth::Unknown && !has_own {
            self.doubt(state, literal);
        }
        truth
    }

    fn doubt(&self, state: &State, literal: Literal) {
        let can_split = !matches!(literal.relation, Relation::Unifies(_) | Relation::Is);
        if can_split && literal.variables().all(|it| state.shared.contains(&it)) {
            self.doubts.borrow_mut().push(literal);
        }
    }

    pub fn fire(&self, state: &State, instance: &Instance) -> Result<State, Stuck> {
        let rule = &self.subject.rules[instance.rule];
        if rule.effect.is_some() {
            return Err(Stuck::Effect(instance.rule));
        }
        let mut next = state.clone();
        let heads = rule.heads().iter().zip(&instance.ids);
        let removed: Vec<usize> = heads
            .filter(|(head, _)| head.removed)
            .map(|(_, &id)| id)
            .collect();
        next.constraints.retain(|it| !removed.contains(&it.id));
        if removed.is_empty() {
            next.history.push((instance.rule, instance.ids.clone()));
        }
        self.run(&mut next, &rule.body, &mut instance.clone())?;
        if next.has_failed {
            next.constraints.clear();
        }
        (self.spend(20) && next.constraints.len() <= MAX_CONSTRAINTS)
            .then_some(next)
            .ok_or(Stuck::Unsure)
    }

    fn run(&self, state: &mut State, goals: &[Goal], instance: &mut Instance) -> Result<(), Stuck> {
        for goal in goals {
            let mut instantiate = |term: &Term| {
                Some(instance.values.instantiate(term, &mut Vec::new()))
                    .filter(is_small)
                    .ok_or(Stuck::Unsure)
            };
            match goal {
                _ if state.has_failed => break,
                Goal::Add(symbol, term) => state.add(*symbol, instantiate(term)?),
                Goal::Unify(a, b) => {
                    let (a, b) = (instantiate(a)?, instantiate(b)?);
                    self.unify(state, &a, &b, &mut instance.values)?;
                }
                Goal::Is(result, expression) => {
                    let value = self
                        .oracle
                        .value(&instantiate(expression)?)
                        .ok_or(Stuck::Unsure)?;
                    self.unify(state, &instantiate(result)?, &value, &mut instance.values)?;
                }
                Goal::If(test, then, otherwise) => {
                    match self.truth(state, test, &mut instance.values, &mut Vec::new()) {
                        Truth::Yes => self.run(state, then, instance)?,
                        Truth::No => self.run(state, otherwise, instance)?,
                        Truth::Unknown => return Err(Stuck::Unsure),
                    }
                }
                Goal::Fail => state.has_failed = true,
                Goal::Opaque(goal) => return Err(Stuck::Opaque(instance.rule, goal.clone())),
            }
        }
        Ok(())
    }

    fn unify(
        &self,
        state: &mut State,
        a: &Term,
        b: &Term,
        values: &mut Bindings,
    ) -> Result<(), Stuck> {
        let mut made = Bindings::default();
        // Both sides of a pair must choose the same variable to stand for two that are unified.
        let unified = made.unify(a, b, &ranked_as(&state.shared));
        let equations = match unified {
            Ok(equations) => equations,
            Err(Obstacle::Clash) => {
                state.has_failed = true;
                return Ok(());
            }
            Err(_) => return Err(Stuck::Unsure),
        };
        state.has_failed = !state.knowledge.follow(&made, self.oracle);
        for (a, b) in equations {
            let equal = Literal::new(Relation::Numeric(Orderings::EQUAL), &a, &b);
            if state.knowledge.truth(&equal, &[], self.oracle) == Truth::No {
                state.has_failed = true;
            } else if !state.knowledge.are_equal(&a, &b, self.oracle) {
                self.doubt(state, equal);
                return Err(Stuck::Unsure);
            }
        }
        if !made.is_empty() {
            values.follow(&made);
            for term in state
                .constraints
                .iter_mut()
                .map(|it| &mut it.term)
                .chain(&mut state.values)
            {
                let bound = Some(made.apply(term))
                    .filter(is_small)
                    .ok_or(Stuck::Unsure)?;
                *term = self.oracle.settled(&bound);
            }
        }
        Ok(())
    }
}

impl State {
    /// An initial state. Its constraints must have consecutive ids from 0.
    pub fn new(constraints: Vec<Constraint>, shared: Vec<Var>, rounding: Rounding) -> State {
        State {
            values: shared.iter().copied().map(Term::Var).collect(),
            shared,
            knowledge: Knowledge {
                facts: Vec::new(),
                rounding,
            },
            history: Vec::new(),
            originals: constraints.len(),
            next_id: constraints.len(),
            constraints,
            has_failed: false,
        }
    }

    pub fn add(&mut self, symbol: Indicator, term: Term) {
        self.constraints.push(Constraint {
            id: self.next_id,
            symbol,
            term,
        });
        self.next_id += 1;
    }

    pub fn has(&self, id: usize) -> bool {
        self.constraints.iter().any(|it| it.id == id)
    }
}
