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
}

impl Doubt {
    pub(super) fn explain(&self, name: &str, options: &Options) -> String {
        let text = ("text", name);
        let kinds = [text, ("number", name)];
        let (words, choices): (&str, &[_]) = match self {
            Doubt::Word => ("is not a number, as others there are", &kinds),
            Doubt::Unit => (
                "is in a column with a unit, which a number would lose",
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
        };
        format!("{words}; {}", options.advise(choices))
    }
}
