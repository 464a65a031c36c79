//! The rows of the manual's tables, for the built-ins, the libraries and the directives that they describe.

use chr_core::Indicator;

const BUILT_INS: &str = include_str!("../../../docs/builtins.md");
const LIBRARIES: &str = include_str!("../../../docs/libraries.md");
const LANGUAGE: &str = include_str!("../../../docs/language.md");
const CLPFD: &str = include_str!("../../../docs/clpfd.md");
const ICSP: &str = include_str!("../../../docs/icsp.md");
const EXTENDING: &str = include_str!("../../../docs/extending.md");

/// Whether a list of arities such as `2`, `1,3` or `2-5` has one.
fn has_arity(arities: &str, arity: usize) -> bool {
    arities.split(',').any(|part| {
        let (low, high) = part.split_once('-').unwrap_or((part, part));
        matches!((low.parse(), high.parse()), (Ok(low), Ok(high)) if (low..=high).contains(&arity))
    })
}

/// Whether a piece of code in the manual is `name/arities`.
fn lists(code: &str, callable: Indicator) -> bool {
    let arities = code
        .strip_prefix(callable.name.as_str())
        .and_then(|it| it.strip_prefix('/'));
    arities.is_some_and(|it| has_arity(it, callable.arity))
}

/// Whether a piece of code in the manual is a name alone, a goal with that name, or an infix use of it.
fn shows(code: &str, callable: Indicator) -> bool {
    let (name, code) = (callable.name.as_str(), code.trim_start_matches(":- "));
    let is_goal = code
        .strip_prefix(name)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('('));
    is_goal
        || matches!(code.split(' ').collect::<Vec<_>>()[..], [_, operator, _] if operator == name)
}

/// Markdown with each link replaced by its text, since an editor cannot follow the manual's.
fn without_links(text: &str) -> String {
    let (mut plain, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once("](")
        && let Some((before, label)) = before.rsplit_once('[')
        && let Some((_, after)) = after.split_once(')')
    {
        plain.extend([before, label]);
        rest = after;
    }
    plain + rest
}

/// The first row of some pages that has a piece of code which `fits`, as Markdown. A row that opens with that code comes
/// before one that only mentions it.
fn row(pages: &[&str], fits: impl Fn(&str) -> bool) -> Option<String> {
    let rows = || {
        let lines = pages.iter().flat_map(|page| page.lines());
        lines.filter_map(|line| {
            line.strip_prefix("| ")?
                .strip_suffix(" |")?
                .split_once(" | ")
        })
    };
    let has_code = |cell: &str| {
        cell.split('`')
            .skip(1)
            .step_by(2)
            .any(|it| fits(&it.replace("\\|", "|")))
    };
    let is_subject = |cell: &str| !cell.starts_with('`') || !cell.contains(['/', '(']);
    let (first, second) = (rows().find(|(first, _)| has_code(first) && first.starts_with('`')))
        .or_else(|| rows().find(|(first, second)| is_subject(first) && has_code(second)))?;
    Some(without_links(&format!("{first}: {second}")).replace("\\|", "|"))
}

/// The manual's row on a built-in, or on a predicate of one of our libraries.
pub(super) fn on_callable(callable: Indicator) -> Option<String> {
    let pages: &[&str] = match callable.module.as_str() {
        "system" => return row(&[BUILT_INS, LIBRARIES], |code| lists(code, callable)),
        "icsp" => &[ICSP, EXTENDING, CLPFD],
        "clpfd" | "propagators" | "icsp_globals" => &[CLPFD, EXTENDING],
        _ => return None,
    };
    row(pages, |code| lists(code, callable) || shows(code, callable))
}

/// The manual's row on a directive.
pub(super) fn on_keyword(keyword: Indicator) -> Option<String> {
    let (_, directives) = LANGUAGE.split_once("## Clauses and directives")?;
    row(&[directives], |code| shows(code, keyword)).or_else(|| on_callable(keyword))
}
