//! What a program is made of, before its names have a meaning.

use hashbrown::HashMap;

use super::built_in::{Comparison, INLINE, PRIMITIVES};
use super::definitions::{Definition, OnDemand, SavingHooks};
use super::source::{Clause, Directive, Indicator, Rule};
use super::views::ViewParts;
use crate::term::{Atom, Operators, Term, atom};

#[derive(Clone, Default)]
pub(crate) struct Parts {
    /// The built-in predicates. A later definition replaces an earlier one of the same name.
    pub(super) built_in: Vec<(Indicator, Definition)>,
    pub(crate) constraints: Vec<Indicator>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) clauses: Vec<Clause>,
    pub(crate) views: ViewParts,
    pub(crate) dynamic: Vec<Indicator>,
    pub(crate) imports: Vec<(Indicator, Indicator)>,
    pub(crate) goal_args: HashMap<Indicator, Box<[usize]>>,
    pub(crate) preconditions: HashMap<Indicator, Atom>,
    pub(crate) on_integers: HashMap<Indicator, Comparison>,
    pub(crate) calls_false_comparisons: bool,
    pub(crate) operators: Operators,
    pub(crate) module_operators: HashMap<Atom, Operators>,
    pub(crate) flags: HashMap<Atom, Term>,
    pub(crate) startup: Vec<Directive>,
    pub(crate) missing_libraries: Vec<Atom>,
    pub(crate) library_modules: Vec<Atom>,
    pub(crate) on_demand: Option<OnDemand>,
    pub(crate) saving: SavingHooks,
}

impl Parts {
    /// The parts of an empty program, with only the built-ins that belong to the language.
    pub(crate) fn new() -> Parts {
        let mut parts = Parts::default();
        let primitives = PRIMITIVES
            .iter()
            .flat_map(|(name, arities, primitive, goal_args)| {
                arities
                    .clone()
                    .map(move |arity| (*name, arity, Definition::Primitive(*primitive), *goal_args))
            });
        let inline = INLINE.iter().map(|&(name, arity, inline, goal_args)| {
            (name, arity, Definition::Inline(inline), goal_args)
        });
        for (name, arity, definition, goal_args) in primitives.chain(inline) {
            let predicate = parts.define(Atom::new(name), arity, definition);
            if !goal_args.is_empty() {
                parts.goal_args.insert(predicate, goal_args.into());
            }
        }
        parts
    }

    pub(crate) fn define(&mut self, name: Atom, arity: usize, definition: Definition) -> Indicator {
        let predicate = Indicator {
            module: atom::SYSTEM,
            name,
            arity,
        };
        self.built_in.push((predicate, definition));
        predicate
    }
}
