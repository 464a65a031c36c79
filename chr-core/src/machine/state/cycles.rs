//! Detects a library predicate that loops for ever on a cyclic term, and stops no other.
//!
//! A check at each call would make `member/2` and its like linear in the whole list, so the polls check instead. Once
//! nothing but the library has been seen to run for long, the polls watch one call that has a cyclic argument. If
//! that call reaches a variant of itself, before it gives an answer and by nothing but unification, then so will the
//! variant, and so on without end.

use super::budget::Budget;
use crate::code::frames::{Frame, Step};
use crate::code::op::Op;
use crate::code::procedure::Code;
use crate::machine::control::Control;
use crate::machine::image::Image;
use crate::program::definitions::ProcedureId;
use crate::term::heap::Heap;
use crate::term::transfer::Unexportable;
use crate::term::word::{Tag, Word};

/// The least number of steps for which only library code must have run before a call is watched.
const LEAST_PATIENCE: u64 = 1 << 18;
/// The steps to wait for each live heap cell before watching a call, which makes inspecting its arguments cheap by
/// comparison.
const STEPS_PER_CELL: u64 = 256;
/// How many calls are inspected before giving up, since one call might be of a helper that does not hold the cyclic
/// term.
const LOOKS: u32 = 8;

#[derive(Default)]
pub(in crate::machine) struct Watch {
    /// The step at which code outside the library was last seen to run.
    since: u64,
    looks: u32,
    call: Option<WatchedCall>,
}

struct WatchedCall {
    procedure: ProcedureId,
    /// The call's arguments, dereferenced.
    args: Vec<Word>,
    /// Each argument's variables.
    variables: Vec<Vec<Word>>,
    /// The frame that the call returns to, which holds `step`.
    frame: usize,
    step: u64,
    heap_cells: usize,
}

fn patience(budget: &Budget) -> u64 {
    LEAST_PATIENCE + STEPS_PER_CELL * budget.live_cells() as u64
}

/// The native predicates that the list libraries call, and whose outcome rests on their arguments alone.
const WITHOUT_STATE: [&str; 3] = ["compare", "memberchk", "code_type"];

/// Whether code does nothing but unify, look at terms, choose and call. Such code runs the same way on arguments of
/// the same shape, and has no effect that backtracking leaves.
fn only_unifies(program: &Image, code: &Code) -> bool {
    code.ops.iter().all(|op| match *op {
        Op::Native { callee, .. } | Op::NativeTest { callee, .. } => WITHOUT_STATE
            .iter()
            .any(|name| program.procedure(callee).indicator.name == *name),
        Op::System(step) => matches!(step, Step::Apply | Step::Interpret),
        _ => !op.evaluates(),
    })
}

impl Watch {
    /// Whether an endless loop is suspected, so that every step should poll.
    pub(in crate::machine) fn is_suspicious(&self, budget: &Budget) -> bool {
        self.call.is_some() || budget.steps().saturating_sub(self.since) > patience(budget)
    }

    /// Stops watching the call, because it has returned or reached a dynamic predicate, or its words have moved.
    pub(in crate::machine) fn forget(&mut self) {
        self.call = None;
    }
}

/// Whether two words are the same term, or compound terms built from the same parts.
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
    fn start(
        procedure: ProcedureId,
        args: Vec<Word>,
        heap: &mut Heap,
        control: &mut Control,
        step: u64,
    ) -> Option<WatchedCall> {
        args.iter()
            .any(|&arg| heap.tree_size(arg).is_none())
            .then_some(())?;
        let variables: Vec<Vec<Word>> = args.iter().map(|&arg| heap.variables(arg)).collect();
        // Binding a variable that something waits for could run any code.
        variables
            .iter()
            .flatten()
            .all(|it| heap.cells[it.index()].is(Tag::Free))
            .then_some(())?;
        control.push(Frame::Watched, &[Word::count(step as usize)]);
        Some(WatchedCall {
            procedure,
            args,
            variables,
            frame: control.top(),
            step,
            heap_cells: heap.cells.len(),
        })
    }

    /// Whether a call might repeat the watched one, by a quick test that does not read the heap.
    fn may_be(&self, procedure: ProcedureId, args: &[Word]) -> bool {
        let may_be_same = |(old, new): (&Word, &Word)| {
            old == new || old.is(Tag::Ref) || new.index() >= self.heap_cells
        };
        self.procedure == procedure && self.args.iter().zip(args).all(may_be_same)
    }

    /// Whether the watched call is still running. Only then are its words sure to be on the heap.
    fn is_running(&self, control: &Control) -> bool {
        control.continuation().find(|&frame| frame <= self.frame) == Some(self.frame)
            && control.is(self.frame, Frame::Watched)
            && control.words_of(self.frame) == [Word::count(self.step as usize)]
    }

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

impl Watch {
    /// Inspects the call that a poll has fallen on, and returns an error if it repeats the watched call.
    pub(in crate::machine) fn note_entry(
        &mut self,
        program: &Image,
        id: ProcedureId,
        args: &[u64],
        heap: &mut Heap,
        control: &mut Control,
        budget: &Budget,
    ) -> Result<(), Unexportable> {
        let code = program.code(id);
        if !code.is_built_in || self.looks > LOOKS {
            *self = Watch {
                since: budget.steps(),
                ..Watch::default()
            };
        } else if self.is_suspicious(budget) {
            let args: Vec<Word> = args.iter().map(|&arg| heap.deref(Word(arg))).collect();
            // The call may lie before the part of the term that is the cycle.
            self.call
                .take_if(|call| budget.steps() - call.step > patience(budget) / 32);
            match &self.call {
                _ if !only_unifies(program, code) => {
                    (self.call, self.looks) = (None, self.looks + 1)
                }
                None => {
                    (self.call, self.looks) = (
                        WatchedCall::start(id, args, heap, control, budget.steps()),
                        self.looks + 1,
                    )
                }
                Some(call)
                    if call.may_be(id, &args)
                        && call.is_running(control)
                        && call.is_repeated_by(heap, &args) =>
                {
                    return Err(Unexportable::Cyclic);
                }
                Some(_) => {}
            }
        }
        Ok(())
    }
}
