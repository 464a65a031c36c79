//! Makes the [prepared](super::prepared) form of a dynamic clause.

use std::sync::Arc;

use super::callees::{Callee, TableId};
use super::prepared::{
    Action, ENTRY, Expression, FIRST_SERIAL, FIRST_VARIABLE, Head, Height, Link, Pattern, Prepared,
    Slot, Test,
};
use crate::arith::Function;
use crate::machine::image::Image;
use crate::program::built_in::{Inline, is_control};
use crate::program::definitions::Definition;
use crate::term::heap::Heap;
use crate::term::packed::Packed;
use crate::term::word::{Functor, Tag, Word};
use crate::term::{Atom, atom};

/// The greatest nesting depth of a clause that is prepared. A deeper clause is interpreted, so that nothing here
/// recurses without bound.
const MOST_DEPTH: usize = 100;
/// The most subterms in a clause that is prepared. A larger clause is interpreted.
const MOST_NODES: usize = 4096;

pub(in crate::machine) fn prepare(
    program: &Image,
    module: Atom,
    source: &Arc<Packed>,
    table_of: &mut dyn FnMut(Functor) -> Option<TableId>,
) -> Option<Prepared> {
    (source.parts().0.len() <= 2 * MOST_NODES).then_some(())?;
    let mut heap = Heap::default();
    let clause = heap.unpack(source);
    let mut analysis = Analysis {
        heap: &heap,
        table_of,
        program,
        module,
        actions: Vec::new(),
        spans: vec![None; usize::from(FIRST_VARIABLE) + heap.next_serial as usize],
        nodes: 0,
        youngest_in_head: Some(0),
    };
    let head = analysis.patterns(heap.arg(clause, 0), 0)?;
    analysis.youngest_in_head = None;
    analysis.spans[usize::from(FIRST_SERIAL)] = Some((0, usize::MAX));
    analysis.spans[usize::from(ENTRY)] = Some((0, 0));
    let known_at_once: Vec<bool> = analysis.spans.iter().map(Option::is_some).collect();
    analysis.goal(heap.arg(clause, 1), Height(ENTRY, 0), 0)?;
    analysis.actions.push(Action::Return);
    analysis.return_early();
    let live = analysis.liveness(&known_at_once)?;
    Some(Prepared {
        source: source.clone(),
        module,
        edition: program.procedures.len(),
        head: Head::new(head),
        link: Link::of(&analysis.actions, &known_at_once),
        variables: heap.next_serial,
        slots: analysis.spans.len(),
        bytes: size_of::<Prepared>()
            + analysis.nodes * size_of::<Expression>()
            + size_of_val(&analysis.actions[..])
            + live.iter().map(|it| it.len() + 32).sum::<usize>()
            + source.bytes(),
        live,
        actions: analysis.actions.into(),
    })
}

struct Analysis<'a> {
    /// A scratch heap that holds only the clause.
    heap: &'a Heap,
    table_of: &'a mut dyn FnMut(Functor) -> Option<TableId>,
    program: &'a Image,
    module: Atom,
    actions: Vec<Action>,
    /// For each slot, the first and the last action that use it.
    spans: Vec<Option<(usize, usize)>>,
    nodes: usize,
    /// The highest slot so far, while the head is being read.
    youngest_in_head: Option<usize>,
}

/// The analysis of terms.
impl Analysis<'_> {
    fn visit(&mut self, depth: usize) -> Option<()> {
        self.nodes += 1;
        (self.nodes <= MOST_NODES && depth <= MOST_DEPTH).then_some(())
    }

    /// Notes that the next action uses a slot.
    fn touch(&mut self, slot: usize) -> Option<Slot> {
        let here = self.actions.len();
        self.spans[slot] = Some((self.spans[slot].map_or(here, |span| span.0), here));
        slot.try_into().ok()
    }

    fn pattern(&mut self, term: Word, depth: usize) -> Option<Pattern> {
        self.visit(depth)?;
        let (heap, term) = (self.heap, self.heap.deref(term));
        Some(match term.tag() {
            Tag::Ref => {
                let slot = usize::from(FIRST_VARIABLE) + heap.serial(term) as usize;
                match self
                    .youngest_in_head
                    .as_mut()
                    .filter(|youngest| **youngest < slot)
                {
                    Some(youngest) => {
                        *youngest = slot;
                        Pattern::Fresh(self.touch(slot)?)
                    }
                    None => Pattern::Variable(self.touch(slot)?),
                }
            }
            Tag::Struct => Pattern::compound(heap.functor(term), self.patterns(term, depth)?),
            Tag::Boxed => Pattern::Blob(heap.blob_cells(term).into()),
            _ => Pattern::Immediate(term),
        })
    }

    /// The pattern of a goal. The result is never a `Pattern::Pair`, so that a call finds its arguments in one way.
    fn whole_goal(&mut self, goal: Word) -> Option<Pattern> {
        match goal.tag() {
            Tag::Struct => Some(Pattern::Compound(
                self.heap.functor(goal),
                self.patterns(goal, 0)?,
            )),
            _ => self.pattern(goal, 0),
        }
    }

    fn patterns(&mut self, term: Word, depth: usize) -> Option<Box<[Pattern]>> {
        let args = self.heap.args(term).iter();
        args.map(|&arg| self.pattern(arg, depth + 1)).collect()
    }

    fn expression(&mut self, term: Word, depth: usize) -> Option<Expression> {
        self.visit(depth)?;
        let (heap, term) = (self.heap, self.heap.deref(term));
        let mut operand = |arg: Word| self.expression(arg, depth + 1);
        Some(
            match (
                heap.callable(term).and_then(Function::lookup),
                heap.args(term),
            ) {
                (Some(function), &[only]) => Expression::Unary(function, Box::new(operand(only)?)),
                (Some(function), &[a, b]) => {
                    Expression::Binary(function, Box::new([operand(a)?, operand(b)?]))
                }
                _ => Expression::Term(self.pattern(term, depth)?),
            },
        )
    }
}

