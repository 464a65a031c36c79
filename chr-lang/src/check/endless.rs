//! Rules that, once they fire, fire for ever.
//!
//! A rule's body is followed for as long as what it does is certain. If that leads to a constraint on which the
//! same rule must fire again, whatever its variables stand for, then so does every later firing.

use chr_core::{Indicator, Rule, Term, Var};
use hashbrown::{HashMap, HashSet};

use super::checker::{Checker, shown};
use super::patterns::{implies, is_true, may_unify};
use crate::forms::names::indicator;
use crate::{Diagnostic, Substitution};

/// The most rules that a cycle may have.
const MAX_STEPS: usize = 8;
/// The most rules that are tried for one goal, so that a generated table of rules does not take quadratic time.
const MAX_COMPARED_RULES: usize = 500;
/// The size of the largest goal that is followed. Each step can multiply the size of a goal.
const MAX_GOAL_SIZE: usize = 1_000;

/// The positions of the rules in which each constraint has a head, in order.
type Occurrences = HashMap<Indicator, Vec<usize>>;

/// The first action of a body that could affect whether the rule fires again.
enum Effect<'a> {
    None,
    /// The body calls a constraint that has rules.
    Calls(Indicator, &'a Term),
    Unknown,
}

impl<'a> Checker<'a> {
    /// Reports the endless rules, and returns their positions.
    pub(super) fn endless_rules(&mut self) -> HashSet<usize> {
        let collected = self.collected;
        let mut occurrences = Occurrences::new();
        for (position, rule) in collected.rules.iter().enumerate() {
            for constraint in rule
                .value
                .heads
                .iter()
                .filter_map(|it| self.called(rule.value.module, &it.pattern))
            {
                occurrences.entry(constraint).or_default().push(position);
            }
        }
        let mut reported = HashSet::new();
        for (position, rule) in collected.rules.iter().enumerate() {
            if collected.files[rule.file].is_library || reported.contains(&position) {
                continue;
            }
            let Effect::Calls(constraint, goal) = self.effect(&occurrences, &rule.value) else {
                continue;
            };
            let Some(others) = self.cycle(&occurrences, position, constraint, goal) else {
                continue;
            };
            let through = others
                .first()
                .and_then(|&other| collected.rules[other].value.place.as_ref());
            let through = through.map_or(String::new(), |place| {
                format!(", by way of the rule at {place}")
            });
            let message = format!(
                "this rule never stops: the `{}` that it adds fires it again{through}",
                shown(constraint)
            );
            let help = "each call adds a new constraint, even one equal to an old one; give the rule a guard that \
                        ends it, or put a rule before it that removes duplicates or the last case";
            self.found.push(rule.locate(
                goal,
                Diagnostic::warning("endless-rule", message).with_help(help),
            ));
            reported.extend(others.into_iter().chain([position]));
        }
        reported
    }

    fn effect(&self, occurrences: &Occurrences, rule: &'a Rule) -> Effect<'a> {
        let heads = rule.heads.iter().map(|head| &head.pattern);
        let mut seen: HashSet<Var> = heads
            .chain([&rule.guard])
            .flat_map(Term::variables)
            .collect();
        for goal in rule.body.conjuncts() {
            let is_own = |functor| {
                self.collected
                    .resolve(indicator(rule.module, functor))
                    .is_some()
            };
            match self.called(rule.module, goal) {
                Some(constraint) if occurrences.contains_key(&constraint) => {
                    return Effect::Calls(constraint, goal);
                }
                Some(_) => {}
                None if goal.functor().is_some_and(is_own) || !just_succeeds(goal, &seen) => {
                    return Effect::Unknown;
                }
                None => {}
            }
            seen.extend(goal.variables());
        }
        Effect::None
    }

    /// The other rules that fire between the rule at `start` calling `goal` and its firing again, if it must.
    fn cycle(
        &self,
        occurrences: &Occurrences,
        start: usize,
        mut constraint: Indicator,
        goal: &Term,
    ) -> Option<Vec<usize>> {
        let (mut others, mut goal) = (Vec::new(), goal.clone());
        while others.len() < MAX_STEPS && goal.subterms().nth(MAX_GOAL_SIZE).is_none() {
            let mut candidates = occurrences
                .get(&constraint)?
                .iter()
                .take(MAX_COMPARED_RULES)
                .copied();
            let position = candidates
                .find(|&it| self.may_matter(occurrences, &self.collected.rules[it].value, &goal))?;
            let rule = &self.collected.rules[position].value;
            if position == start {
                return fires_again(rule, &goal).then_some(others);
            }
            let (mut bindings, [head]) = (Substitution::default(), &rule.heads[..]) else {
                return None;
            };
            if head.passive || !is_true(&rule.guard) || !bindings.match_term(&head.pattern, &goal) {
                return None;
            }
            let Effect::Calls(next, called) = self.effect(occurrences, rule) else {
                return None;
            };
            (constraint, goal) = (next, bindings.apply_or_else(called, |_| Term::fresh_var()));
            others.push(position);
        }
        None
    }

    /// Whether a rule could fire on `goal` and do more than add constraints that trigger nothing.
    fn may_matter(&self, occurrences: &Occurrences, rule: &'a Rule, goal: &Term) -> bool {
        let is_idle = || {
            is_true(&rule.guard)
                && rule.heads.iter().all(|head| !head.removed)
                && matches!(self.effect(occurrences, rule), Effect::None)
        };
        rule.heads.iter().any(|head| may_unify(&head.pattern, goal)) && !is_idle()
    }
}

/// Whether a built-in goal succeeds, and binds nothing but a variable that is not yet `seen`.
fn just_succeeds(goal: &Term, seen: &HashSet<Var>) -> bool {
    match goal.parts() {
        Some(("true" | "nl", []) | ("write" | "writeln" | "writeq" | "print", [_])) => true,
        Some(("format", [_] | [_, _])) => !goal.args()[0].to_string().contains('@'),
        Some(("is" | "=", [Term::Var(var), _])) => !seen.contains(var),
        _ => false,
    }
}

/// Whether `goal` can take the place of one head of a rule that has just fired, beside the same partners.
fn fires_again(rule: &Rule, goal: &Term) -> bool {
    let varies = |part: &Term| {
        part.parts().is_some_and(|(name, _)| {
            name.starts_with("random") || matches!(name, "cputime" | "realtime")
        })
    };
    let fits = |replaced: usize| {
        let mut bindings = Substitution::default();
        let heads_fit = rule.heads.iter().enumerate().all(|(position, head)| {
            let (is_there, constraint) = if position == replaced {
                (!head.passive, goal)
            } else {
                (!head.removed, &head.pattern)
            };
            is_there && bindings.match_term(&head.pattern, constraint)
        });
        heads_fit && implies(&rule.guard, &rule.guard, &bindings)
    };
    !rule.guard.subterms().any(varies) && (0..rule.heads.len()).any(fits)
}
