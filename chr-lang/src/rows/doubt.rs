//! The ways in which a cell can be ambiguous, and the options that settle each.

use super::options::Options;

/// Why a cell has no one value.
pub(super) enum Doubt {
    Word,
    Unit,
    Start,
    LastZero,
    Digits,
    Mark,
    OtherMark,
    Order,
    OtherOrder,
    ShortYear,
    Century,
    Zone,
    NoDate,
    Serial,
    /// Each of these has an earlier cell or unit, in quotes.
    Unordered(String),
    SameNumber(String),
    OtherUnit(String),
}

impl Doubt {
    pub(super) fn explain(&self, name: &str, options: &Options) -> String {
        let text = ("text", name);
        let kinds = [text, ("number", name)];
        let sentence;
        let (words, choices): (&str, &[_]) = match self {
            Doubt::Word => ("is not a number, as others there are", &kinds),
            Doubt::Unit => (
                "is in a column with a unit or spaces, which a number would lose",
                &kinds,
            ),
            Doubt::Start => (
                "would lose its first character as a number, which others there are",
                &kinds,
            ),
            Doubt::LastZero => (
                "may be a quantity, or a version that needs its last zero",
                &kinds,
            ),
            Doubt::Digits => ("has more digits than a float keeps", &kinds),
            Doubt::Mark => (
                "depends on which mark is the decimal one",
                &[("decimal", "point"), ("decimal", "comma"), text],
            ),
            Doubt::OtherMark => ("has another decimal mark than the column", &kinds),
            Doubt::Order => (
                "may have the day or the month first",
                &[("dates", "dmy"), ("dates", "mdy"), text],
            ),
            Doubt::OtherOrder => (
                "has its day and month in another order than the column",
                &[text],
            ),
            Doubt::ShortYear => (
                "may have the day, the month or the year first",
                &[("dates", "dmy"), ("dates", "mdy"), ("dates", "ymd"), text],
            ),
            Doubt::Century => (
                "may be in this century or the last, so name the earliest year",
                &[("years", "1930"), ("years", "2000"), text],
            ),
            Doubt::Zone => (
                "has another time zone than the column, and no offset to compare",
                &[text],
            ),
            Doubt::NoDate => ("is not a date or a time, as others there are", &[text]),
            Doubt::Serial => (
                "may be a spreadsheet's number for a date, in a column that was not formatted as dates",
                &[("number", name)],
            ),
            Doubt::Unordered(other) => {
                sentence = format!(
                    "would be text, and so would not compare with {other} as a number does"
                );
                (&sentence, &kinds)
            }
            Doubt::SameNumber(other) => {
                sentence = format!("would be the same number as {other}");
                (&sentence, &kinds)
            }
            Doubt::OtherUnit(unit) => {
                sentence = format!(
                    "has another unit than {unit}, so the numbers cannot be compared unless the file has one unit"
                );
                (&sentence, &[text])
            }
        };
        format!("{words}; {}", options.advise(choices))
    }
}
