//! Pushing, popping and reading frames.

use super::position::Position;
use super::state::{Control, FrameId};
use crate::code::frames::Frame;
use crate::code::procedure::{Code, Origin};
use crate::code::site::{Address, Purpose, Reg, Site};
use crate::machine::image::Image;
use crate::machine::registers::{RegisterFile, Registers, each_of_few};
use crate::term::traverse::mix;
use crate::term::word::Word;

/// How many frames are searched for the rule or clause that was running.
const FRAMES_SEARCHED: usize = 1000;
/// How many words on top of the stack go into the stack's fingerprint.
const WORDS_COMPARED: usize = 8;
/// The least number of spare words that the stack gains when it grows.
const SPARE_WORDS: usize = 512;

impl Control {
    /// Pushes a frame, and returns its words for the caller to fill.
    #[inline(always)]
    pub(in crate::machine) fn push_words(&mut self, address: Address, count: usize) -> &mut [Word] {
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
    pub(in crate::machine) fn push_frame(&mut self, site: &Site, registers: &Registers) {
        let words = self.push_words(site.address, site.saved.len());
        for (word, &register) in words.iter_mut().zip(&site.saved) {
            *word = registers.at(register);
        }
    }

    #[inline]
    pub(in crate::machine) fn push(&mut self, frame: Frame, words: &[Word]) {
        self.push_words(frame.address(), words.len())
            .copy_from_slice(words);
    }

    /// Pushes one frame for each word, holding that word.
    #[inline]
    pub(in crate::machine) fn push_each(
        &mut self,
        frame: Frame,
        words: impl ExactSizeIterator<Item = Word>,
    ) {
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
    pub(in crate::machine) fn code_to_return_to<'p>(&self, program: &'p Image) -> &'p Code {
        program.code(self.return_address().procedure())
    }

    #[inline]
    pub(in crate::machine) fn pop_frame<'p>(
        &mut self,
        program: &'p Image,
        registers: &mut Registers,
    ) -> Position<'p> {
        self.pop_frame_of(self.code_to_return_to(program), registers)
    }

    #[inline(always)]
    pub(in crate::machine) fn pop_frame_of<'p>(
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

    /// Pushes a frame that has `extra` words before its own, and returns the extra words for the caller to fill. The
    /// frame's first own word holds their position.
    #[inline]
    pub(in crate::machine) fn push_with_extra<const N: usize>(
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

    /// The extra words of the frame that has just been popped.
    #[inline]
    pub(in crate::machine) fn extra_words(&self, start: Word, count: usize) -> &[Word] {
        &self.stack[start.index()..][..count]
    }

    /// Pops the top frame, which holds `N` words, and returns them without running the frame's code.
    pub(in crate::machine) fn discard<const N: usize>(&mut self) -> [Word; N] {
        let words = self.words_of(self.frame);
        self.frame = self.previous(self.frame);
        words
    }

    /// Empties the continuation, so that there is no frame to return to.
    pub(in crate::machine) fn clear_continuation(&mut self) {
        self.frame = 0;
    }

    /// Pops the marker frames on top of the stack whose purpose is `up_to` or a lesser one.
    #[inline]
    pub(in crate::machine) fn drop_marks(&mut self, up_to: Purpose) {
        while self.address_of(self.frame).purpose() <= up_to {
            self.frame = self.previous(self.frame);
        }
    }

    #[inline]
    pub(in crate::machine) fn top(&self) -> FrameId {
        self.frame
    }

    /// A hash of the top frame, which usually changes when another frame is on top, even at the same position.
    pub(in crate::machine) fn fingerprint_of_top(&self) -> u64 {
        let words = self.stack[..self.frame].iter().rev().take(WORDS_COMPARED);
        words.fold(self.frame as u64, |hash, word| mix(hash, word.0))
    }

    #[inline]
    pub(in crate::machine) fn is(&self, frame: FrameId, kind: Frame) -> bool {
        self.address_of(frame) == kind.address()
    }

    #[inline]
    pub(in crate::machine) fn address_of(&self, frame: FrameId) -> Address {
        Address(self.stack[frame - 1])
    }

    #[inline]
    pub(super) fn previous(&self, frame: FrameId) -> FrameId {
        self.stack[frame - 2].index()
    }

    /// The position at which the next frame will start.
    pub(in crate::machine) fn next_frame_start(&self) -> usize {
        self.frame.max(self.protected)
    }

    /// The words of a frame that holds `count` words.
    pub(in crate::machine) fn saved_words(&self, frame: FrameId, count: usize) -> &[Word] {
        &self.stack[frame - 2 - count..frame - 2]
    }

    /// The words of a frame that holds `N` words.
    pub(in crate::machine) fn words_of<const N: usize>(&self, frame: FrameId) -> [Word; N] {
        std::array::from_fn(|position| self.stack[frame - 2 - N + position])
    }

    pub(in crate::machine) fn saved_in(
        &self,
        program: &Image,
        frame: FrameId,
        register: Reg,
    ) -> Option<Word> {
        let address = self.address_of(frame);
        let saved = &program.code(address.procedure()).site_at(address).saved;
        Some(self.stack[frame - 2 - saved.len() + saved.iter().position(|&it| it == register)?])
    }

    /// The frames that the running code returns through, innermost first.
    pub(in crate::machine) fn continuation(&self) -> impl Iterator<Item = FrameId> {
        let non_zero = |frame: FrameId| Some(frame).filter(|&frame| frame != 0);
        std::iter::successors(non_zero(self.frame), move |&frame| {
            non_zero(self.previous(frame))
        })
    }

    /// The innermost frames of the continuation, each with the rule or clause that its code came from.
    pub(in crate::machine) fn callers<'p>(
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_pushed_together_are_those_pushed_one_by_one() {
        let [mut together, mut singly] = [(); 2].map(|()| Control::default());
        for count in [0, 1, 5, 3 * SPARE_WORDS] {
            // Leave a gap above the top frame, as a choice point does.
            (together.protected, singly.protected) = (together.frame + count, singly.frame + count);
            together.push_each(Frame::Woken, (0..count).map(Word::count));
            (0..count).for_each(|it| singly.push(Frame::Woken, &[Word::count(it)]));
            assert_eq!(
                together.stack[..together.frame],
                singly.stack[..singly.frame]
            );
        }
    }

    #[test]
    fn the_fingerprint_tells_a_frame_that_waits_from_the_next_of_a_loop() {
        let mut control = Control::default();
        control.push(Frame::Woken, &[Word::count(1)]);
        let first = control.fingerprint_of_top();
        control.push(Frame::Cause, &[Word::NIL]);
        control.discard::<1>();
        assert_eq!(control.fingerprint_of_top(), first);
        control.discard::<1>();
        control.push(Frame::Woken, &[Word::count(2)]);
        assert_ne!(control.fingerprint_of_top(), first);
    }
}
