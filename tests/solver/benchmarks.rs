//! Classical exact solutions, each met at the optimal rate with default options.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, Result, Solver};
use std::f64::consts::PI;

const PHI: &str = "mod(atan2(y, x), 2*pi)";

fn impose(solver: &mut Solver, u: &str) -> Result {
    solver.set_dirichlet(ALL, u)?;
    solver.set_exact_solution(u)
}

#[test]
fn a_wire_in_an_iron_ring() -> Result {
    let vacuum = 1.0 / (4e-7 * PI);
    let density = 4e4;
    let steel = move |t: f64| vacuum * (5e-4 + (1.0 - 5e-4) * t.powi(4) / (t.powi(4) + 2e4));
    // Ampère's law gives H, and B = −∂u/∂r.
    let b = move |r: f64| {
        let h = density * r.min(1.0 / r) / 2.0;
        if (2.0..3.0).contains(&r) {
            slope_for(steel, h)
        } else {
            h / vacuum
        }
    };
    let axis =
        density / vacuum * (0.25 + (8.0f64 / 3.0).ln() / 2.0) + integral(b, 2.0, 3.0 - 1e-12);
    for (degree, elements, margin) in [(1, 20_000, 1e-3), (2, 5000, 1e-6)] {
        let mut solver = Mesh::ball(2, &[1.0, 2.0, 3.0, 4.0], |r| Some(r as i32)).solver()?;
        for k in 1..=4 {
            tag_round(&mut solver, k, k.into())?;
        }
        solver.set_law(ALL, "constant", &[vacuum])?;
        solver.set_law_formula(2, "(5e-4 + (1 - 5e-4) * t^4 / (t^4 + 2e4)) / (4e-7 * pi)")?;
        solver.set_source(0, density)?;
        solver.set_exact_gradient(radial(move |r| -b(r)))?;
        converges_with_mu("ring", &mut solver, degree, elements, vacuum);
        near(
            "u on the axis",
            solver.evaluate_at(&[0.0, 0.0])?.u,
            axis,
            margin,
        );
        near(
            "Ampère's law",
            solver.boundary_flux(4)?,
            -PI * density,
            10.0 * margin,
        );
    }
    Ok(())
}

#[test]
fn a_magnetised_cylinder() -> Result {
    for (degree, elements) in [(1, 10_000), (2, 4000), (3, 3000)] {
        let mut solver = Mesh::ball(2, &[1.0, 2.0, 3.0], |r| Some((r > 1.0).into())).solver()?;
        tag_round(&mut solver, 1, 1.0)?;
        tag_round(&mut solver, 2, 3.0)?;
        solver.set_flux_source(0, [2.0, 0.0])?;
        impose(&mut solver, "x / max(1, x^2 + y^2)")?;
        converges("cylinder", &mut solver, degree, elements);
        near(
            "H inside",
            solver.evaluate_at(&[0.3, 0.2])?.flux[0],
            -1.0,
            3e-3,
        );
    }
    Ok(())
}

#[test]
fn carreau_flow_in_a_pipe() -> Result {
    let viscosity = |t: f64| 0.01 + 0.99 * (1.0 + 4.0 * t).powf(-0.25);
    let shear = move |r: f64| slope_for(viscosity, 2.0 * r);
    let flow = PI * integral(|r| r * r * shear(r), 0.0, 1.0);
    for (degree, elements, margin) in [
        (1, 5000, 2e-3),
        (2, 2500, 1e-6),
        (3, 2000, 1e-7),
        (4, 1500, 1e-9),
    ] {
        let mut solver = Mesh::ball(2, &[0.5, 1.0], |_| Some(0)).solver()?;
        tag_round(&mut solver, 1, 1.0)?;
        solver.set_law(ALL, "carreau_yasuda", &[1.0, 0.01, 2.0, 0.5])?;
        solver.set_source(ALL, 4.0)?;
        // Newton's method on μ(s²) s = 2r, which is concave, is quicker than bisection.
        solver.set_exact_gradient(radial(move |r| {
            let step = |s: f64| {
                let mu = viscosity(s * s);
                let t = s * s;
                s - (mu * s - 2.0 * r) / (mu - (mu - 0.01) * 2.0 * t / (1.0 + 4.0 * t))
            };
            -(0..8).fold(2.0 * r, |s, _| step(s))
        }))?;
        near(
            "the flow rate",
            converges("pipe", &mut solver, degree, elements).integral,
            flow,
            margin,
        );
    }
    Ok(())
}

