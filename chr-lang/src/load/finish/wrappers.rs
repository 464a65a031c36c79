//! Obeys `table`, `det` and `module_transparent`, by hiding a predicate's clauses under another name behind a wrapper.
//! A library's predicate that the host wants announced gets one too.
//!
//! The hidden form of a transparent predicate takes the caller's module, its *context*, as a last argument. Each
//! module that sees the predicate gets a wrapper of its own, which passes that module.

use chr_core::{Atom, Clause, Indicator, Place, Term};
use hashbrown::{HashMap, HashSet};

use crate::Diagnostic;
use crate::forms::names::{indicator, most_general, qualified};
use crate::load::state::collected::{Collected, Property};
use crate::load::state::tabled::Tabled;

/// The declared predicates that have clauses to wrap.
pub(super) struct Wrappers<'a> {
    collected: &'a Collected,
    tabled: HashMap<Indicator, &'a Tabled>,
    det: HashSet<Indicator>,
    transparent: HashSet<Indicator>,
    announced: HashSet<Indicator>,
    /// The predicates that have a `meta_predicate` declaration, which overrules `module_transparent`.
    meta: HashSet<Indicator>,
}

/// The errors for declarations that no wrapper can obey.
pub(super) fn refusals(collected: &Collected) -> impl Iterator<Item = Diagnostic> {
    collected.properties.iter().filter_map(|item| {
        let (property, predicate) = item.value;
        let is_dynamic = collected.dynamic.contains(&predicate);
        let is_tabled = collected
            .tabled
            .iter()
            .any(|it| it.value.predicate == predicate);
        if !(is_dynamic || is_tabled || collected.is_constraint.contains(&predicate))
            || property == Property::Transparent && predicate.module == Atom::USER
        {
            return None;
        }
        let message =
            format!("`{predicate}` is dynamic, tabled or a constraint, and cannot be declared so");
        let error = Diagnostic::error("not-offered", message);
        Some(item.locate(
            &item.written.term,
            error.with_help("declare a predicate that calls it"),
        ))
    })
}

fn hidden(kind: &str, name: Atom, args: impl IntoIterator<Item = Term>) -> Term {
    let (name, args) = (Atom::new(&format!("${kind} {name}")), Vec::from_iter(args));
    if args.is_empty() {
        Term::Atom(name)
    } else {
        Term::compound(name, args)
    }
}

fn with_context(name: Atom, goal: &Term, context: Term) -> Term {
    let args = goal.args().iter().cloned();
    hidden("transparent", name, args.chain([context]))
}

fn clause_in(module: Atom, head: Term, body: Term) -> Clause {
    let mut clause = Clause::new(head, body);
    clause.module = module;
    clause
}

