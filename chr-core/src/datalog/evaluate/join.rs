//! Runs a plan from one row, and hands each derivation to a sink.

use smallvec::SmallVec;

use super::host::Host;
use crate::arith;
use crate::datalog::form::{
    Access, Expression, Literal, Match, Operation, Plan, PrologGoal, Rule, Shortcut, Side, Step,
    Test,
};
use crate::datalog::tables::{Database, Fact, Relation, Row, State, Value, Values};
use crate::term::number::Number;
use crate::term::word::Word;
use crate::term::{Exception, Term, Var};

/// The work between two checks of the limits, in rows tried.
const POLL_INTERVAL: u64 = 1 << 12;
/// The room for each value that a message or an event shows, in bytes.
pub(super) const ROOM_TO_SHOW: usize = 1 << 22;

/// The flags that decide whether a row of a lower stratum counts, for a literal before the seed's and for one after it.
/// A positive literal needs them all set, and a negative one needs them all clear.
#[derive(Clone, Copy)]
pub(super) struct Sight([u64; 3]);

/// Flags: the row has not changed in the running update.
const UNCHANGED: u64 = State::IS | State::WAS;

impl Sight {
    /// Finds each derivation that the changes below have ended once: at the first literal that no longer holds.
    pub(super) const LOST: Sight = Sight([UNCHANGED, State::WAS, State::IS]);
    /// Finds each derivation that the changes below have begun once: at the first literal that is new.
    pub(super) const GAINED: Sight = Sight([UNCHANGED, State::IS, State::IS]);
    /// Sees the derivations that the changes below have left alone.
    pub(super) const KEPT: Sight = Sight([UNCHANGED, UNCHANGED, State::IS]);
    pub(super) const NOW: Sight = Sight([State::IS; 3]);

    #[inline]
    fn flags(self, access: &Access) -> u64 {
        self.0[access.side as usize]
    }

    /// Whether a plan can find nothing, because one of its relations is empty.
    pub(super) fn is_blind(self, plan: &Plan, relations: &[Relation]) -> bool {
        plan.steps.iter().any(|(step, _)| match step {
            Step::Scan { access, .. } | Step::Lookup(access) => {
                let (flags, relation) = (self.flags(access), &relations[access.relation]);
                flags & State::IS != 0 && relation.holding == 0
                    || flags & State::WAS != 0 && relation.held == 0
            }
            _ => false,
        })
    }
}

/// Why a join ended early.
pub(super) enum Stop {
    /// The sink has what it wanted.
    Satisfied,
    /// The meter's allowance is used up.
    Exhausted,
    Raised(Exception),
}

impl From<Exception> for Stop {
    fn from(error: Exception) -> Stop {
        Stop::Raised(error)
    }
}

impl Stop {
    /// The outcome of a join for a caller that is content with an early end.
    pub(super) fn unless_raised(outcome: Result<(), Stop>) -> Result<(), Exception> {
        match outcome {
            Err(Stop::Raised(error)) => Err(error),
            _ => Ok(()),
        }
    }
}

/// A count of the rows that have been tried.
pub(super) struct Meter {
    pub(super) work: u64,
    /// The work that the host has been told of.
    polled: u64,
    /// The work at which a join gives up.
    allowance: u64,
    /// The work at which to poll or give up.
    due: u64,
    /// The bytes that evaluation holds beside the relations and the values.
    pub(super) other_bytes: usize,
}

impl Default for Meter {
    fn default() -> Meter {
        Meter {
            work: 0,
            polled: 0,
            allowance: u64::MAX,
            due: POLL_INTERVAL,
            other_bytes: 0,
        }
    }
}

impl Meter {
    /// Makes joins give up after this much more work, or never.
    pub(super) fn allow(&mut self, work: Option<u64>) {
        self.allowance = work.map_or(u64::MAX, |it| self.work.saturating_add(it));
        self.due = self.allowance.min(self.polled + POLL_INTERVAL);
    }

    #[inline]
    pub(super) fn tick(&mut self) -> bool {
        self.work += 1;
        self.work >= self.due
    }

    /// Tells the host of the work so far, and of the `bytes` of the relations and the values.
    pub(super) fn poll(&mut self, host: &mut dyn Host, bytes: usize) -> Result<(), Exception> {
        let steps = self.work - std::mem::replace(&mut self.polled, self.work);
        self.due = self.allowance.min(self.work + POLL_INTERVAL);
        host.poll(steps, bytes.saturating_add(self.other_bytes))
    }
}

/// What a join does with a derivation.
pub(super) trait Sink {
    /// Takes a derivation, given the slots and the highest rank among the rows of the head's stratum that it uses.
    fn take(&mut self, join: &Join<'_>, rank: u64) -> Result<(), Stop>;

    /// The bytes that the sink holds.
    fn bytes(&self) -> usize {
        0
    }
}

impl<F: FnMut(&Join<'_>, u64) -> Result<(), Stop>> Sink for F {
    fn take(&mut self, join: &Join<'_>, rank: u64) -> Result<(), Stop> {
        self(join, rank)
    }
}

/// What an error in a Prolog goal means to a join.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OnError {
    Raise,
    /// The goal fails, since no derivation that was counted can have passed through an error.
    Fail,
}

