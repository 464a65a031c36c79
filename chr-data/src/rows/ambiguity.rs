//! The ways in which a cell can be ambiguous, and the options that settle each.

use super::options::Options;

/// Why a cell could be read in more than one way.
pub(super) enum Ambiguity {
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
    /// The numeral sorts wrongly as text against an earlier cell. This and the next variants quote the earlier cell or
    /// unit.
    Unordered(String),
    SameNumber(String),
    OtherUnit(String),
}

impl Ambiguity {
    pub(super) fn explain(&self, name: &str, options: &Options) -> String {
        let text = ("text", name);
        let kinds = [text, ("number", name)];
        let sentence;
        let (words, choices): (&str, &[_]) = match self {
            Ambiguity::Word => ("is not a number, as others there are", &kinds),
            Ambiguity::Unit => (
                "is in a column with a unit or spaces, which a number would lose",
                &kinds,
            ),
            Ambiguity::Start => (
                "would lose its first character as a number, which others there are",
                &kinds,
            ),
            Ambiguity::LastZero => (
                "may be a quantity, or a version that needs its last zero",
                &kinds,
            ),
            Ambiguity::Digits => ("has more digits than a float keeps", &kinds),
            Ambiguity::Mark => (
                "depends on which mark is the decimal one",
                &[("decimal", "point"), ("decimal", "comma"), text],
            ),
            Ambiguity::OtherMark => ("has another decimal mark than the column", &kinds),
            Ambiguity::Order => (
                "may have the day or the month first",
                &[("dates", "dmy"), ("dates", "mdy"), text],
            ),
            Ambiguity::OtherOrder => (
                "has its day and month in another order than the column",
                &[text],
            ),
            Ambiguity::ShortYear => (
                "may have the day, the month or the year first",
                &[("dates", "dmy"), ("dates", "mdy"), ("dates", "ymd"), text],
            ),
            Ambiguity::Century => (
                "may be in this century or the last, so name the earliest year",
                &[("years", "1930"), ("years", "2000"), text],
            ),
            Ambiguity::Zone => (
                "has another time zone than the column, and no offset to compare",
                &[text],
            ),
            Ambiguity::NoDate => ("is not a date or a time, as others there are", &[text]),
            Ambiguity::Serial => (
                "may be a spreadsheet's number for a date, in a column that was not formatted as dates",
                &[("number", name)],
            ),
            Ambiguity::Unordered(other) => {
                sentence = format!(
                    "would be text, and so would not compare with {other} as a number does"
                );
                (&sentence, &kinds)
            }
            Ambiguity::SameNumber(other) => {
                sentence = format!("would be the same number as {other}");
                (&sentence, &kinds)
            }
            Ambiguity::OtherUnit(unit) => {
                sentence = format!(
                    "has another unit than {unit}, so the numbers cannot be compared unless the file has one unit"
                );
                (&sentence, &[text])
            }
        };
        format!("{words}; {}", options.advise(choices))
    }
}
