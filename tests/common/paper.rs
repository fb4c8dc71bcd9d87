//! The example of the paper's section 5: u* = r^(−1/3) sin(2φ/3) · x (1 − x²)(1 − y²) and
//! μ(t) = 1 + exp(−t).

use ailfem::{ALL, Result, Solver};

pub const EXACT_ENERGY: f64 = -0.77491068653195;

/// [u_x, u_y, u_xx, u_xy, u_yy].
fn derivatives(x: f64, y: f64) -> [f64; 5] {
    let r2 = x * x + y * y;
    let phi = std::f64::consts::PI + (-y).atan2(-x);
    let (sin, cos) = (2.0 * phi / 3.0).sin_cos();
    // The harmonic a = r^(2/3) sin(2φ/3) is the imaginary part of z^(2/3).
    let re = r2.cbrt() * cos;
    let a = r2.cbrt() * sin;
    // k (re + i im) / z.
    let over_z =
        |re: f64, im: f64, k: f64| [k * (re * x + im * y) / r2, k * (im * x - re * y) / r2];
    let [ay, ax] = over_z(re, a, 2.0 / 3.0);
    let [axy, axx] = over_z(ay, ax, -1.0 / 3.0);
    // c = cos φ and w = (1 − x²)(1 − y²).
    let r = r2.sqrt();
    let r3 = r2 * r2.sqrt();
    let r5 = r2 * r2 * r2.sqrt();
    let c = [
        x / r,
        y * y / r3,
        -x * y / r3,
        -3.0 * x * y * y / r5,
        y * (2.0 * x * x - y * y) / r5,
        x * (2.0 * y * y - x * x) / r5,
    ];
    let p = 1.0 - x * x;
    let q = 1.0 - y * y;
    let w = [
        p * q,
        -2.0 * x * q,
        -2.0 * y * p,
        -2.0 * q,
        4.0 * x * y,
        -2.0 * p,
    ];
    let [_, rest @ ..] = product(product([a, ax, ay, axx, axy, -axx], c), w);
    rest
}

/// Leibniz's rule on [f, f_x, f_y, f_xx, f_xy, f_yy].
fn product(f: [f64; 6], g: [f64; 6]) -> [f64; 6] {
    let second =
        |k: usize, i: usize, j: usize| f[k] * g[0] + f[i] * g[j] + f[j] * g[i] + f[0] * g[k];
    [
        f[0] * g[0],
        f[1] * g[0] + f[0] * g[1],
        f[2] * g[0] + f[0] * g[2],
        second(3, 1, 1),
        second(4, 1, 2),
        second(5, 2, 2),
    ]
}

pub fn source(points: &[f64], values: &mut [f64]) -> Result {
    for (point, g) in points.chunks_exact(2).zip(values) {
        let [x, y, xx, xy, yy] = derivatives(point[0], point[1]);
        let decay = (-x * x - y * y).exp();
        *g = 2.0 * decay * (x * x * xx + 2.0 * x * y * xy + y * y * yy) - (1.0 + decay) * (xx + yy);
    }
    Ok(())
}

pub fn gradient(points: &[f64], values: &mut [f64]) -> Result {
    for (point, gradient) in points.chunks_exact(2).zip(values.chunks_exact_mut(2)) {
        gradient.copy_from_slice(&derivatives(point[0], point[1])[..2]);
    }
    Ok(())
}

/// The L-shape with the paper's law, its indicator and fixed damping, and no source yet.
pub fn lshape(scheme: &str, damping: f64, lambda: f64) -> Result<Solver> {
    let mut solver = Solver::new()?;
    solver.set_builtin_mesh("lshape")?;
    solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
    solver.set_string("scheme", scheme)?;
    solver.set_real("damping", damping)?;
    solver.set_real("lambda", lambda)?;
    solver.set_int("line_search", 0)?;
    solver.set_string("indicator", "plain")?;
    Ok(solver)
}

/// The whole example, with its exact solution.
pub fn example(scheme: &str, damping: f64, lambda: f64) -> Result<Solver> {
    let mut solver = lshape(scheme, damping, lambda)?;
    solver.set_source(ALL, source)?;
    solver.set_exact_gradient(gradient)?;
    solver.set_real("exact_energy", EXACT_ENERGY)?;
    Ok(solver)
}
