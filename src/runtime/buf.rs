//! A growable array on a [`Heap`]. A refused request leaves it as it was.

#![allow(unsafe_code)]

use super::{Executor, Heap, Result};
use core::alloc::Layout;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

/// A growable array. `reserve` and `resize` take exactly what they are asked for; `push` and
/// `extend` grow ahead.
pub(crate) struct Buf<T> {
    block: Block,
    len: usize,
    items: PhantomData<T>,
}

/// The part of a [`Buf`] that knows no type, so that its code is there once.
struct Block {
    /// Dangling, and aligned for the items, while the capacity is zero.
    data: NonNull<u8>,
    capacity: usize,
    heap: Heap,
}

impl Block {
    /// # Safety
    /// `item` is the layout of the type that this block is for.
    #[inline(never)]
    unsafe fn set_capacity(&mut self, item: Layout, capacity: usize) -> Result {
        let array = |count: usize| {
            let size = item.size().checked_mul(count)?;
            Layout::from_size_align(size, item.align()).ok()
        };
        let (Some(old), Some(new)) = (array(self.capacity), array(capacity)) else {
            return Err(error!(
                Memory,
                "out of memory: {capacity} items do not fit the address space"
            ));
        };
        // SAFETY: `data` is this heap's block of the old layout, or dangling when that is empty.
        self.data = unsafe { self.heap.reallocate(self.data, old, new) }?;
        self.capacity = capacity;
        Ok(())
    }

    /// # Safety
    /// As above.
    #[inline(never)]
    unsafe fn release(&mut self, item: Layout) {
        // SAFETY: the caller vouches for `item`. Releasing cannot be refused.
        let _ = unsafe { self.set_capacity(item, 0) };
    }
}

// SAFETY: a `Buf` owns its items, as a `Vec` does.
unsafe impl<T: Send> Send for Buf<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Buf<T> {}

impl<T> Buf<T> {
    /// An empty array, which holds no memory yet.
    pub fn new(heap: &Heap) -> Self {
        Self {
            block: Block {
                data: NonNull::<T>::dangling().cast(),
                capacity: 0,
                heap: heap.clone(),
            },
            len: 0,
            items: PhantomData,
        }
    }

    pub fn with_capacity(heap: &Heap, capacity: usize) -> Result<Self> {
        let mut buf = Self::new(heap);
        buf.reserve(capacity)?;
        Ok(buf)
    }

    pub fn collect(heap: &Heap, items: impl IntoIterator<Item = T>) -> Result<Self> {
        let mut buf = Self::new(heap);
        buf.extend(items)?;
        Ok(buf)
    }

    pub fn heap(&self) -> &Heap {
        &self.block.heap
    }

    fn set_capacity(&mut self, capacity: usize) -> Result {
        // SAFETY: the block is for items of this layout.
        unsafe { self.block.set_capacity(Layout::new::<T>(), capacity) }
    }

    #[inline(always)]
    fn data(&self) -> NonNull<T> {
        self.block.data.cast()
    }

    /// Makes room for `total` items in all.
    #[inline]
    pub fn reserve(&mut self, total: usize) -> Result {
        if total > self.block.capacity {
            self.set_capacity(total)
        } else {
            Ok(())
        }
    }

    #[cold]
    fn grow(&mut self, more: usize) -> Result {
        let needed = self.len.saturating_add(more);
        let ahead = self.block.capacity + self.block.capacity / 2;
        self.set_capacity(needed.max(ahead).max(4))
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result {
        if self.len == self.block.capacity {
            self.grow(1)?;
        }
        // SAFETY: there is room at `len`.
        unsafe { self.data().add(self.len).write(item) };
        self.len += 1;
        Ok(())
    }

    pub fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        // SAFETY: the item was initialised, and is no longer counted.
        Some(unsafe { self.data().add(self.len).read() })
    }

    pub fn extend(&mut self, items: impl IntoIterator<Item = T>) -> Result {
        let mut items = items.into_iter();
        let before = self.len;
        let (at_least, _) = items.size_hint();
        if at_least > self.block.capacity - self.len {
            self.grow(at_least)?;
        }
        items
            .try_for_each(|item| self.push(item))
            .inspect_err(|_| self.truncate(before))
    }

    pub fn truncate(&mut self, len: usize) {
        if len < self.len {
            // SAFETY: the tail is initialised, and is no longer counted when it drops.
            unsafe {
                let tail = core::ptr::slice_from_raw_parts_mut(
                    self.data().add(len).as_ptr(),
                    self.len - len,
                );
                self.len = len;
                tail.drop_in_place();
            }
        }
    }

