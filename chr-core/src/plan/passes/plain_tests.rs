//! Turns guards, conditions and negations that bind nothing into tests, which need no choice point.
//!
//! This cannot be observed, since there is nothing to undo. In a guard that may bind no variable of its heads,
//! unification with a known term is matching.

use hashbrown::HashSet;

use crate::plan::form::{Choice, Condition, Constraint, Goal, Guard, Predicate, Test};
use crate::plan::joins::Joins;
use crate::program::definitions::{Definition, Definitions};
use crate::term::{Term, Var};

pub(crate) fn in_constraint(program: &Definitions, _: &Joins, constraint: &mut Constraint) {
    for occurrence in &mut constraint.occurrences {
        let mut walk = Walk::new(program, occurrence.slots().map(|slot| &slot.pattern));
        walk.guard(&mut occurrence.guard);
        occurrence.body.iter_mut().for_each(|goal| walk.goal(goal));
    }
}

pub(crate) fn in_predicate(program: &Definitions, predicate: &mut Predicate) {
    for clause in predicate
        .clauses
        .iter_mut()
        .filter(|it| !matches!(it.body, Goal::Test(_)))
    {
        Walk::new(program, [&clause.head]).goal(&mut clause.body);
    }
}

#[derive(Clone, Copy)]
struct Setting {
    /// Whether the goal runs where no existing variable can be bound, as in a guard.
    is_protected: bool,
    /// Whether a later test can fail, and backtrack into the goal for another solution.
    is_followed: bool,
}

impl Setting {
    const CONDITION: Setting = Setting {
        is_protected: false,
        is_followed: false,
    };

    fn alone(self) -> Setting {
        Setting {
            is_followed: false,
            ..self
        }
    }
}

/// A traversal of goals in execution order, which tracks the variables that have values.
struct Walk<'p> {
    program: &'p Definitions,
    known: HashSet<Var>,
    /// The variables of `known`, in the order in which they got values.
    order: Vec<Var>,
}

