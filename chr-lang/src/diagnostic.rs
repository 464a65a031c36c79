//! Errors and warnings about source text.

use std::fmt::{self, Write};
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use chr_core::{Limit, Place};
use hashbrown::HashSet;

use crate::fix::{Fix, Suggestion};
use crate::source::{Mark, Source, Span};

/// How bad a [`Diagnostic`] is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
#[non_exhaustive]
pub enum Severity {
    /// The program runs, but probably not as its author meant.
    Warning,
    /// The program does not load, or raises an error when it gets here.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Severity::Error {
            "error"
        } else {
            "warning"
        })
    }
}

/// A syntax error, a warning from loading, or a finding of a check.
///
/// `Display` shows it with its source line, and with no newline at the end.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether this is an error or a warning.
    pub severity: Severity,
    /// A name for the kind of problem that stays the same from release to release, such as `syntax`.
    pub code: &'static str,
    /// What is wrong, in one line.
    pub message: String,
    /// Where the problem starts, if it concerns a place in some text.
    pub place: Option<Place>,
    /// The line and the column just after the last character that the problem covers.
    pub end: Option<(u32, u32)>,
    /// The bytes that the problem covers, in the text as [`decode`](crate::decode) gives it.
    pub span: Option<Range<usize>>,
    /// A suggestion for fixing the problem.
    pub help: Option<String>,
    /// The edits that would carry out the help, the likeliest first.
    pub fixes: Vec<Fix>,
    /// The fixes that wait for the diagnostic to be placed at a term.
    pub(crate) suggestions: Vec<Suggestion>,
    excerpt: Option<Box<Excerpt>>,
}

const LIMIT_CODES: [(Limit, &str); 4] = [
    (Limit::Steps, "step-limit"),
    (Limit::Time, "time-limit"),
    (Limit::Memory, "memory-limit"),
    (Limit::Cancelled, "cancelled"),
];

/// The part of a line around a span. A diagnostic keeps no more than this, however long the line is.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
struct Excerpt {
    text: String,
    /// The bytes of `text` to underline.
    marked: Range<usize>,
}

/// How many characters an excerpt shows before a span, of it, and after it.
const EXCERPT_REACH: usize = 100;

/// A width that no excerpt reaches, so that the renderer does not clip it again.
const UNLIMITED_WIDTH: usize = 1 << 12;

impl Excerpt {
    fn new(text: &str, span: &Span) -> Excerpt {
        let before: String = within_reach(text[..span.start].chars().rev())
            .chars()
            .rev()
            .collect();
        let marked = within_reach(text[span.clone()].chars());
        let is_whole = marked == within_reach(text[span.clone()].chars().filter(|&c| c != '\n'))
            && !marked.ends_with('…');
        let after = if is_whole {
            within_reach(text[span.end..].chars())
        } else {
            String::new()
        };
        let (start, end) = (before.len(), before.len() + marked.len());
        let mut text = before + &marked + &after;
        text.truncate(text.trim_end().len().max(end));
        Excerpt {
            text,
            marked: start..end,
        }
    }

    /// Renders a title, the place, and the excerpt with its span underlined.
    fn render<'a>(&'a self, title: Group<'a>, place: &'a Place) -> String {
        let snippet = Snippet::source(&*self.text)
            .path(&*place.file)
            .line_start(place.line as usize)
            .annotation(AnnotationKind::Primary.span(self.marked.clone()));
        let text = Renderer::plain()
            .term_width(UNLIMITED_WIDTH)
            .render(&[title.element(snippet)]);
        // The renderer counts columns from the start of the excerpt, which on a long line is not the line's start.
        let column = self.text[..self.marked.start].chars().count() + 1;
        let counted = format!("--> {}:{}:{column}\n", place.file, place.line);
        text.replacen(&counted, &format!("--> {place}\n"), 1)
    }
}

/// The characters up to a line end, safe to send to a terminal.
fn within_reach(characters: impl Iterator<Item = char>) -> String {
    let mut line = characters.take_while(|&character| character != '\n');
    let mut shown = String::new();
    for character in line.by_ref().take(EXCERPT_REACH) {
        match character {
            '\t' => shown.push(character),
            _ if character.is_control() => shown.push(char::REPLACEMENT_CHARACTER),
            _ => shown.push(character),
        }
    }
    shown.extend(line.next().map(|_| '…'));
    shown
}

impl Diagnostic {
    pub(crate) fn error(code: &'static str, message: impl Into<String>) -> Diagnostic {
        let (severity, message) = (Severity::Error, message.into());
        Diagnostic {
            severity,
            code,
            message,
            place: None,
            end: None,
            span: None,
            help: None,
            fixes: Vec::new(),
            suggestions: Vec::new(),
            excerpt: None,
        }
    }

