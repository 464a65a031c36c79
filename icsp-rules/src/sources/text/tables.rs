//! The sources `csv` and `jsonl`: a value for each row of a file.

use chr_core::{Call, Exception, FromTerm, Permission, Term};
use chr_data::rows::{Format, Options, RowError, Rows, Spelling};

use super::lines::unreadable;
use crate::sources::supply::Stream;

pub(crate) struct TableFile(Rows);

impl TableFile {
    pub(crate) fn new(
        call: &Call<'_>,
        format: Format,
        path: &Term,
        written: Option<&Term>,
    ) -> Result<TableFile, Exception> {
        let (file, mut options) = (String::from_term(path)?, Options::new(Spelling::Term));
        for option in written.map_or(Ok(Vec::new()), Vec::<Term>::from_term)? {
            set(&mut options, &option)?;
        }
        call.require(Permission::Files, path)?;
        Ok(TableFile(Rows::new(file, format, options)))
    }
}

pub(crate) fn set(options: &mut Options, option: &Term) -> Result<(), Exception> {
    if !option.is_ground() {
        return Err(Exception::instantiation_error());
    }
    let refusal = |words: String| {
        Exception::domain_error("source_option", option.clone()).with_message(words)
    };
    let Some((key, [value])) = option.parts() else {
        return Err(refusal(
            "an option has one argument, as in column(price)".into(),
        ));
    };
    let word = |term: &Term| match term {
        Term::Int(number) => Ok(number.to_string()),
        _ => String::from_term(term),
    };
    let words = value
        .as_list()
        .unwrap_or_else(|| vec![value])
        .into_iter()
        .map(word);
    let words = words.collect::<Result<Vec<_>, _>>()?;
    options
        .set(key, &words.iter().map(String::as_str).collect::<Vec<_>>())
        .map_err(refusal)
}

impl Stream for TableFile {
    fn next(&mut self, call: &mut Call<'_>) -> Result<Option<Term>, Exception> {
        self.0
            .next_value(&|| call.poll())
            .map_err(|fault| match fault {
                RowError::Stopped(exception) => exception,
                RowError::Unopened(error) => unreadable(&self.0.path().to_string_lossy(), &error),
                RowError::Unreadable(words) => Exception::host_error(words),
            })
    }

    fn line(&self) -> Option<usize> {
        Some(self.0.line())
    }
}
