//! The part of a partner loop that goes down a run.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::known::Known;
use super::loop_state::{Loop, POSITION_BITS, Walk};
use super::memory::Area;
use super::rules::UNSTORED;
use super::translator::Translator;
use crate::arith::Function;
use crate::code::op::Source;
use crate::code::site::constant_in;
use crate::code::survey::Cases;
use crate::jit::layout::{EPOCH, RECORDS};
use crate::jit::runtime;
use crate::machine::{NO_LIMIT, SHORT_LOOP, SHORT_RUN};
use crate::plan::form::{Filter, IntegerTest, Operation};
use crate::store::layout::{
    ENTRY_ID, ENTRY_KEY, ENTRY_SIZE, RECORD_ID, RECORD_VERSION, RUN_UNSORTED, WATCHES,
};
use crate::term::word::Tag;

/// A shorter stretch of a scan is too little work to tell the store and the budget of.
const UNCOUNTED: u64 = 8;

impl Translator<'_> {
    pub(super) fn new_walk(&mut self) -> Walk {
        let mut variable = || self.builder.declare_var(I64);
        let [run, entries, records, left, first_left, dead] = [(); 6].map(|()| variable());
        let operands = [(); 3].map(|()| variable());
        Walk {
            start: self.block_with(),
            advance: self.block(),
            run,
            entries,
            records,
            operands,
            left,
            first_left,
            dead,
        }
    }

    /// Goes on from the first word of a cursor.
    pub(super) fn walk_on(&mut self, state: &Loop<'_>, walk: &Walk, place: Value) {
        if state.scan.seek.is_some() {
            let pace = self.in_file(state.scan.state.pace());
            let stop = self.ins().ushr_imm(pace, 32);
            self.uncommon_if(stop);
        }
        let (number, left) = (
            self.ins().ushr_imm(place, POSITION_BITS + 3),
            self.ins().ushr_imm(place, 3),
        );
        let (run, left) = (
            self.run(number),
            self.ins().band_imm(left, (1 << POSITION_BITS) - 1),
        );
        if !state.cases.has(Cases::LONG) {
            let is_long = self.is(left, IntCC::UnsignedGreaterThan, SHORT_RUN as u64);
            self.uncommon_if(is_long);
        }
        let count = self.entry_count(run);
        let left = self.ins().umin(left, count);
        self.open(state, walk, [number, run, left]);
    }

    pub(super) fn walk(&mut self, state: &Loop<'_>, walk: &Walk) {
        let (start, [number]) = walk.start;
        self.place(start);
        let run = self.run(number);
        let (unsorted, count) = (self.load(run, RUN_UNSORTED), self.entry_count(run));
        self.jump_if(unsorted, state.hard, &[]);
        let is_long = self.is(count, IntCC::UnsignedGreaterThan, SHORT_RUN as u64);
        if state.cases.has(Cases::LONG) {
            self.when(is_long, |code| code.leave_if_it_can_skip(state, run, count));
        } else {
            self.jump_if(is_long, state.hard, &[]);
        }
        self.open(state, walk, [number, run, count]);
        if state.is_resumed {
            self.known = Known::default();
        }
        self.scan(state, walk);
    }

    /// The bytecode searches a long run for where to start.
    fn leave_if_it_can_skip(&mut self, state: &Loop<'_>, run: Value, count: Value) {
        if state.looks_up_again {
            let below = self.builder.use_var(state.below);
            let is_under_way = self.is(below, IntCC::NotEqual, NO_LIMIT);
            self.jump_if(is_under_way, state.hard, &[]);
        }
        if state.scan.seek.is_some() {
            let may_seek = self.is(count, IntCC::UnsignedGreaterThan, SHORT_LOOP as u64);
            self.jump_if(may_seek, state.hard, &[]);
        }
        if let Some(elders) = &state.scan.elders {
            let key = self.get(elders.active);
            let is_stored = self.is(key, IntCC::NotEqual, UNSTORED.0);
            self.when(is_stored, |code| {
                let (active, entries) = (code.record(key), code.entries(run));
                let (header, end) = (
                    code.load(active, 0),
                    code.element(entries, count, ENTRY_SIZE),
                );
                let (own, other) = (
                    code.load(active, RECORD_ID),
                    code.load(end, ENTRY_ID as i32 - (SHORT_RUN * ENTRY_SIZE) as i32),
                );
                let (are_younger, watches) = (
                    code.compare(other, IntCC::UnsignedGreaterThan, own),
                    code.has_bits(header, WATCHES),
                );
                code.when(are_younger, |code| {
                    code.jump_unless(watches, state.hard, &[])
                });
            });
        }
    }

    fn open(&mut self, state: &Loop<'_>, walk: &Walk, [number, run, left]: [Value; 3]) {
        let left = self.ins().imul_imm(left, ENTRY_SIZE as i64);
        for (variable, value) in [
            (walk.run, number),
            (walk.entries, self.entries(run)),
            (walk.left, left),
            (walk.first_left, left),
            (walk.dead, self.number(0)),
            (walk.records, self.start(RECORDS)),
        ] {
            self.builder.def_var(variable, value);
        }
        if let Some(Filter::Integers(test)) = &state.scan.filter {
            for (source, variable) in sources(test).into_iter().zip(walk.operands) {
                if let Source::Register(register) = source {
                    let value = self.get(register);
                    self.builder.def_var(variable, value);
                }
            }
        }
        self.jump(walk.advance, &[]);
    }

    fn scan(&mut self, state: &Loop<'_>, walk: &Walk) {
        let (is_counted, before) = (state.cases.has(Cases::LONG), self.known.clone());
        self.place_label(walk.advance);
        let (left, ended) = (self.builder.use_var(walk.left), self.block());
        let gone = if is_counted {
            self.cold_block()
        } else {
            walk.advance
        };
        self.jump_unless(left, ended, &[]);
        // A loop with only a filter is short enough for the processor to run ahead by itself.
        if is_counted && state.is_resumed && state.scan.filter.is_none() {
            self.fetch_ahead(walk, left);
        }
        let (left, entries) = (
            self.ins().iadd_imm(left, -(ENTRY_SIZE as i64)),
            self.builder.use_var(walk.entries),
        );
        self.builder.def_var(walk.left, left);
        let (entry, records) = (
            self.ins().iadd(entries, left),
            self.builder.use_var(walk.records),
        );
        let place = self
            .ins()
            .uload32(Area::Items.flags(), entry, ENTRY_KEY as i32);
        let record = self.element(records, place, 2);
        // Whatever holds the place of a dead constraint can be read as one, and most are refused anyway.
        if let Some(Filter::Integers(test)) = &state.scan.filter {
            self.filter(walk, test, record);
        }
        let [wanted, version] =
            [(entry, ENTRY_KEY + 4), (record, RECORD_VERSION)].map(|(base, offset)| {
                self.ins()
                    .load(I32, Area::Items.flags(), base, offset as i32)
            });
        let is_live = self.compare(wanted, IntCC::Equal, version);
        self.jump_unless(is_live, gone, &[]);
        if let Some(Filter::Bound { position, expected }) = state.scan.filter {
            let argument = self.argument(record, position);
            let argument = self.dereference(argument);
            let is_variable = self.has_tag(argument, Tag::Ref);
            if expected {
                self.jump_if(is_variable, walk.advance, &[])
            } else {
                self.jump_unless(is_variable, walk.advance, &[])
            }
        }
        self.accept(state, walk, entry, record);

        if is_counted {
            self.place(gone);
            let dead = self.builder.use_var(walk.dead);
            let more = self.ins().iadd_imm(dead, 1);
            self.builder.def_var(walk.dead, more);
            self.jump(walk.advance, &[]);
        }
        self.builder.seal_block(walk.advance);
        self.place(ended);
        self.known = before;
        if is_counted {
            self.account(walk, [], |_| []);
        }
        self.go_to(state.scan.exhausted);
    }

    fn fetch_ahead(&mut self, walk: &Walk, left: Value) {
        let bits = self
            .ins()
            .band_imm(left, (runtime::FETCHED_AT_ONCE * ENTRY_SIZE - 1) as i64);
        let is_due = self.is(bits, IntCC::Equal, 0);
        self.seldom(is_due, |code| {
            let args = [code.builder.use_var(walk.run), code.in_entries(left)];
            code.call_host(runtime::fetch_ahead as _, &args);
        });
    }

    fn accept(&mut self, state: &Loop<'_>, walk: &Walk, entry: Value, record: Value) {
        let (partner, key) = (state.scan.state.partner(), self.load(entry, ENTRY_KEY));
        self.check(state, [key, record], walk.advance);
        if state.is_resumed {
            let id = self.load(entry, ENTRY_ID);
            self.require_unvisited(state, id, walk.advance);
            if state.cases.has(Cases::LONG) {
                self.foresee(state, walk.advance, [key, record]);
            }
            let [run, left] = [walk.run, walk.left].map(|it| self.builder.use_var(it));
            let (high, left) = (
                self.ins().ishl_imm(run, POSITION_BITS),
                self.in_entries(left),
            );
            let cursor = [self.ins().bor(high, left), id, self.field(EPOCH)];
            self.save(state.scan, cursor);
        }
        self.put_in_file(partner, key);
        let mut candidate = [key, record];
        if state.cases.has(Cases::LONG) {
            candidate = self.account(walk, candidate, |code| {
                let key = code.in_file(partner);
                [key, code.record(key)]
            });
        }
        self.take_partner(state, candidate);
    }

    /// Skips the constraint only if every operand is a small integer, and the test is false.
    fn filter(&mut self, walk: &Walk, test: &IntegerTest<Source>, record: Value) {
        let [left, second, right] = [0, 1, 2].map(|position| match sources(test)[position] {
            Source::Argument(position) => self.argument(record, position),
            Source::Register(register) if constant_in(register).is_some() => self.get(register),
            Source::Register(_) => self.builder.use_var(walk.operands[position]),
        });
        let (some, undecided) = (self.ins().bor(left, second), self.block());
        let all = self.ins().bor(some, right);
        if let Some((Operation::Modulo, _)) = test.operation {
            // One test tells that they are all small enough for a narrow division.
            let (wide, is_wide) = (self.cold_block(), self.has_bits(all, !0x7FFF_FFF8));
            self.jump_if(is_wide, wide, &[]);
            let [dividend, divisor, right] =
                [left, second, right].map(|it| self.ins().ireduce(I32, it));
            let remainder = self.narrow_remainder(dividend, divisor, undecided);
            let holds = self.holds(remainder, test.comparison, right);
            self.branch(holds, (undecided, &[]), (walk.advance, &[]));
            self.place(wide);
        }
        let has_other = self.has_bits(all, 7);
        self.jump_if(has_other, undecided, &[]);
        let value = test.operation.map_or(left, |(operation, _)| {
            let function = match operation {
                Operation::Add => Function::Add,
                Operation::Subtract => Function::Subtract,
                Operation::Multiply => Function::Multiply,
                Operation::Modulo => Function::Mod,
            };
            self.operation(function, &[left, second], None, |code, condition| {
                code.jump_if(condition, undecided, &[])
            })
        });
        let holds = self.holds(value, test.comparison, right);
        self.branch(holds, (undecided, &[]), (walk.advance, &[]));
        self.place(undecided);
    }

    fn in_entries(&mut self, bytes: Value) -> Value {
        self.ins().ushr_imm(bytes, i64::from(ENTRY_SIZE.ilog2()))
    }

    /// Gives the values that are to outlast this. After a call, `find_again` gives them.
    fn account<const N: usize>(
        &mut self,
        walk: &Walk,
        values: [Value; N],
        find_again: impl FnOnce(&mut Self) -> [Value; N],
    ) -> [Value; N] {
        let [left, first_left] = [walk.left, walk.first_left].map(|it| self.builder.use_var(it));
        let (scanned, (done, kept), long) = (
            self.ins().isub(first_left, left),
            self.block_with(),
            self.cold_block(),
        );
        let counts = self.is(
            scanned,
            IntCC::UnsignedGreaterThan,
            UNCOUNTED * ENTRY_SIZE as u64,
        );
        self.branch(counts, (long, &[]), (done, &values));
        self.place(long);
        let ([run, dead], [left, scanned]) = (
            [walk.run, walk.dead].map(|it| self.builder.use_var(it)),
            [left, scanned].map(|it| self.in_entries(it)),
        );
        self.call_host(runtime::note_scan as _, &[run, left, scanned, dead]);
        let found = find_again(self);
        self.jump(done, &found);
        self.place(done);
        kept
    }
}

/// Those of the left side, of its operation if it has one, and of the right side.
fn sources(test: &IntegerTest<Source>) -> [Source; 3] {
    [
        test.left,
        test.operation.map_or(test.left, |(_, source)| source),
        test.right,
    ]
}
