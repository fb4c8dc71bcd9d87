//! One value on a [`Heap`], in place of `Box`.

#![allow(unsafe_code)]

use super::{Heap, Result};
use core::alloc::Layout;
use core::mem::ManuallyDrop;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

/// One value on a heap, which may be a trait object.
pub(crate) struct Boxed<T: ?Sized> {
    value: NonNull<T>,
    heap: Heap,
}

// SAFETY: a `Boxed` owns its value, as a `Box` does.
unsafe impl<T: Send + ?Sized> Send for Boxed<T> {}
// SAFETY: as above.
unsafe impl<T: Sync + ?Sized> Sync for Boxed<T> {}

impl<T> Boxed<T> {
    pub fn new(heap: &Heap, value: T) -> Result<Self> {
        let none = Layout::new::<[T; 0]>();
        let dangling = NonNull::<T>::dangling().cast();
        // SAFETY: the old layout is empty, so there is no old block.
        let place = unsafe { heap.reallocate(dangling, none, Layout::new::<T>()) }?.cast::<T>();
        // SAFETY: the block is fresh, and fits a `T`.
        unsafe { place.write(value) };
        Ok(Self {
            value: place,
            heap: heap.clone(),
        })
    }

    /// The value's address, which stays the same when the box moves.
    #[cfg(feature = "capi")]
    pub fn address(&self) -> NonNull<T> {
        self.value
    }

    /// Forgets the value's type. `coerce` is the identity, `|value| value`, at a trait object's
    /// type.
    pub fn erase<U: ?Sized>(self, coerce: fn(&mut T) -> &mut U) -> Boxed<U> {
        let mut this = ManuallyDrop::new(self);
        let address = this.value.cast::<u8>();
        let erased = coerce(&mut this);
        assert!(Layout::for_value(erased) == Layout::new::<T>());
        let value = NonNull::from(erased);
        assert!(value.cast() == address);
        // SAFETY: `this` is never dropped, so its handle moves.
        let heap = unsafe { core::ptr::read(&this.heap) };
        Boxed { value, heap }
    }
}

impl<T: ?Sized> Deref for Boxed<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the value is ours until we drop.
        unsafe { self.value.as_ref() }
    }
}

impl<T: ?Sized> DerefMut for Boxed<T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the value is ours until we drop.
        unsafe { self.value.as_mut() }
    }
}

impl<T: ?Sized> Drop for Boxed<T> {
    fn drop(&mut self) {
        let layout = Layout::for_value(&**self);
        // SAFETY: the value is ours, and is not used again.
        unsafe { self.value.drop_in_place() };
        // SAFETY: the alignment is that of a valid layout, and the size 0 cannot overflow.
        let none = unsafe { Layout::from_size_align_unchecked(0, layout.align()) };
        // SAFETY: the block came from this heap with the value's layout. Releasing cannot be
        // refused.
        let _ = unsafe { self.heap.reallocate(self.value.cast(), layout, none) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Buf;
    use crate::runtime::testing::heap;

    #[test]
    fn an_erased_value_drops_and_returns_its_memory() {
        let heap = heap();
        let before = heap.live_bytes();
        let inner = Buf::filled(&heap, 9, 2.0).unwrap();
        let sum: Boxed<dyn Fn() -> f64> = Boxed::new(&heap, move || -> f64 { inner.iter().sum() })
            .unwrap()
            .erase(|value| value);
        assert_eq!(sum(), 18.0);
        drop(sum);
        assert_eq!(heap.live_bytes(), before);
    }
}
