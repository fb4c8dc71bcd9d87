//! Curved facets, against the circles, spheres and cylinders that they should follow.

use super::support::*;
use crate::runtime::Boxed;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The tag of the plane z = 0.2 that cuts the hollow ball. The spheres have the tags 1 and 2.
const PLANE: i32 = 3;

/// The shapes of the tags from `first_tag` on.
fn shapes_of(mesh: &Mesh, first_tag: i32, list: impl IntoIterator<Item = Shape>) -> Shapes {
    let mut shapes = Shapes::new(&heap());
    for (tag, shape) in (first_tag..).zip(list) {
        mesh.check_shape(tag, &shape).unwrap();
        shapes.set(tag, shape).unwrap();
    }
    shapes
}

fn circle(radius: f64) -> Shape {
    Shape::Circle {
        center: [0.0; 2],
        radius,
    }
}

fn sphere(radius: f64) -> Shape {
    Shape::Sphere {
        center: [0.0; 3],
        radius,
    }
}

fn projection(function: impl Fn(&mut [f64]) -> Result + Send + Sync + 'static) -> Shape {
    let boxed = Boxed::new(&heap(), function).unwrap();
    Shape::Projection(boxed.erase(|function| function))
}

fn hollow() -> Mesh {
    let mut mesh = load(3, HOLLOW);
    for i in 0..mesh.facets.len() {
        let corners = facet_points(&mesh, &mesh.facets[i]);
        mesh.facets[i].tag = if corners.iter().all(|x| x.z < 0.2001) {
            PLANE
        } else if corners[0].norm() > 0.9 {
            2
        } else {
            1
        };
    }
    mesh
}

/// How far a point is from the surface of the hollow ball with this tag.
fn off_hollow(tag: i32, x: Point) -> f64 {
    match tag {
        PLANE => (x.z - 0.2).abs(),
        _ => (x.norm() - 0.5 * f64::from(tag)).abs(),
    }
}

/// The same for the ring.
fn off_ring(tag: i32, x: Point) -> f64 {
    (x.norm() - f64::from(tag)).abs()
}

/// Refines at random past this size.
fn grown(first: &Mesh, shapes: &Shapes, size: usize, share: f64) -> Mesh {
    let mut mesh = copied(first);
    let mut random = Random(6);
    while mesh.element_count() < size {
        (mesh, _) = refined_onto(&mesh, shapes, &random_marks(&mesh, &mut random, share));
    }
    // This would refuse any inverted or flat element.
    MeshArrays::of(&mesh).build().unwrap();
    mesh
}

/// The greatest `distance` of a vertex of the tag.
fn farthest(mesh: &Mesh, tag: i32, distance: impl Fn(i32, Point) -> f64) -> f64 {
    let corners = mesh
        .tagged_sides(tag)
        .unwrap()
        .flat_map(|side| mesh.side_points(side));
    corners.map(|x| distance(tag, x)).reduce(f64::max).unwrap()
}

/// The nodes of degree 3 on a facet, as three times their barycentric coordinates.
fn cubic_nodes(dimension: usize, facet: &Facet) -> Vec<[u32; 4]> {
    let all = (0..256).map(|digits: u32| [0, 1, 2, 3].map(|i| digits >> (2 * i) & 3));
    all.filter(|node| node.iter().sum::<u32>() == 3)
        .filter(|node| node[..=dimension].iter().sum::<u32>() == 3)
        .filter(|node| node[usize::from(facet.local)] == 0)
        .collect()
}

/// Checks the points of degree 3 on all curved facets, and that facets agree on those that they
/// share.
fn assert_curved(mesh: &Mesh, shapes: &Shapes, check: impl Fn(i32, Point) -> bool) {
    let dimension = mesh.dimension();
    let mut seen = BTreeMap::new();
    let mut shared = 0;
    for facet in mesh
        .facets()
        .iter()
        .filter(|facet| mesh.is_curved(shapes, facet))
    {
        let nodes = cubic_nodes(dimension, facet);
        let weights: Vec<_> = nodes
            .iter()
            .map(|node| node.map(|n| f64::from(n) / 3.0))
            .collect();
        let mut points = vec![0.0; dimension * nodes.len()];
        mesh.curve_points(shapes, facet, &weights, &mut points)
            .unwrap();
        for (&node, point) in nodes.iter().zip(points.chunks(dimension).map(padded)) {
            assert!(check(facet.tag, point), "{facet:?} {point:?}");
            let terms = mesh.element(facet.element).iter().zip(node);
            let name: BTreeMap<_, _> = terms.filter(|&(_, weight)| weight > 0).collect();
            if let Some(other) = seen.insert(name, point) {
                assert!((other - point).norm() < 1e-13);
                shared += 1;
            }
        }
    }
    assert!(shared > 0);
}

