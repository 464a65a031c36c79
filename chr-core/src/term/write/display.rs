//! Writing a term through `Display`.

use std::fmt;

use super::layout;
use super::style::Style;
use crate::term::operators::Operators;
use crate::term::owned::Term;

/// A term and the way to write it, made by [`Term::display`].
///
/// ```
/// use chr_core::{Operators, Term};
///
/// let term = Term::compound("-", [Term::atom("New York"), Term::list([1, 2, 3])]);
/// let operators = Operators::default();
/// assert_eq!(term.display(&operators).to_string(), "'New York'-[1,2,3]");
/// assert_eq!(term.display(&operators).quoted(false).spaced(true).to_string(), "New York-[1, 2, 3]");
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct TermDisplay<'a> {
    term: &'a Term,
    operators: &'a Operators,
    style: Style,
}

impl Term {
    /// Writes the term with these operators. Unless its options are changed, the text reads back as the
    /// same term.
    pub fn display<'a>(&'a self, operators: &'a Operators) -> TermDisplay<'a> {
        self.styled(operators, Style::EXACT)
    }

    pub(crate) fn styled<'a>(&'a self, operators: &'a Operators, style: Style) -> TermDisplay<'a> {
        TermDisplay {
            term: self,
            operators,
            style,
        }
    }
}

impl TermDisplay<'_> {
    /// Whether atoms and strings are quoted where reading needs it. They are by default.
    pub fn quoted(mut self, quoted: bool) -> Self {
        self.style.quoted = quoted;
        self
    }

    /// Brackets the term if its operator has a higher priority than this: 999 for an argument, 699 for a
    /// side of `=`. Below 999, an operator that stands alone is bracketed too. The default is 1200.
    pub fn priority(mut self, priority: u16) -> Self {
        self.style.priority = priority;
        self
    }

    /// Whether a space follows each comma, as in a toplevel's answers: `f(a, b)`.
    pub fn spaced(mut self, spaced: bool) -> Self {
        self.style.spaced = spaced;
        self
    }

    /// Writes `...` for what lies deeper, each item of a list counting as a level. The default, 0, writes all.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.style.max_depth = depth;
        self
    }

    /// Whether `1+2` is written as `+(1,2)`.
    pub fn ignore_ops(mut self, ignore: bool) -> Self {
        self.style.ignore_ops = ignore;
        self
    }

    /// Whether `'$VAR'(0)` is written as `A`, and `'$VAR'('Name')` as `Name`.
    pub fn number_vars(mut self, as_variables: bool) -> Self {
        self.style.number_vars = as_variables;
        self
    }
}

impl fmt::Display for TermDisplay<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if f.width().is_some() {
            let mut text = String::new();
            layout::write(self.term, self.operators, self.style, &mut text)?;
            return f.pad(&text);
        }
        layout::write(self.term, self.operators, self.style, f)
    }
}

/// Writes as `writeq/1` does, with the default operators, except that `'$VAR'(N)` stays as it is. The text
/// reads back as the same term.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.display(&Operators::default()).fmt(f)
    }
}
