//! Has the bytecode loop execute the instruction in hand, and goes on natively where that leads.

use cranelift_codegen::ir::condcodes::IntCC;

use super::translator::{Shared, Translator};
use crate::code::site::Label;
use crate::jit::runtime;

/// An instruction that can go to more places has the bytecode go on for the rest.
const MOST_TARGETS: usize = 24;

impl Translator<'_> {
    pub(in crate::jit::translate) fn step_and_go_on(&mut self) {
        let op = &self.code.ops[self.position];
        self.try_on_floats(op);
        let args = [
            self.file(),
            self.number(self.at(Label(self.position as u32)).0),
        ];
        let transfer = self.call_host(runtime::step as _, &args);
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
