//! The control stack: frames, and the choice points that share them.
//!
//! A frame is the saved registers, the position of the previous frame, then an address. It never changes once it is
//! pushed, so a choice point is only a frame and a few lengths. The newest choice point also decides what the heap
//! and the store must trail, so making or cutting one moves their boundaries.

use super::image::Image;
use super::registers::{RegisterFile, Registers, each_of_few};
use crate::code::frames::Frame;
use crate::code::op::Op;
use crate::code::procedure::{Code, Origin};
use crate::code::site::{Address, Label, Purpose, Reg, Site};
use crate::code::transfer::{Target, Transfer};
use crate::memory::Array;
use crate::program::definitions::ProcedureId;
use crate::store::Store;
use crate::term::heap::{Heap, HeapMark};
use crate::term::traverse::mix;
use crate::term::word::Word;
use crate::trace::Moment;

/// How many frames are searched for the rule or clause that was running.
const FRAMES_SEARCHED: usize = 1000;
const WORDS_COMPARED: usize = 8;
const SPARE_WORDS: usize = 512;

/// Where a frame ends. Zero stands for none.
pub(super) type FrameId = usize;

#[derive(Default)]
pub(crate) struct Control {
    /// Beyond both `frame` and `protected` its words mean nothing.
    stack: Array<Word>,
    /// The frame to return to.
    frame: FrameId,
    /// The newest choice point's frame. Nothing below may be overwritten.
    protected: FrameId,
    choices: Array<Choice>,
    /// The height of the open query's barrier, which no cut may remove.
    barrier: usize,
    /// The heights just below the choice points that hold cleanup goals.
    cleanups: Array<usize>,
}

/// A state to backtrack to.
#[derive(Clone, Copy)]
struct Choice {
    /// It goes on with the alternative.
    frame: FrameId,
    heap: HeapMark,
    store_trail: usize,
    last_id: u64,
    guard_floor: u64,
    moment: Moment,
}

/// Where native code finds the parts of the stack, and of a choice point.
#[cfg(feature = "native")]
pub(crate) mod layout {
    use std::mem::offset_of;

    use super::{Choice, Control};

    pub(crate) const STACK: usize = offset_of!(Control, stack);
    pub(crate) const FRAME: usize = offset_of!(Control, frame);
    pub(crate) const PROTECTED: usize = offset_of!(Control, protected);
    pub(crate) const CHOICES: usize = offset_of!(Control, choices);
    pub(crate) const CLEANUPS: usize = offset_of!(Control, cleanups);

    pub(crate) const SIZE: usize = size_of::<Choice>();
    pub(crate) const ALTERNATIVE: usize = offset_of!(Choice, frame);
    pub(crate) const CELLS: usize = offset_of!(Choice, heap.cells);
    pub(crate) const TRAIL: usize = offset_of!(Choice, heap.trail);
    pub(crate) const STORE_TRAIL: usize = offset_of!(Choice, store_trail);
    pub(crate) const LAST_ID: usize = offset_of!(Choice, last_id);
    pub(crate) const GUARD_FLOOR: usize = offset_of!(Choice, guard_floor);
    pub(crate) const MOMENT: usize = offset_of!(Choice, moment);
}

/// A position in the code.
#[derive(Clone, Copy)]
pub(crate) struct Position<'p> {
    pub(super) code: &'p Code,
    pub(super) next: usize,
}

impl<'p> Position<'p> {
    /// Where a transfer to an instruction, or to the start of a procedure, leads.
    #[inline]
    pub(crate) fn of(program: &'p Image, transfer: Transfer) -> Position<'p> {
        let (procedure, label) = transfer.place();
        Position {
            code: program.code(procedure),
            next: label.0 as usize,
        }
    }

    #[inline]
    pub(crate) fn transfer(self) -> Transfer {
        Transfer::to(Target::At(self.code.id, Label(self.next as u32)))
    }

    /// The instruction before it.
    pub(super) fn op(self) -> &'p Op {
        &self.code.ops[self.next.saturating_sub(1)]
    }

    pub(super) fn origin(self) -> &'p Origin {
        self.code.origin(self.next.saturating_sub(1))
    }
}

/// What to do after a step that is not simply followed by the next instruction.
pub(super) enum Flow {
    Return,
    Backtrack,
    /// Call a procedure whose arguments are in place.
    Enter(ProcedureId),
    /// End the run, with or without a solution.
    Stop(bool),
}

/// Gives back what is no longer used. Leaving some slack keeps the cost of growing again in proportion.
pub(super) fn shrink<T>(items: &mut Array<T>) {
    if items.capacity() > 4 * items.len() + (1 << 12) {
        items.shrink_to(2 * items.len());
    }
}

