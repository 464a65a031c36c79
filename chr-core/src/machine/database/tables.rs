//! Dynamic predicates, with the logical update view.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::callees::Callees;
pub(crate) use super::callees::TableId;
use super::outline::{self, Outline};
use super::preparing::prepare;
use super::runner::{ClauseId, ClauseRunner, Clauses};
use crate::code::frames::Frame;
use crate::machine::image::Image;
use crate::program::definitions::{Definition, Definitions, ON_DEMAND};
use crate::term::atom;
use crate::term::clause_index::{ClauseIndex, Heads, Part, Rank, may_match};
use crate::term::heap::Heap;
use crate::term::packed::Packed;
use crate::term::word::{Functor, Word};
use crate::{Atom, Clause, Indicator, Term};

/// The bytes that a stored clause takes beyond its term, including its share of the index.
const CLAUSE_OVERHEAD: usize = 256;

/// How many calls without a change a table of few clauses needs before it gets an outline.
const CALLS_BEFORE_OUTLINE: usize = 16;

/// A heap's cells, and the arguments of a call in it.
type Call<'h> = (&'h [Word], &'h [Word]);

/// A clause in the form that it is run in.
pub(in crate::machine) enum Found {
    Prepared(ClauseId),
    Packed(Arc<Packed>),
}

/// Where a clause came from. A saved state leaves out the clauses that the program *gives* at each start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Text,
    /// A directive of the file with this name.
    Directive(Atom),
    /// A query, whose edit has this number.
    Run(u64),
}

/// What the run has done with a clause.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RunEdit {
    AddedFirst,
    AddedLast,
    /// The run has retracted a clause that the program gave.
    Withdrew,
}

/// A clause, with its place and its origin.
#[derive(Clone)]
pub(crate) struct RunClause {
    pub(crate) table: TableId,
    pub(crate) rank: Rank,
    pub(crate) clause: Arc<Packed>,
    pub(crate) origin: Origin,
}

impl RunClause {
    pub(crate) fn edit(&self) -> RunEdit {
        match self.origin {
            Origin::Run(_) if self.rank < 0 => RunEdit::AddedFirst,
            Origin::Run(_) => RunEdit::AddedLast,
            _ => RunEdit::Withdrew,
        }
    }
}

/// The net edits of the open transaction.
#[derive(Default)]
pub(crate) struct Log {
    /// The clauses that it has asserted or withdrawn, by the number of the edit.
    pub(crate) made: BTreeMap<u64, RunClause>,
    /// The clauses that earlier queries had asserted, and that it has retracted.
    pub(crate) erased: Vec<RunClause>,
}

struct Stored {
    origin: Origin,
    /// The clause as the term `Head :- Body`.
    clause: Arc<Packed>,
    born: u64,
    prepared: Cell<Option<ClauseId>>,
    /// Whether the clause has been found too large to prepare.
    is_too_large: Cell<bool>,
}

impl Stored {
    fn at(&self, table: TableId, rank: Rank) -> RunClause {
        RunClause {
            table,
            rank,
            clause: self.clause.clone(),
            origin: self.origin,
        }
    }

    fn is_fact(&self) -> bool {
        let (cells, clause) = self.clause.parts();
        cells[clause.index() + 2] == Word::atom(atom::TRUE)
    }

    fn abandon(&self, runner: &mut Option<Box<ClauseRunner>>) {
        if let (Some(id), Some(runner)) = (self.prepared.take(), runner) {
            runner.clauses.abandon(id);
        }
    }

    fn head(&self) -> Part<'_> {
        let (cells, clause) = self.clause.parts();
        Part::new(cells, cells[clause.index() + 1])
    }
}

impl Heads for HashMap<Rank, Stored> {
    fn head(&self, rank: Rank) -> Part<'_> {
        self[&rank].head()
    }
}

pub(crate) struct Table {
    pub(crate) predicate: Indicator,
    /// Whether `assert` and `retract` may change the table. If not, the table is a copy of a static predicate's
    /// clauses, such as `clause/2` reads.
    pub(crate) is_dynamic: bool,
    /// The live clauses by rank. A rank orders the clauses and is never used twice.
    clauses: HashMap<Rank, Stored>,
    index: ClauseIndex,
    /// Retracted clauses, each with the generation of its retraction. Calls that began earlier still see them.
    erased: BTreeMap<i64, (Stored, u64)>,
    last_erasure: u64,
    /// The generation of the table's last change, and the number of calls since.
    last_change: (u64, usize),
    /// The outline of the current clauses, if one has been built since the last change.
    outline: Option<Outline>,
    /// The clauses that came from the program, each with the reading of a file that gave it.
    loaded: Vec<(Rank, Option<Arc<str>>)>,
}

