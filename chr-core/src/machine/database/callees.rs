//! What the goals that were lately called at run time stood for, so that `call/N` in a loop looks nothing up.

use crate::program::definitions::{Definitions, ProcedureId};
use crate::term::Atom;
use crate::term::word::Functor;

const LINES: usize = 64;

/// A dynamic predicate.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct TableId(pub(in crate::machine) usize);

/// Either takes its arguments as they are, with no module added.
#[derive(Clone, Copy)]
pub(in crate::machine) enum Callee {
    Procedure(ProcedureId),
    Table(TableId),
}

#[derive(Clone, Copy)]
struct Line {
    goal: (Atom, Functor),
    /// How many procedures the program had. An extended one has more.
    edition: usize,
    callee: Callee,
}

/// A name can also come to mean something else when a table is made, and then all are forgotten.
#[derive(Default)]
pub(in crate::machine) struct Callees(Option<Box<[Option<Line>; LINES]>>);

#[inline]
fn line_of(functor: Functor) -> usize {
    (functor.name().0 as usize + 13 * functor.arity()) % LINES
}

impl Callees {
    #[inline]
    pub(in crate::machine) fn get(
        &self,
        program: &Definitions,
        goal: (Atom, Functor),
    ) -> Option<Callee> {
        let line = self.0.as_ref()?[line_of(goal.1)].as_ref()?;
        (line.goal == goal && line.edition == program.procedures.len()).then_some(line.callee)
    }

    pub(in crate::machine) fn remember(
        &mut self,
        program: &Definitions,
        goal: (Atom, Functor),
        callee: Callee,
    ) {
        let lines = self.0.get_or_insert_with(|| Box::new([None; LINES]));
        lines[line_of(goal.1)] = Some(Line {
            goal,
            edition: program.procedures.len(),
            callee,
        });
    }
}
