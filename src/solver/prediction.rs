//! What a run has learnt from its leaps so far: how the error falls, and how much memory there is.

use crate::fem::Orders;
use crate::model::sqrt;
use crate::runtime::Heap;

/// A run stops leaping once so many leaps that should have halved its error have not lowered it.
const MOST_MISSES: usize = 2;
/// A leap that has found no room is tried again with this share of its elements, or more.
const RETREAT: f64 = 0.85;
/// A leap that would grow the mesh by less gives way to the paper's marking.
const LEAST_GROWTH: f64 = 1.03;

/// How the leaps so far have gone.
#[derive(Clone, Copy, Default)]
pub(super) struct Track {
    /// The size of the error before the last leap,
    pub before: f64,
    /// the one that it expected,
    pub expected: Option<f64>,
    /// and its passes.
    pub depth: usize,
    /// How many leaps have not lowered the error.
    pub misses: usize,
    /// Whether a level has taken many damped steps.
    pub has_struggled: bool,
}

pub(super) struct Prediction {
    pub orders: Orders,
    pub track: Track,
    /// The smallest mesh that has found no room.
    too_many: Option<f64>,
    /// About the elements of the level under construction, unless the paper's marking has made it.
    pub attempted: Option<f64>,
}

impl Prediction {
    pub fn new(heap: &Heap) -> Self {
        Self {
            orders: Orders::new(heap),
            track: Track::default(),
            too_many: None,
            attempted: None,
        }
    }

    /// Due unless the next mesh refines the last.
    pub fn forget(&mut self) {
        *self = Self::new(self.orders.heap());
    }

    /// Takes in the size of the error on the last level.
    pub fn note_outcome(&mut self, size: f64) {
        let track = &mut self.track;
        let was_hopeful = track.expected.is_some_and(|own| own < 0.5 * track.before);
        track.misses += usize::from(was_hopeful && size >= track.before);
        track.before = size;
    }

    /// From a mesh that has these `elements`.
    pub fn is_worth_a_leap(&self, elements: f64) -> bool {
        !self.track.has_struggled
            && self.track.misses < MOST_MISSES
            && self.most_elements(elements) >= LEAST_GROWTH * elements
    }

    /// Whether no level of this run has been too large.
    pub fn has_room(&self) -> bool {
        self.too_many.is_none()
    }

    /// Learns that a leap to so many elements was too long.
    pub fn stay_short_of(&mut self, elements: f64) {
        self.too_many = Some(elements);
    }

    /// The largest mesh worth a try, from one that has these `elements`.
    pub fn most_elements(&self, elements: f64) -> f64 {
        let too_many = self.too_many.unwrap_or(1e30);
        (RETREAT * too_many).max(sqrt(elements * too_many))
    }
}
