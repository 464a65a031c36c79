//! Syntax errors.

use crate::source::{Mark, Source, Span};
use crate::{Diagnostic, Fix};

#[derive(Debug)]
pub(crate) struct SyntaxError {
    /// The argument of Prolog's `syntax_error/1`.
    pub(crate) name: &'static str,
    pub(crate) message: String,
    pub(crate) span: Span,
    pub(super) help: Option<String>,
    /// Each fix as a title, a span and the text to put there.
    pub(super) fixes: Vec<(String, Span, String)>,
}

impl SyntaxError {
    pub(crate) fn new(name: &'static str, span: Span, message: impl Into<String>) -> SyntaxError {
        SyntaxError {
            name,
            span,
            message: message.into(),
            help: None,
            fixes: Vec::new(),
        }
    }

    pub(super) fn help(self, help: impl Into<String>) -> SyntaxError {
        SyntaxError {
            help: Some(help.into()),
            ..self
        }
    }

    pub(super) fn fix(mut self, title: &str, span: Span, text: &str) -> SyntaxError {
        self.fixes.push((title.into(), span, text.into()));
        self
    }

    pub(super) fn change_to(self, span: Span, text: &str) -> SyntaxError {
        self.fix(&format!("Change to `{text}`"), span, text)
    }

    pub(super) fn add_full_stop(self, offset: usize) -> SyntaxError {
        self.fix("Add a full stop", offset..offset, ".")
    }

    pub(crate) fn diagnostic(self, source: &Source, near: Mark) -> Diagnostic {
        let code = if self.name == "too_deep" {
            "source-limit"
        } else {
            "syntax"
        };
        let fix = |(title, span, text)| Fix::new(title, source, near, [(span, text)]);
        Diagnostic::error(code, self.message)
            .with_fixes(self.fixes.into_iter().map(fix))
            .with_optional_help(self.help)
            .at(source, near, self.span)
    }
}