/// The analysis of goals.
impl Analysis<'_> {
    fn is(&self, term: Word, name: Atom) -> bool {
        self.heap.has_functor(term, Functor::new(name, 2))
    }

    fn inline(&self, goal: Word) -> Option<Inline> {
        let id = self
            .program
            .resolve(self.module, self.heap.callable(goal)?)?;
        match self.program.procedure(id).definition {
            Definition::Inline(inline) => Some(inline),
            _ => None,
        }
    }

    fn goal(&mut self, mut goal: Word, cut: Height, depth: usize) -> Option<()> {
        let (heap, depth) = (self.heap, depth + 1);
        self.visit(depth)?;
        while self.is(goal, atom::COMMA) {
            self.goal(heap.arg(goal, 0), cut, depth)?;
            goal = heap.arg(goal, 1);
        }
        let arg = |position: usize| heap.arg(goal, position);
        let part = |position: usize| move |it: &mut Self| it.goal(arg(position), cut, depth);
        let succeed = |_: &mut Self| Some(());
        if self.is(goal, atom::ARROW) || self.is(goal, atom::SOFT_ARROW) {
            return self.branches(goal, cut, depth, Self::fail);
        }
        // A variable on the left may yet turn out to be a condition with its branch.
        if (self.is(goal, atom::SEMICOLON) || self.is(goal, atom::BAR)) && !arg(0).is(Tag::Ref) {
            return self.branches(arg(0), cut, depth, part(1));
        }
        let action = match self.inline(goal) {
            _ if goal == Word::atom(atom::CUT) => Action::Cut(self.height(cut)?),
            Some(Inline::True) => return Some(()),
            Some(Inline::Fail) => Action::Fail,
            Some(Inline::Unify) => {
                Action::Unify(self.pattern(arg(0), 0)?, self.pattern(arg(1), 0)?)
            }
            Some(Inline::Is) => Action::Is(self.pattern(arg(0), 0)?, self.expression(arg(1), 0)?),
            Some(Inline::Not) => {
                let exits = self.condition(arg(0), Action::cut, depth)?;
                self.fail();
                return self.otherwise(&exits, succeed);
            }
            Some(Inline::Once) => {
                let exits = self.condition(arg(0), Action::cut, depth)?;
                return self.otherwise(&exits, Self::fail);
            }
            _ if self.is_test(goal) => Action::Test(self.test(goal)?, None),
            _ => Action::Call(self.callee(goal), self.whole_goal(goal)?, self.height(cut)?),
        };
        self.actions.push(action);
        Some(())
    }

    fn fail(&mut self) -> Option<()> {
        self.actions.push(Action::Fail);
        Some(())
    }

    fn height(&mut self, height: Height) -> Option<Height> {
        self.touch(height.0.into()).map(|_| height)
    }

    fn is_test(&self, goal: Word) -> bool {
        matches!(
            self.inline(goal),
            Some(Inline::Compare(_) | Inline::Identical(_) | Inline::Order(_) | Inline::Type(_))
        )
    }

    fn test(&mut self, goal: Word) -> Option<Test> {
        let heap = self.heap;
        let arg = |position: usize| heap.arg(goal, position);
        Some(match self.inline(goal)? {
            Inline::Compare(it) => {
                Test::Compare(it, self.expression(arg(0), 0)?, self.expression(arg(1), 0)?)
            }
            Inline::Identical(it) => {
                Test::Identical(it, self.pattern(arg(0), 0)?, self.pattern(arg(1), 0)?)
            }
            Inline::Order(it) => {
                Test::Order(it, self.pattern(arg(0), 0)?, self.pattern(arg(1), 0)?)
            }
            Inline::Type(it) => Test::Type(it, self.pattern(arg(0), 0)?),
            _ => return None,
        })
    }

    /// Adds the actions of a disjunction or an if-then-else, whose left side is `first`.
    fn branches(
        &mut self,
        first: Word,
        cut: Height,
        depth: usize,
        second: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let arg = |position: usize| self.heap.arg(first, position);
        let (then, exits) = if self.is(first, atom::ARROW) {
            (arg(1), self.condition(arg(0), Action::cut, depth)?)
        } else if self.is(first, atom::SOFT_ARROW) {
            (arg(1), self.condition(arg(0), Action::SoftCut, depth)?)
        } else {
            let exit = self.actions.len();
            self.choice_point()?;
            (first, vec![exit])
        };
        self.goal(then, cut, depth)?;
        self.otherwise(&exits, second)
    }

    fn choice_point(&mut self) -> Option<Slot> {
        self.spans.push(None);
        let slot = self.touch(self.spans.len() - 1)?;
        self.actions.push(Action::Try(slot, 0));
        Some(slot)
    }

    /// Adds the actions of a condition, and returns the positions of those that jump away when it fails. The
    /// condition's leading tests need no choice point.
    fn condition(
        &mut self,
        mut goal: Word,
        commit: fn(Slot) -> Action,
        depth: usize,
    ) -> Option<Vec<usize>> {
        let mut exits = Vec::new();
        while goal != Word::atom(atom::TRUE) {
            let (first, rest) = match self.is(goal, atom::COMMA) {
                true => (self.heap.arg(goal, 0), self.heap.arg(goal, 1)),
                false => (goal, Word::atom(atom::TRUE)),
            };
            exits.push(self.actions.len());
            if !self.is_test(first) {
                let slot = self.choice_point()?;
                self.goal(goal, Height(slot, 1), depth)?;
                self.touch(slot.into())?;
                self.actions.push(commit(slot));
                break;
            }
            let test = self.test(first)?;
            self.actions.push(Action::Test(test, None));
            goal = rest;
        }
        Some(exits)
    }

    /// Ends a branch, and adds the alternative branch that `exits` jump to.
    fn otherwise(
        &mut self,
        exits: &[usize],
        branch: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let end = self.actions.len();
        self.actions.push(Action::Jump(0));
        for &exit in exits {
            match &mut self.actions[exit] {
                Action::Test(_, otherwise) => *otherwise = Some(end + 1),
                Action::Try(_, alternative) => *alternative = end + 1,
                _ => {}
            }
        }
        branch(self)?;
        self.actions[end] = Action::Jump(self.actions.len());
        Some(())
    }

    /// What the interpreter would call for a goal, if that can only change when the program is extended.
    fn callee(&mut self, goal: Word) -> Option<Callee> {
        let (program, module) = (self.program, self.module);
        let functor = self.heap.callable(goal).filter(|&it| !is_control(it))?;
        match program
            .resolve(module, functor)
            .map(|id| (id, program.procedure(id)))
        {
            Some((id, procedure)) if !matches!(procedure.definition, Definition::Dynamic(_)) => {
                let needs_no_module = procedure.goal_args().is_empty()
                    || module == atom::USER && procedure.is_built_in();
                needs_no_module.then_some(Callee::Procedure(id))
            }
            _ => (self.table_of)(functor).map(Callee::Table),
        }
    }

    /// Makes the call that ends a branch a last call.
    fn return_early(&mut self) {
        for position in (0..self.actions.len()).rev() {
            if let Action::Jump(to) = self.actions[position]
                && matches!(self.actions[to], Action::Return)
            {
                self.actions[position] = Action::Return;
            }
        }
    }

    /// The slots that are live at each action. Every jump goes forward, so a slot is live only between its first use
    /// and its last.
    fn liveness(&self, known_at_once: &[bool]) -> Option<Box<[Box<[Slot]>]>> {
        let slots = 0..Slot::try_from(self.spans.len()).ok()?;
        let is_live = |slot: usize, at: usize| {
            self.spans[slot].is_some_and(|(first, last)| {
                at <= last && (first < at || known_at_once.get(slot) == Some(&true))
            })
        };
        let live_at = |at| slots.clone().filter(|&it| is_live(it.into(), at)).collect();
        Some((0..self.actions.len()).map(live_at).collect())
    }
}
