//! Throwing and catching, and finding where an exception came from.

use super::Machine;
use super::frames::Position;
use super::run::Fault;
use crate::compile::code::{Op, Origin};
use crate::compile::inline::comparison_name;
use crate::compile::system::Frame;
use crate::exception::Raised;
use crate::program::definitions::Definitions;
use crate::term::atom;
use crate::term::word::{Tag, Word};
use crate::{Exception, Indicator, Place, Term};

/// How many frames are searched for the rule or clause that was running.
const FRAMES_SEARCHED: usize = 1000;

/// Why a query ended early.
pub(crate) struct Stopped {
    pub(crate) exception: Exception,
    /// The innermost clause or rule of the program that was running.
    pub(crate) place: Option<Place>,
    pub(crate) rule: Option<usize>,
}

impl From<Exception> for Stopped {
    fn from(exception: Exception) -> Stopped {
        Stopped { exception, place: None, rule: None }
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
    pub(super) fn throw(&mut self, program: &Definitions, (exception, at): Fault<'_>) -> Result<(), Stopped> {
        let ball = match &*exception.0 {
            Raised::Ball(ball) => ball.clone(),
            Raised::Formal { formal, message } => {
                let culprit = culprit(program, at.op()).map_or_else(Term::fresh_var, qualified_indicator);
                let message = message.as_deref().map_or_else(Term::fresh_var, Term::string);
                Term::compound(atom::ERROR, [formal.clone(), Term::compound("context", [culprit, message])])
            }
            _ => return Err(self.stopped(program, exception, at)),
        };
        // Going back to a catcher that then declines would lose the place.
        let stopped = (!self.is_caught_for_certain())
            .then(|| self.stopped(program, Exception::throw(ball.clone()), at));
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
        Err(stopped.unwrap_or_else(|| Exception::throw(ball).into()))
    }

    fn innermost_catch(&self) -> Option<usize> {
        let frame =
            self.continuation().find(|&frame| self.address_of(frame) == Frame::ExitCatch.address())?;
        let height = self.words_of::<1>(frame)[0].index();
        self.choices
            .get(height)
            .filter(|it| self.address_of(it.frame) == Frame::Catcher.address())
            .map(|_| height)
    }

    fn is_caught_for_certain(&self) -> bool {
        let catcher = self.innermost_catch().map(|height| self.words_of::<3>(self.choices[height].frame)[0]);
        catcher.is_some_and(|catcher| self.heap.deref(catcher).is(Tag::Ref))
    }

    fn stopped(&self, program: &Definitions, exception: Exception, at: Position<'_>) -> Stopped {
        let (mut place, mut rule) = (None, None);
        for origin in self.origins(program, at) {
            match origin {
                Origin::BuiltIn => {}
                &Origin::Rule { rule, .. }
                    if program.rules[rule as usize].place.as_ref().is_some_and(Place::is_in_library) => {}
                Origin::Clause(written) => place = place.or_else(|| written.clone()),
                &Origin::Rule { rule: position, .. } => {
                    rule = Some(position as usize);
                    place = place.or_else(|| program.rules[position as usize].place.clone());
                    break;
                }
            }
        }
        Stopped { exception, place, rule }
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
        Op::Add { .. }
        | Op::Subtract { .. }
        | Op::Multiply { .. }
        | Op::Minimum { .. }
        | Op::Maximum { .. }
        | Op::Absolute { .. }
        | Op::Function { .. }
        | Op::Evaluate { .. } => "is",
        _ => return None,
    };
    Some(Indicator::new(name, 2).in_module(atom::SYSTEM))
}

fn qualified_indicator(indicator: Indicator) -> Term {
    Term::compound(atom::COLON, [Term::Atom(indicator.module), indicator.to_term()])
}
