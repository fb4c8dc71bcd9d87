//! Problems with quantities whose exact values are known.

use crate::meshes::*;
use crate::support::{integral, slope_for};
use ailfem::Quantity::{self, Energy, Flux, Force, Gradient, Integral, Mean, Torque, Value};
use ailfem::{ALL, Result, Solver};
use std::f64::consts::PI;

const PHI: &str = "mod(atan2(y, x), 2*pi)";
const POINT: &[f64] = &[0.3, 0.17];
const X: &[f64] = &[1.0, 0.0];
const SLOPE_AT_POINT: Quantity = Gradient {
    at: POINT,
    along: X,
};

pub struct Known {
    pub name: &'static str,
    pub solver: fn() -> Result<Solver>,
    pub quantities: Vec<(Quantity<'static>, f64)>,
}

impl Known {
    /// A tighter one would take a test too long.
    pub fn least_tolerance(&self) -> f64 {
        match self.name {
            "checkerboard" => 0.2,
            "source with a step" | "Bingham pipe" => 1e-2,
            _ => 0.0,
        }
    }
}

pub fn all() -> Vec<Known> {
    vec![
        torsion(),
        reentrant_corner(),
        crack(),
        checkerboard(),
        iron_ring(),
        pipe(),
        bingham_pipe(),
        iron_wire_in_a_field(),
        magnet_in_a_field(),
        cooling_fin(),
        source_with_a_step(),
        narrow_well(),
        laminate(),
        antiperiodic_strip(),
        heated_cylinder(),
        coil(),
        cube(),
        ball(),
    ]
}

pub fn square() -> Result<Solver> {
    let mut solver = Mesh::unit(2, 2).solver()?;
    tag(&mut solver, 1, |x| x[0])?;
    tag(&mut solver, 2, |x| x[0] - 1.0)?;
    tag(&mut solver, 3, |x| x[1])?;
    tag(&mut solver, 4, |x| x[1] - 1.0)?;
    Ok(solver)
}

/// Concentric discs or balls of the radii 1, 2, …, each with its rim as a tag.
fn rings(dimension: usize, count: i32) -> Result<Solver> {
    let radii = Vec::from_iter((1..=count).map(f64::from));
    let mut solver = Mesh::ball(dimension, &radii, |r| Some(r as i32)).solver()?;
    for k in 1..=count {
        tag_round(&mut solver, k, k.into())?;
    }
    Ok(solver)
}

/// −Δu = 1 on the unit square, by its Fourier series.
pub fn torsion() -> Known {
    let series = |term: &dyn Fn(f64) -> f64| -> f64 {
        (0..200).map(|n| term(f64::from(2 * n + 1) * PI)).sum()
    };
    let decay = |k: f64, y: f64| ((-k * y).exp() + (k * (y - 1.0)).exp()) / (1.0 + (-k).exp());
    let u = |x: f64, y: f64| {
        x * (1.0 - x) / 2.0 - series(&|k| 4.0 * (k * x).sin() * decay(k, y) / k.powi(3))
    };
    let slope = 0.2 - series(&|k| 4.0 * (k * 0.3).cos() * decay(k, 0.17) / (k * k));
    let volume = 1.0 / 12.0 - series(&|k| 16.0 * (k / 2.0).tanh() / k.powi(5));
    Known {
        name: "torsion",
        solver: || {
            let mut solver = square()?;
            solver.set_source(ALL, 1.0)?;
            Ok(solver)
        },
        quantities: vec![
            (Value(&[0.5, 0.5]), u(0.5, 0.5)),
            (Value(POINT), u(0.3, 0.17)),
            (SLOPE_AT_POINT, slope),
            (Integral(ALL), volume),
            (Energy(0), volume / 2.0),
            (Flux(1), -0.25),
        ],
    }
}

/// u = r^α sin(α φ) at `POINT`, and ∂u/∂x there.
fn singular(alpha: f64) -> [(Quantity<'static>, f64); 2] {
    let r = POINT[0].hypot(POINT[1]);
    let phi = POINT[1].atan2(POINT[0]);
    let slope = alpha * r.powf(alpha - 1.0) * ((alpha - 1.0) * phi).sin();
    [
        (Value(POINT), r.powf(alpha) * (alpha * phi).sin()),
        (SLOPE_AT_POINT, slope),
    ]
}

pub fn reentrant_corner() -> Known {
    let energy = integral(|phi| phi.cos().powf(-4.0 / 3.0), 0.0, PI / 4.0);
    Known {
        name: "reentrant corner",
        solver: || {
            let three_quadrants = |x: &[f64]| (x[0] < 0.0 || x[1] > 0.0).then_some(0);
            let mut solver = Mesh::grid(&[&mirrored(&[1.0])[..]; 2], three_quadrants).solver()?;
            solver.set_dirichlet(ALL, &*format!("(x^2 + y^2)^(1/3) * sin(2/3 * {PHI})"))?;
            Ok(solver)
        },
        quantities: [&singular(2.0 / 3.0)[..], &[(Energy(ALL), energy)]].concat(),
    }
}

/// Half of a slit square, held on one side of the tip and free on the other.
fn crack() -> Known {
    Known {
        name: "crack",
        solver: || {
            let mut solver = Mesh::grid(&[&mirrored(&[1.0]), &[0.0, 1.0]], |_| Some(0)).solver()?;
            tag(&mut solver, 1, |x| x[1] + (-x[0]).max(0.0))?;
            tag(&mut solver, 2, |x| largest(x) - 1.0)?;
            solver.set_dirichlet(1, 0.0)?;
            solver.set_dirichlet(2, "sqrt(max(hypot(x, y) - x, 0) / 2)")?;
            Ok(solver)
        },
        quantities: [&singular(0.5)[..], &[(Flux(1), -1.0)]].concat(),
    }
}

/// Kellogg's, in which u ~ r^0.1.
pub fn checkerboard() -> Known {
    const SIGMA: f64 = -14.92256510455152;
    let r = POINT[0].hypot(POINT[1]);
    let phi = POINT[1].atan2(POINT[0]);
    let u = r.powf(0.1) * ((PI / 2.0 - SIGMA) * 0.1).cos() * ((phi - PI / 4.0) * 0.1).cos();
    Known {
        name: "checkerboard",
        solver: || {
            let colour = |x: &[f64]| Some((x[0] * x[1] > 0.0).into());
            let mut solver = Mesh::grid(&[&mirrored(&[1.0])[..]; 2], colour).solver()?;
            solver.set_law(1, "constant", &[161.4476387975881])?;
            // u is odd, so the upper half gives the lower.
            let angle = "mod(atan2(y, x), pi)";
            let first = format!("cos((pi/2 - ({SIGMA})) / 10) * cos(({angle} - pi/4) / 10)");
            let second = format!("cos(pi/40) * cos(({angle} - pi + ({SIGMA})) / 10)");
            let upper = format!("({angle} < pi/2) * {first} + ({angle} >= pi/2) * {second}");
            let sign = format!("(1 - 2 * ({PHI} >= pi))");
            solver.set_dirichlet(ALL, &*format!("(x^2 + y^2)^0.05 * {sign} * ({upper})"))?;
            Ok(solver)
        },
        quantities: vec![
            (Value(POINT), u),
            (Energy(ALL), 0.565011543757f64.powi(2) / 2.0),
        ],
    }
}

/// A wire inside a ring of saturated steel. Ampère's law gives H.
pub fn iron_ring() -> Known {
    const VACUUM: f64 = 1.0 / (4e-7 * PI);
    const DENSITY: f64 = 4e4;
    let steel = |t: f64| VACUUM * (5e-4 + (1.0 - 5e-4) * t.powi(4) / (t.powi(4) + 2e4));
    let in_steel = |r: f64| slope_for(steel, DENSITY / (2.0 * r));
    let in_air = DENSITY / VACUUM * (0.25 + (8.0f64 / 3.0).ln() / 2.0);
    let field = Gradient {
        at: &[2.0, 1.5],
        along: &[4.0, 3.0],
    };
    Known {
        name: "iron ring",
        solver: || {
            let mut solver = rings(2, 4)?;
            solver.set_law(ALL, "constant", &[VACUUM])?;
            solver.set_law_formula(2, "(5e-4 + (1 - 5e-4) * t^4 / (t^4 + 2e4)) / (4e-7 * pi)")?;
            solver.set_source(0, DENSITY)?;
            Ok(solver)
        },
        quantities: vec![
            (Value(&[0.0, 0.0]), in_air + integral(in_steel, 2.0, 3.0)),
            (field, -in_steel(2.5)),
            (Flux(4), -PI * DENSITY),
            (
                Energy(1),
                PI * DENSITY * DENSITY / (4.0 * VACUUM) * 2f64.ln(),
            ),
        ],
    }
}

/// Flow under the pressure gradient 4 through the unit disc, where the stress is 2r.
fn flow_of(viscosity: impl Fn(f64) -> f64 + Copy) -> Vec<(Quantity<'static>, f64)> {
    let shear = |r: f64| slope_for(viscosity, 2.0 * r);
    let rate = PI * integral(|r| r * r * shear(r), 0.0, 1.0);
    vec![
        (Integral(ALL), rate),
        (Mean(0), rate / PI),
        (Value(&[0.0, 0.0]), integral(shear, 0.0, 1.0)),
    ]
}

fn pipe() -> Known {
    Known {
        name: "Carreau pipe",
        solver: || {
            let mut solver = rings(2, 1)?;
            solver.set_law(ALL, "carreau_yasuda", &[1.0, 0.01, 2.0, 0.5])?;
            solver.set_source(ALL, 4.0)?;
            Ok(solver)
        },
        quantities: flow_of(|t| 0.01 + 0.99 * (1.0 + 4.0 * t).powf(-0.25)),
    }
}

fn bingham_pipe() -> Known {
    Known {
        name: "Bingham pipe",
        solver: || {
            let mut solver = rings(2, 1)?;
            solver.set_law_formula(ALL, "1 + 1.1 / sqrt(t + 1e-6)")?;
            solver.set_source(ALL, 4.0)?;
            Ok(solver)
        },
        quantities: flow_of(|t| 1.0 + 1.1 / (t + 1e-6).sqrt()),
    }
}

/// The force is the current times the field from outside, however permeable the wire is.
pub fn iron_wire_in_a_field() -> Known {
    let force = Force {
        regions: &[0],
        along: X,
    };
    Known {
        name: "iron wire in a field",
        solver: || {
            let mut solver = rings(2, 2)?;
            solver.set_law(0, "constant", &[0.01])?;
            solver.set_source(0, 1.0)?;
            solver.set_dirichlet(2, "3 * x * (1 + 0.99 / 1.01 / (x^2 + y^2))")?;
            Ok(solver)
        },
        quantities: vec![(force, 3.0 * PI)],
    }
}

pub fn magnet_in_a_field() -> Known {
    let torque = Torque {
        regions: &[0],
        center: &[0.0, 0.0],
        along: &[],
    };
    Known {
        name: "magnet in a field",
        solver: || {
            let mut solver = rings(2, 2)?;
            solver.set_flux_source(0, [2.0, 0.0])?;
            solver.set_dirichlet(2, "x / (x^2 + y^2) + 0.5 * y")?;
            Ok(solver)
        },
        quantities: vec![(torque, PI), (SLOPE_AT_POINT, 1.0)],
    }
}

/// u = 293 + cosh 3x + cos πy cosh kx with k² = 9 + π², under a reaction and a Robin condition.
pub fn cooling_fin() -> Known {
    let k = (9.0 + PI * PI).sqrt();
    let u = 293.0 + 0.9f64.cosh() + (0.17 * PI).cos() * (0.3 * k).cosh();
    Known {
        name: "cooling fin",
        solver: || {
            let mut solver = square()?;
            solver.set_reaction(ALL, 9.0)?;
            solver.set_source(ALL, 9.0 * 293.0)?;
            let k = "sqrt(9 + pi^2)";
            let mode = format!("cos(pi * y) * ({k} * sinh({k}) + 2 * cosh({k}))");
            solver.set_robin(
                2,
                2.0,
                &*format!("3 * sinh(3) + 2 * (293 + cosh(3)) + {mode}"),
            )?;
            Ok(solver)
        },
        quantities: vec![
            (Value(POINT), u),
            (Flux(2), 3.0 * 3f64.sinh()),
            (Mean(ALL), 293.0 + 3f64.sinh() / 3.0),
        ],
    }
}

/// No mesh line follows the step.
pub fn source_with_a_step() -> Known {
    let step: f64 = 0.37;
    let slope = step - step * step / 2.0;
    Known {
        name: "source with a step",
        solver: || {
            let mut solver = square()?;
            solver.set_source(ALL, "x < 0.37")?;
            solver.set_dirichlet(1, 0.0)?;
            solver.set_dirichlet(2, 0.0)?;
            Ok(solver)
        },
        quantities: vec![(Value(POINT), slope * 0.3 - 0.045), (Flux(1), -slope)],
    }
}

/// Outside the well, u = −ln r.
fn narrow_well() -> Known {
    Known {
        name: "narrow well",
        solver: || {
            let mut solver = square()?;
            let r2 = "((x - 0.61)^2 + (y - 0.72)^2)";
            solver.set_source(ALL, &*format!("2e4 * exp(-1e4 * {r2})"))?;
            solver.set_dirichlet(ALL, &*format!("-ln({r2}) / 2"))?;
            Ok(solver)
        },
        quantities: vec![
            (Value(POINT), -0.31f64.hypot(0.55).ln()),
            (Flux(ALL), -2.0 * PI),
        ],
    }
}

/// u = sin πx sin πy under a tensor of 1000 : 1 along a diagonal.
fn laminate() -> Known {
    Known {
        name: "laminate",
        solver: || {
            let mut solver = square()?;
            solver.set_law(ALL, "tensor", &[500.5, 499.5, 499.5, 500.5])?;
            let modes = "1001 * sin(pi*x) * sin(pi*y) - 999 * cos(pi*x) * cos(pi*y)";
            solver.set_source(ALL, &*format!("pi^2 * ({modes})"))?;
            Ok(solver)
        },
        quantities: vec![
            (Value(POINT), (0.3 * PI).sin() * (0.17 * PI).sin()),
            (Integral(ALL), 4.0 / (PI * PI)),
        ],
    }
}

/// u = cos(πx + 1) cos πy, with no Dirichlet condition.
pub fn antiperiodic_strip() -> Known {
    Known {
        name: "antiperiodic strip",
        solver: || {
            let mut solver = square()?;
            solver.set_periodic(1, 2, -1)?;
            solver.set_source(ALL, "2 * pi^2 * cos(pi*x + 1) * cos(pi*y)")?;
            Ok(solver)
        },
        quantities: vec![
            (Value(POINT), (0.3 * PI + 1.0).cos() * (0.17 * PI).cos()),
            (Energy(ALL), PI * PI / 4.0),
        ],
    }
}

/// u = (1 − r²) sin πz.
pub fn heated_cylinder() -> Known {
    Known {
        name: "heated cylinder",
        solver: || {
            let mut solver = square()?;
            solver.set_string("symmetry", "axisymmetric")?;
            solver.set_source(ALL, "(4 + pi^2 * (1 - x^2)) * sin(pi*y)")?;
            Ok(solver)
        },
        quantities: vec![
            (Value(&[0.0, 0.5]), 1.0),
            (Integral(ALL), 1.0),
            (Flux(2), -8.0),
        ],
    }
}

/// The vector potential u = r (1 − r²) sin πz.
pub fn coil() -> Known {
    let field_on_axis = Gradient {
        at: &[0.0, 0.4],
        along: X,
    };
    Known {
        name: "coil",
        solver: || {
            let mut solver = square()?;
            solver.set_string("symmetry", "axisymmetric_magnetic")?;
            solver.set_source(ALL, "(8 + pi^2 * (1 - x^2)) * x * sin(pi*y)")?;
            Ok(solver)
        },
        quantities: vec![
            (field_on_axis, 2.0 * (0.4 * PI).sin()),
            (Integral(ALL), 8.0 / 15.0),
        ],
    }
}

pub fn cube() -> Known {
    let u = (0.3 * PI).sin() * (0.45 * PI).sin() * (0.6 * PI).sin();
    Known {
        name: "cube",
        solver: || {
            let mut solver = Mesh::unit(3, 2).solver()?;
            solver.set_source(ALL, "3 * pi^2 * sin(pi*x) * sin(pi*y) * sin(pi*z)")?;
            Ok(solver)
        },
        quantities: vec![
            (Value(&[0.3, 0.45, 0.6]), u),
            (Integral(ALL), 8.0 / PI.powi(3)),
        ],
    }
}

/// u = (1 − r²) / 6.
fn ball() -> Known {
    Known {
        name: "ball",
        solver: || {
            let mut solver = rings(3, 1)?;
            solver.set_source(ALL, 1.0)?;
            Ok(solver)
        },
        quantities: vec![(Integral(ALL), 4.0 * PI / 45.0)],
    }
}
