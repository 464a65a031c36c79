//! Two functions for each symbol, which put a constraint in the store and take one out.
//!
//! Each does what `store::insertion` and `store::removal` do in the common case, for one arity and one set of
//! indexes. It first makes sure of all that it needs, and otherwise leaves the whole job to those.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::memory::Area;
use super::terms::NOT_IMMEDIATE;
use super::translator::Translator;
use crate::code::site::Reg;
use crate::jit::layout::{FILED, FREE_PLACES, LAST_ID, RECORDS, STORE_BOUNDARY, USED_WORDS};
use crate::jit::runtime;
use crate::plan::form::KeyPath;
use crate::plan::joins::Access;
use crate::program::definitions::SymbolId;
use crate::store::layout::{
    ENTRY_ID, ENTRY_KEY, ENTRY_SIZE, FREE, INDEX_IS_BUILT, INDEX_ROOM, INDEX_SLOTS, LAST_VERSION,
    NEAR, NOTED_HASHES, NOTES_HASHES, PROBE_STEP, RECORD_ARGUMENTS, RECORD_ID, RUN_ENTRIES,
    RUN_LIVE, RUN_UNSORTED, TABLE_HAS_BUILT_INDEX, TABLE_NEWEST, header, record_length,
};

use crate::term::word::Tag;

#[derive(Clone, Copy)]
pub(in crate::jit) struct Shape<'a> {
    pub(in crate::jit) symbol: SymbolId,
    pub(in crate::jit) arity: usize,
    pub(in crate::jit) access: &'a Access,
}

impl Shape<'_> {
    /// Whether every key is whole arguments, and has a place in the record for its hash.
    fn is_simple(self) -> bool {
        self.access.indexes.len() <= NOTED_HASHES
            && self
                .access
                .indexes
                .iter()
                .flatten()
                .all(|path| path.steps.is_empty())
    }

    fn noted_hash(self, number: usize) -> i32 {
        (8 * record_length(self.arity, false) + 4 * number) as i32
    }
}

