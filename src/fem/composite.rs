//! Quadrature on a simplex that is cut into pieces, for data that vary within it.

use crate::fem::quadrature::Rule;
use crate::fem::space::Barycentric;

/// The orders in which a path along the edges of a cube can take the axes.
const ORDERS: [[usize; 3]; 6] = [
    [0, 1, 2],
    [1, 0, 2],
    [0, 2, 1],
    [1, 2, 0],
    [2, 0, 1],
    [2, 1, 0],
];

/// The weights and points of `rule` on each of the `cuts`^`dimension` pieces of Freudenthal's
/// subdivision.
///
/// In the coordinates yₖ = λₖ₊₁ + … + λ_D the simplex is 1 ≥ y₀ ≥ y₁ ≥ … ≥ 0. Its pieces are paths
/// along the edges of the small cubes in there.
pub(super) fn composite(
    rule: &Rule,
    dimension: usize,
    cuts: usize,
) -> impl Iterator<Item = (f64, Barycentric)> {
    let pieces = cuts.pow(dimension as u32);
    let orders = &ORDERS[..(1..=dimension).product()];
    let cubes = (0..pieces).map(move |k| [k % cuts, k / cuts % cuts, k / cuts / cuts]);
    let paths = cubes.flat_map(move |cube| orders.iter().map(move |&order| (cube, order)));
    let point = move |cube: [usize; 3], order: [usize; 3], within: Barycentric| {
        let mut y = [0.0; 3];
        for step in 0..dimension {
            let along: f64 = within[step + 1..].iter().sum();
            y[order[step]] = (cube[order[step]] as f64 + along) / cuts as f64;
        }
        [1.0 - y[0], y[0] - y[1], y[1] - y[2], y[2]]
    };
    let is_inside = move |&(cube, order): &_| {
        let inner = point(cube, order, [0.25; 4]);
        inner.iter().all(|&lambda| lambda >= 0.0)
    };
    paths.filter(is_inside).flat_map(move |(cube, order)| {
        let points = rule.iter();
        points.map(move |(weight, within)| (weight / pieces as f64, point(cube, order, within)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_as_exact_as_its_rule() {
        for (dimension, exact) in [(1, 1.0 / 12.0), (2, 1.0 / 30.0), (3, 1.0 / 60.0)] {
            let rule = Rule::new(dimension, 4);
            for cuts in 1..5 {
                let points = || composite(&rule, dimension, cuts);
                let moment: f64 = points().map(|(w, l)| w * l[0] * l[0] * l[dimension]).sum();
                assert!((moment - exact).abs() < 1e-14, "{dimension} {cuts}");
                assert_eq!(points().count(), rule.len() * cuts.pow(dimension as u32));
            }
        }
    }
}
