//! The constant u at which sinks and outflows take up all that the sources supply. It is the start of
//! a run without Dirichlet data.

use super::boundary::Boundary;
use super::context::Context;
use super::level::Level;
use super::sample::{Needs, centre_sites, sample};
use crate::runtime::{ErrorKind, Result};

/// The search starts at the first of these at which all rates have values.
const STARTS: [f64; 4] = [0.0, 1.0, 300.0, -1.0];
/// Until the root is enclosed, a step is at most this multiple of the constant, or of 1.
const LONGEST: f64 = 8.0;
const MOST_STEPS: usize = 150;

/// The net supply of the whole domain at some constant, and how fast it falls with that.
#[derive(Clone, Copy, Default)]
struct Balance {
    supply: f64,
    absorption: f64,
}

/// `None` if a rate has no value there.
fn balance_at(
    context: &Context,
    level: &mut Level,
    boundary: &mut Boundary,
    constant: f64,
) -> Result<Option<Balance>> {
    level.u.fill(constant);
    let grid = &level.grid;
    let needs = Needs {
        source: true,
        ..Needs::NOTHING
    };
    let mut sums = Balance::default();
    let sampled = sample(context, level, needs, &mut centre_sites(grid), &mut |at| {
        sums.supply += at.measure() * at.terms.supply(constant);
        sums.absorption += at.measure() * at.terms.absorption();
    });
    match sampled.and_then(|()| boundary.absorb(context, level, None)) {
        Err(error) if error.kind() == ErrorKind::Model => return Ok(None),
        outcome => outcome?,
    }
    for point in boundary.loaded_points(grid) {
        sums.supply += point.data.load(constant);
        sums.absorption += point.data.stiffness();
    }
    Ok(Some(sums))
}

/// Newton's method within a bracket. Without a root it gives where it began. This uses up u.
#[inline(never)]
pub(super) fn balancing_constant(
    context: &Context,
    level: &mut Level,
    boundary: &mut Boundary,
) -> Result<f64> {
    let mut at = |constant| balance_at(context, level, boundary, constant);
    for start in STARTS {
        if let Some(balance) = at(start)? {
            return Ok(search(&mut at, start, balance)?.unwrap_or(start));
        }
    }
    Ok(0.0)
}

fn search(
    at: &mut dyn FnMut(f64) -> Result<Option<Balance>>,
    mut constant: f64,
    mut balance: Balance,
) -> Result<Option<f64>> {
    // A constant on the other side of the root, or out of range.
    let mut beyond: Option<f64> = None;
    let mut last_length = f64::MAX;
    for _ in 0..MOST_STEPS {
        let Balance { supply, absorption } = balance;
        let longest = beyond.map_or(LONGEST * constant.abs().max(1.0), |beyond| {
            0.5 * (beyond - constant).abs()
        });
        // Far up an exponential, Newton's steps are all of one length.
        let newton = supply.abs()
            / absorption
                .max(supply.abs() / longest.max(1e-100))
                .max(1e-300);
        let length = if newton > 0.5 * last_length {
            longest
        } else {
            newton
        };
        if length <= 4.0 * f64::EPSILON * constant.abs() {
            return Ok(Some(constant));
        }
        last_length = length;
        let next = constant + length.copysign(supply);
        match at(next)? {
            None => beyond = Some(next),
            Some(there) => {
                if (there.supply > 0.0) != (supply > 0.0) {
                    beyond = Some(constant);
                }
                (constant, balance) = (next, there);
            }
        }
    }
    Ok(beyond.map(|_| constant))
}
