//! Turns rules and clauses into code: analysis, then join plans, then register bytecode.

mod arithmetic;
mod assembler;
mod body;
mod clauses;
pub(crate) mod code;
mod conditions;
mod early_guards;
mod goal;
pub(crate) mod inline;
mod liveness;
mod occurrences;
mod operands;
pub(crate) mod plan;
mod scan_filter;
pub(crate) mod system;
mod terms;

use assembler::Assembler;
use code::Code;

use crate::program::definitions::{Definition, Definitions, ProcedureId};
use crate::{Clause, Term};

#[cold]
pub(crate) fn compile(program: &Definitions, id: ProcedureId) -> Code {
    let procedure = program.procedure(id);
    let mut code = Assembler::new(program, id);
    match &procedure.definition {
        &Definition::Constraint(symbol) => code.constraint(symbol, false),
        &Definition::Profiled(symbol) => code.constraint(symbol, true),
        Definition::Clauses(_) | Definition::Library(..) => {
            code.predicate(procedure.indicator, procedure.clauses())
        }
        &Definition::Primitive(primitive) => code.primitive(primitive),
        // None of these compiles to a call of itself, so `Goal :- Goal` defines it.
        Definition::Native(_) | Definition::Inline(_) | Definition::Dynamic(_) => {
            let predicate = procedure.indicator;
            let goal = match predicate.arity {
                0 => Term::Atom(predicate.name),
                arity => Term::compound(predicate.name, (0..arity).map(|_| Term::fresh_var())),
            };
            code.predicate(
                predicate,
                &[Clause {
                    module: predicate.module,
                    ..Clause::new(goal.clone(), goal)
                }],
            );
        }
    }
    code.finish()
}
