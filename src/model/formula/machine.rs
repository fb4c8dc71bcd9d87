//! Runs postfix code on many samples at once, with forward differentiation.
//!
//! The stack has a fixed size. A deeper formula takes fewer samples at a time.

use super::code::{Binary, NESTING, Op, Program, SLOTS, Unary, Variable};
use crate::model::math::{self, all};
use crate::runtime::traps::without_traps;
use crate::runtime::{Isa, built};

/// Numbers on the stack. An open `if` holds two operands, so the deepest formula still fits.
const STACK: usize = 512;
const _: () = assert!(2 * NESTING + SLOTS < STACK);
const WIDEST: usize = 64;

/// The variables' values. Those that the formula does not use may be empty.
#[derive(Clone, Copy)]
pub(in crate::model) struct Inputs<'a> {
    pub dimension: usize,
    /// `[count][dimension]`
    pub points: &'a [f64],
    pub u: &'a [f64],
    pub t: &'a [f64],
}

impl<'a> Inputs<'a> {
    pub fn of_points(dimension: usize, points: &'a [f64]) -> Self {
        Self {
            dimension,
            points,
            u: &[],
            t: &[],
        }
    }

    pub fn of_t(t: &'a [f64]) -> Self {
        Self {
            dimension: 0,
            points: &[],
            u: &[],
            t,
        }
    }
}

/// The variable to differentiate by, and where the derivatives go.
pub(super) struct Derivative<'a> {
    /// Without one, the slopes carry a rounding error from each instruction.
    pub by: Option<Variable>,
    pub slopes: &'a mut [f64],
}

/// Evaluates a program, and differentiates it if asked to.
pub(super) fn run(
    isa: Isa,
    program: Program,
    inputs: Inputs,
    values: &mut [f64],
    mut derivative: Option<Derivative>,
) {
    if !built::FORMULAS {
        return;
    }
    let Program { code, depth, slots } = program;
    let width = (1 << (STACK / (depth + slots)).ilog2()).min(WIDEST);
    let by = derivative.as_ref().and_then(|derivative| derivative.by);
    let rounds = derivative.is_some() && by.is_none();
    let mut stack = [0.0; STACK];
    let mut slope_stack = derivative.as_ref().map(|_| [0.0; STACK]);
    let slope_stack = slope_stack.as_mut().map_or(&mut [][..], |stack| stack);
    without_traps(&mut || {
        for (chunk, values) in values.chunks_mut(width).enumerate() {
            let first = chunk * width;
            let count = values.len();
            let mut machine = Machine {
                values: &mut stack,
                slopes: slope_stack,
                count,
                top: slots * count,
            };
            vectorize!(isa, || {
                for (place, &op) in code.iter().enumerate() {
                    machine.execute(op, inputs, first, by);
                    if rounds && matches!(op, Op::Unary(_) | Op::Binary(_)) {
                        machine.round(place, first);
                    }
                }
            },);
            values.copy_from_slice(&stack[slots * count..][..count]);
            if let Some(Derivative { slopes, .. }) = &mut derivative {
                slopes[first..first + count]
                    .copy_from_slice(&slope_stack[slots * count..][..count]);
            }
        }
    });
}

/// A stack of rows of `count` numbers. `slopes` is empty unless a derivative is wanted.
struct Machine<'a> {
    values: &'a mut [f64],
    slopes: &'a mut [f64],
    count: usize,
    top: usize,
}

/// One row of the stack.
struct StackRow<'a> {
    values: &'a mut [f64],
    slopes: &'a mut [f64],
}