#[test]
fn minimal_surfaces() -> Result {
    for (degree, elements) in [(1, 8000), (3, 2000)] {
        let mut scherk = Mesh::grid(&[&ticks(-1.3, 1.3, 4)[..]; 2], |_| Some(0)).solver()?;
        scherk.set_law(ALL, "minimal_surface", &[])?;
        impose(&mut scherk, "ln(cos(y) / cos(x))")?;
        converges("Scherk", &mut scherk, degree, elements);

        let mut catenoid =
            Mesh::ball(2, &[0.6, 1.2, 2.0, 3.0], |r| (r > 1.2).then_some(0)).solver()?;
        catenoid.set_law(ALL, "minimal_surface", &[])?;
        for (tag, radius) in [(1, 1.2), (2, 3.0)] {
            tag_round(&mut catenoid, tag, radius)?;
            catenoid.set_dirichlet(tag, radius.acosh())?;
        }
        catenoid.set_exact_gradient(radial(|r| 1.0 / (r * r - 1.0).sqrt()))?;
        converges("catenoid", &mut catenoid, degree, elements);
        near("the flux", catenoid.boundary_flux(2)?, 2.0 * PI, 1e-3);
    }
    Ok(())
}

pub fn reentrant_corner(eighths: i32) -> Result<Solver> {
    let ring = [
        0, 0, 1, 0, 1, 1, 0, 1, -1, 1, -1, 0, -1, -1, 0, -1, 1, -1, 1, 0,
    ]
    .map(f64::from);
    let elements: Vec<i32> = (1..=eighths).flat_map(|k| [0, k, k + 1]).collect();
    let regions = vec![0; eighths as usize];
    let mut solver = Mesh {
        dimension: 2,
        coordinates: ring.to_vec(),
        elements,
        regions,
    }
    .solver()?;
    impose(
        &mut solver,
        &format!("hypot(x, y)^(4/{eighths}) * sin(4/{eighths} * {PHI})"),
    )?;
    Ok(solver)
}

#[test]
fn nist_reentrant_corners() -> Result {
    for eighths in 5..=8 {
        let mut solver = reentrant_corner(eighths)?;
        converges(&format!("corner of {eighths}π/4"), &mut solver, 1, 10_000);
    }
    Ok(())
}

pub fn peak() -> Result<Solver> {
    let mut solver = builtin("square")?;
    let r2 = "((x - 0.5)^2 + (y - 0.5)^2)";
    solver.set_source(ALL, &*format!("(4000 - 4e6 * {r2}) * exp(-1000 * {r2})"))?;
    impose(&mut solver, &format!("exp(-1000 * {r2})"))?;
    Ok(solver)
}

#[test]
fn nist_peak() -> Result {
    converges("peak", &mut peak()?, 1, 10_000);
    Ok(())
}

pub fn wave_front(alpha: i32) -> Result<Solver> {
    let mut solver = builtin("square")?;
    let r = "sqrt((x + 0.05)^2 + (y + 0.05)^2)";
    let s = format!("({alpha} * ({r} - 0.7))");
    solver.set_source(
        ALL,
        &*format!("2 * {alpha}^2 * {s} / (1 + {s}^2)^2 - {alpha} / (1 + {s}^2) / {r}"),
    )?;
    impose(&mut solver, &format!("atan{s}"))?;
    Ok(solver)
}

#[test]
fn nist_wave_fronts() -> Result {
    for (alpha, elements) in [(20, 10_000), (1000, 200_000)] {
        converges(
            &format!("front {alpha}"),
            &mut wave_front(alpha)?,
            1,
            elements,
        );
    }
    Ok(())
}

pub fn kellogg() -> Result<Solver> {
    let sigma = -14.92256510455152;
    let rho = PI / 4.0;
    let pieces = [
        (PI / 2.0 - sigma, PI / 2.0 - rho),
        (rho, PI - sigma),
        (sigma, PI + rho),
        (PI / 2.0 - rho, 1.5 * PI + sigma),
    ];
    let [a, b, c, d] =
        pieces.map(|(size, shift)| format!("cos(0.1 * {size}) * cos(0.1 * ({PHI} - {shift}))"));
    let mut solver = Mesh::grid(&[&ticks(-1.0, 1.0, 4)[..]; 2], |x| {
        Some((x[0] * x[1] > 0.0).into())
    })
    .solver()?;
    solver.set_law(1, "constant", &[161.4476387975881])?;
    impose(
        &mut solver,
        &format!("hypot(x, y)^0.1 * if(y >= 0, if(x > 0, {a}, {b}), if(x < 0, {c}, {d}))"),
    )?;
    Ok(solver)
}

#[test]
fn nist_kellogg_checkerboard() -> Result {
    let mut solver = kellogg()?;
    converges("Kellogg", &mut solver, 1, 40_000);
    within("most CG iterations", most_iterations(&solver), ..15.0);
    Ok(())
}
