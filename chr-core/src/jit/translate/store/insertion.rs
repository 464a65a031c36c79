//! The function that puts a constraint in the store. See [`storage`](super::storage).

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::storage::Shape;
use crate::code::site::Reg;
use crate::jit::layout::{LAST_ID, RECORDS, STORE_BOUNDARY, USED_WORDS};
use crate::jit::runtime::{self, Storage};
use crate::jit::translate::builder::calls::typed;
use crate::jit::translate::builder::memory::Area;
use crate::jit::translate::builder::translator::Translator;
use crate::jit::translate::instructions::terms::NOT_IMMEDIATE;
use crate::memory::layout::{CAPACITY, LENGTH};
use crate::store::Key;
use crate::store::layout::{
    ENTRY_ID, ENTRY_KEY, ENTRY_SIZE, INDEX_ROOM, NOWHERE, RECORD_ARGUMENTS, RECORD_ID, RUN_ENTRIES,
    RUN_LIVE, RUN_UNSORTED, TABLE_NEWEST, header, record_length,
};

use crate::term::word::Tag;

impl Translator<'_> {
    /// Emits the body of a symbol's insertion function, which stores the active constraint and returns its key.
    pub(in crate::jit::translate) fn insertion(&mut self, shape: Shape<'_>) {
        if shape.is_simple() {
            let key = self.insert(shape);
            self.finish_with(&[key]);
        } else {
            self.leave_to_host();
        }
        self.place_uncommon();
        let args = (
            self.registers(),
            typed::<u64>(self.number(shape.symbol.0.into())),
            typed::<usize>(self.number(shape.arity as u64)),
        );
        let key = self.ask_host::<u64, _>(args, runtime::store);
        self.finish_with(&[key]);
    }

    fn insert(&mut self, shape: Shape<'_>) -> Value {
        let args: Vec<Value> = (0..shape.arity as Reg).map(|it| self.in_file(it)).collect();
        let all = self.union(args.iter().copied());
        let is_indirect = self.has_bits(all, NOT_IMMEDIATE);
        let notes = self.may_note(shape, Storage::Insertion, is_indirect, all);
        if let Some(notes) = notes {
            self.when(notes, |code| code.require_plain_keys(shape, &args));
        }
        let (table, boundary, run) = (
            self.table(shape.symbol),
            self.field(STORE_BOUNDARY),
            self.run_of(shape.symbol),
        );
        let previous = self.load(table, TABLE_NEWEST);
        let is_trailed_already = self.compare(previous, IntCC::UnsignedGreaterThan, boundary);
        self.common_if(is_trailed_already);
        let uncommon = self.uncommon();
        self.require_room(run, uncommon);
        let length = self.by_noting(notes, |it| record_length(shape.arity, it) as u64);
        let flags = self.by_noting(notes, |it| header(shape.symbol, shape.arity, it));
        let (place, version) = self.take_place(length, record_length(shape.arity, notes.is_some()));
        let (record, id, header, key) = (
            self.record(place),
            self.field(LAST_ID),
            self.ins().bor(version, flags),
            self.ins().bor(version, place),
        );
        self.store(record, 0, header);
        self.store(record, RECORD_ID, id);
        (0..).zip(&args).for_each(|(position, &arg): (usize, _)| {
            self.store(record, RECORD_ARGUMENTS + 8 * position, arg)
        });
        self.store(table, TABLE_NEWEST, id);
        self.push_entry(run, id, key);

        self.for_each_built_index(shape, 1, |code, number, index| {
            let hash = code.hash_in_index(shape, key, number, |code, record| {
                code.note_hash(shape, record, number)
            });
            code.add_to_index(index, number, hash, key);
        });
        if notes.is_some() && !(shape.access.watched.is_empty() && shape.access.keyed.is_empty()) {
            let record = self.record(key);
            let notes = self.notes_hashes(record);
            self.when(notes, |code| code.watch(shape, key));
        }
        key
    }

    /// Leaves the fast path unless every indexed argument is an atom, a small integer or an unbound variable.
    fn require_plain_keys(&mut self, shape: Shape<'_>, args: &[Value]) {
        let paths = || shape.access.indexes.iter().flatten();
        for position in (0..shape.arity).filter(|&it| paths().any(|path| path.argument == it)) {
            let is_indirect = self.has_bits(args[position], NOT_IMMEDIATE);
            self.when(is_indirect, |code| {
                let is_reference = code.has_tag(args[position], Tag::Ref);
                code.common_if(is_reference);
                let cell = code.cell(args[position], Tag::Ref, 0);
                let is_unbound = code.has_either_tag(cell, Tag::Free);
                code.common_if(is_unbound);
            });
        }
    }

    /// Stores the record's hash for the index with this number, and returns that hash.
    fn note_hash(&mut self, shape: Shape<'_>, record: Value, number: usize) -> Value {
        let parts = self.parts(record, &shape.access.indexes[number]);
        let fingerprints: Vec<Value> = parts
            .into_iter()
            .map(|it| self.fingerprint(it, |_| {}))
            .collect();
        let hash = self.hash(&fingerprints);
        self.ins()
            .istore32(Area::Items.flags(), hash, record, shape.noted_hash(number));
        hash
    }

    /// Allocates a record from the free list or the end of the array. Returns its place, and its version in the high 32
    /// bits.
    fn take_place(&mut self, length: Value, longest: usize) -> (Value, Value) {
        let ((done, [place, version]), fresh, free_list) =
            (self.block_with(), self.block(), self.free_list(length));
        let first = self.ins().uload32(Area::Machine.flags(), free_list, 0);
        self.jump_unless(first, fresh, &[]);
        let record = self.record(first);
        let (next, last) = (self.load(record, RECORD_ID), self.version(record));
        self.ins()
            .istore32(Area::Machine.flags(), next, free_list, 0);
        let following = self.ins().iadd_imm(last, 1);
        self.jump(done, &[first, following]);

        self.place(fresh);
        let [start, _] = self.room_in(RECORDS, longest);
        let (end, new, zero, one) = (
            self.ins().iadd(start, length),
            self.ins().ishl_imm(start, 2),
            self.number(0),
            self.number(1),
        );
        self.set_length(RECORDS, end);
        let record = self.record(new);
        (longest.saturating_sub(3)..longest)
            .for_each(|position| self.store(record, 8 * position, zero));
        self.jump(done, &[new, one]);
        self.place(done);
        let used = self.field(USED_WORDS);
        let more = self.ins().iadd(used, length);
        self.set_field(USED_WORDS, more);
        (place, self.ins().ishl_imm(version, 32))
    }

    fn require_room(&mut self, run: Value, otherwise: Block) {
        let (unsorted, count) = (self.load(run, RUN_UNSORTED), self.entry_count(run));
        self.jump_if(unsorted, otherwise, &[]);
        let capacity = self.load(run, RUN_ENTRIES + CAPACITY);
        let has_room = self.compare(count, IntCC::UnsignedLessThan, capacity);
        self.jump_unless(has_room, otherwise, &[]);
    }

    fn push_entry(&mut self, run: Value, id: Value, key: Value) {
        let (entries, count) = (self.entries(run), self.entry_count(run));
        let (entry, longer) = (
            self.element(entries, count, ENTRY_SIZE),
            self.ins().iadd_imm(count, 1),
        );
        self.store(entry, ENTRY_ID, id);
        self.store(entry, ENTRY_KEY, key);
        self.store(run, RUN_ENTRIES + LENGTH, longer);
        self.add_to(run, RUN_LIVE, 1);
    }

    fn add_to_index(&mut self, index: Value, number: usize, hash: Value, key: Value) {
        let (by_host, done) = (self.cold_block(), self.block());
        let (fill, [empty]) = self.block_with();
        let (address, slot) = self.probe(index, hash, |code, vacant| {
            let room = code.load(index, INDEX_ROOM);
            code.jump_unless(room, by_host, &[]);
            code.add_to(index, INDEX_ROOM, -1);
            code.jump(fill, &[vacant]);
        });
        let (bucket, taken) = (self.low_half(slot), self.block());
        let is_kept = self.is(bucket, IntCC::Equal, NOWHERE.into());
        self.branch(is_kept, (fill, &[address]), (taken, &[]));
        self.place(fill);
        let (high, place) = (self.ins().ishl_imm(hash, 32), self.low_half(key));
        let filled = self.ins().bor(high, place);
        self.store(empty, 0, filled);
        self.jump(done, &[]);
        self.place(taken);
        let [run, _] = self.run_in(slot, by_host);
        self.require_room(run, by_host);
        let id = self.field(LAST_ID);
        self.push_entry(run, id, key);
        self.jump(done, &[]);
        self.place(by_host);
        let number = self.number(number as u64);
        let args = (
            typed::<Key>(key),
            typed::<usize>(number),
            typed::<u64>(hash),
        );
        self.call_host(args, runtime::add_to_index);
        self.jump(done, &[]);
        self.place(done);
    }
}
