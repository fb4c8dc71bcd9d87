//! Writes VTK's XML format for unstructured grids, with the arrays appended in binary.

use super::names::GroupKind;
use super::node_order::NodeOrder;
use super::sink::{Sink, Writer};
use super::snapshot::Snapshot;
use crate::fem::{BalancedFlux, Context, Grid, PointValues, Site, point_values};
use crate::model::sqrt;
use crate::runtime::Result;
use core::fmt::{self, Write};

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

/// What an array has for each of its items.
#[derive(Clone, Copy)]
struct Item {
    /// VTK's name of the type, and its size.
    number_type: &'static str,
    bytes: u64,
    components: u64,
}

const REAL: Item = Item {
    number_type: "Float64",
    bytes: 8,
    components: 1,
};
const VECTOR: Item = Item {
    components: 3,
    ..REAL
};
const INTEGER: Item = Item {
    number_type: "Int32",
    bytes: 4,
    components: 1,
};
const BYTE: Item = Item {
    number_type: "UInt8",
    bytes: 1,
    components: 1,
};

type Fill<'a> = &'a dyn Fn(&mut Sink) -> Result;

struct Array<'a> {
    section: &'static str,
    name: &'static str,
    item: Item,
    items: usize,
    fill: Fill<'a>,
}

impl<'a> Array<'a> {
    fn new(
        section: &'static str,
        name: &'static str,
        item: Item,
        items: usize,
        fill: Fill<'a>,
    ) -> Self {
        Self {
            section,
            name,
            item,
            items,
            fill,
        }
    }

    fn bytes(&self) -> u64 {
        self.item.bytes * self.item.components * self.items as u64
    }
}

fn put_all<const N: usize>(sink: &mut Sink, values: impl Iterator<Item = [u8; N]>) -> Result {
    for bytes in values {
        sink.put(&bytes);
    }
    Ok(())
}

/// VTK's number of the linear or the Lagrange triangle or tetrahedron.
fn cell_type(grid: &Grid) -> u8 {
    match (grid.dimension(), grid.basis.degree()) {
        (2, 1) => 5,
        (2, _) => 69,
        (_, 1) => 10,
        _ => 71,
    }
}

