//! The rows of one relation, side by side in one array, and the hash table that finds them.

use super::values::Value;
use crate::memory::Array;
use crate::term::traverse::mix;
use crate::term::word::Word;

/// The number of a row within its relation.
pub(crate) type Row = u32;

/// The words of a row before its tuple: the state, and the rank.
const HEADER: usize = 2;
/// The size of a new hash table, in slots.
const FIRST_SLOTS: usize = 8;

/// A row's flags and its two counts of derivations. The default is the state of a tuple that does not hold.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(in crate::datalog) struct State(u64);

impl State {
    /// Flag: the tuple holds now.
    pub(in crate::datalog) const IS: u64 = 1;
    /// Flag: the tuple held before the running update.
    pub(in crate::datalog) const WAS: u64 = 2;
    /// Flag: the undo log has the row's state as of the latest mark.
    pub(super) const LOGGED: u64 = 4;
    /// Flag: the row holds no tuple.
    pub(super) const FREE: u64 = 8;
    const SUPPORT_SHIFT: u32 = 4;
    const TOTAL_SHIFT: u32 = 20;
    const MOST_SUPPORT: u64 = (1 << (State::TOTAL_SHIFT - State::SUPPORT_SHIFT)) - 1;

    /// The flags of a mask that are set.
    #[inline]
    pub(in crate::datalog) fn flags(self, mask: u64) -> u64 {
        self.0 & mask
    }

    #[inline]
    pub(in crate::datalog) fn holds(self) -> bool {
        self.flags(State::IS) != 0
    }

    /// Whether the row stands for nothing, now or in the running update.
    pub(super) fn is_dead(self) -> bool {
        self.0 & !State::LOGGED == 0
    }

    #[inline]
    pub(in crate::datalog) fn with(self, flag: u64, is_set: bool) -> State {
        State(if is_set {
            self.0 | flag
        } else {
            self.0 & !flag
        })
    }

    /// How many derivations the tuple has.
    #[inline]
    pub(in crate::datalog) fn total(self) -> u64 {
        self.0 >> State::TOTAL_SHIFT
    }

    #[inline]
    pub(in crate::datalog) fn with_total(self, total: u64) -> State {
        State(self.0 & ((1 << State::TOTAL_SHIFT) - 1) | total << State::TOTAL_SHIFT)
    }

    /// A lower bound on the number of the tuple's derivations that use only rows of a lower rank.
    #[inline]
    pub(in crate::datalog) fn support(self) -> u64 {
        self.0 >> State::SUPPORT_SHIFT & State::MOST_SUPPORT
    }

    #[inline]
    pub(in crate::datalog) fn with_support(self, support: u64) -> State {
        let others = self.0 & !(State::MOST_SUPPORT << State::SUPPORT_SHIFT);
        State(others | support.min(State::MOST_SUPPORT) << State::SUPPORT_SHIFT)
    }
}

/// The hash of a tuple.
#[inline]
pub(in crate::datalog) fn hash_of(tuple: impl Iterator<Item = Value>) -> u32 {
    (mix(tuple.fold(1, |hash, value| mix(hash, value.0)), 0) >> 32) as u32
}

pub(in crate::datalog) struct Rows {
    /// How many leading columns tell rows apart.
    identity: usize,
    stride: usize,
    cells: Array<Word>,
    /// An open-addressed table. A slot is zero, or has a row's hash in its upper half and one more than its number in
    /// the lower. A search starts at the hash's leading bits, so growing the table reads and writes it in order.
    slots: Array<u64>,
    /// How many rows there are, with the free ones.
    count: usize,
    free: Vec<Row>,
}

impl Rows {
    pub(super) fn new(arity: usize, identity: usize) -> Rows {
        Rows {
            identity,
            stride: HEADER + arity,
            cells: Array::default(),
            slots: [0; FIRST_SLOTS][..].into(),
            count: 0,
            free: Vec::new(),
        }
    }

    /// One more than the highest number of a row.
    #[inline]
    pub(super) fn end(&self) -> Row {
        self.count as Row
    }

    /// How many rows have a tuple, whether or not it holds.
    pub(super) fn in_use(&self) -> usize {
        self.count - self.free.len()
    }

    pub(super) fn bytes(&self) -> usize {
        if self.count > 1 << 31 {
            // Row numbers are about to run out, so the size must exceed every limit.
            return usize::MAX / 256;
        }
        (self.in_use() * self.stride + self.slots.len()) * size_of::<Word>()
    }

    #[inline]
    pub(in crate::datalog) fn arity(&self) -> usize {
        self.stride - HEADER
    }

    /// A row's state, rank and tuple.
    #[inline]
    pub(in crate::datalog) fn get(&self, row: Row) -> (State, u64, &[Value]) {
        let words = &self.cells[row as usize * self.stride..][..self.stride];
        (State(words[0].0), words[1].0, &words[HEADER..])
    }

