//! A balanced tree of bounding boxes, split at the median along the longest axis.

use super::simplex::{Point, lower, upper};
use crate::runtime::{Buf, Heap, Result, Sort};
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

/// An item, with twice the centre of its box.
struct Centre {
    point: Point,
    item: u32,
}

/// The items under a node.
fn share(node: usize, count: usize) -> Range<usize> {
    let level = node.ilog2();
    let edge = |node: usize| (((node - (1 << level)) as u64 * count as u64) >> level) as usize;
    edge(node)..edge(node + 1)
}

/// The items in such an order that each node's lie on one side of a plane, and its sibling's on the
/// other.
fn sort_by_medians(
    heap: &Heap,
    count: usize,
    leaves: usize,
    bounds: &dyn Fn(usize) -> Bounds,
) -> Result<Buf<u32>> {
    let centre = |item: usize| Centre {
        point: bounds(item).iter().sum(),
        item: item as u32,
    };
    let mut centres = Buf::collect(heap, (0..count).map(centre))?;
    for node in 1..leaves {
        let own = &mut centres[share(node, count)];
        let [low, high] = around(own.iter().map(|centre| centre.point));
        let axis = (high - low).imax();
        let median = share(2 * node, count).len();
        own.order_around(median, |a, b| a.point[axis].total_cmp(&b.point[axis]));
    }
    Buf::collect(heap, centres.iter().map(|centre| centre.item))
}

impl BoxTree {
    /// A tree over the items `0..count`, with at most `leaves` leaves.
    pub fn new(
        heap: &Heap,
        count: usize,
        leaves: usize,
        bounds: impl Fn(usize) -> Bounds,
    ) -> Result<Self> {
        Self::over(heap, count, leaves, &bounds)
    }

    /// The same, compiled once.
    fn over(
        heap: &Heap,
        count: usize,
        leaves: usize,
        bounds: &dyn Fn(usize) -> Bounds,
    ) -> Result<Self> {
        let leaves = 1 << leaves.min(count).max(1).ilog2();
        let items = sort_by_medians(heap, count, leaves, bounds)?;
        let mut nodes = Buf::filled(heap, 2 * leaves, Bounds::default())?;
        for leaf in leaves..2 * leaves {
            let boxes = items[share(leaf, count)]
                .iter()
                .map(|&item| bounds(item as usize));
            nodes[leaf] = boxes.reduce(union).unwrap_or_default();
        }
        for node in (1..leaves).rev() {
            nodes[node] = union(nodes[2 * node], nodes[2 * node + 1]);
        }
        Ok(Self { nodes, items })
    }

    /// Visits the items of each leaf whose box holds the point, once it is stretched on all sides
    /// by `reach` times its size.
    #[inline]
    pub fn search<B>(
        &self,
        point: &Point,
        reach: f64,
        visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> Option<B> {
        self.walk([point; 2], reach, visit)
    }

    /// Visits the items of each leaf whose box meets this one.
    pub fn search_box<B>(
        &self,
        bounds: &Bounds,
        visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> Option<B> {
        self.walk(bounds.each_ref(), 0.0, visit)
    }

    #[inline]
    fn walk<B>(
        &self,
        [from, to]: [&Point; 2],
        reach: f64,
        mut visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> Option<B> {
        let mut node = 1;
        loop {
            let [low, high] = &self.nodes[node];
            let holds = |k: usize| {
                let margin = reach * (high[k] - low[k]);
                (low[k] - margin <= to[k]) & (from[k] <= high[k] + margin)
            };
            // One branch for all six comparisons.
            if holds(0) & holds(1) & holds(2) {
                if 2 * node < self.nodes.len() {
                    node *= 2;
                    continue;
                }
                let items = &self.items[share(node, self.items.len())];
                for &item in items {
                    if let ControlFlow::Break(found) = visit(item as usize) {
                        return Some(found);
                    }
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
