//! The user's goals to a solver: where each was written, and what its clause calls the variables.
//!
//! The engine tells only the clause of a call, and an order among the calls of one clause. So a call is matched against
//! the goals that the clause has. Where that leaves a doubt, the page shows the clause's line and no text.

use std::collections::{BTreeSet, HashMap, HashSet};

use chr_core::{Place, Term, Var};
use chr_lang::{Outline, Substitution, Wording};

use super::texts::abridged;
use super::variables::{Candidate, Names, candidates};

/// A call of one of a solver's predicates by the user.
pub struct Post {
    pub step: usize,
    /// The position of the call's query in the recording.
    pub query: Option<usize>,
    pub goal: Term,
    pub caller: Option<(Place, usize)>,
}

/// The variables of a query, and the names that their values give to others.
#[derive(Default)]
pub struct Query {
    pub own: HashSet<&'static str>,
    pub candidates: Vec<Candidate>,
    /// The variables that have a candidate.
    pub covered: HashSet<Var>,
}

/// Where a post was written.
#[derive(Default)]
pub struct Source {
    /// The file and the line. It is empty for a goal of the query.
    pub place: String,
    pub text: Option<String>,
    /// Whether that goal has posted other constraints too, as in a loop.
    pub is_repeated: bool,
}

/// The values that a call gives to the variables of a written goal. A closure lacks the call's last arguments.
fn matching(written: &Term, call: &Term) -> Option<Substitution> {
    let ((name, arity), (called, count)) = (written.functor()?, call.functor()?);
    let mut values = Substitution::default();
    let mut pairs = written.args().iter().zip(call.args());
    let fits = name == called
        && arity <= count
        && pairs.all(|(pattern, value)| values.match_term(pattern, value));
    fits.then_some(values)
}

/// The goals of a clause that fit a call best, by their positions among its subterms.
fn fitting(parts: &[&Term], call: &Term) -> Vec<usize> {
    let fits = parts
        .iter()
        .enumerate()
        .filter(|(_, part)| matching(part, call).is_some());
    let scored: Vec<_> = fits
        .map(|(position, part)| ((part.args().len(), part.subterms().count()), position))
        .collect();
    let best = scored.iter().map(|it| it.0).max();
    scored
        .into_iter()
        .filter(|it| Some(it.0) == best)
        .map(|it| it.1)
        .collect()
}

/// The goals of a body that run one after the other, whatever happens.
fn sequence(clause: &Term) -> Vec<&Term> {
    let mut body = clause;
    while let Some((":-" | "@" | "<=>" | "==>" | "|", [_, rest]) | ("pragma", [rest, _])) =
        body.parts()
    {
        body = rest;
    }
    body.conjuncts()
}

/// The written goal of each of the calls that one clause has made, where that is certain.
fn goals_of<'a>(clause: &'a Term, calls: &[&Post]) -> Vec<Option<&'a Term>> {
    let (parts, sequence) = (Vec::from_iter(clause.subterms()), sequence(clause));
    let site = |call: &Post| call.caller.as_ref().map(|it| it.1);
    let fits: Vec<Vec<usize>> = calls
        .iter()
        .map(|call| fitting(&parts, &call.goal))
        .collect();
    let mut sites: HashMap<&[usize], BTreeSet<_>> = HashMap::new();
    for (call, fits) in calls.iter().zip(&fits) {
        sites.entry(fits).or_default().insert(site(call));
    }
    let goal = |(call, fits): (&&Post, &Vec<usize>)| {
        let sites = &sites[&fits[..]];
        let is_in_sequence = |&at: &usize| sequence.iter().any(|it| std::ptr::eq(*it, parts[at]));
        // If a sequence has made fewer calls than it has goals, those were its first.
        let is_certain = sites.len() == fits.len()
            || sites.len() < fits.len() && fits.iter().all(is_in_sequence);
        let rank = if fits.len() == 1 {
            Some(0)
        } else {
            is_certain.then(|| sites.range(..site(call)).count())
        };
        Some(parts[fits[rank?]])
    };
    calls.iter().zip(&fits).map(goal).collect()
}

