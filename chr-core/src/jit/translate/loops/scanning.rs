//! Emits the part of a partner loop that scans a run of candidates, from the newest entry down.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::loop_state::{Loop, POSITION_BITS, Walk};
use crate::arith::Function;
use crate::code::loop_profile::Cases;
use crate::code::op::Source;
use crate::code::site::constant_in;
use crate::jit::layout::{EPOCH, RECORDS};
use crate::jit::translate::builder::calls::typed;
use crate::jit::translate::builder::known::{Kind, Known};
use crate::jit::translate::builder::memory::Area;
use crate::jit::translate::builder::translator::Translator;
use crate::jit::translate::instructions::rules::UNSTORED;
use crate::jit::{prefetch, runtime};
use crate::machine::{NO_LIMIT, SHORT_LOOP, SHORT_RUN};
use crate::plan::form::{Filter, IntegerTest, Operation};
use crate::store::layout::{
    ENTRY_ID, ENTRY_KEY, ENTRY_SIZE, RECORD_ID, RECORD_VERSION, RUN_UNSORTED, WATCHES,
};
use crate::term::word::Tag;

/// The most entries that a scan may pass without reporting its work to the store and the step budget.
const UNCOUNTED: u64 = 8;

impl Translator<'_> {
    pub(in crate::jit::translate) fn new_walk(&mut self, state: &Loop<'_>) -> Walk {
        let mut variable = || self.builder.declare_var(I64);
        let [run, entries, records, left, first_left, dead] = [(); 6].map(|()| variable());
        let (operands, slots) = ([(); 3].map(|()| variable()), [(); 2].map(|()| variable()));
        let stop = (state.scan.stretch.is_some() && state.cases.has(Cases::LONG)).then(variable);
        Walk {
            stop,
            start: self.block_with(),
            advance: self.block(),
            look: self.block(),
            ended: self.block(),
            slots,
            run,
            entries,
            records,
            operands,
            left,
            first_left,
            dead,
        }
    }

    /// Resumes a scan at the run and position in `place`, the first word of a cursor.
    pub(in crate::jit::translate) fn walk_on(
        &mut self,
        state: &Loop<'_>,
        walk: &Walk,
        place: Value,
    ) {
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

    pub(in crate::jit::translate) fn walk(&mut self, state: &Loop<'_>, walk: &Walk) {
        let (start, [number]) = walk.start;
        self.place(start);
        let run = self.run(number);
        let (unsorted, count) = (self.load(run, RUN_UNSORTED), self.entry_count(run));
        self.jump_if(unsorted, state.hard, &[]);
        let is_long = self.is(count, IntCC::UnsignedGreaterThan, SHORT_RUN as u64);
        if state.cases.has(Cases::LONG) {
            self.when(is_long, |code| {
                code.leave_if_it_can_skip(state, run, count);
                if state.is_resumed && state.fetches_ahead() {
                    let args = (
                        typed::<u64>(number),
                        typed::<usize>(count),
                        code.registers(),
                        code.hint(state),
                    );
                    code.call_host(args, prefetch::begin);
                }
            });
        } else {
            self.jump_if(is_long, state.hard, &[]);
        }
        // The run and its length are loaded again, so that neither has to live across the call above.
        let run = self.run(number);
        let count = self.entry_count(run);
        self.open(state, walk, [number, run, count]);
        if state.is_resumed {
            self.known = Known::default();
        }
        self.scan(state, walk);
    }

    /// Leaves a long run to the bytecode if a search there could skip to a later starting point.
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
            for (source, variable) in test.operands().into_iter().zip(walk.operands) {
                if let Source::Register(register) = source {
                    let value = self.get(register);
                    self.builder.def_var(variable, value);
                }
            }
        }
        if let Some(semi_join) = &state.semi_join {
            self.open_semi_join(semi_join, walk);
        }
        self.plan_vector_scan(state, walk);
        self.advance(walk);
    }

    /// Emits the test for more entries. Each frequent path has its own copy, so that an iteration takes one jump.
    pub(in crate::jit::translate) fn advance(&mut self, walk: &Walk) {
        let left = self.builder.use_var(walk.left);
        let has_more = walk.stop.map_or(left, |stop| {
            let stop = self.builder.use_var(stop);
            self.compare(left, IntCC::UnsignedGreaterThan, stop)
        });
        self.branch(has_more, (walk.look, &[]), (walk.ended, &[]));
    }

    pub(in crate::jit::translate) fn advance_unless(
        &mut self,
        condition: Value,
        walk: &Walk,
        passed: Block,
    ) {
        let refused = self.block();
        self.branch(condition, (passed, &[]), (refused, &[]));
        self.place(refused);
        self.advance(walk);
    }

    fn scan(&mut self, state: &Loop<'_>, walk: &Walk) {
        let (is_counted, before) = (state.cases.has(Cases::LONG), self.known.clone());
        self.place_label(walk.look);
        let left = self.builder.use_var(walk.left);
        let gone = if is_counted {
            self.cold_block()
        } else {
            walk.advance
        };
        if state.fetches_ahead() {
            self.fetch_ahead(state, walk, left);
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
        // The record of a dead entry is still safe to read, so the filters run before the liveness test and reject most
        // entries.
        let occupant = |code: &mut Self| {
            let place = code
                .ins()
                .uload32(Area::Items.flags(), entry, ENTRY_KEY as i32);
            code.element(records, place, 2)
        };
        if let Some(Filter::Integers(test)) = &state.scan.filter {
            let record = occupant(self);
            self.filter(walk, test, record);
        }
        let inner_slot = state.semi_join.as_ref().map(|semi_join| {
            let record = occupant(self);
            self.probe_semi_join(semi_join, walk, record)
        });
        // The address is computed in a different way here, or Cranelift would hoist it above the filters.
        let key = self.load(entry, ENTRY_KEY);
        let place = self.low_half(key);
        let record = self.element(records, place, 2);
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
        self.accept(state, walk, entry, [key, record], inner_slot);

        if is_counted {
            self.place(gone);
            let dead = self.builder.use_var(walk.dead);
            let more = self.ins().iadd_imm(dead, 1);
            self.builder.def_var(walk.dead, more);
            self.jump(walk.advance, &[]);
        }
        self.place(walk.advance);
        self.advance(walk);
        self.place_label(walk.ended);
        self.vector_scan(state, walk);
        self.builder.seal_block(walk.look);
        self.builder.seal_block(walk.ended);
        self.known = before;
        if is_counted {
            self.account(walk);
        }
        self.go_to(state.scan.exhausted);
    }

    fn fetch_ahead(&mut self, state: &Loop<'_>, walk: &Walk, left: Value) {
        let bits = self
            .ins()
            .band_imm(left, (prefetch::AT_ONCE * ENTRY_SIZE - 1) as i64);
        let is_due = self.is(bits, IntCC::Equal, 0);
        self.seldom(is_due, |code| {
            let args = (
                typed::<u64>(code.builder.use_var(walk.run)),
                typed::<usize>(code.in_entries(left)),
                code.registers(),
                code.hint(state),
            );
            code.call_host(args, prefetch::go_on);
        });
    }

    fn accept(
        &mut self,
        state: &Loop<'_>,
        walk: &Walk,
        entry: Value,
        [key, record]: [Value; 2],
        inner_slot: Option<Value>,
    ) {
        self.check(state, [key, record], walk.advance);
        let id = state.is_resumed.then(|| self.load(entry, ENTRY_ID));
        if let Some(id) = id {
            self.require_unvisited(state, id, walk.advance);
            if state.cases.has(Cases::LONG) {
                self.speculate(state, walk.advance, [key, record], inner_slot);
            }
        }
        if !self.pass_tests(state, record, walk.advance) {
            return;
        }
        if let Some(id) = id {
            let [run, left] = [walk.run, walk.left].map(|it| self.builder.use_var(it));
            let (high, left) = (
                self.ins().ishl_imm(run, POSITION_BITS),
                self.in_entries(left),
            );
            let cursor = [self.ins().bor(high, left), id, self.field(EPOCH)];
            self.save(state.scan, cursor);
        }
        self.set(state.scan.state.partner(), key, Kind::Integer);
        if state.cases.has(Cases::LONG) {
            self.account(walk);
        }
        self.go_to(state.found);
    }

    /// Emits a loop's integer filter, which skips a record only if every operand is a small integer and the test is
    /// false.
    fn filter(&mut self, walk: &Walk, test: &IntegerTest<Source>, record: Value) {
        let [left, second, right] = [0, 1, 2].map(|position| match test.operands()[position] {
            Source::Argument(position) => self.argument(record, position),
            Source::Register(register) if constant_in(register).is_some() => self.get(register),
            Source::Register(_) => self.builder.use_var(walk.operands[position]),
        });
        let undecided = self.block();
        if let Some((Operation::Modulo, _)) = test.operation {
            // One test shows that all operands fit a 32-bit division, and that the divisor is not zero.
            let (lower, others) = (self.ins().iadd_imm(second, -8), self.ins().bor(left, right));
            let all = self.ins().bor(lower, others);
            let (wide, is_wide) = (self.cold_block(), self.has_bits(all, !0x7FFF_FFF8));
            self.jump_if(is_wide, wide, &[]);
            let [dividend, divisor, right] =
                [left, second, right].map(|it| self.ins().ireduce(I32, it));
            self.narrow_remainder(dividend, divisor, |code, remainder| {
                let holds = code.holds(remainder, test.comparison, right);
                code.advance_unless(holds, walk, undecided);
            });
            self.place(wide);
        }
        let some = self.ins().bor(left, second);
        let all = self.ins().bor(some, right);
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
        self.advance_unless(holds, walk, undecided);
        self.place(undecided);
    }

    pub(in crate::jit::translate) fn in_entries(&mut self, bytes: Value) -> Value {
        self.ins().ushr_imm(bytes, i64::from(ENTRY_SIZE.ilog2()))
    }

    fn account(&mut self, walk: &Walk) {
        let [left, first_left] = [walk.left, walk.first_left].map(|it| self.builder.use_var(it));
        let scanned = self.ins().isub(first_left, left);
        let counts = self.is(
            scanned,
            IntCC::UnsignedGreaterThan,
            UNCOUNTED * ENTRY_SIZE as u64,
        );
        self.seldom(counts, |code| {
            let [run, dead] = [walk.run, walk.dead].map(|it| code.builder.use_var(it));
            let [left, scanned] = [left, scanned].map(|it| code.in_entries(it));
            let [left, scanned, dead] = [left, scanned, dead].map(typed::<usize>);
            code.call_host((typed::<u64>(run), left, scanned, dead), runtime::note_scan);
        });
    }
}
