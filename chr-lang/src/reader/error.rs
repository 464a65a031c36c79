//! Syntax errors.

use crate::Diagnostic;
use crate::source::{Mark, Source, Span};

#[derive(Debug)]
pub(crate) struct SyntaxError {
    /// The argument of Prolog's `syntax_error/1`.
    pub(crate) name: &'static str,
    pub(crate) message: String,
    pub(crate) span: Span,
    pub(super) help: Option<String>,
}

impl SyntaxError {
    pub(crate) fn new(name: &'static str, span: Span, message: impl Into<String>) -> SyntaxError {
        SyntaxError {
            name,
            span,
            message: message.into(),
            help: None,
        }
    }

    pub(super) fn help(self, help: impl Into<String>) -> SyntaxError {
        SyntaxError {
            help: Some(help.into()),
            ..self
        }
    }

    pub(crate) fn diagnostic(self, source: &Source, near: Mark) -> Diagnostic {
        let code = if self.name == "too_deep" {
            "source-limit"
        } else {
            "syntax"
        };
        Diagnostic::error(code, self.message)
            .with_optional_help(self.help)
            .at(source, near, self.span)
    }
}
