//! What names mean in a module.

use std::path::Path;

use chr_core::{Atom, Indicator, Program, Term};
use hashbrown::HashMap;

use super::names::Nature;
use crate::library;
use crate::load::{Collected, Reading, Unsaved, path_text};

pub(super) struct Scope<'a> {
    pub(super) collected: &'a Collected,
    pub(super) program: Option<&'a Program>,
    pub(super) readings: &'a [Reading],
}

impl Scope<'_> {
    /// What a goal calls: a definition, else a built-in, else the name itself.
    pub(super) fn resolve(&self, called: Indicator) -> Indicator {
        (self.collected.resolve(called))
            .or_else(|| self.program?.resolve(called))
            .or_else(|| library::is_on_demand(called).then(|| called.in_module("system")))
            .unwrap_or(called)
    }

    pub(super) fn nature(&self, callable: Indicator) -> Nature {
        let is_linked = || {
            self.program
                .is_some_and(|it| it.resolve(callable).is_some())
        };
        match () {
            () if callable.module == "system" => Nature::BuiltIn,
            () if self.collected.is_library(callable.module) => Nature::Library,
            () if self.collected.is_constraint.contains(&callable) => Nature::Constraint,
            () if self.collected.defines(callable) || is_linked() => Nature::Predicate,
            () => Nature::Undefined,
        }
    }

    /// Every constraint and predicate of the program and of the host's libraries.
    pub(super) fn defined(&self) -> impl Iterator<Item = Indicator> {
        let collected = self.collected;
        let all = collected.is_constraint.iter().chain(&collected.open);
        all.chain(collected.defined_in.keys()).copied()
    }

    /// The program's own constraints and predicates, by name.
    pub(super) fn own_names(&self) -> HashMap<Atom, Vec<Indicator>> {
        let mut names: HashMap<Atom, Vec<Indicator>> = HashMap::new();
        for own in self
            .defined()
            .filter(|it| !self.collected.is_library(it.module))
        {
            let namesakes = names.entry(own.name).or_default();
            if !namesakes.contains(&own) {
                namesakes.push(own);
            }
        }
        names
    }

    /// The position of the file that a directive in `from` names, if it has been read.
    pub(super) fn file(&self, from: &Reading, specification: &Term) -> Option<usize> {
        let folder = Path::new(&*from.source.name).parent()?;
        let name = path_text(specification)?;
        ["", ".pl", ".chr"].iter().find_map(|ending| {
            let path = Unsaved::identity(&folder.join(format!("{name}{ending}")));
            self.readings.iter().position(|it| it.path == path)
        })
    }
}
