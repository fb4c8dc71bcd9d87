//! Finds the element that holds a point.

use super::ids::ElementId;
use super::simplex::{is_moderate, padded, upper};
use super::storage::Mesh;
use super::tree::{BoxTree, around, widened};
use crate::runtime::{Buf, Heap, Result};
use core::ops::ControlFlow;

/// A leaf of the tree has about this many elements, and a run at most this many.
const LEAF: usize = 8;
/// A point this far outside an element, in barycentric coordinates, is on it.
const TOLERANCE: f64 = 1e-12;

/// Where a point lies.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    pub element: ElementId,
    pub barycentric: [f64; 4],
}

/// A tree of boxes over *runs* of consecutive elements that touch. It serves only the mesh that it
/// was made for.
pub(crate) struct Locator {
    /// The first element of each run, and the end of the last.
    runs: Buf<ElementId>,
    tree: BoxTree,
}

impl Locator {
    pub fn new(heap: &Heap, mesh: &Mesh) -> Result<Locator> {
        let runs = find_runs(heap, mesh)?;
        let corners = mesh.dimension() + 1;
        let tree = BoxTree::new(heap, runs.len() - 1, mesh.element_count() / LEAF, |run| {
            let vertices =
                &mesh.elements[corners * runs[run].index()..corners * runs[run + 1].index()];
            let bounds = around(vertices.iter().map(|&vertex| mesh.point(vertex)));
            let elements = ElementId::range(runs[run].index()..runs[run + 1].index());
            let curved = elements.filter_map(|element| mesh.quadratic(element));
            let bulge = curved.map(|shape| shape.reach()).fold(0.0, f64::max);
            let [low, high] = widened(bounds, bulge);
            let rounding = upper(&-low, &high) * f64::from(f32::EPSILON);
            [low - rounding, high + rounding]
        })?;
        Ok(Self { runs, tree })
    }

    /// An element that holds the point, up to rounding.
    pub fn locate(&self, mesh: &Mesh, point: &[f64]) -> Option<Location> {
        self.best(mesh, point, 0.0)
    }

    /// As [`Self::locate`], or else the element whose least barycentric coordinate is greatest and
    /// at least `-slack`.
    pub fn nearest(&self, mesh: &Mesh, point: &[f64], slack: f64) -> Option<Location> {
        self.locate(mesh, point)
            .or_else(|| self.best(mesh, point, slack))
    }

    /// Visits the elements whose curved shape may hold the point, also if that was rounded to
    /// single precision, until `visit` finds something.
    pub fn find_near<T>(
        &self,
        point: &[f64],
        mut visit: impl FnMut(ElementId) -> Option<T>,
    ) -> Option<T> {
        if !point.iter().all(|&x| is_moderate(x)) {
            return None;
        }
        self.tree.search(&padded(point), 0.0, |run| {
            let mut elements = ElementId::range(self.runs[run].index()..self.runs[run + 1].index());
            elements
                .find_map(&mut visit)
                .map_or(ControlFlow::Continue(()), ControlFlow::Break)
        })
    }

    fn best(&self, mesh: &Mesh, point: &[f64], slack: f64) -> Option<Location> {
        let dimension = mesh.dimension();
        let point = point.get(..dimension)?;
        if !point.iter().all(|&x| is_moderate(x)) {
            return None;
        }
        let point = padded(point);
        let slack = slack + TOLERANCE;
        // At most D coordinates are negative, and each leads that share of the element's extent out
        // of its box.
        let reach = dimension as f64 * slack;
        let mut best = None;
        let mut best_depth = f64::MIN;
        self.tree.search(&point, reach, |run| {
            for element in ElementId::range(self.runs[run].index()..self.runs[run + 1].index()) {
                let simplex = mesh.simplex(element);
                let barycentric = simplex.barycentric(&point);
                let depth = barycentric[..=dimension]
                    .iter()
                    .copied()
                    .fold(f64::MAX, f64::min);
                if depth > best_depth
                    && depth >= -slack - 1.0
                    && depth >= -slack - simplex.barycentric_noise()
                {
                    best = Some(Location {
                        element,
                        barycentric,
                    });
                    best_depth = depth;
                    if depth >= 0.0 {
                        return ControlFlow::Break(());
                    }
                }
            }
            ControlFlow::Continue(())
        });
        best
    }
}

fn find_runs(heap: &Heap, mesh: &Mesh) -> Result<Buf<ElementId>> {
    let mut runs = Buf::new(heap);
    let mut previous: &[_] = &[];
    let mut length = 0;
    for element in mesh.element_ids() {
        let cell = mesh.element(element);
        if length == LEAF || !cell.iter().any(|vertex| previous.contains(vertex)) {
            runs.push(element)?;
            length = 0;
        }
        previous = cell;
        length += 1;
    }
    runs.push(ElementId::new(mesh.element_count()))?;
    Ok(runs)
}
