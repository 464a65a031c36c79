//! `row_of` of `tables.chr`, as a compact table (Demeulenaere and others, "Compact-Table", CP 2016).
//!
//! The rows that still fit are a bit set. Each value of a column has the bit set of the rows that hold it, its
//! *supports*, of which only the words that are not zero are stored. A revision clears the rows of the values that
//! have gone, or else keeps the rows of those that are left, whichever are fewer. It then looks for a live support
//! of each value that may have lost its last.

use chr_core::Cell;

use super::plan::{Kind, Plan, Revised, Revision, are_distinct, finite_all, new_plan};
use crate::kernel::{Domains, Kernel, Narrowed, Var, normalise, require};

/// The rows in one word of a bit set, which is a small integer.
const WORD_BITS: usize = 60;

/// When the rule that a table stands for is done.
#[derive(Clone, Copy)]
pub(super) enum Ends {
    WithOneOpenColumn,
    /// As an `element` of integers does, whose first column is the index.
    WithFirstColumn,
}

const ENDS: usize = 1;
/// The bit set of the live rows, and their number.
const LIVE: usize = 2;
const LIVE_COUNT: usize = 3;
const COLUMNS: usize = 4;

/// The arguments of a column.
const STATE: usize = 0;
/// The bounds and the size of the domain at the end of the last revision. The size is 0 before the first.
const LAST_MIN: usize = 1;
const LAST_MAX: usize = 2;
const LAST_SIZE: usize = 3;
/// The column's different values, in order. A value's *rank* is its position here.
const VALUES: usize = 4;
/// For each rank, where its supports start, and then where the last one's end.
const STARTS: usize = 5;
/// Pairs of the number of a word and its bits.
const SUPPORTS: usize = 6;
/// For each rank, the pair in which a live support was last found.
const RESIDUES: usize = 7;
/// For each row, the rank of its value.
const RANKS: usize = 8;

pub(super) fn compile(kernel: &mut Kernel, goal: Cell) -> Option<Cell> {
    let tuple = kernel.cells.items(kernel.cells.arg(goal, 0))?;
    let tuple = finite_all(kernel, tuple).filter(|it| !it.is_empty() && are_distinct(it))?;
    let mut values = Vec::new();
    for row in kernel.cells.items(kernel.cells.arg(goal, 1))? {
        for item in kernel
            .cells
            .items(row)
            .filter(|it| it.len() == tuple.len())?
        {
            values.push(item.as_int()?);
        }
    }
    build(kernel, &tuple, &values, Ends::WithOneOpenColumn)
}

/// The plan of a table whose rows follow each other in `values`. Those that no longer fit are left out.
pub(super) fn build(
    kernel: &mut Kernel,
    tuple: &[Var],
    values: &[i64],
    ends: Ends,
) -> Option<Cell> {
    let fits = |row: &&[i64]| {
        row.iter()
            .zip(tuple)
            .all(|(&value, &x)| kernel.contains(x, value))
    };
    let rows: Vec<&[i64]> = values.chunks(tuple.len()).filter(fits).collect();
    let live = rows.chunks(WORD_BITS).map(|it| (1 << it.len()) - 1);
    let mut fields = vec![
        Cell::int(ends as i64),
        array(kernel, live)?,
        Cell::int(rows.len() as i64),
    ];
    for (position, &x) in tuple.iter().enumerate() {
        let mut by_value: Vec<(i64, usize)> = rows.iter().map(|it| it[position]).zip(0..).collect();
        by_value.sort_unstable();
        fields.push(build_column(kernel, x, &by_value)?);
    }
    kernel.work += values.len();
    new_plan(kernel, Kind::Table, &fields)
}

/// `by_value` has each row's value and number, in order.
fn build_column(kernel: &mut Kernel, x: Var, by_value: &[(i64, usize)]) -> Option<Cell> {
    let (mut values, mut starts, mut supports) = (Vec::new(), Vec::new(), Vec::new());
    let mut ranks = vec![0; by_value.len()];
    for rows in by_value.chunk_by(|a, b| a.0 == b.0) {
        rows.iter()
            .for_each(|&(_, row)| ranks[row] = values.len() as i64);
        values.push(rows[0].0);
        starts.push(supports.len() as i64);
        for word in rows.chunk_by(|a, b| a.1 / WORD_BITS == b.1 / WORD_BITS) {
            let bits = word
                .iter()
                .fold(0, |bits, it| bits | 1 << (it.1 % WORD_BITS));
            supports.extend([(word[0].1 / WORD_BITS) as i64, bits]);
        }
    }
    starts.push(supports.len() as i64);
    let mut fields = vec![
        x.0,
        Cell::int(kernel.min(x)),
        Cell::int(kernel.max(x)),
        Cell::int(0),
    ];
    for numbers in [&values, &starts, &supports, &starts, &ranks] {
        fields.push(array(kernel, numbers.iter().copied())?);
    }
    Some(kernel.cells.compound(kernel.names.fd, &fields))
}

