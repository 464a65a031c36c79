//! The questions that the learner asks in a turn.
//!
//! After the [probe](super::pace), a learner that is ahead goes for the whole problem. If there is a cost, it looks for a
//! better one. Otherwise it asks about the oldest decision in force that its witness does not share: either that leads
//! nowhere and is cut, or there is a witness that shares it too.

use chr_core::{Cells, Program, Term};
use hashbrown::HashMap;

use super::pace::{Pace, TICKS_PER_STEP};
use super::recording::{Deduction, Recording, Statement};
use super::route::{Branch, Cut, Decision, Learning, Route};
use super::snapshot::Snapshot;
use super::translation::{Foreign, Translation};
use crate::kernel::{INF, Interval, SUP};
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
    foreigns: Vec<Foreign>,
    objective: Option<Objective>,
    witness: Option<Witness>,
    pace: Pace,
    turn: Option<Turn>,
    /// The foreign propagator that is being revised.
    revising: usize,
    /// The reasons that are yet to be checked, if they are to be.
    claims: Option<Vec<Term>>,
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
            foreigns: translation.foreigns,
            witness: witness.filter(|_| cost.is_none()),
            objective: cost.map(|cost| Objective {
                cost,
                best: SUP,
                proposed: SUP,
                stride: 1,
            }),
            pace: Pace::new(learning >= Learning::Eager),
            turn: None,
            revising: 0,
            claims: (learning == Learning::Checked).then(Vec::new),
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
        let began_at = cells.steps();
        cells.spend(path.len() as u64);
        self.turn = Some(Turn {
            path,
            searched,
            began_at,
            may_restart,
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
        if let Some(claim) = self.claims.as_mut().and_then(Vec::pop) {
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
                return self.revision_of(number);
            }
            Outcome::Refuted(0) => {
                route.cut(cells, Cut::Refuted);
                return Request::Rest;
            }
            Outcome::Refuted(count) => match (question.purpose, &mut self.objective) {
                (Purpose::Improve(_), Some(objective)) => objective.stride = 1,
                _ => route.cut(
                    cells,
                    self.cut(turn, question, turn.depths[count - 1], spent),
                ),
            },
            Outcome::Solved => {
                let cut = self.take_solution(turn, question, conflicts, spent);
                if let Some(cut) = cut {
                    route.cut(cells, cut);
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
            turn.path
                .iter()
                .take_while(|it| is_shared(it, witness))
                .count()
        });
        let least_age = (turn.searched / 2).min(2 * self.pace.budget(turn.searched));
        let probed = turn.path.iter().rposition(|it| it.age >= least_age);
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
        turn.has_paid = true;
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
        turn.path.clear();
        Some(Cut::Suspended)
    }

    fn revision_of(&mut self, number: usize) -> Request {
        let foreign = &self.foreigns[number];
        self.revising = number;
        let domains = foreign
            .views
            .iter()
            .map(|&it| self.solver.domain(it))
            .collect();
        let request = Term::compound(
            "revise",
            [foreign.goal.clone(), Term::list(foreign.variables.clone())],
        );
        Request::Revise(request, Recording::new(domains))
    }

    /// Takes what a foreign propagator's revision has shown.
    pub(crate) fn conclude(&mut self, recording: &Recording) {
        let foreign = &self.foreigns[self.revising];
        for deduction in recording.deductions() {
            if self.solver.has_conflict() {
                break;
            }
            if let Some(claims) = &mut self.claims {
                claims.push(claim(foreign, &deduction, &self.solver));
            }
            let premises = deduction
                .premises
                .iter()
                .map(|(slot, set)| (foreign.views[*slot], &set[..]));
            let conclusion = (deduction.conclusion)
                .map_or((View::constant(0), &[][..]), |(slot, set)| {
                    (foreign.views[*slot], set)
                });
            self.solver.deduce(foreign.propagator, premises, conclusion);
        }
    }
}

/// The term `claim(Goal, Domains, Premises, Conclusions)`. The last three are lists of `X-Set`, and the last has one or none.
fn claim(foreign: &Foreign, deduction: &Deduction, solver: &Solver) -> Term {
    let end = |bound: i64| match bound {
        INF => Term::atom("inf"),
        SUP => Term::atom("sup"),
        _ => Term::Int(bound),
    };
    let interval = |&(low, high): &Interval| Term::compound("-", [end(low), end(high)]);
    let pair = |(slot, set): &Statement| {
        Term::compound(
            "-",
            [
                foreign.variables[*slot].clone(),
                Term::list(set.iter().map(interval)),
            ],
        )
    };
    let domains = foreign
        .views
        .iter()
        .map(|&it| solver.root_domain(it))
        .enumerate();
    let parts = [
        foreign.goal.clone(),
        Term::list(domains.map(|it| pair(&it))),
        Term::list(deduction.premises.iter().map(pair)),
        Term::list(deduction.conclusion.map(pair)),
    ];
    Term::compound("claim", parts)
}
