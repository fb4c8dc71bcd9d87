//! What the tests of this folder share: sample meshes, and checks that rely on none of the mesh's own tables.

mod bisection;
mod coarsening;
mod curved;
mod location;
mod periodic;
mod resources;
mod validation;

use super::geometry::{Point, sorted};
use super::*;
use crate::runtime::ErrorKind;
use crate::runtime::testing::{Random, heap, runtime};
use core::f64::consts::TAU;
use std::collections::BTreeMap;
use std::vec::Vec;

/// Reads the counts of vertices and elements, the coordinates, and the elements.
fn parse(dimension: usize, text: &str) -> (Vec<f64>, Vec<u32>) {
    let numbers: Vec<f64> = text
        .split_whitespace()
        .map(|word| word.parse().unwrap())
        .collect();
    let (coordinates, elements) = numbers[2..].split_at(dimension * numbers[0] as usize);
    (
        coordinates.to_vec(),
        elements.iter().map(|&index| index as u32).collect(),
    )
}

fn load(dimension: usize, text: &str) -> Mesh {
    let (coordinates, elements) = parse(dimension, text);
    let classes: Vec<u16> = (0..elements.len() / (dimension + 1))
        .map(|e| e as u16)
        .collect();
    Mesh::new(&heap(), dimension, &coordinates, &elements, &classes, 0).unwrap()
}

const SKEWED: &str = include_str!("../../../tests/data/skewed.txt");
const BLOCK: &str = include_str!("../../../tests/data/block.txt");
const HOLLOW: &str = include_str!("../../../tests/data/hollow.txt");

/// Tags each facet, inside or on the boundary, for whose corners `tag` returns a tag.
fn tag_where(mesh: &mut Mesh, tag: impl Fn(&[Point]) -> Option<i32>) {
    let (mut vertices, mut tags) = (Vec::new(), Vec::new());
    for side in sides(mesh) {
        if let Some(tag) = tag(&mesh.side_points(side).collect::<Vec<_>>()) {
            vertices.extend(&mesh.side_vertices(side)[..mesh.dimension()]);
            tags.push(tag);
        }
    }
    mesh.tag_facets(&vertices, &tags).unwrap();
}

fn sides(mesh: &Mesh) -> impl Iterator<Item = u32> {
    (0..mesh.element_count() as u32).flat_map(|e| (4 * e..).take(mesh.dimension() + 1))
}

/// Gmsh's unit cube, with the tags of the built-in one.
fn block() -> Mesh {
    let mut mesh = load(3, BLOCK);
    tag_where(&mut mesh, |corners| {
        (1..=6).find(|tag| {
            corners
                .iter()
                .all(|x| (x[(tag - 1) as usize / 2] - f64::from((tag - 1) % 2)).abs() < 1e-9)
        })
    });
    mesh
}

/// Meshes of each kind, some with tags inside and with two tags on a facet.
fn samples() -> Vec<Mesh> {
    let mut meshes = std::vec![
        load(2, SKEWED),
        named("lshape"),
        named("fichera"),
        block(),
        load(3, HOLLOW)
    ];
    for mesh in &mut meshes[1..3] {
        tag_where(mesh, |corners| {
            corners.iter().all(|x| x.x == 0.0).then_some(7)
        });
    }
    meshes
}

/// A sector of the ring 1 < r < 2, or the whole ring, in one layer of cells. The arcs have the tags 1 and 2, and the
/// ends of a sector 3 and 4.
fn ring(cells: u32, angle: f64) -> Mesh {
    let spokes = if angle == TAU { cells } else { cells + 1 };
    let spoke = |i: u32| (angle * f64::from(i) / f64::from(cells)).sin_cos();
    let coordinates: Vec<f64> = (0..spokes)
        .map(spoke)
        .flat_map(|(s, c)| [c, s, 2.0 * c, 2.0 * s])
        .collect();
    let elements: Vec<u32> = (0..cells)
        .flat_map(|i| [0, 1, 3, 0, 3, 2].map(|k| (2 * i + k) % (2 * spokes)))
        .collect();
    let mut mesh = Mesh::new(&heap(), 2, &coordinates, &elements, &[], 0).unwrap();
    tag_where(&mut mesh, |ends| {
        (1..=2).find(|&r| ends.iter().all(|x| (x.norm() - f64::from(r)).abs() < 1e-9))
    });
    if spokes > cells {
        mesh.tag_facets(&[0, 1, 2 * cells, 2 * cells + 1], &[3, 4])
            .unwrap();
    }
    mesh
}

fn copied(mesh: &Mesh) -> Mesh {
    let mut copy = Mesh::empty(&heap());
    copy.copy_from(mesh).unwrap();
    copy
}

fn coarsened(mesh: &Mesh, marks: &[u8]) -> (Mesh, Buf<u32>, Buf<u32>) {
    let (mut coarse, mut first_child, mut kept) =
        (Mesh::empty(&heap()), Buf::new(&heap()), Buf::new(&heap()));
    mesh.raw_coarsen(marks, &mut coarse, &mut first_child, &mut kept)
        .unwrap();
    (coarse, first_child, kept)
}

