//! Running goals that are known only at run time.

use smallvec::SmallVec;

use super::dynamic::{clause, next_clause, retract};
use super::resolution;
use crate::code::frames::{Frame, Step};
use crate::code::site::Reg;
use crate::machine::control::Flow;
use crate::machine::database::callees::Callee;
use crate::machine::events::situations;
use crate::machine::image::Image;
use crate::machine::instructions::terms::qualified;
use crate::machine::registers::{RegisterFile, Registers, each_of_few};
use crate::machine::rules::outside;
use crate::machine::state::machine::Machine;
use crate::machine::state::world::OnUnknown;
use crate::machine::unwinding::cleanup;
use crate::program::built_in;
use crate::program::definitions::{Definition, ON_DEMAND};
use crate::program::{Gap, Indicator, views};
use crate::term::exception::Exception;
use crate::term::word::{Functor, Tag, Word};
use crate::term::{Atom, Term, atom};
use crate::trace::Cause;

/// The highest arity of a goal whose callee is cached. Cached calls pass their arguments in the registers, and a
/// dynamic predicate can have more arguments than fit.
const MOST_REMEMBERED_ARGUMENTS: usize = 255;

#[inline(never)]
pub(in crate::machine) fn system_step(
    machine: &mut Machine,
    program: &Image,
    step: Step,
    arity: usize,
    regs: &mut Registers,
) -> Result<Flow, Exception> {
    match step {
        Step::Solved => Ok(Flow::Stop(true)),
        Step::Exhausted => Ok(Flow::Stop(false)),
        Step::Interpret => {
            let [goal, module, mark] = regs.leading();
            // A mark that is no height of the open query's choice points makes cuts local to the goal.
            let mark = Some(mark.index())
                .filter(|&height| mark.is(Tag::Int) && machine.control.may_cut_to(height));
            interpret(
                machine,
                program,
                goal,
                module.as_atom().unwrap_or(atom::USER),
                mark,
                regs,
            )
        }
        Step::Apply => call_closure(machine, program, arity, regs),
        Step::Catch => {
            let [goal, catcher, recovery] = regs.leading();
            machine
                .control
                .push(Frame::Catcher, &[catcher, recovery, machine.bags.count()]);
            machine.make_choice();
            machine.control.push(
                Frame::ExitCatch,
                &[Word::count(machine.control.height() - 1)],
            );
            interpret(machine, program, goal, atom::USER, None, regs)
        }
        Step::ExitCatch => {
            if regs.at(0).index() + 1 == machine.control.height() {
                machine.cut(regs.at(0).index());
            }
            Ok(Flow::Return)
        }
        Step::RestoreCause => {
            situations::return_to(machine, Cause::of_word(regs.at(0)));
            Ok(Flow::Return)
        }
        Step::CallConstraint(symbol) => outside::call(machine, program, symbol, regs),
        Step::Wake => {
            outside::go_inside(machine, program);
            machine.control.push(Frame::Active, &[regs.at(0)]);
            Ok(Flow::Return)
        }
        Step::Batch if machine.has_stale_views(program) => {
            let name = (atom::USER, Atom::new(views::BATCH));
            Ok(outside::after_update(machine, name, &[regs.at(0)]))
        }
        Step::Batch => {
            outside::go_inside(machine, program);
            interpret(machine, program, regs.at(0), atom::USER, None, regs)
        }
        Step::ComeOutside => Ok(outside::come_outside(machine, program)),
        Step::ActivateFacts => Ok(outside::activate_facts(machine, program, regs.leading())),
        Step::WakeBatch => {
            machine
                .wakes
                .wake_batch(regs.leading(), &machine.store, &mut machine.control);
            // An update may have been put off for the batch, and all its constraints may have gone.
            if !outside::is_waking(machine) {
                outside::go_inside(machine, program);
            }
            Ok(Flow::Return)
        }
        Step::Unwatch => {
            machine.cycles.forget();
            Ok(Flow::Return)
        }
        Step::WithCleanup => {
            cleanup::begin(machine, regs.at(1));
            interpret(machine, program, regs.at(0), atom::USER, None, regs)
        }
        Step::ExitCleanup => {
            if regs.at(0).index() + 1 == machine.control.height() {
                cleanup::cut(machine, regs.at(0).index());
            }
            Ok(Flow::Return)
        }
        Step::CleanUpOnFailure => {
            cleanup::on_failure(machine, regs.at(0));
            Ok(Flow::Return)
        }
        Step::Switch if machine.runs(program) && machine.yielded.is_none() => Ok(Flow::Return),
        Step::Switch => Ok(Flow::Stop(true)),
        Step::Clause => clause(machine, program, regs.at(0), regs.at(1)),
        Step::Retract => retract(machine, program, regs.at(0)),
        Step::Retry => resolution::retry(machine, program, regs),
        Step::Resume => resolution::resume(machine, program, regs),
        Step::NextClause => next_clause(machine, regs.leading()),
    }
}

