//! The analysis of all rules together: the order of each occurrence's partners, the indexes that they need, and the
//! arguments that a constraint watches.

use hashbrown::HashSet;

use super::form::{KeyPath, Lookup};
use crate::program::built_in::Inline;
use crate::program::definitions::{Definition, Definitions, SymbolId};
use crate::program::{MAX_ARGUMENTS, Rule};
use crate::term::word::Functor;
use crate::term::{Term, Var};

/// How many levels of compound terms an index key may descend into an argument. Whatever a key leaves out is still
/// matched.
const MAX_KEY_DEPTH: usize = 32;
/// The most parts that an index key has.
const MAX_KEY_PARTS: usize = MAX_ARGUMENTS;

pub(crate) struct Joins(Vec<Access>);

/// How the rules get at the constraints of one symbol.
#[derive(Clone, Default)]
pub(crate) struct Access {
    /// The symbol's occurrences, in the order in which they are tried.
    pub(crate) occurrences: Vec<Join>,
    /// The key of each index.
    pub(crate) indexes: Vec<Box<[KeyPath]>>,
    /// The positions of the arguments whose variables wake the constraint when they are bound.
    pub(crate) watched: Vec<usize>,
    /// The positions of the arguments that are not watched, but that an index key reaches into.
    pub(crate) keyed: Vec<usize>,
}

#[derive(Clone)]
pub(crate) struct Join {
    pub(crate) rule: usize,
    /// The head that the active constraint fills.
    pub(crate) active: usize,
    /// The other heads, outermost loop first, each with its index lookup. A head with no known argument has none.
    pub(crate) partners: Vec<(usize, Option<Lookup>)>,
}

impl Join {
    /// The positions of the rule's heads, in the order in which the join fills them.
    pub(super) fn heads(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.active).chain(self.partners.iter().map(|&(head, _)| head))
    }
}

impl Joins {
    pub(crate) fn new(program: &Definitions) -> Joins {
        Joins(Vec::new()).extended(program)
    }

    /// The joins of a program that extends the one that `self` was made for. Each index keeps its number.
    pub(crate) fn extended(&self, program: &Definitions) -> Joins {
        let mut joins = Joins(self.0.clone());
        joins
            .0
            .iter_mut()
            .for_each(|access| access.occurrences.clear());
        joins.0.resize(program.symbols.len(), Access::default());
        let mut rules: Vec<_> = program.rules.iter().enumerate().collect();
        rules.sort_by_key(|(_, rule)| rule.rank);
        for (position, rule) in rules {
            joins.add(program, rule, position);
        }
        joins
    }

    #[inline]
    pub(crate) fn of(&self, symbol: SymbolId) -> &Access {
        &self.0[usize::from(symbol.0)]
    }

    pub(crate) fn all(&self) -> impl ExactSizeIterator<Item = &Access> {
        self.0.iter()
    }

    fn add(&mut self, program: &Definitions, rule: &Rule, position: usize) {
        let (symbols, identities) = (&program.head_symbols[position], identities(program, rule));
        let heads = |removed: bool| {
            (0..rule.heads.len()).filter(move |&head| rule.heads[head].removed == removed)
        };
        let tested = tested_variables(rule);
        for active in heads(true)
            .chain(heads(false))
            .filter(|&head| !rule.heads[head].passive)
        {
            let partners = self.partners(rule, active, symbols, &identities);
            let access = &mut self.0[usize::from(symbols[active].0)];
            access.occurrences.push(Join {
                rule: position,
                active,
                partners,
            });
            for (argument, pattern) in rule.heads[active].pattern.args().iter().enumerate() {
                let is_inspected =
                    !matches!(pattern, Term::Var(variable) if !tested.contains(variable));
                if is_inspected && !access.watched.contains(&argument) {
                    access.watched.push(argument);
                    access.keyed.retain(|&keyed| keyed != argument);
                }
            }
        }
    }

    /// Orders the partners of an active head, and chooses their lookups. Each next partner is the leftmost head that
    /// shares a variable with those before it, or else the leftmost that remains.
    fn partners(
        &mut self,
        rule: &Rule,
        active: usize,
        symbols: &[SymbolId],
        identities: &[[&Term; 2]],
    ) -> Vec<(usize, Option<Lookup>)> {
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
            let pattern = &rule.heads[head].pattern;
            let (paths, key) = leaves(pattern)
                .filter_map(|(path, term)| {
                    Some((path, known_value(term, &known, identities)?.clone()))
                })
                .take(MAX_KEY_PARTS)
                .unzip();
            let index = index_for(&mut self.0[usize::from(symbols[head].0)], paths);
            partners.push((head, index.map(|index| Lookup { index, key })));
            known.extend(pattern.variables());
        }
        partners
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

/// The pairs of terms that the start of a guard tests for being identical, before anything that could raise an error
/// or have an effect. A lookup may leave out the constraints for which one of them differs.
fn identities<'r>(program: &Definitions, rule: &'r Rule) -> Vec<[&'r Term; 2]> {
    let cannot_bind = !rule.guard_may_bind && rule.unlocked.is_empty();
    let mut found = Vec::new();
    for goal in rule
        .guard
        .conjuncts()
        .into_iter()
        .take(if rule.heads.len() > 1 { usize::MAX } else { 0 })
    {
        let callee = goal
            .functor()
            .and_then(|(name, arity)| program.resolve(rule.module, Functor::new(name, arity)));
        let is_of_heads = |variable: Var| {
            rule.heads
                .iter()
                .any(|head| head.pattern.variables().any(|it| it == variable))
        };
        match (
            callee.map(|id| &program.procedure(id).definition),
            goal.args(),
        ) {
            _ if !goal.variables().all(is_of_heads) => break,
            (Some(Definition::Inline(Inline::Identical(true))), [a, b]) => found.push([a, b]),
            (Some(Definition::Inline(Inline::Unify)), [a, b]) if cannot_bind => found.push([a, b]),
            (Some(Definition::Inline(Inline::NotUnify)), _) if cannot_bind => {}
            (
                Some(Definition::Inline(
                    Inline::True | Inline::Identical(_) | Inline::Order(_) | Inline::Type(_),
                )),
                _,
            ) => {}
            _ => break,
        }
    }
    found
}

/// The known variable or constant that a leaf of a pattern must be identical to, if there is one before the lookup.
fn known_value<'t>(
    leaf: &'t Term,
    known: &HashSet<Var>,
    identities: &[[&'t Term; 2]],
) -> Option<&'t Term> {
    let is_known = |term: &&Term| match term {
        Term::Var(variable) => known.contains(variable),
        term => !matches!(term, Term::Compound(_)),
    };
    let others = identities
        .iter()
        .flat_map(|&[a, b]| [[a, b], [b, a]])
        .filter(|pair| pair[0] == leaf);
    std::iter::once(leaf)
        .chain(others.map(|pair| pair[1]))
        .find(is_known)
}

/// The variables and constants of a pattern with their places, outermost first.
pub(super) fn leaves(pattern: &Term) -> impl Iterator<Item = (KeyPath, &Term)> {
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
    std::iter::from_fn(move || {
        loop {
            let (path, term) = pending.pop_front()?;
            match Functor::of_compound(term) {
                None => return Some((path, term)),
                Some(functor) if path.steps.len() < MAX_KEY_DEPTH => {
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
                Some(_) => {}
            }
        }
    })
}

fn index_for(symbol: &mut Access, paths: Vec<KeyPath>) -> Option<u16> {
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
