//! Writes MSH 4.1 as text. Each class of elements and each tag is one entity.

use super::msh_names::Escaped;
use super::names::{GroupKind, NamedGroup};
use super::node_order::NodeOrder;
use super::sink::{Sink, Writer};
use super::snapshot::Snapshot;
use crate::fem::{Grid, Level};
use crate::mesh::{NodeId, Side, UNTAGGED};
use crate::runtime::{Buf, Heap, Result, Sort};

/// The edges of Gmsh's tetrahedron. The first three are those of its triangle.
const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]];
/// Gmsh's types of the line, the triangle and the tetrahedron, of order 1 and 2.
const TYPES: [[u8; 2]; 3] = [[1, 8], [2, 9], [4, 11]];
/// The facet opposite each vertex of a positive triangle and tetrahedron, turned outward.
const OUTWARD: [&[&[usize]]; 2] = [
    &[&[1, 2], &[2, 0], &[0, 1]],
    &[&[1, 2, 3], &[0, 3, 2], &[0, 1, 3], &[0, 2, 1]],
];

/// A facet to write, or the element of `side`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    entity: i32,
    side: Side,
}

/// The tagged facets and the elements, each sorted by entity.
struct Members {
    facets: Buf<Member>,
    cells: Buf<Member>,
}

impl Members {
    fn of(grid: &Grid, heap: &Heap) -> Result<Self> {
        let mesh = &grid.mesh;
        let tagged = mesh.facets().iter().filter(|facet| facet.tag != UNTAGGED);
        let facets = tagged.map(|facet| Member {
            entity: facet.tag,
            side: facet.side(),
        });
        let cells = mesh.element_ids().map(|element| Member {
            entity: i32::from(mesh.classes()[element]) + 1,
            side: Side::new(element, 0),
        });
        let mut members = Self {
            facets: Buf::collect(heap, facets)?,
            cells: Buf::collect(heap, cells)?,
        };
        members.facets.order();
        members.cells.order();
        Ok(members)
    }
}

fn entities(members: &[Member]) -> impl Iterator<Item = &[Member]> {
    members.chunk_by(|a, b| a.entity == b.entity)
}

pub(crate) fn write_msh(snapshot: &Snapshot, out: &mut Writer) -> Result {
    let level = snapshot.level;
    if level.grid.basis.degree() <= 2 {
        return write_grid(snapshot, &level.grid, &level.u, out);
    }
    let mut quadratic = Level::new(level.u.heap());
    quadratic.copy_from(level, snapshot.shapes, 2)?;
    write_grid(snapshot, &quadratic.grid, &quadratic.u, out)
}

/// `grid` is of degree 1 or 2.
fn write_grid(snapshot: &Snapshot, grid: &Grid, u: &Buf<f64>, out: &mut Writer) -> Result {
    let members = Members::of(grid, u.heap())?;
    let mut sink = Sink::new(u.heap(), out)?;
    writeln!(sink, "$MeshFormat\n4.1 0 8\n$EndMeshFormat");
    write_names(&mut sink, snapshot);
    write_entities(&mut sink, snapshot, &members);
    write_nodes(&mut sink, grid, members.cells[0].entity);
    write_elements(&mut sink, grid, &members);

    // One string, the name; one real, the time; three integers: the step, the components and the
    // count.
    writeln!(
        sink,
        "$NodeData\n1\n\"u\"\n1\n0\n3\n0\n1\n{}",
        grid.node_count()
    );
    for node in grid.node_ids() {
        writeln!(sink, "{} {:e}", node.raw() + 1, u[node]);
    }
    writeln!(sink, "$EndNodeData");
    sink.finish()
}

fn write_names(sink: &mut Sink, snapshot: &Snapshot) {
    let dimension = snapshot.level.grid.dimension();
    writeln!(sink, "$PhysicalNames\n{}", snapshot.names.iter().count());
    for NamedGroup { kind, number, name } in snapshot.names.iter() {
        let own = if kind == GroupKind::Boundary {
            dimension - 1
        } else {
            dimension
        };
        writeln!(sink, "{own} {number} \"{}\"", Escaped(name));
    }
    writeln!(sink, "$EndPhysicalNames");
}

