//! Partner loops, with the cursor that `machine::partners` keeps. `First` and the `Next` after it are one piece of code.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Variable;

use super::known::{Kind, Known};
use super::lookup::Outcomes;
use super::memory::Area;
use super::terms::NOT_IMMEDIATE;
use super::translator::Translator;
use crate::arith::Function;
use crate::code::op::{Scan, Source};
use crate::code::site::{Label, Reg, constant_in};
use crate::jit::layout::{EPOCH, NEXT_POLL, RECORDS, STEPS};
use crate::jit::runtime;
use crate::machine::SHORT_LOOP;
use crate::plan::form::{Filter, IntegerTest, Operation};
use crate::store::layout::{
    ENTRY_ID, ENTRY_KEY, ENTRY_SIZE, RECORD_ARGUMENTS, RECORD_ID, RECORD_VERSION, RUN_UNSORTED,
};
use crate::term::word::{Tag, Word};

/// Above every id.
const NO_LIMIT: u64 = u64::MAX >> 4;
/// A shorter stretch of a scan is too little work to tell the store and the budget of.
const UNCOUNTED: u64 = 8;
/// Up to this length, a run is scanned from its end in place of being searched for the loop's position.
const SHORT_RUN: u64 = 16;
const POSITION_BITS: i64 = 31;

/// The blocks of a loop, and its state.
struct Loop<'s> {
    scan: &'s Scan,
    exhausted: Block,
    /// Has the bytecode execute `Next`, once the cursor is in the file.
    by_bytecode: Block,
    /// Looks at the next entry.
    advance: Block,
    /// Tests a live constraint: its key, its id and its record.
    candidate: (Block, [Value; 3]),
    run: Variable,
    entries: Variable,
    /// Where the records start, and what the filter compares. They are read once for a scan.
    records: Variable,
    operands: [Variable; 3],
    /// How many bytes of entries are still to be looked at, and how many were when the scan began.
    left: Variable,
    first_left: Variable,
    dead: Variable,
    below: Variable,
    /// The dereferenced value of each register that an argument must be identical to.
    wanted: Vec<(Reg, Variable)>,
}

