//! Writes findings and verdicts as text.

use std::fmt;

use chr_core::{Atom, Term};

use super::findings::{Finding, Findings, Reason};
use super::subject::{Rule, Subject};
use super::trial::Run;
use super::witness::{Attempts, Witness, lettered};
use crate::format::Reply;
use crate::words::counted;
use crate::words::{as_written, listed};

/// How many of a run's firings are named.
const MAX_FIRINGS: usize = 8;

/// The conclusion of a check. Verdicts are ordered from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// Every critical pair is proved to join, so the program is confluent if it terminates.
    Confluent,
    /// Some pair has neither a proof nor a witness.
    Undecided,
    /// A query was found that has two different results.
    NotConfluent,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Verdict::Confluent => "confluent (assuming that the program ends)",
            Verdict::Undecided => "undecided",
            Verdict::NotConfluent => "not confluent",
        })
    }
}

pub struct Reporter<'a> {
    pub subject: &'a Subject,
    pub max_steps: u64,
}

impl Reporter<'_> {
    /// Appends the findings and a summary to `out`. The witnesses come last, where a reader of a long report will see them.
    pub fn write(&self, findings: &Findings, out: &mut String) -> Verdict {
        let (mut undecided, mut differing) = (Vec::new(), Vec::new());
        for (pair, finding) in &findings.by_rules {
            match finding {
                Finding::Undecided(reason, attempts) => {
                    undecided.push(self.undecided(*pair, reason, attempts))
                }
                Finding::Differs(witness) => differing.push(self.witness(*pair, witness)),
            }
        }
        for text in undecided.iter().chain(&differing) {
            out.extend([text, "\n\n"]);
        }
        if !findings.by_rules.is_empty() {
            out.push_str("help: chr_never/1 rules out a store that cannot arise, and chr_accept/2 accepts a pair\n");
        }
        let mut summary = format!(
            "{}, {} proved to join",
            counted(findings.pairs, "critical pair", "critical pairs"),
            findings.joined
        );
        let by_rules = [
            (differing.len(), "with a witness"),
            (undecided.len(), "left open"),
            (findings.accepted, "accepted"),
        ];
        let counts = by_rules
            .iter()
            .filter(|it| it.0 > 0)
            .map(|(count, what)| format!("{count} {what}"));
        if let Some(counts) = counts.reduce(|a, b| format!("{a}, {b}")) {
            summary += &format!("; by pair of rules: {counts}");
        }
        if self.subject.program.rules().len() > self.subject.rules.len() {
            summary += "; the rules of libraries are left out";
        }
        if !self.subject.invariants.is_empty() {
            summary += &format!(
                "; {} taken on trust",
                counted(self.subject.invariants.len(), "invariant", "invariants")
            );
        }
        out.extend([&summary, "\n"]);
        let reacts = self.subject.rules.iter().any(Rule::reacts_to_views);
        if self.subject.program.views().next().is_some() {
            out.push_str(match (reacts, differing.is_empty()) {
                (false, _) => "views are left out: no rule reads one, and equal stores have equal views\n",
                (true, true) => "views are left out, with the rules that read them: those see each store between two goals\n",
                (true, false) => "views are left out, with the rules that read them, which may yet make a witness end alike\n",
            });
        }
        if !differing.is_empty() {
            return if reacts {
                Verdict::Undecided
            } else {
                Verdict::NotConfluent
            };
        }
        if findings.ignores_rounding {
            out.push_str(
                "results are compared by their exact value: 1 is 1.0, and floats are not rounded\n",
            );
        }
        if undecided.is_empty() {
            Verdict::Confluent
        } else {
            Verdict::Undecided
        }
    }

    fn name(&self, rule: usize) -> &str {
        &self.subject.rules[rule].name
    }

    fn placed(&self, rule: usize) -> String {
        let place = self.subject.place(rule).map(|place| format!(" ({place})"));
        format!("{}{}", self.name(rule), place.unwrap_or_default())
    }

    fn heading(&self, [a, b]: [usize; 2]) -> String {
        format!(
            "{} and {}",
            self.placed(a),
            if a == b {
                "itself".to_owned()
            } else {
                self.placed(b)
            }
        )
    }

    /// Removes a constraint's module, unless a query would need it.
    fn plain<'t>(&self, term: &'t Term) -> &'t Term {
        let Some((":", [Term::Atom(module), inner])) = term.parts() else {
            return term;
        };
        let called = inner
            .functor()
            .map(|(name, arity)| chr_core::Indicator::new(name, arity));
        let meant: Option<Atom> = called
            .and_then(|it| self.subject.program.resolve(it))
            .map(|it| it.module);
        if meant == Some(*module) { inner } else { term }
    }

    fn listed(&self, terms: &[Term]) -> String {
        let operators = self.subject.program.operators();
        let shown = terms
            .iter()
            .map(|it| listed(self.plain(it), operators).to_string());
        shown.collect::<Vec<_>>().join(", ")
    }

    fn witness(&self, pair: [usize; 2], witness: &Witness) -> String {
        let mut text = format!(
            "the order matters: {}\n  ?- {}.",
            self.heading(pair),
            self.listed(&witness.query)
        );
        for ((heads, run), order) in witness.sides.iter().zip(["one order:", "another:"]) {
            let firing = |(position, rule): (usize, &usize)| {
                let on = (position == run.chosen).then(|| format!(" on {}", self.listed(heads)));
                format!("{}{}", self.name(*rule), on.unwrap_or_default())
            };
            let mut firings: Vec<String> = run
                .fired
                .iter()
                .enumerate()
                .take(MAX_FIRINGS)
                .map(firing)
                .collect();
            firings.extend(
                run.fired
                    .len()
                    .checked_sub(MAX_FIRINGS + 1)
                    .map(|more| format!("{} more", more + 1)),
            );
            text += &format!(
                "\n  {order:10} {}\n    ends in: {}",
                firings.join("; "),
                self.final_states(run)
            );
        }
        text
    }

    fn final_states(&self, run: &Run) -> String {
        let answers = run.final_states.iter().map(|state| {
            let store: Vec<Term> = state
                .store
                .iter()
                .map(|it| self.plain(it).clone())
                .collect();
            let text = Reply::from_parts(&state.bindings, &store, self.subject.program.operators())
                .to_string();
            text.strip_suffix('.').unwrap_or(&text).replace('\n', " ")
        });
        answers
            .reduce(|a, b| format!("{a} ; {b}"))
            .unwrap_or("false".to_owned())
            + "."
    }

    fn effect(&self, rule: usize) -> String {
        let effect = self.subject.rules[rule]
            .effect
            .as_ref()
            .map(ToString::to_string);
        format!(
            "{} {}, so it is not run",
            self.name(rule),
            effect.unwrap_or_default()
        )
    }

    fn undecided(&self, pair: [usize; 2], reason: &Reason, attempts: &Attempts) -> String {
        let is_alone = matches!(reason, Reason::Passive(_) | Reason::NoHistory)
            || matches!(reason, Reason::Effect(it) if pair == [*it, *it]);
        let mut lines = vec![format!(
            "undecided: {}",
            if is_alone {
                self.placed(pair[0])
            } else {
                self.heading(pair)
            }
        )];
        lines.push(match reason {
            Reason::Effect(rule) => self.effect(*rule),
            Reason::Opaque(rule, goal) => {
                let goal = self.listed(&[as_written(goal)]);
                format!("{} calls {goal}, which is opaque to the proof", self.name(*rule))
            }
            Reason::Unproved(store) => format!("no proof was found that both orders end alike on {}", self.listed(&lettered(store))),
            Reason::TooMany => "their heads and guards overlap in too many ways".to_owned(),
            Reason::NoHistory => "it keeps no history, so how often it fires depends on the order".to_owned(),
            Reason::Timing => format!(
                "what {} does can depend on whether {} has bound a variable yet; the mode + rules that out",
                self.name(pair[0]),
                self.name(pair[1])
            ),
            Reason::Passive(head) => format!(
                "its head {} is passive, so it matters which constraint comes last",
                self.listed(&[as_written(head)])
            ),
        });
        lines.extend(
            attempts
                .refused
                .filter(|_| !matches!(reason, Reason::Effect(_)))
                .map(|rule| self.effect(rule)),
        );
        if let Some((query, message)) = &attempts.raised {
            lines.push(format!(
                "on {}, one order raises an error: {message}",
                self.listed(query)
            ));
        }
        if attempts.unended > 0 {
            lines.push(format!(
                "a run did not end within its limits (--max-steps {})",
                self.max_steps
            ));
        }
        if attempts.alike > 0 {
            lines.push(format!(
                "both orders ended alike on {}",
                counted(attempts.alike, "sample query", "sample queries")
            ));
        }
        lines.join("\n  ")
    }
}
