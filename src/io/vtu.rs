//! Writes VTK's XML format for unstructured grids, with the arrays appended in binary.

use super::sink::Sink;
use crate::fem::{Grid, Site};
use crate::runtime::Result;
use crate::{PointValues, Solver};
use core::fmt::{self, Write};

/// The edges of VTK's tetrahedron. The first three are those of its triangle.
const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];
const FACES: [[usize; 3]; 4] = [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]];

/// The order in which a format lists the nodes of a Lagrange cell.
pub(super) struct NodeOrder {
    /// Places in an element's nodes, for a negatively and a positively oriented one.
    places: [heapless::Vec<u8, 35>; 2],
}

impl NodeOrder {
    /// Vertices, then the insides of `edges`, of VTK's faces, and of the tetrahedron. This holds up to degree 4,
    /// where a face has a triangle of three nodes inside.
    pub fn new(grid: &Grid, edges: &[[usize; 2]; 6]) -> Self {
        let (dimension, p) = (grid.dimension(), grid.basis.degree as u8);
        let (edges, faces) = if dimension == 2 {
            (&edges[..3], &[[0, 1, 2]][..])
        } else {
            (&edges[..], &FACES[..])
        };
        let alpha = |weights: &[(usize, u8)]| -> [u8; 4] {
            core::array::from_fn(|i| {
                weights
                    .iter()
                    .filter(|weight| weight.0 == i)
                    .map(|weight| weight.1)
                    .sum()
            })
        };
        let in_face = [0, 0, 0, 1, 3][usize::from(p)];
        let nodes = (0..=dimension)
            .map(|i| alpha(&[(i, p)]))
            .chain(
                edges
                    .iter()
                    .flat_map(|&[i, j]| (1..p).map(move |k| alpha(&[(i, p - k), (j, k)]))),
            )
            .chain(faces.iter().flat_map(|&[i, j, k]| {
                [i, j, k]
                    .into_iter()
                    .take(in_face)
                    .map(move |near| alpha(&[(i, 1), (j, 1), (k, 1), (near, p - 3)]))
            }))
            .chain((dimension == 3 && p == 4).then_some([1; 4]));
        let place = |alpha| grid.basis.index(alpha) as u8;
        Self {
            places: [
                nodes
                    .clone()
                    .map(|[a, b, c, d]| place([b, a, c, d]))
                    .collect(),
                nodes.map(place).collect(),
            ],
        }
    }

    /// An element's nodes, positively oriented.
    pub fn of<'a>(
        &'a self,
        grid: &'a Grid,
        element: usize,
    ) -> impl Iterator<Item = crate::mesh::NodeId> + 'a {
        let nodes = grid.nodes(element);
        self.places[usize::from(grid.is_positive(element))]
            .iter()
            .map(move |&place| nodes[usize::from(place)])
    }
}

/// Text as the value of an XML attribute.
struct Attribute<'a>(&'a str);

impl fmt::Display for Attribute<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' | '>' | '&' | '"' | '\'' | '\t' => write!(f, "&#{};", u32::from(c)),
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(c),
        })
    }
}

struct Array<'a> {
    section: &'static str,
    name: &'static str,
    /// VTK's name of the type, and its size.
    kind: (&'static str, u64),
    components: u64,
    tuples: usize,
    fill: &'a dyn Fn(&mut Sink) -> Result,
}

impl Array<'_> {
    fn bytes(&self) -> u64 {
        self.kind.1 * self.components * self.tuples as u64
    }
}

fn put_all<const N: usize>(sink: &mut Sink, values: impl Iterator<Item = [u8; N]>) -> Result {
    values.for_each(|bytes| sink.put(&bytes));
    Ok(())
}

