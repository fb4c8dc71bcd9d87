use super::fixture::{Setup, every_space, near};
use crate::fem::Linearization;

/// Every term of the equation, with W = t/2 + t²/4. Tag 2 is the side x = 1.
fn full_equation(mesh: &str, degree: usize) -> Setup {
    Setup::new(mesh, degree)
        .law("1 + t")
        .source("6 * y")
        .flux_source([0.5, 7.0, 0.0])
        .reaction(3.0)
        .robin(2, 5.0, "4")
        .exact("x + y")
}

#[test]
fn the_totals_of_a_linear_function_are_exact() {
    for (mesh, degree) in every_space() {
        let totals = full_equation(mesh, degree).at("2 * x").try_step(0.0);
        // W − f·∇u + ½ c u² − g u, and ½ α u² − h u on the right.
        near(totals.energy, 6.0 - 1.0 + 2.0 - 3.0 + (10.0 - 8.0), 1e-9);
        near(totals.integral, 1.0, 1e-12);
        near(totals.norm2, 20.0 + 4.0 + 20.0, 1e-11);
        near(totals.error2, 2.0, 1e-11);
        assert_eq!(totals.drop, 0.0);
    }
}

#[test]
fn the_drop_is_the_difference_of_energies_and_starts_with_the_slope() {
    for (mesh, degree) in every_space() {
        let setup = full_equation(mesh, degree);
        let mut posed = setup.at("x * y");
        let slope = posed.solve(Linearization::Tangent);
        let [start, short, long] = [0.0, 1e-12, 0.3].map(|length| posed.try_step(length));
        near(long.drop, start.energy - long.energy, 1e-8);
        near(short.drop / 1e-12, slope, 1e-8);
    }
}
