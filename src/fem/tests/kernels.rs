//! The affine kernel is a specialisation: where it applies, it gives what the general one gives.

use super::fixture::{Setup, near};
use crate::fem::Linearization;
use std::vec::Vec;

/// All that the element loops compute in one step. The data are such that both integrate exactly.
fn one_step(setup: &Setup, form: Linearization) -> Vec<f64> {
    let mut posed = setup.at("sin(3 * x) * y + x * x");
    let mut system = posed.assemble(form);
    system
        .entries
        .sort_by_key(|&(row, column, _)| (row, column));
    let mut numbers: Vec<f64> = system.entries.iter().map(|&(_, _, a)| a).collect();
    numbers.extend(system.rhs);

    let totals = posed.try_step(0.1);
    numbers.extend([totals.drop, totals.energy, totals.integral]);
    numbers.extend([totals.norm2, totals.step2, totals.error2]);
    numbers.push(posed.step(0.1));
    numbers.extend(posed.level.indicators.iter());
    numbers
}

#[test]
fn the_two_kernels_agree_on_every_term() {
    let forms = [
        Linearization::Laplace,
        Linearization::AtRest,
        Linearization::Secant,
        Linearization::Tangent,
    ];
    for (mesh, source) in [
        ("square", "2"),
        ("square", "1 + x"),
        ("cube", "2"),
        ("cube", "y - z"),
    ] {
        let mut setup = Setup::new(mesh, 1)
            .law("1 + t / (1 + t)")
            .source(source)
            .flux_source([0.5, -0.2, 0.1])
            .reaction(3.0)
            .dirichlet(1, "y * y")
            .robin(2, 5.0, "1 + y")
            .exact("x * y");
        for (weighted, form) in [false, true]
            .into_iter()
            .flat_map(|w| forms.map(|form| (w, form)))
        {
            setup.weighted = weighted;
            let [affine, general] = [false, true].map(|general| {
                setup.general = general;
                one_step(&setup, form)
            });
            assert_eq!(affine.len(), general.len());
            // Equal bits would mean that the same kernel ran twice.
            assert_ne!(affine, general);
            for (affine, general) in affine.into_iter().zip(general) {
                near(affine, general, 1e-11);
            }
        }
    }
}
