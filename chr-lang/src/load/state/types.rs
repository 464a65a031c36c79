//! Declared types, and the goals that check them at run time.

use chr_core::{Atom, Clause, Term};
use hashbrown::HashMap;

use super::item::Item;
use crate::Diagnostic;
use crate::forms::names::{Functor, indicator, most_general};
use crate::suggest::{nearest, nearest_functor};

const BUILT_IN: [(&str, usize); 12] = [
    ("any", 0),
    ("int", 0),
    ("dense_int", 0),
    ("natural", 0),
    ("float", 0),
    ("number", 0),
    ("chr_enum", 1),
    ("chr_enum", 2),
    ("chr_identifier", 0),
    ("chr_identifier", 1),
    ("chr_constants", 1),
    ("chr_constants", 2),
];

/// `'$has_type'(Type, Value)`, which is generated in each module that needs it.
const HAS_TYPE: &str = "$has_type";

/// The longest chain of type aliases. A longer one is taken to be a cycle.
const MAX_ALIASES: usize = 32;

#[derive(Clone)]
pub(crate) enum Definition {
    Alias(Term),
    /// The alternatives of the type. Each is a constant, or a constructor whose arguments are types.
    Cases(Vec<Term>),
}

/// The types of one module.
#[derive(Clone, Default)]
pub(crate) struct Types {
    /// Each type's name and parameters with its definition, in the order written.
    definitions: Vec<(Term, Item<Definition>)>,
    by_name: HashMap<Functor, usize>,
}

/// A declared type, in as much detail as a tool needs to generate values.
#[derive(Clone, Default, PartialEq)]
pub enum Sort {
    /// Any term.
    #[default]
    Any,
    /// Integers.
    Integer,
    /// Integers from 0.
    Natural,
    /// Floats.
    Float,
    /// Integers and floats.
    Number,
    /// An algebraic type, represented by a few of its small values.
    Like(Vec<Term>),
}

/// What a type requires of a value that is not a variable.
enum Meaning<'a> {
    Anything,
    /// One of the built-in types of numbers.
    Number(&'static str),
    Constants(Vec<Term>),
    /// An algebraic type: its name and parameters as defined, and its alternatives.
    Cases(&'a Term, &'a [Term]),
}

impl Types {
    pub(in crate::load) fn define(&mut self, name: &Term, definition: Item<Definition>) {
        if let Some(functor) = name.functor()
            && self
                .by_name
                .try_insert(functor, self.definitions.len())
                .is_ok()
        {
            self.definitions.push((name.clone(), definition));
        }
    }

    fn definition(&self, declared: &Term) -> Option<(&Term, &Definition)> {
        let (name, definition) = &self.definitions[*self.by_name.get(&declared.functor()?)?];
        Some((name, &definition.value))
    }

    /// The type that aliases lead to, or `None` if they form a cycle.
    fn unaliased(&self, declared: &Term) -> Option<Term> {
        let mut current = declared.clone();
        for _ in 0..MAX_ALIASES {
            match self.definition(&current) {
                Some((name, Definition::Alias(meaning))) => {
                    current = instantiate(meaning, name, &current)
                }
                _ => return Some(current),
            }
        }
        None
    }

