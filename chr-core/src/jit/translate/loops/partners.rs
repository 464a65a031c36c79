//! Emits a partner loop, with the same cursor as `machine::rules::partners`. A `First` instruction and the `Next` after
//! it become one piece of code, which covers only the cases that their loop profiles recorded.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::lookup::Outcomes;
use super::loop_state::{Loop, POSITION_BITS, Walk};
use crate::code::loop_profile::Cases;
use crate::code::op::Scan;
use crate::code::site::{Label, Reg};
use crate::jit::layout::{EPOCH, NEXT_POLL, STEPS};
use crate::jit::runtime;
use crate::jit::translate::builder::calls::typed;
use crate::jit::translate::builder::known::{Kind, Known};
use crate::jit::translate::builder::translator::{Shared, Translator, Use};
use crate::jit::translate::instructions::terms::NOT_IMMEDIATE;
use crate::machine::NO_LIMIT;
use crate::store::layout::{RECORD_ARGUMENTS, RECORD_ID};
use crate::term::word::{Tag, Word};

impl<'t> Translator<'t> {
    /// Translates a partner loop: the current instruction, which is its `First`, and the `Next` that follows.
    pub(in crate::jit::translate) fn partner_loop(&mut self, scan: &Scan, found: Label) {
        let cases = self.code.cases_of_loop(self.position);
        if cases.has(Cases::EMPTY) {
            let count = self.filed_count(scan.symbol);
            self.require(count, scan.exhausted);
        }
        self.position += 1;
        let state = self.new_loop(scan, cases, found);
        let has_sole = cases.has(Cases::SOLE) && (scan.index.is_some() || !cases.has(Cases::TABLE));
        let one = (has_sole || scan.index.is_some() && cases.has(Cases::PROBE))
            .then(|| self.block_with::<2>());
        let has_runs = scan.index.is_some() && cases.has(Cases::PROBE) && cases.has(Cases::RUN);
        let walk = (has_runs || cases.has(Cases::TABLE)).then(|| self.new_walk(&state));
        let (look_up, no_limit) = (self.block(), self.number(NO_LIMIT));
        self.builder.def_var(state.below, no_limit);
        self.read_wanted(&state, state.hard);
        self.jump(look_up, &[]);

        let mut at_lookup = std::mem::take(&mut self.known);
        if state.is_resumed {
            self.resume(&state, walk.as_ref(), look_up);
        }
        if state.looks_up_again {
            at_lookup = Known::default();
        }
        self.place(look_up);
        self.known = at_lookup.clone();
        let parts: Vec<Value> = scan.key.iter().map(|&it| self.wanted(&state, it)).collect();
        let to = Outcomes {
            one: one.map(|it| it.0),
            many: walk.as_ref().map(|it| it.start.0),
            hard: state.hard,
        };
        self.look_up(scan, cases, &parts, to);
        if let Some((block, candidate)) = one {
            self.place(block);
            self.take_only(&state, candidate);
        }
        if let Some(walk) = &walk {
            self.known = at_lookup;
            self.walk(&state, walk);
        }

        self.place(state.hard);
        if cases.has(Cases::HARD) && state.tests.is_empty() {
            self.look_up_by_host(&state);
            return self.finish_instruction(Use::Missed);
        }
        // A cursor with an impossible epoch makes the bytecode's `Next` repeat the lookup.
        let cursor = [
            self.number(0),
            self.builder.use_var(state.below),
            self.number(NO_LIMIT),
        ];
        self.save(scan, cursor);
        let by_bytecode = self.uncommon();
        self.jump(by_bytecode, &[]);
        self.finish_instruction(self.uses[self.position]);
    }

    fn look_up_by_host(&mut self, state: &Loop<'_>) {
        let scan = self.reference::<Scan>(state.scan);
        let args = (
            self.registers(),
            scan,
            typed::<u64>(self.builder.use_var(state.below)),
        );
        let is_found = self.ask_host::<u64, _>(args, runtime::look_up);
        self.require(is_found, state.scan.exhausted);
        self.go_to(state.found);
    }

