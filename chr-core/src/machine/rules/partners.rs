//! Partner loops: visiting, newest first, the stored constraints that could match a head of a rule. A *run* is the
//! store's list of the constraints with one symbol or one index key.

use super::activation::UNSTORED;
use super::filters;
use super::seeking;
use super::seeking::Leap;
use crate::code::loop_profile::Cases;
use crate::code::op::{Scan, Source};
use crate::code::seek::Seek;
use crate::code::vector_scan::SHORT_VECTOR_SCAN;
use crate::machine::instructions::arithmetic;
use crate::machine::registers::{RegisterFile, Registers, each_of_few};
use crate::machine::state::machine::Machine;
use crate::plan::form::{Filter, IntegerTest, Operation};
use crate::store::{Candidates, Entry, Key, Record, RunId};
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};

/// A bound above every constraint id, for a partner loop that has visited nothing yet.
pub(crate) const NO_LIMIT: u64 = u64::MAX >> 4;
/// The most entries of a run that are faster to scan than to search.
pub(crate) const SHORT_RUN: usize = 16;

/// The position of a partner loop, which is saved in the registers after the partner's.
#[derive(Clone, Copy)]
struct Cursor {
    run: RunId,
    /// How many entries of the run are still to be looked at.
    left: usize,
    /// Only constraints with a lower id are still to be visited.
    below: u64,
}

impl Cursor {
    #[inline]
    fn save(self, epoch: u64, scan: &Scan, regs: &mut Registers) {
        let [place, below, saved_epoch] = scan.state.cursor();
        regs.set(
            place,
            Word::new(Tag::Int, u64::from(self.run.0) << 31 | self.left as u64),
        );
        regs.set(below, Word::new(Tag::Int, self.below));
        regs.set(saved_epoch, Word::new(Tag::Int, epoch));
    }

    /// Loads a loop's cursor from the registers, with the store's epoch at the time that the cursor was saved.
    #[inline]
    fn restore(scan: &Scan, regs: &Registers) -> (Cursor, u64) {
        let [place, below, epoch] = scan
            .state
            .cursor()
            .map(|register| regs.at(register).payload());
        (
            Cursor {
                run: RunId((place >> 31) as u32),
                left: (place & ((1 << 31) - 1)) as usize,
                below,
            },
            epoch,
        )
    }
}

/// Returns whether a constraint matches the loop's head, and if so loads its key and its arguments.
#[inline(always)]
fn take_partner(
    heap: &Heap,
    scan: &Scan,
    key: Key,
    record: Record<'_>,
    regs: &mut Registers,
) -> bool {
    for &(position, register) in &scan.checks {
        if !heap.identical(record.arg(position.into()), regs.at(register)) {
            return false;
        }
    }
    let partner = key.to_word();
    for &register in &scan.taken {
        if regs.at(register) == partner {
            return false;
        }
    }
    regs.set(scan.state.partner(), partner);
    each_of_few(&scan.loads, |_, &(position, register)| {
        regs.set(register, heap.deref(record.arg(position.into())))
    });
    true
}

#[inline]
pub(in crate::machine) fn first_partner(
    machine: &mut Machine,
    scan: &Scan,
    regs: &mut Registers,
) -> bool {
    if machine.store.filed_count(scan.symbol) == 0 {
        scan.loop_profile.note(Cases::EMPTY);
        return false;
    }
    look_up(machine, scan, NO_LIMIT, regs)
}

#[cold]
fn note_loop_profile(
    machine: &Machine,
    scan: &Scan,
    found: &Candidates,
    below: u64,
    regs: &Registers,
) {
    let of_value = |word: Word| match machine.heap.deref(word).tag() {
        _ if word.is_immediate() => Cases::NONE,
        Tag::Struct | Tag::Boxed => Cases::HARD,
        _ => Cases::VARIABLE,
    };
    let values = scan
        .wanted()
        .fold(Cases::NONE, |all, it| all | of_value(regs.at(it)));
    // Native code would leave such a lookup to the machine, whatever else the loop profile recorded.
    if values.has(Cases::HARD)
        && scan.loop_profile.cases().has(Cases::HARD)
        && scan.loop_profile.cases().is_entered()
    {
        return;
    }
    let all = RunId::of(scan.symbol);
    let way = match *found {
        _ if machine.store.filed_count(scan.symbol) == 0 => Cases::EMPTY,
        _ if machine.store.entries(all).len() == 1 => Cases::SOLE,
        Candidates::Many(run) if run == all => Cases::TABLE,
        Candidates::Many(_) => Cases::PROBE | Cases::RUN,
        Candidates::One(_) | Candidates::None => Cases::PROBE,
    };
    let is_long =
        matches!(*found, Candidates::Many(run) if machine.store.entries(run).len() > SHORT_RUN);
    let way = if is_long { way | Cases::LONG } else { way };
    let turn = if below == NO_LIMIT {
        Cases::NONE
    } else {
        Cases::AGAIN
    };
    scan.loop_profile.note(way | turn | values);
}

