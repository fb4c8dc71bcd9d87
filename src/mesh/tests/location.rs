//! Point location.

use super::*;

#[test]
fn every_point_of_a_graded_mesh_is_found() {
    for mut mesh in samples() {
        let (dimension, mut random) = (mesh.dimension(), Random(7));
        for _ in 0..60 {
            let marks: Vec<u8> = (0..mesh.element_count())
                .map(|e| mesh.raw_element(e).contains(&1).into())
                .collect();
            mesh = refined(&mesh, &marks);
        }
        let locator = Locator::new(&heap(), &mesh).unwrap();
        for side in sides(&mesh) {
            // Rounding puts half of the points on the boundary outside.
            let weights: Vec<f64> = (0..dimension).map(|_| random.unit()).collect();
            let point = mesh
                .side_points(side)
                .zip(&weights)
                .map(|(x, w)| x * *w)
                .sum::<Point>()
                / weights.iter().sum::<f64>();
            let (e, found) = locator
                .raw_locate(&mesh, &point.as_slice()[..dimension])
                .unwrap();
            let image: Point = mesh
                .simplex(e)
                .corners
                .iter()
                .zip(found)
                .map(|(x, w)| x * w)
                .sum();
            assert!((image - point).norm() < 1e-14 && found.iter().all(|&w| w > -1e-4));
        }
    }
}

#[test]
fn points_outside_are_found_only_within_the_slack() {
    let mesh = ring(16, TAU);
    let locator = Locator::new(&heap(), &mesh).unwrap();
    for point in [[0.0, 0.0], [2.000_001, 0.0], [f64::NAN, 0.0], [1e300, 0.0]] {
        assert!(locator.raw_locate(&mesh, &point).is_none());
    }
    for (s, c) in (0..100).map(|i| f64::from(i).sin_cos()) {
        let (e, _) = locator
            .raw_nearest(&mesh, &[2.0 * c, 2.0 * s], 0.1)
            .unwrap();
        assert!(
            mesh.simplex(e)
                .corners
                .iter()
                .any(|x| (x - Point::new(2.0 * c, 2.0 * s, 0.0)).norm() < 0.4)
        );
        assert!(
            locator
                .raw_nearest(&mesh, &[2.5 * c, 2.5 * s], 0.1)
                .is_none()
        );
    }
}