    pub fn clear(&mut self) {
        self.truncate(0);
    }

    /// Empties the array and gives its memory back.
    pub fn release(&mut self) {
        self.clear();
        // SAFETY: the block is for items of this layout.
        unsafe { self.block.release(Layout::new::<T>()) };
    }
}

impl<T: Copy> Buf<T> {
    pub fn filled(heap: &Heap, len: usize, value: T) -> Result<Self> {
        let mut buf = Self::new(heap);
        buf.resize(len, value)?;
        Ok(buf)
    }

    pub fn copy_of(heap: &Heap, items: &[T]) -> Result<Self> {
        let mut buf = Self::new(heap);
        buf.assign(items)?;
        Ok(buf)
    }

    /// Sets the length. Items that are there stay, and new ones are `value`.
    pub fn resize(&mut self, len: usize, value: T) -> Result {
        self.reserve(len)?;
        for i in self.len..len {
            // SAFETY: `i` is below the capacity.
            unsafe { self.data().add(i).write(value) };
        }
        self.len = len;
        Ok(())
    }

    /// As [`Self::resize`], with the new items written by all threads, which shares out the page
    /// faults of fresh memory.
    pub fn resize_on(&mut self, executor: &Executor, len: usize, value: T) -> Result
    where
        T: Send + Sync,
    {
        self.reserve(len)?;
        // SAFETY: the items from `self.len` up to `len` lie within the capacity, and nothing else
        // refers to them.
        let tail = unsafe {
            core::slice::from_raw_parts_mut(
                self.data().add(self.len).cast::<MaybeUninit<T>>().as_ptr(),
                len.saturating_sub(self.len),
            )
        };
        // Long pieces keep the threads on different page tables.
        let piece = tail
            .len()
            .div_ceil(executor.threads())
            .max((1usize << 17).div_ceil(size_of::<T>()));
        executor.for_each(tail.chunks_mut(piece), |chunk| {
            chunk.fill(MaybeUninit::new(value))
        });
        self.len = len;
        Ok(())
    }

    /// Becomes `len` copies of `value`.
    pub fn reset(&mut self, len: usize, value: T) -> Result {
        self.reserve(len)?;
        self.clear();
        self.resize(len, value)
    }

    /// Becomes a copy of `items`.
    pub fn assign(&mut self, items: &[T]) -> Result {
        self.reserve(items.len())?;
        self.clear();
        self.extend_from_slice(items)
    }

    #[inline]
    pub fn extend_from_slice(&mut self, items: &[T]) -> Result {
        if items.len() > self.block.capacity - self.len {
            self.grow(items.len())?;
        }
        // SAFETY: there is room, and `items` cannot overlap memory that is borrowed mutably.
        unsafe {
            self.data()
                .add(self.len)
                .as_ptr()
                .copy_from_nonoverlapping(items.as_ptr(), items.len())
        };
        self.len += items.len();
        Ok(())
    }
}

impl<T> Deref for Buf<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `len` items are initialised.
        unsafe { core::slice::from_raw_parts(self.data().as_ptr(), self.len) }
    }
}

impl<T> DerefMut for Buf<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the first `len` items are initialised, and borrowed through `self` alone.
        unsafe { core::slice::from_raw_parts_mut(self.data().as_ptr(), self.len) }
    }
}

impl<T> Drop for Buf<T> {
    fn drop(&mut self) {
        self.release();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::testing::{fail_each_allocation, heap};

    #[test]
    fn a_refusal_keeps_the_contents_and_leaks_nothing() {
        let requests = fail_each_allocation(|heap| {
            let mut buf = Buf::copy_of(heap, &[1u64, 2, 3])?;
            let grown = buf.extend((0..100).filter(|i| i % 2 == 0));
            assert_eq!(buf.len(), if grown.is_ok() { 53 } else { 3 });
            assert_eq!(buf[..3], [1, 2, 3]);
            grown
        });
        assert!(requests > 3);
    }

    #[test]
    fn every_kind_of_heap_keeps_contents_through_growth() {
        let buffer = std::vec![core::mem::MaybeUninit::uninit(); 16 << 20].leak();
        for heap in [
            heap(),
            Heap::system().unwrap(),
            Heap::in_buffer(&mut buffer[1..]).unwrap(),
        ] {
            let mut buf = Buf::new(&heap);
            for i in 0..1_000_000u32 {
                buf.push(i).unwrap();
            }
            assert!(buf.iter().copied().eq(0..1_000_000));
            assert!(buf.reserve(usize::MAX / 2).is_err());
            assert!(heap.peak_bytes() >= 4_000_000);
        }
    }
}
