//! Runs a query in the engine, with a chosen rule firing first.
//!
//! The engine has one order of firing, so it is given the rules with a *gate*: one more kept head, and a test before
//! the guard that asks a [`Schedule`]. The query's constraints wait in the store until the gate joins them. Binding the
//! gate's first argument wakes it, which offers every rule that was turned down another round. Passive heads become
//! active, since any order is in question. A rule with an effect ends the run instead of having it.

use std::time::Duration;

use chr_core::{Atom, Call, Clause, Engine, Error, Exception, Indicator, Program, Term};
use chr_lang::{Outline, parse_term};

use super::subject::{Rule, Subject};

const GATE: &str = "$gate";
const ROUNDS: &str =
    "'$rounds'(Tick) :- ( '$needs_round' -> Tick = [_|Next], '$rounds'(Next) ; true )";
const MAX_ANSWERS: usize = 8;

/// The time limit of one run. The step limit counts neither the partners tried nor the size of terms.
const MAX_TIME: Duration = Duration::from_secs(1);
const MAX_MEMORY: usize = 64 << 20;

/// The order in which a run fires rules.
#[derive(Clone, Copy)]
pub enum Order {
    /// The chosen rule first, and then the engine's own order.
    Usual,
    /// A random order, from this seed. Propagation rules may even fire before the chosen rule.
    Shuffled(u64),
}

#[derive(Default)]
struct Schedule {
    chance: Option<u64>,
    /// The position of the chosen rule's firing among the firings so far.
    chosen: Option<usize>,
    /// Whether a rule was turned down that may be allowed later.
    has_put_off: bool,
    has_tossed: bool,
    fired: Vec<usize>,
    refused: Option<usize>,
}

impl Schedule {
    fn allows(&mut self, is_chosen: bool, is_propagation: bool) -> bool {
        let has_begun = self.chosen.is_some();
        let allows = match &mut self.chance {
            None => has_begun || is_chosen,
            Some(_) if !(has_begun || is_chosen || is_propagation) => false,
            Some(state) => {
                // Knuth's multiplier for a linear congruential generator.
                *state = state
                    .wrapping_mul(6_364_136_223_846_793_005)
                    .wrapping_add(1);
                let allows = *state >> 62 != 0;
                self.has_tossed |= !allows;
                allows
            }
        };
        self.has_put_off |= !allows;
        allows
    }

    fn needs_round(&mut self) -> bool {
        let has_put_off = std::mem::take(&mut self.has_put_off);
        std::mem::take(&mut self.has_tossed) || has_put_off && self.chosen.is_some()
    }
}

/// The bindings and the store of one answer.
pub struct FinalState {
    pub bindings: Vec<(Atom, Term)>,
    /// The remaining constraints, each as `Module:Constraint`.
    pub store: Vec<Term>,
}

pub struct Run {
    /// One state for each answer, so none if the query failed.
    pub final_states: Vec<FinalState>,
    pub fired: Vec<usize>,
    /// The position of the chosen rule's firing in `fired`.
    pub chosen: usize,
}

/// Why a run has no result to compare.
pub enum Unfinished {
    /// The chosen rule does not fire on these values, or they are of the wrong type.
    NotApplicable,
    /// The run reached this rule, which has an effect.
    Refused(usize),
    Raised(String),
    Limit,
}

pub struct Trial {
    engine: Engine,
    modules: Vec<Atom>,
}

impl Trial {
    pub fn new(subject: &Subject, outline: &Outline, max_steps: u64) -> Result<Trial, String> {
        let mut builder = outline.without_rules();
        let mut modules: Vec<Atom> = Vec::new();
        for (position, rule) in subject.rules.iter().enumerate() {
            if !modules.contains(&rule.source.module) {
                modules.push(rule.source.module);
                builder.constraint(Indicator::new(GATE, 2).in_module(rule.source.module));
            }
            builder.rule(gated(rule, position));
        }
        let rounds = parse_term(ROUNDS).map_err(|error| error.to_string())?;
        builder
            .clause(Clause::new(
                rounds.args()[0].clone(),
                rounds.args()[1].clone(),
            ))
            .native("$needs_round", 0, |call| {
                Ok(call.state::<Schedule>().needs_round())
            })
            .native("$allows", 3, |call| {
                let (is_chosen, is_propagation) =
                    (call.get::<i64>(0)? == 1, call.get::<i64>(1)? == 1);
                Ok(call.state::<Schedule>().allows(is_chosen, is_propagation))
            })
            .native("$fires", 2, |call| {
                let (rule, is_chosen) = (call.get::<usize>(0)?, call.get::<i64>(1)? == 1);
                let schedule = call.state::<Schedule>();
                schedule.chosen = schedule
                    .chosen
                    .or(is_chosen.then_some(schedule.fired.len()));
                schedule.fired.push(rule);
                Ok(true)
            })
            .native("$refuse", 1, refuse);
        let program = builder.build().map_err(|errors| {
            errors
                .iter()
                .map(|it| it.message.as_str())
                .collect::<Vec<_>>()
                .join("; ")
        })?;
        Ok(Trial {
            engine: limited(&program, max_steps),
            modules,
        })
    }