fn array(kernel: &mut Kernel, numbers: impl Iterator<Item = i64>) -> Option<Cell> {
    let cells: Vec<Cell> = numbers.map(Cell::int).collect();
    kernel.cells.try_compound(kernel.names.fd, &cells)
}

#[derive(Clone, Copy)]
struct Column {
    term: Cell,
    x: Var,
    values: Cell,
    starts: Cell,
    supports: Cell,
}

impl Column {
    #[inline]
    fn of(kernel: &Kernel, plan: Plan, position: usize) -> Column {
        let term = plan.field(kernel, position);
        let [x, values, starts, supports] =
            [STATE, VALUES, STARTS, SUPPORTS].map(|it| kernel.cells.field(term, it));
        Column {
            term,
            x: Var(x),
            values,
            starts,
            supports,
        }
    }

    #[inline]
    fn value(self, kernel: &Kernel, rank: usize) -> i64 {
        kernel.cells.number(self.values, rank)
    }

    /// The number of the column's values that are less than one.
    #[inline]
    fn rank_of(self, kernel: &Kernel, value: i64) -> usize {
        let (mut low, mut high) = (0, kernel.cells.arity(self.values));
        while low < high {
            let middle = (low + high) / 2;
            if self.value(kernel, middle) < value {
                low = middle + 1
            } else {
                high = middle
            }
        }
        low
    }

    #[inline]
    fn ranks(self, kernel: &Kernel, low: i64, high: i64) -> std::ops::Range<usize> {
        self.rank_of(kernel, low)..self.rank_of(kernel, high + 1)
    }

    /// The positions of a rank's pairs among the supports.
    #[inline]
    fn pairs(self, kernel: &Kernel, rank: usize) -> impl Iterator<Item = usize> + use<> {
        (kernel.cells.number(self.starts, rank) as usize
            ..kernel.cells.number(self.starts, rank + 1) as usize)
            .step_by(2)
    }

    #[inline]
    fn pair(self, kernel: &Kernel, at: usize) -> (usize, i64) {
        (
            kernel.cells.number(self.supports, at) as usize,
            kernel.cells.number(self.supports, at + 1),
        )
    }

    fn is_supported(self, kernel: &mut Kernel, live: Cell, rank: usize) -> bool {
        let is_live = |at: usize| {
            let (word, bits) = self.pair(kernel, at);
            kernel.cells.number(live, word) & bits != 0
        };
        let residues = kernel.cells.field(self.term, RESIDUES);
        if is_live(kernel.cells.number(residues, rank) as usize) {
            return true;
        }
        let found = self.pairs(kernel, rank).find(|&at| is_live(at));
        found
            .inspect(|&at| kernel.cells.overwrite(residues, rank, Cell::int(at as i64)))
            .is_some()
    }
}

/// One revision's view of the live rows.
struct Rows {
    live: Cell,
    count: i64,
    /// Words of the rows that have just died, as pairs of a word's number and its bits.
    died: Vec<i64>,
    died_count: i64,
}

impl Rows {
    #[inline]
    fn kill(&mut self, kernel: &mut Kernel, word: usize, bits: i64) -> bool {
        let before = kernel.cells.number(self.live, word);
        let dying = before & bits;
        if dying != 0 {
            kernel
                .cells
                .set(self.live, word, Cell::int(before & !dying));
            self.died.extend([word as i64, dying]);
            self.died_count += i64::from(dying.count_ones());
        }
        dying != 0
    }

    /// Clears the rows of a value, and tells whether it had any.
    fn kill_value(&mut self, kernel: &mut Kernel, column: Column, rank: usize) -> bool {
        column.pairs(kernel, rank).fold(false, |had_any, at| {
            let (word, bits) = column.pair(kernel, at);
            self.kill(kernel, word, bits) | had_any
        })
    }

    /// Clears the rows of the values that a column has lost since the last revision.
    fn update(&mut self, kernel: &mut Kernel, column: Column) {
        let [last_min, last_max, last_size] =
            [LAST_MIN, LAST_MAX, LAST_SIZE].map(|it| kernel.cells.number(column.term, it));
        let ((min, max), size) = (kernel.bounds(column.x), kernel.size(column.x));
        let mut lost = last_size - size;
        // Before the first revision, every row fits.
        if lost <= 0 {
            return;
        }
        let inside = column.ranks(kernel, min, max);
        if lost >= size {
            return self.keep_only(kernel, column, inside);
        }
        let before = column.ranks(kernel, last_min, last_max);
        for rank in (before.start..inside.start).chain(inside.end..before.end) {
            lost -= i64::from(self.kill_value(kernel, column, rank));
        }
        for rank in inside {
            if lost == 0 || kernel.holes(column.x) == 0 {
                break;
            }
            if !kernel.contains(column.x, column.value(kernel, rank)) {
                lost -= i64::from(self.kill_value(kernel, column, rank));
            }
        }
    }

