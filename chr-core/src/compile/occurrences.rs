//! Code for a constraint: its occurrences in order, each a nest of partner loops around a guard and a body.
//!
//! The active constraint is stored late: just before a guard or body that could see it, or after its last
//! occurrence. Until then nothing runs but matching and tests, for which it is no partner.

use super::assembler::Assembler;
use super::body::Context;
use super::code::{Counter, Label, Matched, Op, Origin, Purpose, Reg, Scan, Tuple};
use super::conditions::Condition;
use super::goal::may_cut;
use super::plan::{Partner, Plan};
use super::terms::immediate;
use crate::program::definitions::SymbolId;
use crate::{Rule, Term};

/// A head that has been filled.
struct Filled {
    head: usize,
    symbol: SymbolId,
    constraint: Reg,
    args: Box<[Reg]>,
    /// Where to go for another constraint to fill it.
    next: Label,
}

struct Occurrence<'p> {
    rule: &'p Rule,
    position: u32,
    is_profiled: bool,
    /// Where to go once the active constraint is gone.
    done: Label,
    /// The active constraint first, then the partners from the outermost loop in.
    filled: Vec<Filled>,
}

impl Occurrence<'_> {
    fn innermost(&self) -> Label {
        self.filled.last().map_or(Label::FAIL, |filled| filled.next)
    }

    fn tuple(&self, by_age: bool) -> Box<Tuple> {
        let mut in_head_order: Vec<&Filled> = self.filled.iter().collect();
        in_head_order.sort_by_key(|filled| filled.head);
        let removed = in_head_order
            .iter()
            .filter(|filled| self.rule.heads[filled.head].removed);
        Box::new(Tuple {
            rule: self.position,
            heads: in_head_order
                .iter()
                .map(|filled| filled.constraint)
                .collect(),
            removed: removed.map(|filled| filled.constraint).collect(),
            by_age: by_age.then_some(self.filled[0].constraint),
        })
    }

    fn count(&self, counter: Counter) -> Option<Op> {
        self.is_profiled.then_some(Op::Count {
            rule: self.position,
            counter,
        })
    }
}

