//! The outline of a file: its constraints, rules and predicates.

use std::ops::Range;

use chr_core::Atom;
use chr_lang::abridged_to;
use chr_lang::analysis::{File, Form, Name, Nature, Role, Symbol};
use lsp_types::{DocumentSymbol, SymbolKind};

use super::positions::Lines;

/// The most characters of a rule's heads that the outline shows.
const MAX_HEADS: usize = 80;

fn shown(file: File, name: &Name) -> String {
    match name.symbol {
        Symbol::Callable(it) => it.in_module(Atom::USER).to_string(),
        _ => file.text()[name.span.clone()].to_owned(),
    }
}

/// The name of a rule, or the predicate of a clause, with the name that gives it.
pub(super) fn label(file: File<'_>, clause: usize) -> Option<(String, &Name)> {
    let name = file
        .names_in(clause)
        .iter()
        .find(|it| it.role == Role::Definition)?;
    Some((shown(file, name), name))
}

/// The text of a rule from `start` to its arrow, on one line.
fn heads(file: File, start: usize, clause: &Range<usize>) -> String {
    let text = file.text()[start..clause.end]
        .trim_start()
        .trim_start_matches('@');
    let end = ["<=>", "==>"]
        .iter()
        .filter_map(|arrow| Some(text.find(arrow)? + arrow.len()))
        .min();
    let words: Vec<&str> = text[..end.unwrap_or(text.len())]
        .split_whitespace()
        .take(MAX_HEADS)
        .collect();
    abridged_to(MAX_HEADS, words.join(" "))
}

pub(super) fn outline(file: File) -> Vec<DocumentSymbol> {
    let lines = Lines::new(file.text());
    let symbol = |name: String, detail, kind, whole: &Range<usize>, selected: &Range<usize>| {
        #[expect(
            deprecated,
            reason = "the type has no default for its deprecated field"
        )]
        DocumentSymbol {
            name,
            detail,
            kind,
            tags: None,
            deprecated: None,
            range: lines.range(whole),
            selection_range: lines.range(selected),
            children: None,
        }
    };
    let mut symbols: Vec<DocumentSymbol> = Vec::new();
    for (position, clause) in file.clauses().iter().enumerate() {
        let span = &clause.span;
        match (clause.form, label(file, position)) {
            (Form::Rule | Form::Unread, Some((text, name))) => {
                let detail = heads(file, name.span.end, span);
                symbols.push(symbol(
                    text,
                    Some(detail),
                    SymbolKind::EVENT,
                    span,
                    &name.span,
                ));
            }
            (Form::Rule, None) => {
                let text = heads(file, span.start, span);
                symbols.push(symbol(
                    text,
                    None,
                    SymbolKind::EVENT,
                    span,
                    &(span.start..span.start),
                ));
            }
            (Form::Prolog, Some((text, name))) => match symbols.last_mut() {
                Some(last) if last.name == text && last.detail.is_none() => {
                    last.range.end = lines.position(span.end)
                }
                _ => symbols.push(symbol(text, None, SymbolKind::FUNCTION, span, &name.span)),
            },
            _ => {
                for name in file
                    .names_in(position)
                    .iter()
                    .filter(|it| it.role == Role::Declaration)
                {
                    let (detail, kind) = match name.symbol {
                        Symbol::Callable(it)
                            if file.analysis().nature(it) == Nature::Constraint =>
                        {
                            ("constraint", SymbolKind::STRUCT)
                        }
                        _ => ("dynamic", SymbolKind::FUNCTION),
                    };
                    symbols.push(symbol(
                        shown(file, name),
                        Some(detail.into()),
                        kind,
                        &name.span,
                        &name.span,
                    ));
                }
            }
        }
    }
    symbols
}
