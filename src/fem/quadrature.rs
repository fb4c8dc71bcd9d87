//! Quadrature on lines, triangles and tetrahedra. Every rule is fully symmetric, so that the order
//! of an element's vertices does not matter. It has positive weights and interior points, so that
//! data may be singular at a vertex.

use super::space::Barycentric;
use crate::runtime::{Sort, built};

/// The most points of any rule.
pub(crate) const MAX_POINTS: usize = match (built::THREE_D, built::DEGREES || built::FIELDS) {
    (true, _) => 46,
    (false, true) => 16,
    (false, false) => 7,
};

/// A weight, and a point that stands for all distinct permutations of its coordinates.
type Orbit = (f64, Barycentric);

// Named by the degree that they integrate exactly, and solved from the moment equations by Newton's
// method.
const LINE_3: &[Orbit] = &[(0.5, [0.21132486540518713, 0.7886751345948129, 0.0, 0.0])];
const LINE_5: &[Orbit] = &[
    (
        0.27777777777777785,
        [0.1127016653792583, 0.8872983346207417, 0.0, 0.0],
    ),
    (0.4444444444444444, [0.5, 0.5, 0.0, 0.0]),
];
const LINE_7: &[Orbit] = &[
    (
        0.17392742256872679,
        [0.06943184420297371, 0.9305681557970262, 0.0, 0.0],
    ),
    (
        0.3260725774312732,
        [0.33000947820757187, 0.6699905217924281, 0.0, 0.0],
    ),
];
const LINE_9: &[Orbit] = &[
    (
        0.11846344252809464,
        [0.04691007703066802, 0.9530899229693319, 0.0, 0.0],
    ),
    (
        0.23931433524968315,
        [0.23076534494715845, 0.7692346550528415, 0.0, 0.0],
    ),
    (0.28444444444444433, [0.5, 0.5, 0.0, 0.0]),
];
const TRIANGLE_2: &[Orbit] = &[(1.0 / 3.0, [1.0 / 6.0, 1.0 / 6.0, 2.0 / 3.0, 0.0])];
const TRIANGLE_4: &[Orbit] = &[
    (
        0.10995174365532187,
        [
            0.09157621350977076,
            0.09157621350977076,
            0.8168475729804585,
            0.0,
        ],
    ),
    (
        0.22338158967801147,
        [
            0.4459484909159649,
            0.4459484909159649,
            0.10810301816807022,
            0.0,
        ],
    ),
];
const TRIANGLE_5: &[Orbit] = &[
    (
        0.225,
        [
            0.3333333333333333,
            0.3333333333333333,
            0.3333333333333333,
            0.0,
        ],
    ),
    (
        0.12593918054482714,
        [
            0.10128650732345636,
            0.10128650732345636,
            0.7974269853530873,
            0.0,
        ],
    ),
    (
        0.13239415278850622,
        [
            0.47014206410511505,
            0.47014206410511505,
            0.05971587178976989,
            0.0,
        ],
    ),
];
const TRIANGLE_6: &[Orbit] = &[
    (
        0.08073108959303094,
        [
            0.48013796411221504,
            0.48013796411221504,
            0.039724071775569914,
            0.0,
        ],
    ),
    (
        0.1713331241529813,
        [
            0.21942998254978283,
            0.21942998254978283,
            0.5611400349004343,
            0.0,
        ],
    ),
    (
        0.04063455979366056,
        [
            0.1416190159239681,
            0.8390092597147912,
            0.019371724361240683,
            0.0,
        ],
    ),
];
const TRIANGLE_8: &[Orbit] = &[
    (
        0.14431560767778748,
        [
            0.3333333333333333,
            0.3333333333333333,
            0.3333333333333333,
            0.0,
        ],
    ),
    (
        0.03245849762319799,
        [
            0.050547228317030915,
            0.050547228317030915,
            0.8989055433659382,
            0.0,
        ],
    ),
    (
        0.10321737053471843,
        [
            0.17056930775176046,
            0.17056930775176046,
            0.658861384496479,
            0.0,
        ],
    ),
    (
        0.09509163426728452,
        [
            0.45929258829272346,
            0.45929258829272346,
            0.08141482341455308,
            0.0,
        ],
    ),
    (
        0.02723031417443498,
        [
            0.008394777409957754,
            0.263112829634637,
            0.7284923929554052,
            0.0,
        ],
    ),
];
const TETRAHEDRON_2: &[Orbit] = &[(
    0.25,
    [
        0.13819660112501053,
        0.13819660112501053,
        0.13819660112501053,
        0.5854101966249684,
    ],
)];
const TETRAHEDRON_5: &[Orbit] = &[
    (
        0.11268792571801585,
        [
            0.3108859192633006,
            0.3108859192633006,
            0.3108859192633006,
            0.06734224221009821,
        ],
    ),
    (
        0.07349304311636191,
        [
            0.0927352503108912,
            0.0927352503108912,
            0.0927352503108912,
            0.7217942490673264,
        ],
    ),
    (
        0.04254602077708147,
        [
            0.04550370412564968,
            0.04550370412564968,
            0.4544962958743503,
            0.4544962958743503,
        ],
    ),
];
const TETRAHEDRON_6: &[Orbit] = &[
    (
        0.05535718154365434,
        [
            0.32233789014227565,
            0.32233789014227565,
            0.32233789014227565,
            0.032986329573173045,
        ],
    ),
    (
        0.010077211055320619,
        [
            0.04067395853461125,
            0.04067395853461125,
            0.04067395853461125,
            0.8779781243961663,
        ],
    ),
    (
        0.039922750258168015,
        [
            0.21460287125915148,
            0.21460287125915148,
            0.21460287125915148,
            0.35619138622254554,
        ],
    ),
    (
        0.048214285714285675,
        [
            0.06366100187501748,
            0.06366100187501748,
            0.6030056647916492,
            0.2696723314583158,
        ],
    ),
];
const TETRAHEDRON_8: &[Orbit] = &[
    (
        0.03831523400262615,
        [
            0.31480969121730606,
            0.31480969121730606,
            0.31480969121730606,
            0.055570926348081806,
        ],
    ),
    (
        0.004961522169631272,
        [
            0.03557567453623078,
            0.03557567453623078,
            0.03557567453623078,
            0.8932729763913076,
        ],
    ),
    (
        0.022641535321626025,
        [
            0.09513370099396307,
            0.09513370099396307,
            0.09513370099396307,
            0.7145988970181107,
        ],
    ),
    (
        0.05716672001309154,
        [
            0.18370789120620235,
            0.18370789120620235,
            0.18370789120620235,
            0.44887632638139296,
        ],
    ),
    (
        0.035038986598308314,
        [
            0.43772157353629176,
            0.43772157353629176,
            0.062278426463708236,
            0.062278426463708236,
        ],
    ),
    (
        0.01753298756335743,
        [
            0.20505261375126227,
            0.20505261375126227,
            0.576470866188579,
            0.01342390630889645,
        ],
    ),
    (
        0.0072525153018300915,
        [
            0.022116947978175733,
            0.022116947978175733,
            0.7227751190176801,
            0.23299098502596838,
        ],
    ),
];

