//! Memory straight from Linux, in whole huge pages.
//!
//! A huge page usually costs a fraction of the 512 small ones that it stands for. It can also cost several times as
//! much: where the kernel must first compact memory, or a virtual machine must ask its host. So each is timed, and after a
//! slow one the process takes small pages for a while. Those are asked for all at once, which halves their cost.

use std::ffi::c_void;
use std::ptr::{NonNull, null_mut};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use rustix::mm::{self, Advice, MapFlags, MremapFlags, ProtFlags};

/// The size of a transparent huge page, in bytes.
pub(super) const HUGE_PAGE: usize = 2 << 20;
/// The time above which faulting in a huge page counts as slow: about twice what small pages take in a virtual machine.
const SLOW: Duration = Duration::from_millis(2);
/// The most consecutive growths of mappings that go without huge pages.
const LONGEST_PAUSE: u32 = 64;

/// A back-off from huge pages: the number of times that mappings grow with small pages before huge ones are tried
/// again.
#[derive(Default)]
struct Pause {
    left: u32,
    /// The full length of the current pause, in growths. It doubles for as long as huge pages are slow.
    length: u32,
}

impl Pause {
    /// Counts one growth of a mapping, and returns whether that growth falls within the pause.
    fn covers_next(&mut self) -> bool {
        let covers = self.left > 0;
        self.left -= u32::from(covers);
        covers
    }

    fn note_huge_page(&mut self, cost: Duration) {
        self.length = if cost > SLOW {
            (2 * self.length).clamp(2, LONGEST_PAUSE)
        } else {
            0
        };
        self.left = self.length;
    }
}

static PAUSE: Mutex<Pause> = Mutex::new(Pause { left: 0, length: 0 });

pub(super) fn new(size: usize) -> Option<NonNull<u8>> {
    let start = map_aligned(size)?;
    fill(start, size, 0);
    NonNull::new(start.cast())
}

/// Resizes a mapping from `old` to `new` bytes, and returns its start, which may have moved.
///
/// # Safety
///
/// `start` and `old` describe a whole mapping from this module, which is not used again if a start is returned.
pub(super) unsafe fn resize(start: NonNull<u8>, old: usize, new: usize) -> Option<NonNull<u8>> {
    // SAFETY: the caller gives the mapping up. An attempt that fails leaves it as it was, and the place that it is
    // moved over is one that nothing else knows of.
    let moved = unsafe {
        let resized = mm::mremap(start.as_ptr().cast(), old, new, MremapFlags::MAYMOVE).ok()?;
        // Recent kernels align it themselves. One call could do both, but Valgrind loses track of what that adds.
        let place = (resized.addr() % HUGE_PAGE != 0).then(|| map_aligned(new));
        // After a failure the kernel may have unmapped the place, and given it to another thread. So it is left.
        let move_to = |place| mm::mremap_fixed(resized, new, new, MremapFlags::MAYMOVE, place).ok();
        place.flatten().and_then(move_to).unwrap_or(resized)
    };
    if new > old {
        fill(moved, new, old);
    }
    NonNull::new(moved.cast())
}

/// Unmaps a mapping.
///
/// # Safety
///
/// `start` and `size` describe a whole mapping from this module, which is not used again.
pub(super) unsafe fn free(start: NonNull<u8>, size: usize) {
    // SAFETY: the caller vouches for it.
    _ = unsafe { mm::munmap(start.as_ptr().cast(), size) };
}

/// Maps `size` bytes at a huge page boundary. Only an aligned mapping can be all huge pages, and keep them when it
/// moves.
fn map_aligned(size: usize) -> Option<*mut c_void> {
    let protection = ProtFlags::READ | ProtFlags::WRITE;
    let padded = size.checked_add(HUGE_PAGE)?;
    // SAFETY: the kernel chooses a place that is free, and what is unmapped lies within it.
    unsafe {
        let first = mm::mmap_anonymous(null_mut(), padded, protection, MapFlags::PRIVATE).ok()?;
        let before = first.addr().next_multiple_of(HUGE_PAGE) - first.addr();
        let start = first.byte_add(before);
        if before > 0 {
            _ = mm::munmap(first, before);
        }
        _ = mm::munmap(start.byte_add(size), HUGE_PAGE - before);
        Some(start)
    }
}

/// Faults in the huge page at byte offset `next` of a mapping. A kernel that lacks this advice faults it in at first
/// use.
fn fill(start: *mut c_void, size: usize, next: usize) {
    let is_paused = PAUSE.lock().is_ok_and(|mut it| it.covers_next());
    let kind = if is_paused {
        Advice::LinuxNoHugepage
    } else {
        Advice::LinuxHugepage
    };
    let began = Instant::now();
    // SAFETY: neither advice changes what the memory holds. The first is for all of the mapping, since one that has been
    // split cannot be moved.
    unsafe {
        _ = mm::madvise(start, size, kind);
        _ = mm::madvise(
            start.wrapping_byte_add(next),
            HUGE_PAGE,
            Advice::LinuxPopulateWrite,
        );
    }
    if !is_paused && let Ok(mut pause) = PAUSE.lock() {
        pause.note_huge_page(began.elapsed());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn huge_pages_are_tried_ever_less_often_while_they_are_slow() {
        let mut pause = Pause::default();
        let mut pause_after = |cost| {
            pause.note_huge_page(cost);
            std::iter::repeat_with(|| pause.covers_next())
                .take_while(|&it| it)
                .count()
        };
        let lengths =
            [0, 3, 3, 3, 3, 3, 3, 3, 1, 3].map(|it| pause_after(Duration::from_millis(it)));
        assert_eq!(lengths, [0, 2, 4, 8, 16, 32, 64, 64, 0, 2]);
    }
}
