//! Finds the element that holds a point.

use super::Mesh;
use super::geometry::{is_moderate, padded};
use super::tree::{BoxTree, around, widened};
use crate::runtime::{Buf, Heap, Result};
use core::ops::ControlFlow;

/// A leaf of the tree has about this many elements, and a run at most this many.
const LEAF: usize = 8;
/// A point this far outside an element, in barycentric coordinates, is on it.
const TOLERANCE: f64 = 1e-12;

/// A tree of boxes over runs of consecutive elements that touch. It serves only the mesh that it was made for.
pub(crate) struct Locator {
    /// The first element of each run, and the number of elements.
    runs: Buf<u32>,
    tree: BoxTree,
}

/// Where a point lies.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    pub element: super::ElementId,
    pub barycentric: [f64; 4],
}

fn location((element, barycentric): (usize, [f64; 4])) -> Location {
    Location {
        element: super::ElementId::new(element),
        barycentric,
    }
}

impl Locator {
    pub fn locate(&self, mesh: &Mesh, point: &[f64]) -> Option<Location> {
        self.raw_locate(mesh, point).map(location)
    }

    pub fn nearest(&self, mesh: &Mesh, point: &[f64], slack: f64) -> Option<Location> {
        self.raw_nearest(mesh, point, slack).map(location)
    }

    pub fn new(heap: &Heap, mesh: &Mesh) -> Result<Locator> {
        let (mut runs, mut start) = (Buf::new(heap), 0);
        for e in 0..mesh.element_count() {
            let touches = || {
                mesh.raw_element(e)
                    .iter()
                    .any(|vertex| mesh.raw_element(e - 1).contains(vertex))
            };
            if e == 0 || e - start == LEAF || !touches() {
                runs.push(e as u32)?;
                start = e;
            }
        }
        runs.push(mesh.element_count() as u32)?;
        let corners = mesh.dimension() + 1;
        let tree = BoxTree::new(heap, runs.len() - 1, mesh.element_count() / LEAF, |run| {
            let [start, end] = [run, run + 1].map(|run| corners * runs[run as usize] as usize);
            widened(
                around(
                    mesh.elements[start..end]
                        .iter()
                        .map(|&vertex| mesh.point(vertex)),
                ),
                0.0,
            )
        })?;
        Ok(Self { runs, tree })
    }

    /// An element that holds the point, up to rounding, and the point's barycentric coordinates in it.
    pub fn raw_locate(&self, mesh: &Mesh, point: &[f64]) -> Option<(usize, [f64; 4])> {
        self.best(mesh, point, 0.0)
    }

    /// As [`Self::locate`], or else the element whose least barycentric coordinate is greatest and at least `-slack`.
    pub fn raw_nearest(&self, mesh: &Mesh, point: &[f64], slack: f64) -> Option<(usize, [f64; 4])> {
        self.raw_locate(mesh, point)
            .or_else(|| self.best(mesh, point, slack))
    }

    fn best(&self, mesh: &Mesh, point: &[f64], slack: f64) -> Option<(usize, [f64; 4])> {
        let dimension = mesh.dimension();
        let point = padded(
            point
                .get(..dimension)
                .filter(|point| point.iter().all(|&x| is_moderate(x)))?,
        );
        let (slack, mut best, mut least) = (slack + TOLERANCE, None, f64::MIN);
        // At most D coordinates are negative, and each leads that share of the element's extent out of its box.
        self.tree.search(&point, dimension as f64 * slack, |run| {
            for e in self.runs[run as usize] as usize..self.runs[run as usize + 1] as usize {
                let simplex = mesh.simplex(e);
                let weights = simplex.barycentric(&point);
                let worst = weights[..=dimension]
                    .iter()
                    .fold(f64::MAX, |worst, &weight| worst.min(weight));
                if worst > least
                    && worst >= -slack - 1.0
                    && worst >= -slack - simplex.barycentric_noise()
                {
                    (best, least) = (Some((e, weights)), worst);
                    if worst >= 0.0 {
                        return ControlFlow::Break(());
                    }
                }
            }
            ControlFlow::Continue(())
        });
        best
    }
}
