//! Finds the goals that must not be run: those that have effects, and those that depend on more than their arguments.

use std::collections::{HashMap, HashSet};
use std::fmt;

use chr_core::{Atom, Clause, Indicator, Program, Term};
use chr_lang::Outline;

const CHANGING_FUNCTIONS: [&str; 4] = ["random", "random_float", "cputime", "realtime"];

/// Why a goal is not run.
#[derive(Clone)]
pub enum Effect {
    /// The goal calls this predicate, whose only effect is output.
    Output(Indicator),
    Other(Indicator),
    Dynamic(Indicator),
    Undefined(Indicator),
    Function(&'static str),
    UnknownGoal,
    /// The goal tests whether this constraint succeeds, which depends on the store at that moment.
    Tested(Indicator),
    /// A guard that adds a constraint, or binds variables of the heads.
    ActiveGuard,
    TooLarge,
    /// A head of the rule is this view, or the `lost/1` of views.
    Reacts(Indicator),
}

impl Effect {
    pub fn is_output(&self) -> bool {
        matches!(self, Effect::Output(_))
    }

    /// The more serious of two effects, which is the one to report.
    pub fn worse(a: Option<Effect>, b: Option<Effect>) -> Option<Effect> {
        if a.as_ref().is_none_or(Effect::is_output) && b.as_ref().is_some_and(|it| !it.is_output())
        {
            return b;
        }
        a.or(b)
    }
}

/// Writes a phrase that follows the name of a rule in a message.
impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Effect::Output(it) => write!(f, "calls {it}, which has a side effect"),
            Effect::Other(it) => write!(
                f,
                "calls {it}, which may have a side effect or depend on one"
            ),
            Effect::Dynamic(it) => write!(f, "calls {it}, which is dynamic"),
            Effect::Undefined(it) => write!(f, "calls {it}, which is not defined"),
            Effect::Function(name) => {
                write!(f, "evaluates {name}, which changes from call to call")
            }
            Effect::UnknownGoal => f.write_str("calls a goal that is known only as it runs"),
            Effect::Tested(it) => write!(f, "tests whether the constraint {it} succeeds"),
            Effect::ActiveGuard => {
                f.write_str("has a guard that may add a constraint or bind its heads")
            }
            Effect::Reacts(it) => write!(
                f,
                "has the head {it}, which comes and goes as views are updated between goals"
            ),
            Effect::TooLarge => f.write_str("is too large to follow"),
        }
    }
}

/// A built-in of `harmless.txt`.
struct BuiltIn {
    writes: bool,
    /// The position of each meta-argument, with the number of extra arguments that it is called with. `None` means all
    /// the arguments after it.
    goals: Vec<(usize, Option<usize>)>,
}

fn built_ins() -> HashMap<&'static str, BuiltIn> {
    let lines = include_str!("harmless.txt")
        .lines()
        .filter(|line| !line.starts_with('#'));
    let (mut found, mut writes) = (HashMap::new(), false);
    for word in lines.flat_map(str::split_whitespace) {
        if word.starts_with('[') {
            writes = word == "[output]";
            continue;
        }
        let (name, marks) = word.split_once('(').unwrap_or((word, ""));
        let parts = marks.split([',', ')']);
        let goal = |mark: &str| {
            let (position, added) = mark.split_once('+')?;
            Some((position.parse::<usize>().ok()? - 1, added.parse().ok()))
        };
        found.insert(
            name,
            BuiltIn {
                writes,
                goals: parts.filter_map(goal).collect(),
            },
        );
    }
    found
}

/// What some goals do themselves, and which predicates and constraints they call.
#[derive(Default)]
struct Calls {
    effect: Option<Effect>,
    /// The predicates and constraints called, each with whether its success is tested, as in a condition.
    callees: Vec<(Indicator, bool)>,
}

pub struct Effects<'a> {
    program: &'a Program,
    outline: &'a Outline,
    built_ins: HashMap<&'static str, BuiltIn>,
    clauses: HashMap<Indicator, Vec<&'a Clause>>,
    constraints: HashSet<Indicator>,
    calls: HashMap<Indicator, Calls>,
}

