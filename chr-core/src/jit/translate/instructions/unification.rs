//! Native code for unification. The bytecode binds any variable that a guard protects. It also binds variables that
//! have constraints or goals waiting on them, until an instruction has often missed for that reason.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use crate::code::op::{Op, Slot, Unified};
use crate::code::site::{Label, Reg, SiteId};
use crate::jit::layout::{
    ATTEMPT_BOUNDARY, ATTEMPT_CELLS, ATTEMPT_TRAIL, BINDINGS, BOUNDARY, CELLS, GUARD_FLOOR, TRAIL,
    TRAILED_INDEX, TRAILED_WORD,
};
use crate::jit::runtime;
use crate::jit::translate::builder::calls::typed;
use crate::jit::translate::builder::known::Kind;
use crate::jit::translate::builder::memory::OnVariable;
use crate::jit::translate::builder::translator::{Shared, Translator, Use};
use crate::term::heap::Binding;
use crate::term::word::{Functor, Tag, Word};

impl Translator<'_> {
    /// Returns the block for a failed unification, and forgets the facts about registers that a binding could falsify.
    fn on_clash(&mut self, then: Unified) -> Block {
        self.known.note_bindings();
        match then {
            Unified::Or(retreat) => self.edge(retreat),
            Unified::Continue | Unified::Wake(_) => self.failure(),
        }
    }

    /// Leaves the fast path if any binding has yet to wake its constraints. The bytecode then repeats the unification,
    /// which changes nothing, and wakes them.
    fn leave_bindings_to_bytecode(&mut self) {
        let count = self.length(BINDINGS);
        self.uncommon_if(count);
    }

    /// Whether the previous unification, in the same head or goal, may have left bindings that have yet to wake.
    fn follows_unfinished(&self) -> bool {
        let unifications = self.code.ops[..self.position]
            .iter()
            .rev()
            .find_map(|op| match op {
                Op::Unify { then, .. } | Op::UnifyCompound { then, .. } => Some(then),
                _ => None,
            });
        matches!(unifications, Some(Unified::Continue))
    }

    fn finish_unifying(&mut self, then: Unified) {
        match then {
            Unified::Wake(site) if self.notes_bindings(self.position) => self.wake_if_bound(site),
            Unified::Wake(_) if self.follows_unfinished() => self.leave_bindings_to_bytecode(),
            _ => {}
        }
    }

    /// Whether the unification at a position has native code for binding variables that have something waiting on them.
    pub(in crate::jit::translate) fn notes_bindings(&self, position: usize) -> bool {
        let (Op::Unify { then, .. } | Op::UnifyCompound { then, .. }) = self.code.ops[position]
        else {
            return false;
        };
        self.uses[position] == Use::Missed && !matches!(then, Unified::Or(_))
    }

    fn wake_if_bound(&mut self, site: SiteId) {
        let (count, none, copies) = (self.length(BINDINGS), self.block(), self.known.clone());
        self.jump_unless(count, none, &[]);
        self.push_frame(self.code.site(site));
        self.call_host((), runtime::wake);
        self.go_shared(Shared::Return, &[]);
        self.place(none);
        self.known = copies;
    }

    /// Checks, trails and records the binding of a variable. The caller then writes the variable's cell.
    fn prepare_binding(&mut self, [variable, cell]: [Value; 2]) {
        let (is_free, done) = (self.has_tag(cell, Tag::Free), self.block());
        let (index, attached) = (
            self.ins().ushr_imm(variable, 3),
            self.notes_bindings(self.position).then(|| self.block()),
        );
        let otherwise = attached.unwrap_or_else(|| self.uncommon());
        self.jump_unless(is_free, otherwise, &[]);
        let (serial, floor) = (self.ins().ushr_imm(cell, 3), self.field(GUARD_FLOOR));
        let is_unprotected = self.compare(serial, IntCC::UnsignedGreaterThanOrEqual, floor);
        self.common_if(is_unprotected);
        self.trail(index, cell);
        self.jump(done, &[]);
        if let Some(attached) = attached {
            self.place(attached);
            let floor = self.field(GUARD_FLOOR);
            self.uncommon_if(floor);
            let [length, longer] = self.room_in(BINDINGS, 1);
            self.trail(index, cell);
            let bindings = self.start(BINDINGS);
            let binding = self.element(bindings, length, size_of::<Binding>());
            self.store(binding, offset_of!(Binding, variable), variable);
            self.store(binding, offset_of!(Binding, attachments), cell);
            self.set_length(BINDINGS, longer);
            self.jump(done, &[]);
        }
        self.place(done);
    }

    /// Dereferences a word and returns its value. If the word may be unbound, also returns the block to which that case
    /// jumps.
    fn value_or_variable(&mut self, word: Value, kind: Kind) -> (Value, Option<OnVariable>) {
        if kind.implies(Kind::Bound) {
            return (word, None);
        }
        let on_variable = self.block_with();
        (self.dereference_or(word, on_variable.0), Some(on_variable))
    }

    pub(in crate::jit::translate) fn unify(&mut self, a: Reg, b: Reg, then: Unified) {
        let (a, b) = if self.kind(a).implies(Kind::Bound) {
            (b, a)
        } else {
            (a, b)
        };
        let (other, own) = (self.resolved(b), self.get(a));
        let (kinds, clash) = ([a, b].map(|it| self.kind(it)), self.on_clash(then));
        self.unify_words([own, other], kinds, clash);
        self.finish_unifying(then);
    }

    /// Unifies two words, of which the second is already dereferenced, and jumps to `clash` on failure.
    fn unify_words(&mut self, [own, other]: [Value; 2], kinds: [Kind; 2], clash: Block) {
        let (is_plain, may_be_variable) = (
            kinds.iter().any(|it| it.implies(Kind::Immediate)),
            !kinds[1].implies(Kind::Bound),
        );
        let (done, (bind, [variable, cell, value])) = (self.block(), self.block_with());
        let (own, on_variable) = self.value_or_variable(own, kinds[0]);
        if may_be_variable {
            let (bound, is_variable) = (self.block(), self.has_tag(other, Tag::Ref));
            self.jump_unless(is_variable, bound, &[]);
            let cell = self.cell(other, Tag::Ref, 0);
            self.jump(bind, &[other, cell, own]);
            self.place(bound);
        }
        let is_same = self.compare(own, IntCC::Equal, other);
        self.jump_if(is_same, done, &[]);
        if !is_plain {
            let is_large = self.has_either_tag(own, Tag::Struct);
            if self.is_missed() {
                self.jump_unless(is_large, clash, &[]);
                self.unify_by_host([own, other], done, clash);
            } else {
                self.uncommon_if(is_large);
            }
        }
        if self.is_open {
            self.jump(clash, &[]);
        }
        if let Some((block, [own, own_cell])) = on_variable {
            self.place(block);
            if may_be_variable {
                let is_variable = self.has_tag(other, Tag::Ref);
                self.jump_unless(is_variable, bind, &[own, own_cell, other]);
                self.alias([own, own_cell], other, bind, done);
            } else {
                self.jump(bind, &[own, own_cell, other]);
            }
        }
        if may_be_variable || on_variable.is_some() {
            self.place(bind);
            self.prepare_binding([variable, cell]);
            self.set_cell(variable, Tag::Ref, 0, value);
            self.jump(done, &[]);
        }
        self.place(done);
    }

    /// Unifies two words through a helper. Within an attempt, a binding that would wake something counts as a clash.
    fn unify_by_host(&mut self, words: [Value; 2], done: Block, clash: Block) {
        let [a, b] = words.map(typed::<u64>);
        let unifies = self.ask_host::<u64, _>((a, b), runtime::unify);
        self.jump_unless(unifies, clash, &[]);
        if !self.notes_bindings(self.position) {
            let count = self.length(BINDINGS);
            self.jump_if(count, clash, &[]);
        }
        self.jump(done, &[]);
    }

    /// Unifies two unbound variables by binding the younger to the older.
    fn alias(&mut self, [own, own_cell]: [Value; 2], other: Value, bind: Block, done: Block) {
        let is_same = self.compare(own, IntCC::Equal, other);
        self.jump_if(is_same, done, &[]);
        let other_cell = self.cell(other, Tag::Ref, 0);
        let [own_serial, other_serial] = [own_cell, other_cell].map(|it| self.serial(it));
        let is_older = self.compare(own_serial, IntCC::UnsignedLessThan, other_serial);
        self.branch(
            is_older,
            (bind, &[other, other_cell, own]),
            (bind, &[own, own_cell, other]),
        );
    }

    /// Returns an unbound variable's serial number, given its cell, as the `Free` word of a variable with no
    /// attachments.
    pub(in crate::jit::translate) fn serial(&mut self, cell: Value) -> Value {
        let ((done, [free]), is_free) = (self.block_with(), self.has_tag(cell, Tag::Free));
        self.jump_if(is_free, done, &[cell]);
        let serial = self.cell(cell, Tag::Attached, 3);
        let tagged = self.pointer(serial, 0, Tag::Free);
        self.jump(done, &[tagged]);
        self.place(done);
        free
    }

    pub(in crate::jit::translate) fn unify_compound(
        &mut self,
        src: Reg,
        functor: Functor,
        slots: &[Slot],
        then: Unified,
    ) {
        let (clash, done) = (self.on_clash(then), self.block());
        let word = self.get(src);
        let (term, on_variable) = self.value_or_variable(word, self.kind(src));
        let before = self.known.clone();
        self.require_functor(src, term, functor, clash);
        for (position, &slot) in (1..).zip(slots) {
            let argument = self.cell(term, Tag::Struct, position);
            match slot {
                Slot::First(register) => self.set(register, argument, Kind::Any),
                Slot::Value(register) => self.unify_argument(register, argument, clash),
                Slot::Unused => {}
            }
        }
        self.learn(src, term, Kind::Compound(functor));
        if let Some((block, variable)) = on_variable {
            self.jump(done, &[]);
            let read = std::mem::replace(&mut self.known, before);
            self.place(block);
            let built = self.bind_to_new(variable, functor, slots);
            self.learn(src, built, Kind::Compound(functor));
            self.known.merge(&read);
            self.jump(done, &[]);
            self.place(done);
        }
        self.finish_unifying(then);
    }

    fn unify_argument(&mut self, register: Reg, argument: Value, clash: Block) {
        let (mut value, kind) = (self.get(register), self.kind(register));
        if !kind.implies(Kind::Bound) {
            value = self.dereference(value);
        }
        self.unify_words([argument, value], [Kind::Any, kind], clash);
    }

    fn bind_to_new(&mut self, variable: [Value; 2], functor: Functor, slots: &[Slot]) -> Value {
        let new_variables = slots
            .iter()
            .filter(|slot| !matches!(slot, Slot::Value(_)))
            .count();
        let room = self.room_in(CELLS, new_variables + 1 + slots.len());
        self.prepare_binding(variable);
        let (allocated, header) = (self.allocate(room), self.number(functor.header().0));
        self.make_variables(allocated, new_variables);
        self.set_cell(allocated, Tag::Int, new_variables, header);
        let mut made = 0..;
        for (position, &slot) in (new_variables + 1..).zip(slots) {
            let argument = match slot {
                Slot::Value(register) => self.get(register),
                Slot::First(_) | Slot::Unused => {
                    self.pointer(allocated, made.next().unwrap_or_default(), Tag::Ref)
                }
            };
            if let Slot::First(register) = slot {
                self.set(register, argument, Kind::Any);
            }
            self.set_cell(allocated, Tag::Int, position, argument);
        }
        let term = self.pointer(allocated, new_variables, Tag::Struct);
        self.set_cell(variable[0], Tag::Ref, 0, term);
        term
    }

    pub(in crate::jit::translate) fn attempt(&mut self) {
        let (cells, trail, boundary) =
            (self.length(CELLS), self.length(TRAIL), self.field(BOUNDARY));
        for (field, value) in [
            (ATTEMPT_CELLS, cells),
            (ATTEMPT_TRAIL, trail),
            (ATTEMPT_BOUNDARY, boundary),
            (BOUNDARY, cells),
        ] {
            self.set_field(field, value);
        }
    }

    pub(in crate::jit::translate) fn commit(&mut self) {
        let boundary = self.field(ATTEMPT_BOUNDARY);
        self.set_field(BOUNDARY, boundary);
    }

    pub(in crate::jit::translate) fn retreat(&mut self, failed: Label) {
        self.leave_bindings_to_bytecode();
        let (cells, trail) = (self.field(ATTEMPT_CELLS), self.field(ATTEMPT_TRAIL));
        self.undo_heap(cells, trail);
        self.commit();
        self.go_to(failed);
    }

    /// Undoes the heap to these lengths of cells and trail, like `Heap::undo`. No binding may be waiting to wake.
    pub(in crate::jit::translate) fn undo_heap(&mut self, cells: Value, trail: Value) {
        let ((again, [left]), done, length) = (self.block_with(), self.block(), self.length(TRAIL));
        self.jump(again, &[length]);
        self.place_loop(again);
        let has_more = self.compare(left, IntCC::UnsignedGreaterThan, trail);
        self.jump_unless(has_more, done, &[]);
        let (fewer, entries, heap) = (
            self.ins().iadd_imm(left, -1),
            self.start(TRAIL),
            self.start(CELLS),
        );
        let entry = self.element(entries, fewer, size_of::<(usize, Word)>());
        let (index, old) = (
            self.load(entry, TRAILED_INDEX),
            self.load(entry, TRAILED_WORD),
        );
        let cell = self.element(heap, index, size_of::<Word>());
        self.store(cell, 0, old);
        self.jump(again, &[fewer]);
        self.builder.seal_block(again);
        self.place(done);
        self.set_length(TRAIL, trail);
        self.set_length(CELLS, cells);
    }
}
