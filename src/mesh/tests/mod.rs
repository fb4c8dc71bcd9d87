//! What the tests of this folder share: sample meshes, and checks that rely on none of the mesh's own tables.

mod bisection;

use super::geometry::{Point, sorted};
use super::*;
use crate::runtime::testing::{Random, heap, runtime};
use std::collections::BTreeMap;
use std::vec::Vec;

/// Reads the counts of vertices and elements, the coordinates, and the elements.
fn parse(dimension: usize, text: &str) -> (Vec<f64>, Vec<u32>) {
    let numbers: Vec<f64> = text.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let (coordinates, elements) = numbers[2..].split_at(dimension * numbers[0] as usize);
    (coordinates.to_vec(), elements.iter().map(|&index| index as u32).collect())
}

fn load(dimension: usize, text: &str) -> Mesh {
    let (coordinates, elements) = parse(dimension, text);
    let classes: Vec<u16> = (0..elements.len() / (dimension + 1)).map(|e| e as u16).collect();
    Mesh::new(&heap(), dimension, &coordinates, &elements, &classes, 0).unwrap()
}

const SKEWED: &str = include_str!("../../../tests/data/skewed.txt");

fn named(name: &str) -> Mesh {
    builtin(&heap(), name).unwrap()
}

fn random_marks(mesh: &Mesh, random: &mut Random, share: f64) -> Vec<u8> {
    (0..mesh.element_count()).map(|_| if random.unit() < share { 1 + random.below(255) as u8 } else { 0 }).collect()
}

fn refined_onto(mesh: &Mesh, shapes: &Shapes, marks: &[u8]) -> (Mesh, Refinement) {
    let (mut fine, mut work) = (Mesh::empty(&heap()), Refinement::new(&heap()));
    mesh.refine(&runtime(1), shapes, marks, &mut fine, &mut work).unwrap();
    (fine, work)
}

fn refined(mesh: &Mesh, marks: &[u8]) -> Mesh {
    refined_onto(mesh, &Shapes::new(&heap()), marks).0
}

fn measure(mesh: &Mesh, element: usize) -> f64 {
    mesh.simplex(element).determinant().abs() / if mesh.dimension() == 2 { 2.0 } else { 6.0 }
}

fn facet_points(mesh: &Mesh, facet: &Facet) -> Vec<Point> {
    mesh.side_vertices(facet.side())[..mesh.dimension()].iter().map(|&vertex| mesh.point(vertex)).collect()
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
    let sides = (0..mesh.element_count() as u32).flat_map(|e| (4 * e..).take(mesh.dimension() + 1));
    let mut sides: Vec<_> = sides.map(|side| (sorted(mesh.side_vertices(side)), side)).collect();
    sides.sort_unstable();
    for sharing in sides.chunk_by(|a, b| a.0 == b.0) {
        match *sharing {
            [(_, a)] => assert!(mesh.across(a) == NONE && !mesh.records(a).is_empty()),
            [(_, a), (_, b)] => assert!(mesh.across(a) == b && mesh.across(b) == a && mesh.records(b).is_empty()),
            _ => panic!("three elements share a facet"),
        }
    }
    assert!(mesh.facets().is_sorted_by(|a, b| (a.side(), a.tag) < (b.side(), b.tag)));
    assert_eq!(mesh.coordinates().len(), mesh.dimension() * mesh.vertex_count());
    assert!((mesh.coarse_vertex_count() as u32..).zip(mesh.parents()).all(|(v, ends)| ends[0] < v && ends[1] < v));
}

/// A hanging node would add to the boundary, so equal measures of all tags show conformity.
fn assert_same_facets(a: &Mesh, b: &Mesh) {
    let (a, b) = (tag_measures(a), tag_measures(b));
    assert!(a.keys().eq(b.keys()) && a.values().zip(b.values()).all(|(a, b)| (a - b).abs() < 1e-10 * a), "{a:?} {b:?}");
}