/// The names that a written goal gives to the variables of a call, also by way of an `=` such as `Digits = [S, E]`.
fn local_names(clause: &Term, written: &Term, call: &Term) -> Vec<Candidate> {
    let mut values = matching(written, call).unwrap_or_default();
    let mut locals: Vec<Var> = written.variables().collect();
    for part in clause.subterms() {
        if let Some(("=", [Term::Var(whole), pattern @ Term::Compound(_)])) = part.parts()
            && let Some(value) = values.get(*whole)
            && let mut longer = values.clone()
            && longer.match_term(pattern, value)
        {
            values = longer;
            locals.extend(pattern.variables());
        }
    }
    let named = locals
        .into_iter()
        .filter_map(|it| Some((it.name()?.as_str(), values.get(it)?)));
    let is_worth = |value: &Term| matches!(value, Term::Var(_)) || value.as_list().is_some();
    let named = named.filter(|(name, value)| !name.starts_with('_') && is_worth(value));
    named
        .flat_map(|(name, value)| candidates(name, value, true, |_| true))
        .collect()
}

fn source(wording: Option<&Wording>, place: &Place, goal: Option<&Term>) -> Source {
    let excerpt = wording
        .zip(goal)
        .and_then(|(wording, goal)| wording.excerpt(goal));
    Source {
        place: format!("{}:{}", place.file, excerpt.map_or(place.line, |it| it.0)),
        text: excerpt
            .map(|(_, text)| abridged(text.lines().map(str::trim).collect::<Vec<_>>().join(" "))),
        is_repeated: false,
    }
}

/// The source of each post by its step, and the names of the variables that posts are about.
pub fn sources(
    posts: &[Post],
    queries: Vec<Query>,
    outline: &Outline,
) -> (HashMap<usize, Source>, Names) {
    let mut by_clause: HashMap<&Place, Vec<&Post>> = HashMap::new();
    for (post, (place, _)) in posts
        .iter()
        .filter_map(|it| Some((it, it.caller.as_ref()?)))
    {
        by_clause.entry(place).or_default().push(post);
    }
    let (mut sources, mut locals) = (HashMap::new(), HashMap::new());
    let unknown = Term::NIL;
    for (place, calls) in by_clause {
        let wording = outline.wording(place);
        let clause = wording.as_ref().map_or(&unknown, Wording::term);
        let goals = goals_of(clause, &calls);
        let mut counts: HashMap<_, usize> = HashMap::new();
        for (call, goal) in calls.iter().zip(&goals) {
            *counts
                .entry((call.query, goal.map(std::ptr::from_ref)))
                .or_default() += 1;
        }
        for (call, goal) in calls.iter().zip(goals) {
            let is_closure = goal.is_some_and(|it| it.functor() != call.goal.functor());
            let is_repeated = is_closure || counts[&(call.query, goal.map(std::ptr::from_ref))] > 1;
            sources.insert(
                call.step,
                Source {
                    is_repeated,
                    ..source(wording.as_ref(), place, goal)
                },
            );
            locals.extend(goal.map(|goal| (call.step, local_names(clause, goal, &call.goal))));
        }
    }
    let (mut names, mut queries) = (Names::default(), queries);
    for posts in posts.chunk_by(|a, b| a.query == b.query) {
        let Query {
            own,
            mut candidates,
            ..
        } = posts[0]
            .query
            .map(|it| std::mem::take(&mut queries[it]))
            .unwrap_or_default();
        let posted: HashSet<Var> = posts.iter().flat_map(|it| it.goal.variables()).collect();
        candidates.retain(|it| posted.contains(&it.variable));
        candidates.extend(
            posts
                .iter()
                .filter_map(|it| locals.remove(&it.step))
                .flatten(),
        );
        names.choose(&candidates, &own);
    }
    (sources, names)
}