    /// Clears every row but those of the domain's values, whose ranks are among these.
    fn keep_only(&mut self, kernel: &mut Kernel, column: Column, ranks: std::ops::Range<usize>) {
        let mut kept = std::mem::take(&mut kernel.scratch.numbers);
        kept.clear();
        kept.resize(kernel.cells.arity(self.live), 0);
        kernel.work += (kept.len() + ranks.len()) / 4;
        for rank in ranks.filter(|&it| kernel.contains(column.x, column.value(kernel, it))) {
            for (word, bits) in column.pairs(kernel, rank).map(|at| column.pair(kernel, at)) {
                kept[word] |= bits;
            }
        }
        for (word, &bits) in kept.iter().enumerate() {
            self.kill(kernel, word, !bits);
        }
        kernel.scratch.numbers = kept;
    }

    /// Takes the values that have no live row out of a column's domain, by going through whichever is the least: the
    /// rows that died, the live rows or the values.
    fn filter(&self, kernel: &mut Kernel, column: Column, is_first: bool) -> Narrowed {
        let (x, ranks) = (column.x, kernel.cells.field(column.term, RANKS));
        let size = kernel.size(x);
        if is_first || self.count < size.min(self.died_count) {
            kernel.work += self.count as usize / 4;
            return kernel.restrict_to(x, |kernel, allowed| {
                let words = (0..kernel.cells.arity(self.live))
                    .flat_map(|it| rows_in(it, kernel.cells.number(self.live, it)));
                let values =
                    words.map(|row| column.value(kernel, kernel.cells.number(ranks, row) as usize));
                allowed.extend(values.map(|it| (it, it)));
                normalise(allowed);
            });
        }
        kernel.work += size.min(self.died_count) as usize / 4;
        let check = |kernel: &mut Kernel, rank: usize| {
            let value = column.value(kernel, rank);
            let is_lost =
                kernel.contains(x, value) && !column.is_supported(kernel, self.live, rank);
            if is_lost {
                kernel.remove(x, value, value)
            } else {
                Ok(())
            }
        };
        if self.died_count < size {
            let mut rows = self
                .died
                .chunks(2)
                .flat_map(|it| rows_in(it[0] as usize, it[1]));
            rows.try_for_each(|row| check(kernel, kernel.cells.number(ranks, row) as usize))
        } else {
            column
                .ranks(kernel, kernel.min(x), kernel.max(x))
                .try_for_each(|rank| check(kernel, rank))
        }
    }
}

/// The numbers of the rows in one word of a bit set.
#[inline]
fn rows_in(word: usize, bits: i64) -> impl Iterator<Item = usize> {
    let rests =
        std::iter::successors(Some(bits), |it| Some(it & (it - 1))).take_while(|&it| it != 0);
    rests.map(move |it| word * WORD_BITS + it.trailing_zeros() as usize)
}

pub(super) fn revise(kernel: &mut Kernel, plan: Plan) -> Revision {
    let mut rows = Rows {
        live: plan.field(kernel, LIVE),
        count: plan.number(kernel, LIVE_COUNT),
        died: std::mem::take(&mut kernel.scratch.rows),
        died_count: 0,
    };
    rows.died.clear();
    let revised = revise_with(kernel, plan, &mut rows);
    kernel.scratch.rows = rows.died;
    revised
}

fn revise_with(kernel: &mut Kernel, plan: Plan, rows: &mut Rows) -> Revision {
    let positions = COLUMNS..kernel.cells.arity(plan.term);
    for position in positions.clone() {
        rows.update(kernel, Column::of(kernel, plan, position));
    }
    rows.count -= rows.died_count;
    require(rows.count > 0)?;
    kernel.cells.set_number(plan.term, LIVE_COUNT, rows.count);
    let mut open = 0;
    for position in positions {
        let column = Column::of(kernel, plan, position);
        let is_first = kernel.cells.number(column.term, LAST_SIZE) == 0;
        if kernel.value(column.x).is_none() && (is_first || rows.died_count > 0) {
            rows.filter(kernel, column, is_first)?;
        }
        let ((min, max), size) = (kernel.bounds(column.x), kernel.size(column.x));
        for (field, number) in [(LAST_MIN, min), (LAST_MAX, max), (LAST_SIZE, size)] {
            kernel.cells.set_number(column.term, field, number);
        }
        open += usize::from(size > 1);
    }
    Ok(Revised::done_if(
        if plan.number(kernel, ENDS) == Ends::WithFirstColumn as i64 {
            rows.count == 1
        } else {
            open <= 1
        },
    ))
}
