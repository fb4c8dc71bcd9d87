//! The built-in laws by name, and the parameters for which each is monotone.

use super::closed::{Constant, Exponential, Forchheimer, Power};
use super::fused::Fused;
use super::linear::Anisotropic;
use super::table::Table;
use super::{Kind, Law};
use crate::model::math::is_finite;
use crate::runtime::traps::without_traps;
use crate::runtime::{Heap, Result, Suggestion};
use core::fmt::Write;

/// Each name, and what it takes.
const LAWS: [(&str, &str); 8] = [
    ("constant", "1 parameter (mu)"),
    ("tensor", "4 or 9 parameters (a symmetric matrix, by rows)"),
    ("exponential", "3 parameters (a, b, c)"),
    (
        "carreau_yasuda",
        "4 or 5 parameters (mu0, mu_inf, lambda, n and optionally a)",
    ),
    ("power", "3 parameters (k, p, epsilon)"),
    ("forchheimer", "2 parameters (a, b)"),
    ("minimal_surface", "no parameters"),
    ("bh_table", "pairs of parameters (B0, H0, B1, H1, ...)"),
];

/// Scales beyond this or its inverse are refused, so that their squares and quotients stay in range.
const LARGEST: f64 = 1e100;

pub(super) fn build(heap: &Heap, name: &str, parameters: &[f64]) -> Result<Kind> {
    let Some((_, takes)) = LAWS.iter().find(|law| law.0 == name) else {
        return Err(error!(
            Argument,
            "unknown law '{name:.40}'{}",
            Suggestion::new(name, LAWS.map(|law| law.0))
        ));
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
    let kind = match (name, parameters) {
        ("constant", &[mu]) => positive("mu", mu).map(|()| Kind::Constant(Fused(Constant(mu)))),
        ("tensor", _) if matches!(parameters.len(), 4 | 9) => {
            Anisotropic::new(parameters).map(Kind::Anisotropic)
        }
        ("exponential", &[a, b, c]) => exponential(a, b, c),
        ("carreau_yasuda", &[mu0, mu_inf, lambda, n]) => {
            carreau_yasuda(heap, mu0, mu_inf, lambda, n, 2.0)
        }
        ("carreau_yasuda", &[mu0, mu_inf, lambda, n, a]) => {
            carreau_yasuda(heap, mu0, mu_inf, lambda, n, a)
        }
        ("power", &[k, p, epsilon]) => power(k, p, epsilon),
        ("forchheimer", &[a, b]) => forchheimer(a, b),
        ("minimal_surface", []) => power(1.0, 1.0, 1.0),
        ("bh_table", _) if parameters.len().is_multiple_of(2) => {
            Table::new(heap, parameters.chunks_exact(2).map(|row| (row[0], row[1])))
                .map(Kind::Table)
        }
        _ => {
            return Err(error!(
                Argument,
                "law '{name}' takes {takes}, but got {}",
                parameters.len()
            ));
        }
    };
    kind.map_err(|error| error.within(format_args!("law '{name}'")))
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

fn exponential(a: f64, b: f64, c: f64) -> Result<Kind> {
    not_negative("c", c)?;
    positive("a + b", a + b)?;
    if b == 0.0 || c == 0.0 {
        return Ok(Kind::Constant(Fused(Constant(a + b))));
    }
    // The differential a + b (1 − 2ct) e^(−ct) has its extremes at ct = 0 and ct = 3/2.
    let least = 2.0 * b * libm::exp(-1.5);
    ensure!(
        a > least,
        Model,
        "not monotone for a = {a:?} and b = {b:?}: a must exceed 2 b exp(-3/2) = {least:.6e}"
    );
    Ok(Kind::Exponential(Fused(Exponential { a, b, c })))
}

/// μ = μ∞ + (μ₀ − μ∞) (1 + (λ s)^a)^((n−1)/a).
fn carreau_yasuda(heap: &Heap, mu0: f64, mu_inf: f64, lambda: f64, n: f64, a: f64) -> Result<Kind> {
    positive("mu0", mu0)?;
    not_negative("mu_inf", mu_inf)?;
    not_negative("lambda", lambda)?;
    not_negative("n", n)?;
    positive("a", a)?;
    let (k, r) = (mu0 - mu_inf, lambda * lambda);
    if k == 0.0 || r == 0.0 || n == 1.0 {
        return Ok(Kind::Constant(Fused(Constant(mu0))));
    }
    ensure!(
        k > 0.0 || n < 1.0,
        Model,
        "not monotone for n = {n:?} > 1 with mu_inf = {mu_inf:?} > mu0 = {mu0:?}"
    );
    if a == 2.0 {
        return Ok(Kind::Power(Fused(Power {
            base: mu_inf,
            k,
            r,
            p: n + 1.0,
        })));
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
    Ok(Law::formula(heap, &text)?.0)
}

/// μ = k (ε² + t)^((p−2)/2).
fn power(k: f64, p: f64, epsilon: f64) -> Result<Kind> {
    positive("k", k)?;
    ensure!(
        p >= 1.0,
        Model,
        "not monotone for p = {p:?}: p must be at least 1"
    );
    if p == 2.0 {
        return Ok(Kind::Constant(Fused(Constant(k))));
    }
    positive("epsilon", epsilon)?;
    let mut at_zero = 0.0;
    without_traps(&mut || at_zero = k * libm::pow(epsilon, p - 2.0));
    ensure!(
        (1.0 / LARGEST..=LARGEST).contains(&at_zero),
        Model,
        "mu(0) = k epsilon^(p - 2) = {at_zero:?} is out of range"
    );
    Ok(Kind::Power(Fused(Power {
        base: 0.0,
        k: at_zero,
        r: 1.0 / (epsilon * epsilon),
        p,
    })))
}

fn forchheimer(a: f64, b: f64) -> Result<Kind> {
    positive("a", a)?;
    not_negative("b", b)?;
    Ok(if b == 0.0 {
        Kind::Constant(Fused(Constant(1.0 / a)))
    } else {
        Kind::Forchheimer(Fused(Forchheimer { a, b }))
    })
}
