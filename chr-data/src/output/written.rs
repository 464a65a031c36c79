//! Terms as the text of cells.

use chr_core::{Operators, Term};
use chr_lang::parse_term;

/// A term as `writeq/1` writes it, unless that would not be read back.
pub(super) fn term_text(term: &Term) -> Result<String, String> {
    let operators = Operators::default();
    let text_of = |term: &Term| {
        term.display(&operators)
            .quoted(true)
            .number_vars(false)
            .to_string()
    };
    let text = text_of(term);
    match parse_term(&text) {
        Ok(read) if read == *term || !term.is_ground() && text_of(&read) == text => Ok(text),
        _ => Err(format!(
            "the term {} would not be read back as it is",
            term.display(&operators).max_depth(6)
        )),
    }
}

/// Whether a term is a number that JSON and spreadsheets have a form for.
pub(super) fn is_plain_number(term: &Term) -> bool {
    match term {
        Term::Float(value) => value.is_finite(),
        term => matches!(term, Term::Int(_) | Term::BigInt(_)),
    }
}

/// The text of an atom, which the empty list is not.
pub(super) fn atom_text(term: &Term) -> Option<String> {
    term.as_atom()
        .filter(|_| *term != Term::NIL)
        .map(|it| it.to_string())
}
