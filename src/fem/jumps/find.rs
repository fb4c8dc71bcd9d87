//! Where the Dirichlet data jump: at a vertex whose u is not a face's own value, or inside an edge.

use crate::fem::boundary::{Boundary, Face, FaceKind};
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::space::Grid;
use crate::mesh::{ElementId, VertexId};
use crate::runtime::{Buf, Result, Sort};
use nalgebra::Vector3;

/// The faces whose data are evaluated together.
const FACES: usize = 256;
/// Differences below this share of the values may be rounding errors.
const ROUNDING: f64 = 1e-13;
/// A difference is a jump if it outlasts this many cuts of its edge,
const CUTS: usize = 32;
/// or this many where floating point allows no more.
const FEWEST_CUTS: usize = 8;
/// It is none once it has shrunk to this share, as that of any root r^a does.
const SHRUNK: f64 = 0.6;
/// Where an interval is cut. Its middle is too often the very point where the data have no value.
const CUT: f64 = 0.4937;

#[derive(Clone, Copy)]
pub(super) struct Jump {
    pub point: Vector3<f64>,
    pub height: f64,
    /// An element that touches it, and the size of that one's ancestor in the first mesh.
    pub element: ElementId,
    pub reach: f64,
}

impl Jump {
    fn new(grid: &Grid, element: ElementId, point: Vector3<f64>, height: f64) -> Self {
        let bisections = i32::from(grid.mesh.generation(element));
        let volume = libm::ldexp(grid.straight_chart(element, [0.0; 4]).volume, bisections);
        Self {
            point,
            height,
            element,
            reach: match grid.dimension() {
                2 => libm::sqrt(2.0 * volume),
                _ => libm::cbrt(6.0 * volume),
            },
        }
    }
}

/// An interval of an edge that may hold a jump.
#[derive(Clone, Copy)]
struct JumpBracket {
    element: ElementId,
    /// The edge's ends in the element.
    corners: [usize; 2],
    /// The interval's ends as shares of the edge, and the data there.
    ends: [f64; 2],
    values: [f64; 2],
    /// The largest difference so far.
    largest: f64,
}

impl JumpBracket {
    fn height(&self) -> f64 {
        difference(self.values)
    }

    fn cut(&self) -> f64 {
        self.ends[0] + CUT * (self.ends[1] - self.ends[0])
    }

    fn corner_points(&self, grid: &Grid) -> [Vector3<f64>; 2] {
        let cell = grid.mesh.element(self.element);
        self.corners.map(|corner| grid.position(cell[corner]))
    }

    fn cut_point(&self, grid: &Grid) -> Vector3<f64> {
        if !grid.is_curved(self.element) {
            let [from, to] = self.corner_points(grid);
            return from + (to - from) * self.cut();
        }
        let mut lambda = [0.0; 4];
        lambda[self.corners[0]] = 1.0 - self.cut();
        lambda[self.corners[1]] = self.cut();
        grid.point(self.element, lambda)
    }

    fn can_be_cut(&self, grid: &Grid) -> bool {
        let [from, to] = self.corner_points(grid);
        (to - from).amax() * (self.ends[1] - self.ends[0]) > ROUNDING * from.amax()
    }

    /// Keeps the part with the larger difference.
    fn narrow(&mut self, value: f64) {
        let [left, right] = self.values.map(|end| (value - end).abs());
        let moved = usize::from(left > right);
        self.ends[moved] = self.cut();
        self.values[moved] = value;
        self.largest = self.largest.max(self.height());
    }
}

/// |a − b|, or 0 if rounding explains that.
fn difference([a, b]: [f64; 2]) -> f64 {
    let height = (a - b).abs();
    if height > ROUNDING * a.abs() {
        height
    } else {
        0.0
    }
}

/// Lists the jumps of a level whose u meets the constraints, the largest first.
pub(super) fn find(
    context: &Context,
    level: &Level,
    boundary: &Boundary,
    jumps: &mut Buf<Jump>,
) -> Result {
    let heap = &context.runtime.heap;
    jumps.clear();
    let mut search = Search {
        context,
        level,
        jumps,
        heights: Buf::new(heap),
        brackets: Buf::new(heap),
        points: Buf::new(heap),
        values: Buf::new(heap),
    };
    for faces in boundary.faces.chunk_by(|a, b| a.tag == b.tag) {
        if faces[0].kind != FaceKind::Dirichlet {
            continue;
        }
        match faces[0].field(context).constant() {
            Some(value) => search.compare_constant(faces, value)?,
            None => (faces.chunks(FACES)).try_for_each(|faces| search.search_faces(faces))?,
        }
    }
    search.list_vertices(boundary)?;
    jumps.order_by(|a, b| (b.height.total_cmp(&a.height)).then(a.element.cmp(&b.element)));
    Ok(())
}

