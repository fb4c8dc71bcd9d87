//! Running solvers and judging their results. `--nocapture` shows each figure that is judged.

use ailfem::{ALL, Error, ErrorKind, LinearSystem, Quantity, Record, Result, Solver, Status};
use std::ffi::c_int;
use std::fmt::Debug;
use std::ops::RangeBounds;
use std::panic::Location;

pub const SCHEMES: [&str; 3] = ["zarantonello", "kacanov", "newton"];

unsafe extern "C" {
    safe fn feclearexcept(flags: c_int) -> c_int;
    safe fn fetestexcept(flags: c_int) -> c_int;
}

/// Invalid, divide-by-zero and overflow, on which Fortran hosts trap.
const TRAPPED: c_int = if cfg!(target_arch = "aarch64") {
    0b111
} else {
    0b1101
};

/// The floating-point exceptions that `job` raises on this thread.
pub fn exceptions(job: &mut dyn FnMut()) -> c_int {
    feclearexcept(TRAPPED);
    std::hint::black_box(job)();
    fetestexcept(TRAPPED)
}

/// Sets options given as "name=value name=value".
pub fn set(solver: &mut Solver, options: &str) -> Result {
    for pair in options.split_whitespace() {
        let (name, value) = pair.split_once('=').unwrap();
        solver.set_string(name, value)?;
    }
    Ok(())
}

/// Solves with these options. The solve must meet its goal and raise no floating-point exception.
#[track_caller]
pub fn solve(solver: &mut Solver, options: &str) -> Record {
    set(solver, options).unwrap();
    let mut status = Ok(Status::More);
    let raised = exceptions(&mut || status = solver.solve());
    assert_eq!(
        status,
        Ok(Status::Done),
        "{options}: {:?}",
        solver.stop_reason()
    );
    assert_eq!(raised, 0, "{options}: floating-point exceptions");
    *solver.steps().last().unwrap()
}

#[track_caller]
pub fn within(what: &str, value: f64, range: impl RangeBounds<f64> + Debug) {
    println!("{}: {what}: {value:.4e} in {range:?}", Location::caller());
    assert!(
        range.contains(&value),
        "{what} is {value:e}, outside {range:?}"
    );
}

/// The relative error, or the absolute one if `exact` is 0, is at most `margin`.
#[track_caller]
pub fn near(what: &str, value: f64, exact: f64, margin: f64) {
    let error = (value - exact).abs() / if exact == 0.0 { 1.0 } else { exact.abs() };
    within(
        &format!("{what} ({value:.6e} for {exact:.6e}), the error"),
        error,
        ..=margin,
    );
}

/// The levels with at least a tenth of the last one's elements.
fn last_decade(solver: &Solver) -> impl Iterator<Item = &Record> {
    let last = solver.steps().last().unwrap().elements;
    solver
        .levels()
        .filter(move |level| 10 * level.elements >= last)
}

/// The slope of a result against the elements, by least squares in logarithms over the run's last
/// decade.
pub fn rate(solver: &Solver, name: &str) -> f64 {
    let point = |level: &Record| {
        let value = solver.get_recorded(level, name).unwrap();
        [(level.elements as f64).ln(), value.ln()]
    };
    let points: Vec<_> = last_decade(solver).map(point).collect();
    let mean = points.iter().map(|[x, _]| x).sum::<f64>() / points.len() as f64;
    let covariance: f64 = points.iter().map(|[x, y]| (x - mean) * y).sum();
    let variance: f64 = points.iter().map(|[x, _]| (x - mean) * x).sum();
    covariance / variance
}

/// [`converges_with_mu`], for a law whose μ is about 1.
#[track_caller]
pub fn converges(what: &str, solver: &mut Solver, degree: usize, elements: usize) -> Record {
    converges_with_mu(what, solver, degree, elements, 1.0)
}

