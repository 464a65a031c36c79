//! The findings of the checks as the protocol's diagnostics, and their fixes as code actions.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use chr_lang::analysis::{Analysis, File};
use chr_lang::{Diagnostic, Severity};
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, DiagnosticSeverity, DiagnosticTag,
    NumberOrString, Position, Range, TextEdit, Uri, WorkspaceEdit,
};

use super::positions::Lines;

/// Diagnostics by the identity of their file.
pub(super) type ByFile = BTreeMap<PathBuf, Vec<lsp_types::Diagnostic>>;

fn is_in(finding: &Diagnostic, file: File) -> bool {
    finding
        .place
        .as_ref()
        .is_some_and(|it| *it.file == *file.name())
}

fn range(finding: &Diagnostic, lines: &Lines) -> Range {
    let line = finding
        .place
        .as_ref()
        .map_or(0, |it| it.line.saturating_sub(1));
    let whole_line = || {
        lines.span(Range::new(
            Position::new(line, 0),
            Position::new(line, u32::MAX),
        ))
    };
    lines.range(&finding.span.clone().unwrap_or_else(whole_line))
}

fn converted(finding: &Diagnostic, range: Range) -> lsp_types::Diagnostic {
    let help = finding.help.iter().map(|help| format!("\nhelp: {help}"));
    lsp_types::Diagnostic {
        range,
        severity: Some(match finding.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            _ => DiagnosticSeverity::WARNING,
        }),
        code: Some(NumberOrString::String(finding.code.into())),
        source: Some("chr".into()),
        message: [finding.message.clone()].into_iter().chain(help).collect(),
        tags: (finding.code == "never-fires").then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Default::default()
    }
}

/// The findings of a program. Those that are in none of its files go to the start of the document at `path`.
pub(super) fn by_file(analysis: &Analysis, path: &Path) -> ByFile {
    let (mut rest, mut found) = (Vec::from_iter(analysis.findings()), ByFile::new());
    for file in analysis.files() {
        let own;
        (own, rest) = rest
            .into_iter()
            .partition::<Vec<_>, _>(|it| is_in(it, file));
        if !own.is_empty() {
            let lines = Lines::new(file.text());
            let diagnostics = own.iter().map(|it| converted(it, range(it, &lines)));
            found.insert(file.path().to_owned(), diagnostics.collect());
        }
    }
    let unplaced = rest.iter().map(|it| converted(it, Range::default()));
    found.entry(path.to_owned()).or_default().extend(unplaced);
    found
}

/// The fixes of the findings on the lines of a range, first of those that the range touches.
pub(super) fn quick_fixes(file: File, uri: &Uri, wanted: Range) -> Vec<CodeActionOrCommand> {
    let lines = Lines::new(file.text());
    let findings = file
        .analysis()
        .findings()
        .iter()
        .filter(|it| is_in(it, file));
    let mut findings: Vec<_> = findings
        .map(|finding| (finding, range(finding, &lines)))
        .filter(|(_, it)| it.start.line <= wanted.end.line && wanted.start.line <= it.end.line)
        .collect();
    findings.sort_by_key(|(_, it)| wanted.end < it.start || it.end < wanted.start);
    let mut actions = Vec::new();
    for (finding, range) in findings {
        for (position, fix) in finding.fixes.iter().enumerate() {
            let edits = fix
                .edits
                .iter()
                .map(|it| TextEdit::new(lines.range(&it.span), it.text.clone()));
            actions.push(CodeActionOrCommand::CodeAction(CodeAction {
                title: fix.title.clone(),
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![converted(finding, range)]),
                edit: Some(WorkspaceEdit::new([(uri.clone(), edits.collect())].into())),
                is_preferred: Some(position == 0),
                ..CodeAction::default()
            }));
        }
    }
    actions
}