    pub(crate) fn warning(code: &'static str, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Warning,
            ..Diagnostic::error(code, message)
        }
    }

    /// The error for a limit that stopped the loading.
    pub(crate) fn of_limit(limit: Limit) -> Diagnostic {
        let code = LIMIT_CODES
            .iter()
            .find(|(known, _)| *known == limit)
            .map_or("limit", |(_, code)| code);
        Diagnostic::error(code, format!("{limit} while loading"))
    }

    pub(crate) fn limit(&self) -> Option<Limit> {
        LIMIT_CODES
            .iter()
            .find(|(_, code)| *code == self.code)
            .map(|&(limit, _)| limit)
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Diagnostic {
        self.with_optional_help(Some(help.into()))
    }

    pub(crate) fn with_optional_help(self, help: Option<String>) -> Diagnostic {
        Diagnostic { help, ..self }
    }

    pub(crate) fn suggesting(mut self, more: impl IntoIterator<Item = Suggestion>) -> Diagnostic {
        self.suggestions.extend(more);
        self
    }

    pub(crate) fn with_fixes(mut self, more: impl IntoIterator<Item = Fix>) -> Diagnostic {
        self.fixes.extend(more);
        self
    }

    /// Places the diagnostic at `span`. `near` is a mark shortly before that.
    pub(crate) fn at(self, source: &Source, near: Mark, span: Span) -> Diagnostic {
        let start = near.moved_to(span.start, &source.text);
        let end = start.moved_to(span.end, &source.text);
        Diagnostic {
            place: Some(source.place(start)),
            end: Some((end.line, end.column)),
            excerpt: Some(Box::new(Excerpt::new(&source.text, &span))),
            span: Some(span),
            ..self
        }
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let title = Group::with_title(level.primary_title(&*self.message).id(self.code));
        let (text, gutter) = match (&self.place, &self.excerpt) {
            (Some(place), Some(excerpt)) => {
                (excerpt.render(title, place), place.line.to_string().len())
            }
            _ => (Renderer::plain().render(&[title]), 1),
        };
        f.write_str(&text)?;
        // The renderer would put a blank row above the help. That would change the text in `load_error(Message)`,
        // which answers and golden files hold.
        match &self.help {
            Some(help) => write!(f, "\n{:gutter$} = help: {help}", ""),
            None => Ok(()),
        }
    }
}

/// Why a program or a query could not be read. `Display` shows every diagnostic.
#[derive(Clone, thiserror::Error)]
#[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))]
pub struct LoadError(pub(crate) Vec<Diagnostic>);

impl LoadError {
    /// The errors, of which there is at least one, and any warnings, in the order of the text.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// The limit of the [`Loader`](crate::Loader) that stopped the loading, if one did, and where that was.
    pub fn limit(&self) -> Option<(Limit, Option<&Place>)> {
        self.0
            .iter()
            .find_map(|diagnostic| Some((diagnostic.limit()?, diagnostic.place.as_ref())))
    }
}

impl From<Diagnostic> for LoadError {
    fn from(diagnostic: Diagnostic) -> LoadError {
        LoadError(vec![diagnostic])
    }
}

/// The same text as `Display`, so that `unwrap` and `?` in `main` show the source lines.
impl fmt::Debug for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Text short enough for a message. Writing stops there, however large the term is.
pub(crate) fn abridged(shown: impl fmt::Display) -> String {
    abridged_to(60, shown)
}

/// The first line of what `shown` displays, cut to `room` characters and then marked with `…`.
///
/// Formatting stops at the cut, so the cost does not depend on the size of a term.
pub fn abridged_to(room: usize, shown: impl fmt::Display) -> String {
    let mut start = Start {
        text: String::new(),
        room,
    };
    if write!(start, "{shown}").is_err() {
        start.text.push('…');
    }
    start.text
}

/// A writer that keeps the start of the first line, and fails once it has no room.
struct Start {
    text: String,
    room: usize,
}

impl Write for Start {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        for character in more.chars() {
            self.room = self
                .room
                .checked_sub(1)
                .filter(|_| character != '\n')
                .ok_or(fmt::Error)?;
            self.text.push(character);
        }
        Ok(())
    }
}

/// The result of a step of loading that produces no value.
pub(crate) type Checked = Result<(), Box<Diagnostic>>;

/// Removes duplicates, and sorts by file and then by position. Those with no place come last.
pub(crate) fn in_order(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut seen = HashSet::new();
    diagnostics.retain(|diagnostic| seen.insert(diagnostic.clone()));
    diagnostics.sort_by_key(|diagnostic| {
        let place = diagnostic
            .place
            .as_ref()
            .map(|place| (place.file.clone(), place.line, place.column));
        (place.is_none(), place)
    });
    diagnostics
}
