//! The sparse Cholesky factorization as a handle of its own, which checks all that a host passes.

mod checks;
mod handle;
#[cfg(test)]
mod tests;

pub use handle::Cholesky;