impl<'a> Wrappers<'a> {
    pub(super) fn new(collected: &'a Collected, announced: &HashSet<(Atom, Atom)>) -> Wrappers<'a> {
        let tabled = collected
            .tabled
            .iter()
            .map(|it| (it.value.predicate, &it.value));
        let tabled: HashMap<_, _> = tabled
            .filter(|it| collected.defined_in.contains_key(&it.0))
            .collect();
        let declared = |wanted: Property| {
            let all = collected.properties.iter().map(|it| it.value);
            let named = all.filter(move |it| it.0 == wanted).map(|it| it.1);
            named.filter(|it| {
                collected.defined_in.contains_key(it)
                    && !collected.dynamic.contains(it)
                    && !tabled.contains_key(it)
            })
        };
        let heads = collected.meta_predicates.iter();
        let meta: HashSet<_> = heads
            .filter(|_| !collected.properties.is_empty())
            .filter_map(|(module, head)| Some(indicator(*module, head.functor()?)))
            .collect();
        let transparent = declared(Property::Transparent).filter(|it| !meta.contains(it));
        let exports = collected
            .modules
            .iter()
            .filter(|(name, _)| !announced.is_empty() && collected.is_library(**name));
        let announced = exports
            .flat_map(|(&name, module)| module.exports.iter().map(move |&it| indicator(name, it)))
            .filter(|it| announced.contains(&(it.module, it.name)))
            .filter(|it| {
                collected.defined_in.contains_key(it) && !collected.is_constraint.contains(it)
            });
        Wrappers {
            collected,
            announced: announced.collect(),
            det: declared(Property::Det).collect(),
            transparent: transparent.collect(),
            meta,
            tabled,
        }
    }

    /// Passes a clause to `add`, under its hidden name if its predicate is wrapped.
    pub(super) fn hide(&self, mut clause: Clause, mut add: impl FnMut(Clause)) {
        let predicate = clause.head.functor().map(|it| indicator(clause.module, it));
        if let Some(table) = predicate.and_then(|it| self.tabled.get(&it)) {
            return clause
                .unpacked()
                .for_each(|it| add(table.as_worker(it.into_owned())));
        }
        if let Some(predicate) = predicate.filter(|it| self.announced.contains(it)) {
            clause.head = hidden("announced", predicate.name, clause.head.args().to_vec());
            return add(clause);
        }
        let is_wrapped = |it: &Indicator| self.det.contains(it) || self.transparent.contains(it);
        let Some(predicate) = predicate.filter(is_wrapped) else {
            return add(clause);
        };
        for clause in clause.unpacked() {
            let mut hiding = clause_in(clause.module, clause.head.clone(), clause.body.clone());
            hiding.place = clause.place.clone();
            if self.transparent.contains(&predicate) {
                let context = Term::fresh_var();
                hiding.head = with_context(predicate.name, &clause.head, context.clone());
                hiding.body = map_goals(&clause.body, |goal, _| {
                    self.in_context(clause.module, goal, &context)
                });
            } else {
                let unchecked = |goal: &Term| hidden("det", predicate.name, goal.args().to_vec());
                hiding.head = unchecked(&clause.head);
                // The outer call's check covers a last call, so a loop runs in constant space.
                hiding.body = map_goals(&clause.body, |goal, is_last| {
                    let is_loop = is_last && goal.functor() == clause.head.functor();
                    if is_loop && !self.meta.contains(&predicate) {
                        unchecked(goal)
                    } else {
                        goal.clone()
                    }
                });
            }
            add(hiding);
        }
    }

    /// A goal of a transparent predicate, with its meta-arguments looked up in `context`.
    fn in_context(&self, module: Atom, goal: &Term, context: &Term) -> Term {
        let in_context = |goal: Term| Term::compound(":", [context.clone(), goal]);
        let Some(functor) = goal.functor() else {
            return Term::compound("call", [in_context(goal.clone())]);
        };
        match self.collected.resolve(indicator(module, functor)) {
            Some(callee) if self.transparent.contains(&callee) => qualified(
                callee.module,
                with_context(callee.name, goal, context.clone()),
            ),
            Some(callee) if !self.meta.contains(&callee) => goal.clone(),
            // Of the built-ins whose names are symbols, only these take goals.
            None if !functor.0.as_str().starts_with(char::is_alphabetic)
                && !matches!(functor.0.as_str(), "^" | ">>" | "$" | "[|]") =>
            {
                goal.clone()
            }
            _ => {
                let args = [qualified(module, goal.clone()), context.clone()];
                Term::compound("$call_in_context", args)
            }
        }
    }

    /// The wrappers, and the facts by which `@/2` finds the hidden form of a transparent predicate.
    pub(super) fn clauses(&self) -> Vec<Clause> {
        let checked = |predicate: Indicator, goal: Term| {
            let goal = qualified(predicate.module, goal);
            if !self.det.contains(&predicate) {
                return goal;
            }
            let culprit = predicate.to_term();
            Term::compound("$det", [goal, culprit, Term::atom("property")])
        };
        let mut clauses = Vec::new();
        let tables = self.collected.tabled.iter();
        for item in tables.filter(|it| self.tabled.contains_key(&it.value.predicate)) {
            let mut wrapper = item.value.wrapper();
            wrapper.place = Some(item.written.place());
            clauses.push(wrapper);
        }
        for &predicate in self.det.difference(&self.transparent) {
            let head = most_general(predicate.name, predicate.arity);
            let goal = hidden("det", predicate.name, head.args().to_vec());
            clauses.push(clause_in(predicate.module, head, checked(predicate, goal)));
        }
        for predicate in &self.announced {
            let head = most_general(predicate.name, predicate.arity);
            let note = |term: Term| Term::compound("chr_note", [term]);
            let body = [
                note(Term::compound("$call", [head.clone()])),
                hidden("announced", predicate.name, head.args().to_vec()),
                note(Term::atom("$exit")),
            ];
            let mut wrapper = clause_in(predicate.module, head, Term::conjunction(body));
            let file = self.collected.files[self.collected.defined_in[predicate]]
                .name
                .clone();
            wrapper.place = Some(Place {
                file,
                line: 1,
                column: 1,
            });
            clauses.push(wrapper);
        }
        for (local, predicate) in self.transparent_names() {
            let head = most_general(local.name, local.arity);
            let call = |context| checked(predicate, with_context(predicate.name, &head, context));
            let context = Term::fresh_var();
            let form = [head.clone(), context.clone(), call(context)];
            let form = Term::compound("$in_context", form);
            clauses.push(clause_in(local.module, form, Term::atom("true")));
            let body = call(Term::Atom(local.module));
            clauses.push(clause_in(local.module, head, body));
        }
        clauses
    }

    /// Each name by which a module calls a transparent predicate, with that predicate.
    fn transparent_names(&self) -> HashMap<Indicator, Indicator> {
        let (collected, mut names) = (self.collected, HashMap::new());
        if self.transparent.is_empty() {
            return names;
        }
        let imported = collected.modules.values().flat_map(|it| it.imports.keys());
        let own = self.transparent.iter().map(|it| (it.name, it.arity));
        let functors: HashSet<_> = imported.copied().chain(own).collect();
        let modules = collected.modules.keys().copied();
        for module in modules.chain(self.transparent.iter().map(|it| it.module)) {
            for local in functors.iter().map(|&it| indicator(module, it)) {
                let meant = collected.resolve(local);
                let is_visible =
                    !collected.is_library(module) || collected.definition(local).is_some();
                let meant = meant.filter(|it| is_visible && self.transparent.contains(it));
                names.extend(meant.map(|it| (local, it)));
            }
        }
        names
    }
}

/// A body with each goal between its control constructs replaced. `replace` is told whether the goal is a last call.
fn map_goals(body: &Term, replace: impl Fn(&Term, bool) -> Term) -> Term {
    enum Step<'a> {
        Visit(&'a Term, bool),
        Join(&'a str, usize),
    }
    let (mut steps, mut results) = (vec![Step::Visit(body, true)], Vec::new());
    while let Some(step) = steps.pop() {
        match step {
            Step::Visit(goal, is_last) => match goal.parts() {
                Some((name @ ("," | "->" | "*->" | ";" | "|"), [first, second])) => steps.extend([
                    Step::Join(name, 2),
                    Step::Visit(second, is_last),
                    Step::Visit(first, is_last && matches!(name, ";" | "|")),
                ]),
                Some((name @ "\\+", [inner])) => {
                    steps.extend([Step::Join(name, 1), Step::Visit(inner, false)])
                }
                _ => results.push(replace(goal, is_last)),
            },
            Step::Join(name, arity) => {
                let joined = Term::compound(name, results.drain(results.len() - arity..));
                results.push(joined);
            }
        }
    }
    Term::conjunction(results)
}
