//! Shows where a transcript differs from its golden file.

use std::path::Path;
use std::time::Duration;

use similar::{ChangeTag, TextDiff};

/// How many lines a diff shows before the first difference.
const DIFF_CONTEXT: usize = 3;
/// How many lines a diff shows from the first difference on.
const DIFF_LENGTH: usize = 12;
/// How many lines of each side are compared to make a diff.
const DIFF_WINDOW: usize = 500;

/// A line that a transcript should have.
pub struct Expected {
    /// The number of the corresponding line in the golden file, counted from 1.
    pub number: usize,
    pub text: String,
}

/// The query in which a transcript first differs from what is expected, and a few lines from there.
pub fn diff(golden: &Path, expected: &[Expected], new: &[&str]) -> Option<String> {
    let old: Vec<&str> = expected.iter().map(|line| line.text.as_str()).collect();
    if old == new {
        return None;
    }
    let first = old
        .iter()
        .zip(new)
        .take_while(|(old, new)| old == new)
        .count();
    let number = expected
        .get(first)
        .map_or(expected.last().map_or(1, |last| last.number + 1), |it| {
            it.number
        });
    let mut lines = vec![format!(
        "{}:{number}: differs (- golden, + now)",
        golden.display()
    )];

    let query = old[..first]
        .iter()
        .rposition(|line| line.starts_with("?- "))
        .unwrap_or(0);
    let context = first.saturating_sub(DIFF_CONTEXT).max(query);
    if query < context {
        lines.push(format!("  {}", old[query]));
        lines.extend((query + 1 < context).then(|| "    ...".to_owned()));
    }
    lines.extend(old[context..first].iter().map(|line| format!("  {line}")));

    let [old, new] =
        [&old[..], new].map(|lines| &lines[first..lines.len().min(first + DIFF_WINDOW)]);
    let diff = TextDiff::configure()
        .timeout(Duration::from_secs(1))
        .diff_slices(old, new);
    let mut changes: Vec<_> = diff
        .iter_all_changes()
        .map(|change| (change.tag(), change.value()))
        .collect();
    // A long deletion is cut short, so that what took its place is seen too.
    let mut run = 0;
    changes.retain(|(tag, _)| {
        run = if *tag == ChangeTag::Delete {
            run + 1
        } else {
            0
        };
        run <= DIFF_LENGTH / 2 + 1
    });
    let end = changes
        .iter()
        .rposition(|(tag, _)| *tag != ChangeTag::Equal)
        .map_or(0, |last| last + 1);
    run = 0;
    for (tag, line) in &changes[..changes.len().min(end + 1).min(DIFF_LENGTH)] {
        run = if *tag == ChangeTag::Delete {
            run + 1
        } else {
            0
        };
        lines.push(if run > DIFF_LENGTH / 2 {
            "-   ...".to_owned()
        } else {
            format!("{tag} {line}")
        });
    }
    lines.extend((end > DIFF_LENGTH).then(|| "    ...".to_owned()));
    Some(lines.join("\n"))
}
