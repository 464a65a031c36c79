//! Notices which procedures are hot, and has the program's back end compile them.
//!
//! Nothing is counted while code runs. Each poll is a sample of where the time goes. A procedure is compiled once
//! it has taken a good part of the time that compiling it will, so a short run pays nothing.

use crate::code::loop_profile::Cases;
use crate::code::op::Op;
use crate::code::procedure::Code;
use crate::machine::control::Position;
use crate::machine::image::Image;
use crate::machine::state::budget::Tiering;
use crate::machine::state::machine::Machine;
use crate::program::built_in::FRAMES;
use crate::program::definitions::{Definition, ProcedureId};
use crate::term::heap::{Heap, OccursCheck};
use crate::term::traverse::mix;
use crate::term::word::{Tag, Word};

/// The estimated microseconds to compile any procedure. The estimates are fitted to the benchmarks and the solver.
const FIXED_COST: u32 = 300;
/// The estimated microseconds to compile an ordinary instruction.
const COST_PER_INSTRUCTION: u32 = 60;
/// The estimated microseconds to compile a unification.
const COST_PER_UNIFICATION: u32 = 250;
/// The estimated microseconds to compile a partner loop that scans no table or run.
const COST_PER_LOOP: u32 = 300;
/// The estimated microseconds to compile a partner loop that scans a table or a run.
const COST_PER_SCAN: u32 = 1100;
/// The extra microseconds that the first compilation takes, to set the compiler up and bring its code into memory.
const COST_OF_STARTING: u32 = 1400;
/// The most microseconds that the first procedure must run to repay its whole cost of compiling. It must repay all,
/// since the run may yet be a short one.
const LONGEST_START: u32 = 10_000;
/// The divisor of the cost that a later procedure must repay before it is compiled. What has run for long tends to
/// run for longer.
const ADVANCE: u32 = 4;
/// The microseconds for which a procedure's loops are profiled before it is compiled.
const PROFILING_TIME: u32 = 1000;
/// The microseconds that a procedure runs between two decisions on whether to compile it.
const LOOK_EVERY: u32 = 500;
/// The hand-overs from native code between two samples. The number is prime, so that samples fall on each procedure
/// of a loop in turn.
const HANDOVERS_PER_SAMPLE: u16 = 509;
/// The microseconds that [`HANDOVERS_PER_SAMPLE`] hand-overs take.
const COST_OF_HANDOVERS: u32 = 20;
/// The most instructions in a procedure that is compiled. A larger one is a table of facts, and stays bytecode.
const MOST_INSTRUCTIONS: usize = 4000;

impl Machine {
    #[inline]
    pub(in crate::machine) fn goes_native(&self, code: &Code) -> bool {
        code.heat.is_native() && self.may_run_native()
    }

    /// Whether the machine's settings allow native code, which makes no events and has no occurs check.
    #[inline]
    pub(crate) fn may_run_native(&self) -> bool {
        !self.observers.is_attentive
            && self.heap.occurs_check == OccursCheck::Off
            && self.budget.limits.tiering != Tiering::Off
    }
}

/// Attributes the time since the last poll to the procedure that is being entered, and to the procedure of the top
/// frame.
pub(in crate::machine) fn sample(machine: &mut Machine, entered: Option<ProcedureId>) {
    if machine.program.2.is_none() || !machine.may_run_native() {
        return;
    }
    let (lap, frame) = (machine.budget.lap(), machine.control.fingerprint_of_top());
    // A frame that has waited for the same call since the last sample has had no part in that time.
    let has_waited = std::mem::replace(&mut machine.sampled_frame, frame) == frame;
    let (program, returning) = (
        &*machine.program.0,
        machine.control.return_address().procedure(),
    );
    let Some(entered) = entered else {
        return warm(machine, program.code(returning), lap);
    };
    warm(machine, program.code(entered), lap);
    if returning != entered && !has_waited {
        warm(machine, program.code(returning), lap / 2);
    }
}

/// Counts a hand-over from native code to a procedure's bytecode. Polls can keep missing a short procedure between
/// two that are compiled.
#[inline]
pub(in crate::machine) fn note_handover(machine: &mut Machine, program: &Image, code: &Code) {
    machine.handovers += 1;
    if machine.handovers == HANDOVERS_PER_SAMPLE {
        machine.handovers = 0;
        if machine.runs(program) {
            warm(machine, code, COST_OF_HANDOVERS);
        }
    }
}

/// Records whether the instruction before a position has read or made a boxed number. Native code would otherwise
/// learn that only by missing its fast path, and for one instruction per compilation.
#[inline(never)]
pub(in crate::machine) fn note_numbers(heap: &Heap, after: Position<'_>, numbers: &[Word]) {
    if numbers.iter().any(|&it| heap.deref(it).is(Tag::Boxed)) {
        after.code.heat.large_numbers.note(after.next - 1);
    }
}

