//! Running goals that are known only at run time.

use smallvec::SmallVec;

use super::Machine;
use super::registers::{RegisterFile, Registers};
use super::run::Flow;
use crate::compile::code::Reg;
use crate::compile::system::{self, Frame, Step};
use crate::program::definitions::{Definition, Definitions};
use crate::term::atom;
use crate::term::transfer::Unexportable;
use crate::term::word::{Functor, Tag, Word};
use crate::trace::Cause;
use crate::{Atom, Exception, Indicator, Term};

/// A cyclic term can be qualified without end.
const MAX_QUALIFIERS: usize = 1 << 16;

impl Machine {
    #[inline(never)]
    pub(super) fn system_step(
        &mut self,
        program: &Definitions,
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
                let heights = self.budget.barrier + 1..=self.choices.len();
                let mark = Some(mark.index())
                    .filter(|height| mark.is(Tag::Int) && heights.contains(height));
                self.interpret(
                    program,
                    goal,
                    module.as_atom().unwrap_or(atom::USER),
                    mark,
                    regs,
                )
            }
            Step::Apply => self.call_closure(program, arity, regs),
            Step::Catch => {
                let [goal, catcher, recovery] = regs.leading();
                self.push(
                    Frame::Catcher,
                    &[catcher, recovery, Word::count(self.bags.len())],
                );
                self.make_choice();
                self.push(Frame::ExitCatch, &[Word::count(self.choices.len() - 1)]);
                self.interpret(program, goal, atom::USER, None, regs)
            }
            Step::ExitCatch => {
                if regs.at(0).index() + 1 == self.choices.len() {
                    self.cut(regs.at(0).index());
                }
                Ok(Flow::Return)
            }
            Step::RestoreCause => {
                self.observers.return_to(Cause::of_word(regs.at(0)));
                Ok(Flow::Return)
            }
            Step::Unwatch => {
                self.cycles.forget();
                Ok(Flow::Return)
            }
            Step::Clause => self.clause(program, regs.at(0), regs.at(1)),
            Step::Retract => self.retract(program, regs.at(0)),
            Step::NextClause => self.next_clause(regs.leading()),
        }
    }

    /// Takes `Module:` off the front of a term.
    pub(crate) fn unqualified(
        &self,
        mut module: Atom,
        term: Word,
    ) -> Result<(Atom, Word), Exception> {
        let mut term = self.heap.deref(term);
        for _ in 0..MAX_QUALIFIERS {
            if !self.heap.has_functor(term, Functor::QUALIFIED) {
                return Ok((module, term));
            }
            let name = self.heap.arg(term, 0);
            module = name
                .as_atom()
                .ok_or_else(|| self.expected("module", name))?;
            term = self.heap.arg(term, 1);
        }
        Err(Unexportable::Cyclic.into())
    }

    /// The name and arity of a dereferenced goal or head.
    pub(crate) fn callable(&self, term: Word) -> Result<Functor, Exception> {
        self.heap
            .callable(term)
            .ok_or_else(|| self.expected("callable", term))
    }

    /// An instantiation error if the word is unbound, else a type error.
    pub(crate) fn expected(&self, kind: &str, found: Word) -> Exception {
        match self.show(found) {
            Term::Var(_) => Exception::instantiation_error(),
            found => Exception::type_error(kind, found),
        }
    }

    fn interpret(
        &mut self,
        program: &Definitions,
        goal: Word,
        module: Atom,
        mark: Option<usize>,
        regs: &mut Registers,
    ) -> Result<Flow, Exception> {
        let (module, goal) = self.unqualified(module, goal)?;
        let functor = self.callable(goal)?;
        if !system::is_control(functor) {
            return self.dispatch(program, module, goal, &[], regs);
        }
        let (height, module) = (self.choices.len(), Word::atom(module));
        let mark = Word::count(mark.unwrap_or(height));
        if functor.name() == atom::CUT {
            self.cut(mark.index());
            return Ok(Flow::Return);
        }
        let (left, right) = (self.heap.arg(goal, 0), self.heap.arg(goal, 1));
        let arrow_of = |term: Word| {
            let is_arrow = |&name: &Atom| self.heap.has_functor(term, Functor::new(name, 2));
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
            atom::ARROW | atom::SOFT_ARROW => self.push(Frame::Disabled, &[]),
            _ => self.push(Frame::Goal, &[right, module, mark]),
        }
        if functor.name() != atom::COMMA {
            self.make_choice();
        }
        match conditional {
            Some((arrow, term)) => {
                let frame = if arrow == atom::ARROW {
                    Frame::Then
                } else {
                    Frame::SoftThen
                };
                self.push(
                    frame,
                    &[self.heap.arg(term, 1), module, mark, Word::count(height)],
                );
                regs.load([self.heap.arg(term, 0), module, Word::count(height + 1)]);
            }
            None => regs.load([left, module, mark]),
        }
        Ok(Flow::Enter(system::INTERPRET))
    }

    /// `call/N`.
    fn call_closure(
        &mut self,
        program: &Definitions,
        arity: usize,
        regs: &mut Registers,
    ) -> Result<Flow, Exception> {
        let (module, closure) = self.unqualified(atom::USER, regs.at(0))?;
        if arity == 1 {
            return self.interpret(program, closure, module, None, regs);
        }
        let extra: SmallVec<[Word; 8]> = (1..arity as Reg)
            .map(|register| regs.at(register))
            .collect();
        self.dispatch(program, module, closure, &extra, regs)
    }

    /// Calls a dereferenced closure with some more arguments.
    fn dispatch(
        &mut self,
        program: &Definitions,
        module: Atom,
        closure: Word,
        extra: &[Word],
        regs: &mut Registers,
    ) -> Result<Flow, Exception> {
        let partial = self.callable(closure)?;
        let functor = Functor::new(partial.name(), partial.arity() + extra.len());
        let callee = program
            .resolve(module, functor)
            .map(|id| (id, program.procedure(id)));
        if let Some((id, procedure)) =
            callee.filter(|(_, it)| !matches!(it.definition, Definition::Dynamic(_)))
        {
            regs.load(self.heap.args(closure).iter().chain(extra).copied());
            if !(module == atom::USER && procedure.is_built_in()) {
                for &position in procedure.goal_args() {
                    regs.set(
                        position as Reg,
                        self.qualified(Word::atom(module), regs.at(position as Reg)),
                    );
                }
            }
            return Ok(Flow::Enter(id));
        }
        let goal = match extra {
            [] => closure,
            _ => self
                .heap
                .new_compound(functor.name(), &[self.heap.args(closure), extra].concat()),
        };
        if system::is_control(functor) {
            regs.load([goal, Word::atom(module), Word::NIL]);
            return Ok(Flow::Enter(system::INTERPRET));
        }
        let table = self.world.database.find(program, module, functor);
        self.call_dynamic(
            table.ok_or_else(|| unknown(program, Indicator::of(module, functor)))?,
            goal,
        )
    }
}

#[cold]
fn unknown(program: &Definitions, goal: Indicator) -> Exception {
    let mut hints: Vec<String> = program
        .nearest(goal)
        .map(|known| format!("did you mean {known}?"))
        .into_iter()
        .collect();
    hints.extend(
        program
            .missing_libraries
            .iter()
            .map(|name| format!("library({name}) is not offered")),
    );
    let error = Exception::existence_error("procedure", goal.to_term());
    if hints.is_empty() {
        error
    } else {
        error.with_message(hints.join("; "))
    }
}
