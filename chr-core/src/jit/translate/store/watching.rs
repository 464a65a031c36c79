//! Attaches a new constraint to its variable arguments, so that binding one wakes it. This mirrors `activation::watch`
//! and `Heap::attach`.
//!
//! On a miss a helper repeats the whole job, which is safe because it never adds the same attachment twice in a row.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::storage::Shape;
use crate::code::site::Reg;
use crate::jit::layout::CELLS;
use crate::jit::runtime;
use crate::jit::translate::builder::calls::typed;
use crate::jit::translate::builder::memory::Area;
use crate::jit::translate::builder::translator::Translator;
use crate::jit::translate::instructions::terms::NOT_IMMEDIATE;
use crate::store::Key;
use crate::store::layout::{TABLE_HAS_WATCHED, WATCHES};
use crate::term::attach::{Owner, layout as node};
use crate::term::word::{GROUND, Tag, Word};

/// The most watched arguments for which attaching is compiled. More would take too long to compile.
const MOST_WATCHED: usize = 4;

impl Translator<'_> {
    pub(in crate::jit::translate) fn watch(&mut self, shape: Shape<'_>, key: Value) {
        let (by_host, done) = (self.block(), self.block());
        if self.program.symbol(shape.symbol).owner == Owner(0)
            && shape.access.watched.len() <= MOST_WATCHED
        {
            let outer = self.uncommon.replace(by_host);
            for &position in &shape.access.keyed {
                self.unless_ground(position, |code, _| code.jump(by_host, &[]));
            }
            for &position in &shape.access.watched {
                self.unless_ground(position, |code, argument| code.attach(shape, argument, key));
            }
            self.uncommon = outer;
            self.jump(done, &[]);
        } else {
            self.jump(by_host, &[]);
        }
        self.place(by_host);
        let symbol = typed::<u64>(self.number(shape.symbol.0.into()));
        let args = (self.registers(), symbol, typed::<Key>(key));
        self.call_host(args, runtime::watch);
        self.jump(done, &[]);
        self.place(done);
    }

    /// Runs `then` on an argument that is a reference. Skips one that is known to be ground, and otherwise leaves the
    /// fast path.
    fn unless_ground(&mut self, position: usize, then: impl FnOnce(&mut Self, Value)) {
        let (argument, large, done) = (self.in_file(position as Reg), self.block(), self.block());
        let is_indirect = self.has_bits(argument, NOT_IMMEDIATE);
        self.jump_unless(is_indirect, done, &[]);
        let is_reference = self.has_tag(argument, Tag::Ref);
        self.jump_unless(is_reference, large, &[]);
        then(self, argument);
        if self.is_open {
            self.jump(done, &[]);
        }
        self.place(large);
        let is_compound = self.has_tag(argument, Tag::Struct);
        self.jump_unless(is_compound, done, &[]);
        let header = self.cell(argument, Tag::Struct, 0);
        let is_marked = self.has_bits(header, GROUND);
        self.common_if(is_marked);
        self.jump(done, &[]);
        self.place(done);
    }

    fn attach(&mut self, shape: Shape<'_>, variable: Value, key: Value) {
        let (cell, index) = (
            self.cell(variable, Tag::Ref, 0),
            self.ins().ushr_imm(variable, 3),
        );
        let (add, [header, older, serial, youngest]) = self.block_with();
        let first = [
            self.number(node::FIRST_HEADER.0),
            self.number(Word::NIL.0),
            self.ins().iadd_imm(cell, -(Tag::Free as i64)),
            index,
        ];
        let is_free = self.has_tag(cell, Tag::Free);
        self.jump_if(is_free, add, &first);
        self.after_node([cell, index], key, add);
        self.place(add);
        let room = self.room_in(CELLS, node::LENGTH);
        self.trail_if_older(youngest, index, cell);
        let allocated = self.allocate(room);
        for (position, word) in [header, key, older, serial].into_iter().enumerate() {
            self.set_cell(allocated, Tag::Int, position, word);
        }
        let attached = self.pointer(allocated, 0, Tag::Attached);
        self.set_cell(variable, Tag::Ref, 0, attached);
        self.note_watching(shape, key);
    }

    /// Jumps to `add` with the words of a new attachment node. The node goes in front of the one in the variable's
    /// cell, or replaces that one if its constraint has been removed.
    fn after_node(&mut self, [cell, index]: [Value; 2], key: Value, add: Block) {
        let is_attached = self.has_tag(cell, Tag::Attached);
        self.common_if(is_attached);
        let [header, target, older, serial] =
            [0, 1, 2, 3].map(|it| self.cell(cell, Tag::Attached, it));
        // Only the first module's constraints have nodes of this length.
        let (low, header) = (
            self.low_half(header),
            self.ins().band_imm(header, !node::ROLE as i64),
        );
        let is_plain = self.is(low, IntCC::Equal, u64::from(node::FIRST_HEADER.0 as u32));
        self.common_if(is_plain);
        let is_same = self.compare(target, IntCC::Equal, key);
        self.uncommon_if(is_same);
        let (newest, record) = (self.ins().ushr_imm(cell, 3), self.record(target));
        let (later, is_live) = (self.ins().umax(newest, index), self.is_live(record, target));
        self.jump_unless(is_live, add, &[header, older, serial, later]);
        let has_allowance = self.is(header, IntCC::UnsignedGreaterThanOrEqual, node::ALLOWANCE);
        self.common_if(has_allowance);
        let next_header = self.ins().iadd_imm(header, -(node::ALLOWANCE as i64));
        self.jump(add, &[next_header, cell, serial, later]);
    }

    fn note_watching(&mut self, shape: Shape<'_>, key: Value) {
        let (record, table, yes) = (self.record(key), self.table(shape.symbol), self.number(1));
        let header = self.load(record, 0);
        let marked = self.ins().bor_imm(header, WATCHES as i64);
        self.store(record, 0, marked);
        self.ins()
            .istore8(Area::Items.flags(), yes, table, TABLE_HAS_WATCHED as i32);
    }
}
