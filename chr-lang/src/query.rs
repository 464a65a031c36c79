//! Single terms from text.

use chr_core::{Operators, Program, Term};

use crate::decode::normalise;
use crate::reader::{EXPAND_AND_CALL, Syntax, SyntaxError, decoded_source, read_only, read_query};
use crate::source::{Mark, Source};
use crate::{Diagnostic, LoadError, MAX_SOURCE_BYTES};

/// Reads one term with the standard operators. The full stop is optional.
///
/// A named variable is [`Term::var`] of its name, and each `_` is a [`Term::fresh_var`].
///
/// ```
/// use chr_core::Term;
///
/// let term = chr_lang::parse_term("X + 0x10")?;
/// assert_eq!(term, Term::compound("+", [Term::var("X"), Term::from(16)]));
/// # Ok::<(), chr_lang::LoadError>(())
/// ```
pub fn parse_term(text: &str) -> Result<Term, LoadError> {
    parse("<term>", text, &Syntax::default(), read_only)
}

/// Reads a query as [`parse_term`] does, with the operators and the `double_quotes` flag that the program
/// has in the module `user`. Functional notation on dicts, such as `Offer.price`, is evaluated when the query runs.
pub fn parse_query(program: &Program, text: &str) -> Result<Term, LoadError> {
    parse_query_with(program, program.operators(), text)
}

/// Like [`parse_query`], with the operators of an engine whose earlier queries may have called `op/3`.
pub fn parse_query_with(
    program: &Program,
    operators: &Operators,
    text: &str,
) -> Result<Term, LoadError> {
    parse(
        "<query>",
        text,
        &Syntax::new(operators.clone(), program.flag("double_quotes")),
        read_query,
    )
}

/// A query from [`parse_query`], without the wrapper that evaluates functional notation on dicts.
pub fn query_as_written(query: &Term) -> &Term {
    match query.parts() {
        Some((EXPAND_AND_CALL, [written])) => written,
        _ => query,
    }
}

/// Reads the clause that starts at a line and column of a rule file, both counted from 1, with the names of its
/// variables. The file is decoded as the loader decodes it.
pub fn parse_clause_at(program: &Program, file: &[u8], line: usize, column: usize) -> Option<Term> {
    let source = decoded_source("<clause>", file);
    let lines = source.text.split_inclusive('\n').skip(line.checked_sub(1)?);
    let rest: String = lines
        .flat_map(str::chars)
        .skip(column.checked_sub(1)?)
        .collect();
    parse_query(program, &rest[..clause_end(&rest)?]).ok()
}

/// The offset just after the first full stop that ends a clause or a query, if the text has one. A prompt
/// that takes several lines reads on until there is one.
///
/// ```
/// assert_eq!(chr_lang::clause_end("X = 'a. b', % c.\n"), None);
/// assert_eq!(chr_lang::clause_end("X = 1.5. Y"), Some(8));
/// ```
pub fn clause_end(text: &str) -> Option<usize> {
    crate::reader::clause_end(text)
}

fn parse(
    name: &str,
    text: &str,
    syntax: &Syntax,
    read: fn(&str, &Syntax) -> Result<Term, SyntaxError>,
) -> Result<Term, LoadError> {
    if text.len() > MAX_SOURCE_BYTES {
        return Err(too_large(name).into());
    }
    let text = normalise(text);
    read(&text, syntax).map_err(|error| {
        error
            .diagnostic(&Source::new(name, text), Mark::START)
            .into()
    })
}

pub(crate) fn too_large(name: &str) -> Diagnostic {
    let message = format!(
        "{name} takes the source text past the limit of {} MiB",
        MAX_SOURCE_BYTES >> 20
    );
    Diagnostic::error("source-limit", message)
}