/// Frames.
impl Control {
    /// Pushes a frame, and gives its words to be filled.
    #[inline(always)]
    fn push_words(&mut self, address: Address, count: usize) -> &mut [Word] {
        let start = self.frame.max(self.protected);
        let end = start + count + 2;
        if end > self.stack.len() {
            self.lengthen(end);
        }
        let (words, link) = self.stack[start..end].split_at_mut(count);
        link.copy_from_slice(&[Word::count(self.frame), address.0]);
        self.frame = end;
        words
    }

    #[cold]
    fn lengthen(&mut self, end: usize) {
        let spare = (end / 64).clamp(SPARE_WORDS, 8 * SPARE_WORDS);
        self.stack.resize(end + spare, Word::ZERO);
    }

    #[inline(always)]
    pub(super) fn push_frame(&mut self, site: &Site, registers: &Registers) {
        let words = self.push_words(site.address, site.saved.len());
        for (word, &register) in words.iter_mut().zip(&site.saved) {
            *word = registers.at(register);
        }
    }

    #[inline]
    pub(super) fn push(&mut self, frame: Frame, words: &[Word]) {
        self.push_words(frame.address(), words.len())
            .copy_from_slice(words);
    }

    /// Pushes a frame of one word for each of these.
    #[inline]
    pub(super) fn push_each(&mut self, frame: Frame, words: impl ExactSizeIterator<Item = Word>) {
        let (mut end, mut top) = (self.frame.max(self.protected), self.frame);
        let all = end..end + 3 * words.len();
        if all.end > self.stack.len() {
            self.lengthen(all.end);
        }
        for (place, word) in self.stack[all].as_chunks_mut().0.iter_mut().zip(words) {
            *place = [word, Word::count(top), frame.address().0];
            end += 3;
            top = end;
        }
        self.frame = top;
    }

    #[inline]
    pub(crate) fn return_address(&self) -> Address {
        self.address_of(self.frame)
    }

    #[inline(always)]
    pub(super) fn code_to_return_to<'p>(&self, program: &'p Image) -> &'p Code {
        program.code(self.return_address().procedure())
    }

    #[inline]
    pub(super) fn pop_frame<'p>(
        &mut self,
        program: &'p Image,
        registers: &mut Registers,
    ) -> Position<'p> {
        self.pop_frame_of(self.code_to_return_to(program), registers)
    }

    #[inline(always)]
    pub(super) fn pop_frame_of<'p>(
        &mut self,
        code: &'p Code,
        registers: &mut Registers,
    ) -> Position<'p> {
        let site = code.site_at(self.return_address());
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

    /// Pushes a frame that has `extra` words before its own, and gives those to be filled. The first of its own says
    /// where they are.
    #[inline]
    pub(super) fn push_with_extra<const N: usize>(
        &mut self,
        frame: Frame,
        extra: usize,
        words: [Word; N],
    ) -> &mut [Word] {
        let start = self.frame.max(self.protected);
        let (extra, own) = self
            .push_words(frame.address(), extra + 1 + N)
            .split_at_mut(extra);
        own[0] = Word::count(start);
        own[1..].copy_from_slice(&words);
        extra
    }

    /// Those of the frame that has just been taken off.
    #[inline]
    pub(super) fn extra_words(&self, start: Word, count: usize) -> &[Word] {
        &self.stack[start.index()..][..count]
    }

    /// Takes off the frame on top, which holds `N` words, without going to its code.
    pub(super) fn discard<const N: usize>(&mut self) -> [Word; N] {
        let words = self.words_of(self.frame);
        self.frame = self.previous(self.frame);
        words
    }

    /// Leaves nothing to return to.
    pub(super) fn clear_continuation(&mut self) {
        self.frame = 0;
    }

    /// Drops the marks on top of the stack that are of this purpose or a lesser one.
    #[inline]
    pub(super) fn drop_marks(&mut self, up_to: Purpose) {
        while self.address_of(self.frame).purpose() <= up_to {
            self.frame = self.previous(self.frame);
        }
    }

    #[inline]
    pub(super) fn top(&self) -> FrameId {
        self.frame
    }

    /// It mostly differs once the frame on top is another, even in the same place.
    pub(super) fn fingerprint_of_top(&self) -> u64 {
        let words = self.stack[..self.frame].iter().rev().take(WORDS_COMPARED);
        words.fold(self.frame as u64, |hash, word| mix(hash, word.0))
    }

    #[inline]
    pub(super) fn is(&self, frame: FrameId, kind: Frame) -> bool {
        self.address_of(frame) == kind.address()
    }

    #[inline]
    fn address_of(&self, frame: FrameId) -> Address {
        Address(self.stack[frame - 1])
    }

    #[inline]
    fn previous(&self, frame: FrameId) -> FrameId {
        self.stack[frame - 2].index()
    }

    /// The words of a frame that holds `N`.
    pub(super) fn words_of<const N: usize>(&self, frame: FrameId) -> [Word; N] {
        std::array::from_fn(|position| self.stack[frame - 2 - N + position])
    }

    pub(super) fn saved_in(&self, program: &Image, frame: FrameId, register: Reg) -> Option<Word> {
        let address = self.address_of(frame);
        let saved = &program.code(address.procedure()).site_at(address).saved;
        Some(self.stack[frame - 2 - saved.len() + saved.iter().position(|&it| it == register)?])
    }

    /// The frames that the running code returns through, innermost first.
    pub(super) fn continuation(&self) -> impl Iterator<Item = FrameId> {
        let non_zero = |frame: FrameId| Some(frame).filter(|&frame| frame != 0);
        std::iter::successors(non_zero(self.frame), move |&frame| {
            non_zero(self.previous(frame))
        })
    }

    /// The nearest of those, with the sources of their code.
    pub(super) fn callers<'p>(
        &self,
        program: &'p Image,
    ) -> impl Iterator<Item = (FrameId, &'p Origin)> {
        self.continuation().take(FRAMES_SEARCHED).map(move |frame| {
            let address = self.address_of(frame);
            let code = program.code(address.procedure());
            (
                frame,
                Position {
                    code,
                    next: code.site_at(address).resume.0 as usize,
                }
                .origin(),
            )
        })
    }
}

