//! What SWI-Prolog 9 defines, so that a gap of ours is not taken for the author's mistake.

use std::fmt;
use std::sync::LazyLock;

use super::source::Indicator;
use crate::term::Atom;

/// SWI-Prolog's predicates that we lack, as a line for each library. A library marked `+` has to be imported, and
/// SWI-Prolog finds the others by itself. The first lines divide up its built-ins. `clpfd` is listed for the hosts
/// that leave it out.
static MISSING: LazyLock<Vec<Line>> = LazyLock::new(|| lines(include_str!("swi_prolog.txt")));

/// The other predicates of SWI-Prolog's libraries, in the same form. They tell what an import brings.
static OFFERED: LazyLock<Vec<Line>> =
    LazyLock::new(|| lines(include_str!("swi_prolog_offered.txt")));

/// A library's name, and its predicates as `name/arity` with spaces between.
type Line = (&'static str, &'static str);

/// The names that no program may define in SWI-Prolog.
const RESERVED: &str = "true fail false repeat halt nl call once catch throw findall bagof setof is var nonvar \
    atom number integer float atomic compound callable ground functor arg copy_term compare length sort keysort \
    asserta assertz retract retractall abolish clause read write writeq open close op atom_length atom_concat \
    sub_atom atom_chars atom_codes char_code number_chars number_codes phrase";

/// The part of SWI-Prolog that has a predicate which is unknown here. A gap displays as the reason why the predicate is
/// missing.
#[derive(Clone, Copy, Debug)]
pub struct Gap(&'static str);

impl Gap {
    /// The gap that explains an unknown predicate, or `None` if SWI-Prolog would not know it either. `imported` names
    /// the libraries that the program imports and that are not offered.
    pub fn of(predicate: Indicator, imported: &[Atom]) -> Option<Gap> {
        let entry = format!("{}/{}", predicate.name.as_str(), predicate.arity);
        let homes = MISSING.iter().copied().filter(|(_, entries)| {
            entries.contains(&entry) && entries.split(' ').any(|it| it == entry)
        });
        homes
            .map(|(library, _)| (library, library.trim_start_matches('+')))
            .find(|(marked, name)| marked == name || imported.iter().any(|it| short(*it) == *name))
            .map(|(_, name)| Gap(name))
    }

    /// Whether SWI-Prolog's library of this name has the predicate.
    pub fn is_in(library: Atom, predicate: Indicator) -> bool {
        let is_its = |entry: &str| {
            let arity = entry
                .strip_prefix(predicate.name.as_str())
                .and_then(|rest| rest.strip_prefix('/'));
            arity.is_some_and(|arity| arity.parse() == Ok(predicate.arity))
        };
        entries_of(library).any(|entries| entries.split(' ').any(is_its))
    }

    /// Whether the predicates of a library are known, so that no other name can come from it.
    pub fn covers(library: Atom) -> bool {
        entries_of(library).next().is_some()
    }
}

fn lines(list: &'static str) -> Vec<Line> {
    list.lines()
        .filter_map(|line| line.split_once(' '))
        .collect()
}

fn entries_of(library: Atom) -> impl Iterator<Item = &'static str> {
    let wanted = short(library);
    MISSING
        .iter()
        .chain(OFFERED.iter())
        .copied()
        .filter(move |(name, _)| name.strip_prefix('+').unwrap_or(name) == wanted)
        .map(|(_, entries)| entries)
}

fn short(library: Atom) -> &'static str {
    library.as_str().trim_start_matches("clp/")
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            "threads" | "thread" | "thread_pool" | "threadutil" => {
                f.write_str("it belongs to SWI-Prolog's threads, which are not offered")
            }
            "tabling" | "tables" | "wfs" | "increval" => {
                f.write_str("it belongs to a part of SWI-Prolog's tabling that is not offered")
            }
            "rationals" => {
                f.write_str("it belongs to SWI-Prolog's rational numbers, which are not offered")
            }
            library @ ("sgml" | "sgml_write" | "xpath") => write!(
                f,
                "it belongs to SWI-Prolog's library({library}), and the XML libraries are not offered"
            ),
            "built-in" => f.write_str("it is a built-in of SWI-Prolog that is not offered"),
            library if library.starts_with("http/") => {
                write!(
                    f,
                    "it belongs to SWI-Prolog's library({library}), and the HTTP libraries are not offered"
                )
            }
            library => write!(
                f,
                "it is a predicate of SWI-Prolog's library({library}) that is not offered"
            ),
        }
    }
}

/// Whether a predicate is one of ISO's built-ins, which a definition in another module does not hide.
#[cold]
pub fn is_reserved(predicate: Indicator) -> bool {
    let name = predicate.name.as_str();
    !name.starts_with(char::is_alphabetic) || RESERVED.split_whitespace().any(|it| it == name)
}
