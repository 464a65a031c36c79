//! What `library(icsp)` needs to tell of a failure, and what it tells as JSON.

use std::fs;

use chr::icsp::why::{Finding, Report, SourceReport, Statement};
use chr_core::{Program, Term};
use chr_lang::{clause_end, decode, parse_query_with, text_to_json, to_json};

/// Reads the clause at `file:line:column` again, for the names of its variables. A pipe cannot be read twice.
pub fn clause_at(program: &Program, place: &str) -> Option<Term> {
    let mut parts = place.rsplitn(3, ':');
    let mut count_before = || parts.next()?.parse::<usize>().ok()?.checked_sub(1);
    let (columns, lines) = (count_before()?, count_before()?);
    let file = parts
        .next()
        .filter(|it| fs::metadata(it).is_ok_and(|it| it.is_file()))?;
    let bytes = fs::read(file).ok()?;
    let text = decode(&bytes);
    let rest: String = text
        .split_inclusive('\n')
        .skip(lines)
        .flat_map(str::chars)
        .skip(columns)
        .collect();
    parse_query_with(program, program.operators(), &rest[..clause_end(&rest)?]).ok()
}

/// An object with those fields that have a value.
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
