//! The built-in laws by name, and the parameters for which each is monotone.
//!
//! A new law is a type that implements `ClosedForm`, in `closed.rs`, and a row of [`LAWS`] whose
//! `build` checks the parameters and makes that type.

use super::bh_curve::BhCurve;
use super::bh_rows::BhPoint;
use super::closed::{Constant, Exponential, Forchheimer, Power};
use super::coefficient::from_formula;
use super::fused::fused;
use super::linear::Anisotropic;
use super::response::{AnyResponse, boxed};
use crate::model::math::is_finite;
use crate::runtime::traps::without_traps;
use crate::runtime::{Heap, Result, Suggestion};
use core::fmt::Write;

struct NamedLaw {
    name: &'static str,
    /// The parameters in words, for the message about a wrong count.
    takes: &'static str,
    /// Whether the law takes so many parameters.
    accepts: fn(usize) -> bool,
    /// Gets finite parameters of an accepted count, and refuses those for which the law is not
    /// monotone.
    build: fn(&Heap, &[f64]) -> Result<AnyResponse>,
}

const LAWS: &[NamedLaw] = &[
    NamedLaw {
        name: "constant",
        takes: "1 parameter (mu)",
        accepts: |count| count == 1,
        build: |heap, p| constant(heap, p[0]),
    },
    NamedLaw {
        name: "tensor",
        takes: "4 or 9 parameters (a symmetric matrix, by rows)",
        accepts: |count| count == 4 || count == 9,
        build: |heap, p| boxed(heap, Anisotropic::new(p)?),
    },
    NamedLaw {
        name: "exponential",
        takes: "3 parameters (a, b, c)",
        accepts: |count| count == 3,
        build: |heap, p| exponential(heap, p[0], p[1], p[2]),
    },
    NamedLaw {
        name: "carreau_yasuda",
        takes: "4 or 5 parameters (mu0, mu_inf, lambda, n and optionally a)",
        accepts: |count| count == 4 || count == 5,
        build: |heap, p| {
            let a = p.get(4).copied().unwrap_or(2.0);
            carreau_yasuda(heap, p[0], p[1], p[2], p[3], a)
        },
    },
    NamedLaw {
        name: "power",
        takes: "3 parameters (k, p, epsilon)",
        accepts: |count| count == 3,
        build: |heap, p| power(heap, p[0], p[1], p[2]),
    },
    NamedLaw {
        name: "forchheimer",
        takes: "2 parameters (a, b)",
        accepts: |count| count == 2,
        build: |heap, p| forchheimer(heap, p[0], p[1]),
    },
    NamedLaw {
        name: "minimal_surface",
        takes: "no parameters",
        accepts: |count| count == 0,
        build: |heap, _| power(heap, 1.0, 1.0, 1.0),
    },
    NamedLaw {
        name: "bh_table",
        takes: "pairs of parameters (B0, H0, B1, H1, ...)",
        accepts: |count| count.is_multiple_of(2),
        build: bh_table,
    },
];

/// Scales beyond this or its inverse are refused, so that their squares and quotients stay in
/// range.
const LARGEST: f64 = 1e100;

pub(super) fn build(heap: &Heap, name: &str, parameters: &[f64]) -> Result<AnyResponse> {
    let Some(law) = LAWS.iter().find(|law| law.name == name) else {
        let nearest = Suggestion::new(name, LAWS.iter().map(|law| law.name));
        return Err(error!(Argument, "unknown law '{name:.40}'{nearest}"));
    };
    if let Some(value) = parameters
        .iter()
        .find(|&&value| !is_finite(value) || value.abs() > LARGEST)
    {
        return Err(error!(
            Argument,
            "law '{name}': a parameter is {value:?}, but must be finite and at most {LARGEST:?}"
        ));
    }
    let count = parameters.len();
    ensure!(
        (law.accepts)(count),
        Argument,
        "law '{name}' takes {}, but got {count}",
        law.takes
    );
    (law.build)(heap, parameters).map_err(|error| error.within(format_args!("law '{name}'")))
}

fn positive(name: &str, value: f64) -> Result {
    ensure!(value > 0.0, Model, "{name} = {value:?} must be positive");
    ensure!(
        value >= 1.0 / LARGEST,
        Model,
        "{name} = {value:?} must be at least {:?}",
        1.0 / LARGEST
    );
    Ok(())
}

