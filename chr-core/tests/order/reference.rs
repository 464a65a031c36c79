//! The execution order, written as plainly as possible: no index, no trail, and a copy of everything at each
//! choice point.

use std::collections::BTreeSet;

use chr_core::Term;

use crate::generate::LOCAL_VARIABLES;
use crate::syntax::{Case, Constraint, Goal, QUERY_VARIABLES, Rule, Test, Value};
use crate::{Line, canonical};

const MAX_LINES: usize = 400;
const MAX_STEPS: usize = 10_000;
const MAX_TERM_TEXT: usize = 300;

/// The signal that the reference interpreter has stopped early, so only the run so far is compared.
struct GiveUp;

#[derive(Clone)]
enum Task {
    /// A goal to run, with the values of its variables.
    Goal(Goal, Vec<Value>),
    Wake(u64),
    Try(Attempt),
    /// A cut that leaves this many alternatives.
    Cut(usize),
}

/// An active constraint at one of its occurrences.
#[derive(Clone)]
struct Attempt {
    occurrence: usize,
    /// The ids of the active constraint and of the partners found so far.
    chosen: Vec<u64>,
    /// For each partner loop that has begun, the constraints that it has yet to visit, the next one last.
    loops: Vec<Vec<u64>>,
}

#[derive(Clone, Default)]
struct State {
    /// The stack of pending tasks, with the next one last.
    tasks: Vec<Task>,
    bindings: Vec<Option<Value>>,
    /// The stored constraints with their ids, oldest first.
    store: Vec<(u64, Constraint)>,
    history: BTreeSet<(usize, Vec<u64>)>,
}

struct Interpreter<'c> {
    rules: &'c [Rule],
    state: State,
    alternatives: Vec<State>,
    last_id: u64,
    log: Vec<Line>,
}

/// Runs a case on the reference interpreter. Returns its log, and whether that covers the whole run.
pub fn run(case: &Case) -> (Vec<Line>, bool) {
    let mut interpreter = Interpreter {
        rules: &case.rules,
        state: State::default(),
        alternatives: Vec::new(),
        last_id: 0,
        log: Vec::new(),
    };
    let variables: Vec<Value> = (0..QUERY_VARIABLES)
        .map(|_| interpreter.state.new_variable())
        .collect();
    interpreter.state.push_goals(&case.query, &variables);
    for _ in 0..MAX_STEPS {
        let outcome = match interpreter.state.tasks.pop() {
            _ if interpreter.log.len() > MAX_LINES => Err(GiveUp),
            Some(task) => interpreter.perform(task),
            None => {
                interpreter.log.push(interpreter.state.answer(&variables));
                Ok(false)
            }
        };
        match outcome {
            Ok(true) => {}
            Ok(false) => match interpreter.alternatives.pop() {
                Some(alternative) => interpreter.state = alternative,
                None => return (interpreter.log, true),
            },
            Err(GiveUp) => break,
        }
    }
    (interpreter.log, false)
}

impl State {
    fn new_variable(&mut self) -> Value {
        self.bindings.push(None);
        Value::Var(self.bindings.len() - 1)
    }

    fn push_goals(&mut self, goals: &[Goal], values: &[Value]) {
        self.tasks.extend(
            goals
                .iter()
                .rev()
                .map(|goal| Task::Goal(goal.clone(), values.to_vec())),
        );
    }

    fn resolve(&self, value: &Value) -> Value {
        value.replace(&|number| {
            self.bindings[number]
                .as_ref()
                .map_or(Value::Var(number), |it| self.resolve(it))
        })
    }

    fn stored(&self, id: u64) -> Option<&Constraint> {
        self.store
            .iter()
            .find(|(stored, _)| *stored == id)
            .map(|(_, constraint)| constraint)
    }