fn warm(machine: &Machine, code: &Code, microseconds: u32) {
    if !could_be_compiled(code) {
        return;
    }
    let (program, before) = (
        &*machine.program.0,
        code.heat.add(microseconds).min(u32::MAX / 2),
    );
    let now = before + microseconds;
    if machine.budget.limits.tiering == Tiering::AtOnce {
        compile_all(machine, program, code.id);
    } else if now / LOOK_EVERY > before / LOOK_EVERY {
        look_at(machine, code, now);
    }
}

/// Compiles a procedure if it is hot enough. Loop profiles slow the bytecode a little, so they are open only shortly
/// before that.
fn look_at(machine: &Machine, code: &Code, heat: u32) {
    let has_started = machine
        .program
        .2
        .as_ref()
        .is_some_and(|it| it.has_started());
    let due = time_to_earn(code, has_started);
    let was_profiled = code.set_profiled(heat + PROFILING_TIME >= due);
    if was_profiled && heat >= due && compile(machine, code) {
        // Another thread may have closed the loop profiles meanwhile, and the next compilation needs them.
        code.set_profiled(true);
    }
}

fn could_be_compiled(code: &Code) -> bool {
    !code.heat.is_native() && code.ops.len() <= MOST_INSTRUCTIONS
}

fn time_to_earn(code: &Code, has_started: bool) -> u32 {
    let cost = |(position, is_reached): (usize, bool)| match code.ops[position] {
        _ if !is_reached => 0,
        Op::Next { .. }
            if code
                .cases_of_loop(position - 1)
                .has(Cases::TABLE | Cases::RUN) =>
        {
            COST_PER_SCAN
        }
        Op::Next { .. } => COST_PER_LOOP,
        Op::Unify { .. } | Op::UnifyCompound { .. } => COST_PER_UNIFICATION,
        _ => COST_PER_INSTRUCTION,
    };
    let own: u32 = code.reached().into_iter().enumerate().map(cost).sum();
    let advanced = PROFILING_TIME.max(FIXED_COST + own / ADVANCE);
    if has_started {
        advanced
    } else {
        advanced.max(LONGEST_START.min(COST_OF_STARTING + FIXED_COST + own))
    }
}

/// Compiles a procedure if it is eligible, and returns whether that made it native.
fn compile(machine: &Machine, code: &Code) -> bool {
    let is_compiled = machine
        .program
        .2
        .as_ref()
        .filter(|_| could_be_compiled(code))
        .is_some_and(|it| it.compile(&machine.program.0, code));
    if is_compiled {
        code.heat.set_native();
    }
    is_compiled
}

/// Compiles `first`, the program's own rules and clauses, and all that they call.
fn compile_all(machine: &Machine, program: &Image, first: ProcedureId) {
    let mut pending = vec![first, FRAMES];
    if !program.code(FRAMES).heat.is_native() {
        let own = (0..)
            .map(ProcedureId)
            .zip(&program.procedures)
            .filter(|(_, it)| {
                matches!(
                    it.definition,
                    Definition::Constraint(_) | Definition::Clauses(_)
                ) && !program.library_modules.contains(&it.indicator.module)
            });
        pending.extend(
            own.map(|(id, _)| id)
                .filter(|id| !program.retired.contains(&(id.0 as usize))),
        );
    }
    while let Some(code) = pending.pop().map(|id| program.code(id)) {
        if could_be_compiled(code) {
            make_up_profiles(code);
        }
        if compile(machine, code) {
            pending.extend(code.ops.iter().filter_map(|op| match *op {
                Op::Call { callee, .. }
                | Op::TailCall { callee, .. }
                | Op::MarkedCall { callee, .. } => Some(callee),
                _ => None,
            }));
        }
    }
}

/// Invents a profile for each loop, unification and calculation, so that tests exercise every kind of native code and
/// every exit from it.
fn make_up_profiles(code: &Code) {
    let seed = mix(code.id.0.into(), code.ops.len() as u64);
    if !seed.is_multiple_of(4) {
        code.heat.woken.note();
    }
    if seed.is_multiple_of(5) {
        code.heat.is_all_missed.note();
    }
    let arithmetic = (0..code.ops.len()).filter(|&it| code.ops[it].evaluates());
    for position in arithmetic.filter(|&it| mix(!seed, it as u64).is_multiple_of(3)) {
        code.heat.large_numbers.note(position);
    }
    let sites = (0..).zip(code.ops.iter().filter_map(Op::waking_site));
    for (_, site) in sites.filter(|&(position, _)| mix(seed, position).is_multiple_of(2)) {
        code.site(site).waking.note();
    }
    for (position, op) in (0..).zip(&code.ops) {
        if let Op::Fire(tuple) = op
            && !mix(seed, position).is_multiple_of(8)
        {
            tuple.firing.note();
        }
    }
    code.set_profiled(true);
    for (position, loop_profile) in (0..).zip(code.loop_profiles()) {
        loop_profile.note(Cases::arbitrary(mix(seed, position / 2)));
    }
}