/// Points with weights that sum to 1.
pub(crate) struct Rule(heapless::Vec<Orbit, MAX_POINTS>);

impl Rule {
    /// The smallest rule here that is exact for `degree`, which is at most 8.
    pub fn new(dimension: usize, degree: usize) -> Self {
        let orbits = match (dimension, degree) {
            (1, ..=3) => LINE_3,
            (1, ..=5) => LINE_5,
            (1, ..=7) => LINE_7,
            (1, _) => LINE_9,
            (2, ..=2) => TRIANGLE_2,
            (2, ..=4) => TRIANGLE_4,
            (2, 5) => TRIANGLE_5,
            (2, 6) => TRIANGLE_6,
            (2, _) => TRIANGLE_8,
            (_, ..=2) => TETRAHEDRON_2,
            (_, ..=5) => TETRAHEDRON_5,
            (_, 6) => TETRAHEDRON_6,
            _ => TETRAHEDRON_8,
        };
        Self(
            orbits
                .iter()
                .flat_map(|&(weight, point)| {
                    permutations(point, dimension).map(move |p| (weight, p))
                })
                .collect(),
        )
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Weights and points.
    pub fn iter(&self) -> impl Iterator<Item = (f64, Barycentric)> + Clone {
        self.0.iter().copied()
    }

    pub fn points(&self) -> impl Iterator<Item = Barycentric> + Clone {
        self.iter().map(|(_, point)| point)
    }
}

/// The distinct orders of the coordinates, lexicographically.
fn permutations(mut point: Barycentric, dimension: usize) -> impl Iterator<Item = Barycentric> {
    point[..=dimension].order_by(f64::total_cmp);
    core::iter::successors(Some(point), move |&(mut next)| {
        let i = (0..dimension).rfind(|&i| next[i] < next[i + 1])?;
        let j = (0..=dimension).rfind(|&j| next[i] < next[j])?;
        next.swap(i, j);
        next[i + 1..=dimension].reverse();
        Some(next)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean of ∏ λᵢ^aᵢ over a simplex is d! ∏ aᵢ! / (d + Σ aᵢ)!.
    #[test]
    fn every_rule_integrates_its_monomials_exactly() {
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        for (dimension, degree) in (1..=3).flat_map(|d| (1..=8).map(move |p| (d, p))) {
            let rule = Rule::new(dimension, degree);
            assert!(rule.iter().all(
                |(weight, point)| weight > 0.0 && point[..=dimension].iter().all(|&l| l > 0.0)
            ));
            for code in 0..9usize.pow(dimension as u32 + 1) {
                let powers = [code % 9, code / 9 % 9, code / 81 % 9, code / 729];
                if powers.iter().sum::<usize>() == degree {
                    let monomial = |l: Barycentric| {
                        (0..4).map(|i| l[i].powi(powers[i] as i32)).product::<f64>()
                    };
                    let sum: f64 = rule
                        .iter()
                        .map(|(weight, point)| weight * monomial(point))
                        .sum();
                    let exact =
                        factorial(dimension) * powers.map(factorial).iter().product::<f64>();
                    assert!(
                        (sum * factorial(dimension + degree) / exact - 1.0).abs() < 1e-14,
                        "{dimension} {powers:?}"
                    );
                }
            }
        }
    }
}
