//! Gmsh's element types: the nodes of those that are read, and the names of those that are not.

use crate::runtime::Result;
use core::fmt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Hexahedron,
    Prism,
    Pyramid,
}
use Family::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ElementType {
    pub family: Family,
    nodes: u16,
    pub supported: bool,
}

/// A type's number in files, and how many nodes it has.
type Type = (i32, u16);

/// For each family the types that are read, then others up to order five.
const TYPES: [(Family, &[Type], &[Type]); 8] = [
    (
        Triangle,
        &[(2, 3), (9, 6)],
        &[(20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21)],
    ),
    (
        Tetrahedron,
        &[(4, 4), (11, 10)],
        &[(29, 20), (30, 35), (31, 56), (32, 22), (33, 28), (137, 16)],
    ),
    (Line, &[(1, 2), (8, 3)], &[(26, 4), (27, 5), (28, 6)]),
    (
        Quadrilateral,
        &[(3, 4), (16, 8), (10, 9)],
        &[(36, 16), (37, 25), (38, 36), (39, 12), (40, 16), (41, 20)],
    ),
    (Point, &[(15, 1)], &[]),
    (
        Hexahedron,
        &[],
        &[
            (5, 8),
            (12, 27),
            (17, 20),
            (92, 64),
            (93, 125),
            (94, 216),
            (99, 32),
            (100, 44),
            (101, 56),
        ],
    ),
    (
        Prism,
        &[],
        &[
            (6, 6),
            (13, 18),
            (18, 15),
            (90, 40),
            (91, 75),
            (106, 126),
            (111, 24),
            (112, 33),
            (113, 42),
        ],
    ),
    (
        Pyramid,
        &[],
        &[
            (7, 5),
            (14, 14),
            (19, 13),
            (118, 30),
            (119, 55),
            (120, 91),
            (125, 21),
            (126, 29),
            (127, 37),
        ],
    ),
];

pub(super) const SUPPORTED: &str =
    "only triangles, quadrilaterals and tetrahedra of order 1 or 2 are read";

impl ElementType {
    pub fn of_type(number: i32) -> Result<Self> {
        for (family, read, others) in TYPES {
            for (types, supported) in [(read, true), (others, false)] {
                if let Some(&(_, nodes)) = types.iter().find(|&&(known, _)| known == number) {
                    return Ok(Self {
                        family,
                        nodes,
                        supported,
                    });
                }
            }
        }
        Err(error!(
            Format,
            "element type {number} is unknown or of an order above 5; {SUPPORTED}"
        ))
    }

    pub fn nodes(self) -> usize {
        self.nodes.into()
    }

    pub fn dimension(self) -> usize {
        match self.family {
            Point => 0,
            Line => 1,
            Triangle | Quadrilateral => 2,
            Tetrahedron | Hexahedron | Prism | Pyramid => 3,
        }
    }

    /// Of a supported shape. They come first among its nodes.
    pub fn corners(self) -> usize {
        if self.family == Quadrilateral {
            4
        } else {
            self.dimension() + 1
        }
    }

    /// The ends of a cell's edges, in the order in which their mid nodes follow the corners.
    pub fn edges(self) -> &'static [[usize; 2]] {
        match self.family {
            Quadrilateral => &[[0, 1], [1, 2], [2, 3], [3, 0]],
            Triangle => &[[0, 1], [1, 2], [2, 0]],
            _ => &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
        }
    }
}

impl fmt::Display for ElementType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = [
            "points",
            "lines",
            "triangles",
            "quadrilaterals",
            "tetrahedra",
            "hexahedra",
            "prisms",
            "pyramids",
        ];
        write!(f, "{}-node {}", self.nodes, plural[self.family as usize])
    }
}
