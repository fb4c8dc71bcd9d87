//! Finding the element that holds a point, where facets may be curved.

use super::barycentric::{Barycentric, depth};
use super::grid::{Grid, in_space};
use crate::mesh::{ElementId, Facet, Location, Locator, Shapes};

/// A point between a chord and its curve has no barycentric coordinate below minus this in some
/// straight element.
const SLACK: f64 = 0.5;
/// The same for a curved element, in its own coordinates: it follows its shape about this closely.
const FIT: f64 = 0.01;
/// The most elements that are tried for one point near a curved facet.
const TRIES: usize = 32;

impl Grid {
    /// The element that holds `point`, and the point's coordinates in it.
    pub fn locate(&self, locator: &Locator, shapes: &Shapes, point: &[f64]) -> Option<Location> {
        let inside = locator.locate(&self.mesh, point);
        if shapes.is_empty() || inside.is_some_and(|found| !self.is_curved(found.element)) {
            return inside;
        }
        let start = inside.or_else(|| locator.nearest(&self.mesh, point, SLACK))?;
        self.search_around(start.element, shapes, point).or(inside)
    }

    /// The straight mesh gives only a start: the nearest element may touch the curve in no more
    /// than a vertex. So this spreads across the facets beyond which the point lies.
    fn search_around(&self, start: ElementId, shapes: &Shapes, point: &[f64]) -> Option<Location> {
        let mut queue = heapless::Vec::<ElementId, TRIES>::from_iter([start]);
        let mut best = None;
        let mut best_depth = -FIT;
        let mut next = 0;
        while let Some(&element) = queue.get(next) {
            let lambda = self.invert(element, in_space(point), self.basis.centre());
            let location = Location {
                element,
                barycentric: lambda,
            };
            let depth = depth(&lambda, self.dimension());
            if depth >= -1e-9 || (self.basis.degree == 1 && self.covers(shapes, element, lambda)) {
                return Some(location);
            }
            if depth >= best_depth && self.is_curved(element) {
                best = Some(location);
                best_depth = depth;
            }
            let beyond = self
                .mesh
                .sides(element)
                .filter(|side| lambda[side.local()] < 0.0);
            for other in beyond.filter_map(|side| self.mesh.across(side)) {
                if !queue.contains(&other.element()) {
                    // A full queue ends the search.
                    let _ = queue.push(other.element());
                }
            }
            next += 1;
        }
        best
    }

    /// Whether a point outside the straight element lies between a facet and that facet's shape.
    fn covers(&self, shapes: &Shapes, element: ElementId, lambda: Barycentric) -> bool {
        let under_shape = |facet: &Facet| {
            let local = facet.side().local();
            let Ok((chart, on_shape)) = self.facet_centres(shapes, facet) else {
                return false;
            };
            // The shape's height over the centre bounds it elsewhere, within a factor of about 2.
            let rise = (on_shape - chart.point).dot(&chart.normal(local));
            let height = rise / (self.dimension() as f64 * chart.volume);
            lambda[local] < 0.0 && lambda.iter().all(|&share| -share <= 2.0 * height)
        };
        let facets = self.mesh.facets_of(element).iter();
        facets
            .filter(|facet| self.mesh.is_curved(shapes, facet))
            .any(under_shape)
    }
}
