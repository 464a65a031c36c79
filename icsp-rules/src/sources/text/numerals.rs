//! Numerals: atoms such as `'09'`, `'5 kg'` and `'$1,200'`, which read as quantities but are ordered as text. Times
//! such as `'9:30'` are numerals too, and so are dates that do not begin with the year.
//!
//! Data often holds numbers as text. Where the two orders differ, the solver does not know which one is meant, and
//! refuses to order them unless the source has been told that they are text. Equality is never in doubt.

use chr_core::{Exception, Term};

use crate::request::{Condition, Op};

/// A number with perhaps a currency sign before it or a unit after it.
struct Numeral<'a> {
    is_negative: bool,
    currency: &'a str,
    /// Digits, with any marks between them.
    figure: &'a str,
    unit: &'a str,
}

impl Numeral<'_> {
    fn parse(text: &str) -> Option<Numeral<'_>> {
        let unsigned = text.trim().trim_start_matches(['-', '+']);
        let (currency, rest) = split_run(unsigned, |it| "$€£¥₹ ".contains(it));
        let (figure, rest) = split_run(rest, |it| it.is_ascii_digit() || ".,:".contains(it));
        let unit = rest.trim_start();
        let is_unit = unit
            .chars()
            .all(|it| it.is_alphabetic() || "%°/$€£¥₹".contains(it));
        (is_unit && figure.contains(|it: char| it.is_ascii_digit())).then(|| Numeral {
            is_negative: text.trim_start().starts_with('-'),
            currency,
            figure,
            unit,
        })
    }

    fn value(&self) -> Option<f64> {
        let size: f64 = self.figure.parse().ok()?;
        Some(if self.is_negative { -size } else { size })
    }

    /// The numeral's figure with every digit replaced by 0. Two numerals with the same layout are in the same order
    /// whatever their marks mean.
    fn layout(&self) -> impl Iterator<Item = u8> {
        self.figure
            .bytes()
            .map(|it| if it.is_ascii_digit() { b'0' } else { it })
    }
}

/// Splits a text after the longest prefix whose characters pass the test.
fn split_run(text: &str, test: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|it| !test(it)).unwrap_or(text.len()))
}

/// Whether a text opens with a date that ends with its year, as `31/01/2024` and `1-31-24` do.
fn has_year_last(text: &str) -> bool {
    let (date, _) = split_run(text.trim_start(), |it| {
        it.is_ascii_digit() || "/-.".contains(it)
    });
    let mut lengths = date.split(['/', '-', '.']).map(str::len);
    match [(); 4].map(|()| lengths.next()) {
        [Some(1 | 2), Some(1 | 2), Some(4), None] => true,
        // With points, this is more likely a version.
        [Some(1 | 2), Some(1 | 2), Some(2), None] => !date.contains('.'),
        _ => false,
    }
}

pub(crate) fn is_numeral(text: &str) -> bool {
    Numeral::parse(text).is_some() || has_year_last(text)
}

/// Whether the order of two texts may differ from that of the quantities that they spell.
pub(crate) fn are_misordered_texts(a: &str, b: &str) -> bool {
    if a == b {
        return false;
    }
    if has_year_last(a) && has_year_last(b) {
        return true;
    }
    match (Numeral::parse(a), Numeral::parse(b)) {
        (None, None) => false,
        // Beside a word, `3M` is a name, but `3` is a number that has no place in the word's order.
        (Some(numeral), None) | (None, Some(numeral)) => {
            numeral.unit.is_empty() && !numeral.figure.contains(':')
        }
        (Some(x), Some(y)) if (x.currency, x.unit) != (y.currency, y.unit) => true,
        (Some(x), Some(y)) if !x.is_negative && !y.is_negative && x.layout().eq(y.layout()) => {
            x.figure.cmp(y.figure) != a.cmp(b)
        }
        (Some(x), Some(y)) => {
            x.value()
                .zip(y.value())
                .and_then(|(x, y)| x.partial_cmp(&y))
                != Some(a.cmp(b))
        }
    }
}

pub(crate) fn are_misordered(a: &Term, b: &Term) -> bool {
    matches!((a, b), (Term::Atom(a), Term::Atom(b)) if are_misordered_texts(a.as_str(), b.as_str()))
}

