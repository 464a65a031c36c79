//! Partner loops.

use super::registers::{RegisterFile, Registers};
use super::{Machine, arithmetic};
use crate::compile::code::{Filter, IntegerTest, Operation, Scan, Source};
use crate::store::{Candidates, Key, Record, RunId};
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};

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
        let saved = |offset: u16| regs.at(scan.state.wrapping_add(offset)).payload();
        let (run, left) = (
            RunId((saved(1) >> 31) as u32),
            (saved(1) & ((1 << 31) - 1)) as usize,
        );
        (
            Cursor {
                run,
                left,
                below: saved(2),
            },
            saved(3),
        )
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
    for &register in &scan.taken {
        if regs.at(register) == partner {
            return false;
        }
    }
    regs.set(scan.state, partner);
    for &(position, register) in &scan.loads {
        regs.set(register, heap.deref(record.arg(heap, position.into())));
    }
    true
}

/// An operand of a filter, with its register read once for the whole loop.
#[derive(Clone, Copy)]
enum Operand {
    Fixed(Word),
    Argument(usize),
}

impl Operand {
    fn new(source: Source, regs: &Registers) -> Operand {
        match source {
            Source::Register(register) => Operand::Fixed(regs.at(register)),
            Source::Argument(position) => Operand::Argument(position.into()),
        }
    }

    #[inline(always)]
    fn of(self, heap: &Heap, record: &Record) -> Word {
        match self {
            Operand::Fixed(word) => word,
            Operand::Argument(position) => record.arg(heap, position),
        }
    }
}

impl Machine {
    #[inline(always)]
    pub(super) fn first_partner(&mut self, scan: &Scan, regs: &mut Registers) -> bool {
        self.store.filed_count(scan.symbol) > 0 && self.look_up(scan, u64::MAX, regs)
    }

    #[inline(always)]
    pub(super) fn next_partner(&mut self, scan: &Scan, regs: &mut Registers) -> bool {
        match Cursor::restore(scan, regs) {
            (cursor, epoch) if epoch == self.store.epoch => {
                cursor.left > 0 && self.resume(scan, cursor, regs)
            }
            (cursor, _) => self.look_up(scan, cursor.below, regs),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, scan: &Scan, below: u64, regs: &mut Registers) -> bool {
        let heap = &self.heap;
        let parts = scan.key.iter().map(|&register| regs.at(register));
        match self.store.candidates(heap, scan.symbol, scan.index, parts) {
            Candidates::None => false,
            Candidates::One(key) => {
                let record = &self.store.records[key];
                let found = record.is_alive
                    && record.id < below
                    && take_partner(heap, scan, key, record, regs);
                if found {
                    Cursor {
                        run: RunId(0),
                        left: 0,
                        below: record.id,
                    }
                    .save(self.store.epoch, scan, regs);
                }
                found
            }
            Candidates::Many(run) => self.enter_run(scan, run, below, regs),
        }
    }

    #[inline(never)]
    fn enter_run(&mut self, scan: &Scan, run: RunId, below: u64, regs: &mut Registers) -> bool {
        let left = self.store.open(run, below);
        self.advance(scan, Cursor { run, left, below }, regs)
    }

    #[inline(never)]
    fn resume(&mut self, scan: &Scan, cursor: Cursor, regs: &mut Registers) -> bool {
        self.advance(scan, cursor, regs)
    }

    #[inline(always)]
    fn advance(&mut self, scan: &Scan, cursor: Cursor, regs: &mut Registers) -> bool {
        match scan.filter.as_ref().filter(|_| cursor.left > 2) {
            None => self.advance_past(scan, cursor, regs, |_, _| false),
            Some(filter) => self.advance_with(scan, filter, cursor, regs),
        }
    }

    #[inline(never)]
    fn advance_with(
        &mut self,
        scan: &Scan,
        filter: &Filter,
        cursor: Cursor,
        regs: &mut Registers,
    ) -> bool {
        let filter = match *filter {
            Filter::Integers(ref test) => test,
            Filter::Bound { position, expected } => {
                return self.advance_past(scan, cursor, regs, |heap, record| {
                    heap.deref(record.arg(heap, position.into())).is(Tag::Ref) == expected
                });
            }
        };
        match filter.operation.map(|(operation, _)| operation) {
            None => self.advance_filtered(scan, filter, cursor, regs, |[left, _]| Some(left)),
            Some(Operation::Add) => {
                self.advance_filtered(scan, filter, cursor, regs, arithmetic::add)
            }
            Some(Operation::Subtract) => {
                self.advance_filtered(scan, filter, cursor, regs, arithmetic::subtract)
            }
            Some(Operation::Multiply) => {
                self.advance_filtered(scan, filter, cursor, regs, arithmetic::multiply)
            }
            Some(Operation::Modulo) => {
                self.advance_filtered(scan, filter, cursor, regs, arithmetic::modulo)
            }
        }
    }

    #[inline(never)]
    fn advance_filtered(
        &mut self,
        scan: &Scan,
        filter: &IntegerTest,
        cursor: Cursor,
        regs: &mut Registers,
        operation: impl Fn([Word; 2]) -> Option<Word>,
    ) -> bool {
        let second = filter.operation.map_or(filter.left, |(_, source)| source);
        let [left, second, right] =
            [filter.left, second, filter.right].map(|source| Operand::new(source, regs));
        let comparison = filter.comparison;
        self.advance_past(scan, cursor, regs, |heap, record| {
            let (value, right) = (
                operation([left.of(heap, record), second.of(heap, record)]),
                right.of(heap, record),
            );
            value.is_some_and(|value| {
                value.both_ints(right)
                    && !comparison.accepts((value.0 as i64).cmp(&(right.0 as i64)))
            })
        })
    }

    #[inline(always)]
    fn advance_past(
        &mut self,
        scan: &Scan,
        cursor: Cursor,
        regs: &mut Registers,
        is_skipped: impl Fn(&Heap, &Record) -> bool,
    ) -> bool {
        let (heap, store) = (&self.heap, &self.store);
        let entries = store.entries(cursor.run);
        let entries = &entries[..cursor.left.min(entries.len())];
        let (mut rest, mut dead) = (entries, 0);
        let found = loop {
            let [older @ .., entry] = rest else {
                break false;
            };
            rest = older;
            let Some(record) = store.live(entry.key) else {
                dead += 1;
                continue;
            };
            if !is_skipped(heap, record)
                && entry.id < cursor.below
                && take_partner(heap, scan, entry.key, record, regs)
            {
                Cursor {
                    left: rest.len(),
                    below: entry.id,
                    ..cursor
                }
                .save(store.epoch, scan, regs);
                break true;
            }
        };
        let (position, scanned) = (rest.len(), entries.len() - rest.len());
        self.store.note_dead(cursor.run, position, dead);
        self.budget.spend(scanned as u64);
        self.store.note_scanned(scanned);
        found
    }
}
