//! Typed indices, so that the compiler tells the index of a vertex from that of an element.

#![allow(unsafe_code)]

/// Declares a `u32` that indexes slices, and through them arrays and `Buf`s: `points[vertex]`.
macro_rules! index_type {
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident;) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        #[repr(transparent)]
        $visibility struct $name(u32);

        #[allow(dead_code, reason = "not every kind of index needs every method")]
        impl $name {
            /// No item. It sorts last, and lies past the end of every slice of such items.
            pub const NONE: Self = Self(u32::MAX);

            /// `index` must fit 32 bits, which the limits on sizes see to.
            #[inline(always)]
            pub const fn new(index: usize) -> Self {
                debug_assert!(index <= u32::MAX as usize);
                Self(index as u32)
            }

            #[inline(always)]
            pub const fn from_raw(raw: u32) -> Self {
                Self(raw)
            }

            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0 as usize
            }

            #[inline(always)]
            pub const fn raw(self) -> u32 {
                self.0
            }

            /// The index that is `count` further on.
            #[inline(always)]
            pub const fn plus(self, count: u32) -> Self {
                Self(self.0 + count)
            }

            /// The indices in a range, ascending.
            #[inline(always)]
            pub fn range(
                range: core::ops::Range<usize>,
            ) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
                range.map(Self::new)
            }

            /// The same memory as bare numbers, for code that knows no meshes.
            #[inline(always)]
            #[allow(unsafe_code)]
            pub const fn as_raw(indices: &[Self]) -> &[u32] {
                // SAFETY: `Self` is a transparent `u32`, and the borrow carries over.
                unsafe { core::slice::from_raw_parts(indices.as_ptr().cast(), indices.len()) }
            }

            /// The inverse of [`Self::as_raw`].
            #[inline(always)]
            #[allow(unsafe_code)]
            pub const fn from_raw_slice(raw: &[u32]) -> &[Self] {
                // SAFETY: `Self` is a transparent `u32` of any value, and the borrow carries over.
                unsafe { core::slice::from_raw_parts(raw.as_ptr().cast(), raw.len()) }
            }
        }

        impl core::fmt::Display for $name {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                core::fmt::Display::fmt(&self.0, f)
            }
        }

        impl<T> core::ops::Index<$name> for [T] {
            type Output = T;

            #[inline(always)]
            fn index(&self, at: $name) -> &T {
                &self[at.index()]
            }
        }

        impl<T> core::ops::IndexMut<$name> for [T] {
            #[inline(always)]
            fn index_mut(&mut self, at: $name) -> &mut T {
                &mut self[at.index()]
            }
        }
    };
}

pub(crate) use index_type;

#[cfg(test)]
mod tests {
    use crate::runtime::Buf;
    use crate::runtime::testing::heap;

    index_type! {
        struct Id;
    }

    #[test]
    fn an_index_reaches_into_a_buffer() {
        let mut letters = Buf::copy_of(&heap(), &['a', 'b']).unwrap();
        letters[Id::new(1)] = 'c';
        assert_eq!(letters[Id::new(0)], 'a');
        assert_eq!(letters[1], 'c');
    }

    #[test]
    fn the_views_keep_every_number() {
        let indices = [Id::new(7), Id::NONE];
        assert_eq!(Id::as_raw(&indices), [7, u32::MAX]);
        assert_eq!(Id::from_raw_slice(&[7, u32::MAX]), indices);
    }
}
