//! Finds the goals in a body, also inside the arguments of predicates that call them.

use chr_core::{Atom, Indicator, Term, Var};
use hashbrown::HashMap;

use super::collected::Collected;
use crate::forms::names::{indicator, unqualified};
use crate::library;

/// A call site in a body.
pub(crate) struct Goal<'t> {
    /// The predicate called, counting the arguments that `call/N` adds.
    pub(crate) called: Indicator,
    pub(crate) term: &'t Term,
}

/// What some bodies call, in the order written.
#[derive(Default)]
pub(crate) struct Calls<'t> {
    pub(crate) goals: Vec<Goal<'t>>,
    /// The variables that are called, each with the number of arguments that are added to it.
    pub(crate) variables: Vec<(Var, usize)>,
}

pub(crate) struct Walker<'a> {
    collected: &'a Collected,
    /// The `meta_predicate` head of each predicate that has been asked about.
    meta_heads: HashMap<Indicator, Option<Term>>,
}

fn built_in(called: Indicator) -> Indicator {
    called.in_module("system")
}

impl<'a> Walker<'a> {
    pub(crate) fn new(collected: &'a Collected) -> Walker<'a> {
        let native = library::NATIVE_META_HEADS
            .iter()
            .map(|head| (Atom::new("system"), head));
        let heads = native.chain(
            collected
                .meta_predicates
                .iter()
                .map(|(module, head)| (*module, head)),
        );
        let entry = |(module, head): (Atom, &Term)| {
            Some((indicator(module, head.functor()?), Some(head.clone())))
        };
        Walker {
            collected,
            meta_heads: heads.filter_map(entry).collect(),
        }
    }

    /// The goals of a body, in the order written.
    pub(crate) fn goals<'t>(&mut self, module: Atom, body: &'t Term) -> Vec<Goal<'t>> {
        self.calls([(module, body, 0)]).goals
    }

    /// Treats each predicate that calls an argument of its head as if `meta_predicate` declared that. Whether the
    /// argument is always a goal is unknown, so the checks do not use this.
    pub(crate) fn infer_meta_predicates(&mut self) {
        for item in &self.collected.clauses {
            let clause = &item.value;
            let Some(functor) = clause.head.functor() else {
                continue;
            };
            if self.collected.files[item.file].is_library || clause.head.is_ground() {
                continue;
            }
            let called = self.calls([(clause.module, &clause.body, 0)]).variables;
            let mark = |arg: &Term| match called.iter().find(|it| Term::Var(it.0) == *arg) {
                Some(&(_, added)) => added.into(),
                None => Term::atom("?"),
            };
            let marks: Vec<Term> = clause.head.args().iter().map(mark).collect();
            if marks.iter().any(|mark| mark.as_int().is_some()) {
                let head = self.meta_heads.entry(indicator(clause.module, functor));
                head.or_default()
                    .get_or_insert_with(|| Term::compound(functor.0, marks));
            }
        }
    }

    /// What some bodies call. Each comes with its module, and the number of arguments that are added when it is called.
    pub(crate) fn calls<'t>(
        &mut self,
        bodies: impl IntoIterator<Item = (Atom, &'t Term, usize)>,
    ) -> Calls<'t> {
        let (mut found, mut pending) = (Calls::default(), Vec::from_iter(bodies));
        pending.reverse();
        while let Some((module, term, added)) = pending.pop() {
            let (module, term) = unqualified(module, term);
            let Some((name, arity)) = term.functor() else {
                if let Term::Var(variable) = term {
                    found.variables.push((*variable, added));
                }
                continue;
            };
            let called = indicator(module, (name, arity + added));
            let own = self.collected.resolve(called);
            match (name.as_str(), term.args()) {
                ("," | ";" | "|" | "->" | "*->", [first, second]) if added == 0 => {
                    pending.extend([(module, second, 0), (module, first, 0)]);
                }
                ("!", []) | (":", [_, _]) => {}
                ("call", [closure, rest @ ..]) if own.is_none() => {
                    pending.push((module, closure, rest.len() + added))
                }
                ("^", [_, inner]) if own.is_none() => {
                    pending.extend((added == 0).then_some((module, inner, 0)))
                }
                (">>", [parameters, inner]) if own.is_none() => {
                    let parameters = if let Some(("/", [_, list])) = parameters.parts() {
                        list
                    } else {
                        parameters
                    };
                    pending.extend(
                        parameters
                            .as_list()
                            .map(|list| (module, inner, added.saturating_sub(list.len()))),
                    );
                }
                (_, args) => {
                    found.goals.push(Goal { called, term });
                    let head = self
                        .meta_heads
                        .entry(own.unwrap_or(built_in(called)))
                        .or_insert_with(|| {
                            if own.is_none() {
                                library::meta_head((name, called.arity))
                            } else {
                                None
                            }
                        });
                    let marks = head.as_ref().map_or(&[][..], Term::args);
                    let inner = args
                        .iter()
                        .zip(marks)
                        .filter_map(|(arg, mark)| Some((module, arg, added_by(mark, arg)?)));
                    pending.extend(inner.rev());
                }
            }
        }
        found
    }
}

/// How many arguments a meta-predicate adds to an argument with this specifier, if it calls that argument.
fn added_by(mark: &Term, argument: &Term) -> Option<usize> {
    let is_non_terminal = || {
        argument
            .parts()
            .is_some_and(|(name, _)| name.starts_with(char::is_alphabetic))
    };
    match (mark.parts(), mark.as_int()) {
        (_, Some(count @ 0..=9)) => Some(count as usize),
        (Some(("^", [])), _) => Some(0),
        (Some(("//", [])), _) if is_non_terminal() => Some(2),
        _ => None,
    }
}
