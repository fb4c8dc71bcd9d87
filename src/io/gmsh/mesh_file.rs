//! What the reader hands over.

use crate::io::Names;
use crate::runtime::Buf;

/// A file's mesh as simplices. Its conformity is not checked here.
pub(crate) struct MeshFile {
    /// That of the highest cells.
    pub dimension: usize,
    /// `[vertex][dimension]`: the cells' corners, in the file's order. A flat surface loses its
    /// constant coordinate.
    pub coordinates: Buf<f64>,
    /// The file's number of each vertex.
    pub node_numbers: Buf<u64>,
    /// `[element][dimension + 1]`, from zero, in either orientation.
    pub elements: Buf<u32>,
    /// The file's number of each element. The pieces of one cell share theirs.
    pub element_numbers: Buf<u64>,
    /// An element's class stands for its set of physical groups.
    pub classes: Buf<u16>,
    /// Class c has `class_groups[class_starts[c]..class_starts[c + 1]]`.
    pub class_starts: Buf<u32>,
    /// Physical numbers, the group with the fewest elements first. The class of no group has the
    /// one number 0.
    pub class_groups: Buf<i32>,
    /// `[facet][dimension]`: one entry for each facet and each physical group that it is in,
    /// ordered by group.
    pub facets: Buf<u32>,
    pub facet_tags: Buf<i32>,
    pub names: Names,
    pub links: Buf<Link>,
    /// Each edge whose mid node is off the straight midpoint, once, with its lower vertex first.
    pub curved_edges: Buf<[u32; 2]>,
    /// `[curved edge][dimension]`: those mid nodes.
    pub midpoints: Buf<f64>,
    /// How far edges of a higher order lie from the parabolas that stand for them, if that is worth
    /// a warning.
    pub edge_shift: Option<f64>,
}

/// Two boundary groups that the file declares periodic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Link {
    pub tag: i32,
    pub partner: i32,
    /// The rows of (A | b), where x ↦ Ax + b maps all of `tag` onto all of `partner`. In 2D it
    /// leaves z alone.
    pub transform: [f64; 12],
    /// Whether the file gives the map itself, and not just pairs of nodes to which it was fitted.
    pub stated: bool,
}
