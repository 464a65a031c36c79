//! The text of a rule file, in the encoding that its `:- encoding(Name).` states.
//!
//! Malformed bytes become U+FFFD, which does no harm in a comment. The reader refuses it anywhere else.

use std::sync::Arc;

use chr_core::{Encoding, Term};

use super::syntax::Syntax;
use super::terms::read_only;
use super::tokens::{Kind, Tokens};
use crate::Diagnostic;
use crate::decode::normalise;
use crate::source::{Mark, Source, Span};

/// The decoded text of a rule file.
pub(crate) fn decoded_source(name: &str, bytes: &[u8]) -> Arc<Source> {
    let in_encoding = |encoding: Encoding| {
        let (text, has_malformed_bytes) = encoding.decode_file(bytes);
        Source {
            name: name.into(),
            text: normalise(&text),
            encoding: Some(encoding),
            has_malformed_bytes,
        }
    };
    let source = in_encoding(Encoding::UTF_8);
    Arc::new(match first_stated(&source.text) {
        Some(encoding) if encoding != Encoding::UTF_8 => in_encoding(encoding),
        _ => source,
    })
}

/// The encoding that the first `:- encoding(Name).` of a text names.
fn first_stated(text: &str) -> Option<Encoding> {
    let last = memchr::memmem::rfind(text.as_bytes(), b"encoding")?;
    let (mut tokens, mut offset) = (Tokens::default(), 0);
    if text.starts_with("#!") {
        offset = text.find('\n')?;
    }
    while offset < last {
        offset = tokens.scan(text, offset);
        if let [neck, name, .., end] = tokens.list[..]
            && end.kind == Kind::End
            && [&text[neck.span()], &text[name.span()]] == [":-", "encoding"]
        {
            let syntax = Syntax::new(Default::default(), None);
            return named(stated(
                &read_only(&text[neck.start..end.start], &syntax).ok()?,
            )?);
        }
    }
    None
}

/// The `Name` of a clause that is `:- encoding(Name)`.
fn stated(clause: &Term) -> Option<&Term> {
    let (":-", [goal]) = clause.parts()? else {
        return None;
    };
    let ("encoding", [name]) = goal.parts()? else {
        return None;
    };
    Some(name)
}

fn named(name: &Term) -> Option<Encoding> {
    Encoding::named(name.as_atom()?.as_str())
}

/// The error for a clause that states an encoding in which its file has not been read.
pub(super) fn unobeyed(clause: &Term, source: &Source) -> Option<Diagnostic> {
    let name = stated(clause)?;
    let (message, help) = match (named(name), source.encoding) {
        (None, _) => (
            format!("`{name}` is no encoding"),
            format!("use a name such as {}", Encoding::NAMES),
        ),
        (Some(stated), Some(used)) if stated != used => (
            format!("the file is read as {used}, and cannot change to {stated}"),
            "state one encoding, in the file's first clause".into(),
        ),
        _ => return None,
    };
    Some(Diagnostic::error("encoding", message).with_help(help))
}

/// The error for the first malformed bytes in some spans of a source.
pub(super) fn malformed(
    source: &Source,
    near: Mark,
    spans: impl IntoIterator<Item = Span>,
) -> Option<Diagnostic> {
    let encoding = source.encoding.filter(|_| source.has_malformed_bytes)?;
    let find = |span: Span| Some(span.start + source.text[span].find(char::REPLACEMENT_CHARACTER)?);
    let start = spans.into_iter().find_map(find)?;
    let span = start..start + char::REPLACEMENT_CHARACTER.len_utf8();
    let help = format!(
        "save the file as UTF-8, or begin it with `:- encoding(Name).` and a name such as {}",
        Encoding::NAMES
    );
    let error = Diagnostic::error("encoding", format!("these bytes are not {encoding}"));
    Some(error.with_help(help).at(source, near, span))
}
