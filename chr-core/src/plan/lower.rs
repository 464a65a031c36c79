//! Lowers rules and clauses to the plainest middle form that follows the execution order.

use hashbrown::{HashMap, HashSet};

use super::form::{
    After, Branch, Call, Choice, Clause, ClauseSource, Condition, Constraint, Expression, Goal,
    Guard, History, Occurrence, Partner, Position, Predicate, Selection, Slot, Stage, Test,
    is_small,
};
use super::joins::{Join, Joins};
use super::{inlining, shortcuts};
use crate::program::Place;
use crate::program::built_in::{self, Inline};
use crate::program::definitions::{Definition, Definitions, ProcedureId, SymbolId};
use crate::term::word::Functor;
use crate::term::{Atom, Term, Var, atom, unqualified};

/// The deepest nesting of control constructs that is compiled. Deeper ones are interpreted, so that no pass or back end
/// recurses without bound.
const MAX_NESTING: usize = 100;

pub(super) fn constraint(program: &Definitions, joins: &Joins, symbol: SymbolId) -> Constraint {
    let occurrences = joins
        .of(symbol)
        .occurrences
        .iter()
        .map(|join| occurrence(program, join))
        .collect();
    Constraint {
        symbol,
        occurrences,
    }
}

fn occurrence(program: &Definitions, join: &Join) -> Occurrence {
    let rule = &program.rules[join.rule];
    let patterns = || rule.heads.iter().map(|head| &head.pattern);
    let body = &body_at(program, rule.place.as_ref(), rule.module, &rule.body);
    let lowering = Lowering {
        is_in_rule: true,
        ..Lowering::new(program, patterns().chain([&rule.guard, body]))
    };
    let goals = |goals: &Term| {
        goals
            .conjuncts()
            .into_iter()
            .map(|goal| lowering.goal(goal, rule.module, 0))
            .collect::<Vec<_>>()
    };
    let slot = |head: usize| Slot {
        head,
        symbol: program.head_symbols[join.rule][head],
        pattern: rule.heads[head].pattern.clone(),
        is_removed: rule.heads[head].removed,
    };
    let partner = |head: usize| Partner {
        early_tests: Vec::new(),
        slot: slot(head),
        lookup: None,
        filter: None,
        seek: None,
        vector_scans: false,
    };
    let mut protected: HashSet<Var> = patterns().flat_map(Term::variables).collect();
    rule.unlocked
        .iter()
        .for_each(|variable| _ = protected.remove(variable));
    let first_removed = join.heads().position(|head| rule.heads[head].removed);
    Occurrence {
        rule: join.rule,
        active: slot(join.active),
        needed: Vec::new(),
        partners: join.heads().skip(1).map(partner).collect(),
        guard: Guard {
            tests: Vec::new(),
            goals: goals(&rule.guard)
                .into_iter()
                .filter(|goal| !matches!(goal, Goal::Test(Test::True)))
                .collect(),
            is_protected: !rule.guard_may_bind,
            unlocked: rule.unlocked.clone(),
            locked: rule
                .guard
                .variables()
                .filter(|variable| protected.remove(variable))
                .collect(),
            if_ground: None,
        },
        history: (rule.is_propagation() && rule.keeps_history).then_some(History {
            is_asked_first: true,
            goes_by_age: false,
            skips_younger: false,
            is_retried_by_age: false,
        }),
        stored_before: vec![Stage::Partners],
        body: goals(body),
        after: match first_removed.unwrap_or(join.partners.len().max(1)) {
            0 => After::Return,
            kept_slots => After::Resume { kept_slots },
        },
        singletons: lowering.singletons(),
    }
}

pub(super) fn predicate(program: &Definitions, id: ProcedureId) -> Predicate {
    let procedure = program.procedure(id);
    let clause = |head: &Term, body: &Term, module: Atom, place: Option<&Place>| {
        let body = &body_at(program, place, module, body);
        let lowering = Lowering::new(program, [head, body]);
        let is_hidden = procedure.is_built_in() || place.is_some_and(Place::is_in_library);
        Clause {
            head: head.clone(),
            neck: None,
            body: lowering.goal(
                body,
                if procedure.is_built_in() {
                    atom::SYSTEM
                } else {
                    module
                },
                0,
            ),
            source: if is_hidden {
                ClauseSource::Library
            } else {
                ClauseSource::Program(place.cloned())
            },
            singletons: lowering.singletons(),
        }
    };
    let clauses: Vec<Clause> = match procedure.definition {
        Definition::Clauses(_) | Definition::Library(..) => procedure
            .clauses()
            .iter()
            .flat_map(crate::Clause::unpacked)
            .map(|it| clause(&it.head, &it.body, it.module, it.place.as_ref()))
            .collect(),
        // No other kind of procedure compiles to a call of itself, so `Goal :- Goal` defines it.
        _ => {
            let predicate = procedure.indicator;
            let goal = Term::goal(
                predicate.name,
                (0..predicate.arity).map(|_| Term::fresh_var()).collect(),
            );
            vec![clause(&goal, &goal, predicate.module, None)]
        }
    };
    Predicate {
        selection: Selection::InTurn((0..clauses.len()).collect()),
        clauses,
    }
}