impl Translator<'_> {
    /// Stores the active constraint, and returns its key.
    pub(super) fn insertion(&mut self, shape: Shape<'_>) {
        if shape.is_simple() {
            let key = self.insert(shape);
            self.finish_with(key);
        } else {
            self.leave_to_host();
        }
        self.place_uncommon();
        let args = [
            self.file(),
            self.number(shape.symbol.0.into()),
            self.number(shape.arity as u64),
        ];
        let key = self.call_host(runtime::store as _, &args);
        self.finish_with(key);
    }

    fn leave_to_host(&mut self) {
        let uncommon = self.uncommon();
        self.jump(uncommon, &[]);
    }

    fn place_uncommon(&mut self) {
        let uncommon = self.uncommon();
        self.place(uncommon);
    }

    fn finish_with(&mut self, result: Value) {
        self.ins().return_(&[result]);
    }

    pub(super) fn union(&mut self, words: impl IntoIterator<Item = Value>) -> Value {
        let zero = self.number(0);
        words
            .into_iter()
            .fold(zero, |all, word| self.ins().bor(all, word))
    }

    fn insert(&mut self, shape: Shape<'_>) -> Value {
        let args: Vec<Value> = (0..shape.arity as Reg).map(|it| self.in_file(it)).collect();
        let all = self.union(args.iter().copied());
        let notes = self.has_bits(all, NOT_IMMEDIATE);
        self.when(notes, |code| code.require_plain_keys(shape, &args));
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
        let [length, flags] = [
            [true, false].map(|it| record_length(shape.arity, it) as u64),
            [true, false].map(|it| header(shape.symbol, shape.arity, it)),
        ]
        .map(|both| {
            let [noting, plain] = both.map(|it| self.number(it));
            self.ins().select(notes, noting, plain)
        });
        let (place, version) = self.take_place(length, record_length(shape.arity, true));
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
            let record = code.record(key);
            let hash = code.new_hash(shape, record, number);
            code.add_to_index(index, number, hash, key);
        });
        if !(shape.access.watched.is_empty() && shape.access.keyed.is_empty()) {
            let record = self.record(key);
            self.if_noting(record, |code| code.watch(shape, key));
        }
        key
    }

    /// Each part of a key must be an atom, a small integer or an unbound variable.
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

    /// The hash of a new record in an index. It is noted if the record has room for that.
    fn new_hash(&mut self, shape: Shape<'_>, record: Value, number: usize) -> Value {
        let ((done, [hash]), key) = (self.block_with(), &shape.access.indexes[number]);
        let (header, plain) = (self.load(record, 0), self.block());
        let notes = self.has_bits(header, NOTES_HASHES);
        self.jump_unless(notes, plain, &[]);
        let parts = self.parts(record, key);
        let fingerprints: Vec<Value> = parts
            .into_iter()
            .map(|it| self.fingerprint(it, |_| {}))
            .collect();
        let noted = self.hash(&fingerprints);
        self.ins()
            .istore32(Area::Items.flags(), noted, record, shape.noted_hash(number));
        self.jump(done, &[noted]);
        self.place(plain);
        let computed = self.hash_of(record, key);
        self.jump(done, &[computed]);
        self.place(done);
        hash
    }

    /// Gives the place of a new record, and its version in the high half.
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
        (longest - 3..longest).for_each(|position| self.store(record, 8 * position, zero));
        self.jump(done, &[new, one]);
        self.place(done);
        let used = self.field(USED_WORDS);
        let more = self.ins().iadd(used, length);
        self.set_field(USED_WORDS, more);
        (place, self.ins().ishl_imm(version, 32))
    }

    /// The address of the first free place of a length.
    fn free_list(&mut self, length: Value) -> Value {
        let machine = self.machine();
        let lists = self.ins().iadd_imm(machine, FREE_PLACES as i64);
        self.element(lists, length, size_of::<u32>() / 2)
    }

    fn require_room(&mut self, run: Value, otherwise: Block) {
        let (unsorted, count) = (self.load(run, RUN_UNSORTED), self.entry_count(run));
        self.jump_if(unsorted, otherwise, &[]);
        let capacity = self.load(run, RUN_ENTRIES + self.links.vectors.capacity);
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
        self.store(run, RUN_ENTRIES + self.links.vectors.length, longer);
        self.add_to(run, RUN_LIVE, 1);
    }

    fn for_each_built_index(
        &mut self,
        shape: Shape<'_>,
        change: i64,
        mut visit: impl FnMut(&mut Self, usize, Value),
    ) {
        let table = self.table(shape.symbol);
        let has_any = self.flag(table, TABLE_HAS_BUILT_INDEX);
        self.when(has_any, |code| {
            for number in 0..shape.access.indexes.len() {
                let table = code.table(shape.symbol);
                let index = code.index(table, number);
                let is_built = code.flag(index, INDEX_IS_BUILT);
                code.when(is_built, |code| {
                    code.add_to_field(FILED, change);
                    visit(code, number, index);
                });
            }
        });
    }

    fn if_noting(&mut self, record: Value, then: impl FnOnce(&mut Self)) {
        let header = self.load(record, 0);
        let notes = self.has_bits(header, NOTES_HASHES);
        self.when(notes, then);
    }

    fn parts(&mut self, record: Value, key: &[KeyPath]) -> Vec<Value> {
        key.iter()
            .map(|path| self.argument(record, path.argument as u16))
            .collect()
    }

    /// Of a record that is all atoms and small integers.
    fn hash_of(&mut self, record: Value, key: &[KeyPath]) -> Value {
        let parts = self.parts(record, key);
        self.hash(&parts)
    }

    fn add_to_index(&mut self, index: Value, number: usize, hash: Value, key: Value) {
        let (by_host, done) = (self.cold_block(), self.block());
        let (_, slot) = self.probe(index, hash, |code, vacant| {
            let room = code.load(index, INDEX_ROOM);
            code.jump_unless(room, by_host, &[]);
            code.add_to(index, INDEX_ROOM, -1);
            let (high, place) = (code.ins().ishl_imm(hash, 32), code.low_half(key));
            let slot = code.ins().bor(high, place);
            code.store(vacant, 0, slot);
            code.jump(done, &[]);
        });
        let [run, _] = self.run_in(slot, by_host);
        self.require_room(run, by_host);
        let id = self.field(LAST_ID);
        self.push_entry(run, id, key);
        self.jump(done, &[]);
        self.place(by_host);
        let number = self.number(number as u64);
        self.call_host(runtime::add_to_index as _, &[key, number, hash]);
        self.jump(done, &[]);
        self.place(done);
    }

    /// The run that a slot leads to, if it does, and its number.
    fn run_in(&mut self, slot: Value, otherwise: Block) -> [Value; 2] {
        let (is_run, bucket) = (self.has_bits(slot, 1), self.low_half(slot));
        self.jump_unless(is_run, otherwise, &[]);
        let number = self.ins().ushr_imm(bucket, 1);
        [self.run(number), number]
    }

    /// Takes the key of a live constraint.
    pub(super) fn removal(&mut self, shape: Shape<'_>, key: Value) {
        if shape.is_simple() {
            self.free(shape, key);
            self.finish_with(key);
        } else {
            self.leave_to_host();
        }
        self.place_uncommon();
        let result = self.call_host(runtime::remove as _, &[key]);
        self.finish_with(result);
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
        self.common_if(is_young);
        self.uncommon_if(is_last);
        self.uncommon_if(unsorted);

        self.for_each_built_index(shape, -1, |code, number, index| {
            let ((hashed, [hash]), plain, record) =
                (code.block_with(), code.block(), code.record(key));
            let header = code.load(record, 0);
            let notes = code.has_bits(header, NOTES_HASHES);
            code.jump_unless(notes, plain, &[]);
            let noted = code
                .ins()
                .uload32(Area::Items.flags(), record, shape.noted_hash(number));
            code.jump(hashed, &[noted]);
            code.place(plain);
            let computed = code.hash_of(record, &shape.access.indexes[number]);
            code.jump(hashed, &[computed]);
            code.place(hashed);
            code.remove_from_index((shape.symbol, number), index, hash, key);
        });

        let (record, run) = (self.record(key), self.run_of(shape.symbol));
        let (header, id) = (self.load(record, 0), self.load(record, RECORD_ID));
        let notes = self.has_bits(header, NOTES_HASHES);
        let [noting, plain] =
            [true, false].map(|it| self.number(record_length(shape.arity, it) as u64));
        let (length, freed, used) = (
            self.ins().select(notes, noting, plain),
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

    /// As `Run::remove_lazily` does, for a sorted run with its number.
    fn remove_lazily(&mut self, [run, number]: [Value; 2], id: Value) {
        let left = self.block();
        self.remove_if_near(run, id, left);
        self.jump(left, &[]);
        self.place(left);
        self.add_to(run, RUN_LIVE, -1);
        let (count, live) = (self.entry_count(run), self.load(run, RUN_LIVE));
        let (half, slack) = (self.ins().ushr_imm(live, 1), self.ins().iadd_imm(live, 2));
        let most = self.ins().iadd(slack, half);
        let is_sparse = self.compare(count, IntCC::UnsignedGreaterThan, most);
        self.seldom(is_sparse, |code| {
            _ = code.call_host(runtime::drop_dead as _, &[number])
        });
    }

    /// Takes the entry with this id out of a sorted run, unless it is far from the end.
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
        self.store(run, RUN_ENTRIES + self.links.vectors.length, fewer);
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

        // If the slot after it is vacant, none was pushed past it.
        self.place(single);
        let slots = self.load_from(Area::Fixed, index, INDEX_SLOTS + self.links.vectors.start);
        let size = self.load_from(Area::Fixed, index, INDEX_SLOTS + self.links.vectors.length);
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
        let crowded = self.block();
        self.jump_if(following, crowded, &[]);
        self.store(address, 0, following);
        self.add_to(index, INDEX_ROOM, 1);
        self.jump(done, &[]);
        self.place(crowded);
        let args = [
            self.number(symbol.0.into()),
            self.number(number as u64),
            offset,
        ];
        self.call_host(runtime::vacate as _, &args);
        self.jump(done, &[]);

        self.place(by_host);
        let number = self.number(number as u64);
        self.call_host(runtime::remove_from_index as _, &[key, number]);
        self.jump(done, &[]);
        self.place(done);
    }

    pub(super) fn low_half(&mut self, word: Value) -> Value {
        let low = self.ins().ireduce(I32, word);
        self.ins().uextend(I64, low)
    }
}
