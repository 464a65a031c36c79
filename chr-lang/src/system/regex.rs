//! Matching regular expressions. `lib/on_demand/pcre.pl` builds on this.

use std::sync::Arc;

use chr_core::{Call, Exception, ProgramBuilder, Term};
use fancy_regex::{Regex, RegexBuilder};
use hashbrown::HashMap;

use super::pcre_syntax::{Needs, rewritten};

/// How many compiled patterns an engine keeps.
const KEPT_PATTERNS: usize = 256;

/// How often one search may backtrack, which is PCRE's default.
const MATCH_LIMIT: usize = 10_000_000;

#[derive(Default)]
struct Compiled(HashMap<(String, Needs), Arc<Regex>>);

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$regex_matches", 7, matches);
}

fn compiled(call: &mut Call, key: (String, Needs)) -> Result<Arc<Regex>, Exception> {
    let Compiled(kept) = call.state();
    if let Some(regex) = kept.get(&key) {
        return Ok(regex.clone());
    }
    let built = RegexBuilder::new(&rewritten(&key.0, key.1))
        .backtrack_limit(MATCH_LIMIT)
        .build();
    let regex = Arc::new(built.map_err(|error| {
        Exception::error(Term::compound(
            "syntax_error",
            [Term::atom(&*error.to_string())],
        ))
        .with_message(format!(
            "the pattern {} is malformed, or has syntax that is not offered",
            key.0
        ))
    })?);
    if kept.len() == KEPT_PATTERNS {
        kept.clear();
    }
    kept.insert(key, regex.clone());
    Ok(regex)
}

/// `'$regex_matches'(+Pattern, +Switches, +Subject, +Start, -Names, -Matches, -Rest)`
///
/// The switches are among `all`, `anchored`, `ucp` and `dollar_endonly`. `Names` has the name or number of each group. A
/// match is `Skipped-Groups`, up to its last group that took part, and a group is `group(Start, Length, String)`.
fn matches(call: &mut Call) -> Result<bool, Exception> {
    let (switches, subject) = (call.get::<Vec<String>>(1)?, call.get::<String>(2)?);
    let is_on = |name: &str| switches.iter().any(|it| it == name);
    let needs = Needs {
        ascii_classes: !is_on("ucp") && !subject.is_ascii(),
        final_newline: !is_on("dollar_endonly") && subject.ends_with('\n'),
    };
    let (pattern, start) = (call.get(0)?, call.get::<usize>(3)?);
    let regex = compiled(call, (pattern, needs))?;
    let mut boundaries = subject.char_indices().map(|it| it.0).chain([subject.len()]);
    let mut from = boundaries
        .nth(start)
        .ok_or_else(|| Exception::domain_error("offset", start.into()))?;
    // The end of the last match, in bytes and in characters.
    let (mut end, mut end_characters, mut found, mut held) = (0, 0, Vec::new(), Vec::new());
    while from <= subject.len() {
        call.poll()?;
        let captures = regex
            .captures_from_pos(subject.as_str(), from)
            .map_err(|error| {
                Exception::error(Term::compound("resource_error", ["match_limit"]))
                    .with_message(error.to_string())
            })?;
        let groups: Vec<_> = captures.iter().flat_map(|it| it.iter()).collect();
        let Some(&Some(whole)) = groups.first() else {
            break;
        };
        if is_on("anchored") && whole.start() != from {
            break;
        }
        let characters_at = |byte: usize| match byte >= end {
            true => end_characters + subject[end..byte].chars().count(),
            false => end_characters - subject[byte..end].chars().count(),
        };
        let count = groups
            .iter()
            .rposition(Option::is_some)
            .map_or(0, |last| last + 1);
        let group = |group: &Option<fancy_regex::Match>| {
            let (start, text) =
                group.map_or((0, ""), |it| (characters_at(it.start()), it.as_str()));
            Term::compound(
                "group",
                [
                    start.into(),
                    text.chars().count().into(),
                    Term::string(text),
                ],
            )
        };
        let bytes = groups
            .iter()
            .flatten()
            .map(|it| it.as_str().len() + 8 * size_of::<Term>());
        held.push(call.reserve_memory(bytes.sum())?);
        let skipped = Term::string(subject.get(end..whole.start()).unwrap_or_default());
        found.push(Term::from((
            skipped,
            Term::list(groups[..count].iter().map(group)),
        )));
        (end_characters, end) = (characters_at(whole.end()), whole.end());
        if !is_on("all") {
            break;
        }
        let next_character = subject[end..].chars().next().map_or(1, char::len_utf8);
        from = if whole.range().is_empty() {
            end + next_character
        } else {
            end
        };
    }
    let names = regex.capture_names().enumerate();
    let names = names.map(|(number, name)| name.map_or(number.into(), Term::atom));
    Ok(call.unify(4, Term::list(names))?
        && call.unify(5, found)?
        && call.unify(6, Term::string(&subject[end..]))?)
}
