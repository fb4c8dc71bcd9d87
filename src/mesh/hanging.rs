//! Finds hanging nodes. The facets at one have no neighbours, so it shows as boundary that lies on other boundary.
//!
//! So does a slit, whose two banks may be meshed differently. What tells it apart is a second vertex in the same place.

use super::geometry::Point;
use super::tree::{BoxTree, around, widened};
use super::{Facet, Mesh};
use crate::runtime::{Buf, Result};
use core::ops::ControlFlow;

/// A point this near a facet, in barycentric coordinates of a well-shaped element, is on it: files round.
const NEAR: f64 = 1e-5;
/// The search gives up after this many facets a probe, on average, rather than take quadratic time.
const EFFORT: u64 = 1000;

/// A point of the boundary.
#[derive(Clone, Copy)]
enum Probe {
    Vertex(u32),
    /// Finds faces that overlap with no vertex hanging, as when a quadrilateral is cut along both diagonals.
    Centroid(Facet),
}

impl Mesh {
    pub(super) fn check_hanging_nodes(&self) -> Result {
        let (heap, dimension, base) = (self.heap(), self.dimension(), self.index_base);
        let corners = |facet: &Facet| {
            self.side_vertices(facet.raw_side())
                .into_iter()
                .take(dimension)
        };
        let mut on_boundary = Buf::filled(heap, self.vertex_count(), false)?;
        self.facets
            .iter()
            .flat_map(corners)
            .for_each(|vertex| on_boundary[vertex as usize] = true);
        let vertices =
            (0..self.vertex_count() as u32).filter(|&vertex| on_boundary[vertex as usize]);
        let centroids = self
            .facets
            .iter()
            .filter(|_| dimension == 3)
            .map(|&facet| Probe::Centroid(facet));
        let probes = vertices.map(Probe::Vertex).chain(centroids);

        let near = NEAR * self.lineage.quality;
        let tree = BoxTree::new(heap, self.facets.len(), self.facets.len(), |i| {
            let [low, high] = self
                .simplex(self.facets[i as usize].element.index())
                .bounds();
            widened(
                around(self.side_points(self.facets[i as usize].raw_side())),
                near * (high - low).max(),
            )
        })?;
        let mut doubled = Buf::filled(heap, self.vertex_count(), false)?;
        // The first round finds the doubled vertices, and whether there is anything for the second to judge.
        for judging in [false, true] {
            let (mut effort, mut suspect) = (EFFORT * (self.facets.len() as u64 + EFFORT), false);
            for probe in probes.clone() {
                let point = match probe {
                    Probe::Vertex(vertex) => self.point(vertex),
                    Probe::Centroid(facet) => self.side_centroid(facet.raw_side()),
                };
                let outcome = tree.search(&point, 0.0, |i| {
                    let facet = self.facets[i as usize];
                    let (name, cell) = (facet.element.index() + base, self.raw_element(facet.element.index()));
                    effort -= 1;
                    if effort == 0 {
                        return ControlFlow::Break(Ok(()));
                    }
                    let contact = match probe {
                        Probe::Vertex(vertex) if cell.contains(&vertex) => None,
                        Probe::Centroid(own) if own.element == facet.element => None,
                        _ => self.contact(&facet, &point, near),
                    };
                    match contact {
                        None => {}
                        Some(Contact::Corner(local)) => doubled[cell[local] as usize] = true,
                        Some(Contact::Between) if !judging => suspect = true,
                        Some(Contact::Between) if corners(&facet).any(|vertex| doubled[vertex as usize]) => {}
                        Some(Contact::Between) => {
                            let facet = self.facet_name(&self.side_vertices(facet.raw_side()));
                            return ControlFlow::Break(Err(match probe {
                                Probe::Vertex(vertex) => error!(
                                    Mesh,
                                    "element {name} has a hanging node: vertex {} lies on {facet}",
                                    vertex as usize + base
                                ),
                                Probe::Centroid(own) => error!(
                                    Mesh,
                                    "element {name} does not conform: a different face of element {} overlaps {facet}",
                                    own.element.index() + base
                                ),
                            }));
                        }
                    }
                    ControlFlow::Continue(())
                });
                if let Some(outcome) = outcome {
                    return outcome;
                }
            }
            if !suspect {
                break;
            }
        }
        Ok(())
    }

    /// Where a point touches a facet, if it does.
    fn contact(&self, facet: &Facet, point: &Point, near: f64) -> Option<Contact> {
        let simplex = self.simplex(facet.element.index());
        let (weights, near) = (
            simplex.barycentric(point),
            (near + simplex.barycentric_noise()).min(0.01),
        );
        let touches = weights[usize::from(facet.local)] <= near
            && weights.iter().all(|&weight| weight >= -near);
        touches.then(|| {
            weights
                .iter()
                .position(|&w| w >= 1.0 - 3.0 * near)
                .map_or(Contact::Between, Contact::Corner)
        })
    }
}

enum Contact {
    /// At this local vertex.
    Corner(usize),
    Between,
}