impl Solver {
    /// Writes the mesh as a VTU file, in Lagrange cells of the solution's degree. It has `u` at the nodes, and
    /// `region`, `gradient`, `flux` and `indicator` for each cell; the last three only once the mesh is solved.
    pub fn write_vtu(&self, out: &mut dyn FnMut(&[u8]) -> Result) -> Result {
        const REAL: (&str, u64) = ("Float64", 8);
        const INTEGER: (&str, u64) = ("Int32", 4);
        self.need_mesh()?;
        let (grid, order) = (&self.level.grid, NodeOrder::new(&self.level.grid, &EDGES));
        let (dimension, nodes, cells, each) = (
            grid.dimension(),
            grid.node_count(),
            grid.mesh.element_count(),
            grid.basis.len(),
        );
        let shape: u8 = [[5, 69], [10, 71]][dimension - 2][usize::from(grid.basis.degree > 1)];
        let lambda = core::array::from_fn(|i| f64::from(i <= dimension) / (dimension + 1) as f64);
        let at_centroids = |sink: &mut Sink, vector: fn(&PointValues) -> [f64; 3]| {
            let mut sites = (0..cells).map(|element| Site {
                element,
                lambda,
                weight: 0.0,
                index: 0,
            });
            self.visit(&mut sites, &mut |_, values| {
                sink.put(vector(values).map(f64::to_le_bytes).as_flattened())
            })
        };
        let points = |sink: &mut Sink| {
            put_all(
                sink,
                (0..nodes as u32)
                    .flat_map(|node| {
                        <[f64; 3]>::from(grid.position(crate::mesh::NodeId::from_raw(node)))
                    })
                    .map(f64::to_le_bytes),
            )
        };
        let connectivity = |sink: &mut Sink| {
            put_all(
                sink,
                (0..cells)
                    .flat_map(|cell| order.of(grid, cell))
                    .map(|node| node.raw().to_le_bytes()),
            )
        };
        let offsets = |sink: &mut Sink| {
            put_all(
                sink,
                (1..=cells).map(|cell| ((cell * each) as u32).to_le_bytes()),
            )
        };
        let types = |sink: &mut Sink| put_all(sink, (0..cells).map(|_| [shape]));
        let u =
            |sink: &mut Sink| put_all(sink, self.level.u[..nodes].iter().map(|u| u.to_le_bytes()));
        let region = |sink: &mut Sink| put_all(sink, self.regions().map(i32::to_le_bytes));
        let gradient = |sink: &mut Sink| at_centroids(sink, |values| values.gradient);
        let flux = |sink: &mut Sink| at_centroids(sink, |values| values.flux);
        let indicator = |sink: &mut Sink| put_all(sink, self.indicators()?.map(f64::to_le_bytes));
        let array = |section, name, kind, components, tuples, fill| Array {
            section,
            name,
            kind,
            components,
            tuples,
            fill,
        };
        let arrays = [
            array(
                "Points",
                "points",
                REAL,
                3,
                nodes,
                &points as &dyn Fn(&mut Sink) -> Result,
            ),
            array(
                "Cells",
                "connectivity",
                INTEGER,
                1,
                cells * each,
                &connectivity,
            ),
            array("Cells", "offsets", INTEGER, 1, cells, &offsets),
            array("Cells", "types", ("UInt8", 1), 1, cells, &types),
            array("PointData", "u", REAL, 1, nodes, &u),
            array("CellData", "region", INTEGER, 1, cells, &region),
            array("CellData", "gradient", REAL, 3, cells, &gradient),
            array("CellData", "flux", REAL, 3, cells, &flux),
            array("CellData", "indicator", REAL, 1, cells, &indicator),
        ];
        let arrays = &arrays[..arrays.len() - if self.indicators().is_ok() { 0 } else { 3 }];

        let mut sink = Sink::new(&self.runtime.heap, out)?;
        self.describe(&mut sink, arrays);
        write!(sink, "<AppendedData encoding=\"raw\">\n_");
        for array in arrays {
            sink.put(&array.bytes().to_le_bytes());
            (array.fill)(&mut sink)?;
        }
        writeln!(sink, "\n</AppendedData>\n</VTKFile>");
        sink.finish()
    }

    /// The XML before the arrays. Each named region is an entry `region:NAME` of the field data, with its number.
    fn describe(&self, sink: &mut Sink, arrays: &[Array]) {
        writeln!(sink, r#"<?xml version="1.0" encoding="UTF-8"?>"#);
        writeln!(
            sink,
            r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
        );
        writeln!(sink, "<UnstructuredGrid>\n<FieldData>");
        for (number, name) in self.region_names() {
            let name = Attribute(name);
            writeln!(
                sink,
                r#"<DataArray type="Int32" Name="region:{name}" NumberOfTuples="1" format="ascii">{number}</DataArray>"#
            );
        }
        let (nodes, cells, mut offset) = (
            self.level.grid.node_count(),
            self.level.grid.mesh.element_count(),
            0,
        );
        writeln!(
            sink,
            "</FieldData>\n<Piece NumberOfPoints=\"{nodes}\" NumberOfCells=\"{cells}\">"
        );
        for arrays in arrays.chunk_by(|a, b| a.section == b.section) {
            let section = arrays[0].section;
            writeln!(
                sink,
                "<{section}{}>",
                if section == "PointData" {
                    r#" Scalars="u""#
                } else {
                    ""
                }
            );
            for array @ Array {
                name,
                kind: (kind, _),
                components,
                ..
            } in arrays
            {
                write!(
                    sink,
                    r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{components}""#
                );
                writeln!(sink, r#" format="appended" offset="{offset}"/>"#);
                offset += 8 + array.bytes();
            }
            writeln!(sink, "</{section}>");
        }
        writeln!(sink, "</Piece>\n</UnstructuredGrid>");
    }
}
