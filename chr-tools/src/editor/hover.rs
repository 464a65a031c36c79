//! What to show for the text under the pointer: a declaration with its comment, a rule's plan, or a row of the manual.

use std::ops::Range;
use std::path::{MAIN_SEPARATOR, Path};

use chr_core::{Atom, Indicator};
use chr_lang::abridged_to;
use chr_lang::analysis::{File, Form, Lexeme, Name, Nature, Role, Symbol};
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::manual;
use super::outline::label;
use super::positions::Lines;
use super::references::in_program;
use crate::explain::explain_rule;

/// The most rules and predicates that are named for each use of a constraint.
const MAX_NAMED: usize = 12;
/// The most characters of a declaration or a head that are shown.
const MAX_SHOWN: usize = 200;

pub(super) fn hover(file: File, offset: usize) -> Option<Hover> {
    let name = file.name_at(offset).filter(|it| it.role != Role::Data);
    let (text, span) = match name.map(|it| (it, it.symbol)) {
        Some((name, Symbol::Callable(callable))) => {
            (describe(file, name, callable)?, name.span.clone())
        }
        Some((name, Symbol::Rule { .. })) => {
            let mut definitions = in_program(file, name)
                .into_iter()
                .flat_map(|(file, names)| {
                    names
                        .into_iter()
                        .filter(|it| it.role == Role::Definition)
                        .map(move |it| (file, it))
                });
            let (home, own) = Some((file, name))
                .filter(|_| name.role == Role::Definition)
                .or_else(|| definitions.next())?;
            (plan(home, own.clause)?, name.span.clone())
        }
        _ => {
            let clause = file.clause_at(offset)?;
            (plan(file, clause)?, file.clauses()[clause].span.clone())
        }
    };
    Some(Hover {
        contents: HoverContents::Markup(MarkupContent {
            kind: MarkupKind::Markdown,
            value: text,
        }),
        range: Some(Lines::new(file.text()).range(&span)),
    })
}

/// A fenced block that no text inside it can close.
fn block(language: &str, text: &str) -> String {
    let longest = text.split(|it| it != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}", text.trim_end())
}

/// Users' text as Markdown that shows it unchanged.
fn escaped(text: &str) -> String {
    let mut shown = String::new();
    for (offset, character) in text.char_indices() {
        let is_inside_word = || {
            text[..offset].ends_with(char::is_alphanumeric)
                && text[offset + 1..].starts_with(char::is_alphanumeric)
        };
        if "\\`*[]<>#&~|".contains(character) || character == '_' && !is_inside_word() {
            shown.push('\\');
        }
        shown.push(character);
    }
    shown
}

/// The plan of the rule at a position of a file's clauses, as `chr explain` prints it.
fn plan(file: File, clause: usize) -> Option<String> {
    let clause = Some(&file.clauses()[clause]).filter(|it| it.form == Form::Rule)?;
    let before = &file.text()[..clause.span.start];
    let line = before.matches('\n').count() + 1;
    let column = before.chars().rev().take_while(|&it| it != '\n').count() + 1;
    let program = file.analysis().program()?;
    let position = program.rules().iter().position(|rule| {
        let place = rule.place.as_ref();
        place.is_some_and(|it| {
            (&*it.file, it.line as usize, it.column as usize) == (file.name(), line, column)
        })
    })?;
    let text = explain_rule(program, position).join("\n");
    if text.is_empty() {
        return Some("Every head of this rule is passive, so it is never tried.".into());
    }
    let folder = Path::new(file.name()).parent()?.display();
    Some(block(
        "text",
        &text.replace(&format!(" at {folder}{MAIN_SEPARATOR}"), " at "),
    ))
}

/// The manual's words on a built-in or a predicate of a library.
pub(super) fn documentation(file: File, callable: Indicator) -> Option<String> {
    let description = (callable.module == "system").then(|| file.analysis().description(callable));
    let parts: Vec<String> = description
        .flatten()
        .map(escaped)
        .into_iter()
        .chain(manual::on_callable(callable))
        .collect();
    (!parts.is_empty()).then(|| parts.join("\n\n"))
}