fn interpret(
    machine: &mut Machine,
    program: &Image,
    goal: Word,
    module: Atom,
    mark: Option<usize>,
    regs: &mut Registers,
) -> Result<Flow, Exception> {
    let (module, goal) = machine.unqualified(module, goal)?;
    let functor = machine.callable(goal)?;
    if !built_in::is_control(functor) {
        if let Some(callee) = load_known(machine, program, (module, goal), 0, regs) {
            return enter(machine, program, callee, regs);
        }
        return dispatch(machine, program, module, goal, &[], regs);
    }
    let (height, module) = (machine.control.height(), Word::atom(module));
    let mark = Word::count(mark.unwrap_or(height));
    if functor.name() == atom::CUT {
        cleanup::cut(machine, mark.index());
        return Ok(Flow::Return);
    }
    let (left, right) = (machine.heap.arg(goal, 0), machine.heap.arg(goal, 1));
    let arrow_of = |term: Word| {
        let is_arrow = |&name: &Atom| machine.heap.has_functor(term, Functor::new(name, 2));
        [atom::ARROW, atom::SOFT_ARROW]
            .into_iter()
            .find(is_arrow)
            .map(|name| (name, term))
    };
    let conditional = if functor.name() == atom::COMMA {
        None
    } else {
        arrow_of(goal).or_else(|| arrow_of(left))
    };
    match functor.name() {
        atom::ARROW | atom::SOFT_ARROW => machine.control.push(Frame::Disabled, &[]),
        _ => machine.control.push(Frame::Goal, &[right, module, mark]),
    }
    if functor.name() != atom::COMMA {
        machine.make_choice();
    }
    match conditional {
        Some((arrow, term)) => {
            let frame = if arrow == atom::ARROW {
                Frame::Then
            } else {
                Frame::SoftThen
            };
            machine.control.push(
                frame,
                &[machine.heap.arg(term, 1), module, mark, Word::count(height)],
            );
            regs.load([machine.heap.arg(term, 0), module, Word::count(height + 1)]);
        }
        None => regs.load([left, module, mark]),
    }
    Ok(Flow::Enter(built_in::INTERPRET))
}

/// Runs `call/N`, with the closure and its extra arguments in the registers.
fn call_closure(
    machine: &mut Machine,
    program: &Image,
    arity: usize,
    regs: &mut Registers,
) -> Result<Flow, Exception> {
    let (mut module, mut closure) = (atom::USER, machine.heap.deref(regs.at(0)));
    if machine.heap.has_functor(closure, Functor::QUALIFIED) {
        (module, closure) = machine.unqualified(module, closure)?;
    }
    if let Some(callee) = load_known(machine, program, (module, closure), arity - 1, regs) {
        return enter(machine, program, callee, regs);
    }
    if arity == 1 {
        return interpret(machine, program, closure, module, None, regs);
    }
    let extra: SmallVec<[Word; 8]> = (1..arity as Reg)
        .map(|register| regs.at(register))
        .collect();
    dispatch(machine, program, module, closure, &extra, regs)
}

/// Looks a closure up in the callee cache. On a hit, puts the closure's own arguments in front of the `extra`
/// arguments that follow register zero.
#[inline(always)]
fn load_known(
    machine: &Machine,
    program: &Image,
    (module, closure): (Atom, Word),
    extra: usize,
    regs: &mut Registers,
) -> Option<Callee> {
    let (name, own) = (
        machine.heap.callable(closure)?.name(),
        machine.heap.args(closure),
    );
    let goal = (module, Functor::new(name, own.len() + extra));
    let callee = machine.world.database.callees.get(program, goal)?;
    if own.len() != 1 && extra > 0 {
        regs.copy_within(1..=extra, own.len());
    }
    each_of_few(own, |position, &arg| regs.set(position as Reg, arg));
    Some(callee)
}

#[inline(always)]
fn enter(
    machine: &mut Machine,
    program: &Image,
    callee: Callee,
    regs: &mut Registers,
) -> Result<Flow, Exception> {
    match callee {
        Callee::Procedure(id) => Ok(Flow::Enter(id)),
        Callee::Table(table) => resolution::call(machine, program, table, regs),
    }
}

fn remember(machine: &mut Machine, program: &Image, goal: (Atom, Functor), callee: Callee) {
    if goal.1.arity() <= MOST_REMEMBERED_ARGUMENTS {
        machine
            .world
            .database
            .callees
            .remember(program, goal, callee);
    }
}

