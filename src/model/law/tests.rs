use super::batch::PACKED;
use super::*;
use crate::runtime::testing::{Random, fail_each_allocation, heap};
use crate::runtime::{Boxed, ErrorKind, Isa, Result};
use core::f64::consts::PI;
use std::{boxed::Box, string::String, vec, vec::Vec};

const MU0: f64 = 4e-7 * PI;
const STEEL: &str = "(5e-4 + (1 - 5e-4) * t^4 / (t^4 + 2e4)) / (4e-7 * pi)";
const NOTHING: Gives = Gives {
    derivative: false,
    potential: false,
};
const EVERYTHING: Gives = Gives {
    derivative: true,
    potential: true,
};
const CURVE: [f64; 16] = [
    0., -4e-13, 0.01, 50., 0.1, 190., 1., 340., 1.5, 930., 1.8, 9400., 1.8, 9400., 2., 21e3,
];

fn steel(t: f64) -> f64 {
    (5e-4 + (1.0 - 5e-4) * t.powi(4) / (t.powi(4) + 2e4)) / MU0
}

fn named(name: &str, parameters: &[f64]) -> Law {
    Law::named(&heap(), name, parameters).unwrap()
}

fn formula(text: &str) -> Law {
    Law::formula(&heap(), text).unwrap()
}

/// A callback from μ, μ′ and ψ as functions of x and t.
fn coefficient(gives: Gives, f: impl Fn(f64, f64) -> [f64; 3] + Send + Sync + 'static) -> Law {
    let callback = move |mut batch: CoefficientBatch<'_>| -> Result {
        assert!(gives.derivative || batch.derivative.is_none());
        assert!(gives.potential || batch.potential.is_none());
        assert_eq!(batch.points.len(), batch.t.len() * batch.dimension);
        for (i, &t) in batch.t.iter().enumerate() {
            let [mu, derivative, potential] = f(batch.points[i * batch.dimension], t);
            batch.mu[i] = mu;
            if let Some(out) = &mut batch.derivative {
                out[i] = derivative;
            }
            if let Some(out) = &mut batch.potential {
                out[i] = potential;
            }
        }
        Ok(())
    };
    Law::coefficient(
        &heap(),
        Boxed::new(&heap(), callback).unwrap().erase(|f| f),
        gives,
    )
    .unwrap()
}

/// The same as a general flux, with `offset` added to its first component.
fn general(
    gives: Gives,
    offset: f64,
    f: impl Fn(f64, f64) -> [f64; 3] + Send + Sync + 'static,
) -> Law {
    let callback = move |mut batch: FluxBatch<'_>| -> Result {
        let d = batch.dimension;
        for (i, q) in batch.gradients.chunks(d).enumerate() {
            let [mu, derivative, potential] = f(batch.points[i * d], q.iter().map(|q| q * q).sum());
            for j in 0..d {
                batch.flux[i * d + j] = mu * q[j];
                if let Some(out) = &mut batch.derivative {
                    let row = &mut out[(i * d + j) * d..];
                    for k in 0..d {
                        row[k] = 2.0 * derivative * q[j] * q[k];
                    }
                    row[j] += mu;
                }
            }
            batch.flux[i * d] += offset;
            if let Some(out) = &mut batch.potential {
                out[i] = potential + offset * q[0];
            }
        }
        Ok(())
    };
    Law::general(
        &heap(),
        Boxed::new(&heap(), callback).unwrap().erase(|f| f),
        gives,
    )
    .unwrap()
}

fn graded_exponential(x: f64, t: f64) -> [f64; 3] {
    [x + (-t).exp(), -(-t).exp(), 0.5 * (x * t - (-t).exp_m1())]
}

type Mu = Box<dyn Fn(f64, f64) -> f64>;