    /// Unifies two values, and appends the variables that this binds to `bound`, in order.
    fn unify(&mut self, a: &Value, b: &Value, bound: &mut Vec<usize>) -> Result<bool, GiveUp> {
        match (self.resolve(a), self.resolve(b)) {
            (a, b) if a == b => Ok(true),
            (Value::Var(number), value) | (value, Value::Var(number)) => {
                if value.variables().contains(&number) {
                    return Err(GiveUp);
                }
                self.bindings[number] = Some(value);
                bound.push(number);
                Ok(true)
            }
            (Value::Compound(f, xs), Value::Compound(g, ys)) if f == g => xs
                .iter()
                .zip(&ys)
                .try_fold(true, |holds, (x, y)| Ok(holds && self.unify(x, y, bound)?)),
            _ => Ok(false),
        }
    }

    fn answer(&self, variables: &[Value]) -> Line {
        let mut store: Vec<_> = self.store.iter().rev().collect();
        store.sort_by_key(|(_, constraint)| constraint.symbol);
        let store = store
            .into_iter()
            .map(|(id, it)| Term::from((*id, self.resolve(&it.to_value()).to_term())));
        Line::Answer(canonical(&Term::list(
            variables
                .iter()
                .map(|it| self.resolve(it).to_term())
                .chain(store),
        )))
    }
}

