//! Throwing and catching, and finding where an exception came from.

use super::cleanup;
use crate::code::frames::Frame;
use crate::code::op::Op;
use crate::code::procedure::{Matched, Origin};
use crate::code::site::{NIL_REG, Reg};
use crate::machine::control::{Control, Position};
use crate::machine::image::Image;
use crate::machine::registers::{RegisterFile, Registers};
use crate::machine::state::machine::Machine;
use crate::program::built_in::{Inline, name_of};
use crate::program::{Indicator, Place};
use crate::store::Key;
use crate::term::exception::{Exception, Raised};
use crate::term::word::{Tag, Word};
use crate::term::{Atom, Term, Var, VarIdentity, atom};

/// An exception, and the position after the instruction that raised it.
pub(crate) type RaisedAt<'p> = (Exception, Position<'p>);

/// Why a query ended early.
pub(crate) struct Stopped {
    pub(crate) exception: Exception,
    /// The innermost clause or rule of the program that was running.
    pub(crate) place: Option<Place>,
    pub(crate) rule: Option<usize>,
    /// The constraints that the rule matched.
    pub(crate) matched: Vec<Term>,
}

impl From<Exception> for Stopped {
    fn from(exception: Exception) -> Stopped {
        Stopped {
            exception,
            place: None,
            rule: None,
            matched: Vec::new(),
        }
    }
}

/// The innermost clause or rule outside the libraries that the running code will return to.
pub(crate) fn place_of_caller(machine: &Machine, program: &Image) -> Option<Place> {
    call_site(machine, program).map(|(place, _)| place)
}

/// Like [`place_of_caller`], with a number that is the greater, the later in that clause or rule the call is written.
pub(crate) fn call_site(machine: &Machine, program: &Image) -> Option<(Place, usize)> {
    let control = &machine.control;
    let mut sites = control
        .callers(program)
        .filter_map(|(frame, origin)| match origin {
            Origin::BuiltIn => None,
            Origin::Clause(written) => {
                let address = control.address_of(frame);
                let resume = program.code(address.procedure()).site_at(address).resume;
                Some((written.as_ref()?, resume.0))
            }
            &Origin::Rule { rule, goal, .. } => Some((
                program.rules[rule as usize].place.as_ref()?,
                goal.unwrap_or(0),
            )),
        });
    let (place, position) = sites.find(|(place, _)| !place.is_in_library())?;
    Some((place.clone(), position as usize))
}

/// Unwinds to the innermost `catch/3` that matches the exception, and pushes its recovery goal.
#[cold]
pub(in crate::machine) fn throw(
    machine: &mut Machine,
    program: &Image,
    (exception, at): RaisedAt<'_>,
    regs: &Registers,
) -> Result<(), Stopped> {
    let (ball, attributed) = match &*exception.0 {
        Raised::Ball(ball, attributed) => (ball.clone(), attributed.as_ref()),
        Raised::Formal { formal, message } => (
            error_term(formal, culprit(program, at.op()), message.as_deref()),
            None,
        ),
        _ => return Err(exception.into()),
    };
    // Going back to a catcher that then declines would lose the place.
    let stopped = (!is_caught_for_certain(machine, &ball))
        .then(|| stopped(machine, program, Exception::throw(ball.clone()), at, regs));
    let mut cleanups = Vec::new();
    while let Some((height, _)) = innermost_catch(&machine.control) {
        cleanups.extend(cleanup::unwind(machine, height));
        machine.restore(height);
        let [catcher, recovery, bags] = machine.control.discard();
        machine.bags.close(bags);
        let thrown = match attributed {
            Some(copy) => machine.heap.unpack(copy),
            None => machine.heap.import_fresh(&ball),
        };
        if machine.heap.tentatively(|heap| heap.unify(catcher, thrown)) {
            machine.heap.unify(catcher, thrown);
            machine
                .control
                .push(Frame::Goal, &[recovery, Word::atom(atom::USER), Word::NIL]);
            machine.wake();
            cleanup::push_quietly(machine, &cleanups);
            machine.budget.notice_growth(machine.heap.cells.len());
            return Ok(());
        }
    }
    ball.keep_atoms();
    machine.due_cleanups = cleanups;
    Err(stopped.unwrap_or_else(|| Exception::throw(ball).into()))
}

fn error_term(formal: &Term, culprit: Option<Indicator>, message: Option<&str>) -> Term {
    let context = [
        culprit.map_or_else(Term::fresh_var, qualified_indicator),
        message.map_or_else(Term::fresh_var, Term::string),
    ];
    Term::compound(
        atom::ERROR,
        [formal.clone(), Term::compound("context", context)],
    )
}

