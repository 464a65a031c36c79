//! Instructions of rules: activating and storing a constraint, and firing.

use smallvec::SmallVec;

use super::Machine;
use super::registers::{RegisterFile, Registers};
use crate::Exception;
use crate::compile::code::{Purpose, Reg, Tuple};
use crate::compile::system::Frame;
use crate::program::definitions::{Definitions, ProcedureId, SymbolId};
use crate::store::Key;
use crate::term::attach::Role;
use crate::term::word::Word;

/// In place of the active constraint's key, until it is stored.
const UNSTORED: Word = Word::NIL;

impl Machine {
    #[inline(always)]
    pub(super) fn activate(&mut self, active: Reg, regs: &mut Registers) {
        self.store.last_id += 1;
        for register in 0..active {
            regs.set(register, self.heap.deref(regs.at(register)));
        }
        regs.set(active, UNSTORED);
    }

    /// Gives the procedure to go on in.
    #[cold]
    pub(super) fn activate_observed(
        &mut self,
        program: &Definitions,
        symbol: SymbolId,
        active: Reg,
        regs: &mut Registers,
    ) -> Result<ProcedureId, Exception> {
        if self.observers.is_listening() {
            self.store_active(program, symbol, active, regs);
            self.keep_cause();
            self.report_added(program, Key::of_word(regs.at(active)))?;
        }
        Ok(self.observers.procedure_for(program.symbol(symbol)))
    }

    /// Has the cause of events restored when the activation ends. After a last call one such frame will do.
    pub(super) fn keep_cause(&mut self) {
        self.drop_marks(Purpose::RuleMark);
        if self.address_of(self.frame) != Frame::Cause.address() {
            self.push(Frame::Cause, &[self.observers.moment.cause.to_word()]);
        }
    }

    #[inline(always)]
    pub(super) fn store_active(
        &mut self,
        program: &Definitions,
        symbol: SymbolId,
        active: Reg,
        regs: &mut Registers,
    ) {
        if regs.at(active) == UNSTORED {
            regs.set(
                active,
                self.store_new(program, symbol, &regs[..active.into()]),
            );
        }
    }

    #[inline(never)]
    fn store_new(&mut self, program: &Definitions, id: SymbolId, args: &[u64]) -> Word {
        let key = self.store.insert(&mut self.heap, id, args);
        if !args.iter().all(|&arg| Word(arg).is_immediate()) {
            let symbol = program.symbol(id);
            if self.attach_to_variables(
                symbol.watched.iter().map(|&it| Word(args[it])),
                Role::Watcher,
                key,
                symbol.owner,
            ) {
                self.store.records[key].set_watching();
            }
            self.attach_to_variables(
                symbol.keyed.iter().map(|&it| Word(args[it])),
                Role::Keyed,
                key,
                symbol.owner,
            );
        }
        key.to_word()
    }

    #[inline(never)]
    pub(super) fn is_unfired(&mut self, tuple: &Tuple, record: bool, regs: &Registers) -> bool {
        let key = |register: Reg| Key::of_word(regs.at(register));
        let heads: SmallVec<[Key; 4]> = tuple.heads.iter().copied().map(key).collect();
        self.store
            .is_unfired(tuple.rule, &heads, tuple.by_age.map(key), record)
    }

    #[inline(always)]
    pub(super) fn fire(
        &mut self,
        program: &Definitions,
        tuple: &Tuple,
        regs: &Registers,
    ) -> Result<(), Exception> {
        self.observers.profile[tuple.rule as usize].firings += 1;
        if self.observers.is_attentive {
            let heads = tuple
                .heads
                .iter()
                .map(|&register| Key::of_word(regs.at(register)));
            self.report_fired(program, tuple.rule, &heads.collect::<Vec<Key>>())?;
        }
        for &register in &tuple.removed {
            if regs.at(register) != UNSTORED {
                self.store.remove(Key::of_word(regs.at(register)));
            }
        }
        Ok(())
    }
}
