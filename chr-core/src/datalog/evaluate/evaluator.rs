//! The state of an engine's views: how the inputs are changed, and how the net change is read and undone.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use hashbrown::HashMap;

use super::host::Host;
use super::join::Meter;
use crate::datalog::form::{Datalog, Plan, RelationId, Role, View};
use crate::datalog::tables::{Database, Fact, Row, State, Value, Values, hash_of};
use crate::term::Exception;
use crate::term::word::Word;

/// The tuples of one engine's views. Every method that takes a [`Datalog`] needs the one that the evaluator was made
/// for.
pub(crate) struct Evaluator {
    pub(super) database: Database,
    pub(super) slots: Vec<Value>,
    pub(super) meter: Meter,
    /// The rank that was given last.
    pub(super) clock: u64,
    pub(super) changes: Vec<Changes>,
    /// The relations of which a row has come or gone in the running update.
    pub(super) touched: Vec<RelationId>,
    /// The strata that have yet to hear of a change, some of them twice.
    pub(super) due: BinaryHeap<Reverse<usize>>,
    pub(super) queues: Queues,
    /// For each aggregate, the rows of its source and its domain that have come or gone since it was last settled.
    pub(super) unsettled: Vec<Vec<Fact>>,
    /// The witnesses of the running update, while observers listen.
    pub(super) witnesses: Option<Witnesses>,
    /// The plans from a rule's head that were made to find derivations for observers.
    pub(super) late_plans: HashMap<usize, Plan>,
    /// The derivations that have been found but not counted.
    pub(super) batch: Batch,
}

/// For each rule and head, the slots of its first derivation.
pub(super) type Witnesses = HashMap<(usize, Box<[Value]>), Box<[Value]>>;

/// The rows of a relation that have changed in the running update.
#[derive(Default)]
pub(super) struct Changes {
    /// The rows that have come. Until the relation is closed, these are all that have come or gone, some of them twice.
    pub(super) came: Vec<Row>,
    pub(super) gone: Vec<Row>,
}

/// The rows of the running stratum whose presence may have to change.
#[derive(Default, Clone)]
pub(super) struct Queues {
    /// The suspects, by rank.
    pub(super) suspects: BinaryHeap<Reverse<(u64, Fact)>>,
    /// Rows that do not hold, and may have a derivation.
    pub(super) candidates: VecDeque<Fact>,
}

#[derive(Default)]
pub(super) struct Batch {
    pub(super) derivations: Vec<Derived>,
    /// The tuples of the derivations' heads, one after the other.
    pub(super) tuples: Vec<Value>,
}

#[derive(Clone, Copy)]
pub(super) struct Derived {
    pub(super) relation: u32,
    pub(super) hash: u32,
    /// The highest rank among the rows of the head's stratum that the derivation uses.
    pub(super) rank: u64,
}

/// The most items for which a list keeps its room between updates.
const SPARE_ROOM: usize = 1 << 10;

fn empty<T>(list: &mut Vec<T>) {
    list.clear();
    list.shrink_to(SPARE_ROOM);
}

impl Evaluator {
    /// An evaluator in which nothing holds, not even the unit relation.
    pub(crate) fn new(datalog: &Datalog) -> Evaluator {
        let (mut database, mut slots) = (Database::new(datalog), vec![Word::NIL; datalog.slots]);
        for (slot, constant) in &datalog.constants {
            slots[*slot] = database.values.of_term(constant);
        }
        Evaluator {
            database,
            slots,
            meter: Meter::default(),
            clock: 0,
            changes: datalog
                .relations
                .iter()
                .map(|_| Changes::default())
                .collect(),
            touched: Vec::new(),
            due: BinaryHeap::new(),
            queues: Queues::default(),
            unsettled: vec![Vec::new(); datalog.aggregates.len()],
            witnesses: None,
            late_plans: HashMap::new(),
            batch: Batch::default(),
        }
    }

    pub(crate) fn values(&mut self) -> &mut Values {
        &mut self.database.values
    }

    /// A row's tuple, with the values that it is made of.
    pub(crate) fn tuple(&self, fact: Fact) -> (&[Value], &Values) {
        (self.database.tuple(fact), &self.database.values)
    }

