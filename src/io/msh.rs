//! Writes MSH 4.1 as text. Each class of elements and each tag is one entity.

use super::names::GroupKind;
use super::sink::Sink;
use super::vtu::NodeOrder;
use crate::Solver;
use crate::fem::Grid;
use crate::mesh::UNTAGGED;
use crate::runtime::{Buf, Result};

/// The edges of Gmsh's tetrahedron. The first three are those of its triangle.
const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]];
/// Gmsh's types of the line, the triangle and the tetrahedron, of order 1 and 2.
const TYPES: [[u8; 2]; 3] = [[1, 8], [2, 9], [4, 11]];
/// The facet opposite each vertex of a positive triangle and tetrahedron, turned outward.
const OUTWARD: [&[&[usize]]; 2] = [
    &[&[1, 2], &[2, 0], &[0, 1]],
    &[&[1, 2, 3], &[0, 3, 2], &[0, 1, 3], &[0, 2, 1]],
];

/// An element or a facet to write: its entity, its element, and its local facet.
type Item = (i32, u32, u8);

fn entities(items: &[Item]) -> impl Iterator<Item = &[Item]> {
    items.chunk_by(|a, b| a.0 == b.0)
}

impl Solver {
    /// Writes the mesh as a Gmsh file, with its groups, their names and u. Its elements are of order 1 for degree 1,
    /// and otherwise of order 2.
    pub fn write_msh(&self, out: &mut dyn FnMut(&[u8]) -> Result) -> Result {
        self.need_mesh()?;
        let (heap, level) = (&self.runtime.heap, &self.level);
        let (mut quadratic, mut values) = (Grid::new(heap), Buf::new(heap));
        let (grid, u) = if level.grid.basis.degree <= 2 {
            (&level.grid, &level.u)
        } else {
            quadratic.mesh.copy_from(&level.grid.mesh)?;
            quadratic.build(&self.shapes, 2)?;
            quadratic.interpolate(&level.grid, &level.u, &mut values)?;
            (&quadratic, &values)
        };
        let tagged = grid
            .mesh
            .facets()
            .iter()
            .filter(|facet| facet.tag != UNTAGGED);
        let mut facets = Buf::collect(
            heap,
            tagged.map(|facet| (facet.tag, facet.element.raw(), facet.local)),
        )?;
        let classes = grid.mesh.classes().iter().enumerate();
        let mut cells = Buf::collect(
            heap,
            classes.map(|(cell, &class)| (i32::from(class) + 1, cell as u32, 0)),
        )?;
        facets.sort_unstable();
        cells.sort_unstable();

        let (mut sink, dimension, nodes) =
            (Sink::new(heap, out)?, grid.dimension(), grid.node_count());
        writeln!(
            sink,
            "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n{}",
            self.names.iter().count()
        );
        for (kind, number, name) in self.names.iter() {
            writeln!(
                sink,
                "{} {number} \"{name}\"",
                dimension - usize::from(kind == GroupKind::Boundary)
            );
        }
        writeln!(sink, "$EndPhysicalNames");
        self.write_entities(&mut sink, &facets, &cells);
        writeln!(
            sink,
            "$Nodes\n1 {nodes} 1 {nodes}\n{dimension} {} 0 {nodes}",
            cells[0].0
        );
        (1..=nodes).for_each(|node| writeln!(sink, "{node}"));
        for point in
            (0..nodes as u32).map(|node| grid.position(crate::mesh::NodeId::from_raw(node)))
        {
            writeln!(sink, "{:e} {:e} {:e}", point.x, point.y, point.z);
        }
        writeln!(sink, "$EndNodes");
        write_elements(&mut sink, grid, &facets, &cells);
        // One string, the name; one real, the time; three integers: the step, the components and the count.
        writeln!(sink, "$NodeData\n1\n\"u\"\n1\n0\n3\n0\n1\n{nodes}");
        (0..nodes).for_each(|node| writeln!(sink, "{} {:e}", node + 1, u[node]));
        writeln!(sink, "$EndNodeData");
        sink.finish()
    }

    /// Each entity: its tag, a box around it, its physical groups, and no bounding entities.
    fn write_entities(&self, sink: &mut Sink, facets: &[Item], cells: &[Item]) {
        let (grid, mut counts) = (&self.level.grid, [0; 4]);
        counts[grid.dimension() - 1] = entities(facets).count();
        counts[grid.dimension()] = entities(cells).count();
        writeln!(
            sink,
            "$Entities\n0 {} {} {}",
            counts[1], counts[2], counts[3]
        );
        let mut write = |items: &[Item], groups: &[i32]| {
            let corners = items
                .iter()
                .flat_map(|item| {
                    grid.mesh
                        .element(crate::mesh::ElementId::new(item.1 as usize))
                })
                .map(|&v| grid.position(v));
            let (low, high) = corners
                .map(|x| (x, x))
                .reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1)))
                .unwrap_or_default();
            write!(sink, "{}", items[0].0);
            low.iter().chain(&high).for_each(|x| write!(sink, " {x:e}"));
            write!(sink, " {}", groups.len());
            groups.iter().for_each(|group| write!(sink, " {group}"));
            writeln!(sink, " 0");
        };
        entities(facets).for_each(|items| write(items, &[items[0].0]));
        for items in entities(cells) {
            let regions = self.problem.regions.of((items[0].0 - 1) as u16);
            write(items, if regions == [0] { &[] } else { regions });
        }
        writeln!(sink, "$EndEntities");
    }
}

fn write_elements(sink: &mut Sink, grid: &Grid, facets: &[Item], cells: &[Item]) {
    let (dimension, degree, order) = (
        grid.dimension(),
        grid.basis.degree,
        NodeOrder::new(grid, &EDGES),
    );
    let (blocks, total) = (
        entities(facets).count() + entities(cells).count(),
        facets.len() + cells.len(),
    );
    writeln!(sink, "$Elements\n{blocks} {total} 1 {total}");
    let mut number = 0;
    for (items, own) in [(facets, dimension - 1), (cells, dimension)] {
        for block in entities(items) {
            writeln!(
                sink,
                "{own} {} {} {}",
                block[0].0,
                TYPES[own - 1][degree - 1],
                block.len()
            );
            for &(_, element, facet) in block {
                number += 1;
                write!(sink, "{number}");
                let mut write = |node: crate::mesh::NodeId| write!(sink, " {}", node.raw() + 1);
                if own == dimension {
                    order.of(grid, element as usize).for_each(write);
                } else {
                    facet_nodes(grid, element as usize, facet.into(), &mut write);
                }
                sink.put(b"\n");
            }
        }
    }
    writeln!(sink, "$EndElements");
}

/// A facet's corners, and for degree 2 the middles of its edges.
fn facet_nodes(
    grid: &Grid,
    element: usize,
    facet: usize,
    write: &mut dyn FnMut(crate::mesh::NodeId),
) {
    let (dimension, nodes, positive) = (
        grid.dimension(),
        grid.nodes(element),
        grid.is_positive(element),
    );
    let corner =
        |k: usize| OUTWARD[dimension - 2][facet][if positive { k } else { dimension - 1 - k }];
    (0..dimension).for_each(|k| write(nodes[corner(k)]));
    for &[i, j] in EDGES.iter().take(if grid.basis.degree == 2 {
        2 * dimension - 3
    } else {
        0
    }) {
        write(
            nodes[grid.basis.index(core::array::from_fn(|k| {
                u8::from(k == corner(i) || k == corner(j))
            }))],
        );
    }
}
