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

pub(super) struct Prediction {
    pub orders: Orders,
    /// The size of the error before the last leap,
    before: f64,
    /// the one that it expected,
    pub expected: Option<f64>,
    /// and its passes.
    pub depth: usize,
    /// How many leaps have not lowered the error.
    misses: usize,
    /// Whether a level has taken many damped steps.
    pub has_struggled: bool,
    /// The smallest mesh that has found no room.
    too_many: Option<f64>,
    /// About the elements of the level under construction, unless the paper's marking has made it.
    pub attempted: Option<f64>,
}

impl Prediction {
    pub fn new(heap: &Heap) -> Self {
        Self {
            orders: Orders::new(heap),
            before: 0.0,
            expected: None,
            depth: 0,
            misses: 0,
            has_struggled: false,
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
        let was_hopeful = self.expected.is_some_and(|own| own < 0.5 * self.before);
        self.misses += usize::from(was_hopeful && size >= self.before);
        self.before = size;
    }

    /// From a mesh that has these `elements`.
    pub fn is_worth_a_leap(&self, elements: f64) -> bool {
        !self.has_struggled
            && self.misses < MOST_MISSES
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
