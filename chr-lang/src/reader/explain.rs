//! The wording of syntax errors. Each `read` holds a clause's tokens up to the offending one.

use super::error::SyntaxError;
use super::tokens::{Bracket, Kind, Token};
use crate::diagnostic::abridged;

const MISSING_STOP: &str = "is a full stop or a comma missing at the end of the line before?";

pub(super) fn missing_operand(text: &str, read: &[Token]) -> SyntaxError {
    let expected = match read {
        [.., before, _] => format!("a term after {}", describe(text, *before)),
        _ => "a term".to_owned(),
    };
    unexpected("cannot_start_term", text, read, &expected)
}

pub(super) fn missing_operator(text: &str, read: &[Token], bracket: Bracket) -> SyntaxError {
    let expected = match bracket {
        Bracket::Clause => "an operator or a full stop",
        Bracket::Round => "an operator or `)`",
        Bracket::Arguments(_) => "an operator, `,` or `)`",
        Bracket::List => "an operator, `,`, `|` or `]`",
        Bracket::Tail => "`]` after the tail of the list",
        Bracket::Curly => "an operator or `}`",
        Bracket::Dict => "an operator, `,` or `}`",
    };
    let error = unexpected("operator_expected", text, read, expected);
    let &[.., before, token] = read else {
        return error;
    };
    let (written, gap) = (&text[token.span()], before.end..token.start);
    match token.kind {
        _ if error.help.is_some() || token.ends_operand() => error,
        Kind::Name if written == "." => error
            .help("a full stop needs a space or a line end after it")
            .fix("Add a space", token.end..token.end, " "),
        _ if text[gap.clone()].contains('\n') => error
            .help(MISSING_STOP)
            .add_full_stop(before.end)
            .fix("Add a comma", before.end..before.end, ","),
        Kind::Punctuation(b'(') if before.kind == Kind::Variable => error
            .help("a name with arguments starts with a lower-case letter; to call a variable, use `call/N`"),
        Kind::Punctuation(b'(') if before.kind == Kind::Name => error
            .help("remove the space before `(`")
            .fix("Remove the space", gap, ""),
        Kind::Punctuation(b'{') if matches!(before.kind, Kind::Name | Kind::Variable) => error
            .help("if this is a dict, remove the space before `{`")
            .fix("Remove the space", gap, ""),
        Kind::Name if written == "<-" || &text[before.span()] == "chr_view" => {
            error.help("for views, start the file with `:- use_module(library(views)).`")
        }
        Kind::Name if written == "<=" => error
            .help("less-or-equal is written `=<`")
            .change_to(token.span(), "=<"),
        Kind::Name if written == "!" && text[token.end..].starts_with('=') => {
            let signs = text[token.end..].bytes().take_while(|&byte| byte == b'=');
            let span = token.start..token.end + signs.count();
            error
                .help("inequality is written `\\=`, `\\==` or `=\\=`")
                .change_to(span.clone(), "=\\=")
                .change_to(span.clone(), "\\==")
                .change_to(span, "\\=")
        }
        Kind::Name if written.len() > 1 && written.ends_with('.') => {
            error
                .help("put a space before the full stop")
                .fix("Add a space", token.end - 1..token.end - 1, " ")
        }
        Kind::Name if !text[token.end..].starts_with('(') => error.help(format!(
            "if {} is meant as an operator, declare it first with `:- op(700, xfx, {}).`",
            describe(text, token),
            abridged(written)
        )),
        _ => error,
    }
}

pub(super) fn clash(text: &str, tokens: &[Token], first: usize, second: usize) -> SyntaxError {
    let (earlier, later) = (tokens[first], tokens[second]);
    let message = format!(
        "operator priority clash between {} and {}",
        describe(text, earlier),
        describe(text, later)
    );
    let is_neck = matches!(&text[later.span()], ":-" | "<=>" | "==>" | "@" | "-->");
    let help = if is_neck && text[earlier.end..later.start].contains('\n') {
        "is the full stop missing at the end of the clause before?"
    } else {
        "add brackets to say which applies first"
    };
    SyntaxError::new("operator_clash", later.span(), message).help(help)
}

fn unexpected(name: &'static str, text: &str, read: &[Token], expected: &str) -> SyntaxError {
    let token = read[read.len() - 1];
    let found = |name, span| {
        SyntaxError::new(
            name,
            span,
            format!("expected {expected}, found {}", describe(text, token)),
        )
    };
    match (token.kind, read) {
        (Kind::UnclosedQuote, _) => unclosed_quote(text, token),
        (Kind::UnclosedComment, _) => {
            let span = token.start..token.start + 2;
            SyntaxError::new(
                "end_of_file_in_block_comment",
                span,
                "this comment is never closed",
            )
            .help("close it with `*/`; a `/*` inside a comment needs a `*/` of its own")
        }
        (Kind::Stray, _) => found("illegal_character", token.span())
            .help("remove it; it may be invisible")
            .fix("Remove the character", token.span(), ""),
        (Kind::EndOfText, [.., before, _]) => found("end_of_file", before.end..before.end),
        (Kind::End, _) => found("end_of_clause", token.span()),
        _ => found(name, token.span()),
    }
}

pub(super) fn unclosed_quote(text: &str, token: Token) -> SyntaxError {
    let quote = &text[token.start..=token.start];
    SyntaxError::new(
        "end_of_file_in_quoted",
        token.start..token.start + 1,
        "this quote is not closed",
    )
    .help(format!(
        "expected a closing {quote}; inside the quotes, write it as \\{quote}"
    ))
}

/// The error for a typographic quote. Such quotes are symbols to Prolog, so they are blamed only in a clause that does
/// not parse.
pub(super) fn typographic_quote(text: &str, tokens: &[Token]) -> Option<SyntaxError> {
    tokens
        .iter()
        .filter(|token| token.kind == Kind::Name)
        .find_map(|token| {
            text[token.span()]
                .char_indices()
                .find_map(|(index, character)| {
                    let plain = match character {
                        '‘' | '’' | '‚' | '‛' | '´' => '\'',
                        '“' | '”' | '„' | '‟' => '"',
                        _ => return None,
                    };
                    let span = token.start + index..token.start + index + character.len_utf8();
                    let message = format!(
                        "typographic quote {character} (U+{:04X})",
                        u32::from(character)
                    );
                    let help = format!(
                        "write {plain} instead; word processors and PDF files change quotes"
                    );
                    let error = SyntaxError::new("illegal_character", span.clone(), message);
                    Some(error.help(help).change_to(span, &plain.to_string()))
                })
        })
}

fn describe(text: &str, token: Token) -> String {
    let written = &text[token.span()];
    match token.kind {
        Kind::End => "the full stop".to_owned(),
        Kind::EndOfText => "the end of the text".to_owned(),
        Kind::Stray => format!(
            "the character U+{:04X}",
            written.chars().next().map_or(0, u32::from)
        ),
        _ => format!("`{}`", abridged(written)),
    }
}