impl Machine<'_> {
    /// Takes `N` operands, and leaves the first of them on the stack for the result.
    #[inline(always)]
    fn operands<const N: usize>(&mut self) -> [StackRow<'_>; N] {
        let count = self.count;
        let base = self.top - N * self.count;
        self.top = base + count;
        let mut values = &mut self.values[base..];
        let mut slopes = self.slopes.get_mut(base..).unwrap_or_default();
        core::array::from_fn(|_| StackRow {
            values: values.split_off_mut(..count).unwrap_or_default(),
            slopes: slopes.split_off_mut(..count).unwrap_or_default(),
        })
    }

    #[inline(always)]
    fn push(&mut self) -> StackRow<'_> {
        self.top += self.count;
        let [row] = self.operands();
        row
    }

    fn copy(&mut self, from: usize, to: usize) {
        self.values.copy_within(from..from + self.count, to);
        if !self.slopes.is_empty() {
            self.slopes.copy_within(from..from + self.count, to);
        }
    }

    /// Adds a rounding error to the top row's slopes. Its sign is a hash of the instruction's
    /// place and the sample.
    #[cold]
    fn round(&mut self, place: usize, first: usize) {
        let mix = |word: u64| (word ^ word >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let signs = mix(mix(mix(place as u64 + 1)));
        let [row] = self.operands();
        for (i, (slope, value)) in row.slopes.iter_mut().zip(&*row.values).enumerate() {
            let is_up = signs >> (63 - (first + i) % 64) & 1 == 1;
            *slope += value * if is_up { f64::EPSILON } else { -f64::EPSILON };
        }
    }

    #[inline(always)]
    fn execute(&mut self, op: Op, inputs: Inputs, first: usize, by: Option<Variable>) {
        match op {
            Op::Number(value) => {
                let row = self.push();
                row.values.fill(value);
                row.slopes.fill(0.0);
            }
            Op::Load(variable) => load(self.push(), variable, inputs, first, by == Some(variable)),
            Op::Unary(function) => {
                let [row] = self.operands();
                unary(function, row);
            }
            Op::Binary(function) => binary(function, self.operands()),
            Op::Keep(slot) => self.copy(self.top - self.count, usize::from(slot) * self.count),
            Op::Recall(slot) => {
                self.copy(usize::from(slot) * self.count, self.top);
                self.top += self.count;
            }
            Op::If => select(self.operands()),
        }
    }
}

/// `if(condition, yes, no)`, into the row of the condition.
#[inline(always)]
fn select([condition, yes, no]: [StackRow; 3]) {
    for i in 0..condition.slopes.len() {
        condition.slopes[i] = if condition.values[i] != 0.0 {
            yes.slopes[i]
        } else {
            no.slopes[i]
        };
    }
    for ((value, &yes), &no) in condition
        .values
        .iter_mut()
        .zip(&*yes.values)
        .zip(&*no.values)
    {
        *value = unless_nan(*value, 0.0, if *value != 0.0 { yes } else { no });
    }
}

/// The variable's values from sample `first` on. If `seeded`, it is the one to differentiate by.
#[inline(always)]
fn load(row: StackRow, variable: Variable, inputs: Inputs, first: usize, seeded: bool) {
    match variable {
        Variable::T => row
            .values
            .copy_from_slice(&inputs.t[first..first + row.values.len()]),
        Variable::U => row
            .values
            .copy_from_slice(&inputs.u[first..first + row.values.len()]),
        Variable::Axis(axis) if axis < inputs.dimension => {
            for (i, value) in row.values.iter_mut().enumerate() {
                *value = inputs.points[(first + i) * inputs.dimension + axis];
            }
        }
        Variable::Axis(_) => row.values.fill(0.0),
    }
    match (seeded, variable) {
        (true, Variable::T) => row.slopes.copy_from_slice(row.values),
        _ => row.slopes.fill(f64::from(seeded)),
    }
}

/// A product in the chain rule, where 0 · ∞ is 0: what does not vary passes on no variation.
#[inline(always)]
fn chain(a: f64, b: f64) -> f64 {
    if (a == 0.0) | (b == 0.0) { 0.0 } else { a * b }
}

/// Keeps a selection from hiding an undefined operand.
#[inline(always)]
fn unless_nan(a: f64, b: f64, result: f64) -> f64 {
    if a.is_nan() | b.is_nan() {
        f64::NAN
    } else {
        result
    }
}

/// −1, 0 or 1, without a branch so that its loops vectorise.
#[inline(always)]
fn sign(x: f64) -> f64 {
    unless_nan(x, 0.0, f64::from(x > 0.0) - f64::from(x < 0.0))
}

/// y = f(x), with the derivative `slope(x, y)`.
#[inline(always)]
fn map(row: StackRow, f: impl Fn(f64) -> f64, slope: impl Fn(f64, f64) -> f64) {
    if row.slopes.is_empty() {
        for x in row.values {
            *x = f(*x);
        }
    } else {
        for (x, dx) in row.values.iter_mut().zip(row.slopes) {
            let y = f(*x);
            *dx = chain(*dx, slope(*x, y));
            *x = y;
        }
    }
}

/// As `map`, by the vector routine for the arguments that suit it and by libm's for the others.
#[inline(always)]
fn map_fast(
    row: StackRow,
    suits: impl Fn(f64) -> bool,
    fast: impl Fn(f64) -> f64,
    slow: fn(f64) -> f64,
    slope: impl Fn(f64, f64) -> f64,
) {
    if all(row.values, &suits) {
        map(row, fast, slope);
    } else {
        map_scalar(row, &|x| if suits(x) { fast(x) } else { slow(x) }, &slope);
    }
}

