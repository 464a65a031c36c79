//! `setup_call_cleanup/3`. The cleanup goal lies in a choice point, and is due when that choice point is removed in
//! any way.
//!
//! Backtracking reaches the goal by itself. A cut asks the control stack first, which costs one comparison. An
//! exception, or the host's ending of the query, drops the heap that holds the goal, so both take a copy.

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

/// Makes the choice point of a cleanup goal, and pushes a frame that checks whether the next goal exits
/// deterministically.
pub(in crate::machine) fn begin(machine: &mut Machine, cleanup: Word) {
    let height = machine.control.height();
    machine.control.push(Frame::Cleanup, &[cleanup]);
    machine.make_choice();
    machine.control.note_cleanup(height);
    machine
        .control
        .push(Frame::ExitCleanup, &[Word::count(height)]);
}

/// Schedules a cleanup goal whose choice point backtracking has reached, and then further failure.
pub(in crate::machine) fn on_failure(machine: &mut Machine, cleanup: Word) {
    machine.control.take_cleanups(machine.control.height());
    machine.control.push(Frame::Disabled, &[]);
    push_goal(machine, cleanup);
}

/// Takes the cleanup goals above a height, outermost first. The caller is about to cut their choice points.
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

/// Takes copies of the cleanup goals above a height, innermost first, for a cut by the host.
pub(in crate::machine) fn copy_above(machine: &mut Machine, height: usize) -> Vec<Packed> {
    take_above(machine, height)
        .into_iter()
        .rev()
        .map(|goal| machine.heap.pack_with_attributes(goal))
        .collect()
}

/// Backtracks to each cleanup goal above a height in turn, and returns copies of the goals, innermost first.
pub(in crate::machine) fn unwind(machine: &mut Machine, height: usize) -> Vec<Packed> {
    let heights = machine.control.take_cleanups(height).into_iter().rev();
    let copies = heights.map(|height| {
        machine.restore(height);
        let [goal] = machine.control.discard();
        machine.heap.pack_with_attributes(goal)
    });
    copies.collect()
}

/// Pushes the cleanup goals that [`unwind`] copied. The goals run while something else is being reported, so their
/// own errors are dropped.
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
