//! The block of memory behind an array. A block's size alone determines whether it came from the allocator or a
//! mapping.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

#[cfg(target_os = "linux")]
use super::mapping;

/// The size, in bytes, above which an array grows in small steps and on Linux has its own mapping. A smaller array
/// would waste most of a huge page, and the allocator can reuse its memory for the next short-lived engine.
const SMALL: usize = 1 << 20;
/// The divisor of a large array's size that gives its growth step. Doubling could exhaust the address space.
const GROWTH: usize = if cfg!(target_os = "linux") { 32 } else { 8 };
/// The alignment of every block, in bytes.
pub(super) const ALIGNMENT: usize = 8;

/// A block of memory, with its size in bytes. A block of size zero is not allocated.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) start: NonNull<u8>,
    pub(super) size: usize,
}

/// Rounds a size in bytes up to one that a block can have. Returns `None` on overflow.
pub(super) fn rounded(size: usize) -> Option<usize> {
    #[cfg(target_os = "linux")]
    if size > SMALL {
        return size.checked_next_multiple_of(mapping::HUGE_PAGE);
    }
    Some(size)
}

/// The size in bytes to which a block grows in order to hold `needed`. Growth is geometric, so its amortised cost is
/// constant.
pub(super) fn grown(size: usize, needed: usize) -> usize {
    if needed <= SMALL {
        needed.max(2 * size).min(SMALL)
    } else {
        needed.max(size + size / GROWTH)
    }
}

fn layout(size: usize) -> Option<Layout> {
    Layout::from_size_align(size, ALIGNMENT).ok()
}

impl Block {
    const EMPTY: Block = Block {
        start: NonNull::<u64>::dangling().cast(),
        size: 0,
    };

    fn new(size: usize) -> Option<Block> {
        let start = match size {
            0 => Block::EMPTY.start,
            #[cfg(target_os = "linux")]
            _ if size > SMALL => mapping::new(size)?,
            // SAFETY: the size is not zero.
            _ => NonNull::new(unsafe { alloc::alloc(layout(size)?) })?,
        };
        Some(Block { start, size })
    }

    /// Returns a block of `size` bytes, a result of `rounded`, that starts with the first `used` bytes of this one.
    /// Returns `None`, and leaves this block unchanged, if there is not enough memory.
    ///
    /// # Safety
    ///
    /// This block is empty or came from this module, and is not used again if a block is returned. Both hold `used`
    /// bytes.
    pub(super) unsafe fn resized(self, size: usize, used: usize) -> Option<Block> {
        let start = match (self.size, size) {
            #[cfg(target_os = "linux")]
            (old, new) if old.min(new) > SMALL => {
                // SAFETY: a block of this size is a whole mapping.
                unsafe { mapping::resize(self.start, old, new) }?
            }
            (old @ 1.., new @ 1..) if old.max(new) <= SMALL || !cfg!(target_os = "linux") => {
                let (old, new) = (layout(old)?, layout(new)?);
                // SAFETY: a block of this size is the allocator's, and has this layout.
                NonNull::new(unsafe { alloc::realloc(self.start.as_ptr(), old, new.size()) })?
            }
            _ => {
                let other = Block::new(size)?;
                // SAFETY: the caller vouches for the sizes and gives this block up. The other is new.
                unsafe {
                    self.start.copy_to_nonoverlapping(other.start, used);
                    self.free();
                }
                other.start
            }
        };
        Some(Block { start, size })
    }

    /// Frees the block.
    ///
    /// # Safety
    ///
    /// The block is empty or came from this module, and is not used again.
    pub(super) unsafe fn free(self) {
        match (self.size, layout(self.size)) {
            #[cfg(target_os = "linux")]
            // SAFETY: a block of this size is a whole mapping.
            (size, _) if size > SMALL => unsafe { mapping::free(self.start, size) },
            // SAFETY: any other is the allocator's, and has this layout.
            (1.., Some(layout)) => unsafe { alloc::dealloc(self.start.as_ptr(), layout) },
            _ => {}
        }
    }
}
