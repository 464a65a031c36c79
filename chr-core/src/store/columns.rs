//! Columns, which let a scan of a whole table *skim*: pass over many constraints at once that its filter would refuse.
//!
//! They hold some arguments of a table side by side, in the order of the ids. A constraint that has gone stays listed,
//! and may stop a skim where the scan then finds nothing.

use smallvec::SmallVec;

use super::backlog::Backlog;
use super::lanes::{BATCH, Batch, Job, Lane, Lanes, Operand};
use super::record::Record;
use crate::plan::form::IntegerTest;
use crate::term::word::Word;

/// What a scan reads for each of its entries.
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
    /// As a sorter's.
    pub(super) credit: usize,
}

#[derive(Default)]
struct Column {
    position: usize,
    narrow: Vec<Batch<f32>>,
    wide: Vec<Batch<f64>>,
    /// Whether some value is too large to be narrow.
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

    /// Gives what `run` does, unless an operand does not fit the lanes.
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

    /// How many of the first rows are left once the refused ones at their end are passed.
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
