//! The numbers that stand for names once a program is linked.

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct ProcedureId(pub(crate) u32);

/// A constraint's name and arity, numbered in the order declared.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug)]
pub(crate) struct SymbolId(pub(crate) u16);
