//! Recursive propagation rules that no rule before them protects from duplicates.
//!
//! The store is a multiset, and the history tells equal constraints apart. So a rule that derives a constraint from
//! others of its kind goes round a cycle in the data for ever, unless each copy is removed before it gets to that rule.

use chr_core::{Indicator, Rule, Term, Var};
use hashbrown::{HashMap, HashSet};

use super::checker::{Checker, shown};
use super::patterns::{is_true, may_unify};
use crate::load::Item;
use crate::{Diagnostic, Substitution};

/// The most rules that a cycle may have.
const MAX_CYCLE: usize = 4;
/// The most comparisons of a goal with a head in one program, so that a generated table of rules does not take quadratic
/// time.
const MAX_COMPARISONS: usize = 200_000;
/// The most rules that remove a constraint which are considered.
const MAX_REMOVERS: usize = 50;

/// A head of a propagation rule, and a constraint that the rule adds whenever a copy of that head arrives.
struct Step<'a> {
    rule: usize,
    from: Indicator,
    head: &'a Term,
    to: Indicator,
    goal: &'a Term,
    /// Whether an argument of the goal is a sum of weights, so that a cycle gives dearer constraints, and no equal ones.
    is_weighted: bool,
}

/// The positions of the rules that remove each constraint, in order.
type Removers = HashMap<Indicator, Vec<usize>>;

/// Whether a guard only compares terms for identity, which no number of rounds turns false.
fn is_unordered(guard: &Term) -> bool {
    guard.conjuncts().into_iter().all(|test| {
        is_true(test) || matches!(test.parts(), Some(("==" | "\\==" | "\\=" | "=\\=", [_, _])))
    })
}

fn is_flat(term: &Term) -> bool {
    term.args()
        .iter()
        .all(|arg| matches!(arg, Term::Var(_)) || arg.is_ground())
}

/// Whether a goal fits a head for any data. A constant where the head has a variable may end the recursion.
fn feeds(goal: &Term, head: &Term) -> bool {
    let mut pairs = goal.args().iter().zip(head.args());
    pairs.all(|(given, wanted)| matches!(given, Term::Var(_)) || given == wanted)
}

/// Whether a rule can remove a new constraint like `head` because of an equal one.
fn removes_duplicates(rule: &Rule, head: &Term) -> bool {
    let alike = || rule.heads.iter().filter(|it| may_unify(&it.pattern, head));
    alike().filter(|it| it.removed && !it.passive).any(|new| {
        alike().filter(|&old| !std::ptr::eq(old, new)).any(|old| {
            let mut bindings = Substitution::default();
            old.pattern == new.pattern
                || [old, new]
                    .iter()
                    .all(|it| bindings.match_term(&it.pattern, head))
                || [old, new].iter().all(|it| !is_flat(&it.pattern))
        })
    })
}

impl<'a> Checker<'a> {
    /// Reports each unprotected constraint once. The rules at the `endless` positions have been reported already.
    pub(super) fn duplicate_rules(&mut self, endless: &HashSet<usize>) {
        // The duplicate rule may be the one that could not be read.
        if self.program.is_none() {
            return;
        }
        let rules = &self.collected.rules;
        let mut removers = Removers::new();
        for (position, Item { value: rule, .. }) in rules.iter().enumerate() {
            let removed = rule.heads.iter().filter(|head| head.removed);
            for constraint in removed.filter_map(|head| self.called(rule.module, &head.pattern)) {
                removers.entry(constraint).or_default().push(position);
            }
        }
        let positions = (0..rules.len()).filter(|it| !endless.contains(it));
        let mut steps: Vec<Step> = positions.flat_map(|it| self.steps(it)).collect();
        steps.retain(|step| !self.is_protected(&removers, step));
        let mut leaving: HashMap<Indicator, Vec<&Step>> = HashMap::new();
        steps
            .iter()
            .for_each(|step| leaving.entry(step.from).or_default().push(step));
        let (mut reported, mut budget) = (HashSet::new(), MAX_COMPARISONS);
        // The step to blame is one whose duplicate rule comes too late, if there is such a step.
        let mut ranked: Vec<_> = steps
            .iter()
            .map(|it| (self.duplicate_rule(&removers, it), it))
            .collect();
        ranked.sort_by_key(|(late, _)| late.is_none());
        for (late, step) in ranked {
            if !reported.contains(&step.from)
                && let Some(cycle) = cycle(&leaving, step, &mut budget)
            {
                reported.extend(cycle.iter().map(|step| step.from));
                let is_weighted = cycle.iter().any(|step| step.is_weighted);
                self.report_unprotected(step, late, is_weighted);
            }
        }
    }