/// Laws, each with its μ(x, t) written independently.
fn laws() -> Vec<(&'static str, Law, Mu)> {
    let yasuda =
        |a: f64| move |_, t: f64| 0.01 + 4.99 * (1.0 + (3.0 * t.sqrt()).powf(a)).powf(-0.6 / a);
    let forchheimer = |_, t: f64| 2.0 / (0.5 + (0.25 + 12.0 * t.sqrt()).sqrt());
    let graded = || Box::new(|x, t| graded_exponential(x, t)[0]);
    vec![
        ("constant", named("constant", &[3.0]), Box::new(|_, _| 3.0)),
        (
            "exponential",
            named("exponential", &[1.0, 2.0, 0.5]),
            Box::new(|_, t| 1.0 + 2.0 * (-0.5 * t).exp()),
        ),
        (
            "carreau",
            named("carreau_yasuda", &[5.0, 0.01, 3.0, 0.4]),
            Box::new(yasuda(2.0)),
        ),
        (
            "yasuda",
            named("carreau_yasuda", &[5.0, 0.01, 3.0, 0.4, 0.7]),
            Box::new(yasuda(0.7)),
        ),
        (
            "thinning",
            named("power", &[2.0, 1.5, 1e-3]),
            Box::new(|_, t| 2.0 * (1e-6 + t).powf(-0.25)),
        ),
        (
            "thickening",
            named("power", &[2.0, 5.0, 0.1]),
            Box::new(|_, t| 2.0 * (0.01 + t).powf(1.5)),
        ),
        (
            "forchheimer",
            named("forchheimer", &[0.5, 3.0]),
            Box::new(forchheimer),
        ),
        (
            "minimal surface",
            named("minimal_surface", &[]),
            Box::new(|_, t| 1.0 / (1.0 + t).sqrt()),
        ),
        ("steel formula", formula(STEEL), Box::new(|_, t| steel(t))),
        (
            "roots",
            formula("1 + sqrt(t) + t^0.75"),
            Box::new(|_, t| 1.0 + t.sqrt() + t.powf(0.75)),
        ),
        (
            "linear formula",
            formula("1 + x^2"),
            Box::new(|x, _| 1.0 + x * x),
        ),
        ("mixed formula", formula("x + exp(-t)"), graded()),
        (
            "steel callback",
            coefficient(NOTHING, |_, t| [steel(t), 0.0, 0.0]),
            Box::new(|_, t| steel(t)),
        ),
        (
            "bare callback",
            coefficient(NOTHING, graded_exponential),
            graded(),
        ),
        (
            "full callback",
            coefficient(EVERYTHING, graded_exponential),
            graded(),
        ),
        (
            "steel flux",
            general(NOTHING, 0.0, |_, t| [steel(t), 0.0, 0.0]),
            Box::new(|_, t| steel(t)),
        ),
        (
            "bare flux",
            general(NOTHING, 0.0, graded_exponential),
            graded(),
        ),
        (
            "full flux",
            general(EVERYTHING, 0.0, graded_exponential),
            graded(),
        ),
    ]
}

struct TestBatch {
    dimension: usize,
    count: usize,
    points: Vec<f64>,
    q: [Lane; 3],
    step: [Lane; 3],
}

/// Every output, starting from NaN.
#[derive(PartialEq)]
struct Outputs {
    flux: [[Lane; 3]; 3],
    weight: [Lane; 2],
    psi: [Lane; 2],
    tangent: [Lane; 6],
    change: Lane,
}

impl TestBatch {
    /// Gradients from 1e-3 to 30 with one of zero, and steps from 1e-9 to 1000 times as long.
    fn random(dimension: usize, seed: u64) -> Self {
        let mut random = Random(seed);
        let count = 61;
        let mut q = [[1e120; BATCH]; 3];
        let mut step = [[1e120; BATCH]; 3];
        for i in 0..count {
            let size = 10f64.powf(4.5 * random.unit() - 3.0);
            let ratio = 10f64.powi(i as i32 % 13 - 9);
            for k in 0..dimension {
                q[k][i] = if i == 8 {
                    0.0
                } else {
                    size * (2.0 * random.unit() - 1.0)
                };
                step[k][i] = size * ratio * (2.0 * random.unit() - 1.0);
            }
        }
        Self {
            dimension,
            count,
            points: (0..count * dimension)
                .map(|_| 1.0 + random.unit())
                .collect(),
            q,
            step,
        }
    }