impl Translator<'_> {
    /// Ends the instruction in hand, which is `First`, and the next.
    pub(super) fn partner_loop(&mut self, scan: &Scan, found: Label) {
        let count = self.filed_count(scan.symbol);
        self.require(count, scan.exhausted);
        let mut variable = || self.builder.declare_var(I64);
        let [run, entries, records, left, first_left, dead, below] = [(); 7].map(|()| variable());
        let operands = [(); 3].map(|()| variable());
        let mut registers: Vec<Reg> = scan
            .key
            .iter()
            .chain(scan.checks.iter().map(|it| &it.1))
            .copied()
            .collect();
        registers.sort_unstable();
        registers.dedup();
        let wanted = registers.into_iter().map(|it| (it, variable())).collect();
        let before = std::mem::take(&mut self.known);
        let state = Loop {
            scan,
            exhausted: self.edge(scan.exhausted),
            by_bytecode: self.cold_block(),
            advance: self.block(),
            candidate: self.block_with(),
            run,
            entries,
            records,
            operands,
            left,
            first_left,
            dead,
            below,
            wanted,
        };
        let (look_up, hard) = (self.block(), self.cold_block());
        self.known = before;
        self.assign(below, NO_LIMIT);
        self.read_wanted(&state, hard);
        self.jump(look_up, &[]);

        self.position += 1;
        self.known = Known::default();
        let next = self.edge(Label(self.position as u32));
        self.place_loop(next);
        self.resume(&state, look_up);

        self.place(look_up);
        self.begin(&state, hard);
        self.place(hard);
        self.have_bytecode_look_up(&state);
        self.scan(&state);
        self.accept(&state, found);
        self.place(state.by_bytecode);
        self.known = Known::default();
        self.step_and_go_on();
    }

    fn assign(&mut self, variable: Variable, number: u64) {
        let value = self.number(number);
        self.builder.def_var(variable, value);
    }

    /// Comparing compound terms is left to the bytecode.
    fn read_wanted(&mut self, state: &Loop<'_>, hard: Block) {
        for &(register, variable) in &state.wanted {
            let mut value = self.get(register);
            if !self.kind(register).implies(Kind::Immediate) {
                let ((done, [plain]), is_immediate) =
                    (self.block_with(), self.has_bits(value, NOT_IMMEDIATE));
                self.jump_unless(is_immediate, done, &[value]);
                let resolved = self.dereference(value);
                let is_large = self.has_either_tag(resolved, Tag::Struct);
                self.branch(is_large, (hard, &[]), (done, &[resolved]));
                self.place(done);
                value = plain;
            }
            self.builder.def_var(variable, value);
        }
    }

    fn wanted(&mut self, state: &Loop<'_>, register: Reg) -> Value {
        match state.wanted.iter().find(|it| it.0 == register) {
            Some(&(_, variable)) if !matches!(self.kind(register), Kind::Constant(_)) => {
                self.builder.use_var(variable)
            }
            _ => self.get(register),
        }
    }

    /// The start of `Next`. Each one brings the poll closer, so that a join which fires nothing can be stopped.
    fn resume(&mut self, state: &Loop<'_>, look_up: Block) {
        let (steps, next_poll) = (self.field(STEPS), self.field(NEXT_POLL));
        let is_due = self.compare(steps, IntCC::UnsignedGreaterThanOrEqual, next_poll);
        self.jump_if(is_due, state.by_bytecode, &[]);
        self.add_to_field(NEXT_POLL, -1);
        let [place, below, epoch] = state.scan.state.cursor().map(|it| {
            let word = self.in_file(it);
            self.ins().ushr_imm(word, 3)
        });
        self.builder.def_var(state.below, below);
        let (now, left) = (
            self.field(EPOCH),
            self.ins().band_imm(place, (1 << POSITION_BITS) - 1),
        );
        let is_current = self.compare(epoch, IntCC::Equal, now);
        self.when(is_current, |code| {
            code.jump_unless(left, state.exhausted, &[])
        });
        self.read_wanted(state, state.by_bytecode);
        self.jump_unless(is_current, look_up, &[]);
        if state.scan.seek.is_some() {
            let pace = self.in_file(state.scan.state.pace());
            let stop = self.ins().ushr_imm(pace, 32);
            self.jump_if(stop, state.by_bytecode, &[]);
        }
        let number = self.ins().ushr_imm(place, POSITION_BITS);
        let run = self.run(number);
        let count = self.entry_count(run);
        let left = self.ins().umin(left, count);
        self.open(state, number, run, left);
    }

    fn open(&mut self, state: &Loop<'_>, number: Value, run: Value, left: Value) {
        let (entries, bytes) = (
            self.entries(run),
            self.ins().imul_imm(left, ENTRY_SIZE as i64),
        );
        self.define(state, [number, entries, bytes]);
        self.jump(state.advance, &[]);
    }

    fn define(&mut self, state: &Loop<'_>, [run, entries, left]: [Value; 3]) {
        for (variable, value) in [
            (state.run, run),
            (state.entries, entries),
            (state.left, left),
            (state.first_left, left),
        ] {
            self.builder.def_var(variable, value);
        }
        self.assign(state.dead, 0);
        let records = self.start(RECORDS);
        self.builder.def_var(state.records, records);
        if let Some(Filter::Integers(test)) = &state.scan.filter {
            for (source, variable) in sources(test).into_iter().zip(state.operands) {
                if let Source::Register(register) = source {
                    let value = self.get(register);
                    self.builder.def_var(variable, value);
                }
            }
        }
    }

    fn begin(&mut self, state: &Loop<'_>, hard: Block) {
        let ((one, [place]), (many, [number])) = (self.block_with(), self.block_with());
        let parts: Vec<Value> = state
            .scan
            .key
            .iter()
            .map(|&it| self.wanted(state, it))
            .collect();
        self.look_up(
            state.scan,
            &parts,
            Outcomes {
                none: state.exhausted,
                one,
                many,
                hard,
            },
        );

        self.place(many);
        let run = self.run(number);
        let (unsorted, count) = (self.load(run, RUN_UNSORTED), self.entry_count(run));
        self.jump_if(unsorted, hard, &[]);
        let is_long = self.is(count, IntCC::UnsignedGreaterThan, SHORT_RUN);
        self.when(is_long, |code| {
            let below = code.builder.use_var(state.below);
            let is_resumed = code.is(below, IntCC::NotEqual, NO_LIMIT);
            code.jump_if(is_resumed, hard, &[]);
            if state.scan.seek.is_some() {
                let may_seek = code.is(count, IntCC::UnsignedGreaterThan, SHORT_LOOP as u64);
                code.jump_if(may_seek, hard, &[]);
            }
        });
        self.open(state, number, run, count);

        if state.scan.index.is_some() {
            self.place(one);
            let (record, zero) = (self.record(place), self.number(0));
            let version = self.version(record);
            let is_alive = self.has_bits(version, 1);
            self.jump_unless(is_alive, state.exhausted, &[]);
            let (high, id) = (
                self.ins().ishl_imm(version, 32),
                self.load(record, RECORD_ID),
            );
            let key = self.ins().bor(high, place);
            self.define(state, [zero; 3]);
            self.jump(state.candidate.0, &[key, id, record]);
        }
    }

    /// A cursor of no epoch makes `Next` look its key up.
    fn have_bytecode_look_up(&mut self, state: &Loop<'_>) {
        let below = self.builder.use_var(state.below);
        let cursor = [self.number(0), below, self.number(NO_LIMIT)];
        self.save(state.scan, cursor);
        self.jump(state.by_bytecode, &[]);
    }

    fn save(&mut self, scan: &Scan, cursor: [Value; 3]) {
        for (register, value) in scan.state.cursor().into_iter().zip(cursor) {
            let word = self.ins().ishl_imm(value, 3);
            self.put_in_file(register, word);
        }
        if scan.seek.is_some() {
            let none = self.number(Word::ZERO.0);
            self.put_in_file(scan.state.pace(), none);
        }
    }

    fn scan(&mut self, state: &Loop<'_>) {
        self.place_loop(state.advance);
        let (left, ended, gone) = (
            self.builder.use_var(state.left),
            self.block(),
            self.cold_block(),
        );
        self.jump_unless(left, ended, &[]);
        let (left, entries) = (
            self.ins().iadd_imm(left, -(ENTRY_SIZE as i64)),
            self.builder.use_var(state.entries),
        );
        self.builder.def_var(state.left, left);
        let (entry, records) = (
            self.ins().iadd(entries, left),
            self.builder.use_var(state.records),
        );
        let place = self
            .ins()
            .uload32(Area::Items.flags(), entry, ENTRY_KEY as i32);
        let record = self.element(records, place, 2);
        let [wanted, version] =
            [(entry, ENTRY_KEY + 4), (record, RECORD_VERSION)].map(|(base, offset)| {
                self.ins()
                    .load(I32, Area::Items.flags(), base, offset as i32)
            });
        let is_live = self.compare(wanted, IntCC::Equal, version);
        self.jump_unless(is_live, gone, &[]);
        match &state.scan.filter {
            Some(Filter::Integers(test)) => self.filter(state, test, record),
            &Some(Filter::Bound { position, expected }) => {
                let argument = self.argument(record, position);
                let argument = self.dereference(argument);
                let is_variable = self.has_tag(argument, Tag::Ref);
                if expected {
                    self.jump_if(is_variable, state.advance, &[])
                } else {
                    self.jump_unless(is_variable, state.advance, &[])
                }
            }
            None => {}
        }
        let (key, id) = (self.load(entry, ENTRY_KEY), self.load(entry, ENTRY_ID));
        self.jump(state.candidate.0, &[key, id, record]);

        self.place(gone);
        let dead = self.builder.use_var(state.dead);
        let more = self.ins().iadd_imm(dead, 1);
        self.builder.def_var(state.dead, more);
        self.jump(state.advance, &[]);

        self.place(ended);
        self.account(state, [], |_| []);
        self.jump(state.exhausted, &[]);
    }

    fn argument(&mut self, record: Value, position: u16) -> Value {
        self.load(record, RECORD_ARGUMENTS + 8 * usize::from(position))
    }

    /// Skips the constraint only if every operand is a small integer, and the test is false.
    fn filter(&mut self, state: &Loop<'_>, test: &IntegerTest<Source>, record: Value) {
        let [left, second, right] = [0, 1, 2].map(|position| match sources(test)[position] {
            Source::Argument(position) => self.argument(record, position),
            Source::Register(register) if constant_in(register).is_some() => self.get(register),
            Source::Register(_) => self.builder.use_var(state.operands[position]),
        });
        let (some, undecided) = (self.ins().bor(left, second), self.block());
        let all = self.ins().bor(some, right);
        if let Some((Operation::Modulo, _)) = test.operation {
            // One test tells that they are all small enough for a narrow division.
            let (wide, is_wide) = (self.cold_block(), self.has_bits(all, !0x7FFF_FFF8));
            self.jump_if(is_wide, wide, &[]);
            self.jump_unless(second, undecided, &[]);
            let [dividend, divisor, right] =
                [left, second, right].map(|it| self.ins().ireduce(I32, it));
            let remainder = self.ins().urem(dividend, divisor);
            let holds = self.holds(remainder, test.comparison, right);
            self.branch(holds, (undecided, &[]), (state.advance, &[]));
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
        self.branch(holds, (undecided, &[]), (state.advance, &[]));
        self.place(undecided);
    }

    fn accept(&mut self, state: &Loop<'_>, found: Label) {
        let (scan, (block, [key, id, record])) = (state.scan, state.candidate);
        self.place(block);
        for &(position, register) in &scan.checks {
            let (argument, wanted, same) = (
                self.argument(record, position),
                self.wanted(state, register),
                self.block(),
            );
            let is_same = self.compare(argument, IntCC::Equal, wanted);
            self.jump_if(is_same, same, &[]);
            let is_reference = self.has_tag(argument, Tag::Ref);
            self.jump_unless(is_reference, state.advance, &[]);
            let value = self.dereference(argument);
            let is_same = self.compare(value, IntCC::Equal, wanted);
            self.branch(is_same, (same, &[]), (state.advance, &[]));
            self.place(same);
        }
        let below = self.builder.use_var(state.below);
        let is_new = self.compare(id, IntCC::UnsignedLessThan, below);
        self.jump_unless(is_new, state.advance, &[]);
        for &register in &scan.taken {
            let taken = self.get(register);
            let is_taken = self.compare(taken, IntCC::Equal, key);
            self.jump_if(is_taken, state.advance, &[]);
        }
        self.builder.seal_block(state.advance);
        let [run, left] = [state.run, state.left].map(|it| self.builder.use_var(it));
        let (high, left) = (
            self.ins().ishl_imm(run, POSITION_BITS),
            self.in_entries(left),
        );
        let cursor = [self.ins().bor(high, left), id, self.field(EPOCH)];
        self.save(scan, cursor);
        self.put_in_file(scan.state.partner(), key);
        let [key, record] = self.account(state, [key, record], |code| {
            let key = code.in_file(scan.state.partner());
            [key, code.record(key)]
        });
        self.learn(scan.state.partner(), key, Kind::Integer);
        for &(position, register) in &scan.loads {
            let argument = self.argument(record, position);
            let argument = self.dereference_seldom(argument);
            self.set(register, argument, Kind::Dereferenced);
        }
        self.go_to(found);
    }

    fn in_entries(&mut self, bytes: Value) -> Value {
        self.ins().ushr_imm(bytes, i64::from(ENTRY_SIZE.ilog2()))
    }

    /// Gives the values that are to outlast this. After a call, `find_again` gives them.
    fn account<const N: usize>(
        &mut self,
        state: &Loop<'_>,
        values: [Value; N],
        find_again: impl FnOnce(&mut Self) -> [Value; N],
    ) -> [Value; N] {
        let [left, first_left] = [state.left, state.first_left].map(|it| self.builder.use_var(it));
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
            [state.run, state.dead].map(|it| self.builder.use_var(it)),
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
