//! The names that could go where the cursor is.

use std::collections::{BTreeMap, BTreeSet};

use chr_core::{Atom, Indicator, Term};
use chr_lang::analysis::{File, Form, Lexeme, Nature, Symbol};
use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionList, CompletionTextEdit, Documentation,
    MarkupContent, MarkupKind, TextEdit,
};

use super::hover::documentation;
use super::positions::Lines;

/// The most items that come with their row of the manual, which takes a search for each.
const MAX_DOCUMENTED: usize = 30;

/// Whether an offset is in a string, or in a comment other than an example query.
fn is_in_prose(file: File, offset: usize) -> bool {
    let before = &file.lexemes()[..file.lexemes().partition_point(|it| it.0.start < offset)];
    before.last().is_some_and(|(span, lexeme)| match lexeme {
        Lexeme::Comment => {
            offset <= span.end
                && file
                    .clause_at(offset)
                    .is_none_or(|it| file.clauses()[it].form != Form::Example)
        }
        _ => offset < span.end && *lexeme == Lexeme::String,
    })
}

pub(super) fn completion(file: File, offset: usize) -> CompletionList {
    if is_in_prose(file, offset) {
        return CompletionList::default();
    }
    let before = &file.text()[..offset];
    let start = before
        .trim_end_matches(|it: char| it.is_alphanumeric() || it == '_')
        .len();
    let (typed, range) = (
        &before[start..],
        Lines::new(file.text()).range(&(start..offset)),
    );
    let item = |label: String, kind, rank: u8| CompletionItem {
        kind: Some(kind),
        sort_text: Some(format!("{rank}{label}")),
        text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(
            range,
            label.clone(),
        ))),
        label,
        ..CompletionItem::default()
    };
    let mut items = Vec::new();

    let names = file
        .clause_at(offset)
        .map_or(&[][..], |clause| file.names_in(clause));
    let variables = names
        .iter()
        .filter(|it| it.span.start != start)
        .filter_map(|it| match it.symbol {
            Symbol::Variable(name) => Some(name.as_str()).filter(|it| it.starts_with(typed)),
            _ => None,
        });
    let variables: BTreeSet<&str> = variables.collect();
    items.extend(
        variables
            .into_iter()
            .map(|it| item(it.into(), CompletionItemKind::VARIABLE, 0)),
    );

    let opens_directive = before[..start]
        .trim_end()
        .strip_suffix(":-")
        .is_some_and(|above| {
            let above = above.trim_end_matches([' ', '\t']);
            above.is_empty() || above.ends_with('\n')
        });
    let keywords = file
        .analysis()
        .keywords()
        .filter(|it| opens_directive && it.starts_with(typed));
    items.extend(keywords.map(|it| item(it.into(), CompletionItemKind::KEYWORD, 0)));

    let callables = callables(file, offset, typed);
    let is_documented = callables.len() <= MAX_DOCUMENTED;
    for ((nature, name), found) in callables {
        let (kind, words) = match nature {
            Nature::Constraint => (CompletionItemKind::STRUCT, "constraint"),
            Nature::Predicate => (CompletionItemKind::FUNCTION, "predicate"),
            Nature::Library => (CompletionItemKind::FUNCTION, "from a library"),
            _ => (CompletionItemKind::FUNCTION, "built in"),
        };
        let arities: Vec<String> = found.iter().map(|it| it.arity.to_string()).collect();
        let manual = is_documented
            .then(|| documentation(file, found[0]))
            .flatten();
        items.push(CompletionItem {
            detail: Some(format!("{name}/{}, {words}", arities.join(","))),
            documentation: manual.map(|value| {
                Documentation::MarkupContent(MarkupContent {
                    kind: MarkupKind::Markdown,
                    value,
                })
            }),
            ..item(name, kind, 1 + nature as u8)
        });
    }
    CompletionList {
        is_incomplete: !is_documented,
        items,
    }
}

/// The constraints and predicates in scope whose names start with `typed`, by their kind and spelling.
fn callables(file: File, offset: usize, typed: &str) -> BTreeMap<(Nature, String), Vec<Indicator>> {
    let above = file.clauses().iter().rfind(|it| it.span.start <= offset);
    let next = file.clauses().iter().find(|it| offset <= it.span.end);
    let module = next.or(above).map_or(Atom::USER, |it| it.module);
    let mut found: BTreeMap<_, Vec<Indicator>> = BTreeMap::new();
    for (name, callable) in file.analysis().visible(module) {
        if name.as_str().starts_with(typed) && name.as_str().starts_with(char::is_alphabetic) {
            let key = (
                file.analysis().nature(callable),
                Term::Atom(name).to_string(),
            );
            found.entry(key).or_default().push(callable);
        }
    }
    found
        .values_mut()
        .for_each(|it| it.sort_by_key(|it| it.arity));
    found
}