    /// Gradients along the x axis, each of which doubles.
    fn along_x(sizes: &[f64]) -> Self {
        let mut q = [[0.0; BATCH]; 3];
        q[0][..sizes.len()].copy_from_slice(sizes);
        Self {
            dimension: 2,
            count: sizes.len(),
            points: vec![1.0; 2 * sizes.len()],
            q,
            step: q,
        }
    }

    fn run(&self, law: &Law, isa: Isa) -> Result<Box<Outputs>> {
        let points = if law.needs_points() {
            &self.points[..]
        } else {
            &[]
        };
        let s = Samples {
            isa,
            dimension: self.dimension,
            count: self.count,
            points,
            gradient: &self.q,
            u: &[],
            factors: &[],
        };
        let nan = [f64::NAN; BATCH];
        let mut out = Outputs {
            flux: [[nan; 3]; 3],
            weight: [nan; 2],
            psi: [nan; 2],
            tangent: [nan; 6],
            change: nan,
        };
        law.flux(&s, &mut out.flux[0], &mut out.weight[0])?;
        law.linearize(&s, Tensor::Tangent, &mut out.flux[2], &mut out.tangent)?;
        law.potential(&s, &mut out.psi[0])?;
        law.advance(
            &s,
            &self.step,
            &mut out.change,
            &mut out.flux[1],
            &mut out.weight[1],
            &mut out.psi[1],
        )?;
        for flux in out.flux.iter_mut() {
            flux[self.dimension..].fill([0.0; BATCH]);
        }
        out.tangent[3 * (self.dimension - 1)..].fill([0.0; BATCH]);
        Ok(Box::new(out))
    }

    fn sample(&self, i: usize) -> [[f64; 3]; 2] {
        [self.q, self.step]
            .map(|lanes| [0, 1, 2].map(|k| if k < self.dimension { lanes[k][i] } else { 0.0 }))
    }
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|k| a[k] * b[k]).sum()
}

/// The mean of f over [low, high], by Boole's rule on a fine geometric grid.
fn mean(f: impl Fn(f64) -> f64, low: f64, high: f64) -> f64 {
    if high - low <= 1e-12 * high {
        return f(low);
    }
    let mut right = high;
    let mut sum = 0.0;
    while right > low.max(1e-9 * high) {
        let width = right - (0.995 * right).max(low);
        let terms = [7.0, 32.0, 12.0, 32.0, 7.0]
            .iter()
            .zip(0..)
            .map(|(w, k)| w * f(right - 0.25 * width * k as f64));
        sum += width / 90.0 * terms.sum::<f64>();
        right -= width;
    }
    sum / (high - low)
}

#[track_caller]
fn assert_near(law: &str, what: &str, sample: usize, value: f64, truth: f64, allowed: f64) {
    assert!(
        (value - truth).abs() <= allowed,
        "{law}, {what} of sample {sample}: {value:e} against {truth:e}, allowed {allowed:e}"
    );
}

