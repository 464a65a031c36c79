//! The questions that the learner asks in a turn.
//!
//! After the [probe](super::pace), a learner that is ahead goes for the whole problem. If there is a cost, it looks for a
//! better one. Otherwise it asks about the oldest decision in force that its witness does not share: either that leads
//! nowhere and is cut, or there is a witness that shares it too.

use chr_core::{Cells, Program, Term};
use hashbrown::HashMap;

use super::foreign::Foreigns;
use super::pace::{Pace, TICKS_PER_STEP};
use super::recording::Recording;
use super::route::{Branch, Cut, Decision, Learning, Route};
use super::snapshot::Snapshot;
use super::translation::Translation;
use crate::kernel::{INF, Mode, SUP};
use crate::learning::{Counts, Literal, Model, Outcome, Solver, View, Witness};

/// After so many ticks the learner returns, so that the engine can look at its limits.
const SLICE: u64 = 1 << 18;
/// While solutions come with fewer conflicts than this, each must be better by twice as much as the last.
const EASY_CONFLICTS: u64 = 100;

/// What the learner wants of the engine.
pub(crate) enum Request {
    /// To be called again.
    Resume,
    /// To run a goal on fresh variables that have the recording's domains.
    Revise(Term, Recording),
    /// To check the term `claim(Goal, Domains, Premises, Conclusion)` by brute force.
    Check(Term),
    /// The turn is over.
    Rest,
    /// To go back to the root, since there is a witness. With a cost, the turn goes on from there.
    Restart,
    /// To drop the learner, which has run out of memory.
    Abandon,
}

/// A decision in force.
struct Step {
    serial: u64,
    literals: [Literal; 2],
    is_first: bool,
    age: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Probe,
    Branch,
    /// A better cost, by this much or more.
    Improve(i64),
}

#[derive(Clone, Copy)]
struct Question {
    purpose: Purpose,
    /// The number of decisions that are assumed.
    depth: usize,
    began_at: u64,
    conflicts_before: u64,
}

#[derive(Default)]
struct Turn {
    path: Vec<Step>,
    /// For each assumption, the depth of its decision.
    depths: Vec<usize>,
    /// The steps that the search took since the last turn.
    searched: u64,
    began_at: u64,
    may_restart: bool,
    is_probed: bool,
    has_paid: bool,
    /// Whether the search may skip values that have no solution, since domains do not steer it.
    may_skip: bool,
    /// If it may, and is trying the values of a variable in turn: a decision for the first of those that are left. To cut it
    /// is to prove a bound, though the search fails too quickly to be ever found under such a decision.
    next_value: Option<Step>,
    has_moved_witness: bool,
    question: Option<Question>,
}

/// How far an optimisation has come. The cost is the one that is minimised.
struct Objective {
    cost: View,
    /// The cost of the best solution that the engine has confirmed, and of the best witness that it has been shown.
    best: i64,
    proposed: i64,
    stride: i64,
}

pub(crate) struct Learner {
    solver: Solver,
    views: HashMap<u64, View>,
    foreigns: Foreigns,
    objective: Option<Objective>,
    witness: Option<Witness>,
    pace: Pace,
    turn: Option<Turn>,
    /// The counts that have been taken.
    reported: Counts,
}

