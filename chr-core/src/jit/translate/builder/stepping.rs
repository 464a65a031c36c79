//! The slow path of an instruction: the bytecode interpreter executes it, and native code resumes at its successor.

use cranelift_codegen::ir::condcodes::IntCC;

use super::calls::typed;
use super::translator::{Shared, Translator};
use crate::code::site::Label;
use crate::code::transfer::Transfer;
use crate::jit::runtime;

/// The most jump targets of one instruction at which native code resumes. At any other, the bytecode continues.
const MOST_TARGETS: usize = 24;

impl Translator<'_> {
    pub(in crate::jit::translate) fn step_and_go_on(&mut self) {
        let op = &self.code.ops[self.position];
        self.try_on_floats(op);
        let args = (
            self.registers(),
            typed::<Transfer>(self.number(self.at(Label(self.position as u32)).0)),
        );
        let transfer = self.ask_host::<Transfer, _>(args, runtime::step);
        for &target in op.targets().iter().take(MOST_TARGETS) {
            let (is_there, to) = (
                self.is(transfer, IntCC::Equal, self.at(target).0),
                self.edge(target),
            );
            self.jump_if(is_there, to, &[]);
        }
        if op.goes_on() {
            let (is_there, elsewhere) = (
                self.is(transfer, IntCC::Equal, self.at(self.following()).0),
                self.shared(Shared::Transfer),
            );
            self.jump_unless(is_there, elsewhere, &[transfer]);
            self.go_to(self.following());
        } else {
            self.go_shared(Shared::Transfer, &[transfer]);
        }
    }
}
