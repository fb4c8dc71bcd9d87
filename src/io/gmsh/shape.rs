//! Gmsh's element types, and the order of their nodes: corners, then edges, faces and the interior.

use crate::runtime::Result;
use core::fmt;

/// The highest order of which Gmsh makes every shape.
pub(super) const MAX_ORDER: usize = 10;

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

impl Family {
    pub fn dimension(self) -> usize {
        match self {
            Point => 0,
            Line => 1,
            Triangle | Quadrilateral => 2,
            Tetrahedron | Hexahedron | Prism | Pyramid => 3,
        }
    }

    pub const fn corners(self) -> usize {
        [1, 2, 3, 4, 4, 8, 6, 5][self as usize]
    }

    /// Whether it is a body that has to be split into tetrahedra.
    pub fn is_polyhedron(self) -> bool {
        matches!(self, Hexahedron | Prism | Pyramid)
    }

    /// The ends of the edges. An edge's nodes run from its first end to its second.
    #[rustfmt::skip]
    pub const fn edges(self) -> &'static [[usize; 2]] {
        match self {
            Point => &[],
            Line => &[[0, 1]],
            Triangle => &[[0, 1], [1, 2], [2, 0]],
            Quadrilateral => &[[0, 1], [1, 2], [2, 3], [3, 0]],
            Tetrahedron => &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
            Hexahedron => &[
                [0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3],
                [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7],
            ],
            Prism => &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]],
            Pyramid => &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 4], [2, 3], [2, 4], [3, 4]],
        }
    }

    /// The corners of a body's faces, all turning the same way as seen from outside.
    #[rustfmt::skip]
    pub fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[3, 1, 2]],
            Hexahedron => &[
                &[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3],
                &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7],
            ],
            Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4]],
            Pyramid => &[&[0, 1, 4], &[3, 0, 4], &[1, 2, 4], &[2, 3, 4], &[0, 3, 2, 1]],
            _ => &[],
        }
    }

    /// How many nodes a complete element of order p has.
    const fn complete_nodes(self, p: usize) -> usize {
        let side = p + 1;
        let triangle = side * (p + 2) / 2;
        match self {
            Point => 1,
            Line => side,
            Triangle => triangle,
            Quadrilateral => side * side,
            Tetrahedron => triangle * (p + 3) / 3,
            Hexahedron => side * side * side,
            Prism => triangle * side,
            Pyramid => triangle * (2 * p + 3) / 3,
        }
    }

    const fn nodes_on_edges(self, p: usize) -> usize {
        self.corners() + self.edges().len() * (p - 1)
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Point => "point",
            Line => "line",
            Triangle => "triangle",
            Quadrilateral => "quadrilateral",
            Tetrahedron => "tetrahedron",
            Hexahedron => "hexahedron",
            Prism => "prism",
            Pyramid => "pyramid",
        })
    }
}

/// For each family the numbers of its complete types from order 1 up, and of those that have nodes
/// on their edges alone. 0 stands for none.
#[rustfmt::skip]
const NUMBERS: [(Family, &[u8], &[u8]); 8] = [
    (Point, &[15], &[]),
    (Line, &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66], &[]),
    (Triangle, &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46], &[0, 0, 20, 22, 24, 52, 53, 54, 55, 56]),
    (Quadrilateral, &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51], &[0, 16, 39, 40, 41, 57, 58, 59, 60, 61]),
    (Tetrahedron, &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75], &[0, 0, 137, 32, 33, 79, 80, 81, 82, 83]),
    (Hexahedron, &[5, 12, 92, 93, 94, 95, 96, 97, 98], &[0, 17, 99, 100, 101, 102, 103, 104, 105]),
    (Prism, &[6, 13, 90, 91, 106, 107, 108, 109, 110], &[0, 18, 111, 112, 113, 114, 115, 116, 117]),
    (Pyramid, &[7, 14, 118, 119, 120, 121, 122, 123, 124], &[0, 19, 125, 126, 127, 128, 129, 130, 131]),
];

/// The type that has each number.
static TYPES: [Option<ElementType>; 138] = {
    let mut types = [None; 138];
    let mut row = 0;
    while row < NUMBERS.len() {
        let (family, complete, incomplete) = NUMBERS[row];
        let mut order = 1;
        while order <= complete.len() {
            types[complete[order - 1] as usize] = Some(ElementType::complete(family, order));
            if order <= incomplete.len() {
                types[incomplete[order - 1] as usize] = Some(ElementType {
                    family,
                    order: order as u8,
                    nodes: family.nodes_on_edges(order) as u16,
                });
            }
            order += 1;
        }
        row += 1;
    }
    types[0] = None;
    types
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ElementType {
    pub family: Family,
    order: u8,
    nodes: u16,
}

impl ElementType {
    pub const fn complete(family: Family, order: usize) -> Self {
        Self {
            family,
            order: order as u8,
            nodes: family.complete_nodes(order) as u16,
        }
    }

    #[inline(always)]
    pub fn of_type(number: i32) -> Result<Self> {
        match TYPES.get(number as usize) {
            Some(&Some(shape)) => Ok(shape),
            _ => Err(error!(
                Format,
                "element type {number} is not read: it is no triangle, quadrilateral, \
                 tetrahedron, hexahedron, prism or pyramid of order 1 to {MAX_ORDER}"
            )),
        }
    }

    pub fn order(self) -> usize {
        self.order.into()
    }

    pub fn nodes(self) -> usize {
        self.nodes.into()
    }

    pub fn dimension(self) -> usize {
        self.family.dimension()
    }

    pub fn corners(self) -> usize {
        self.family.corners()
    }

    /// The place of the first node that lies on no edge.
    pub fn first_face_node(self) -> usize {
        self.family.nodes_on_edges(self.order())
    }
}
