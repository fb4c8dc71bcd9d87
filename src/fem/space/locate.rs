//! Finding the element that holds a point, where facets may be curved and points rounded.

use super::barycentric::{Barycentric, clamped, depth};
use super::chart::Chart;
use super::grid::{Grid, in_space};
use crate::mesh::{ElementId, Facet, Location, Locator, Shapes};
use nalgebra::Vector3;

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
        if inside.is_some_and(|found| !self.is_curved(found.element)) {
            return inside;
        }
        let start = match inside {
            None if !shapes.is_empty() => locator.nearest(&self.mesh, point, SLACK),
            _ => inside,
        };
        let near = start.and_then(|start| self.search_around(start.element, shapes, point));
        if near.is_some_and(|near| self.holds(shapes, near.element, near.barycentric)) {
            return near;
        }
        self.search_all(locator, shapes, point).or(near).or(inside)
    }

    /// Whether the point with these coordinates belongs to the element.
    fn holds(&self, shapes: &Shapes, element: ElementId, lambda: Barycentric) -> bool {
        depth(&lambda, self.dimension()) >= -1e-9
            || (self.basis.degree() == 1 && self.covers(shapes, element, lambda))
    }

    /// Tries each element that may hold the point, as a thin curved one does far from its straight
    /// simplex. Failing that, takes the nearest out of which rounding may have put it.
    fn search_all(&self, locator: &Locator, shapes: &Shapes, point: &[f64]) -> Option<Location> {
        let mut nearest = None;
        let mut least_distance = f64::MAX;
        let holder = locator.find_near(point, |element| {
            let point = in_space(point);
            let lambda = self.invert(element, point, self.basis.centre())?;
            let at = |barycentric| Location {
                element,
                barycentric,
            };
            if self.holds(shapes, element, lambda) {
                return Some(at(lambda));
            }
            let within = clamped(lambda);
            let chart = self.chart(element, within);
            let distance = (chart.point - point).norm();
            if distance < least_distance && self.is_rounded_out(&chart, point, lambda) {
                let is_close = depth(&lambda, self.dimension()) >= -FIT;
                nearest = Some(at(if is_close { lambda } else { within }));
                least_distance = distance;
            }
            None
        });
        holder.or(nearest)
    }

    /// Whether rounding to single precision can have put a point of the element at `lambda`. Unless
    /// the point is still in single precision, it must also be close for the element's size.
    fn is_rounded_out(&self, chart: &Chart, point: Vector3<f64>, lambda: Barycentric) -> bool {
        let is_single = |&x: &f64| x.abs() <= f32::MAX.into() && f64::from(x as f32) == x;
        let most = if point.iter().all(is_single) {
            f64::MAX
        } else {
            FIT
        };
        let rounding = point.abs() * f64::from(f32::EPSILON / 2.0);
        (0..=self.dimension()).all(|facet| {
            let outwards = chart.normal(facet).abs().dot(&rounding);
            let height = self.dimension() as f64 * chart.volume;
            -lambda[facet] <= most && -lambda[facet] * height <= 1.01 * outwards
        })
    }

    /// The straight mesh gives only a start: the nearest element may touch the curve in no more
    /// than a vertex. So this spreads across the facets beyond which the point lies.
    fn search_around(&self, start: ElementId, shapes: &Shapes, point: &[f64]) -> Option<Location> {
        let mut queue = heapless::Vec::<ElementId, TRIES>::from_iter([start]);
        let mut best = None;
        let mut best_depth = -FIT;
        let mut next = 0;
        while let Some(&element) = queue.get(next) {
            next += 1;
            let Some(lambda) = self.invert(element, in_space(point), self.basis.centre()) else {
                continue;
            };
            let location = Location {
                element,
                barycentric: lambda,
            };
            let depth = depth(&lambda, self.dimension());
            if self.holds(shapes, element, lambda) {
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