impl Interpreter<'_> {
    /// Performs one task, and returns whether it succeeded.
    fn perform(&mut self, task: Task) -> Result<bool, GiveUp> {
        match task {
            Task::Goal(goal, values) => return self.goal(&goal, &values),
            Task::Cut(height) => self.alternatives.truncate(height),
            Task::Try(attempt) => self.go_on(attempt),
            Task::Wake(id) if self.state.stored(id).is_some() => {
                self.log.push(Line::Event(format!("wake {id}")));
                self.try_occurrence(id, 0);
            }
            Task::Wake(_) => {}
        }
        Ok(true)
    }

    fn goal(&mut self, goal: &Goal, values: &[Value]) -> Result<bool, GiveUp> {
        let value = |term: &Value| term.replace(&|number| values[number].clone());
        match goal {
            Goal::Fail => return Ok(false),
            Goal::Unify(a, b) => return self.unify_and_wake(&value(a), &value(b)),
            Goal::Call(pattern) => {
                let constraint = Constraint {
                    symbol: pattern.symbol,
                    args: pattern.args.iter().map(value).collect(),
                };
                let text = canonical(&self.state.resolve(&constraint.to_value()).to_term());
                if text.len() > MAX_TERM_TEXT {
                    return Err(GiveUp);
                }
                self.last_id += 1;
                self.log
                    .push(Line::Event(format!("add {} {text}", self.last_id)));
                self.state.store.push((self.last_id, constraint));
                self.try_occurrence(self.last_id, 0);
            }
            Goal::Or(first, second) => {
                self.add_alternative(second, values);
                self.state.push_goals(first, values);
            }
            Goal::IfThenElse(condition, then, otherwise) => {
                self.add_alternative(otherwise, values);
                self.state.push_goals(then, values);
                self.state
                    .tasks
                    .push(Task::Cut(self.alternatives.len() - 1));
                self.state.push_goals(condition, values);
            }
        }
        Ok(true)
    }

    fn add_alternative(&mut self, goals: &[Goal], values: &[Value]) {
        let mut alternative = self.state.clone();
        alternative.push_goals(goals, values);
        self.alternatives.push(alternative);
    }

    fn unify_and_wake(&mut self, a: &Value, b: &Value) -> Result<bool, GiveUp> {
        let (before, mut bound) = (self.state.clone(), Vec::new());
        if !self.state.unify(a, b, &mut bound)? {
            return Ok(false);
        }
        for &variable in bound.iter().rev() {
            let mut woken = self.watchers(&before, variable);
            if let Some(Value::Var(other)) = self.state.bindings[variable] {
                // Which of two aliased variables is then bound in the same step is left to their age.
                if bound.len() > 1 {
                    return Err(GiveUp);
                }
                let others = self.watchers(&before, other);
                woken = if woken.is_empty() || others.is_empty() {
                    BTreeSet::new()
                } else {
                    &woken | &others
                };
            }
            self.state
                .tasks
                .extend(woken.into_iter().rev().map(|(_, id)| Task::Wake(id)));
        }
        Ok(true)
    }

    /// The constraints that binding a variable wakes, by declaration order and then oldest first.
    fn watchers(&self, state: &State, variable: usize) -> BTreeSet<(usize, u64)> {
        let watches = |constraint: &Constraint| {
            let mut args = constraint.args.iter().enumerate();
            args.any(|(at, arg)| {
                state.resolve(arg).variables().contains(&variable)
                    && self.is_inspected(constraint.symbol, at)
            })
        };
        state
            .store
            .iter()
            .filter(|(_, it)| watches(it))
            .map(|(id, it)| (it.symbol, *id))
            .collect()
    }

    fn is_inspected(&self, symbol: usize, argument: usize) -> bool {
        self.occurrences(symbol).into_iter().any(|(rule, head)| {
            let rule = &self.rules[rule];
            let Value::Var(variable) = rule.heads[head].pattern.args[argument] else {
                return true;
            };
            let in_heads = rule
                .heads
                .iter()
                .flat_map(|head| head.pattern.to_value().variables());
            in_heads
                .chain(rule.guard.iter().flat_map(Test::variables))
                .filter(|&it| it == variable)
                .count()
                > 1
        })
    }

    /// The occurrences of a symbol in execution order: rule by rule, and within a rule removed heads before kept ones.
    fn occurrences(&self, symbol: usize) -> Vec<(usize, usize)> {
        let mut found = Vec::new();
        for (position, rule) in self.rules.iter().enumerate() {
            for removed in [true, false] {
                let heads = rule.heads.iter().enumerate();
                let heads = heads.filter(|(_, it)| {
                    it.removed == removed && !it.passive && it.pattern.symbol == symbol
                });
                found.extend(heads.map(|(head, _)| (position, head)));
            }
        }
        found
    }

    fn try_occurrence(&mut self, active: u64, occurrence: usize) {
        self.state.tasks.push(Task::Try(Attempt {
            occurrence,
            chosen: vec![active],
            loops: Vec::new(),
        }));
    }

    /// Takes one step through the nested partner loops.
    fn go_on(&mut self, mut attempt: Attempt) {
        let active = attempt.chosen[0];
        let Some(constraint) = self.state.stored(active) else {
            return;
        };
        let Some(&(position, head)) = self.occurrences(constraint.symbol).get(attempt.occurrence)
        else {
            return;
        };
        let rule = &self.rules[position];
        let order = head_order(rule, head);
        if let Some(gone) = attempt
            .chosen
            .iter()
            .position(|&id| self.state.stored(id).is_none())
        {
            attempt.chosen.truncate(gone);
            attempt.loops.truncate(gone);
        }
        let (mut firing, depth) = (None, attempt.chosen.len());
        let is_exhausted = match self.matching(rule, &order, &attempt.chosen) {
            None => true,
            Some(values) if depth == order.len() => {
                let tuple = (0..depth)
                    .map(|head| attempt.chosen[order.iter().position(|&it| it == head).unwrap()]);
                firing = Some((tuple.collect(), values));
                true
            }
            Some(_) => {
                if attempt.loops.len() < depth {
                    let symbol = rule.heads[order[depth]].pattern.symbol;
                    attempt.loops.push(
                        self.state
                            .store
                            .iter()
                            .filter(|it| it.1.symbol == symbol)
                            .map(|it| it.0)
                            .collect(),
                    );
                }
                let next = attempt.loops[depth - 1].pop();
                attempt
                    .chosen
                    .extend(next.filter(|id| !attempt.chosen.contains(id)));
                next.is_none()
            }
        };
        if is_exhausted {
            attempt.loops.truncate(depth - 1);
            attempt.chosen.pop();
        }
        if attempt.chosen.is_empty() {
            self.try_occurrence(active, attempt.occurrence + 1);
        } else {
            self.state.tasks.push(Task::Try(attempt));
        }
        if let Some((tuple, values)) = firing {
            self.fire_if_allowed(position, tuple, values);
        }
    }

    /// The values of the rule's head variables, if the constraints match the first heads of `order`.
    fn matching(&self, rule: &Rule, order: &[usize], chosen: &[u64]) -> Option<Vec<Option<Value>>> {
        let mut values = vec![None; rule.head_variables];
        let mut pairs = order.iter().zip(chosen);
        let all_match = pairs.all(|(&head, &id)| {
            let value = self
                .state
                .resolve(&self.state.stored(id).unwrap().to_value());
            matches(&rule.heads[head].pattern.to_value(), &value, &mut values)
        });
        all_match.then_some(values)
    }

    fn fire_if_allowed(&mut self, position: usize, tuple: Vec<u64>, values: Vec<Option<Value>>) {
        let rule = &self.rules[position];
        let mut values: Vec<Value> = values.into_iter().map(Option::unwrap).collect();
        if !rule.guard.iter().all(|test| holds(test, &values)) {
            return;
        }
        if rule.heads.iter().all(|head| !head.removed)
            && !self.state.history.insert((position, tuple.clone()))
        {
            return;
        }
        self.log
            .push(Line::Event(format!("fire {position} {tuple:?}")));
        self.log.push(Line::Body(canonical(
            &rule
                .signature(position)
                .replace(&|it| values[it].clone())
                .to_term(),
        )));
        for (_, id) in rule
            .heads
            .iter()
            .zip(tuple)
            .filter(|(head, _)| head.removed)
        {
            self.state.store.retain(|(stored, _)| *stored != id);
        }
        values.extend((0..LOCAL_VARIABLES).map(|_| self.state.new_variable()));
        self.state.push_goals(&rule.body, &values);
    }
}

