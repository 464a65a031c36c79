//! The syntax of a format string.

/// The numeric argument of a directive, which stands between its tilde and its letter.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Count {
    Absent,
    Given(usize),
    /// The count is written `*`, and is taken from the next argument.
    Argument,
}

pub(super) enum Piece<'a> {
    Text(&'a str),
    /// A directive's count and letter. The letter is NUL if the string ends too soon.
    Directive(Count, char),
}

pub(super) fn pieces(mut template: &str) -> impl Iterator<Item = Piece<'_>> {
    std::iter::from_fn(move || {
        let Some(directive) = template.strip_prefix('~') else {
            let text;
            (text, template) = template.split_at(template.find('~').unwrap_or(template.len()));
            return (!text.is_empty()).then_some(Piece::Text(text));
        };
        let mut chars = directive.chars();
        let count = match chars.next() {
            Some('*') => Count::Argument,
            Some('`') => chars
                .next()
                .map_or(Count::Absent, |fill| Count::Given(fill as usize)),
            _ => {
                let rest = directive.trim_start_matches(|c: char| c.is_ascii_digit());
                chars = rest.chars();
                match &directive[..directive.len() - rest.len()] {
                    "" => Count::Absent,
                    digits => Count::Given(digits.parse().unwrap_or(usize::MAX)),
                }
            }
        };
        // A colon asks for the locale's grouping of digits, and the only locale has none.
        let letter = chars.next().and_then(|letter| {
            if letter == ':' {
                chars.next()
            } else {
                Some(letter)
            }
        });
        template = chars.as_str();
        Some(Piece::Directive(count, letter.unwrap_or('\0')))
    })
}

/// The positions of the arguments that the directives with this letter take.
pub(crate) fn positions_of(wanted: char, template: &str) -> Vec<usize> {
    let (mut positions, mut next) = (Vec::new(), 0);
    for piece in pieces(template) {
        if let Piece::Directive(count, letter) = piece {
            next += usize::from(count == Count::Argument);
            positions.extend((letter == wanted).then_some(next));
            next += arguments_of(letter).unwrap_or(1);
        }
    }
    positions
}

/// How many arguments `format/2` takes with this template, or `None` if a directive is unknown. Static checks of
/// programs use this.
pub fn format_argument_count(template: &str) -> Option<usize> {
    let counts = pieces(template).map(|piece| match piece {
        Piece::Text(_) => Some(0),
        Piece::Directive(count, letter) => {
            Some(usize::from(count == Count::Argument) + arguments_of(letter)?)
        }
    });
    counts.sum()
}

/// How many arguments the directive with this letter takes, or `None` for a letter that is no directive.
pub(super) fn arguments_of(letter: char) -> Option<usize> {
    match letter {
        '~' | 'n' | 'N' | 't' | '|' | '+' => Some(0),
        'W' => Some(2),
        _ => "w@pqkiascdDIrRfeg".contains(letter).then_some(1),
    }
}
