//! Frames, calls and choice points, laid out as `machine::control` has them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use crate::code::op::Since;
use crate::code::site::{Label, Purpose, Reg, SCRATCH, Site};
use crate::code::transfer::{Target, Transfer};
use crate::jit::layout::{
    ATTEMPT_CELLS, ATTEMPT_TRAIL, BINDINGS, BOUNDARY, CELLS, CHOICES, CLEANUPS, FRAME, GUARD_FLOOR,
    LAST_ID, MOMENT, NEXT_POLL, PROTECTED, STACK, STEPS, STORE_BOUNDARY, STORE_TRAIL, TRAIL,
};
use crate::jit::translate::builder::known::Kind;
use crate::jit::translate::builder::translator::{Shared, Translator, procedure_signature};
use crate::machine::control_layout as choice;
use crate::program::definitions::ProcedureId;
use crate::trace::Moment;

/// The byte offset of a frame's return address, from the end of the frame.
const ADDRESS: i32 = -8;
/// The byte offset of a frame's link to the previous frame, from the end of the frame.
const PREVIOUS: i32 = -16;

impl Translator<'_> {
    fn end_of(&mut self, frame: Value) -> Value {
        let stack = self.start(STACK);
        self.element(stack, frame, 8)
    }

    /// Writes a frame for a site and returns its position on the stack, without making it the current frame.
    fn write_frame(&mut self, site: &Site, mut read: impl FnMut(&mut Self, Reg) -> Value) -> Value {
        let (previous, protected, length) =
            (self.field(FRAME), self.field(PROTECTED), self.length(STACK));
        let start = self.ins().umax(previous, protected);
        let frame = self.ins().iadd_imm(start, site.saved.len() as i64 + 2);
        let fits = self.compare(frame, IntCC::UnsignedLessThanOrEqual, length);
        self.common_if(fits);
        let end = self.end_of(frame);
        for (back, &register) in (1..).zip(site.saved.iter().rev()) {
            let value = read(self, register);
            self.store(end, PREVIOUS - 8 * back, value);
        }
        let (link, address) = (
            self.ins().ishl_imm(previous, 3),
            self.number(site.address.0.0),
        );
        self.store(end, PREVIOUS, link);
        self.store(end, ADDRESS, address);
        frame
    }

    pub(in crate::jit::translate) fn push_frame(&mut self, site: &Site) {
        let frame = self.write_frame(site, Self::get);
        self.set_field(FRAME, frame);
    }

    pub(in crate::jit::translate) fn pop_frame(&mut self, site: &Site) {
        let frame = self.field(FRAME);
        let end = self.end_of(frame);
        for (back, &register) in (1..).zip(site.saved.iter().rev()) {
            let value = self.load(end, PREVIOUS - 8 * back);
            self.set(register, value, Kind::Any);
        }
        let previous = self.previous(end);
        self.set_field(FRAME, previous);
    }

    fn previous(&mut self, end: Value) -> Value {
        let link = self.load(end, PREVIOUS);
        self.ins().ushr_imm(link, 3)
    }

    pub(in crate::jit::translate) fn return_address(&mut self) -> Value {
        let frame = self.field(FRAME);
        let end = self.end_of(frame);
        self.load(end, ADDRESS)
    }

    pub(in crate::jit::translate) fn drop_marks(&mut self, up_to: Purpose) {
        let ((again, [frame]), done, top) = (self.block_with(), self.block(), self.field(FRAME));
        self.jump(again, &[top]);
        self.place_loop(again);
        let end = self.end_of(frame);
        let address = self.load(end, ADDRESS);
        let purpose = self.ins().band_imm(address, 3 << 3);
        let is_mark = self.is(purpose, IntCC::UnsignedLessThanOrEqual, (up_to as u64) << 3);
        self.jump_unless(is_mark, done, &[]);
        let previous = self.previous(end);
        self.jump(again, &[previous]);
        self.builder.seal_block(again);
        self.place(done);
        self.set_field(FRAME, frame);
    }

    /// Counts one step, and returns the condition that a poll is due.
    pub(in crate::jit::translate) fn count_step(&mut self) -> Value {
        let (steps, next_poll) = (self.add_to_field(STEPS, 1), self.field(NEXT_POLL));
        self.compare(steps, IntCC::UnsignedGreaterThanOrEqual, next_poll)
    }

    pub(in crate::jit::translate) fn call(&mut self, callee: ProcedureId, moves: &[(Reg, Reg)]) {
        for &(dst, src) in moves {
            let (value, kind) = (self.get(src), self.kind(src));
            if dst == SCRATCH {
                self.learn(dst, value, kind)
            } else {
                self.set(dst, value, kind)
            }
        }
        let (is_due, poll) = (
            self.count_step(),
            self.detour(Shared::Exit, Transfer::to(Target::Poll(callee))),
        );
        self.jump_if(is_due, poll, &[]);
        if self.closing_calls.contains(&self.position) {
            return self.go_shared(Shared::SelfTailCall, &[]);
        }
        if callee == self.code.id {
            return self.start_over();
        }
        let (procedure, transfer) = (
            self.number(callee.0.into()),
            self.number(Transfer::to(Target::Enter(callee)).0),
        );
        self.go_to_function(procedure, transfer);
    }

    /// Jumps to the procedure's first instruction, which expects a native copy of each argument.
    pub(in crate::jit::translate) fn start_over(&mut self) {
        for register in 0..self.code.arity as Reg {
            let value = self.get(register);
            self.learn(register, value, Kind::Any);
        }
        self.go_to(Label(0));
    }

    pub(in crate::jit::translate) fn go_to_function(&mut self, procedure: Value, transfer: Value) {
        let table = self.number(self.links.functions as u64);
        let entry = self.element(table, procedure, 8);
        let (function, signature) = (self.load(entry, 0), self.import(procedure_signature()));
        self.ins()
            .return_call_indirect(signature, function, &[transfer]);
        self.is_open = false;
    }

    pub(in crate::jit::translate) fn make_choice(&mut self, site: &Site, since: Since) {
        let [height, higher] = self.room_in(CHOICES, 1);
        let (frame, cells, trail) = match since {
            Since::Now => (
                self.write_frame(site, Self::get),
                self.length(CELLS),
                self.length(TRAIL),
            ),
            // The file is read, since a register's copy may have followed a binding that the attempt made.
            Since::Attempt => (
                self.write_frame(site, Self::in_file),
                self.field(ATTEMPT_CELLS),
                self.field(ATTEMPT_TRAIL),
            ),
        };
        let (choices, last_id) = (self.start(CHOICES), self.field(LAST_ID));
        let record = self.element(choices, height, choice::SIZE);
        let parts = [
            (choice::ALTERNATIVE, frame),
            (choice::CELLS, cells),
            (choice::TRAIL, trail),
            (choice::STORE_TRAIL, self.length(STORE_TRAIL)),
            (choice::LAST_ID, last_id),
            (choice::GUARD_FLOOR, self.field(GUARD_FLOOR)),
        ];
        parts
            .into_iter()
            .for_each(|(offset, value)| self.store(record, offset, value));
        for offset in (0..size_of::<Moment>()).step_by(8) {
            let word = self.field(MOMENT + offset);
            self.store(record, choice::MOMENT + offset, word);
        }
        self.set_length(CHOICES, higher);
        self.set_boundaries([frame, cells, last_id]);
    }

    fn set_boundaries(&mut self, values: [Value; 3]) {
        [PROTECTED, BOUNDARY, STORE_BOUNDARY]
            .into_iter()
            .zip(values)
            .for_each(|(field, value)| self.set_field(field, value));
    }

    pub(in crate::jit::translate) fn mark(&mut self, dst: Reg) {
        let height = self.length(CHOICES);
        let word = self.ins().ishl_imm(height, 3);
        self.set(dst, word, Kind::Integer);
    }

    pub(in crate::jit::translate) fn cut(&mut self, mark: Reg) {
        let (word, now) = (self.get(mark), self.length(CHOICES));
        let height = self.ins().ushr_imm(word, 3);
        let removes_any = self.compare(height, IntCC::UnsignedLessThan, now);
        self.when(removes_any, |code| {
            let cleanups = code.length(CLEANUPS);
            code.uncommon_if(cleanups);
            code.common_if(height);
            code.leave_choices(height);
        });
    }

    /// Cuts the stack of choice points down to `height`, which must not be zero.
    fn leave_choices(&mut self, height: Value) {
        self.set_length(CHOICES, height);
        let choices = self.start(CHOICES);
        let above = self.element(choices, height, choice::SIZE);
        let values = [choice::ALTERNATIVE, choice::CELLS, choice::LAST_ID]
            .map(|it| self.load(above, it as i64 - choice::SIZE as i64));
        self.set_boundaries(values);
    }

    /// Backtracks like `Machine::restore`. The fast path applies if only the heap has changed since the newest choice
    /// point.
    pub(in crate::jit::translate) fn backtrack(&mut self) {
        let (count, choices) = (self.length(CHOICES), self.start(CHOICES));
        let height = self.ins().iadd_imm(count, -1);
        self.common_if(height);
        let record = self.element(choices, height, choice::SIZE);
        let mut pairs = vec![(choice::STORE_TRAIL, self.length(STORE_TRAIL))];
        pairs.extend(
            (0..size_of::<Moment>())
                .step_by(8)
                .map(|it| (choice::MOMENT + it, self.field(MOMENT + it))),
        );
        for (offset, now) in pairs {
            let then = self.load(record, offset);
            let is_same = self.compare(then, IntCC::Equal, now);
            self.common_if(is_same);
        }
        let cells = self.load(record, choice::CELLS);
        for names in self.links.probed.named_ends {
            let end = self.field(names);
            let drops_none = self.compare(cells, IntCC::UnsignedGreaterThanOrEqual, end);
            self.common_if(drops_none);
        }
        let uncommon = self.uncommon();
        self.count_step_unless_due(uncommon, &[]);
        let (trail, none) = (self.load(record, choice::TRAIL), self.number(0));
        self.undo_heap(cells, trail);
        self.set_length(BINDINGS, none);
        for (field, offset) in [
            (GUARD_FLOOR, choice::GUARD_FLOOR),
            (FRAME, choice::ALTERNATIVE),
        ] {
            let value = self.load(record, offset);
            self.set_field(field, value);
        }
        self.leave_choices(height);
        self.go_shared(Shared::Return, &[]);
    }

    /// Counts one step, unless that step would make a poll due: then jumps to `due` with the step uncounted.
    pub(in crate::jit::translate) fn count_step_unless_due(
        &mut self,
        due: Block,
        values: &[Value],
    ) {
        let (steps, next_poll) = (self.field(STEPS), self.field(NEXT_POLL));
        let steps = self.ins().iadd_imm(steps, 1);
        let is_due = self.compare(steps, IntCC::UnsignedGreaterThanOrEqual, next_poll);
        self.jump_if(is_due, due, values);
        self.set_field(STEPS, steps);
    }
}
