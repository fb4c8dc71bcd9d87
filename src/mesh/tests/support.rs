//! What the tests share: sample meshes, and checks that rely on none of the mesh's own tables.

pub(super) use crate::mesh::ids::child_ranges;
pub(super) use crate::mesh::simplex::{Point, padded};
pub(super) use crate::mesh::*;
pub(super) use crate::runtime::testing::{Random, heap, runtime};
pub(super) use crate::runtime::{Buf, ErrorKind, Heap, Result};
pub(super) use core::f64::consts::TAU;
pub(super) use std::{vec, vec::Vec};

use crate::mesh::order::sorted;
use std::collections::BTreeMap;

pub const SKEWED: &str = include_str!("../../../tests/data/skewed.txt");
pub const BLOCK: &str = include_str!("../../../tests/data/block.txt");
pub const HOLLOW: &str = include_str!("../../../tests/data/hollow.txt");

/// A mesh as a host gives it.
#[derive(Clone)]
pub struct MeshArrays {
    pub dimension: usize,
    pub coordinates: Vec<f64>,
    pub elements: Vec<u32>,
}

impl MeshArrays {
    /// Reads the counts of vertices and elements, the coordinates, and the elements.
    pub fn parse(dimension: usize, text: &str) -> Self {
        let words = text.split_whitespace();
        let numbers: Vec<f64> = words.map(|word| word.parse().unwrap()).collect();
        let (coordinates, elements) = numbers[2..].split_at(dimension * numbers[0] as usize);
        Self {
            dimension,
            coordinates: coordinates.to_vec(),
            elements: elements.iter().map(|&index| index as u32).collect(),
        }
    }

    pub fn of(mesh: &Mesh) -> Self {
        Self {
            dimension: mesh.dimension(),
            coordinates: mesh.coordinates().to_vec(),
            elements: VertexId::as_raw(mesh.elements()).to_vec(),
        }
    }

    /// The same elements, with each vertex moved.
    pub fn mapped(&self, map: impl Fn(Point) -> Point) -> Self {
        let points = self.coordinates.chunks(self.dimension).map(padded);
        let images = points.flat_map(|x| map(x).as_slice()[..self.dimension].to_vec());
        Self {
            coordinates: images.collect(),
            ..self.clone()
        }
    }

    pub fn build(&self) -> Result<Mesh> {
        self.build_with_classes(&[])
    }

    pub fn build_with_classes(&self, classes: &[u16]) -> Result<Mesh> {
        Mesh::new(
            &heap(),
            self.dimension,
            &self.coordinates,
            &self.elements,
            classes,
            0,
        )
    }
}

pub fn from_arrays(dimension: usize, coordinates: &[f64], elements: &[u32]) -> Mesh {
    Mesh::new(&heap(), dimension, coordinates, elements, &[], 0).unwrap()
}

/// The mesh in a text, with a class of its own for each element.
pub fn load(dimension: usize, text: &str) -> Mesh {
    let arrays = MeshArrays::parse(dimension, text);
    let count = arrays.elements.len() / (dimension + 1);
    let classes: Vec<u16> = (0..count as u16).collect();
    arrays.build_with_classes(&classes).unwrap()
}

pub fn named(name: &str) -> Mesh {
    builtin(&heap(), name).unwrap()
}

/// Gmsh's unit cube, with the tags of the built-in one.
pub fn block() -> Mesh {
    let mut mesh = load(3, BLOCK);
    let is_on = |wall: i32, x: &Point| (x[wall as usize / 2] - f64::from(wall % 2)).abs() < 1e-9;
    tag_where(&mut mesh, |corners| {
        (1..=6).find(|tag| corners.iter().all(|x| is_on(tag - 1, x)))
    });
    mesh
}

/// Meshes of each kind, some with tags inside and with two tags on a facet.
pub fn samples() -> Vec<Mesh> {
    let tagged = |name| {
        let mut mesh = named(name);
        tag_where(&mut mesh, |corners| {
            corners.iter().all(|x| x.x == 0.0).then_some(7)
        });
        mesh
    };
    vec![
        load(2, SKEWED),
        tagged("lshape"),
        tagged("fichera"),
        block(),
        load(3, HOLLOW),
    ]
}