#[inline]
pub(in crate::machine) fn next_partner(
    machine: &mut Machine,
    scan: &Scan,
    regs: &mut Registers,
) -> bool {
    match Cursor::restore(scan, regs) {
        (cursor, epoch) if epoch == machine.store.epoch => {
            cursor.left > 0 && resume(machine, scan, cursor, regs)
        }
        (cursor, _) => look_up(machine, scan, cursor.below, regs),
    }
}

#[inline(never)]
pub(crate) fn look_up(
    machine: &mut Machine,
    scan: &Scan,
    below: u64,
    regs: &mut Registers,
) -> bool {
    let heap = &machine.heap;
    regs.set(scan.state.pace(), Word::ZERO);
    let parts = scan.key.iter().map(|&register| regs.at(register));
    let candidates = machine
        .store
        .candidates(heap, scan.symbol, scan.index, parts);
    if scan.loop_profile.is_open() {
        note_loop_profile(machine, scan, &candidates, below, regs);
    }
    match candidates {
        Candidates::None => false,
        Candidates::One(key) => {
            let record = machine.store.records.at(key);
            let found = record.id() < below
                && record.is_alive()
                && take_partner(heap, scan, key, record, regs);
            if found {
                Cursor {
                    run: RunId(0),
                    left: 0,
                    below: record.id(),
                }
                .save(machine.store.epoch, scan, regs);
            }
            found
        }
        Candidates::Many(run) => enter_run(machine, scan, run, below, regs),
    }
}

#[inline(never)]
fn enter_run(
    machine: &mut Machine,
    scan: &Scan,
    run: RunId,
    below: u64,
    regs: &mut Registers,
) -> bool {
    let mut left = machine.store.open(run, below);
    if left > SHORT_RUN {
        left = count_elders(machine, scan, run, left, regs).unwrap_or(left);
        if left > seeking::SHORT_LOOP && scan.seek.is_some() {
            scan.loop_profile.note(Cases::HARD);
            seeking::begin(scan.state, left, regs);
        }
    }
    advance(machine, scan, Cursor { run, left, below }, regs)
}

/// How many of a run's first `left` entries are older than the active constraint. `None` unless there are enough
/// newer ones, and the loop may skip them.
fn count_elders(
    machine: &Machine,
    scan: &Scan,
    run: RunId,
    left: usize,
    regs: &Registers,
) -> Option<usize> {
    let (elders, store) = (scan.elders.as_ref()?, &machine.store);
    let active = Some(regs.at(elders.active)).filter(|&key| key != UNSTORED)?;
    let (id, entries) = (
        store.live(Key::of_word(active))?.id(),
        &store.entries(run)[..left],
    );
    (entries[left - SHORT_RUN].id > id && store.are_all_inert(&elders.symbols)).then(|| {
        scan.loop_profile.note(Cases::HARD);
        entries.partition_point(|entry| entry.id < id)
    })
}

#[inline(never)]
fn resume(machine: &mut Machine, scan: &Scan, cursor: Cursor, regs: &mut Registers) -> bool {
    advance(machine, scan, cursor, regs)
}

#[inline(always)]
fn advance(machine: &mut Machine, scan: &Scan, cursor: Cursor, regs: &mut Registers) -> bool {
    match &scan.seek {
        Some(seek) if seeking::stop(scan.state, regs) > 0 => {
            advance_seeking(machine, scan, seek, cursor, regs)
        }
        _ if cursor.left > SHORT_VECTOR_SCAN && scan.stretch.is_some() => {
            advance_by_vector_scan(machine, scan, cursor, regs)
        }
        _ => advance_to(machine, scan, cursor, 0, regs),
    }
}

#[inline(never)]
fn advance_by_vector_scan(
    machine: &mut Machine,
    scan: &Scan,
    mut cursor: Cursor,
    regs: &mut Registers,
) -> bool {
    loop {
        let stop = scan.stretch.as_ref().map_or(0, |it| it.stop(cursor.left));
        if advance_to(machine, scan, cursor, stop, regs) {
            return true;
        }
        if stop == 0 {
            return false;
        }
        cursor.left = filters::vector_scan(machine, scan, stop, regs);
    }
}