/// Coarsens everywhere until nothing changes.
fn coarsest(mut mesh: Mesh) -> Mesh {
    loop {
        let coarse = coarsened(&mesh, &everywhere(&mesh)).0;
        if coarse.element_count() == mesh.element_count() {
            return coarse;
        }
        mesh = coarse;
    }
}

fn everywhere(mesh: &Mesh) -> Vec<u8> {
    std::vec![1; mesh.element_count()]
}

fn quality(mesh: &Mesh, element: usize) -> f64 {
    mesh.simplex(element).determinant().abs() / mesh.simplex(element).span()
}

fn worst_quality(mesh: &Mesh) -> f64 {
    (0..mesh.element_count())
        .map(|e| quality(mesh, e))
        .fold(1.0, f64::min)
}

fn total_measure(mesh: &Mesh) -> f64 {
    (0..mesh.element_count()).map(|e| measure(mesh, e)).sum()
}

fn assert_same(a: &Mesh, b: &Mesh) {
    assert!(
        a.coordinates() == b.coordinates()
            && a.raw_parents() == b.raw_parents()
            && a.raw_elements() == b.raw_elements()
    );
    assert!(
        a.raw_neighbours() == b.raw_neighbours()
            && a.classes() == b.classes()
            && a.generations[..] == b.generations[..]
    );
    assert!(a.facets() == b.facets() && a.twins().len() == b.twins().len());
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error = result.err().expect("accepted");
    assert!(
        error.kind() == kind && error.message().contains(words),
        "{error:?}"
    );
}

fn named(name: &str) -> Mesh {
    builtin(&heap(), name).unwrap()
}

fn random_marks(mesh: &Mesh, random: &mut Random, share: f64) -> Vec<u8> {
    (0..mesh.element_count())
        .map(|_| {
            if random.unit() < share {
                1 + random.below(255) as u8
            } else {
                0
            }
        })
        .collect()
}

fn refined_onto(mesh: &Mesh, shapes: &Shapes, marks: &[u8]) -> (Mesh, Refinement) {
    let (mut fine, mut work) = (Mesh::empty(&heap()), Refinement::new(&heap()));
    mesh.refine(&runtime(1), shapes, marks, &mut fine, &mut work)
        .unwrap();
    (fine, work)
}

fn refined(mesh: &Mesh, marks: &[u8]) -> Mesh {
    refined_onto(mesh, &Shapes::new(&heap()), marks).0
}

fn measure(mesh: &Mesh, element: usize) -> f64 {
    mesh.simplex(element).determinant().abs() / if mesh.dimension() == 2 { 2.0 } else { 6.0 }
}

fn facet_points(mesh: &Mesh, facet: &Facet) -> Vec<Point> {
    mesh.side_points(facet.raw_side()).collect()
}

/// The length or area of the facets of each tag.
fn tag_measures(mesh: &Mesh) -> BTreeMap<i32, f64> {
    let mut measures = BTreeMap::new();
    for facet in mesh.facets() {
        *measures.entry(facet.tag).or_default() += match facet_points(mesh, facet)[..] {
            [a, b, c] => (b - a).cross(&(c - a)).norm() / 2.0,
            ref ends => (ends[1] - ends[0]).norm(),
        };
    }
    measures
}

/// The neighbours and the facet records are those that the elements imply.
fn assert_consistent(mesh: &Mesh) {
    let mut sides: Vec<_> = sides(mesh)
        .map(|side| (sorted(mesh.side_vertices(side)), side))
        .collect();
    sides.sort_unstable();
    for sharing in sides.chunk_by(|a, b| a.0 == b.0) {
        match *sharing {
            [(_, a)] => assert!(mesh.raw_across(a) == NONE && !mesh.records(a).is_empty()),
            [(_, a), (_, b)] => {
                assert!(
                    mesh.raw_across(a) == b
                        && mesh.raw_across(b) == a
                        && mesh.records(b).is_empty()
                )
            }
            _ => panic!("three elements share a facet"),
        }
    }
    assert!(
        mesh.facets()
            .is_sorted_by(|a, b| (a.raw_side(), a.tag) < (b.raw_side(), b.tag))
    );
    assert_eq!(
        mesh.coordinates().len(),
        mesh.dimension() * mesh.vertex_count()
    );
    assert!(
        (mesh.coarse_vertex_count() as u32..)
            .zip(mesh.raw_parents())
            .all(|(v, ends)| ends[0] < v && ends[1] < v)
    );
}

/// A hanging node would add to the boundary, so equal measures of all tags show conformity.
fn assert_same_facets(a: &Mesh, b: &Mesh) {
    let (a, b) = (tag_measures(a), tag_measures(b));
    assert!(
        a.keys().eq(b.keys())
            && a.values()
                .zip(b.values())
                .all(|(a, b)| (a - b).abs() < 1e-10 * a),
        "{a:?} {b:?}"
    );
}
