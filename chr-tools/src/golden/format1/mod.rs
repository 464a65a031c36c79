//! Reads a golden file of format 1 as if it had been written in format 2.
//!
//! Format 1 has the events of `library(icsp)` among the program's own. Taking them out changes the lines that
//! stay: `undo` counts fewer events, variables have lower numbers, and backtracking that only the library saw
//! is gone. The result is compared as any golden file is.

mod names;
mod text;

use std::collections::{HashMap, HashSet};

use chr_core::Program;
use names::Names;

use super::diff::Expected;

/// The lines of `old` in format 2. `actual` is the transcript that they will be compared with. It settles only
/// what format 1 does not record, which is how some failures would be shown.
pub fn upgrade(old: &[Expected], program: &Program, actual: &[&str]) -> Vec<Expected> {
    let names = Names::new(program, old.iter().filter_map(event));
    let mut new = vec![Expected {
        number: 1,
        text: actual.first().copied().unwrap_or_default().to_owned(),
    }];
    let mut rest = old.get(1..).unwrap_or_default();
    while let [line, after @ ..] = rest {
        new.push(Expected {
            number: line.number,
            text: line.text.clone(),
        });
        rest = after;
        if let Some(names) = names.as_ref().filter(|_| line.text.starts_with("?- ")) {
            let trace;
            (trace, rest) = rest.split_at(rest.iter().map_while(event).count());
            let first = new.len();
            let state = State::default();
            Replay {
                names,
                actual,
                new: &mut new,
                first,
                state,
            }
            .run(trace);
        }
    }
    new
}

fn event(line: &Expected) -> Option<&str> {
    line.text.strip_prefix("  ")
}

/// Goes through the trace of one query, and writes what the engine reports when the library makes no events.
struct Replay<'a> {
    names: &'a Names<'a>,
    actual: &'a [&'a str],
    new: &'a mut Vec<Expected>,
    /// Where the trace starts in `new`.
    first: usize,
    state: State<'a>,
}

#[derive(Default)]
struct State<'a> {
    /// The user's events that have not been undone, each by its old and its new number.
    standing: Vec<(usize, usize)>,
    /// The new number of each `_G` variable.
    variables: HashMap<String, usize>,
    /// The labels under which the library's rules have fired.
    library_rules: HashSet<&'a str>,
    /// The user's rules that have fired, as format 2 labels them.
    own_rules: HashSet<String>,
    gap: Gap<'a>,
}

/// What has happened since the user's last event. It is reported as at most one `fail` and one `undo`.
#[derive(Default)]
struct Gap<'a> {
    /// The line of the golden file at which to report a difference.
    number: usize,
    failure: Option<Failure<'a>>,
    has_undone: bool,
    has_library_events: bool,
}

/// How much format 1 says of a failure. It names the outermost rule that has run since the last event, so with
/// fewer events that can be a rule further out.
#[derive(Clone, Copy)]
enum Failure<'a> {
    /// The failure directly followed an event of the user's rules.
    Exactly(&'a str),
    /// The failure followed events of the library.
    Within(&'a str),
    /// The failure was attributed to a rule of the library, whose caller is not recorded.
    InLibrary,
}

impl<'a> Replay<'a> {
    fn run(mut self, trace: &'a [Expected]) {
        // A `fail` waits here for the `undo` that says whose events it undid.
        let mut failed: Option<(usize, &str)> = None;
        for (line, old_number) in trace.iter().zip(1usize..) {
            let text = event(line).unwrap_or_default();
            if text == "fail" || text.starts_with("fail ") {
                failed = Some((line.number, text));
            } else if let Some(count) = text
                .strip_prefix("undo ")
                .and_then(|it| it.parse::<usize>().ok())
            {
                self.undo(
                    (old_number - 1).saturating_sub(count),
                    line.number,
                    failed.take(),
                );
            } else if let Some(own) = self.names.own_event(text) {
                self.close_gap();
                let own = text::renumber(&own, &mut self.state.variables);
                self.state
                    .own_rules
                    .extend(text::firing(&own).map(|firing| firing.label.to_owned()));
                self.push(line.number, &own);
                self.state.standing.push((old_number, self.count()));
            } else {
                self.state
                    .library_rules
                    .extend(text::firing(text).map(|firing| firing.label));
                self.state.gap.has_library_events = true;
            }
        }
        if let Some((number, text)) = failed {
            // The query has failed, which is reported with no `undo`.
            self.fail(number, text);
            self.state.gap.has_undone = false;
        } else if self.state.gap.has_library_events && self.upcoming().is_none() {
            // Backtracking is reported with the next event. If that was the library's, and an error or
            // `chr_notrace` came before any other, there is now nothing to report it with.
            return;
        }
        self.close_gap();
    }

    fn undo(&mut self, to: usize, number: usize, failed: Option<(usize, &'a str)>) {
        let kept = self
            .state
            .standing
            .partition_point(|&(old_number, _)| old_number <= to);
        if kept == self.state.standing.len() {
            return;
        }
        self.state.standing.truncate(kept);
        match failed {
            Some((number, text)) => self.fail(number, text),
            None => self.state.gap.number = number,
        }
        self.state.gap.has_undone = true;
    }

    fn fail(&mut self, number: usize, text: &'a str) {
        let State {
            gap, library_rules, ..
        } = &mut self.state;
        if gap.failure.is_none() {
            gap.number = number;
            gap.failure = Some(match text.strip_prefix("fail ") {
                Some(label) if library_rules.contains(label) => Failure::InLibrary,
                _ if gap.has_library_events => Failure::Within(text),
                _ => Failure::Exactly(text),
            });
        }
    }

    /// The line for a failure: the one that is there now, if format 1 could have stood for it.
    fn failure_line(&self, failure: Failure) -> Option<String> {
        let names_own_rule = |line: &str| {
            line.strip_prefix("fail ")
                .is_some_and(|label| self.state.own_rules.contains(label))
        };
        let (recorded, may_be_further_out) = match failure {
            Failure::Exactly(text) => return Some(self.names.failure(text)),
            Failure::Within(text) => (
                self.names.failure(text),
                names_own_rule(&self.names.failure(text)),
            ),
            Failure::InLibrary => ("fail".to_owned(), true),
        };
        match self.upcoming() {
            Some(now) if may_be_further_out && now.starts_with("fail") => Some(now.to_owned()),
            // The failure undid only the library's events, and an exception then undid the user's.
            Some(now) if now.starts_with("undo ") => None,
            _ => Some(recorded),
        }
    }

    fn close_gap(&mut self) {
        let gap = std::mem::take(&mut self.state.gap);
        if let Some(line) = gap.failure.and_then(|failure| self.failure_line(failure)) {
            self.push(gap.number, &line);
        }
        if gap.has_undone {
            let to = self
                .state
                .standing
                .last()
                .map_or(0, |&(_, new_number)| new_number);
            self.push(gap.number, &format!("undo {}", self.count() - to));
        }
    }

    /// The event that the next one written will be compared with.
    fn upcoming(&self) -> Option<&'a str> {
        self.actual.get(self.new.len())?.strip_prefix("  ")
    }

    /// How many events have been written.
    fn count(&self) -> usize {
        self.new.len() - self.first
    }

    fn push(&mut self, number: usize, event: &str) {
        self.new.push(Expected {
            number,
            text: format!("  {event}"),
        });
    }
}
