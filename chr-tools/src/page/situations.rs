//! The steps that are no events: bindings, notes, and what a solver posts, narrows and chooses.
//!
//! A solver tells of its work by notes whose names start with `$`:
//!
//! | Note | Meaning |
//! |---|---|
//! | `'$call'(Goal)`, `'$exit'` | One of its predicates starts, and succeeds. `Loader::announce` adds these |
//! | `'$created'(Handle)`, `'$revising'(Handle)`, `'$finished'(Handle)` | A propagator is made, is called, and is done |
//! | `'$narrowed'(X, Intervals)` | A domain is about to narrow |
//! | `'$taken'(X, Low, High)`, `'$refused'(X, Low, High)` | The search keeps a variable within a range, or outside it |

use std::collections::HashMap;

use chr_core::{Atom, Note, Operators, Situation, Term, Var};

use super::entries::{self, Kind};
use super::posts::Post;
use super::recording::{Call, Propagator, Recording};
use super::steps::Change;
use super::texts::{abridged, shown};

/// The modules of the solvers.
pub const SOLVERS: [&str; 4] = ["clpfd", "propagators", "icsp", "icsp_globals"];
/// The solvers' predicates that post a constraint.
pub const POSTS: &str = "in ins in_set :: #= #\\= #< #=< #> #>= #<==> #==> #<== #\\/ #/\\ #\\ sum scalar_product element \
    all_different all_distinct global_cardinality circuit serialized disjoint2 cumulative tuples_in automaton chain \
    lex_chain zcompare fd_post fd_propagator fd_constraint";
/// The solvers' predicates that search.
pub const SEARCHES: &str = "label labeling indomain minimize maximize kac_unlock fd_check";

/// Whether a module's rules are the workings of the integer solver, which a page shows only on request.
pub fn is_internal(module: Atom) -> bool {
    SOLVERS[..2].iter().any(|it| module == *it)
}

/// A goal with spaces around a comparison, as people write it.
fn spaced(goal: &Term, operators: &Operators) -> String {
    let infix = goal.functor().and_then(|(name, _)| operators.infix(name));
    match (goal.parts(), infix) {
        (Some((name, [left, right])), Some(infix)) => {
            let side = |term: &Term, priority| {
                abridged(term.display(operators).spaced(true).priority(priority))
            };
            abridged(format_args!(
                "{} {name} {}",
                side(left, infix.left_priority()),
                side(right, infix.right_priority())
            ))
        }
        _ => shown(goal, operators),
    }
}

fn interval_text(low: &Term, high: &Term) -> String {
    if low == high {
        low.to_string()
    } else {
        format!("{low}..{high}")
    }
}

/// The bounds of each `Low-High` in a list.
fn intervals(list: &Term) -> Vec<&[Term]> {
    let items = list.list_prefix().0.into_iter();
    items.map(Term::args).filter(|it| it.len() == 2).collect()
}

impl Recording {
    pub fn situation(&mut self, situation: &Situation) {
        if self.is_cut {
            return;
        }
        let mut bound = self.enter_situation(situation);
        bound.retain(|(variable, _)| self.entries.holding(*variable).next().is_some());
        let note = situation
            .note
            .as_ref()
            .map(|it| (it, self.placeholders.in_term(&it.term)));
        // Two domains meet in one step, or the narrower would seem to grow for a moment.
        let narrowed = note.as_ref().and_then(|(_, term)| match term.parts()? {
            ("$narrowed", [variable, _]) => Some(variable),
            _ => None,
        });
        let (aliases, bound): (Vec<_>, Vec<_>) =
            bound.into_iter().partition(|it| Some(&it.1) == narrowed);
        if !bound.is_empty() {
            self.bindings(&bound, situation.is_late);
        }
        if let Some((note, term)) = &note {
            self.note(note, term, aliases);
        }
        self.leave_situation(situation);
    }

    fn bindings(&mut self, bound: &[(Var, Term)], is_late: bool) {
        self.begin();
        self.say(self.equations(bound).join(", "));
        self.bind(bound);
        if is_late {
            self.next.cause = None;
        } else {
            self.next.post = self.choice_or_blame();
        }
        self.finish(if is_late { "late" } else { "bind" });
    }

    fn equations(&self, bound: &[(Var, Term)]) -> Vec<String> {
        const MAX_LISTED: usize = 20;
        let listed = bound.iter().take(MAX_LISTED);
        let equations = listed.map(|(variable, value)| {
            format!("{variable} = {}", shown(value, self.program.operators()))
        });
        equations
            .chain((bound.len() > MAX_LISTED).then(|| "…".into()))
            .collect()
    }

    /// Applies bindings in the step that is being built.
    fn bind(&mut self, bound: &[(Var, Term)]) {
        let values: HashMap<Var, &Term> = bound
            .iter()
            .map(|(variable, value)| (*variable, value))
            .collect();
        let mut holders: Vec<usize> = bound
            .iter()
            .flat_map(|it| self.entries.holding(it.0))
            .collect();
        holders.sort_unstable();
        holders.dedup();
        for entry in holders {
            let value_of = |it| {
                values
                    .get(&it)
                    .map_or(Term::Var(it), |&value| value.clone())
            };
            if let Some(term) = self
                .entries
                .term(entry)
                .map(|it| it.map_variables(value_of))
            {
                self.set(entry, &term);
            }
        }
        for (variable, value) in bound {
            self.next.variables.push(*variable);
            if self.is_pictured && matches!(value, Term::Int(_) | Term::BigInt(_) | Term::Var(_)) {
                self.next.notes.push(self.drawn.value(*variable, value));
            }
        }
    }

