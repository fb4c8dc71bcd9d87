//! Coarsening undoes refinement.

use super::support::*;

/// The kept vertices have not moved, and each element is one old one or two that were marked.
fn assert_merged(coarse: &CoarsenedMesh, fine: &Mesh, marks: &[u8]) {
    let CoarsenedMesh {
        mesh,
        first_child,
        kept,
    } = coarse;
    assert_eq!(kept.len(), mesh.vertex_count());
    assert!(kept.is_sorted());
    for vertex in mesh.vertex_ids() {
        assert_eq!(mesh.point(vertex), fine.point(kept[vertex]));
    }
    assert_eq!(first_child.len(), mesh.element_count() + 1);
    for (parent, children) in mesh.element_ids().zip(child_ranges(first_child)) {
        if children.len() != 1 {
            assert_eq!(children.len(), 2);
            assert!(!marks[children.clone()].contains(&0));
        }
        let sum: f64 = ElementId::range(children)
            .map(|child| measure(fine, child))
            .sum();
        assert!((sum - measure(mesh, parent)).abs() < 1e-14);
    }
}

#[test]
fn random_sweeps_stay_conforming_and_lead_back_to_the_first_mesh() {
    for first in samples() {
        let mut mesh = copied(&first);
        let mut random = Random(4);
        let mut removed = 0;
        while mesh.element_count() < 8000 {
            let fine = refined(&mesh, &random_marks(&mesh, &mut random, 0.25));
            let marks = random_marks(&fine, &mut random, 0.85);
            let coarse = coarsened(&fine, &marks);
            assert_merged(&coarse, &fine, &marks);
            mesh = coarse.mesh;
            assert_consistent(&mesh);
            assert_same_facets(&first, &mesh);
            removed += fine.vertex_count() - mesh.vertex_count();
        }
        assert!(removed > 50);
        assert_same(&coarsest(mesh), &first);
    }
}

#[test]
fn a_vertex_between_two_tags_stays() {
    let square = named("square");
    let mut mesh = refined(&square, &everywhere(&square));
    let on_boundary = |x: &Point| x.y == 0.0 && x.x <= 0.125;
    let inside = |x: &Point| x.x == 0.625 && (x.y - 0.5).abs() <= 0.125;
    tag_where(&mut mesh, |ends| ends.iter().all(on_boundary).then_some(9));
    tag_where(&mut mesh, |ends| ends.iter().all(inside).then_some(8));
    let coarse = coarsest(copied(&mesh));
    assert_same_facets(&coarse, &mesh);
    assert_eq!(coarse.vertex_count(), square.vertex_count() + 2);
}

#[test]
fn near_ties_around_a_vertex_do_not_lock_the_bisections() {
    // Each spoke is longer than the one before but ties with it; only the last is clearly longer
    // than the first.
    let spoke = |i: u32| {
        let (sin, cos) = (TAU * f64::from(i) / 8.0).sin_cos();
        let length = 1.0 + 0.6e-9 * f64::from(i);
        [length * cos, length * sin]
    };
    let coordinates: Vec<f64> = (0..8).flat_map(spoke).chain([0.0; 2]).collect();
    let elements: Vec<u32> = (0..8).flat_map(|i| [8, i, (i + 1) % 8]).collect();
    let first = from_arrays(2, &coordinates, &elements);
    assert_same(&coarsest(refined(&first, &everywhere(&first))), &first);
}
