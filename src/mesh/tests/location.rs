//! Point location.

use super::support::*;

fn combination(points: impl IntoIterator<Item = Point>, weights: &[f64]) -> Point {
    points
        .into_iter()
        .zip(weights)
        .map(|(x, &weight)| x * weight)
        .sum()
}

#[test]
fn every_point_of_a_graded_mesh_is_found() {
    for mut mesh in samples() {
        for _ in 0..60 {
            let marks = marks_where(&mesh, |e| mesh.element(e).contains(&VertexId::new(1)));
            mesh = refined(&mesh, &marks);
        }
        let dimension = mesh.dimension();
        let locator = Locator::new(&heap(), &mesh).unwrap();
        let mut random = Random(7);
        for side in mesh.all_sides() {
            // Rounding puts half of the points on the boundary outside.
            let weights: Vec<f64> = (0..dimension).map(|_| random.unit()).collect();
            let point = combination(mesh.side_points(side), &weights) / weights.iter().sum::<f64>();
            let found = locator
                .locate(&mesh, &point.as_slice()[..dimension])
                .unwrap();
            let image = combination(mesh.simplex(found.element).corners, &found.barycentric);
            assert!((image - point).norm() < 1e-14);
            assert!(found.barycentric.iter().all(|&weight| weight > -1e-4));
        }
    }
}

#[test]
fn points_outside_are_found_only_within_the_slack() {
    let mesh = ring(16, TAU);
    let locator = Locator::new(&heap(), &mesh).unwrap();
    for point in [[0.0, 0.0], [2.000_001, 0.0], [f64::NAN, 0.0], [1e300, 0.0]] {
        assert!(locator.locate(&mesh, &point).is_none());
    }
    for (sin, cos) in (0..100).map(|i| f64::from(i).sin_cos()) {
        let on_circle = [2.0 * cos, 2.0 * sin];
        let found = locator.nearest(&mesh, &on_circle, 0.1).unwrap();
        let corners = mesh.simplex(found.element).corners;
        assert!(
            corners
                .iter()
                .any(|x| (x - padded(&on_circle)).norm() < 0.4)
        );
        assert!(
            locator
                .nearest(&mesh, &[2.5 * cos, 2.5 * sin], 0.1)
                .is_none()
        );
    }
}
