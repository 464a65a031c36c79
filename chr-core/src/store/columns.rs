//! Columnar copies of a table's arguments, which let a vectorised scan skip many constraints at once that its filter
//! would reject.
//!
//! Each column holds one argument of every constraint, in the order of the ids. A removed constraint keeps its row, and
//! may stop a vectorised scan at a point where the partner loop then finds nothing.

use smallvec::SmallVec;

use super::backlog::Backlog;
use super::lanes::{BATCH, Batch, Job, Lane, Lanes, Operand};
use super::record::Record;
use crate::plan::form::IntegerTest;
use crate::term::word::Word;

/// An operand that a scan reads for each constraint: a fixed word, or an argument of that constraint.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    Fixed(Word),
    Argument(usize),
}

impl Part {
    #[inline]
    pub(crate) fn of(self, record: Record<'_>) -> Word {
        match self {
            Part::Fixed(word) => word,
            Part::Argument(position) => record.arg(position),
        }
    }
}

#[derive(Default)]
pub(super) struct Columns {
    pub(super) ids: Vec<u64>,
    columns: SmallVec<[Column; 1]>,
    pub(super) backlog: Backlog,
    /// How many entries loops have scanned while the columns were out of date. The columns catch up once this covers
    /// the cost.
    pub(super) credit: usize,
}

#[derive(Default)]
struct Column {
    position: usize,
    narrow: Vec<Batch<f32>>,
    wide: Vec<Batch<f64>>,
    /// Whether some value of the column is exact as an `f64` but not as an `f32`.
    needs_width: bool,
}

fn put<L: Lane>(batches: &mut Vec<Batch<L>>, row: usize, value: Option<L>) {
    let unknown = L::from(f32::NAN);
    batches.resize(row / BATCH + 1, Batch([unknown; BATCH]));
    batches[row / BATCH].0[row % BATCH] = value.unwrap_or(unknown);
}

impl Columns {
    pub(super) fn of(positions: impl Iterator<Item = usize>) -> Columns {
        let column = |position| Column {
            position,
            ..Column::default()
        };
        Columns {
            columns: positions.map(column).collect(),
            ..Columns::default()
        }
    }

    pub(super) fn positions(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().map(|it| it.position)
    }

    fn column(&self, position: usize) -> Option<&Column> {
        self.columns.iter().find(|it| it.position == position)
    }

    pub(super) fn add(&mut self, record: Record<'_>) {
        for column in &mut self.columns {
            let word = record.arg(column.position);
            let (narrow, wide) = (Lane::exactly(word), Lane::exactly(word));
            column.needs_width |= narrow.is_none() && wide.is_some();
            put(&mut column.narrow, self.ids.len(), narrow);
            put(&mut column.wide, self.ids.len(), wide);
        }
        self.ids.push(record.id());
    }

    /// Calls `run` on the test with its operands as batches of lanes of type `L`. Returns `None` if an operand does not
    /// fit that type.
    fn run<L: Lane>(
        &self,
        test: &IntegerTest<Part>,
        batches_of: impl Fn(&Column) -> Option<&[Batch<L>]>,
        run: impl FnOnce(IntegerTest<Operand<'_, L>>) -> usize,
    ) -> Option<usize> {
        let parts = test.operands();
        let fixed = |number: usize| match parts[number] {
            Part::Fixed(word) => L::exactly(word),
            Part::Argument(_) => Some(L::from(0.0)),
        };
        let batches = [
            [Batch([fixed(0)?; BATCH])],
            [Batch([fixed(1)?; BATCH])],
            [Batch([fixed(2)?; BATCH])],
        ];
        let operand = |number: usize| match parts[number] {
            Part::Fixed(_) => Some(Operand {
                batches: &batches[number],
                mask: 0,
            }),
            Part::Argument(position) => Some(Operand {
                batches: batches_of(self.column(position)?)?,
                mask: usize::MAX,
            }),
        };
        Some(run(test.with([operand(0)?, operand(1)?, operand(2)?])))
    }

    /// Scans the first `rows` rows from the last one down, and returns how many remain after skipping those that fail
    /// the test.
    pub(super) fn vector_scan(
        &self,
        test: &IntegerTest<Part>,
        rows: usize,
        run: &dyn Fn(&Job<'_>) -> usize,
    ) -> usize {
        self.run(
            test,
            |it| (!it.needs_width).then_some(&it.narrow),
            |test| run(&Job(Lanes::Narrow(test), rows)),
        )
        .or_else(|| {
            self.run(
                test,
                |it| Some(&it.wide),
                |test| run(&Job(Lanes::Wide(test), rows)),
            )
        })
        .unwrap_or(rows)
    }
}
