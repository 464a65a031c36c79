//! Turns error terms into messages for people.

use super::atom::Atom;
use super::operators::Operators;
use super::owned::{Term, unqualified};

/// How many levels of a term an error message shows.
const SHOWN_DEPTH: usize = 12;

pub(crate) fn show(term: &Term, operators: &Operators) -> String {
    term.display(operators)
        .quoted(true)
        .max_depth(SHOWN_DEPTH)
        .to_string()
}

pub(crate) fn describe(ball: &Term, operators: &Operators) -> String {
    let show = |term: &Term| show(term, operators);
    let Some(("error", [formal, context])) = ball.parts() else {
        return format!("unhandled exception: {}", show(ball));
    };
    let plain = |term: &Term| match term {
        Term::Atom(name) => name.to_string(),
        Term::String(text) => text.to_string(),
        _ => show(term),
    };
    let words = |term: &Term| plain(term).replace('_', " ");
    let indicator = |term: &Term| match term.parts() {
        Some(("/", [name @ Term::Atom(_), arity])) => format!("{}/{}", show(name), show(arity)),
        _ => show(term),
    };
    let mut text = match formal.parts() {
        Some(("instantiation_error", [])) => {
            "arguments are not sufficiently instantiated".to_string()
        }
        Some(("uninstantiation_error", [found])) => {
            format!("expected an unbound variable, found {}", show(found))
        }
        Some(("type_error", [Term::Atom(kind), found])) if *kind == "evaluable" => {
            format!("unknown arithmetic function {}", indicator(found))
        }
        Some(("type_error", [kind, found])) => {
            format!(
                "type error: expected {}, found {}",
                plain(kind),
                show(found)
            )
        }
        Some(("domain_error", [kind, found])) => {
            format!(
                "domain error: expected {}, found {}",
                plain(kind),
                show(found)
            )
        }
        Some(("existence_error", [Term::Atom(kind), name])) if *kind == "procedure" => {
            format!("unknown predicate or constraint {}", indicator(name))
        }
        Some(("existence_error", [Term::Atom(kind), name])) if *kind == "source_sink" => {
            format!("no such file: {}", plain(name))
        }
        Some(("existence_error", [_, key, dict])) if dict.as_dict().is_some() => {
            format!("no key {} in {}", show(key), show(dict))
        }
        Some(("duplicate_key", [key])) => format!("the key {} occurs twice", show(key)),
        Some(("existence_error", [kind, name, ..])) => {
            format!("no such {}: {}", words(kind), show(name))
        }
        Some(("permission_error", [action, kind, name])) => {
            format!(
                "no permission to {} {} {}",
                words(action),
                words(kind),
                indicator(name)
            )
        }
        Some(("evaluation_error", [Term::Atom(kind)])) if *kind == "zero_divisor" => {
            "division by zero".to_string()
        }
        Some(("evaluation_error", [kind])) => format!("arithmetic error: {}", words(kind)),
        Some(("representation_error", [Term::Atom(kind)])) if *kind == "acyclic_term" => {
            "the term is cyclic".to_string()
        }
        Some(("representation_error", [kind])) => format!("cannot represent: {}", words(kind)),
        Some(("io_error", [action, _])) => format!("cannot {}", plain(action)),
        Some(("resource_error", [kind])) => format!("out of {}", words(kind)),
        Some(("syntax_error", [kind])) => format!("syntax error: {}", words(kind)),
        Some(("assertion_failed", [goal])) => {
            format!(
                "assertion failed: {}",
                show(unqualified(Atom::USER, goal).1)
            )
        }
        Some(("host_error" | "load_error" | "format", [cause])) => plain(cause),
        _ => show(formal),
    };
    if let Some(("context", [culprit, hint])) = context.parts() {
        let culprit = unqualified(Atom::USER, culprit).1;
        // The program's text names neither a helper nor the predicate behind `Dict.key`.
        let is_hidden = |name: String| name.starts_with("'$") || name == "'.'/3";
        // An optimiser puts its best solution here for a program to catch, and gives it in words in the hint.
        let is_data = matches!(culprit.parts(), Some(("best", [_, _]))) && hint.is_ground();
        if let Some(("input", [name, line])) = culprit.parts() {
            text = format!("cannot read {}:{}: {text}", plain(name), plain(line));
        } else if culprit.is_ground() && !is_data && !is_hidden(indicator(culprit)) {
            text = format!("{}: {text}", indicator(culprit));
        }
        if hint.is_ground() {
            text = format!("{text} ({})", plain(hint));
        }
    }
    text
}
