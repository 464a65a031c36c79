//! The back end that turns a plan into bytecode.
//!
//! The emitter decides nothing about the order of work: it walks the plan once, gives each variable a register where it
//! first occurs, and emits what each node says. The [`assembler`] then finds the registers that each frame must save,
//! and gives the labels their positions.

mod assembler;
mod conditions;
mod goals;
mod liveness;
mod occurrences;
mod predicates;
mod primitives;
mod seeks;
mod terms;

use assembler::Assembler;

use super::frames::Step;
use super::op::Op;
use super::procedure::Code;
use crate::plan::joins::Joins;
use crate::plan::{self, Plan};
use crate::program::definitions::{Definition, Definitions, ProcedureId};

#[cold]
pub(crate) fn compile(program: &Definitions, joins: &Joins, id: ProcedureId) -> Code {
    let mut code = Assembler::new(program, id);
    if let Definition::Primitive(primitive) = program.procedure(id).definition {
        code.primitive(primitive);
    } else if let Definition::Constraint(symbol) = program.procedure(id).definition
        && program.views.is_some()
        && id != program.symbol(symbol).procedure
    {
        code.emit(Op::System(Step::CallConstraint(symbol)));
    } else {
        match plan::plan(program, joins, id) {
            Plan::Constraint(constraint, counting) => code.constraint(&constraint, counting),
            Plan::Predicate(predicate) => code.predicate(&predicate),
            Plan::Table(table) => code.table(&table),
        }
    }
    code.finish()
}
