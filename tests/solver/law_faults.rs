//! Laws at their edges: past the end of a table, in rounding noise, and at odds with themselves.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, CoefficientBatch, Error, ErrorKind, FluxBatch, Gives, Result, Solver};
use std::f64::consts::PI;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

const MU_0: f64 = 4e-7 * PI;
const FIELDS: [f64; 9] = [0.0, 200.0, 500.0, 1e3, 2e3, 5e3, 1e4, 25e3, 5e4];
const BOTH: Gives = Gives {
    derivative: true,
    potential: true,
};

/// The unit square with u = 0 at x = 0, and tag 2 at x = 1.
fn slab() -> Result<Solver> {
    let mut solver = Mesh::unit(2, 2).solver()?;
    tag(&mut solver, 1, |x| x[0])?;
    tag(&mut solver, 2, |x| x[0] - 1.0)?;
    solver.set_dirichlet(1, 0.0)?;
    Ok(solver)
}

/// The gradient that carries this flux through the slab.
fn gradient_for(solver: &mut Solver, flux: f64) -> Result<f64> {
    solver.set_flux(2, flux)?;
    solve(solver, "relative_tolerance=1e-5");
    Ok(solver.evaluate_at(&[0.4, 0.5])?.gradient[0])
}

fn arctangent(h: f64) -> f64 {
    2.05 * 2.0 / PI * (h / 2000.0).atan()
}

fn slab_of_table(polarization: impl Fn(f64) -> f64, fields: &[f64]) -> Result<Solver> {
    let b = Vec::from_iter(fields.iter().map(|&h| polarization(h) + MU_0 * h));
    let mut solver = slab()?;
    solver.set_law_table(ALL, &b, fields)?;
    Ok(solver)
}

