//! Emits the lookup that finds a partner loop's candidates, like `Store::candidates` when no index needs updating.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use crate::code::loop_profile::Cases;
use crate::code::op::{Op, Scan};
use crate::code::site::Label;
use crate::jit::layout::{RECORDS, RUNS, TABLES};
use crate::jit::translate::builder::memory::Area;
use crate::jit::translate::builder::translator::Translator;
use crate::jit::translate::instructions::terms::NOT_IMMEDIATE;
use crate::memory::layout::{LENGTH, START};
use crate::program::definitions::SymbolId;
use crate::store::layout::{
    ENTRY_KEY, INDEX_IS_BUILT, INDEX_SCANNED, INDEX_SCANNED_UNDER, INDEX_SIZE, INDEX_SLOTS,
    PROBE_STEP, RECORD_VERSION, RUN_ENTRIES, RUN_LIVE, RUN_SIZE, SCANNED_UP_TO, STEADY_SCANS,
    TABLE_INDEXES, TABLE_NEWEST, TABLE_SIZE, TABLE_STALE, neighbour_bits,
};
use crate::term::traverse::MIXER;
use crate::term::word::Tag;

/// The blocks at which a lookup continues. An outcome that the loop's profile has not recorded has no block.
#[derive(Clone, Copy)]
pub(in crate::jit::translate) struct Outcomes {
    /// The block for a single candidate, which takes the key and the record of a live constraint.
    pub(in crate::jit::translate) one: Option<Block>,
    /// The block for several candidates, which takes the number of their run.
    pub(in crate::jit::translate) many: Option<Block>,
    /// The block that leaves the lookup to the bytecode.
    pub(in crate::jit::translate) hard: Block,
}

