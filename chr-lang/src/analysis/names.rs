//! The clauses of a file and the names in them.

use std::ops::Range;

use chr_core::{Atom, Indicator};

/// A rule, a clause, a directive or an example query, as it stands in a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clause {
    /// The bytes of the clause, with its full stop.
    pub span: Range<usize>,
    /// The module in which the clause is read.
    pub module: Atom,
    /// The kind of clause.
    pub form: Form,
}

/// The kinds of [`Clause`].
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Form {
    /// A CHR rule.
    Rule,
    /// A fact, a Prolog clause or a grammar rule.
    Prolog,
    /// A directive or a declaration.
    Directive,
    /// A query in a `%?-` comment.
    Example,
    /// Text that could not be read as a term.
    Unread,
}

/// One occurrence of a name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Name {
    /// The bytes of the name, with any quotes.
    pub span: Range<usize>,
    /// What the name stands for.
    pub symbol: Symbol,
    /// How the name is used here.
    pub role: Role,
    /// The position of the name's clause in [`File::clauses`](super::File::clauses).
    pub clause: usize,
    /// Whether the name is one that an import with `as` has given to the symbol.
    pub is_alias: bool,
}

/// What a [`Name`] stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Symbol {
    /// A constraint or a predicate, in the module that defines it. If none does, it is in the module that names it.
    Callable(Indicator),
    /// The rule of a module that has this name.
    Rule {
        /// The rule's module.
        module: Atom,
        /// The rule's name.
        name: Atom,
    },
    /// A named variable of the name's clause.
    Variable(Atom),
    /// The file at this position in [`Analysis::files`](super::Analysis::files).
    File(usize),
}

/// How a [`Name`] is used.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum Role {
    /// In `chr_constraint` or `dynamic`.
    Declaration,
    /// As the head of a clause, or as the name before a rule's `@`.
    Definition,
    /// As a head that a rule keeps.
    Kept,
    /// As a head that a rule removes.
    Removed,
    /// As a goal. A call of a constraint adds it.
    Call,
    /// As a pattern that is looked for in the store.
    Lookup,
    /// In any other place that refers to the symbol, such as an export list or an argument of `assertz/1`.
    Mention,
    /// In `op/3`.
    Operator,
    /// As the keyword of a declaration.
    Keyword,
    /// As a term that is spelt like a constraint or a predicate of the program, and is not known to be called.
    Data,
    /// In a clause that could not be read, where only the brackets tell the arity.
    Unread,
}

/// What kind of thing a constraint or a predicate is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Nature {
    /// A constraint of the program.
    Constraint,
    /// A predicate of the program.
    Predicate,
    /// A predicate or a constraint of a library that the host offers.
    Library,
    /// A built-in, or a predicate of a standard library.
    BuiltIn,
    /// A name that nothing defines.
    Undefined,
}