    #[inline]
    pub(in crate::datalog) fn tuple(&self, row: Row) -> &[Value] {
        self.get(row).2
    }

    #[inline]
    pub(in crate::datalog) fn state(&self, row: Row) -> State {
        State(self.cells[row as usize * self.stride].0)
    }

    /// A row's rank. A row's well-founded derivations use only rows of its stratum that have a lower one.
    #[inline]
    pub(in crate::datalog) fn rank(&self, row: Row) -> u64 {
        self.cells[row as usize * self.stride + 1].0
    }

    #[inline]
    pub(super) fn write_state(&mut self, row: Row, state: State) {
        self.cells[row as usize * self.stride] = Word(state.0);
    }

    #[inline]
    pub(super) fn write_rank(&mut self, row: Row, rank: u64) {
        self.cells[row as usize * self.stride + 1] = Word(rank);
    }

    pub(super) fn write_tuple(&mut self, row: Row, tuple: &[Value]) {
        self.cells[row as usize * self.stride + HEADER..][..tuple.len()].copy_from_slice(tuple);
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The row that has a hash and passes a test, or else the empty slot at which the search ended.
    #[inline]
    fn search(&self, hash: u32, is_wanted: impl Fn(Row) -> bool) -> Result<Row, usize> {
        let mut position = self.home(hash);
        loop {
            let slot = self.slots[position];
            if slot == 0 {
                return Err(position);
            }
            let row = slot as Row - 1;
            if (slot >> 32) as u32 == hash && is_wanted(row) {
                return Ok(row);
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    /// The row of a tuple, of which only the identifying columns are read.
    #[inline]
    pub(in crate::datalog) fn find(
        &self,
        tuple: impl Iterator<Item = Value> + Clone,
    ) -> Option<Row> {
        let tuple = tuple.take(self.identity);
        let is_same = |row| tuple.clone().zip(self.tuple(row)).all(|(a, &b)| a == b);
        self.search(hash_of(tuple.clone()), is_same).ok()
    }

    /// The row of a tuple whose identifying columns have this hash. A new row has the default state.
    #[inline]
    pub(super) fn find_or_add(&mut self, hash: u32, tuple: &[Value]) -> Row {
        let identity = &tuple[..self.identity];
        let is_same = |row| identity.iter().zip(self.tuple(row)).all(|(a, b)| a == b);
        match self.search(hash, is_same) {
            Ok(row) => row,
            Err(position) => self.add(position, hash, tuple),
        }
    }

    fn add(&mut self, position: usize, hash: u32, tuple: &[Value]) -> Row {
        let row = self.free.pop().unwrap_or(self.end());
        if row == self.end() {
            self.cells.extend_from_slice(&[Word::ZERO; HEADER]);
            tuple.iter().for_each(|&it| self.cells.push(it));
            self.count += 1;
        } else {
            self.write_state(row, State::default());
            self.write_tuple(row, tuple);
        }
        self.slots[position] = u64::from(hash) << 32 | u64::from(row + 1);
        if 2 * self.in_use() > self.slots.len() {
            self.rehash(2 * self.slots.len(), |_, _| true);
        }
        row
    }

    #[cold]
    fn rehash(&mut self, size: usize, is_kept: impl Fn(&Rows, Row) -> bool) {
        let old = std::mem::take(&mut self.slots);
        self.slots.resize(size, 0);
        for &slot in old.iter().filter(|&&it| it != 0) {
            if is_kept(self, slot as Row - 1)
                && let Err(position) = self.search((slot >> 32) as u32, |_| false)
            {
                self.slots[position] = slot;
            }
        }
    }

    /// Reads the first slot for a hash, and returns it. A loop of such reads waits for memory only once.
    #[inline]
    pub(in crate::datalog) fn read_slot(&self, hash: u32) -> u64 {
        self.slots[self.home(hash)]
    }

    /// Like [`read_slot`](Self::read_slot), for the row that the slot names.
    #[inline]
    pub(in crate::datalog) fn read_row(&self, hash: u32) -> u64 {
        let slot = self.read_slot(hash);
        let is_likely = slot != 0 && (slot >> 32) as u32 == hash;
        let row = if is_likely { slot as Row - 1 } else { 0 };
        self.cells
            .get(row as usize * self.stride)
            .map_or(0, |it| it.0)
    }

    /// Frees the dead rows that are not `needed`.
    pub(super) fn free_dead(&mut self, is_needed: impl Fn(Row) -> bool) {
        let before = self.free.len();
        for row in (0..self.end()).rev() {
            if self.state(row).is_dead() && !is_needed(row) {
                self.write_state(row, State(State::FREE));
                self.free.push(row);
            }
        }
        if self.free.len() > before {
            let size = (3 * self.in_use()).next_power_of_two().max(FIRST_SLOTS);
            self.rehash(size, |rows, row| rows.state(row).flags(State::FREE) == 0);
        }
    }
}
