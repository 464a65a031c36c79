//! Rules that can never fire.

use std::hash::BuildHasher;

use chr_core::{Indicator, Rule, Term};
use hashbrown::{DefaultHashBuilder, HashMap, HashSet};

use super::checker::Checker;
use super::patterns::{implies, is_true};
use crate::diagnostic::abridged;
use crate::forms::names::indicator;
use crate::load::Item;
use crate::{Diagnostic, Substitution};

/// The most heads of a rule that is compared. Pairing heads takes time that grows with the factorial of their number.
const MAX_PAIRED_HEADS: usize = 6;
/// The most earlier rules that a rule is compared with, so that a generated table of rules does not take quadratic
/// time.
const MAX_COMPARED_RULES: usize = 500;

fn constraints(rule: &Rule) -> impl Iterator<Item = Indicator> {
    rule.heads
        .iter()
        .filter_map(|head| Some(indicator(rule.module, head.pattern.functor()?)))
}

/// A Bloom filter of the names and integers in a rule's heads and guard. A rule shadows only one that has all of its own.
fn fingerprint(rule: &Rule, hasher: &DefaultHashBuilder) -> u128 {
    let heads = rule.heads.iter().map(|head| &head.pattern);
    let tests = rule.guard.conjuncts().into_iter().filter(|it| !is_true(it));
    let hashes = heads
        .chain(tests)
        .flat_map(Term::subterms)
        .filter_map(|part| match part {
            Term::Int(value) => Some(hasher.hash_one(value)),
            _ => part.functor().map(|functor| hasher.hash_one(functor)),
        });
    hashes.fold(0, |bits, hash| bits | 1 << (hash % 128) | 1 << (hash >> 57))
}

impl Checker<'_> {
    pub(super) fn dead_rules(&mut self) {
        // The rules so far that remove something, by their first head.
        let mut removers: HashMap<Indicator, Vec<(&Rule, bool, u128)>> = HashMap::new();
        let hasher = DefaultHashBuilder::default();
        // The constraints that a rule so far keeps while its body runs.
        let mut exposed: HashSet<Indicator> = HashSet::new();
        for item in &self.collected.rules {
            let rule = &item.value;
            let own = fingerprint(rule, &hasher);
            let earlier = constraints(rule)
                .filter_map(|constraint| removers.get(&constraint))
                .flatten();
            let mut shadowing =
                earlier
                    .take(MAX_COMPARED_RULES)
                    .filter(|&&(earlier, is_prompt, bits)| {
                        bits & !own == 0 && shadows(earlier, is_prompt, rule)
                    });
            if rule.heads.iter().all(|head| head.passive) {
                let help = "a rule is tried only when the constraint of a head that is not passive is active";
                self.never_fires(item, "all its heads are passive", help.into());
            } else if let Some((earlier, ..)) = shadowing.next() {
                let name = earlier
                    .name
                    .as_ref()
                    .map_or("an earlier rule".into(), |name| {
                        format!("`{}`", abridged(name))
                    });
                let place = earlier
                    .place
                    .as_ref()
                    .map_or(String::new(), |place| format!(" at {place}"));
                let help = format!("put this rule before the one{place}, or give that one a guard");
                self.never_fires(
                    item,
                    &format!("{name} always removes one of its constraints first"),
                    help,
                );
            }
            if !is_true(&rule.body) {
                let kept = constraints(rule)
                    .zip(&rule.heads)
                    .filter(|(_, head)| !head.removed);
                exposed.extend(kept.map(|(constraint, _)| constraint));
            }
            if let Some(first) = constraints(rule)
                .next()
                .filter(|_| rule.heads.iter().any(|head| head.removed))
            {
                let is_prompt =
                    is_unconditional(rule) && constraints(rule).all(|own| !exposed.contains(&own));
                removers
                    .entry(first)
                    .or_default()
                    .push((rule, is_prompt, own));
            }
        }
    }

    fn never_fires(&mut self, rule: &Item<Rule>, reason: &str, help: String) {
        let warning =
            Diagnostic::warning("never-fires", format!("this rule can never fire: {reason}"))
                .with_help(help);
        if !self.collected.files[rule.file].is_library {
            self.found.push(rule.locate(&rule.written.term, warning));
        }
    }
}

/// Whether a rule applies to any constraints of its heads, so that no later binding matters to it.
fn is_unconditional(rule: &Rule) -> bool {
    let mut seen = HashSet::new();
    let mut args = rule.heads.iter().flat_map(|head| head.pattern.args());
    is_true(&rule.guard)
        && rule.heads.iter().all(|head| !head.passive)
        && args.all(|arg| matches!(arg, Term::Var(var) if seen.insert(*var)))
}

/// Whether `earlier`, which removes a constraint, fires first on any constraints that fit `later`.
///
/// `earlier` fires first if each head that can make `later` fire is also an active head of `earlier`. Otherwise another
/// constraint could find them in the store before they have reached `earlier`. `is_prompt` rules that out: it says that
/// nothing else runs between their arrival and its firing.
fn shadows(earlier: &Rule, is_prompt: bool, later: &Rule) -> bool {
    if earlier.heads.len() > later.heads.len() || later.heads.len() > MAX_PAIRED_HEADS {
        return false;
    }
    // Each entry pairs the first heads of `earlier` with heads of `later`.
    let mut pending: Vec<(Vec<usize>, Substitution)> = vec![Default::default()];
    while let Some((paired, bindings)) = pending.pop() {
        let Some(head) = earlier.heads.get(paired.len()) else {
            let is_tried_first = |(index, head): (usize, &chr_core::Head)| {
                head.passive
                    || paired
                        .iter()
                        .zip(&earlier.heads)
                        .any(|(&other, own)| other == index && !own.passive)
            };
            if (is_prompt || later.heads.iter().enumerate().all(is_tried_first))
                && implies(&later.guard, &earlier.guard, &bindings)
            {
                return true;
            }
            continue;
        };
        for (index, other) in later
            .heads
            .iter()
            .enumerate()
            .filter(|(index, _)| !paired.contains(index))
        {
            let mut bindings = bindings.clone();
            if bindings.match_term(&head.pattern, &other.pattern) {
                pending.push(([&paired[..], &[index]].concat(), bindings));
            }
        }
    }
    false
}
