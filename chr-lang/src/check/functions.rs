//! Arithmetic that uses a function of SWI-Prolog which is not offered.

use chr_core::{Term, why_function_is_missing};

use super::checker::Checker;
use crate::Diagnostic;
use crate::load::Goal;
use crate::reader::Written;

impl Checker<'_> {
    pub(super) fn missing_functions(&mut self, written: &Written, Goal { called, term }: &Goal) {
        let expressions = match term.parts() {
            Some(("is", [_, expression])) => std::slice::from_ref(expression),
            Some(("=:=" | "=\\=" | "<" | "=<" | ">" | ">=", both @ [_, _])) => both,
            _ => return,
        };
        if self.collected.resolve(*called).is_some() {
            return;
        }
        for part in expressions.iter().flat_map(Term::subterms) {
            if let Some((name, args)) = part.parts()
                && let Some(reason) = why_function_is_missing(name, args.len())
            {
                let message = format!("the function `{name}/{}` is not offered", args.len());
                let finding = Diagnostic::error("not-offered", message).with_help(reason);
                self.found.push(written.locate(part, finding));
            }
        }
    }
}
