//! Instructions of rules: storing the active constraint, finding partners, and firing.

use smallvec::SmallVec;

use super::Machine;
use super::registers::{RegisterFile, Registers};
use crate::Exception;
use crate::compile::code::{Purpose, Reg, Scan, Tuple};
use crate::compile::system::Frame;
use crate::program::definitions::{Definitions, ProcedureId, SymbolId};
use crate::store::{Candidates, Key, Record, RunId};
use crate::term::attach::Role;
use crate::term::heap::Heap;
use crate::term::traverse::mix;
use crate::term::word::{Tag, Word};

/// In place of the active constraint's key, until it is stored.
const UNSTORED: Word = Word::NIL;

/// How far a partner loop has come. It lives in the registers after the partner's.
#[derive(Clone, Copy)]
struct Cursor {
    run: RunId,
    /// How many entries of the run are still to be looked at.
    left: usize,
    /// Only constraints with a lower id are still to be visited.
    below: u64,
}

impl Cursor {
    #[inline(always)]
    fn save(self, epoch: u64, scan: &Scan, regs: &mut Registers) {
        regs.set(
            scan.state.wrapping_add(1),
            Word::new(Tag::Int, u64::from(self.run.0) << 31 | self.left as u64),
        );
        regs.set(scan.state.wrapping_add(2), Word::new(Tag::Int, self.below));
        regs.set(scan.state.wrapping_add(3), Word::new(Tag::Int, epoch));
    }

    /// Also gives the store's epoch when it was saved.
    #[inline(always)]
    fn restore(scan: &Scan, regs: &Registers) -> (Cursor, u64) {
        let [place, below, epoch] =
            [1, 2, 3].map(|offset| regs.at(scan.state.wrapping_add(offset)).payload());
        (Cursor { run: RunId((place >> 31) as u32), left: (place & ((1 << 31) - 1)) as usize, below }, epoch)
    }
}

/// If the constraint can fill the head, loads it and its arguments.
#[inline(always)]
fn take_partner(heap: &Heap, scan: &Scan, key: Key, record: &Record, regs: &mut Registers) -> bool {
    for &(position, register) in &scan.checks {
        if !heap.identical(record.arg(heap, position.into()), regs.at(register)) {
            return false;
        }
    }
    let partner = key.to_word();
    if scan.taken.iter().any(|&register| regs.at(register) == partner) {
        return false;
    }
    regs.set(scan.state, partner);
    for &(position, register) in &scan.loads {
        regs.set(register, record.arg(heap, position.into()));
    }
    true
}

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
            regs.set(active, self.store_new(program, symbol, &regs[..active.into()]));
        }
    }

    #[inline(never)]
    fn store_new(&mut self, program: &Definitions, id: SymbolId, args: &[u64]) -> Word {
        let key = self.store.insert(&mut self.heap, id, args);
        if !args.iter().all(|&arg| Word(arg).is_immediate()) {
            let symbol = program.symbol(id);
            if self.attach_to_variables(symbol.watched.iter().map(|&it| Word(args[it])), Role::Watcher, key) {
                self.store.records[key].set_watching();
            }
            self.attach_to_variables(symbol.keyed.iter().map(|&it| Word(args[it])), Role::Keyed, key);
        }
        key.to_word()
    }

    #[inline(always)]
    pub(super) fn first_partner(&mut self, scan: &Scan, regs: &mut Registers) -> bool {
        self.store.all(scan.symbol).len() > 0 && self.look_up(scan, u64::MAX, regs)
    }

    #[inline(always)]
    pub(super) fn next_partner(&mut self, scan: &Scan, regs: &mut Registers) -> bool {
        match Cursor::restore(scan, regs) {
            (cursor, epoch) if epoch == self.store.epoch => self.advance(scan, cursor, regs),
            (cursor, _) => self.look_up(scan, cursor.below, regs),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, scan: &Scan, below: u64, regs: &mut Registers) -> bool {
        let heap = &self.heap;
        let hash =
            || scan.key.iter().fold(0, |hash, &register| mix(hash, heap.fingerprint(regs.at(register))));
        match self.store.candidates(heap, scan.symbol, scan.index, hash) {
            Candidates::None => false,
            Candidates::One(key) => {
                let record = &self.store.records[key];
                Cursor { run: RunId(0), left: 0, below: record.id }.save(self.store.epoch, scan, regs);
                record.id < below && take_partner(heap, scan, key, record, regs)
            }
            Candidates::Many(run) => {
                let mut left = self.store.open(run);
                if below != u64::MAX {
                    left = self.store.entries(run).partition_point(|entry| entry.id < below);
                }
                self.advance(scan, Cursor { run, left, below }, regs)
            }
        }
    }

    #[inline(always)]
    fn advance(&mut self, scan: &Scan, cursor: Cursor, regs: &mut Registers) -> bool {
        let entries = self.store.entries(cursor.run);
        let mut left = cursor.left.min(entries.len());
        let start = left;
        let mut found = false;
        while !found && left > 0 {
            left -= 1;
            let entry = entries[left];
            if entry.id < cursor.below
                && let Some(record) = self.store.records.get(entry.key)
                && take_partner(&self.heap, scan, entry.key, record, regs)
            {
                Cursor { left, below: entry.id, ..cursor }.save(self.store.epoch, scan, regs);
                found = true;
            }
        }
        self.budget.spend((start - left) as u64);
        found
    }

    #[inline(never)]
    pub(super) fn is_unfired(&mut self, tuple: &Tuple, record: bool, regs: &Registers) -> bool {
        let key = |register: Reg| Key::of_word(regs.at(register));
        let heads: SmallVec<[Key; 4]> = tuple.heads.iter().copied().map(key).collect();
        self.store.is_unfired(tuple.rule, &heads, tuple.by_age.map(key), record)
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
            let heads = tuple.heads.iter().map(|&register| Key::of_word(regs.at(register)));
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
