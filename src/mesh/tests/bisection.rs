//! The properties of bisection that the theory rests on.

use super::support::*;
use std::collections::BTreeSet;

/// The children lie in their parent, inherit its class, and fill it in the shares that their
/// generations say.
fn assert_tiled(mesh: &Mesh, parent: ElementId, fine: &Mesh, children: core::ops::Range<usize>) {
    let mut shares = 0.0;
    for child in ElementId::range(children) {
        let bisections = fine.generations[child] - mesh.generations[parent];
        let share = 0.5f64.powi(bisections.into());
        assert!((measure(fine, child) / measure(mesh, parent) - share).abs() < 1e-10);
        for corner in &fine.simplex(child).corners {
            let weights = mesh.simplex(parent).barycentric(corner);
            assert!(weights.iter().all(|&weight| weight > -1e-10));
        }
        assert_eq!(fine.classes()[child], mesh.classes()[parent]);
        shares += share;
    }
    assert_eq!(shares, 1.0);
}

#[test]
fn random_refinement_is_conforming_nested_and_shape_regular() {
    for first in samples() {
        let mut mesh = copied(&first);
        let mut random = Random(1);
        while mesh.element_count() < 15_000 {
            let marks = random_marks(&mesh, &mut random, 0.08);
            let (fine, work) = refined_onto(&mesh, &Shapes::new(&heap()), &marks);
            assert_consistent(&fine);
            assert_same_facets(&first, &fine);
            assert!(fine.coordinates().starts_with(mesh.coordinates()));
            assert!(!work.moved());
            for vertex in fine.vertex_ids().skip(fine.coarse_vertex_count()) {
                let [a, b] = fine.parents_of(vertex).map(|end| fine.point(end));
                assert_eq!(fine.point(vertex), (a + b) / 2.0);
            }
            for (parent, children) in mesh.element_ids().zip(child_ranges(work.first_child())) {
                if children.len() <= 1 {
                    assert_eq!(marks[parent.index()], 0);
                    assert_eq!(
                        fine.element(work.first_child()[parent]),
                        mesh.element(parent)
                    );
                }
                assert_tiled(&mesh, parent, &fine, children);
            }
            mesh = fine;
        }
        assert!(worst_quality(&mesh) > 0.1 * worst_quality(&first));
    }
}

/// The bits of a point's coordinates.
type PointBits = [u64; 2];

/// Splits marked triangles, and then those with a hanging node, until there are none.
fn bisect_naively(mesh: &Mesh, marks: &[u8]) -> BTreeSet<[PointBits; 3]> {
    let middle = |a: PointBits, b: PointBits| {
        [0, 1].map(|k| (0.5 * (f64::from_bits(a[k]) + f64::from_bits(b[k]))).to_bits())
    };
    let bits = |vertex: VertexId| mesh.points::<2>()[vertex].map(f64::to_bits);
    let mut triangles: Vec<_> = mesh
        .cells::<3>()
        .iter()
        .map(|cell| cell.map(bits))
        .collect();
    let mut marked: Vec<_> = marks.iter().map(|&mark| mark != 0).collect();
    while marked.contains(&true) {
        for ([a, b, c], marked) in core::mem::take(&mut triangles).into_iter().zip(marked) {
            if marked {
                triangles.extend([[a, c, middle(a, b)], [c, b, middle(a, b)]]);
            } else {
                triangles.push([a, b, c]);
            }
        }
        let vertices: BTreeSet<_> = triangles.iter().flatten().collect();
        let has_hanging_node = |&[a, b, c]: &[PointBits; 3]| {
            let middles = [middle(a, b), middle(b, c), middle(c, a)];
            middles.iter().any(|middle| vertices.contains(middle))
        };
        marked = triangles.iter().map(has_hanging_node).collect();
    }
    triangles.into_iter().collect()
}

#[test]
fn triangles_get_the_coarsest_conforming_refinement() {
    let mut mesh = load(2, SKEWED);
    for triangle in mesh.element_ids().map(|e| mesh.simplex(e)) {
        let refinement_edge = triangle.corners[1] - triangle.corners[0];
        assert_eq!(refinement_edge.norm_squared(), triangle.span());
    }
    let mut random = Random(2);
    while mesh.element_count() < 10_000 {
        let marks = random_marks(&mesh, &mut random, 0.15);
        let fine = refined(&mesh, &marks);
        assert!(bisect_naively(&mesh, &marks) == bisect_naively(&fine, &nowhere(&fine)));
        mesh = fine;
    }
}

