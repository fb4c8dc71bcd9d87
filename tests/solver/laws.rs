//! Every law in a solve, against the slab's quadrature; and laws or data that fail.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, CoefficientBatch, Error, ErrorKind, FluxBatch, Gives, Result, Solver};

/// With no flux at x = 0, u = 0 at x = 1 and g = 0.9, the flux is −0.9x; so u(0) is the integral of
/// its slope.
#[track_caller]
fn check_slab(
    what: &str,
    schemes: &[&str],
    mu: impl Fn(f64, f64) -> f64,
    law: impl Fn(&mut Solver) -> Result,
) -> Result {
    let exact = integral(|x| slope_for(|t| mu(x, t), 0.9 * x), 0.0, 1.0);
    let cases = [
        (2, "max_elements=1000", 5e-3),
        (2, "degree=3 max_elements=60", 1e-4),
        (3, "degree=2 max_elements=300", 5e-3),
    ];
    for scheme in schemes {
        for (dimension, options, margin) in cases {
            let mut solver = Mesh::unit(dimension, 2).solver()?;
            tag(&mut solver, 1, |x| x[0] - 1.0)?;
            solver.set_dirichlet(1, 0.0)?;
            solver.set_source(ALL, 0.9)?;
            law(&mut solver)?;
            solve(
                &mut solver,
                &format!("scheme={scheme} lambda=0.003 {options}"),
            );
            let u = solver.evaluate_at(&[0.0, 0.5, 0.5][..dimension])?.u;
            near(
                &format!("{what}, {scheme}, {dimension}D {options}"),
                u,
                exact,
                margin,
            );
        }
    }
    Ok(())
}

#[test]
fn the_named_laws() -> Result {
    type Case = (&'static str, &'static [f64], fn(f64) -> f64);
    let cases: [Case; 8] = [
        ("constant", &[2.5], |_| 2.5),
        ("exponential", &[1.0, 2.0, 3.0], |t| {
            1.0 + 2.0 * (-3.0 * t).exp()
        }),
        ("carreau_yasuda", &[2.0, 0.1, 3.0, 0.4, 3.0], |t| {
            0.1 + 1.9 * (1.0 + (9.0 * t).powf(1.5)).powf(-0.2)
        }),
        ("power", &[1.5, 1.5, 0.3], |t| 1.5 * (0.09 + t).powf(-0.25)),
        ("power", &[1.0, 4.0, 0.5], |t| 0.25 + t),
        ("forchheimer", &[0.5, 2.0], |t| {
            2.0 / (0.5 + (0.25 + 8.0 * t.sqrt()).sqrt())
        }),
        ("minimal_surface", &[], |t| 1.0 / (1.0 + t).sqrt()),
        ("bh_table", &[1.0, 3.0, 2.0, 6.0, 3.0, 9.0], |_| 3.0),
    ];
    for (name, parameters, mu) in cases {
        let law = |solver: &mut Solver| solver.set_law(ALL, name, parameters);
        check_slab(name, &SCHEMES, |_, t| mu(t), law)?;
    }
    Ok(())
}

#[test]
fn formulas_and_a_sampled_table() -> Result {
    check_slab(
        "in t",
        &SCHEMES,
        |_, t| 2.0 + t.sin(),
        |solver| solver.set_law_formula(ALL, "2 + sin(t)"),
    )?;
    check_slab(
        "in x",
        &SCHEMES,
        |x, _| 1.0 + x,
        |solver| solver.set_law_formula(ALL, "1 + x"),
    )?;
    check_slab(
        "in both",
        &SCHEMES,
        |x, t| 1.0 + x + t,
        |solver| solver.set_law_formula(ALL, "1 + x + t"),
    )?;
    let b = ticks(0.0, 2.0, 80);
    let h: Vec<f64> = b.iter().map(|b| b + b.powi(5)).collect();
    check_slab(
        "table",
        &SCHEMES,
        |_, t| 1.0 + t * t,
        |solver| solver.set_law_table(ALL, &b, &h),
    )
}

