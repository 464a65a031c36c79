//! Reads the body of a view's clause as alternatives, each a list of goals.
//!
//! A control construct that reads no constraint stays one Prolog goal. Any other is multiplied out.

use hashbrown::HashMap;

use super::modes::{Modes, callee, inline, is_built_in, is_control};
use super::refusal::{Compiled, Refusal, shown};
use crate::program::Indicator;
use crate::program::built_in::Inline;
use crate::program::definitions::{Definitions, SymbolId};
use crate::term::{Atom, Term, Var, atom, unqualified};

/// The most alternatives that the disjunctions of a body may come to.
const MOST_ALTERNATIVES: usize = 256;
/// The most goals in one alternative.
const MOST_GOALS: usize = 128;
/// The deepest nesting of control constructs around a constraint.
const MOST_NESTING: usize = 64;

pub(super) type Alternatives = Vec<Vec<Goal>>;

#[derive(Clone)]
pub(super) struct Goal {
    pub(super) kind: Kind,
    /// The goal as it was written, without its module.
    pub(super) term: Term,
}

#[derive(Clone)]
pub(super) enum Kind {
    /// A constraint or a view.
    Stored(SymbolId),
    Unify,
    Not(Alternatives),
    Aggregate(Aggregation, Alternatives),
    Prolog(Atom, Modes),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aggregation {
    Count,
    Sum,
    Min,
    Max,
    Set,
}

impl Goal {
    /// The variables that may be bound after the goal, if they were not before it.
    pub(super) fn binds(&self) -> Vec<Var> {
        match &self.kind {
            Kind::Stored(_) | Kind::Unify => self.term.variables().collect(),
            Kind::Not(_) => Vec::new(),
            Kind::Aggregate(..) => self.term.args()[2].variables().collect(),
            Kind::Prolog(_, modes) => modes.binds.clone(),
        }
    }

    /// The variables of a negation or an aggregate that make its group if they are bound.
    pub(super) fn inner_variables(&self) -> impl Iterator<Item = Var> {
        let inner = match self.kind {
            Kind::Aggregate(..) => &self.term.args()[..2],
            _ => self.term.args(),
        };
        inner.iter().flat_map(Term::variables)
    }
}

/// Reads the goals of one clause.
struct Reader<'p> {
    program: &'p Definitions,
    body: &'p Term,
    /// Whether the solutions of the goals are counted or summed.
    is_counted: bool,
}

pub(super) fn read(program: &Definitions, module: Atom, body: &Term) -> Compiled<Alternatives> {
    let reader = Reader {
        program,
        body,
        is_counted: false,
    };
    reader.conjunction(module, body, 0)
}

