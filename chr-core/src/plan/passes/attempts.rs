//! Shallow backtracking: tries the start of a clause, or a condition that unifies, before a choice point is made.
//!
//! Most such *attempts* fail at once or end in a cut, and the choice point is then never made. This cannot be observed,
//! since the same goals run in the same order, and a failure undoes them. A binding that would wake something is undone
//! too, and all starts again under a choice point. No arithmetic comes before a binding, so none is done twice.

use hashbrown::HashSet;

use crate::plan::form::{Clause, Condition, Constraint, Goal, Neck, Predicate, Test};
use crate::plan::joins::Joins;
use crate::program::definitions::Definitions;
use crate::term::{Term, Var};

/// The most clauses that a predicate may have for their starts to be attempted, since a start is compiled once more for
/// each way to reach it.
const MOST_CLAUSES: usize = 32;

pub(crate) fn in_constraint(_: &Definitions, _: &Joins, constraint: &mut Constraint) {
    for occurrence in &mut constraint.occurrences {
        let goals = occurrence
            .guard
            .goals
            .iter_mut()
            .chain(&mut occurrence.body);
        goals.for_each(in_conditions);
    }
}

pub(crate) fn in_predicate(_: &Definitions, predicate: &mut Predicate) {
    let count = predicate.clauses.len();
    for (number, clause) in (1..).zip(&mut predicate.clauses) {
        in_conditions(&mut clause.body);
        if number < count && count <= MOST_CLAUSES {
            split_neck(clause);
        }
    }
}

fn in_conditions(goal: &mut Goal) {
    match goal {
        Goal::All(goals) => goals.iter_mut().for_each(in_conditions),
        Goal::Once(goal)
        | Goal::Not(goal)
        | Goal::Findall {
            generator: goal, ..
        } => in_conditions(goal),
        Goal::Choice(choice) => {
            for branch in &mut choice.branches {
                if let Condition::FirstSolution(goal) = &mut branch.condition {
                    if Prefix::default().admits(goal) {
                        branch.condition = Condition::Attempt(goal.clone());
                    } else {
                        in_conditions(goal);
                    }
                }
                in_conditions(&mut branch.goal);
            }
        }
        _ => {}
    }
}

fn split_neck(clause: &mut Clause) {
    let mut seen = HashSet::new();
    let is_parameter = |arg: &Term| matches!(arg, Term::Var(it) if seen.insert(*it));
    let binds = !clause.head.args().iter().all(is_parameter);
    let mut goals = match std::mem::replace(&mut clause.body, Goal::Test(Test::True)) {
        Goal::All(goals) => goals,
        goal => vec![goal],
    };
    let mut prefix = Prefix {
        binds,
        has_evaluated: false,
        met: Some(clause.head.variables().collect()),
    };
    let length = goals.iter().take_while(|it| prefix.admits(it)).count();
    let leading: Vec<Goal> = goals.drain(..length).collect();
    let is_cut = matches!(goals.first(), Some(Goal::Cut));
    goals.drain(..usize::from(is_cut));
    if goals.len() > 1 {
        clause.body = Goal::All(goals);
    } else if let Some(only) = goals.pop() {
        clause.body = only;
    }
    clause.neck = Some(Neck {
        goals: leading,
        binds: prefix.binds,
        is_cut,
    });
}

/// What is known of the goals that have been admitted to an attempt so far.
#[derive(Default)]
struct Prefix {
    binds: bool,
    has_evaluated: bool,
    /// Every variable that may have a value after the admitted goals, if that is known.
    met: Option<HashSet<Var>>,
}

impl Prefix {
    fn admits(&mut self, goal: &Goal) -> bool {
        match goal {
            Goal::All(goals) => goals.iter().all(|goal| self.admits(goal)),
            Goal::Unify(a, b) if !self.has_evaluated => {
                self.binds = true;
                self.meet([a, b])
            }
            Goal::Is(result @ Term::Var(variable), value)
                if self.met.as_ref().is_some_and(|it| !it.contains(variable))
                    && value.written.variables().all(|it| it != *variable) =>
            {
                self.has_evaluated = true;
                self.meet([result, &value.written])
            }
            Goal::Test(test) => self.admits_test(test),
            _ => false,
        }
    }

    fn admits_test(&mut self, test: &Test) -> bool {
        match test {
            Test::True => true,
            Test::Type(_, term) => self.meet([term]),
            Test::Identical { left, right, .. } | Test::Order(_, left, right) => {
                self.meet([left, right])
            }
            Test::Attribute {
                variable, value, ..
            } => self.meet([variable, &Term::Var(*value)]),
            Test::Compare(_, left, right) => {
                self.has_evaluated = true;
                self.meet([&left.written, &right.written])
            }
            // A negation binds nothing, and gives no variable a value.
            Test::Not(_) => {
                self.has_evaluated = true;
                true
            }
            _ => false,
        }
    }

    fn meet<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> bool {
        if let Some(met) = &mut self.met {
            met.extend(terms.into_iter().flat_map(Term::variables));
        }
        true
    }
}