/// A sector of the ring 1 < r < 2, or the whole ring, in one layer of cells. The arcs have the tags
/// 1 and 2, and the ends of a sector 3 and 4.
pub fn ring(cells: u32, angle: f64) -> Mesh {
    let spokes = if angle == TAU { cells } else { cells + 1 };
    let spoke = |i: u32| {
        let (sin, cos) = (angle * f64::from(i) / f64::from(cells)).sin_cos();
        [cos, sin, 2.0 * cos, 2.0 * sin]
    };
    let cell = |i: u32| [0, 1, 3, 0, 3, 2].map(|k| (2 * i + k) % (2 * spokes));
    let coordinates: Vec<f64> = (0..spokes).flat_map(spoke).collect();
    let elements: Vec<u32> = (0..cells).flat_map(cell).collect();
    let mut mesh = from_arrays(2, &coordinates, &elements);
    let is_on = |radius: i32, x: &Point| (x.norm() - f64::from(radius)).abs() < 1e-9;
    tag_where(&mut mesh, |ends| {
        (1..=2).find(|&radius| ends.iter().all(|x| is_on(radius, x)))
    });
    if spokes > cells {
        let ends = [0, 1, 2 * cells, 2 * cells + 1];
        mesh.tag_facets(&ends, &[3, 4]).unwrap();
    }
    mesh
}

/// Tags each facet, inside or on the boundary, for whose corners `tag` returns a tag.
pub fn tag_where(mesh: &mut Mesh, tag: impl Fn(&[Point]) -> Option<i32>) {
    let mut vertices = Vec::new();
    let mut tags = Vec::new();
    for side in mesh.all_sides() {
        if let Some(tag) = tag(&mesh.side_points(side).collect::<Vec<_>>()) {
            vertices.extend(mesh.facet_vertices(side).map(VertexId::raw));
            tags.push(tag);
        }
    }
    mesh.tag_facets(&vertices, &tags).unwrap();
}

pub fn copied(mesh: &Mesh) -> Mesh {
    let mut copy = Mesh::empty(&heap());
    copy.copy_from(mesh).unwrap();
    copy
}

pub fn marks_where(mesh: &Mesh, marked: impl Fn(ElementId) -> bool) -> Vec<u8> {
    mesh.element_ids().map(marked).map(u8::from).collect()
}

pub fn everywhere(mesh: &Mesh) -> Vec<u8> {
    marks_where(mesh, |_| true)
}

pub fn nowhere(mesh: &Mesh) -> Vec<u8> {
    marks_where(mesh, |_| false)
}

pub fn random_marks(mesh: &Mesh, random: &mut Random, share: f64) -> Vec<u8> {
    let mark = |_| {
        if random.unit() < share {
            1 + random.below(255) as u8
        } else {
            0
        }
    };
    mesh.element_ids().map(mark).collect()
}

pub fn refined_onto(mesh: &Mesh, shapes: &Shapes, marks: &[u8]) -> (Mesh, Refinement) {
    let mut fine = Mesh::empty(&heap());
    let mut work = Refinement::new(&heap());
    mesh.refine(&runtime(1), shapes, marks, &mut fine, &mut work)
        .unwrap();
    (fine, work)
}

pub fn refined(mesh: &Mesh, marks: &[u8]) -> Mesh {
    let (fine, _) = refined_onto(mesh, &Shapes::new(&heap()), marks);
    fine
}

/// All that [`Mesh::coarsen`] writes.
pub struct CoarsenedMesh {
    pub mesh: Mesh,
    pub first_child: Buf<ElementId>,
    pub kept: Buf<VertexId>,
}

pub fn coarsened(fine: &Mesh, marks: &[u8]) -> CoarsenedMesh {
    let mut mesh = Mesh::empty(&heap());
    let mut first_child = Buf::new(&heap());
    let mut kept = Buf::new(&heap());
    fine.coarsen(marks, &mut mesh, &mut first_child, &mut kept)
        .unwrap();
    CoarsenedMesh {
        mesh,
        first_child,
        kept,
    }
}

