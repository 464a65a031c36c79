//! The work of each rule, as tables.

use std::cmp::Reverse;

use chr_core::{Engine, RuleProfile};

use crate::format::TraceFormat;

const BUSIEST_SHOWN: usize = 5;
const HEADINGS: [&str; 3] = ["partners tried", "guard failures", "firings"];

/// The table that `--profile` prints: every rule that did any work, the costliest first. Partners and guard failures
/// are counted only under [`Engine::set_profiling`].
pub fn table(engine: &Engine) -> String {
    let (names, profile) = (TraceFormat::text(engine.program()), engine.profile());
    let counts = |rule: &RuleProfile| [rule.partners_tried, rule.guard_failures, rule.firings];
    let cost = |rule: &RuleProfile| counts(rule).iter().sum::<u64>();
    let mut rules: Vec<_> = profile
        .iter()
        .enumerate()
        .filter(|(_, rule)| cost(rule) > 0)
        .collect();
    rules.sort_by_key(|(_, rule)| Reverse(cost(rule)));

    let row = |[partners, failures, firings]: [String; 3], name: &str| {
        format!("{partners:>14}  {failures:>14}  {firings:>14}  {name}")
    };
    let mut lines = vec![row(HEADINGS.map(str::to_owned), "rule")];
    lines.extend(rules.iter().map(|&(position, rule)| {
        let mark = if rule.has_unindexed_join { " *" } else { "" };
        row(
            counts(rule).map(with_commas),
            &format!("{}{mark}", names.rule(position)),
        )
    }));
    if rules.iter().any(|(_, rule)| rule.has_unindexed_join) {
        lines.push(
            "* has a join with no index, which goes through every constraint of a name".to_owned(),
        );
    }
    lines.join("\n")
}

/// The line that `--profile` adds for the integer solver, if that has searched.
pub fn search(engine: &mut Engine) -> Option<String> {
    let counts = chr_fd::Statistics::of(engine);
    let [nodes, failures, clauses] =
        [counts.nodes, counts.failures, counts.clauses].map(with_commas);
    (counts.nodes > 0)
        .then(|| format!("search: nodes {nodes}, failures {failures}, learnt clauses {clauses}"))
}

/// Lists the rules that have fired most since [`Engine::profile`] returned `before`, if any has fired.
pub fn busiest(engine: &Engine, before: &[RuleProfile]) -> Option<String> {
    // A rule that was loaded after `before` starts from zero.
    let unfired = RuleProfile::default();
    let (names, profile) = (TraceFormat::text(engine.program()), engine.profile());
    let firings = profile
        .iter()
        .zip(before.iter().chain(std::iter::repeat(&unfired)))
        .map(|(now, before)| now.firings - before.firings);
    let mut rules: Vec<(usize, u64)> = firings
        .enumerate()
        .filter(|&(_, firings)| firings > 0)
        .collect();
    rules.sort_by_key(|&(_, firings)| Reverse(firings));
    let width = with_commas(rules.first()?.1).len();
    let lines = rules.iter().take(BUSIEST_SHOWN).map(|&(rule, firings)| {
        let place = engine.program().rules()[rule]
            .place
            .as_ref()
            .map(|place| format!("  ({place})"));
        format!(
            "\n  {:>width$}  {}{}",
            with_commas(firings),
            names.rule(rule),
            place.unwrap_or_default()
        )
    });
    Some(format!(
        "the rules that fired most:{}",
        lines.collect::<String>()
    ))
}

/// A number with a comma between groups of three digits.
fn with_commas(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", with_commas(number / 1000), number % 1000),
    }
}
