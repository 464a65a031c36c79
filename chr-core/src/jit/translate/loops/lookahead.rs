//! Lookahead: the analysis that finds which instructions after a partner loop [`speculation`](super::speculation) can
//! run.

use crate::code::loop_profile::Cases;
use crate::code::op::{Active, Op, Scan, Source, Tuple, Upon};
use crate::code::procedure::Code;
use crate::code::site::{Label, Reg};
use crate::jit::translate::instructions::arithmetic::is_on_integers;
use crate::machine::Image;

/// The most consecutive instructions that are fused into a loop or run speculatively.
const MOST_TESTS: usize = 12;

/// The effect-free instructions that follow a partner loop, and what comes after them.
pub(in crate::jit::translate) struct Lookahead<'c> {
    /// The label of the loop's `Next` instruction.
    pub(in crate::jit::translate) next: Label,
    pub(in crate::jit::translate) tests: &'c [Op],
    pub(in crate::jit::translate) then: Sequel<'c>,
}

/// What follows the tests of a [`Lookahead`].
pub(in crate::jit::translate) enum Sequel<'c> {
    Unknown,
    /// An inner loop that probes an index, and returns to the outer loop's `Next` when exhausted.
    Loop(&'c Scan, Box<Lookahead<'c>>),
    Duplicate(Duplicate<'c>),
}

/// A rule body that only calls a constraint whose first occurrence removes duplicates, as `c(X) \ c(X) <=> true` does.
pub(in crate::jit::translate) struct Duplicate<'c> {
    /// The heads of the propagation rule whose body makes the call.
    pub(in crate::jit::translate) firing: &'c Tuple,
    /// The instructions that compute the call's arguments.
    pub(in crate::jit::translate) computing: &'c [Op],
    pub(in crate::jit::translate) moves: &'c [(Reg, Reg)],
    /// The registers of the called constraint. The fields below are the loop, guard and heads of its first occurrence.
    pub(in crate::jit::translate) active: Active,
    pub(in crate::jit::translate) scan: &'c Scan,
    pub(in crate::jit::translate) guard: &'c [Op],
    pub(in crate::jit::translate) removal: &'c Tuple,
}

impl<'c> Lookahead<'c> {
    pub(in crate::jit::translate) fn after(
        program: &'c Image,
        code: &'c Code,
        next: Label,
    ) -> Lookahead<'c> {
        let found = next.0 as usize + 1;
        let (tests, rest) = split_tests(&code.ops[found..]);
        let position = found + tests.len();
        let then = match &code.ops[position] {
            Op::First { scan, .. }
                if scan.exhausted == next
                    && scan.index.is_some()
                    && code.cases_of_loop(position).has(Cases::PROBE) =>
            {
                Sequel::Loop(
                    scan,
                    Box::new(Lookahead::after(program, code, Label(position as u32 + 1))),
                )
            }
            _ => duplicate(program, rest, next).map_or(Sequel::Unknown, Sequel::Duplicate),
        };
        Lookahead { next, tests, then }
    }

    /// Whether speculating on this lookahead could skip more partners than its first `tests` rejecting tests alone.
    pub(in crate::jit::translate) fn goes_beyond(&self, tests: usize) -> bool {
        let refusals = self
            .tests
            .iter()
            .filter(|op| op.targets().contains(&self.next));
        !matches!(self.then, Sequel::Unknown) || refusals.count() > tests
    }
}

/// Where a register's value comes from after a loop takes a partner: an argument of the partner, or the register
/// itself.
pub(in crate::jit::translate) fn source_of(scan: &Scan, register: Reg) -> Source {
    let load = scan.loads.iter().find(|it| it.1 == register);
    load.map_or(Source::Register(register), |it| Source::Argument(it.0))
}

/// Splits instructions into the leading ones that only test and compute, and the rest.
pub(in crate::jit::translate) fn split_tests(ops: &[Op]) -> (&[Op], &[Op]) {
    ops.split_at(
        ops.iter()
            .take(MOST_TESTS)
            .take_while(|it| is_pure(it))
            .count(),
    )
}

pub(in crate::jit::translate) fn is_pure(op: &Op) -> bool {
    match *op {
        Op::Function { function, .. } => is_on_integers(function),
        Op::MatchConstant { .. }
        | Op::MatchCompound { .. }
        | Op::Identical { .. }
        | Op::Order { .. }
        | Op::Type { .. }
        | Op::Constant { .. }
        | Op::Move { .. } => true,
        _ => op.evaluates(),
    }
}

/// Recognises a [`Duplicate`] in `ops`, the instructions after the guard of the loop whose `Next` is at `next`.
fn duplicate<'c>(program: &'c Image, ops: &'c [Op], next: Label) -> Option<Duplicate<'c>> {
    let [
        Op::Store { .. },
        Op::Unfired {
            upon: Upon::Note, ..
        },
        Op::Fire(firing),
        body @ ..,
    ] = ops
    else {
        return None;
    };
    let (computing, [Op::Call { callee, moves, .. }, after @ ..]) = split_tests(body) else {
        return None;
    };
    let last = after.iter().find(|op| !matches!(op, Op::Alive { .. }));
    (firing.goes_by_age && matches!(last, Some(&Op::Jump { to }) if to == next)).then_some(())?;
    let [
        Op::Activate { active, .. },
        Op::First { scan, .. },
        Op::Next { .. },
        rest @ ..,
    ] = &program.code(*callee).ops[..]
    else {
        return None;
    };
    let (guard, [Op::Fire(removal), Op::Return, ..]) = split_tests(rest) else {
        return None;
    };
    (scan.index.is_some() && *removal.removed == [active.key()]).then_some(Duplicate {
        firing,
        computing,
        moves,
        active: *active,
        scan,
        guard,
        removal,
    })
}
