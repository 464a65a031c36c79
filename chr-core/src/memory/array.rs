//! A growable array, with the methods of `Vec` that an engine uses.

use std::alloc::{Layout, handle_alloc_error};
use std::fmt;
use std::ops::{Deref, DerefMut, Range};
use std::ptr::NonNull;

use super::block::{self, Block};

/// A growable array with a fixed field order. The first `length` items are initialised, and its block has room for
/// `capacity`.
#[repr(C)]
pub(crate) struct Array<T> {
    start: NonNull<T>,
    length: usize,
    capacity: usize,
}

/// The byte offsets at which native code finds the fields of an [`Array`] of any item type.
#[cfg(feature = "native")]
pub(crate) mod layout {
    use std::mem::offset_of;

    pub(crate) const START: usize = offset_of!(super::Array<u64>, start);
    pub(crate) const LENGTH: usize = offset_of!(super::Array<u64>, length);
    pub(crate) const CAPACITY: usize = offset_of!(super::Array<u64>, capacity);
}

// SAFETY: an array owns its items, as a `Vec` does.
unsafe impl<T: Send> Send for Array<T> {}
// SAFETY: a shared array gives only shared access to its items, as a `Vec` does.
unsafe impl<T: Sync> Sync for Array<T> {}

impl<T> Default for Array<T> {
    fn default() -> Self {
        const { assert!(size_of::<T>() > 0 && align_of::<T>() <= block::ALIGNMENT) };
        Array {
            start: NonNull::dangling(),
            length: 0,
            capacity: 0,
        }
    }
}

impl<T> Drop for Array<T> {
    fn drop(&mut self) {
        self.clear();
        // SAFETY: the block is this array's alone.
        unsafe { self.block().free() }
    }
}

impl<T> Deref for Array<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `length` items are initialised.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.length) }
    }
}

impl<T> DerefMut for Array<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the first `length` items are initialised, and the array is borrowed uniquely.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.length) }
    }
}

/// Methods that manage capacity.
impl<T> Array<T> {
    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    /// Makes room for `more` further items. Returns false if there is not enough memory.
    #[inline]
    #[must_use]
    pub(crate) fn try_reserve(&mut self, more: usize) -> bool {
        more <= self.capacity - self.length || self.try_grow(more).is_some()
    }

    #[inline]
    pub(crate) fn reserve(&mut self, more: usize) {
        if more > self.capacity - self.length {
            self.grow(more);
        }
    }

    /// Makes room for `more` further items with as little to spare as possible. Does nothing if there is not enough
    /// memory.
    pub(crate) fn reserve_exact(&mut self, more: usize) {
        if more > self.capacity - self.length {
            _ = self.set_capacity(self.length.saturating_add(more));
        }
    }

    #[inline]
    pub(crate) fn shrink_to(&mut self, capacity: usize) {
        if self.capacity > capacity {
            _ = self.set_capacity(capacity);
        }
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, more: usize) {
        if self.try_grow(more).is_none() {
            let wanted = Layout::array::<T>(self.length.saturating_add(more));
            handle_alloc_error(wanted.unwrap_or(Layout::new::<T>()));
        }
    }

    #[cold]
    fn try_grow(&mut self, more: usize) -> Option<()> {
        let needed = self.length.checked_add(more)?.max(4);
        let size = block::grown(self.block().size, needed.checked_mul(size_of::<T>())?);
        self.set_capacity(size / size_of::<T>())
    }

    /// Resizes the block to hold at least `capacity` items and all the present ones. Returns `None` if there is not
    /// enough memory.
    fn set_capacity(&mut self, capacity: usize) -> Option<()> {
        let size = block::rounded(capacity.max(self.length).checked_mul(size_of::<T>())?)?;
        if size != self.block().size {
            // SAFETY: the block is this array's alone, and both have room for its items.
            let block = unsafe { self.block().resized(size, size_of_val(&self[..])) }?;
            self.start = block.start.cast();
            self.capacity = size / size_of::<T>();
        }
        Some(())
    }