    fn new_loop<'s>(&mut self, scan: &'s Scan, cases: Cases, found: Label) -> Loop<'s>
    where
        't: 's,
    {
        let mut registers: Vec<Reg> = scan.wanted().collect();
        registers.sort_unstable();
        registers.dedup();
        let is_resumed = self.destinations[self.position].is_loop;
        let tests = &self.code.ops[found.0 as usize..][..self.destinations[self.position].tests];
        Loop {
            scan,
            cases,
            is_resumed,
            looks_up_again: is_resumed && cases.has(Cases::AGAIN),
            tests,
            semi_join: (is_resumed && cases.has(Cases::LONG))
                .then(|| self.semi_join(scan))
                .flatten(),
            found: Label(found.0 + tests.len() as u32),
            hard: self.cold_block(),
            below: self.builder.declare_var(I64),
            wanted: registers
                .into_iter()
                .map(|it| (it, self.builder.declare_var(I64)))
                .collect(),
        }
    }

    /// Dereferences the registers that a partner's arguments must equal. Jumps to `hard` for a compound or boxed value.
    fn read_wanted(&mut self, state: &Loop<'_>, hard: Block) {
        for &(register, variable) in &state.wanted {
            let mut value = self.get(register);
            if !self.kind(register).implies(Kind::Immediate) {
                let is_indirect = self.has_bits(value, NOT_IMMEDIATE);
                if state.cases.has(Cases::VARIABLE) {
                    let (done, [plain]) = self.block_with();
                    self.jump_unless(is_indirect, done, &[value]);
                    let resolved = self.dereference(value);
                    let is_large = self.has_either_tag(resolved, Tag::Struct);
                    self.branch(is_large, (hard, &[]), (done, &[resolved]));
                    self.place(done);
                    value = plain;
                } else {
                    self.jump_if(is_indirect, hard, &[]);
                    self.learn(register, value, Kind::Immediate);
                }
            }
            self.builder.def_var(variable, value);
        }
    }

    fn wanted(&mut self, state: &Loop<'_>, register: Reg) -> Value {
        match state.wanted.iter().find(|it| it.0 == register) {
            Some(&(_, variable)) => self.builder.use_var(variable),
            None => self.get(register),
        }
    }

    /// Emits the entry of a loop's `Next`, which resumes from the saved cursor.
    fn resume(&mut self, state: &Loop<'_>, walk: Option<&Walk>, look_up: Block) {
        let (next, by_bytecode) = (self.edge(Label(self.position as u32)), self.uncommon());
        self.place_label(next);
        let [place, below, epoch] = state.scan.state.cursor();
        let (place, epoch, now) = (self.in_file(place), self.in_file(epoch), self.field(EPOCH));
        let (now, has_more) = (
            self.ins().ishl_imm(now, 3),
            self.has_bits(place, ((1 << POSITION_BITS) - 1) << 3),
        );
        let is_current = self.compare(epoch, IntCC::Equal, now);
        self.when(is_current, |code| {
            code.require(has_more, state.scan.exhausted)
        });
        if walk.is_none() && !state.looks_up_again {
            return self.jump(by_bytecode, &[]);
        }

        // Each iteration brings the next poll closer, so that a join which fires nothing can still be stopped.
        let (steps, next_poll) = (self.field(STEPS), self.field(NEXT_POLL));
        let (is_due, poll) = (
            self.compare(steps, IntCC::UnsignedGreaterThanOrEqual, next_poll),
            self.poll_in_loop(),
        );
        self.jump_if(is_due, poll, &[]);
        self.add_to_field(NEXT_POLL, -1);
        let below = self.in_file(below);
        let below = self.ins().ushr_imm(below, 3);
        self.builder.def_var(state.below, below);
        self.read_wanted(state, by_bytecode);
        self.jump_unless(
            is_current,
            if state.looks_up_again {
                look_up
            } else {
                by_bytecode
            },
            &[],
        );
        match walk {
            Some(walk) => self.walk_on(state, walk, place),
            None => self.jump(by_bytecode, &[]),
        }
    }

    /// Returns the block that exits to the bytecode for a poll, which then resumes at the loop's site. No miss is
    /// counted.
    fn poll_in_loop(&mut self) -> Block {
        self.detour(Shared::Exit, self.at(Label(self.position as u32)))
    }

    fn take_only(&mut self, state: &Loop<'_>, [key, record]: [Value; 2]) {
        let exhausted = self.edge(state.scan.exhausted);
        self.check(state, [key, record], exhausted);
        let id = state.is_resumed.then(|| self.load(record, RECORD_ID));
        if let Some(id) = id.filter(|_| state.looks_up_again) {
            self.require_unvisited(state, id, exhausted);
        }
        if !self.pass_tests(state, record, exhausted) {
            return;
        }
        if let Some(id) = id {
            let cursor = [self.number(0), id, self.field(EPOCH)];
            self.save(state.scan, cursor);
        }
        self.set(state.scan.state.partner(), key, Kind::Integer);
        self.go_to(state.found);
    }

    pub(in crate::jit::translate) fn require_unvisited(
        &mut self,
        state: &Loop<'_>,
        id: Value,
        otherwise: Block,
    ) {
        let below = self.builder.use_var(state.below);
        let is_new = self.compare(id, IntCC::UnsignedLessThan, below);
        self.jump_unless(is_new, otherwise, &[]);
    }

    /// Jumps to `otherwise` unless a live constraint has the wanted arguments and fills no other head of the rule.
    pub(in crate::jit::translate) fn check(
        &mut self,
        state: &Loop<'_>,
        [key, record]: [Value; 2],
        otherwise: Block,
    ) {
        for &(position, register) in &state.scan.checks {
            let (argument, wanted, same) = (
                self.argument(record, position),
                self.wanted(state, register),
                self.block(),
            );
            let is_same = self.compare(argument, IntCC::Equal, wanted);
            self.jump_if(is_same, same, &[]);
            let (is_reference, indirect) = (self.has_tag(argument, Tag::Ref), self.cold_block());
            self.branch(is_reference, (indirect, &[]), (otherwise, &[]));
            self.place(indirect);
            let value = self.dereference(argument);
            let is_same = self.compare(value, IntCC::Equal, wanted);
            self.branch(is_same, (same, &[]), (otherwise, &[]));
            self.place(same);
        }
        self.require_untaken(state.scan, key, otherwise);
    }

    pub(in crate::jit::translate) fn require_untaken(
        &mut self,
        scan: &Scan,
        key: Value,
        otherwise: Block,
    ) {
        for &register in &scan.taken {
            if !matches!(self.kind(register), Kind::Constant(_)) {
                let taken = self.get(register);
                let is_taken = self.compare(taken, IntCC::Equal, key);
                self.jump_if(is_taken, otherwise, &[]);
            }
        }
    }

    pub(in crate::jit::translate) fn load_arguments(
        &mut self,
        loads: &[(u16, Reg)],
        record: Value,
    ) {
        for &(position, register) in loads {
            let argument = self.argument(record, position);
            let argument = self.dereference_seldom(argument, |_, _| {});
            self.set(register, argument, Kind::Dereferenced);
        }
    }

    pub(in crate::jit::translate) fn save(&mut self, scan: &Scan, cursor: [Value; 3]) {
        for (register, value) in scan.state.cursor().into_iter().zip(cursor) {
            let word = self.ins().ishl_imm(value, 3);
            self.put_in_file(register, word);
        }
        if scan.seek.is_some() {
            let none = self.number(Word::ZERO.0);
            self.put_in_file(scan.state.pace(), none);
        }
    }

    pub(in crate::jit::translate) fn argument(&mut self, record: Value, position: u16) -> Value {
        self.load(record, RECORD_ARGUMENTS + 8 * usize::from(position))
    }
}
