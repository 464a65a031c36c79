//! The report on a failure, as data and as text.

use std::fmt;

use chr_core::{Operators, Term};
use hashbrown::HashSet;

use super::case::{Case, Entry, Kind, linked_to};
use super::clauses::{ClauseAt, local_names};
use super::naming::{self, Names};
use super::shrink::Shrunk;
use super::trial::Verdict;
use crate::sources::SourceStatus;

/// The most lines in one list of the report's text.
const SHOWN_LINES: usize = 30;

/// Why a goal of the solver failed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Report {
    /// The goal that failed, or `None` if a unification did.
    pub goal: Option<Statement>,
    /// Whether `conflict` is minimal, or why it is empty.
    pub finding: Finding,
    /// Constraints, domains and goals on sets that cannot hold together. It is empty if none were found.
    pub conflict: Vec<Statement>,
    /// The values that the conflict's variables were given later, each as `Name = Value`.
    pub bindings: Vec<Statement>,
    /// The sources of the problem, with their sets. Those of the conflict come first.
    pub sources: Vec<SourceReport>,
    /// A message about a value from a source that the set constraints forbade, if there was one.
    pub refusal: Option<String>,
    /// How many goals of the solver failed within the same goal of the query. This was the last.
    pub failures: u64,
    /// Whether the program tried other alternatives after this failure.
    pub went_on: bool,
}

/// How the search for a conflict ended.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Finding {
    /// Without any one of its constraints, the conflict has a solution.
    Minimal,
    /// No constraint of the conflict can be shown to be redundant with the values that were read.
    Irreducible,
    /// The step limit was reached, so there may be a smaller conflict.
    CutShort,
    /// There is no conflict: the constraints have a solution.
    Consistent,
    /// Neither a conflict nor a solution was found.
    Undecided,
}

/// A goal that the user's program called.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct Statement {
    /// The goal, with its variables named as in `text`.
    pub term: Term,
    /// The goal as text, with long lists of values abbreviated.
    pub text: String,
    /// The place of the clause or rule that called the goal, or `None` if the query did.
    pub place: Option<String>,
}

/// The state of a source at the time of the failure.
#[derive(Debug)]
#[non_exhaustive]
pub struct SourceReport {
    /// The name of the source's set.
    pub set: String,
    /// The source as it was written.
    pub source: Statement,
    /// The source's counts of requests and values.
    pub reading: SourceStatus,
    /// A description of what is known of the source's unread values.
    pub bound: Option<String>,
}

impl Report {
    pub(super) fn new(
        case: &Case,
        outcome: &Shrunk,
        operators: &Operators,
        clause_at: ClauseAt<'_>,
    ) -> Report {
        let (finding, positions) = match outcome {
            Shrunk::Conflict { chosen, doubt } => {
                let finding = match doubt {
                    Verdict::OutOfSteps => Finding::CutShort,
                    Verdict::Unknown | Verdict::Unread(_) => Finding::Irreducible,
                    _ => Finding::Minimal,
                };
                (finding, with_their_sets(case, chosen))
            }
            Shrunk::NoConflict(Verdict::Holds) => (Finding::Consistent, Vec::new()),
            Shrunk::NoConflict(_) => (Finding::Undecided, Vec::new()),
        };
        let statement = |term: Term, place: Option<String>| Statement {
            text: naming::text(&term, operators),
            term,
            place,
        };
        let mut names = Names::new(&case.names, &case.called);
        names.add(&local_names(&case.called, clause_at));
        let mut stated = |entry: &Entry| statement(names.goal(entry), entry.place.clone());
        let goal = (case.failed.kind != Kind::Binding).then(|| stated(&case.failed));
        let conflict = case.joined(&positions).iter().map(stated).collect();

        let involved: HashSet<_> = positions
            .iter()
            .flat_map(|&it| case.entries[it].sets())
            .collect();
        let mut sources: Vec<_> = case.sources.iter().collect();
        sources.sort_by_key(|(set, _)| !involved.contains(set));
        let sources = sources.into_iter().map(|(set, frozen)| {
            let reading = frozen.reading();
            let written = reading.source.map_variables(|_| Term::var("_"));
            SourceReport {
                set: names.of(*set).to_string(),
                source: statement(written, frozen.place()),
                bound: frozen.bound(|value| naming::text(value, operators)),
                reading,
            }
        });
        Report {
            goal,
            finding,
            conflict,
            sources: sources.collect(),
            bindings: names
                .bindings
                .into_iter()
                .map(|it| statement(it, None))
                .collect(),
            refusal: None,
            failures: 1,
            went_on: false,
        }
    }

