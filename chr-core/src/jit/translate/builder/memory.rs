//! Emits reads and writes of the machine, the register file and the heap.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AliasRegion, Block, InstBuilder, MemFlags, Value};

use super::known::Kind;
use super::translator::Translator;
use crate::code::site::{Reg, constant_in};
use crate::jit::layout::{BOUNDARY, CELLS, NEXT_SERIAL, TRAIL, TRAILED_INDEX, TRAILED_WORD};
use crate::memory::layout::{CAPACITY, LENGTH, START};
use crate::term::word::{Tag, Word};

/// An alias region of memory. A write to one region never changes another, so Cranelift can keep values loaded from it.
#[derive(Clone, Copy)]
pub(in crate::jit::translate) enum Area {
    /// The start and the capacity of each array, which only helpers change.
    Fixed,
    /// The fields of the machine that native code may write.
    Machine,
    /// The register file.
    File,
    /// The items in arrays, such as heap cells and constraint records.
    Items,
}

impl Area {
    pub(in crate::jit::translate) fn flags(self) -> MemFlags {
        MemFlags::trusted().with_alias_region(match self {
            Area::Fixed => None,
            Area::Machine => Some(AliasRegion::Vmctx),
            Area::File => Some(AliasRegion::Table),
            Area::Items => Some(AliasRegion::Heap),
        })
    }
}

/// The block that handles an unbound variable, and its two parameters: the variable and the contents of its cell.
pub(in crate::jit::translate) type OnVariable = (Block, [Value; 2]);

/// Access to the machine's fields and arrays.
impl Translator<'_> {
    pub(in crate::jit::translate) fn load(
        &mut self,
        base: Value,
        offset: impl TryInto<i32>,
    ) -> Value {
        self.load_from(Area::Items, base, offset)
    }

    pub(in crate::jit::translate) fn store(
        &mut self,
        base: Value,
        offset: impl TryInto<i32>,
        value: Value,
    ) {
        self.ins()
            .store(Area::Items.flags(), value, base, small(offset));
    }

    pub(in crate::jit::translate) fn load_from(
        &mut self,
        area: Area,
        base: Value,
        offset: impl TryInto<i32>,
    ) -> Value {
        self.ins().load(I64, area.flags(), base, small(offset))
    }

    pub(in crate::jit::translate) fn add_to(&mut self, base: Value, offset: usize, amount: i64) {
        let old = self.load(base, offset);
        let new = self.ins().iadd_imm(old, amount);
        self.store(base, offset, new);
    }

    pub(in crate::jit::translate) fn field(&mut self, offset: usize) -> Value {
        let machine = self.machine();
        self.load_from(Area::Machine, machine, offset)
    }

    pub(in crate::jit::translate) fn fixed_field(&mut self, offset: usize) -> Value {
        let machine = self.machine();
        self.load_from(Area::Fixed, machine, offset)
    }

    pub(in crate::jit::translate) fn set_field(&mut self, offset: usize, value: Value) {
        let machine = self.machine();
        self.ins()
            .store(Area::Machine.flags(), value, machine, small(offset));
    }

    /// Adds a constant to a field of the machine, and returns the new value.
    pub(in crate::jit::translate) fn add_to_field(&mut self, offset: usize, amount: i64) -> Value {
        let old = self.field(offset);
        let new = self.ins().iadd_imm(old, amount);
        self.set_field(offset, new);
        new
    }

    pub(in crate::jit::translate) fn start(&mut self, vector: usize) -> Value {
        self.fixed_field(vector + START)
    }

    pub(in crate::jit::translate) fn length(&mut self, vector: usize) -> Value {
        self.field(vector + LENGTH)
    }

    pub(in crate::jit::translate) fn set_length(&mut self, vector: usize, length: Value) {
        self.set_field(vector + LENGTH, length);
    }

    pub(in crate::jit::translate) fn element(
        &mut self,
        start: Value,
        index: Value,
        size: usize,
    ) -> Value {
        let offset = self.ins().imul_imm(index, size as i64);
        self.ins().iadd(start, offset)
    }

    /// Returns an array's length, and its length after `count` more items. Leaves the fast path if the array must grow.
    pub(in crate::jit::translate) fn room_in(&mut self, vector: usize, count: usize) -> [Value; 2] {
        let length = self.length(vector);
        let capacity = self.fixed_field(vector + CAPACITY);
        let end = self.ins().iadd_imm(length, count as i64);
        let fits = self.compare(end, IntCC::UnsignedLessThanOrEqual, capacity);
        self.common_if(fits);
        [length, end]
    }
}

