//! The state that the parts of a partner loop share during translation.

use cranelift_codegen::ir::{Block, Value};
use cranelift_frontend::Variable;

use crate::code::loop_profile::Cases;
use crate::code::op::{Op, Scan, Source};
use crate::code::site::{Label, Reg};

/// The number of low bits of a cursor's first word that hold the position in a run. The run's number lies above them.
pub(in crate::jit::translate) const POSITION_BITS: i64 = 31;

/// A partner loop that is being translated.
pub(in crate::jit::translate) struct Loop<'s> {
    pub(in crate::jit::translate) scan: &'s Scan,
    pub(in crate::jit::translate) cases: Cases,
    /// Whether any instruction jumps back to the loop's `Next`. If none does, the loop needs no cursor.
    pub(in crate::jit::translate) is_resumed: bool,
    /// Whether resuming the loop may repeat its lookup natively, after the store has been reorganised.
    pub(in crate::jit::translate) looks_up_again: bool,
    /// The guard tests that are fused into the loop (see [`guard`](super::guard)).
    pub(in crate::jit::translate) tests: &'s [Op],
    pub(in crate::jit::translate) semi_join: Option<SemiJoin<'s>>,
    /// The label of the first instruction after the fused tests.
    pub(in crate::jit::translate) found: Label,
    /// The block that leaves the loop's lookup to the bytecode.
    pub(in crate::jit::translate) hard: Block,
    pub(in crate::jit::translate) below: Variable,
    /// The dereferenced value of each register that a partner's argument must be identical to.
    pub(in crate::jit::translate) wanted: Vec<(Reg, Variable)>,
}

impl Loop<'_> {
    /// Whether the loop prefetches records. A loop with a filter is tight enough for the processor to run ahead by
    /// itself.
    pub(in crate::jit::translate) fn fetches_ahead(&self) -> bool {
        self.cases.has(Cases::LONG)
            && self.scan.filter.is_none()
            && (self.is_resumed || !self.tests.is_empty())
    }
}

/// A [`semi_join`](super::semi_join) filter: the inner loop whose index it probes, and the source of each part of the
/// key.
pub(in crate::jit::translate) struct SemiJoin<'s> {
    pub(in crate::jit::translate) inner: &'s Scan,
    pub(in crate::jit::translate) key: Vec<Source>,
}

/// The blocks and variables of a scan down one run.
pub(in crate::jit::translate) struct Walk {
    /// The block that starts the scan, with its parameter: the number of the run that the lookup found.
    pub(in crate::jit::translate) start: (Block, [Value; 1]),
    /// The block that branches to `look` if entries remain, and otherwise to `ended`.
    pub(in crate::jit::translate) advance: Block,
    /// The block that examines the next entry.
    pub(in crate::jit::translate) look: Block,
    pub(in crate::jit::translate) ended: Block,
    pub(in crate::jit::translate) run: Variable,
    pub(in crate::jit::translate) entries: Variable,
    /// The address of the store's records, loaded once for each scan.
    pub(in crate::jit::translate) records: Variable,
    /// The operands of the loop's filter that come from registers, loaded once for each scan.
    pub(in crate::jit::translate) operands: [Variable; 3],
    /// The address and position mask of the index slots that a [`semi_join`](super::semi_join) filter probes.
    pub(in crate::jit::translate) slots: [Variable; 2],
    /// The entries that remain to be examined, in bytes.
    pub(in crate::jit::translate) left: Variable,
    /// The entries that remained when the scan began, in bytes.
    pub(in crate::jit::translate) first_left: Variable,
    pub(in crate::jit::translate) dead: Variable,
    /// In a loop with vectorised scans, the value of `left` at which the next vectorised scan starts.
    pub(in crate::jit::translate) stop: Option<Variable>,
}
