//! The tests that a guard starts with, made part of its partner loop.
//!
//! A partner that fails one is passed over with no cursor saved and nothing written. If nothing else leads back to the
//! loop, as when the rule removes the active constraint, it needs no cursor at all. An uncommon case has the bytecode
//! do the lookup again, which is harmless since the tests have no effect.

use cranelift_codegen::ir::{Block, Value};

use super::lookahead::split_tests;
use super::loop_state::Loop;
use crate::code::loop_profile::Cases;
use crate::code::op::Op;
use crate::code::procedure::Code;
use crate::code::site::Label;
use crate::jit::translate::builder::known::Kind;
use crate::jit::translate::builder::translator::{Speculation, Translator, Use};

/// Those after the instruction at a position, if that is a `Next` which is seldom left to the bytecode.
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
    /// Goes on if the tests hold, with what they have worked out and the partner's arguments in the file. Tells
    /// whether they ever can.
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
