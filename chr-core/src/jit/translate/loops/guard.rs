//! Fuses the leading tests of a guard into the partner loop before them.
//!
//! A partner that fails a fused test is skipped without saving the cursor or writing a register. If nothing else leads
//! back to the loop, as when the rule removes the active constraint, the loop needs no cursor at all. On a miss the
//! bytecode repeats the lookup, which is harmless because the tests have no effects.

use cranelift_codegen::ir::{Block, Value};

use super::lookahead::split_tests;
use super::loop_state::Loop;
use crate::code::loop_profile::Cases;
use crate::code::op::Op;
use crate::code::procedure::Code;
use crate::code::site::Label;
use crate::jit::translate::builder::known::Kind;
use crate::jit::translate::builder::translator::{Speculation, Translator, Use};

/// Counts the tests to fuse into the loop whose `Next` is at position `next`. Returns 0 for any other instruction, and
/// for a loop that often misses.
pub(in crate::jit::translate) fn count_tests_in_loop(
    code: &Code,
    uses: &[Use],
    next: usize,
) -> usize {
    if !matches!(code.ops[next], Op::Next { .. })
        || uses[next] != Use::Common
        || code.cases_of_loop(next - 1).has(Cases::HARD)
    {
        return 0;
    }
    let (tests, mut count) = (split_tests(&code.ops[next + 1..]).0, 0);
    for (position, op) in tests.iter().enumerate() {
        match op.targets()[..] {
            [] => {}
            [only] if only == Label(next as u32) => count = position + 1,
            _ => break,
        }
    }
    count
}

impl Translator<'_> {
    /// Emits a loop's fused tests, and continues where they hold, with their results and the partner's arguments in the
    /// register file. Returns false if the tests can never hold.
    pub(in crate::jit::translate) fn pass_tests(
        &mut self,
        state: &Loop<'_>,
        record: Value,
        skip: Block,
    ) -> bool {
        self.speculation = Some(Speculation {
            skip: Some((Label(self.position as u32), skip)),
            give_up: state.hard,
        });
        for &(position, register) in &state.scan.loads {
            let argument = self.argument(record, position);
            self.learn(register, argument, Kind::Any);
        }
        let can_hold = self.speculate_all(state.tests);
        self.speculation = None;
        if can_hold {
            self.write_results(state);
        }
        can_hold
    }

    fn write_results(&mut self, state: &Loop<'_>) {
        for &(_, register) in &state.scan.loads {
            if !self.kind(register).implies(Kind::Dereferenced) {
                let argument = self.get(register);
                let value = self.dereference_seldom(argument, |_, _| {});
                self.learn(register, value, Kind::Dereferenced);
            }
        }
        let loaded = state.scan.loads.iter().map(|it| it.1);
        for register in loaded.chain(state.tests.iter().flat_map(Op::results)) {
            let value = self.get(register);
            self.put_in_file(register, value);
        }
    }
}