impl Assembler<'_> {
    pub(super) fn constraint(&mut self, id: SymbolId, is_profiled: bool) {
        let symbol = self.program.symbol(id);
        let (active, done) = (self.new_registers(1), self.label());
        if let Some(check) = symbol.precondition {
            self.call(check, &(0..active).collect::<Vec<_>>(), false);
        }
        while self.ops.len() < Label::REACTIVATION.0 as usize {
            self.emit(Op::Activate { symbol: id, active });
        }
        for (count, plan) in (1..).zip(&symbol.plans) {
            let (scope, next) = (self.scope(), self.label());
            let filled = vec![Filled {
                head: plan.active,
                symbol: id,
                constraint: active,
                args: (0..active).collect(),
                next,
            }];
            let rule = &self.program.rules[plan.rule];
            let occurrence = Occurrence {
                rule,
                position: plan.rule as u32,
                is_profiled,
                done,
                filled,
            };
            self.occurrence(plan, occurrence, count == symbol.plans.len());
            self.leave(scope);
            self.place(next);
        }
        self.set_origin(Origin::BuiltIn);
        self.emit(Op::Store { symbol: id, active });
        self.place(done);
        self.emit(Op::Return);
        self.seal();
    }

    fn occurrence(&mut self, plan: &Plan, mut occurrence: Occurrence<'_>, is_last: bool) {
        let (rule, next_occurrence) = (occurrence.rule, occurrence.innermost());
        self.set_origin(Origin::Rule {
            rule: occurrence.position,
            goal: None,
            matched: Matched::default(),
        });
        self.count_occurrences(
            rule.heads
                .iter()
                .map(|head| &head.pattern)
                .chain([&rule.guard, &rule.body]),
        );
        for (src, pattern) in (0..).zip(rule.heads[plan.active].pattern.args()) {
            self.match_pattern(src, pattern, next_occurrence);
        }
        if plan.partners.len() > 1 {
            let inner = plan.partners[1..].iter();
            self.ops.extend(inner.map(|it| Op::Inhabited {
                symbol: it.symbol,
                otherwise: next_occurrence,
            }));
        }
        let mut tested = 0;
        for partner in &plan.partners {
            if !occurrence.is_profiled {
                tested = self.early_guard(rule, tested, occurrence.innermost());
            }
            self.partner_loop(partner, &mut occurrence);
        }
        let mut in_head_order: Vec<&Filled> = occurrence.filled.iter().collect();
        in_head_order.sort_by_key(|filled| filled.head);
        let matched: Matched = in_head_order
            .iter()
            .map(|it| (it.symbol, it.args.clone()))
            .collect();
        self.set_origin(Origin::Rule {
            rule: occurrence.position,
            goal: None,
            matched: matched.clone(),
        });
        let held = self.guard(&occurrence);
        let keeps_active = !rule.heads[plan.active].removed;
        if keeps_active {
            self.store_active(&occurrence);
        }
        self.emit(Op::Fire(occurrence.tuple(false)));
        if let Some(held) = held {
            self.emit_resumable(Purpose::Continuation, |site| Op::Relock { held, site });
        }
        let last = !keeps_active || is_last && plan.partners.is_empty();
        let context = Context::new(rule.module, may_cut(&rule.body).then(|| self.mark()), false);
        let goals = rule.body.conjuncts();
        let mut failures = Vec::new();
        for (position, goal) in goals.iter().enumerate() {
            self.set_origin(Origin::Rule {
                rule: occurrence.position,
                goal: Some(position as u32),
                matched: matched.clone(),
            });
            let start = self.ops.len();
            self.goal(
                goal,
                context.in_last_position(last && position + 1 == goals.len()),
            );
            failures.extend(
                self.divert_failures(start)
                    .map(|label| (label, self.origin().clone())),
            );
        }
        if !last {
            let first_removed = occurrence
                .filled
                .iter()
                .position(|filled| rule.heads[filled.head].removed);
            let (survivors, rest) = occurrence
                .filled
                .split_at(first_removed.unwrap_or(plan.partners.len().max(1)));
            self.require_alive(survivors, occurrence.done);
            self.emit(Op::Jump {
                to: rest.first().map_or(next_occurrence, |filled| filled.next),
            });
        }
        for (label, origin) in failures {
            self.set_origin(origin);
            self.place(label);
            self.emit(Op::Fail);
        }
    }

    /// Goes on only if these constraints are all still stored, and else with the outermost loop that lost one.
    fn require_alive(&mut self, filled: &[Filled], done: Label) {
        for (position, filled) in filled.iter().enumerate() {
            let otherwise = if position == 0 { done } else { filled.next };
            self.emit(Op::Alive {
                constraint: filled.constraint,
                otherwise,
            });
        }
    }

    fn store_active(&mut self, occurrence: &Occurrence<'_>) {
        let active = &occurrence.filled[0];
        self.emit(Op::Store {
            symbol: active.symbol,
            active: active.constraint,
        });
    }

    fn partner_loop(&mut self, partner: &Partner, occurrence: &mut Occurrence<'_>) {
        let key = if partner.index.is_some() {
            self.build_all(&partner.key)
        } else {
            Box::default()
        };
        let (mut checks, mut loads, mut nested) = (Vec::new(), Vec::new(), Vec::new());
        for (position, pattern) in (0..).zip(occurrence.rule.heads[partner.head].pattern.args()) {
            match pattern {
                _ if immediate(pattern).is_some()
                    || matches!(pattern, Term::Var(_)) && self.knows_all(pattern) =>
                {
                    let in_key = partner
                        .key
                        .iter()
                        .position(|part| part == pattern)
                        .and_then(|part| key.get(part));
                    checks.push((
                        position,
                        in_key.copied().unwrap_or_else(|| self.build(pattern)),
                    ));
                }
                _ => {
                    let register = self.new_registers(1);
                    loads.push((position, register));
                    nested.push((register, pattern));
                }
            }
        }
        let pattern = &occurrence.rule.heads[partner.head].pattern;
        let filter = if occurrence.is_profiled {
            None
        } else {
            self.scan_filter(occurrence.rule, pattern)
        };
        let mut args: Vec<(u16, Reg)> = checks.iter().chain(&loads).copied().collect();
        args.sort_unstable();
        let args = args.into_iter().map(|(_, register)| register).collect();
        let rivals = occurrence
            .filled
            .iter()
            .filter(|filled| filled.symbol == partner.symbol);
        let scan = Box::new(Scan {
            symbol: partner.symbol,
            index: partner.index,
            key,
            state: self.new_registers(Scan::REGISTERS.into()),
            taken: rivals.map(|filled| filled.constraint).collect(),
            checks: checks.into(),
            loads: loads.into(),
            filter,
            exhausted: occurrence.innermost(),
        });
        let constraint = scan.state;
        self.emit(Op::First(scan.clone()));
        let next = self.label_here();
        let site = self.site(next, Purpose::Continuation);
        self.emit(Op::Next { scan, site });
        self.ops.extend(occurrence.count(Counter::Partner));
        for (src, pattern) in nested {
            self.match_pattern(src, pattern, next);
        }
        occurrence.filled.push(Filled {
            head: partner.head,
            symbol: partner.symbol,
            constraint,
            args,
            next,
        });
    }

    /// The guard and, for a propagation rule, the history. Gives the register of its `Unlock`, if it has one.
    fn guard(&mut self, occurrence: &Occurrence<'_>) -> Option<Reg> {
        let (rule, otherwise) = (occurrence.rule, occurrence.innermost());
        let goals = rule.guard.conjuncts();
        let snapshot = self.snapshot();
        self.has_impure_test = false;
        let is_pure =
            self.leading_tests(rule, &goals, otherwise) == goals.len() && !self.has_impure_test;
        let is_straight = self
            .ops_since(snapshot)
            .iter()
            .all(|op| !matches!(op, Op::Jump { .. }));
        self.revert(snapshot);

        let has_passive_head = rule.heads.iter().any(|head| head.passive);
        let by_age = rule.heads.len() == 1 || is_pure && !has_passive_head;
        let unfired = |record: bool| Op::Unfired {
            tuple: occurrence.tuple(by_age),
            record,
            otherwise,
        };
        // A conjunction of pure tests that held once can neither raise an error nor have an effect the next
        // time, so it may run before the slower look at the history.
        if rule.is_propagation() && (occurrence.is_profiled || !(is_pure && is_straight)) {
            self.store_active(occurrence);
            self.emit(unfired(false));
        }
        self.ops.extend(occurrence.count(Counter::GuardTried));
        let tests = self.leading_tests(rule, &goals, otherwise);
        let held = (tests < goals.len())
            .then(|| self.general_guard(occurrence, &goals[tests..]))
            .flatten();
        self.ops.extend(occurrence.count(Counter::GuardPassed));
        if rule.is_propagation() {
            self.store_active(occurrence);
            self.emit(unfired(true));
        }
        held
    }

    /// Compiles as many goals as are tests, and says how many.
    fn leading_tests(&mut self, rule: &Rule, goals: &[&Term], otherwise: Label) -> usize {
        let context = Condition::new(
            rule.module,
            !rule.guard_may_bind && rule.unlocked.is_empty(),
        );
        let numbered = (1..).zip(goals);
        numbered
            .take_while(|&(count, goal)| {
                self.try_test(goal, context.followed(count < goals.len()), otherwise)
            })
            .count()
    }

    fn general_guard(&mut self, occurrence: &Occurrence<'_>, goals: &[&Term]) -> Option<Reg> {
        let rule = occurrence.rule;
        self.store_active(occurrence);
        let mark = self.mark();
        self.emit_try(occurrence.innermost());
        let held = (!rule.unlocked.is_empty()).then(|| {
            let in_heads: Vec<_> = rule
                .heads
                .iter()
                .flat_map(|head| head.pattern.variables())
                .collect();
            let locked = rule.guard.variables().filter(|it| {
                in_heads.contains(it) && !rule.unlocked.contains(it) && !rule.guard_may_bind
            });
            let terms = rule
                .unlocked
                .iter()
                .copied()
                .chain(locked)
                .map(|it| self.variable(it))
                .collect();
            self.emit_value(|dst| Op::Unlock {
                dst,
                terms,
                free: rule.unlocked.len() as u16,
            })
        });
        let previous =
            (!rule.guard_may_bind).then(|| self.emit_value(|previous| Op::Protect { previous }));
        self.opaque_goal(
            &Term::conjunction(goals.iter().copied().cloned()),
            Context::new(rule.module, None, false),
        );
        self.ops
            .extend(previous.map(|previous| Op::Unprotect { previous }));
        self.emit(Op::Cut { mark });
        // A guard can call a constraint, whose rules may have removed one of these.
        self.require_alive(&occurrence.filled, occurrence.done);
        held
    }
}