/// Choice points, by their heights.
impl Control {
    #[inline]
    pub(crate) fn height(&self) -> usize {
        self.choices.len()
    }

    pub(super) fn set_barrier(&mut self, height: usize) {
        self.barrier = height;
    }

    /// Whether a cut to this height stays within the open query.
    pub(super) fn may_cut_to(&self, height: usize) -> bool {
        (self.barrier + 1..=self.height()).contains(&height)
    }

    /// The frame of the choice point that is just above a height.
    pub(super) fn alternative(&self, height: usize) -> Option<FrameId> {
        self.choices.get(height).map(|choice| choice.frame)
    }

    pub(super) fn note_cleanup(&mut self, height: usize) {
        self.cleanups.push(height);
    }

    #[inline]
    pub(super) fn has_cleanup_above(&self, height: usize) -> bool {
        self.cleanups.last().is_some_and(|&newest| newest >= height)
    }

    /// Outermost first. The caller is about to remove their choice points.
    pub(super) fn take_cleanups(&mut self, height: usize) -> Vec<usize> {
        let kept = self.cleanups.partition_point(|&it| it < height);
        let taken = self.cleanups[kept..].to_vec();
        self.cleanups.truncate(kept);
        taken
    }

    pub(super) fn moment_at(&self, height: usize) -> Moment {
        self.choices[height].moment
    }

    /// Turns the frame on top of the stack into a choice point.
    #[inline]
    pub(super) fn make_choice(&mut self, heap: &mut Heap, store: &mut Store, moment: Moment) {
        self.choices.push(Choice {
            frame: self.frame,
            heap: heap.mark(),
            store_trail: store.trail_len(),
            last_id: store.last_id,
            guard_floor: heap.guard_floor,
            moment,
        });
        (self.protected, heap.boundary, store.boundary) =
            (self.frame, heap.cells.len(), store.last_id);
        self.frame = self.previous(self.frame);
    }

    /// Has the newest choice point, which ends an attempt, undo that too.
    #[inline]
    pub(super) fn include_attempt(&mut self, heap: &mut Heap) {
        if let Some(choice) = self.choices.last_mut() {
            (choice.heap, heap.boundary) = (heap.attempt.0, heap.attempt.0.cells);
        }
    }

    /// Leaves this many choice points.
    #[inline]
    pub(super) fn cut(&mut self, height: usize, heap: &mut Heap, store: &mut Store) {
        self.choices.truncate(height);
        (self.protected, heap.boundary, store.boundary) =
            self.choices.last().map_or((0, 0, 0), |choice| {
                (choice.frame, choice.heap.cells, choice.last_id)
            });
    }

    /// Disables the choice point that is just above a height.
    pub(super) fn soft_cut(&mut self, height: usize, heap: &mut Heap, store: &mut Store) {
        match self.choices.get(height) {
            Some(choice) if height + 1 < self.choices.len() => {
                self.stack[choice.frame - 1] = Frame::Disabled.address().0
            }
            _ => self.cut(height, heap, store),
        }
    }