/// Calls a dereferenced closure with some more arguments.
fn dispatch(
    machine: &mut Machine,
    program: &Image,
    module: Atom,
    closure: Word,
    extra: &[Word],
    regs: &mut Registers,
) -> Result<Flow, Exception> {
    let partial = machine.callable(closure)?;
    let functor = Functor::new(partial.name(), partial.arity() + extra.len());
    let callee = program
        .resolve(module, functor)
        .map(|id| (id, program.procedure(id)));
    if let Some((id, procedure)) =
        callee.filter(|(_, it)| !matches!(it.definition, Definition::Dynamic(_)))
    {
        regs.load(machine.heap.args(closure).iter().chain(extra).copied());
        if module == atom::USER && procedure.is_built_in() || procedure.goal_args().is_empty() {
            remember(machine, program, (module, functor), Callee::Procedure(id));
        } else {
            for &position in procedure.goal_args() {
                regs.set(
                    position as Reg,
                    qualified(machine, Word::atom(module), regs.at(position as Reg)),
                );
            }
        }
        return Ok(Flow::Enter(id));
    }
    let goal = match extra {
        [] => closure,
        _ => machine.heap.new_compound(
            functor.name(),
            &[machine.heap.args(closure), extra].concat(),
        ),
    };
    if built_in::is_control(functor) {
        regs.load([goal, Word::atom(module), Word::NIL]);
        return Ok(Flow::Enter(built_in::INTERPRET));
    }
    let table = machine.world.database.find(program, module, functor);
    if let Some(table) = table.filter(|_| module == atom::USER || module != ON_DEMAND) {
        remember(machine, program, (module, functor), Callee::Table(table));
        return resolution::call_term(machine, program, table, goal, regs);
    }
    call_on_demand(machine, program, Indicator::of(module, functor), goal, regs)
}

#[inline(never)]
fn call_on_demand(
    machine: &mut Machine,
    program: &Image,
    called: Indicator,
    mut goal: Word,
    regs: &mut Registers,
) -> Result<Flow, Exception> {
    let found = program.on_demand.and_then(|find| find(called));
    let Some(predicate) = found else {
        return call_undefined(machine, program, called, regs);
    };
    if !predicate.goal_args.is_empty() {
        let mut args = machine.heap.args(goal).to_vec();
        for &position in &predicate.goal_args {
            args[position] = qualified(machine, Word::atom(called.module), args[position]);
        }
        goal = machine.heap.new_compound(called.name, &args);
    }
    let database = &mut machine.world.database;
    let table = database.library_table(called.in_module(ON_DEMAND), &predicate.clauses);
    if predicate.goal_args.is_empty() {
        remember(
            machine,
            program,
            (called.module, called.functor()),
            Callee::Table(table),
        );
    }
    resolution::call_term(machine, program, table, goal, regs)
}

/// Does what the flag `unknown` says for the call of an undefined predicate.
#[cold]
fn call_undefined(
    machine: &mut Machine,
    program: &Image,
    called: Indicator,
    regs: &mut Registers,
) -> Result<Flow, Exception> {
    // A predicate that only SWI-Prolog has would not fail there.
    if Gap::of(called, &program.missing_libraries).is_some() {
        return Err(unknown(program, called));
    }
    match machine.world.on_unknown_in(called.module) {
        OnUnknown::Error => Err(unknown(program, called)),
        OnUnknown::Fail => Ok(Flow::Backtrack),
        OnUnknown::Warning => {
            let warning = Term::compound("$warn_of_unknown", [called.to_term()]);
            let goal = machine.heap.import_fresh(&warning);
            regs.load([goal, Word::atom(atom::SYSTEM), Word::NIL]);
            Ok(Flow::Enter(built_in::INTERPRET))
        }
    }
}

#[cold]
fn unknown(program: &Image, goal: Indicator) -> Exception {
    let (missing, nearest) = (&program.missing_libraries, program.nearest(goal));
    let gap = Gap::of(goal, missing);
    // Where SWI-Prolog has the predicate, the only likely intention is a predicate of the program with the same name.
    let hint =
        nearest.filter(|it| gap.is_none() || it.name == goal.name && it.module != atom::SYSTEM);
    let mut hints: Vec<String> = gap.iter().map(Gap::to_string).collect();
    hints.extend(hint.map(|known| format!("did you mean {known}?")));
    let suspects = missing
        .iter()
        .filter(|&&name| gap.is_none() && !Gap::covers(name));
    hints.extend(suspects.map(|name| format!("library({name}) is not offered")));
    let error = Exception::existence_error("procedure", goal.to_term());
    if hints.is_empty() {
        error
    } else {
        error.with_message(hints.join("; "))
    }
}
