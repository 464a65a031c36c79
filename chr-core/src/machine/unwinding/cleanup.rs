//! `setup_call_cleanup/3`. Its cleanup goal lies in a choice point, and is due when that goes, in whatever way.
//!
//! Backtracking comes to it by itself. A cut asks the control stack first, which costs it one comparison. An
//! exception, or the host's end of the query, drops the heap that the goal is on, so they take a copy along.

use crate::code::frames::Frame;
use crate::machine::state::machine::Machine;
use crate::term::atom;
use crate::term::packed::Packed;
use crate::term::word::Word;

fn push_goal(machine: &mut Machine, goal: Word) {
    machine
        .control
        .push(Frame::Goal, &[goal, Word::atom(atom::USER), Word::NIL]);
}

/// Makes the choice point, and has the goal that runs next return to a look at it.
pub(in crate::machine) fn begin(machine: &mut Machine, cleanup: Word) {
    let height = machine.control.height();
    machine.control.push(Frame::Cleanup, &[cleanup]);
    machine.make_choice();
    machine.control.note_cleanup(height);
    machine
        .control
        .push(Frame::ExitCleanup, &[Word::count(height)]);
}

/// Backtracking has come to the choice point.
pub(in crate::machine) fn on_failure(machine: &mut Machine, cleanup: Word) {
    machine.control.take_cleanups(machine.control.height());
    machine.control.push(Frame::Disabled, &[]);
    push_goal(machine, cleanup);
}

/// The goals above a height, outermost first. The caller is about to cut them away.
fn take_above(machine: &mut Machine, height: usize) -> Vec<Word> {
    let control = &mut machine.control;
    let frames = control
        .take_cleanups(height)
        .into_iter()
        .filter_map(|height| control.alternative(height));
    frames
        .flat_map(|frame| control.words_of::<1>(frame))
        .collect()
}

/// Cuts, and pushes the cleanups that this makes due, so that the innermost runs first.
pub(in crate::machine) fn cut(machine: &mut Machine, height: usize) {
    let goals = take_above(machine, height);
    machine.cut(height);
    goals.into_iter().for_each(|goal| push_goal(machine, goal));
}

/// For a cut by the host. Innermost first.
pub(in crate::machine) fn copy_above(machine: &mut Machine, height: usize) -> Vec<Packed> {
    take_above(machine, height)
        .into_iter()
        .rev()
        .map(|goal| machine.heap.pack_with_attributes(goal))
        .collect()
}

/// Goes back to each cleanup above a height in turn, and gives them innermost first.
pub(in crate::machine) fn unwind(machine: &mut Machine, height: usize) -> Vec<Packed> {
    let heights = machine.control.take_cleanups(height).into_iter().rev();
    let copies = heights.map(|height| {
        machine.restore(height);
        let [goal] = machine.control.discard();
        machine.heap.pack_with_attributes(goal)
    });
    copies.collect()
}

/// Pushes copies from `unwind`. They run while something else is being reported, so their own errors are dropped.
pub(in crate::machine) fn push_quietly(machine: &mut Machine, cleanups: &[Packed]) {
    for cleanup in cleanups.iter().rev() {
        let heap = &mut machine.heap;
        let args = [heap.unpack(cleanup), heap.new_var(), Word::atom(atom::TRUE)];
        let goal = heap.new_compound(atom::Atom::new("catch"), &args);
        machine
            .control
            .push(Frame::Goal, &[goal, Word::atom(atom::SYSTEM), Word::NIL]);
    }
}
