use super::code::NESTING;
use crate::model::{Field, SpaceFormula, VectorField, evaluate_constant};
use crate::runtime::testing::{Random, fail_each_allocation, heap};
use crate::runtime::{Boxed, ErrorKind, Isa, Result};
use std::{format, string::String, vec, vec::Vec};

fn values(text: &str, isa: Isa, points: &[f64]) -> Result<Vec<f64>> {
    let mut values = vec![0.0; points.len() / 3];
    Field::formula(&heap(), text)?
        .evaluate(isa, 3, points, &mut values)
        .map(|()| values)
}

fn gradients(text: &str, isa: Isa, points: &[f64]) -> Result<Vec<f64>> {
    let mut values = vec![0.0; points.len()];
    VectorField::gradient_of(&heap(), text)?
        .evaluate(isa, 3, points, &mut values)
        .map(|()| values)
}

#[test]
fn precedence_is_that_of_mathematics() {
    for (text, value) in [
        ("-x^2", -9.0),
        ("2^x^2", 512.0),
        ("2^-x * 4", 0.5),
        ("2**x", 8.0),
        ("x - 2 - 1", 0.0),
        ("18 / x / 2", 3.0),
        ("1 + 2 * -x", -5.0),
        ("(-x)^3 + x^0", -26.0),
        ("+x − −1", 4.0),
        ("1.5D+1 + .5e1 + 2. * x", 26.0),
        ("x + 1 > 3 && x <= 3 || 0", 1.0),
        ("(x == 3) + 2 * (x != 3) + 4 * (x >= 4) + 8 * (x < 4)", 9.0),
        ("if(x < 0, sqrt(-x), mod(-x, 2))", 1.0),
        ("\tln(e) *\r\n floor(pi) * sign(-x)", -3.0),
    ] {
        let folded = evaluate_constant(&heap(), &text.replace('x', "3")).unwrap();
        let run = values(text, Isa::detect(), &[3.0, 0.0, 0.0]).unwrap()[0];
        assert!((folded - value).abs() < 1e-15, "{text}: {folded}, {run}");
        assert!(run == folded, "{text}: {folded}, {run}");
    }
}