fn each_gives() -> [Gives; 4] {
    [0, 1, 2, 3].map(|bits| Gives {
        derivative: bits & 1 > 0,
        potential: bits & 2 > 0,
    })
}

#[test]
fn a_coefficient_callback_needs_neither_derivative_nor_potential() -> Result {
    let law = |mut batch: CoefficientBatch| {
        for (i, (&t, x)) in batch
            .t
            .iter()
            .zip(batch.points.chunks(batch.dimension))
            .enumerate()
        {
            batch.mu[i] = 1.0 + x[0] + (-t).exp();
            if let Some(derivative) = &mut batch.derivative {
                derivative[i] = -(-t).exp();
            }
            if let Some(potential) = &mut batch.potential {
                potential[i] = ((1.0 + x[0]) * t - (-t).exp_m1()) / 2.0;
            }
        }
        Ok(())
    };
    let mu = |x: f64, t: f64| 1.0 + x + (-t).exp();
    for gives in each_gives() {
        check_slab(&format!("{gives:?}"), &SCHEMES, mu, |solver| {
            solver.set_law_coefficient(ALL, gives, law)
        })?;
    }
    Ok(())
}

#[test]
fn a_flux_callback_needs_neither_derivative_nor_potential() -> Result {
    // W = Σ q_d²/2 + q_d⁴/4, which is not isotropic.
    let law = |mut batch: FluxBatch| {
        let n = batch.dimension;
        for values in batch.derivative.iter_mut().chain(&mut batch.potential) {
            values.fill(0.0);
        }
        for (k, &q) in batch.gradients.iter().enumerate() {
            batch.flux[k] = q + q * q * q;
            if let Some(derivative) = &mut batch.derivative {
                derivative[k * n + k % n] = 1.0 + 3.0 * q * q;
            }
            if let Some(potential) = &mut batch.potential {
                potential[k / n] += q * q / 2.0 + q.powi(4) / 4.0;
            }
        }
        Ok(())
    };
    for gives in each_gives() {
        let schemes = ["zarantonello", "newton"];
        check_slab(
            &format!("{gives:?}"),
            &schemes,
            |_, t| 1.0 + t,
            |solver| solver.set_law_flux(ALL, gives, law),
        )?;
    }
    let mut solver = builtin("square")?;
    solver.set_law_flux(ALL, Gives::default(), law)?;
    solver.set_string("scheme", "kacanov")?;
    refused(solver.solve(), ErrorKind::Model, &["region 0", "newton"]);
    Ok(())
}

#[test]
fn a_first_step_beyond_the_range_of_a_law_is_shortened() -> Result {
    // From u = 0, Newton's step has slopes of 10⁴⁸ under the first law, and past the pole of the
    // second.
    type Case = (fn(&mut Solver) -> Result, fn(f64) -> f64);
    let cases: [Case; 2] = [
        (
            |solver| solver.set_law(ALL, "power", &[1.0, 10.0, 1e-6]),
            |flux| flux.powf(1.0 / 9.0),
        ),
        (
            |solver| solver.set_law_formula(ALL, "1 / sqrt(1 - t)"),
            |flux| flux / flux.hypot(1.0),
        ),
    ];
    for (law, slope) in cases {
        let mut solver = builtin("square")?;
        law(&mut solver)?;
        solver.set_dirichlet(2, 0.0)?;
        solver.set_source(ALL, 3.0)?;
        set(&mut solver, "degree=2 relative_tolerance=0.01")?;
        solver.solve()?;
        near(
            "u(0)",
            solver.evaluate_at(&[0.0, 0.5])?.u,
            integral(|x| slope(3.0 * x), 0.0, 1.0),
            1e-2,
        );
    }
    Ok(())
}