fn describe(file: File, name: &Name, callable: Indicator) -> Option<String> {
    let nature = file.analysis().nature(callable);
    let mut parts = Vec::new();
    if name.role == Role::Keyword {
        return manual::on_keyword(callable);
    } else if nature == Nature::BuiltIn || nature == Nature::Library {
        parts.push(block("prolog", &callable.to_string()));
        parts.extend(documentation(file, callable));
        return Some(parts.join("\n\n"));
    }
    let found = in_program(file, name);
    let with_role = |role| {
        let all = found
            .iter()
            .flat_map(|(file, names)| names.iter().map(move |&it| (*file, it)));
        all.filter(move |(_, it)| it.role == role)
    };
    let (declaration, definition) = (
        with_role(Role::Declaration).next(),
        with_role(Role::Definition).next(),
    );
    let (home, first) = declaration.or(definition)?;
    let written = abridged_to(MAX_SHOWN, as_written(home, first));
    parts.push(block(
        "prolog",
        &match (nature, first.role) {
            (Nature::Constraint, _) => format!(":- chr_constraint {written}."),
            (_, Role::Declaration) => format!(":- dynamic {written}."),
            _ => written,
        },
    ));
    let mut comments = declaration
        .into_iter()
        .chain(definition)
        .map(|(file, it)| comment(file, it));
    parts.extend(comments.find(|it| !it.is_empty()).map(|it| escaped(&it)));
    if nature == Nature::Constraint {
        let uses = [
            ("Added", Role::Call),
            ("Kept", Role::Kept),
            ("Removed", Role::Removed),
            ("Looked for", Role::Lookup),
        ];
        let items =
            uses.map(|(verb, role)| users(with_role(role)).map(|it| format!("- {verb} by {it}")));
        parts.push(items.into_iter().flatten().collect::<Vec<_>>().join("\n"));
    }
    Some(parts.join("\n\n").trim_end().to_owned())
}

/// The names of the rules and predicates that some occurrences are in.
fn users<'a>(names: impl Iterator<Item = (File<'a>, &'a Name)>) -> Option<String> {
    let mut labels: Vec<String> = Vec::new();
    for (file, name) in names.filter(|(file, it)| file.clauses()[it.clause].form != Form::Example) {
        let line = || file.text()[..name.span.start].matches('\n').count() + 1;
        let own = match (label(file, name.clause), file.clauses()[name.clause].form) {
            (Some((text, _)), _) => escaped(&text),
            (None, Form::Rule) => format!("the rule at line {}", line()),
            (None, _) => format!("the directive at line {}", line()),
        };
        if labels.len() == MAX_NAMED {
            labels.push("…".into());
            break;
        } else if !labels.contains(&own) {
            labels.push(own);
        }
    }
    (!labels.is_empty()).then(|| labels.join(", "))
}

/// The head or the member of a declaration that starts with a name: the name and its arguments, or else its indicator.
fn as_written(file: File, name: &Name) -> String {
    let rest = &file.text()[name.span.end..file.clauses()[name.clause].span.end];
    let mut depth = 0_usize;
    let close = rest.starts_with('(').then(|| {
        rest.find(|it| {
            depth = depth + usize::from(it == '(') - usize::from(it == ')');
            depth == 0
        })
    });
    match (close.flatten(), name.symbol) {
        (Some(close), _) => {
            let words = file.text()[name.span.start..=name.span.end + close].split_whitespace();
            words.collect::<Vec<_>>().join(" ")
        }
        (None, Symbol::Callable(it)) => it.in_module(Atom::USER).to_string(),
        (None, _) => file.text()[name.span.clone()].to_owned(),
    }
}

/// The comment on a declared name or a head: that at the end of its line, else above that line, else above its clause.
fn comment(file: File, name: &Name) -> String {
    let (text, lexemes) = (file.text(), file.lexemes());
    let from = |offset| lexemes.partition_point(|(span, _)| span.start < offset);
    let line_start = |offset: usize| text[..offset].rfind('\n').map_or(0, |end| end + 1);
    let is_prose = |(span, lexeme): &&(Range<usize>, Lexeme)| {
        *lexeme == Lexeme::Comment && !text[span.clone()].starts_with("%?-")
    };
    let above = |offset: usize| {
        let mut next = line_start(offset);
        let comments = lexemes[..from(next)].iter().rev().take_while(|it| {
            let is_adjacent = it.0.end <= next
                && text[it.0.end..next].matches('\n').count() <= 1
                && text[it.0.end..next].trim().is_empty();
            next = it.0.start;
            is_prose(it) && is_adjacent && text[line_start(next)..next].trim().is_empty()
        });
        let mut spans: Vec<_> = comments.map(|(span, _)| span).collect();
        spans.reverse();
        spans
    };
    let on_line = lexemes[from(name.span.end)..]
        .iter()
        .take_while(|(span, _)| !text[name.span.end..span.start].contains('\n'));
    let trailing = on_line.filter(is_prose).map(|(span, _)| span).collect();
    let mut choices = [
        trailing,
        above(name.span.start),
        above(file.clauses()[name.clause].span.start),
    ];
    if name.role == Role::Definition {
        choices.reverse();
    }
    let spans = choices
        .into_iter()
        .find(|it: &Vec<_>| !it.is_empty())
        .unwrap_or_default();
    let lines = spans.into_iter().flat_map(|span| {
        text[span.clone()]
            .trim_start_matches("/*")
            .trim_end_matches("*/")
            .lines()
    });
    let lines = lines.map(|line| line.trim().trim_start_matches(['%', '!', '*']).trim());
    lines.collect::<Vec<_>>().join("\n").trim().to_owned()
}
