//! Renames a constraint, a predicate, a rule or a variable, or refuses with the reason.
//!
//! Before it offers the edits, a rename analyses the changed text. Each new name must be read as the renamed symbol,
//! and no error may be added.

use std::path::Path;

use chr_core::{Atom, Indicator, Term};
use chr_lang::analysis::{Analysis, File, Name, Nature, Role, Symbol};
use chr_lang::{Severity, Unsaved, parse_term};
use lsp_types::{TextEdit, WorkspaceEdit};

use super::positions::Lines;
use super::references::{Search, search};
use super::workspace::{MAX_ENTRIES, Workspace};

/// The most places that the note on unchanged terms lists.
const MAX_LISTED: usize = 5;

pub(super) struct Renaming {
    pub(super) edit: WorkspaceEdit,
    /// A warning about terms of the same spelling that have been left as they are.
    pub(super) note: Option<String>,
}

/// Why the symbol of a name cannot be renamed, if it cannot.
pub(super) fn refusal(file: File, name: &Name) -> Option<String> {
    let written = &file.text()[name.span.clone()];
    let reason = match name.symbol {
        Symbol::File(_) => "is a file",
        Symbol::Callable(_) if name.is_alias => {
            "is a name given by `as`; rename what it stands for"
        }
        Symbol::Callable(_) if name.role == Role::Data => {
            "is a term here; rename it at a head, a call or its declaration"
        }
        Symbol::Callable(it) => match file.analysis().nature(it) {
            Nature::BuiltIn => "is built in",
            Nature::Library => "belongs to a library",
            _ => return None,
        },
        _ => return None,
    };
    Some(format!("`{written}` {reason}"))
}

/// The new name, and the text that reads as it.
fn spelling(symbol: Symbol, typed: &str) -> Result<(Atom, String), String> {
    match (symbol, parse_term(typed)) {
        (Symbol::Variable(_), term) => match term {
            Ok(Term::Var(variable)) => variable.name().map(|name| (name, name.as_str().to_owned())),
            _ => None,
        }
        .ok_or_else(|| format!("`{typed}` is no name for a variable, which starts with a capital")),
        (_, Ok(Term::Atom(name))) if name != Atom::NIL => Ok((name, Term::Atom(name).to_string())),
        _ => Err(format!(
            "`{typed}` is no atom; start it with a lower-case letter, or quote it"
        )),
    }
}

/// Whether the new name already means something where a symbol is used.
fn is_taken(analysis: &Analysis, symbol: Symbol, new: Atom) -> bool {
    let names = || {
        analysis
            .files()
            .flat_map(|file| file.names().iter().map(move |it| (file, it)))
    };
    match symbol {
        Symbol::Rule { module, .. } => {
            names().any(|it| it.1.symbol == Symbol::Rule { module, name: new })
        }
        Symbol::Callable(old) => {
            let uses = names().filter(|it| it.1.symbol == symbol);
            let mut modules = uses
                .map(|(file, it)| file.clauses()[it.clause].module)
                .chain([old.module]);
            modules.any(|module| {
                let meant = analysis.resolve(Indicator::new(new, old.arity).in_module(module));
                analysis.nature(meant) != Nature::Undefined
            })
        }
        _ => false,
    }
}

fn errors(analysis: &Analysis) -> impl Iterator<Item = &chr_lang::Diagnostic> {
    analysis
        .findings()
        .iter()
        .filter(|it| it.severity == Severity::Error)
}