#[test]
fn a_ring_converges_to_its_circles_and_coarsens_back() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let outer = projection(move |points| {
        counter.fetch_add(1, Relaxed);
        for [x, y] in points.as_chunks_mut().0 {
            let scale = 2.0 / x.hypot(*y);
            *x *= scale;
            *y *= scale;
        }
        Ok(())
    });
    let first = ring(12, TAU);
    let shapes = shapes_of(&first, 1, [circle(1.0), outer]);
    let mesh = grown(&first, &shapes, 20_000, 1.0);
    // Each facet of the first mesh is asked for its bulge.
    assert!(calls.load(Relaxed) < 12 + 15, "the projection gets batches");
    assert!((1..=2).all(|tag| farthest(&mesh, tag, off_ring) < 1e-14));
    assert!((total_measure(&mesh) - 1.5 * TAU).abs() < 1e-3);
    assert_curved(&mesh, &shapes, |tag, x| off_ring(tag, x) < 1e-14);
    assert_same(&coarsest(mesh), &first);
}

#[test]
fn a_shape_that_comes_late_moves_the_older_vertices_too() {
    let plain = grown(&ring(24, TAU), &Shapes::new(&heap()), 300, 1.0);
    let shapes = shapes_of(&plain, 2, [circle(2.0)]);
    let (mesh, work) = refined_onto(&plain, &shapes, &nowhere(&plain));
    assert!(work.moved());
    assert!(farthest(&mesh, 2, off_ring) < 1e-14);
}

#[test]
fn an_arc_that_leaves_its_element_inverts_nothing() {
    // The arc from (1, 0) to (0, 1) passes beyond the third vertex.
    let coordinates = [1.0, 0.0, 0.0, 1.0, 0.6, 0.6, 2.0, 2.0];
    let mut first = from_arrays(2, &coordinates, &[0, 1, 2, 0, 2, 3, 1, 2, 3]);
    first.tag_facets(&[0, 1], &[1]).unwrap();
    let mesh = grown(&first, &shapes_of(&first, 1, [circle(1.0)]), 10_000, 0.5);
    assert!(total_measure(&mesh) < total_measure(&first) - 0.05);
    assert!(worst_quality(&mesh) > 1e-3 * worst_quality(&first));
}

#[test]
fn a_cut_shell_keeps_its_rims_on_sphere_and_plane() {
    let first = hollow();
    let shapes = shapes_of(&first, 1, [sphere(0.5), sphere(1.0)]);
    let mesh = grown(&first, &shapes, 30_000, 0.5);
    let cap = |r: f64| TAU / 6.0 * (r - 0.2) * (r - 0.2) * (2.0 * r + 0.2);
    let error = |mesh: &Mesh| (total_measure(mesh) - cap(1.0) + cap(0.5)).abs();
    assert!(error(&mesh) < 0.15 * error(&first));
    assert!((1..=2).all(|tag| farthest(&mesh, tag, off_hollow) < 1e-14));
    assert!(farthest(&mesh, PLANE, off_hollow) < 1e-13);
    assert_curved(&first, &shapes, |tag, x| {
        off_hollow(tag, x) < 1e-14 && x.z > 0.2 - 1e-13
    });
    assert_same(&coarsest(mesh), &first);
}

#[test]
fn a_rim_between_two_shapes_lies_on_both() {
    let plane = projection(|points| {
        for [_, _, z] in points.as_chunks_mut().0 {
            *z = 0.2;
        }
        Ok(())
    });
    let first = hollow();
    let shapes = shapes_of(&first, 1, [sphere(0.5), sphere(1.0), plane]);
    let mesh = grown(&first, &shapes, 3000, 0.5);
    assert!((1..=3).all(|tag| farthest(&mesh, tag, off_hollow) < 1e-13));
    assert_curved(&mesh, &shapes, |tag, x| off_hollow(tag, x) < 1e-13);
}

