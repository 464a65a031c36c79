//! Runs dynamic predicates: chooses a clause, and executes its [prepared](crate::machine::database::prepared) form.
//!
//! Calls, returns and backtracking between dynamic predicates stay in one loop here. Any other goal, and a poll that
//! is due, goes back to the instruction loop, with a frame that says where to resume.

use super::determinate::{self, Followed};
use crate::code::frames::Frame;
use crate::machine::control::Flow;
use crate::machine::database::callees::Callee;
use crate::machine::database::prepared::{Action, Height, Pattern, Prepared};
use crate::machine::database::runner::{ClauseId, ClauseRunner};
use crate::machine::database::slots::Slots;
use crate::machine::database::tables::{Found, TableId};
use crate::machine::image::Image;
use crate::machine::registers::{RegisterFile, Registers, each_of_few};
use crate::machine::state::machine::Machine;
use crate::machine::unwinding::cleanup;
use crate::machine::unwinding::exceptions;
use crate::program::built_in::{self, Inline};
use crate::term::atom;
use crate::term::clause_index::Rank;
use crate::term::exception::Exception;
use crate::term::packed::Packed;
use crate::term::word::Word;

/// A call's search for a matching clause. The call's arguments are in the clause runner.
#[derive(Clone, Copy)]
struct Search {
    table: TableId,
    /// The database generation in which the call began.
    generation: u64,
    tried: Rank,
}

/// The next step of the resolution loop: choose a clause, or run one from an action.
enum Next {
    Choose(Search),
    Run(ClauseId, usize),
}

/// The result of choosing a clause. This type and [`Ran`] hold little, so that they stay in the processor's
/// registers.
enum Chosen {
    Clause(ClauseId, usize),
    Return,
    Backtrack,
}

/// The result of running a clause's body up to its next call or its end.
enum Ran {
    Call(TableId),

    Leave(Flow),
}

/// Calls a dynamic predicate whose arguments are in the registers.
pub(in crate::machine) fn call(
    machine: &mut Machine,
    program: &Image,
    table: TableId,
    regs: &mut Registers,
) -> Result<Flow, Exception> {
    drive(machine, program, regs, |machine, runner, regs| {
        let arity = machine.world.database.table(table).predicate.arity;
        runner.args.clear();
        runner.args.extend(regs[..arity].iter().copied().map(Word));
        Next::Choose(begin(machine, table))
    })
}

/// Calls a dynamic predicate with a goal term, which may have more arguments than there are registers.
pub(in crate::machine) fn call_term(
    machine: &mut Machine,
    program: &Image,
    table: TableId,
    goal: Word,
    regs: &mut Registers,
) -> Result<Flow, Exception> {
    drive(machine, program, regs, |machine, runner, _| {
        runner.args.clear();
        runner.args.extend(machine.heap.args(goal));
        Next::Choose(begin(machine, table))
    })
}

/// Tries the remaining clauses of a call after backtracking, from a `Frame::Retry`.
pub(in crate::machine) fn retry(
    machine: &mut Machine,
    program: &Image,
    regs: &mut Registers,
) -> Result<Flow, Exception> {
    let words = regs.leading();
    drive(machine, program, regs, |machine, runner, _| {
        Next::Choose(recall(machine, runner, words))
    })
}

/// Restores a call's search and arguments from the words of a `Frame::Retry`.
#[inline(always)]
fn recall(
    machine: &Machine,
    runner: &mut ClauseRunner,
    [start, table, generation, tried]: [Word; 4],
) -> Search {
    let table = TableId(table.index());
    let arity = machine.world.database.table(table).predicate.arity;
    runner.args.resize(arity, Word::ZERO);
    each_of_few(
        machine.control.extra_words(start, arity),
        |position, &word| runner.args[position] = word,
    );
    Search {
        table,
        generation: generation.payload(),
        tried: tried.int_value(),
    }
}

/// Backtracks to a call of a dynamic predicate without leaving the loop, if that call is the newest choice point, no
/// observer is attached and no poll is due.
#[inline(always)]
fn go_back_to_call(machine: &mut Machine, runner: &mut ClauseRunner) -> Option<Search> {
    let height = machine.control.height() - 1;
    let is_plain = machine
        .control
        .is(machine.control.alternative(height)?, Frame::Retry)
        && !machine.observers.is_attentive
        && machine.budget.step_unless_due();
    is_plain.then(|| {
        machine.restore(height);
        let words = machine.control.discard();
        recall(machine, runner, words)
    })
}

