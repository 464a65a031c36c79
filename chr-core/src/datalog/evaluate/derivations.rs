//! Finds a well-founded derivation of a view's fact, in terms of constraints and the facts of views.

use super::evaluator::{Evaluator, join};
use super::host::Host;
use super::join::{Join, OnError, Sight, Stop, instance};
use crate::datalog::form::{Caption, Datalog, IndexSchema, Literal, Role, Rule, Summary, UNIT};
use crate::datalog::planner::Planner;
use crate::datalog::tables::{Fact, Value};
use crate::term::{Exception, Term};

/// Why a fact of a view holds.
#[derive(Default)]
pub(crate) struct Derivation {
    /// The position of the view clause that gives the fact.
    pub(crate) clause: usize,
    /// The rows of inputs and of views that fill the clause's positive goals.
    pub(crate) premises: Vec<Fact>,
    /// The clause's negations and aggregates, with the values of their variables.
    pub(crate) conditions: Vec<Term>,
}

/// A part of a derivation that has yet to be listed.
enum Pending {
    Row(Fact),
    Condition(Term),
}

impl Evaluator {
    /// A derivation of a row that has come to hold in the running update, by the first clause that has one.
    pub(crate) fn derivation(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
        fact: Fact,
    ) -> Result<Derivation, Exception> {
        let (mut derivation, mut pending) = (Derivation::default(), Vec::new());
        let rule = self.unfold(datalog, host, fact, &mut pending)?;
        derivation.clause = rule.map_or(datalog.relations[fact.relation].clause, |it| it.clause);
        while let Some(part) = pending.pop() {
            match part {
                Pending::Condition(goal) => derivation.conditions.push(goal),
                Pending::Row(fact) if fact.relation == UNIT => {}
                Pending::Row(fact) if datalog.relations[fact.relation].role == Role::Hidden => {
                    self.unfold(datalog, host, fact, &mut pending)?;
                }
                Pending::Row(fact) => derivation.premises.push(fact),
            }
        }
        Ok(derivation)
    }

    /// Finds a rule that derives a row, and adds the parts of its body to `pending`, the first on top.
    fn unfold<'d>(
        &mut self,
        datalog: &'d Datalog,
        host: &mut dyn Host,
        fact: Fact,
        pending: &mut Vec<Pending>,
    ) -> Result<Option<&'d Rule>, Exception> {
        let schema = &datalog.relations[fact.relation];
        let tuple: Box<[Value]> = self.database.tuple(fact).into();
        let witness = |evaluator: &Evaluator, number: usize| {
            evaluator
                .witnesses
                .as_ref()?
                .get(&(number, tuple.clone()))
                .cloned()
        };
        // A search can be slow, and a rule that has derived nothing in this update can only explain an older row.
        let mut rules = schema.rules.clone();
        rules.sort_by_key(|&it| witness(self, it).is_none());
        for number in rules {
            let rule = &datalog.rules[number];
            if let Some(slots) = witness(self, number) {
                self.slots[rule.slots.clone()].copy_from_slice(&slots);
                if self.list_body(datalog, rule, fact, pending) {
                    return Ok(Some(rule));
                }
            }
            if self.search(datalog, host, number, fact)?
                && self.list_body(datalog, rule, fact, pending)
            {
                return Ok(Some(rule));
            }
        }
        Ok(None)
    }

    /// Fills a rule's slots with a well-founded derivation of a row, and returns whether it has one.
    fn search(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
        number: usize,
        fact: Fact,
    ) -> Result<bool, Exception> {
        let database = &mut self.database;
        let plan = &*self.late_plans.entry(number).or_insert_with(|| {
            let mut planner = Planner {
                constants: &datalog.constants.iter().map(|it| it.0).collect(),
                strata: &Vec::from_iter(datalog.relations.iter().map(|it| it.stratum)),
                index_on: &mut |relation, columns| {
                    let summary = Summary::None;
                    database.relations[relation]
                        .index(&database.values, &IndexSchema { columns, summary })
                },
            };
            planner.plan(number, &datalog.rules[number], None)
        });
        let own = self.database.rank(fact);
        let mut sink = |_: &Join<'_>, rank: u64| {
            if rank < own {
                Err(Stop::Satisfied)
            } else {
                Ok(())
            }
        };
        let outcome =
            join!(self, datalog, host, plan, Sight::NOW, OnError::Fail).run(fact, 0, &mut sink);
        let is_found = matches!(outcome, Err(Stop::Satisfied));
        Stop::unless_raised(outcome).map(|()| is_found)
    }

    /// Adds the body of a rule to `pending`, if its slots hold a well-founded derivation of a row. Returns whether they
    /// do.
    fn list_body(
        &self,
        datalog: &Datalog,
        rule: &Rule,
        head: Fact,
        pending: &mut Vec<Pending>,
    ) -> bool {
        let (database, mut parts) = (&self.database, Vec::new());
        let stratum_of = |fact: Fact| datalog.relations[fact.relation].stratum;
        for literal in &rule.body {
            let Some(pattern) = literal.pattern() else {
                continue;
            };
            if let Literal::Present(_) = literal {
                let (relation, tuple) = (
                    pattern.relation,
                    pattern.args.iter().map(|&it| self.slots[it]),
                );
                let fact = database.relations[relation]
                    .present(tuple)
                    .map(|row| Fact { relation, row });
                let is_founded = |&it: &Fact| {
                    stratum_of(it) != stratum_of(head) || database.rank(it) < database.rank(head)
                };
                let Some(fact) = fact.filter(is_founded) else {
                    return false;
                };
                parts.extend(
                    matches!(pattern.caption, Caption::Premise(_)).then_some(Pending::Row(fact)),
                );
            }
            if let Caption::Condition(goal) = &pattern.caption {
                let goal = instance(goal, &rule.variables, &self.slots, &database.values);
                parts.push(Pending::Condition(goal));
            }
        }
        pending.extend(parts.into_iter().rev());
        true
    }
}