    pub fn program(&self) -> &Program {
        self.engine.program()
    }

    /// Runs `query`, firing `rule` on `heads` first. `query` has each constraint as `Module:Constraint`.
    pub fn run(
        &mut self,
        query: &[Term],
        rule: usize,
        heads: &[Term],
        order: Order,
    ) -> Result<Run, Unfinished> {
        let chance = match order {
            Order::Usual => None,
            Order::Shuffled(seed) => Some(seed),
        };
        *self.engine.state() = Schedule {
            chance,
            ..Schedule::default()
        };
        let tick = Term::fresh_var();
        let gate = Term::compound(GATE, [tick.clone(), choice(rule, heads.iter().cloned())]);
        let gates = self.modules.iter().map(|&it| qualified(it, gate.clone()));
        let goals = query
            .iter()
            .cloned()
            .chain(gates)
            .chain([Term::compound("$rounds", [tick])]);
        let final_states = self.final_states(Term::conjunction(goals));
        let schedule: Schedule = std::mem::take(self.engine.state());
        match (schedule.refused, schedule.chosen) {
            (Some(rule), _) => Err(Unfinished::Refused(rule)),
            (None, None) => Err(Unfinished::NotApplicable),
            (None, Some(chosen)) => Ok(Run {
                final_states: final_states?,
                fired: schedule.fired,
                chosen,
            }),
        }
    }

    fn final_states(&mut self, goal: Term) -> Result<Vec<FinalState>, Unfinished> {
        let (mut answers, mut final_states) = (self.engine.query(goal), Vec::new());
        while let Some(answer) = answers.next() {
            let answer = answer.map_err(|error| match error {
                Error::Uncaught(it) if is_about_types(&it.term) => Unfinished::NotApplicable,
                Error::Uncaught(uncaught) => Unfinished::Raised(uncaught.message),
                _ => Unfinished::Limit,
            })?;
            if final_states.len() == MAX_ANSWERS {
                return Err(Unfinished::Limit);
            }
            let stored = answers.engine().stored().into_iter();
            let own = stored.filter(|it| it.term.parts().is_none_or(|(name, _)| name != GATE));
            let store = own.map(|it| qualified(it.module, it.term)).collect();
            final_states.push(FinalState {
                bindings: answer.bindings().to_vec(),
                store,
            });
        }
        Ok(final_states)
    }
}

fn is_about_types(error: &Term) -> bool {
    let formal = error.args().first().and_then(Term::parts);
    matches!(formal, Some(("type_error" | "instantiation_error", _)))
}

/// An engine for goals that are free of effects, but need not end.
pub fn limited(program: &Program, max_steps: u64) -> Engine {
    let mut engine = Engine::new(program);
    engine
        .set_max_steps(Some(max_steps))
        .set_timeout(Some(MAX_TIME));
    engine.set_max_memory(MAX_MEMORY.min(Engine::default_max_memory()));
    engine
        .set_native(false)
        .set_seed(crate::golden::Transcript::SEED);
    engine
}

pub fn qualified(module: Atom, goal: Term) -> Term {
    Term::compound(":", [Term::Atom(module), goal])
}

fn choice(rule: usize, heads: impl Iterator<Item = Term>) -> Term {
    Term::compound("-", [Term::from(rule), Term::list(heads)])
}

fn gated(rule: &Rule, position: usize) -> chr_core::Rule {
    let [tick, chosen, is_chosen] = [(); 3].map(|()| Term::fresh_var());
    let own = choice(
        position,
        rule.heads().iter().map(|head| head.pattern.clone()),
    );
    let set = |value: i64| Term::compound("=", [is_chosen.clone(), Term::Int(value)]);
    let when_chosen = Term::compound("->", [Term::compound("==", [chosen.clone(), own]), set(1)]);
    let is_propagation = Term::Int(rule.is_propagation().into());
    let mut guard = vec![
        Term::compound(";", [when_chosen, set(0)]),
        Term::compound("$allows", [is_chosen.clone(), is_propagation, tick.clone()]),
    ];
    guard.extend(
        rule.guard_effect
            .is_none()
            .then(|| rule.source.guard.clone()),
    );
    let body = match rule.effect {
        Some(_) => Term::compound("$refuse", [position]),
        None => Term::conjunction([
            Term::compound("$fires", [position.into(), is_chosen]),
            rule.source.body.clone(),
        ]),
    };
    let mut gated = rule.source.clone();
    let gate = chr_core::Rule::new([Term::compound(GATE, [tick, chosen])], [], Term::NIL);
    gated.heads.splice(0..0, gate.heads);
    gated.heads.iter_mut().for_each(|head| head.passive = false);
    // The gate wakes every rule in each round, so only the propagation history ends the rounds.
    gated.keeps_history = true;
    (gated.guard, gated.body) = (Term::conjunction(guard), body);
    gated
}

fn refuse(call: &mut Call) -> Result<bool, Exception> {
    call.state::<Schedule>().refused = Some(call.get(0)?);
    Err(Exception::throw(Term::atom("refused")))
}