    fn block(&self) -> Block {
        let filled = self.capacity * size_of::<T>();
        Block {
            start: self.start.cast(),
            size: block::rounded(filled).unwrap_or(filled),
        }
    }
}

/// Methods that add and remove items.
impl<T> Array<T> {
    #[inline]
    pub(crate) fn push(&mut self, item: T) {
        let length = self.length;
        if length == self.capacity {
            self.grow(1);
        }
        // SAFETY: `length` is below the capacity.
        unsafe { self.start.add(length).write(item) };
        self.length = length + 1;
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<T> {
        self.length = self.length.checked_sub(1)?;
        // SAFETY: the last item was initialised, and now lies beyond the length.
        Some(unsafe { self.start.add(self.length).read() })
    }

    #[inline]
    pub(crate) fn pop_if(&mut self, test: impl FnOnce(&T) -> bool) -> Option<T> {
        self.last().is_some_and(test).then(|| self.pop())?
    }

    #[inline]
    pub(crate) fn truncate(&mut self, length: usize) {
        if let Some(rest) = self.get_mut(length..).map(std::ptr::from_mut) {
            self.length = length;
            // SAFETY: these items were initialised, and now lie beyond the length.
            unsafe { rest.drop_in_place() };
        }
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.truncate(0);
    }

    /// Removes the items from position `start` on that fail `keep`, and preserves the order of the rest.
    pub(crate) fn retain_from(&mut self, start: usize, mut keep: impl FnMut(&mut T) -> bool) {
        let items = &mut self[..];
        let Some(mut kept) = (start..items.len()).find(|&it| !keep(&mut items[it])) else {
            return;
        };
        for position in kept + 1..items.len() {
            if keep(&mut items[position]) {
                items.swap(kept, position);
                kept += 1;
            }
        }
        self.truncate(kept);
    }

    pub(crate) fn retain(&mut self, keep: impl FnMut(&mut T) -> bool) {
        self.retain_from(0, keep);
    }

    /// Appends an iterator's items, but no more than its reported length.
    #[inline]
    pub(crate) fn extend(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    ) {
        let items = items.into_iter();
        let count = items.len();
        self.reserve(count);
        let (start, mut length) = (self.start, self.length);
        for (_, item) in (0..count).zip(items) {
            // SAFETY: room was reserved for `count` items.
            unsafe { start.add(length).write(item) };
            length += 1;
        }
        self.length = length;
    }
}

impl<T: Copy> Array<T> {
    #[inline]
    pub(crate) fn extend_from_slice(&mut self, items: &[T]) {
        self.reserve(items.len());
        let length = self.length;
        // SAFETY: there is room for them, and they are not this array's, which is borrowed.
        unsafe {
            let end = self.start.add(length).as_ptr();
            end.copy_from_nonoverlapping(items.as_ptr(), items.len());
        }
        self.length = length + items.len();
    }

    pub(crate) fn extend_from_within(&mut self, positions: Range<usize>) {
        self.reserve(positions.len());
        positions.for_each(|position| self.push(self[position]));
    }

    #[inline]
    pub(crate) fn resize(&mut self, length: usize, item: T) {
        match length.checked_sub(self.length) {
            Some(more) => self.extend((0..more).map(|_| item)),
            None => self.truncate(length),
        }
    }

    pub(crate) fn insert(&mut self, position: usize, item: T) {
        let length = self.length;
        self.push(item);
        self.copy_within(position..length, position + 1);
        self[position] = item;
    }
}

impl<T: Copy> From<&[T]> for Array<T> {
    fn from(items: &[T]) -> Self {
        let mut array = Array::default();
        array.extend_from_slice(items);
        array
    }
}

impl<T: Copy> Clone for Array<T> {
    fn clone(&self) -> Self {
        self[..].into()
    }
}

impl<T: fmt::Debug> fmt::Debug for Array<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self[..].fmt(formatter)
    }
}