impl Learner {
    /// The learner of a search, unless making it would take more than so many steps or bytes.
    pub(crate) fn new(
        snapshot: &Snapshot,
        program: &Program,
        route: Route,
        cells: &mut Cells,
        step_limit: u64,
        room: usize,
    ) -> Option<Learner> {
        let tick_limit = (step_limit.saturating_sub(snapshot.steps)).saturating_mul(TICKS_PER_STEP);
        let model = Model::new(snapshot.variables.len(), tick_limit, room / 2);
        let mut translation = Translation::of(snapshot, model, program)?;
        let cost = snapshot.cost.as_ref().and_then(|it| translation.view(it));
        let cost = cost.map(|it| if route.signs(cells)[0] < 0 { -it } else { it });
        let labelled = snapshot
            .labelled
            .iter()
            .filter_map(|it| translation.view(it));
        let mut wanted: Vec<View> = labelled.collect();
        // Once the others have values, the cost takes the best that is left.
        wanted.retain(|&it| Some(it) != cost && Some(-it) != cost);
        wanted.extend(cost);
        let pairs = snapshot
            .hint
            .as_ref()
            .and_then(Term::as_list)
            .unwrap_or_default();
        let value = |pair: &Term| {
            Some((
                translation.view(pair.args().first()?)?,
                pair.args().get(1)?.as_int()?,
            ))
        };
        let hint: Vec<(View, i64)> = pairs.into_iter().filter_map(value).collect();
        let (views, learning) = (translation.by_serial(), route.learning(cells));
        cells.spend(snapshot.steps + translation.model.ticks() / TICKS_PER_STEP);
        let mut solver = Solver::new(
            translation.model,
            &wanted,
            room,
            learning == Learning::Checked,
        );
        let witness = (!hint.is_empty()).then(|| solver.follow(&hint));
        Some(Learner {
            solver,
            views,
            foreigns: Foreigns::new(translation.foreigns, learning == Learning::Checked),
            witness: witness.filter(|_| cost.is_none()),
            objective: cost.map(|cost| Objective {
                cost,
                best: SUP,
                proposed: route.proposed(cells),
                stride: 1,
            }),
            pace: Pace::new(learning >= Learning::Eager),
            turn: None,
            reported: Counts::default(),
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.solver.bytes()
    }

    /// What the solver has done since this was last asked.
    pub(crate) fn take_counts(&mut self) -> Counts {
        let (now, before) = (
            self.solver.counts,
            std::mem::replace(&mut self.reported, self.solver.counts),
        );
        Counts {
            decisions: now.decisions - before.decisions,
            conflicts: now.conflicts - before.conflicts,
            clauses: now.clauses - before.clauses,
        }
    }

    pub(crate) fn wrong_reason(&self) -> Option<String> {
        self.solver.wrong_reason()
    }

    /// The value that the witness has for the variable with this serial number, if it has one.
    pub(crate) fn witnessed(&self, serial: u64) -> Option<i64> {
        let (witness, &x) = (self.witness.as_ref()?, self.views.get(&serial)?);
        Some(witness.min(x)).filter(|&it| it == -witness.min(-x))
    }

    pub(crate) fn is_in_turn(&self) -> bool {
        self.turn.is_some()
    }

    /// Begins a turn after so many steps of the search. `may_restart` says that it loses nothing by starting again.
    pub(crate) fn begin_turn(
        &mut self,
        route: Route,
        cells: &mut Cells,
        searched: u64,
        may_restart: bool,
    ) {
        let decisions = route.path(cells);
        let path: Vec<Step> = decisions.iter().map(|it| self.step_of(it)).collect();
        if self.objective.is_some() {
            let oldest = decisions.first().map_or(0, |it| it.tenure);
            let untried = decisions.iter().filter(|it| {
                it.branch == Branch::First && it.tenure >= oldest.max(searched / 2) / 2
            });
            self.pace.note_untried(untried.count());
        }
        let may_skip = Mode::of(cells) >= Mode::Unordered;
        let last = decisions
            .last()
            .filter(|it| it.branch == Branch::Last && may_skip);
        let next_value = last.map(|it| {
            let range = if it.range.1 == SUP {
                (INF, it.range.0)
            } else {
                (it.range.1, SUP)
            };
            self.step_of(&Decision {
                range,
                branch: Branch::First,
                ..*it
            })
        });
        let began_at = cells.steps();
        cells.spend(path.len() as u64);
        self.turn = Some(Turn {
            path,
            searched,
            began_at,
            may_restart: may_restart && (self.objective.is_some() || route.proposed(cells) == SUP),
            may_skip,
            next_value,
            ..Turn::default()
        });
    }

    fn step_of(&self, decision: &Decision) -> Step {
        let ((low, high), mut literals) = (decision.range, [Literal::TRUE; 2]);
        match (self.views.get(&decision.serial), decision.branch) {
            (Some(&x), Branch::Around) => {
                literals[0] = self.solver.equality(x, low).map_or(Literal::TRUE, |it| !it)
            }
            (Some(&x), _) => literals = [x.at_least(low), x.at_most(high)],
            (None, _) => {}
        }
        Step {
            serial: decision.serial,
            literals,
            is_first: decision.branch == Branch::First,
            age: decision.age,
        }
    }

    /// Takes note of the cost of the engine's best solution.
    pub(crate) fn beat(&mut self, best: i64) {
        if let Some(objective) = self.objective.as_mut().filter(|it| best < it.best) {
            let better = objective.cost.at_most(best - 1);
            objective.best = best;
            self.solver.require(better);
            self.witness.take_if(|it| !it.satisfies(better));
        }
    }

    /// The least that the cost can be, if there is one.
    pub(crate) fn bound(&self) -> Option<i64> {
        (self.objective.as_ref()).map(|it| self.solver.proved_min(it.cost))
    }

    /// Goes on with the turn for a short while.
    pub(crate) fn advance(&mut self, route: Route, cells: &mut Cells) -> Request {
        if let Some(claim) = self.foreigns.take_claim() {
            return Request::Check(claim);
        }
        let mut turn = self.turn.take().unwrap_or_default();
        let request = self.ask(&mut turn, route, cells);
        let is_suspended = route.is_suspended(cells);
        if matches!(request, Request::Rest | Request::Restart) && !is_suspended {
            let has_time_left = turn.has_paid && cells.steps() < self.end_of(&turn);
            route.set_quantum(cells, self.pace.next_quantum(turn.searched, has_time_left));
        } else {
            self.turn = Some(turn);
        }
        request
    }

    fn end_of(&self, turn: &Turn) -> u64 {
        turn.began_at + self.pace.budget(turn.searched)
    }

    fn ask(&mut self, turn: &mut Turn, route: Route, cells: &mut Cells) -> Request {
        let now = cells.steps();
        let Some(question) = turn.question.or_else(|| self.next_question(turn, now)) else {
            return Request::Rest;
        };
        let conflicts = self.solver.counts.conflicts - question.conflicts_before;
        let ends_at = match question.purpose {
            Purpose::Probe => self
                .end_of(turn)
                .min(question.began_at + turn.path[question.depth - 1].age / 2),
            Purpose::Improve(2..) if conflicts > 2 * EASY_CONFLICTS => now,
            _ => self.end_of(turn),
        };
        turn.question = None;
        if now >= ends_at {
            match (question.purpose, &mut self.objective) {
                (Purpose::Probe, _) => self.pace.lose(),
                (_, Some(objective)) => objective.stride = 1,
                _ => {}
            }
            return Request::Resume;
        }
        let ticks_before = self.solver.ticks();
        let outcome = self
            .solver
            .search(SLICE.min((ends_at - now) * TICKS_PER_STEP));
        cells.spend(1 + (self.solver.ticks() - ticks_before) / TICKS_PER_STEP);
        let spent = cells.steps() - question.began_at;
        match outcome {
            Outcome::OutOfRoom => return Request::Abandon,
            Outcome::Paused => turn.question = Some(question),
            Outcome::Foreign(number) => {
                turn.question = Some(question);
                let (request, recording) = self.foreigns.revise(number, &self.solver);
                return Request::Revise(request, recording);
            }
            Outcome::Refuted(0) => {
                route.cut(cells, Cut::Refuted);
                return Request::Rest;
            }
            Outcome::Refuted(count) => match (question.purpose, &mut self.objective) {
                (Purpose::Improve(_), Some(objective)) => objective.stride = 1,
                _ => {
                    let depth = turn.depths[count - 1];
                    let serial = turn.path[depth].serial;
                    route.cut(cells, self.cut(turn, question, depth, spent));
                    // The solver's bounds are those under the assumptions before the one that has failed.
                    if let Some(&x) = self
                        .views
                        .get(&serial)
                        .filter(|_| !turn.depths[..count - 1].ends_with(&[depth]))
                    {
                        route.note_bounds(cells, serial, self.solver.bounds(x));
                    }
                }
            },
            Outcome::Solved => {
                let cut = self.take_solution(turn, question, conflicts, spent);
                if let Some(cut) = cut {
                    route.cut(cells, cut);
                    route.propose(cells, self.objective.as_ref().map_or(0, |it| it.proposed));
                    return Request::Restart;
                }
            }
        }
        Request::Resume
    }

    fn next_question(&mut self, turn: &mut Turn, now: u64) -> Option<Question> {
        (now < self.end_of(turn)).then_some(())?;
        let is_shared =
            |step: &Step, witness: &Witness| step.literals.iter().all(|&it| witness.satisfies(it));
        let shared = (self.witness.as_ref()).map(|witness| {
            let is_all_shared = turn.path.iter().all(|it| is_shared(it, witness));
            turn.path.extend(turn.next_value.take_if(|_| is_all_shared));
            turn.path
                .iter()
                .take_while(|it| is_shared(it, witness))
                .count()
        });
        let least_age = self.pace.probed_age(turn.searched);
        let probed = least_age.and_then(|age| turn.path.iter().rposition(|it| it.age >= age));
        let probed = probed.filter(|&it| !turn.is_probed && it >= shared.unwrap_or(0));
        turn.is_probed = true;
        let (purpose, depth, target) = match (probed, self.target()) {
            (Some(at), _) => (Purpose::Probe, at + 1, None),
            _ if !self.pace.is_leading() => return None,
            (_, Some((stride, target))) => (Purpose::Improve(stride), 0, Some(target)),
            _ => (
                Purpose::Branch,
                Some(shared.map_or(0, |it| it + 1)).filter(|&it| it <= turn.path.len())?,
                None,
            ),
        };
        let assumed = turn.path[..depth]
            .iter()
            .zip(0..)
            .flat_map(|(step, at)| step.literals.map(|it| (it, at)));
        // The decision in question stands for all the values on its side of the witness, or for half of them once the
        // witness has given way. So a wide domain takes few questions.
        let widened = self
            .witness
            .as_ref()
            .filter(|_| turn.may_skip && shared.map(|it| it + 1) == Some(depth));
        let parts = 1 + i64::from(turn.has_moved_witness);
        let assumed = assumed
            .map(|(literal, at)| (widened.map_or(literal, |it| it.widen(literal, parts)), at));
        let assumed = assumed.chain(target.map(|it| (it, 0)));
        let (assumptions, depths) = assumed.filter(|it| !self.solver.is_proved(it.0)).unzip();
        turn.depths = depths;
        self.solver.assume(assumptions);
        Some(Question {
            purpose,
            depth,
            began_at: now,
            conflicts_before: self.solver.counts.conflicts,
        })
    }

    /// By how much the next witness is to be better than any before, and the literal for that. A witness that the engine
    /// has refused is not asked for again, so in the end there may be none to look for.
    fn target(&self) -> Option<(i64, Literal)> {
        let (objective, least) = (self.objective.as_ref()?, self.bound()?);
        let known = objective.best.min(objective.proposed);
        let stride = objective.stride.min((known - least) / 2).max(1);
        (least < known || known == objective.best)
            .then(|| (stride, objective.cost.at_most(known - stride)))
    }

    /// Notes that the decision at a depth leads nowhere. The alternatives below it would each have taken the search about
    /// as long as it has been in the branch that was asked about.
    fn cut(&mut self, turn: &mut Turn, question: Question, depth: usize, spent: u64) -> Cut {
        if question.purpose == Purpose::Probe {
            let asked = &turn.path[depth..question.depth];
            let skipped = asked[1..].iter().filter(|it| it.is_first).count() as u64;
            self.pace
                .win(asked[0].age + skipped * asked[asked.len() - 1].age, spent);
        }
        turn.path.truncate(depth);
        (turn.has_paid, turn.next_value) = (true, None);
        Cut::At(depth)
    }

    /// Keeps the solver's solution as the witness. Returns what becomes of the search if that is to return to its root.
    fn take_solution(
        &mut self,
        turn: &mut Turn,
        question: Question,
        conflicts: u64,
        spent: u64,
    ) -> Option<Cut> {
        let witness = self.solver.take_solution();
        let cost = self.objective.as_ref().map(|it| witness.min(it.cost));
        let is_first = self.witness.replace(witness).is_none();
        turn.has_moved_witness |= !is_first;
        // Where the engine has refused a witness, to find another is worth little.
        let is_news = match &self.objective {
            Some(objective) => objective.best <= objective.proposed,
            None => is_first && turn.may_restart,
        };
        match question.purpose {
            Purpose::Probe if is_news => self.pace.win(turn.path[question.depth - 1].age, spent),
            Purpose::Probe => self.pace.lose(),
            _ => {}
        }
        let Some((objective, cost)) = self.objective.as_mut().zip(cost) else {
            return is_news.then_some(Cut::None);
        };
        (cost < objective.proposed && (turn.may_restart || self.pace.is_leading())).then_some(())?;
        objective.proposed = cost;
        objective.stride = if conflicts < EASY_CONFLICTS {
            objective.stride.saturating_mul(2)
        } else {
            1
        };
        (turn.path, turn.next_value) = (Vec::new(), None);
        Some(Cut::Suspended)
    }

    /// Takes what a foreign propagator's revision has shown.
    pub(crate) fn conclude(&mut self, recording: &Recording) {
        self.foreigns.conclude(recording, &mut self.solver);
    }
}