/// Resumes the body of a prepared clause from a `Frame::Body`.
pub(in crate::machine) fn resume(
    machine: &mut Machine,
    program: &Image,
    regs: &mut Registers,
) -> Result<Flow, Exception> {
    let words = regs.leading();
    drive(machine, program, regs, |machine, runner, _| {
        let (id, at) = restore(machine, runner, words);
        Next::Run(id, at)
    })
}

#[inline]
fn drive(
    machine: &mut Machine,
    program: &Image,
    regs: &mut Registers,
    start: impl FnOnce(&mut Machine, &mut ClauseRunner, &Registers) -> Next,
) -> Result<Flow, Exception> {
    let mut runner = machine.world.database.runner.take().unwrap_or_default();
    let next = start(machine, &mut runner, regs);
    let flow = go_on(machine, program, regs, &mut runner, next);
    machine.world.database.runner = Some(runner);
    flow
}

#[inline(never)]
fn go_on(
    machine: &mut Machine,
    program: &Image,
    regs: &mut Registers,
    runner: &mut ClauseRunner,
    mut next: Next,
) -> Result<Flow, Exception> {
    machine.cycles.forget();
    runner.clauses.most_bytes = machine.budget.limits.memory / 2;
    loop {
        let mut chosen = match next {
            Next::Choose(search) => choose(machine, program, runner, search)?,
            Next::Run(id, at) => Chosen::Clause(id, at),
        };
        if let Chosen::Clause(id, 0) = chosen
            && runner.clauses.at(id).link.is_some()
        {
            chosen = match determinate::follow(machine, program, runner, id) {
                Followed::Open(table) => {
                    next = Next::Choose(begin(machine, table));
                    continue;
                }
                Followed::Entered(id) if machine.heap.bindings.is_empty() => Chosen::Clause(id, 0),
                Followed::Entered(id) => {
                    wake(machine, runner.clauses.at(id), &runner.slots, id, 0);
                    Chosen::Return
                }
                Followed::Failed => Chosen::Backtrack,
            };
        }
        let ran = match chosen {
            Chosen::Clause(id, at) => run(machine, program, runner, id, at, regs)?,
            Chosen::Return => Ran::Leave(Flow::Return),
            Chosen::Backtrack => Ran::Leave(Flow::Backtrack),
        };
        next = match ran {
            Ran::Call(table) => Next::Choose(begin(machine, table)),
            Ran::Leave(Flow::Return) if machine.control.is(machine.control.top(), Frame::Body) => {
                let words = machine.control.discard();
                let (id, at) = restore(machine, runner, words);
                Next::Run(id, at)
            }
            Ran::Leave(Flow::Backtrack) => match go_back_to_call(machine, runner) {
                Some(search) => Next::Choose(search),
                None => return Ok(Flow::Backtrack),
            },
            Ran::Leave(flow) => return Ok(flow),
        };
    }
}

#[inline(always)]
fn begin(machine: &Machine, table: TableId) -> Search {
    let generation = machine.world.database.generation();
    Search {
        table,
        generation,
        tried: -(generation as Rank) - 1,
    }
}

#[inline(always)]
fn choose(
    machine: &mut Machine,
    program: &Image,
    runner: &mut ClauseRunner,
    mut search: Search,
) -> Result<Chosen, Exception> {
    loop {
        if let Some(chosen) = attempt(machine, program, runner, &mut search)? {
            return Ok(chosen);
        }
    }
}