struct Search<'a> {
    context: &'a Context<'a>,
    level: &'a Level,
    jumps: &'a mut Buf<Jump>,
    /// The jump at each vertex; empty while there is none.
    heights: Buf<f64>,
    brackets: Buf<JumpBracket>,
    points: Buf<f64>,
    values: Buf<f64>,
}

impl Search<'_> {
    /// Holds a face's own value against that which another tag, the axis or a tie has imposed.
    fn compare(&mut self, vertex: VertexId, value: f64) -> Result {
        let height = difference([value, self.level.u[vertex]]);
        if height > 0.0 {
            let vertices = self.level.grid.mesh.vertex_count();
            self.heights.resize(vertices, 0.0)?;
            self.heights[vertex] = height.max(self.heights[vertex]);
        }
        Ok(())
    }

    fn compare_constant(&mut self, faces: &[Face], value: f64) -> Result {
        let mesh = &self.level.grid.mesh;
        let mut vertices = faces.iter().flat_map(|face| mesh.facet_vertices(face.side));
        vertices.try_for_each(|vertex| self.compare(vertex, value))
    }

    fn push_point(&mut self, point: Vector3<f64>) -> Result {
        let dimension = self.level.grid.dimension();
        self.points
            .extend_from_slice(&point.as_slice()[..dimension])
    }

    /// Turns the points into the values of a face's data.
    fn evaluate(&mut self, face: &Face) -> Result {
        let dimension = self.level.grid.dimension();
        self.values.resize(self.points.len() / dimension, 0.0)?;
        face.evaluate(self.context, dimension, &self.points, &mut self.values)?;
        self.points.clear();
        Ok(())
    }

    /// For faces of one tag.
    fn search_faces(&mut self, faces: &[Face]) -> Result {
        let grid = &self.level.grid;
        let dimension = grid.dimension();
        for face in faces {
            for vertex in grid.mesh.facet_vertices(face.side) {
                self.push_point(grid.position(vertex))?;
            }
        }
        self.evaluate(&faces[0])?;
        for (place, face) in faces.iter().enumerate() {
            let first = place * dimension;
            let in_element = |k: usize| k + usize::from(k >= face.side.local());
            for (i, vertex) in grid.mesh.facet_vertices(face.side).enumerate() {
                self.compare(vertex, self.values[first + i])?;
                for j in 0..i {
                    let values = [i, j].map(|k| self.values[first + k]);
                    self.brackets.push(JumpBracket {
                        element: face.side.element(),
                        corners: [i, j].map(in_element),
                        ends: [0.0, 1.0],
                        values,
                        largest: difference(values),
                    })?;
                }
            }
        }
        self.narrow_brackets(&faces[0])
    }

    /// Cuts each until its difference has shrunk, or has proved to be a jump.
    fn narrow_brackets(&mut self, face: &Face) -> Result {
        let grid = &self.level.grid;
        let mut cuts = 0;
        while !self.brackets.is_empty() {
            let mut kept = 0;
            for i in 0..self.brackets.len() {
                let bracket = self.brackets[i];
                let height = bracket.height();
                if height <= SHRUNK * bracket.largest {
                    continue;
                }
                let point = bracket.cut_point(grid);
                if cuts < CUTS && bracket.can_be_cut(grid) {
                    self.push_point(point)?;
                    self.brackets[kept] = bracket;
                    kept += 1;
                } else if cuts >= FEWEST_CUTS {
                    let jump = Jump::new(grid, bracket.element, point, height);
                    self.jumps.push(jump)?;
                }
            }
            self.brackets.truncate(kept);
            self.evaluate(face)?;
            for (bracket, &value) in self.brackets.iter_mut().zip(self.values.iter()) {
                bracket.narrow(value);
            }
            cuts += 1;
        }
        Ok(())
    }

    /// Lists the jumps at vertices and at their periodic images, for each face that touches them.
    fn list_vertices(&mut self, boundary: &Boundary) -> Result {
        if self.heights.is_empty() {
            return Ok(());
        }
        let grid = &self.level.grid;
        // A corner may be tied along each axis.
        for _ in 0..grid.dimension() {
            for twin in grid.mesh.twins() {
                if !self.context.problem.is_periodic(twin.tag) {
                    continue;
                }
                let cells = twin.element.map(|element| grid.mesh.element(element));
                for k in 0..grid.dimension() {
                    let [own, image] = [0, 1].map(|s| cells[s][usize::from(twin.local[s][k])]);
                    self.heights[own] = self.heights[own].max(self.heights[image]);
                    self.heights[image] = self.heights[own];
                }
            }
        }
        for face in boundary.faces.iter() {
            for vertex in grid.mesh.facet_vertices(face.side) {
                let height = self.heights[vertex];
                if height > 0.0 {
                    let jump = Jump::new(grid, face.side.element(), grid.position(vertex), height);
                    self.jumps.push(jump)?;
                }
            }
        }
        Ok(())
    }
}
