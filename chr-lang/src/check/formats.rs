//! Calls of `format` whose arguments do not fit their template.

use chr_core::{Term, format_argument_count};

use super::checker::Checker;
use crate::Diagnostic;
use crate::load::Goal;
use crate::reader::Written;

impl Checker<'_> {
    pub(super) fn format_arguments(&mut self, written: &Written, Goal { called, term }: &Goal) {
        if called.arity != term.args().len() || self.collected.resolve(*called).is_some() {
            return;
        }
        let finding = match term.parts() {
            Some(("format", [first, _, _])) if is_template(first) => Some(
                warning(
                    "the first of three arguments of `format` is where to write, not the template"
                        .into(),
                )
                .with_help("put the values in one list: `format(Template, [A, B])`"),
            ),
            Some(("format", [template])) => mismatch(template, &Term::NIL),
            Some(
                ("format", [template, values])
                | ("format" | "ansi_format" | "debug", [_, template, values]),
            ) => mismatch(template, values),
            _ => None,
        };
        self.found
            .extend(finding.map(|finding| written.locate(term, finding)));
    }
}

fn warning(message: String) -> Diagnostic {
    Diagnostic::warning("format-arguments", message)
}

fn is_template(term: &Term) -> bool {
    matches!(term, Term::String(_)) || text(term).is_some_and(|text| text.contains('~'))
}

fn mismatch(template: &Term, values: &Term) -> Option<Diagnostic> {
    let wanted = format_argument_count(&text(template)?)?;
    let given = match values.list_prefix() {
        (_, Term::Var(_)) => return None,
        (items, tail) if *tail == Term::NIL => items.len(),
        // An argument that is not a list counts as a list of one.
        _ => 1,
    };
    let message = format!(
        "the template takes {wanted} argument{}, but is given {given}",
        if wanted == 1 { "" } else { "s" }
    );
    let help = if wanted == 1 && given > 1 {
        "to write a list as one value, put it in a list of its own; or else add a `~w` for each value"
    } else {
        "each directive such as `~w` or `~a` takes one value from the list; `~n` takes none, and `~~` writes a tilde"
    };
    (wanted != given).then(|| warning(message).with_help(help))
}

/// The text of an atom, a string, or a list of codes or characters.
fn text(term: &Term) -> Option<String> {
    let character = |item: &Term| match item {
        Term::Atom(name) => name.as_str().parse::<char>().ok(),
        _ => char::from_u32(item.as_int()?.try_into().ok()?),
    };
    match (term, term.as_list()) {
        (_, Some(items)) => items.into_iter().map(character).collect(),
        (Term::Atom(name), _) => Some(name.as_str().to_owned()),
        (Term::String(text), _) => Some(text.to_string()),
        _ => None,
    }
}
