//! The settings under which text is read.

use chr_core::{Operators, Term};

/// What text in double quotes reads as.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub(crate) enum DoubleQuotes {
    #[default]
    String,
    Codes,
    Chars,
    Atom,
}

impl DoubleQuotes {
    pub(crate) fn name(self) -> &'static str {
        ["string", "codes", "chars", "atom"][self as usize]
    }

    pub(crate) fn from_name(name: &str) -> Option<DoubleQuotes> {
        match name {
            "string" => Some(DoubleQuotes::String),
            "codes" => Some(DoubleQuotes::Codes),
            "chars" => Some(DoubleQuotes::Chars),
            "atom" => Some(DoubleQuotes::Atom),
            _ => None,
        }
    }
}

/// Everything that decides which term a text reads as.
#[derive(Clone, Default, Debug)]
pub(crate) struct Syntax {
    pub(crate) operators: Operators,
    pub(crate) double_quotes: DoubleQuotes,
}

impl Syntax {
    /// The syntax with these operators. `flag` is the value of `double_quotes`, if that is set.
    pub(crate) fn new(operators: Operators, flag: Option<&Term>) -> Syntax {
        let double_quotes = flag
            .and_then(Term::as_atom)
            .and_then(|name| DoubleQuotes::from_name(name.as_str()));
        Syntax {
            operators,
            double_quotes: double_quotes.unwrap_or_default(),
        }
    }
}
