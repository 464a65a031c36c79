//! Semantic tokens. They cover the comments, literals and operators too, so an editor needs no grammar of its own.

use chr_lang::analysis::{File, Lexeme, Name, Nature, Role, Symbol};
use lsp_types::{
    SemanticToken, SemanticTokenModifier as Modifier, SemanticTokenType as Type, SemanticTokens,
    SemanticTokensLegend,
};

use super::positions::Lines;

const TYPES: [Type; 10] = [
    Type::COMMENT,
    Type::STRING,
    Type::NUMBER,
    Type::KEYWORD,
    Type::OPERATOR,
    Type::VARIABLE,
    Type::ENUM_MEMBER,
    Type::STRUCT,
    Type::FUNCTION,
    Type::MACRO,
];

const MODIFIERS: [Modifier; 5] = [
    Modifier::DECLARATION,
    Modifier::DEFINITION,
    Modifier::READONLY,
    Modifier::MODIFICATION,
    Modifier::DEFAULT_LIBRARY,
];

pub(super) fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TYPES.into(),
        token_modifiers: MODIFIERS.into(),
    }
}

/// The colour of a name, if that is not the colour of its lexeme.
fn of_name(file: File, name: &Name, lexeme: Lexeme) -> Option<(Type, Option<Modifier>)> {
    let modifier = match name.role {
        Role::Keyword => return Some((Type::KEYWORD, None)),
        Role::Data => return None,
        Role::Declaration => Some(Modifier::DECLARATION),
        Role::Definition => Some(Modifier::DEFINITION),
        Role::Kept => Some(Modifier::READONLY),
        Role::Removed => Some(Modifier::MODIFICATION),
        _ => None,
    };
    match name.symbol {
        Symbol::Callable(callable) => match file.analysis().nature(callable) {
            Nature::Constraint => Some((Type::STRUCT, modifier)),
            Nature::Predicate | Nature::Undefined => Some((Type::FUNCTION, modifier)),
            _ if lexeme == Lexeme::Operator => None,
            _ => Some((Type::FUNCTION, Some(Modifier::DEFAULT_LIBRARY))),
        },
        Symbol::Rule { .. } => Some((Type::MACRO, modifier)),
        Symbol::Variable(_) | Symbol::File(_) => None,
    }
}

fn of_lexeme(lexeme: Lexeme) -> Type {
    match lexeme {
        Lexeme::Comment => Type::COMMENT,
        Lexeme::Atom => Type::ENUM_MEMBER,
        Lexeme::Variable => Type::VARIABLE,
        Lexeme::Number => Type::NUMBER,
        Lexeme::String => Type::STRING,
        Lexeme::Keyword => Type::KEYWORD,
        Lexeme::Operator => Type::OPERATOR,
    }
}

pub(super) fn colours(file: File) -> SemanticTokens {
    let (lines, mut data) = (Lines::new(file.text()), Vec::new());
    let mut last = lsp_types::Position::default();
    for (span, lexeme) in file.lexemes() {
        let name = file.name_at(span.start).filter(|name| name.span == *span);
        let (kind, modifier) = name
            .and_then(|it| of_name(file, it, *lexeme))
            .unwrap_or((of_lexeme(*lexeme), None));
        let token_type = TYPES.iter().position(|it| *it == kind).unwrap_or_default() as u32;
        let bit = MODIFIERS
            .iter()
            .position(|it| Some(it) == modifier.as_ref());
        // A token may not span lines.
        let mut start = span.start;
        for piece in file.text()[span.clone()].split('\n') {
            let range = lines.range(&(start..start + piece.len()));
            start += piece.len() + 1;
            if piece.is_empty() {
                continue;
            }
            let is_same_line = range.start.line == last.line;
            data.push(SemanticToken {
                delta_line: range.start.line - last.line,
                delta_start: range.start.character - if is_same_line { last.character } else { 0 },
                length: range.end.character - range.start.character,
                token_type,
                token_modifiers_bitset: bit.map_or(0, |bit| 1 << bit),
            });
            last = range.start;
        }
    }
    SemanticTokens {
        result_id: None,
        data,
    }
}