fn body_at(program: &Definitions, place: Option<&Place>, module: Atom, body: &Term) -> Term {
    if place.is_some_and(Place::is_in_library) {
        inlining::expanded(program, module, body)
    } else {
        body.clone()
    }
}

/// Lowers the goals of one rule or clause.
struct Lowering<'p> {
    program: &'p Definitions,
    /// The heads, guard and body of the rule or clause, in that order.
    parts: Vec<&'p Term>,
    /// How often each variable occurs in the rule or clause.
    counts: HashMap<Var, usize>,
    is_in_rule: bool,
}

impl<'p> Lowering<'p> {
    fn new(program: &'p Definitions, parts: impl IntoIterator<Item = &'p Term>) -> Self {
        let parts: Vec<&Term> = parts.into_iter().collect();
        Lowering {
            program,
            counts: count_variables(parts.iter().copied()),
            parts,
            is_in_rule: false,
        }
    }

    fn singletons(&self) -> HashSet<Var> {
        self.counts
            .iter()
            .filter(|(_, count)| **count == 1)
            .map(|(&variable, _)| variable)
            .collect()
    }

    /// The variables of `part` that also occur outside it, in the order written.
    fn shared_by(&self, part: &Term) -> Vec<Var> {
        let mut inside = count_variables([part]);
        part.variables()
            .filter(|it| {
                inside
                    .remove(it)
                    .is_some_and(|count| self.counts.get(it) != Some(&count))
            })
            .collect()
    }

    fn goal(&self, goal: &Term, module: Atom, nesting: usize) -> Goal {
        let (module, goal) = unqualified(module, goal);
        if nesting >= MAX_NESTING {
            return Goal::Interpret {
                goal: goal.clone(),
                module,
                position: Position::Inner,
            };
        }
        let part = |part: &Term| self.goal(part, module, nesting + 1);
        let callee = match goal.functor() {
            Some((atom::COMMA, 2)) => {
                return Goal::All(goal.conjuncts().into_iter().map(part).collect());
            }
            Some((atom::SEMICOLON | atom::BAR | atom::ARROW | atom::SOFT_ARROW, 2)) => {
                return self.choice(goal, branches(goal, part));
            }
            Some((atom::CUT, 0)) => return Goal::Cut,
            functor => functor
                .and_then(|(name, arity)| self.program.resolve(module, Functor::new(name, arity))),
        };
        match callee.map(|id| (id, &self.program.procedure(id).definition)) {
            Some((_, &Definition::Inline(inline))) => self.inline(goal, inline, part),
            // A variable, or a dynamic or unknown predicate, is looked up when it is called.
            None | Some((_, Definition::Dynamic(_))) => {
                self.call(built_in::CALL, std::slice::from_ref(goal), module)
            }
            Some((callee, _))
                if self.program.procedure(callee).is_native("get_attr")
                    && goal.args()[1].as_atom().is_some() =>
            {
                attribute(goal.args())
            }
            Some((callee, _)) => {
                self.with_shortcut(callee, goal, self.call(callee, goal.args(), module))
            }
        }
    }

    fn with_shortcut(&self, callee: ProcedureId, written: &Term, call: Goal) -> Goal {
        let comparison = self
            .program
            .on_integers
            .get(&self.program.procedure(callee).indicator);
        let shortcut = comparison
            .filter(|_| is_small(written))
            .and_then(|&comparison| {
                let inside: Vec<&Term> = written.subterms().collect();
                let is_new = |variable: Var| {
                    self.first_occurrence(variable)
                        .is_some_and(|first| inside.iter().any(|&it| std::ptr::eq(it, first)))
                };
                shortcuts::on_integers(
                    comparison,
                    [0, 1].map(|side| Expression::of(&written.args()[side])),
                    is_new,
                    if self.program.calls_false_comparisons && !self.is_tested(written) {
                        shortcuts::IfFalse::Call
                    } else {
                        shortcuts::IfFalse::Fail
                    },
                )
            });
        match shortcut {
            Some(shortcut) => self.choice(
                written,
                vec![
                    shortcut,
                    Branch {
                        condition: Condition::None,
                        goal: call,
                    },
                ],
            ),
            None => call,
        }
    }

    /// Whether a goal is within a guard, a condition or a negation, where the program expects that it may fail.
    fn is_tested(&self, goal: &Term) -> bool {
        let subterms = self.parts.iter().flat_map(|part| part.subterms());
        let conditions = subterms.filter_map(|it| match it.parts() {
            Some(("->" | "*->", [condition, _]) | ("\\+", [condition])) => Some(condition),
            _ => None,
        });
        let before_body = self.parts.iter().rev().skip(1).copied();
        let mut tested = conditions.chain(before_body).flat_map(Term::subterms);
        tested.any(|it| std::ptr::eq(it, goal))
    }