/// As `map`, in one copy for all the functions that do not vectorise.
#[inline(never)]
fn map_scalar(row: StackRow, f: &dyn Fn(f64) -> f64, slope: &dyn Fn(f64, f64) -> f64) {
    map(row, f, slope);
}

#[inline(always)]
fn unary(function: Unary, row: StackRow) {
    match function {
        Unary::Negate => map(row, |x| -x, |_, _| -1.0),
        Unary::IntegerPower(n) => integer_power(row, n),
        Unary::Sqrt => map(row, math::sqrt, |_, y| 0.5 / y),
        Unary::Abs => map(row, f64::abs, |x, _| sign(x)),
        Unary::Sign => map(row, sign, |_, _| 0.0),
        Unary::Exp => map_fast(row, |x| x.abs() <= 700.0, math::exp, libm::exp, |_, y| y),
        // Below −40 the result is −1, and the bound keeps subnormal numbers away.
        Unary::ExpMinusOne => map_fast(
            row,
            |x| x <= 700.0,
            |x| math::exp_and_expm1(math::max(x, -40.0)).1,
            libm::expm1,
            |_, y| y + 1.0,
        ),
        Unary::LnOfOnePlus => map_fast(
            row,
            |x| (-0.5..=f64::MAX).contains(&x),
            math::ln_1p,
            libm::log1p,
            |x, _| 1.0 / (1.0 + x),
        ),
        Unary::Ln => map_fast(
            row,
            |x| (f64::MIN_POSITIVE..=f64::MAX).contains(&x),
            math::ln,
            libm::log,
            |x, _| 1.0 / x,
        ),
        Unary::Log10 => map_scalar(row, &libm::log10, &|x, _| core::f64::consts::LOG10_E / x),
        Unary::Sin => map_scalar(row, &libm::sin, &|x, _| libm::cos(x)),
        Unary::Cos => map_scalar(row, &libm::cos, &|x, _| -libm::sin(x)),
        Unary::Tan => map_scalar(row, &libm::tan, &|_, y| 1.0 + y * y),
        Unary::Asin => map_scalar(row, &libm::asin, &|x, _| {
            1.0 / math::sqrt((1.0 - x) * (1.0 + x))
        }),
        Unary::Acos => map_scalar(row, &libm::acos, &|x, _| {
            -1.0 / math::sqrt((1.0 - x) * (1.0 + x))
        }),
        Unary::Atan => map_scalar(row, &libm::atan, &|x, _| 1.0 / (1.0 + x * x)),
        Unary::Sinh => map_scalar(row, &libm::sinh, &|x, _| libm::cosh(x)),
        Unary::Cosh => map_scalar(row, &libm::cosh, &|x, _| libm::sinh(x)),
        Unary::Tanh => map_scalar(row, &libm::tanh, &|x, _| 2.0 / (1.0 + libm::cosh(2.0 * x))),
        Unary::Floor => map_scalar(row, &libm::floor, &|_, _| 0.0),
    }
}

/// xⁿ = x · xⁿ⁻¹, the latter by repeated squaring.
#[inline(always)]
fn integer_power(row: StackRow, n: i32) {
    let Some(lower_exponent) = n.unsigned_abs().checked_sub(1) else {
        return map(row, |x| unless_nan(x, 0.0, 1.0), |_, _| 0.0);
    };
    let mut lower = [1.0; WIDEST];
    for bit in (0..u32::BITS - lower_exponent.leading_zeros()).rev() {
        let odd = lower_exponent >> bit & 1 == 1;
        for (lower, &x) in lower.iter_mut().zip(&*row.values) {
            *lower *= if odd { *lower * x } else { *lower };
        }
    }
    for (dx, &lower) in row.slopes.iter_mut().zip(&lower) {
        *dx = chain(*dx, f64::from(n.abs()) * lower);
    }
    for (x, &lower) in row.values.iter_mut().zip(&lower) {
        *x *= lower;
    }
    if n < 0 {
        map(row, |x| 1.0 / x, |_, y| -y * y);
    }
}

