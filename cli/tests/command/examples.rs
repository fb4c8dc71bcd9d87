//! Each example against values that were found without ailfem.

use crate::*;
use std::f64::consts::PI;

fn example(name: &str, settings: &[&str]) -> Value {
    let file = path(&format!("examples/{name}.toml"));
    let arguments = [&["solve", &file], settings].concat();
    WorkDir::new(name).json(&arguments, 0)
}

/// The values are NGSolve's, of degree 3.
#[test]
fn magnet() {
    let json = example("magnet", &[]);
    assert_near(&json["energy"], -122.982, 1e-5);
    for (i, &u) in [0.018923, 0.037172, 0.017938].iter().enumerate() {
        assert_near(&json["probes"][i]["u"], u, 1e-4);
    }
    assert_near(&json["probes"][0]["gradient"][0], -1.4318, 1e-3);
    assert_near(
        &json["integrals"][0]["measure"],
        0.08 * 0.08 - 0.04 * 0.04 - 0.02 * 0.002,
        1e-12,
    );
}

/// The values are NGSolve's, of degree 6.
#[test]
fn fin() {
    let json = example("fin", &[]);
    for (i, value) in [9076.991, 1000.32408].into_iter().enumerate() {
        let goal = &json["goals"][i];
        assert!((real(&goal["value"]) - value).abs() <= real(&goal["error"]));
        assert_near(&goal["value"], value, 1e-4);
    }
}

/// The row of tests/data/lshape.csv for Kačanov with λ = 0.1.
#[test]
fn paper() {
    let json = example("paper", &["--set", "max_elements=30000"]);
    let scale = real(&json["elements"]).sqrt();
    assert_near(&json["estimator"], 23.93 / scale, 0.03);
    assert_near(&json["error"], 4.488 / scale, 0.08);
    assert_near(&json["energy"], -0.77491068653195, 1e-3);
}

/// The stress at radius r is G r / 2 whatever the fluid. That gives the shear rate γ(r), u(0) = ∫γ
/// and Q = π∫r²γ.
#[test]
fn pipe() {
    let radius = 2e-3;
    let fall = 200.0;
    let parts = 20_000;
    let stress = |rate: f64| {
        rate * (0.00345
            + (0.056 - 0.00345) * (1.0 + (3.313 * rate).powi(2)).powf((0.3568 - 1.0) / 2.0))
    };
    let mut speed = 0.0;
    let mut flow = 0.0;
    let dr = radius / f64::from(parts);
    for r in (0..parts).map(|part| (f64::from(part) + 0.5) * dr) {
        // Bisection for the rate that has this stress.
        let mut rate = 0.0;
        for bit in 0..40 {
            let step = 256.0 * 0.5f64.powi(bit);
            if stress(rate + step) < fall * r / 2.0 {
                rate += step;
            }
        }
        speed += rate * dr;
        flow += PI * r * r * rate * dr;
    }
    let json = example("pipe", &[]);
    assert_near(&json["integral"], flow, 1e-6);
    assert_near(&json["probes"][0]["u"], speed, 1e-5);
    assert_near(
        &json["fluxes"][0]["flux"],
        -fall * PI * radius * radius,
        5e-6,
    );
}

/// Saint-Venant's series for the torque and the largest stress.
#[test]
fn torsion() {
    let side = 0.02f64;
    let g_theta = 80e9 * 0.05;
    let sum = |term: fn(f64) -> f64| (0..2000).map(|k| term(f64::from(2 * k + 1))).sum::<f64>();
    let torque = g_theta * side.powi(4) / 3.0
        * (1.0 - 192.0 / PI.powi(5) * sum(|n| (n * PI / 2.0).tanh() / n.powi(5)));
    let stress =
        g_theta * side * (1.0 - 8.0 / (PI * PI) * sum(|n| 1.0 / (n * n * (n * PI / 2.0).cosh())));
    let json = example("torsion", &[]);
    assert_near(&json["integral"], torque / 2.0, 1e-9);
    assert_near(&json["probes"][0]["gradient"][1], stress, 1e-4);
}

#[test]
fn fichera() {
    let json = example("fichera", &["--set", "max_elements=8000"]);
    assert_near(&json["probes"][0]["u"], 0.75f64.powf(0.25), 1e-3);
    assert_near(&json["probes"][1]["u"], 0.02f64.powf(0.25), 2e-3);
    let earlier = json["history"]
        .as_array()
        .unwrap()
        .iter()
        .find(|level| real(&level["elements"]) > 1000.0)
        .unwrap();
    let growth = |name: &str| (real(&json[name]) / real(&earlier[name])).ln();
    assert!(growth("error") / growth("elements") < -0.55);
}

/// The inflow by a conformal map, as docs/tutorial.md derives it.
#[test]
fn weir() {
    let json = example("weir", &[]);
    assert_near(&json["fluxes"][0]["flux"], 0.02132718, 1e-3);
}
