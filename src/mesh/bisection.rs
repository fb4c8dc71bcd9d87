//! What bisection is in both dimensions: the rule for one simplex, the new vertices, and the pieces
//! into which repeated bisection cuts a facet.
//!
//! A triangle (a, b, c) becomes (a, c, m) and (c, b, m), with m the middle of ab. A tetrahedron
//! follows Maubach: with γ = 3 − generation mod 3 and m the middle of v₀v_γ, it becomes
//! (v₀ … v_γ₋₁, m, v_γ₊₁ …) and (v₁ … v_γ, m, v_γ₊₁ …).

use super::ids::{ElementId, Side, VertexId};
use super::order::sorting;
use super::storage::{MAX_ELEMENTS, Mesh, Twin};
use crate::runtime::{Buf, Result, Sort};

/// Stands for the new vertex among a parent's local vertices.
pub(super) const MIDDLE: u8 = 4;

pub(super) struct BisectionRule {
    /// The refinement edge. Child k keeps end k.
    pub ends: [u8; 2],
    /// The children's vertices, as local vertices of the parent.
    pub children: [[u8; 4]; 2],
}

const M: u8 = MIDDLE;
const TRIANGLE: BisectionRule = BisectionRule {
    ends: [0, 1],
    children: [[0, 2, M, 3], [2, 1, M, 3]],
};
const TETRAHEDRON: [BisectionRule; 3] = [
    BisectionRule {
        ends: [0, 3],
        children: [[0, 1, 2, M], [1, 2, 3, M]],
    },
    BisectionRule {
        ends: [0, 2],
        children: [[0, 1, M, 3], [1, 2, M, 3]],
    },
    BisectionRule {
        ends: [0, 1],
        children: [[0, M, 2, 3], [1, M, 2, 3]],
    },
];

impl BisectionRule {
    /// The rule for a parent of this generation.
    #[inline]
    pub fn of(dimension: usize, generation: u16) -> &'static BisectionRule {
        if dimension == 2 {
            &TRIANGLE
        } else {
            &TETRAHEDRON[usize::from(generation % 3)]
        }
    }

    /// Where the new vertex stands in both children.
    #[inline]
    pub fn newest(&self) -> usize {
        self.children[0]
            .iter()
            .position(|&vertex| vertex == MIDDLE)
            .unwrap_or(0)
    }

    /// Hands the children a value for each vertex.
    #[inline]
    pub fn split<T: Copy>(&self, [a, b, c, d]: [T; 4], middle: T) -> [[T; 4]; 2] {
        let values = [a, b, c, d, middle];
        let child = |k: usize| core::array::from_fn(|i| values[usize::from(self.children[k][i])]);
        [child(0), child(1)]
    }
}

/// Names a point of a facet: an affine function that differs at all the vertices that one
/// refinement can make.
pub(super) type PointKey = u64;
const CORNER_KEYS: [PointKey; 3] = [0, 1 << 30, 1 << 60];
/// The key of every point that is not on the facet.
const OFF: PointKey = PointKey::MAX;

#[inline]
pub(super) fn middle_key(a: PointKey, b: PointKey) -> PointKey {
    if a == OFF || b == OFF {
        OFF
    } else {
        (a + b) / 2
    }
}

/// A facet of a descendant that lies in a facet of its ancestor.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FacetPiece {
    /// Of its D vertices, ascending.
    pub keys: [PointKey; 3],
    /// The descendant's local vertices with those keys.
    pub locals: [u8; 3],
    pub side: Side,
}

/// Refuses a refinement that would have this many elements and vertices, if they are too many.
pub(super) fn check_counts(elements: usize, vertices: usize) -> Result {
    ensure!(
        elements.max(vertices) <= MAX_ELEMENTS,
        Limit,
        "refinement would pass the limit of {MAX_ELEMENTS} elements or vertices"
    );
    Ok(())
}

/// Writes the `old` points and then the middle of each edge, whose ends may be middles themselves.
pub(super) fn extend_by_middles(
    old: &[f64],
    dimension: usize,
    edges: &[[VertexId; 2]],
    coordinates: &mut Buf<f64>,
) -> Result {
    let start = old.len();
    coordinates.resize(start + dimension * edges.len(), 0.0)?;
    coordinates[..start].copy_from_slice(old);
    for (i, edge) in edges.iter().enumerate() {
        let [a, b] = edge.map(|end| dimension * end.index());
        let middle = start + dimension * i;
        for k in 0..dimension {
            coordinates[middle + k] = 0.5 * (coordinates[a + k] + coordinates[b + k]);
        }
    }
    Ok(())
}

impl Mesh {
    /// Lists the pieces of the facet of `element` with the first D local vertices `corners`.
    ///
    /// The element's `descendants` in the `fine` mesh come in depth-first order. Their generations
    /// then describe its tree of bisections completely.
    pub(super) fn pieces(
        &self,
        element: ElementId,
        corners: [u8; 3],
        fine: &Mesh,
        descendants: impl Iterator<Item = ElementId>,
        pieces: &mut Buf<FacetPiece>,
    ) -> Result {
        let dimension = self.dimension();
        let mut keys = [OFF; 4];
        for k in 0..dimension {
            keys[usize::from(corners[k])] = CORNER_KEYS[k];
        }
        let mut generation = self.generations[element];
        let mut second_children = heapless::Vec::<_, 30>::new();
        pieces.clear();
        for descendant in descendants {
            while generation < fine.generations[descendant] {
                let rule = BisectionRule::of(dimension, generation);
                let [a, b] = rule.ends.map(|end| keys[usize::from(end)]);
                let [first, second] = rule.split(keys, middle_key(a, b));
                keys = first;
                generation += 1;
                let pushed = second_children.push((second, generation));
                ensure!(pushed.is_ok(), Internal, "one refinement went too deep");
            }
            if keys.iter().filter(|&&key| key != OFF).count() == dimension {
                let order = sorting(keys);
                let locals = [order[0], order[1], order[2]];
                pieces.push(FacetPiece {
                    keys: locals.map(|i| keys[usize::from(i)]),
                    locals,
                    side: Side::new(descendant, order[dimension].into()),
                })?;
            }
            if let Some(next) = second_children.pop() {
                (keys, generation) = next;
            }
        }
        Ok(())
    }

    /// The pieces of both facets of a twin, sorted. Where the two are refined alike, their keys
    /// agree.
    pub(super) fn twin_pieces<I: Iterator<Item = ElementId>>(
        &self,
        twin: &Twin,
        fine: &Mesh,
        descendants: impl Fn(ElementId) -> I,
        pieces: &mut [Buf<FacetPiece>; 2],
    ) -> Result {
        for (k, pieces) in pieces.iter_mut().enumerate() {
            let element = twin.element[k];
            self.pieces(element, twin.local[k], fine, descendants(element), pieces)?;
            pieces.order();
        }
        Ok(())
    }
}