impl Reader<'_> {
    fn conjunction(&self, module: Atom, goals: &Term, nesting: usize) -> Compiled<Alternatives> {
        if nesting > MOST_NESTING {
            let what = format!("goals nested more than {MOST_NESTING} deep");
            return Err(Refusal::too_large(goals, &what));
        }
        let mut all = vec![Vec::new()];
        for goal in goals.conjuncts() {
            all = product(all, &self.goal(module, goal, nesting + 1)?, goal)?;
        }
        Ok(all)
    }

    fn goal(&self, module: Atom, goal: &Term, nesting: usize) -> Compiled<Alternatives> {
        let (program, (module, goal)) = (self.program, unqualified(module, goal));
        let part = |part: &Term| self.conjunction(module, part, nesting);
        let only = |kind| {
            let term = goal.clone();
            Ok(vec![vec![Goal { kind, term }]])
        };
        if let Some(symbol) = program.constraint_called(module, goal) {
            return only(Kind::Stored(symbol));
        }
        if goal.functor() == Some((atom::COMMA, 2)) {
            return part(goal);
        }
        if !self.reads_store(module, goal)? {
            return match inline(program, module, goal) {
                Some(Inline::True) => Ok(vec![Vec::new()]),
                Some(Inline::Unify) => only(Kind::Unify),
                _ => only(Kind::Prolog(module, Modes::of(program, module, goal))),
            };
        }
        match (inline(program, module, goal), goal.args()) {
            (Some(Inline::Not), [inner]) => only(Kind::Not(part(inner)?)),
            (Some(Inline::Forall), [each, holds]) => {
                let counterexample = Term::conjunction([each.clone(), negated(holds)]);
                only(Kind::Not(part(&counterexample)?))
            }
            (_, [operation, inner, _]) => {
                let aggregation = aggregation(operation)?;
                let is_counted = matches!(aggregation, Aggregation::Count | Aggregation::Sum);
                let reader = Reader {
                    is_counted,
                    ..*self
                };
                let inner = reader.conjunction(module, inner, nesting)?;
                only(Kind::Aggregate(aggregation, inner))
            }
            _ => self.branches(module, goal, nesting),
        }
    }

    /// The alternatives of a disjunction or a conditional.
    fn branches(&self, module: Atom, whole: &Term, nesting: usize) -> Compiled<Alternatives> {
        let part = |part: &Term| self.conjunction(module, part, nesting);
        let (first, otherwise) = match (whole.functor(), whole.args()) {
            (Some((atom::SEMICOLON | atom::BAR, _)), [first, rest]) => (first, Some(rest)),
            _ => (whole, None),
        };
        let (mut all, failure) = match (first.functor(), first.args()) {
            (Some((arrow @ (atom::ARROW | atom::SOFT_ARROW), 2)), [condition, then]) => {
                let success = match (arrow, self.reads_store(module, condition)?) {
                    (atom::SOFT_ARROW, _) => part(condition)?,
                    (_, false) => part(&Term::compound("once", [condition.clone()]))?,
                    (_, true) if self.is_counted => {
                        let message =
                            "a count or a sum cannot take the first solution of a constraint";
                        let help = "write `*->` to count every solution, or move the conditional to a view";
                        return Err(Refusal::new(condition, message, help));
                    }
                    // A set has no first member, so the condition gives them all.
                    (_, true) => part(condition)?,
                };
                let failure = part(&negated(&self.with_own_variables(condition)))?;
                (product(success, &part(then)?, whole)?, failure)
            }
            _ => (part(first)?, vec![Vec::new()]),
        };
        if let Some(otherwise) = otherwise {
            all.extend(product(failure, &part(otherwise)?, whole)?);
        }
        Ok(all)
    }

    /// A condition in which the variables that it is the first to mention are new, since its failure leaves them unbound.
    fn with_own_variables(&self, condition: &Term) -> Term {
        let before = self
            .body
            .subterms()
            .take_while(|&it| !std::ptr::eq(it, condition));
        let bare = before.filter(|it| matches!(it, Term::Var(_)));
        let mut names: HashMap<Var, Term> = bare
            .flat_map(Term::variables)
            .map(|it| (it, Term::Var(it)))
            .collect();
        condition.map_variables(|it| names.entry(it).or_insert_with(Term::fresh_var).clone())
    }

    /// Whether a constraint stands in a goal, under the constructs that views know. Refuses what cannot be called.
    fn reads_store(&self, module: Atom, goal: &Term) -> Compiled<bool> {
        let (program, mut pending, mut reads) = (self.program, vec![(module, goal)], false);
        while let Some((module, goal)) = pending.pop() {
            let (module, goal) = unqualified(module, goal);
            let kind = inline(program, module, goal);
            if is_control(goal) || matches!(kind, Some(Inline::Not | Inline::Forall)) {
                pending.extend(goal.args().iter().map(|it| (module, it)));
            } else if is_built_in(program, module, goal, ("aggregate_all", 3)) {
                pending.push((module, &goal.args()[1]));
            } else if program.constraint_called(module, goal).is_some() {
                reads = true;
            } else {
                self.require_defined(module, goal)?;
            }
        }
        Ok(reads)
    }

    fn require_defined(&self, module: Atom, goal: &Term) -> Compiled<()> {
        let program = self.program;
        let Some((name, arity)) = goal.functor().filter(|it| it.0 != atom::CUT) else {
            return Err(Refusal::new(
                goal,
                format!("`{}` cannot be a goal of a view", shown(goal)),
                "a body has constraints, views, `\\+`, `aggregate_all/3`, tests and `is/2`",
            ));
        };
        let called = Indicator::new(name, arity).in_module(module);
        let is_on_demand = || program.on_demand.and_then(|find| find(called)).is_some();
        if callee(program, module, goal).is_some() || is_on_demand() {
            return Ok(());
        }
        let help = match program.nearest(called) {
            Some(known) => format!("did you mean `{known}`?"),
            None => "declare it with `chr_constraint` or `chr_view`, or give it clauses".to_owned(),
        };
        let message = format!("`{}` is not defined", called.in_module(atom::USER));
        Err(Refusal::new(goal, message, help))
    }
}

fn negated(goal: &Term) -> Term {
    Term::compound("\\+", [goal.clone()])
}

/// The alternatives of the conjunction of two goals, the second of which is written as `part`.
fn product(first: Alternatives, second: &Alternatives, part: &Term) -> Compiled<Alternatives> {
    if first.len() * second.len() > MOST_ALTERNATIVES {
        let what = format!("more than {MOST_ALTERNATIVES} alternatives");
        return Err(Refusal::too_large(part, &what));
    }
    let joined = |before: &Vec<Goal>, after: &Vec<Goal>| [&before[..], after].concat();
    let all: Alternatives = first
        .iter()
        .flat_map(|before| second.iter().map(move |after| joined(before, after)))
        .collect();
    if all.iter().any(|goals| goals.len() > MOST_GOALS) {
        let what = format!("more than {MOST_GOALS} goals");
        return Err(Refusal::too_large(part, &what));
    }
    Ok(all)
}

fn aggregation(operation: &Term) -> Compiled<Aggregation> {
    Ok(match operation.parts() {
        Some(("count", [])) => Aggregation::Count,
        Some(("sum", [_])) => Aggregation::Sum,
        Some(("min", [_])) => Aggregation::Min,
        Some(("max", [_])) => Aggregation::Max,
        Some(("set", [_])) => Aggregation::Set,
        _ => {
            return Err(Refusal::new(
                operation,
                format!("a view cannot aggregate by `{}`", shown(operation)),
                "write `count`, `sum(X)`, `min(X)`, `max(X)` or `set(X)`",
            ));
        }
    })
}