#[derive(Default)]
pub(crate) struct Database {
    tables: Vec<Table>,
    by_name: HashMap<(Atom, Functor), TableId>,
    /// The number of changes so far. A call sees the clauses of the generation in which it began.
    generation: u64,
    /// How many clauses were retracted since the last purge.
    erasures: usize,
    /// How many tables and retracted clauses the last purge left for the next to examine again.
    retained: usize,
    bytes: usize,
    /// A count of the machines that run a goal on the side, whose frames a sweep cannot see. Each holds a clone.
    pub(crate) side_machines: Arc<()>,
    pub(in crate::machine) callees: Callees,
    /// The clause runner, which is taken out while its clauses run.
    pub(in crate::machine) runner: Option<Box<ClauseRunner>>,
    /// The file whose directive is running, if what it asserts is given anew at each start.
    pub(crate) giver: Option<Atom>,
    /// The number of the run's last edit.
    pub(crate) last_edit: u64,
    /// The given clauses that the run has retracted, by the number of the edit.
    pub(crate) withdrawn: BTreeMap<u64, RunClause>,
    pub(crate) log: Option<Log>,
}

impl Database {
    pub(in crate::machine) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(in crate::machine) fn generation(&self) -> u64 {
        self.generation
    }

    /// Whether enough has been retracted to pay for a purge, which looks at this many choice points.
    pub(in crate::machine) fn wants_purge(&self, choices: usize) -> bool {
        self.erasures > self.retained + choices + 32
    }

    pub(crate) fn table(&self, id: TableId) -> &Table {
        &self.tables[id.0]
    }

    /// The dynamic predicates that have been used.
    pub(crate) fn predicates(&self) -> impl Iterator<Item = Indicator> {
        self.tables
            .iter()
            .filter(|table| table.is_dynamic)
            .map(|table| table.predicate)
    }

    /// The table that a name stands for in a module, unless the predicate is unknown or not made of clauses.
    pub(crate) fn find(
        &mut self,
        program: &Definitions,
        module: Atom,
        functor: Functor,
    ) -> Option<TableId> {
        let known = |module: Atom| self.by_name.get(&(module, functor)).copied();
        let Some(id) = program
            .resolve(module, functor)
            .filter(|_| known(module).is_none())
        else {
            return known(module).or_else(|| known(atom::USER));
        };
        let procedure = program.procedure(id);
        let is_dynamic = match procedure.definition {
            Definition::Dynamic(_) => true,
            Definition::Clauses(_) => false,
            _ => return None,
        };
        known(procedure.indicator.module).or_else(|| {
            let table = self.create(procedure.indicator, is_dynamic);
            self.load(table, procedure.clauses());
            Some(table)
        })
    }

    /// The table of a library predicate, which is made on first use.
    pub(in crate::machine) fn library_table(
        &mut self,
        predicate: Indicator,
        clauses: &[Clause],
    ) -> TableId {
        let known = self.by_name.get(&(predicate.module, predicate.functor()));
        known.copied().unwrap_or_else(|| {
            let table = self.create(predicate, false);
            self.load(table, clauses);
            table
        })
    }

    /// Brings the tables in line with a program that has grown.
    pub(in crate::machine) fn follow(&mut self, program: &Definitions) {
        for position in 0..self.tables.len() {
            let table = &mut self.tables[position];
            table.note_change(self.generation);
            for stored in table.clauses.values() {
                stored.abandon(&mut self.runner);
            }
            let name = table.predicate;
            let own = program
                .visible(name.module, name.functor())
                .map(|id| program.procedure(id));
            if let Some(procedure) = own.filter(|it| it.indicator == name) {
                table.is_dynamic = matches!(procedure.definition, Definition::Dynamic(_));
                self.load(TableId(position), procedure.clauses());
            }
        }
    }

