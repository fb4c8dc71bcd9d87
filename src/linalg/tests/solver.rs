use super::fixture::{Laplacian, difference};
use crate::linalg::stopping::{CgProgress, StoppingRule};
use crate::linalg::{Change, LinearSolver, Method, Request, Strategy, Vectors};
use crate::runtime::testing::runtime;
use crate::runtime::{Buf, Result};

/// Stops once an iteration adds no more than this share of the energy.
struct Share(f64);

impl StoppingRule for Share {
    fn is_met(&self, progress: &CgProgress) -> bool {
        progress.gain <= self.0 * progress.total_gain
    }
}

/// The relative errors in energy of three solves with one matrix.
fn errors(method: Method, rule: &dyn StoppingRule) -> Result<[f64; 3]> {
    let runtime = runtime(1);
    let laplacian = Laplacian::new(&runtime, 3);
    let mut solver = LinearSolver::new(&runtime.heap);
    let mut buffer = Buf::new(&runtime.heap);
    let mut errors = [0.0; 3];
    for (seed, error) in (0..).zip(&mut errors) {
        let exact = laplacian.random_vector(seed);
        let mut vectors = Vectors::new(&mut buffer, laplacian.rows())?;
        vectors.rhs().copy_from_slice(&laplacian.times(&exact));
        let request = Request {
            matrix: laplacian.nested(),
            change: if seed == 0 {
                Change::Pattern
            } else {
                Change::Nothing
            },
            stale: false,
            strategy: Strategy {
                method,
                host: None,
                rule,
            },
        };
        let outcome = solver.solve(&runtime, &request, &mut vectors)?;
        let whole = laplacian.energy(&exact);
        *error = laplacian.energy(&difference(&exact, vectors.solution())) / whole;
        // b·x is twice the energy that was gained.
        assert!((0.5 * outcome.slope / whole + *error - 1.0).abs() < 1e-9);
    }
    Ok(errors)
}

#[test]
fn one_matrix_serves_any_right_hand_sides_as_closely_as_the_rule_asks() -> Result {
    for share in [1e-2, 1e-8, 1e-20] {
        for error in errors(Method::Multigrid, &Share(share))? {
            assert!(
                (1e-5 * share..share).contains(&error),
                "{error} for {share}"
            );
        }
    }
    assert!(
        errors(Method::Cholesky, &Share(1.0))?
            .iter()
            .all(|&error| error < 1e-25)
    );
    Ok(())
}

#[test]
fn a_stall_is_finished_by_cholesky() -> Result {
    struct Never;
    impl StoppingRule for Never {
        fn is_met(&self, _: &CgProgress) -> bool {
            false
        }
    }
    assert!(
        errors(Method::Auto, &Never)?
            .iter()
            .all(|&error| error < 1e-25)
    );
    Ok(())
}