fn not_negative(name: &str, value: f64) -> Result {
    ensure!(
        value >= 0.0,
        Model,
        "{name} = {value:?} must not be negative"
    );
    if value == 0.0 {
        Ok(())
    } else {
        positive(name, value)
    }
}

fn constant(heap: &Heap, mu: f64) -> Result<AnyResponse> {
    positive("mu", mu)?;
    fused(heap, Constant { mu })
}

fn bh_table(heap: &Heap, pairs: &[f64]) -> Result<AnyResponse> {
    let (rows, _) = pairs.as_chunks();
    let rows = rows.iter().map(|&[b, h]| BhPoint { b, h });
    boxed(heap, BhCurve::new(heap, rows)?)
}

/// μ = a + b e^(−ct).
fn exponential(heap: &Heap, a: f64, b: f64, c: f64) -> Result<AnyResponse> {
    not_negative("c", c)?;
    positive("a + b", a + b)?;
    if b == 0.0 || c == 0.0 {
        return fused(heap, Constant { mu: a + b });
    }
    // The differential a + b (1 − 2ct) e^(−ct) has its extremes at ct = 0 and ct = 3/2.
    let least = 2.0 * b * libm::exp(-1.5);
    ensure!(
        a > least,
        Model,
        "not monotone for a = {a:?} and b = {b:?}: a must exceed 2 b exp(-3/2) = {least:.6e}"
    );
    fused(heap, Exponential { a, b, c })
}

/// μ = μ∞ + (μ₀ − μ∞) (1 + (λ s)^a)^((n−1)/a).
fn carreau_yasuda(
    heap: &Heap,
    mu0: f64,
    mu_inf: f64,
    lambda: f64,
    n: f64,
    a: f64,
) -> Result<AnyResponse> {
    positive("mu0", mu0)?;
    not_negative("mu_inf", mu_inf)?;
    not_negative("lambda", lambda)?;
    not_negative("n", n)?;
    positive("a", a)?;
    let k = mu0 - mu_inf;
    let r = lambda * lambda;
    if k == 0.0 || r == 0.0 || n == 1.0 {
        return fused(heap, Constant { mu: mu0 });
    }
    ensure!(
        k > 0.0 || n < 1.0,
        Model,
        "not monotone for n = {n:?} > 1 with mu_inf = {mu_inf:?} > mu0 = {mu0:?}"
    );
    if a == 2.0 {
        return fused(
            heap,
            Power {
                base: mu_inf,
                k,
                r,
                p: n + 1.0,
            },
        );
    }
    // The potential is hypergeometric, so it is tabulated as for any formula.
    let mut text = heapless::String::<160>::new();
    write!(
        text,
        "{mu_inf:e} + {k:e} * (1 + ({r:e} * t)^{:e})^{:e}",
        0.5 * a,
        (n - 1.0) / a
    )
    .map_err(|_| error!(Internal, "its formula is too long"))?;
    from_formula(heap, &text)
}

/// μ = k (ε² + t)^((p−2)/2).
fn power(heap: &Heap, k: f64, p: f64, epsilon: f64) -> Result<AnyResponse> {
    positive("k", k)?;
    ensure!(
        p >= 1.0,
        Model,
        "not monotone for p = {p:?}: p must be at least 1"
    );
    if p == 2.0 {
        return fused(heap, Constant { mu: k });
    }
    positive("epsilon", epsilon)?;
    let mut at_zero = 0.0;
    without_traps(&mut || at_zero = k * libm::pow(epsilon, p - 2.0));
    ensure!(
        (1.0 / LARGEST..=LARGEST).contains(&at_zero),
        Model,
        "mu(0) = k epsilon^(p - 2) = {at_zero:?} is out of range"
    );
    fused(
        heap,
        Power {
            base: 0.0,
            k: at_zero,
            r: 1.0 / (epsilon * epsilon),
            p,
        },
    )
}

/// The flux's size v solves |q| = a v + b v².
fn forchheimer(heap: &Heap, a: f64, b: f64) -> Result<AnyResponse> {
    positive("a", a)?;
    not_negative("b", b)?;
    if b == 0.0 {
        return fused(heap, Constant { mu: 1.0 / a });
    }
    fused(heap, Forchheimer { a, b })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_has_a_row_for_every_law() {
        let manual = include_str!("../../../docs/laws.md");
        for law in super::LAWS {
            let row = std::format!("\n| `{}` |", law.name);
            assert!(manual.contains(&row), "docs/laws.md lacks {}", law.name);
        }
    }
}