    /// Reads some rows ahead of their use, so that the processor waits for memory only once.
    pub(crate) fn fetch(&self, relation: RelationId, rows: &[Row]) {
        let facts = rows.iter().map(|&row| Fact { relation, row });
        std::hint::black_box(facts.fold(0, |all, it| {
            all ^ self.database.rank(it) ^ self.database.key(it).0
        }));
    }

    /// Whether the running update can give derivations.
    pub(crate) fn is_observed(&self) -> bool {
        self.witnesses.is_some()
    }

    /// The store's key for a row of a view, if its fact is stored.
    pub(crate) fn key(&self, fact: Fact) -> Option<Word> {
        Some(self.database.key(fact)).filter(|&it| it != Word::ZERO)
    }

    pub(crate) fn set_key(&mut self, fact: Fact, key: Option<Word>) {
        self.database.set_key(fact, key.unwrap_or_default());
    }

    pub(crate) fn bytes(&self) -> usize {
        self.database.bytes()
    }

    /// Counts a step of work, and checks the limits if that is due.
    #[inline]
    pub(crate) fn tick(&mut self, host: &mut dyn Host) -> Result<(), Exception> {
        if self.meter.tick() {
            self.poll(host)
        } else {
            Ok(())
        }
    }

    pub(crate) fn poll(&mut self, host: &mut dyn Host) -> Result<(), Exception> {
        let bytes = self.database.bytes();
        let polled = self.meter.poll(host, bytes);
        self.meter.other_bytes = self.queues.candidates.len() * size_of::<Fact>();
        polled
    }

    /// Starts an update, and returns the mark for [`undo`](Self::undo). `is_observed` says whether derivations will be
    /// asked for.
    pub(crate) fn begin(&mut self, is_observed: bool) -> usize {
        self.witnesses = is_observed.then(HashMap::new);
        self.database.mark()
    }

    /// Makes a tuple of the unit relation or of an input hold. The first column of an input is a key that does not.
    pub(crate) fn add_input(&mut self, datalog: &Datalog, relation: RelationId, tuple: &[Value]) {
        let hash = hash_of(tuple.iter().take(1).copied());
        let fact = self.database.find_or_add(relation, hash, tuple);
        // Backtracking may have given the constraint's variables other values.
        self.database.overwrite(fact, tuple);
        self.set_holding(datalog, fact, true);
    }

    /// Drops the tuple that has a key from an input, if it is there.
    pub(crate) fn remove_input(&mut self, datalog: &Datalog, relation: RelationId, key: Word) {
        if let Some(row) = self.database.relations[relation].present([key].into_iter()) {
            self.set_holding(datalog, Fact { relation, row }, false);
        }
    }

    /// The row of a view for a fact that is stored already, which the update then treats as one that held before it.
    /// Call this after [`maintain`](Self::maintain).
    pub(crate) fn adopt(&mut self, relation: RelationId, tuple: &[Value]) -> Fact {
        let fact = self
            .database
            .find_or_add(relation, hash_of(tuple.iter().copied()), tuple);
        if !self.database.state(fact).holds() {
            self.touched.push(relation);
            self.changes[relation].gone.push(fact.row);
        }
        fact
    }

    /// Makes a row hold or not, and notes that for all who must hear of it.
    #[inline]
    pub(super) fn set_holding(&mut self, datalog: &Datalog, fact: Fact, holds: bool) {
        self.database.set_flag(fact, State::IS, holds);
        let changed = &mut self.changes[fact.relation].came;
        if changed.is_empty() {
            self.touched.push(fact.relation);
        }
        changed.push(fact.row);
        for &aggregate in &datalog.relations[fact.relation].aggregates {
            self.unsettled[aggregate].push(fact);
        }
    }

