//! Periodic links, through refinement and coarsening.

use super::support::*;
use nalgebra::{Rotation3, Vector3};

/// Each facet of each tag has one twin, whose vertices are the images of its own.
fn assert_matched(mesh: &Mesh, tags: &[i32], image: &dyn Fn(i32, Point) -> Point) {
    for &tag in tags {
        let twins = || mesh.twins().iter().filter(|twin| twin.tag == tag);
        for (k, own_tag) in [tag, tag + 1].into_iter().enumerate() {
            let mut paired: Vec<Side> = twins().map(|twin| twin.sides()[k]).collect();
            paired.sort_unstable();
            assert!(paired.into_iter().eq(mesh.tagged_sides(own_tag).unwrap()));
        }
        for twin in twins() {
            assert!((0..2).all(|k| !twin.local[k][..mesh.dimension()].contains(&twin.facet[k])));
            for [a, b] in mesh.twin_vertices(twin) {
                assert!((image(tag, mesh.point(a)) - mesh.point(b)).norm() < 1e-9);
            }
        }
    }
}

/// Links each tag to the next, then refines and coarsens at random.
fn exercise(mut first: Mesh, tags: &[i32], image: &dyn Fn(i32, Point) -> Point) {
    for &tag in tags {
        first.link(tag, tag + 1, None).unwrap();
    }
    let mut mesh = copied(&first);
    let mut random = Random(5);
    while mesh.element_count() < 5000 {
        assert_matched(&mesh, tags, image);
        assert_consistent(&mesh);
        let fine = refined(&mesh, &random_marks(&mesh, &mut random, 0.15));
        assert_matched(&fine, tags, image);
        mesh = coarsened(&fine, &random_marks(&fine, &mut random, 0.7)).mesh;
    }
    assert_same_facets(&mesh, &first);
    let mesh = coarsest(mesh);
    assert_same(&mesh, &first);
    assert_matched(&mesh, tags, image);
}

fn shift(tag: i32, x: Point) -> Point {
    x + Vector3::ith(tag as usize / 2, 1.0)
}

/// The mesh with its vertices moved, labelled anew.
fn mapped(mesh: &Mesh, map: impl Fn(Point) -> Point) -> Mesh {
    let mut image = MeshArrays::of(mesh).mapped(map).build().unwrap();
    let facets = mesh.facets().iter();
    let tags: Vec<_> = facets.clone().map(|facet| facet.tag).collect();
    let vertices: Vec<_> = facets
        .flat_map(|facet| mesh.facet_vertices(facet.side()))
        .collect();
    image
        .tag_facets(VertexId::as_raw(&vertices), &tags)
        .unwrap();
    image
}

#[test]
fn translations_meet_in_corners() {
    exercise(named("square"), &[1, 3], &shift);
    exercise(named("cube"), &[1, 3, 5], &shift);
    exercise(block(), &[1, 3, 5], &shift);
}

#[test]
fn a_period_may_be_one_cell_long() {
    let coordinates: Vec<f64> = (0..8)
        .flat_map(|v| [v % 2, v / 2 % 2, v / 4].map(f64::from))
        .collect();
    // The two prisms of a cube, cut so that only the top and the bottom match.
    let elements = [
        0, 1, 2, 4, 1, 2, 4, 5, 2, 4, 5, 6, 1, 2, 3, 5, 2, 3, 5, 7, 2, 5, 6, 7,
    ];
    let mut mesh = from_arrays(3, &coordinates, &elements);
    tag_where(&mut mesh, |corners| {
        (5..=6).find(|&tag| corners.iter().all(|x| x.z == f64::from(tag - 5)))
    });
    exercise(mesh, &[5], &shift);
}

#[test]
fn rotations_are_found() {
    let turn = |angle: f64, x: Point| Rotation3::from_axis_angle(&Vector3::z_axis(), angle) * x;
    for angle in [0.7, TAU / 4.0, TAU / 2.0, 4.0] {
        exercise(ring(7, angle), &[3], &|_, x| turn(angle, x));
    }
    // With a twist the sides are not flat, and their normals do not tell the axis.
    for (mesh, angle, twist) in [
        (block(), 0.7, 0.0),
        (block(), 0.5, 0.3),
        (named("cube"), TAU / 2.0, 0.0),
    ] {
        let sector = mapped(&mesh, |x| {
            turn(angle * x.x + twist * x.z, Point::new(1.0 + x.y, 0.0, x.z))
        });
        exercise(sector, &[1], &|_, x| turn(angle, x));
    }
}

#[test]
fn a_given_transform_is_followed_and_a_failed_link_changes_nothing() {
    let square = named("square");
    let mut mesh = refined(&square, &everywhere(&square));
    let flip = [1.0, 0.0, 0.0, 1.0, 0.0, -1.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0];
    mesh.link(1, 2, Some(&flip)).unwrap();
    assert_refused(
        mesh.link(3, 4, Some(&flip)),
        ErrorKind::Mesh,
        "to no facet of tag 4",
    );
    assert_refused(mesh.link(3, 2, None), ErrorKind::Mesh, "two partners");
    assert_refused(
        mesh.link(3, 9, None),
        ErrorKind::Argument,
        "no facet has the tag 9",
    );
    assert_refused(
        mesh.link(3, 4, Some(&[f64::NAN; 12])),
        ErrorKind::Argument,
        "not finite",
    );
    assert_matched(&mesh, &[1], &|_, x| Point::new(1.0, 1.0 - x.y, 0.0));
    mesh.unlink(1);
    assert!(mesh.twins().is_empty());
    assert_refused(
        ring(5, 1.0).link(1, 2, None),
        ErrorKind::Mesh,
        "no translation or rotation",
    );
    assert_refused(
        ring(5, 1.0).link(1, 3, None),
        ErrorKind::Mesh,
        "5 and 1 facets",
    );
}
