//! Words that go with a valid result.

use super::buf::Buf;
use super::codec::{Decoder, Encoder, Saved};
use super::error::{Error, Result};
use super::heap::Heap;
use core::fmt;

/// Each is one line, and as long as an error's message may be.
pub(crate) struct Warnings(Buf<Error>);

impl Warnings {
    pub fn new(heap: &Heap) -> Self {
        Self(Buf::new(heap))
    }

    pub fn add(&mut self, text: fmt::Arguments) -> Result {
        self.0.push(error!(Model, "{text}"))
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.0.iter().map(Error::message)
    }
}

impl Saved for Warnings {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.0);
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        input.take().map(Self)
    }
}
