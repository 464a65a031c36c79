//! Throwing and catching, and finding where an exception came from.

use super::Machine;
use super::frames::Position;
use super::registers::{RegisterFile, Registers};
use super::run::Fault;
use crate::compile::code::{Matched, NIL_REG, Op, Origin, Reg};
use crate::compile::inline::comparison_name;
use crate::compile::system::Frame;
use crate::program::definitions::Definitions;
use crate::term::VarIdentity;
use crate::term::atom;
use crate::term::exception::Raised;
use crate::term::word::{Tag, Word};
use crate::{Atom, Exception, Indicator, Place, Term, Var};

/// How many frames are searched for the rule or clause that was running.
const FRAMES_SEARCHED: usize = 1000;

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

impl Machine {
    /// The sources of the code that is running and of the code that it will return to, innermost first.
    pub(crate) fn origins<'p>(
        &self,
        program: &'p Definitions,
        at: Position<'p>,
    ) -> impl Iterator<Item = &'p Origin> {
        std::iter::once(at.code.origin(at.next.saturating_sub(1))).chain(self.callers(program))
    }

    fn callers<'p>(&self, program: &'p Definitions) -> impl Iterator<Item = &'p Origin> {
        self.continuation().take(FRAMES_SEARCHED).map(move |frame| {
            let address = self.address_of(frame);
            let code = program.code(address.procedure());
            code.origin((code.site(address.site()).resume.0 as usize).saturating_sub(1))
        })
    }

    /// The innermost clause or rule outside the libraries that the running code will return to.
    pub(crate) fn place_of_caller(&self, program: &Definitions) -> Option<Place> {
        let mut places = self.callers(program).filter_map(|origin| match origin {
            Origin::BuiltIn => None,
            Origin::Clause(written) => written.as_ref(),
            &Origin::Rule { rule, .. } => program.rules[rule as usize].place.as_ref(),
        });
        places.find(|place| !place.is_in_library()).cloned()
    }

    /// Goes back to the innermost `catch/3` that takes the exception, and pushes its recovery goal.
    #[cold]
    pub(super) fn throw(
        &mut self,
        program: &Definitions,
        (exception, at): Fault<'_>,
        regs: &Registers,
    ) -> Result<(), Stopped> {
        let ball = match &*exception.0 {
            Raised::Ball(ball) => ball.clone(),
            Raised::Formal { formal, message } => {
                let culprit =
                    culprit(program, at.op()).map_or_else(Term::fresh_var, qualified_indicator);
                let message = message
                    .as_deref()
                    .map_or_else(Term::fresh_var, Term::string);
                Term::compound(
                    atom::ERROR,
                    [
                        formal.clone(),
                        Term::compound("context", [culprit, message]),
                    ],
                )
            }
            _ => return Err(exception.into()),
        };
        // Going back to a catcher that then declines would lose the place.
        let stopped = (!self.is_caught_for_certain(&ball))
            .then(|| self.stopped(program, Exception::throw(ball.clone()), at, regs));
        while let Some(height) = self.innermost_catch() {
            self.restore(height);
            let [catcher, recovery, bags] = self.words_of(self.frame);
            self.frame = self.previous(self.frame);
            self.take_bags(bags.index());
            let thrown = self.heap.import_fresh(&ball);
            if self.heap.tentatively(|heap| heap.unify(catcher, thrown)) {
                self.heap.unify(catcher, thrown);
                self.push(Frame::Goal, &[recovery, Word::atom(atom::USER), Word::NIL]);
                self.wake();
                self.notice_growth();
                return Ok(());
            }
        }
        ball.keep_atoms();
        Err(stopped.unwrap_or_else(|| Exception::throw(ball).into()))
    }

    fn innermost_catch(&self) -> Option<usize> {
        let frame = self
            .continuation()
            .find(|&frame| self.address_of(frame) == Frame::ExitCatch.address())?;
        let height = self.words_of::<1>(frame)[0].index();
        self.choices
            .get(height)
            .filter(|it| self.address_of(it.frame) == Frame::Catcher.address())
            .map(|_| height)
    }

    /// Going back can only unbind the catcher, so one that takes the ball now will then too.
    fn is_caught_for_certain(&mut self, ball: &Term) -> bool {
        let catcher = self
            .innermost_catch()
            .map(|height| self.words_of::<3>(self.choices[height].frame)[0]);
        catcher.is_some_and(|catcher| {
            self.heap.deref(catcher).is(Tag::Ref)
                || self.heap.tentatively(|heap| {
                    let thrown = heap.import_fresh(ball);
                    heap.unify(catcher, thrown)
                })
        })
    }

    fn stopped(
        &self,
        program: &Definitions,
        exception: Exception,
        at: Position<'_>,
        regs: &Registers,
    ) -> Stopped {
        let mut stopped = Stopped::from(exception);
        let frames = std::iter::once(None).chain(self.continuation().map(Some));
        for (origin, frame) in self.origins(program, at).zip(frames) {
            match origin {
                Origin::BuiltIn => {}
                &Origin::Rule { rule, .. }
                    if program.rules[rule as usize]
                        .place
                        .as_ref()
                        .is_some_and(Place::is_in_library) => {}
                Origin::Clause(written) => {
                    stopped.place = stopped.place.or_else(|| written.clone())
                }
                Origin::Rule { rule, matched, .. } => {
                    stopped.rule = Some(*rule as usize);
                    stopped.place = stopped
                        .place
                        .or_else(|| program.rules[*rule as usize].place.clone());
                    let value = |register: Reg| match frame {
                        Some(frame) if register < NIL_REG => {
                            self.saved_in(program, frame, register)
                        }
                        _ => Some(regs.at(register)),
                    };
                    let has_registers = frame.is_some() || culprit(program, at.op()).is_some();
                    stopped.matched = has_registers
                        .then(|| self.show_matched(program, matched, value))
                        .flatten()
                        .unwrap_or_default();
                    break;
                }
            }
        }
        stopped
    }

    fn saved_in(&self, program: &Definitions, frame: usize, register: Reg) -> Option<Word> {
        let address = self.address_of(frame);
        let saved = &program.code(address.procedure()).site(address.site()).saved;
        Some(self.stack[frame - 2 - saved.len() + saved.iter().position(|&it| it == register)?])
    }

    /// Gives no variable a number, since an outer catcher may yet take the error, and output would then differ.
    fn show_matched(
        &self,
        program: &Definitions,
        matched: &Matched,
        value: impl Fn(Reg) -> Option<Word>,
    ) -> Option<Vec<Term>> {
        let (names, mut unnamed) = (self.names.borrow(), hashbrown::HashMap::new());
        let mut name_of = |variable: Word| {
            names.get(variable).unwrap_or_else(|| {
                let count = unnamed.len() + 1;
                *unnamed
                    .entry(variable)
                    .or_insert_with(|| Var(VarIdentity::Named(Atom::new(&format!("_{count}")))))
            })
        };
        matched
            .iter()
            .map(|(symbol, registers)| {
                let args = registers.iter().map(|&it| {
                    Some(
                        self.heap
                            .export_abridged(value(it)?, &mut name_of, |_| None),
                    )
                });
                let (name, args) = (
                    program.symbol(*symbol).indicator.name,
                    args.collect::<Option<Vec<Term>>>()?,
                );
                Some(if args.is_empty() {
                    Term::Atom(name)
                } else {
                    Term::compound(name, args)
                })
            })
            .collect()
    }
}

/// The built-in that an instruction stands for.
fn culprit(program: &Definitions, op: &Op) -> Option<Indicator> {
    let name = match *op {
        Op::Native { callee, .. } | Op::NativeTest { callee, .. } => {
            return Some(program.procedure(callee).indicator);
        }
        Op::Compare { comparison, .. } => comparison_name(comparison),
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
