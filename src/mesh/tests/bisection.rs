//! The properties of bisection that the theory rests on.

use super::*;
use std::collections::BTreeSet;

#[test]
fn random_refinement_is_conforming_nested_and_shape_regular() {
    for first in samples() {
        let (mut mesh, mut random) = (copied(&first), Random(1));
        while mesh.element_count() < 15_000 {
            let marks = random_marks(&mesh, &mut random, 0.08);
            let (fine, work) = refined_onto(&mesh, &Shapes::new(&heap()), &marks);
            assert_consistent(&fine);
            assert_same_facets(&first, &fine);
            assert!(fine.coordinates().starts_with(mesh.coordinates()) && !work.moved());
            for (v, &[a, b]) in (fine.coarse_vertex_count() as u32..).zip(fine.raw_parents()) {
                assert_eq!(fine.point(v), (fine.point(a) + fine.point(b)) / 2.0);
            }
            for (e, range) in work.raw_first_child().windows(2).enumerate() {
                let children = range[0] as usize..range[1] as usize;
                assert!(
                    children.len() > 1
                        || marks[e] == 0 && fine.raw_element(children.start) == mesh.raw_element(e)
                );
                let mut shares = 0.0;
                for child in children {
                    let share = 0.5f64.powi((fine.generations[child] - mesh.generations[e]).into());
                    assert!((measure(&fine, child) / measure(&mesh, e) - share).abs() < 1e-10);
                    assert!(
                        fine.simplex(child).corners.iter().all(|x| mesh
                            .simplex(e)
                            .barycentric(x)
                            .iter()
                            .all(|&w| w > -1e-10))
                    );
                    assert_eq!(fine.classes()[child], mesh.classes()[e]);
                    shares += share;
                }
                assert_eq!(shares, 1.0);
            }
            mesh = fine;
        }
        assert!(worst_quality(&mesh) > 0.1 * worst_quality(&first));
    }
}

/// Splits marked triangles, and then those with a hanging node, until there are none.
fn bisect_naively(mesh: &Mesh, marks: &[u8]) -> BTreeSet<[[u64; 2]; 3]> {
    let middle = |a: [u64; 2], b: [u64; 2]| {
        [0, 1].map(|k| (0.5 * (f64::from_bits(a[k]) + f64::from_bits(b[k]))).to_bits())
    };
    let triangle = |cell: &[u32; 3]| cell.map(|v| mesh.points::<2>()[v as usize].map(f64::to_bits));
    let mut triangles: Vec<_> = mesh
        .raw_cells()
        .iter()
        .map(triangle)
        .zip(marks.iter().map(|&mark| mark != 0))
        .collect();
    while triangles.iter().any(|triangle| triangle.1) {
        let split = |([a, b, c], marked): ([[u64; 2]; 3], bool)| {
            if marked {
                std::vec![[a, c, middle(a, b)], [c, b, middle(a, b)]]
            } else {
                std::vec![[a, b, c]]
            }
        };
        let next: Vec<_> = triangles.into_iter().flat_map(split).collect();
        let vertices: BTreeSet<_> = next.iter().flatten().collect();
        triangles = next
            .iter()
            .map(|&t| {
                (
                    t,
                    (0..3).any(|i| vertices.contains(&middle(t[i], t[(i + 1) % 3]))),
                )
            })
            .collect();
    }
    triangles.into_iter().map(|triangle| triangle.0).collect()
}

#[test]
fn triangles_get_the_coarsest_conforming_refinement() {
    let (mut mesh, mut random) = (load(2, SKEWED), Random(2));
    assert!(
        (0..mesh.element_count())
            .map(|e| mesh.simplex(e))
            .all(|t| (t.corners[1] - t.corners[0]).norm_squared() == t.span())
    );
    while mesh.element_count() < 10_000 {
        let marks = random_marks(&mesh, &mut random, 0.15);
        let fine = refined(&mesh, &marks);
        assert!(
            bisect_naively(&mesh, &marks)
                == bisect_naively(&fine, &std::vec![0; fine.element_count()])
        );
        mesh = fine;
    }
}

