//! Stops a library predicate that goes round a cyclic term for ever, and only such a one.
//!
//! A check at each call would make `member/2` and its like linear in the whole list. So the polls look instead.
//! Once nothing but the library has been seen to run for long, they watch one call that has a cyclic argument.
//! If that call, before it gives an answer and by nothing but unification, comes to a call that is the same but
//! for the names of its variables, then so will that one, and so on without end.

use super::Machine;
use crate::Exception;
use crate::compile::code::{Code, Op};
use crate::compile::system::{Frame, Step};
use crate::program::definitions::{Definitions, ProcedureId};
use crate::term::heap::Heap;
use crate::term::transfer::Unexportable;
use crate::term::word::{Tag, Word};

const LEAST_PATIENCE: u64 = 1 << 18;
/// Makes a look at the arguments cheap beside the steps before it.
const STEPS_PER_CELL: u64 = 256;
/// A single look might fall on a helper that does not hold the term.
const LOOKS: u32 = 8;

#[derive(Default)]
pub(super) struct Watch {
    /// The step at which other code was last seen to run.
    since: u64,
    looks: u32,
    call: Option<WatchedCall>,
}

struct WatchedCall {
    procedure: ProcedureId,
    /// Dereferenced.
    args: Vec<Word>,
    /// Each argument's variables.
    variables: Vec<Vec<Word>>,
    /// The frame that it returns to, which holds `step`.
    frame: usize,
    step: u64,
    heap_cells: usize,
}

fn patience(live_cells: usize) -> u64 {
    LEAST_PATIENCE + STEPS_PER_CELL * live_cells as u64
}

/// The native predicates that the list libraries call, and whose outcome rests on their arguments alone.
const WITHOUT_STATE: [&str; 3] = ["compare", "memberchk", "code_type"];

/// Whether code does nothing but unify, look at terms, choose and call. It then runs the same way on arguments of
/// the same shape, and has no effect that backtracking leaves.
fn only_unifies(program: &Definitions, code: &Code) -> bool {
    code.ops.iter().all(|op| match *op {
        Op::Native { callee, .. } | Op::NativeTest { callee, .. } => WITHOUT_STATE
            .iter()
            .any(|name| program.procedure(callee).indicator.name == *name),
        Op::System(step) => matches!(step, Step::Apply | Step::Interpret),
        _ => !op.evaluates(),
    })
}

impl Watch {
    /// Whether every step should poll.
    pub(super) fn is_suspicious(&self, steps: u64, live_cells: usize) -> bool {
        self.call.is_some() || steps.saturating_sub(self.since) > patience(live_cells)
    }

    /// The watched call has returned or has come to a dynamic predicate, or its words have moved.
    pub(super) fn forget(&mut self) {
        self.call = None;
    }
}

/// Also takes a term that has been put together again from the same parts.
fn is_same(heap: &Heap, old: Word, new: Word) -> bool {
    old == new
        || old.is(Tag::Struct)
            && heap.has_functor(new, heap.functor(old))
            && heap
                .args(old)
                .iter()
                .zip(heap.args(new))
                .all(|(&a, &b)| heap.deref(a) == heap.deref(b))
}

impl WatchedCall {
    fn is_repeated_by(&self, heap: &Heap, args: &[Word]) -> bool {
        let occurrences = |variable: Word| {
            self.variables
                .iter()
                .filter(|it| it.contains(&variable))
                .count()
        };
        // In a guard, a new variable can be bound where an old one cannot.
        let is_renamed = |old: Word, new: Word| {
            old.is(Tag::Ref)
                && new.is(Tag::Ref)
                && heap.guard_floor == 0
                && occurrences(old) == 1
                && occurrences(new) == 0
                && args.iter().filter(|&&it| it == new).count() == 1
        };
        let pairs = || self.args.iter().zip(args).zip(&self.variables);
        pairs().all(|((&old, &new), _)| is_same(heap, old, new) || is_renamed(old, new))
            && pairs().all(|((old, new), variables)| {
                old.is(Tag::Ref) && old != new
                    || variables
                        .iter()
                        .all(|&variable| heap.deref(variable) == variable)
            })
    }
}

impl Machine {
    /// The poll at the start of a procedure.
    #[cold]
    #[inline(never)]
    pub(super) fn poll_on_entry(
        &mut self,
        program: &Definitions,
        id: ProcedureId,
        args: &mut [u64],
    ) -> Result<(), Exception> {
        let code = program.code(id);
        if !code.is_built_in || self.cycles.looks > LOOKS {
            self.cycles = Watch {
                since: self.budget.steps,
                ..Watch::default()
            };
        } else if self
            .cycles
            .is_suspicious(self.budget.steps, self.budget.live_cells)
        {
            let args: Vec<Word> = args.iter().map(|&arg| self.heap.deref(Word(arg))).collect();
            if !only_unifies(program, code) {
                (self.cycles.call, self.cycles.looks) = (None, self.cycles.looks + 1);
            } else if self.repeats_watched_call(id, &args) {
                return Err(Unexportable::Cyclic.into());
            } else if self.cycles.call.is_none() {
                self.watch(id, args);
            }
        }
        self.poll(args)
    }

    fn repeats_watched_call(&mut self, procedure: ProcedureId, args: &[Word]) -> bool {
        let (steps, most_steps) = (self.budget.steps, patience(self.budget.live_cells) / 32);
        // The call may lie before the part of the term that is the cycle.
        self.cycles
            .call
            .take_if(|call| steps - call.step > most_steps);
        self.cycles.call.as_ref().is_some_and(|call| {
            let is_inside = || {
                self.continuation().find(|&frame| frame <= call.frame) == Some(call.frame)
                    && self.address_of(call.frame) == Frame::Watched.address()
                    && self.words_of(call.frame) == [Word::count(call.step as usize)]
            };
            // Only while the call runs are its words sure to be on the heap.
            let may_be_same = |(old, new): (&Word, &Word)| {
                old == new || old.is(Tag::Ref) || new.index() >= call.heap_cells
            };
            call.procedure == procedure
                && call.args.iter().zip(args).all(may_be_same)
                && is_inside()
                && call.is_repeated_by(&self.heap, args)
        })
    }

    fn watch(&mut self, procedure: ProcedureId, args: Vec<Word>) {
        self.cycles.looks += 1;
        if args.iter().all(|&arg| self.heap.tree_size(arg).is_some()) {
            return;
        }
        let variables: Vec<Vec<Word>> = args.iter().map(|&arg| self.heap.variables(arg)).collect();
        // Binding a variable that something waits for could run any code.
        if variables
            .iter()
            .flatten()
            .all(|variable| self.heap.cells[variable.index()].is(Tag::Free))
        {
            let step = self.budget.steps;
            self.push(Frame::Watched, &[Word::count(step as usize)]);
            self.cycles.call = Some(WatchedCall {
                procedure,
                args,
                variables,
                frame: self.frame,
                step,
                heap_cells: self.heap.cells.len(),
            });
        }
    }
}