#[test]
fn every_law_gives_the_flux_tangent_and_energies_of_its_coefficient() {
    for (name, law, mu) in laws() {
        for batch in [TestBatch::random(2, 1), TestBatch::random(3, 2)] {
            let out = batch.run(&law, Isa::detect()).unwrap();
            for i in 0..batch.count {
                let [q, d] = batch.sample(i);
                let mu = |t: f64| mu(batch.points[i * batch.dimension], t);
                let moved = [0, 1, 2].map(|k| q[k] + d[k]);
                let flux = |s: f64| mu(s * s) * s;
                let [s0, s1] = [q, moved].map(|q| dot(q, q).sqrt());
                for (n, (q, s)) in [(q, s0), (moved, s1)].into_iter().enumerate() {
                    assert_near(
                        name,
                        "weight",
                        i,
                        out.weight[n][i],
                        mu(s * s),
                        1e-13 * mu(s * s),
                    );
                    for k in 0..3 {
                        assert_near(
                            name,
                            "flux",
                            i,
                            out.flux[n][k][i],
                            mu(s * s) * q[k],
                            1e-13 * flux(s),
                        );
                    }
                    let psi = s * mean(flux, 0.0, s);
                    assert_near(name, "psi", i, out.psi[n][i], psi, 1e-10 * psi);
                }
                let average = mean(flux, s0.min(s1), s0.max(s1));
                let change = average * (dot(d, q) + dot(d, moved)) / (s0 + s1);
                assert_near(
                    name,
                    "change",
                    i,
                    out.change[i],
                    change,
                    1e-10 * average * dot(d, d).sqrt(),
                );
                let along = if s0 == 0.0 {
                    mu(0.0)
                } else {
                    (flux(1.00001 * s0) - flux(0.99999 * s0)) / (2e-5 * s0)
                };
                for (j, k) in (0..batch.dimension).flat_map(|j| (0..=j).map(move |k| (j, k))) {
                    let diagonal = if j == k { mu(s0 * s0) } else { 0.0 };
                    let entry =
                        diagonal + (along - mu(s0 * s0)) * q[j] * q[k] / (s0 * s0).max(1e-99);
                    assert_near(
                        name,
                        "tangent",
                        i,
                        out.tangent[PACKED[j][k]][i],
                        entry,
                        1e-5 * (along + mu(s0 * s0)),
                    );
                }
            }
            assert!(out.flux[2] == out.flux[0], "{name}");
        }
    }
}

#[test]
fn instruction_sets_agree_to_the_bit_and_raise_no_exception() {
    let others = [
        ("table", named("bh_table", &CURVE)),
        ("tensor", named("tensor", &[2.0, 1.0, 1.0, 3.0])),
    ];
    for (name, law) in laws()
        .into_iter()
        .map(|(name, law, _)| (name, law))
        .chain(others)
    {
        for batch in [
            TestBatch::random(2, 3),
            TestBatch::along_x(&[0.0, 1e-200, 1e-160, 1e-30, 1e3]),
            TestBatch::along_x(&[]),
        ] {
            let portable = batch.run(&law, Isa::PORTABLE).unwrap();
            for isa in Isa::available() {
                // An output that was left as NaN is not equal to itself.
                assert!(batch.run(&law, isa).unwrap() == portable, "{name}");
                #[cfg(target_arch = "x86_64")]
                assert!(
                    !crate::runtime::traps::raises_exception(&mut || drop(batch.run(&law, isa))),
                    "{name}"
                );
            }
        }
    }
    #[cfg(target_arch = "x86_64")]
    assert!(!crate::runtime::traps::raises_exception(&mut || drop((
        laws(),
        formula("1 + exp(t) * t^40")
    ))));
}

#[test]
fn the_secant_is_mu_times_the_identity() {
    let batch = TestBatch::random(3, 4);
    let s = Samples {
        isa: Isa::detect(),
        dimension: 3,
        count: batch.count,
        points: &[],
        gradient: &batch.q,
        u: &[],
        factors: &[],
    };
    let mut flux = [[0.0; BATCH]; 3];
    let mut tensor = [[1.0; BATCH]; 6];
    formula(STEEL)
        .linearize(&s, Tensor::Secant, &mut flux, &mut tensor)
        .unwrap();
    for i in 0..batch.count {
        let mu = steel(dot(batch.sample(i)[0], batch.sample(i)[0]));
        for (lane, entry) in tensor.iter().zip([mu, 0.0, mu, 0.0, 0.0, mu]) {
            assert_near("steel", "secant", i, lane[i], entry, 1e-14 * mu);
        }
    }
}

