//! [`Formula`]: the way from text to code, and from code to values.

use super::code::{Op, Program, Scope, Variable};
use super::machine::{self, Derivative, Inputs};
use super::parse;
use super::share::share;
use crate::model::math::is_finite;
use crate::runtime::{Buf, Heap, Isa, Result};

/// A compiled formula.
pub(crate) struct Formula {
    /// As it was given.
    pub(in crate::model) text: Buf<u8>,
    pub(super) code: Buf<Op>,
    /// As in [`Program`].
    depth: usize,
    slots: usize,
}

impl Formula {
    pub(in crate::model) fn new(heap: &Heap, text: &str, scope: Scope) -> Result<Self> {
        let (formula, next) = Self::until_comma(heap, text, 0, scope)?;
        if let Some(next) = next {
            let message = "a comma outside a function; decimals take a point";
            return Err(parse::fault(text, next - 1, message));
        }
        Ok(formula)
    }

    /// Two or three formulas in x, y, z with commas between them.
    pub(in crate::model) fn components(heap: &Heap, text: &str) -> Result<[Option<Self>; 3]> {
        let mut components = [None, None, None];
        let mut next = Some(0);
        for component in &mut components {
            let Some(start) = next else { break };
            let (formula, rest) = Self::until_comma(heap, text, start, Scope::Space)?;
            *component = Some(formula);
            next = rest;
        }
        if let Some(next) = next {
            let message = "a vector has at most three components";
            return Err(parse::fault(text, next - 1, message));
        }
        if components[1].is_none() {
            let message = "a vector needs 'fx, fy[, fz]'";
            return Err(parse::fault(text, text.len(), message));
        }
        Ok(components)
    }

    /// Formulas with commas between them.
    pub(in crate::model) fn list(heap: &Heap, text: &str, scope: Scope) -> Result<Buf<Self>> {
        let mut formulas = Buf::new(heap);
        let mut next = Some(0);
        while let Some(start) = next {
            let (formula, rest) = Self::until_comma(heap, text, start, scope)?;
            formulas.push(formula)?;
            next = rest;
        }
        Ok(formulas)
    }

    /// The formula that begins at byte `start`, and the offset after the comma that ends it, if
    /// any.
    fn until_comma(
        heap: &Heap,
        text: &str,
        start: usize,
        scope: Scope,
    ) -> Result<(Self, Option<usize>)> {
        need!(FORMULAS);
        let (parsed, next) = parse::until_comma(heap, text, start, scope)?;
        let (code, slots) = share(heap, &parsed)?;
        let mut height = 0;
        let mut depth = 1;
        for op in code.iter() {
            height = height + 1 - op.operands();
            depth = depth.max(height);
        }
        let end = next.map_or(text.len(), |after_comma| after_comma - 1);
        let formula = Self {
            text: Buf::copy_of(heap, &text.as_bytes()[start..end])?,
            code,
            depth,
            slots,
        };
        Ok((formula, next))
    }

    fn program(&self) -> Program<'_> {
        Program {
            code: &self.code,
            depth: self.depth,
            slots: self.slots,
        }
    }

    /// The value of a formula without variables. It is an error if that is not finite.
    pub(in crate::model) fn constant(&self) -> Result<Option<f64>> {
        let [Op::Number(value)] = self.code[..] else {
            return Ok(None);
        };
        ensure!(is_finite(value), Model, "the formula's value is {value}");
        Ok(Some(value))
    }

    pub(in crate::model) fn uses_t(&self) -> bool {
        self.code.contains(&Op::Load(Variable::T))
    }

    pub(in crate::model) fn uses_u(&self) -> bool {
        self.code.contains(&Op::Load(Variable::U))
    }

    pub(in crate::model) fn uses_points(&self) -> bool {
        self.code
            .iter()
            .any(|op| matches!(op, Op::Load(Variable::Axis(_))))
    }

    /// One value for each entry of `values`. Where the formula is undefined they are not finite,
    /// and nothing traps.
    pub(in crate::model) fn evaluate(&self, isa: Isa, inputs: Inputs, values: &mut [f64]) {
        machine::run(isa, self.program(), inputs, values, None);
    }

    /// The values and ∂f/∂x along an axis, ∂f/∂u, or t ∂f/∂t, which stays finite at t = 0.
    pub(in crate::model) fn differentiate(
        &self,
        isa: Isa,
        inputs: Inputs,
        by: Variable,
        values: &mut [f64],
        slopes: &mut [f64],
    ) {
        machine::run(
            isa,
            self.program(),
            inputs,
            values,
            Some(Derivative {
                by: Some(by),
                slopes,
            }),
        );
    }

    /// The values, and for each the error that one pattern of roundings would leave in it.
    pub(in crate::model) fn rounding_errors(
        &self,
        isa: Isa,
        inputs: Inputs,
        values: &mut [f64],
        errors: &mut [f64],
    ) {
        let derivative = Derivative {
            by: None,
            slopes: errors,
        };
        machine::run(isa, self.program(), inputs, values, Some(derivative));
    }
}

/// The value of a formula without variables, such as `1 / (4e-7 * pi)`.
pub fn evaluate_constant(heap: &Heap, text: &str) -> Result<f64> {
    Formula::new(heap, text, Scope::Constant)?
        .constant()?
        .ok_or_else(|| error!(Internal, "'{text}' did not fold"))
}
