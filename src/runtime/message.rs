//! Where an error keeps its text, without allocating.
//!
//! As a rule it is inside the error. A build without `messages` keeps it in one of a few static
//! slots. Then a `Result` fits a register, which saves much code and stack.

#![allow(unsafe_code)]

use super::built;
use core::cell::UnsafeCell;
use core::sync::atomic::{AtomicBool, Ordering};

/// The longest message, in bytes.
pub(super) const MESSAGE_BYTES: usize = 280;

pub(super) type Text = heapless::String<MESSAGE_BYTES>;

pub(super) trait Storage: Clone {
    /// A text that is empty until `write` has filled it.
    fn written_by(write: &mut dyn FnMut(&mut Text)) -> Self;

    fn text(&self) -> &str;
}

/// This build's storage.
pub(super) type Message = <IsInside<{ built::MESSAGES }> as Choice>::Storage;

pub(super) struct IsInside<const YES: bool>;

pub(super) trait Choice {
    type Storage;
}

impl Choice for IsInside<true> {
    type Storage = Text;
}

impl Choice for IsInside<false> {
    type Storage = Lease;
}

impl Storage for Text {
    #[inline(always)]
    fn written_by(write: &mut dyn FnMut(&mut Text)) -> Self {
        let mut text = Self::new();
        write(&mut text);
        text
    }

    fn text(&self) -> &str {
        self
    }
}

struct Slot {
    is_taken: AtomicBool,
    text: UnsafeCell<Text>,
}

// SAFETY: only the lease that has set `is_taken` reaches the text.
unsafe impl Sync for Slot {}

/// A call holds a few, and a solver keeps one if a Rust host may ask why it stopped.
const SLOT_COUNT: usize = 8;
const NO_SLOT_LEFT: &str =
    "too many errors at once for a build without 'messages' to word this one";

static SLOTS: [Slot; SLOT_COUNT] = [const {
    Slot {
        is_taken: AtomicBool::new(false),
        text: UnsafeCell::new(Text::new()),
    }
}; SLOT_COUNT];

/// The sole use of the slot with this index. It is past the end if none was free.
pub(super) struct Lease(u8);

impl Lease {
    fn slot(&self) -> Option<&Slot> {
        SLOTS.get(usize::from(self.0))
    }
}

impl Storage for Lease {
    fn written_by(write: &mut dyn FnMut(&mut Text)) -> Self {
        let take = |slot: &Slot| !slot.is_taken.swap(true, Ordering::Acquire);
        let lease = Self(SLOTS.iter().position(take).unwrap_or(SLOT_COUNT) as u8);
        if let Some(slot) = lease.slot() {
            // SAFETY: this lease has just taken the slot, and has lent its text to no one.
            let text = unsafe { &mut *slot.text.get() };
            text.clear();
            write(text);
        }
        lease
    }

    fn text(&self) -> &str {
        // SAFETY: nothing writes to the slot again while this lease lives.
        let text = |slot: &Slot| unsafe { &*slot.text.get() }.as_str();
        self.slot().map_or(NO_SLOT_LEFT, text)
    }
}

impl Clone for Lease {
    fn clone(&self) -> Self {
        Self::written_by(&mut |copy| {
            // It fitted the one, so it fits the other.
            let _ = copy.push_str(self.text());
        })
    }
}

impl Drop for Lease {
    #[inline(never)]
    fn drop(&mut self) {
        if let Some(slot) = self.slot() {
            slot.is_taken.store(false, Ordering::Release);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use core::fmt::Write;
    use std::vec::Vec;

    #[test]
    fn leases_keep_their_texts_apart_and_give_their_slots_back() {
        let lease = |number| Lease::written_by(&mut |text| write!(text, "{number}").unwrap());
        let mut leases: Vec<_> = (0..SLOT_COUNT).map(lease).collect();
        assert_eq!(lease(99).text(), NO_SLOT_LEFT);
        leases.remove(2);
        leases.push(leases[0].clone());
        let texts: Vec<_> = leases.iter().map(Lease::text).collect();
        assert_eq!(texts, ["0", "1", "3", "4", "5", "6", "7", "0"]);
    }
}