#[test]
fn a_tensor_law_is_its_matrix() {
    let matrix = [4.0, 1.0, 0.5, 1.0, 3.0, -1.0, 0.5, -1.0, 2.0];
    let apply = |q: [f64; 3]| [0, 3, 6].map(|row| (0..3).map(|k| matrix[row + k] * q[k]).sum());
    let law = named("tensor", &matrix);
    let batch = TestBatch::random(3, 5);
    let out = batch.run(&law, Isa::detect()).unwrap();
    for i in 0..batch.count {
        let [q, d] = batch.sample(i);
        let change = dot(d, apply(q)) + 0.5 * dot(d, apply(d));
        let size = dot(d, d) + (dot(d, d) * dot(q, q)).sqrt();
        assert_near("tensor", "change", i, out.change[i], change, 1e-14 * size);
        assert_near(
            "tensor",
            "psi",
            i,
            out.psi[0][i],
            0.5 * dot(q, apply(q)),
            1e-14 * dot(q, q),
        );
        assert_near(
            "tensor",
            "weight",
            i,
            out.weight[1][i],
            16.25f64.cbrt(),
            1e-14,
        );
        assert_eq!(out.flux[0].map(|lane| lane[i]), apply(q));
        assert_eq!(out.tangent.map(|lane| lane[i]), [4., 1., 3., 0.5, -1., 2.]);
    }
    assert!(
        law.check(2, Tensor::Secant)
            .unwrap_err()
            .message()
            .contains("needs 4")
    );
    assert!(law.is_linear());
}

#[test]
fn a_table_passes_through_its_points_and_ends_with_the_slope_of_vacuum() {
    let law = named("bh_table", &CURVE);
    let sizes = [0.01, 0.1, 1.0, 1.5, 1.8, 2.0, 500.0, 5e3, 0.0];
    let out = TestBatch::along_x(&sizes).run(&law, Isa::detect()).unwrap();
    for (i, h) in [50.0, 190.0, 340.0, 930.0, 9400.0, 21e3]
        .into_iter()
        .enumerate()
    {
        assert_near("table", "H", i, out.flux[0][0][i], h, 1e-13 * h);
    }
    for i in 6..8 {
        assert_near("table", "vacuum", i, out.tangent[0][i] * MU0, 1.0, 1e-13);
    }
    assert_near("table", "initial slope", 8, out.weight[0][8], 5000.0, 1e-9);
    let without_origin = Law::table(
        &heap(),
        &sizes[..6],
        &[50.0, 190.0, 340.0, 930.0, 9400.0, 21e3],
    )
    .unwrap();
    assert!(
        TestBatch::along_x(&sizes)
            .run(&without_origin, Isa::detect())
            .unwrap()
            == out
    );
}

#[test]
fn any_rising_table_is_monotone_and_smooth_and_has_the_energy_of_its_curve() {
    let mut random = Random(6);
    for _ in 0..20 {
        let mut column = |decades: f64| -> Vec<f64> {
            let steps = (0..7).map(|_| 0.1 * 10f64.powf(decades * random.unit()));
            steps
                .scan(0.0, |sum, step| {
                    Some(*sum + step).inspect(|next| *sum = *next)
                })
                .collect()
        };
        let b = column(1.0);
        let h = column(6.0);
        let law = Law::table(&heap(), &b, &h).unwrap();
        let run = |batch: &TestBatch| batch.run(&law, Isa::detect()).unwrap();
        let knots = [&[0.0], &b[..]].concat();
        let mut energy = 0.0;
        for pair in knots.windows(2) {
            // Simpson's rule is exact for a cubic, and `run` fails on a slope that is not positive.
            let sizes: Vec<f64> = (0..=60)
                .map(|k| pair[0] + (pair[1] - pair[0]) * k as f64 / 60.0)
                .collect();
            let out = run(&TestBatch::along_x(&sizes));
            energy += (pair[1] - pair[0]) / 6.0
                * (out.flux[0][0][0] + 4.0 * out.flux[0][0][30] + out.flux[0][0][60]);
            assert_near("table", "psi", 60, out.psi[0][60], energy, 1e-13 * energy);
            assert_near(
                "table",
                "change",
                30,
                out.change[30],
                out.psi[1][30] - out.psi[0][30],
                1e-13 * out.psi[1][30],
            );
            let mut across =
                TestBatch::along_x(&[pair[1] * (1.0 - 1e-13), pair[1] * (1.0 + 1e-13)]);
            across.step[0][..2].copy_from_slice(&[2e-13 * pair[1], -2e-13 * pair[1]]);
            let near = run(&across);
            let work = 2e-13 * pair[1] * out.flux[0][0][60];
            // The first piece past the table may be a hundred-millionth of B wide.
            let beside = [pair[1] * (1.0 - 1e-15), pair[1] * (1.0 + 1e-15)];
            let [left, right, ..] = run(&TestBatch::along_x(&beside)).tangent[0];
            assert_near("table", "slope", 0, left, right, 1e-3 * left);
            for i in 0..2 {
                assert_near("table", "work", i, near.change[i].abs(), work, 1e-5 * work);
            }
        }
    }
}