    /// Goes back to a choice point and removes it. Its frame is then the one to return to.
    #[inline]
    pub(super) fn restore(&mut self, height: usize, heap: &mut Heap, store: &mut Store) -> Moment {
        let choice = self.choices[height];
        heap.undo(choice.heap);
        heap.guard_floor = choice.guard_floor;
        if store.trail_len() > choice.store_trail {
            store.undo(heap, choice.store_trail, choice.last_id);
        }
        self.frame = choice.frame;
        self.cut(height, heap, store);
        choice.moment
    }

    /// Has backtracking leave the whole of today's heap in place until the open query ends.
    pub(super) fn keep_heap_for_query(&mut self, heap: &mut Heap, store: &mut Store) {
        let within = self.choices.iter_mut().skip(self.barrier + 1);
        within.for_each(|choice| choice.heap.cells = heap.cells.len());
        self.cut(self.height(), heap, store);
    }

    /// Has backtracking leave the whole of today's heap in place, for as long as it leaves this cell.
    pub(crate) fn keep_heap_as_long_as(&mut self, cell: usize, heap: &mut Heap, store: &mut Store) {
        let younger = self
            .choices
            .iter_mut()
            .rev()
            .take_while(|choice| choice.heap.cells > cell);
        younger.for_each(|choice| choice.heap.cells = heap.cells.len());
        self.cut(self.height(), heap, store);
    }
}

/// For the collector and the memory limit.
impl Control {
    pub(super) fn bytes(&self) -> usize {
        self.stack.capacity() * size_of::<Word>() + self.choices.capacity() * size_of::<Choice>()
    }

    pub(super) fn release_spare_memory(&mut self) {
        self.stack.truncate(self.frame.max(self.protected));
        shrink(&mut self.stack);
        shrink(&mut self.choices);
    }

    /// Those of every frame that may still be needed.
    pub(super) fn words(&mut self) -> &mut [Word] {
        self.stack.truncate(self.frame.max(self.protected));
        &mut self.stack
    }

    pub(super) fn tidy_store_trail(&mut self, store: &mut Store) {
        store.tidy_trail(
            self.choices
                .iter_mut()
                .map(|choice| (&mut choice.store_trail, choice.last_id)),
        );
    }

    /// `keep` gets each change with the number and the heap boundary of the choice point before it.
    pub(super) fn retain_heap_trail(
        &mut self,
        heap: &mut Heap,
        mut keep: impl FnMut(&mut (usize, Word), usize, usize) -> bool,
    ) {
        let (mut position, mut kept, mut passed, mut boundary) = (0, 0, 0, 0);
        heap.trail.retain(|change| {
            while let Some(choice) = self
                .choices
                .get_mut(passed)
                .filter(|choice| choice.heap.trail <= position)
            {
                (choice.heap.trail, boundary, passed) = (kept, choice.heap.cells, passed + 1);
            }
            let is_kept = keep(change, passed, boundary);
            (position, kept) = (position + 1, kept + usize::from(is_kept));
            is_kept
        });
        self.choices[passed..]
            .iter_mut()
            .for_each(|choice| choice.heap.trail = kept);
    }

    pub(super) fn relocate(
        &mut self,
        position_of: impl Fn(usize) -> usize,
        heap: &mut Heap,
        store: &mut Store,
    ) {
        self.choices
            .iter_mut()
            .for_each(|choice| choice.heap.cells = position_of(choice.heap.cells));
        self.cut(self.height(), heap, store);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_choice_point_keeps_its_frames_and_undoes_the_heap() {
        let (mut control, mut heap, mut store) = (
            Control::default(),
            Heap::default(),
            Store::new(std::iter::empty()),
        );
        let variable = heap.new_var();
        control.push(Frame::Woken, &[Word::count(1)]);
        control.push(Frame::Cause, &[Word::count(2)]);
        control.make_choice(&mut heap, &mut store, Moment::default());
        assert!(heap.unify(variable, Word::NIL));
        assert_eq!(control.discard(), [Word::count(1)]);
        control.push(Frame::Woken, &[Word::count(3)]);
        control.restore(0, &mut heap, &mut store);
        assert_eq!(
            (control.discard(), control.discard()),
            ([Word::count(2)], [Word::count(1)])
        );
        assert_eq!(
            (heap.deref(variable), heap.boundary, control.height()),
            (variable, 0, 0)
        );
    }

    #[test]
    fn a_soft_cut_leaves_the_choice_points_above_it() {
        let (mut control, mut heap, mut store) = (
            Control::default(),
            Heap::default(),
            Store::new(std::iter::empty()),
        );
        for _ in 0..2 {
            control.push(Frame::Solved, &[]);
            control.make_choice(&mut heap, &mut store, Moment::default());
        }
        control.soft_cut(0, &mut heap, &mut store);
        let is_disabled =
            |height| control.is(control.alternative(height).unwrap(), Frame::Disabled);
        assert_eq!([0, 1].map(is_disabled), [true, false]);
    }
}
