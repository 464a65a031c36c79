//! Tells the library's events from the user's.
//!
//! The library that wrote a file may have nothing in common with today's, and a rule that the user has since
//! deleted must not be taken for the library's. So `constraints.txt` and `rules.txt` list the names that
//! `library(icsp)` had in the only release that wrote format 1. They never change.

use std::collections::{HashMap, HashSet};

use chr_core::{Atom, Program, Term};

use super::text;
use crate::format::TraceFormat;

const MODULE: &str = "icsp";
const CONSTRAINTS: &str = include_str!("constraints.txt");
const RULES: &str = include_str!("rules.txt");

pub struct Names<'a> {
    program: &'a Program,
    library_constraints: HashSet<(Atom, usize)>,
    library_rules: HashSet<&'static str>,
    /// The modules of the user that declare each constraint.
    own_constraints: HashMap<(Atom, usize), Vec<Atom>>,
    /// What each of the user's rules is called now, by its label with its module.
    own_rules: HashMap<String, String>,
}

impl<'a> Names<'a> {
    /// The names for a golden file with these `events`, or `None` if the program does not import the library.
    pub fn new<'e>(
        program: &'a Program,
        mut events: impl Iterator<Item = &'e str>,
    ) -> Option<Names<'a>> {
        if !program.is_library_module(Atom::new(MODULE)) {
            return None;
        }
        let functor = |entry: &str| {
            let (name, arity) = entry.split_once('/')?;
            Some((Atom::new(name), arity.parse().ok()?))
        };
        let mut names = Names {
            program,
            library_constraints: CONSTRAINTS.split_whitespace().filter_map(functor).collect(),
            library_rules: RULES.split_whitespace().collect(),
            own_constraints: HashMap::new(),
            own_rules: HashMap::new(),
        };
        for own in program
            .constraints()
            .filter(|it| !program.is_library_module(it.module))
        {
            names
                .own_constraints
                .entry((own.name, own.arity))
                .or_default()
                .push(own.module);
        }
        let format = TraceFormat::without_libraries(program);
        for (position, rule) in program.rules().iter().enumerate() {
            let qualified = format!(
                "{}:{}",
                Term::Atom(rule.module),
                program.rule_label(position)?
            );
            names
                .own_rules
                .insert(qualified, format.rule(position).to_owned());
        }
        // A file with no firing of the library may be older than the import, and then nothing is qualified.
        if !events
            .any(|event| text::firing(event).is_some_and(|firing| names.is_library_firing(&firing)))
        {
            names
                .library_constraints
                .retain(|functor| !names.own_constraints.contains_key(functor));
        }
        Some(names)
    }

    /// An `add`, `wake` or `fire` line as format 2 has it, unless it is the library's.
    pub fn own_event(&self, event: &str) -> Option<String> {
        if let Some(firing) = text::firing(event) {
            let heads = |(verb, heads): &(&str, Vec<&str>)| {
                let heads: Vec<&str> = heads.iter().map(|head| self.constraint(head)).collect();
                format!("{verb} {}", heads.join(", "))
            };
            return (!self.is_library_firing(&firing)).then(|| {
                let groups: Vec<String> = firing.groups.iter().map(heads).collect();
                format!("fire {}: {}", self.rule(firing.label), groups.join("; "))
            });
        }
        match event.split_at_checked("wake ".len()) {
            Some(("add  " | "wake ", constraint)) if self.is_library_constraint(constraint) => None,
            Some((verb @ ("add  " | "wake "), constraint)) => {
                Some([verb, self.constraint(constraint)].concat())
            }
            _ => Some(event.to_owned()),
        }
    }

    /// A `fail` line as format 2 has it.
    pub fn failure(&self, event: &str) -> String {
        event
            .strip_prefix("fail ")
            .map_or(event.to_owned(), |label| {
                format!("fail {}", self.rule(label))
            })
    }

    /// Whether a firing is the library's. The heads are checked too, since a rule of the user may have the same label.
    fn is_library_firing(&self, firing: &text::Firing) -> bool {
        let mut heads = firing.groups.iter().flat_map(|(_, heads)| heads);
        self.library_rules
            .contains(in_library(firing.label).unwrap_or(firing.label))
            && heads.all(|head| self.is_library_constraint(head))
    }

    /// Whether a constraint is the library's. If the user had one of the same name, both were written with their
    /// modules.
    fn is_library_constraint(&self, written: &str) -> bool {
        let functor = self.functor(in_library(written).unwrap_or(written));
        functor.is_some_and(|it| {
            in_library(written).is_some() || self.library_constraints.contains(&it)
        })
    }

    fn rule<'t>(&'t self, label: &'t str) -> &'t str {
        self.own_rules.get(label).map_or(label, String::as_str)
    }

    /// Removes a module that served only to distinguish the constraint from one of the library.
    fn constraint<'t>(&self, written: &'t str) -> &'t str {
        let Some((module, plain)) = text::split_once(written, ":") else {
            return written;
        };
        let plain = text::unbracketed(plain.trim_start());
        let functor = self
            .functor(plain)
            .filter(|it| self.library_constraints.contains(it));
        match functor
            .and_then(|it| self.own_constraints.get(&it))
            .map(Vec::as_slice)
        {
            Some(&[only]) if Term::Atom(only).to_string() == module => plain,
            _ => written,
        }
    }

    /// The name and arity of a written constraint. The parser is needed only if the name is an operator.
    fn functor(&self, written: &str) -> Option<(Atom, usize)> {
        match text::canonical_functor(written) {
            Some((name, arity)) => Some((Atom::new(name), arity)),
            None => chr_lang::parse_query(self.program, written).ok()?.functor(),
        }
    }
}

fn in_library(written: &str) -> Option<&str> {
    written.strip_prefix(MODULE)?.strip_prefix(':')
}