#[inline(never)]
fn advance_seeking(
    machine: &mut Machine,
    scan: &Scan,
    seek: &Seek,
    mut cursor: Cursor,
    regs: &mut Registers,
) -> bool {
    loop {
        let stop = seeking::stop(scan.state, regs);
        if cursor.left > stop && advance_to(machine, scan, cursor, stop, regs) {
            return true;
        }
        if stop == 0 {
            return false;
        }
        cursor.left = cursor
            .left
            .min(stop)
            .min(machine.store.entries(cursor.run).len());
        let Some(next) = cursor.left.checked_sub(1) else {
            return false;
        };
        cursor.below = cursor
            .below
            .min(machine.store.entries(cursor.run)[next].id + 1);
        match seeking::leap(
            machine,
            scan.state,
            seek,
            (cursor.run, cursor.left),
            cursor.below,
            regs,
        ) {
            Leap::End => return false,
            Leap::Scan(left) => cursor.left = left,
            Leap::To(Entry { id, key }) => {
                cursor.below = id;
                if take_partner(
                    &machine.heap,
                    scan,
                    key,
                    machine.store.records.at(key),
                    regs,
                ) {
                    cursor.save(machine.store.epoch, scan, regs);
                    return true;
                }
            }
        }
    }
}

/// Advances a partner loop to its next match, visiting no entry before the position `stop`.
#[inline(always)]
fn advance_to(
    machine: &mut Machine,
    scan: &Scan,
    cursor: Cursor,
    stop: usize,
    regs: &mut Registers,
) -> bool {
    let stretch = Stretch { cursor, stop };
    match scan.filter.as_ref().filter(|_| cursor.left > 2) {
        None => advance_past(machine, scan, stretch, regs, |_, _| false),
        Some(filter) => advance_with(machine, scan, filter, stretch, regs),
    }
}

#[derive(Clone, Copy)]
struct Stretch {
    cursor: Cursor,
    stop: usize,
}

#[inline(never)]
fn advance_with(
    machine: &mut Machine,
    scan: &Scan,
    filter: &Filter<Source>,
    stretch: Stretch,
    regs: &mut Registers,
) -> bool {
    let filter = match *filter {
        Filter::Integers(ref test) => test,
        Filter::Bound { position, expected } => {
            return advance_past(machine, scan, stretch, regs, |heap, record| {
                heap.deref(record.arg(position.into())).is(Tag::Ref) == expected
            });
        }
    };
    match filter.operation.map(|(operation, _)| operation) {
        None => advance_filtered(machine, scan, filter, stretch, regs, |[left, _]| Some(left)),
        Some(Operation::Add) => {
            advance_filtered(machine, scan, filter, stretch, regs, arithmetic::add)
        }
        Some(Operation::Subtract) => {
            advance_filtered(machine, scan, filter, stretch, regs, arithmetic::subtract)
        }
        Some(Operation::Multiply) => {
            advance_filtered(machine, scan, filter, stretch, regs, arithmetic::multiply)
        }
        Some(Operation::Modulo) => {
            advance_filtered(machine, scan, filter, stretch, regs, arithmetic::modulo)
        }
    }
}

#[inline(never)]
fn advance_filtered(
    machine: &mut Machine,
    scan: &Scan,
    filter: &IntegerTest<Source>,
    stretch: Stretch,
    regs: &mut Registers,
    operation: impl Fn([Word; 2]) -> Option<Word>,
) -> bool {
    let [left, second, right] = filter
        .operands()
        .map(|source| filters::part_of(source, regs));
    let comparison = filter.comparison;
    advance_past(machine, scan, stretch, regs, |_, record| {
        let (value, right) = (
            operation([left.of(record), second.of(record)]),
            right.of(record),
        );
        value.is_some_and(|value| {
            value.both_ints(right) && !comparison.accepts((value.0 as i64).cmp(&(right.0 as i64)))
        })
    })
}

#[inline(always)]
fn advance_past(
    machine: &mut Machine,
    scan: &Scan,
    Stretch { cursor, stop }: Stretch,
    regs: &mut Registers,
    is_skipped: impl Fn(&Heap, Record<'_>) -> bool,
) -> bool {
    let (heap, store) = (&machine.heap, &machine.store);
    let entries = store.entries(cursor.run);
    let entries = entries
        .get(stop..cursor.left.min(entries.len()))
        .unwrap_or_default();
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
                left: stop + rest.len(),
                below: entry.id,
                ..cursor
            }
            .save(store.epoch, scan, regs);
            break true;
        }
    };
    let (position, scanned) = (stop + rest.len(), entries.len() - rest.len());
    note_scan(machine, cursor.run, position, scanned, dead);
    found
}

/// Accounts for a partner loop that has come down a run to `position`, past `scanned` entries of which `dead` were
/// removed constraints.
#[inline]
pub(crate) fn note_scan(
    machine: &mut Machine,
    run: RunId,
    position: usize,
    scanned: usize,
    dead: usize,
) {
    machine.store.note_dead(run, position, dead);
    machine.budget.spend(scanned as u64);
    machine.store.note_scanned(scanned);
}