impl<'a> Effects<'a> {
    pub fn new(program: &'a Program, outline: &'a Outline) -> Effects<'a> {
        let mut clauses: HashMap<Indicator, Vec<&Clause>> = HashMap::new();
        for clause in outline.clauses() {
            if let Some((name, arity)) = clause.head.functor() {
                let predicate = Indicator::new(name, arity).in_module(clause.module);
                clauses.entry(predicate).or_default().push(clause);
            }
        }
        // A constraint that also has clauses is analysed as a predicate.
        let constraints = program
            .constraints()
            .filter(|it| !clauses.contains_key(it))
            .collect();
        Effects {
            program,
            outline,
            built_ins: built_ins(),
            clauses,
            constraints,
            calls: HashMap::new(),
        }
    }

    pub fn is_constraint(&self, callee: Indicator) -> bool {
        self.constraints.contains(&callee)
    }

    /// The most serious effect that a goal may have, and whether the goal may add a constraint.
    pub fn of(&mut self, module: Atom, goal: &Term) -> (Option<Effect>, bool) {
        let mut own = Calls::default();
        self.walk(module, goal, &mut own);
        let (mut effect, mut pending) = (own.effect, own.callees);
        let (mut seen, mut adds) = (HashSet::new(), false);
        while let Some((callee, is_tested)) = pending.pop() {
            if self.is_constraint(callee) {
                adds = true;
                effect = Effect::worse(effect, is_tested.then_some(Effect::Tested(callee)));
            } else if seen.insert((callee, is_tested)) {
                let calls = self.calls_of(callee);
                effect = Effect::worse(effect, calls.effect.clone());
                pending.extend(calls.callees.iter().map(|it| (it.0, it.1 || is_tested)));
            }
        }
        (effect, adds)
    }

    fn calls_of(&mut self, predicate: Indicator) -> &Calls {
        if !self.calls.contains_key(&predicate) {
            let mut calls = Calls::default();
            for clause in self.clauses.get(&predicate).into_iter().flatten() {
                self.walk(clause.module, &clause.body, &mut calls);
            }
            self.calls.insert(predicate, calls);
        }
        &self.calls[&predicate]
    }

    fn walk(&self, module: Atom, body: &Term, calls: &mut Calls) {
        let mut pending = vec![(module, body, 0, false)];
        while let Some((module, goal, added, is_tested)) = pending.pop() {
            let effect = match goal.parts() {
                None => Some(Effect::UnknownGoal),
                Some((":", [Term::Atom(module), inner])) => {
                    pending.push((*module, inner, added, is_tested));
                    None
                }
                Some((">>", [parameters, inner]))
                    if parameters.as_list().is_some_and(|it| it.len() == added) =>
                {
                    pending.push((module, inner, 0, is_tested));
                    None
                }
                Some((name, args)) => {
                    let called = Indicator::new(name, args.len() + added).in_module(module);
                    let (effect, goals) =
                        self.call(called, args, |it| calls.callees.push((it, is_tested)));
                    for (position, (goal, added)) in goals.into_iter().enumerate().rev() {
                        pending.push((
                            module,
                            goal,
                            added,
                            is_tested || tests(name, position, args),
                        ));
                    }
                    effect
                }
            };
            calls.effect = Effect::worse(calls.effect.take(), effect);
        }
    }

    /// The effect of the call itself, and the goals among its arguments.
    fn call<'t>(
        &self,
        called: Indicator,
        args: &'t [Term],
        note_callee: impl FnOnce(Indicator),
    ) -> (Option<Effect>, Vec<(&'t Term, usize)>) {
        let (name, callee) = (called.name.as_str(), self.program.resolve(called));
        if let Some(callee) = callee.filter(|it| it.module != "system") {
            let effect = if self.program.is_library_module(callee.module) {
                Some(Effect::Other(callee))
            } else if self.outline.is_dynamic(callee) {
                Some(Effect::Dynamic(callee))
            } else {
                note_callee(callee);
                None
            };
            return (effect, Vec::new());
        }
        // `append/1` opens a file.
        let Some(built_in) = self
            .built_ins
            .get(name)
            .filter(|_| (name, called.arity) != ("append", 1))
        else {
            return (
                Some(callee.map_or(Effect::Undefined(called), Effect::Other)),
                Vec::new(),
            );
        };
        if built_in.writes {
            return (
                Some(Effect::Output(called.in_module(Atom::USER))),
                Vec::new(),
            );
        }
        let goals = built_in.goals.iter().map(|&(position, added)| {
            // At these arities the meta-arguments are not the ones listed for the name.
            let is_odd = matches!(
                (name, called.arity),
                ("aggregate_all", 4) | ("partition", 5..)
            );
            Some((
                args.get(position).filter(|_| !is_odd)?,
                added.unwrap_or(called.arity - 1),
            ))
        });
        let Some(goals) = goals.collect::<Option<Vec<_>>>() else {
            return (Some(Effect::UnknownGoal), Vec::new());
        };
        let evaluates = matches!(name, "is" | "=:=" | "=\\=" | "<" | "=<" | ">" | ">=");
        let mut functions = args.iter().flat_map(Term::subterms).filter_map(Term::parts);
        let changing = evaluates.then(|| functions.find(|it| CHANGING_FUNCTIONS.contains(&it.0)));
        (changing.flatten().map(|it| Effect::Function(it.0)), goals)
    }
}

/// Whether a built-in reacts to the failure or the solutions of its meta-argument at `position`, rather than just
/// continuing after it.
fn tests(name: &str, position: usize, args: &[Term]) -> bool {
    let is_cut = |goal: &&Term| goal.parts() == Some(("!", &[]));
    match (name, args) {
        (",", [_, rest]) => position == 0 && rest.conjuncts().iter().any(is_cut),
        ("->" | "*->", _) => position == 0,
        _ => !matches!(name, ";" | "|" | "call" | "maplist" | "foldl" | "phrase"),
    }
}
