//! Finds the *circle* of a constraint: the ways from its start to a call of itself that change nothing but counts.
//!
//! Such a way only tests and computes, looks at tables of one constraint or none, and fires a rule that removes just the
//! active constraint, which was never stored. Counting, halving and Euclid's algorithm are written so.

use crate::code::loop_profile::Cases;
use crate::code::op::{Active, Op};
use crate::code::procedure::Code;
use crate::code::site::Label;
use crate::jit::translate::builder::translator::Use;
use crate::jit::translate::loops::lookahead::is_pure;

/// A larger circle would take long to compile a second time.
const MOST_INSTRUCTIONS: usize = 48;

/// For each instruction, whether it is on one of those ways.
#[derive(Default)]
pub(in crate::jit::translate) struct SelfTailCall(Vec<bool>);

/// Where a jump leads once each loop has had its only candidate.
pub(in crate::jit::translate) fn beyond_loops(code: &Code, mut label: Label) -> usize {
    while let Op::Next { scan, .. } = &code.ops[label.0 as usize] {
        label = scan.exhausted;
    }
    label.0 as usize
}

/// Whether a loop of the circle is taken to have a candidate.
pub(in crate::jit::translate) fn has_candidate(code: &Code, first: usize) -> bool {
    code.cases_of_loop(first).has(Cases::SOLE)
}

/// Those that can follow an instruction within a circle.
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
