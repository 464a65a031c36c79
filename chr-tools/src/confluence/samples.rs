//! Generates sample queries that are instances of a case.

use std::collections::{HashMap, HashSet};

use chr_core::{Indicator, Term, Var};
use chr_lang::Sort;

use super::goals::{ATOM, FLOAT, Goal, INTEGER, Literal, NUMBER, Relation, STRING, VARIABLE};
use super::knowledge::Oracle;
use super::numbers::Numbers;
use super::state::State;
use super::subject::{Rule, Subject};
use super::terms::{Bindings, as_value, variables_in};

/// An argument of a constraint.
type Slot = (Indicator, usize);

/// The values given to the variables that no guard constrains.
#[derive(Clone, Copy, PartialEq)]
enum Filling {
    Nothing,
    Atoms,
    Integers,
    Lists,
}

pub struct Sampler<'a> {
    subject: &'a Subject,
    oracle: &'a Oracle,
    numbers: Numbers,
    /// The arguments that some rule does arithmetic on.
    numeric: HashSet<Slot>,
    /// The arguments at which some head has a list.
    lists: HashSet<Slot>,
}

impl<'a> Sampler<'a> {
    pub fn new(subject: &'a Subject, oracle: &'a Oracle) -> Sampler<'a> {
        let mut numeric = HashSet::new();
        loop {
            let known = numeric.len();
            subject
                .rules
                .iter()
                .for_each(|rule| note_numeric(rule, &mut numeric));
            if numeric.len() == known {
                return Sampler {
                    subject,
                    oracle,
                    numbers: Numbers::default(),
                    numeric,
                    lists: list_slots(subject),
                };
            }
        }
    }

    /// Sample queries for a state, the simplest first. Each lists its constraints in the state's order.
    pub fn queries(&self, state: &State) -> Vec<Vec<Term>> {
        let mut numbered = Vec::new();
        for generated in self.generated(state) {
            let mut state = state.clone();
            state
                .constraints
                .iter_mut()
                .for_each(|it| it.term = generated.apply(&it.term));
            state
                .knowledge
                .facts
                .iter_mut()
                .for_each(|it| *it = it.map(|term| generated.apply(term)));
            let found = self
                .numbers
                .find(&self.numeric_variables(&state), &state.knowledge);
            numbered.extend(found.into_iter().map(|numbers| (state.clone(), numbers)));
        }
        let mut queries = Vec::new();
        for filling in [
            Filling::Nothing,
            Filling::Atoms,
            Filling::Integers,
            Filling::Lists,
        ] {
            for (state, numbers) in &numbered {
                let query = self.filled(state, numbers.clone(), filling);
                if !queries.contains(&query) {
                    queries.push(query);
                }
            }
        }
        queries
    }

    /// The bindings found by running guards that generate values, such as `member(X, [a, b])`.
    fn generated(&self, state: &State) -> Vec<Bindings> {
        let calls = state
            .knowledge
            .facts
            .iter()
            .filter(|it| it.relation == Relation::Succeeds(true));
        let goals: Vec<Term> = calls.map(|it| it.left.clone()).collect();
        let variables = variables_in(&goals);
        let template = Term::list(variables.iter().copied().map(Term::Var));
        let found = self
            .oracle
            .solutions(&Term::conjunction(goals), &template, 3)
            .unwrap_or_default();
        let bindings = found
            .iter()
            .filter(|_| !variables.is_empty())
            .map(|values| {
                let mut bindings = Bindings::default();
                let pairs = variables
                    .iter()
                    .zip(values.list_prefix().0)
                    .filter(|it| it.1.is_ground());
                pairs.for_each(|(variable, value)| bindings.set(*variable, value.clone()));
                bindings
            });
        bindings.chain([Bindings::default()]).collect()
    }

    fn numeric_variables(&self, state: &State) -> Vec<Var> {
        let compared = state
            .knowledge
            .facts
            .iter()
            .filter(|it| matches!(it.relation, Relation::Numeric(_) | Relation::Standard(_)));
        let mut terms: Vec<&Term> = compared.flat_map(|it| [&it.left, &it.right]).collect();
        for constraint in &state.constraints {
            for (position, term) in constraint.term.args().iter().enumerate() {
                let kinds = state.knowledge.kinds(term);
                let is_numeric = kinds & !NUMBER == 0
                    || kinds & NUMBER != 0 && self.numeric.contains(&(constraint.symbol, position));
                terms.extend((is_numeric && matches!(term, Term::Var(_))).then_some(term));
                terms.extend(term.subterms().filter_map(as_value));
            }
        }
        variables_in(terms)
    }

    fn filled(&self, state: &State, mut values: Bindings, filling: Filling) -> Vec<Term> {
        let (mut examples, mut lists) = (HashMap::new(), Vec::new());
        for constraint in &state.constraints {
            let slots = constraint.term.args().iter().enumerate();
            let listed = slots.filter(|it| self.lists.contains(&(constraint.symbol, it.0)));
            lists.extend(listed.map(|it| it.1.list_prefix().1));
            let arguments = self
                .subject
                .arguments
                .get(&constraint.symbol)
                .into_iter()
                .flatten();
            for (argument, term) in arguments.zip(constraint.term.args()) {
                if let (Sort::Like(like), Term::Var(variable)) = (&argument.sort, term) {
                    examples.insert(*variable, like);
                }
            }
        }
        let mut open = variables_in(state.constraints.iter().map(|it| &it.term));
        open.retain(|it| !values.has(*it));
        for (number, variable) in open.into_iter().enumerate() {
            let kinds = state.knowledge.kinds(&Term::Var(variable));
            let letter = char::from(b'a' + (number % 26) as u8).to_string();
            let (atom, integer) = (Term::atom(letter.as_str()), Term::from(number + 1));
            let example = examples
                .get(&variable)
                .and_then(|it| it.iter().cycle().nth(number + filling as usize));
            if kinds == VARIABLE || filling == Filling::Nothing && kinds & VARIABLE != 0 {
                continue;
            }
            let is_list = lists.contains(&&Term::Var(variable));
            let value = match filling {
                Filling::Atoms if is_list => Term::list([atom]),
                _ if is_list => Term::list([number + 1, number + 2]),
                Filling::Integers if kinds & INTEGER != 0 => integer,
                Filling::Lists => Term::list([atom]),
                _ if kinds & ATOM != 0 => atom,
                _ if kinds & INTEGER != 0 => integer,
                _ if kinds & FLOAT != 0 => Term::Float(number as f64 + 0.5),
                _ if kinds & STRING != 0 => Term::string(letter),
                _ => Term::compound("f", [atom]),
            };
            values.set(variable, example.cloned().unwrap_or(value));
        }
        state
            .constraints
            .iter()
            .map(|it| self.oracle.settled(&values.apply(&it.term)))
            .collect()
    }
}