/// Solves to `elements`. Over the last decade, error and estimator must fall like N^(−p/d), give
/// or take a share, and bound each other on every level: ½ e ≤ η ≤ 10 p e, where e is the error in
/// the energy norm, √μ ‖∇(u − u_h)‖. Their ratio may vary by a factor of 2 at most.
#[track_caller]
pub fn converges_with_mu(
    what: &str,
    solver: &mut Solver,
    degree: usize,
    elements: usize,
    mu: f64,
) -> Record {
    let last = solve(solver, &format!("degree={degree} max_elements={elements}"));
    let what = format!("{what}, degree {degree}");
    let optimal = -(degree as f64) / solver.get_real("dimension").unwrap();
    for name in ["estimator", "error"] {
        let what = format!("{what}: the rate of the {name}");
        within(&what, rate(solver, name), 1.35 * optimal..0.87 * optimal);
    }

    let ratio = |level: &Record| level.estimator / (mu.sqrt() * level.error.unwrap());
    let ratios: Vec<f64> = last_decade(solver).map(ratio).collect();
    assert!(ratios.iter().all(|ratio| ratio.is_finite()), "{what}");
    let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    let most = ratios.iter().copied().fold(0.0, f64::max);
    within(&format!("{what}: the least η/e"), least, 0.5..);
    within(
        &format!("{what}: the most η/e"),
        most,
        ..=10.0 * degree as f64,
    );
    within(&format!("{what}: the spread of η/e"), most / least, ..=2.0);
    last
}

/// The error is of this kind, and its message has these words.
#[track_caller]
pub fn refused<T: Debug>(result: Result<T>, kind: ErrorKind, words: &[&str]) {
    let error: Error = result.unwrap_err();
    println!("{}: {error:?}", Location::caller());
    assert!(error.kind() == kind, "{error:?}");
    assert!(
        words.iter().all(|word| error.message().contains(word)),
        "{error:?}"
    );
}

