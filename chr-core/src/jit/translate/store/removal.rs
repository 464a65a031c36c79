//! The function that takes a constraint out of the store. See [`storage`](super::storage).

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::storage::Shape;
use crate::jit::layout::{STORE_BOUNDARY, USED_WORDS};
use crate::jit::runtime::{self, Storage};
use crate::jit::translate::builder::calls::typed;
use crate::jit::translate::builder::memory::Area;
use crate::jit::translate::builder::translator::Translator;
use crate::memory::layout::{LENGTH, START};
use crate::program::definitions::SymbolId;
use crate::store::Key;
use crate::store::layout::{
    ENTRY_ID, ENTRY_KEY, ENTRY_SIZE, FREE, INDEX_ROOM, INDEX_SLOTS, LARGE_INDEX, LAST_VERSION,
    NEAR, NOWHERE, PROBE_STEP, RECORD_ID, RUN_ENTRIES, RUN_LIVE, RUN_UNSORTED, record_length,
};

impl Translator<'_> {
    /// Emits the body of a symbol's removal function. `key` is that of a live constraint.
    pub(in crate::jit::translate) fn removal(&mut self, shape: Shape<'_>, key: Value) {
        if shape.is_simple() {
            self.free(shape, key);
            self.finish_with(&[]);
        } else {
            self.leave_to_host();
        }
        self.place_uncommon();
        self.call_host((typed::<Key>(key),), runtime::remove);
        self.finish_with(&[]);
    }

    fn free(&mut self, shape: Shape<'_>, key: Value) {
        let (record, boundary, run) = (
            self.record(key),
            self.field(STORE_BOUNDARY),
            self.run_of(shape.symbol),
        );
        let (id, version, unsorted) = (
            self.load(record, RECORD_ID),
            self.ins().ushr_imm(key, 32),
            self.load(run, RUN_UNSORTED),
        );
        let (is_young, is_last) = (
            self.compare(id, IntCC::UnsignedGreaterThan, boundary),
            self.is(version, IntCC::Equal, LAST_VERSION.into()),
        );
        let notes = self.notes_hashes(record);
        let may_note = self.may_note(shape, Storage::Removal, notes, key).is_some();
        self.common_if(is_young);
        self.uncommon_if(is_last);
        self.uncommon_if(unsorted);

        self.for_each_built_index(shape, -1, |code, number, index| {
            let hash = code.hash_in_index(shape, key, number, |code, record| {
                code.ins()
                    .uload32(Area::Items.flags(), record, shape.noted_hash(number))
            });
            code.remove_from_index((shape.symbol, number), index, hash, key);
        });

        let (record, run) = (self.record(key), self.run_of(shape.symbol));
        let (header, id) = (self.load(record, 0), self.load(record, RECORD_ID));
        let notes = may_note.then(|| self.notes_hashes(record));
        let (length, freed, used) = (
            self.by_noting(notes, |it| record_length(shape.arity, it) as u64),
            self.ins().iadd_imm(header, (1 << 32 | FREE) as i64),
            self.field(USED_WORDS),
        );
        let (free_list, fewer) = (self.free_list(length), self.ins().isub(used, length));
        let next = self.ins().uload32(Area::Machine.flags(), free_list, 0);
        self.ins()
            .istore32(Area::Machine.flags(), key, free_list, 0);
        self.set_field(USED_WORDS, fewer);
        self.store(record, 0, freed);
        self.store(record, RECORD_ID, next);

        let number = self.number(shape.symbol.0.into());
        self.remove_lazily([run, number], id);
    }

    /// Removes an id from a sorted run, given by address and number, like `Run::remove_lazily`. Compacts a sparse run.
    fn remove_lazily(&mut self, [run, number]: [Value; 2], id: Value) {
        let left = self.block();
        self.remove_if_near(run, id, left);
        self.jump(left, &[]);
        self.place(left);
        self.add_to(run, RUN_LIVE, -1);
        let (count, live) = (self.entry_count(run), self.load(run, RUN_LIVE));
        let twice = self.ins().iadd(live, live);
        let most = self.ins().iadd_imm(twice, 2);
        let is_sparse = self.compare(count, IntCC::UnsignedGreaterThan, most);
        self.seldom(is_sparse, |code| {
            code.call_host((typed::<u64>(number),), runtime::drop_dead)
        });
    }

    /// Takes the entry with this id out of a sorted run, or jumps to `far` if the entry is not near the end.
    fn remove_if_near(&mut self, run: Value, id: Value, far: Block) {
        let (entries, count) = (self.entries(run), self.entry_count(run));
        let end = self.element(entries, count, ENTRY_SIZE);
        let is_long = self.is(count, IntCC::UnsignedGreaterThan, NEAR as u64);
        self.when(is_long, |code| {
            let furthest = code.load(end, ENTRY_ID as i32 - (NEAR * ENTRY_SIZE) as i32);
            let is_far = code.compare(id, IntCC::UnsignedLessThan, furthest);
            code.jump_if(is_far, far, &[]);
        });
        let (last, fewer) = (
            self.ins().iadd_imm(end, -(ENTRY_SIZE as i64)),
            self.ins().iadd_imm(count, -1),
        );
        self.store(run, RUN_ENTRIES + LENGTH, fewer);
        let ((again, [entry, carried_id, carried_key]), done) = (self.block_with(), self.block());
        let [last_id, last_key] = [ENTRY_ID, ENTRY_KEY].map(|it| self.load(last, it));
        self.jump(again, &[last, last_id, last_key]);
        self.place_loop(again);
        let is_it = self.compare(carried_id, IntCC::Equal, id);
        self.jump_if(is_it, done, &[]);
        let before = self.ins().iadd_imm(entry, -(ENTRY_SIZE as i64));
        let [older_id, older_key] = [ENTRY_ID, ENTRY_KEY].map(|it| self.load(before, it));
        self.store(before, ENTRY_ID, carried_id);
        self.store(before, ENTRY_KEY, carried_key);
        self.jump(again, &[before, older_id, older_key]);
        self.builder.seal_block(again);
        self.place(done);
    }

    fn remove_from_index(
        &mut self,
        (symbol, number): (SymbolId, usize),
        index: Value,
        hash: Value,
        key: Value,
    ) {
        let (by_host, single, done) = (self.cold_block(), self.block(), self.block());
        let (address, slot) = self.probe(index, hash, |code, _| code.jump(by_host, &[]));
        let [run, run_number] = self.run_in(slot, single);
        let (live, unsorted, record) = (
            self.load(run, RUN_LIVE),
            self.load(run, RUN_UNSORTED),
            self.record(key),
        );
        let (stays_a_run, id) = (
            self.is(live, IntCC::UnsignedGreaterThan, 2),
            self.load(record, RECORD_ID),
        );
        self.jump_unless(stays_a_run, by_host, &[]);
        self.jump_if(unsorted, by_host, &[]);
        self.remove_lazily([run, run_number], id);
        self.jump(done, &[]);

        self.place(single);
        let slots = self.load_from(Area::Fixed, index, INDEX_SLOTS + START);
        let size = self.load_from(Area::Fixed, index, INDEX_SLOTS + LENGTH);
        let is_large = self.is(size, IntCC::UnsignedGreaterThanOrEqual, LARGE_INDEX as u64);
        let small = self.block();
        self.jump_unless(is_large, small, &[]);
        let nowhere = self.number(NOWHERE.into());
        self.ins()
            .istore32(Area::Items.flags(), nowhere, address, 0);
        self.jump(done, &[]);

        // If the next slot in the probe sequence is vacant, no entry was displaced past this one.
        self.place(small);
        let (offset, bytes) = (
            self.ins().isub(address, slots),
            self.ins().ishl_imm(size, 3),
        );
        let (further, mask) = (
            self.ins().iadd_imm(offset, 8 * PROBE_STEP as i64),
            self.ins().iadd_imm(bytes, -1),
        );
        let wrapped = self.ins().band(further, mask);
        let following = self.ins().iadd(slots, wrapped);
        let following = self.load(following, 0);
        let displaced = self.block();
        self.jump_if(following, displaced, &[]);
        self.store(address, 0, following);
        self.add_to(index, INDEX_ROOM, 1);
        self.jump(done, &[]);
        self.place(displaced);
        let args = (
            typed::<u64>(self.number(symbol.0.into())),
            typed::<usize>(self.number(number as u64)),
            typed::<usize>(offset),
        );
        self.call_host(args, runtime::vacate);
        self.jump(done, &[]);

        self.place(by_host);
        let number = self.number(number as u64);
        self.call_host(
            (typed::<Key>(key), typed::<usize>(number)),
            runtime::remove_from_index,
        );
        self.jump(done, &[]);
        self.place(done);
    }
}