    /// Adds the clauses of files that the table has not seen, and erases those of files that have been replaced.
    /// A file that is read again has a name of its own, so the address of the name tells the readings apart.
    fn load(&mut self, table: TableId, clauses: &[Clause]) {
        let file_of = |clause: &Clause| clause.place.as_ref().map(|place| place.file.clone());
        let reading = |file: &Option<Arc<str>>| file.as_ref().map(|name| name.as_ptr());
        let mut loaded = std::mem::take(&mut self.tables[table.0].loaded);
        let seen: HashSet<_> = loaded.iter().map(|(_, file)| reading(file)).collect();
        let current: HashSet<_> = clauses.iter().map(|it| reading(&file_of(it))).collect();
        let mut gone = HashSet::new();
        for (rank, _) in loaded.extract_if(.., |(_, file)| !current.contains(&reading(file))) {
            if self.remove(table, rank).is_none() {
                gone.insert(rank);
            }
        }
        if !gone.is_empty() {
            self.withdrawn
                .retain(|_, it| it.table != table || !gone.contains(&it.rank));
        }
        for clause in clauses
            .iter()
            .filter(|it| !seen.contains(&reading(&file_of(it))))
            .flat_map(Clause::unpacked)
        {
            let mut scratch = Heap::default();
            let root =
                scratch.import_fresh(&Term::compound(atom::NECK, [&clause.head, &clause.body]));
            self.add(table, Packed::of_scratch(scratch, root), true, Origin::Text);
            loaded.push((self.generation as Rank, file_of(&clause)));
        }
        self.tables[table.0].loaded = loaded;
    }

    /// The clause with this rank, unless it is erased or never existed.
    pub(in crate::machine) fn clause(&self, table: TableId, rank: Rank) -> Option<&Arc<Packed>> {
        Some(&self.tables.get(table.0)?.clauses.get(&rank)?.clause)
    }

    pub(in crate::machine) fn create(&mut self, predicate: Indicator, is_dynamic: bool) -> TableId {
        self.callees = Callees::default();
        let (clauses, index, erased) = Default::default();
        let predicate = Indicator {
            module: predicate.module.kept(),
            name: predicate.name.kept(),
            ..predicate
        };
        self.tables.push(Table {
            predicate,
            is_dynamic,
            clauses,
            index,
            erased,
            last_erasure: 0,
            last_change: (0, 0),
            outline: None,
            loaded: Vec::new(),
        });
        self.by_name.insert(
            (predicate.module, predicate.functor()),
            TableId(self.tables.len() - 1),
        );
        self.bytes += 2 * size_of::<Table>();
        TableId(self.tables.len() - 1)
    }

    /// Asserts a clause.
    pub(crate) fn insert(&mut self, table: TableId, clause: Packed, at_end: bool) -> Rank {
        if let Some(file) = self.giver {
            return self.add(table, clause, at_end, Origin::Directive(file));
        }
        self.last_edit += 1;
        let rank = self.add(table, clause, at_end, Origin::Run(self.last_edit));
        if let Some(log) = &mut self.log {
            let stored = &self.tables[table.0].clauses[&rank];
            log.made.insert(self.last_edit, stored.at(table, rank));
        }
        rank
    }

    fn add(&mut self, table: TableId, clause: Packed, at_end: bool, origin: Origin) -> Rank {
        let next = self.generation as Rank + 1;
        let rank = if at_end { next } else { -next };
        self.place(RunClause {
            table,
            rank,
            clause: Arc::new(clause),
            origin,
        });
        rank
    }

    #[inline]
    fn place(&mut self, clause: RunClause) {
        self.generation += 1;
        self.bytes += clause.clause.bytes() + CLAUSE_OVERHEAD;
        let (table, rank) = (&mut self.tables[clause.table.0], clause.rank);
        let stored = Stored {
            origin: clause.origin,
            clause: clause.clause,
            born: rank.unsigned_abs(),
            prepared: Cell::new(None),
            is_too_large: Cell::new(false),
        };
        table.note_change(self.generation);
        table.index.insert(rank, stored.head());
        table.clauses.insert(rank, stored);
    }

    /// Puts a retracted clause back in its place.
    pub(crate) fn reinstate(&mut self, clause: RunClause) {
        if let Some((stored, _)) = self.tables[clause.table.0].erased.remove(&clause.rank) {
            self.bytes -= stored.clause.bytes() + CLAUSE_OVERHEAD;
            stored.abandon(&mut self.runner);
        }
        self.place(clause);
    }

