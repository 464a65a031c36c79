//! The data of the control stack, and its layout for native code.

use crate::memory::Array;
use crate::term::heap::HeapMark;
use crate::term::word::Word;
use crate::trace::Moment;

/// The position in the stack at which a frame ends. Zero stands for no frame.
pub(in crate::machine) type FrameId = usize;

#[derive(Default)]
pub(crate) struct Control {
    /// The words of all frames. Words beyond both `frame` and `protected` mean nothing.
    pub(super) stack: Array<Word>,
    /// The frame to return to.
    pub(super) frame: FrameId,
    /// The newest choice point's frame. Nothing below may be overwritten.
    pub(super) protected: FrameId,
    pub(super) choices: Array<Choice>,
    /// The height of the open query's barrier, which no cut may remove.
    pub(super) barrier: usize,
    /// The heights just below the choice points that hold cleanup goals.
    pub(super) cleanups: Array<usize>,
}

/// A choice point: the state that backtracking restores.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    /// The frame that runs the alternative.
    pub(super) frame: FrameId,
    pub(super) heap: HeapMark,
    pub(super) store_trail: usize,
    pub(super) last_id: u64,
    pub(super) guard_floor: u64,
    pub(super) moment: Moment,
}

/// The byte offsets at which native code finds the fields of the control stack and of a choice point.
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