/// y = f(a, b), with the derivative `slope([a, b, y], da, db)`.
#[inline(always)]
fn zip(
    [left, right]: [StackRow; 2],
    f: impl Fn(f64, f64) -> f64,
    slope: impl Fn([f64; 3], f64, f64) -> f64,
) {
    let values = left.values.iter_mut().zip(&*right.values);
    if left.slopes.is_empty() {
        for (a, &b) in values {
            *a = f(*a, b);
        }
    } else {
        for ((a, &b), (da, &db)) in values.zip(left.slopes.iter_mut().zip(&*right.slopes)) {
            let y = f(*a, b);
            *da = slope([*a, b, y], *da, db);
            *a = y;
        }
    }
}

#[inline(never)]
fn zip_scalar(rows: [StackRow; 2], f: fn(f64, f64) -> f64, slope: fn([f64; 3], f64, f64) -> f64) {
    zip(rows, f, slope);
}

#[inline(always)]
fn binary(function: Binary, rows: [StackRow; 2]) {
    let flat = |_, _, _| 0.0;
    match function {
        Binary::Add => zip(rows, |a, b| a + b, |_, da, db| da + db),
        Binary::Subtract => zip(rows, |a, b| a - b, |_, da, db| da - db),
        Binary::Multiply => zip(
            rows,
            |a, b| a * b,
            |[a, b, _], da, db| chain(da, b) + chain(a, db),
        ),
        Binary::Divide => zip(
            rows,
            |a, b| a / b,
            |[_, b, y], da, db| chain(da - chain(y, db), 1.0 / b),
        ),
        Binary::Min => zip(
            rows,
            |a, b| unless_nan(a, b, math::min(a, b)),
            |[a, b, _], da, db| if a < b { da } else { db },
        ),
        Binary::Max => zip(
            rows,
            |a, b| unless_nan(a, b, math::max(a, b)),
            |[a, b, _], da, db| if a > b { da } else { db },
        ),
        Binary::Compare([less, equal, greater]) => {
            // `&` and `|` keep the loop free of branches.
            let holds = |a: f64, b: f64| (a < b) & less | (a == b) & equal | (a > b) & greater;
            zip(rows, |a, b| unless_nan(a, b, f64::from(holds(a, b))), flat);
        }
        // The left operand may guard the right, as in `x > 0 && log(x) < 1`.
        Binary::And => zip(
            rows,
            |a, b| {
                if a == 0.0 {
                    0.0
                } else {
                    unless_nan(a, b, f64::from(b != 0.0))
                }
            },
            flat,
        ),
        Binary::Or => zip(
            rows,
            |a, b| {
                if a == 0.0 {
                    sign(b).abs()
                } else {
                    sign(a).abs()
                }
            },
            flat,
        ),
        Binary::Power => power(rows),
        Binary::Atan2 => zip_scalar(rows, libm::atan2, |[a, b, _], da, db| {
            let radius = libm::hypot(a, b);
            chain(da, b / radius / radius) - chain(db, a / radius / radius)
        }),
        Binary::Hypot => zip_scalar(rows, libm::hypot, |[a, b, y], da, db| {
            chain(chain(a, da) + chain(b, db), 1.0 / y)
        }),
        Binary::Mod => zip_scalar(rows, floored_remainder, |[a, b, y], da, db| {
            da - chain(db, (a - y) / b)
        }),
    }
}

/// d(a^b) = b a^(b−1) da + a^b ln a db.
#[inline(always)]
fn power(rows: [StackRow; 2]) {
    let mut suits = true;
    for (&a, &b) in rows[0].values.iter().zip(&*rows[1].values) {
        suits &= math::suits_pow(a, b);
    }
    if suits {
        return zip(rows, math::pow, power_slope);
    }
    zip_scalar(
        rows,
        |a, b| {
            if math::suits_pow(a, b) {
                math::pow(a, b)
            } else {
                unless_nan(a, b, libm::pow(a, b))
            }
        },
        |[a, b, y], da, db| match math::suits_pow(a, b) {
            true => power_slope([a, b, y], da, db),
            false => chain(da, chain(b, libm::pow(a, b - 1.0))) + chain(db, chain(y, libm::log(a))),
        },
    );
}

#[inline(always)]
fn power_slope([a, b, y]: [f64; 3], da: f64, db: f64) -> f64 {
    y * (chain(b, da / a) + chain(db, math::ln(a)))
}

/// The remainder with the sign of `b`.
fn floored_remainder(a: f64, b: f64) -> f64 {
    let remainder = libm::fmod(a, b);
    if remainder != 0.0 && (remainder < 0.0) != (b < 0.0) {
        remainder + b
    } else {
        remainder
    }
}
