//! Turns a call that nothing follows into a jump, so that a loop takes no more room for being long.
//!
//! This cannot be observed, since the frame that it saves would only have returned. Where an error in the callee
//! must still name the rule or clause, the jump leaves a mark, which the next such mark replaces.

use crate::plan::form::{After, ClauseSource, Constraint, Goal, Position, Predicate};
use crate::plan::joins::Joins;
use crate::program::built_in;
use crate::program::definitions::{Definition, Definitions, ProcedureId};

pub(crate) fn in_constraint(program: &Definitions, _: &Joins, constraint: &mut Constraint) {
    if let Some(last) = constraint
        .occurrences
        .last_mut()
        .filter(|it| it.partners.is_empty())
    {
        last.after = After::Return;
    }
    let position = |callee: ProcedureId| match program.procedure(callee).definition {
        Definition::Constraint(symbol) if program.symbol(symbol).precondition.is_none() => {
            Position::Last
        }
        _ => Position::LastOfRule,
    };
    for occurrence in constraint
        .occurrences
        .iter_mut()
        .filter(|it| it.after == After::Return)
    {
        occurrence
            .body
            .last_mut()
            .into_iter()
            .for_each(|goal| put_last(goal, &position));
    }
}

pub(crate) fn in_predicate(program: &Definitions, predicate: &mut Predicate) {
    for clause in &mut predicate.clauses {
        let position = |callee: ProcedureId| {
            let procedure = program.procedure(callee);
            match clause.source {
                ClauseSource::Program(_)
                    if procedure.is_built_in() || procedure.is_in_library() =>
                {
                    Position::LastOfClause
                }
                _ => Position::Last,
            }
        };
        put_last(&mut clause.body, &position);
    }
}

fn put_last(goal: &mut Goal, position_of: &dyn Fn(ProcedureId) -> Position) {
    match goal {
        Goal::Call(call) => call.position = position_of(call.callee),
        Goal::Interpret { position, .. } => *position = position_of(built_in::INTERPRET),
        Goal::All(goals) => {
            goals
                .last_mut()
                .into_iter()
                .for_each(|goal| put_last(goal, position_of));
        }
        Goal::Choice(choice) => {
            choice.shared.clear();
            choice
                .branches
                .iter_mut()
                .for_each(|branch| put_last(&mut branch.goal, position_of));
        }
        _ => {}
    }
}