    fn first_occurrence(&self, variable: Var) -> Option<&Term> {
        self.parts
            .iter()
            .flat_map(|part| part.subterms())
            .find(|it| matches!(it, Term::Var(other) if *other == variable))
    }

    fn choice(&self, whole: &Term, branches: Vec<Branch>) -> Goal {
        Goal::Choice(Choice {
            shared: self.shared_by(whole),
            branches,
        })
    }

    fn inline(&self, goal: &Term, inline: Inline, lower: impl Fn(&Term) -> Goal) -> Goal {
        let term = |position: usize| goal.args()[position].clone();
        let number = |position: usize| Expression::of(&goal.args()[position]);
        let part = |position: usize| Box::new(lower(&goal.args()[position]));
        match inline {
            Inline::True => Goal::Test(Test::True),
            Inline::Fail => Goal::Test(Test::Fail),
            Inline::Type(test) => Goal::Test(Test::Type(test, term(0))),
            Inline::Identical(expected) => Goal::Test(Test::Identical {
                expected,
                left: term(0),
                right: term(1),
            }),
            Inline::Order(comparison) => Goal::Test(Test::Order(comparison, term(0), term(1))),
            Inline::Compare(comparison) => {
                Goal::Test(Test::Compare(comparison, number(0), number(1)))
            }
            Inline::Unify => Goal::Unify(term(0), term(1)),
            Inline::NotUnify => Goal::NotUnify(term(0), term(1)),
            Inline::Is => Goal::Is(term(0), number(1)),
            Inline::Not => Goal::Not(part(0)),
            Inline::Once => Goal::Once(part(0)),
            Inline::Forall => Goal::Not(Box::new(Goal::All(vec![*part(0), Goal::Not(part(1))]))),
            Inline::Ignore => {
                let branch = |condition| Branch {
                    condition,
                    goal: Goal::Test(Test::True),
                };
                self.choice(
                    goal,
                    [Condition::FirstSolution(*part(0)), Condition::None]
                        .map(branch)
                        .into(),
                )
            }
            Inline::Findall => Goal::Findall {
                template: term(0),
                generator: part(1),
                result: term(2),
                tail: goal.args().get(3).cloned().unwrap_or(Term::NIL),
            },
        }
    }

    fn call(&self, callee: ProcedureId, args: &[Term], module: Atom) -> Goal {
        let procedure = self.program.procedure(callee);
        let needs_module = |&position: &usize| {
            // A variable in library code is a caller's goal, which has its module already unless that is `user`.
            let is_callers =
                module == atom::SYSTEM && matches!(args.get(position), Some(Term::Var(_)));
            position < args.len()
                && !(procedure.is_built_in() && (module == atom::USER || is_callers))
        };
        let qualified = procedure
            .goal_args()
            .iter()
            .copied()
            .filter(needs_module)
            .collect();
        // A rule need not ask whether a rule is running. The entry of a view refuses the call.
        let callee = match procedure.definition {
            Definition::Constraint(symbol)
                if self.is_in_rule && !self.program.symbol(symbol).is_view =>
            {
                self.program.symbol(symbol).procedure
            }
            _ => callee,
        };
        Goal::Call(Call {
            callee,
            args: args.to_vec(),
            qualified,
            module,
            position: Position::Inner,
        })
    }
}

/// Lowers a call of `get_attr/3` whose module is an atom to an attribute test.
fn attribute(args: &[Term]) -> Goal {
    let found = Term::fresh_var();
    let tests = found
        .variables()
        .zip(args[1].as_atom())
        .map(|(value, module)| {
            Goal::Test(Test::Attribute {
                variable: args[0].clone(),
                module,
                value,
            })
        });
    Goal::All(
        tests
            .chain([Goal::Unify(found.clone(), args[2].clone())])
            .collect(),
    )
}

/// The branches of a chain of `;`, or of a lone `->` or `*->`.
fn branches(mut rest: &Term, lower: impl Fn(&Term) -> Goal) -> Vec<Branch> {
    let branch = |term: &Term| match (term.functor(), term.args()) {
        (Some((atom::ARROW, 2)), [condition, then]) => Branch {
            condition: Condition::FirstSolution(lower(condition)),
            goal: lower(then),
        },
        (Some((atom::SOFT_ARROW, 2)), [condition, then]) => Branch {
            condition: Condition::EverySolution(lower(condition)),
            goal: lower(then),
        },
        _ => Branch {
            condition: Condition::None,
            goal: lower(term),
        },
    };
    let mut branches = Vec::new();
    while let Some((atom::SEMICOLON | atom::BAR, 2)) = rest.functor() {
        branches.push(branch(&rest.args()[0]));
        rest = &rest.args()[1];
    }
    branches.push(branch(rest));
    branches
}

fn count_variables<'t>(parts: impl IntoIterator<Item = &'t Term>) -> HashMap<Var, usize> {
    let mut counts = HashMap::new();
    for variable in parts.into_iter().flat_map(Term::variables) {
        *counts.entry(variable).or_default() += 1;
    }
    counts
}