/// Whether a source term without wrappers may return numbers as text, in a field or (for `None`) as whole values.
/// Values that the program computes or lists are never in doubt, nor is a column that an option declares as text.
pub(crate) fn is_in_doubt(source: &Term, field: Option<&Term>) -> bool {
    let options = match source.parts() {
        Some(("sqlite", [_, _, options @ ..]))
        | Some(("lines" | "csv" | "jsonl" | "command" | "server", [_, options @ ..])) => options,
        Some(("ask", [])) => &[],
        _ => return false,
    };
    let says_text = |option: &Term| match option.parts() {
        Some(("as", [form])) => *form == Term::atom("text") || *form == Term::atom("term"),
        Some(("text", [columns])) => {
            let columns = columns.as_list().unwrap_or_else(|| vec![columns]);
            field.is_none_or(|field| columns.into_iter().any(|it| may_name(it, field)))
        }
        _ => false,
    };
    !options
        .iter()
        .flat_map(|it| it.list_prefix().0)
        .any(says_text)
}

/// Whether a column of an option may be this field. An option can give its number, or its header as in the file.
fn may_name(column: &Term, field: &Term) -> bool {
    let letters = |name: &Term| {
        name.to_string()
            .to_lowercase()
            .replace(|it: char| !it.is_alphanumeric(), "")
    };
    column == field || matches!(column, Term::Int(_)) || letters(column) == letters(field)
}

/// The numerals in a value of a source that may be meant as numbers, each with its field.
pub(crate) fn doubtful<'a>(
    source: &'a Term,
    value: &'a Term,
) -> impl Iterator<Item = (Option<&'a Term>, &'a Term)> {
    let fields = value
        .as_dict()
        .into_iter()
        .flat_map(|record| record.fields());
    let parts = fields
        .map(|(name, part)| (Some(name), part))
        .chain([(None, value)]);
    parts.filter(|(field, part)| spells_quantity(part) && is_in_doubt(source, *field))
}

fn spells_quantity(term: &Term) -> bool {
    matches!(term, Term::Atom(text) if is_numeral(text.as_str()))
}

/// Whether a source that obeyed the condition could withhold a value whose order is in doubt, and so hide the error
/// about it.
pub(crate) fn may_hide_values(source: &Term, condition: &Condition) -> bool {
    matches!(condition.op, Op::Lt | Op::Le | Op::Gt | Op::Ge)
        && spells_quantity(&condition.value)
        && is_in_doubt(source, condition.field.map(Term::Atom).as_ref())
}

/// The message for two texts whose order is in doubt, with the option that settles it for this kind of source.
pub(crate) fn reason(kind: &str, field: Option<&Term>, a: &Term, b: &Term) -> String {
    let column = field.map_or("Column".into(), Term::to_string);
    let is_time = |term: &Term| {
        term.as_atom()
            .is_some_and(|it| has_year_last(it.as_str()) || it.as_str().contains(':'))
    };
    let advice = match kind {
        _ if is_time(a) && is_time(b) => "write dates and times as in 2024-01-31 09:30".into(),
        "sqlite" | "csv" | "jsonl" => {
            format!("give the source the option number([{column}]) or text([{column}])")
        }
        "lines" | "command" => "give the source the option as(number) or as(text)".into(),
        _ => "have the source give numbers, or order them with fd_verify/2 clauses".into(),
    };
    let place = field
        .map(|_| format!(" in the column {column}"))
        .unwrap_or_default();
    format!("{a} and {b}{place} are text, whose order may not be that of their values; {advice}")
}

/// The error of a source that has these two misordered texts.
pub(crate) fn refusal(source: &Term, field: Option<&Term>, a: &Term, b: &Term) -> Exception {
    let kind = source.parts().map_or("", |(kind, _)| kind);
    let numeral = if spells_quantity(a) { a } else { b };
    let options = source.args().get(1).map(|it| it.list_prefix().0);
    let only_column = options
        .into_iter()
        .flatten()
        .find_map(|option| match option.parts()? {
            ("column", [column]) => Some(column),
            _ => None,
        });
    let field = field.or(only_column);
    Exception::type_error("number", numeral.clone()).with_message(reason(kind, field, a, b))
}
