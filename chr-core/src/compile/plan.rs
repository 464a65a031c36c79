//! Join plans: for each occurrence, the order of its partners and the index that finds each.
//!
//! A plan says nothing of instructions, so it can serve any back end.

use hashbrown::HashSet;

use super::terms::compound_functor;
use crate::program::definitions::{Symbol, SymbolId};
use crate::store::KeyPath;
use crate::{Rule, Term, Var};

/// Keys look this far into an argument. Whatever they leave out is still matched.
const MAX_KEY_DEPTH: usize = 32;
const MAX_KEY_PARTS: usize = crate::program::link::MAX_ARGUMENTS;

pub(crate) struct Plan {
    pub(crate) rule: usize,
    /// The head that the active constraint fills.
    pub(crate) active: usize,
    /// Outermost loop first.
    pub(crate) partners: Vec<Partner>,
}

pub(crate) struct Partner {
    pub(crate) head: usize,
    pub(crate) symbol: SymbolId,
    /// `None` if nothing is known of its arguments.
    pub(crate) index: Option<u16>,
    /// For each part of the index's key, a known variable or a constant.
    pub(crate) key: Vec<Term>,
}

/// Plans a rule's occurrences, and adds what they need to the symbols of its heads.
pub(crate) fn add_plans(
    symbols: &mut [Symbol],
    rule: &Rule,
    position: usize,
    head_symbols: &[SymbolId],
) {
    let heads = |removed: bool| {
        (0..rule.heads.len()).filter(move |&head| rule.heads[head].removed == removed)
    };
    let tested = tested_variables(rule);
    for active in heads(true)
        .chain(heads(false))
        .filter(|&head| !rule.heads[head].passive)
    {
        let mut known: HashSet<Var> = rule.heads[active].pattern.variables().collect();
        let mut left: Vec<usize> = (0..rule.heads.len())
            .filter(|&head| head != active)
            .collect();
        let mut partners = Vec::new();
        while !left.is_empty() {
            let is_joined = |&head: &usize| {
                rule.heads[head]
                    .pattern
                    .variables()
                    .any(|it| known.contains(&it))
            };
            let head = left.remove(left.iter().position(is_joined).unwrap_or(0));
            let (pattern, symbol) = (&rule.heads[head].pattern, head_symbols[head]);
            let (paths, key) = key_parts(pattern, &known).into_iter().unzip();
            let index = index_for(&mut symbols[usize::from(symbol.0)], paths);
            partners.push(Partner {
                head,
                symbol,
                index,
                key,
            });
            known.extend(pattern.variables());
        }
        let symbol = &mut symbols[usize::from(head_symbols[active].0)];
        symbol.plans.push(Plan {
            rule: position,
            active,
            partners,
        });
        for (argument, pattern) in rule.heads[active].pattern.args().iter().enumerate() {
            let is_inspected =
                !matches!(pattern, Term::Var(variable) if !tested.contains(variable));
            if is_inspected && !symbol.watched.contains(&argument) {
                symbol.watched.push(argument);
                symbol.keyed.retain(|&keyed| keyed != argument);
            }
        }
    }
}

/// The variables that are repeated in the heads or that occur in the guard.
fn tested_variables(rule: &Rule) -> HashSet<Var> {
    let mut seen = HashSet::new();
    let in_heads = rule.heads.iter().flat_map(|head| head.pattern.variables());
    in_heads
        .filter(|&variable| !seen.insert(variable))
        .chain(rule.guard.variables())
        .collect()
}

/// The places in a pattern whose values are known before the lookup.
fn key_parts(pattern: &Term, known: &HashSet<Var>) -> Vec<(KeyPath, Term)> {
    let top = pattern.args().iter().enumerate().map(|(argument, term)| {
        (
            KeyPath {
                argument,
                steps: Vec::new(),
            },
            term,
        )
    });
    let mut pending: std::collections::VecDeque<_> = top.collect();
    let mut parts = Vec::new();
    while parts.len() < MAX_KEY_PARTS
        && let Some((path, term)) = pending.pop_front()
    {
        match (term, compound_functor(term)) {
            (Term::Var(variable), _) if !known.contains(variable) => {}
            (_, Some(functor)) if path.steps.len() < MAX_KEY_DEPTH => {
                pending.extend(term.args().iter().enumerate().map(|(position, arg)| {
                    (
                        KeyPath {
                            steps: [&path.steps[..], &[(functor, position)]].concat(),
                            ..path
                        },
                        arg,
                    )
                }));
            }
            (_, Some(_)) => {}
            (_, None) => parts.push((path, term.clone())),
        }
    }
    parts
}

fn index_for(symbol: &mut Symbol, paths: Vec<KeyPath>) -> Option<u16> {
    if paths.is_empty() {
        return None;
    }
    let known = symbol.indexes.iter().position(|index| **index == *paths);
    let index = u16::try_from(known.unwrap_or(symbol.indexes.len())).ok()?;
    if known.is_none() {
        for path in &paths {
            if !symbol.watched.contains(&path.argument) && !symbol.keyed.contains(&path.argument) {
                symbol.keyed.push(path.argument);
            }
        }
        symbol.indexes.push(paths.into());
    }
    Some(index)
}
