//! A balanced tree of bounding boxes, split at the median along the longest axis.

use super::geometry::{Point, lower, upper};
use crate::runtime::{Buf, Heap, Result};
use core::ops::{ControlFlow, Range};

/// The lowest and the highest corner.
pub(super) type Bounds = [Point; 2];

#[inline]
pub(super) fn union(a: Bounds, b: Bounds) -> Bounds {
    [lower(&a[0], &b[0]), upper(&a[1], &b[1])]
}

/// The box around some points.
pub(super) fn around(points: impl Iterator<Item = Point>) -> Bounds {
    points
        .map(|point| [point; 2])
        .reduce(union)
        .unwrap_or_default()
}

/// The box widened by `margin` and by the rounding of its coordinates.
pub(super) fn widened([low, high]: Bounds, margin: f64) -> Bounds {
    let margin = (upper(&-low, &high) * (16.0 * f64::EPSILON)).add_scalar(margin);
    [low - margin, high + margin]
}

pub(super) struct BoxTree {
    /// Node 1 is the root, and node i has the children 2i and 2i + 1.
    nodes: Buf<Bounds>,
    /// The nodes of each level share these out evenly.
    items: Buf<u32>,
}

/// The items under a node.
fn share(node: usize, count: usize) -> Range<usize> {
    let level = node.ilog2();
    let edge = |node: usize| (((node - (1 << level)) as u64 * count as u64) >> level) as usize;
    edge(node)..edge(node + 1)
}

impl BoxTree {
    /// A tree over the items `0..count`, with at most `leaves` leaves.
    pub fn new(
        heap: &Heap,
        count: usize,
        leaves: usize,
        bounds: impl Fn(u32) -> Bounds,
    ) -> Result<Self> {
        let leaves = 1 << leaves.min(count).max(1).ilog2();
        let mut centres = Buf::collect(
            heap,
            (0..count as u32).map(|item| (bounds(item).iter().sum::<Point>(), item)),
        )?;
        for node in 1..leaves {
            let (range, middle) = (share(node, count), share(2 * node, count).len());
            let [low, high] = around(centres[range.clone()].iter().map(|centre| centre.0));
            let axis = (high - low).imax();
            centres[range].select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
        }
        let items = Buf::collect(heap, centres.iter().map(|centre| centre.1))?;
        drop(centres);
        let mut nodes = Buf::filled(heap, 2 * leaves, Bounds::default())?;
        for node in (1..2 * leaves).rev() {
            nodes[node] = match node < leaves {
                true => union(nodes[2 * node], nodes[2 * node + 1]),
                false => items[share(node, count)]
                    .iter()
                    .map(|&item| bounds(item))
                    .reduce(union)
                    .unwrap_or_default(),
            };
        }
        Ok(Self { nodes, items })
    }

    /// Visits the items of each leaf whose box, stretched on all sides by `reach` times its size, holds the point.
    #[inline]
    pub fn search<B>(
        &self,
        point: &Point,
        reach: f64,
        mut visit: impl FnMut(u32) -> ControlFlow<B>,
    ) -> Option<B> {
        let mut node = 1;
        loop {
            let [low, high] = &self.nodes[node];
            let holds = |k: usize| {
                let margin = reach * (high[k] - low[k]);
                (low[k] - margin <= point[k]) & (point[k] <= high[k] + margin)
            };
            if holds(0) & holds(1) & holds(2) {
                if 2 * node < self.nodes.len() {
                    node *= 2;
                    continue;
                }
                let items = &self.items[share(node, self.items.len())];
                if let ControlFlow::Break(found) = items.iter().try_for_each(|&item| visit(item)) {
                    return Some(found);
                }
            }
            // Up while this is a second child, then across.
            node >>= node.trailing_ones();
            if node == 0 {
                return None;
            }
            node += 1;
        }
    }
}
