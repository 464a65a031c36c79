//! Rereads clauses for the failure reports of the solvers, and writes those reports as JSON.

use std::fs;

use chr_core::{Program, Term};
use chr_lang::parse_clause_at;
use icsp_rules::why::{Finding, Report, SourceReport, Statement};

use crate::format::{text_to_json, to_json};

/// Reads the clause at `file:line:column` again, for the names of its variables. A pipe cannot be read twice.
pub fn clause_at(program: &Program, place: &str) -> Option<Term> {
    let mut parts = place.rsplitn(3, ':');
    let mut number = || parts.next()?.parse::<usize>().ok();
    let (column, line) = (number()?, number()?);
    let file = parts
        .next()
        .filter(|it| fs::metadata(it).is_ok_and(|it| it.is_file()))?;
    parse_clause_at(program, &fs::read(file).ok()?, line, column)
}

/// A JSON object of the fields that have a value.
fn object<const N: usize>(fields: [(&str, Option<String>); N]) -> String {
    let fields = fields
        .into_iter()
        .filter_map(|(key, json)| Some(format!("\"{key}\": {}", json?)));
    format!("{{{}}}", fields.collect::<Vec<_>>().join(", "))
}

fn list<T>(items: &[T], json: fn(&T) -> String) -> Option<String> {
    Some(format!(
        "[{}]",
        items.iter().map(json).collect::<Vec<_>>().join(", ")
    ))
}

fn statement(statement: &Statement) -> String {
    object([
        ("text", Some(text_to_json(&statement.text))),
        ("term", Some(to_json(&statement.term))),
        ("place", statement.place.as_deref().map(text_to_json)),
    ])
}

fn source(source: &SourceReport) -> String {
    object([
        ("set", Some(text_to_json(&source.set))),
        ("source", Some(statement(&source.source))),
        ("requests", Some(source.reading.requests.to_string())),
        ("values", Some(source.reading.values.to_string())),
        ("ended", Some(source.reading.has_ended.to_string())),
        ("bound", source.bound.as_deref().map(text_to_json)),
    ])
}

pub fn report_to_json(report: &Report) -> String {
    let finding = match report.finding {
        Finding::Minimal => "minimal",
        Finding::Irreducible => "irreducible",
        Finding::CutShort => "cut_short",
        Finding::Consistent => "consistent",
        Finding::Undecided => "undecided",
    };
    object([
        ("goal", report.goal.as_ref().map(statement)),
        ("finding", Some(text_to_json(finding))),
        ("conflict", list(&report.conflict, statement)),
        ("bindings", list(&report.bindings, statement)),
        ("sources", list(&report.sources, source)),
        ("refusal", report.refusal.as_deref().map(text_to_json)),
        ("failures", Some(report.failures.to_string())),
        ("went_on", Some(report.went_on.to_string())),
    ])
}