    /// The choice that the step being built carries out, or else the post that is to blame for it.
    fn choice_or_blame(&mut self) -> Option<usize> {
        let choice = self
            .point
            .choice
            .take_if(|(_, variable)| self.next.variables.contains(variable));
        choice.map(|(step, _)| step).or_else(|| self.blame())
    }

    fn note(&mut self, note: &Note, term: &Term, aliases: Vec<(Var, Term)>) {
        let propagator = note.subject.and_then(|it| self.by_handle.get(&it).copied());
        match term.parts().unwrap_or_default() {
            ("$call", [goal]) => self.call(note, goal),
            ("$exit", []) => self.point.call = self.point.call.and_then(|it| self.calls[it].outer),
            ("$created", [handle]) => self.created(note, handle),
            ("$revising", [_]) => self.point.revising = propagator,
            ("$finished", [_]) => propagator
                .into_iter()
                .for_each(|it| self.change(Change::Finished(it))),
            ("$narrowed", [Term::Var(variable), set]) => {
                self.narrowed(term, *variable, &intervals(set), aliases)
            }
            (name @ ("$taken" | "$refused"), [Term::Var(variable), low, high]) => {
                let relation = match (name, low == high) {
                    ("$taken", true) => "=",
                    ("$taken", false) => "in",
                    (_, true) => "\\=",
                    (_, false) => "not in",
                };
                self.begin();
                self.say(format!(
                    "{variable} {relation} {}",
                    interval_text(low, high)
                ));
                self.next.post = self.blame();
                self.point.choice = Some((self.finish("choice"), *variable));
            }
            _ if self.is_pictured => {
                self.begin();
                self.say(shown(term, self.program.operators()));
                let drawn = self.keep_to_draw(None, term);
                self.next.notes.extend(drawn);
                self.next.post = self.blame();
                self.finish("note");
            }
            _ => {}
        }
    }

    fn change(&mut self, change: Change) {
        self.changes.push((change, self.point.change));
        self.point.change = Some(self.changes.len() - 1);
    }

    /// Opens a call of a solver's predicate. It is a step if the user made it, and not the solver itself.
    fn call(&mut self, note: &Note, goal: &Term) {
        let mut post = self.open_post();
        let is_users = match self
            .cause
            .filter(|&firing| Some(firing) > post)
            .map(|it| &self.steps[it])
        {
            Some(firing) => {
                let rule = firing.rule.map(|it| &self.program.rules()[it]);
                firing.post.is_none()
                    && rule.is_some_and(|it| !self.program.is_library_module(it.module))
            }
            None => post.is_none(),
        };
        if is_users {
            // The engine has qualified the goal of a propagator with its module.
            let plain = goal.args().iter().map(|arg| match arg.parts() {
                Some((":", [Term::Atom(_), inner]))
                    if goal.functor().is_some_and(|it| it.0 == "fd_propagator") =>
                {
                    inner.clone()
                }
                _ => arg.clone(),
            });
            let name = goal.functor().map_or(Atom::NIL, |it| it.0);
            let goal = Term::goal(name, plain.collect());
            let step = self.post(&goal, name);
            self.count(goal.subterms().count() * size_of::<Term>());
            let (query, caller) = (self.queries.len().checked_sub(1), note.caller.clone());
            self.posts.push(Post {
                step,
                query,
                goal,
                caller,
            });
            post = Some(step);
        }
        self.calls.push(Call {
            outer: self.point.call,
            post,
        });
        self.point.call = Some(self.calls.len() - 1);
    }

    fn post(&mut self, goal: &Term, name: Atom) -> usize {
        self.begin();
        self.say(spaced(goal, self.program.operators()));
        if SEARCHES.split(' ').any(|it| name == it) {
            return self.finish("search");
        }
        let entry = self.entries.add(Kind::Posted(self.steps.len()));
        self.set(entry, &Term::list(goal.variables().map(Term::Var)));
        self.finish("post")
    }

    fn created(&mut self, note: &Note, handle: &Term) {
        let variables: Vec<Var> = handle
            .variables()
            .take(entries::size(handle).unwrap_or(0))
            .collect();
        self.count(size_of::<Propagator>() + variables.len() * size_of::<Var>());
        let position = self.propagators.len();
        self.propagators.push(Propagator {
            post: self.blame(),
            variables,
        });
        self.by_handle.extend(note.subject.map(|it| (it, position)));
        self.change(Change::Created(position));
    }

    fn narrowed(&mut self, term: &Term, variable: Var, set: &[&[Term]], aliases: Vec<(Var, Term)>) {
        self.begin();
        let mut texts = self.equations(&aliases);
        self.bind(&aliases);
        let entry = *self
            .domains
            .entry(variable)
            .or_insert_with(|| self.entries.add(Kind::Domain));
        if self.entries.term(entry).is_none() {
            self.set(entry, &Term::Var(variable));
        }
        let drawn = self.keep_to_draw(None, term);
        self.next.notes.extend(drawn);
        self.next.variables.push(variable);
        if let [[low, high]] = set
            && low == high
        {
            let bound = [(variable, low.clone())];
            texts.extend(self.equations(&bound));
            self.bind(&bound);
        } else {
            let parts: Vec<String> = set.iter().map(|it| interval_text(&it[0], &it[1])).collect();
            texts.push(format!("{variable} in {}", abridged(parts.join("\\/"))));
        }
        self.say(texts.join(", "));
        self.next.post = self.choice_or_blame();
        self.finish("narrow");
    }
}
