//! The three ways to give data: a constant, a formula, or a closure over batches of points.

use crate::model::{Field, Rate, RateBatch, VectorField};
use crate::runtime::{Boxed, Heap, Result};

/// A scalar field: an `f64`; a formula in x, y, z; or a closure `|points: &[f64], values: &mut
/// [f64]|`, whose points are `[count][dimension]`.
pub trait ScalarData: sealed::Scalar {}

/// A vector field: `&[f64]` or an array of 2 or 3 components; formulas in x, y, z with commas
/// between them; or a closure `|points: &[f64], values: &mut [f64]|`, both `[count][dimension]`.
pub trait VectorData: sealed::Vector {}

/// A sink or an outflow: a formula in x, y, z and u, or a closure `|batch: RateBatch|`.
pub trait RateData: sealed::OfU {}

impl<T: sealed::OfU> RateData for T {}
impl<T: sealed::Scalar> ScalarData for T {}
impl<T: sealed::Vector> VectorData for T {}

pub(super) mod sealed {
    use super::*;

    pub struct SealedScalars(pub(crate) Field);
    pub struct SealedVectors(pub(crate) VectorField);

    pub trait Scalar {
        fn make(self, heap: &Heap) -> Result<SealedScalars>;
    }

    pub trait Vector {
        fn make(self, heap: &Heap) -> Result<SealedVectors>;
    }

    pub struct SealedRate(pub(crate) Rate);

    pub trait OfU {
        fn make(self, heap: &Heap) -> Result<SealedRate>;
    }

    impl OfU for &str {
        fn make(self, heap: &Heap) -> Result<SealedRate> {
            Rate::formula(heap, self).map(SealedRate)
        }
    }

    impl<F: Fn(RateBatch<'_>) -> Result + Send + Sync + 'static> OfU for F {
        fn make(self, heap: &Heap) -> Result<SealedRate> {
            Ok(SealedRate(Rate::Callback(
                Boxed::new(heap, self)?.erase(|rate| rate),
            )))
        }
    }

    // What has been read from a saved state goes through the setters too.
    impl Scalar for SealedScalars {
        fn make(self, _: &Heap) -> Result<Self> {
            need!(FIELDS, if self.0.constant().is_none());
            Ok(self)
        }
    }

    impl Vector for SealedVectors {
        fn make(self, _: &Heap) -> Result<Self> {
            need!(FIELDS, if self.0.constant().is_none());
            Ok(self)
        }
    }

    impl OfU for SealedRate {
        fn make(self, _: &Heap) -> Result<Self> {
            Ok(self)
        }
    }

    impl Scalar for f64 {
        fn make(self, _: &Heap) -> Result<SealedScalars> {
            ensure!(
                self.is_finite(),
                Argument,
                "the value is {self}, which is not finite"
            );
            Ok(SealedScalars(Field::Constant(self)))
        }
    }

    impl Scalar for &str {
        fn make(self, heap: &Heap) -> Result<SealedScalars> {
            SealedScalars(Field::formula(heap, self)?).make(heap)
        }
    }

    impl<F: Fn(&[f64], &mut [f64]) -> Result + Send + Sync + 'static> Scalar for F {
        fn make(self, heap: &Heap) -> Result<SealedScalars> {
            need!(FIELDS);
            Ok(SealedScalars(Field::Callback(
                Boxed::new(heap, self)?.erase(|field| field),
            )))
        }
    }

    impl Vector for &[f64] {
        fn make(self, _: &Heap) -> Result<SealedVectors> {
            ensure!(
                matches!(self.len(), 2 | 3),
                Argument,
                "a vector has 2 or 3 components, not {}",
                self.len()
            );
            ensure!(
                self.iter().all(|x| x.is_finite()),
                Argument,
                "the vector {self:?} is not finite"
            );
            Ok(SealedVectors(VectorField::Constant(core::array::from_fn(
                |d| self.get(d).copied().unwrap_or(0.0),
            ))))
        }
    }

    impl<const N: usize> Vector for [f64; N] {
        fn make(self, heap: &Heap) -> Result<SealedVectors> {
            Vector::make(&self[..], heap)
        }
    }

    impl Vector for &str {
        fn make(self, heap: &Heap) -> Result<SealedVectors> {
            SealedVectors(VectorField::formulas(heap, self)?).make(heap)
        }
    }

    impl<F: Fn(&[f64], &mut [f64]) -> Result + Send + Sync + 'static> Vector for F {
        fn make(self, heap: &Heap) -> Result<SealedVectors> {
            need!(FIELDS);
            Ok(SealedVectors(VectorField::Callback(
                Boxed::new(heap, self)?.erase(|field| field),
            )))
        }
    }
}