    /// Works out the net change of a relation that is complete, and tells the strata that read it.
    pub(super) fn close(&mut self, datalog: &Datalog, relation: RelationId) {
        let (Changes { came, gone }, rows) = (
            &mut self.changes[relation],
            &self.database.relations[relation].rows,
        );
        came.sort_unstable();
        came.dedup();
        came.retain(|&row| {
            let flags = rows.state(row).flags(State::IS | State::WAS);
            if flags == State::WAS {
                gone.push(row);
            }
            flags == State::IS
        });
        if !came.is_empty() || !gone.is_empty() {
            let readers = &datalog.relations[relation].readers;
            self.due.extend(readers.iter().copied().map(Reverse));
        }
    }

    /// Whether a row of a relation has come or gone.
    pub(crate) fn has_changed(&self, relation: RelationId) -> bool {
        let Changes { came, gone } = &self.changes[relation];
        !came.is_empty() || !gone.is_empty()
    }

    /// The rows of a view that are stored and no longer hold, and those that hold and are not stored, each in standard
    /// order.
    pub(crate) fn net_change(&self, &View { relation, .. }: &View) -> [Vec<Row>; 2] {
        let Changes { came, gone } = &self.changes[relation];
        [(gone, true), (came, false)].map(|(rows, is_stored)| {
            let is_due = |&row: &Row| self.key(Fact { relation, row }).is_some() == is_stored;
            let mut rows = Vec::from_iter(rows.iter().copied().filter(is_due));
            self.database.sort(relation, &mut rows);
            rows.dedup();
            rows
        })
    }

    /// Ends an update that has succeeded.
    pub(crate) fn commit(&mut self) {
        for &relation in &self.touched {
            let Changes { came, gone } = &self.changes[relation];
            for (rows, holds) in [(came, true), (gone, false)] {
                for &row in rows {
                    self.database
                        .set_flag(Fact { relation, row }, State::WAS, holds);
                }
            }
        }
        self.tidy_up();
    }

    fn tidy_up(&mut self) {
        for relation in self.touched.drain(..) {
            empty(&mut self.changes[relation].came);
            empty(&mut self.changes[relation].gone);
        }
        empty(&mut self.batch.derivations);
        empty(&mut self.batch.tuples);
        self.queues.candidates.shrink_to(SPARE_ROOM);
        self.queues.suspects.shrink_to(SPARE_ROOM);
        (self.witnesses, self.meter.other_bytes) = (None, 0);
    }

    /// Goes back to a mark, also from an update that has failed. `revived` is given each input that has a key again, with
    /// that key.
    pub(crate) fn undo(
        &mut self,
        datalog: &Datalog,
        mark: usize,
        mut revived: impl FnMut(RelationId, Word),
    ) {
        self.database.undo(mark, |fact, tuple| {
            if let Role::Input(_) = datalog.relations[fact.relation].role {
                revived(fact.relation, tuple[0]);
            }
        });
        self.unsettled.iter_mut().for_each(empty);
        self.due.clear();
        self.queues = Queues::default();
        self.meter.allow(None);
        self.tidy_up();
    }

    /// Whether a collection would pay, if its caller has `garbage` bytes of its own to free and `other_bytes` to read.
    pub(crate) fn wants_collection(&self, garbage: usize, other_bytes: usize) -> bool {
        self.database.wants_collection(garbage, other_bytes)
    }

    /// Frees all that is needed neither now nor at one of some marks, which must ascend and are updated.
    pub(crate) fn collect(&mut self, datalog: &Datalog, marks: &mut [usize]) {
        let constants = Vec::from_iter(datalog.constants.iter().map(|it| self.slots[it.0]));
        self.database.collect(marks, &constants);
    }
}

/// Builds a `Join` from the fields of an evaluator that it needs, and leaves the others free for its sink.
macro_rules! join {
    ($evaluator:expr, $datalog:expr, $host:expr, $plan:expr, $sight:expr, $on_error:expr) => {
        $crate::datalog::evaluate::join::Join {
            relations: &$evaluator.database.relations,
            values: &mut $evaluator.database.values,
            slots: &mut $evaluator.slots,
            meter: &mut $evaluator.meter,
            host: &mut *$host,
            rule: &$datalog.rules[$plan.rule],
            plan: $plan,
            sight: $sight,
            on_error: $on_error,
            seed: 0,
        }
    };
}
pub(super) use join;