/// The order in which a rule's heads are filled: the active head, then each time the first that shares a variable with
/// those placed, or else the first left.
fn head_order(rule: &Rule, active: usize) -> Vec<usize> {
    let variables = |head: usize| rule.heads[head].pattern.to_value().variables();
    let mut order = vec![active];
    while order.len() < rule.heads.len() {
        let left: Vec<usize> = (0..rule.heads.len())
            .filter(|head| !order.contains(head))
            .collect();
        let known: Vec<usize> = order.iter().flat_map(|&head| variables(head)).collect();
        order.push(
            *left
                .iter()
                .find(|&&head| variables(head).iter().any(|it| known.contains(it)))
                .unwrap_or(&left[0]),
        );
    }
    order
}

fn matches(pattern: &Value, value: &Value, values: &mut [Option<Value>]) -> bool {
    match (pattern, value) {
        (Value::Var(number), _) => values[*number].get_or_insert_with(|| value.clone()) == value,
        (Value::Compound(f, patterns), Value::Compound(g, args)) => {
            f == g
                && patterns
                    .iter()
                    .zip(args)
                    .all(|(pattern, arg)| matches(pattern, arg, values))
        }
        _ => pattern == value,
    }
}

fn holds(test: &Test, values: &[Value]) -> bool {
    let value = |term: &Value| term.replace(&|number| values[number].clone());
    match test {
        // A guard cannot bind the variables of the matched constraints, and these have no others.
        Test::Identical(a, b) | Test::Unify(a, b) => value(a) == value(b),
        Test::Var(term) => matches!(value(term), Value::Var(_)),
        Test::Less(a, b) => matches!((value(a), value(b)), (Value::Int(a), Value::Int(b)) if a < b),
        Test::Not(test) => !holds(test, values),
        Test::Or(a, b) => holds(a, values) || holds(b, values),
        Test::Called(test) => holds(test, values),
    }
}