#[test]
fn a_tensor_and_a_varying_flux_source() -> Result {
    // For u = sin(k·x), −div T∇u = (k·Tk) u; and f = (x², 0, 0) takes 2x of the source.
    let u = "sin(x + 2*y + 3*z)";
    let tensor = [3.0, 1.0, 0.5, 1.0, 2.0, -0.5, 0.5, -0.5, 1.0];
    for (name, tensor, factor, degree, elements) in [
        ("square", &[3.0, 1.0, 1.0, 2.0][..], 15, 1, 5000),
        ("cube", &tensor, 21, 2, 4000),
    ] {
        let mut solver = builtin(name)?;
        solver.set_law(ALL, "tensor", tensor)?;
        solver.set_flux_source(ALL, "x^2, 0")?;
        solver.set_source(ALL, &*format!("{factor} * {u} + 2*x"))?;
        solver.set_dirichlet(ALL, u)?;
        solver.set_exact_solution(u)?;
        converges(name, &mut solver, degree, elements);
    }
    Ok(())
}

#[test]
fn a_failing_law_or_source_names_its_region_and_leaves_the_last_level() -> Result {
    let mut solver = Mesh::grid(&[&ticks(0.0, 1.0, 4)[..]; 2], |x| {
        Some(if x[0] < 0.5 { 3 } else { 7 })
    })
    .solver()?;
    solver.set_source(ALL, 20.0)?;
    let coefficient = |mu: fn(f64) -> f64| {
        move |solver: &mut Solver| {
            solver.set_law_coefficient(7, Gives::default(), move |batch: CoefficientBatch| {
                for (value, &t) in batch.mu.iter_mut().zip(batch.t) {
                    *value = mu(t);
                }
                Ok(())
            })
        }
    };
    let failure = || Err(Error::new(ErrorKind::Callback, "code 42"));
    type Fault<'a> = (&'a dyn Fn(&mut Solver) -> Result, ErrorKind, &'a str);
    let faults: [Fault; 10] = [
        (
            &|solver| solver.set_law_formula(7, "if(t < 1, 1, -3)"),
            ErrorKind::Model,
            "-3",
        ),
        (
            &coefficient(|t| 0.5 + 9.0 * (-t).exp()),
            ErrorKind::Model,
            "monotone",
        ),
        (
            &coefficient(|t| if t > 1.0 { f64::NAN } else { 1.0 }),
            ErrorKind::Model,
            "NaN",
        ),
        (&coefficient(|_| -2.0), ErrorKind::Model, "-2"),
        (
            &|solver| solver.set_law_formula(7, "0.5 + 9 * exp(-t)"),
            ErrorKind::Model,
            "monotone",
        ),
        (
            &|solver| solver.set_law_table(7, &[0.5, 1.0, 1.5], &[100.0, 300.0, 250.0]),
            ErrorKind::Model,
            "250",
        ),
        (
            &|solver| solver.set_law_coefficient(7, Gives::default(), move |_| failure()),
            ErrorKind::Callback,
            "code 42",
        ),
        (
            &|solver| solver.set_source(7, move |_: &[f64], _: &mut [f64]| failure()),
            ErrorKind::Callback,
            "code 42",
        ),
        (
            &|solver| solver.set_source(7, "sqrt(0.9 - x)"),
            ErrorKind::Model,
            "NaN",
        ),
        (
            &|solver| solver.set_flux_source(7, "0, 1 / (x - x)"),
            ErrorKind::Model,
            "inf",
        ),
    ];
    for (scheme, (spoil, kind, word)) in SCHEMES
        .iter()
        .flat_map(|scheme| faults.map(|fault| (scheme, fault)))
    {
        solver.set_law(7, "constant", &[1.0])?;
        solver.set_source(7, 20.0)?;
        solver.set_flux_source(7, [0.0, 0.0])?;
        let last = solve(&mut solver, &format!("scheme={scheme} max_elements=200"));
        let u = solver.solution().to_vec();
        refused(
            spoil(&mut solver).and_then(|()| solver.solve()),
            kind,
            &["region 7", word],
        );
        assert_eq!(solver.steps().last(), Some(&last));
        assert_eq!(solver.solution(), &u[..]);
        assert_eq!(solver.indicators()?.count(), last.elements);
        near(
            "u of the last level",
            solver.evaluate_at(&[0.5, 0.5])?.u,
            20.0 * 0.0736714,
            0.03,
        );
    }
    Ok(())
}