pub(super) struct Join<'a> {
    pub(super) relations: &'a [Relation],
    pub(super) values: &'a mut Values,
    pub(super) slots: &'a mut [Value],
    pub(super) meter: &'a mut Meter,
    pub(super) host: &'a mut dyn Host,
    pub(super) rule: &'a Rule,
    pub(super) plan: &'a Plan,
    pub(super) sight: Sight,
    pub(super) on_error: OnError,
    pub(super) seed: Row,
}

impl Join<'_> {
    /// Finds the derivations in which a row fills the plan's seed.
    #[inline]
    pub(super) fn run(&mut self, seed: Fact, rank: u64, sink: &mut impl Sink) -> Result<(), Stop> {
        let (plan, relations) = (self.plan, self.relations);
        self.tick(sink)?;
        self.seed = seed.row;
        if self.matches(&plan.seed, relations[seed.relation].rows.tuple(seed.row)) {
            self.go_on(&plan.steps, rank, sink)?;
        }
        Ok(())
    }

    /// The values of some slots.
    #[inline]
    pub(super) fn read<'s>(&'s self, slots: &'s [usize]) -> impl Iterator<Item = Value> + Clone {
        slots.iter().map(|&it| self.slots[it])
    }

    #[inline]
    fn tick(&mut self, sink: &impl Sink) -> Result<(), Stop> {
        if self.meter.tick() {
            self.poll(sink.bytes())?;
        }
        Ok(())
    }

    #[cold]
    fn poll(&mut self, other_bytes: usize) -> Result<(), Stop> {
        if self.meter.work >= self.meter.allowance {
            return Err(Stop::Exhausted);
        }
        let bytes = Database::bytes_of(self.relations);
        let bytes = bytes.saturating_add(self.values.bytes() + other_bytes);
        Ok(self.meter.poll(self.host, bytes)?)
    }

    #[inline]
    fn matches(&mut self, matching: &Match, tuple: &[Value]) -> bool {
        load_and_check(self.slots, matching, tuple)
    }

    /// The rank of a derivation once it also uses a row, or `None` if the row does not count.
    #[inline]
    fn rank_with(
        &self,
        access: &Access,
        row: Row,
        (state, own): (State, u64),
        rank: u64,
    ) -> Option<u64> {
        let flags = self.sight.flags(access);
        let counts = state.flags(flags) == flags && !(access.skips_seed && row == self.seed);
        let is_own = access.side == Side::Own;
        counts.then_some(if is_own { rank.max(own) } else { rank })
    }

    fn go_on(
        &mut self,
        mut steps: &[(Step, usize)],
        mut rank: u64,
        sink: &mut impl Sink,
    ) -> Result<(), Stop> {
        let relations = self.relations;
        while let [(step, literal), rest @ ..] = steps {
            steps = rest;
            let holds = match step {
                Step::Scan {
                    access,
                    index,
                    rest: matching,
                } => {
                    let relation = &relations[access.relation];
                    let bucket = relation.bucket(*index, self.read(&access.key));
                    for &row in bucket.map_or(&[][..], |it| &it.rows) {
                        self.tick(sink)?;
                        let (state, own, tuple) = relation.rows.get(row);
                        if let Some(rank) = self.rank_with(access, row, (state, own), rank)
                            && self.matches(matching, tuple)
                        {
                            match rest {
                                [] => sink.take(self, rank)?,
                                _ => self.go_on(rest, rank, sink)?,
                            }
                        }
                    }
                    false
                }
                Step::Lookup(access) => {
                    let rows = &relations[access.relation].rows;
                    let found = rows.find(self.read(&access.key)).and_then(|row| {
                        self.rank_with(access, row, (rows.state(row), rows.rank(row)), rank)
                    });
                    rank = found.unwrap_or(rank);
                    found.is_some()
                }
                Step::Absent(access) => {
                    let (rows, flags) =
                        (&relations[access.relation].rows, self.sight.flags(access));
                    let found = rows.find(self.read(&access.key));
                    found.is_none_or(|row| rows.state(row).flags(flags) == 0)
                }
                Step::Prolog(outputs) => {
                    let Literal::Prolog(goal) = &self.rule.body[*literal] else {
                        unreachable!("a step is of the kind of its literal");
                    };
                    match self.shortcut(goal) {
                        Some(value) => value.is_some_and(|it| self.matches(outputs, &[it])),
                        None => return self.call(goal, outputs, rest, rank, sink),
                    }
                }
                other => self.compute(other),
            };
            if !holds {
                return Ok(());
            }
        }
        sink.take(self, rank)
    }

    /// Runs a step that works on slots alone, and returns whether it holds.
    fn compute(&mut self, step: &Step) -> bool {
        let (slots, values) = (&mut *self.slots, &mut *self.values);
        match *step {
            Step::Copy { from, to } => slots[to] = slots[from],
            Step::Compose {
                whole,
                functor,
                ref parts,
            } => slots[whole] = values.compound(functor, parts.iter().map(|&it| slots[it])),
            Step::Decompose {
                whole,
                functor,
                ref parts,
            } => {
                let args = values.arguments(slots[whole], functor);
                return args.is_some_and(|args| load_and_check(slots, parts, args));
            }
            Step::Same(a, b) => return slots[a] == slots[b],
            Step::Test(Test::Distinct(a, b)) => return slots[a] != slots[b],
            Step::Test(Test::Order(order, a, b)) => {
                return order.accepts(values.compare(slots[a], slots[b]));
            }
            Step::Test(Test::Type(test, slot)) => return values.has_type(slots[slot], test),
            Step::Scan { .. } | Step::Lookup(_) | Step::Absent(_) | Step::Prolog(_) => {
                unreachable!("the step reads a relation or calls Prolog")
            }
        }
        true
    }

    /// The outcome of a goal, which is its one result if it succeeds. `None` leaves the goal to Prolog, which also raises
    /// its errors.
    fn shortcut(&mut self, goal: &PrologGoal) -> Option<Option<Value>> {
        let number = match goal.shortcut.as_ref()? {
            Shortcut::Compare(comparison, a, b) => {
                let holds = match self.evaluate(a)?.compare(&self.evaluate(b)?) {
                    Some(order) => comparison.accepts(order),
                    None => comparison.accepts_unordered(),
                };
                return Some(holds.then_some(Word::NIL));
            }
            Shortcut::IsOrNil(_) if self.lacks_number(goal) => return Some(Some(Word::NIL)),
            Shortcut::Is(expression) | Shortcut::IsOrNil(expression) => {
                self.evaluate(expression)?
            }
        };
        Some(Some(self.values.of_number(&number)))
    }

    fn lacks_number(&self, goal: &PrologGoal) -> bool {
        let mut inputs = goal.inputs.iter();
        inputs.any(|&(_, slot)| self.values.number(self.slots[slot]).is_none())
    }

    #[inline]
    fn evaluate(&mut self, expression: &Expression) -> Option<Number> {
        if let [Operation::Push(only)] = **expression {
            return self.values.number(self.slots[only]);
        }
        let mut stack = SmallVec::<[Number; 4]>::new();
        for operation in expression {
            let value = match *operation {
                Operation::Push(slot) => self.values.number(self.slots[slot])?,
                Operation::Apply(function, arity) => {
                    let first = stack.len() - arity;
                    let value = arith::apply(function, &stack[first..], self.host.arithmetic());
                    stack.truncate(first);
                    value.ok()?
                }
            };
            stack.push(value);
        }
        stack.pop()
    }

    /// Has Prolog run a goal, and goes on with the `rest` of the steps for each solution.
    #[inline(never)]
    fn call(
        &mut self,
        goal: &PrologGoal,
        outputs: &Match,
        rest: &[(Step, usize)],
        rank: u64,
        sink: &mut impl Sink,
    ) -> Result<(), Stop> {
        let inputs = goal.inputs.iter().map(|it| self.slots[it.1]);
        let (inputs, mut results) = (SmallVec::<[Value; 8]>::from_iter(inputs), Vec::new());
        let count = match self.host.solve(goal, &inputs, self.values, &mut results) {
            Ok(count) => count,
            Err(error) if error.is_interruption() => return Err(error.into()),
            Err(_) if self.on_error == OnError::Fail => 0,
            Err(error) => {
                let instance = instance(&goal.written, &goal.inputs, self.slots, self.values);
                return Err(self
                    .host
                    .blame(error, self.rule.clause, Some(&instance))
                    .into());
            }
        };
        let width = goal.results.len();
        for number in 0..count {
            self.tick(sink)?;
            let mut solution =
                SmallVec::<[Value; 8]>::from_slice(&results[number * width..][..width]);
            solution.push(Word::count(number));
            if self.matches(outputs, &solution) {
                self.go_on(rest, rank, sink)?;
            }
        }
        Ok(())
    }
}

#[inline]
fn load_and_check(slots: &mut [Value], matching: &Match, tuple: &[Value]) -> bool {
    for &(column, slot) in &matching.loads {
        slots[slot] = tuple[column];
    }
    let mut checks = matching.checks.iter();
    checks.all(|&(column, slot)| slots[slot] == tuple[column])
}

/// A term of a clause, with the values of those of its variables that are `bound` to slots.
pub(super) fn instance(
    term: &Term,
    bound: &[(Var, usize)],
    slots: &[Value],
    values: &Values,
) -> Term {
    term.map_variables(|variable| match bound.iter().find(|it| it.0 == variable) {
        Some(&(_, slot)) => values.to_term(slots[slot], ROOM_TO_SHOW),
        None => Term::Var(variable).as_written(),
    })
}
