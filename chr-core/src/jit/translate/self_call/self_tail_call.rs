//! Finds a constraint's *self-tail-call loop*: the paths from its start to a tail call of itself that change only
//! counters.
//!
//! Such a path only tests and computes, reads tables of at most one constraint, and fires a rule that removes just the
//! active constraint, which was never stored. Counting, halving and Euclid's algorithm are written this way.

use crate::code::loop_profile::Cases;
use crate::code::op::{Active, Op};
use crate::code::procedure::Code;
use crate::code::site::Label;
use crate::jit::translate::builder::translator::Use;
use crate::jit::translate::loops::lookahead::is_pure;

/// The most instructions in a self-tail-call loop. A larger one would take too long to compile a second time.
const MOST_INSTRUCTIONS: usize = 48;

/// A self-tail-call loop, as a flag for each instruction of the procedure that says whether it lies on the loop.
#[derive(Default)]
pub(in crate::jit::translate) struct SelfTailCall(Vec<bool>);

/// Returns the position that a jump reaches if every partner loop on the way has already had its only candidate.
pub(in crate::jit::translate) fn beyond_loops(code: &Code, mut label: Label) -> usize {
    while let Op::Next { scan, .. } = &code.ops[label.0 as usize] {
        label = scan.exhausted;
    }
    label.0 as usize
}

/// Whether the partner loop whose `First` is at this position is assumed to have one candidate, rather than none.
pub(in crate::jit::translate) fn has_candidate(code: &Code, first: usize) -> bool {
    code.cases_of_loop(first).has(Cases::SOLE)
}

/// Returns the positions that can follow an instruction within a self-tail-call loop.
fn successors(code: &Code, position: usize, use_of_it: Use) -> Vec<usize> {
    let (op, beyond) = (&code.ops[position], |label| beyond_loops(code, label));
    let has_few = || {
        !code
            .cases_of_loop(position)
            .has(Cases::TABLE | Cases::PROBE | Cases::HARD | Cases::VARIABLE)
    };
    match op {
        _ if use_of_it != Use::Common => Vec::new(),
        Op::First { scan, found } if has_few() => {
            let found = has_candidate(code, position).then_some(found.0 as usize);
            found.into_iter().chain([beyond(scan.exhausted)]).collect()
        }
        Op::Jump { to } => vec![beyond(*to)],
        Op::Activate { .. } => vec![position + 1],
        Op::Fire(tuple) if *tuple.removed == [Active::of_arity(code.arity).key()] => {
            vec![position + 1]
        }
        _ if is_pure(op) || matches!(op, Op::Inhabited { .. }) => op
            .targets()
            .into_iter()
            .map(beyond)
            .chain([position + 1])
            .collect(),
        _ => Vec::new(),
    }
}

impl SelfTailCall {
    pub(in crate::jit::translate) fn of(code: &Code, uses: &[Use]) -> SelfTailCall {
        let calls_itself =
            |op: &Op| matches!(op, Op::TailCall { callee, .. } if *callee == code.id);
        if !matches!(code.ops[0], Op::Activate { .. }) || !code.ops.iter().any(calls_itself) {
            return SelfTailCall::default();
        }
        let (mut is_reached, mut ways) = (vec![false; code.ops.len()], Vec::new());
        is_reached[0] = true;
        for position in 0..code.ops.len() {
            if is_reached[position] {
                let mut onward = successors(code, position, uses[position]);
                onward.retain(|&it| it > position);
                onward.iter().for_each(|&it| is_reached[it] = true);
                ways.push((position, onward));
            }
        }
        let mut is_on = vec![false; code.ops.len()];
        for (position, onward) in ways.into_iter().rev() {
            is_on[position] =
                calls_itself(&code.ops[position]) || onward.iter().any(|&it| is_on[it]);
        }
        Some(SelfTailCall(is_on))
            .filter(|it| it.positions().count() <= MOST_INSTRUCTIONS)
            .unwrap_or_default()
    }

    pub(in crate::jit::translate) fn has(&self, position: usize) -> bool {
        self.0.get(position) == Some(&true)
    }

    pub(in crate::jit::translate) fn positions(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|&it| self.0[it])
    }
}
