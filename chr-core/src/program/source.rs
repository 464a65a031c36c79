//! Rules and clauses as data.

use std::fmt;
use std::sync::Arc;

use super::packed_facts::PackedFacts;
use crate::term::atom;
use crate::term::word::Functor;
use crate::{Atom, Term, Var};

/// Where something was written.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Place {
    /// The file, as the user named it, or `library(name)` for source text that the host offers under a name.
    pub file: Arc<str>,
    /// The line, counted from 1.
    pub line: u32,
    /// The column, counted from 1, in characters.
    pub column: u32,
}

impl Place {
    /// Whether the place is in a library that the host offers. The user cannot open one, so an error names the call
    /// that led there.
    pub(crate) fn is_in_library(&self) -> bool {
        self.file.starts_with("library(") && self.file.ends_with(')')
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Names a constraint or a predicate: `module:name/arity`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Indicator {
    /// The module that the constraint or predicate belongs to.
    pub module: Atom,
    /// The name of the constraint or predicate.
    pub name: Atom,
    /// How many arguments the constraint or predicate takes.
    pub arity: usize,
}

impl Indicator {
    /// The indicator `name/arity` in the module `user`.
    pub fn new(name: impl Into<Atom>, arity: usize) -> Indicator {
        Indicator {
            module: Atom::USER,
            name: name.into(),
            arity,
        }
    }

    /// The same name and arity in another module.
    #[must_use]
    pub fn in_module(self, module: impl Into<Atom>) -> Indicator {
        Indicator {
            module: module.into(),
            ..self
        }
    }

    pub(crate) fn of(module: Atom, functor: Functor) -> Indicator {
        Indicator {
            module,
            name: functor.name(),
            arity: functor.arity(),
        }
    }

    pub(crate) fn functor(self) -> Functor {
        Functor::new(self.name, self.arity)
    }

    /// The indicator as the term `Name/Arity`, qualified unless it is in `user` or built in.
    pub fn to_term(self) -> Term {
        let plain = Term::compound(atom::SLASH, [Term::Atom(self.name), self.arity.into()]);
        match self.module {
            atom::USER | atom::SYSTEM => plain,
            module => Term::compound(atom::COLON, [Term::Atom(module), plain]),
        }
    }
}

impl fmt::Display for Indicator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_term().fmt(f)
    }
}

/// One head of a rule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Head {
    /// The pattern that a constraint must match to fill this head.
    pub pattern: Term,
    /// Whether firing the rule removes the constraint in this head.
    pub removed: bool,
    /// Whether the head is only ever filled by a partner, never by the active constraint.
    pub passive: bool,
}

/// A rule: `name @ kept \ removed <=> guard | body`.
///
/// ```
/// use chr_core::{Rule, Term};
///
/// let item = Term::compound("item", [Term::var("X")]);
/// let rule = Rule::new([item.clone()], [item], Term::atom("true")).named("no_duplicates");
/// assert!(rule.heads[1].removed);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// The rule's name, which may be any ground term.
    pub name: Option<Term>,
    /// The rule's heads as written: the kept ones, then the removed ones.
    pub heads: Vec<Head>,
    /// The goal that must succeed for the rule to fire. The default is `true`.
    pub guard: Term,
    /// The goal that runs when the rule fires.
    pub body: Term,
    /// Whether the guard may bind variables of the matched constraints.
    pub guard_may_bind: bool,
    /// Variables of the heads whose values the guard may bind in any case, as it may an argument that is declared `+`.
    /// The constraints that watch them wake once the rule has fired.
    pub unlocked: Vec<Var>,
    /// Whether a propagation rule fires only once on a tuple of constraints, as it does by default.
    pub keeps_history: bool,
    /// The rule's rank, 0 by default. Rules are tried by ascending rank, and those of one rank in the order of the
    /// program.
    pub rank: u64,
    /// The module whose constraints and predicates the rule names.
    pub module: Atom,
    /// Where the rule was written, for error messages.
    pub place: Option<Place>,
}

impl Rule {
    /// A rule with these heads and body, and no guard. A simplification rule keeps no head, and a propagation rule
    /// removes none.
    pub fn new(
        kept: impl IntoIterator<Item = Term>,
        removed: impl IntoIterator<Item = Term>,
        body: Term,
    ) -> Rule {
        let head = |removed: bool| {
            move |pattern: Term| Head {
                pattern,
                removed,
                passive: false,
            }
        };
        Rule {
            name: None,
            heads: kept
                .into_iter()
                .map(head(false))
                .chain(removed.into_iter().map(head(true)))
                .collect(),
            guard: Term::Atom(atom::TRUE),
            body,
            guard_may_bind: false,
            unlocked: Vec::new(),
            keeps_history: true,
            rank: 0,
            module: Atom::USER,
            place: None,
        }
    }

    /// Gives the rule a name.
    #[must_use]
    pub fn named(self, name: impl Into<Term>) -> Rule {
        Rule {
            name: Some(name.into()),
            ..self
        }
    }

    /// Gives the rule a guard.
    #[must_use]
    pub fn with_guard(self, guard: Term) -> Rule {
        Rule { guard, ..self }
    }

    pub(crate) fn is_propagation(&self) -> bool {
        self.heads.iter().all(|head| !head.removed)
    }
}

/// A Prolog clause: `head :- body`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clause {
    /// The clause's head, an atom or a compound term.
    pub head: Term,
    /// The clause's body, which is `true` for a fact.
    pub body: Term,
    /// The module of the clause's predicate, where the goals of its body are looked up too.
    pub module: Atom,
    /// Where the clause was written, for error messages.
    pub place: Option<Place>,
    pub(crate) followers: Option<Arc<PackedFacts>>,
}

impl Clause {
    /// A clause in the module `user`.
    pub fn new(head: Term, body: Term) -> Clause {
        Clause {
            head,
            body,
            module: Atom::USER,
            place: None,
            followers: None,
        }
    }
}

/// A goal that a program runs before its first query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Directive {
    /// The goal, qualified with its module if that is not `user`.
    pub goal: Term,
    /// Where the directive was written, for error messages.
    pub place: Option<Place>,
}

impl Directive {
    /// A directive that runs `goal`.
    pub fn new(goal: Term) -> Directive {
        Directive { goal, place: None }
    }
}

/// The definition of a library predicate, made when a program first needs it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LibraryPredicate {
    /// The predicate's clauses. Their module is taken to be `system`.
    pub clauses: Vec<Clause>,
    /// The positions of the arguments that are goals, as for
    /// [`ProgramBuilder::meta_predicate`](crate::ProgramBuilder::meta_predicate).
    pub goal_args: Vec<usize>,
}
