//! The code that [`insertion`](super::insertion) and [`removal`](super::removal) share.
//!
//! A storage function does the common case of `store::insertion` or `store::removal`, for one arity and one set of
//! indexes. It checks all its preconditions first, and leaves the whole job to a helper if one fails. A record *notes*
//! its hashes, by keeping them after its arguments, if any argument is not an atom or a small integer.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use crate::jit::layout::{FILED, FREE_PLACES};
use crate::jit::runtime::{self, Arguments, Storage};
use crate::jit::translate::builder::calls::typed;
use crate::jit::translate::builder::translator::Translator;
use crate::plan::form::KeyPath;
use crate::plan::joins::Access;
use crate::program::definitions::SymbolId;
use crate::store::Key;
use crate::store::layout::{
    INDEX_IS_BUILT, NOTED_HASHES, NOTES_HASHES, TABLE_HAS_BUILT_INDEX, record_length,
};

/// The constraint symbol, and the facts about it, that a storage function is specialised to.
#[derive(Clone, Copy)]
pub(in crate::jit) struct Shape<'a> {
    pub(in crate::jit) symbol: SymbolId,
    pub(in crate::jit) arity: usize,
    pub(in crate::jit) access: &'a Access,
    /// The kinds of argument that the storage function has code for.
    pub(in crate::jit) arguments: Arguments,
}

impl Shape<'_> {
    /// Whether the symbol has a fast path: every index key consists of whole arguments, and a record has room for its
    /// hash.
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

    pub(in crate::jit::translate) fn finish_with(&mut self, results: &[Value]) {
        self.ins().return_(results);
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

    /// Returns `notes`, the condition that the record notes its hashes, if the function handles such records. Otherwise
    /// emits a helper call for them that counts a miss, and returns `None`.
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
        match storage {
            Storage::Insertion => {
                let args = (typed::<u64>(self.number(shape.symbol.0.into())),);
                let key = self.ask_host::<u64, _>(args, runtime::store_and_count);
                self.finish_with(&[key]);
            }
            Storage::Removal => {
                self.call_host((typed::<Key>(key),), runtime::remove_and_count);
                self.finish_with(&[]);
            }
        }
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

    /// Returns a record's hash in an index: computed from its arguments, or given by `noted` if the record notes its
    /// hashes.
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

    /// Returns the address of the head of the free list for records of `length` words.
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

    /// Returns the hash of a key in a record whose arguments are all atoms and small integers.
    fn hash_of(&mut self, record: Value, key: &[KeyPath]) -> Value {
        let parts = self.parts(record, key);
        self.hash(&parts)
    }

    /// Returns the address and number of the run in an index slot, or jumps to `otherwise` if the slot holds no run.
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
