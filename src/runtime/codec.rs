//! Values as the bytes of a saved state, which are the same on every platform.
//!
//! Numbers are little-endian, and a `usize` takes eight bytes. A list begins with its length, an
//! option with a flag, and an enum with the code of its variant. A struct is its fields in order.
//!
//! Each layer has a `saved.rs` that says this of its own types. Every later release must read what
//! those write, so a change there needs a new version of the format.

use super::{Buf, Error, ErrorKind, Heap, Result};
use core::fmt::Display;
use nalgebra::Vector3;

/// A value that a saved state can hold.
pub(crate) trait Saved: Sized {
    fn encode(&self, out: &mut Encoder);

    fn decode(input: &mut Decoder) -> Result<Self>;
}

/// Takes the bytes, piece by piece.
pub(crate) struct Encoder<'a>(pub &'a mut dyn FnMut(&[u8]));

impl Encoder<'_> {
    pub fn put<T: Saved>(&mut self, value: &T) {
        value.encode(self);
    }

    pub fn list<T: Saved>(&mut self, items: &[T]) {
        self.put(&items.len());
        items.iter().for_each(|item| self.put(item));
    }

    pub fn text(&mut self, utf8: impl AsRef<[u8]>) {
        self.put(&utf8.as_ref().len());
        (self.0)(utf8.as_ref());
    }
}

/// The bytes that are left to read. It allocates in proportion to them, whatever they claim.
pub(crate) struct Decoder<'a> {
    pub heap: &'a Heap,
    pub rest: &'a [u8],
}

/// The refusal of contents that no release writes, though their checksum is right.
pub(crate) fn malformed(what: impl Display) -> Error {
    error!(Format, "{what} is malformed")
}

/// Refuses `what` unless it `is_valid`.
pub(crate) fn need_valid(is_valid: bool, what: &str) -> Result {
    if is_valid {
        Ok(())
    } else {
        Err(malformed(what))
    }
}

impl<'a> Decoder<'a> {
    pub fn take<T: Saved>(&mut self) -> Result<T> {
        T::decode(self)
    }

    #[inline]
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let split = self.rest.split_first_chunk();
        let (bytes, rest) = split.ok_or_else(|| malformed("the end"))?;
        self.rest = rest;
        Ok(*bytes)
    }

    /// That of a list, each of whose items takes a byte or more.
    pub fn length(&mut self) -> Result<usize> {
        let length = self.take()?;
        need_valid(length <= self.rest.len(), "the length of a list")?;
        Ok(length)
    }

    pub fn text(&mut self) -> Result<&'a str> {
        let length = self.length()?;
        let (utf8, rest) = self.rest.split_at(length);
        self.rest = rest;
        str::from_utf8(utf8).map_err(|_| malformed("a text"))
    }

    /// A list of finite numbers, which is `what` in a refusal.
    pub fn finite_numbers(&mut self, what: &str) -> Result<Buf<f64>> {
        let numbers: Buf<f64> = self.take()?;
        need_valid(numbers.iter().all(|x| x.is_finite()), what)?;
        Ok(numbers)
    }
}

/// Implements [`Saved`] for a struct, from the list of its fields.
macro_rules! saved_struct {
    ($name:ident { $($field:ident),+ $(,)? }) => {
        impl $crate::runtime::Saved for $name {
            fn encode(&self, out: &mut $crate::runtime::Encoder) {
                $(out.put(&self.$field);)+
            }

            fn decode(input: &mut $crate::runtime::Decoder) -> $crate::runtime::Result<Self> {
                Ok(Self { $($field: input.take()?),+ })
            }
        }
    };
}

/// The same for an enum, from rows of `code => Variant`, with its fields in either kind of brackets.
macro_rules! saved_enum {
    ($name:ident { $(
        $code:literal => $variant:ident $(($($item:ident),+))? $({ $($field:ident),+ })?
    ),+ $(,)? }) => {
        impl $crate::runtime::Saved for $name {
            fn encode(&self, out: &mut $crate::runtime::Encoder) {
                match self {
                    $(Self::$variant $(($($item),+))? $({ $($field),+ })? => {
                        out.put::<u8>(&$code);
                        $($(out.put($item);)+)?
                        $($(out.put($field);)+)?
                    })+
                }
            }

            fn decode(input: &mut $crate::runtime::Decoder) -> $crate::runtime::Result<Self> {
                match input.take::<u8>()? {
                    $($code => {
                        $($(let $item = input.take()?;)+)?
                        $($(let $field = input.take()?;)+)?
                        Ok(Self::$variant $(($($item),+))? $({ $($field),+ })?)
                    })+
                    _ => Err($crate::runtime::malformed(concat!("a ", stringify!($name)))),
                }
            }
        }
    };
}

macro_rules! saved_numbers {
    ($($type:ty),+) => {$(
        impl Saved for $type {
            #[inline]
            fn encode(&self, out: &mut Encoder) {
                (out.0)(&self.to_le_bytes());
            }

            #[inline]
            fn decode(input: &mut Decoder) -> Result<Self> {
                input.bytes().map(Self::from_le_bytes)
            }
        }
    )+};
}

saved_numbers!(u8, u16, u32, u64, i32, f32, f64);

impl Saved for usize {
    fn encode(&self, out: &mut Encoder) {
        out.put(&(*self as u64));
    }

    /// What this platform cannot count is as much as it can.
    fn decode(input: &mut Decoder) -> Result<Self> {
        Ok(input.take::<u64>()?.try_into().unwrap_or(Self::MAX))
    }
}

impl Saved for bool {
    fn encode(&self, out: &mut Encoder) {
        out.put(&u8::from(*self));
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let flag: u8 = input.take()?;
        need_valid(flag <= 1, "a flag")?;
        Ok(flag == 1)
    }
}

impl<T: Saved> Saved for Option<T> {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.is_some());
        self.iter().for_each(|value| out.put(value));
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        input.take::<bool>()?.then(|| input.take()).transpose()
    }
}

impl<T: Saved + Copy + Default, const N: usize> Saved for [T; N] {
    fn encode(&self, out: &mut Encoder) {
        self.iter().for_each(|item| out.put(item));
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let mut items = [T::default(); N];
        for item in &mut items {
            *item = input.take()?;
        }
        Ok(items)
    }
}

impl Saved for Vector3<f64> {
    fn encode(&self, out: &mut Encoder) {
        out.put(&[self.x, self.y, self.z]);
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        input.take::<[f64; 3]>().map(Self::from)
    }
}

impl<T: Saved> Saved for Buf<T> {
    fn encode(&self, out: &mut Encoder) {
        out.list(self);
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let length = input.length()?;
        let affordable = input.rest.len() / size_of::<T>();
        let mut items = Buf::with_capacity(input.heap, length.min(affordable))?;
        for _ in 0..length {
            items.push(input.take()?)?;
        }
        Ok(items)
    }
}

saved_enum!(ErrorKind {
    0 => Argument,
    1 => Memory,
    2 => Mesh,
    3 => Model,
    4 => Callback,
    5 => NotPositiveDefinite,
    6 => NoConvergence,
    7 => State,
    8 => Format,
    9 => Io,
    10 => Limit,
    11 => Cancelled,
    12 => Internal,
});

impl Saved for Error {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.kind());
        out.text(self.message());
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        Ok(Self::new(input.take()?, input.text()?))
    }
}
