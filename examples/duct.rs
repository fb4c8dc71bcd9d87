//! A shear-thickening fluid flows along a round duct: `cargo run --release --example duct`.
//!
//! The axial velocity solves −div(μ∇u) = 4 on the unit disc, with μ = 1 + |∇u|² and u = 0 on the
//! wall. At radius r the shear rate s = |∇u| then obeys s + s³ = 2r, which gives the exact values
//! that the program checks itself against. The guide is docs/rust.md.

use ailfem::{ALL, CoefficientBatch, Gives, Record, Result, Solver, Status};
use std::f64::consts::PI;
use std::ops::ControlFlow;

/// The tag of the duct's wall.
const WALL: i32 = 1;

fn main() -> Result {
    let mut solver = Solver::new()?;

    // 1. The mesh: four triangles around the centre. Refinement rounds them into the disc.
    let vertices = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]];
    let triangles = [[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 1]];
    solver.set_mesh(2, vertices.as_flattened(), triangles.as_flattened(), None)?;
    solver.tag_boundary(WALL)?;
    solver.set_circle(WALL, [0.0, 0.0], 1.0)?;

    // 2. The equation.
    let gives = Gives {
        derivative: true,
        potential: true,
    };
    solver.set_law_coefficient(ALL, gives, viscosity)?;
    solver.set_source(ALL, 4.0)?;
    solver.set_dirichlet(WALL, 0.0)?;

    // 3. The tolerance, and the solve.
    solver.set_int("degree", 3)?;
    solver.set_real("relative_tolerance", 1e-4)?;
    solver.set_progress(print_level)?;
    let status = solver.solve()?;
    assert_eq!(status, Status::Done, "{:?}", solver.stop_reason());

    // 4. The results: u(0) = ∫s dr, ∫u = π∫r²s dr, and the drag balances the source.
    let centre = solver.evaluate_at(&[0.0, 0.0])?;
    check("peak speed", centre.u, 5.0 / 8.0);
    check(
        "flow rate",
        solver.get_real("integral")?,
        PI * 271.0 / 960.0,
    );
    check("drag", solver.boundary_flux(WALL)?, -4.0 * PI);
    Ok(())
}

/// μ(t) = 1 + t for t = |∇u|², with its derivative 1 and its potential ½∫μ = t/2 + t²/4.
fn viscosity(mut batch: CoefficientBatch) -> Result {
    for (i, &t) in batch.t.iter().enumerate() {
        batch.mu[i] = 1.0 + t;
        if let Some(derivative) = &mut batch.derivative {
            derivative[i] = 1.0;
        }
        if let Some(potential) = &mut batch.potential {
            potential[i] = t / 2.0 + t * t / 4.0;
        }
    }
    Ok(())
}

fn print_level(record: &Record) -> ControlFlow<()> {
    if record.finished {
        println!(
            "{:5} elements, η = {:.2e}",
            record.elements, record.estimator
        );
    }
    ControlFlow::Continue(())
}

fn check(name: &str, found: f64, exact: f64) {
    println!("{name:10} {found:12.8}, exact {exact:12.8}");
    assert!((found / exact - 1.0).abs() < 1e-5, "the {name} is wrong");
}
