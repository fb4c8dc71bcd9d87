//! Whether a magnet works past the end of its demagnetisation curve.

use super::magnet::Magnet;
use crate::failure::Result;
use crate::geometry::{dot, triangles};
use crate::table::rounded;
use ailfem::Solver;

/// The corners of most magnets do, and hardly matter.
const HARMLESS_SHARE: f64 = 0.01;

/// A warning, if the magnet in this region of a 2D mesh does.
pub fn warn_of_reversal(
    solver: &mut Solver,
    region: i32,
    magnet: &Magnet,
) -> Result<Option<String>> {
    let (centres, areas) = centres_and_areas(solver, region)?;
    let directions = magnet.directions(centres.as_flattened())?;
    let mut reversed = 0.0;
    solver.evaluate(centres.as_flattened(), |place, values| {
        let along = dot(directions[place], [values.gradient[0], values.gradient[1]]);
        if along < magnet.curve.least_b() {
            reversed += areas[place];
        }
    })?;
    let share = reversed / areas.iter().sum::<f64>();
    Ok((share > HARMLESS_SHARE).then(|| {
        format!(
            "the field exceeds the coercivity in {} % of region {region}, where the demagnetisation \
             curve no longer holds; a real magnet would be ruined there, and give other results",
            rounded(100.0 * share, 2)
        )
    }))
}

/// Those of a region's elements.
fn centres_and_areas(solver: &Solver, region: i32) -> Result<(Vec<[f64; 2]>, Vec<f64>)> {
    let (points, _) = solver.vertices().as_chunks::<2>();
    let all = triangles(solver)?.into_iter().zip(solver.regions());
    let own = all.filter(|&(_, own)| own == region);
    let measured = own.map(|(triangle, _)| {
        let [a, b, c] = triangle.map(|vertex| points[vertex]);
        let centre = [0, 1].map(|axis| (a[axis] + b[axis] + c[axis]) / 3.0);
        let area = ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2.0;
        (centre, area)
    });
    Ok(measured.unzip())
}
