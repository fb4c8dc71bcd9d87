//! Curved facets, against the circles, spheres and cylinders that they should follow.

use super::*;
use crate::runtime::Boxed;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

fn shapes_of(mesh: &Mesh, list: impl IntoIterator<Item = (i32, Shape)>) -> Shapes {
    let mut shapes = Shapes::new(&heap());
    for (tag, shape) in list {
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

fn projection(function: impl Fn(&mut [f64]) -> Result + Send + Sync + 'static) -> Shape {
    Shape::Projection(
        Boxed::new(&heap(), function)
            .unwrap()
            .erase(|function| function),
    )
}

/// The inner sphere has the tag 1, the outer 2, and the plane 3.
fn hollow() -> Mesh {
    let mut mesh = load(3, HOLLOW);
    for i in 0..mesh.facets.len() {
        let corners = facet_points(&mesh, &mesh.facets[i]);
        mesh.facets[i].tag = if corners.iter().all(|x| x.z < 0.2001) {
            3
        } else {
            1 + i32::from(corners[0].norm() > 0.9)
        };
    }
    mesh
}

fn spheres() -> [(i32, Shape); 2] {
    [1, 2].map(|tag| {
        (
            tag,
            Shape::Sphere {
                center: [0.0; 3],
                radius: 0.5 * f64::from(tag),
            },
        )
    })
}

/// Refines at random past this size. `Mesh::new` would refuse any inverted or flat element.
fn grown(first: &Mesh, shapes: &Shapes, size: usize, share: f64) -> Mesh {
    let (mut mesh, mut random) = (copied(first), Random(6));
    while mesh.element_count() < size {
        mesh = refined_onto(&mesh, shapes, &random_marks(&mesh, &mut random, share)).0;
    }
    Mesh::new(
        &heap(),
        mesh.dimension(),
        mesh.coordinates(),
        mesh.raw_elements(),
        &[],
        0,
    )
    .unwrap();
    mesh
}

/// The greatest `distance` of a vertex of the tag.
fn farthest(mesh: &Mesh, tag: i32, distance: impl Fn(Point) -> f64) -> f64 {
    let corners = mesh
        .facets()
        .iter()
        .filter(|facet| facet.tag == tag)
        .flat_map(|facet| facet_points(mesh, facet));
    corners.map(|x| distance(x).abs()).reduce(f64::max).unwrap()
}

/// Checks the points of degree 3 on all curved facets, and that facets agree on those that they share.
fn assert_curved(mesh: &Mesh, shapes: &Shapes, check: impl Fn(&Facet, Point) -> bool) {
    let (dimension, mut seen, mut shared) = (mesh.dimension(), BTreeMap::new(), 0);
    for facet in mesh
        .facets()
        .iter()
        .filter(|facet| mesh.is_curved(shapes, facet))
    {
        let lattice = (0..256).map(|n: u32| [0, 1, 2, 3].map(|i| n >> (2 * i) & 3));
        let nodes: Vec<_> = lattice
            .filter(|n| {
                n[..=dimension].iter().sum::<u32>() == 3
                    && n.iter().sum::<u32>() == 3
                    && n[usize::from(facet.local)] == 0
            })
            .collect();
        let weights: Vec<_> = nodes
            .iter()
            .map(|node| node.map(|n| f64::from(n) / 3.0))
            .collect();
        let mut points = std::vec![0.0; dimension * nodes.len()];
        mesh.curve_points(shapes, facet, &weights, &mut points)
            .unwrap();
        for (node, point) in nodes
            .iter()
            .zip(points.chunks(dimension).map(geometry::padded))
        {
            let name: BTreeMap<_, _> = mesh
                .raw_element(facet.element.index())
                .iter()
                .zip(*node)
                .filter(|entry| entry.1 > 0)
                .collect();
            assert!(check(facet, point), "{facet:?} {point:?}");
            shared += usize::from(
                seen.insert(name, point)
                    .inspect(|other| assert!((other - point).norm() < 1e-13))
                    .is_some(),
            );
        }
    }
    assert!(shared > 0);
}

#[test]
fn a_ring_converges_to_its_circles_and_coarsens_back() {
    let (first, calls) = (ring(12, TAU), Arc::new(AtomicUsize::new(0)));
    let counter = calls.clone();
    let outer = projection(move |points| {
        counter.fetch_add(1, Relaxed);
        for point in points.chunks_mut(2) {
            let scale = 2.0 / point[0].hypot(point[1]);
            point.iter_mut().for_each(|x| *x *= scale);
        }
        Ok(())
    });
    let shapes = shapes_of(&first, [(1, circle(1.0)), (2, outer)]);
    let mesh = grown(&first, &shapes, 20_000, 1.0);
    assert!(calls.load(Relaxed) < 15, "the projection gets batches");
    assert!((1..=2).all(|tag| farthest(&mesh, tag, |x| x.norm() - f64::from(tag)) < 1e-14));
    assert!((total_measure(&mesh) - 1.5 * TAU).abs() < 1e-3);
    assert_curved(&mesh, &shapes, |facet, x| {
        (x.norm() - f64::from(facet.tag)).abs() < 1e-14
    });
    assert_same(&coarsest(mesh), &first);
}

#[test]
fn a_shape_that_comes_late_moves_the_older_vertices_too() {
    let plain = grown(&ring(24, TAU), &Shapes::new(&heap()), 300, 1.0);
    let shapes = shapes_of(&plain, [(2, circle(2.0))]);
    let (mesh, work) = refined_onto(&plain, &shapes, &std::vec![0; plain.element_count()]);
    assert!(work.moved() && farthest(&mesh, 2, |x| x.norm() - 2.0) < 1e-14);
}

#[test]
fn an_arc_that_leaves_its_element_inverts_nothing() {
    // The arc from (1, 0) to (0, 1) passes beyond the third vertex.
    let mut first = Mesh::new(
        &heap(),
        2,
        &[1.0, 0.0, 0.0, 1.0, 0.6, 0.6, 2.0, 2.0],
        &[0, 1, 2, 0, 2, 3, 1, 2, 3],
        &[],
        0,
    )
    .unwrap();
    first.tag_facets(&[0, 1], &[1]).unwrap();
    let mesh = grown(&first, &shapes_of(&first, [(1, circle(1.0))]), 10_000, 0.5);
    assert!(
        total_measure(&mesh) < total_measure(&first) - 0.05
            && worst_quality(&mesh) > 1e-3 * worst_quality(&first)
    );
}

#[test]
fn a_cut_shell_keeps_its_rims_on_sphere_and_plane() {
    let first = hollow();
    let shapes = shapes_of(&first, spheres());
    let mesh = grown(&first, &shapes, 30_000, 0.5);
    let cap = |r: f64| TAU / 6.0 * (r - 0.2) * (r - 0.2) * (2.0 * r + 0.2);
    let error = |mesh: &Mesh| (total_measure(mesh) - cap(1.0) + cap(0.5)).abs();
    assert!(error(&mesh) < 0.15 * error(&first));
    assert!((1..=2).all(|tag| farthest(&mesh, tag, |x| x.norm() - 0.5 * f64::from(tag)) < 1e-14));
    assert!(farthest(&mesh, 3, |x| x.z - 0.2) < 1e-13);
    assert_curved(&first, &shapes, |facet, x| {
        (x.norm() - 0.5 * f64::from(facet.tag)).abs() < 1e-14 && x.z > 0.2 - 1e-13
    });
    assert_same(&coarsest(mesh), &first);
}

#[test]
fn a_rim_between_two_shapes_lies_on_both() {
    let first = hollow();
    let plane = projection(|points| {
        points.chunks_mut(3).for_each(|point| point[2] = 0.2);
        Ok(())
    });
    let shapes = shapes_of(&first, spheres().into_iter().chain([(3, plane)]));
    let distance = |tag: i32, x: Point| {
        if tag == 3 {
            x.z - 0.2
        } else {
            x.norm() - 0.5 * f64::from(tag)
        }
    };
    let mesh = grown(&first, &shapes, 3000, 0.5);
    assert!((1..=3).all(|tag| farthest(&mesh, tag, |x| distance(tag, x)) < 1e-13));
    assert_curved(&mesh, &shapes, |facet, x| {
        distance(facet.tag, x).abs() < 1e-13
    });
}

#[test]
fn a_cylinder_may_lie_at_any_angle() {
    let mut first = named("cube");
    let bent = |[x, y, z]: [f64; 3]| {
        [
            (1.0 + y) * x.cos(),
            0.6 * (1.0 + y) * x.sin() + 0.8 * z,
            0.6 * z - 0.8 * (1.0 + y) * x.sin(),
        ]
    };
    first
        .coordinates
        .as_chunks_mut()
        .0
        .iter_mut()
        .for_each(|point| *point = bent(*point));
    let shapes = shapes_of(
        &first,
        [(
            4,
            Shape::Cylinder {
                point: [0.0, 4.0, 3.0],
                axis: [0.0, 8.0, 6.0],
                radius: 2.0,
            },
        )],
    );
    let distance = |x: Point| x.x.hypot(0.6 * x.y - 0.8 * x.z) - 2.0;
    assert!(farthest(&grown(&first, &shapes, 2000, 0.5), 4, distance) < 1e-14);
}

#[test]
fn second_order_facets_follow_their_patches() {
    // A quadratic map is its own patch. It bends the plane x = 1/2, between the classes, and the sides x = 0, 1.
    let bend = |x: Point| x + Point::x() * (0.2 * x.y * (1.0 - x.y) + 0.1 * x.y * x.z);
    let unbent = |x: Point| 2.0 * (2.0 * x.x - bend(x).x);
    for flat in [named("square"), named("cube")] {
        let dimension = flat.dimension();
        let bent = |x: Point| bend(x).as_slice()[..dimension].to_vec();
        let coordinates: Vec<f64> = (0..flat.vertex_count() as u32)
            .flat_map(|v| bent(flat.point(v)))
            .collect();
        let classes: Vec<u16> = (0..flat.element_count())
            .map(|e| u16::from(flat.simplex(e).bounds()[1].x > 0.5))
            .collect();
        let mut first = Mesh::new(
            &heap(),
            dimension,
            &coordinates,
            flat.raw_elements(),
            &classes,
            0,
        )
        .unwrap();
        let corners = sides(&flat).map(|side| flat.side_vertices(side));
        let edges: Vec<_> = corners
            .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]])
            .filter(|e| !e.contains(&NONE))
            .collect();
        let middles: Vec<f64> = edges
            .iter()
            .flat_map(|&[a, b]| bent((flat.point(a) + flat.point(b)) / 2.0))
            .collect();
        let mut shapes = Shapes::new(&heap());
        shapes.set_midpoints(&mut first, &edges, &middles).unwrap();

        let mesh = grown(&first, &shapes, 2000, 0.4);
        let is_whole = |t: f64| (t - t.round()).abs() < 1e-13;
        let on_a_side = |x: Point| {
            is_whole(unbent(x)) || x.as_slice()[1..dimension].iter().any(|&t| is_whole(t))
        };
        assert!(
            mesh.facets()
                .iter()
                .all(|facet| facet_points(&mesh, facet).into_iter().all(on_a_side))
        );
        assert!(
            mesh.facets()
                .iter()
                .any(|facet| mesh.raw_across(facet.raw_side()) != NONE)
        );
        assert_curved(&coarsened(&mesh, &everywhere(&mesh)).0, &shapes, |_, x| {
            on_a_side(x)
        });
        assert_consistent(&mesh);
        assert_same(&coarsest(mesh), &first);
    }
}

#[test]
fn wrong_shapes_are_refused() {
    let mesh = ring(8, TAU);
    assert_refused(
        mesh.check_shape(1, &circle(1.1)),
        ErrorKind::Mesh,
        "vertex 0 of tag 1, at [1.0, 0.0], is 1.000e-1",
    );
    assert_refused(
        mesh.check_shape(5, &circle(1.0)),
        ErrorKind::Argument,
        "no facet has the tag 5",
    );
    assert_refused(
        mesh.check_shape(1, &circle(f64::NAN)),
        ErrorKind::Argument,
        "not finite",
    );
    assert_refused(
        mesh.check_shape(1, &spheres()[1].1),
        ErrorKind::Argument,
        "cannot be a sphere",
    );
    mesh.check_shape(1, &circle(1.000_01)).unwrap();
    let broken = projection(|points| {
        points[0] = f64::NAN;
        Ok(())
    });
    assert_refused(
        mesh.check_shape(1, &broken),
        ErrorKind::Callback,
        "projection of tag 1",
    );
}
