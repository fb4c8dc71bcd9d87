//! The geometry of one of a file's elements, of any order.

use super::contents::{Contents, ElementBlock};
use super::shape::{ElementType, Family};
use nalgebra::Vector3;

pub(super) type Point = Vector3<f64>;

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    pub number: u64,
    pub block: &'a ElementBlock,
    pub nodes: &'a [u32],
    points: &'a [[f64; 3]],
}

/// The elements of one dimension.
pub(super) fn elements(contents: &Contents, dimension: usize) -> impl Iterator<Item = Element<'_>> {
    contents.blocks_of(dimension).flat_map(move |block| {
        contents
            .elements(block)
            .map(move |(number, nodes)| Element {
                number,
                block,
                nodes,
                points: &contents.nodes.points,
            })
    })
}

impl Element<'_> {
    pub fn shape(&self) -> ElementType {
        self.block.shape
    }

    pub fn family(&self) -> Family {
        self.shape().family
    }

    pub fn corners(&self) -> &[u32] {
        &self.nodes[..self.shape().corners()]
    }

    /// The position of one of its nodes.
    pub fn point(&self, local: usize) -> Point {
        self.points[self.nodes[local] as usize].into()
    }

    /// c(t), where the edge is its chord plus t (1 − t) c(t), with t from 0 to 1.
    fn bend(&self, edge: usize, t: f64) -> Point {
        let order = self.shape().order();
        let [start, end] = self.family().edges()[edge].map(|corner| self.point(corner));
        let first_node = self.shape().corners() + edge * (order - 1);
        let mut sum = Point::zeros();
        for k in 1..order {
            let at = k as f64 / order as f64;
            let offset = (self.point(first_node + k - 1) - start) - (end - start) * at;
            let others = (1..order).filter(|&m| m != k);
            let factors = others.map(|m| (t * order as f64 - m as f64) / (k as f64 - m as f64));
            sum += offset * (factors.product::<f64>() / (at * (1.0 - at)));
        }
        sum
    }

    /// How far a point of an edge lies from its place on the chord.
    pub fn edge_offset(&self, edge: usize, t: f64) -> Point {
        self.bend(edge, t) * (t * (1.0 - t))
    }

    /// The point of a simplex with the barycentric coordinates λ, going by its edges:
    /// Σ λᵢxᵢ + Σ λᵢλⱼ cᵢⱼ((1 + λⱼ − λᵢ) / 2). On each face it depends on that face alone.
    pub fn blended_point(&self, lambda: [f64; 4]) -> Point {
        let mut point = self.weighted_corners(lambda);
        for (edge, &[i, j]) in self.family().edges().iter().enumerate() {
            let weight = lambda[i] * lambda[j];
            if weight != 0.0 {
                point += self.bend(edge, (1.0 + lambda[j] - lambda[i]) / 2.0) * weight;
            }
        }
        point
    }

    /// The point (s, t) of the Coons patch between a quadrilateral's edges.
    pub fn coons_point(&self, s: f64, t: f64) -> Point {
        let weights = [(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t];
        self.weighted_corners(weights)
            + self.edge_offset(0, s) * (1.0 - t)
            + self.edge_offset(1, t) * s
            + self.edge_offset(2, 1.0 - s) * t
            + self.edge_offset(3, 1.0 - t) * (1.0 - s)
    }

    /// A coordinate that all corners share is kept exactly.
    fn weighted_corners(&self, weights: [f64; 4]) -> Point {
        let origin = self.point(0);
        let corners = 1..self.shape().corners();
        let arms = corners.map(|i| (self.point(i) - origin) * weights[i]);
        origin + arms.sum::<Point>()
    }

    /// How far its edges lie from parabolas, if each is cut into this many pieces.
    pub fn distance_from_parabolas(&self, pieces: usize) -> f64 {
        let mut largest = 0.0f64;
        for (edge, &[i, j]) in self.family().edges().iter().enumerate() {
            let chord = self.point(j) - self.point(i);
            for piece in 0..pieces {
                let at = |share: f64| {
                    let t = (piece as f64 + share) / pieces as f64;
                    chord * t + self.edge_offset(edge, t)
                };
                largest = largest.max(distance_from_parabola(at));
            }
        }
        largest
    }
}

/// That of a curve on [0, 1] from the parabola through its ends and its middle. A shift along the
/// curve does not count.
fn distance_from_parabola(curve: impl Fn(f64) -> Point) -> f64 {
    let start = curve(0.0);
    let chord = curve(1.0) - start;
    let bulge = curve(0.5) - start - chord / 2.0;
    let distances = [0.2, 0.8].map(|t| {
        let miss = curve(t) - start - chord * t - bulge * (4.0 * t * (1.0 - t));
        let tangent = chord + bulge * (4.0 - 8.0 * t);
        let direction = tangent.try_normalize(0.0).unwrap_or_default();
        (miss - direction * miss.dot(&direction)).norm()
    });
    distances[0].max(distances[1])
}