#[test]
fn kinks_jumps_and_extreme_scales_keep_the_energy() {
    let sizes = [0.3, 1.1, 1.2, 7.0];
    let kinked = |t: f64| 0.5 * (t + 0.5 * (t - 1.3).max(0.0).powi(2) + 5.0 * (t - 2.9).max(0.0));
    for (law, allowed) in [("0", 1e-11), ("0 * x", 1e-7)].map(|(term, allowed)| {
        (
            formula(&std::format!(
                "1 + max(t - 1.3, 0) + 5 * (t > 2.9) + {term}"
            )),
            allowed,
        )
    }) {
        let out = TestBatch::along_x(&sizes).run(&law, Isa::detect()).unwrap();
        for (i, s) in sizes.into_iter().enumerate() {
            assert_near(
                "kinked",
                "psi",
                i,
                out.psi[1][i],
                kinked(4.0 * s * s),
                allowed * kinked(4.0 * s * s),
            );
        }
    }
    for unit in [1e-30, 1e-9, 1e9, 1e30] {
        let scaled = move |_, t: f64| graded_exponential(1.0, t / (unit * unit));
        let text = std::format!("1 + exp(-t / {:e})", unit * unit);
        for law in [
            formula(&text),
            coefficient(NOTHING, scaled),
            general(NOTHING, 0.0, scaled),
        ] {
            let out = TestBatch::along_x(&sizes.map(|s| s * unit))
                .run(&law, Isa::detect())
                .unwrap();
            for (i, s) in sizes.into_iter().enumerate() {
                let [mu, derivative, psi] = graded_exponential(1.0, s * s);
                assert_near(
                    &text,
                    "psi",
                    i,
                    out.psi[0][i] / (unit * unit),
                    psi,
                    1e-11 * psi,
                );
                assert_near(
                    &text,
                    "tangent",
                    i,
                    out.tangent[0][i],
                    mu + 2.0 * s * s * derivative,
                    1e-5,
                );
            }
        }
    }
}

#[test]
fn a_flux_that_does_not_vanish_at_zero_keeps_its_weight_and_tangent() {
    let law = general(NOTHING, 1e3, graded_exponential);
    let out = TestBatch::along_x(&[0.0, 1e-14, 1e-4])
        .run(&law, Isa::detect())
        .unwrap();
    for i in 0..3 {
        for lane in [out.weight[0], out.tangent[0], out.tangent[2]].iter() {
            assert_near("offset", "weight or tangent", i, lane[i], 2.0, 1e-3);
        }
    }
    assert!(
        law.check(2, Tensor::Secant)
            .unwrap_err()
            .message()
            .contains("'newton' or 'zarantonello'")
    );
}

