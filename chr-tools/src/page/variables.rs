//! The names of variables on a page.
//!
//! A variable that the query does not name is written with a placeholder while the run is recorded, since a later
//! constraint may show what its clause calls it. [`Names`] replaces the placeholders as the page is written.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use chr_core::{Term, Var};

/// What a placeholder starts with, before its number. No program's text has the private-use character.
const PLACEHOLDER: &str = "_G\u{e000}";
/// The depth to which variables inside a term are named by position.
const DEPTH: usize = 4;

pub fn is_placeholder(variable: Var) -> bool {
    variable
        .name()
        .is_some_and(|it| it.as_str().starts_with(PLACEHOLDER))
}

/// The placeholder of each of the engine's unnamed variables.
#[derive(Default)]
pub struct Placeholders {
    known: HashMap<Var, Term>,
    count: usize,
}

impl Placeholders {
    pub fn of(&mut self, variable: Var) -> Term {
        if variable.name().is_some() {
            return Term::Var(variable);
        }
        let placeholder = self.known.entry(variable).or_insert_with(|| {
            self.count += 1;
            Term::var(&*format!("{PLACEHOLDER}{}", self.count))
        });
        placeholder.clone()
    }

    pub fn in_term(&mut self, term: &Term) -> Term {
        match term.is_ground() {
            true => term.clone(),
            false => term.map_variables(|it| self.of(it)),
        }
    }

    /// Follows the engine in giving a variable another identity.
    pub fn rename(&mut self, old: Var, new: Var) {
        let placeholder = self.of(old);
        self.known.insert(new, placeholder);
    }
}

/// How well a name tells which variable is meant, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Merit {
    /// A clause calls the variable so.
    Local,
    /// The variable is an item of a list, or of a list of lists, that the query names.
    InQueryList,
    /// The variable is inside a term that a clause names.
    InLocal,
    /// The variable is inside another term that the query names.
    InQuery,
}

/// A name that a variable could have: `base` is a variable of the source, and `path` is like `[2][5]`.
pub struct Candidate {
    pub variable: Var,
    pub merit: Merit,
    pub base: &'static str,
    pub path: String,
}

/// The candidates that a named variable's value gives, for the placeholders in it that are `wanted`.
pub fn candidates(
    base: &'static str,
    value: &Term,
    is_local: bool,
    wanted: impl Fn(Var) -> bool,
) -> Vec<Candidate> {
    let (mut found, mut pending) = (Vec::new(), vec![(value, String::new(), 0, true)]);
    while let Some((term, path, depth, is_in_lists)) = pending.pop() {
        if let Term::Var(variable) = *term {
            let merit = match (is_local, is_in_lists) {
                (true, _) if depth == 0 => Merit::Local,
                (true, _) => Merit::InLocal,
                (false, true) => Merit::InQueryList,
                (false, false) => Merit::InQuery,
            };
            found.extend(
                (is_placeholder(variable) && wanted(variable)).then_some(Candidate {
                    variable,
                    merit,
                    base,
                    path,
                }),
            );
        } else if depth < DEPTH && term.variables().any(&wanted) {
            let (items, _) = term.list_prefix();
            let is_list = !items.is_empty();
            let parts = if is_list {
                items
            } else {
                term.args().iter().collect()
            };
            let inner = parts.into_iter().zip(1..).map(|(part, at)| {
                (
                    part,
                    format!("{path}[{at}]"),
                    depth + 1,
                    is_in_lists && is_list,
                )
            });
            pending.extend(inner);
        }
    }
    found
}

/// The final name of each placeholder that has a better one than its number.
#[derive(Default)]
pub struct Names(HashMap<&'static str, String>);

fn subscript(number: usize) -> String {
    let digits = number.to_string();
    digits
        .chars()
        .filter_map(|it| "₀₁₂₃₄₅₆₇₈₉".chars().nth(it.to_digit(10)? as usize))
        .collect()
}

impl Names {
    /// Names the variables of one query. A name that stands for several, as in a recursive clause, is the last resort,
    /// and gets a subscript.
    pub fn choose(&mut self, candidates: &[Candidate], reserved: &HashSet<&str>) {
        let (mut owners, mut ambiguous) = (HashMap::new(), HashSet::new());
        for it in candidates {
            let is_local = matches!(it.merit, Merit::Local | Merit::InLocal);
            let owner = *owners
                .entry((it.base, &it.path, is_local))
                .or_insert(it.variable);
            if owner != it.variable || is_local && reserved.contains(it.base) {
                ambiguous.insert((it.base, is_local));
            }
        }
        let is_ambiguous = |it: &Candidate| {
            ambiguous.contains(&(it.base, matches!(it.merit, Merit::Local | Merit::InLocal)))
        };
        let mut ranked: Vec<&Candidate> = candidates.iter().collect();
        ranked.sort_by_key(|it| (is_ambiguous(it), it.merit));
        let mut counts: HashMap<String, usize> = HashMap::new();
        for it in ranked {
            let placeholder = it.variable.name().map_or("", |it| it.as_str());
            self.0.entry(placeholder).or_insert_with(|| {
                let name = format!("{}{}", it.base, it.path);
                if !is_ambiguous(it) {
                    return name;
                }
                let count = counts.entry(name.clone()).or_default();
                *count += 1;
                name + &subscript(*count)
            });
        }
    }

    /// A text with a name for each placeholder.
    pub fn applied<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if !text.contains('\u{e000}') {
            return text.into();
        }
        let (mut named, mut rest) = (String::new(), text);
        while let Some(start) = rest.find(PLACEHOLDER) {
            let number = &rest[start + PLACEHOLDER.len()..];
            let after = number.trim_start_matches(|it: char| it.is_ascii_digit());
            named += &rest[..start];
            // A text that was cut off may have lost a digit.
            match self.0.get(&rest[start..rest.len() - after.len()]) {
                _ if after == "…" => {}
                Some(name) => named += name,
                None => named.extend(["_G", &number[..number.len() - after.len()]]),
            }
            rest = after;
        }
        (named + rest).into()
    }
}
