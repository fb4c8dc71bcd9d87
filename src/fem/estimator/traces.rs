//! What the first pass leaves for the second: each element's traces of σ·n, its size and its
//! weight.
//!
//! A *trace* is scaled so that the squares of a facet's traces sum to ‖σ·n‖² on it.

use crate::fem::context::Context;
use crate::fem::kernel::Kernel;
use crate::fem::quadrature::Rule;
use crate::mesh::{ElementId, Side};

/// The most quadrature points on a facet.
const MAX_POINTS: usize = 16;

pub(in crate::fem) struct TraceLayout {
    pub(super) corners: usize,
    /// The traces on one facet: 1 where the flux is constant, else one for each quadrature point.
    pub(super) points: usize,
    weighted: bool,
    /// If vertices 0 and 1 of a facet are a and b of its other side, then its point q is
    /// `matches[a][b][q]` there.
    matches: [[[u8; MAX_POINTS]; 3]; 3],
}

impl TraceLayout {
    /// For no elements.
    pub const EMPTY: Self = Self {
        corners: 0,
        points: 0,
        weighted: false,
        matches: [[[0; MAX_POINTS]; 3]; 3],
    };

    pub fn new(context: &Context, dimension: usize, kernel: &Kernel, facet_rule: &Rule) -> Self {
        let mut layout = Self {
            corners: dimension + 1,
            points: 1,
            weighted: context.is_weighted(),
            ..Self::EMPTY
        };
        if kernel.tables().is_some() {
            layout.points = facet_rule.len();
            layout.match_points(facet_rule);
        }
        layout
    }

    fn match_points(&mut self, rule: &Rule) {
        for a in 0..3 {
            for b in 0..3 {
                for (q, point) in rule.points().enumerate() {
                    let same = |other: [f64; 4]| other[a] == point[0] && other[b] == point[1];
                    self.matches[a][b][q] = rule.points().position(same).unwrap_or(0) as u8;
                }
            }
        }
    }

    /// The length of an element's record: its traces, then h_T.
    pub(super) fn stride(&self) -> usize {
        self.corners * self.points + 1
    }

    /// The scratch that [`Self::traces`] needs.
    pub fn scratch_len(&self, elements: usize) -> usize {
        elements.saturating_mul(self.stride() + usize::from(self.weighted))
    }

    /// The traces of all elements, which lie in `scratch`.
    pub fn traces<'a>(&'a self, elements: usize, scratch: &'a mut [f64]) -> Traces<'a> {
        let (records, inverse_weights) =
            scratch[..self.scratch_len(elements)].split_at_mut(elements * self.stride());
        Traces {
            layout: self,
            records,
            inverse_weights,
        }
    }
}

/// Those of consecutive elements.
pub(in crate::fem) struct Traces<'a> {
    pub(super) layout: &'a TraceLayout,
    pub(super) records: &'a mut [f64],
    /// 1/μ_T by element; empty for the plain indicator.
    pub(super) inverse_weights: &'a mut [f64],
}

impl<'a> Traces<'a> {
    /// Cuts them into pieces of `size` elements.
    pub fn chunks(self, size: usize) -> impl Iterator<Item = Traces<'a>> {
        let layout = self.layout;
        let weights = self
            .inverse_weights
            .chunks_mut(size)
            .chain(core::iter::repeat_with(Default::default));
        let chunks = self.records.chunks_mut(size * layout.stride()).zip(weights);
        chunks.map(move |(records, inverse_weights)| Traces {
            layout,
            records,
            inverse_weights,
        })
    }

    fn first_of(&self, side: Side) -> usize {
        side.element().index() * self.layout.stride() + side.local() * self.layout.points
    }

    pub(super) fn on(&self, side: Side) -> &[f64] {
        &self.records[self.first_of(side)..][..self.layout.points]
    }

    pub(super) fn on_mut(&mut self, side: Side) -> &mut [f64] {
        let first = self.first_of(side);
        &mut self.records[first..][..self.layout.points]
    }

    /// h_T.
    pub(super) fn size(&self, element: ElementId) -> f64 {
        self.records[(element.index() + 1) * self.layout.stride() - 1]
    }

    /// 1/μ_T, or 1 for the plain indicator.
    pub(super) fn inverse_weight(&self, element: ElementId) -> f64 {
        self.inverse_weights
            .get(element.index())
            .copied()
            .unwrap_or(1.0)
    }

    /// The factor of a jump between two sides: the reciprocal of the larger μ.
    pub(super) fn jump_weight(&self, own: Side, other: Side) -> f64 {
        self.inverse_weight(own.element())
            .min(self.inverse_weight(other.element()))
    }

    /// ‖own + sign · other‖² on a facet. `image` takes a vertex of the facet from its place in one
    /// element to that in the other.
    #[inline]
    pub(super) fn jump2(
        &self,
        own: Side,
        other: Side,
        sign: f64,
        image: impl Fn(usize) -> usize,
    ) -> f64 {
        // A facet's vertices are those of its element without the opposite one.
        let in_element = |k: usize| k + usize::from(k >= own.local());
        let in_facet = |i: usize| i - usize::from(i > other.local());
        let [a, b] = [0, 1].map(|k| in_facet(image(in_element(k))));
        let others = self.on(other);
        let pairs = self.on(own).iter().zip(self.layout.matches[a][b]);
        let jumps = pairs.map(|(own, q)| own + sign * others[usize::from(q)]);
        jumps.map(|jump| jump * jump).sum()
    }
}
