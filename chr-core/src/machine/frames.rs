//! Frames and choice points.

use super::Machine;
use super::registers::{RegisterFile, Registers, each_of_few};
use crate::compile::code::{Address, Code, Op, Purpose, Site};
use crate::compile::system::Frame;
use crate::program::definitions::Definitions;
use crate::term::heap::HeapMark;
use crate::term::word::Word;
use crate::trace::Moment;

/// A state to backtrack to.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    /// The frame that goes on with the alternative.
    pub(super) frame: usize,
    pub(super) heap: HeapMark,
    pub(super) store_trail: usize,
    pub(super) last_id: u64,
    guard_floor: u64,
    pub(super) moment: Moment,
}

/// A position in the code.
#[derive(Clone, Copy)]
pub(crate) struct Position<'p> {
    pub(super) code: &'p Code,
    pub(super) next: usize,
}

impl<'p> Position<'p> {
    /// The instruction before it.
    pub(super) fn op(self) -> &'p Op {
        &self.code.ops[self.next.saturating_sub(1)]
    }
}

impl Machine {
    #[inline(always)]
    fn push_words(&mut self, address: Address, words: impl Iterator<Item = Word>) {
        self.stack.truncate(self.frame.max(self.protected));
        self.stack.extend(words);
        self.stack.extend([Word::count(self.frame), address.0]);
        self.frame = self.stack.len();
    }

    #[inline(always)]
    pub(super) fn push_frame(&mut self, site: &Site, registers: &Registers) {
        self.push_words(
            site.address,
            site.saved.iter().map(|&register| registers.at(register)),
        );
    }

    #[inline(always)]
    pub(super) fn push(&mut self, frame: Frame, words: &[Word]) {
        self.push_words(frame.address(), words.iter().copied());
    }

    #[inline(always)]
    pub(super) fn address_of(&self, frame: usize) -> Address {
        Address(self.stack[frame - 1])
    }

    #[inline(always)]
    pub(super) fn previous(&self, frame: usize) -> usize {
        self.stack[frame - 2].index()
    }

    /// The words of a frame that saves `N`.
    pub(super) fn words_of<const N: usize>(&self, frame: usize) -> [Word; N] {
        std::array::from_fn(|position| self.stack[frame - 2 - N + position])
    }

    /// The frames that the running code returns through, innermost first.
    pub(super) fn continuation(&self) -> impl Iterator<Item = usize> {
        let non_zero = |frame: usize| Some(frame).filter(|&frame| frame != 0);
        std::iter::successors(non_zero(self.frame), move |&frame| {
            non_zero(self.previous(frame))
        })
    }

    /// Drops the marks on top of the stack that are of this purpose or a lesser one.
    #[inline(always)]
    pub(super) fn drop_marks(&mut self, up_to: Purpose) {
        while self.address_of(self.frame).purpose() <= up_to {
            self.frame = self.previous(self.frame);
        }
    }

    #[inline(always)]
    pub(super) fn pop_frame<'p>(
        &mut self,
        program: &'p Definitions,
        registers: &mut Registers,
    ) -> Position<'p> {
        let address = self.address_of(self.frame);
        let code = program.code(address.procedure());
        let site = code.site(address.site());
        let words = &self.stack[self.frame - 2 - site.saved.len()..self.frame - 1];
        each_of_few(&site.saved, |position, &register| {
            registers.set(register, words[position])
        });
        self.frame = words[site.saved.len()].index();
        Position {
            code,
            next: site.resume.0 as usize,
        }
    }

    /// Turns the frame on top of the stack into a choice point.
    #[inline(always)]
    pub(super) fn make_choice(&mut self) {
        self.choices.push(Choice {
            frame: self.frame,
            heap: self.heap.mark(),
            store_trail: self.store.trail_len(),
            last_id: self.store.last_id,
            guard_floor: self.heap.guard_floor,
            moment: self.observers.moment,
        });
        (self.protected, self.heap.boundary, self.store.boundary) =
            (self.frame, self.heap.cells.len(), self.store.last_id);
        self.frame = self.previous(self.frame);
    }

    /// Leaves this many choice points.
    #[inline(always)]
    pub(super) fn cut(&mut self, height: usize) {
        self.choices.truncate(height);
        (self.protected, self.heap.boundary, self.store.boundary) =
            self.choices.last().map_or((0, 0, 0), |choice| {
                (choice.frame, choice.heap.cells, choice.last_id)
            });
    }

    /// Has backtracking leave the whole of today's heap in place, for as long as it leaves this cell.
    pub(crate) fn keep_heap_as_long_as(&mut self, cell: usize) {
        let younger = self
            .choices
            .iter_mut()
            .rev()
            .take_while(|choice| choice.heap.cells > cell);
        younger.for_each(|choice| choice.heap.cells = self.heap.cells.len());
        self.cut(self.choices.len());
    }

    pub(super) fn soft_cut(&mut self, height: usize) {
        match self.choices.get(height) {
            Some(choice) if height + 1 < self.choices.len() => {
                self.stack[choice.frame - 1] = Frame::Disabled.address().0
            }
            _ => self.cut(height),
        }
    }

    /// Goes back to a choice point and removes it. Its frame is then the one to return to.
    #[inline]
    pub(super) fn restore(&mut self, height: usize) {
        let choice = self.choices[height];
        self.heap.undo(choice.heap);
        self.heap.guard_floor = choice.guard_floor;
        if self.store.trail_len() > choice.store_trail {
            self.store
                .undo(&self.heap, choice.store_trail, choice.last_id);
        }
        self.names.get_mut().forget_from(choice.heap.cells);
        self.observers.go_back(choice.moment, choice.heap.cells);
        self.frame = choice.frame;
        self.cut(height);
    }
}
