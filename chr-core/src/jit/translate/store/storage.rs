//! What [`insertion`](super::insertion) and [`removal`](super::removal) share, which write two functions for a symbol.
//!
//! Each does what `store::insertion` and `store::removal` do in the common case, for one arity and one set of
//! indexes. It first makes sure of all that it needs, and otherwise leaves the whole job to those.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use crate::jit::layout::{FILED, FREE_PLACES};
use crate::jit::runtime::{Arguments, Storage};
use crate::jit::translate::builder::translator::Translator;
use crate::plan::form::KeyPath;
use crate::plan::joins::Access;
use crate::program::definitions::SymbolId;
use crate::store::layout::{
    INDEX_IS_BUILT, NOTED_HASHES, NOTES_HASHES, TABLE_HAS_BUILT_INDEX, record_length,
};

#[derive(Clone, Copy)]
pub(in crate::jit) struct Shape<'a> {
    pub(in crate::jit) symbol: SymbolId,
    pub(in crate::jit) arity: usize,
    pub(in crate::jit) access: &'a Access,
    /// Those that it has code for.
    pub(in crate::jit) arguments: Arguments,
}

impl Shape<'_> {
    /// Whether every key is whole arguments, and has a place in the record for its hash.
    pub(in crate::jit::translate) fn is_simple(self) -> bool {
        self.access.indexes.len() <= NOTED_HASHES
            && self
                .access
                .indexes
                .iter()
                .flatten()
                .all(|path| path.steps.is_empty())
    }

    pub(in crate::jit::translate) fn noted_hash(self, number: usize) -> i32 {
        (8 * record_length(self.arity, false) + 4 * number) as i32
    }
}

impl Translator<'_> {
    pub(in crate::jit::translate) fn leave_to_host(&mut self) {
        let uncommon = self.uncommon();
        self.jump(uncommon, &[]);
    }

    pub(in crate::jit::translate) fn place_uncommon(&mut self) {
        let uncommon = self.uncommon();
        self.place(uncommon);
    }

    pub(in crate::jit::translate) fn finish_with(&mut self, result: Value) {
        self.ins().return_(&[result]);
    }

    pub(in crate::jit::translate) fn union(
        &mut self,
        words: impl IntoIterator<Item = Value>,
    ) -> Value {
        let zero = self.number(0);
        words
            .into_iter()
            .fold(zero, |all, word| self.ins().bor(all, word))
    }

    /// Gives whether the record notes its hashes, unless there is no code for one that does. The host then takes and counts it.
    pub(in crate::jit::translate) fn may_note(
        &mut self,
        shape: Shape<'_>,
        storage: Storage,
        notes: Value,
        key: Value,
    ) -> Option<Value> {
        if shape.arguments == Arguments::Any {
            return Some(notes);
        }
        let (by_host, plain) = (self.cold_block(), self.block());
        self.branch(notes, (by_host, &[]), (plain, &[]));
        self.place(by_host);
        let symbol = self.number(shape.symbol.0.into());
        let result = self.call_host(storage.by_host() as _, &[symbol, key]);
        self.finish_with(result);
        self.place(plain);
        None
    }

    pub(in crate::jit::translate) fn by_noting(
        &mut self,
        notes: Option<Value>,
        constant: impl Fn(bool) -> u64,
    ) -> Value {
        let plain = self.number(constant(false));
        notes.map_or(plain, |notes| {
            let noting = self.number(constant(true));
            self.ins().select(notes, noting, plain)
        })
    }

    /// The hash of a record in an index: that of its words, unless it notes its hashes and so `noted` is to give it.
    pub(in crate::jit::translate) fn hash_in_index(
        &mut self,
        shape: Shape<'_>,
        key: Value,
        number: usize,
        noted: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        let (record, paths) = (self.record(key), &shape.access.indexes[number]);
        if shape.arguments == Arguments::Immediate {
            return self.hash_of(record, paths);
        }
        let ((done, [hash]), plain, notes) =
            (self.block_with(), self.block(), self.notes_hashes(record));
        self.jump_unless(notes, plain, &[]);
        let noted = noted(self, record);
        self.jump(done, &[noted]);
        self.place(plain);
        let computed = self.hash_of(record, paths);
        self.jump(done, &[computed]);
        self.place(done);
        hash
    }

    /// The address of the first free place of a length.
    pub(in crate::jit::translate) fn free_list(&mut self, length: Value) -> Value {
        let machine = self.machine();
        let lists = self.ins().iadd_imm(machine, FREE_PLACES as i64);
        self.element(lists, length, size_of::<u32>() / 2)
    }

    pub(in crate::jit::translate) fn for_each_built_index(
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

    pub(in crate::jit::translate) fn notes_hashes(&mut self, record: Value) -> Value {
        let header = self.load(record, 0);
        self.has_bits(header, NOTES_HASHES)
    }

    pub(in crate::jit::translate) fn parts(
        &mut self,
        record: Value,
        key: &[KeyPath],
    ) -> Vec<Value> {
        key.iter()
            .map(|path| self.argument(record, path.argument as u16))
            .collect()
    }

    /// Of a record that is all atoms and small integers.
    fn hash_of(&mut self, record: Value, key: &[KeyPath]) -> Value {
        let parts = self.parts(record, key);
        self.hash(&parts)
    }

    /// The run that a slot leads to, if it does, and its number.
    pub(in crate::jit::translate) fn run_in(
        &mut self,
        slot: Value,
        otherwise: Block,
    ) -> [Value; 2] {
        let (is_run, bucket) = (self.has_bits(slot, 1), self.low_half(slot));
        self.jump_unless(is_run, otherwise, &[]);
        let number = self.ins().ushr_imm(bucket, 1);
        [self.run(number), number]
    }

    pub(in crate::jit::translate) fn low_half(&mut self, word: Value) -> Value {
        let low = self.ins().ireduce(I32, word);
        self.ins().uextend(I64, low)
    }
}
