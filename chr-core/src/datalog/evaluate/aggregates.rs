//! Brings the results of an aggregate in line with its groups.

use super::evaluator::Evaluator;
use super::host::Host;
use super::join::ROOM_TO_SHOW;
use crate::datalog::form::{Aggregate, Datalog, Measure};
use crate::datalog::tables::{Database, Fact, Row, Undefined, Value, hash_of};
use crate::term::word::Word;
use crate::term::{Exception, Term};

impl Evaluator {
    /// Replaces the result of each group of an aggregate whose members or whose presence have changed.
    pub(super) fn settle(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
        number: usize,
    ) -> Result<(), Exception> {
        let aggregate = &datalog.aggregates[number];
        let mut tuple = Vec::new();
        let groups = self.unsettled_groups(aggregate, number);
        self.unsettled[number] = Vec::new();
        for row in groups {
            self.tick(host)?;
            let group = Fact {
                relation: aggregate.domain,
                row,
            };
            tuple.clear();
            tuple.extend(self.database.tuple(group));
            let wanted = match self.database.state(group).holds() {
                true => result(&mut self.database, aggregate, &tuple)
                    .map_err(|error| host.blame(error, aggregate.clause, None))?,
                false => None,
            };
            let present = self.counted_result(aggregate, row);
            if present.map(|it| self.database.tuple(it)[tuple.len()]) == wanted {
                continue;
            }
            if let Some(fact) = present {
                self.lose(fact, 0);
            }
            if let Some(wanted) = wanted {
                tuple.push(wanted);
                let hash = hash_of(tuple.iter().copied());
                let fact = self.database.find_or_add(aggregate.results, hash, &tuple);
                self.gain(fact, 0);
            }
        }
        Ok(())
    }

    /// Takes back the results of the groups of an aggregate that have changed, which stay to be settled.
    pub(super) fn take_back_results(&mut self, datalog: &Datalog, number: usize) {
        let aggregate = &datalog.aggregates[number];
        for group in self.unsettled_groups(aggregate, number) {
            if let Some(fact) = self.counted_result(aggregate, group) {
                self.lose(fact, 0);
            }
        }
    }

    /// The result that has a derivation, for a row of an aggregate's domain.
    fn counted_result(&self, aggregate: &Aggregate, group: Row) -> Option<Fact> {
        let (relation, relations) = (aggregate.results, &self.database.relations);
        let group = relations[aggregate.domain].rows.tuple(group);
        let known = relations[relation].bucket(aggregate.results_index, group.iter().copied())?;
        let mut facts = known.rows.iter().map(|&row| Fact { relation, row });
        facts.find(|&it| self.database.state(it).total() > 0)
    }

    /// The rows of an aggregate's domain for the groups that have changed, each once.
    fn unsettled_groups(&self, aggregate: &Aggregate, number: usize) -> Vec<Row> {
        let (relations, mut groups) = (&self.database.relations, Vec::new());
        let (source, domain) = (&relations[aggregate.source], &relations[aggregate.domain]);
        let columns = &source.indexes[aggregate.index].schema.columns;
        for fact in &self.unsettled[number] {
            if fact.relation == aggregate.domain {
                groups.push(fact.row);
            }
            if fact.relation == aggregate.source {
                let tuple = source.rows.tuple(fact.row);
                groups.extend(domain.rows.find(columns.iter().map(|&it| tuple[it])));
            }
        }
        groups.sort_unstable();
        groups.dedup();
        groups
    }
}

/// The result of an aggregate for one group, if it has one.
fn result(
    database: &mut Database,
    aggregate: &Aggregate,
    group: &[Value],
) -> Result<Option<Value>, Exception> {
    let (source, values) = (&database.relations[aggregate.source], &mut database.values);
    let bucket = |index: usize| source.bucket(index, group.iter().copied());
    let first =
        |index, column: usize| bucket(index).map(|it| source.rows.tuple(it.rows[0])[column]);
    let members = bucket(aggregate.index);
    let rows = members.map_or(&[][..], |it| &it.rows);
    let column = |column: usize| rows.iter().map(move |&row| source.rows.tuple(row)[column]);
    Ok(match aggregate.measure {
        Measure::Count => Some(Word::count(rows.len())),
        Measure::Absence => rows.is_empty().then_some(Word::NIL),
        Measure::Extreme(column) => first(aggregate.index, column),
        Measure::ExtremeExpression {
            column,
            by_value,
            by_greatest,
        } => match first(by_greatest, column + 1) {
            Some(Word::NIL) => first(aggregate.index, column),
            _ => first(by_value, column + 1),
        },
        Measure::Set(position) => {
            let mut items = Vec::from_iter(column(position));
            items.sort_by(|&a, &b| values.compare(a, b));
            items.dedup();
            Some(values.list(&items))
        }
        Measure::Sum(position) => match members.and_then(|it| Some(it.sum.as_ref()?.value())) {
            None => Some(Word::ZERO),
            Some(Ok(sum)) => Some(values.of_number(&sum)),
            Some(Err(Undefined::Overflow)) => {
                let overflow = Term::compound("evaluation_error", ["float_overflow"]);
                return Err(Exception::error(overflow));
            }
            Some(Err(Undefined::NotANumber)) => {
                let culprit = column(position).find(|&it| values.number(it).is_none());
                let culprit = values.to_term(culprit.unwrap_or(Word::NIL), ROOM_TO_SHOW);
                return Err(Exception::type_error("number", culprit));
            }
        },
    })
}
