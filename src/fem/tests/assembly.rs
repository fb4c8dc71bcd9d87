use super::fixture::{Setup, every_space, near};
use crate::fem::Linearization;

/// The tags of the sides x = 0 and x = 1.
const LEFT: i32 = 1;
const RIGHT: i32 = 2;

#[test]
fn the_matrix_integrates_polynomials_of_its_degree() {
    for (mesh, degree) in every_space() {
        let setup = Setup::new(mesh, degree)
            .law("2")
            .reaction(3.0)
            .robin(RIGHT, 5.0, "0");
        let system = setup.at("0").assemble(Linearization::Tangent);
        // With v = x^p: ∫|∇v|² = p²/(2p − 1), ∫v² = 1/(2p + 1), and v = 1 on the right.
        let p = degree as f64;
        let v = |x: &[f64]| x[0].powf(p);
        let expected = 2.0 * p * p / (2.0 * p - 1.0) + 3.0 / (2.0 * p + 1.0) + 5.0;
        near(system.form(v, v), expected, 1e-11);
        near(
            system.form(|x| x[0], |x| x[1]),
            3.0 / 4.0 + 5.0 / 2.0,
            1e-11,
        );
    }
}

#[test]
fn the_right_hand_side_is_the_residual() {
    for (mesh, degree) in every_space() {
        let setup = Setup::new(mesh, degree)
            .law("1 + t")
            .source("6 * y")
            .flux_source([0.5, 7.0, 0.0])
            .reaction(3.0)
            .robin(RIGHT, 5.0, "4")
            .dirichlet(LEFT, "0");
        let system = setup.at("2 * x").assemble(Linearization::Tangent);
        // Tested with v = x: ∫(g − c u) v − (𝔄 − f)·∇v, and (h − α u) v on the right.
        let expected = (1.5 - 2.0) - (10.0 - 0.5) + (4.0 - 10.0);
        near(system.load(|x| x[0]), expected, 1e-11);
    }
}

#[test]
fn each_scheme_has_its_tensor() {
    // With μ = 2 + t at ∇u = (2, 0): along ∇u, and across it.
    let tensors = [
        (Linearization::Laplace, [1.0, 1.0]),
        (Linearization::AtRest, [2.0, 2.0]),
        (Linearization::Secant, [6.0, 6.0]),
        (Linearization::Tangent, [14.0, 6.0]),
    ];
    for degree in [1, 3] {
        let setup = Setup::new("square", degree).law("2 + t").reaction(3.0);
        for (form, diagonal) in tensors {
            let system = setup.at("2 * x").assemble(form);
            for (axis, entry) in diagonal.into_iter().enumerate() {
                near(system.form(|x| x[axis], |x| x[axis]), entry + 1.0, 1e-9);
            }
        }
    }
}

#[test]
fn one_exact_step_solves_a_linear_problem() {
    for (mesh, degree) in every_space() {
        let setup = Setup::new(mesh, degree)
            .source("1 + y")
            .dirichlet(LEFT, "y");
        let mut posed = setup.at("x * x");
        let slope = posed.solve(Linearization::Tangent);
        near(posed.try_step(1.0).drop, slope / 2.0, 1e-11);
        posed.step(1.0);
        assert!(posed.solve(Linearization::Tangent) < 1e-20 * slope);
    }
}