#[test]
fn values_match_std_and_gradients_match_differences_on_every_instruction_set() {
    type Truth = fn(f64, f64, f64) -> f64;
    let cases: [(&str, Truth); 9] = [
        ("sin(x) * cos(y) / tan(z)", |x, y, z| {
            x.sin() * y.cos() / z.tan()
        }),
        ("asin(x) + acos(y) * atan(z)", |x, y, z| {
            x.asin() + y.acos() * z.atan()
        }),
        ("sinh(x) + cosh(y) * tanh(z)", |x, y, z| {
            x.sinh() + y.cosh() * z.tanh()
        }),
        ("exp(x * y) - log(z) - log10(x)", |x, y, z| {
            (x * y).exp() - z.ln() - x.log10()
        }),
        ("sqrt(x) + abs(-y) + z^0.5", |x, y, z| {
            x.sqrt() + y + z.sqrt()
        }),
        ("x^y + pow(z, 20 * x) + y^-3 + z^13", |x, y, z| {
            x.powf(y) + z.powf(20.0 * x) + y.powi(-3) + z.powi(13)
        }),
        ("hypot(x, y) * atan2(y, -z)", |x, y, z| {
            x.hypot(y) * y.atan2(-z)
        }),
        ("min(x, y) + 2 * max(y, z) + mod(x, z)", |x, y, z| {
            x.min(y) + 2.0 * y.max(z) + x % z
        }),
        ("if(x > y, log(x - y + 1), z * x)", |x, y, z| {
            if x > y { (x - y).ln_1p() } else { z * x }
        }),
    ];
    let mut random = Random(2);
    let points: Vec<f64> = (0..3 * 150).map(|_| 0.1 + 0.8 * random.unit()).collect();
    for (text, f) in cases {
        let on = |isa| {
            (
                values(text, isa, &points).unwrap(),
                gradients(text, isa, &points).unwrap(),
            )
        };
        let portable = on(Isa::PORTABLE);
        assert!(Isa::available().all(|isa| on(isa) == portable), "{text}");
        let (found_values, found_gradients) = portable;
        for (i, p) in points.chunks(3).enumerate() {
            let truth = f(p[0], p[1], p[2]);
            assert!(
                (found_values[i] - truth).abs() < 1e-14 * truth.abs().max(1.0),
                "{text}"
            );
            for axis in 0..3 {
                let at = |h: f64| [0, 1, 2].map(|k| p[k] + if k == axis { h } else { 0.0 });
                let slope = [1e-6, -1e-6]
                    .map(|h| f(at(h)[0], at(h)[1], at(h)[2]) / (2.0 * h))
                    .iter()
                    .sum::<f64>();
                assert!(
                    (found_gradients[3 * i + axis] - slope).abs()
                        < 1e-7 * (truth.abs() + slope.abs() + 1.0),
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn a_vanishing_factor_beats_an_infinite_slope() {
    for text in [
        "x * sqrt(x) + y",
        "(x^2 + z^2)^0.75 + y",
        "hypot(x, z)^2 + y",
    ] {
        assert_eq!(
            gradients(text, Isa::detect(), &[0.0; 3]).unwrap(),
            [0.0, 1.0, 0.0],
            "{text}"
        );
    }
}

#[test]
fn mistakes_are_named_with_their_column() {
    for (text, message) in [
        ("", "column 1: expected a number"),
        (
            "1 + sqr(x)",
            "column 5: unknown name 'sqr'; did you mean 'sqrt'?",
        ),
        ("2x", "column 2: expected an operator"),
        ("−(x + 1", "column 2: this '(' is never closed"),
        ("x)", "column 2: this ')' closes nothing"),
        ("1,5", "column 2: a comma outside a function"),
        ("min(x)", "'min' takes 2 arguments, not 1"),
        ("sin x", "column 5: expected '('"),
        ("0 < x < 1", "column 7: comparisons do not chain"),
        ("1.2.3", "'1.2.3' is not a number"),
        ("1e999", "'1e999' is not a number"),
        ("x * t", "column 5: 't' is not known here"),
        ("1 / 0", "value is inf"),
        ("max(0, sqrt(x - 2))", "NaN at the point [1.0, 2.0, 3.0]"),
    ] {
        let error = values(text, Isa::detect(), &[1.0, 2.0, 3.0]).unwrap_err();
        assert!(error.message().contains(message), "{text}: {error}");
    }
    assert!(
        evaluate_constant(&heap(), "2 * x")
            .unwrap_err()
            .message()
            .contains("no variables")
    );
}

#[test]
fn the_deepest_formula_runs_and_deeper_or_longer_ones_are_refused() {
    let nested = |depth: usize| format!("{}x{}", "if(y, z, ".repeat(depth), ")".repeat(depth));
    let points = [5.0, 0.0, 1.0].repeat(70);
    assert_eq!(
        values(&nested(NESTING), Isa::detect(), &points).unwrap(),
        [5.0; 70]
    );
    assert_eq!(
        gradients(&nested(NESTING), Isa::detect(), &points).unwrap(),
        [1.0, 0.0, 0.0].repeat(70)
    );
    assert_eq!(
        values(&("x+".repeat(30_000) + "1"), Isa::detect(), &points[..3]).unwrap(),
        [150_001.0]
    );
    for text in [
        nested(NESTING + 1),
        "(".repeat(60_000),
        "-".repeat(60_000),
        "x^".repeat(999),
        "x+".repeat(40_000),
    ] {
        assert_eq!(
            values(&text, Isa::detect(), &[]).unwrap_err().kind(),
            ErrorKind::Limit
        );
    }
}

#[test]
fn random_text_gives_a_finite_value_or_an_error() {
    let words = [
        "x", "y", "0", "2.5", "1e300", "(", ")", ",", "-", "*", "/", "^", "<", "&&", "if(", "min(",
        "ln(", "é",
    ];
    let mut random = Random(3);
    let mut valid = 0;
    for _ in 0..50_000 {
        let text: String = (0..1 + random.below(9))
            .map(|_| words[random.below(words.len())])
            .collect();
        if let Ok(gradient) = gradients(&text, Isa::detect(), &[0.0, -1.5, 2.0]) {
            assert!(gradient.iter().all(|value| value.is_finite()), "{text}");
            valid += 1;
        }
    }
    assert!(valid > 1000);
}

#[cfg(target_arch = "x86_64")]
#[test]
fn an_undefined_branch_raises_no_exception() {
    let mut result = None;
    let text = "if(x > 0, log(x) / x, atan(1 / x)) + 1 / (1 + exp(1000 * y)) + if(1, 0, 0 / 0)";
    let points = [0.0, 1.0, 0.0, -1.0, 1.0, 0.0];
    assert!(!crate::runtime::traps::raises_exception(
        &mut || result = values(text, Isa::detect(), &points).ok()
    ));
    assert_eq!(
        result.unwrap(),
        [core::f64::consts::FRAC_PI_2, -core::f64::consts::FRAC_PI_4]
    );
    assert!(crate::runtime::traps::raises_exception(&mut || {
        core::hint::black_box(1.0 / core::hint::black_box(0.0));
    }));
}

#[test]
fn vectors_split_at_outer_commas_and_callbacks_are_checked() {
    let heap = heap();
    let isa = Isa::detect();
    let mut out = [0.0; 4];
    assert_eq!(
        VectorField::formulas(&heap, "max(1, 2), 2^2")
            .unwrap()
            .constant(),
        Some([2.0, 4.0, 0.0])
    );
    VectorField::formulas(&heap, "min(x, y) + z, 7")
        .unwrap()
        .evaluate(isa, 2, &[1.0, 2.0, 4.0, 3.0], &mut out)
        .unwrap();
    assert_eq!(out, [1.0, 7.0, 3.0, 7.0]);
    for (text, message) in [
        ("x", "needs"),
        ("1, 2, 3, 4", "at most three"),
        ("x, q", "column 4"),
    ] {
        assert!(
            VectorField::formulas(&heap, text)
                .err()
                .unwrap()
                .message()
                .contains(message),
            "{text}"
        );
    }
    let callback = |_: &[f64], values: &mut [f64]| -> Result {
        values[2] = f64::INFINITY;
        Ok(())
    };
    let field = VectorField::Callback(Boxed::new(&heap, callback).unwrap().erase(|f| f));
    let error = field
        .evaluate(isa, 2, &[1.0, 2.0, 4.0, 3.0], &mut out)
        .unwrap_err();
    assert!(field.calls_host());
    assert!(error.message().contains("inf at the point [4.0, 3.0]"));
    assert!(
        fail_each_allocation(|heap| VectorField::formulas(heap, "x + y * z, sin(x), 1").map(drop))
            >= 3
    );
}

#[test]
fn repeated_parts_are_computed_once_and_give_the_same() {
    let angle = "atan2(y, x)";
    let twice = format!("sin({angle}) * sin({angle}) + cos({angle}) * cos({angle}) + {angle}");
    let code = super::Formula::new(&heap(), &twice, super::Scope::Space)
        .unwrap()
        .code;
    assert_eq!(code.iter().filter(|op| op.is_costly()).count(), 3);
    // More repeated parts than there are slots.
    let many: String = (1..100)
        .map(|k| format!(" + (exp(z / {k}) - exp(z / {k}))"))
        .collect();
    for text in [twice.clone(), twice + &many] {
        let value = values(&text, Isa::detect(), &[3.0, 4.0, 1.0]);
        let gradient = gradients(&text, Isa::detect(), &[3.0, 4.0, 1.0]);
        assert!((value.unwrap()[0] - 1.0 - 4f64.atan2(3.0)).abs() < 1e-15);
        for (found, exact) in gradient.unwrap().iter().zip([-0.16, 0.12, 0.0]) {
            assert!((found - exact).abs() < 1e-15);
        }
    }
}

#[test]
fn a_host_evaluates_a_formula_at_whole_points() -> Result {
    let formula = SpaceFormula::new(&heap(), "x - 2 * y + z")?;
    let mut values = [0.0; 2];
    formula.evaluate(2, &[1.0, 2.0, 5.0, 1.0], &mut values)?;
    assert_eq!(values, [-3.0, 3.0]);
    for (dimension, points) in [(3, &[0.0; 4][..]), (1, &[0.0; 2])] {
        let refusal = formula.evaluate(dimension, points, &mut values);
        assert_eq!(refusal.unwrap_err().kind(), ErrorKind::Argument);
    }
    assert!(SpaceFormula::new(&heap(), "1 + t").is_err());
    Ok(())
}
