//! Gathers small writes into large ones.

use crate::runtime::{Buf, Heap, Result};
use core::fmt;

const CAPACITY: usize = 1 << 15;

/// Takes a file's bytes, piece by piece.
pub(super) type Writer<'a> = dyn FnMut(&[u8]) -> Result + 'a;

/// After the writer's first failure it is not called again, and [`Sink::finish`] returns that
/// failure.
pub(super) struct Sink<'a, 'b> {
    out: &'a mut Writer<'b>,
    buffer: Buf<u8>,
    filled: usize,
    outcome: Result,
}

impl<'a, 'b> Sink<'a, 'b> {
    pub fn new(heap: &Heap, out: &'a mut Writer<'b>) -> Result<Self> {
        Ok(Self {
            out,
            buffer: Buf::filled(heap, CAPACITY, 0)?,
            filled: 0,
            outcome: Ok(()),
        })
    }

    #[inline]
    pub fn put(&mut self, bytes: &[u8]) {
        match self.buffer.get_mut(self.filled..self.filled + bytes.len()) {
            Some(room) => {
                room.copy_from_slice(bytes);
                self.filled += bytes.len();
            }
            None => self.spill(bytes),
        }
    }

    #[cold]
    fn spill(&mut self, bytes: &[u8]) {
        for piece in bytes.chunks(CAPACITY) {
            self.flush();
            self.buffer[..piece.len()].copy_from_slice(piece);
            self.filled = piece.len();
        }
    }

    fn flush(&mut self) {
        let filled = core::mem::take(&mut self.filled);
        if self.outcome.is_ok() && filled > 0 {
            self.outcome = (self.out)(&self.buffer[..filled]);
        }
    }

    /// Serves `write!`, which then has no result to check.
    pub fn write_fmt(&mut self, text: fmt::Arguments<'_>) {
        // `write_str` cannot fail.
        let _ = fmt::write(self, text);
    }

    pub fn finish(mut self) -> Result {
        self.flush();
        self.outcome
    }
}

impl fmt::Write for Sink<'_, '_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.put(text.as_bytes());
        Ok(())
    }
}