#[test]
fn a_cylinder_may_lie_at_any_angle() {
    let mut first = named("cube");
    for point in first.coordinates.as_chunks_mut().0 {
        let [x, y, z] = *point;
        let radius = 1.0 + y;
        *point = [
            radius * x.cos(),
            0.6 * radius * x.sin() + 0.8 * z,
            0.6 * z - 0.8 * radius * x.sin(),
        ];
    }
    let cylinder = Shape::Cylinder {
        point: [0.0, 4.0, 3.0],
        axis: [0.0, 8.0, 6.0],
        radius: 2.0,
    };
    let mesh = grown(&first, &shapes_of(&first, 4, [cylinder]), 2000, 0.5);
    let distance = |_, x: Point| (x.x.hypot(0.6 * x.y - 0.8 * x.z) - 2.0).abs();
    assert!(farthest(&mesh, 4, distance) < 1e-14);
}

/// A quadratic map, which is its own patch. It bends the planes of constant x.
fn bend(x: Point) -> Point {
    x + Point::x() * (0.2 * x.y * (1.0 - x.y) + 0.1 * x.y * x.z)
}

/// The second-order image of a flat mesh, with two classes that meet at x = 1/2.
fn bent(flat: &Mesh) -> (Mesh, Shapes) {
    let is_right = |element| {
        let [_, high] = flat.simplex(element).bounds();
        high.x > 0.5
    };
    let classes: Vec<u16> = flat.element_ids().map(is_right).map(u16::from).collect();
    let mut mesh = MeshArrays::of(flat)
        .mapped(bend)
        .build_with_classes(&classes)
        .unwrap();
    let mut edges = Vec::new();
    let mut middles = Vec::new();
    for [a, b, c] in flat.all_sides().map(|side| flat.side_vertices(side)) {
        for ends in [[a, b], [b, c], [c, a]] {
            if !ends.contains(&VertexId::NONE) {
                let middle = bend((flat.point(ends[0]) + flat.point(ends[1])) / 2.0);
                middles.extend(middle.iter().take(flat.dimension()));
                edges.push(ends.map(VertexId::raw));
            }
        }
    }
    let mut shapes = Shapes::new(&heap());
    shapes
        .set_midpoints(&mut mesh, &edges, &middles, Numbering::Base(0))
        .unwrap();
    (mesh, shapes)
}

#[test]
fn second_order_facets_follow_their_patches() {
    for flat in [named("square"), named("cube")] {
        let is_whole = |t: f64| (t - t.round()).abs() < 1e-13;
        let on_a_plane = |x: Point| {
            let flat_x = 2.0 * x.x - bend(x).x;
            let others = &x.as_slice()[1..flat.dimension()];
            is_whole(2.0 * flat_x) || others.iter().any(|&t| is_whole(t))
        };
        let (first, shapes) = bent(&flat);
        let mesh = grown(&first, &shapes, 2000, 0.4);
        for facet in mesh.facets() {
            assert!(mesh.side_points(facet.side()).all(on_a_plane));
        }
        assert!(
            mesh.facets()
                .iter()
                .any(|facet| mesh.across(facet.side()).is_some())
        );
        let coarser = coarsened(&mesh, &everywhere(&mesh)).mesh;
        assert_curved(&coarser, &shapes, |_, x| on_a_plane(x));
        assert_consistent(&mesh);
        assert_same(&coarsest(mesh), &first);
    }
}

#[test]
fn wrong_shapes_are_refused() {
    use ErrorKind::{Argument, Callback};
    let mesh = ring(8, TAU);
    let refused =
        |tag, shape, kind, words| assert_refused(mesh.check_shape(tag, &shape), kind, words);
    let too_far = "vertex 0 of tag 1, at [1.0, 0.0], is 1.000e-1";
    refused(1, circle(1.1), ErrorKind::Mesh, too_far);
    refused(5, circle(1.0), Argument, "no facet has the tag 5");
    refused(1, circle(f64::NAN), Argument, "not finite");
    refused(1, sphere(1.0), Argument, "cannot be a sphere");
    mesh.check_shape(1, &circle(1.000_01)).unwrap();
    let broken = projection(|points| {
        points[0] = f64::NAN;
        Ok(())
    });
    refused(1, broken, Callback, "projection of tag 1");
}