/// `solved_for` is the problem, if the level has indicators. Then the gradient and the flux at the
/// centroids are written too.
pub(crate) fn write_vtu(
    snapshot: &Snapshot,
    solved_for: Option<&Context>,
    out: &mut Writer,
) -> Result {
    let level = snapshot.level;
    let grid = &level.grid;
    let mesh = &grid.mesh;
    let order = NodeOrder::of_vtk(grid);
    let nodes = grid.node_count();
    let cells = mesh.element_count();
    let each = grid.basis.len();

    let points = |sink: &mut Sink| {
        let coordinates = grid
            .node_ids()
            .flat_map(|node| <[f64; 3]>::from(grid.position(node)));
        put_all(sink, coordinates.map(f64::to_le_bytes))
    };
    let connectivity = |sink: &mut Sink| {
        let nodes = mesh
            .element_ids()
            .flat_map(|element| order.of(grid, element));
        put_all(sink, nodes.map(|node| node.raw().to_le_bytes()))
    };
    let offsets = |sink: &mut Sink| {
        put_all(
            sink,
            (1..=cells).map(|cell| ((cell * each) as u32).to_le_bytes()),
        )
    };
    let types = |sink: &mut Sink| put_all(sink, core::iter::repeat_n([cell_type(grid)], cells));
    let u = |sink: &mut Sink| put_all(sink, level.u[..nodes].iter().map(|u| u.to_le_bytes()));
    let region = |sink: &mut Sink| {
        let regions = mesh
            .classes()
            .iter()
            .map(|&class| snapshot.regions.of(class)[0]);
        put_all(sink, regions.map(i32::to_le_bytes))
    };
    let at_centroids = |sink: &mut Sink, vector: fn(&PointValues) -> [f64; 3]| {
        let Some(context) = solved_for else {
            return Ok(());
        };
        let lambda = grid.basis.centre();
        let mut sites = mesh.element_ids().map(|element| Site {
            element,
            lambda,
            weight: 0.0,
            index: 0,
        });
        point_values(context, level, &mut sites, &mut |_, values| {
            sink.put(vector(values).map(f64::to_le_bytes).as_flattened());
        })
    };
    let gradient = |sink: &mut Sink| at_centroids(sink, |values| values.gradient);
    let flux = |sink: &mut Sink| at_centroids(sink, |values| values.flux);
    let indicator = |sink: &mut Sink| {
        put_all(
            sink,
            level
                .indicators
                .iter()
                .map(|&eta2| sqrt(eta2).to_le_bytes()),
        )
    };

    let balanced_flux = |sink: &mut Sink| {
        let at_centroid =
            |flux: &BalancedFlux, element| flux.at(grid, element, grid.basis.centre());
        let vectors = (level.balanced.iter()).flat_map(|flux| {
            mesh.element_ids()
                .map(move |element| at_centroid(flux, element))
        });
        put_all(sink, vectors.flatten().map(f64::to_le_bytes))
    };

    let all = [
        Array::new("Points", "points", VECTOR, nodes, &points),
        Array::new(
            "Cells",
            "connectivity",
            INTEGER,
            cells * each,
            &connectivity,
        ),
        Array::new("Cells", "offsets", INTEGER, cells, &offsets),
        Array::new("Cells", "types", BYTE, cells, &types),
        Array::new("PointData", "u", REAL, nodes, &u),
        Array::new("CellData", "region", INTEGER, cells, &region),
        // These three need a solution.
        Array::new("CellData", "gradient", VECTOR, cells, &gradient),
        Array::new("CellData", "flux", VECTOR, cells, &flux),
        Array::new("CellData", "indicator", REAL, cells, &indicator),
        // This needs the bound too.
        Array::new("CellData", "balanced_flux", VECTOR, cells, &balanced_flux),
    ];
    let left_out = match (solved_for, &level.balanced) {
        (None, _) => 4,
        (Some(_), None) => 1,
        (Some(_), Some(_)) => 0,
    };
    let arrays = &all[..all.len() - left_out];

    let mut sink = Sink::new(level.u.heap(), out)?;
    describe(&mut sink, snapshot, arrays);
    write!(sink, "<AppendedData encoding=\"raw\">\n_");
    for array in arrays {
        sink.put(&array.bytes().to_le_bytes());
        (array.fill)(&mut sink)?;
    }
    writeln!(sink, "\n</AppendedData>\n</VTKFile>");
    sink.finish()
}

/// The XML before the arrays. Each named region is an entry `region:NAME` of the field data, with
/// its number.
fn describe(sink: &mut Sink, snapshot: &Snapshot, arrays: &[Array]) {
    writeln!(sink, r#"<?xml version="1.0" encoding="UTF-8"?>"#);
    write!(sink, r#"<VTKFile type="UnstructuredGrid" version="1.0""#);
    writeln!(sink, r#" byte_order="LittleEndian" header_type="UInt64">"#);
    writeln!(sink, "<UnstructuredGrid>\n<FieldData>");
    for (number, name) in snapshot.names.of_kind(GroupKind::Region) {
        write!(
            sink,
            r#"<DataArray type="Int32" Name="region:{}""#,
            Attribute(name)
        );
        writeln!(
            sink,
            r#" NumberOfTuples="1" format="ascii">{number}</DataArray>"#
        );
    }
    writeln!(sink, "</FieldData>");

    let nodes = snapshot.level.grid.node_count();
    let cells = snapshot.level.grid.mesh.element_count();
    writeln!(
        sink,
        r#"<Piece NumberOfPoints="{nodes}" NumberOfCells="{cells}">"#
    );
    let mut offset = 0;
    for arrays in arrays.chunk_by(|a, b| a.section == b.section) {
        let section = arrays[0].section;
        let active = if section == "PointData" {
            r#" Scalars="u""#
        } else {
            ""
        };
        writeln!(sink, "<{section}{active}>");
        for array in arrays {
            let Item {
                number_type,
                components,
                ..
            } = array.item;
            write!(
                sink,
                r#"<DataArray type="{number_type}" Name="{}""#,
                array.name
            );
            // meshio makes a matrix of one column where the count is given as 1.
            if components > 1 {
                write!(sink, r#" NumberOfComponents="{components}""#);
            }
            writeln!(sink, r#" format="appended" offset="{offset}"/>"#);
            // Each array begins with its length.
            offset += 8 + array.bytes();
        }
        writeln!(sink, "</{section}>");
    }
    writeln!(sink, "</Piece>\n</UnstructuredGrid>");
}
