//! Formulas in x, y, z and t: compiled once to postfix code, then evaluated in batches with exact derivatives.

mod machine;
mod parse;
mod share;
#[cfg(test)]
mod tests;

use super::math::is_finite;
use crate::runtime::{Buf, Heap, Isa, Result};
pub(super) use machine::Inputs;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variable {
    /// x, y or z.
    Axis(usize),
    T,
}

/// Which variables a formula may use.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Scope {
    Constant,
    Space,
    Law,
}

/// One instruction. It replaces its operands on the stack by its result.
#[derive(Clone, Copy, PartialEq)]
enum Op {
    Number(f64),
    Load(Variable),
    Unary(Unary),
    Binary(Binary),
    If,
    /// Copies its operand into a slot.
    Keep(u8),
    /// The value in a slot.
    Recall(u8),
}

#[derive(Clone, Copy, PartialEq)]
enum Unary {
    Negate,
    IntegerPower(i32),
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Ln,
    Log10,
    Sqrt,
    Abs,
    Floor,
    Sign,
}

#[derive(Clone, Copy, PartialEq)]
enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
    Hypot,
    Min,
    Max,
    Mod,
    /// The truth value when the left operand is less than, equal to and greater than the right.
    Compare([bool; 3]),
    And,
    Or,
}

impl Op {
    /// Whether it takes much longer than a product.
    fn is_costly(self) -> bool {
        match self {
            Self::Unary(function) => !matches!(
                function,
                Unary::Negate | Unary::IntegerPower(_) | Unary::Abs | Unary::Sign
            ),
            Self::Binary(function) => matches!(
                function,
                Binary::Power | Binary::Atan2 | Binary::Hypot | Binary::Mod
            ),
            _ => false,
        }
    }

    fn operands(self) -> usize {
        match self {
            Self::Number(_) | Self::Load(_) | Self::Recall(_) => 0,
            Self::Unary(_) | Self::Keep(_) => 1,
            Self::Binary(_) => 2,
            Self::If => 3,
        }
    }
}

/// A compiled formula.
pub(crate) struct Formula {
    code: Buf<Op>,
    /// The most values that are ever on the stack.
    depth: usize,
    /// The values that are kept below those.
    slots: usize,
}

impl Formula {
    pub(super) fn new(heap: &Heap, text: &str, scope: Scope) -> Result<Self> {
        match parse::until_comma(heap, text, 0, scope)? {
            (formula, None) => Ok(formula),
            (_, Some(next)) => Err(parse::fault(
                text,
                next - 1,
                "a comma outside a function; decimals take a point",
            )),
        }
    }

    /// Two or three formulas in x, y, z with commas between them.
    pub(super) fn components(heap: &Heap, text: &str) -> Result<[Option<Self>; 3]> {
        let (mut components, mut next) = ([None, None, None], Some(0));
        for component in &mut components {
            if let Some(start) = next {
                let (formula, rest) = parse::until_comma(heap, text, start, Scope::Space)?;
                (*component, next) = (Some(formula), rest);
            }
        }
        match next {
            Some(next) => Err(parse::fault(
                text,
                next - 1,
                "a vector has at most three components",
            )),
            None if components[1].is_none() => Err(parse::fault(
                text,
                text.len(),
                "a vector needs 'fx, fy[, fz]'",
            )),
            None => Ok(components),
        }
    }

    /// The value of a formula without variables. It is an error if that is not finite.
    pub(super) fn constant(&self) -> Result<Option<f64>> {
        let [Op::Number(value)] = self.code[..] else {
            return Ok(None);
        };
        ensure!(is_finite(value), Model, "the formula's value is {value}");
        Ok(Some(value))
    }

    pub(super) fn uses_t(&self) -> bool {
        self.code.contains(&Op::Load(Variable::T))
    }

    pub(super) fn uses_points(&self) -> bool {
        self.code
            .iter()
            .any(|op| matches!(op, Op::Load(Variable::Axis(_))))
    }

    /// One value for each entry of `values`. Where the formula is undefined they are not finite, and nothing traps.
    pub(super) fn evaluate(&self, isa: Isa, inputs: Inputs, values: &mut [f64]) {
        machine::run(
            isa,
            &self.code,
            (self.depth, self.slots),
            inputs,
            values,
            None,
        );
    }

    /// The values and ∂f/∂x along an axis, or t ∂f/∂t, which stays finite at t = 0.
    pub(super) fn differentiate(
        &self,
        isa: Isa,
        inputs: Inputs,
        by: Variable,
        values: &mut [f64],
        slopes: &mut [f64],
    ) {
        machine::run(
            isa,
            &self.code,
            (self.depth, self.slots),
            inputs,
            values,
            Some((by, slopes)),
        );
    }
}

/// The value of a formula without variables, such as `1 / (4e-7 * pi)`.
pub fn evaluate_constant(heap: &Heap, text: &str) -> Result<f64> {
    Formula::new(heap, text, Scope::Constant)?
        .constant()?
        .ok_or_else(|| error!(Internal, "'{text}' did not fold"))
}
