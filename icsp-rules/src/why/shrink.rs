//! Shrinks a failing set of goals to a small conflict by deletion: first of large runs of goals, and in the end of
//! one at a time.

use std::collections::VecDeque;

use hashbrown::HashSet;

use super::case::{Case, Kind, Solver, linked, linked_to};
use super::trial::{Trials, Verdict};

pub(super) enum Shrunk {
    /// A trial of the `chosen` entries has failed. `doubt` is `Holds` if they succeed without any one of the
    /// constraints.
    Conflict { chosen: Vec<usize>, doubt: Verdict },
    /// No trial has failed.
    NoConflict(Verdict),
}

pub(super) fn conflict(case: &Case, trials: &mut Trials<'_>) -> Shrunk {
    if trials.verdict(&[]) == Verdict::Fails {
        let (chosen, doubt) = (Vec::new(), Verdict::Holds);
        return Shrunk::Conflict { chosen, doubt };
    }
    let relevant = relevant(case);
    let mut chosen = match failing_group(case, trials, &relevant) {
        Ok(group) => group,
        Err(Verdict::Unread(_) | Verdict::OutOfSteps)
            if case.failed.kind == Kind::Search
                && trials.verdict_of_search(&relevant) == Verdict::Fails =>
        {
            relevant
        }
        Err(verdict) => return Shrunk::NoConflict(verdict),
    };
    let mut at_once = chosen.len().div_ceil(2);
    loop {
        let (before, doubt) = (chosen.len(), leave_out(case, trials, &mut chosen, at_once));
        // Removing one goal can make another redundant, as when it was the only user of a computed variable.
        if trials.are_spent() || at_once == 1 && chosen.len() == before {
            let doubt = if trials.are_spent() {
                Verdict::OutOfSteps
            } else {
                doubt
            };
            return Shrunk::Conflict { chosen, doubt };
        }
        at_once = at_once.min(chosen.len()).div_ceil(2);
    }
}

/// The entries that can have caused the failure. For a search, they are those connected to its variables. The
/// same goes for a constraint of `library(clpfd)`, whose trials search and so might find a conflict elsewhere.
fn relevant(case: &Case) -> Vec<usize> {
    let all = case.positions(&[Kind::Constraint, Kind::Domain]);
    match (case.solver, case.failed.kind) {
        (_, Kind::Search) | (Solver::Clpfd, Kind::Constraint | Kind::Domain) => {}
        _ => return all,
    }
    let asked: HashSet<_> = case.failed.variables().into_iter().collect();
    let is_asked = |&it: &usize| {
        let entry = &case.entries[it];
        entry.number == case.failed.number || entry.variables().iter().any(|it| asked.contains(it))
    };
    linked_to(&all, |it| case.entries[it].variables(), is_asked)
}

/// Finds a connected group of entries that fails. A goal that needs an unread value must not hide the failure of the
/// rest, so a group that would ask a source is tried again without that source's variables.
fn failing_group(
    case: &Case,
    trials: &mut Trials<'_>,
    chosen: &[usize],
) -> Result<Vec<usize>, Verdict> {
    let mut doubt = Verdict::Holds;
    let groups = |chosen: &[usize]| linked(chosen, |it| case.entries[it].variables());
    let mut pending = VecDeque::from(groups(chosen));
    while let Some(group) = pending.pop_front() {
        let verdict = trials.verdict(&group);
        if verdict == Verdict::Fails {
            return Ok(group);
        }
        if let Verdict::Unread(source) = verdict {
            let fed = case.fed_by(source);
            let is_apart = |it: &usize| {
                !case.entries[*it]
                    .variables()
                    .iter()
                    .any(|it| fed.contains(it))
            };
            let rest: Vec<usize> = group.iter().copied().filter(is_apart).collect();
            if rest.len() < group.len() {
                pending.extend(groups(&rest));
            }
        }
        doubt = greater_doubt(doubt, verdict);
    }
    Err(doubt)
}

fn greater_doubt(a: Verdict, b: Verdict) -> Verdict {
    let rank = |verdict: &Verdict| match verdict {
        Verdict::Fails | Verdict::Holds => 0,
        Verdict::Unknown => 1,
        Verdict::Unread(_) => 2,
        Verdict::OutOfSteps => 3,
    };
    std::cmp::max_by_key(a, b, rank)
}

/// Tries to delete each run of `at_once` entries, and returns the least certain verdict among the runs that had to
/// stay.
fn leave_out(
    case: &Case,
    trials: &mut Trials<'_>,
    chosen: &mut Vec<usize>,
    at_once: usize,
) -> Verdict {
    let mut doubt = Verdict::Holds;
    for run in chosen.clone().chunks(at_once) {
        if trials.are_spent() {
            break;
        }
        let rest = without(case, chosen, run);
        if rest.len() < chosen.len() {
            match failing_group(case, trials, &rest) {
                Ok(group) => *chosen = group,
                Err(verdict) => doubt = greater_doubt(doubt, verdict),
            }
        }
    }
    doubt
}

/// The chosen entries without those in `run`. A variable that is still constrained keeps a domain, since it would
/// otherwise be taken for any integer.
fn without(case: &Case, chosen: &[usize], run: &[usize]) -> Vec<usize> {
    let (dropped, mut rest): (Vec<usize>, Vec<usize>) =
        chosen.iter().partition(|it| run.binary_search(it).is_ok());
    let variables_in = |kind: Kind| -> HashSet<_> {
        let entries = rest.iter().map(|&it| &case.entries[it]);
        entries
            .filter(|it| it.kind == kind)
            .flat_map(|it| it.variables())
            .collect()
    };
    let mut bare = &variables_in(Kind::Constraint) - &variables_in(Kind::Domain);
    rest.extend(dropped.into_iter().filter(|&it| {
        let entry = &case.entries[it];
        entry.kind == Kind::Domain && entry.variables().iter().any(|it| bare.remove(it))
    }));
    rest.sort_unstable();
    rest
}