fn list_slots(subject: &Subject) -> HashSet<Slot> {
    let heads = subject
        .rules
        .iter()
        .flat_map(|rule| rule.heads().iter().zip(&rule.symbols));
    let arguments = heads.flat_map(|(head, symbol)| {
        head.pattern
            .args()
            .iter()
            .enumerate()
            .map(move |it| (*symbol, it))
    });
    let lists =
        arguments.filter(|(_, (_, term))| **term == Term::NIL || !term.list_prefix().0.is_empty());
    lists
        .map(|(symbol, (position, _))| (symbol, position))
        .collect()
}

/// Adds the arguments whose values a rule evaluates, or passes to an argument that is known to be evaluated.
fn note_numeric(rule: &Rule, numeric: &mut HashSet<Slot>) {
    let (mut tests, mut evaluated) = (rule.guard.literals(), Vec::new());
    let mut pending: Vec<&Goal> = rule.body.iter().collect();
    while let Some(goal) = pending.pop() {
        match goal {
            Goal::Add(symbol, term) => {
                let arguments = term.args().iter().enumerate();
                evaluated.extend(
                    arguments
                        .filter(|it| numeric.contains(&(*symbol, it.0)))
                        .map(|it| it.1),
                );
            }
            Goal::Is(_, expression) => evaluated.push(expression),
            Goal::If(test, then, otherwise) => {
                tests.extend(test.literals());
                pending.extend(then.iter().chain(otherwise));
            }
            Goal::Unify(..) | Goal::Fail | Goal::Opaque(_) => {}
        }
    }
    for Literal {
        relation,
        left,
        right,
    } in tests
    {
        evaluated.extend(matches!(relation, Relation::Numeric(_)).then_some(left));
        evaluated.extend(matches!(relation, Relation::Numeric(_) | Relation::Is).then_some(right));
    }
    let evaluated = variables_in(evaluated);
    for (head, symbol) in rule.heads().iter().zip(&rule.symbols) {
        let arguments = head.pattern.args().iter().enumerate();
        let own =
            arguments.filter(|(_, term)| matches!(term, Term::Var(it) if evaluated.contains(it)));
        numeric.extend(own.map(|(position, _)| (*symbol, position)));
    }
}