/// The s ≥ 0 with μ(s²) s = `flux`, by bisection.
pub fn slope_for(mu: impl Fn(f64) -> f64, flux: f64) -> f64 {
    let mut low = 0.0;
    let mut high = 1.0;
    while mu(high * high) * high < flux {
        high *= 2.0;
    }
    for _ in 0..48 {
        let middle: f64 = (low + high) / 2.0;
        if mu(middle * middle) * middle < flux {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// Simpson's rule.
pub fn integral(f: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let h = (to - from) / 2000.0;
    (0..2000)
        .map(|i| from + h * f64::from(i))
        .map(|x| h / 6.0 * (f(x) + 4.0 * f(x + h / 2.0) + f(x + h)))
        .sum()
}

/// The gradient of a function in 2D whose derivative by r is `slope(r)`.
pub fn radial(
    slope: impl Fn(f64) -> f64 + Send + Sync,
) -> impl Fn(&[f64], &mut [f64]) -> Result + Send + Sync {
    move |points, values| {
        for (x, gradient) in points.chunks(2).zip(values.chunks_mut(2)) {
            let r = x[0].hypot(x[1]);
            let factor = slope(r) / r;
            gradient.copy_from_slice(&[factor * x[0], factor * x[1]]);
        }
        Ok(())
    }
}

/// Plain CG, for a host's solver.
pub fn conjugate_gradients(system: &LinearSystem, x: &mut [f64]) -> Result {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut r = system.rhs.to_vec();
    let mut p = r.clone();
    let mut rr = dot(&r, &r);
    let goal = 1e-24 * rr;
    while rr > goal {
        let product = |k: u32| system.values[k as usize] * p[system.columns[k as usize] as usize];
        let rows = system.row_starts.windows(2);
        let q: Vec<f64> = rows
            .map(|row| (row[0]..row[1]).map(product).sum())
            .collect();
        let alpha = rr / dot(&p, &q);
        for i in 0..x.len() {
            x[i] += alpha * p[i];
            r[i] -= alpha * q[i];
        }
        let before = rr;
        rr = dot(&r, &r);
        for i in 0..x.len() {
            p[i] = r[i] + rr / before * p[i];
        }
    }
    Ok(())
}

/// The most CG iterations that any step of the run took.
pub fn most_iterations(solver: &Solver) -> f64 {
    let before = |pair: &[Record]| {
        if pair[1].steps == 1 {
            0
        } else {
            pair[0].linear_iterations
        }
    };
    let later = solver
        .steps()
        .windows(2)
        .map(|pair| pair[1].linear_iterations - before(pair));
    later
        .chain([solver.steps()[0].linear_iterations])
        .max()
        .unwrap() as f64
}

/// The CG iterations a step, on the levels with so many elements.
pub fn mean_iterations(solver: &Solver, elements: impl RangeBounds<usize>) -> f64 {
    let levels = solver
        .levels()
        .filter(|level| elements.contains(&level.elements));
    let mut iterations = 0;
    let mut steps = 0;
    for level in levels {
        iterations += level.linear_iterations;
        steps += level.steps;
    }
    iterations as f64 / steps as f64
}

/// Solves to `elements`. Over the last decade, error and estimator must fall at about the optimal rate.
#[track_caller]
pub fn is_optimal(what: &str, solver: &mut Solver, degree: usize, elements: usize) {
    solve(solver, &format!("degree={degree} max_elements={elements}"));
    let optimal = -(degree as f64) / solver.get_real("dimension").unwrap();
    for name in ["estimator", "error"] {
        let what = format!("{what}, degree {degree}: the rate of the {name}");
        within(&what, rate(solver, name), ..0.85 * optimal);
    }
}

/// Solves for these goals at once. Each bar must hold its exact value, and meet the tolerance.
#[track_caller]
pub fn bars_hold(solver: &mut Solver, goals: &[(Quantity, f64)], tolerance: f64) -> Result {
    for &(quantity, _) in goals {
        solver.add_goal(quantity, 0.0, tolerance)?;
    }
    solve(solver, "");
    for (index, (quantity, exact)) in goals.iter().enumerate() {
        let bar = solver.goal(index)?;
        let error = (bar.value - exact).abs();
        within(
            &format!("{quantity:?}: the error over its bar"),
            error / bar.error,
            ..=1.0,
        );
        within("the bar", bar.error / exact.abs(), ..1.01 * tolerance);
    }
    Ok(())
}

/// On every level up to `elements` the gap is at least the error in energy, and on the last near it.
#[track_caller]
pub fn gap_holds(solver: &mut Solver, least_energy: f64, options: &str) -> Result {
    set(solver, &format!("bound=1 {options}"))?;
    while solver.step()? == Status::More {}
    let efficiency = |level: &Record| level.energy_gap.unwrap() / (level.energy - least_energy);
    for level in solver
        .levels()
        .filter(|level| level.guaranteed == Some(true))
    {
        let what = format!("the error over the gap on {} elements", level.elements);
        within(&what, 1.0 / efficiency(level), ..=1.0);
    }
    let last = solver.levels().last().unwrap();
    assert_eq!(
        last.guaranteed,
        Some(true),
        "{:?}",
        solver.warnings().next()
    );
    within("the last gap over its error", efficiency(last), 1.0..10.0);
    Ok(())
}

/// Gives a solver on `square` or `cube` a law of u, a sink, an outflow, sources and a host's array.
pub fn add_terms_in_u(solver: &mut Solver) -> Result {
    let dimension = solver.get_int("dimension")? as usize;
    let vertices = solver.get_int("first_vertices")? as usize;
    solver.set_law_u_table(ALL, &[-9.0, 0.0, 9.0], &[1.0, 2.0, 30.0])?;
    solver.set_sink(ALL, "sinh(u)")?;
    solver.set_outflow(2, "u^3")?;
    solver.set_total_source(ALL, 3.0)?;
    solver.set_vertex_data("coefficient", &vec![2.0; vertices])?;
    solver.unset("point_sources", ALL)?;
    solver.add_point_source(&[0.3; 3][..dimension], 0.2, 1.0)
}
