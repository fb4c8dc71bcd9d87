//! The rule that bisects one simplex, and the pieces into which repeated bisection cuts one of its facets.
//!
//! A triangle (a, b, c) becomes (a, c, m) and (c, b, m), with m the middle of ab. A tetrahedron follows Maubach: with
//! γ = 3 − generation mod 3 and m the middle of v₀v_γ, it becomes (v₀ … v_γ₋₁, m, v_γ₊₁ …) and (v₁ … v_γ, m, v_γ₊₁ …).

use super::{Mesh, Twin};
use crate::runtime::{Buf, Result};

/// Stands for the new vertex among a parent's local vertices.
pub(super) const MIDDLE: u8 = 4;

pub(super) struct Rule {
    /// The refinement edge. Child k keeps end k.
    pub ends: [u8; 2],
    /// The children's vertices, as local vertices of the parent.
    pub children: [[u8; 4]; 2],
}

const M: u8 = MIDDLE;
const TRIANGLE: Rule = Rule {
    ends: [0, 1],
    children: [[0, 2, M, 3], [2, 1, M, 3]],
};
const TETRAHEDRON: [Rule; 3] = [
    Rule {
        ends: [0, 3],
        children: [[0, 1, 2, M], [1, 2, 3, M]],
    },
    Rule {
        ends: [0, 2],
        children: [[0, 1, M, 3], [1, 2, M, 3]],
    },
    Rule {
        ends: [0, 1],
        children: [[0, M, 2, 3], [1, M, 2, 3]],
    },
];

impl Rule {
    /// The rule for a parent of this generation.
    #[inline]
    pub fn of(dimension: usize, generation: u16) -> &'static Rule {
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

/// Names a point of a facet: an affine function that differs at all the vertices that one refinement can make.
pub(super) type Key = u64;
const CORNER_KEYS: [Key; 3] = [0, 1 << 30, 1 << 60];
/// The key of every point that is not on the facet.
const OFF: Key = Key::MAX;

#[inline]
pub(super) fn middle_key(a: Key, b: Key) -> Key {
    if a == OFF || b == OFF {
        OFF
    } else {
        (a + b) / 2
    }
}

/// A facet of a descendant that lies in a facet of its ancestor.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Piece {
    /// Of its D vertices, ascending.
    pub keys: [Key; 3],
    /// The descendant's local vertices with those keys.
    pub locals: [u8; 3],
    pub element: u32,
    pub facet: u8,
}

impl Mesh {
    /// Lists the pieces of the facet of `element` with the first D local vertices `corners`. The element's
    /// descendants, as (index, generation) in depth-first order, describe its tree of bisections completely.
    pub(super) fn pieces(
        &self,
        element: u32,
        corners: [u8; 3],
        descendants: impl Iterator<Item = (u32, u16)>,
        pieces: &mut Buf<Piece>,
    ) -> Result {
        let dimension = self.dimension();
        let mut keys = [OFF; 4];
        (0..dimension).for_each(|k| keys[usize::from(corners[k])] = CORNER_KEYS[k]);
        let mut waiting = heapless::Vec::<_, 30>::new();
        let mut generation = self.generations[element as usize];
        pieces.clear();
        for (element, leaf) in descendants {
            while generation < leaf {
                let rule = Rule::of(dimension, generation);
                let [a, b] = rule.ends.map(|end| keys[usize::from(end)]);
                let [first, second] = rule.split(keys, middle_key(a, b));
                (keys, generation) = (first, generation + 1);
                ensure!(
                    waiting.push((second, generation)).is_ok(),
                    Internal,
                    "one refinement went too deep"
                );
            }
            if keys.iter().filter(|&&key| key != OFF).count() == dimension {
                let mut order = [0u8; 4];
                for i in 0..4 {
                    order[(0..4).filter(|&j| (keys[j], j) < (keys[i], i)).count()] = i as u8;
                }
                let locals = [order[0], order[1], order[2]];
                let keys = locals.map(|i| keys[usize::from(i)]);
                pieces.push(Piece {
                    keys,
                    locals,
                    element,
                    facet: order[dimension],
                })?;
            }
            (keys, generation) = waiting.pop().unwrap_or((keys, generation));
        }
        Ok(())
    }

    /// The pieces of both facets of a twin. Where the two are refined alike, their keys agree in order.
    pub(super) fn twin_pieces<I: Iterator<Item = (u32, u16)>>(
        &self,
        twin: &Twin,
        descendants: impl Fn(u32) -> I,
        pieces: &mut [Buf<Piece>; 2],
    ) -> Result {
        for (k, pieces) in pieces.iter_mut().enumerate() {
            self.pieces(
                twin.element[k].raw(),
                twin.local[k],
                descendants(twin.element[k].raw()),
                pieces,
            )?;
            pieces.sort_unstable();
        }
        Ok(())
    }
}