#[test]
fn closure_stays_within_a_multiple_of_the_marked_elements() {
    for first in samples() {
        // Single marks on the deepest elements ask the most of the closure.
        let (mut mesh, mut random, rounds) = (copied(&first), Random(3), 60);
        for _ in 0..rounds {
            let deepest = (0..mesh.element_count())
                .max_by_key(|&e| (mesh.generations[e], random.bits()))
                .unwrap();
            mesh = refined(
                &mesh,
                &(0..mesh.element_count())
                    .map(|e| u8::from(e == deepest))
                    .collect::<Vec<_>>(),
            );
        }
        assert_consistent(&mesh);
        let added = (mesh.element_count() - first.element_count()) / rounds;
        assert!(
            added < if first.dimension() == 2 { 20 } else { 400 },
            "{added}"
        );
        assert!(worst_quality(&mesh) > 0.1 * worst_quality(&first));
    }
}

#[test]
fn kuhn_meshes_need_no_closure_and_repeat_their_shapes() {
    // Boxes of 1 × 2 × 3 that are shifted copies of each other.
    let coordinates: Vec<f64> = (0..64)
        .flat_map(|v| [v % 4, v / 4 % 4 * 2, v / 16 * 3].map(f64::from))
        .collect();
    let paths = |v: u32| {
        [[1, 5], [1, 17], [4, 5], [4, 20], [16, 17], [16, 20]]
            .map(|[a, b]| [v + a, v + 21, v, v + b])
    };
    let elements: Vec<u32> = (0..27)
        .flat_map(|i| paths(i % 3 + i / 3 % 3 * 4 + i / 9 * 16))
        .flatten()
        .collect();
    for first in [
        named("cube"),
        named("fichera"),
        Mesh::new(&heap(), 3, &coordinates, &elements, &[], 0).unwrap(),
    ] {
        let fine = (0..3).fold(copied(&first), |mesh, _| refined(&mesh, &everywhere(&mesh)));
        assert_eq!(fine.element_count(), 8 * first.element_count());
        assert!(
            (0..fine.element_count())
                .all(|e| (quality(&fine, e) - quality(&first, 0)).abs() < 1e-12)
        );
    }
}

#[test]
fn the_unit_of_length_changes_no_label() {
    let (lattice, cube) = (ring(6, TAU), named("cube"));
    let plain = |mesh: &Mesh| (mesh.coordinates().to_vec(), mesh.raw_elements().to_vec());
    for (dimension, (x, elements)) in [
        (2, plain(&lattice)),
        (3, plain(&cube)),
        (3, parse(3, BLOCK)),
        (3, parse(3, HOLLOW)),
    ] {
        let at = |scale: f64| {
            Mesh::new(
                &heap(),
                dimension,
                &x.iter().map(|x| x * scale).collect::<Vec<_>>(),
                &elements,
                &[],
                0,
            )
            .unwrap()
        };
        assert!(
            [1e-9, 0.0254, 3e7]
                .iter()
                .all(|&scale| at(scale).raw_elements() == at(1.0).raw_elements())
        );
    }
}

#[test]
fn refinement_stops_before_floating_point_runs_out() {
    for (name, corner, least) in [
        ("square", 1.0, 70),
        ("square", 0.0, 400),
        ("cube", 1.0, 105),
        ("cube", 0.0, 400),
    ] {
        let (mut mesh, mut fine, mut work) =
            (named(name), Mesh::empty(&heap()), Refinement::new(&heap()));
        let result = loop {
            let at_corner = |e| {
                mesh.simplex(e).corners.iter().any(|x| {
                    x.as_slice()[..mesh.dimension()]
                        .iter()
                        .all(|&x| x == corner)
                })
            };
            let marks: Vec<u8> = (0..mesh.element_count())
                .map(|e| u8::from(at_corner(e)))
                .collect();
            match mesh.refine(
                &runtime(1),
                &Shapes::new(&heap()),
                &marks,
                &mut fine,
                &mut work,
            ) {
                Ok(()) => core::mem::swap(&mut mesh, &mut fine),
                refused => break refused,
            }
        };
        assert_refused(result, ErrorKind::Limit, "too small to bisect");
        assert!(*mesh.generations.iter().max().unwrap() > least && worst_quality(&mesh) > 0.1);
        // A host can hand back any mesh that it was given.
        Mesh::new(
            &heap(),
            mesh.dimension(),
            mesh.coordinates(),
            mesh.raw_elements(),
            &[],
            0,
        )
        .unwrap();
    }
}
