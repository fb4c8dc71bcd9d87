//! Finding the element that holds a point, where facets may be curved.

use super::{Barycentric, Grid};
use crate::mesh::{Location, Locator, Shapes};
use nalgebra::Vector3;

/// A point between a chord and its curve has no barycentric coordinate below minus this in some straight element.
const SLACK: f64 = 0.5;
/// The same for a curved element, in its own coordinates: it follows its shape about this closely, or better.
const FIT: f64 = 0.01;
/// The most elements that are tried for one point near a curved facet.
const TRIES: usize = 32;

impl Grid {
    /// The element that holds `point`, and the point's coordinates in it.
    pub fn locate(
        &self,
        locator: &Locator,
        shapes: &Shapes,
        point: &[f64],
    ) -> Option<(usize, Barycentric)> {
        let pair = |at: Location| (at.element.index(), at.barycentric);
        let (inside, corners) = (
            locator.locate(&self.mesh, point).map(pair),
            self.dimension() + 1,
        );
        if shapes.is_empty() || inside.is_some_and(|(element, _)| !self.is_curved(element)) {
            return inside;
        }
        // The straight mesh gives only a start: the nearest element may touch the curve in no more than a vertex.
        let at = Vector3::from_fn(|d, _| point.get(d).copied().unwrap_or(0.0));
        let centre = core::array::from_fn(|i| f64::from(i < corners) / corners as f64);
        let start = inside
            .or_else(|| locator.nearest(&self.mesh, point, SLACK).map(pair))?
            .0;
        let (mut queue, mut best, mut next) =
            (heapless::Vec::<usize, TRIES>::from_iter([start]), None, 0);
        let mut best_depth = -FIT;
        while let Some(&element) = queue.get(next) {
            let lambda = self.invert(element, at, centre);
            let depth = lambda[..corners]
                .iter()
                .fold(f64::MAX, |least, own| own.min(least));
            if depth >= -1e-9 || (self.basis.degree == 1 && self.covers(shapes, element, lambda)) {
                return Some((element, lambda));
            }
            if depth >= best_depth && self.is_curved(element) {
                (best, best_depth) = (Some((element, lambda)), depth);
            }
            for (other, _) in (0..corners)
                .filter(|&i| lambda[i] < 0.0)
                .filter_map(|i| self.across((element, i)))
            {
                if !queue.contains(&other) {
                    // A full queue ends the search.
                    let _ = queue.push(other);
                }
            }
            next += 1;
        }
        best.or(inside)
    }
}