fn small(offset: impl TryInto<i32>) -> i32 {
    offset
        .try_into()
        .ok()
        .expect("no part of the machine is so large")
}

/// Access to bytecode registers.
impl Translator<'_> {
    pub(in crate::jit::translate) fn kind(&self, register: Reg) -> Kind {
        constant_in(register)
            .map(Kind::Constant)
            .or(self.known.get(register))
            .unwrap_or(Kind::Any)
    }

    pub(in crate::jit::translate) fn in_file(&mut self, register: Reg) -> Value {
        let file = self.file();
        self.load_from(Area::File, file, 8 * usize::from(register))
    }

    pub(in crate::jit::translate) fn put_in_file(&mut self, register: Reg, value: Value) {
        let file = self.file();
        self.ins()
            .store(Area::File.flags(), value, file, 8 * i32::from(register));
    }

    pub(in crate::jit::translate) fn get(&mut self, register: Reg) -> Value {
        match (self.kind(register), self.known.get(register)) {
            (Kind::Constant(word), _) => self.number(word.0),
            (_, Some(_)) => self.builder.use_var(self.variables[&register]),
            (_, None) => self.in_file(register),
        }
    }

    /// Sets the native copy of a register without writing the register file.
    pub(in crate::jit::translate) fn learn(&mut self, register: Reg, value: Value, kind: Kind) {
        if constant_in(register).is_none() {
            let variable = *self
                .variables
                .entry(register)
                .or_insert_with(|| self.builder.declare_var(I64));
            self.builder.def_var(variable, value);
            self.known.set(register, kind);
        }
    }

    pub(in crate::jit::translate) fn set(&mut self, register: Reg, value: Value, kind: Kind) {
        if self.speculation.is_none() {
            self.put_in_file(register, value);
        }
        self.learn(register, value, kind);
    }

    pub(in crate::jit::translate) fn set_constant(&mut self, register: Reg, word: Word) {
        let value = self.number(word.0);
        self.set(register, value, Kind::Constant(word));
    }

    /// Returns the dereferenced value of a register.
    pub(in crate::jit::translate) fn resolved(&mut self, register: Reg) -> Value {
        let value = self.get(register);
        if self.kind(register).implies(Kind::Dereferenced) {
            return value;
        }
        let value = self.dereference(value);
        self.learn(register, value, Kind::Dereferenced);
        value
    }
}