fn write_entities(sink: &mut Sink, snapshot: &Snapshot, members: &Members) {
    let grid = &snapshot.level.grid;
    let mut counts = [0; 4];
    counts[grid.dimension() - 1] = entities(&members.facets).count();
    counts[grid.dimension()] = entities(&members.cells).count();
    writeln!(
        sink,
        "$Entities\n0 {} {} {}",
        counts[1], counts[2], counts[3]
    );
    for entity in entities(&members.facets) {
        write_entity(sink, grid, entity, &[entity[0].entity]);
    }
    for entity in entities(&members.cells) {
        let regions = snapshot.regions.of((entity[0].entity - 1) as u16);
        // Region 0 is written as a group too. meshio fails if only some entities have one.
        write_entity(sink, grid, entity, regions);
    }
    writeln!(sink, "$EndEntities");
}

/// Its tag, a box around it, its physical groups, and no bounding entities.
fn write_entity(sink: &mut Sink, grid: &Grid, members: &[Member], groups: &[i32]) {
    let corners = members
        .iter()
        .flat_map(|member| grid.mesh.element(member.side.element()));
    let boxes = corners.map(|&vertex| [grid.position(vertex); 2]);
    let bounds = boxes.reduce(|[low, high], [x, _]| [low.inf(&x), high.sup(&x)]);
    write!(sink, "{}", members[0].entity);
    for x in bounds.iter().flatten().flatten() {
        write!(sink, " {x:e}");
    }
    write!(sink, " {}", groups.len());
    for group in groups {
        write!(sink, " {group}");
    }
    writeln!(sink, " 0");
}

/// All in one block, of the given entity.
fn write_nodes(sink: &mut Sink, grid: &Grid, entity: i32) {
    let count = grid.node_count();
    writeln!(sink, "$Nodes\n1 {count} 1 {count}");
    writeln!(sink, "{} {entity} 0 {count}", grid.dimension());
    for number in 1..=count {
        writeln!(sink, "{number}");
    }
    for point in grid.node_ids().map(|node| grid.position(node)) {
        writeln!(sink, "{:e} {:e} {:e}", point.x, point.y, point.z);
    }
    writeln!(sink, "$EndNodes");
}

fn write_elements(sink: &mut Sink, grid: &Grid, Members { facets, cells }: &Members) {
    let dimension = grid.dimension();
    let order = NodeOrder::new(grid, &EDGES);
    let blocks = entities(facets).count() + entities(cells).count();
    let total = facets.len() + cells.len();
    writeln!(sink, "$Elements\n{blocks} {total} 1 {total}");
    let mut number = 0;
    for (members, own_dimension) in [(facets, dimension - 1), (cells, dimension)] {
        let element_type = TYPES[own_dimension - 1][grid.basis.degree() - 1];
        for block in entities(members) {
            writeln!(
                sink,
                "{own_dimension} {} {element_type} {}",
                block[0].entity,
                block.len()
            );
            for member in block {
                number += 1;
                write!(sink, "{number}");
                let write = |node: NodeId| write!(sink, " {}", node.raw() + 1);
                if own_dimension == dimension {
                    order.of(grid, member.side.element()).for_each(write);
                } else {
                    facet_nodes(grid, member.side).for_each(write);
                }
                sink.put(b"\n");
            }
        }
    }
    writeln!(sink, "$EndElements");
}

/// A facet's corners, turned outward, and for degree 2 the middles of its edges.
fn facet_nodes(grid: &Grid, side: Side) -> impl Iterator<Item = NodeId> {
    let dimension = grid.dimension();
    let outward = OUTWARD[dimension - 2][side.local()];
    let positive = grid.is_positive(side.element());
    let corner = move |k: usize| outward[if positive { k } else { dimension - 1 - k }];
    let edges = if grid.basis.degree() == 2 {
        2 * dimension - 3
    } else {
        0
    };
    let middles = EDGES[..edges].iter().map(move |&[i, j]| {
        let mut alpha = [0; 4];
        alpha[corner(i)] = 1;
        alpha[corner(j)] = 1;
        grid.basis.index(alpha)
    });
    let nodes = grid.nodes(side.element());
    (0..dimension)
        .map(corner)
        .chain(middles)
        .map(|place| nodes[place])
}
