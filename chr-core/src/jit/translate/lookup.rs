//! Finds the candidates of a partner loop, as `Store::candidates` does where that has no work to catch up on.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::memory::Area;
use super::terms::NOT_IMMEDIATE;
use super::translator::Translator;
use crate::code::op::Scan;
use crate::jit::layout::{RECORDS, RUNS, TABLES};
use crate::program::definitions::SymbolId;
use crate::store::layout::{
    INDEX_IS_BUILT, INDEX_SCANNED, INDEX_SCANNED_UNDER, INDEX_SIZE, INDEX_SLOTS, NEIGHBOURS,
    PROBE_STEP, RECORD_VERSION, RUN_ENTRIES, RUN_LIVE, RUN_SIZE, SCANNED_UP_TO, STEADY_SCANS,
    TABLE_INDEXES, TABLE_NEWEST, TABLE_SIZE, TABLE_STALE,
};
use crate::term::traverse::MIXER;
use crate::term::word::Tag;

/// Where a lookup goes.
#[derive(Clone, Copy)]
pub(super) struct Outcomes {
    pub(super) none: Block,
    /// With the place of a record.
    pub(super) one: Block,
    /// With the number of a run.
    pub(super) many: Block,
    /// The bytecode must do it.
    pub(super) hard: Block,
}