    fn headline(&self) -> String {
        let subject = self
            .goal
            .as_ref()
            .map_or("a unification".to_owned(), |goal| {
                let place = goal.place.as_ref().map(|it| format!(" ({it})"));
                format!("{}{}", goal.text, place.unwrap_or_default())
            });
        let reason = match self.finding {
            Finding::Consistent => {
                "failed, though the constraints have a solution; something else refused it, such as dif/2 or a rule"
            }
            Finding::Undecided if self.sources.is_empty() => {
                "failed, and no reason was found within the limit on steps"
            }
            Finding::Undecided => {
                "failed, and no reason was found within the limit on steps and the values read"
            }
            _ if self.is_false_by_itself() && self.conflict[0].term.is_ground() => "is false",
            _ if self.is_false_by_itself() => "cannot hold",
            _ if self.conflict.len() == 1 => "failed, because this cannot hold:",
            _ => "failed, because these cannot hold together:",
        };
        format!("{subject} {reason}")
    }

    fn is_false_by_itself(&self) -> bool {
        self.goal.is_some() && self.conflict == self.goal.as_slice()
    }
}

/// The entries, and the goals on sets that bear on their domains. With no entries, those goals are the conflict.
fn with_their_sets(case: &Case, chosen: &[usize]) -> Vec<usize> {
    let on_sets = case.positions(&[Kind::Sets]);
    let mut all = [chosen, &on_sets].concat();
    all.sort_unstable();
    let is_wanted = |position: &usize| match chosen {
        [] => {
            case.failed.kind != Kind::Sets || case.entries[*position].number == case.failed.number
        }
        _ => chosen.binary_search(position).is_ok(),
    };
    linked_to(&all, |it| case.entries[it].sets(), is_wanted)
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)?;
        self.place
            .iter()
            .try_for_each(|place| write!(f, "  ({place})"))
    }
}

impl fmt::Display for SourceReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let SourceStatus {
            values,
            requests,
            has_ended,
            ..
        } = self.reading;
        let (values, requests) = (counted(values, "value"), counted(requests, "request"));
        let end = if has_ended { "ended" } else { "not ended" };
        write!(
            f,
            "{} from {}: {values} in {requests}, {end}",
            self.set, self.source.text
        )?;
        self.bound
            .iter()
            .try_for_each(|bound| write!(f, "; {bound}"))
    }
}

fn write_list(f: &mut fmt::Formatter<'_>, items: &[impl fmt::Display]) -> fmt::Result {
    items
        .iter()
        .take(SHOWN_LINES)
        .try_for_each(|item| write!(f, "\n  {item}"))?;
    match items.len().saturating_sub(SHOWN_LINES) {
        0 => Ok(()),
        more => write!(f, "\n  and {more} more"),
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.went_on {
            writeln!(
                f,
                "the program tried other choices after the following failure, so that may not be the cause"
            )?;
        }
        if self.failures > 1 {
            writeln!(
                f,
                "the solver failed {} times, and this was the last",
                self.failures
            )?;
        }
        f.write_str(&self.headline())?;
        if !self.is_false_by_itself() {
            write_list(f, &self.conflict)?;
        }
        if !self.bindings.is_empty() {
            f.write_str("\nwhere")?;
            write_list(f, &self.bindings)?;
        }
        if self.finding == Finding::CutShort {
            f.write_str("\nthe search for a smaller set reached its limit")?;
        }
        if !self.sources.is_empty() {
            f.write_str("\nwhat was read:")?;
            write_list(f, &self.sources)?;
        }
        self.refusal
            .iter()
            .try_for_each(|refusal| write!(f, "\n{refusal}"))
    }
}