/// Tries the next clause of a search. Returns `None` if the clause does not match and another remains.
#[inline(always)]
fn attempt(
    machine: &mut Machine,
    program: &Image,
    runner: &mut ClauseRunner,
    search: &mut Search,
) -> Result<Option<Chosen>, Exception> {
    let Search {
        table,
        generation,
        tried,
    } = *search;
    let ClauseRunner {
        clauses,
        slots,
        args,
    } = runner;
    let (cells, height) = (&machine.heap.cells[..], machine.control.height());
    let database = &mut machine.world.database;
    let next = match database.outline_of(table, generation) {
        Some(outline) => outline.after(tried, cells, args),
        None => {
            match database.next_to_call(program, clauses, table, (tried, generation), (cells, args))
            {
                None => None,
                Some((rank, Found::Prepared(id), has_more)) => Some((rank, id, has_more)),
                Some((tried, Found::Packed(clause), has_more)) => {
                    if has_more {
                        leave_choice(machine, Search { tried, ..*search }, args);
                    }
                    let unifies = interpret(machine, table, &clause, args, height)?;
                    return Ok(Some(if unifies {
                        Chosen::Return
                    } else {
                        Chosen::Backtrack
                    }));
                }
            }
        }
    };
    let Some((rank, id, has_more)) = next else {
        return Ok(Some(Chosen::Backtrack));
    };
    search.tried = rank;
    let clause = clauses.at(id);
    slots.start(&mut machine.heap, clause, height);
    if has_more {
        machine.heap.begin_attempt();
    }
    let passed = enter(machine, clause, slots, args);
    let mut at = match passed {
        Ok(Some(at)) => at,
        Ok(None) if !has_more => return Ok(Some(Chosen::Backtrack)),
        Ok(None) => {
            machine.heap.undo_attempt();
            machine.budget.spend(1);
            return Ok(None);
        }
        Err(exception) => {
            if has_more {
                machine.heap.keep_attempt();
            }
            return Err(exception);
        }
    };
    let wakes = !machine.heap.bindings.is_empty();
    if has_more && !wakes && matches!(clause.actions[at], Action::Cut(_)) {
        machine.heap.keep_attempt();
        at += 1;
    } else if has_more {
        leave_choice(machine, *search, args);
        machine.control.include_attempt(&mut machine.heap);
    }
    if wakes {
        wake(machine, clause, slots, id, at);
        return Ok(Some(Chosen::Return));
    }
    Ok(Some(Chosen::Clause(id, at)))
}

/// Unifies a clause's head and, unless that wakes something, runs the tests that follow it. Returns the position of
/// the next action, or `None` on failure.
#[inline(always)]
fn enter(
    machine: &mut Machine,
    clause: &Prepared,
    slots: &mut Slots,
    args: &[Word],
) -> Result<Option<usize>, Exception> {
    if !slots.unify_head_apart(&mut machine.heap, &clause.head, args) {
        return Ok(None);
    }
    let mut at = 0;
    while let Action::Test(test, None) = &clause.actions[at]
        && machine.heap.bindings.is_empty()
    {
        if !slots.holds(machine, test)? {
            return Ok(None);
        }
        at += 1;
    }
    Ok(Some(at))
}

fn leave_choice(machine: &mut Machine, search: Search, args: &[Word]) {
    let words = [
        Word::count(search.table.0),
        Word::count(search.generation as usize),
        machine.heap.new_int(search.tried),
    ];
    let control = &mut machine.control;
    control
        .push_with_extra(Frame::Retry, args.len(), words)
        .copy_from_slice(args);
    machine.make_choice();
}

/// Runs a copy of a clause that is not prepared: a fact, or a clause that is too large. Returns whether the head
/// unifies.
fn interpret(
    machine: &mut Machine,
    table: TableId,
    clause: &Packed,
    args: &[Word],
    height: usize,
) -> Result<bool, Exception> {
    let clause = machine.unpack(clause)?;
    let heap = &mut machine.heap;
    let (head, body) = (heap.arg(clause, 0), heap.arg(clause, 1));
    if !(0..args.len()).all(|position| heap.unify(args[position], heap.arg(head, position))) {
        return Ok(false);
    }
    if body != Word::atom(atom::TRUE) {
        let module = Word::atom(machine.world.database.table(table).predicate.module);
        machine
            .control
            .push(Frame::Goal, &[body, module, Word::count(height)]);
    }
    if !machine.heap.bindings.is_empty() {
        machine.wake();
    }
    Ok(true)
}

