//! The findings of a check as JSON.

use chr_lang::{Diagnostic, Edit, Fix};

use super::json::text_to_json;

/// The members `line`, `column`, `end_line` and `end_column`.
fn extent(start: Option<(u32, u32)>, end: Option<(u32, u32)>) -> String {
    let [start, end] = [start, end].map(|it| match it {
        Some((line, column)) => [line.to_string(), column.to_string()],
        None => ["null", "null"].map(String::from),
    });
    let ([line, column], [end_line, end_column]) = (start, end);
    format!(
        r#""line": {line}, "column": {column}, "end_line": {end_line}, "end_column": {end_column}"#
    )
}

fn edit_to_json(edit: &Edit) -> String {
    let extent = extent(Some(edit.start), Some(edit.end));
    format!(r#"{{{extent}, "text": {}}}"#, text_to_json(&edit.text))
}

fn fix_to_json(fix: &Fix) -> String {
    let edits: Vec<String> = fix.edits.iter().map(edit_to_json).collect();
    format!(
        r#"{{"title": {}, "edits": [{}]}}"#,
        text_to_json(&fix.title),
        edits.join(", ")
    )
}

/// A finding as the line that `chr check --json` prints for it.
pub fn finding_to_json(finding: &Diagnostic) -> String {
    let place = finding.place.as_ref();
    let [file, help] = [place.map(|it| &*it.file), finding.help.as_deref()]
        .map(|it| it.map_or("null".into(), text_to_json));
    let extent = extent(place.map(|it| (it.line, it.column)), finding.end);
    let fixes: Vec<String> = finding.fixes.iter().map(fix_to_json).collect();
    format!(
        r#"{{"severity": "{}", "code": "{}", "message": {}, "file": {file}, {extent}, "help": {help}, "fixes": [{}]}}"#,
        finding.severity,
        finding.code,
        text_to_json(&finding.message),
        fixes.join(", ")
    )
}
