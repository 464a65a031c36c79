//! Gives the evaluator the engine's limits, and runs the Prolog goals of views on a machine of their own.

use crate::arith::Context;
use crate::datalog::{Host, PrologGoal, Unfit, Value, Values};
use crate::host::lend;
use crate::machine::{Barrier, Image, Machine, Query};
use crate::term::transfer::Unexportable;
use crate::term::{Exception, Limit, Term, message};

pub(super) struct Helper<'m> {
    pub(super) machine: &'m mut Machine,
    pub(super) program: &'m Image,
    /// The machine for Prolog goals, once one has been run.
    pub(super) prolog: &'m mut Option<Box<Machine>>,
}

/// Counts the bytes of a machine's views against its limit, in place of those that were counted.
pub(super) fn reserve(machine: &mut Machine, bytes: usize) {
    machine.viewing.memory = Some(machine.world.account.reserve(bytes));
}

impl Helper<'_> {
    pub(super) fn show(&self, term: &Term) -> String {
        message::show(term, &self.machine.world.operators)
    }
}

impl Host for Helper<'_> {
    fn arithmetic(&mut self) -> &mut Context {
        &mut self.machine.world.context
    }

    fn poll(&mut self, steps: u64, bytes: usize) -> Result<(), Exception> {
        reserve(self.machine, bytes);
        self.machine.budget.count_in_runtime(steps);
        self.machine.check_limits()
    }

    fn solve(
        &mut self,
        goal: &PrologGoal,
        inputs: &[Value],
        values: &mut Values,
        results: &mut Vec<Value>,
    ) -> Result<usize, Exception> {
        let program = &self.machine.program;
        let inner = self.prolog.get_or_insert_with(|| {
            let mut inner = Box::new(Machine::new(program));
            inner.viewing.runs_tests = true;
            inner.defer_views(true);
            inner
        });
        inner.adopt(program);
        // The waiting machine's frames may name dynamic clauses, which the goal must not free.
        let _has_frames = self.machine.world.database.side_machines.clone();
        lend(self.machine, inner, |inner| {
            let barrier = Barrier::push(inner);
            let template = inner.heap.unpack(&goal.template);
            for (position, &input) in inputs.iter().enumerate() {
                let value = values.to_word(&mut inner.heap, input);
                inner
                    .heap
                    .unify(inner.heap.arg(template, 1 + position), value);
            }
            let called = inner.heap.arg(template, 0);
            let (mut query, mut count) = (Query::above(barrier, inner, called, template), 0);
            while query.next_solution(inner).map_err(|it| it.exception)? {
                count += 1;
                let kept = keep_results(inner, &query, (goal, 1 + inputs.len()), values, results);
                if kept.is_err() || !goal.needs_every_solution() || !query.has_alternatives(inner) {
                    barrier.roll_back(inner);
                    return kept.map(|()| count);
                }
            }
            Ok(count)
        })
    }

    fn blame(&self, error: Exception, clause: usize, goal: Option<&Term>) -> Exception {
        let mut text = format!("in the view {}", self.program.view_clause_label(clause));
        text.extend(
            self.program.view_clauses[clause]
                .place
                .iter()
                .map(|it| format!(" at {it}")),
        );
        text.extend(goal.map(|it| format!(", at the goal {}", self.show(it))));
        error.and_context(&text)
    }
}

/// Appends the values of a goal's results, which are the arguments of the query's template from `first` on.
fn keep_results(
    machine: &Machine,
    query: &Query,
    (goal, first): (&PrologGoal, usize),
    values: &mut Values,
    results: &mut Vec<Value>,
) -> Result<(), Exception> {
    let words = &machine.heap.args(query.template(machine))[first..];
    for (&word, variable) in words.iter().zip(&goal.results) {
        results.push(values.of_word(&machine.heap, word).map_err(|unfit| {
            match unfit {
                Unfit::Cyclic => Unexportable::Cyclic.into(),
                Unfit::NotGround => Exception::instantiation_error()
                    .with_message(format!("a goal of a view must leave {variable} ground")),
            }
        })?);
    }
    // The list of results doubles as it grows.
    if 2 * size_of_val(&results[..]) + values.bytes() > machine.budget.limits.memory {
        return Err(Limit::Memory.into());
    }
    Ok(())
}
