//! A golden file as what the directives wrote and a section for each query, so that queries can be compared and
//! rewritten one by one.

use std::collections::HashMap;
use std::path::Path;

use super::diff::{Expected, diff};

/// The lines before the first query, and then those of each query, without the blank lines between.
fn split<T>(lines: &[T], text: impl Fn(&T) -> &str) -> Vec<&[T]> {
    let sections = lines.chunk_by(|_, next| !text(next).starts_with("?- "));
    let trimmed = sections.map(|it| {
        &it[..it
            .iter()
            .rposition(|line| !text(line).is_empty())
            .map_or(1, |last| last + 1)]
    });
    trimmed.collect()
}

/// The sections of a transcript, each with the position of the stored section that has the same query.
pub struct Pairing<'a> {
    stored: Vec<&'a [Expected]>,
    actual: Vec<(&'a [&'a str], Option<usize>)>,
}

impl<'a> Pairing<'a> {
    pub fn new(stored: &'a [Expected], actual: &'a [&'a str]) -> Pairing<'a> {
        let stored = split(stored, |line| &line.text);
        let mut by_heading: HashMap<&str, Vec<usize>> = HashMap::new();
        for (position, section) in stored.iter().enumerate().rev() {
            by_heading
                .entry(&section[0].text)
                .or_default()
                .push(position);
        }
        let paired =
            |section: &'a [&'a str]| (section, by_heading.get_mut(section[0]).and_then(Vec::pop));
        let actual = split(actual, |line| line).into_iter().map(paired).collect();
        Pairing { stored, actual }
    }

    /// For the opening lines and then for each query, why it does not pass, if it does not.
    pub fn differences(&self, golden: &Path) -> Vec<Option<String>> {
        let difference = |(lines, stored): &(&[&str], Option<usize>)| match stored {
            Some(position) => diff(golden, self.stored[*position], lines),
            None => Some(format!(
                "{} has no `{}`; --update writes it",
                golden.display(),
                lines[0]
            )),
        };
        self.actual.iter().map(difference).collect()
    }

    /// The stored text with the sections of the transcript in place of their own. `positions` has the position of each
    /// query among all those of its program, which is where a new section goes.
    pub fn merged(&self, positions: &[usize]) -> String {
        let text = |section: &&[Expected]| {
            section
                .iter()
                .map(|it| &*it.text)
                .collect::<Vec<_>>()
                .join("\n")
        };
        let mut sections: Vec<String> = self.stored.iter().map(text).collect();
        for (lines, position) in self
            .actual
            .iter()
            .filter_map(|(lines, stored)| Some((lines, (*stored)?)))
        {
            sections[position] = lines.join("\n");
        }
        let wanted = [0].into_iter().chain(positions.iter().map(|it| it + 1));
        for ((lines, _), position) in self
            .actual
            .iter()
            .zip(wanted)
            .filter(|((_, stored), _)| stored.is_none())
        {
            sections.insert(position.min(sections.len()), lines.join("\n"));
        }
        sections.join("\n\n") + "\n"
    }
}
