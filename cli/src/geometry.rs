//! The mesh's dimension, axes, triangles and sides, and the part of it that is drawn.

use crate::failure::Result;
use ailfem::Solver;
use std::collections::BTreeMap;

pub const AXES: [&str; 3] = ["x", "y", "z"];

/// Or a vector, in the plane.
pub type Point = [f64; 2];

pub fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub fn dimension(solver: &Solver) -> Result<usize> {
    Ok(solver.get_int("dimension")? as usize)
}

/// The elements of a 2D mesh, anticlockwise and with their vertices counted from 0.
pub fn triangles(solver: &Solver) -> Result<Vec<[usize; 3]>> {
    let base = solver.get_int("index_base")? as usize;
    let corners = Vec::from_iter(solver.elements().map(|vertex| vertex as usize - base));
    Ok(corners.as_chunks().0.into())
}

/// A facet of a 2D mesh, as an element that lies to its left sees it.
pub struct Side {
    pub ends: [Point; 2],
    /// The element's third corner.
    pub apex: Point,
    pub region: i32,
    pub tags: Vec<i32>,
    pub is_outer: bool,
}

impl Side {
    pub fn middle(&self) -> Point {
        let [start, end] = self.ends;
        [0, 1].map(|axis| start[axis].midpoint(end[axis]))
    }
}

/// Those of the boundary, and both of each tagged facet inside.
pub fn sides(solver: &Solver) -> Result<Vec<Side>> {
    let base = solver.get_int("index_base")? as usize;
    let mut tags = BTreeMap::<_, Vec<i32>>::new();
    for (tag, ends) in solver.facets() {
        let mut ends = ends.map(|vertex| vertex as usize - base);
        if let (Some(a), Some(b)) = (ends.next(), ends.next()) {
            tags.entry([a.min(b), a.max(b)]).or_default().push(tag);
        }
    }
    let mut beside = BTreeMap::new();
    for ([a, b, c], region) in triangles(solver)?.into_iter().zip(solver.regions()) {
        for [start, end, apex] in [[a, b, c], [b, c, a], [c, a, b]] {
            if let Some(tags) = tags.get(&[start.min(end), start.max(end)]) {
                beside.insert([start, end], (apex, region, tags));
            }
        }
    }
    let (points, _) = solver.vertices().as_chunks::<2>();
    let sides = beside
        .iter()
        .map(|(&[start, end], &(apex, region, tags))| Side {
            ends: [points[start], points[end]],
            apex: points[apex],
            region,
            tags: tags.clone(),
            is_outer: !beside.contains_key(&[end, start]),
        });
    Ok(sides.collect())
}

/// What the user chose to see.
#[derive(Default)]
pub struct Viewport {
    pub ranges: [Option<[f64; 2]>; 3],
    pub slice: Option<Slice>,
}

/// The plane on which the coordinate along `axis` is `at`.
#[derive(Clone, Copy)]
pub struct Slice {
    pub axis: usize,
    pub at: f64,
}