    /// Retracts a clause, and returns whether the clause was still there.
    pub(crate) fn erase(&mut self, table: TableId, rank: Rank) -> bool {
        let Some(erased) = self.remove(table, rank) else {
            return false;
        };
        match (erased.origin, &mut self.log) {
            (Origin::Run(edit), Some(log)) => {
                if log.made.remove(&edit).is_none() {
                    log.erased.push(erased);
                }
            }
            (Origin::Run(_), None) => {}
            _ if self.giver.is_some() => {}
            (_, log) => {
                self.last_edit += 1;
                if let Some(log) = log {
                    log.made.insert(self.last_edit, erased.clone());
                }
                self.withdrawn.insert(self.last_edit, erased);
            }
        }
        true
    }

    /// Takes a clause out of its table, with no note of that as an edit.
    #[inline]
    pub(crate) fn remove(&mut self, id: TableId, rank: Rank) -> Option<RunClause> {
        let table = &mut self.tables[id.0];
        let stored = table.clauses.remove(&rank)?;
        let removed = stored.at(id, rank);
        self.generation += 1;
        self.erasures += 1;
        table.index.remove(rank, stored.head());
        table.erased.insert(rank, (stored, self.generation));
        table.last_erasure = self.generation;
        table.note_change(self.generation);
        Some(removed)
    }

    /// The ids of the dynamic predicates that have been used.
    pub(crate) fn dynamic_tables(&self) -> impl Iterator<Item = TableId> {
        let ids = (0..self.tables.len()).map(TableId);
        ids.filter(|&id| self.table(id).is_dynamic)
    }

    /// The live clauses of a table, in no particular order.
    pub(crate) fn clauses_of(&self, id: TableId) -> impl Iterator<Item = RunClause> {
        let clauses = self.table(id).clauses.iter();
        clauses.map(move |(&rank, stored)| stored.at(id, rank))
    }

    pub(crate) fn table_count(&self) -> usize {
        self.tables.len()
    }

    /// Frees the retracted clauses that no open call can see. `open` has the generations of those calls, in ascending
    /// order.
    pub(in crate::machine) fn purge(&mut self, open: &[u64]) {
        for table in &mut self.tables {
            table.erased.retain(|_, (stored, died)| {
                let is_seen = open
                    .get(open.partition_point(|&it| it < stored.born))
                    .is_some_and(|it| it < died);
                self.bytes -= if is_seen {
                    0
                } else {
                    stored.clause.bytes() + CLAUSE_OVERHEAD
                };
                if !is_seen {
                    stored.abandon(&mut self.runner);
                }
                is_seen
            });
        }
        (self.erasures, self.retained) = (
            0,
            self.tables.iter().map(|table| 1 + table.erased.len()).sum(),
        );
    }
}

/// Finding the clauses that a call runs.
impl Database {
    /// A table's outline, if it has one that is valid for a call from this generation.
    #[inline(always)]
    pub(in crate::machine) fn outline_of(&self, id: TableId, generation: u64) -> Option<&Outline> {
        let table = &self.tables[id.0];
        table
            .outline
            .as_ref()
            .filter(|_| generation >= table.last_change.0)
    }

    /// The next clause for a call to run, as [`Table::after`] finds it. A clause with a body is prepared at its first
    /// call.
    #[inline(never)]
    pub(in crate::machine) fn next_to_call(
        &mut self,
        program: &Image,
        runner: &mut Clauses,
        id: TableId,
        (tried, generation): (Rank, u64),
        call: Call<'_>,
    ) -> Option<(Rank, Found, bool)> {
        let table = &mut self.tables[id.0];
        table.last_change.1 += 1;
        if table.last_change.1 == CALLS_BEFORE_OUTLINE
            && (1..=outline::MOST_CLAUSES).contains(&table.len())
        {
            self.tables[id.0].outline = self.outline(program, runner, id);
        }
        let (rank, stored, has_more) = self.tables[id.0].stored_after(tried, call, generation)?;
        if let Some(prepared) = stored.prepared.get() {
            return Some((rank, Found::Prepared(prepared), has_more));
        }
        let clause = stored.clause.clone();
        let prepared = (!stored.is_fact())
            .then(|| self.prepared(program, runner, id, rank))
            .flatten();
        Some((
            rank,
            prepared.map_or(Found::Packed(clause), Found::Prepared),
            has_more,
        ))
    }

    fn outline(
        &mut self,
        program: &Image,
        runner: &mut Clauses,
        table: TableId,
    ) -> Option<Outline> {
        let mut ranks: Vec<Rank> = self.table(table).clauses.keys().copied().collect();
        ranks.sort_unstable();
        let prepare = |&rank: &Rank| Some((rank, self.prepared(program, runner, table, rank)?));
        let clauses = ranks.iter().map(prepare).collect::<Option<_>>()?;
        let heads = ranks
            .iter()
            .map(|&rank| self.table(table).stored(rank).head());
        Some(Outline::new(clauses, &heads.collect::<Vec<_>>()))
    }

