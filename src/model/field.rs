//! Scalar and vector data in x, y, z: constants, formulas and the host's callbacks.

use super::formula::{Formula, Inputs, Scope, Variable};
use super::law::BATCH;
use super::math::{all, is_finite};
use crate::runtime::{Boxed, Heap, Isa, Result};

/// Fills the values at points given as `[count][dimension]`.
pub(crate) type FieldFn = dyn Fn(&[f64], &mut [f64]) -> Result + Send + Sync;

/// Scalar data.
pub(crate) enum Field {
    Constant(f64),
    Formula(Formula),
    Callback(Boxed<FieldFn>),
}

impl Field {
    pub fn formula(heap: &Heap, text: &str) -> Result<Self> {
        Self::folded(Formula::new(heap, text, Scope::Space)?)
    }

    fn folded(formula: Formula) -> Result<Self> {
        Ok(formula
            .constant()?
            .map_or(Self::Formula(formula), Self::Constant))
    }

    pub fn constant(&self) -> Option<f64> {
        if let Self::Constant(value) = *self {
            Some(value)
        } else {
            None
        }
    }

    pub fn calls_host(&self) -> bool {
        matches!(self, Self::Callback(_))
    }

    /// One finite value for each point. In two dimensions z = 0.
    pub fn evaluate(
        &self,
        isa: Isa,
        dimension: usize,
        points: &[f64],
        values: &mut [f64],
    ) -> Result {
        match self {
            Self::Constant(value) => values.fill(*value),
            Self::Formula(formula) => {
                formula.evaluate(isa, Inputs::of_points(dimension, points), values)
            }
            Self::Callback(_) if values.is_empty() => {}
            Self::Callback(callback) => {
                values.fill(0.0);
                callback(points, values)?;
            }
        }
        check_finite(isa, dimension, points, values, 1)
    }
}

/// Vector data.
pub(crate) enum VectorField {
    Constant([f64; 3]),
    Formulas([Field; 3]),
    /// The exact gradient of a scalar formula.
    Gradient(Formula),
    Callback(Boxed<FieldFn>),
}

impl VectorField {
    /// From "fx, fy" or "fx, fy, fz". A missing fz is zero.
    pub fn formulas(heap: &Heap, text: &str) -> Result<Self> {
        let [x, y, z] = Formula::components(heap, text)?
            .map(|part| part.map_or(Ok(Field::Constant(0.0)), Field::folded));
        Ok(match [x?, y?, z?] {
            [Field::Constant(x), Field::Constant(y), Field::Constant(z)] => {
                Self::Constant([x, y, z])
            }
            components => Self::Formulas(components),
        })
    }

    pub fn gradient_of(heap: &Heap, text: &str) -> Result<Self> {
        let formula = Formula::new(heap, text, Scope::Space)?;
        Ok(if formula.constant()?.is_some() {
            Self::Constant([0.0; 3])
        } else {
            Self::Gradient(formula)
        })
    }

    pub fn constant(&self) -> Option<[f64; 3]> {
        if let Self::Constant(value) = *self {
            Some(value)
        } else {
            None
        }
    }

    pub fn calls_host(&self) -> bool {
        matches!(self, Self::Callback(_))
    }

    /// One finite vector for each point, as `[count][dimension]`.
    pub fn evaluate(
        &self,
        isa: Isa,
        dimension: usize,
        points: &[f64],
        values: &mut [f64],
    ) -> Result {
        match self {
            Self::Constant(vector) => {
                for value in values.chunks_exact_mut(dimension) {
                    value.copy_from_slice(&vector[..dimension]);
                }
            }
            Self::Formulas(components) => {
                by_component(dimension, points, values, |axis, points, component| {
                    components[axis].evaluate(isa, dimension, points, component)
                })?
            }
            Self::Gradient(formula) => {
                by_component(dimension, points, values, |axis, points, component| {
                    let scalar = &mut [0.0; BATCH][..component.len()];
                    formula.differentiate(
                        isa,
                        Inputs::of_points(dimension, points),
                        Variable::Axis(axis),
                        scalar,
                        component,
                    );
                    check_finite(isa, dimension, points, scalar, 1)
                })?
            }
            Self::Callback(_) if values.is_empty() => {}
            Self::Callback(callback) => {
                values.fill(0.0);
                callback(points, values)?;
            }
        }
        check_finite(isa, dimension, points, values, dimension)
    }
}

/// Interleaves what `fill(axis, points, component)` gives for a batch at a time.
fn by_component(
    dimension: usize,
    points: &[f64],
    values: &mut [f64],
    fill: impl Fn(usize, &[f64], &mut [f64]) -> Result,
) -> Result {
    let mut component = [0.0; BATCH];
    for (points, values) in points
        .chunks(BATCH * dimension)
        .zip(values.chunks_mut(BATCH * dimension))
    {
        for axis in 0..dimension {
            fill(axis, points, &mut component[..values.len() / dimension])?;
            for (vector, value) in values.chunks_exact_mut(dimension).zip(component) {
                vector[axis] = value;
            }
        }
    }
    Ok(())
}

/// `values` has `components` entries for each point.
fn check_finite(
    isa: Isa,
    dimension: usize,
    points: &[f64],
    values: &[f64],
    components: usize,
) -> Result {
    if vectorize!(isa, || all(values, is_finite)) {
        return Ok(());
    }
    let index = values
        .iter()
        .position(|&value| !is_finite(value))
        .unwrap_or(0);
    let point = points
        .chunks(dimension)
        .nth(index / components)
        .unwrap_or(&[]);
    Err(error!(
        Model,
        "the value is {} at the point {point:?}", values[index]
    ))
}