    fn steps(&self, position: usize) -> Vec<Step<'a>> {
        let Item {
            value: rule, file, ..
        } = &self.collected.rules[position];
        if self.collected.files[*file].is_library
            || rule.heads.iter().any(|head| head.removed)
            || !is_unordered(&rule.guard)
        {
            return Vec::new();
        }
        let has = |head: &Term, var: Var| head.variables().any(|it| it == var);
        let holders = |value: &Term| {
            let heads = rule.heads.iter();
            heads
                .filter(|head| value.variables().any(|var| has(&head.pattern, var)))
                .count()
        };
        let (mut steps, mut weights) = (Vec::new(), Vec::new());
        for goal in rule.body.conjuncts() {
            let Some(to) = self.called(rule.module, goal) else {
                match goal.parts() {
                    Some(("is", [Term::Var(sum), value])) if holders(value) > 1 => {
                        weights.push(*sum)
                    }
                    Some(("is" | "write" | "writeln" | "print" | "format" | "nl" | "true", _)) => {}
                    // Any other goal may fail, and so end the recursion.
                    _ => break,
                }
                continue;
            };
            // A counter or a new variable tells the copies apart.
            let is_known = |var| weights.contains(&var) || holders(&Term::Var(var)) > 0;
            if !is_flat(goal) || !goal.variables().all(is_known) {
                continue;
            }
            let active = rule
                .heads
                .iter()
                .filter(|it| !it.passive && is_flat(&it.pattern));
            steps.extend(active.filter_map(|head| {
                Some(Step {
                    rule: position,
                    from: self.called(rule.module, &head.pattern)?,
                    head: &head.pattern,
                    to,
                    goal,
                    is_weighted: goal.variables().any(|var| weights.contains(&var)),
                })
            }));
        }
        steps
    }

    fn removers_of(&self, removers: &Removers, step: &Step) -> Vec<(usize, &'a Rule)> {
        let positions = removers
            .get(&step.from)
            .into_iter()
            .flatten()
            .take(MAX_REMOVERS);
        positions
            .map(|&it| (it, &self.collected.rules[it].value))
            .collect()
    }

    /// The position of the first rule that removes duplicates of a step's head.
    fn duplicate_rule(&self, removers: &Removers, step: &Step) -> Option<usize> {
        let mut rules = self.removers_of(removers, step).into_iter();
        rules
            .find(|(_, rule)| removes_duplicates(rule, step.head))
            .map(|it| it.0)
    }

    /// Whether an earlier rule may take a copy away: as a duplicate, by a guard, or because of a mark that it has left.
    fn is_protected(&self, removers: &Removers, step: &Step) -> bool {
        if let Some(position) = self.duplicate_rule(removers, step) {
            return position < step.rule;
        }
        let added = self.collected.rules[step.rule].value.body.conjuncts();
        let mut earlier = self
            .removers_of(removers, step)
            .into_iter()
            .filter(|it| it.0 < step.rule);
        earlier.any(|(_, rule)| {
            let heads = rule.heads.iter().map(|head| &head.pattern);
            let mut others = heads.filter(|it| it.functor() != step.head.functor());
            !is_unordered(&rule.guard) || others.any(|mark| self.is_left_by(step, mark, &added))
        })
    }

    /// Whether a constraint like `mark` is added by the rule of a step, or by another rule on the step's constraint.
    fn is_left_by(&self, step: &Step, mark: &Term, added: &[&Term]) -> bool {
        let is_mark = |goal: &Term| goal.functor() == mark.functor();
        let rules = self.collected.rules[..step.rule]
            .iter()
            .rev()
            .take(MAX_REMOVERS);
        let mut related = rules.filter(|it| {
            it.value
                .heads
                .iter()
                .any(|it| may_unify(&it.pattern, step.head))
        });
        added.iter().any(|goal| is_mark(goal))
            || related.any(|it| it.value.body.subterms().any(is_mark))
    }

    fn report_unprotected(&mut self, step: &Step, late: Option<usize>, is_weighted: bool) {
        let (rules, constraint) = (&self.collected.rules, shown(step.from));
        let rule = &rules[step.rule];
        let has_head = |it: &&Item<Rule>| {
            let mut heads = it.value.heads.iter();
            it.written.is_in_source_of(&rule.written)
                && it.value.heads.iter().all(|head| !head.removed)
                && heads.any(|head| self.called(it.value.module, &head.pattern) == Some(step.from))
        };
        let first = &rules.iter().find(has_head).unwrap_or(rule).written;
        let warning = if let Some(late) = late.map(|position| &rules[position].written) {
            let message = format!(
                "this recursive rule gets each new `{constraint}` before the rule at {} can remove it",
                late.place()
            );
            Diagnostic::warning("late-duplicate-rule", message)
                .with_help("on data with a cycle it never stops; move that rule above this one")
                .with_fixes(first.fix_by_moving("Move the duplicate rule up", late))
        } else {
            let message = format!(
                "this rule is recursive, and no rule before it removes duplicates of `{constraint}`"
            );
            let warning = Diagnostic::warning("missing-duplicate-rule", message);
            let general = lettered(step.from);
            let text = format!("{general} \\ {general} <=> true.");
            match is_weighted {
                true => warning.with_help(
                    "on data with a cycle it never stops; put a rule before it that keeps only the best of two",
                ),
                false => warning
                    .with_help(format!("on data with a cycle it never stops; put `{text}` before it"))
                    .with_fixes([first.fix_by_inserting("Add a duplicate rule", &text)]),
            }
        };
        self.found.push(rule.locate(step.head, warning));
    }
}

/// The shortest way from a step back to its own head, through unprotected steps.
fn cycle<'s, 'a>(
    leaving: &HashMap<Indicator, Vec<&'s Step<'a>>>,
    start: &'s Step<'a>,
    budget: &mut usize,
) -> Option<Vec<&'s Step<'a>>> {
    let mut ways = std::collections::VecDeque::from([vec![start]]);
    while let Some(way) = ways.pop_front() {
        let last = way[way.len() - 1];
        if last.to == start.from && feeds(last.goal, start.head) {
            return Some(way);
        }
        for &next in leaving
            .get(&last.to)
            .filter(|_| way.len() < MAX_CYCLE)
            .into_iter()
            .flatten()
        {
            *budget = budget.checked_sub(1)?;
            if feeds(last.goal, next.head) {
                ways.push_back([&way[..], &[next]].concat());
            }
        }
    }
    None
}

/// A constraint with a different variable for each argument.
fn lettered(constraint: Indicator) -> Term {
    let variable = |position: usize| match u8::try_from(position) {
        Ok(position @ 0..26) => Term::var(&*char::from(b'A' + position).to_string()),
        _ => Term::var(&*format!("A{position}")),
    };
    Term::goal(
        constraint.name,
        (0..constraint.arity).map(variable).collect(),
    )
}