/// Access to words and heap cells.
impl Translator<'_> {
    pub(in crate::jit::translate) fn has_tag(&mut self, word: Value, tag: Tag) -> Value {
        let untagged = self.ins().iadd_imm(word, -(tag as i64));
        let bits = self.ins().band_imm(untagged, 7);
        self.is(bits, IntCC::Equal, 0)
    }

    /// Emits a test of whether a word has any bit of the mask set.
    pub(in crate::jit::translate) fn has_bits(&mut self, word: Value, mask: u64) -> Value {
        let bits = self.ins().band_imm(word, mask as i64);
        self.is(bits, IntCC::NotEqual, 0)
    }

    /// Emits a test of whether a word's tag is `first` or the tag numbered after it.
    pub(in crate::jit::translate) fn has_either_tag(&mut self, word: Value, first: Tag) -> Value {
        let shifted = self.ins().iadd_imm(word, -(first as i64));
        let bits = self.ins().band_imm(shifted, 6);
        self.is(bits, IntCC::Equal, 0)
    }

    /// Loads the heap cell `position` cells after the one that a word with this tag points to.
    pub(in crate::jit::translate) fn cell(
        &mut self,
        word: Value,
        tag: Tag,
        position: usize,
    ) -> Value {
        let cells = self.start(CELLS);
        let address = self.ins().iadd(cells, word);
        self.load(address, 8 * position as i64 - tag as i64)
    }

    pub(in crate::jit::translate) fn set_cell(
        &mut self,
        word: Value,
        tag: Tag,
        position: usize,
        value: Value,
    ) {
        let cells = self.start(CELLS);
        let address = self.ins().iadd(cells, word);
        self.store(address, 8 * position as i64 - tag as i64, value);
    }

    pub(in crate::jit::translate) fn dereference(&mut self, word: Value) -> Value {
        let (done, [result]) = self.block_with();
        self.follow(word, done, |code, is_unbound, variable, _| {
            code.jump_if(is_unbound, done, &[variable])
        });
        result
    }

    /// Dereferences a word that is rarely a reference. If it is one, `then` runs in a cold block with the result.
    pub(in crate::jit::translate) fn dereference_seldom(
        &mut self,
        word: Value,
        then: impl FnOnce(&mut Self, Value),
    ) -> Value {
        let ((done, [result]), rare, is_reference) = (
            self.block_with(),
            self.cold_block(),
            self.has_tag(word, Tag::Ref),
        );
        self.branch(is_reference, (rare, &[]), (done, &[word]));
        self.place(rare);
        let value = self.dereference(word);
        then(self, value);
        self.jump(done, &[value]);
        self.place(done);
        result
    }

    /// Dereferences a word and continues with its value, or jumps to `on_variable` if it is an unbound variable.
    pub(in crate::jit::translate) fn dereference_or(
        &mut self,
        word: Value,
        on_variable: Block,
    ) -> Value {
        let (done, [result]) = self.block_with();
        self.follow(word, done, |code, is_unbound, variable, cell| {
            code.jump_if(is_unbound, on_variable, &[variable, cell])
        });
        result
    }

    fn follow(
        &mut self,
        word: Value,
        done: Block,
        leave: impl FnOnce(&mut Self, Value, Value, Value),
    ) {
        let ((again, [variable]), is_reference) = (self.block_with(), self.has_tag(word, Tag::Ref));
        if self.is_cold() {
            [again, done]
                .into_iter()
                .for_each(|block| self.builder.set_cold_block(block));
        }
        self.branch(is_reference, (again, &[word]), (done, &[word]));
        self.place_loop(again);
        let cell = self.cell(variable, Tag::Ref, 0);
        let is_unbound = self.has_either_tag(cell, Tag::Free);
        leave(self, is_unbound, variable, cell);
        let is_reference = self.has_tag(cell, Tag::Ref);
        self.branch(is_reference, (again, &[cell]), (done, &[cell]));
        self.builder.seal_block(again);
        self.place(done);
    }

    /// Records a cell's old word on the trail, if the cell is older than the newest choice point.
    pub(in crate::jit::translate) fn trail(&mut self, index: Value, old: Value) {
        self.trail_if_older(index, index, old);
    }

    /// Records the old word of cell `index` on the trail, if cell `other` is older than the newest choice point.
    pub(in crate::jit::translate) fn trail_if_older(
        &mut self,
        other: Value,
        index: Value,
        old: Value,
    ) {
        let boundary = self.field(BOUNDARY);
        let is_old = self.compare(other, IntCC::UnsignedLessThan, boundary);
        self.when(is_old, |code| {
            let ([length, longer], trail) = (code.room_in(TRAIL, 1), code.start(TRAIL));
            let entry = code.element(trail, length, size_of::<(usize, Word)>());
            code.store(entry, TRAILED_INDEX, index);
            code.store(entry, TRAILED_WORD, old);
            code.set_length(TRAIL, longer);
        });
    }

    /// Allocates the heap cells that `room_in` checked room for. Returns an untagged pointer to the first.
    pub(in crate::jit::translate) fn allocate(&mut self, [length, end]: [Value; 2]) -> Value {
        self.set_length(CELLS, end);
        self.ins().ishl_imm(length, 3)
    }

    pub(in crate::jit::translate) fn pointer(
        &mut self,
        allocated: Value,
        position: usize,
        tag: Tag,
    ) -> Value {
        self.ins()
            .iadd_imm(allocated, 8 * position as i64 + tag as i64)
    }

    /// Makes the first cells of an allocation unbound variables.
    pub(in crate::jit::translate) fn make_variables(&mut self, allocated: Value, count: usize) {
        if count == 0 {
            return;
        }
        let serial = self.field(NEXT_SERIAL);
        let (word, next) = (
            self.ins().ishl_imm(serial, 3),
            self.ins().iadd_imm(serial, count as i64),
        );
        self.set_field(NEXT_SERIAL, next);
        for position in 0..count {
            let free = self.pointer(word, position, Tag::Free);
            self.set_cell(allocated, Tag::Int, position, free);
        }
    }
}
