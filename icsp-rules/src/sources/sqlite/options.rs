//! The options of `sqlite/3`, which say what the text in a column stands for.

use chr_core::{Exception, FromTerm, Term};

/// What the text in a column stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    /// No option names the column.
    Unstated,
    Text,
    /// A number, wherever it spells one.
    Number,
}

/// The columns that the options name, each once.
pub(super) fn meanings(options: Option<&Term>) -> Result<Vec<(String, Meaning)>, Exception> {
    let mut meanings: Vec<(String, Meaning)> = Vec::new();
    for option in options.map_or(Ok(Vec::new()), Vec::<Term>::from_term)? {
        let refusal =
            |words| Exception::domain_error("source_option", option.clone()).with_message(words);
        let (meaning, columns) = match option.parts() {
            _ if !option.is_ground() => return Err(Exception::instantiation_error()),
            Some(("text", [columns])) => (Meaning::Text, columns),
            Some(("number", [columns])) => (Meaning::Number, columns),
            _ => return Err(refusal("the options are number(Columns) and text(Columns)")),
        };
        for column in columns.as_list().unwrap_or_else(|| vec![columns]) {
            let name = String::from_term(column)?;
            if meanings.iter().any(|(other, _)| *other == name) {
                return Err(refusal("a column is named twice"));
            }
            meanings.push((name, meaning));
        }
    }
    Ok(meanings)
}