impl<'p> Walk<'p> {
    fn new<'t>(program: &'p Definitions, heads: impl IntoIterator<Item = &'t Term>) -> Self {
        let mut walk = Walk {
            program,
            known: HashSet::new(),
            order: Vec::new(),
        };
        walk.learn(heads);
        walk
    }

    fn learn<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) {
        self.learn_variables(terms.into_iter().flat_map(Term::variables));
    }

    fn learn_variables(&mut self, variables: impl Iterator<Item = Var>) {
        self.order
            .extend(variables.filter(|&variable| self.known.insert(variable)));
    }

    fn knows_all(&self, term: &Term) -> bool {
        term.variables()
            .all(|variable| self.known.contains(&variable))
    }

    fn is_new_variable(&self, term: &Term) -> bool {
        matches!(term, Term::Var(variable) if !self.known.contains(variable))
    }

    /// Runs `work`, and then forgets the variables that it made known.
    fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (count, result) = (self.order.len(), work(self));
        self.forget_from(count);
        result
    }

    fn forget_from(&mut self, count: usize) {
        self.order
            .drain(count..)
            .for_each(|variable| _ = self.known.remove(&variable));
    }

    fn guard(&mut self, guard: &mut Guard) {
        guard.tests = self.leading_tests(
            &guard.goals,
            guard.is_protected && guard.unlocked.is_empty(),
        );
        guard.goals.drain(..guard.tests.len());
        // Ground values have nothing to bind, whether or not that is allowed.
        if !guard.goals.is_empty()
            && !guard.unlocked.is_empty()
            && (guard.is_protected || guard.locked.is_empty())
        {
            let tests = self.apart(|walk| walk.leading_tests(&guard.goals, true));
            guard.if_ground = (tests.len() == guard.goals.len()).then_some(tests);
        }
        guard.goals.iter_mut().for_each(|goal| self.goal(goal));
    }

    fn leading_tests(&mut self, goals: &[Goal], is_protected: bool) -> Vec<Test> {
        let setting = |count: usize| Setting {
            is_protected,
            is_followed: count < goals.len(),
        };
        (1..)
            .zip(goals)
            .map_while(|(count, goal)| self.try_test(goal, setting(count)))
            .collect()
    }

    /// Rewrites the conditions and negations inside a goal.
    fn goal(&mut self, goal: &mut Goal) {
        match goal {
            Goal::Test(Test::Attribute {
                variable, value, ..
            }) => self.learn([&*variable, &Term::Var(*value)]),
            Goal::Test(test) => self.learn(terms_of(test).into_iter().flatten()),
            Goal::Unify(a, b) | Goal::NotUnify(a, b) => self.learn([&*a, &*b]),
            Goal::Is(result, value) => self.learn([&value.written, &*result]),
            Goal::Cut => {}
            Goal::All(goals) => goals.iter_mut().for_each(|goal| self.goal(goal)),
            Goal::Choice(choice) => self.choice(choice),
            Goal::Once(inner) => self.goal(inner),
            Goal::Not(inner) => match self.apart(|walk| walk.try_test(inner, Setting::CONDITION)) {
                Some(test) => *goal = Goal::Test(Test::Not(Box::new(test))),
                None => self.apart(|walk| walk.goal(inner)),
            },
            Goal::Findall {
                generator,
                result,
                tail,
                ..
            } => {
                self.apart(|walk| walk.goal(generator));
                self.learn([&*tail, &*result]);
            }
            Goal::Call(call) => self.learn(&call.args),
            Goal::Interpret { goal, .. } => self.learn([&*goal]),
        }
    }

    fn choice(&mut self, choice: &mut Choice) {
        choice
            .shared
            .retain(|variable| !self.known.contains(variable));
        for branch in &mut choice.branches {
            self.apart(|walk| {
                match &mut branch.condition {
                    Condition::FirstSolution(goal) => match walk.try_test(goal, Setting::CONDITION)
                    {
                        Some(test) => branch.condition = Condition::Test(test),
                        None => {
                            walk.goal(goal);
                            if let Some((applies, test)) = leading_test(goal) {
                                branch.condition = Condition::Mostly {
                                    applies,
                                    test,
                                    goal: goal.clone(),
                                };
                            }
                        }
                    },
                    Condition::Attempt(goal)
                    | Condition::Mostly { goal, .. }
                    | Condition::EverySolution(goal) => walk.goal(goal),
                    Condition::None | Condition::Test(_) => {}
                }
                walk.goal(&mut branch.goal);
            });
        }
        self.learn_variables(choice.shared.iter().copied());
    }

    /// Converts a goal to a test, if possible. The goal's variables become known only in that case.
    fn try_test(&mut self, goal: &Goal, setting: Setting) -> Option<Test> {
        let (count, test) = (self.order.len(), self.test(goal, setting));
        if test.is_none() {
            self.forget_from(count);
        }
        test
    }

    fn test(&mut self, goal: &Goal, setting: Setting) -> Option<Test> {
        match goal {
            Goal::Test(
                test @ Test::Attribute {
                    variable, value, ..
                },
            ) => self.knows_all(variable).then(|| {
                self.learn([&Term::Var(*value)]);
                test.clone()
            }),
            Goal::Test(test) => terms_of(test)
                .into_iter()
                .flatten()
                .all(|it| self.knows_all(it))
                .then(|| test.clone()),
            Goal::Unify(a, b) => self.matching(a, b, setting),
            Goal::NotUnify(a, b) => Some(Test::Not(Box::new(
                self.apart(|walk| walk.matching(a, b, setting))?,
            ))),
            Goal::Is(result, value)
                if self.knows_all(&value.written)
                    && (setting.is_protected || self.is_new_variable(result)) =>
            {
                self.learn([result]);
                Some(Test::MatchNumber {
                    value: value.clone(),
                    pattern: result.clone(),
                })
            }
            Goal::All(goals) => {
                let setting = |count: usize| Setting {
                    is_followed: setting.is_followed || count < goals.len(),
                    ..setting
                };
                (1..)
                    .zip(goals)
                    .map(|(count, goal)| self.test(goal, setting(count)))
                    .collect::<Option<_>>()
                    .map(Test::All)
            }
            Goal::Not(inner) => Some(Test::Not(Box::new(
                self.apart(|walk| walk.test(inner, setting.alone()))?,
            ))),
            Goal::Choice(choice) if choice.shared.iter().all(|it| self.known.contains(it)) => {
                self.cases(choice, setting)
            }
            Goal::Call(call) if call.args.iter().all(|arg| self.knows_all(arg)) => {
                let definition = &self.program.procedure(call.callee).definition;
                matches!(definition, Definition::Native(native) if native.is_test)
                    .then(|| Test::Native(call.callee, call.args.clone()))
            }
            _ => None,
        }
    }

    /// Converts a choice to a test that commits to the first branch that holds. A later branch might raise an error, so
    /// a choice that backtracking could retry is not converted.
    fn cases(&mut self, choice: &Choice, setting: Setting) -> Option<Test> {
        let may_retry = choice
            .branches
            .iter()
            .rev()
            .skip(1)
            .any(|it| matches!(it.condition, Condition::None));
        if may_retry && setting.is_followed {
            return None;
        }
        let cases = choice.branches.iter().map(|branch| {
            self.apart(|walk| match &branch.condition {
                Condition::None => Some((walk.test(&branch.goal, setting)?, Test::True)),
                Condition::FirstSolution(condition) => Some((
                    walk.test(condition, setting.alone())?,
                    walk.test(&branch.goal, setting)?,
                )),
                Condition::Test(_)
                | Condition::Attempt(_)
                | Condition::Mostly { .. }
                | Condition::EverySolution(_) => None,
            })
        });
        cases.collect::<Option<_>>().map(Test::Cases)
    }

    fn matching(&mut self, a: &Term, b: &Term, setting: Setting) -> Option<Test> {
        let (value, pattern) = [(a, b), (b, a)].into_iter().find(|(value, pattern)| {
            self.knows_all(value) && (setting.is_protected || self.is_new_variable(pattern))
        })?;
        self.learn([pattern]);
        Some(Test::Match {
            value: value.clone(),
            pattern: pattern.clone(),
        })
    }
}

/// The condition and the comparison of `( Condition -> Comparison ; ... )`, as `X #< Y` is lowered.
fn leading_test(goal: &Goal) -> Option<(Box<Test>, Box<Test>)> {
    let Goal::Choice(choice) = goal else {
        return None;
    };
    match (&choice.branches[0].condition, &choice.branches[0].goal) {
        (Condition::Test(applies), Goal::Test(test @ Test::Compare(..)))
            if choice.shared.is_empty() =>
        {
            Some((applies.clone().into(), test.clone().into()))
        }
        _ => None,
    }
}

/// The operands of a type test or comparison, or `None` for any other test.
fn terms_of(test: &Test) -> Option<[&Term; 2]> {
    match test {
        Test::Type(_, term) => Some([term, term]),
        Test::Identical { left, right, .. } | Test::Order(_, left, right) => Some([left, right]),
        Test::Compare(_, left, right) => Some([&left.written, &right.written]),
        _ => None,
    }
}