pub(super) fn rename(
    workspace: &Workspace,
    file: File,
    name: &Name,
    typed: &str,
) -> Result<Renaming, String> {
    refusal(file, name).map_or(Ok(()), Err)?;
    let (new, text) = spelling(name.symbol, typed.trim())?;
    let mut unsaved = workspace.unsaved();
    let mut found = search(workspace, &unsaved, file, name);
    if found.is_cut_short {
        return Err(format!(
            "the workspace has over {MAX_ENTRIES} files, too many to find every use; open a smaller folder"
        ));
    }
    let is_taken = match name.symbol {
        Symbol::Variable(_) => file
            .names_in(name.clause)
            .iter()
            .any(|it| it.symbol == Symbol::Variable(new)),
        symbol => {
            is_taken(file.analysis(), symbol, new)
                || found.programs.iter().any(|(_, analysis, shared)| {
                    shared
                        .iter()
                        .any(|&it| is_taken(analysis, Symbol::Callable(it), new))
                })
        }
    };
    if is_taken && file.text()[name.span.clone()] != text {
        return Err(format!("the name `{text}` is taken"));
    }

    // Once an operator is renamed, a term that is written with it cannot stay.
    let is_operator = found
        .files
        .values()
        .flat_map(|it| &it.names)
        .any(|it| it.role == Role::Operator);
    let note = left_alone(file, name, &found, is_operator);
    let mut changes = Vec::new();
    for (path, uses) in &mut found.files {
        uses.names
            .retain(|it| !it.is_alias && (is_operator || it.role != Role::Data));
        let (mut changed, mut edits, mut copied) = (String::new(), Vec::new(), 0);
        let ranges = uses.ranges(uses.names.iter().map(|it| &it.span));
        for (name, range) in uses.names.iter_mut().zip(ranges) {
            changed += &uses.text[copied..name.span.start];
            copied = name.span.end;
            let [before, after] = padding(&changed, &text, &uses.text[copied..]);
            edits.push(TextEdit::new(range, format!("{before}{text}{after}")));
            changed += before;
            name.span = changed.len()..changed.len() + text.len();
            changed.extend([&text, after]);
        }
        unsaved.insert(path, changed + &uses.text[copied..]);
        changes.extend(
            workspace
                .uri(path)
                .filter(|_| !edits.is_empty())
                .map(|uri| (uri, edits)),
        );
    }
    let others = found
        .programs
        .iter()
        .map(|(path, analysis, _)| (&**path, analysis));
    for (path, before) in [(file.path(), file.analysis())].into_iter().chain(others) {
        verify(workspace, &unsaved, &found, path, before)
            .map_err(|reason| format!("with the name `{text}`, {reason}"))?;
    }
    let edit = WorkspaceEdit::new(changes.into_iter().collect());
    Ok(Renaming { edit, note })
}

/// The spaces that keep a name from joining the text on either side, as an operator's may.
fn padding(before: &str, name: &str, after: &str) -> [&'static str; 2] {
    let is_word = |it: char| it.is_alphanumeric() || it == '_';
    let is_symbol = |it: char| "#$&*+-./:<=>?@^~\\".contains(it);
    let space = |pair: (Option<char>, Option<char>)| match pair {
        (Some(a), Some(b)) if is_word(a) && is_word(b) || is_symbol(a) && is_symbol(b) => " ",
        _ => "",
    };
    [(before, name), (name, after)]
        .map(|(left, right)| space((left.chars().next_back(), right.chars().next())))
}

/// Analyses a program as it will be. The spans in `found` are those of the new text.
fn verify(
    workspace: &Workspace,
    unsaved: &Unsaved,
    found: &Search,
    path: &Path,
    before: &Analysis,
) -> Result<(), String> {
    let after = workspace.analyse(path, unsaved, &mut None);
    if errors(&after).count() > errors(before).count() {
        let is_new =
            |it: &&chr_lang::Diagnostic| errors(before).all(|old| old.message != it.message);
        let error = errors(&after)
            .find(is_new)
            .or_else(|| errors(&after).next());
        let place = error
            .and_then(|it| it.place.as_ref())
            .map(|it| format!(" at {it}"));
        let message = error.map_or("", |it| &it.message);
        return Err(format!(
            "there would be an error{}: {message}",
            place.unwrap_or_default()
        ));
    }
    for file in after.files() {
        let names = found
            .files
            .get(file.path())
            .into_iter()
            .flat_map(|it| &it.names);
        for name in names.filter(|it| it.role != Role::Data) {
            if file
                .name_at(name.span.start)
                .is_none_or(|it| it.span != name.span)
            {
                let line = Lines::new(file.text()).position(name.span.start).line + 1;
                return Err(format!(
                    "{}:{line} would be read in another way",
                    file.name()
                ));
            }
        }
    }
    Ok(())
}

/// A note on the terms that are spelt like a callable or a closure of it, and that a rename does not change.
fn left_alone(file: File, name: &Name, found: &Search, is_operator: bool) -> Option<String> {
    let Symbol::Callable(old) = name.symbol else {
        return None;
    };
    let is_left = |it: &&Name| match it.symbol {
        Symbol::Callable(like) if it.role == Role::Data && like.name == old.name => {
            like.arity < old.arity || like.arity == old.arity && !is_operator
        }
        _ => false,
    };
    let analyses = [file.analysis()]
        .into_iter()
        .chain(found.programs.iter().map(|it| &it.1));
    let mut places = Vec::new();
    for file in analyses.flat_map(Analysis::files) {
        let lines = Lines::new(file.text());
        let short = file
            .path()
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let left = file.names().iter().filter(is_left);
        places.extend(left.map(|it| (short.to_string(), lines.position(it.span.start).line + 1)));
    }
    places.sort();
    places.dedup();
    let listed: Vec<String> = places
        .iter()
        .take(MAX_LISTED)
        .map(|(file, line)| format!("{file}:{line}"))
        .collect();
    let more = if places.len() > MAX_LISTED {
        " and more"
    } else {
        ""
    };
    (!listed.is_empty()).then(|| {
        format!(
            "`{}` is not renamed where it is a term and not known to be called: {}{more}",
            old.name,
            listed.join(", ")
        )
    })
}
