//! The steps by which a program with views tells the outside of its rules from the inside.
//!
//! A call of a constraint, a wake-up or a batch that starts outside every rule pushes `Frame::Outside`, and *defers* the
//! views until that frame is returned to. Calls in the bodies of rules skip the test, and so does every call in a program
//! with no views.

use crate::code::frames::Frame;
use crate::machine::control::Flow;
use crate::machine::image::Image;
use crate::machine::registers::Registers;
use crate::machine::state::machine::Machine;
use crate::program::definitions::{Definitions, SymbolId};
use crate::store::{Key, ViewProgress};
use crate::term::exception::Exception;
use crate::term::word::Word;
use crate::term::{Atom, Term};

impl Machine {
    /// Tells the views of a stored constraint that is about to be removed.
    pub(crate) fn note_removal(&mut self, key: Key) {
        let (record, removed) = (self.store.records.at(key), &mut self.viewing.removed);
        if record.id() > self.viewing.seen
            || !self.program.0.symbol(record.symbol()).is_read_by_view
        {
            return;
        }
        // A search may remove the same constraints again and again.
        if removed.len() == removed.capacity() {
            removed.sort_unstable_by_key(|it| it.1);
            removed.dedup();
            removed.reserve(removed.len());
        }
        removed.push((record.symbol(), key));
    }

    /// Whether the store has to wait for its first update under this program.
    #[inline]
    pub(crate) fn has_stale_views(&self, program: &Definitions) -> bool {
        let progress = self.store.view_progress;
        program.views.is_some() && !progress.is_deferred && progress.program != program.stamp()
    }

    /// Says whether an update is to come, so that rules need not ask for one.
    pub(crate) fn defer_views(&mut self, is_deferred: bool) {
        self.store.set_view_progress(ViewProgress {
            is_deferred,
            ..self.store.view_progress
        });
    }

    /// Refuses an `action` on the store if the machine runs the Prolog goals of views.
    #[inline]
    pub(crate) fn require_store(
        &self,
        action: &str,
        name: impl FnOnce() -> Term,
    ) -> Result<(), Exception> {
        if !self.viewing.runs_tests {
            return Ok(());
        }
        let refusal = Exception::permission_error(action, "constraint", name());
        Err(refusal.with_message("a Prolog goal of a view cannot use the store"))
    }
}

/// Makes an update follow what is about to run, unless one is to come anyway.
pub(in crate::machine) fn go_inside(machine: &mut Machine, program: &Image) {
    if program.views.is_some() && !machine.store.view_progress.is_deferred {
        machine.control.push(Frame::Outside, &[]);
        machine.defer_views(true);
    }
}

/// Whether a wake-up is the next thing to run.
pub(in crate::machine) fn is_waking(Machine { control, .. }: &Machine) -> bool {
    control.is(control.top(), Frame::Woken) || control.is(control.top(), Frame::WakeBatch)
}

/// Runs when control comes back outside every rule.
pub(in crate::machine) fn come_outside(machine: &mut Machine, program: &Image) -> Flow {
    match &program.views {
        // All that one binding wakes is one step of the goal that made it.
        Some(views) if !is_waking(machine) => Flow::Enter(views.update),
        _ => {
            machine.defer_views(false);
            Flow::Return
        }
    }
}

/// Has the views updated first, and then a goal called again.
pub(in crate::machine) fn after_update(
    machine: &mut Machine,
    (module, name): (Atom, Atom),
    args: &[Word],
) -> Flow {
    let goal = match args {
        [] => Word::atom(name),
        _ => machine.heap.new_compound(name, args),
    };
    machine
        .control
        .push(Frame::Goal, &[goal, Word::atom(module), Word::NIL]);
    machine.control.push(Frame::Outside, &[]);
    Flow::Return
}

/// Calls a constraint from a clause or a goal, with its arguments in the registers.
pub(in crate::machine) fn call(
    machine: &mut Machine,
    program: &Image,
    symbol: SymbolId,
    regs: &Registers,
) -> Result<Flow, Exception> {
    let symbol = program.symbol(symbol);
    let constraint = symbol.indicator;
    if symbol.is_view {
        let refusal = Exception::permission_error("call", "view", constraint.to_term());
        return Err(refusal
            .with_message("only its clauses give it facts; find_chr_constraint/1 reads them"));
    }
    if machine.viewing.runs_tests && !program.library_modules.contains(&constraint.module) {
        machine.require_store("call", || constraint.to_term())?;
    }
    if machine.has_stale_views(program) {
        let args = Vec::from_iter(regs[..constraint.arity].iter().map(|&it| Word(it)));
        return Ok(after_update(
            machine,
            (constraint.module, constraint.name),
            &args,
        ));
    }
    go_inside(machine, program);
    Ok(Flow::Enter(symbol.procedure))
}

/// `'$activate'(Symbol, First, End)` makes each fact of a view active whose id is from `First` up to `End`.
pub(in crate::machine) fn activate_facts(
    machine: &mut Machine,
    program: &Image,
    args: [Word; 3],
) -> Flow {
    let numbers = args.map(|it| {
        machine
            .heap
            .deref(it)
            .as_small_int()
            .and_then(|it| usize::try_from(it).ok())
    });
    let [Some(symbol), Some(first), Some(end)] = numbers else {
        return Flow::Backtrack;
    };
    if !program.symbols.get(symbol).is_some_and(|it| it.is_view) {
        return Flow::Backtrack;
    }
    if first + 1 < end {
        machine
            .control
            .push(Frame::NewFacts, &[symbol, first + 1, end].map(Word::count));
    }
    if let Some(key) = machine.store.with_id(SymbolId(symbol as u16), first as u64) {
        machine.control.push(Frame::Active, &[key.to_word()]);
    }
    Flow::Return
}
