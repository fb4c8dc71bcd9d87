use super::fixture::{Laplacian, difference, dot};
use crate::linalg::cg::ConjugateGradients;
use crate::linalg::stopping::{CgProgress, InexactStep};
use crate::linalg::system::Entries;
use crate::linalg::vectors::CgVectors;
use crate::runtime::testing::runtime;
use std::vec;
use std::vec::Vec;

struct Solve {
    x: Vec<f64>,
    progress: CgProgress,
    done: bool,
}

/// CG from zero, preconditioned by `factor` times the identity.
fn solve(laplacian: &Laplacian, b: &[f64], factor: f64, limit: usize, resolution: f64) -> Solve {
    let [mut x, mut z, mut p, mut q] = [(); 4].map(|()| vec![f64::NAN; b.len()]);
    let vectors = CgVectors {
        residual: &mut b.to_vec(),
        x: &mut x,
        preconditioned: &mut z,
        direction: &mut p,
        image: &mut q,
    };
    let cg = ConjugateGradients {
        runtime: &runtime(1),
        matrix: Entries::ByRow(&laplacian.matrix),
        rule: &InexactStep {
            resolution,
            may_predict: false,
        },
        max_iterations: limit,
    };
    let mut progress = CgProgress::default();
    let done = cg.run(vectors, &mut progress, |r, z, _| {
        for (z, r) in z.iter_mut().zip(r) {
            *z = factor * r;
        }
    });
    Solve { x, progress, done }
}

#[test]
fn the_gain_is_the_drop_of_the_energy() {
    let laplacian = Laplacian::new(&runtime(1), 2);
    let b = laplacian.random_vector(1);
    for limit in 1..6 {
        let Solve { x, progress, done } = solve(&laplacian, &b, 1.0, limit, 0.0);
        assert!(!done);
        assert_eq!(progress.iterations, limit);
        let drop = dot(&b, &x) - laplacian.energy(&x);
        assert!((progress.total_gain / drop - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_finer_resolution_leaves_less_energy() {
    let laplacian = Laplacian::new(&runtime(1), 2);
    let exact = laplacian.random_vector(2);
    let b = laplacian.times(&exact);
    let whole = laplacian.energy(&exact);
    for (resolution, share_left) in [(whole, 0.1), (0.0, 1e-4)] {
        let Solve { x, done, .. } = solve(&laplacian, &b, 1.0, 100, resolution);
        assert!(done);
        let left = laplacian.energy(&difference(&exact, &x));
        assert!(left < share_left * whole, "{left} of {whole}");
    }
}

#[test]
fn the_scale_of_the_preconditioner_does_not_matter() {
    let laplacian = Laplacian::new(&runtime(1), 1);
    let b = laplacian.random_vector(3);
    let [plain, scaled] = [1.0, 1024.0].map(|factor| solve(&laplacian, &b, factor, 100, 0.0));
    assert_eq!(plain.x, scaled.x);
}

#[test]
fn no_load_gives_zero_at_once() {
    let laplacian = Laplacian::new(&runtime(1), 1);
    let zero = vec![0.0; laplacian.rows()];
    let Solve { x, progress, done } = solve(&laplacian, &zero, 1.0, 100, 0.0);
    assert!(done);
    assert_eq!(progress.iterations, 0);
    assert_eq!(x, zero);
}

#[test]
fn a_broken_preconditioner_is_no_success() {
    let laplacian = Laplacian::new(&runtime(1), 1);
    let b = laplacian.random_vector(4);
    for factor in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(!solve(&laplacian, &b, factor, 100, 0.0).done);
    }
}