#[test]
fn closure_stays_within_a_multiple_of_the_marked_elements() {
    const ROUNDS: usize = 60;
    for first in samples() {
        let mut mesh = copied(&first);
        let mut random = Random(3);
        for _ in 0..ROUNDS {
            // Single marks on the deepest elements ask the most of the closure.
            let deepest = mesh
                .element_ids()
                .max_by_key(|&e| (mesh.generations[e], random.bits()));
            mesh = refined(&mesh, &marks_where(&mesh, |e| Some(e) == deepest));
        }
        assert_consistent(&mesh);
        let added = (mesh.element_count() - first.element_count()) / ROUNDS;
        let limit = if first.dimension() == 2 { 20 } else { 400 };
        assert!(added < limit, "{added}");
        assert!(worst_quality(&mesh) > 0.1 * worst_quality(&first));
    }
}

/// 3 × 3 × 3 boxes of 1 × 2 × 3 that are shifted copies of each other.
fn shifted_boxes() -> Mesh {
    let point = |v: u32| [v % 4, v / 4 % 4 * 2, v / 16 * 3].map(f64::from);
    let coordinates: Vec<f64> = (0..64).flat_map(point).collect();
    let mut elements = Vec::new();
    for corner in (0..27).map(|i| i % 3 + i / 3 % 3 * 4 + i / 9 * 16) {
        for [a, b] in [[1, 5], [1, 17], [4, 5], [4, 20], [16, 17], [16, 20]] {
            elements.extend([corner + a, corner + 21, corner, corner + b]);
        }
    }
    from_arrays(3, &coordinates, &elements)
}

#[test]
fn kuhn_meshes_need_no_closure_and_repeat_their_shapes() {
    for first in [named("cube"), named("fichera"), shifted_boxes()] {
        let fine = (0..3).fold(copied(&first), |mesh, _| refined(&mesh, &everywhere(&mesh)));
        assert_eq!(fine.element_count(), 8 * first.element_count());
        let expected = quality(&first, ElementId::new(0));
        assert!(
            fine.element_ids()
                .all(|e| (quality(&fine, e) - expected).abs() < 1e-12)
        );
    }
}

#[test]
fn the_unit_of_length_changes_no_label() {
    for arrays in [
        MeshArrays::of(&ring(6, TAU)),
        MeshArrays::of(&named("cube")),
        MeshArrays::parse(3, BLOCK),
        MeshArrays::parse(3, HOLLOW),
    ] {
        let plain = arrays.build().unwrap();
        for scale in [1e-9, 0.0254, 3e7] {
            let scaled = arrays.mapped(|x| x * scale).build().unwrap();
            assert!(scaled.elements() == plain.elements());
        }
    }
}

#[test]
fn refinement_stops_before_floating_point_runs_out() {
    let cases = [
        ("square", 1.0, 70),
        ("square", 0.0, 400),
        ("cube", 1.0, 105),
        ("cube", 0.0, 400),
    ];
    let shapes = Shapes::new(&heap());
    for (name, corner, least_generations) in cases {
        let mut mesh = named(name);
        let mut fine = Mesh::empty(&heap());
        let mut work = Refinement::new(&heap());
        let dimension = mesh.dimension();
        let is_corner = |point: &Point| point.iter().take(dimension).all(|&x| x == corner);
        let result = loop {
            let marks = marks_where(&mesh, |e| mesh.simplex(e).corners.iter().any(is_corner));
            match mesh.refine(&runtime(1), &shapes, &marks, &mut fine, &mut work) {
                Ok(()) => core::mem::swap(&mut mesh, &mut fine),
                refused => break refused,
            }
        };
        assert_refused(result, ErrorKind::Limit, "too small to bisect");
        assert!(*mesh.generations.iter().max().unwrap() > least_generations);
        assert!(worst_quality(&mesh) > 0.1);
        // A host can hand back any mesh that it was given.
        MeshArrays::of(&mesh).build().unwrap();
    }
}