#[test]
fn past_its_end_a_table_follows_its_law_and_stays_below_saturation() -> Result {
    type Case = (&'static str, fn(f64) -> f64, usize, f64);
    let langevin = |h: f64| 1.7 * (1.0 / (h / 300.0).tanh() - 300.0 / h).max(0.0);
    let cases: [Case; 7] = [
        ("arctangent", arctangent, 9, 0.003),
        ("arctangent to 25 kA/m", arctangent, 8, 0.01),
        ("arctangent to 10 kA/m", arctangent, 7, 0.02),
        ("Fröhlich", |h| 1.9 * h / (h + 2000.0), 6, 0.002),
        ("Langevin", langevin, 7, 0.003),
        ("tanh", |h| 1.8 * (h / 5000.0).tanh(), 8, 0.002),
        ("ferrite", |h| 0.45 * h / (h + 60.0), 4, 0.002),
    ];
    for (name, polarization, rows, margin) in cases {
        let mut solver = slab_of_table(polarization, &FIELDS[..rows])?;
        for h in [1.1, 2.0, 6.0, 30.0, 1000.0].map(|factor| factor * FIELDS[rows - 1]) {
            let b = gradient_for(&mut solver, h)?;
            near(name, b, polarization(h) + MU_0 * h, margin);
            within(name, b - MU_0 * h, ..1.001 * polarization(1e12));
            assert_eq!(solver.warnings().len(), 1);
        }
    }
    Ok(())
}

#[test]
fn a_steel_that_is_far_from_saturation_is_not_cut_short() -> Result {
    // The walls of its domains move below 1 kA/m, and then the domains turn.
    let steel = |h: f64| 1.45 * h / (h + 150.0) + 0.6 * h / (h + 9000.0);
    let mut solver = slab_of_table(steel, &FIELDS[..7])?;
    for h in [15e3, 3e4, 1e5, 1e6] {
        near(
            "B",
            gradient_for(&mut solver, h)?,
            steel(h) + MU_0 * h,
            0.02,
        );
    }
    Ok(())
}

#[test]
fn leaving_a_table_is_a_warning_unless_only_a_corner_does() -> Result {
    let mut solver = slab_of_table(arctangent, &FIELDS)?;
    gradient_for(&mut solver, 3e5)?;
    let warning = solver.warnings().next().unwrap();
    for words in ["region 0", "2.061 T", "2.41"] {
        assert!(warning.contains(words), "{warning}");
    }
    gradient_for(&mut solver, 5e4)?;
    assert_eq!(solver.warnings().len(), 0);

    let mut solver = builtin("lshape")?;
    solver.set_law_table(ALL, &[0.5, 1.0], &[100.0, 200.0])?;
    solver.set_dirichlet(ALL, 0.0)?;
    solver.set_source(ALL, 100.0)?;
    solve(&mut solver, "max_elements=20000");
    let corner = solver.evaluate_at(&[0.0, 0.0])?.gradient;
    within("B in the corner", norm(&corner), 1.01..);
    assert_eq!(solver.warnings().next(), None);
    Ok(())
}

#[test]
fn rounded_ties_in_b_are_accepted() -> Result {
    let exact = |h: f64| arctangent(h) + MU_0 * h;
    let h = Vec::from_iter(
        [0.0]
            .into_iter()
            .chain((0..250).map(|k| 1.04f64.powi(k) * 3.0)),
    );
    let b = Vec::from_iter(h.iter().map(|&h| (100.0 * exact(h)).round() / 100.0));
    let mut solver = slab()?;
    solver.set_law_table(ALL, &b, &h)?;
    for h in [1e3, 1e4, 4e4, 3e5] {
        near("B", gradient_for(&mut solver, h)?, exact(h), 0.01);
    }
    // Vacuum alone would add a tesla here, so this is no rounding.
    let flat = solver.set_law_table(ALL, &[1.0, 2.0, 2.0], &[1e2, 1e5, 1e6]);
    refused(flat, ErrorKind::Model, &["row 3"]);
    Ok(())
}

#[test]
fn formulas_that_cancel_hold_down_to_the_smallest_gradients() -> Result {
    type Case = (&'static str, fn(f64) -> f64);
    let papanastasiou = |t: f64| 1.0 - 0.5 * (-1e3 * t.sqrt()).exp_m1() / t.sqrt();
    let root = |t: f64| 1.0 / (1.0 + (1.0 + t).sqrt());
    let cases: [Case; 9] = [
        ("1 + 0.5 * (1 - exp(-1e3 * s)) / s", papanastasiou),
        ("1 + (0.5 - 0.5 * exp(-1e3 * s)) / s", papanastasiou),
        ("(1 + s^0.6) * (1 - exp(-50 * s)) / s", |t| {
            -(1.0 + t.powf(0.3)) * (-50.0 * t.sqrt()).exp_m1() / t.sqrt()
        }),
        ("log(1 + s) / s + 0 * x", |t| t.sqrt().ln_1p() / t.sqrt()),
        ("(sqrt(t + 1) - 1) / t + 0 * x", root),
        ("(2 - sqrt(4 + 4 * t)) / (-2 * t)", root),
        ("(1 - (1 + t)^0.7) / -t", |t| (0.7 * t.ln_1p()).exp_m1() / t),
        ("1 + s / (exp(s) - 1)", |t| {
            1.0 + t.sqrt() / t.sqrt().exp_m1()
        }),
        ("(1 / tanh(s) - 1 / s) / s", |t| {
            1.0 / (3.0 + t / (5.0 + t / (7.0 + t / (9.0 + t / 11.0))))
        }),
    ];
    for (text, mu) in cases {
        let text = text
            .replace("sqrt", "R")
            .replace('s', "R(t)")
            .replace('R', "sqrt");
        let mut solver = slab()?;
        solver.set_law_formula(ALL, &format!("if(t > 0, {text}, {})", mu(1e-80)))?;
        for s in [1e-20, 1e-15, 1e-11, 1e-8, 1e-6, 1e-4, 1e-2, 0.5] {
            near(&text, gradient_for(&mut solver, mu(s * s) * s)?, s, 1e-3);
        }
    }
    Ok(())
}

/// μ, μ′ and the potential of a right law.
fn exponential(t: f64) -> [f64; 3] {
    [1.0 + (-t).exp(), -(-t).exp(), (t + 1.0 - (-t).exp()) / 2.0]
}

/// A loaded square whose law gives μ, μ′ and the potential, as a coefficient or as a flux.
fn with_callback(
    as_flux: bool,
    source: f64,
    law: impl Fn(f64) -> [f64; 3] + Send + Sync + 'static,
) -> Result<Solver> {
    let mut solver = Mesh::unit(2, 4).solver()?;
    solver.set_dirichlet(ALL, 0.0)?;
    solver.set_source(ALL, source)?;
    set(&mut solver, "max_elements=300 max_steps=100")?;
    if !as_flux {
        solver.set_law_coefficient(ALL, BOTH, move |mut batch: CoefficientBatch| {
            for (i, &t) in batch.t.iter().enumerate() {
                let [mu, slope, potential] = law(t);
                batch.mu[i] = mu;
                batch.derivative.iter_mut().for_each(|out| out[i] = slope);
                batch
                    .potential
                    .iter_mut()
                    .for_each(|out| out[i] = potential);
            }
            Ok(())
        })?;
        return Ok(solver);
    }
    solver.set_law_flux(ALL, BOTH, move |mut batch: FluxBatch| {
        for (i, q) in batch.gradients.chunks(2).enumerate() {
            let [mu, slope, potential] = law(q[0] * q[0] + q[1] * q[1]);
            batch.flux[2 * i..][..2].copy_from_slice(&[mu * q[0], mu * q[1]]);
            if let Some(out) = &mut batch.derivative {
                let [xx, xy, yy] = [q[0] * q[0], q[0] * q[1], q[1] * q[1]].map(|p| 2.0 * slope * p);
                out[4 * i..][..4].copy_from_slice(&[mu + xx, xy, xy, mu + yy]);
            }
            batch
                .potential
                .iter_mut()
                .for_each(|out| out[i] = potential);
        }
        Ok(())
    })?;
    Ok(solver)
}

#[test]
fn a_wrong_potential_is_named_and_never_ends_done() -> Result {
    let slips: [fn(f64, f64) -> f64; 6] = [
        |_, w| 2.0 * w,
        |_, w| 0.5 * w,
        |_, w| 1.02 * w,
        |_, w| w - 0.5,
        |_, _| 0.0,
        |t, _| exponential(t)[0] * t / 2.0,
    ];
    for slip in slips {
        for as_flux in [false, true] {
            let mut solver = with_callback(as_flux, 5.0, move |t| {
                let [mu, slope, potential] = exponential(t);
                [mu, slope, slip(t, potential)]
            })?;
            for _ in 0..2 {
                let error = solver.solve().unwrap_err();
                let words = ["region 0", "potential is", "integral", "x = "];
                refused::<()>(Err(error.clone()), error.kind(), &words);
            }
        }
    }
    Ok(())
}

#[test]
fn a_wrong_derivative_is_named_in_the_warning_or_the_failure() -> Result {
    for as_flux in [false, true] {
        for (factor, converges) in [(0.5, true), (2.0, true), (1e4, false), (-1.0, false)] {
            let law = move |t: f64| [1.0 + t, factor, t / 2.0 + t * t / 4.0];
            let mut solver = with_callback(as_flux, 10.0, law)?;
            let outcome = solver.solve();
            assert!(outcome.is_ok() || !converges, "{outcome:?}");
            let text = match &outcome {
                Ok(_) => solver.warnings().next().unwrap(),
                Err(error) => error.message(),
            };
            println!("{text}");
            assert!(text.starts_with("region 0: the law's derivative"), "{text}");
            assert!(as_flux || text.contains("give 1.0000e0"), "{text}");
        }
    }
    Ok(())
}

#[test]
fn a_flux_without_a_potential_is_refused() -> Result {
    let mut solver = with_callback(true, 1.0, exponential)?;
    solver.set_law_flux(ALL, Gives::default(), |batch: FluxBatch| {
        for (flux, q) in batch.flux.chunks_mut(2).zip(batch.gradients.chunks(2)) {
            flux.copy_from_slice(&[q[0] + 0.3 * q[1], q[1]]);
        }
        Ok(())
    })?;
    let error: Error = solver.solve().unwrap_err();
    let words = ["region 0", "not symmetric", "3.0000e-1"];
    refused::<()>(Err(error.clone()), error.kind(), &words);
    Ok(())
}

#[test]
fn kinks_noise_and_a_bounded_range_raise_no_alarm() -> Result {
    let kinked = |t: f64| match t.sqrt() {
        s if s < 0.5 => [1.0, 0.0, t / 2.0],
        s => [20.0 - 9.5 / s, 4.75 / (s * t), 10.0 * t - 9.5 * s + 2.375],
    };
    let single = |t: f64| exponential(f64::from(t as f32)).map(|value| f64::from(value as f32));
    let steep = |t: f64| {
        [
            1.0 + t.powi(14),
            14.0 * t.powi(13),
            t / 2.0 + t.powi(15) / 30.0,
        ]
    };
    let bounded = |t: f64| {
        let root = (1.0 - t).max(1e-12).sqrt();
        [1.0 / root, 0.5 / root.powi(3), 1.0 - root]
    };
    type Case = (fn(f64) -> [f64; 3], f64);
    let cases: [Case; 5] = [
        (kinked, 4.0),
        (single, 5.0),
        (steep, 10.0),
        (bounded, 2.5),
        (exponential, 1e-3),
    ];
    for (law, source) in cases {
        for as_flux in [false, true] {
            let mut solver = with_callback(as_flux, source, law)?;
            solve(&mut solver, "max_elements=1000");
            assert_eq!(solver.warnings().next(), None);
        }
    }
    // At these gradients the right potential has lost all its digits.
    let mut solver = with_callback(false, 0.0, exponential)?;
    solver.set_dirichlet(ALL, "1e-9 * x")?;
    solver.set_initial_guess("1e-9 * x")?;
    solve(&mut solver, "");
    assert_eq!(solver.warnings().next(), None);
    Ok(())
}

#[test]
fn a_changed_exact_gradient_is_noticed() -> Result {
    let mut solver = slab()?;
    solver.set_source(ALL, 1.0)?;
    let shifted = Arc::new(AtomicBool::new(false));
    let is_shifted = shifted.clone();
    solver.set_exact_gradient(move |points: &[f64], values: &mut [f64]| {
        let shift = f64::from(is_shifted.load(Ordering::Relaxed));
        for (x, gradient) in points.chunks(2).zip(values.chunks_mut(2)) {
            gradient.copy_from_slice(&[1.0 - x[0], shift]);
        }
        Ok(())
    })?;
    let first = solve(&mut solver, "");
    within("the error", first.error.unwrap(), ..0.03);
    assert_eq!(solve(&mut solver, "").seconds, first.seconds);
    shifted.store(true, Ordering::Relaxed);
    near(
        "the error",
        solve(&mut solver, "").error.unwrap(),
        1.0,
        0.01,
    );
    Ok(())
}
