//! A direct-mapped cache of what recent run-time goals resolved to, so that `call/N` in a loop looks nothing up.

use crate::program::definitions::{Definitions, ProcedureId};
use crate::term::Atom;
use crate::term::word::Functor;

/// The number of lines in the callee cache.
const LINES: usize = 64;

/// The number of a dynamic predicate's table in the database.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct TableId(pub(crate) usize);

/// What a goal calls: a compiled procedure or a dynamic predicate. Either takes its arguments unchanged, with no
/// module added.
#[derive(Clone, Copy)]
pub(in crate::machine) enum Callee {
    Procedure(ProcedureId),
    Table(TableId),
}

#[derive(Clone, Copy)]
struct Line {
    goal: (Atom, Functor),
    /// How many procedures the program had when the line was filled. An extended program has more.
    edition: usize,
    callee: Callee,
}

/// The callee cache. A new table can change what a name means, so creating one empties the cache.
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
