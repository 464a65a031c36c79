//! What the parts of a partner loop share while it is translated.

use cranelift_codegen::ir::{Block, Value};
use cranelift_frontend::Variable;

use crate::code::op::{Op, Scan, Source};
use crate::code::site::{Label, Reg};
use crate::code::survey::Cases;

/// In the first word of a cursor.
pub(super) const POSITION_BITS: i64 = 31;

pub(super) struct Loop<'s> {
    pub(super) scan: &'s Scan,
    pub(super) cases: Cases,
    /// Whether anything leads to its `Next`. Otherwise it needs no cursor.
    pub(super) is_resumed: bool,
    /// Whether `Next` can lead to the lookup.
    pub(super) looks_up_again: bool,
    /// See [`guard`](super::guard).
    pub(super) tests: &'s [Op],
    pub(super) sieve: Option<Sieve<'s>>,
    /// The instruction after the tests.
    pub(super) found: Label,
    /// Has the bytecode do the lookup.
    pub(super) hard: Block,
    pub(super) below: Variable,
    /// The dereferenced value of each register that an argument must be identical to.
    pub(super) wanted: Vec<(Reg, Variable)>,
}

impl Loop<'_> {
    /// A loop with only a filter is short enough for the processor to run ahead by itself.
    pub(super) fn fetches_ahead(&self) -> bool {
        self.cases.has(Cases::LONG)
            && self.scan.filter.is_none()
            && (self.is_resumed || !self.tests.is_empty())
    }
}

/// See [`sieve`](super::sieve).
pub(super) struct Sieve<'s> {
    pub(super) inner: &'s Scan,
    pub(super) key: Vec<Source>,
}

/// The blocks of a scan, and its state.
pub(super) struct Walk {
    /// Takes the number of a run that a lookup has found.
    pub(super) start: (Block, [Value; 1]),
    /// Goes to one of the next two.
    pub(super) advance: Block,
    /// Looks at the next entry.
    pub(super) look: Block,
    pub(super) ended: Block,
    pub(super) run: Variable,
    pub(super) entries: Variable,
    /// Where the records start, and what the filter compares. They are read once for a scan.
    pub(super) records: Variable,
    pub(super) operands: [Variable; 3],
    /// The slots that a [`sieve`](super::sieve) asks, and the mask of a position in them.
    pub(super) slots: [Variable; 2],
    /// How many bytes of entries are still to be looked at, and how many were when the scan began.
    pub(super) left: Variable,
    pub(super) first_left: Variable,
    pub(super) dead: Variable,
    /// In a loop that skims: how many bytes are left when it next does.
    pub(super) stop: Option<Variable>,
}
