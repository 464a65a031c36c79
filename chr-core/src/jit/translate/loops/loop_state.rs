//! What the parts of a partner loop share while it is translated.

use cranelift_codegen::ir::{Block, Value};
use cranelift_frontend::Variable;

use crate::code::loop_profile::Cases;
use crate::code::op::{Op, Scan, Source};
use crate::code::site::{Label, Reg};

/// In the first word of a cursor.
pub(in crate::jit::translate) const POSITION_BITS: i64 = 31;

pub(in crate::jit::translate) struct Loop<'s> {
    pub(in crate::jit::translate) scan: &'s Scan,
    pub(in crate::jit::translate) cases: Cases,
    /// Whether anything leads to its `Next`. Otherwise it needs no cursor.
    pub(in crate::jit::translate) is_resumed: bool,
    /// Whether `Next` can lead to the lookup.
    pub(in crate::jit::translate) looks_up_again: bool,
    /// See [`guard`](super::guard).
    pub(in crate::jit::translate) tests: &'s [Op],
    pub(in crate::jit::translate) semi_join: Option<SemiJoin<'s>>,
    /// The instruction after the tests.
    pub(in crate::jit::translate) found: Label,
    /// Has the bytecode do the lookup.
    pub(in crate::jit::translate) hard: Block,
    pub(in crate::jit::translate) below: Variable,
    /// The dereferenced value of each register that an argument must be identical to.
    pub(in crate::jit::translate) wanted: Vec<(Reg, Variable)>,
}

impl Loop<'_> {
    /// A loop with only a filter is short enough for the processor to run ahead by itself.
    pub(in crate::jit::translate) fn fetches_ahead(&self) -> bool {
        self.cases.has(Cases::LONG)
            && self.scan.filter.is_none()
            && (self.is_resumed || !self.tests.is_empty())
    }
}

/// See [`semi_join`](super::semi_join).
pub(in crate::jit::translate) struct SemiJoin<'s> {
    pub(in crate::jit::translate) inner: &'s Scan,
    pub(in crate::jit::translate) key: Vec<Source>,
}

/// The blocks of a scan, and its state.
pub(in crate::jit::translate) struct Walk {
    /// Takes the number of a run that a lookup has found.
    pub(in crate::jit::translate) start: (Block, [Value; 1]),
    /// Goes to one of the next two.
    pub(in crate::jit::translate) advance: Block,
    /// Looks at the next entry.
    pub(in crate::jit::translate) look: Block,
    pub(in crate::jit::translate) ended: Block,
    pub(in crate::jit::translate) run: Variable,
    pub(in crate::jit::translate) entries: Variable,
    /// Where the records start, and what the filter compares. They are read once for a scan.
    pub(in crate::jit::translate) records: Variable,
    pub(in crate::jit::translate) operands: [Variable; 3],
    /// The slots that a [`semi_join`](super::semi_join) asks, and the mask of a position in them.
    pub(in crate::jit::translate) slots: [Variable; 2],
    /// How many bytes of entries are still to be looked at, and how many were when the scan began.
    pub(in crate::jit::translate) left: Variable,
    pub(in crate::jit::translate) first_left: Variable,
    pub(in crate::jit::translate) dead: Variable,
    /// In a loop that skims: how many bytes are left when it next does.
    pub(in crate::jit::translate) stop: Option<Variable>,
}