    fn prepared(
        &mut self,
        program: &Image,
        runner: &mut Clauses,
        id: TableId,
        rank: Rank,
    ) -> Option<ClauseId> {
        let (stored, module) = (self.table(id).stored(rank), self.table(id).predicate.module);
        let has_room = runner.has_room(self.bytes);
        if has_room && stored.prepared.get().is_none() && !stored.is_too_large.get() {
            let source = stored.clause.clone();
            let mut table_of = |functor| self.lasting_table(program, module, functor);
            let clause = prepare(program, module, &source, &mut table_of);
            self.bytes += clause.as_ref().map_or(0, |it| it.bytes);
            let stored = self.table(id).stored(rank);
            stored.is_too_large.set(clause.is_none());
            stored.prepared.set(clause.map(|it| runner.add(it)));
        }
        self.table(id).stored(rank).prepared.get()
    }

    /// The table that a goal of a module calls, if that can only change when the program is extended.
    fn lasting_table(
        &mut self,
        program: &Image,
        module: Atom,
        functor: Functor,
    ) -> Option<TableId> {
        if module == ON_DEMAND {
            let called = Indicator::of(module, functor);
            let found = program.on_demand?(called).filter(|it| it.goal_args.is_empty())?;
            return Some(self.library_table(called, &found.clauses));
        }
        // A module that borrows the table of `user` may yet get one of its own.
        let found = self.find(program, module, functor);
        found.filter(|&it| self.table(it).predicate.module == module)
    }

    /// Frees the prepared clauses that are no longer in a table, nor named by what looks like a frame of this stack.
    pub(in crate::machine) fn sweep(&mut self, stack: &[Word]) {
        if Arc::strong_count(&self.side_machines) > 1 {
            return;
        }
        if let Some(runner) = self
            .runner
            .as_mut()
            .filter(|it| it.clauses.wants_sweep(stack.len()))
        {
            let frames = stack
                .windows(3)
                .filter(|it| it[2] == Frame::Body.address().0);
            self.bytes -= runner
                .clauses
                .sweep(&frames.map(|it| ClauseId::of_word(it[0])).collect());
        }
    }
}

impl Table {
    fn note_change(&mut self, generation: u64) {
        self.last_change = (generation, 0);
        self.outline = None;
    }

    fn stored(&self, rank: Rank) -> &Stored {
        self.clauses
            .get(&rank)
            .unwrap_or_else(|| &self.erased[&rank].0)
    }

    pub(crate) fn len(&self) -> usize {
        self.clauses.len()
    }

    /// The first clause after a rank that a call, made in this generation, could match, and whether there is another.
    pub(in crate::machine) fn after(
        &self,
        rank: Rank,
        call: Call<'_>,
        generation: u64,
    ) -> Option<(Rank, &Arc<Packed>, bool)> {
        let (rank, stored, has_more) = self.stored_after(rank, call, generation)?;
        Some((rank, &stored.clause, has_more))
    }

    fn stored_after(
        &self,
        rank: Rank,
        (cells, args): Call<'_>,
        generation: u64,
    ) -> Option<(Rank, &Stored, bool)> {
        let selection = self.index.select(&self.clauses, cells, args);
        // Clauses added since the call began rank above `last`, or else below where the call started.
        let last = generation as Rank;
        let after = |rank: Rank| {
            let live = selection
                .after(rank, |it| {
                    it > last || may_match(self.clauses.head(it), cells, args)
                })
                .filter(|&it| it <= last);
            let end = live.unwrap_or(last + 1);
            let is_visible = |(stored, died): &(Stored, u64)| {
                *died > generation && may_match(stored.head(), cells, args)
            };
            let erased = (self.last_erasure > generation && rank + 1 < end)
                .then(|| {
                    self.erased
                        .range(rank + 1..end)
                        .find(|(_, erased)| is_visible(erased))
                })
                .flatten();
            erased
                .map(|(&rank, (stored, _))| (rank, stored))
                .or_else(|| live.map(|it| (it, &self.clauses[&it])))
        };
        after(rank).map(|(rank, stored)| (rank, stored, after(rank).is_some()))
    }
}
