//! Native code for activating a constraint, checking the propagation history and firing a rule.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use crate::RuleProfile;
use crate::code::frames::Frame;
use crate::code::op::{Active, Tuple, Upon};
use crate::code::site::{Label, Reg};
use crate::code::transfer::{Target, Transfer};
use crate::jit::layout::{GUARD_FLOOR, LAST_ID, NEXT_SERIAL, PROFILE};
use crate::jit::runtime::{self, Storage};
use crate::jit::translate::builder::calls::typed;
use crate::jit::translate::builder::known::{Kind, Known};
use crate::jit::translate::builder::memory::Area;
use crate::jit::translate::builder::translator::{Shared, Translator};
use crate::program::built_in::FRAMES;
use crate::program::definitions::SymbolId;
use crate::store::Key;
use crate::store::layout::{RECORD_ARGUMENTS, RECORD_ID, WATCHES};
use crate::term::word::Word;

/// The word that the active constraint's key register holds until the constraint is stored.
pub(in crate::jit::translate) const UNSTORED: Word = Word::NIL;

impl Translator<'_> {
    pub(in crate::jit::translate) fn activate(&mut self, active: Active) {
        self.add_to_field(LAST_ID, 1);
        for register in active.arguments() {
            let word = self.get(register);
            let value =
                self.dereference_seldom(word, |code, value| code.put_in_file(register, value));
            self.learn(register, value, Kind::Dereferenced);
        }
        self.set_constant(active.key(), UNSTORED);
    }

    /// Jumps to the function of the woken constraint in register 0, or returns if it has been removed. `at` is the
    /// position of the `Reactivate` instruction.
    pub(in crate::jit::translate) fn reactivate(&mut self, at: Transfer) {
        let key = self.get(0);
        let (record, gone) = (self.record(key), self.shared(Shared::Return));
        let is_live = self.is_live(record, key);
        self.jump_unless(is_live, gone, &[]);
        let symbol = self.ins().uload16(
            cranelift_codegen::ir::types::I64,
            Area::Items.flags(),
            record,
            2,
        );
        let table = self.number(self.links.procedures as u64);
        let entry = self.element(table, symbol, size_of::<u32>());
        let procedure = self.ins().uload32(Area::Fixed.flags(), entry, 0);
        let here = self.number(at.0);
        if let Some(&own) = self.shared.get(&Shared::Woken) {
            let is_own = self.is(procedure, IntCC::Equal, self.code.id.0.into());
            self.jump_if(is_own, own, &[here]);
        }
        self.go_to_function(procedure, here);
    }

    /// Reactivates a constraint directly if a return address is that of a `Frame::Woken`, which saves a jump to
    /// `FRAMES`.
    pub(in crate::jit::translate) fn reactivate_if_due(&mut self, address: Value) {
        let (site, other) = (
            self.program.code(FRAMES).site_at(Frame::Woken.address()),
            self.block(),
        );
        let is_woken = self.is(address, IntCC::Equal, site.address.0.0);
        self.jump_unless(is_woken, other, &[]);
        self.known = Known::default();
        self.pop_frame(site);
        self.reactivate(Transfer::to(Target::At(FRAMES, site.resume)));
        self.place(other);
    }

    /// Emits the entry point of a woken constraint, which loads its arguments from the store. If a poll is due, exits
    /// with `transfer`, so that the bytecode repeats the `Reactivate`.
    pub(in crate::jit::translate) fn enter_woken(&mut self, transfer: Value) {
        let exit = self.shared(Shared::Exit);
        self.count_step_unless_due(exit, &[transfer]);
        let (key, active) = (self.in_file(0), Active::of_arity(self.code.arity));
        let record = self.record(key);
        for register in active.arguments() {
            let argument = self.load(record, RECORD_ARGUMENTS + 8 * usize::from(register));
            let argument = self.dereference(argument);
            self.set(register, argument, Kind::Dereferenced);
        }
        self.set(active.key(), key, Kind::Integer);
        self.go_to(self.code.activated);
    }

    pub(in crate::jit::translate) fn alive(
        &mut self,
        constraint: Reg,
        loads: &[(u16, Reg)],
        otherwise: Label,
    ) {
        let key = self.get(constraint);
        let record = self.record(key);
        let is_live = self.is_live(record, key);
        self.require(is_live, otherwise);
        self.load_arguments(loads, record);
    }

    pub(in crate::jit::translate) fn unfired(
        &mut self,
        tuple: &Tuple,
        upon: Upon,
        otherwise: Label,
    ) {
        let copies = std::mem::take(&mut self.known);
        let (otherwise, by_history, done) = (self.edge(otherwise), self.block(), self.block());
        self.known = copies;
        if tuple.goes_by_age {
            let is_youngest = self.is_new_by_age(tuple, by_history);
            self.branch(is_youngest, (done, &[]), (otherwise, &[]));
            self.builder.set_cold_block(by_history);
            self.place(by_history);
        }
        let args = (
            self.registers(),
            self.reference::<Tuple>(tuple),
            typed::<u64>(self.number((upon == Upon::Note).into())),
        );
        let is_unfired = self.ask_host::<u64, _>(args, runtime::is_unfired);
        self.branch(is_unfired, (done, &[]), (otherwise, &[]));
        self.place(done);
    }

    /// Returns the condition that a tuple is new to the propagation history, judged by ids alone like `Ages::is_new`.
    /// Jumps to `undecided` if one of its constraints can be woken.
    pub(in crate::jit::translate) fn is_new_by_age(
        &mut self,
        tuple: &Tuple,
        undecided: Block,
    ) -> Value {
        let key = self.get(tuple.active);
        let own = self.record(key);
        let (mut headers, own_id) = (self.load(own, 0), self.load(own, RECORD_ID));
        let mut youngest = own_id;
        for &other in tuple.heads.iter().filter(|&&it| it != tuple.active) {
            let key = self.get(other);
            let record = self.record(key);
            let (header, id) = (self.load(record, 0), self.load(record, RECORD_ID));
            (headers, youngest) = (
                self.ins().bor(headers, header),
                self.ins().umax(youngest, id),
            );
        }
        let may_wake = self.has_bits(headers, WATCHES);
        self.jump_if(may_wake, undecided, &[]);
        self.compare(own_id, IntCC::Equal, youngest)
    }

    pub(in crate::jit::translate) fn count_firing(&mut self, tuple: &Tuple) {
        let one = self.number(1);
        self.count_firings(tuple.rule, one);
    }

    pub(in crate::jit::translate) fn count_firings(&mut self, rule: u32, count: Value) {
        let profile = self.fixed_field(PROFILE + self.links.probed.boxed_start);
        let offset =
            rule as usize * size_of::<RuleProfile>() + std::mem::offset_of!(RuleProfile, firings);
        let before = self.load(profile, offset);
        let after = self.ins().iadd(before, count);
        self.store(profile, offset, after);
    }

    pub(in crate::jit::translate) fn fire(&mut self, tuple: &Tuple) {
        self.count_firing(tuple);
        let heads = tuple
            .heads
            .iter()
            .zip(&self.program.head_symbols[tuple.rule as usize]);
        for (&register, &symbol) in heads.filter(|(it, _)| tuple.removed.contains(it)) {
            let key = self.get(register);
            let remove = |code: &mut Self| code.call_removal(symbol, key);
            if register != Active::of_arity(self.code.arity).key() {
                remove(self);
            } else if self.kind(register) != Kind::Constant(UNSTORED) {
                let is_stored = self.is(key, IntCC::NotEqual, UNSTORED.0);
                self.when(is_stored, remove);
            }
        }
    }

    /// Loads the address of a symbol's insertion or removal function, which changes when that function is compiled.
    fn storage_function(&mut self, storage: Storage, symbol: SymbolId) -> Value {
        let entry =
            self.number((self.links.storage + size_of::<usize>() * storage.number(symbol)) as u64);
        self.load_from(Area::Fixed, entry, 0)
    }

    /// Emits a call that stores the active constraint, and returns its key.
    fn call_insertion(&mut self, symbol: SymbolId) -> Value {
        let function =
            typed::<runtime::Insertion>(self.storage_function(Storage::Insertion, symbol));
        let args = (typed::<u64>(self.number(symbol.0.into())),);
        let call = self.call_pointer::<u64, _>(args, function);
        self.builder.inst_results(call)[0]
    }

    /// Emits a call that removes the live constraint with this key from the store.
    fn call_removal(&mut self, symbol: SymbolId, key: Value) {
        let function = typed::<runtime::Removal>(self.storage_function(Storage::Removal, symbol));
        self.call_pointer::<(), _>((typed::<Key>(key),), function);
    }

    pub(in crate::jit::translate) fn store_active(&mut self, symbol: SymbolId, active: Active) {
        let key = self.get(active.key());
        let is_unstored = self.is(key, IntCC::Equal, UNSTORED.0);
        self.when(is_unstored, |code| {
            let key = code.call_insertion(symbol);
            code.put_in_file(active.key(), key);
        });
    }

    pub(in crate::jit::translate) fn protect(&mut self, previous: Reg) {
        let (floor, next_serial) = (self.field(GUARD_FLOOR), self.field(NEXT_SERIAL));
        let word = self.ins().ishl_imm(floor, 3);
        self.set(previous, word, Kind::Integer);
        self.set_field(GUARD_FLOOR, next_serial);
    }

    pub(in crate::jit::translate) fn unprotect(&mut self, previous: Reg) {
        let word = self.get(previous);
        let floor = self.ins().ushr_imm(word, 3);
        self.set_field(GUARD_FLOOR, floor);
    }
}
