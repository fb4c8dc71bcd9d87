use super::fixture::{Setup, every_space, near};
use crate::fem::Linearization;
use crate::model::ALL;
use std::format;

/// The built-in square has 64 triangles, and its sides are cut in four. So h_T = |T|^½ is this.
const H: f64 = 1.0 / 8.0;

#[test]
fn an_exact_solution_has_no_residual() {
    for (mesh, p) in every_space() {
        let u = format!("(1 + x + 2 * y)^{p}");
        let laplacian = format!("5 * {p} * ({p} - 1) * (1 + x + 2 * y)^({p} - 2)");
        let setup = Setup::new(mesh, p)
            .law("2")
            .reaction(3.0)
            .source(&format!("3 * {u} - 2 * {laplacian}"))
            .dirichlet(ALL, &u);
        let eta2 = setup.at(&u).step(0.0);
        assert!(eta2 < 1e-13, "{eta2} on the {mesh} at degree {p}");
    }
}

#[test]
fn the_volume_term_is_the_scaled_residual() {
    for degree in 1..=4 {
        let mut setup = Setup::new("square", degree)
            .law("4")
            .reaction(64.0)
            .source("6 * x");
        // h² ‖g‖², where ‖6x‖² = 12.
        near(setup.at("0").step(0.0), H * H * 12.0, 1e-12);
        setup.weighted = true;
        near(
            setup.at("0").step(0.0),
            H * H * 12.0 / (4.0 + 64.0 * H * H),
            1e-12,
        );
    }
}

#[test]
fn a_kink_counts_in_the_elements_on_both_sides() {
    let u = "abs(x - 0.5)";
    for degree in 1..=4 {
        let mut setup = Setup::new("square", degree).law("3").dirichlet(ALL, u);
        // The flux jumps by 6 across four facets of length ¼.
        for (weighted, each) in [(false, H * 36.0 / 4.0), (true, H * 12.0 / 4.0)] {
            setup.weighted = weighted;
            let mut posed = setup.at(u);
            near(posed.step(0.0), 8.0 * each, 1e-11);
            let indicators = posed.level.indicators.iter();
            let touching = indicators.filter(|&&eta2| (eta2 - each).abs() < 1e-11);
            assert_eq!(touching.count(), 8);
        }
    }
}

#[test]
fn a_robin_side_counts_what_its_condition_misses() {
    for degree in 1..=4 {
        let setup = Setup::new("square", degree)
            .dirichlet(ALL, "x")
            .robin(2, 3.0, "2 * y");
        // On x = 1, σ·n + α u − h = 4 − 2y, whose square integrates to 28/3.
        near(setup.at("x").step(0.0), H * 28.0 / 3.0, 1e-11);
    }
}

#[test]
fn a_late_trial_is_estimated_like_the_first() {
    for degree in [1, 2] {
        let setup = Setup::new("square", degree)
            .law("1 + t")
            .source("x")
            .dirichlet(ALL, "y");
        let [first, late] = [0, 5].map(|rejected| {
            let mut posed = setup.at("0");
            posed.solve(Linearization::Tangent);
            for _ in 0..rejected {
                posed.try_step(3.0);
            }
            posed.step(0.5);
            posed.level.indicators.to_vec()
        });
        assert_eq!(first, late);
    }
}