impl Translator<'_> {
    /// The address of the record in the place that the low half of a word names.
    pub(super) fn record(&mut self, key: Value) -> Value {
        let (records, place) = (self.start(RECORDS), self.low_half(key));
        self.element(records, place, 2)
    }

    pub(super) fn version(&mut self, record: Value) -> Value {
        self.ins()
            .uload32(Area::Items.flags(), record, RECORD_VERSION as i32)
    }

    pub(super) fn is_live(&mut self, record: Value, key: Value) -> Value {
        let (version, wanted) = (self.version(record), self.ins().ushr_imm(key, 32));
        self.compare(version, IntCC::Equal, wanted)
    }

    pub(super) fn entries(&mut self, run: Value) -> Value {
        self.load(run, RUN_ENTRIES + self.links.vectors.start)
    }

    pub(super) fn run(&mut self, number: Value) -> Value {
        let runs = self.start(RUNS);
        self.element(runs, number, RUN_SIZE)
    }

    pub(super) fn run_of(&mut self, symbol: SymbolId) -> Value {
        let number = self.number(symbol.0.into());
        self.run(number)
    }

    pub(super) fn filed_count(&mut self, symbol: SymbolId) -> Value {
        let run = self.run_of(symbol);
        self.load(run, RUN_LIVE)
    }

    pub(super) fn entry_count(&mut self, run: Value) -> Value {
        self.load(run, RUN_ENTRIES + self.links.vectors.length)
    }

    pub(super) fn table(&mut self, symbol: SymbolId) -> Value {
        let tables = self.fixed_field(TABLES + self.links.vectors.boxed_start);
        self.ins()
            .iadd_imm(tables, (usize::from(symbol.0) * TABLE_SIZE) as i64)
    }

    pub(super) fn index(&mut self, table: Value, number: usize) -> Value {
        let indexes = self.load_from(
            Area::Fixed,
            table,
            TABLE_INDEXES + self.links.vectors.boxed_start,
        );
        self.ins().iadd_imm(indexes, (number * INDEX_SIZE) as i64)
    }

    pub(super) fn flag(&mut self, base: Value, offset: usize) -> Value {
        self.ins()
            .uload8(I32, Area::Items.flags(), base, offset as i32)
    }

    /// `parts` are the key's, dereferenced. None is compound or boxed.
    pub(super) fn look_up(&mut self, scan: &Scan, parts: &[Value], to: Outcomes) {
        let all = self.number(scan.symbol.0.into());
        let Some(number) = scan.index else {
            return self.jump(to.many, &[all]);
        };
        let run = self.run_of(scan.symbol);
        let count = self.entry_count(run);
        let is_tiny = self.is(count, IntCC::UnsignedLessThanOrEqual, 2);
        self.jump_if(is_tiny, to.many, &[all]);
        let (table, unbuilt) = (self.table(scan.symbol), self.block());
        let index = self.index(table, number.into());
        let is_built = self.flag(index, INDEX_IS_BUILT);
        self.jump_unless(is_built, unbuilt, &[]);
        let fingerprints = self.fingerprints(table, parts, to.hard);
        let hash = self.hash(&fingerprints);
        let (_, slot) = self.probe(index, hash, |code, _| code.jump(to.none, &[]));
        let bucket = self.low_half(slot);
        let (is_run, run_number) = (self.has_bits(bucket, 1), self.ins().ushr_imm(bucket, 1));
        self.branch(is_run, (to.many, &[run_number]), (to.one, &[bucket]));

        // As `Index::would_pay` does.
        self.place(unbuilt);
        let (size, newest, zero) = (
            self.load(run, RUN_LIVE),
            self.load(table, TABLE_NEWEST),
            self.number(0),
        );
        let is_large = self.is(size, IntCC::UnsignedGreaterThan, SCANNED_UP_TO as u64);
        self.jump_if(is_large, to.hard, &[]);
        let (scanned, under) = (
            self.load(index, INDEX_SCANNED),
            self.load(index, INDEX_SCANNED_UNDER),
        );
        let (is_steady, more) = (
            self.compare(under, IntCC::Equal, newest),
            self.ins().iadd(scanned, size),
        );
        let scanned = self.ins().select(is_steady, more, zero);
        self.store(index, INDEX_SCANNED, scanned);
        self.store(index, INDEX_SCANNED_UNDER, newest);
        let would_pay = self.is(scanned, IntCC::UnsignedGreaterThan, STEADY_SCANS as u64);
        self.branch(would_pay, (to.hard, &[]), (to.many, &[all]));
    }

    /// Stale constraints must move first, unless the key is all variables.
    fn fingerprints(&mut self, table: Value, parts: &[Value], hard: Block) -> Vec<Value> {
        let stale = self.load(table, TABLE_STALE + self.links.vectors.length);
        let fingerprint = |code: &mut Self, part: Value| {
            let ((done, [word]), variable) = (code.block_with(), code.block());
            let is_variable = code.has_bits(part, NOT_IMMEDIATE);
            code.jump_if(is_variable, variable, &[]);
            code.branch(stale, (hard, &[]), (done, &[part]));
            code.place(variable);
            let cell = code.cell(part, Tag::Ref, 0);
            let serial = code.serial(cell);
            code.jump(done, &[serial]);
            code.place(done);
            word
        };
        parts.iter().map(|&part| fingerprint(self, part)).collect()
    }

    /// As `KeyHash` does.
    pub(super) fn hash(&mut self, parts: &[Value]) -> Value {
        let (mixer, mut block) = (
            self.number(MIXER),
            self.ins().band_imm(parts[0], !NEIGHBOURS as i64),
        );
        for (position, &part) in parts.iter().enumerate() {
            let input = if position == 0 {
                block
            } else {
                self.ins().bxor(block, part)
            };
            let (low, high) = (
                self.ins().imul(input, mixer),
                self.ins().umulhi(input, mixer),
            );
            block = self.ins().bxor(low, high);
        }
        let (high, neighbour) = (
            self.ins().ushr_imm(block, 32),
            self.ins().band_imm(parts[0], NEIGHBOURS as i64),
        );
        let (folded, offset) = (
            self.ins().bxor(block, high),
            self.ins().ushr_imm(neighbour, 3),
        );
        let hash = self.ins().iadd(folded, offset);
        self.low_half(hash)
    }

    /// As `Buckets::find` does. It goes on with the address of the hash's slot and what that holds. `vacant` ends the
    /// block for a hash that has none, and is given the address where it would go.
    pub(super) fn probe(
        &mut self,
        index: Value,
        hash: Value,
        vacant: impl FnOnce(&mut Self, Value),
    ) -> (Value, Value) {
        let slots = self.load_from(Area::Fixed, index, INDEX_SLOTS + self.links.vectors.start);
        let size = self.load_from(Area::Fixed, index, INDEX_SLOTS + self.links.vectors.length);
        let (mask, (again, [unmasked]), missing) = (
            self.ins().iadd_imm(size, -1),
            self.block_with(),
            self.block(),
        );
        self.jump(again, &[hash]);
        self.place_loop(again);
        let position = self.ins().band(unmasked, mask);
        let address = self.element(slots, position, 8);
        let slot = self.load(address, 0);
        self.jump_unless(slot, missing, &[]);
        let (own, next, found) = (
            self.ins().ushr_imm(slot, 32),
            self.ins().iadd_imm(position, PROBE_STEP as i64),
            self.block(),
        );
        let is_same = self.compare(own, IntCC::Equal, hash);
        self.branch(is_same, (found, &[]), (again, &[next]));
        self.builder.seal_block(again);
        self.place(missing);
        vacant(self, address);
        self.place(found);
        (address, slot)
    }
}