    /// What a type requires. `declared` must not be an alias. Anything fits a type that is unknown or abstract.
    fn meaning(&self, declared: &Term) -> Meaning<'_> {
        match (self.definition(declared), declared.parts()) {
            (Some((name, Definition::Cases(cases))), _) if !cases.is_empty() => {
                Meaning::Cases(name, cases)
            }
            (None, Some((name @ ("int" | "dense_int" | "natural" | "float" | "number"), []))) => {
                Meaning::Number(name)
            }
            (None, Some(("chr_enum", [list]))) => {
                list.as_list().map_or(Meaning::Anything, |list| {
                    Meaning::Constants(list.into_iter().cloned().collect())
                })
            }
            _ => Meaning::Anything,
        }
    }

    pub(in crate::load) fn sort(&self, declared: &Term) -> Sort {
        self.sort_within(declared, 3)
    }

    fn sort_within(&self, declared: &Term, depth: usize) -> Sort {
        let Some(actual) = self.unaliased(declared) else {
            return Sort::Any;
        };
        match self.meaning(&actual) {
            Meaning::Anything => Sort::Any,
            Meaning::Number("int") => Sort::Integer,
            Meaning::Number("float") => Sort::Float,
            Meaning::Number("number") => Sort::Number,
            Meaning::Number(_) => Sort::Natural,
            Meaning::Constants(constants) => Sort::Like(constants),
            Meaning::Cases(name, cases) => {
                let value_of = |part: &Term| match self
                    .sort_within(&instantiate(part, name, &actual), depth.checked_sub(1)?)
                {
                    Sort::Any => Some(Term::atom("a")),
                    Sort::Float => Some(Term::Float(1.0)),
                    Sort::Like(values) => values.into_iter().next(),
                    _ => Some(Term::Int(1)),
                };
                let example = |case: &Term| match case {
                    Term::Compound(it) => {
                        let parts: Option<Vec<Term>> = it.args().iter().map(value_of).collect();
                        Some(Term::compound(it.name(), parts?))
                    }
                    _ => case.is_ground().then(|| case.clone()),
                };
                Sort::Like(cases.iter().filter_map(example).take(4).collect())
            }
        }
    }

    /// Warnings for the unknown types that `declared` mentions.
    pub(in crate::load) fn unknown_in<T>(
        &self,
        declared: &Term,
        item: &Item<T>,
    ) -> Vec<Diagnostic> {
        let built_in = BUILT_IN.map(|(name, arity)| (Atom::new(name), arity));
        let (mut warnings, mut pending) = (Vec::new(), vec![declared]);
        while let Some(part) = pending.pop() {
            match part.functor() {
                Some(functor) if self.by_name.contains_key(&functor) => pending.extend(part.args()),
                Some(functor) if !built_in.contains(&functor) => {
                    let message = format!(
                        "the type `{}` is not defined",
                        indicator(Atom::USER, functor)
                    );
                    let warning = Diagnostic::warning("unknown-type", message);
                    let known = self.by_name.keys().copied().chain(built_in);
                    let warning = match nearest_functor(functor, known) {
                        Some(known) => warning.did_you_mean(known, functor.1),
                        None => warning
                            .with_help("define it with `:- chr_type`; until then any term fits it"),
                    };
                    warnings.push(item.locate(part, warning));
                }
                _ => {}
            }
        }
        warnings
    }

    /// The errors in the type definitions themselves.
    pub(in crate::load) fn validate(&self) -> Vec<Diagnostic> {
        let mut diagnostics = Vec::new();
        for (name, item) in &self.definitions {
            let mentioned: Vec<&Term> = match &item.value {
                Definition::Alias(meaning) => vec![meaning],
                Definition::Cases(cases) => cases.iter().flat_map(Term::args).collect(),
            };
            diagnostics.extend(
                mentioned
                    .into_iter()
                    .flat_map(|part| self.unknown_in(part, item)),
            );
            if self.unaliased(name).is_none() {
                let error = Diagnostic::error(
                    "bad-declaration",
                    format!("the alias `{name}` never leads to a type"),
                );
                diagnostics.push(item.locate(name, error));
            }
        }
        diagnostics
    }

    /// The first part of `value` that cannot have the type of its place, and that type.
    pub(crate) fn mismatch<'a>(
        &self,
        declared: &Term,
        value: &'a Term,
    ) -> Option<(&'a Term, Term)> {
        let mut pending = vec![(declared.clone(), value)];
        while let Some((declared, value)) = pending.pop() {
            let Some(actual) = self
                .unaliased(&declared)
                .filter(|_| !matches!(value, Term::Var(_)))
            else {
                continue;
            };
            let fits = match (self.meaning(&actual), value) {
                (Meaning::Anything, _) | (Meaning::Number("float" | "number"), Term::Float(_)) => {
                    true
                }
                (Meaning::Number("int" | "number"), Term::Int(_) | Term::BigInt(_)) => true,
                (Meaning::Number("natural" | "dense_int"), Term::Int(_) | Term::BigInt(_)) => {
                    !value.to_string().starts_with('-')
                }
                (Meaning::Number(_), _) => false,
                (Meaning::Constants(constants), _) => {
                    constants.contains(value) || !value.is_ground()
                }
                (Meaning::Cases(name, cases), _) => {
                    let case = cases.iter().find(|case| builds(case, value));
                    let parts = case.into_iter().flat_map(Term::args).zip(value.args());
                    pending.extend(
                        parts.map(|(part, value)| (instantiate(part, name, &actual), value)),
                    );
                    case.is_some()
                }
            };
            if !fits {
                return Some((value, declared));
            }
        }
        None
    }

    /// The name of the case that `value` may be a misspelling of.
    pub(crate) fn nearest_case(&self, declared: &Term, value: &Term) -> Option<&'static str> {
        let Meaning::Cases(_, cases) = self.meaning(&self.unaliased(declared)?) else {
            return None;
        };
        let (written, _) = value.parts()?;
        let names = cases
            .iter()
            .filter_map(Term::parts)
            .map(|(name, _)| (name, name));
        nearest(written, names).filter(|&name| name != written)
    }

    /// The goal that raises a type error unless `value` is unbound or fits. `None` if anything fits.
    pub(in crate::load) fn check(&self, declared: &Term, value: &Term) -> Option<Term> {
        let actual = self.unaliased(declared)?;
        let call = |name, args: &[&Term]| Term::compound(name, args.iter().copied().cloned());
        let test = match self.meaning(&actual) {
            Meaning::Anything => return None,
            Meaning::Number("int") => call("integer", &[value]),
            Meaning::Number(name @ ("float" | "number")) => call(name, &[value]),
            Meaning::Number(_) => Term::conjunction([
                call("integer", &[value]),
                call(">=", &[value, &Term::Int(0)]),
            ]),
            Meaning::Constants(constants) => {
                let equal = constants
                    .iter()
                    .map(|constant| call("==", &[value, constant]));
                equal.fold(call("\\+", &[&call("ground", &[value])]), |rest, test| {
                    call(";", &[&test, &rest])
                })
            }
            // The walk over a cyclic term would never end.
            Meaning::Cases(_, cases) if cases.iter().any(|case| !case.args().is_empty()) => {
                let walk = call(HAS_TYPE, &[&actual, value]);
                return Some(if_then_else(
                    call("acyclic_term", &[value]),
                    walk,
                    Term::atom("true"),
                ));
            }
            Meaning::Cases(..) => return Some(call(HAS_TYPE, &[&actual, value])),
        };
        let unless_unbound = if_then_else(
            call("var", &[value]),
            Term::atom("true"),
            type_error(&actual, value),
        );
        Some(if_then_else(test, Term::atom("true"), unless_unbound))
    }

    /// The clauses that the goals of [`Types::check`] call.
    pub(in crate::load) fn clauses(&self) -> Vec<Clause> {
        let value = Term::fresh_var();
        let has_type = |declared: &Term, value: &Term| {
            Term::compound(HAS_TYPE, [declared.clone(), value.clone()])
        };
        let clause = |declared: &Term, body| {
            Clause::new(
                has_type(declared, &value),
                Term::conjunction([Term::atom("!"), body]),
            )
        };
        let mut clauses = Vec::new();
        for (name, definition) in &self.definitions {
            let cases = match &definition.value {
                Definition::Alias(meaning) => {
                    clauses.push(clause(name, has_type(meaning, &value)));
                    continue;
                }
                Definition::Cases(cases) if cases.is_empty() => continue,
                Definition::Cases(cases) => cases,
            };
            let by_case = cases
                .iter()
                .rfold(type_error(name, &value), |otherwise, case| {
                    let shape = case
                        .functor()
                        .map_or(case.clone(), |(name, arity)| most_general(name, arity));
                    let parts = case
                        .args()
                        .iter()
                        .zip(shape.args())
                        .map(|(declared, part)| has_type(declared, part));
                    if_then_else(
                        Term::compound("=", [value.clone(), shape.clone()]),
                        Term::conjunction(parts),
                        otherwise,
                    )
                });
            clauses.push(clause(
                name,
                if_then_else(
                    Term::compound("var", [value.clone()]),
                    Term::atom("true"),
                    by_case,
                ),
            ));
        }
        let numbers = ["int", "dense_int", "natural", "float", "number"].map(Term::atom);
        let mentioned =
            self.definitions
                .iter()
                .flat_map(|(_, definition)| match &definition.value {
                    Definition::Alias(meaning) => std::slice::from_ref(meaning),
                    Definition::Cases(cases) => cases,
                });
        let enumerations = mentioned
            .flat_map(Term::subterms)
            .filter(|part| matches!(part.parts(), Some(("chr_enum", [_]))));
        for declared in numbers
            .iter()
            .chain(enumerations)
            .filter(|declared| self.definition(declared).is_none())
        {
            clauses.extend(
                self.check(declared, &value)
                    .map(|body| clause(declared, body)),
            );
        }
        clauses.push(clause(&Term::fresh_var(), Term::atom("true")));
        clauses
    }
}

/// Whether a case of a type has the shape of `value`.
fn builds(case: &Term, value: &Term) -> bool {
    match case {
        Term::Var(_) => true,
        Term::Compound(_) => case.functor() == value.functor(),
        _ => case == value,
    }
}

/// A part of the definition of `name`, with the arguments of `actual` for its parameters.
fn instantiate(part: &Term, name: &Term, actual: &Term) -> Term {
    part.map_variables(|var| {
        let position = name
            .args()
            .iter()
            .position(|parameter| *parameter == Term::Var(var));
        position.map_or(Term::atom("any"), |position| {
            actual.args()[position].clone()
        })
    })
}

fn if_then_else(condition: Term, then: Term, otherwise: Term) -> Term {
    Term::compound(";", [Term::compound("->", [condition, then]), otherwise])
}

fn type_error(declared: &Term, value: &Term) -> Term {
    let formal = Term::compound("type_error", [declared.clone(), value.clone()]);
    let context = Term::compound(
        "context",
        [Term::fresh_var(), Term::atom("CHR Runtime Type Error")],
    );
    Term::compound("throw", [Term::compound("error", [formal, context])])
}