#[inline(always)]
fn run(
    machine: &mut Machine,
    program: &Image,
    ClauseRunner {
        clauses,
        slots,
        args,
    }: &mut ClauseRunner,
    id: ClauseId,
    mut at: usize,
    regs: &mut Registers,
) -> Result<Ran, Exception> {
    let clause = clauses.at(id);
    let height = |slots: &Slots, Height(slot, more)| slots[slot].index() + usize::from(more);
    loop {
        at += 1;
        let unifies = match clause.actions[at - 1] {
            Action::Test(ref test, otherwise) => {
                if !slots.holds(machine, test)? {
                    let Some(otherwise) = otherwise else { break };
                    at = otherwise;
                }
                continue;
            }
            Action::Unify(ref a, ref b) => slots.unify_both(&mut machine.heap, a, b),
            Action::Is(ref result, ref expression) => {
                let value = slots.evaluate(machine, expression);
                let value = value.map_err(|it| exceptions::raised_by(Inline::Is, it))?;
                slots.unify(&mut machine.heap, result, value)
            }
            Action::Call(callee, ref goal, cut) => {
                let is_current = clause.edition == program.procedures.len();
                let patterns = match goal {
                    Pattern::Compound(_, patterns) => &patterns[..],
                    _ => &[],
                };
                let next = match callee {
                    Some(Callee::Table(table)) if is_current && !machine.budget.step() => {
                        slots.build_all(&mut machine.heap, patterns, args);
                        Ran::Call(table)
                    }
                    Some(Callee::Procedure(procedure)) if is_current => {
                        regs.load(patterns.iter().map(|it| slots.build(&mut machine.heap, it)));
                        Ran::Leave(Flow::Enter(procedure))
                    }
                    _ => {
                        let goal = slots.build(&mut machine.heap, goal);
                        let mark = Word::count(height(slots, cut));
                        regs.load([goal, Word::atom(clause.module), mark]);
                        Ran::Leave(Flow::Enter(built_in::INTERPRET))
                    }
                };
                continue_later(machine, clause, slots, id, at);
                return Ok(next);
            }
            Action::Try(slot, alternative) => {
                slots[slot] = Word::count(machine.control.height());
                suspend(machine, clause, slots, id, alternative);
                machine.make_choice();
                continue;
            }
            Action::Cut(to) => {
                let height = height(slots, to);
                if machine.control.has_cleanup_above(height) {
                    continue_later(machine, clause, slots, id, at);
                    cleanup::cut(machine, height);
                    return Ok(Ran::Leave(Flow::Return));
                }
                machine.cut(height);
                continue;
            }
            Action::SoftCut(slot) => {
                let Machine {
                    control,
                    heap,
                    store,
                    ..
                } = machine;
                control.soft_cut(slots[slot].index(), heap, store);
                continue;
            }
            Action::Jump(to) => {
                at = to;
                continue;
            }
            Action::Fail => break,
            Action::Return => return Ok(Ran::Leave(Flow::Return)),
        };
        if !unifies {
            break;
        }
        if !machine.heap.bindings.is_empty() {
            wake(machine, clause, slots, id, at);
            return Ok(Ran::Leave(Flow::Return));
        }
    }
    Ok(Ran::Leave(Flow::Backtrack))
}

fn wake(machine: &mut Machine, clause: &Prepared, slots: &Slots, id: ClauseId, at: usize) {
    continue_later(machine, clause, slots, id, at);
    machine.wake();
}

#[inline]
fn continue_later(
    machine: &mut Machine,
    clause: &Prepared,
    slots: &Slots,
    id: ClauseId,
    at: usize,
) {
    if !matches!(clause.actions[at], Action::Return) {
        suspend(machine, clause, slots, id, at);
    }
}

#[inline]
fn suspend(machine: &mut Machine, clause: &Prepared, slots: &Slots, id: ClauseId, at: usize) {
    let (live, place) = (&clause.live[at], [Word::count(at), id.to_word()]);
    let saved = machine
        .control
        .push_with_extra(Frame::Body, live.len(), place);
    for (word, &slot) in saved.iter_mut().zip(live) {
        *word = slots[slot];
    }
}

#[inline(always)]
fn restore(
    machine: &mut Machine,
    runner: &mut ClauseRunner,
    [start, at, id]: [Word; 3],
) -> (ClauseId, usize) {
    let id = ClauseId::of_word(id);
    let clause = runner.clauses.at(id);
    let live = &clause.live[at.index()];
    runner.slots.clear(clause.slots);
    for (&word, &slot) in machine
        .control
        .extra_words(start, live.len())
        .iter()
        .zip(live)
    {
        runner.slots[slot] = word;
    }
    machine.heap.hold_atoms_of(&clause.source);
    (id, at.index())
}