impl Translator<'_> {
    /// Returns the address of the constraint record that the low 32 bits of a key or an index slot refer to.
    pub(in crate::jit::translate) fn record(&mut self, key: Value) -> Value {
        let (records, place) = (self.start(RECORDS), self.low_half(key));
        self.element(records, place, 2)
    }

    pub(in crate::jit::translate) fn version(&mut self, record: Value) -> Value {
        self.ins()
            .uload32(Area::Items.flags(), record, RECORD_VERSION as i32)
    }

    pub(in crate::jit::translate) fn is_live(&mut self, record: Value, key: Value) -> Value {
        let (version, wanted) = (self.version(record), self.ins().ushr_imm(key, 32));
        self.compare(version, IntCC::Equal, wanted)
    }

    pub(in crate::jit::translate) fn entries(&mut self, run: Value) -> Value {
        self.load(run, RUN_ENTRIES + START)
    }

    pub(in crate::jit::translate) fn run(&mut self, number: Value) -> Value {
        let runs = self.start(RUNS);
        self.element(runs, number, RUN_SIZE)
    }

    pub(in crate::jit::translate) fn run_of(&mut self, symbol: SymbolId) -> Value {
        let number = self.number(symbol.0.into());
        self.run(number)
    }

    pub(in crate::jit::translate) fn filed_count(&mut self, symbol: SymbolId) -> Value {
        let run = self.run_of(symbol);
        self.load(run, RUN_LIVE)
    }

    pub(in crate::jit::translate) fn entry_count(&mut self, run: Value) -> Value {
        self.load(run, RUN_ENTRIES + LENGTH)
    }

    pub(in crate::jit::translate) fn table(&mut self, symbol: SymbolId) -> Value {
        let tables = self.fixed_field(TABLES + self.links.probed.boxed_start);
        self.ins()
            .iadd_imm(tables, (usize::from(symbol.0) * TABLE_SIZE) as i64)
    }

    pub(in crate::jit::translate) fn index(&mut self, table: Value, number: usize) -> Value {
        let indexes = self.load_from(
            Area::Fixed,
            table,
            TABLE_INDEXES + self.links.probed.boxed_start,
        );
        self.ins().iadd_imm(indexes, (number * INDEX_SIZE) as i64)
    }

    pub(in crate::jit::translate) fn flag(&mut self, base: Value, offset: usize) -> Value {
        self.ins()
            .uload8(I32, Area::Items.flags(), base, offset as i32)
    }

    /// Emits the lookup of a partner loop. `parts` are the dereferenced words of its key, none compound or boxed.
    pub(in crate::jit::translate) fn look_up(
        &mut self,
        scan: &Scan,
        cases: Cases,
        parts: &[Value],
        to: Outcomes,
    ) {
        let walks_table = to.many.filter(|_| cases.has(Cases::TABLE));
        if let Some(one) = to.one.filter(|_| cases.has(Cases::SOLE)) {
            self.take_if_sole(scan, one);
        }
        let Some(number) = scan.index else {
            let all = self.number(scan.symbol.0.into());
            return match walks_table {
                Some(many) => self.jump(many, &[all]),
                None => self.jump(to.hard, &[]),
            };
        };
        let (table, unbuilt) = (self.table(scan.symbol), walks_table.map(|_| self.block()));
        let index = self.index(table, number.into());
        let is_built = self.flag(index, INDEX_IS_BUILT);
        self.jump_unless(is_built, unbuilt.unwrap_or(to.hard), &[]);
        match to.one.filter(|_| cases.has(Cases::PROBE)) {
            Some(one) => {
                let fingerprints = self.fingerprints(table, cases, parts, to.hard);
                let many = to.many.filter(|_| cases.has(Cases::RUN));
                self.ask_index(scan, index, &fingerprints, one, many.ok_or(to.hard));
            }
            None => self.jump(to.hard, &[]),
        }
        if let Some((unbuilt, many)) = unbuilt.zip(walks_table) {
            self.place(unbuilt);
            self.scan_unless_index_would_pay(scan.symbol, [table, index], many, to.hard);
        }
    }

    fn take_if_sole(&mut self, scan: &Scan, one: Block) {
        let (run, others) = (self.run_of(scan.symbol), self.block());
        let count = self.entry_count(run);
        let is_sole = self.is(count, IntCC::Equal, 1);
        self.jump_unless(is_sole, others, &[]);
        let entries = self.entries(run);
        let key = self.load(entries, ENTRY_KEY);
        let record = self.record(key);
        let is_live = self.is_live(record, key);
        self.require(is_live, scan.exhausted);
        self.jump(one, &[key, record]);
        self.place(others);
    }

    /// Emits a hash index probe for a loop's key. `many` is `Ok` with the block that scans a run, or `Err` with the
    /// block that leaves a run to the bytecode.
    fn ask_index(
        &mut self,
        scan: &Scan,
        index: Value,
        fingerprints: &[Value],
        one: Block,
        many: Result<Block, Block>,
    ) {
        let (hash, none) = (self.hash(fingerprints), self.after_same_lookups(scan));
        let (_, slot) = self.probe(index, hash, |code, _| code.go_to(none));
        let (bucket, is_run) = (self.low_half(slot), self.has_bits(slot, 1));
        match many {
            Ok(many) => {
                let number = self.ins().ushr_imm(bucket, 1);
                self.jump_if(is_run, many, &[number]);
            }
            Err(hard) => self.jump_if(is_run, hard, &[]),
        }
        let exhausted = self.edge(scan.exhausted);
        let occupant = self.live_occupant(slot, exhausted);
        self.jump(one, &occupant);
    }

    /// Returns the key and the record of the single constraint in an index slot, or jumps to `otherwise` if it is
    /// removed.
    pub(in crate::jit::translate) fn live_occupant(
        &mut self,
        slot: Value,
        otherwise: Block,
    ) -> [Value; 2] {
        let record = self.record(slot);
        let version = self.version(record);
        let is_alive = self.has_bits(version, 1);
        self.jump_unless(is_alive, otherwise, &[]);
        let (high, place) = (self.ins().ishl_imm(version, 32), self.low_half(slot));
        [self.ins().bor(high, place), record]
    }

    /// Returns the label at which a loop continues if its key is not in the index. Following loops with the same key
    /// are skipped too, as for the two heads of `c(X) \ c(X)`.
    fn after_same_lookups(&self, scan: &Scan) -> Label {
        let mut label = scan.exhausted;
        while let Op::First { scan: next, .. } = &self.code.ops[label.0 as usize]
            && (next.symbol, next.index, &next.key) == (scan.symbol, scan.index, &scan.key)
        {
            label = next.exhausted;
        }
        label
    }

    /// Scans a table whose index is not built, or jumps to `hard` if building it would pay. Mirrors `Index::would_pay`.
    fn scan_unless_index_would_pay(
        &mut self,
        symbol: SymbolId,
        [table, index]: [Value; 2],
        many: Block,
        hard: Block,
    ) {
        let (all, size) = (self.number(symbol.0.into()), self.filed_count(symbol));
        let is_tiny = self.is(size, IntCC::UnsignedLessThanOrEqual, 2);
        self.jump_if(is_tiny, many, &[all]);
        let is_large = self.is(size, IntCC::UnsignedGreaterThan, SCANNED_UP_TO as u64);
        self.jump_if(is_large, hard, &[]);
        let [scanned, under] = [INDEX_SCANNED, INDEX_SCANNED_UNDER].map(|it| self.load(index, it));
        let (newest, zero) = (self.load(table, TABLE_NEWEST), self.number(0));
        let (is_steady, more) = (
            self.compare(under, IntCC::Equal, newest),
            self.ins().iadd(scanned, size),
        );
        let scanned = self.ins().select(is_steady, more, zero);
        self.store(index, INDEX_SCANNED, scanned);
        self.store(index, INDEX_SCANNED_UNDER, newest);
        let would_pay = self.is(scanned, IntCC::UnsignedGreaterThan, STEADY_SCANS as u64);
        self.branch(would_pay, (hard, &[]), (many, &[all]));
    }

    /// Returns the word to hash for each part of a key. Jumps to `hard` if the table has stale constraints, which must
    /// be rehashed first, unless the key is all variables.
    fn fingerprints(
        &mut self,
        table: Value,
        cases: Cases,
        parts: &[Value],
        hard: Block,
    ) -> Vec<Value> {
        let stale = self.load(table, TABLE_STALE + LENGTH);
        if !cases.has(Cases::VARIABLE) {
            self.jump_if(stale, hard, &[]);
            return parts.to_vec();
        }
        let fingerprint =
            |&part: &Value| self.fingerprint(part, |code| code.jump_if(stale, hard, &[]));
        parts.iter().map(fingerprint).collect()
    }

    /// Returns the word to hash for one part of a key: the serial number of an unbound variable, or else the atom or
    /// small integer itself, in which case `if_immediate` runs first.
    pub(in crate::jit::translate) fn fingerprint(
        &mut self,
        part: Value,
        if_immediate: impl FnOnce(&mut Self),
    ) -> Value {
        let ((done, [word]), variable) = (self.block_with(), self.block());
        let is_variable = self.has_bits(part, NOT_IMMEDIATE);
        self.jump_if(is_variable, variable, &[]);
        if_immediate(self);
        self.jump(done, &[part]);
        self.place(variable);
        let cell = self.cell(part, Tag::Ref, 0);
        let serial = self.serial(cell);
        self.jump(done, &[serial]);
        self.place(done);
        word
    }

    /// Emits the 32-bit hash of a key's parts. It must agree with the store's `key_hash`.
    pub(in crate::jit::translate) fn hash(&mut self, parts: &[Value]) -> Value {
        let (mixer, mut block, mut offset) = (self.number(MIXER), self.number(0), self.number(0));
        for (number, &part) in parts.iter().enumerate() {
            let (bits, mut rest) = (neighbour_bits(number, parts.len()) as i64, part);
            if bits != 0 {
                let near = self.ins().band_imm(part, bits);
                let moved = self.ins().ushr_imm(near, 3 - number as i64);
                (rest, offset) = (
                    self.ins().band_imm(part, !bits),
                    self.ins().bor(offset, moved),
                );
            }
            block = if number == 0 {
                rest
            } else {
                let spread = self.ins().imul(block, mixer);
                self.ins().iadd(spread, rest)
            };
        }
        let (low, high) = (
            self.ins().imul(block, mixer),
            self.ins().umulhi(block, mixer),
        );
        block = self.ins().bxor(low, high);
        let high = self.ins().ushr_imm(block, 32);
        let folded = self.ins().bxor(block, high);
        let hash = self.ins().iadd(folded, offset);
        self.low_half(hash)
    }

    /// Emits a search of an index for a hash, like `Buckets::find`, and returns the address and contents of its slot.
    /// If the hash is absent, `vacant` receives the address of the free slot, and must end the block.
    pub(in crate::jit::translate) fn probe(
        &mut self,
        index: Value,
        hash: Value,
        vacant: impl FnOnce(&mut Self, Value),
    ) -> (Value, Value) {
        let slots = self.slots(index);
        self.probe_in(slots, hash, vacant)
    }

    /// Returns the address of an index's slots, and the mask that reduces a hash to a slot position.
    pub(in crate::jit::translate) fn slots(&mut self, index: Value) -> [Value; 2] {
        let slots = self.load_from(Area::Fixed, index, INDEX_SLOTS + START);
        let size = self.load_from(Area::Fixed, index, INDEX_SLOTS + LENGTH);
        [slots, self.ins().iadd_imm(size, -1)]
    }

    pub(in crate::jit::translate) fn probe_in(
        &mut self,
        [slots, mask]: [Value; 2],
        hash: Value,
        vacant: impl FnOnce(&mut Self, Value),
    ) -> (Value, Value) {
        let ((again, [unmasked]), missing) = (self.block_with(), self.block());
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