#[test]
fn bad_parameters_are_refused_by_name() {
    for (name, parameters, message) in [
        ("exponentail", &[][..], "did you mean 'exponential'?"),
        (
            "exponential",
            &[1.0],
            "takes 3 parameters (a, b, c), but got 1",
        ),
        (
            "exponential",
            &[1.0, 2.25, 1.0],
            "not monotone for a = 1.0 and b = 2.25",
        ),
        ("constant", &[0.0], "mu = 0.0 must be positive"),
        ("constant", &[f64::NAN], "a parameter is NaN"),
        ("tensor", &[1.0, 2.0, 2.0, 1.0], "not positive definite"),
        ("tensor", &[1.0, 0.5, 0.0, 1.0], "not symmetric"),
        (
            "carreau_yasuda",
            &[1.0, 2.0, 1.0, 1.5],
            "not monotone for n = 1.5",
        ),
        ("power", &[1.0, 0.5, 1.0], "p = 0.5"),
        ("power", &[1.0, 3.0, 0.0], "epsilon = 0.0"),
        ("forchheimer", &[1.0, -1.0], "b = -1.0"),
        (
            "bh_table",
            &[0.0, 0.0, 1.0, 100.0, 1.5, 90.0],
            "falls at row 3: B = 1.5, H = 90.0 follows B = 1.0, H = 100.0",
        ),
        (
            "bh_table",
            &[1.0, 100.0, 1.5, 100.0],
            "does not rise in both B and H at row 2",
        ),
        ("bh_table", &[0.0, 30.0, 1.0, 200.0], "H = 30.0 at B = 0"),
        ("bh_table", &[], "no point"),
    ] {
        let error = Law::named(&heap(), name, parameters).err().unwrap();
        assert!(error.message().contains(message), "{error}");
    }
    assert!(
        TestBatch::along_x(&[1.5f64.sqrt()])
            .run(&named("exponential", &[1.0, 2.24, 1.0]), Isa::detect())
            .is_ok()
    );
}

#[test]
fn a_law_that_goes_wrong_names_the_value() {
    let falling = |_, t: f64| [1.0 / (1.0 + t), 0.0, 0.0];
    let message = |law: Law| -> String {
        let error = TestBatch::along_x(&[0.25, 2.0])
            .run(&law, Isa::detect())
            .err()
            .unwrap();
        assert_eq!(error.kind(), ErrorKind::Model);
        error.message().into()
    };
    assert!(message(formula("3 - t")).contains("mu = -1.0 at t = 4.0"));
    assert!(message(formula("sqrt(3 - t)")).contains("mu = NaN at t = 4.0"));
    for law in [
        formula("1 / (1 + t)"),
        coefficient(NOTHING, falling),
        general(NOTHING, 0.0, falling),
    ] {
        let message = message(law);
        assert!(message.contains("not monotone"), "{message}");
        assert!(
            (message.contains("-0.12") || message.contains("-0.1199")),
            "{message}"
        );
    }
    let overflow =
        TestBatch::along_x(&[1.0, 1e30]).run(&named("power", &[1.0, 20.0, 1.0]), Isa::detect());
    assert!(
        overflow
            .err()
            .unwrap()
            .message()
            .contains("not finite at t = 1")
    );
    assert!(
        message(coefficient(EVERYTHING, |_, _| [1.0, 0.0, f64::NAN])).contains("potential is NaN")
    );
    assert!(
        message(general(NOTHING, f64::INFINITY, falling))
            .contains("flux is inf at grad u = [0.25, 0.0]")
    );
    let failing = |_: CoefficientBatch<'_>| -> Result { Err(error!(Callback, "no data")) };
    let law = Law::coefficient(
        &heap(),
        Boxed::new(&heap(), failing).unwrap().erase(|f| f),
        NOTHING,
    )
    .unwrap();
    assert_eq!(
        TestBatch::along_x(&[1.0]).run(&law, Isa::detect()).err(),
        Some(error!(Callback, "no data"))
    );
}

#[test]
fn running_out_of_memory_leaks_nothing() {
    assert!(fail_each_allocation(|heap| Law::formula(heap, STEEL).map(drop)) > 3);
    assert!(fail_each_allocation(|heap| Law::named(heap, "bh_table", &CURVE).map(drop)) > 3);
}