/// Coarsens everywhere until nothing changes.
pub fn coarsest(mut mesh: Mesh) -> Mesh {
    loop {
        let coarse = coarsened(&mesh, &everywhere(&mesh)).mesh;
        if coarse.element_count() == mesh.element_count() {
            return coarse;
        }
        mesh = coarse;
    }
}

pub fn quality(mesh: &Mesh, element: ElementId) -> f64 {
    let simplex = mesh.simplex(element);
    simplex.determinant().abs() / simplex.span()
}

pub fn worst_quality(mesh: &Mesh) -> f64 {
    mesh.element_ids()
        .map(|e| quality(mesh, e))
        .fold(1.0, f64::min)
}

pub fn measure(mesh: &Mesh, element: ElementId) -> f64 {
    let factorial = if mesh.dimension() == 2 { 2.0 } else { 6.0 };
    mesh.simplex(element).determinant().abs() / factorial
}

pub fn total_measure(mesh: &Mesh) -> f64 {
    mesh.element_ids().map(|e| measure(mesh, e)).sum()
}

pub fn facet_points(mesh: &Mesh, facet: &Facet) -> Vec<Point> {
    mesh.side_points(facet.side()).collect()
}

/// The length or area of the facets of each tag.
pub fn tag_measures(mesh: &Mesh) -> BTreeMap<i32, f64> {
    let mut measures = BTreeMap::new();
    for facet in mesh.facets() {
        *measures.entry(facet.tag).or_default() += match facet_points(mesh, facet)[..] {
            [a, b, c] => (b - a).cross(&(c - a)).norm() / 2.0,
            ref ends => (ends[1] - ends[0]).norm(),
        };
    }
    measures
}

#[track_caller]
pub fn assert_same(a: &Mesh, b: &Mesh) {
    // Not `assert_eq!`, which would print whole meshes.
    assert!(a.coordinates() == b.coordinates());
    assert!(a.parents() == b.parents());
    assert!(a.elements() == b.elements());
    assert!(a.neighbours() == b.neighbours());
    assert!(a.classes() == b.classes());
    assert!(a.generations[..] == b.generations[..]);
    assert!(a.facets() == b.facets());
    assert_eq!(a.twins().len(), b.twins().len());
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error = result.err().expect("accepted");
    assert_eq!(error.kind(), kind, "{error:?}");
    assert!(error.message().contains(words), "{error:?}");
}

/// The neighbours and the facet records are those that the elements imply.
pub fn assert_consistent(mesh: &Mesh) {
    let keyed = |side| (sorted(mesh.side_vertices(side)), side);
    let mut sides: Vec<_> = mesh.all_sides().map(keyed).collect();
    sides.sort_unstable();
    for sharing in sides.chunk_by(|(a, _), (b, _)| a == b) {
        match *sharing {
            [(_, side)] => {
                assert_eq!(mesh.across(side), None);
                assert!(!mesh.records(side).is_empty());
            }
            [(_, lower), (_, upper)] => {
                assert_eq!(mesh.across(lower), Some(upper));
                assert_eq!(mesh.across(upper), Some(lower));
                assert!(mesh.records(upper).is_empty());
            }
            _ => panic!("three elements share a facet"),
        }
    }
    assert!(
        mesh.facets()
            .is_sorted_by(|a, b| (a.side(), a.tag) < (b.side(), b.tag))
    );
    assert_eq!(
        mesh.coordinates().len(),
        mesh.dimension() * mesh.vertex_count()
    );
    for vertex in mesh.vertex_ids().skip(mesh.coarse_vertex_count()) {
        assert!(mesh.parents_of(vertex).iter().all(|&end| end < vertex));
    }
}

/// A hanging node would add to the boundary, so equal measures of all tags show conformity.
pub fn assert_same_facets(a: &Mesh, b: &Mesh) {
    let [a, b] = [a, b].map(tag_measures);
    assert!(a.keys().eq(b.keys()), "{a:?} {b:?}");
    for (tag, measure) in &a {
        assert!((measure - b[tag]).abs() < 1e-10 * measure, "{a:?} {b:?}");
    }
}