/// Names the arithmetic built-in that raised an error, where no instruction stands for it.
#[cold]
pub(in crate::machine) fn raised_by(built_in: Inline, exception: Exception) -> Exception {
    let Raised::Formal { formal, message } = &*exception.0 else {
        return exception;
    };
    let culprit = Indicator::new(name_of(built_in), 2).in_module(atom::SYSTEM);
    Exception::throw(error_term(formal, Some(culprit), message.as_deref()))
}

/// Whether the innermost `catch/3` is sure to catch a ball. Unwinding can only unbind the catcher, so one that
/// matches now will match then.
fn is_caught_for_certain(machine: &mut Machine, ball: &Term) -> bool {
    let catcher = innermost_catch(&machine.control).map(|(_, catcher)| catcher);
    catcher.is_some_and(|catcher| {
        machine.heap.deref(catcher).is(Tag::Ref)
            || machine.heap.tentatively(|heap| {
                let thrown = heap.import_fresh(ball);
                heap.unify(catcher, thrown)
            })
    })
}

/// The choice-point height and the catcher of the innermost running `catch/3`.
fn innermost_catch(control: &Control) -> Option<(usize, Word)> {
    let [height] = control.words_of(
        control
            .continuation()
            .find(|&frame| control.is(frame, Frame::ExitCatch))?,
    );
    let frame = control
        .alternative(height.index())
        .filter(|&frame| control.is(frame, Frame::Catcher))?;
    let [catcher, _, _] = control.words_of(frame);
    Some((height.index(), catcher))
}

fn stopped(
    machine: &Machine,
    program: &Image,
    exception: Exception,
    at: Position<'_>,
    regs: &Registers,
) -> Stopped {
    let mut stopped = Stopped::from(exception);
    let callers = machine
        .control
        .callers(program)
        .map(|(frame, origin)| (Some(frame), origin));
    for (frame, origin) in std::iter::once((None, at.origin())).chain(callers) {
        match origin {
            Origin::BuiltIn => {}
            &Origin::Rule { rule, .. }
                if program.rules[rule as usize]
                    .place
                    .as_ref()
                    .is_some_and(Place::is_in_library) => {}
            Origin::Clause(written) => stopped.place = stopped.place.or_else(|| written.clone()),
            Origin::Rule { rule, matched, .. } => {
                stopped.rule = Some(*rule as usize);
                stopped.place = stopped
                    .place
                    .or_else(|| program.rules[*rule as usize].place.clone());
                let value = |register: Reg| match frame {
                    _ if register >= NIL_REG => Some(regs.at(register)),
                    Some(frame) => machine.control.saved_in(program, frame, register),
                    // Only an instruction that can raise an error keeps these registers in use.
                    None => culprit(program, at.op()).map(|_| regs.at(register)),
                };
                stopped.matched = show_matched(machine, program, matched, value);
                break;
            }
        }
    }
    stopped
}

/// The constraints that a rule matched, as terms for an error. No variable gets a lasting number, since an outer
/// catcher may yet catch the error, and output would then differ.
fn show_matched(
    machine: &Machine,
    program: &Image,
    matched: &[Matched],
    value: impl Fn(Reg) -> Option<Word>,
) -> Vec<Term> {
    let (names, mut unnamed) = (machine.names.borrow(), hashbrown::HashMap::new());
    let mut name_of = |variable: Word| {
        let name = Var(VarIdentity::Named(Atom::new(&format!(
            "_{}",
            unnamed.len() + 1
        ))));
        names
            .get(variable)
            .unwrap_or_else(|| *unnamed.entry(variable).or_insert(name))
    };
    let parts = matched.iter().filter_map(|matched| match matched {
        Matched::Stored(register) => Some(Key::of_word(value(*register)?))
            .filter(|&key| machine.store.live(key).is_some())
            .map(|key| machine.constraint_parts(key)),
        Matched::Arguments(symbol, registers) => Some((
            program.symbol(*symbol).indicator.name,
            registers
                .iter()
                .map(|&it| value(it))
                .collect::<Option<_>>()?,
        )),
    });
    parts
        .map(|(name, args)| {
            Term::goal(
                name,
                args.into_iter()
                    .map(|arg| machine.heap.export_abridged(arg, &mut name_of, |_| None))
                    .collect(),
            )
        })
        .collect()
}

/// The built-in that an instruction stands for.
fn culprit(program: &Image, op: &Op) -> Option<Indicator> {
    let name = match *op {
        Op::Native { callee, .. } | Op::NativeTest { callee, .. } => {
            return Some(program.procedure(callee).indicator);
        }
        Op::Compare { comparison, .. } => name_of(Inline::Compare(comparison)),
        Op::Modulo { .. } => "mod",
        Op::Divide { .. } => "//",
        _ if op.evaluates() => "is",
        _ => return None,
    };
    Some(Indicator::new(name, 2).in_module(atom::SYSTEM))
}

fn qualified_indicator(indicator: Indicator) -> Term {
    Term::compound(
        atom::COLON,
        [Term::Atom(indicator.module), indicator.to_term()],
    )
}
